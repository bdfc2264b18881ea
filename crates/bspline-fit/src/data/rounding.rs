//! What repeated values say of the resolution of a record.
//!
//! A curve can pass exactly through a run of equal values, which a likelihood would take for a noise of
//! zero. But a value that repeats is known only to the step δ by which the record changes, so its squared
//! residual counts δ²/12 more. If the whole record climbs in such steps, a slow curve was rounded to
//! terraces. The readings on a terrace share their error, so together they count as only a few.

use super::order::{median, quantile};

/// The most readings that a terrace counts as. With so few, fitting the terrace gains less than its corners
/// cost in roughness.
const READINGS_IN_A_TERRACE: f64 = 6.0;
/// Two steps are the same if their ratio is less than this. A lattice that was rounded again, as in
/// printing, has uneven steps.
const SAME_STEP: f64 = 1.55;

/// The step at the end of a run counts as at least this share of the next step beyond it.
const NEXT_STEP: f64 = 0.25;

/// The rounding step and the share of each site, averaged over the columns of its value.
pub(crate) struct Resolution {
    /// The root mean square of δ, which is 0 for a value that does not repeat.
    pub(crate) steps: Vec<f64>,
    /// The share of a reading that each of its rows counts as.
    pub(crate) shares: Vec<f64>,
}

/// Consecutive sites that have the same value.
struct Run {
    sites: std::ops::Range<usize>,
    value: f64,
}

impl Resolution {
    /// The resolution of the values at sorted sites, or `None` if none repeats. `agrees[i]` says whether site
    /// i has several rows, all with one value.
    pub(crate) fn of(y: &[f64], columns: usize, agrees: Option<&[bool]>) -> Option<Self> {
        let repeats = y.iter().zip(&y[columns..]).fold(false, |any, (a, b)| any | (a == b));
        if !repeats && !agrees.is_some_and(|agrees| agrees.contains(&true)) {
            return None;
        }
        let m = y.len() / columns;
        let mut all = Self { steps: vec![0.0; m], shares: vec![0.0; m] };
        for k in 0..columns {
            let runs = runs(y[k..].iter().step_by(columns));
            for (run, (step, share)) in runs.iter().zip(steps_and_shares(&runs, agrees)) {
                for i in run.sites.clone() {
                    all.steps[i] = all.steps[i].hypot(step / (columns as f64).sqrt());
                    all.shares[i] += share / columns as f64;
                }
            }
        }
        Some(all)
    }
}

fn runs<'a>(values: impl Iterator<Item = &'a f64>) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (i, &value) in values.enumerate() {
        match runs.last_mut() {
            Some(run) if run.value == value => run.sites.end = i + 1,
            _ => runs.push(Run { sites: i..i + 1, value }),
        }
    }
    runs
}

/// The δ of each run, and the share of a reading that each of its rows counts as.
fn steps_and_shares(runs: &[Run], agrees: Option<&[bool]>) -> Vec<(f64, f64)> {
    let rises: Vec<f64> = runs.windows(2).map(|pair| pair[1].value - pair[0].value).collect();
    if rises.is_empty() {
        return vec![(0.0, 1.0)];
    }
    let mut sizes: Vec<f64> = rises.iter().map(|rise| rise.abs()).collect();
    let (usual, small) = (median(&mut sizes), quantile(&mut sizes, 0.25));
    let climbs = |pair: &&[f64]| {
        (pair[0] > 0.0) == (pair[1] > 0.0)
            && pair.iter().all(|rise| rise.abs().max(usual) < SAME_STEP * rise.abs().min(usual))
    };
    let is_terraced = usual < SAME_STEP * small && rises.windows(2).filter(climbs).count() >= 2;
    let each = |(r, run): (usize, &Run)| {
        let repeats = run.sites.len() > 1 || agrees.is_some_and(|agrees| agrees[run.sites.start]);
        // A curve that is clipped at a floor can reach it by a tiny step. The step before shows the true
        // scale.
        let size = |s: usize| rises.get(s).map(|rise| rise.abs());
        let end = |(near, far): (usize, usize)| {
            size(near).map(|own| own.max(NEXT_STEP * size(far).unwrap_or(0.0)))
        };
        let ends = [(r.wrapping_sub(1), r.wrapping_sub(2)), (r, r + 1)];
        let step = ends.into_iter().filter_map(end).fold(usual, f64::min);
        let share = if is_terraced { READINGS_IN_A_TERRACE / length_near(runs, r) } else { 1.0 };
        (if repeats { step } else { 0.0 }, share.min(1.0))
    };
    runs.iter().enumerate().map(each).collect()
}

/// The mean length of the runs round run r. Where two values alternate, it is the same for both, so that
/// lowering the weights favours neither.
fn length_near(runs: &[Run], r: usize) -> f64 {
    let near = r.saturating_sub(2)..runs.len().min(r + 3);
    let weight = |s: usize| if s.abs_diff(r) == 2 { 0.5 } else { 1.0 };
    near.clone().map(|s| weight(s) * runs[s].sites.len() as f64).sum::<f64>()
        / near.map(weight).sum::<f64>()
}
