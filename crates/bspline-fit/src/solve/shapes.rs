//! Imposing shapes on a solution, and checking that they hold.
//!
//! The [interior-point method](super::interior) finds the coefficients. They are then
//! [repaired](Inequalities::repaired), which may move them only by a tolerance, and checked against
//! the exact constraints again. For the degrees of freedom, the inequalities that bind become heavy rows.
//!
//! The covariance stays that of the free fit. Which inequalities bind is itself a matter of chance, so
//! treating them as equalities would give a band of zero width wherever one binds.

use super::{
    equality::shortfalls,
    interior::{Failure, Objective, Programme, State},
    problem::{Problem, Trial},
    projector::Projector,
};
use crate::{
    data::scaling::Scaling,
    model::{
        rows::{Extra, merge},
        shape::{Inequalities, Shape},
    },
    reduce::in_f64,
    thresholds::{BINDING_INEQUALITY, CONSTRAINT_TOLERANCE, SHAPE_ROUNDINGS},
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, epsilon, real, to_f64},
};

impl<T: Real, V: Value<T>> Problem<T, V> {
    /// The solution of a real problem under inequalities, from its solution without them.
    pub(crate) fn impose(
        &self,
        shapes: &[Shape<T>],
        knots: &Knots<T>,
        scaling: Scaling<T, V>,
        mut free: Trial<T, V>,
    ) -> Result<Trial<T, V>, Error> {
        let inequalities = &Inequalities::new(shapes, knots, scaling)?;
        let start: Vec<f64> = free.coefficients.iter().map(|c| to_f64(c.component(0))).collect();
        let (repaired, precision) = (inequalities.repaired(&start), to_f64(epsilon::<T>()));
        if is_near(&repaired, &start, 0.0, SHAPE_ROUNDINGS * precision) {
            set_values(&mut free.coefficients, &repaired);
            return Ok(free);
        }
        let objective = self.own_objective(free.lambda)?;
        let mass = self.data.nearby_mass();
        let weights = inequalities.rows.matching_weights(&|j| to_f64(mass[j]));
        let widen = |list: &[T]| list.iter().map(|&a| to_f64(a)).collect::<Vec<f64>>();
        let magnitude = to_f64(self.equalities.magnitude());
        let band = Band {
            reduction: in_f64(&objective, self.periodic)?,
            periodic: self.periodic,
            equalities: self.equalities.dense.iter().map(|row| widen(row)).collect(),
        };
        let search = Search {
            band: &band,
            programme: Programme { objective: &band, rows: &inequalities.rows, weights: &weights },
            inequalities,
            targets: self.equalities.dense_targets.iter().map(|t| to_f64(t.component(0))).collect(),
            size: (to_f64(self.data.squares) / start.len() as f64).sqrt(),
            precision,
            magnitude,
            tolerance: CONSTRAINT_TOLERANCE.of::<T>() + SHAPE_ROUNDINGS * precision * magnitude,
        };
        let meets_constraints = |c: &[f64]| {
            let c: Vec<V> = c.iter().map(|&c| V::from_components(|_| real(c))).collect();
            self.equalities.check(&c).is_ok()
        };
        let State { coefficients, slacks, multipliers, .. } =
            search.run(start, &meets_constraints).map_err(|failure| match failure {
                // Only exact constraints, or bounds on a derivative, can contradict a shape.
                Failure::Infeasible(r) if self.equalities.rank() > 0 => Error::Contradictory {
                    constraint: format!("Shape::{:?}", shapes[inequalities.owners[r]]),
                    others: "the exact constraints".into(),
                },
                Failure::Infeasible(r)
                    if shapes.len() > 1
                        && shapes
                            .iter()
                            .any(|shape| matches!(shape, Shape::DerivativeBetween(..))) =>
                {
                    Error::Contradictory {
                        constraint: format!("Shape::{:?}", shapes[inequalities.owners[r]]),
                        others: "the other shapes".into(),
                    }
                }
                Failure::Infeasible(_) => not_converged(f64::INFINITY),
                Failure::Stalled(gap) => not_converged(gap),
            })?;

        let (rows, gain) = (inequalities.rows.map(real::<T>), BINDING_INEQUALITY.of::<T>());
        let binds = |r: usize| multipliers[r] > slacks[r] * weights[r];
        let factor = |r: usize| if binds(r) { real(weights[r] * gain) } else { T::zero() };
        let bound =
            |(r, &h): (usize, &f64)| V::from_components(|_| real(if binds(r) { h } else { 0.0 }));
        let targets: Vec<V> = inequalities.bounds.iter().enumerate().map(bound).collect();
        let binding = Extra { rows: &rows, factor: &factor, targets: &targets };
        let held = merge(&objective, &objective.rhs, self.periodic, &[binding])?;
        let held = self.finish(held, free.lambda, Some(&|c| set_values(c, &coefficients)))?;
        let moved = |(c, free): (&V, &V)| (*c - *free).component(0) / scaling.value;
        Ok(Trial {
            shift: held.coefficients.iter().zip(&free.coefficients).map(moved).collect(),
            triangle: free.triangle,
            pinned: free.pinned,
            covariance: free.covariance,
            ..held
        })
    }
}

