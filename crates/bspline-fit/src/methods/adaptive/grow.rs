//! Adding knots where the residual is largest.
//!
//! Each round fits on the present knots, sums the squared residuals of each interval, and halves the
//! sites of the worst intervals (Dierckx 1993, section 5.2). The gain of one round sets the number
//! of knots in the next.

use super::sites::{Candidate, Sites};
use bspline_core::{
    Real, Value,
    internal::{map_value_blocks, to_f64},
};
use std::{cmp::Reverse, collections::BinaryHeap};

/// Adds knots in rounds until the residual is at most `target`, or no more can be added.
pub(super) fn until<T: Real, const K: usize, V: Value<T>>(
    sites: &Sites<T, K, V>,
    mut current: Candidate<T, K, V>,
    target: T,
    cap: usize,
) -> Candidate<T, K, V> {
    let (cap, mut batch) = (cap.min(sites.most_knots()), 1);
    while current.residual > target && current.knots.len() < cap {
        let added = best_splits(sites, &current, batch.min(cap - current.knots.len()));
        let with = |count: usize| {
            let mut knots = [&current.knots, &added[..count]].concat();
            knots.sort_unstable();
            sites.refit(&current, knots).ok()
        };
        let Some(mut next) = with(added.len()).filter(|_| !added.is_empty()) else { break };
        if next.residual <= target {
            // Keep only as much of the last round as is needed, to within 1% of the knots.
            let (mut too_few, mut enough) = (0, added.len());
            while enough - too_few > 1 + current.knots.len() / 100 {
                let middle = too_few.midpoint(enough);
                match with(middle).filter(|fewer| fewer.residual <= target) {
                    Some(fewer) => (next, enough) = (fewer, middle),
                    None => too_few = middle,
                }
            }
        }
        // As many as the last round's gain per knot suggests, within limits: a large round places
        // its knots by residuals that are out of date.
        let gain = to_f64(current.residual - next.residual) / added.len() as f64;
        let suggested =
            if gain > 0.0 { (to_f64(next.residual - target) / gain) as usize } else { usize::MAX };
        batch = suggested.max(next.knots.len() / 6).min(next.knots.len() / 3).max(1);
        current = next;
    }
    current
}

/// New knots, the most wanted first. Each halves the sites of the interval with the largest sum of
/// squared residuals.
fn best_splits<T: Real, const K: usize, V: Value<T>>(
    sites: &Sites<T, K, V>,
    current: &Candidate<T, K, V>,
    wanted: usize,
) -> Vec<usize> {
    let bounds: Vec<usize> =
        [0].into_iter().chain(current.knots.iter().copied()).chain([sites.end()]).collect();
    let sums = interval_residuals(sites, current, &bounds);
    let places = sites.places();
    let split =
        |from: usize, to: usize| (from + to).div_ceil(2).max(places.start).min(places.end - 1);
    // The bits of a float that is not negative sort as the float does.
    let entry = |sum: f64, from: usize, to: usize| {
        let middle = split(from, to);
        (from < middle && middle < to).then_some((sum.max(0.0).to_bits(), Reverse(from), to))
    };
    let mut heap: BinaryHeap<_> = bounds
        .windows(2)
        .zip(sums)
        .filter_map(|(ends, sum)| entry(sum, ends[0], ends[1]))
        .collect();
    let mut added = Vec::new();
    while added.len() < wanted
        && let Some((bits, Reverse(from), to)) = heap.pop()
    {
        let middle = split(from, to);
        added.push(middle);
        for (a, b) in [(from, middle), (middle, to)] {
            heap.extend(entry(f64::from_bits(bits) * (b - a) as f64 / (to - from) as f64, a, b));
        }
    }
    added
}

/// The residual of each interval. A site on a knot gives half to each side.
fn interval_residuals<T: Real, const K: usize, V: Value<T>>(
    sites: &Sites<T, K, V>,
    current: &Candidate<T, K, V>,
    bounds: &[usize],
) -> Vec<f64> {
    let (data, last) = (&sites.data, bounds.len() - 2);
    let blocks = map_value_blocks(&current.spline, &data.x, &|start, fitted| {
        let (mut parts, mut from) = (Vec::new(), 0);
        let mut interval = (bounds.partition_point(|&bound| bound <= start) - 1).min(last);
        while from < fitted.len() {
            let to = if interval == last {
                fitted.len()
            } else {
                fitted.len().min(bounds[interval + 1] - start)
            };
            let mut sum = to_f64(data.block_residual(start + from, &fitted[from..to]));
            if K.is_multiple_of(2) && interval > 0 && bounds[interval] == start + from {
                let half = 0.5 * to_f64(data.block_residual(start + from, &fitted[from..=from]));
                parts.push((interval - 1, half));
                sum -= half;
            }
            parts.push((interval, sum));
            (from, interval) = (to, interval + 1);
        }
        parts
    });
    let mut sums = vec![0.0; last + 1];
    blocks.into_iter().flatten().for_each(|(interval, part)| sums[interval] += part);
    sums
}
