//! Symmetric and Hermitian band matrices.

use super::general::{BandMatrix, check_shape, multiply};
use crate::{
    Element, LinalgError,
    internal::{epsilon, real},
};
use nalgebra::{ComplexField, DMatrix, Dim, Matrix, RealField, Storage};

/// A symmetric band matrix, or a Hermitian one if its entries are complex. Half is stored, so
/// writing entry (i, j) writes its conjugate at (j, i). Choose it over a [`BandMatrix`] to factor
/// by [Cholesky](Self::cholesky).
///
/// The operators `+`, `-` and `*` act on bands as on nalgebra's matrices, and like those they panic
/// if the sizes do not agree. [`add_scaled`](Self::add_scaled) and [`mul_dense`](Self::mul_dense)
/// return an error instead.
///
/// ```
/// # use bspline_linalg::*;
/// let mut a = SymmetricBand::cyclic_zeros(5, 1)?;
/// a.set(4, 0, 3.0)?;
/// assert_eq!(a.get(0, 4), Some(3.0));
/// # Ok::<(), LinalgError>(())
/// ```
///
/// ```
/// # use bspline_linalg::*;
/// use nalgebra::Vector2;
///
/// let a = SymmetricBand::<f64>::from_fn(2, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
/// assert_eq!((&a * 3.0 - &a) * Vector2::new(1.0, 0.0), Vector2::new(4.0, -2.0));
/// # Ok::<(), LinalgError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SymmetricBand<S> {
    pub(crate) upper: BandMatrix<S>,
}

impl<S: Element> SymmetricBand<S> {
    /// The n × n zero matrix with `bandwidth` diagonals, at most n − 1, on each side. Choose it to
    /// assemble a matrix entry by entry.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::zeros(3, 9)?;
    /// assert_eq!((a.bandwidth(), a.get(2, 0)), (2, Some(0.0)));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2³⁰ stored entries.
    pub fn zeros(n: usize, bandwidth: usize) -> Result<Self, LinalgError> {
        Ok(Self { upper: BandMatrix::zeros(n, 0, bandwidth)? })
    }

    /// The cyclic zero matrix. If its diagonals would overlap, it is an ordinary full band. Choose
    /// it for a periodic problem.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// assert!(SymmetricBand::<f64>::cyclic_zeros(5, 1)?.is_cyclic());
    /// assert!(!SymmetricBand::<f64>::cyclic_zeros(4, 2)?.is_cyclic()); // the diagonals would overlap
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// As [`zeros`](Self::zeros).
    pub fn cyclic_zeros(n: usize, bandwidth: usize) -> Result<Self, LinalgError> {
        if bandwidth.saturating_mul(2) >= n {
            return Self::zeros(n, n);
        }
        Ok(Self { upper: BandMatrix::cyclic_zeros(n, 0, bandwidth)? })
    }

    /// The matrix with `f(i, j)` at each place in the band with i ≤ j. Choose it when a formula
    /// gives the entries.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Matrix2;
    ///
    /// let a = SymmetricBand::from_fn(2, 1, |i, j| (1 + i + 2 * j) as f64)?;
    /// assert_eq!(a.to_dense()?, Matrix2::new(1.0, 3.0, 3.0, 4.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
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

    /// The narrowest band that holds the non-zero entries of a dense matrix. It reads all n²
    /// entries, so for a large matrix choose [`from_fn`](Self::from_fn).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::{Matrix2, Matrix3};
    ///
    /// assert_eq!(SymmetricBand::<f64>::from_dense(&Matrix3::identity())?.bandwidth(), 0);
    /// let skewed = SymmetricBand::<f64>::from_dense(&Matrix2::new(1.0, 2.0, 3.0, 1.0));
    /// assert!(matches!(skewed, Err(LinalgError::NotHermitian { .. })));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] unless it is square; [`LinalgError::NotHermitian`] unless it
    /// equals its adjoint to within rounding.
    pub fn from_dense<R: Dim, C: Dim, D: Storage<S, R, C>>(
        dense: &Matrix<S, R, C, D>,
    ) -> Result<Self, LinalgError> {
        Self::from_band(&BandMatrix::from_dense(dense)?)
    }

