//! Symmetric and Hermitian band matrices.

use super::general::{BandMatrix, check_shape, multiply};
use crate::{Element, LinalgError};
use nalgebra::{DMatrix, Dim, Matrix, Storage};

/// A symmetric band matrix, or a Hermitian one if its entries are complex. Half is stored, so
/// writing entry (i, j) writes its conjugate at (j, i).
///
/// ```
/// # use bspline_linalg::*;
/// let mut a = SymmetricBand::cyclic_zeros(5, 1)?;
/// a.set(4, 0, 3.0)?;
/// assert_eq!(a.get(0, 4), Some(3.0));
/// # Ok::<(), LinalgError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SymmetricBand<S> {
    pub(crate) upper: BandMatrix<S>,
}

impl<S: Element> SymmetricBand<S> {
    /// The n × n zero matrix with `bandwidth` diagonals, at most n − 1, on each side.
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2³⁰ stored entries.
    pub fn zeros(n: usize, bandwidth: usize) -> Result<Self, LinalgError> {
        Ok(Self { upper: BandMatrix::zeros(n, 0, bandwidth)? })
    }

    /// The cyclic zero matrix. If its diagonals would overlap, it is an ordinary full band.
    ///
    /// # Errors
    /// As [`zeros`](Self::zeros).
    pub fn cyclic_zeros(n: usize, bandwidth: usize) -> Result<Self, LinalgError> {
        if bandwidth.saturating_mul(2) >= n {
            return Self::zeros(n, n);
        }
        Ok(Self { upper: BandMatrix::cyclic_zeros(n, 0, bandwidth)? })
    }

    /// The matrix with `f(i, j)` at each place in the band with i ≤ j.
    ///
    /// # Errors
    /// As [`zeros`](Self::zeros), and [`LinalgError::NotHermitian`] if the diagonal is not real.
    pub fn from_fn(
        n: usize,
        bandwidth: usize,
        f: impl FnMut(usize, usize) -> S,
    ) -> Result<Self, LinalgError> {
        let upper = BandMatrix::from_fn(n, 0, bandwidth, f)?;
        upper.entries().try_for_each(|(i, j, value)| check_diagonal(i, j, value))?;
        Ok(Self { upper })
    }

