//! Containers of several series over the same points.

use super::check;
use crate::error::Error;
use alloc::vec::Vec;
use nalgebra::{DVector, Dim, Matrix, RawStorage};

pub(super) mod sealed {
    pub trait Sealed {}
}

/// Several series, with a row for each point and a column for each series: a nalgebra matrix or view, a
/// slice or `Vec` with a `DVector` for each point, or with the feature `ndarray` an array or view of two
/// dimensions. The trait is sealed.
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::{DMatrix, DVector};
///
/// # fn series(y: &impl AsColumns<Item = f64>, j: usize) -> [f64; 2] { [0, 1].map(|i| y.series_entry(i, j)) }
/// let matrix = DMatrix::from_row_slice(2, 2, &[1.0, 10.0, 2.0, 20.0]);
/// let points = [DVector::from_vec(vec![1.0, 10.0]), DVector::from_vec(vec![2.0, 20.0])];
/// // `series` stands for a fit that reads one series.
/// assert_eq!((series(&matrix, 1), series(&points, 1)), ([10.0, 20.0], [10.0, 20.0]));
/// ```
pub trait AsColumns: sealed::Sealed {
    /// The type of the entries.
    type Item;

    /// The number of series, if each has this many points.
    #[doc(hidden)]
    fn series_count(&self, points: usize) -> Result<usize, Error>;

    /// The value of series j at point i.
    #[doc(hidden)]
    fn series_entry(&self, i: usize, j: usize) -> Self::Item;
}

pub(super) fn check_shape(points: usize, (rows, columns): (usize, usize)) -> Result<usize, Error> {
    check::length("a column of y", points, rows)?;
    check::at_least("columns of y", 1, columns).map(|()| columns)
}

impl<X, R, C, S> sealed::Sealed for Matrix<X, R, C, S> {}
impl<X: Clone, R: Dim, C: Dim, S: RawStorage<X, R, C>> AsColumns for Matrix<X, R, C, S> {
    type Item = X;

    fn series_count(&self, points: usize) -> Result<usize, Error> {
        check_shape(points, self.shape())
    }

    fn series_entry(&self, i: usize, j: usize) -> X {
        self[(i, j)].clone()
    }
}

macro_rules! vectors {
    ($([$($parameters:tt)*] $list:ty),*) => {$(
        impl<$($parameters)*> sealed::Sealed for $list {}
        impl<$($parameters)*> AsColumns for $list {
            type Item = X;

            fn series_count(&self, points: usize) -> Result<usize, Error> {
                let columns = check_shape(points, (self.len(), self.first().map_or(0, DVector::len)))?;
                self.iter().try_for_each(|row| check::length("a vector of y", columns, row.len()))?;
                Ok(columns)
            }

            fn series_entry(&self, i: usize, j: usize) -> X {
                self[i][j].clone()
            }
        }
    )*};
}
vectors!([X: Clone] [DVector<X>], [X: Clone] Vec<DVector<X>>, [X: Clone, const N: usize] [DVector<X>; N]);
