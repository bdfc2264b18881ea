//! Containers of values on a grid.

use super::{check, slices::AsSlice};
use crate::error::Error;
use alloc::{borrow::Cow, vec::Vec};
use nalgebra::{Dim, Dyn, Matrix, RawStorage};

pub(super) mod sealed {
    pub trait Sealed<const D: usize> {}
}

/// Values on a grid with D axes. The trait is sealed.
///
/// - Any [`AsSlice`] lists them with the last axis varying fastest.
/// - With the feature `ndarray`, an array or view has an axis for each of the grid's.
/// - A `DMatrix`, or a view of one, has the value at (xᵢ, yⱼ) in row i and column j. Pass the matrix
///   itself: its `as_slice()` runs down the columns, which is the transpose.
///
/// ```
/// # use bspline_core::*;
/// # use nalgebra::DMatrix;
/// # fn read(values: &impl GridValues<2, Item = f64>) -> Result<Vec<f64>, Error> {
/// #     Ok(values.listed("values", [2, 3])?.into_owned())
/// # }
/// let list = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
/// let matrix = DMatrix::from_row_slice(2, 3, &list);
/// // `read` stands for a fit on a grid of 2 × 3 points.
/// assert_eq!(read(&matrix)?, read(&list)?);
/// assert!(read(&matrix.transpose()).is_err());
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    note = "pass a reference to a slice, array or `Vec`, or for two axes to a `DMatrix` or a view of one"
)]
pub trait GridValues<const D: usize>: sealed::Sealed<D> {
    /// The type of the values.
    type Item: Clone;

    /// The values with the last axis varying fastest, if they have this shape.
    #[doc(hidden)]
    fn listed(&self, name: &'static str, shape: [usize; D])
    -> Result<Cow<'_, [Self::Item]>, Error>;
}

impl<A: AsSlice + ?Sized, const D: usize> sealed::Sealed<D> for A {}
impl<A: AsSlice<Item: Clone> + ?Sized, const D: usize> GridValues<D> for A {
    type Item = A::Item;

    fn listed(&self, name: &'static str, shape: [usize; D]) -> Result<Cow<'_, [A::Item]>, Error> {
        let size = shape.iter().fold(1_usize, |size, &n| size.saturating_mul(n));
        check::length(name, size, self.items().len()).map(|()| self.items().into())
    }
}

impl<X, R: Dim, S> sealed::Sealed<2> for Matrix<X, R, Dyn, S> {}
impl<X: Clone, R: Dim, S: RawStorage<X, R, Dyn>> GridValues<2> for Matrix<X, R, Dyn, S> {
    type Item = X;

    fn listed(&self, _: &'static str, [m, n]: [usize; 2]) -> Result<Cow<'_, [X]>, Error> {
        let (rows, columns) = self.shape();
        check::compatible(
            (rows, columns) != (n, m) || m == n,
            "the matrix needs a row for each point of the first axis, and a column for each of the second; transpose it, or swap the axes",
        )?;
        check::length("a column of the matrix", m, rows)?;
        check::length("a row of the matrix", n, columns)?;
        let mut values = Vec::with_capacity(m * n);
        (0..m).for_each(|i| values.extend((0..n).map(|j| self[(i, j)].clone())));
        Ok(values.into())
    }
}
