//! LU factorisation of a band, open or cyclic.

use super::{columns, condition::inverse_norm, pivoting::Pivoted};
use crate::{BandMatrix, Element, LinalgError, internal::Linear};
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, Storage, StorageMut, allocator::Allocator};

/// The LU factorisation of a [`BandMatrix`] with partial pivoting, from [`BandMatrix::lu`].
///
/// ```
/// # use bspline_linalg::*;
/// use nalgebra::{Matrix2, Vector2};
///
/// let lu = BandMatrix::from_dense(&Matrix2::new(0.0, 2.0, 4.0, 0.0))?.lu()?;
/// assert_eq!(lu.solve(&Vector2::new(2.0, 2.0))?, Vector2::new(0.5, 1.0));
/// # Ok::<(), LinalgError>(())
/// ```
#[derive(Clone, Debug)]
pub struct BandLu<S: Element> {
    factors: Pivoted<S>,
    folded: bool,
    norm: S::RealField,
}

/// The place of index i in the order 0, n − 1, 1, n − 2, …. There a cyclic band is an open one of
/// twice the width, so pivoting keeps its guarantees, which it lacks with a border.
pub(crate) fn fold(n: usize, i: usize) -> usize {
    if 2 * i < n { 2 * i } else { 2 * (n - i) - 1 }
}

fn unfold(n: usize, place: usize) -> usize {
    if place.is_multiple_of(2) { place / 2 } else { n - 1 - place / 2 }
}

impl<S: Element> BandMatrix<S> {
    /// Factors the matrix in O(n·b²), reusing its storage. For a positive definite matrix,
    /// [`cholesky`](crate::SymmetricBand::cholesky) does less work.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Matrix2;
    ///
    /// let singular = BandMatrix::<f64>::from_dense(&Matrix2::new(1.0, 2.0, 2.0, 4.0))?;
    /// assert_eq!(singular.lu().unwrap_err(), LinalgError::Singular { pivot: 1 });
    /// # Ok::<(), LinalgError>(())
    /// ```
    ///
    /// # Errors
    /// [`LinalgError::Singular`] names the pivot that is exactly zero, and
    /// [`LinalgError::NotFinite`] the row. For a nearly singular matrix see
    /// [`BandLu::condition_estimate`].
    pub fn lu(mut self) -> Result<BandLu<S>, LinalgError> {
        let (n, folded) = (self.n, self.cyclic);
        if folded {
            let b = 2 * self.lower.max(self.upper);
            let mut open = Self::zeros(n, b, b)?;
            self.entries().try_for_each(|(i, j, value)| open.set(fold(n, i), fold(n, j), value))?;
            self = open;
        }
        let original = |i: usize| if folded { unfold(n, i) } else { i };
        match Pivoted::new(self) {
            Err(LinalgError::Singular { pivot }) => {
                Err(LinalgError::Singular { pivot: original(pivot) })
            }
            Err(LinalgError::NotFinite { row }) => {
                Err(LinalgError::NotFinite { row: original(row) })
            }
            outcome => outcome.map(|(factors, norm)| BandLu { factors, folded, norm }),
        }
    }
}

impl<S: Element> BandLu<S> {
    /// A⁻¹B, for a vector, matrix or view B with the same type of entries as A. If A is real,
    /// [`solve_list`](Self::solve_list) takes a slice or a `Vec`, and
    /// [`solve_complex`](Self::solve_complex) takes a complex B.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector3;
    ///
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// let sums = differences.lu()?.solve(&Vector3::new(1.0, 3.0, 5.0))?;
    /// assert_eq!(sums, Vector3::new(1.0, 4.0, 9.0));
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
        columns::solved::<S, S, R, C, D>(self.factors.n, b, |x| solve_rows(self, x, 1))
    }

    /// Replaces B by A⁻¹B. Choose it over [`solve`](Self::solve) when B is not needed again.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Vector3;
    ///
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// let mut b = Vector3::new(1.0, 3.0, 5.0);
    /// differences.lu()?.solve_mut(&mut b)?;
    /// assert_eq!(b, Vector3::new(1.0, 4.0, 9.0));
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
        columns::overwrite(self.factors.n, b, |x| solve_rows(self, x, 1))
    }

    /// An estimate from below of ‖A‖₁·‖A⁻¹‖₁, usually within a factor of 3, in O(n·b).
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let differences = BandMatrix::<f64>::from_fn(3, 1, 0, |i, j| if i == j { 1.0 } else { -1.0 })?;
    /// assert!((differences.lu()?.condition_estimate() - 2.0 * 3.0).abs() < 1e-14);
    /// # Ok::<(), LinalgError>(())
    /// ```
    pub fn condition_estimate(&self) -> S::RealField {
        let factors = &self.factors;
        self.norm
            * inverse_norm::<S>(factors.n, &|x| factors.solve(x, 1), &|x| factors.solve_adjoint(x))
    }
}

/// X ← A⁻¹X, where X has `columns` entries in each row.
pub fn solve_rows<S: Element, X: Linear<S>>(lu: &BandLu<S>, x: &mut [X], columns: usize) {
    if !lu.folded {
        return lu.factors.solve(x, columns);
    }
    let n = lu.factors.n;
    let mut folded = x.to_vec();
    for (place, row) in folded.chunks_exact_mut(columns).enumerate() {
        row.copy_from_slice(&x[unfold(n, place) * columns..][..columns]);
    }
    lu.factors.solve(&mut folded, columns);
    for (i, row) in x.chunks_exact_mut(columns).enumerate() {
        row.copy_from_slice(&folded[fold(n, i) * columns..][..columns]);
    }
}

columns::other_values!(BandLu, |this, x| this.factors.n, solve_rows(this, x, 1));
