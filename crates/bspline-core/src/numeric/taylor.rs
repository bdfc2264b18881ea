//! Taylor coefficients.

use bspline_linalg::{Real, Value, internal::count};

/// Derivative j over j!, for each j.
pub(crate) fn taylor_from<T: Real, const K: usize, V: Value<T>>(
    derivative: impl Fn(usize) -> V,
) -> [V; K] {
    core::array::from_fn(|j| (2..=j).fold(derivative(j), |value, i| value.over(count(i))))
}
