//! The score of one set of outliers, and the judgement of each row by the fit to the rows that are kept.

use super::{Suspects, ranges};
use crate::{
    data::record::Response,
    select::{
        loss::{Chosen, distance},
        model::priors::{NEAREST_OUTLIER, NOISE_POWER, OUTLIER_ODDS},
    },
};
use std::f64::consts::TAU;

/// A line through a row's neighbours is extrapolated by at most this many times the distance between them.
const FURTHEST: f64 = 3.0;
/// The curve may bend away from that line by this share of its rise.
const BEND: f64 = 0.4;

pub(super) struct Verdict {
    pub(super) score: f64,
    /// Whether every outlier is far enough from the curve. The density of outliers is zero near it.
    pub(super) is_possible: bool,
    /// The rows that the fit would keep.
    pub(super) next: Vec<bool>,
}

/// A fit to the rows that are kept.
struct Evidence<'a> {
    data: &'a Response,
    sites: &'a [f64],
    neighbours: &'a [u32],
    kept: &'a [bool],
    fit: &'a Chosen,
    /// The least and greatest kept value of each column.
    ranges: &'a [(f64, f64)],
}

impl Evidence<'_> {
    fn fitted(&self, i: usize) -> &[f64] {
        &self.fit.values[i * self.data.columns..][..self.data.columns]
    }

    fn precision(&self, i: usize) -> f64 {
        self.data.weight(i) * self.fit.precision(i)
    }

    /// −2·ln of the flat density of row i, over the range of the kept values and its own.
    fn cost_as_outlier(&self, i: usize) -> f64 {
        // Components in unlike units share the noise level, so none has a narrower density than that.
        let noise = self.fit.sigma / self.data.weight(i).sqrt();
        let width = |(&(low, high), &y): (&(f64, f64), &f64)| (high.max(y) - low.min(y)).max(noise);
        self.ranges.iter().zip(self.data.row(i)).map(|column| 2.0 * width(column).ln()).sum()
    }

    /// The squared leave-one-out residual of row i over its variance, and that variance over σ².
    fn misfit(&self, i: usize) -> (f64, f64) {
        let leverage = self.precision(i) * self.fit.spreads[i].powi(2);
        let left = if self.kept[i] { (1.0 - leverage).max(1e-9) } else { 1.0 };
        let inflation = if self.kept[i] { 1.0 / left } else { 1.0 + leverage * self.fit.thinning };
        let variance = inflation / self.precision(i);
        let residual = distance(self.data.row(i), self.fitted(i)) / left / self.fit.sigma;
        (residual * residual / variance, variance)
    }

    /// The squared standardised distance of row i from the line through the four kept rows on one `side`.
    /// Beside a jump, only one side can predict a row. `None` if there is no jump, or those rows are not all
    /// kept.
    fn misfit_from(&self, i: usize, side: isize) -> Option<f64> {
        let beside = |steps: isize| {
            i.checked_add_signed(side * steps).filter(|&j| j < self.sites.len() && self.kept[j])
        };
        let rows = [beside(1)?, beside(2)?, beside(3)?, beside(4)?];
        // Where the curve does not jump, both sides together predict the row far better.
        let across = i.checked_add_signed(-2 * side).filter(|&j| j < self.sites.len())?;
        let jump = distance(self.fitted(rows[0]), self.fitted(across)) / self.fit.sigma;
        if jump * self.precision(i).sqrt() < 2.0 * NEAREST_OUTLIER {
            return None;
        }
        let middles = |of: &dyn Fn(usize) -> f64| {
            (of(rows[0]).midpoint(of(rows[1])), of(rows[2]).midpoint(of(rows[3])))
        };
        let (near, far) = middles(&|j| self.sites[j]);
        let reach = Some((self.sites[i] - near) / (near - far))
            .filter(|reach| reach.is_finite())
            .map_or(0.0, |reach| reach.min(FURTHEST));
        let error = |k: usize| {
            let (near, far) = middles(&|j| self.data.row(j)[k]);
            let change = reach * (near - far);
            ((self.data.row(i)[k] - near - change).abs() - BEND * change.abs()).max(0.0)
                / self.fit.sigma
        };
        Some((0..self.data.columns).map(|k| error(k).powi(2)).sum::<f64>() * self.precision(i))
    }

    /// The squared standardised difference between the residual of row i and that of each kept neighbour. On
    /// a peak that is too sharp for the fit, neighbours have similar residuals.
    fn misfits_among_neighbours(&self, i: usize) -> impl Iterator<Item = f64> {
        let count = self.neighbours.len() / self.kept.len();
        let residual =
            |i: usize, k: usize| (self.data.row(i)[k] - self.fitted(i)[k]) / self.fit.sigma;
        self.neighbours[i * count..][..count]
            .iter()
            .map(|&j| j as usize)
            .filter(|&j| self.kept[j])
            .map(move |j| {
                (0..self.data.columns)
                    .map(|k| (residual(i, k) - residual(j, k)).powi(2))
                    .sum::<f64>()
                    * self.precision(i)
            })
    }

    /// Whether row i is too well predicted to be an outlier: by the curve, by two neighbours, or from one
    /// side of a jump.
    fn is_near(&self, i: usize) -> bool {
        let limit = NEAREST_OUTLIER.powi(2) + 4.0 * (self.data.columns - 1) as f64;
        self.misfit(i).0 < limit
            || self.misfits_among_neighbours(i).filter(|&misfit| misfit < 0.6 * limit).count() >= 2
            || [-1, 1]
                .into_iter()
                .any(|side| self.misfit_from(i, side).is_some_and(|misfit| misfit < 0.6 * limit))
    }

    /// Whether row i is likelier as a reading than as an outlier. `odds` is the prior cost of one more
    /// outlier.
    fn fits(&self, i: usize, odds: f64) -> bool {
        self.is_near(i) || {
            let (misfit, variance) = self.misfit(i);
            let log_variance = (TAU * variance).ln() + 2.0 * self.fit.sigma.ln();
            misfit + self.data.columns as f64 * log_variance < self.cost_as_outlier(i) + odds
        }
    }
}

