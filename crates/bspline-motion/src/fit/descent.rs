//! Gauss–Newton for the geodesic residuals plus λ times the roughness, and λ by REML.
//!
//! The unknowns are a small turn of each control about its own axes. The linearised rows of the data are
//! rotated into a band triangle once for each step, and each trial λ merges the penalty's rows with it, as
//! for an ordinary spline. The criterion is that of the linearised problem (Wood 2011).

use super::{
    pooled::{Pooled, add},
    record::Record,
    roughness::{Frame, Row, rows},
};
use crate::spline::chain::Chain;
use bspline_core::{
    Error, Real, SplineBasis,
    internal::{Reduction, epsilon, knots_of, real, to_f64, trace_of_product},
};
use bspline_fit::fit_internal::{downhill, student};
use nalgebra::{Matrix3, Vector3};

const MAX_STEPS: usize = 60;
/// λ is chosen again in at most this many of the first steps, and is then held.
const CHOICES: usize = 3;
/// A step that gains less than this many variances of the noise is the last.
const SETTLED: f64 = 1e-6;
/// A change in ln λ, or in its score, that is too small to matter.
const TOLERANCE: f64 = 0.2;

pub(super) struct Problem<'a, T: Real, const K: usize> {
    pub(super) record: &'a Record<T>,
    pub(super) basis: &'a SplineBasis<T, K>,
    /// Whether the weights are 1/σ².
    pub(super) absolute: bool,
    /// The rows that λ multiplies, one for each control from the first.
    pub(super) roughness: Vec<Row<T>>,
    /// The rows that prevent overshoot in gaps, in order. λ multiplies them too, since both scale with the
    /// noise.
    pub(super) tension: Vec<Row<T>>,
    pub(super) frame: Frame,
}

pub(super) struct Solution<T: Real> {
    pub(super) chain: Chain<T>,
    pub(super) residual: T,
    /// The effective degrees of freedom of each of the three angles.
    pub(super) dof: T,
    lambda: T,
    /// The band of the covariance: the 3K entries of each row from its diagonal on.
    pub(super) covariance: Vec<T>,
}

