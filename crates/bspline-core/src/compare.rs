//! Approximate equality: the same knots and extrapolation, and nearly the same coefficients.

use crate::{
    piecewise::PiecewisePolynomial,
    spline::Spline,
    tensor::{TensorSpline, dynamic::DynTensorSpline},
    vector::VectorSpline,
};
use bspline_linalg::{Real, Value};

/// Implements approx's traits from what must be equal, and the reals that must be near.
#[doc(hidden)]
#[macro_export]
macro_rules! approximately {
    ([$($parameters:tt)*] $type:ty, |$this:ident| $exact:expr, $reals:expr) => {
        const _: () = {
            use $crate::internal::approx::{AbsDiffEq, RelativeEq, UlpsEq};

            impl<T: Real, $($parameters)*> $type {
                fn matches(&self, other: &Self, close: impl Fn(T, T) -> bool) -> bool {
                    let [a, b] = [self, other].map(|$this| ($exact, $reals));
                    a.0 == b.0 && a.1.zip(b.1).all(|(a, b)| close(a, b))
                }
            }

            impl<T: Real, $($parameters)*> AbsDiffEq for $type {
                type Epsilon = T;

                fn default_epsilon() -> T {
                    T::default_epsilon()
                }

                fn abs_diff_eq(&self, other: &Self, epsilon: T) -> bool {
                    self.matches(other, |a, b| a.abs_diff_eq(&b, epsilon))
                }
            }

            impl<T: Real, $($parameters)*> RelativeEq for $type {
                fn default_max_relative() -> T {
                    T::default_max_relative()
                }

                fn relative_eq(&self, other: &Self, epsilon: T, max_relative: T) -> bool {
                    self.matches(other, |a, b| a.relative_eq(&b, epsilon, max_relative))
                }
            }

            impl<T: Real, $($parameters)*> UlpsEq for $type {
                fn default_max_ulps() -> u32 {
                    T::default_max_ulps()
                }

                fn ulps_eq(&self, other: &Self, epsilon: T, max_ulps: u32) -> bool {
                    self.matches(other, |a, b| a.ulps_eq(&b, epsilon, max_ulps))
                }
            }
        };
    };
}

/// The reals of each value in turn.
pub fn reals<T: Real, V: Value<T>>(values: &[V]) -> impl Iterator<Item = T> {
    values.iter().flat_map(|value| (0..V::COMPONENTS).map(|i| value.component(i)))
}

approximately!([const K: usize, V: Value<T>] Spline<T, K, V>,
    |f| (f.basis(), f.extrapolation()), reals(f.coefficients()));
approximately!([const K: usize, V: Value<T>] VectorSpline<T, K, V>,
    |f| (f.basis(), f.extrapolation(), f.coefficients().shape()), reals(f.coefficients().as_slice()));
approximately!([const K: usize, V: Value<T>] PiecewisePolynomial<T, K, V>,
    |f| (f.breakpoints(), f.extrapolation()), reals(f.coefficients().as_flattened()));
approximately!([const K: usize, const D: usize, V: Value<T>] TensorSpline<T, K, D, V>,
    |f| (f.bases(), f.extrapolation()), reals(f.coefficients()));
approximately!([const D: usize, V: Value<T>] DynTensorSpline<T, D, V>,
    |f| (f.bases(), f.extrapolation()), reals(f.coefficients()));
