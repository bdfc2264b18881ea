//! Containers that can be read as a list, whatever their strides.

use super::slices::AsSlice;
use alloc::borrow::Cow;
use nalgebra::{Dyn, Matrix, RawStorage, U1};

pub(super) mod sealed {
    pub trait Sealed {}
}

/// A list of inputs: any [`AsSlice`], a row of a `DMatrix`, or with the feature `ndarray` an array or
/// view of one dimension. It is copied only if its entries are not adjacent. The trait is sealed.
///
/// ```
/// # use bspline_core::*;
/// let table = nalgebra::DMatrix::from_row_slice(2, 3, &[0.0, 1.0, 3.0, 7.0, 8.0, 9.0]);
/// assert_eq!(SplineBasis::<f64, 2>::clamped(&table.row(0))?.domain(), 0.0..=3.0);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    note = "pass a reference to a slice, array, `Vec`, nalgebra column or `DMatrix` row; ndarray needs the feature `ndarray`"
)]
pub trait AsList: sealed::Sealed {
    /// The type of the entries.
    type Item: Clone;

    /// The entries.
    #[doc(hidden)]
    fn as_list(&self) -> Cow<'_, [Self::Item]>;
}

impl<A: AsSlice + ?Sized> sealed::Sealed for A {}
impl<A: AsSlice<Item: Clone> + ?Sized> AsList for A {
    type Item = A::Item;

    #[inline(always)]
    fn as_list(&self) -> Cow<'_, [A::Item]> {
        self.items().into()
    }
}

impl<X, S> sealed::Sealed for Matrix<X, U1, Dyn, S> {}
impl<X: Clone, S: RawStorage<X, U1, Dyn>> AsList for Matrix<X, U1, Dyn, S> {
    type Item = X;

    fn as_list(&self) -> Cow<'_, [X]> {
        self.iter().cloned().collect()
    }
}
