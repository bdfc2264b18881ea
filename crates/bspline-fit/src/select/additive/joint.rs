//! The λ of the trend and of every season, by their joint restricted likelihood.

use super::terms::{Season, columns};
use crate::{
    model::rows::Rows,
    reduce::{rounding_residual, serial::bordered::Design},
    select::search::{
        criterion::Criteria,
        descent::{Point, descend},
    },
    solve::bordered::Bordered,
};
use bspline_core::{
    Error,
    internal::{Knots, Reduction},
};
use std::sync::Arc;

/// The accuracy of a score.
const TOLERANCE: f64 = 0.3;
/// The range of a season's ln λ, with λ in units of the total weight of the data. At the lower end the season
/// interpolates, and at the upper it vanishes.
const REACH: (f64, f64) = (-32.0, 12.0);
/// The trend's ln λ moves by at most this much from the value that is built into its rows.
const TREND_REACH: f64 = 24.0;
/// The mean of a season is held at zero by a row with this many times the weight of the data.
const HELD: f64 = 1e10;

/// The trend's basis and penalty.
#[derive(Clone)]
pub(crate) struct Trend {
    pub(crate) knots: Arc<Knots<f64>>,
    pub(super) rows: Rows<f64>,
    /// The number of polynomial terms that the penalty leaves free.
    pub(super) free: usize,
}

/// One model with its data.
pub(crate) struct Joint {
    pub(crate) trend: Trend,
    pub(crate) seasons: Vec<Season>,
    pub(crate) design: Design,
    pub(crate) data: Bordered,
    /// The total weight of the data.
    pub(crate) weight: f64,
    pub(crate) criteria: Criteria,
}

impl Joint {
    pub(super) fn new(
        trend: Trend,
        seasons: Vec<Season>,
        design: Design,
        reduction: Reduction<f64, f64>,
        weights: &[f64],
        variance: Option<f64>,
    ) -> Self {
        let squares: f64 = weights.iter().zip(&design.y).map(|(w, y)| w * y * y).sum();
        let criteria = Criteria {
            points: weights.iter().filter(|&&w| w > 0.0).count() as f64,
            components: 1.0,
            floor: rounding_residual(squares),
            log_squares_unit: -variance.unwrap_or(1.0).ln(),
            absolute: variance.is_some(),
        };
        let data = Bordered { n: trend.knots.dim(), reduction };
        Self { trend, seasons, design, data, weight: weights.iter().sum(), criteria }
    }

    /// The penalised problem at these ln λ: first the trend's, then each season's in units of the data's
    /// total weight.
    pub(crate) fn at(&self, logs: &[f64]) -> Result<Bordered, Error> {
        let (border, mut means) = (self.design.border, Rows::new(self.design.border));
        let mut roughness = Vec::new();
        for (season, own) in self.seasons.iter().zip(columns(&self.seasons)) {
            roughness.push(season.roughness(own.start, border));
            means.push_pairs(own.clone().map(|j| (j, 1.0 / own.len() as f64)), 0, HELD);
        }
        let lambdas = logs[1..].iter().map(|log| log.exp() * self.weight);
        let on_border: Vec<(&Rows<f64>, f64)> =
            roughness.iter().zip(lambdas).chain([(&means, self.weight)]).collect();
        self.data.penalised((&self.trend.rows, logs[0].exp()), &on_border)
    }

    /// The number of unpenalised functions: the trend's polynomial terms, and the covariates.
    pub(crate) fn free(&self) -> usize {
        self.trend.free + self.design.border
            - columns(&self.seasons).last().map_or(0, |last| last.end)
    }

    pub(super) fn point(&self, logs: &[f64]) -> Point {
        let limited = |(i, log): (usize, &f64)| {
            if i == 0 { log.clamp(-TREND_REACH, TREND_REACH) } else { log.clamp(REACH.0, REACH.1) }
        };
        let at: Vec<f64> = logs.iter().enumerate().map(limited).collect();
        let score = self.at(&at).map(|Bordered { n, reduction }| {
            let of_seasons = self
                .seasons
                .iter()
                .zip(&at[1..])
                .map(|(season, log)| season.log_determinant(log + self.weight.ln()));
            let priors = n.saturating_sub(self.trend.free) as f64 * at[0] + of_seasons.sum::<f64>();
            self.criteria.reml(
                reduction.residual,
                self.free() as f64,
                reduction.triangle.log_determinant() - priors,
            )
        });
        Point { at, score: score.ok().filter(|score| score.is_finite()).unwrap_or(f64::INFINITY) }
    }

    /// Minimises over the ln λ that `open` lists. They hardly interact, so each is searched alone, in at most
    /// two sweeps.
    pub(super) fn best(&self, start: &[f64], open: &[usize]) -> Point {
        let mut best = self.point(start);
        for _ in 0..2 {
            let before = best.score;
            best = open.iter().fold(best, |best, &i| {
                descend(best, &[i], TOLERANCE, &mut |logs| self.point(logs))
            });
            if open.len() == 1 || !(before - best.score > 10.0 * TOLERANCE) {
                break;
            }
        }
        best
    }
}
