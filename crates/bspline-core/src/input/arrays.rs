//! ndarray's arrays and views as inputs.

use super::{
    check,
    columns::{self, AsColumns, check_shape},
    grid::{self, GridValues},
    lists::{self, AsList},
};
use crate::error::Error;
use alloc::borrow::Cow;
use ndarray::{ArrayBase, ArrayRef, Data, Dimension, Ix1, Ix2};

/// In the order of the indices, whatever that of the memory.
fn entries<X: Clone, I: Dimension>(array: &ArrayRef<X, I>) -> Cow<'_, [X]> {
    array.as_slice().map_or_else(|| array.iter().cloned().collect(), Cow::Borrowed)
}

macro_rules! array {
    ([$($parameters:tt)*] $type:ident<$storage:ident>) => {
        impl<$($parameters)*> lists::sealed::Sealed for $type<$storage, Ix1> {}
        impl<$($parameters)*> AsList for $type<$storage, Ix1> {
            type Item = X;

            fn as_list(&self) -> Cow<'_, [X]> {
                entries(self)
            }
        }

        impl<$($parameters)*> columns::sealed::Sealed for $type<$storage, Ix2> {}
        impl<$($parameters)*> AsColumns for $type<$storage, Ix2> {
            type Item = X;

            fn series_count(&self, points: usize) -> Result<usize, Error> {
                check_shape(points, self.dim())
            }

            fn series_entry(&self, i: usize, j: usize) -> X {
                self[(i, j)].clone()
            }
        }

        impl<$($parameters)*, I: Dimension, const D: usize> grid::sealed::Sealed<D> for $type<$storage, I> {}
        impl<$($parameters)*, I: Dimension, const D: usize> GridValues<D> for $type<$storage, I> {
            type Item = X;

            fn listed(&self, name: &'static str, shape: [usize; D]) -> Result<Cow<'_, [X]>, Error> {
                check::compatible(
                    self.ndim() == 1 || self.shape() == shape,
                    "the array needs an axis for each of the grid's, in the same order and of the same length",
                )?;
                let size = shape.iter().fold(1_usize, |size, &n| size.saturating_mul(n));
                check::length(name, size, self.len()).map(|()| entries(self))
            }
        }
    };
}
array!([X: Clone, S: Data<Elem = X>] ArrayBase<S>);
array!([X: Clone] ArrayRef<X>);
