//! From nalgebra's right-hand sides to the slices that the solvers work on.

use crate::{Element, LinalgError, band::general::check_shape, internal::Linear};
use nalgebra::{DefaultAllocator, Dim, Matrix, OMatrix, Storage, StorageMut, allocator::Allocator};

/// Applies `solve` to each column of a copy of `b`.
pub(super) fn solved<S: Element, R: Dim, C: Dim, D: Storage<S, R, C>>(
    n: usize,
    b: &Matrix<S, R, C, D>,
    solve: impl Fn(&mut [S]),
) -> Result<OMatrix<S, R, C>, LinalgError>
where
    DefaultAllocator: Allocator<R, C>,
{
    check_shape((n, b.ncols()), b.shape())?;
    let mut x = b.clone_owned();
    for (k, column) in x.as_mut_slice().chunks_exact_mut(n.max(1)).enumerate() {
        solve(column);
        if let Err(overflow) = check_finite(column) {
            // A bad entry spreads through the solution, so name it where it came in.
            let culprit = (0..n).find(|&i| !b[(i, k)].is_finite());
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
    solved(n, b, solve).map(|x| b.copy_from(&x))
}

pub(super) fn check_finite<S: Element, X: Linear<S>>(values: &[X]) -> Result<(), LinalgError> {
    if values.iter().fold(true, |finite, value| finite & value.all_finite()) {
        return Ok(());
    }
    let row = values.iter().take_while(|value| value.all_finite()).count();
    Err(LinalgError::NotFinite { row })
}
