//! Outliers, as part of the model that is scored.
//!
//! An outlier is a row from a flat density over the range of y. Along a curve, outliers follow a
//! Markov chain, so that runs are cheap, and a sensor that has jumped may stick at its wrong value.
//! The score of a set of outliers is that of the fit to the other rows, plus those costs.
//!
//! From each of a few starts, every row is judged by how well the others predict it, until no verdict
//! changes. The set with the best score wins, and the empty set is always among those tried.

mod pattern;
mod starts;
mod verdict;

use super::{Fitter, distance};
use crate::data::record::Response;
use bspline_core::Error;
use std::ops::Range;
use verdict::Verdict;

/// The most fits from one start.
const MOST_STEPS: usize = 8;
/// A start is abandoned if this many more gains like its last would not give it the best score.
const HOPE: f64 = 4.0;
/// At least this many rows are kept, and at least half.
const FEWEST_KEPT: usize = 4;
/// The `TRIED_RUNS` longest runs of outliers with at least `SHORTEST_TRIED` rows are each tried both kept and
/// rejected.
const TRIED_RUNS: usize = 4;
const SHORTEST_TRIED: usize = 4;
/// The rounding step of a repeated value is capped at this share of the range, so that a spike on a constant
/// is not taken for rounding. The cap rises to the record's least step if the value changes at this share of
/// the rows.
const COARSEST_STEP: f64 = 0.1;

/// The rows among which outliers are sought.
pub(crate) struct Suspects<'a> {
    data: &'a Response,
    /// The rounding step of each value. Empty if no value repeats.
    pub(crate) steps: Vec<f64>,
    /// The least noise level at weight 1.
    pub(crate) least_sigma: f64,
    /// The site of each row along a curve, or nothing for scattered points.
    sites: &'a [f64],
    /// The nearest rows to each scattered point in turn, or nothing along a curve.
    pub(crate) neighbours: &'a [u32],
    /// Whether the curve can follow a narrow peak. Outliers must then be abrupt, to be told from one.
    pub(crate) abrupt: bool,
}

/// A set of outliers that has been scored.
struct Trial {
    kept: Vec<bool>,
    score: f64,
    is_settled: bool,
}

impl<'a> Suspects<'a> {
    pub(crate) fn new(data: &'a Response, mut steps: Vec<f64>, sites: &'a [f64]) -> Self {
        let range =
            ranges(data, &|_| true).iter().fold(0.0, |most: f64, (low, high)| most.max(high - low));
        let rises = || {
            (1..data.len())
                .map(|i| distance(data.row(i - 1), data.row(i)))
                .filter(|&rise| rise > 0.0)
        };
        if !steps.is_empty() {
            // Rounding is no coarser than the least step, but a record that seldom changes is weak evidence
            // of it.
            let shown = (rises().count() as f64 / data.len() as f64 / COARSEST_STEP).min(1.0);
            let most = (COARSEST_STEP * range).max(shown * rises().fold(range, f64::min));
            steps.iter_mut().for_each(|step| *step = step.min(most));
        }
        // Sigmas that are too small would make outliers of most rows, so they are only a lower bound on the
        // noise.
        Self {
            data,
            steps,
            least_sigma: f64::from(data.absolute),
            sites,
            neighbours: &[],
            abrupt: false,
        }
    }

    /// The data with a weight of 0 on the outliers.
    pub(crate) fn working(&self, kept: &[bool]) -> Response {
        let weights = kept
            .contains(&false)
            .then(|| (0..kept.len()).map(|i| self.data.weight(i) * f64::from(kept[i])).collect());
        Response {
            y: self.data.y.clone(),
            weights: weights.or_else(|| self.data.weights.clone()),
            ..*self.data
        }
    }

