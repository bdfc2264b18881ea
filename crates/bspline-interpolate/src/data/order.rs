//! Sorting by index.

use alloc::vec::Vec;
use bspline_core::{Real, internal::to_f64};

/// The indices of finite x in ascending order of x. Ties keep their order.
pub fn ascending_order<T: Real>(x: &[T]) -> Vec<usize> {
    order_of_keys(x.iter().map(|&x| to_f64(x)).zip(0..).collect())
}

/// Not generic, so that users do not compile the sort.
#[inline(never)]
pub fn order_of_keys(mut keyed: Vec<(f64, usize)>) -> Vec<usize> {
    // Adding 0 makes −0 tie with 0.
    keyed.sort_by(|a, b| (a.0 + 0.0).total_cmp(&(b.0 + 0.0)));
    keyed.into_iter().map(|(_, index)| index).collect()
}
