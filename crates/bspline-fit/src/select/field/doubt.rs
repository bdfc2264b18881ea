//! Widening the covariance for the uncertainty of λ.
//!
//! A few tracks or boreholes say little about the smoothness between them, and the likelihood is then nearly
//! flat in that λ. So the covariance is averaged over the rougher fits that remain plausible. Each is
//! weighted by its likelihood, and adds its squared distance from the chosen fit (Kass and Steffey 1989). A
//! coarse basis that won over a finer one may hide some bias, so half the squared distance between their fits
//! is added too.

use super::{
    growth::{Choice, Weighted},
    search::{Rule, Search},
    work::Work,
};
use crate::{
    model::roughness::Roughness,
    select::search::descent::Point,
    solve::field::{Field, Solved},
};

/// A fit whose score is this far above the best has too little weight to count.
const IMPLAUSIBLE: f64 = 6.0;
const MAX_STEPS: usize = 6;

/// Widens the covariance of a solution, for noise of this variance.
pub(crate) fn widen(
    field: &Field,
    roughness: &Roughness,
    data: Weighted,
    choice: &Choice,
    variance: f64,
    solved: &mut Solved,
) {
    let rho = &choice.rho[..];
    let mut search = Search::automatic(field, roughness, data.cloud, data.points);
    let (best, step, mut total) =
        (search.at(Rule::Reml, rho).score, 1.5 * roughness.derivative as f64, 1.0);
    // A step costs two factorisations and an inverse. Every axis gets the same number of steps.
    let trials = Work::for_points(data.points, 0.25).trials(&field.system.lattice);
    let steps = ((trials / (4 * rho.len()) as f64) as usize).min(MAX_STEPS);
    for axis in 0..rho.len() {
        // Above `stiffest`, every λ gives the same fit, so step down from there.
        let mut looser = rho.to_vec();
        looser[axis] = rho[axis].min(search.stiffest());
        for _ in 0..steps {
            let last = looser[axis];
            looser[axis] -= step;
            let Point { at, score } = search.at(Rule::Reml, &looser);
            let is_plausible = score < best + IMPLAUSIBLE && at[axis] < last - 0.5 * step;
            let Some(trial) = is_plausible.then(|| field.trial(&at).ok()).flatten() else { break };
            let (weight, mut covariance) =
                ((0.5 * (best - score)).exp().min(1.0), field.covariance(&trial));
            for (other, own) in field
                .coefficients(&trial)
                .iter()
                .zip(&solved.coefficients)
                .filter(|_| variance > 0.0)
            {
                let shift: Vec<f64> = other.iter().zip(own).map(|(a, b)| a - b).collect();
                field.system.add_square(
                    &shift,
                    1.0 / (variance * data.cloud.columns as f64),
                    &mut covariance,
                );
            }
            solved
                .covariance
                .iter_mut()
                .zip(covariance)
                .for_each(|(sum, term)| *sum += weight * term);
            total += weight;
        }
    }
    solved.covariance.iter_mut().for_each(|sum| *sum /= total);
    if variance > 0.0 {
        let constant = vec![1.0; field.system.lattice.dim];
        field.system.add_square(&constant, 0.5 * choice.rival / variance, &mut solved.covariance);
    }
}
