//! Moving and removing knots while the target holds.
//!
//! The effect of one knot is judged by a small fit to the data round it. Those estimates only
//! propose: a change is kept if a fit to all the data confirms it, and swings no more than before.

use super::{
    sites::{Candidate, Sites},
    swing::Corridor,
};
use crate::data::range::union;
use bspline_core::{Real, Value, internal::to_f64};

const MAX_ROUNDS: usize = 60;
/// How far a knot is tried, as a fraction of the way to its neighbour, in successive rounds.
const STRIDES: [f64; 3] = [0.35, 0.15, 0.05];

pub(super) fn thin<T: Real, const K: usize, V: Value<T>>(
    sites: &Sites<T, K, V>,
    mut current: Candidate<T, K, V>,
    target: T,
) -> Candidate<T, K, V> {
    let range =
        sites.data.y.iter().map(|&y| sites.data.scaling.inward(y)).map(|y| (y, y)).reduce(union);
    let corridor = Corridor::around(range.unwrap_or((V::nil(), V::nil())), sites.data.x_range);
    let swings = |candidate: &Candidate<T, K, V>| corridor.swings(&candidate.spline).len();
    let mut idle = 0;
    for stride in STRIDES.into_iter().cycle().take(MAX_ROUNDS) {
        if let Some(moved) = sites
            .fit(moved(sites, current.knots.clone(), stride))
            .ok()
            .filter(|moved| moved.residual < current.residual && swings(moved) <= swings(&current))
        {
            current = moved;
        }
        let most = swings(&current);
        let serves = |fewer: &Candidate<T, K, V>| fewer.residual <= target && swings(fewer) <= most;
        match without_cheapest(sites, &current, target, &serves) {
            Some(fewer) => (current, idle) = (fewer, 0),
            None => idle += 1,
        }
        if idle == 2 * STRIDES.len() {
            break;
        }
    }
    current
}

/// The residual near knot j, if it were at `replacement` or gone.
fn local_residual<T: Real, const K: usize, V: Value<T>>(
    sites: &Sites<T, K, V>,
    knots: &[usize],
    j: usize,
    replacement: Option<usize>,
) -> f64 {
    let (low, high) = (j.saturating_sub(K), knots.len().min(j + K + 1));
    let from = if low > 0 { knots[low - 1] } else { 0 };
    let to = knots.get(high).copied().unwrap_or(sites.len() - 1);
    let inner =
        knots[low..j].iter().copied().chain(replacement).chain(knots[j + 1..high].iter().copied());
    let part = sites.part(from..to + 1);
    part.fit(inner.map(|i| i - from).collect()).map_or(f64::INFINITY, |fit| to_f64(fit.residual))
}

/// One sweep, in which each knot takes a step to either side if that helps.
fn moved<T: Real, const K: usize, V: Value<T>>(
    sites: &Sites<T, K, V>,
    mut knots: Vec<usize>,
    stride: f64,
) -> Vec<usize> {
    for j in 0..knots.len() {
        let (before, here) = (if j > 0 { knots[j - 1] } else { 0 }, knots[j]);
        let after = knots.get(j + 1).copied().unwrap_or(sites.end());
        let step = |gap: usize| ((gap as f64 * stride) as usize).max(1);
        let places = [here, here - step(here - before), here + step(after - here)];
        let scored = places
            .into_iter()
            .filter(|&i| i > before && i < after && sites.places().contains(&i))
            .map(|i| (i, local_residual(sites, &knots, j, Some(i))));
        knots[j] = scored.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(here, |best| best.0);
    }
    knots
}

/// The fit without some of the knots that matter least, if one still meets the target.
fn without_cheapest<T: Real, const K: usize, V: Value<T>>(
    sites: &Sites<T, K, V>,
    current: &Candidate<T, K, V>,
    target: T,
    serves: &dyn Fn(&Candidate<T, K, V>) -> bool,
) -> Option<Candidate<T, K, V>> {
    let knots = &current.knots;
    let cost = |j: usize| {
        local_residual(sites, knots, j, None) - local_residual(sites, knots, j, Some(knots[j]))
    };
    let mut costs: Vec<(usize, f64)> =
        (0..knots.len()).map(|j| (j, cost(j))).filter(|entry| entry.1.is_finite()).collect();
    costs.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (mut slack, mut chosen) = (to_f64(target - current.residual), Vec::new());
    let mut blocked = vec![false; knots.len()];
    for (j, cost) in costs {
        if cost > slack {
            break;
        }
        // The costs of neighbours do not add.
        if !blocked[j] {
            blocked[j.saturating_sub(K)..knots.len().min(j + K + 1)].fill(true);
            chosen.push(j);
            slack -= cost;
        }
    }
    while !chosen.is_empty() {
        let mut kept = vec![true; knots.len()];
        chosen.iter().for_each(|&j| kept[j] = false);
        let fewer = sites
            .fit(knots.iter().zip(kept).filter_map(|(&knot, kept)| kept.then_some(knot)).collect());
        if let Some(fewer) = fewer.ok().filter(|fewer| serves(fewer) && !fewer.knots.is_empty()) {
            return Some(fewer);
        }
        chosen.truncate(chosen.len() / 2);
    }
    None
}
