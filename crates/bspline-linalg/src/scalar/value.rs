//! The four kinds of value.

use super::{linear::Linear, real::Real};
use nalgebra::{Complex, SVector};

/// A value over the reals `T`: one of `T`, `Complex<T>`, `SVector<T, N>` and
/// `SVector<Complex<T>, N>`.
///
/// Values can be copied, added, subtracted and negated. The trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the value of a spline over `{T}`",
    note = "a value is a real, a `Complex` or an `SVector` of either, with the same precision as x",
    note = "convert arrays with `SVector::from` and points with `.coords`; for run-time lengths see `VectorSpline`"
)]
pub trait Value<T: Real>: Linear<T> {
    /// The number of reals in a value.
    const COMPONENTS: usize;

    /// Real number `i`; a real part comes before its imaginary part.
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
        impl<T: Real, const N: usize> Value<T> for SVector<$entry, N> {
            const COMPONENTS: usize = N * <$entry as Value<T>>::COMPONENTS;
            #[inline(always)]
            fn component(&self, i: usize) -> T {
                let size = <$entry as Value<T>>::COMPONENTS;
                self.data.0[0][i / size].component(i % size)
            }
            #[inline(always)]
            fn from_components(mut f: impl FnMut(usize) -> T) -> Self {
                let (mut vector, size) = (Self::nil(), <$entry as Value<T>>::COMPONENTS);
                for i in 0..N {
                    vector.data.0[0][i] = <$entry>::from_components(|part| f(i * size + part));
                }
                vector
            }
        }
    };
}
vector_value!(T);
vector_value!(Complex<T>);