impl<T: Real, const K: usize> Problem<'_, T, K> {
    fn difference(&self, chain: &Chain<T>, row: &Row<T>) -> Vector3<T> {
        (row.first + 1..)
            .zip(&row.factors)
            .map(|(i, &factor)| self.frame.step(chain, i) * factor)
            .sum()
    }

    fn objective(&self, pooled: &Pooled<T, K>, chain: &Chain<T>, lambda: T) -> f64 {
        // A difference within the rounding error of its steps does not count as roughness.
        let beyond_rounding = |row: &Row<T>| {
            let rounding = row.factors.iter().fold(T::zero(), |sum, factor| sum + factor.abs())
                * epsilon()
                * real(8.0);
            row.weight
                * (self.difference(chain, row).norm_squared() - rounding * rounding).max(T::zero())
        };
        let sum = |rows: &[Row<T>]| rows.iter().map(beyond_rounding).map(to_f64).sum::<f64>();
        pooled.residual(chain) + to_f64(lambda) * (sum(&self.roughness) + sum(&self.tension))
    }

    /// The data with the penalty at λ. Rows must come in the order of their first columns.
    fn merged(
        &self,
        chain: &Chain<T>,
        data: &Reduction<T, T>,
        lambda: T,
    ) -> Result<Reduction<T, T>, Error> {
        let widest = self.roughness.first().map_or(K, |row| K.max(row.factors.len() + 1));
        let (mut system, mut blocks) =
            (Reduction::new(data.rhs.len(), 3 * widest - 1, false, 1)?, Vec::new());
        let jacobians: Vec<[Matrix3<T>; 2]> =
            (1..chain.steps.len()).map(|i| self.frame.jacobians(chain, i)).collect();
        let mut tension = self.tension.iter().peekable();
        for control in 0..chain.steps.len() {
            let taut = tension.next_if(|row| row.first == control);
            for row in self.roughness.get(control).into_iter().chain(taut) {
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

    /// The degrees of freedom of the data less those of the penalty's null space, and the residual that
    /// rounding alone can leave.
    fn left(&self, chain: &Chain<T>) -> (f64, f64) {
        let free = chain.steps.len() - self.roughness.len();
        let weight: f64 = self.record.weights.iter().map(|&w| to_f64(w)).sum();
        (
            3.0 * self.record.t.len().saturating_sub(free) as f64,
            weight * (32.0 * to_f64(epsilon::<T>())).powi(2),
        )
    }

    /// The λ at the nearest minimum of the restricted likelihood.
    fn choose(&self, chain: &Chain<T>, data: &Reduction<T, T>, lambda: T) -> T {
        let ((left, floor), start) = (self.left(chain), to_f64(lambda).ln());
        let mut score = |at: f64| {
            let Ok(system) = self.merged(chain, data, real(at.exp())) else { return f64::INFINITY };
            let objective = to_f64(system.residual).max(floor);
            let misfit = if self.absolute { objective } else { left * objective.ln() };
            misfit + to_f64(system.triangle.log_determinant())
                - 3.0 * self.roughness.len() as f64 * at
        };
        let here = (start, score(start));
        real(downhill(here, 1.0, TOLERANCE, &mut score).0.exp())
    }

    /// Compares `first` with solutions that have an even penalty on the jerk, in each frame. Returns the best
    /// by Akaike's corrected criterion.
    pub(super) fn or_evenly_smoothed(mut self, first: Solution<T>) -> Solution<T> {
        let knots = knots_of(self.basis);
        let (n, absolute, floor) =
            (3.0 * self.record.t.len() as f64, self.absolute, self.left(&first.chain).1);
        let score = |solution: &Solution<T>| {
            let (residual, dof) =
                (to_f64(solution.residual).max(floor), 3.0 * to_f64(solution.dof));
            let misfit = if absolute { residual } else { n * residual.ln() };
            misfit + 2.0 * dof * n / (n - dof - 2.0).max(0.5)
        };
        self.roughness = rows(knots, 3.min(K - 1), knots, &[T::one()]);
        let stiffness = self
            .roughness
            .iter()
            .fold(T::zero(), |sum, row| sum + row.weight * row.factors[0].powi(2));
        let balance = self.record.weights.iter().fold(T::zero(), |sum, &w| sum + w) / stiffness;
        self.tension.iter_mut().for_each(|row| row.weight *= first.lambda / balance);
        let (start, mut best) = (first.chain.clone(), first);
        for frame in [Frame::Body, Frame::World] {
            self.frame = frame;
            // A gain of less than 4 could be chance.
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
        let mut pooled = Pooled::new(self.record, self.basis, &chain);
        let mut is_chosen = left == 0.0;
        for step in 0..MAX_STEPS {
            if step > 0 && !is_chosen {
                pooled = Pooled::new(self.record, self.basis, &chain);
            }
            let data = pooled.reduced(&chain)?;
            if step > 0 && !is_chosen {
                let chosen = self.choose(&chain, &data, lambda);
                is_chosen = step == CHOICES || to_f64(chosen / lambda).ln().abs() < 2.0 * TOLERANCE;
                lambda = chosen;
            }
            let system = self.merged(&chain, &data, lambda)?;
            let (turns, before) = (system.solve()?, self.objective(&pooled, &chain, lambda));
            let trials = (0..12).map(|halvings| chain.turned(&turns, real(0.5_f64.powi(halvings))));
            let better = trials
                .map(|trial| (self.objective(&pooled, &trial, lambda), trial))
                .find(|trial| trial.0 <= before);
            let after = better.as_ref().map_or(before, |trial| trial.0);
            chain = better.map_or(chain, |trial| trial.1);
            gain = (before - after) / (after.max(floor) / left.max(1.0));
            let rounding = left * to_f64(epsilon::<T>()) * 16.0;
            if is_chosen && step > 0 && (gain < SETTLED.max(rounding) || after <= floor) {
                let inverse = system.triangle.inverse_band()?;
                let (trace, _) = trace_of_product(&inverse, &data.triangle.product()?);
                let variance = if self.absolute {
                    1.0
                } else {
                    after.max(floor) / left * student(left).powi(2)
                };
                let entry = |e: usize| inverse.get(e / (3 * K), e / (3 * K) + e % (3 * K));
                return Ok(Solution {
                    residual: real(Pooled::new(self.record, self.basis, &chain).residual(&chain)),
                    dof: trace / real(3.0),
                    covariance: (0..3 * K * turns.len())
                        .map(|e| entry(e).unwrap_or(T::zero()) * real(variance))
                        .collect(),
                    chain,
                    lambda,
                });
            }
        }
        Err(Error::NotConverged { what: "the smoothing of the rotations", error: gain })
    }
}
