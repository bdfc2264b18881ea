//! Inner products in the form that the compiler vectorises.

use bspline_core::{Real, Value};

pub(super) const LANES: usize = 16;

/// Σ aᵢ·bᵢ, for a whole number of lanes.
#[inline(always)]
pub(super) fn dot<T: Real, V: Value<T>>(fused: bool, a: &[T], b: &[V]) -> V {
    let mut sums = [V::nil(); LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] = b[lane].times_plus(fused, a[lane], sums[lane]);
        }
    }
    total(&sums)
}

/// Kept out of line: seeing this sum, the compiler would regroup the lanes.
#[inline(never)]
fn total<T: Real, V: Value<T>>(sums: &[V; LANES]) -> V {
    let half: [V; LANES / 2] = std::array::from_fn(|i| sums[i] + sums[i + LANES / 2]);
    let quarter: [V; LANES / 4] = std::array::from_fn(|i| half[i] + half[i + LANES / 4]);
    (quarter[0] + quarter[2]) + (quarter[1] + quarter[3])
}
