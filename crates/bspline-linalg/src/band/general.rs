//! Square band matrices.

use super::storage::{dense_zeros, filled};
use crate::{Element, LinalgError};
use alloc::vec::Vec;
use nalgebra::{DMatrix, Dim, Matrix, Storage};

/// An n × n matrix that is zero except on the main diagonal, `lower` diagonals below it and
/// `upper` above it. In a cyclic matrix the diagonals continue modulo n.
///
/// ```
/// # use bspline_linalg::*;
/// let mut a = BandMatrix::zeros(4, 1, 0)?;
/// a.set(2, 1, 5.0)?;
/// assert_eq!((a.get(2, 1), a.get(0, 3), a.get(4, 0)), (Some(5.0), Some(0.0), None));
/// assert!(a.set(0, 3, 1.0).is_err());
/// # Ok::<(), LinalgError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BandMatrix<S> {
    pub(crate) n: usize,
    pub(crate) lower: usize,
    pub(crate) upper: usize,
    pub(crate) cyclic: bool,
    /// Row i holds columns i − lower ..= i + upper. Slots that fall outside the matrix are zero.
    pub(crate) data: Vec<S>,
}

impl<S: Element> BandMatrix<S> {
    /// The zero matrix. Bandwidths are cut to n − 1.
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2³⁰ stored entries.
    pub fn zeros(n: usize, lower: usize, upper: usize) -> Result<Self, LinalgError> {
        let widest = n.saturating_sub(1);
        let (lower, upper) = (lower.min(widest), upper.min(widest));
        let data = filled(n, lower.saturating_add(upper).saturating_add(1), S::zero())?;
        Ok(Self { n, lower, upper, cyclic: false, data })
    }

    /// The cyclic zero matrix. If its diagonals would overlap, it is an ordinary full band.
    ///
    /// # Errors
    /// As [`zeros`](Self::zeros).
    pub fn cyclic_zeros(n: usize, lower: usize, upper: usize) -> Result<Self, LinalgError> {
        if lower.saturating_add(upper) >= n {
            return Self::zeros(n, n, n);
        }
        Ok(Self { cyclic: true, ..Self::zeros(n, lower, upper)? })
    }

    /// The matrix with `f(i, j)` at each place in the band.
    ///
    /// # Errors
    /// As [`zeros`](Self::zeros).
    pub fn from_fn(
        n: usize,
        lower: usize,
        upper: usize,
        mut f: impl FnMut(usize, usize) -> S,
    ) -> Result<Self, LinalgError> {
        let mut matrix = Self::zeros(n, lower, upper)?;
        for (i, j, slot) in matrix.places() {
            matrix.data[slot] = f(i, j);
        }
        Ok(matrix)
    }

