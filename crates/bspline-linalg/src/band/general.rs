//! Square band matrices.

use super::storage::{dense_zeros, filled};
use crate::{Element, LinalgError};
use alloc::vec::Vec;
use nalgebra::{DMatrix, Dim, Matrix, Storage};

/// An n × n matrix that is zero except on the main diagonal, `lower` diagonals below it and
/// `upper` above it. In a cyclic matrix the diagonals continue modulo n. For a symmetric matrix,
/// [`SymmetricBand`](crate::SymmetricBand) takes about half the memory.
///
/// The operators `+`, `-` and `*` act on bands as on nalgebra's matrices, and like those they panic
/// if the sizes do not agree. [`add_scaled`](Self::add_scaled) and [`mul_dense`](Self::mul_dense)
/// return an error instead.
///
/// ```
/// # use bspline_linalg::*;
/// let mut a = BandMatrix::zeros(4, 1, 0)?;
/// a.set(2, 1, 5.0)?;
/// assert_eq!((a.get(2, 1), a.get(0, 3), a.get(4, 0)), (Some(5.0), Some(0.0), None));
/// assert!(a.set(0, 3, 1.0).is_err());
/// # Ok::<(), LinalgError>(())
/// ```
///
/// ```
/// # use bspline_linalg::*;
/// use nalgebra::Vector2;
///
/// let a = BandMatrix::<f64>::from_fn(2, 1, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
/// assert_eq!((&a * 3.0 - &a) * Vector2::new(1.0, 0.0), Vector2::new(4.0, -2.0));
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
    /// The zero matrix. Bandwidths are cut to n − 1. Choose it to assemble a matrix entry by entry.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// assert_eq!(BandMatrix::<f64>::zeros(3, 1, 9)?.bandwidths(), (1, 2));
    /// assert_eq!(BandMatrix::<f64>::zeros(3, 1, 1)?.get(1, 0), Some(0.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2³⁰ stored entries.
    pub fn zeros(n: usize, lower: usize, upper: usize) -> Result<Self, LinalgError> {
        let widest = n.saturating_sub(1);
        let (lower, upper) = (lower.min(widest), upper.min(widest));
        let data = filled(n, lower.saturating_add(upper).saturating_add(1), S::zero())?;
        Ok(Self { n, lower, upper, cyclic: false, data })
    }

    /// The cyclic zero matrix. If its diagonals would overlap, it is an ordinary full band. Choose
    /// it for a periodic problem.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let mut a = BandMatrix::<f64>::cyclic_zeros(5, 1, 1)?;
    /// a.set(0, 4, 3.0)?; // the diagonal below the main one wraps to this corner
    /// assert_eq!((a.get(0, 4), a.get(4, 0)), (Some(3.0), Some(0.0)));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// As [`zeros`](Self::zeros).
    pub fn cyclic_zeros(n: usize, lower: usize, upper: usize) -> Result<Self, LinalgError> {
        if lower.saturating_add(upper) >= n {
            return Self::zeros(n, n, n);
        }
        Ok(Self { cyclic: true, ..Self::zeros(n, lower, upper)? })
    }

    /// The matrix with `f(i, j)` at each place in the band. Choose it when a formula gives the
    /// entries.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Matrix2;
    ///
    /// let a = BandMatrix::from_fn(2, 1, 0, |i, j| (1 + i + j) as f64)?;
    /// assert_eq!(a.to_dense()?, Matrix2::new(1.0, 0.0, 2.0, 3.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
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

    /// The narrowest band that holds the non-zero entries of a dense matrix. It reads all n²
    /// entries, so for a large matrix choose [`from_fn`](Self::from_fn).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Matrix3;
    ///
    /// let a = BandMatrix::<f64>::from_dense(&Matrix3::new(1.0, 2.0, 0.0, 0.0, 3.0, 4.0, 0.0, 0.0, 5.0))?;
    /// assert_eq!((a.bandwidths(), a.get(1, 2)), ((0, 1), Some(4.0)));
    /// # Ok::<(), LinalgError>(())
    /// ```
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
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// assert_eq!([0, 2, 3].map(|j| differences.get(1, j)), [Some(-1.0), Some(0.0), None]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn get(&self, i: usize, j: usize) -> Option<S> {
        (i < self.n && j < self.n)
            .then(|| self.slot(i, j).map_or(S::zero(), |slot| self.data[slot]))
    }

    /// Sets entry (i, j). To accumulate, choose [`add_to`](Self::add_to).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let mut a = BandMatrix::<f64>::zeros(3, 0, 1)?;
    /// a.set(0, 1, 5.0)?;
    /// assert_eq!(a.get(0, 1), Some(5.0));
    /// assert_eq!(a.set(1, 0, 5.0), Err(LinalgError::OutsideBand { row: 1, column: 0 }));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::OutsideBand`].
    pub fn set(&mut self, i: usize, j: usize, value: S) -> Result<(), LinalgError> {
        *self.entry(i, j)? = value;
        Ok(())
    }

    /// Adds to entry (i, j). Choose it to assemble parts that overlap.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let mut a = BandMatrix::<f64>::zeros(3, 0, 1)?;
    /// a.add_to(0, 1, 2.0)?;
    /// a.add_to(0, 1, 3.0)?;
    /// assert_eq!(a.get(0, 1), Some(5.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::OutsideBand`].
    pub fn add_to(&mut self, i: usize, j: usize, value: S) -> Result<(), LinalgError> {
        *self.entry(i, j)? += value;
        Ok(())
    }

    /// Each (row, column, value) in the band, row by row.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Matrix2;
    ///
    /// let a = BandMatrix::<f64>::from_dense(&Matrix2::new(1.0, 2.0, 0.0, 3.0))?;
    /// assert_eq!(a.entries().collect::<Vec<_>>(), [(0, 0, 1.0), (0, 1, 2.0), (1, 1, 3.0)]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, S)> {
        self.places().map(|(i, j, slot)| (i, j, self.data[slot]))
    }

    /// factor·A.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// assert_eq!(differences.scaled(4.0).get(1, 0), Some(-4.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
    #[must_use]
    pub fn scaled(mut self, factor: S) -> Self {
        for (_, _, slot) in self.places() {
            self.data[slot] *= factor;
        }
        self
    }

    /// A + factor·B, in a band that holds both.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// let sum = differences.add_scaled(2.0, &differences.adjoint())?;
    /// assert_eq!([0, 1, 2].map(|j| sum.get(1, j)), [Some(-1.0), Some(3.0), Some(-2.0)]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] if the sizes differ.
    pub fn add_scaled(&self, factor: S, other: &Self) -> Result<Self, LinalgError> {
        let mut sum = self.combined(other, usize::max)?;
        let scaled = other.entries().map(|(i, j, value)| (i, j, factor * value));
        self.entries().chain(scaled).try_for_each(|(i, j, value)| sum.add_to(i, j, value))?;
        Ok(sum)
    }

    /// A·B for a band matrix B. The product is a band too; for a vector, choose
    /// [`mul_dense`](Self::mul_dense).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// let second = differences.mul_band(&differences)?;
    /// assert_eq!([0, 1, 2].map(|j| second.get(2, j)), [Some(1.0), Some(-2.0), Some(1.0)]);
    /// # Ok::<(), LinalgError>(())
    /// ```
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
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector3;
    ///
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// assert_eq!(differences.mul_dense(&Vector3::new(1.0, 4.0, 9.0))?.as_slice(), [1.0, 3.0, 5.0]);
    /// # Ok::<(), LinalgError>(())
    /// ```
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
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Complex;
    ///
    /// let a = BandMatrix::from_fn(2, 0, 1, |_, _| Complex::new(1.0_f64, 2.0))?.adjoint();
    /// assert_eq!((a.bandwidths(), a.get(1, 0)), ((1, 0), Some(Complex::new(1.0, -2.0))));
    /// # Ok::<(), LinalgError>(())
    /// ```
    #[must_use]
    pub fn adjoint(&self) -> Self {
        let mut adjoint = Self { lower: self.upper, upper: self.lower, ..self.clone() };
        adjoint.data.fill(S::zero());
        for (i, j, slot) in adjoint.places() {
            adjoint.data[slot] = self.get(j, i).map_or(S::zero(), S::conjugate);
        }
        adjoint
    }

    /// The same matrix with all n² entries stored. Choose it for what only nalgebra offers, such as
    /// eigenvalues.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Matrix2;
    ///
    /// let a = BandMatrix::<f64>::from_fn(2, 0, 1, |_, _| 1.0)?;
    /// assert_eq!(a.to_dense()?, Matrix2::new(1.0, 1.0, 0.0, 1.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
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
