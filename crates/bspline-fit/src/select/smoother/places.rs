//! Which sites have knots.

use crate::select::local::Estimate;
use bspline_core::{Error, internal::Knots};

/// The intervals of a first basis for 100 sites or fewer.
const FIRST_INTERVALS: f64 = 20.0;
/// More sites get more, by this power. They then cost little beside a pass over the data.
const GROWTH_POWER: f64 = 0.3;
/// Pieces are halved round a row with more degrees of freedom than this, and quartered from twice.
const CROWDED: f64 = 0.3;
/// An end piece is at least this many times the mean spacing of the sites near it. Its polynomial
/// is then tame for some way outside the data.
const END_PIECE: f64 = 1.5;
/// The sites that count as near an end.
const NEAR_END: usize = 8;

/// A gap is wide if it is this many times as long as the stretches of so many sites on its sides.
const WIDE_GAP: f64 = 2.0;
const HEM: usize = 4;

/// Quantiles of the sites, ends included.
pub(super) fn first(x: &[f64]) -> Vec<usize> {
    let last = x.len() - 1;
    let intervals = ((FIRST_INTERVALS * (x.len() as f64 / 100.0).powf(GROWTH_POWER).max(1.0))
        as usize)
        .min(last);
    with_long_ends(x, cuts(0, last, intervals).collect())
}

/// The places, with the sites that lie next to a wide gap.
pub(super) fn round_gaps(x: &[f64], places: &[usize]) -> Vec<usize> {
    let mut all = places.to_vec();
    for (first, near) in x.windows(2 * HEM).enumerate() {
        let (gap, whole) = (near[HEM] - near[HEM - 1], near[2 * HEM - 1] - near[0]);
        if gap > WIDE_GAP * (whole - gap) {
            all.extend(first..first + 2 * HEM);
        }
    }
    all.sort_unstable();
    all.dedup();
    with_long_ends(x, all)
}

/// The ends of so many equal parts, from the first on.
pub(super) fn cuts(from: usize, to: usize, parts: usize) -> impl Iterator<Item = usize> {
    (0..=parts as u64).map(move |i| from + ((to - from) as u64 * i / parts as u64) as usize)
}

fn with_long_ends(x: &[f64], mut places: Vec<usize>) -> Vec<usize> {
    let last = x.len() - 1;
    if last >= NEAR_END {
        let near = NEAR_END.min(x.len() / 2);
        let least = |reach: f64| END_PIECE * reach / near as f64;
        let (low, high) = (x[0] + least(x[near] - x[0]), x[last] - least(x[last] - x[last - near]));
        places.retain(|&i| i == 0 || i == last || (low..=high).contains(&x[i]));
    }
    places
}

/// A simple knot at each place, and at the ends of the domain.
pub(super) fn knots(
    x: &[f64],
    places: &[usize],
    order: usize,
    domain: (f64, f64),
    periodic: bool,
) -> Result<Knots<f64>, Error> {
    // A step begins midway to the site before.
    let position = |&i: &usize| if order == 1 && i > 0 { x[i - 1].midpoint(x[i]) } else { x[i] };
    let interior = places.iter().map(position).filter(|&x| x > domain.0 && x < domain.1);
    let mut edges: Vec<f64> = [domain.0].into_iter().chain(interior).chain([domain.1]).collect();
    edges.dedup();
    Knots::from_edges(order, edges.into_iter(), periodic)
}

/// The places with each interval cut into its `parts`, or more where the fit is crowded.
pub(super) fn refined(
    x: &[f64],
    places: &[usize],
    knots: &Knots<f64>,
    fit: &Estimate,
    parts: &[usize],
) -> Vec<usize> {
    let (mut parts, k, q) = (parts.to_vec(), knots.order as isize, fit.candidate.q as isize);
    // A domain wider than the sites has a piece before the first interval.
    let before = isize::from(x[0] > knots.start);
    for (j, &freedom) in (0_isize..).zip(&fit.freedom).filter(|row| *row.1 > CROWDED) {
        for piece in j + q - k..=j + 1 {
            let piece = if knots.periodic { piece.rem_euclid(knots.dim() as isize) } else { piece };
            if let Some(parts) = usize::try_from(piece - before).ok().and_then(|i| parts.get_mut(i))
            {
                *parts = (*parts).max(if freedom > 2.0 * CROWDED { 4 } else { 2 });
            }
        }
    }
    let mut finer: Vec<usize> = places
        .windows(2)
        .zip(parts)
        .flat_map(|(ends, parts)| cuts(ends[0], ends[1], parts))
        .collect();
    finer.dedup();
    with_long_ends(x, finer)
}
