//! Estimating a weight for each row of a penalty, so that the smoothness varies along the curve.
//!
//! **Model.** Row j of the [local penalty](crate::model::local) is normal with variance σ²/wⱼ, and
//! gⱼ = ln wⱼ is a [random walk](walk) with a drift. If it may not move, this is ordinary REML.
//!
//! **One round.** With H = XᵀWX + Σ wⱼ·dⱼdⱼᵀ, row j has eⱼ = 1 − wⱼ·dⱼᵀH⁻¹dⱼ degrees of freedom and
//! the size rⱼ = wⱼ·|dⱼ·c|²/σ². The restricted log-likelihood has the gradient (eⱼ − rⱼ)/2 in gⱼ, and
//! roughly the curvature (eⱼ + rⱼ)/4, so a Newton step for g is one tridiagonal solve. For a rigid g
//! it is the update of Fellner and Schall (Wood and Fasiolo 2017).
//!
//! Eight candidates, which differ in the derivative, the walk or the noise, run at once in
//! [lanes](crate::solve::lanes). Their [evidence] compares them.

mod evidence;
mod rows;
mod walk;

use super::criterion::Criteria;
use crate::{
    model::{local::row_count, penalty::Penalty},
    reduce::serial::Whitened,
    solve::lanes::{
        LaneRows, Layout, Share, Solver,
        number::{LANES, Lanes},
    },
    thresholds::LOOSEST_ROW,
};
use bspline_core::{
    Error, Real,
    internal::{Knots, largest, real, tiny, to_f64},
};
use evidence::Evidence;
use rows::PenaltyRows;
use walk::Walk;

const MAX_ROUNDS: usize = 16;
/// The rounds end when no candidate's ln w changes by more than this, on average over its degrees of
/// freedom. The curve changes by far less than its standard error.
const SETTLED: f64 = 0.05;
/// The standard deviation of the drift of ln w from end to end, wherever the walk may move. Noise or
/// curvature that grows steadily then costs little.
const DRIFT: f64 = 20.0;

/// One model of the curve and its noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Candidate {
    /// The derivative that is penalised.
    pub(crate) q: usize,
    /// The standard deviation of the walk of ln w from end to end, beside its drift.
    pub(crate) stray: f64,
    /// Which of the reductions of the data it takes.
    pub(crate) noise: usize,
}

/// The weights that were found for a candidate, and how well they do.
#[derive(Clone, Debug)]
pub(crate) struct Estimate {
    pub(crate) candidate: Candidate,
    /// ln w for each row, for the solvers' weights on the data.
    pub(crate) log_weights: Vec<f64>,
    /// The degrees of freedom of each row.
    pub(crate) freedom: Vec<f64>,
    /// The columns of each coefficient in turn.
    pub(crate) coefficients: Vec<f64>,
    pub(crate) dof: f64,
    /// The noise at weight 1, in the caller's units.
    pub(crate) sigma: f64,
    /// −2·ln of the marginal likelihood, less a constant. The least is the best.
    pub(crate) evidence: f64,
}

impl Estimate {
    /// The weights of the penalty, whose geometric mean is 1 as far as `T` allows, and the user's λ
    /// where the solvers' weights on the data are `weight_scale` times the user's.
    pub(crate) fn weights<T: Real>(&self, weight_scale: f64) -> (Vec<T>, T) {
        let mean = self.log_weights.iter().sum::<f64>() / self.log_weights.len().max(1) as f64;
        let limit = 0.5 * to_f64(largest::<T>()).ln();
        let log_lambda = (mean - weight_scale.ln()).clamp(-limit, limit);
        let level = log_lambda + weight_scale.ln();
        let weight = |g: &f64| real::<T>((g - level).exp()).clamp(tiny(), largest());
        (self.log_weights.iter().map(weight).collect(), real(log_lambda.exp()))
    }

    /// The same as a penalty.
    pub(crate) fn penalty<T: Real>(&self, weight_scale: f64) -> (Penalty<T>, T) {
        let (weights, lambda) = self.weights(weight_scale);
        (Penalty::Local(self.candidate.q, weights), lambda)
    }
}

/// What a search needs to know beside the rows.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub(crate) criteria: Criteria,
    /// The greatest ln w of a row, over that at which it balances its data.
    pub(crate) stiffest: f64,
    /// The least variance of the noise, in the solvers' units.
    pub(crate) least_variance: f64,
    /// What the first guess of ln w is lowered by.
    pub(crate) looser: f64,
}

