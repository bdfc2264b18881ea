//! The smoothness of a trend and of its seasons, beside linear covariates.
//!
//! 1. A [joint] fit with a plain, coarse trend gives the seasons and the effects a first value. A season
//!    gets the knots for any harmonic that stands out in the residuals, or the trend would take that.
//! 2. The automatic smoother chooses the trend's knots, its local smoothness and the noise from what those
//!    leave of the data.
//! 3. The joint likelihood then sets the λ of the trend and of each season, and the knots of each season.
//!
//! The last two steps are repeated once. A robust fit starts from least absolute deviations, and looks for
//! outliers in the second step.

pub(crate) mod joint;
pub(crate) mod terms;

use super::{
    choose::{Options, choose},
    loss::smoothing::{rounding_steps, without_outliers},
    model::{Basis, priors::COVARIATE_COST},
    propose::mesh::Mesh,
    selected::Selected,
};
use crate::{
    data::{
        order::median,
        record::{Positions, Response},
        series::Rounding,
    },
    model::{local::Operator, penalty::Penalty, root::Root, rows::Rows},
    reduce::serial::correlation::{Correlation, Drift, Lags},
};
use bspline_core::{
    Error,
    internal::{Knots, check},
};
use joint::{Joint, Trend};
use std::sync::Arc;
use terms::{Season, Table};

const ROUNDS: usize = 2;
/// The pieces of a season at first, and at most.
const SEASON_PIECES: (usize, usize) = (12, 144);
/// The pieces for a cycle of the highest harmonic.
const PIECES_FOR_A_CYCLE: usize = 3;
/// The least gain in score for which a season doubles its pieces, or changes the order of its differences.
const WORTHWHILE: f64 = 1.0;
/// The reweightings towards least absolute deviations.
const ROBUST_STEPS: usize = 15;

pub(crate) struct Request<'a> {
    pub(crate) table: &'a Table,
    pub(crate) positions: &'a Positions,
    pub(crate) weights: &'a [f64],
    /// The noise variance of a row of weight 1, if it is known.
    pub(crate) variance: Option<f64>,
    pub(crate) periods: &'a [f64],
    pub(crate) options: Options<'a>,
    pub(crate) robust: bool,
    /// The ε of the caller's scalar.
    pub(crate) precision: f64,
}

pub(crate) struct Choice {
    pub(crate) joint: Joint,
    pub(crate) logs: Vec<f64>,
    /// The final weight of each row, and the automatic smoother's choice for the trend, which gave those
    /// weights.
    pub(crate) weights: Vec<f64>,
    pub(crate) selected: Selected,
}