    /// Half of a general band matrix. Choose it to factor a product such as AᴴA by Cholesky.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// let normal = SymmetricBand::from_band(&differences.adjoint().mul_band(&differences)?)?;
    /// assert_eq!([0, 1, 2].map(|j| normal.get(1, j)), [Some(-1.0), Some(2.0), Some(-1.0)]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::NotHermitian`] unless it equals its adjoint to within rounding, which is (64 + 4n)·ε
    /// of the largest entries of the two rows. Entries that differ by less are averaged.
    pub fn from_band(band: &BandMatrix<S>) -> Result<Self, LinalgError> {
        let mut half = Self::zeros_like(band.cyclic, band.n, band.lower.max(band.upper))?;
        // The knots behind a band of n rows are even only to about n·ε of their spacing.
        let rounding = (epsilon::<S::RealField>() * real(64.0 + 4.0 * band.n as f64))
            .min(epsilon::<S::RealField>().sqrt());
        let mut sizes = alloc::vec![nalgebra::zero::<S::RealField>(); band.n];
        band.entries().for_each(|(row, _, value)| sizes[row] = sizes[row].max(value.norm1()));
        for (row, column, value) in band.entries() {
            let mirror = band.get(column, row).unwrap_or_else(nalgebra::zero).conjugate();
            let excess = if mirror == value { nalgebra::zero() } else { mirror - value };
            let slack = sizes[row].sqrt() * sizes[column].sqrt() * rounding;
            if !(mirror == value || (excess.is_finite() && excess.norm1() <= slack)) {
                return Err(LinalgError::NotHermitian { row, column });
            }
            let mean = value + excess.scale(real(0.5));
            half.set(row, column, if row == column { S::from_real(mean.real()) } else { mean })?;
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
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// assert_eq!([0, 1, 3].map(|j| a.get(2, j)), [Some(0.0), Some(-1.0), None]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    #[inline]
    pub fn get(&self, i: usize, j: usize) -> Option<S> {
        match self.upper.slot(i, j) {
            Some(slot) => Some(self.upper.data[slot]),
            None => self.upper.get(j, i).map(S::conjugate),
        }
    }

    /// Sets entry (i, j), and so its mirror image. To accumulate, choose [`add_to`](Self::add_to).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Complex;
    ///
    /// let mut a = SymmetricBand::<Complex<f64>>::zeros(2, 1)?;
    /// a.set(0, 1, Complex::new(1.0, 2.0))?;
    /// assert_eq!(a.get(1, 0), Some(Complex::new(1.0, -2.0)));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::OutsideBand`]; [`LinalgError::NotHermitian`] if the diagonal is not real.
    #[inline]
    pub fn set(&mut self, i: usize, j: usize, value: S) -> Result<(), LinalgError> {
        self.entry(i, j, value).map(|(entry, value)| *entry = value)
    }

    /// Adds to entry (i, j), and so to its mirror image. Choose it to assemble parts that overlap,
    /// and add each pair only once.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let mut a = SymmetricBand::<f64>::zeros(2, 1)?;
    /// a.add_to(0, 1, 2.0)?;
    /// a.add_to(1, 0, 3.0)?;
    /// assert_eq!(a.get(0, 1), Some(5.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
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
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// assert_eq!(a.entries().filter(|&(i, j, _)| i != j).map(|entry| entry.2).sum::<f64>(), -4.0);
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, S)> {
        let mirrored = self.upper.entries().filter(|(i, j, _)| i != j);
        self.upper.entries().chain(mirrored.map(|(i, j, value)| (j, i, value.conjugate())))
    }

    /// factor·A.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// assert_eq!(a.scaled(4.0).get(1, 0), Some(-4.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
    #[must_use]
    pub fn scaled(self, factor: S::RealField) -> Self {
        Self { upper: self.upper.scaled(S::from_real(factor)) }
    }

    /// A + factor·B, in a band that holds both.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// let ridge = a.add_scaled(0.5, &SymmetricBand::from_fn(3, 0, |_, _| 1.0)?)?;
    /// assert_eq!((ridge.get(1, 1), ridge.get(1, 0)), (Some(2.5), Some(-1.0)));
    /// # Ok::<(), LinalgError>(())
    /// ```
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
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector3;
    ///
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// assert_eq!(a.mul_dense(&Vector3::new(1.0, 2.0, 3.0))?.as_slice(), [0.0, 0.0, 4.0]);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] unless X has n rows.
    pub fn mul_dense<R: Dim, C: Dim, D: Storage<S, R, C>>(
        &self,
        x: &Matrix<S, R, C, D>,
    ) -> Result<DMatrix<S>, LinalgError> {
        multiply(self.dim(), self.entries(), x)
    }

    /// The same matrix with both halves stored. Choose it to factor an indefinite matrix by
    /// [LU](BandMatrix::lu).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::{Matrix2, Vector2};
    ///
    /// let swap = SymmetricBand::<f64>::from_dense(&Matrix2::new(0.0, 1.0, 1.0, 0.0))?;
    /// assert_eq!(swap.to_band()?.lu()?.solve(&Vector2::new(1.0, 2.0))?, Vector2::new(2.0, 1.0));
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2³⁰ stored entries.
    pub fn to_band(&self) -> Result<BandMatrix<S>, LinalgError> {
        let zeros = if self.is_cyclic() { BandMatrix::cyclic_zeros } else { BandMatrix::zeros };
        let mut band = zeros(self.dim(), self.bandwidth(), self.bandwidth())?;
        self.entries().try_for_each(|(i, j, value)| band.set(i, j, value))?;
        Ok(band)
    }

    /// The same matrix with all n² entries stored. Choose it for what only nalgebra offers, such as
    /// eigenvalues.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// assert!((a.to_dense()?.determinant() - 4.0).abs() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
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
