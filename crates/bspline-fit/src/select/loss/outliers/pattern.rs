//! The prior of which rows are outliers.
//!
//! They either fall independently or, along a curve, come in runs as a Markov chain. The chances
//! have Beta priors, so each row is predicted from the counts before it by Laplace's rule of
//! succession.

use super::{Suspects, runs};
use crate::select::model::priors::{
    COMMON_OUTLIERS, OUTLIER_ODDS, RAMP_COST, RAMP_SHARES, RUN_COST, RUN_ODDS, WIDEST_PEAK,
};

impl Suspects<'_> {
    /// −2·ln of the prior probability that exactly the rows not `kept` are outliers. Ramps in their errors
    /// from the `fitted` values cost extra.
    pub(super) fn pattern_cost(&self, kept: &[bool], fitted: &[f64]) -> f64 {
        let independent = succession_cost(kept, false);
        if self.sites.is_empty() {
            return independent + RAMP_COST * self.on_slopes(kept, fitted) as f64;
        }
        let chained = succession_cost(kept, true);
        if !self.abrupt {
            return independent.min(chained);
        }
        let long = || runs(kept, |a, b| a == b).filter(|run| !kept[run.start] && run.len() > 2);
        // Where outliers are common, three of them often line up by chance.
        let lone =
            kept.iter().filter(|&&kept| !kept).count() - long().map(|run| run.len()).sum::<usize>();
        let excused = (lone as f64 / kept.len() as f64 / COMMON_OUTLIERS).min(1.0);
        let ramps = long().map(|run| {
            (run.start + 1..run.end - 1).filter(|&i| self.is_on_a_ramp(i, fitted)).count()
        });
        independent
            .min(chained + RUN_COST * long().filter(|run| run.len() <= WIDEST_PEAK).count() as f64)
            + RAMP_COST * ramps.map(|ramps| (ramps as f64 - excused).max(0.0)).sum::<f64>()
    }

    /// The number of scattered outliers that lie mostly among other outliers, with errors that rise as on a
    /// hillside.
    fn on_slopes(&self, kept: &[bool], fitted: &[f64]) -> usize {
        let count = self.neighbours.len() / kept.len();
        let is_on_a_slope = |&i: &usize| {
            let near = self.neighbours[i * count..][..count].iter().map(|&j| j as usize);
            let others = near.filter(|&j| !kept[j]);
            2 * others.clone().count() > count
                && others
                    .clone()
                    .any(|j| self.leads_to(i, j, fitted) || self.leads_to(j, i, fitted))
        };
        (0..kept.len()).filter(|&i| !kept[i]).filter(is_on_a_slope).count()
    }

    /// Whether the error of row i clearly exceeds that on one side, and is clearly exceeded on the other.
    fn is_on_a_ramp(&self, i: usize, fitted: &[f64]) -> bool {
        let leads_to = |i: usize, next: usize| {
            self.sites[i] != self.sites[next] && self.leads_to(i, next, fitted)
        };
        (leads_to(i - 1, i) && leads_to(i, i + 1)) || (leads_to(i + 1, i) && leads_to(i, i - 1))
    }

    /// Whether the error of row i, projected on that of row `next`, is a share of it within `RAMP_SHARES`.
    fn leads_to(&self, i: usize, next: usize, fitted: &[f64]) -> bool {
        let error = |i: usize| {
            self.data.row(i).iter().zip(&fitted[i * self.data.columns..]).map(|(y, f)| y - f)
        };
        let size = error(next).fold(0.0, f64::hypot);
        RAMP_SHARES
            .contains(&error(i).zip(error(next)).map(|(a, b)| (a / size) * (b / size)).sum::<f64>())
    }
}

/// −2·ln of the probability of the sequence `kept`, by the rule of succession. If `chained`, a row that
/// follows an outlier has a chance of its own.
fn succession_cost(kept: &[bool], chained: bool) -> f64 {
    let (mut counts, mut before) = ([[1.0, RUN_ODDS], [1.0, OUTLIER_ODDS]], true);
    let (mut cost, mut chance) = (0.0, 1.0_f64);
    for &is_kept in kept {
        let counts = &mut counts[usize::from(before || !chained)];
        chance *= counts[usize::from(is_kept)] / (counts[0] + counts[1]);
        counts[usize::from(is_kept)] += 1.0;
        before = is_kept;
        if chance < 1e-200 {
            (cost, chance) = (cost - 2.0 * chance.ln(), 1.0);
        }
    }
    cost - 2.0 * chance.ln()
}
