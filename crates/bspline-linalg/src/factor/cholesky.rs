//! Cholesky factorisation of a band.

use super::{columns, triangle::Triangle};
use crate::{Element, LinalgError, SymmetricBand};
use nalgebra::{
    DMatrix, DefaultAllocator, Dim, Matrix, OMatrix, Storage, StorageMut, allocator::Allocator,
};

/// The Cholesky factorisation of a positive definite [`SymmetricBand`], from
/// [`SymmetricBand::cholesky`]. The factor of a cyclic matrix is a band and a border.
///
/// ```
/// # use bspline_linalg::*;
/// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
/// let cholesky = a.cholesky()?;
/// assert!((cholesky.log_determinant() - 4.0_f64.ln()).abs() < 1e-15);
/// assert!((cholesky.condition_estimate() - 8.0).abs() < 1e-14);
/// # Ok::<(), LinalgError>(())
/// ```
#[derive(Clone, Debug)]
pub struct BandCholesky<S: Element> {
    triangle: Triangle<S>,
}

impl<S: Element> SymmetricBand<S> {
    /// Factors the matrix in O(n·b²), reusing its storage. For a matrix that is not positive
    /// definite, choose [`BandMatrix::lu`](crate::BandMatrix::lu).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// assert!(a.clone().cholesky().is_ok());
    /// assert_eq!(a.scaled(-1.0).cholesky().unwrap_err(), LinalgError::NotPositiveDefinite { pivot: 0 });
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::NotPositiveDefinite`] names the pivot, and [`LinalgError::NotFinite`] the row.
    pub fn cholesky(self) -> Result<BandCholesky<S>, LinalgError> {
        Ok(BandCholesky { triangle: Triangle::factor(self)? })
    }
}

impl<S: Element> BandCholesky<S> {
    /// A⁻¹B, for a vector, matrix or view B with the same type of entries as A. If A is real,
    /// [`solve_list`](Self::solve_list) takes a slice or a `Vec`, and
    /// [`solve_complex`](Self::solve_complex) takes a complex B.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector3;
    ///
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// let x = a.cholesky()?.solve(&Vector3::new(0.0, 0.0, 4.0))?;
    /// assert!((x - Vector3::new(1.0, 2.0, 3.0)).norm() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::ShapeMismatch`] unless B has n rows; [`LinalgError::NotFinite`] if B or the
    /// solution is not finite.
    pub fn solve<R: Dim, C: Dim, D: Storage<S, R, C>>(
        &self,
        b: &Matrix<S, R, C, D>,
    ) -> Result<OMatrix<S, R, C>, LinalgError>
    where
        DefaultAllocator: Allocator<R, C>,
    {
        columns::solved::<S, S, R, C, D>(self.triangle.n, b, |x| self.triangle.solve(x))
    }

    /// Replaces B by A⁻¹B. Choose it over [`solve`](Self::solve) when B is not needed again.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector3;
    ///
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// let mut b = Vector3::new(0.0, 0.0, 4.0);
    /// a.cholesky()?.solve_mut(&mut b)?;
    /// assert!((b - Vector3::new(1.0, 2.0, 3.0)).norm() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`](Self::solve), leaving B as it was.
    pub fn solve_mut<R: Dim, C: Dim, D: StorageMut<S, R, C>>(
        &self,
        b: &mut Matrix<S, R, C, D>,
    ) -> Result<(), LinalgError>
    where
        DefaultAllocator: Allocator<R, C>,
    {
        columns::overwrite(self.triangle.n, b, |x| self.triangle.solve(x))
    }

    /// ln det A. It stays finite where the determinant would overflow.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let tens = SymmetricBand::<f64>::from_fn(400, 0, |_, _| 10.0)?; // det A = 10⁴⁰⁰
    /// assert!((tens.cholesky()?.log_determinant() - 400.0 * 10.0_f64.ln()).abs() < 1e-10);
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn log_determinant(&self) -> S::RealField {
        self.triangle.log_determinant()
    }

    /// An estimate from below of ‖A‖₁·‖A⁻¹‖₁, usually within a factor of 3, in O(n·b²).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(2, 0, |i, _| [1.0, 1e-6][i])?;
    /// assert!((a.cholesky()?.condition_estimate() / 1e6 - 1.0).abs() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn condition_estimate(&self) -> S::RealField {
        self.triangle.condition_estimate()
    }

    /// The entries of A⁻¹ that lie in the band of A, in O(n·b²). Choose it over
    /// [`inverse`](Self::inverse) for variances, which need only the diagonal.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// let band = a.cholesky()?.inverse_band()?;
    /// assert!((band.get(0, 0).unwrap() - 0.75).abs() < 1e-15);
    /// assert_eq!(band.get(0, 2), Some(0.0)); // outside the band, though A⁻¹ has 1/4 there
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] if memory runs out.
    pub fn inverse_band(&self) -> Result<SymmetricBand<S>, LinalgError> {
        self.triangle.inverse_band()
    }

    /// All of A⁻¹, in O(n²·b). To apply it to a vector, [`solve`](Self::solve) is faster.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Matrix3;
    ///
    /// let a = SymmetricBand::<f64>::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
    /// let exact = Matrix3::new(3.0, 2.0, 1.0, 2.0, 4.0, 2.0, 1.0, 2.0, 3.0) / 4.0;
    /// assert!((a.cholesky()?.inverse()? - exact).norm() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::TooLarge`] beyond 2²⁸ entries.
    pub fn inverse(&self) -> Result<DMatrix<S>, LinalgError> {
        self.triangle.inverse()
    }
}

columns::other_values!(BandCholesky, |this, x| this.triangle.n, this.triangle.solve(x));