    /// The narrowest band that holds the non-zero entries of a dense matrix.
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] unless it is square; [`LinalgError::NotHermitian`] unless it
    /// equals its adjoint exactly.
    pub fn from_dense<R: Dim, C: Dim, D: Storage<S, R, C>>(
        dense: &Matrix<S, R, C, D>,
    ) -> Result<Self, LinalgError> {
        Self::from_band(&BandMatrix::from_dense(dense)?)
    }

    /// Half of a general band matrix.
    ///
    /// # Errors
    /// [`LinalgError::NotHermitian`] unless it equals its adjoint exactly.
    pub fn from_band(band: &BandMatrix<S>) -> Result<Self, LinalgError> {
        let mut half = Self::zeros_like(band.cyclic, band.n, band.lower.max(band.upper))?;
        for (row, column, value) in band.entries() {
            if band.get(column, row) != Some(value.conjugate()) {
                return Err(LinalgError::NotHermitian { row, column });
            }
            half.set(row, column, value)?;
        }
        Ok(half)
    }

    pub(crate) fn zeros_like(
        cyclic: bool,
        n: usize,
        bandwidth: usize,
    ) -> Result<Self, LinalgError> {
        if cyclic { Self::cyclic_zeros(n, bandwidth) } else { Self::zeros(n, bandwidth) }
    }

    /// The number of rows, and of columns.
    pub fn dim(&self) -> usize {
        self.upper.n
    }

    /// The number of diagonals on each side of the main one.
    pub fn bandwidth(&self) -> usize {
        self.upper.upper
    }

    /// Whether the band wraps round the corners.
    pub fn is_cyclic(&self) -> bool {
        self.upper.cyclic
    }

    /// Entry (i, j): zero outside the band, and `None` outside the matrix.
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> Option<S> {
        match self.upper.slot(i, j) {
            Some(slot) => Some(self.upper.data[slot]),
            None => self.upper.get(j, i).map(S::conjugate),
        }
    }

    /// Sets entry (i, j), and so its mirror image.
    ///
    /// # Errors
    /// [`LinalgError::OutsideBand`]; [`LinalgError::NotHermitian`] if the diagonal is not real.
    #[inline]
    pub fn set(&mut self, i: usize, j: usize, value: S) -> Result<(), LinalgError> {
        self.entry(i, j, value).map(|(entry, value)| *entry = value)
    }

    /// Adds to entry (i, j), and so to its mirror image.
    ///
    /// # Errors
    /// As [`set`](Self::set).
    #[inline]
    pub fn add_to(&mut self, i: usize, j: usize, value: S) -> Result<(), LinalgError> {
        self.entry(i, j, value).map(|(entry, value)| *entry += value)
    }

    /// The stored half of the pair (i, j), (j, i), and what `value` means for that half.
    #[inline]
    fn entry(&mut self, row: usize, column: usize, value: S) -> Result<(&mut S, S), LinalgError> {
        check_diagonal(row, column, value)?;
        if let Some(slot) = self.upper.slot(row, column) {
            return Ok((&mut self.upper.data[slot], value));
        }
        let slot = self.upper.slot(column, row).ok_or(LinalgError::OutsideBand { row, column })?;
        Ok((&mut self.upper.data[slot], value.conjugate()))
    }

    /// Each (row, column, value) in the band, in both halves.
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, S)> {
        let mirrored = self.upper.entries().filter(|(i, j, _)| i != j);
        self.upper.entries().chain(mirrored.map(|(i, j, value)| (j, i, value.conjugate())))
    }

    /// factor·A.
    #[must_use]
    pub fn scaled(self, factor: S::RealField) -> Self {
        Self { upper: self.upper.scaled(S::from_real(factor)) }
    }

    /// A + factor·B, in a band that holds both.
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] if the sizes differ.
    pub fn add_scaled(&self, factor: S::RealField, other: &Self) -> Result<Self, LinalgError> {
        let n = self.dim();
        check_shape((n, n), (other.dim(), other.dim()))?;
        let cyclic = self.is_cyclic() || other.is_cyclic();
        let mut sum = Self::zeros_like(cyclic, n, self.bandwidth().max(other.bandwidth()))?;
        let scaled = other.upper.entries().map(|(i, j, value)| (i, j, value.scale(factor)));
        self.upper.entries().chain(scaled).try_for_each(|(i, j, value)| sum.add_to(i, j, value))?;
        Ok(sum)
    }

    /// A·X for a vector or matrix X.
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] unless X has n rows.
    pub fn mul_dense<R: Dim, C: Dim, D: Storage<S, R, C>>(
        &self,
        x: &Matrix<S, R, C, D>,
    ) -> Result<DMatrix<S>, LinalgError> {
        multiply(self.dim(), self.entries(), x)
    }

    /// The same matrix with both halves stored.
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2³⁰ stored entries.
    pub fn to_band(&self) -> Result<BandMatrix<S>, LinalgError> {
        let zeros = if self.is_cyclic() { BandMatrix::cyclic_zeros } else { BandMatrix::zeros };
        let mut band = zeros(self.dim(), self.bandwidth(), self.bandwidth())?;
        self.entries().try_for_each(|(i, j, value)| band.set(i, j, value))?;
        Ok(band)
    }

    /// The same matrix with all n² entries stored.
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2²⁸ entries.
    pub fn to_dense(&self) -> Result<DMatrix<S>, LinalgError> {
        self.to_band()?.to_dense()
    }
}

/// tr(A·B) where B's band lies within A's, and the sum of the magnitudes of its terms.
pub fn trace_of_product<T: crate::Real>(a: &SymmetricBand<T>, b: &SymmetricBand<T>) -> (T, T) {
    let (mut trace, mut size) = (T::zero(), T::zero());
    let mut add = |term: T, mirrored: bool| {
        let term = if mirrored { term + term } else { term };
        (trace, size) = (trace + term, size + term.abs());
    };
    if a.is_cyclic() == b.is_cyclic() {
        let rows = a
            .upper
            .data
            .chunks_exact(a.bandwidth() + 1)
            .zip(b.upper.data.chunks_exact(b.bandwidth() + 1));
        rows.for_each(|(a, b)| {
            a.iter().zip(b).enumerate().for_each(|(d, (&a, &b))| add(a * b, d > 0))
        });
    } else {
        b.entries().for_each(|(i, j, b)| add(a.get(i, j).unwrap_or(T::zero()) * b, false));
    }
    (trace, size)
}

#[inline]
fn check_diagonal<S: Element>(row: usize, column: usize, value: S) -> Result<(), LinalgError> {
    if row == column && value.imaginary() != nalgebra::zero() {
        return Err(LinalgError::NotHermitian { row, column });
    }
    Ok(())
}