impl Request<'_> {
    fn joint(
        &self,
        trend: &Trend,
        seasons: &[Season],
        weights: &[f64],
        drift: Drift,
    ) -> Result<Joint, Error> {
        let times: Vec<f64> = self
            .positions
            .x
            .iter()
            .zip(weights)
            .filter(|row| *row.1 > 0.0)
            .map(|row| *row.0)
            .collect();
        let least_lag = if self.options.serial.is_asked() { 0.0 } else { 1.0 };
        let correlation = if drift == Drift::NONE {
            Correlation::none()
        } else {
            Lags::new(&times, least_lag).correlation(drift)
        };
        let design = self.table.design(seasons);
        let reduction = design.reduce(&trend.knots, weights, &correlation)?;
        Ok(Joint::new(trend.clone(), seasons.to_vec(), design, reduction, weights, self.variance))
    }

    /// A trend that is too coarse to follow any season, with an even penalty that hardly smooths it.
    fn first_trend(&self) -> Result<Trend, Error> {
        let (kernels, mut x) = (self.options.kernels, self.positions.x.clone());
        x.dedup();
        let mesh = Mesh { x: &x, kernels, range: self.positions.domain, periodic: false };
        let longest = self.periods.iter().fold(0.0, |longest: f64, &period| longest.max(period));
        let pieces = ((x[x.len() - 1] - x[0]) / (1.5 * longest)).clamp(1.0, 40.0) as usize;
        let (knots, q) = (mesh.at_quantiles(pieces)?, kernels.order.min(2));
        let weight = 1e-3 * self.weights.iter().sum::<f64>() * (pieces as f64).powi(-2 * q as i32);
        let penalty = Penalty::Local(q, vec![1.0; Operator::derivative(q).row_count(&knots)]);
        Self::trend(Arc::new(knots), &penalty, weight, q)
    }

    fn trend(
        knots: Arc<Knots<f64>>,
        penalty: &Penalty<f64>,
        lambda: f64,
        free: usize,
    ) -> Result<Trend, Error> {
        let root = Root::of_local(penalty, &knots)?;
        let mut rows = Rows::new(knots.dim());
        rows.append(&root.rows, (lambda.ln() + root.log_factor).exp());
        Ok(Trend { knots, rows, free })
    }

    /// The data less the seasons and the covariates' effects; and the residuals, which also subtract the
    /// trend.
    fn remainders(&self, joint: &Joint, logs: &[f64]) -> Result<[Vec<f64>; 2], Error> {
        let (c, design) = (joint.at(logs)?.reduction.solve()?, &joint.design);
        let (band, border) = c.split_at(joint.data.n);
        let less_border = |i: usize| {
            design.y[i] - design.row(i).iter().zip(border).map(|(z, c)| z * c).sum::<f64>()
        };
        let partial: Vec<f64> = (0..design.y.len()).map(less_border).collect();
        let trend = self.options.kernels.values(&joint.trend.knots, band, &design.x)?;
        let residuals = partial.iter().zip(trend).map(|(y, f)| y - f).collect();
        Ok([partial, residuals])
    }

    /// The first joint fit, with its ln λ.
    fn start(&self) -> Result<(Joint, Vec<f64>), Error> {
        let (kernels, trend) = (self.options.kernels, self.first_trend()?);
        self.table.check_covariates(trend.free, self.weights, self.precision)?;
        let season = |&period: &f64| {
            Season::new(
                kernels.order,
                period,
                SEASON_PIECES.0.max(2 * kernels.order),
                kernels.round,
            )
        };
        let seasons = self.periods.iter().map(season).collect::<Result<Vec<_>, Error>>()?;
        let loose = seasons
            .iter()
            .map(|season| if self.robust { season.passing(season.knots.dim() / 2) } else { -10.0 });
        let mut logs: Vec<f64> = [0.0].into_iter().chain(loose).collect();
        let mut joint = self.joint(&trend, &seasons, self.weights, Drift::NONE)?;
        check::at_least("points", joint.free() + 1, self.weights.len())?;
        let mut weights = self.settle(&mut joint, &mut logs)?;

        // The harmonics of a day are harmonics of a week too, so the shorter season is refined first.
        let mut order: Vec<usize> = (0..seasons.len()).collect();
        order.sort_by(|&a, &b| self.periods[a].total_cmp(&self.periods[b]));
        for s in order.into_iter().flat_map(|s| [s; 2]) {
            let [_, residuals] = self.remainders(&joint, &logs)?;
            let weighted: Vec<f64> = residuals.iter().zip(&weights).map(|(r, w)| r * w).collect();
            let most = SEASON_PIECES.1 / PIECES_FOR_A_CYCLE;
            let Some(harmonic) = joint.seasons[s].highest_harmonic(&self.table.x, &weighted, most)
            else {
                continue;
            };
            let (mut seasons, mut start) = (joint.seasons.clone(), logs.clone());
            let pieces = seasons[s].knots.dim().max(PIECES_FOR_A_CYCLE * harmonic);
            seasons[s] = Season::new(kernels.order, self.periods[s], pieces, kernels.round)?;
            start[s + 1] = seasons[s].passing(harmonic).min(logs[s + 1]);
            let finer = self.joint(&trend, &seasons, &weights, Drift::NONE)?;
            if finer.best(&start, &[s + 1]).score < joint.point(&logs).score - WORTHWHILE {
                (joint, logs) = (finer, start);
                weights = self.settle(&mut joint, &mut logs)?;
            }
        }
        Ok((joint, logs))
    }

    /// Optimises the ln λ of a first fit. A robust fit instead keeps them, and is reweighted towards least
    /// absolute deviations. Returns the weights.
    fn settle(&self, joint: &mut Joint, logs: &mut Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut weights = self.weights.to_vec();
        // A robust fit must not choose λ yet: outliers would pass for noise, and the seasons would be
        // smoothed away.
        if !self.robust {
            *logs = joint.best(logs, &(0..logs.len()).collect::<Vec<usize>>()).at;
        }
        for _ in 0..if self.robust { ROBUST_STEPS } else { 0 } {
            let [_, residuals] = self.remainders(joint, logs)?;
            let sizes: Vec<f64> =
                residuals.iter().zip(self.weights).map(|(r, w)| r.abs() * w.sqrt()).collect();
            let usual = (2.0 * median(&mut sizes.clone())).max(f64::EPSILON);
            weights = sizes
                .iter()
                .zip(self.weights)
                .map(|(size, w)| w * (usual / size).min(1.0))
                .collect();
            *joint = self.joint(&joint.trend, &joint.seasons, &weights, Drift::NONE)?;
        }
        Ok(weights)
    }

    /// Optimises every λ. Then each season tries the other order of differences, and doubles its knots while
    /// the score gains.
    fn refined(
        &self,
        mut joint: Joint,
        start: &[f64],
        weights: &[f64],
        drift: Drift,
    ) -> Result<(Joint, Vec<f64>), Error> {
        let mut best = joint.best(start, &(0..start.len()).collect::<Vec<usize>>());
        for s in 0..joint.seasons.len() {
            let held = joint.seasons[s].differences;
            // Swap between second and third differences.
            joint.seasons[s].differences = 5 - held;
            let rival = joint.best(&best.at, &[s + 1]);
            if rival.score < best.score - WORTHWHILE {
                best = rival;
            } else {
                joint.seasons[s].differences = held;
            }
            loop {
                // λ lets through about this many harmonics, and each needs four pieces.
                let Season { knots, differences } = &joint.seasons[s];
                let harmonics = (-best.at[s + 1] / (2 * differences) as f64).exp();
                let pieces = SEASON_PIECES.1.min(2 * knots.dim());
                if pieces == knots.dim() || 4.0 * harmonics < knots.dim() as f64 {
                    break;
                }
                let mut seasons = joint.seasons.clone();
                seasons[s].knots =
                    Season::new(knots.order, knots.end, pieces, self.options.kernels.round)?.knots;
                let finer = self.joint(&joint.trend, &seasons, weights, drift)?;
                let rival = finer.best(&best.at, &[s + 1]);
                // The row that holds the mean at zero has entries 1/n, so its share of the determinant
                // changes with the number of pieces n. The logarithm cancels that.
                if !(rival.score + (pieces as f64 / knots.dim() as f64).ln()
                    < best.score - WORTHWHILE)
                {
                    break;
                }
                (joint, best) = (finer, rival);
            }
        }
        Ok((joint, best.at))
    }

    /// Steps 2 and 3 of the method above.
    fn round(&self, joint: &Joint, logs: &[f64], basis: Option<&Basis>) -> Result<Choice, Error> {
        let [partial, _] = self.remainders(joint, logs)?;
        let unit = self.variance.unwrap_or(1.0);
        let weights = Some(self.weights.iter().map(|w| w / unit).collect());
        let mut working =
            Response { y: partial, columns: 1, weights, absolute: self.variance.is_some() };
        if self.robust {
            working = without_outliers(self.positions, &working, self.options)?;
        }
        let mut options = Options { start: basis.map(|basis| (basis, false)), ..self.options };
        // Only the readings show how they were rounded. Less their seasons, they repeat by accident alone.
        let readings = Response { y: self.table.y.clone(), ..working.clone() };
        let steps = rounding_steps(self.positions, &readings);
        if joint.design.border > 0 {
            options.rounding = Rounding::Given(&steps);
        }
        if self.table.covariates.ncols() > 0 {
            options.known.derivative_cost = COVARIATE_COST;
        }
        let selected = choose(self.positions, &working, options)?;
        let weights: Vec<f64> =
            (0..working.len()).map(|i| unit * working.weight(i) * selected.factor(i)).collect();
        let (penalty, lambda) = selected.penalty::<f64>(false);
        let trend =
            Self::trend(selected.knots.clone(), &penalty, lambda * unit, selected.derivative())?;
        // A covariate may be a parabola in x. It is then collinear with a trend whose penalty leaves
        // parabolas free, so keep the previous trend.
        let (trend, level) = match self.table.check_covariates(trend.free, &weights, self.precision)
        {
            Err(_) if trend.free > 2 => (joint.trend.clone(), logs[0]),
            verdict => verdict.map(|()| (trend, 0.0))?,
        };
        let joint = self.joint(&trend, &joint.seasons, &weights, selected.drift)?;
        let (joint, logs) =
            self.refined(joint, &[&[level], &logs[1..]].concat(), &weights, selected.drift)?;
        Ok(Choice { joint, logs, weights, selected })
    }

    pub(crate) fn choose(&self) -> Result<Choice, Error> {
        let (joint, logs) = self.start()?;
        let first = self.round(&joint, &logs, None)?;
        let rounds = if joint.design.border == 0 { 1 } else { ROUNDS };
        (1..rounds).try_fold(first, |choice, _| {
            self.round(&choice.joint, &choice.logs, Some(&choice.selected.basis))
        })
    }
}