impl Suspects<'_> {
    /// The score of a set of outliers, and the set that its fit suggests.
    pub(super) fn verdict(&self, working: &Response, mut fit: Chosen, kept: &[bool]) -> Verdict {
        let (data, m, columns) = (self.data, kept.len(), self.data.columns as f64);
        let ranges = ranges(data, &|i| kept[i]);
        let mut score =
            fit.score.unwrap_or_else(|| self.score_by_residuals(working, &mut fit, &ranges));
        if let Some(weights) = &data.weights {
            score -= columns * (0..m).filter(|&i| kept[i]).map(|i| weights[i].ln()).sum::<f64>();
        }
        let evidence = Evidence {
            data,
            sites: self.sites,
            neighbours: self.neighbours,
            kept,
            fit: &fit,
            ranges: &ranges,
        };
        let outliers: Vec<usize> = (0..m).filter(|&i| !kept[i]).collect();
        let odds =
            2.0 * (((m - outliers.len()) as f64 + OUTLIER_ODDS) / (outliers.len() + 1) as f64).ln();
        let mut next: Vec<bool> = (0..m).map(|i| evidence.fits(i, odds)).collect();
        for run in self.equal_runs() {
            let has_jumped =
                !kept[run.clone()].contains(&true) && !next[run.start] && !next[run.end - 1];
            if has_jumped {
                // The sensor is stuck, so each repeat costs only what its rounding would on a curve through
                // it.
                let repeat =
                    |i: usize| columns * (2.0 * self.steps[i].ln() + (TAU / 12.0).ln() + 1.0);
                score += run
                    .clone()
                    .skip(1)
                    .map(|i| (repeat(i) - evidence.cost_as_outlier(i)).min(0.0))
                    .sum::<f64>();
                next[run].fill(false);
            }
        }
        score += outliers.iter().map(|&i| evidence.cost_as_outlier(i)).sum::<f64>()
            + self.pattern_cost(kept, &fit.values);
        let is_possible = !outliers.iter().any(|&i| next[i] && evidence.is_near(i));
        Verdict { score: if score.is_nan() { f64::INFINITY } else { score }, is_possible, next }
    }

    /// The score of a fit that has none of its own, by Schwarz's (1978) approximation. It also sets
    /// `fit.sigma`.
    fn score_by_residuals(
        &self,
        working: &Response,
        fit: &mut Chosen,
        ranges: &[(f64, f64)],
    ) -> f64 {
        let (columns, counted) =
            (working.columns, (0..working.len()).filter(|&i| working.weight(i) > 0.0));
        let count = counted.clone().count() as f64;
        let dof: f64 = counted.clone().map(|i| working.weight(i) * fit.spreads[i].powi(2)).sum();
        let root_weight = counted.clone().map(|i| working.weight(i) / count).sum::<f64>().sqrt();
        let length = counted.fold(0.0, |length: f64, i| {
            let residual = distance(working.row(i), &fit.values[i * columns..][..columns]);
            let rounding =
                self.steps.get(i).map_or(0.0, |step| step * (columns as f64 / 12.0).sqrt());
            length.hypot(residual.hypot(rounding) * working.weight(i).sqrt())
        });
        let left = (count - dof - NOISE_POWER).max(0.5);
        let least = self.least_sigma.max(fit.sigma).max(f64::MIN_POSITIVE);
        fit.sigma = (length / (left * columns as f64).sqrt()).max(least);
        // The prior of each degree of freedom is as wide as the data: it has the standard deviation of a
        // uniform distribution over their range.
        let spread = ranges.iter().fold(fit.sigma, |most, (low, high)| {
            most.max((high - low) * root_weight / 12.0_f64.sqrt())
        });
        let scales = 2.0 * (left * fit.sigma.ln() + (count - left) * spread.ln());
        (length / fit.sigma).powi(2)
            + columns as f64 * (count * TAU.ln() + scales + dof * (count / dof.max(1.0)).ln())
    }
}
