//! GCV and REML for eight λ at once, in [lanes](crate::solve::lanes).

use super::{
    criterion::Criteria,
    minimise::{Range, Score, Scorer},
};
use crate::solve::{
    lanes::{
        LaneRows, Layout, Solver,
        number::{LANES, Lanes},
    },
    problem::Problem,
    problem::ill_conditioned,
};
use bspline_core::{Error, Real, Value, internal::to_f64};

/// The most numbers in a row for which lanes are used. In lanes each number takes a whole cache line.
const WIDEST: usize = 64;

pub(super) struct Batch {
    data: LaneRows<f64>,
    penalty: LaneRows<f64>,
    solver: Solver,
    /// The sum of squares that the reduction leaves, which no λ can change.
    residual: f64,
    criteria: Criteria,
    reml: bool,
    /// The number of directions that the penalty leaves free.
    free: f64,
}

impl Batch {
    /// `None` for a problem that has constraints, or very wide rows.
    pub(super) fn new<T: Real, V: Value<T>>(
        problem: &Problem<T, V>,
        criteria: Criteria,
        reml: bool,
    ) -> Option<Self> {
        let (reduction, rows) = (&problem.data.reduction, &problem.penalty.as_ref()?.rows);
        let (bandwidth, columns) = (
            reduction.triangle.bandwidth().max(rows.bandwidth),
            reduction.columns() * V::COMPONENTS,
        );
        if problem.equalities.rank() > 0 || 2 * bandwidth + columns > WIDEST {
            return None;
        }
        let layout = Layout::new(problem.dim(), bandwidth, problem.periodic, columns);
        let add = |number: &mut f64, value: f64| *number += value;
        let mut data = LaneRows::zeros(layout, 0..problem.dim(), true);
        data.fill_data(reduction, add);
        let mut penalty = LaneRows::zeros(layout, rows.starts(), false);
        for (r, (entries, weight)) in rows.iter().enumerate() {
            let entries = entries.iter().map(|&(j, a)| (j, to_f64(a)));
            penalty.fill(r, (to_f64(weight), entries), std::iter::empty(), add);
        }
        let residual = to_f64(reduction.residual);
        Some(Self {
            data,
            penalty,
            solver: Solver::new(layout),
            residual,
            criteria,
            reml,
            free: 0.0,
        })
    }

    /// The range of the search.
    pub(super) fn range<T: Real, V: Value<T>>(
        &mut self,
        problem: &Problem<T, V>,
    ) -> Result<Range, Error> {
        let range = problem.limits()?;
        let exact = problem.penalty.as_ref().is_some_and(|root| root.global && root.noise == 0.0);
        // If the penalty's rows are independent, it leaves free one direction for each coefficient beyond
        // their number. The stiffest fit has that many degrees of freedom, given enough points.
        self.free = (self.data.len() - self.penalty.len().min(self.data.len())) as f64;
        let least_dof = if exact && self.free < problem.points {
            self.free
        } else {
            self.scores(&[range.ceiling])?[0].dof
        };
        self.free = least_dof.round();
        Ok(Range { least_dof, ..range })
    }
}

impl Scorer for Batch {
    fn batch(&self) -> usize {
        LANES
    }

    fn scores(&mut self, at: &[f64]) -> Result<Vec<Score>, Error> {
        let lambda = Lanes::from_fn(|lane| at[lane.min(at.len() - 1)].exp());
        let share = self.solver.with_lambda(&self.data, &self.penalty, lambda);
        let log_determinant = if self.reml { self.solver.log_determinant() } else { Lanes::ZERO };
        let (n, most) = (self.data.len() as f64, self.criteria.points);
        let score = |(lane, &at): (usize, &f64)| {
            let (dof, objective) =
                (share.leverage.0[lane], self.solver.objective.0[lane] + self.residual);
            let value = if self.reml {
                self.criteria.reml(
                    objective,
                    self.free,
                    log_determinant.0[lane] - (n - self.free) * at,
                )
            } else {
                self.criteria.log_gcv(share.squares.0[lane] + self.residual, dof.min(most))
            };
            // Degrees of freedom above their possible maximum show that rounding has swamped the covariance.
            (dof < n.min(most) + 0.5).then_some(Score { value, dof })
        };
        // A first batch may hold a λ too small for the arithmetic. Only that trial is discarded.
        let spoilt = Score { value: f64::INFINITY, dof: n.min(most) };
        let scores: Vec<Option<Score>> = at.iter().enumerate().map(score).collect();
        if scores.iter().all(Option::is_none) {
            return Err(ill_conditioned(f64::INFINITY, true));
        }
        Ok(scores.into_iter().map(|score| score.unwrap_or(spoilt)).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        data::prepared::Prepared,
        model::{penalty::Penalty, root::Root},
        reduce::qr::Located,
    };
    use bspline_core::internal::Knots;
    use nalgebra::Complex;

    #[test]
    fn lanes_match_the_plain_solver() {
        let x: Vec<f64> = (0..90).map(|i| (f64::from(i) / 89.0).powi(2)).collect();
        let y: Vec<Complex<f64>> =
            x.iter().map(|x| Complex::new((1e3 * x).sin(), x.exp())).collect();
        let data = Prepared::of_lists(&x, &y, None).unwrap();
        let at = [-30.0, -9.0, -2.0, 0.0, 3.0, 11.0, 25.0, 40.0];
        for (pieces, periodic) in
            [1, 2, 5, 23].into_iter().flat_map(|pieces| [(pieces, false), (pieces, true)])
        {
            for penalty in [Penalty::Derivative(0), Penalty::Derivative(2), Penalty::Jumps] {
                let knots = Knots::from_edges(
                    4,
                    (0..=pieces).map(|i| f64::from(i) / f64::from(pieces)),
                    periodic,
                )
                .unwrap();
                let reduced = Located::new(&knots, &x).by_qr::<4, _>(&data, None).unwrap();
                let root = Root::new(&penalty, &knots).unwrap();
                let problem = Problem::new(&knots, reduced, Some(root), Vec::new(), 90.0).unwrap();
                let criteria = Criteria {
                    points: 90.0,
                    components: 2.0,
                    floor: 0.0,
                    log_squares_unit: 0.0,
                    absolute: false,
                };
                let Some(mut batch) = Batch::new(&problem, criteria, false) else { continue };
                let scores = batch.scores(&at).unwrap();
                let log_determinants = batch.solver.log_determinant();
                for (lane, score) in scores.into_iter().enumerate() {
                    let plain = problem.solve_at(at[lane]).unwrap();
                    // Rounding moves the null space of a second derivative by ε·n², in each of n rows.
                    let close = |a: f64, b: f64| {
                        assert!((a - b).abs() <= 2e4 * f64::EPSILON * b.abs().max(1.0), "{a} {b}")
                    };
                    close(score.dof, plain.dof);
                    close(score.value, criteria.log_gcv(plain.residual, plain.dof));
                    close(batch.solver.objective.0[lane] + batch.residual, plain.objective);
                    close(log_determinants.0[lane], plain.triangle.log_determinant());
                    close(batch.solver.coefficients(lane)[1], plain.coefficients[0].im);
                }
            }
        }
    }
}
