//! Approximate equality: the same basis and extrapolation, and nearly the same coefficients.

use super::Spline;
use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use bspline_linalg::{Real, Value};

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    fn matches(&self, other: &Self, close: impl Fn(T, T) -> bool) -> bool {
        let mut pairs = self.coefficients.iter().zip(&other.coefficients);
        self.basis == other.basis
            && self.extrapolation == other.extrapolation
            && pairs.all(|(a, b)| (0..V::COMPONENTS).all(|i| close(a.component(i), b.component(i))))
    }
}

impl<T: Real, const K: usize, V: Value<T>> AbsDiffEq for Spline<T, K, V> {
    type Epsilon = T;

    fn default_epsilon() -> T {
        T::default_epsilon()
    }

    fn abs_diff_eq(&self, other: &Self, epsilon: T) -> bool {
        self.matches(other, |a, b| a.abs_diff_eq(&b, epsilon))
    }
}

impl<T: Real, const K: usize, V: Value<T>> RelativeEq for Spline<T, K, V> {
    fn default_max_relative() -> T {
        T::default_max_relative()
    }

    fn relative_eq(&self, other: &Self, epsilon: T, max_relative: T) -> bool {
        self.matches(other, |a, b| a.relative_eq(&b, epsilon, max_relative))
    }
}

impl<T: Real, const K: usize, V: Value<T>> UlpsEq for Spline<T, K, V> {
    fn default_max_ulps() -> u32 {
        T::default_max_ulps()
    }

    fn ulps_eq(&self, other: &Self, epsilon: T, max_ulps: u32) -> bool {
        self.matches(other, |a, b| a.ulps_eq(&b, epsilon, max_ulps))
    }
}
