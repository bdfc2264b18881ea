//! The caller's samples, and the form in which the solvers take them.

pub(crate) mod prepared;
pub(crate) mod samples;
pub(crate) mod scaling;

use bspline_core::Real;
use std::cmp::Ordering;

/// The indices of finite x in ascending order of x. Ties keep their order.
pub(crate) fn ascending_order<T: Real>(x: &[T]) -> Vec<usize> {
    // Sorting the keys themselves avoids a cache miss at every comparison.
    let mut keyed: Vec<(T, usize)> = x.iter().copied().zip(0..).collect();
    keyed.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal));
    keyed.into_iter().map(|(_, index)| index).collect()
}
