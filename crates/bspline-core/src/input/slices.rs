//! Containers that can be read as a slice.

use alloc::{borrow::Cow, boxed::Box, rc::Rc, sync::Arc, vec::Vec};
use nalgebra::{Dim, IsContiguous, Matrix, RawStorage, RawStorageMut, U1};

mod sealed {
    pub trait Sealed {}
}

/// A slice, array, `Vec`, contiguous nalgebra column vector, or `Box`, `Rc`, `Arc` or `Cow` of a slice;
/// or a reference to one. The trait is sealed.
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::Vector3;
///
/// let from_array = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0, 3.0])?;
/// assert_eq!(SplineBasis::clamped(&vec![0.0, 1.0, 3.0])?, from_array);
/// assert_eq!(SplineBasis::clamped(&Vector3::new(0.0, 1.0, 3.0))?, from_array);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    note = "pass a reference to a slice, array, `Vec` or contiguous nalgebra column; for a row or an ndarray, use `Samples::from_lists`"
)]
pub trait AsSlice: sealed::Sealed {
    /// The type of the entries.
    type Item;

    /// The entries.
    #[doc(hidden)]
    fn items(&self) -> &[Self::Item];
}

/// An [`AsSlice`] that can be written.
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::DMatrix;
///
/// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
/// let mut table = DMatrix::<f64>::zeros(2, 2);
/// line.eval_into(&[0.5, 1.0], &mut table.column_mut(1))?;
/// assert_eq!(table.as_slice(), [0.0, 0.0, 1.0, 2.0]);
/// # Ok::<(), Error>(())
/// ```
pub trait AsMutSlice: AsSlice {
    /// The entries.
    #[doc(hidden)]
    fn items_mut(&mut self) -> &mut [Self::Item];
}

macro_rules! container {
    ($([$($parameters:tt)*] $container:ty),*) => {$(
        impl<$($parameters)*> sealed::Sealed for $container {}
        impl<$($parameters)*> AsSlice for $container {
            type Item = X;
            fn items(&self) -> &[X] {
                self
            }
        }
        impl<$($parameters)*> AsMutSlice for $container {
            fn items_mut(&mut self) -> &mut [X] {
                self
            }
        }
    )*};
}
container!([X] [X], [X, const N: usize] [X; N], [X] Vec<X>, [X] Box<[X]>);

macro_rules! shared {
    ($([$($parameters:tt)*] $container:ty),*) => {$(
        impl<$($parameters)*> sealed::Sealed for $container {}
        impl<$($parameters)*> AsSlice for $container {
            type Item = X;
            fn items(&self) -> &[X] {
                self
            }
        }
    )*};
}
shared!([X] Rc<[X]>, [X] Arc<[X]>, [X: Clone] Cow<'_, [X]>);

impl<X, R: Dim, S> sealed::Sealed for Matrix<X, R, U1, S> {}
impl<X, R: Dim, S: RawStorage<X, R, U1> + IsContiguous> AsSlice for Matrix<X, R, U1, S> {
    type Item = X;
    fn items(&self) -> &[X] {
        self.as_slice()
    }
}
impl<X, R: Dim, S: RawStorageMut<X, R, U1> + IsContiguous> AsMutSlice for Matrix<X, R, U1, S> {
    fn items_mut(&mut self) -> &mut [X] {
        self.as_mut_slice()
    }
}

impl<A: AsSlice + ?Sized> sealed::Sealed for &A {}
impl<A: AsSlice + ?Sized> AsSlice for &A {
    type Item = A::Item;
    fn items(&self) -> &[A::Item] {
        (**self).items()
    }
}

impl<A: AsSlice + ?Sized> sealed::Sealed for &mut A {}
impl<A: AsSlice + ?Sized> AsSlice for &mut A {
    type Item = A::Item;
    fn items(&self) -> &[A::Item] {
        (**self).items()
    }
}
impl<A: AsMutSlice + ?Sized> AsMutSlice for &mut A {
    fn items_mut(&mut self) -> &mut [A::Item] {
        (**self).items_mut()
    }
}