    /// The narrowest band that holds the non-zero entries of a dense matrix.
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] unless it is square.
    pub fn from_dense<R: Dim, C: Dim, D: Storage<S, R, C>>(
        dense: &Matrix<S, R, C, D>,
    ) -> Result<Self, LinalgError> {
        let (rows, columns) = dense.shape();
        Self::from_entries(dense.shape(), || {
            (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j, dense[(i, j)])))
        })
    }

    pub(super) fn from_entries<I: Iterator<Item = (usize, usize, S)>>(
        shape: (usize, usize),
        entries: impl Fn() -> I,
    ) -> Result<Self, LinalgError> {
        check_shape((shape.0, shape.0), shape)?;
        let non_zero = || entries().filter(|entry| !entry.2.is_zero());
        let (lower, upper) = non_zero().fold((0, 0), |(lower, upper), (i, j, _)| {
            (i.saturating_sub(j).max(lower), j.saturating_sub(i).max(upper))
        });
        let mut matrix = Self::zeros(shape.0, lower, upper)?;
        non_zero().try_for_each(|(i, j, value)| matrix.set(i, j, value))?;
        Ok(matrix)
    }

    /// The number of rows, and of columns.
    pub fn dim(&self) -> usize {
        self.n
    }

    /// The numbers of diagonals below and above the main one.
    pub fn bandwidths(&self) -> (usize, usize) {
        (self.lower, self.upper)
    }

    /// Whether the band wraps round the corners.
    pub fn is_cyclic(&self) -> bool {
        self.cyclic
    }

    /// Entry (i, j): zero outside the band, and `None` outside the matrix.
    pub fn get(&self, i: usize, j: usize) -> Option<S> {
        (i < self.n && j < self.n)
            .then(|| self.slot(i, j).map_or(S::zero(), |slot| self.data[slot]))
    }

    /// Sets entry (i, j).
    ///
    /// # Errors
    /// [`LinalgError::OutsideBand`].
    pub fn set(&mut self, i: usize, j: usize, value: S) -> Result<(), LinalgError> {
        *self.entry(i, j)? = value;
        Ok(())
    }

    /// Adds to entry (i, j).
    ///
    /// # Errors
    /// [`LinalgError::OutsideBand`].
    pub fn add_to(&mut self, i: usize, j: usize, value: S) -> Result<(), LinalgError> {
        *self.entry(i, j)? += value;
        Ok(())
    }

    /// Each (row, column, value) in the band, row by row.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, S)> {
        self.places().map(|(i, j, slot)| (i, j, self.data[slot]))
    }

    /// factor·A.
    #[must_use]
    pub fn scaled(mut self, factor: S) -> Self {
        for (_, _, slot) in self.places() {
            self.data[slot] *= factor;
        }
        self
    }

    /// A + factor·B, in a band that holds both.
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] if the sizes differ.
    pub fn add_scaled(&self, factor: S, other: &Self) -> Result<Self, LinalgError> {
        let mut sum = self.combined(other, usize::max)?;
        let scaled = other.entries().map(|(i, j, value)| (i, j, factor * value));
        self.entries().chain(scaled).try_for_each(|(i, j, value)| sum.add_to(i, j, value))?;
        Ok(sum)
    }

    /// A·B for a band matrix B.
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] if the sizes differ.
    pub fn mul_band(&self, other: &Self) -> Result<Self, LinalgError> {
        let mut product = self.combined(other, |a, b| a + b)?;
        let row_places = other.row_places();
        for (i, k, a) in self.entries() {
            for (_, j, slot) in row_places(k) {
                product.add_to(i, j, a * other.data[slot])?;
            }
        }
        Ok(product)
    }

    /// A·X for a vector or matrix X.
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] unless X has n rows.
    pub fn mul_dense<R: Dim, C: Dim, D: Storage<S, R, C>>(
        &self,
        x: &Matrix<S, R, C, D>,
    ) -> Result<DMatrix<S>, LinalgError> {
        multiply(self.n, self.entries(), x)
    }

    /// The conjugate transpose.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        let mut adjoint = Self { lower: self.upper, upper: self.lower, ..self.clone() };
        adjoint.data.fill(S::zero());
        for (i, j, slot) in adjoint.places() {
            adjoint.data[slot] = self.get(j, i).map_or(S::zero(), S::conjugate);
        }
        adjoint
    }

    /// The same matrix with all n² entries stored.
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2²⁸ entries.
    pub fn to_dense(&self) -> Result<DMatrix<S>, LinalgError> {
        let mut dense = dense_zeros(self.n, self.n)?;
        self.entries().for_each(|(i, j, value)| dense[(i, j)] = value);
        Ok(dense)
    }

    /// Zeros with the bandwidths that `width` makes from those of the two matrices.
    fn combined(
        &self,
        other: &Self,
        width: fn(usize, usize) -> usize,
    ) -> Result<Self, LinalgError> {
        check_shape((self.n, self.n), (other.n, other.n))?;
        let zeros = if self.cyclic || other.cyclic { Self::cyclic_zeros } else { Self::zeros };
        zeros(self.n, width(self.lower, other.lower), width(self.upper, other.upper))
    }

    fn entry(&mut self, row: usize, column: usize) -> Result<&mut S, LinalgError> {
        let slot = self.slot(row, column).ok_or(LinalgError::OutsideBand { row, column })?;
        Ok(&mut self.data[slot])
    }

    #[inline]
    pub(super) fn slot(&self, i: usize, j: usize) -> Option<usize> {
        if i >= self.n || j >= self.n {
            return None;
        }
        let width = self.lower + self.upper + 1;
        let mut offset = (j + self.lower).wrapping_sub(i);
        if offset >= width && self.cyclic {
            offset = (j + self.lower + self.n - i) % self.n;
        }
        (offset < width).then(|| i * width + offset)
    }

    /// Each (row, column, slot) in the band. It borrows nothing, so the slots can be written.
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> + use<S> {
        (0..self.n).flat_map(self.row_places())
    }

    fn row_places(&self) -> impl Fn(usize) -> RowPlaces + use<S> {
        let Self { n, lower, upper, cyclic, .. } = *self;
        move |row| {
            let width = lower + upper + 1;
            let inside = lower.saturating_sub(row)..width.min(n + lower - row);
            let offsets = if cyclic { 0..width } else { inside };
            let column = (row + offsets.start + n - lower) % n;
            RowPlaces {
                n,
                row,
                column,
                slots: row * width + offsets.start..row * width + offsets.end,
            }
        }
    }
}

struct RowPlaces {
    n: usize,
    row: usize,
    column: usize,
    slots: core::ops::Range<usize>,
}

impl Iterator for RowPlaces {
    type Item = (usize, usize, usize);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let place = (self.row, self.column, self.slots.next()?);
        self.column = if self.column + 1 == self.n { 0 } else { self.column + 1 };
        Some(place)
    }
}

pub(crate) fn check_shape(
    expected: (usize, usize),
    found: (usize, usize),
) -> Result<(), LinalgError> {
    if expected == found { Ok(()) } else { Err(LinalgError::ShapeMismatch { expected, found }) }
}

pub(super) fn multiply<S: Element, R: Dim, C: Dim, D: Storage<S, R, C>>(
    n: usize,
    entries: impl Iterator<Item = (usize, usize, S)>,
    x: &Matrix<S, R, C, D>,
) -> Result<DMatrix<S>, LinalgError> {
    check_shape((n, x.ncols()), x.shape())?;
    let mut product = DMatrix::zeros(n, x.ncols());
    entries.for_each(|(i, j, a)| (0..x.ncols()).for_each(|k| product[(i, k)] += a * x[(j, k)]));
    Ok(product)
}
