//! Gauss–Newton for the geodesic residuals plus λ times the roughness, and λ by REML.
//!
//! The unknowns are a small turn of each control about its own axes. The linearised rows of the data are
//! rotated into a band triangle once for each step, and each trial λ merges the penalty's rows with it,
//! as in one flat variable. The criterion is that of the linearised problem (Wood 2011).

use super::{
    record::Record,
    roughness::{Frame, Row, rows},
};
use crate::{so3::log, spline::chain::Chain};
use bspline_core::{
    BasisValues, Error, Real,
    internal::{Knots, Reduction, epsilon, real, to_f64, trace_of_product},
};
use nalgebra::{Matrix3, Vector3};

const MAX_STEPS: usize = 60;
/// λ is chosen at so many of the first steps, and then held.
const CHOICES: usize = 3;
/// A step that gains less than this many variances of the noise is the last.
const SETTLED: f64 = 1e-6;
/// The search for ln λ takes at most so many steps of 1 each time.
const REACH: usize = 25;

pub(super) struct Problem<'a, T: Real, const K: usize> {
    pub(super) record: &'a Record<T>,
    pub(super) weights: &'a [T],
    /// Whether the weights are 1/σ².
    pub(super) absolute: bool,
    pub(super) sites: Vec<BasisValues<T, K>>,
    pub(super) penalty: Vec<Row<T>>,
    pub(super) frame: Frame,
}

pub(super) struct Solution<T: Real> {
    pub(super) chain: Chain<T>,
    pub(super) residual: T,
    /// For each of the three angles.
    pub(super) dof: T,
}

/// Adds the three rows that `blocks` make, from control `first` on.
fn add<T: Real>(
    system: &mut Reduction<T, T>,
    first: usize,
    blocks: &[Matrix3<T>],
    weight: T,
    target: Vector3<T>,
) {
    for axis in 0..3 {
        let entries = (0..3 * blocks.len()).map(|e| (3 * first + e, blocks[e / 3][(axis, e % 3)]));
        system.insert(3 * first, entries, weight, &[target[axis]]);
    }
}

