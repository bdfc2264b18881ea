//! GCV and REML for eight λ at once, in [lanes](crate::solve::lanes).

use super::{
    criterion::Criteria,
    search::{Range, Score, Scorer},
};
use crate::solve::{
    determinacy::ill_conditioned,
    lanes::{
        LaneRows, Layout, Solver,
        number::{LANES, Lanes},
    },
    problem::Problem,
};
use bspline_core::{Error, Real, Value, internal::to_f64};

/// The most numbers in a row. Each costs a cache line, where the plain search needs one number.
const WIDEST: usize = 64;

pub(super) struct Batch {
    data: LaneRows<f64>,
    penalty: LaneRows<f64>,
    solver: Solver,
    /// That of the reduction.
    residual: f64,
    criteria: Criteria,
    reml: bool,
    /// The directions that the penalty leaves free.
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
        // Independent rows leave free what they do not count, if the data can take it.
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
            // A trace far outside its range shows that rounding has swamped the covariance.
            (dof < n.min(most) + 0.5).then_some(Score { value, dof })
        };
        // A first batch may begin too low for the arithmetic, which spoils only those trials.
        let spoilt = Score { value: f64::INFINITY, dof: n.min(most) };
        let scores: Vec<Option<Score>> = at.iter().enumerate().map(score).collect();
        if scores.iter().all(Option::is_none) {
            return Err(ill_conditioned(f64::INFINITY, true));
        }
        Ok(scores.into_iter().map(|score| score.unwrap_or(spoilt)).collect())
    }
}