    /// Searches from each of the `starts`, and from no outliers at all. Returns whether each row is kept in
    /// the best set.
    pub(crate) fn judge(
        &self,
        starts: Vec<Vec<bool>>,
        fitter: &mut dyn Fitter,
    ) -> Result<Vec<bool>, Error> {
        let (all, mut trials) = (vec![true; self.data.len()], Vec::new());
        let refusal = self.descend(all.clone(), fitter, &mut trials).err();
        for start in starts {
            // Ignore a start whose kept rows leave the curve undetermined.
            self.descend(start, fitter, &mut trials).ok();
        }
        // One start may have found a dropout, while only another has kept a peak. To combine them, flip each
        // long run of outliers in the best set, and search from there.
        let settled = trials.iter().filter(|trial| !self.sites.is_empty() && trial.is_settled);
        let mut runs: Vec<Range<usize>> = settled
            .flat_map(|trial| {
                runs(&trial.kept, |a, b| a == b)
                    .filter(|run| !trial.kept[run.start] && run.len() >= SHORTEST_TRIED)
            })
            .collect();
        runs.sort_by_key(|run| (usize::MAX - run.len(), run.start));
        runs.dedup_by(|next, held| next.start < held.end && held.start < next.end);
        let best = |trials: &[Trial]| {
            trials.iter().min_by(|a, b| a.score.total_cmp(&b.score)).map(|trial| trial.kept.clone())
        };
        for run in runs.into_iter().take(TRIED_RUNS) {
            let Some(mut kept) = best(&trials) else { break };
            let is_out = !kept[run.start.midpoint(run.end)];
            kept[run].fill(is_out);
            self.descend(kept, fitter, &mut trials).ok();
        }
        best(&trials).map_or(refusal.map_or(Ok(all), Err), Ok)
    }

    /// The last set that the search reaches from one start, whatever its score.
    pub(crate) fn settled(&self, start: Vec<bool>, fitter: &mut dyn Fitter) -> Option<Vec<bool>> {
        let mut trials = Vec::new();
        self.descend(start, fitter, &mut trials).ok()?;
        trials.pop().map(|trial| trial.kept)
    }

    /// The runs of two or more equal values along a curve.
    fn equal_runs(&self) -> Vec<Range<usize>> {
        if self.sites.is_empty() || self.steps.is_empty() {
            return Vec::new();
        }
        let rows: Vec<&[f64]> = self.data.y.chunks_exact(self.data.columns).collect();
        runs(&rows, |a, b| a == b)
            .filter(|run| run.len() > 1 && self.steps[run.start] > 0.0)
            .collect()
    }

    /// Fits and judges in turn, and adds each set to `trials`. It stops at a set that has been tried, that
    /// keeps too few rows, or that is too far behind.
    fn descend(
        &self,
        mut kept: Vec<bool>,
        fitter: &mut dyn Fitter,
        trials: &mut Vec<Trial>,
    ) -> Result<(), Error> {
        let (m, mut before) = (kept.len(), f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let count = kept.iter().filter(|&&kept| kept).count();
            if count < FEWEST_KEPT.max(m.div_ceil(2)).min(m)
                || trials.iter().any(|trial| trial.kept == kept)
            {
                break;
            }
            let working = Response { absolute: false, ..self.working(&kept) };
            let Verdict { score, is_possible, next } =
                self.verdict(&working, fitter.choose(&working)?, &kept);
            let changes = kept.iter().zip(&next).filter(|(now, next)| now != next).count();
            // Among many outliers, a few more or fewer do not move the curve.
            let is_settled = changes <= (m - count) / 100;
            let last = std::mem::replace(&mut kept, next);
            trials.push(Trial {
                kept: if is_settled { kept.clone() } else { last },
                score: if is_possible || is_settled { score } else { f64::INFINITY },
                is_settled,
            });
            let lead = trials.iter().fold(score, |least, trial| least.min(trial.score));
            if !is_settled
                && score - lead > HOPE * (std::mem::replace(&mut before, score) - score).abs()
            {
                break;
            }
        }
        Ok(())
    }
}

/// The runs of a list in which neighbours are alike.
fn runs<X>(list: &[X], alike: impl Fn(&X, &X) -> bool) -> impl Iterator<Item = Range<usize>> {
    list.chunk_by(alike).scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end))
}

/// The least and greatest value of each column, over the rows for which `counts` is true.
fn ranges(data: &Response, counts: &dyn Fn(usize) -> bool) -> Vec<(f64, f64)> {
    let mut ranges = vec![(f64::MAX, f64::MIN); data.columns];
    for i in (0..data.len()).filter(|&i| counts(i)) {
        ranges
            .iter_mut()
            .zip(data.row(i))
            .for_each(|(range, &y)| *range = (range.0.min(y), range.1.max(y)));
    }
    ranges
}