impl<T: Real, const K: usize> Problem<'_, T, K> {
    fn residual(&self, chain: &Chain<T>) -> T {
        let points = self.sites.iter().zip(&self.record.attitudes.rotations).zip(self.weights);
        real(
            points
                .map(|((b, q), &w)| {
                    to_f64(w * log(chain.at(b.first, b.values).conjugate() * q).norm_squared())
                })
                .sum(),
        )
    }

    fn difference(&self, chain: &Chain<T>, row: &Row<T>) -> Vector3<T> {
        (row.first + 1..)
            .zip(&row.factors)
            .map(|(i, &factor)| self.frame.step(chain, i) * factor)
            .sum()
    }

    fn objective(&self, chain: &Chain<T>, lambda: T) -> T {
        // What is no more than the rounding of its steps is no roughness.
        let beyond_rounding = |row: &Row<T>| {
            let rounding = row.factors.iter().fold(T::zero(), |sum, factor| sum + factor.abs())
                * epsilon()
                * real(8.0);
            row.weight
                * (self.difference(chain, row).norm_squared() - rounding * rounding).max(T::zero())
        };
        self.penalty
            .iter()
            .fold(self.residual(chain), |sum, row| sum + lambda * beyond_rounding(row))
    }

    fn data(&self, chain: &Chain<T>) -> Result<Reduction<T, T>, Error> {
        let mut system = Reduction::new(3 * chain.steps.len(), 3 * K - 1, false, 1)?;
        for ((b, q), &w) in
            self.sites.iter().zip(&self.record.attitudes.rotations).zip(self.weights)
        {
            let jacobian = chain.jacobian(b.first, b.values);
            // The residual's own Jacobian leaves it unchanged, so the gradient is exact without it.
            add(&mut system, b.first, &jacobian.blocks, w, log(jacobian.rotation.conjugate() * q));
        }
        Ok(system)
    }

    /// The data with the penalty at λ. Rows must come in the order of their first columns.
    fn merged(
        &self,
        chain: &Chain<T>,
        data: &Reduction<T, T>,
        lambda: T,
    ) -> Result<Reduction<T, T>, Error> {
        let widest = self.penalty.first().map_or(K, |row| K.max(row.factors.len() + 1));
        let (mut system, mut blocks) =
            (Reduction::new(data.rhs.len(), 3 * widest - 1, false, 1)?, Vec::new());
        let jacobians: Vec<[Matrix3<T>; 2]> =
            (1..chain.steps.len()).map(|i| self.frame.jacobians(chain, i)).collect();
        for control in 0..chain.steps.len() {
            if let Some(row) = self.penalty.get(control) {
                blocks.clear();
                blocks.push(Matrix3::zeros());
                for (j, ([start, end], &factor)) in
                    jacobians[control..].iter().zip(&row.factors).enumerate()
                {
                    blocks[j] += start * factor;
                    blocks.push(end * factor);
                }
                add(
                    &mut system,
                    control,
                    &blocks,
                    lambda * row.weight,
                    -self.difference(chain, row),
                );
            }
            for i in 3 * control..3 * control + 3 {
                system.insert(i, data.triangle.row(i), data.triangle.pivot(i), &data.rhs[i..=i]);
            }
        }
        system.residual += data.residual;
        system.triangle.check_pivots().map(|()| system).map_err(Error::from)
    }

    /// The degrees of freedom that the penalty's null space leaves, and the residual that is rounding.
    fn left(&self, chain: &Chain<T>) -> (f64, f64) {
        let free = chain.steps.len() - self.penalty.len();
        let weight: f64 = self.weights.iter().map(|&w| to_f64(w)).sum();
        (
            3.0 * self.sites.len().saturating_sub(free) as f64,
            weight * (32.0 * to_f64(epsilon::<T>())).powi(2),
        )
    }

    /// The nearest minimum of the restricted likelihood, by steps and then a parabola.
    fn choose(&self, chain: &Chain<T>, data: &Reduction<T, T>, lambda: T) -> T {
        let (left, floor) = self.left(chain);
        let score = |at: f64| {
            let Ok(system) = self.merged(chain, data, real(at.exp())) else { return f64::INFINITY };
            let objective = to_f64(system.residual).max(floor);
            let misfit = if self.absolute { objective } else { left * objective.ln() };
            misfit + to_f64(system.triangle.log_determinant())
                - 3.0 * self.penalty.len() as f64 * at
        };
        let mut at = to_f64(lambda).ln();
        let mut scores = [at - 1.0, at, at + 1.0].map(score);
        for _ in 0..REACH {
            // A gain of under a tenth is a plateau.
            (at, scores) = match scores {
                [_, here, above] if above < here - 0.1 => {
                    (at + 1.0, [here, above, score(at + 2.0)])
                }
                [below, here, _] if below < here - 0.1 => {
                    (at - 1.0, [score(at - 2.0), below, here])
                }
                _ => break,
            };
        }
        let bend = scores[0] - 2.0 * scores[1] + scores[2];
        let shift = if bend > 0.1 && bend.is_finite() {
            (0.5 * (scores[0] - scores[2]) / bend).clamp(-1.0, 1.0)
        } else {
            0.0
        };
        real((at + shift).exp())
    }

    /// The best by Akaike's corrected criterion of a solution and those with an even penalty on the jerk.
    pub(super) fn or_evenly_smoothed(
        mut self,
        first: Solution<T>,
        knots: &Knots<T>,
    ) -> Solution<T> {
        let (n, absolute, floor) =
            (3.0 * self.sites.len() as f64, self.absolute, self.left(&first.chain).1);
        let score = |solution: &Solution<T>| {
            let (residual, dof) =
                (to_f64(solution.residual).max(floor), 3.0 * to_f64(solution.dof));
            let misfit = if absolute { residual } else { n * residual.ln() };
            misfit + 2.0 * dof * n / (n - dof - 2.0).max(0.5)
        };
        self.penalty = rows(knots, 3.min(K - 1), knots, &[T::one()]);
        let stiffness = self
            .penalty
            .iter()
            .fold(T::zero(), |sum, row| sum + row.weight * row.factors[0].powi(2));
        let balance = self.weights.iter().fold(T::zero(), |sum, &w| sum + w) / stiffness;
        let (start, mut best) = (first.chain.clone(), first);
        for frame in [Frame::Body, Frame::World] {
            self.frame = frame;
            // Less than this gain would be a matter of chance.
            best = self
                .solve(start.clone(), balance)
                .ok()
                .filter(|other| score(other) < score(&best) - 4.0)
                .unwrap_or(best);
        }
        best
    }

    pub(super) fn solve(&self, mut chain: Chain<T>, mut lambda: T) -> Result<Solution<T>, Error> {
        let ((left, floor), mut gain) = (self.left(&chain), f64::INFINITY);
        for step in 0..MAX_STEPS {
            let data = self.data(&chain)?;
            lambda = if (1..=CHOICES).contains(&step) && left > 0.0 {
                self.choose(&chain, &data, lambda)
            } else {
                lambda
            };
            let (system, before) =
                (self.merged(&chain, &data, lambda)?, self.objective(&chain, lambda));
            let turns = system.solve()?;
            let trials = (0..12).map(|halvings| chain.turned(&turns, real(0.5_f64.powi(halvings))));
            let better = trials
                .map(|trial| (self.objective(&trial, lambda), trial))
                .find(|trial| trial.0 <= before);
            let after = better.as_ref().map_or(before, |trial| trial.0);
            chain = better.map_or(chain, |trial| trial.1);
            gain = to_f64(before - after) / (to_f64(after).max(floor) / left.max(1.0));
            let rounding = left * to_f64(epsilon::<T>()) * 16.0;
            if step >= CHOICES && (gain < SETTLED.max(rounding) || to_f64(after) <= floor) {
                let (trace, _) =
                    trace_of_product(&system.triangle.inverse_band()?, &data.triangle.product()?);
                return Ok(Solution {
                    residual: self.residual(&chain),
                    dof: trace / real(3.0),
                    chain,
                });
            }
        }
        Err(Error::NotConverged { what: "the smoothing of the rotations", error: gain })
    }
}
