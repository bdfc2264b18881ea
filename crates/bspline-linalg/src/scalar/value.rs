//! The kinds of value.

use super::{linear::Linear, real::Real};
use nalgebra::{Complex, SMatrix};

/// A value over the reals `T`: `T`, `Complex<T>`, or an `SVector` or `SMatrix` of either.
///
/// Values can be copied, added, subtracted and negated. The trait is sealed.
///
/// ```
/// # use bspline_linalg::*;
/// # use nalgebra::{Complex, Vector2, Vector3};
/// fn rise<V: Value<f64>>(values: &[V]) -> V {
///     values[values.len() - 1] - values[0]
/// }
/// assert_eq!(rise(&[Vector2::new(1.0, 1.0), Vector2::new(3.0, 4.0)]), Vector2::new(2.0, 3.0));
/// assert_eq!(<Vector3<Complex<f64>> as Value<f64>>::COMPONENTS, 6);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the value of a spline over `{T}`",
    note = "a value is a real, a `Complex` or an `SVector` or `SMatrix` of either, with the same precision as x",
    note = "convert arrays and points with `to_vectors`; for run-time lengths see `VectorSpline`"
)]
pub trait Value<T: Real>: Linear<T> {
    /// The number of reals in a value.
    const COMPONENTS: usize;

    /// Real number `i`; a real part comes before its imaginary part, and a column before the next.
    #[doc(hidden)]
    fn component(&self, i: usize) -> T;

    /// The value whose real number `i` is `f(i)`.
    #[doc(hidden)]
    fn from_components(f: impl FnMut(usize) -> T) -> Self;
}

impl<T: Real> Value<T> for T {
    const COMPONENTS: usize = 1;
    #[inline(always)]
    fn component(&self, _: usize) -> T {
        *self
    }
    #[inline(always)]
    fn from_components(mut f: impl FnMut(usize) -> T) -> Self {
        f(0)
    }
}

impl<T: Real> Value<T> for Complex<T> {
    const COMPONENTS: usize = 2;
    #[inline(always)]
    fn component(&self, i: usize) -> T {
        if i == 0 { self.re } else { self.im }
    }
    #[inline(always)]
    fn from_components(mut f: impl FnMut(usize) -> T) -> Self {
        Complex::new(f(0), f(1))
    }
}

macro_rules! vector_value {
    ($entry:ty) => {
        impl<T: Real, const R: usize, const C: usize> Value<T> for SMatrix<$entry, R, C> {
            const COMPONENTS: usize = R * C * <$entry as Value<T>>::COMPONENTS;
            #[inline(always)]
            fn component(&self, i: usize) -> T {
                let size = <$entry as Value<T>>::COMPONENTS;
                self.data.0.as_flattened()[i / size].component(i % size)
            }
            #[inline(always)]
            fn from_components(mut f: impl FnMut(usize) -> T) -> Self {
                let (mut vector, size) = (Self::nil(), <$entry as Value<T>>::COMPONENTS);
                for i in 0..R * C {
                    vector.data.0.as_flattened_mut()[i] =
                        <$entry>::from_components(|part| f(i * size + part));
                }
                vector
            }
        }
    };
}
vector_value!(T);
vector_value!(Complex<T>);