/// Estimates the weights of each candidate. `start` gives ln w for a row to begin from.
pub(crate) fn estimate(
    knots: &Knots<f64>,
    noises: &[Whitened<f64, f64>],
    candidates: [Candidate; LANES],
    setting: Setting,
    start: Option<&dyn Fn(usize) -> Lanes>,
) -> Result<Vec<Estimate>, Error> {
    let (criteria, orders) = (setting.criteria, candidates.map(|candidate| candidate.q));
    let widths =
        noises.iter().map(|noise| noise.reduced.reduction.triangle.bandwidth()).chain(orders);
    let columns = noises[0].reduced.reduction.columns();
    let layout = Layout::new(knots.dim(), widths.max().unwrap_or(0), knots.periodic, columns);
    let mut data = LaneRows::zeros(layout, 0..knots.dim(), true);
    for (index, noise) in noises.iter().enumerate() {
        let mask = Lanes::from_fn(|lane| f64::from(candidates[lane].noise == index));
        data.fill_data(&noise.reduced.reduction, |number: &mut Lanes, value| {
            *number += mask * value
        });
    }
    let penalty = PenaltyRows::new(knots, layout, orders, &noises[0].reduced.nearby_mass())?;
    let evidence = Evidence::new(setting, &noises[0].reduced, knots.periodic);

    let rows = penalty.balance.len();
    let stray = Lanes::from_fn(|lane| candidates[lane].stray);
    let drift = Lanes::from_fn(|lane| if stray.0[lane] > 0.0 { DRIFT } else { 0.0 });
    let mut walk = Walk::new(rows, knots.periodic, stray, drift);
    let mut g: Vec<Lanes> = (0..rows)
        .map(|j| {
            start.map_or(penalty.first_guess - Lanes::from_fn(|_| setting.looser), |start| start(j))
        })
        .collect();
    let (mut weights, mut shares) = (vec![Lanes::ZERO; rows], vec![Share::ZERO; rows]);
    let (mut solver, limits) =
        (Solver::new(layout), (LOOSEST_ROW.of::<f64>().ln(), setting.stiffest));
    let residual = Lanes::from_fn(|lane| noises[candidates[lane].noise].reduced.reduction.residual);
    let (mut objective, mut freedom, mut settled) = (Lanes::ZERO, Lanes::ZERO, false);
    for round in 1..=MAX_ROUNDS {
        walk::weights(&g, &penalty.balance, limits, &mut weights);
        solver.with_weights(&data, &penalty.rows, &weights, &mut shares);
        objective = solver.objective + residual;
        let variance = Lanes::from_fn(|lane| evidence.variance(objective.0[lane], orders[lane]));
        freedom = walk.observe(&shares, &penalty, &weights, variance, criteria.components);
        if settled || round == MAX_ROUNDS {
            break;
        }
        let change = walk.step(&mut g) / criteria.components;
        settled = (0..LANES).all(|lane| change.0[lane] < SETTLED * (freedom.0[lane] + 1.0));
    }

    let log_determinants = solver.log_determinant() - penalty.log_determinant(&weights);
    let walk_cost = walk.cost(&g);
    let estimate = |(lane, candidate): (usize, Candidate)| {
        let own = 0..row_count(knots, candidate.q);
        let bounded = |j: usize| {
            let balance = penalty.balance[j].0[lane];
            g[j].0[lane].max(balance + limits.0).min(balance + limits.1)
        };
        let log_determinants = log_determinants.0[lane] + noises[candidate.noise].log_determinant;
        Estimate {
            candidate,
            log_weights: own.clone().map(bounded).collect(),
            freedom: own.map(|j| walk.freedom[j].0[lane] / criteria.components).collect(),
            coefficients: solver.coefficients(lane),
            dof: freedom.0[lane] + evidence.free(candidate.q),
            sigma: (0.5
                * (evidence.variance(objective.0[lane], candidate.q).ln()
                    + criteria.log_squares_unit))
                .exp(),
            evidence: evidence.of(objective.0[lane], candidate.q, log_determinants)
                + walk_cost.0[lane],
        }
    };
    Ok(candidates.into_iter().enumerate().map(estimate).collect())
}

/// The index of the estimate with the most evidence among those that are allowed.
pub(crate) fn best(estimates: &[Estimate], allowed: impl Fn(&Estimate) -> bool) -> Option<usize> {
    let usable = (0..estimates.len())
        .filter(|&i| allowed(&estimates[i]) && estimates[i].evidence.is_finite());
    usable.min_by(|&a, &b| estimates[a].evidence.total_cmp(&estimates[b].evidence))
}

/// The weights for derivative q on a basis of the caller's.
pub(crate) fn estimate_one(
    knots: &Knots<f64>,
    data: Whitened<f64, f64>,
    q: usize,
    setting: Setting,
) -> Result<Estimate, Error> {
    let candidates =
        [0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 14.0, 20.0].map(|stray| Candidate { q, stray, noise: 0 });
    let mut estimates = estimate(knots, &[data], candidates, setting, None)?;
    Ok(estimates.swap_remove(best(&estimates, |_| true).unwrap_or(0)))
}
