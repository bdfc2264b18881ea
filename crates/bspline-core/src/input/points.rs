//! Points of other types, as the vectors that curves are made of.

use alloc::vec::Vec;
use bspline_linalg::Real;
use nalgebra::{Point, SVector};

mod sealed {
    pub trait Sealed {}
}

/// A point with D coordinates: an array, a `Point` or an `SVector`, or with the feature `mint` one of
/// its points or vectors. The trait is sealed.
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::{Point2, Vector2};
///
/// let expected = [Vector2::new(1.0_f64, 2.0)];
/// assert_eq!(to_vectors(&[[1.0_f64, 2.0]]), expected);
/// assert_eq!(to_vectors(&[Point2::new(1.0_f64, 2.0)]), expected);
/// ```
pub trait AsPoint<T, const D: usize>: sealed::Sealed {
    /// The coordinates.
    #[doc(hidden)]
    fn coordinates(&self) -> [T; D];
}

macro_rules! point {
    ($([$($parameters:tt)*] $point:ty, $count:tt);*) => {$(
        impl<T: Real, $($parameters)*> sealed::Sealed for $point {}
        impl<T: Real, $($parameters)*> AsPoint<T, $count> for $point {
            fn coordinates(&self) -> [T; $count] {
                (*self).into()
            }
        }
    )*};
}
point!([const D: usize] [T; D], D; [const D: usize] Point<T, D>, D; [const D: usize] SVector<T, D>, D);
#[cfg(feature = "mint")]
point!([] mint::Point2<T>, 2; [] mint::Point3<T>, 3; [] mint::Vector2<T>, 2; [] mint::Vector3<T>, 3; [] mint::Vector4<T>, 4);

/// Points as `SVector`s, which every fit takes as its values. They are differences from the origin, so
/// `Point::from` takes a result back.
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::{Point2, Vector2};
///
/// let corners = to_vectors(&[Point2::new(0.0, 0.0), Point2::new(2.0, 4.0)]);
/// assert_eq!(corners, to_vectors(&[[0.0, 0.0], [2.0, 4.0]]));
/// let side = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, corners)?;
/// assert_eq!(side.eval(0.5), Vector2::new(1.0, 2.0));
/// # Ok::<(), Error>(())
/// ```
pub fn to_vectors<T: Real, const D: usize>(points: &[impl AsPoint<T, D>]) -> Vec<SVector<T, D>> {
    points.iter().map(|point| point.coordinates().into()).collect()
}

/// The same for the points of any library that knows mint, as glam does. This feature also gives an
/// `SVector` its conversion into mint's types, for the way back.
///
/// ```
/// # use bspline_core::*;
/// let points = mint_to_vectors(&[mint::Vector2 { x: 1.0_f32, y: 2.0 }]);
/// assert_eq!(points, [nalgebra::Vector2::new(1.0, 2.0)]);
/// ```
#[cfg(feature = "mint")]
pub fn mint_to_vectors<T: Real, const D: usize>(
    points: &[impl mint::IntoMint<MintType: AsPoint<T, D>> + Clone],
) -> Vec<SVector<T, D>> {
    points.iter().map(|point| point.clone().into().coordinates().into()).collect()
}