/// The objective of a curve.
struct Band {
    /// Only its triangle is used.
    reduction: Reduction<f64, f64>,
    periodic: bool,
    /// Rows whose values the steps must keep.
    equalities: Vec<Vec<f64>>,
}

impl Objective for Band {
    fn step(&self, pull: &[f64], barrier: Extra<f64, f64>) -> Option<[Vec<f64>; 2]> {
        let mut system = merge(&self.reduction, pull, self.periodic, &[barrier]).ok()?;
        Projector::new(&system.triangle, &self.equalities)
            .project(&vec![0.0; self.equalities.len()], &mut system.rhs);
        let dc = system.solve().ok()?;
        let pull = |i: usize| -self.reduction.triangle.row(i).map(|(j, u)| u * dc[j]).sum::<f64>();
        let change = (0..dc.len()).map(pull).collect();
        Some([dc, change])
    }
}

/// The part of the work that is the same for every scalar.
struct Search<'a> {
    band: &'a Band,
    programme: Programme<'a>,
    inequalities: &'a Inequalities,
    /// The targets of the band's equalities.
    targets: Vec<f64>,
    /// The root mean square of the weighted data.
    size: f64,
    /// The ε of the scalar in which the problem was set up.
    precision: f64,
    /// The size of the constraints' targets, whose rounding can make them contradict a shape.
    magnitude: f64,
    tolerance: f64,
}

impl Search<'_> {
    /// A solution that has the shapes, and for which `accepts` is true.
    fn run(&self, mut start: Vec<f64>, accepts: &dyn Fn(&[f64]) -> bool) -> Result<State, Failure> {
        let (Band { reduction: objective, equalities, .. }, rows) =
            (self.band, self.programme.rows);
        // The steps preserve the values of the equalities, so the start must meet them to `f64` accuracy.
        Projector::new(&objective.triangle, equalities)
            .correct(&shortfalls(equalities, &self.targets, &start), &mut start);
        // An equality on a bound leaves the feasible set no interior, and rounding may then make it empty. So
        // after each failure the inequalities are relaxed by a larger multiple of ε.
        let mut failure = None;
        for room in
            [0.0, f64::EPSILON, 4.0 * self.precision, 32.0 * self.precision, 256.0 * self.precision]
        {
            #[expect(clippy::type_complexity)]
            let margin = |((entries, _), &bound): ((&[(usize, f64)], f64), &f64)| {
                let terms = entries.iter().map(|&(j, a)| a * start[j]);
                let size = terms.clone().map(f64::abs).sum::<f64>() + bound.abs() + 1.0;
                let blur = (size + self.magnitude) * room;
                // Relaxing differences of order d moves the curve by up to nᵈ times as much.
                let share = (start.len() as f64).powi(1 - entries.len() as i32);
                terms.sum::<f64>() - bound
                    + (blur * share).max(size * room.min(f64::EPSILON) * SHAPE_ROUNDINGS)
            };
            let margins: Vec<f64> =
                rows.iter().zip(&self.inequalities.bounds).map(margin).collect();
            let outcome = self.programme.solve(&start, &margins, self.size).and_then(|state| {
                let coefficients = self.inequalities.repaired(&state.coefficients);
                if is_near(&coefficients, &state.coefficients, 1.0, self.tolerance)
                    && accepts(&coefficients)
                {
                    Ok(State { coefficients, ..state })
                } else {
                    Err(Failure::Infeasible(self.programme.hardest(&state)))
                }
            });
            match outcome {
                Ok(state) => return Ok(state),
                Err(latest) => failure = Some(latest),
            }
        }
        Err(failure.unwrap_or(Failure::Stalled(f64::INFINITY)))
    }
}

/// Whether each aᵢ differs from bᵢ by at most `share` times the sum of `least` and the largest |b| round i.
fn is_near(a: &[f64], b: &[f64], least: f64, share: f64) -> bool {
    (0..b.len()).all(|i| {
        let nearby = b[i.saturating_sub(1)..b.len().min(i + 2)].iter().map(|b| b.abs());
        (a[i] - b[i]).abs() <= share * (least + nearby.fold(0.0, f64::max))
    })
}

/// Gives real coefficients these values, and keeps any dual parts.
fn set_values<T: Real, V: Value<T>>(coefficients: &mut [V], values: &[f64]) {
    for (c, &value) in coefficients.iter_mut().zip(values) {
        let old = Some(c.component(0)).filter(T::is_finite).unwrap_or(T::zero());
        *c = V::from_components(|_| old - real(to_f64(old)) + real(value));
    }
}

fn not_converged(error: f64) -> Error {
    Error::NotConverged { what: "the fit under a shape", error }
}
