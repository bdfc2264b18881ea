//! The score: −2·ln of the marginal likelihood of the data, plus the costs of the priors.
//!
//! It is the [restricted likelihood](crate::select::search::criterion), with a proper prior on the curves
//! that the penalty leaves free: each has the variance of the data. So it can compare bases, penalties
//! and models of the noise, and fits to different sets of rows.

use super::priors::NOISE_POWER;
use crate::{reduce::Reduced, select::search::criterion::Criteria};
use std::f64::consts::TAU;

/// What the score needs to know of the data, in the solvers' units. It is the same for every candidate.
#[derive(Clone, Copy)]
pub(crate) struct Score {
    pub(crate) criteria: Criteria,
    /// ln of the variance of a component about its mean.
    log_spread: f64,
    /// ln of the mean weight.
    log_weight: f64,
    least_variance: f64,
    /// The strength of the prior that draws σ² towards `least_variance`, as a number of readings.
    belief: f64,
}

/// The information that the data hold on a constant, and their weighted squares about the best constant.
pub(crate) fn about_the_mean(data: &Reduced<f64, f64>) -> (f64, f64) {
    let (reduction, columns) = (&data.reduction, data.reduction.columns());
    // U·1 is what the rows give for the constant 1.
    let ones: Vec<f64> = (0..data.mass.len())
        .map(|i| reduction.triangle.row(i).map(|entry| entry.1).sum())
        .collect();
    let weighted =
        || ones.iter().enumerate().map(|(i, one)| (i, one * reduction.triangle.pivot(i)));
    let weight: f64 = weighted().map(|(i, weighted)| weighted * ones[i]).sum();
    let mean = |k: usize| {
        weighted().map(|(i, w)| w * reduction.rhs[i * columns + k]).sum::<f64>() / weight
    };
    (weight, reduction.sum_at(&(0..columns).map(mean).collect::<Vec<f64>>().repeat(ones.len())))
}

impl Score {
    /// `data` must be reduced with the caller's weights, on any basis. `least_sigma` is in the caller's
    /// units.
    pub(crate) fn new(criteria: Criteria, data: &Reduced<f64, f64>, least_sigma: f64) -> Self {
        let (weight, squares) = about_the_mean(data);
        let least_sigma = if criteria.absolute { 1.0 } else { least_sigma };
        let least_variance =
            (2.0 * least_sigma.ln() - criteria.log_squares_unit).exp().min(f64::MAX.sqrt());
        // Data may vary less than their known noise, or not at all. The prior of the free curves is still at
        // least as wide as that noise.
        let least = criteria.points * least_variance;
        let spread = (squares.max(criteria.floor) / criteria.components).max(least);
        let log_weight = (weight / criteria.points).ln();
        Self {
            criteria,
            log_spread: spread.ln() - weight.ln(),
            log_weight,
            least_variance,
            belief: 0.0,
        }
    }

    pub(super) fn believing(self, belief: f64) -> Self {
        Self { belief, ..self }
    }

    /// The degrees of freedom for estimating σ², if the penalty leaves `free` curves unpenalised.
    pub(super) fn degrees(&self, free: f64) -> f64 {
        self.criteria.components * (self.criteria.points - free - NOISE_POWER).max(0.5)
    }

    /// σ², from the least value of the objective and the number of curves that are free.
    pub(super) fn variance(&self, objective: f64, free: f64) -> f64 {
        let Criteria { floor, absolute, points, .. } = self.criteria;
        if absolute {
            self.least_variance.max(floor / points)
        } else {
            ((objective.max(floor) + self.belief * self.least_variance)
                / (self.degrees(free) + self.belief))
                .max(self.least_variance)
        }
    }

    /// The score without the costs of the priors. `log_determinants` is ln det H − ln det P + ln
    /// det of the correlation of the noise. The weights of the data add −Σ ln w, which is left out.
    pub(super) fn of(&self, objective: f64, free: f64, log_determinants: f64) -> f64 {
        let Criteria { components, absolute, points, floor, .. } = self.criteria;
        let log_variance = self.variance(objective, free).ln();
        let noise_prior = if absolute {
            0.0
        } else {
            NOISE_POWER * (self.log_spread + self.log_weight - log_variance)
        };
        let each = points * TAU.ln()
            + (points - free) * log_variance
            + free * self.log_spread
            + log_determinants
            + noise_prior;
        let excess = if self.belief > 0.0 { log_variance - self.least_variance.ln() } else { 0.0 };
        objective.max(floor) / log_variance.exp()
            + components * each
            + self.belief * (excess + (-excess).exp_m1())
    }
}
