//! The one criterion of the automatic smoother: −2·ln of the marginal likelihood of the data.
//!
//! It is the [restricted likelihood](crate::select::criterion), with three additions that let it
//! compare bases, derivatives and noise models, and that keep it sound for a dozen points.
//!
//! - The polynomial that a penalty leaves free has a proper prior: each of its Legendre terms has
//!   the variance of the data.
//! - The noise has the prior density σ², which vanishes at 0. The likelihood alone is flat there,
//!   and would often interpolate a small sample (Chung and others 2013).
//! - The derivatives have prior odds.

use super::Setting;
use crate::{reduce::Reduced, select::criterion::Criteria};

/// The prior of the noise leaves at least this many degrees of freedom to the residuals.
const NOISE_PRIOR: f64 = 2.0;
/// −2·ln of the prior odds of derivatives 1 to 4, chosen by simulation. The fourth must earn its
/// place, since it is the least steady at the ends of the data.
const DERIVATIVE_COSTS: [f64; 4] = [6.0, 3.0, 0.0, 5.0];
/// The square of derivative r of the Legendre polynomial of degree r that has variance 1 on [0, 1].
const LEGENDRE: [f64; 4] = [1.0, 12.0, 720.0, 100_800.0];

pub(super) struct Evidence {
    criteria: Criteria,
    least_variance: f64,
    periodic: bool,
    /// ln of the variance of the data about their mean, for each component.
    log_spread: f64,
}

/// σ² where the weights are absolute, in the solvers' units and within their range.
fn known_variance(criteria: Criteria) -> f64 {
    (-criteria.log_squares_unit).exp().min(f64::MAX.sqrt()).max(criteria.floor / criteria.points)
}

impl Evidence {
    pub(super) fn new(setting: Setting, data: &Reduced<f64, f64>, periodic: bool) -> Self {
        let Setting { criteria, least_variance, .. } = setting;
        // U·1 is what the rows give for the constant 1.
        let (reduction, columns) = (&data.reduction, data.reduction.columns());
        let ones: Vec<f64> = (0..data.mass.len())
            .map(|i| reduction.triangle.row(i).map(|entry| entry.1).sum())
            .collect();
        let weighted =
            || ones.iter().enumerate().map(|(i, one)| (i, one * reduction.triangle.pivot(i)));
        let weight: f64 = weighted().map(|(i, weighted)| weighted * ones[i]).sum();
        let mean = |k: usize| {
            weighted().map(|(i, w)| w * reduction.rhs[i * columns + k]).sum::<f64>() / weight
        };
        let squares =
            reduction.sum_at(&(0..columns).map(mean).collect::<Vec<f64>>().repeat(ones.len()));
        // Data may vary less than their sigmas say, or not at all, but the prior is no narrower for that.
        let least =
            if criteria.absolute { criteria.points * known_variance(criteria) } else { 0.0 };
        let log_spread =
            (squares.max(criteria.floor) / criteria.components).max(least).ln() - weight.ln();
        Self { criteria, least_variance, periodic, log_spread }
    }

    /// The directions that derivative q leaves free.
    pub(super) fn free(&self, q: usize) -> f64 {
        if self.periodic { 1.0 } else { q as f64 }
    }

    /// The degrees of freedom from which σ² is estimated.
    fn left(&self, q: usize) -> f64 {
        self.criteria.components * (self.criteria.points - self.free(q) - NOISE_PRIOR).max(0.5)
    }

    /// σ², given the least value of the objective.
    pub(super) fn variance(&self, objective: f64, q: usize) -> f64 {
        let Criteria { floor, absolute, .. } = self.criteria;
        if absolute {
            known_variance(self.criteria)
        } else {
            (objective.max(floor) / self.left(q)).max(self.least_variance)
        }
    }

    /// The criterion without the walk's part, from ln det H − ln det P + Σ ln(1 − ρ²).
    pub(super) fn of(&self, objective: f64, q: usize, log_determinants: f64) -> f64 {
        let (Criteria { components, absolute, points, floor, .. }, free) =
            (self.criteria, self.free(q));
        let variance = self.variance(objective, q);
        let powers = points - free - if absolute { 0.0 } else { NOISE_PRIOR };
        let mut each = powers * variance.ln() + log_determinants + free * self.log_spread;
        if !self.periodic {
            each += LEGENDRE.iter().take(q).map(|square| square.ln()).sum::<f64>();
        }
        let odds = if self.periodic { 0.0 } else { DERIVATIVE_COSTS[q.min(4) - 1] };
        objective.max(floor) / variance + components * each + odds
    }
}
