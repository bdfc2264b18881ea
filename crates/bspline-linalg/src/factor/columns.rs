//! From nalgebra's right-hand sides to the slices that the solvers work on.

use crate::{Element, LinalgError, band::general::check_shape, internal::Linear};
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, Storage, StorageMut, allocator::Allocator};

/// Applies `solve` to each column of a copy of `b`.
pub(super) fn solved<S: Element, X: Linear<S>, R: Dim, C: Dim, D: Storage<X, R, C>>(
    n: usize,
    b: &Matrix<X, R, C, D>,
    solve: impl Fn(&mut [X]),
) -> Result<OMatrix<X, R, C>, LinalgError>
where
    DefaultAllocator: Allocator<R, C>,
{
    check_shape((n, b.ncols()), b.shape())?;
    let mut x = b.clone_owned();
    for (k, column) in x.as_mut_slice().chunks_exact_mut(n.max(1)).enumerate() {
        solve(column);
        if let Err(overflow) = check_finite::<S, X>(column) {
            // A bad entry spreads through the solution, so name it where it came in.
            let culprit = (0..n).find(|&i| !b[(i, k)].all_finite());
            return Err(culprit.map_or(overflow, |row| LinalgError::NotFinite { row }));
        }
    }
    Ok(x)
}

/// The same in place. A failure leaves `b` as it was.
pub(super) fn overwrite<S: Element, R: Dim, C: Dim, D: StorageMut<S, R, C>>(
    n: usize,
    b: &mut Matrix<S, R, C, D>,
    solve: impl Fn(&mut [S]),
) -> Result<(), LinalgError>
where
    DefaultAllocator: Allocator<R, C>,
{
    solved::<S, S, R, C, D>(n, b, solve).map(|x| b.copy_from(&x))
}

pub(super) fn check_finite<S: Element, X: Linear<S>>(values: &[X]) -> Result<(), LinalgError> {
    if values.iter().fold(true, |finite, value| finite & value.all_finite()) {
        return Ok(());
    }
    let row = values.iter().take_while(|value| value.all_finite()).count();
    Err(LinalgError::NotFinite { row })
}

/// The solves of a real factorisation for other values than its own.
macro_rules! other_values {
    ($name:ident, |$this:ident, $x:ident| $n:expr, $solve:expr) => {
        impl<T: crate::Real> $name<T> {
            /// Solves A·x = b for a list b of real, complex or vector values. The `inner_products`
            /// of a basis can be passed as b, and the solution can be passed to `Spline::new`.
            ///
            /// ```
            /// # use bspline_linalg::*;
            /// let factors = SymmetricBand::from_fn(2, 0, |_, _| 2.0)?.cholesky()?;
            /// assert_eq!(factors.solve_list(&[2.0, 6.0])?, [1.0, 3.0]);
            /// # Ok::<(), LinalgError>(())
            /// ```
            ///
            /// # Errors
            /// As [`solve`](Self::solve).
            pub fn solve_list<V: crate::Value<T>>(
                &self,
                b: &[V],
            ) -> Result<alloc::vec::Vec<V>, LinalgError> {
                let ($this, b) = (self, nalgebra::DVectorView::from_slice(b, b.len()));
                Ok(columns::solved::<T, V, _, _, _>($n, &b, |$x| $solve)?.data.into())
            }

            /// Solves A·X = B for a complex B. It takes half the work of a solve with complex
            /// factors.
            ///
            /// ```
            /// # use bspline_linalg::*;
            /// use nalgebra::{Complex, Vector2};
            ///
            /// let a = SymmetricBand::<f64>::from_fn(2, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
            /// let x = a.cholesky()?.solve_complex(&Vector2::new(Complex::new(3.0, 0.0), Complex::new(0.0, 3.0)))?;
            /// assert!((x - Vector2::new(Complex::new(2.0, 1.0), Complex::new(1.0, 2.0))).norm() < 1e-14);
            /// # Ok::<(), LinalgError>(())
            /// ```
            ///
            /// # Errors
            /// As [`solve`](Self::solve).
            pub fn solve_complex<R: Dim, C: Dim, D: Storage<nalgebra::Complex<T>, R, C>>(
                &self,
                b: &Matrix<nalgebra::Complex<T>, R, C, D>,
            ) -> Result<OMatrix<nalgebra::Complex<T>, R, C>, LinalgError>
            where
                DefaultAllocator: Allocator<R, C>,
            {
                let $this = self;
                columns::solved::<T, _, R, C, D>($n, b, |$x| $solve)
            }
        }
    };
}
pub(super) use other_values;
