//! Inequalities G·c ≥ h on the coefficients, by Mehrotra's interior-point method.
//!
//! Each Newton step is a band least-squares problem in which inequality i has the weight zᵢ/sᵢ,
//! its multiplier over its slack. QR copes with those weights as they go to 0 and ∞.

use super::{
    equality::Projector,
    problem::{Problem, Trial},
    rows::{Rows, merge},
};
use crate::{Shape, data::scaling::Scaling};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, check, count, epsilon, real, to_f64},
};

const MAX_STEPS: usize = 200;
const WHAT: &str = "the fit under a shape";

pub(crate) struct Inequalities<T> {
    rows: Rows<T>,
    bounds: Vec<T>,
    /// The shape that each row belongs to.
    owners: Vec<Shape<T>>,
}

impl<T: Real> Inequalities<T> {
    pub(crate) fn new<V: Value<T>>(
        shapes: &[Shape<T>],
        knots: &Knots<T>,
        scaling: Scaling<T, V>,
    ) -> Result<Self, Error> {
        let (n, k, t) = (knots.dim(), knots.order, &knots.t);
        let mut all = Self { rows: Rows::new(n), bounds: Vec::new(), owners: Vec::new() };
        for &shape in shapes {
            let mut push = |first: usize, entries: &[T], bound: T| {
                all.rows.push(first, entries, T::one());
                all.bounds.push(bound);
                all.owners.push(shape);
            };
            let sign = if matches!(shape, Shape::Decreasing | Shape::Concave) {
                -T::one()
            } else {
                T::one()
            };
            match shape {
                Shape::Increasing | Shape::Decreasing => {
                    (1..n).for_each(|i| push(i - 1, &[-sign, sign], T::zero()))
                }
                Shape::Convex | Shape::Concave => {
                    let continuous = k > 1 && (1..n).all(|i| t[i + k - 1] > t[i]);
                    check::compatible(
                        continuous,
                        "a convex or concave spline is continuous; use order 2 or more, and no knot K times inside the domain",
                    )?;
                    for i in 2..n {
                        // The slope after coefficient i − 1 is at least the slope before it.
                        let (before, after) = (t[i + k - 2] - t[i - 1], t[i + k - 1] - t[i]);
                        let (left, right) = (after / (before + after), before / (before + after));
                        push(i - 2, &[left * sign, -sign, right * sign], T::zero());
                    }
                }
                _ => {
                    let (low, high) = shape.bounds();
                    for (bound, sign) in [(low, T::one()), (high, -T::one())] {
                        let Some(bound) = bound else { continue };
                        let scaled =
                            scaling.inward(V::from_components(|_| bound)).component(0) * sign;
                        // Scaled data are at most 1, so a bound this far off is never met.
                        if scaled > -T::one() / epsilon::<T>().sqrt() {
                            (0..n).for_each(|i| push(i, &[sign], scaled));
                        }
                    }
                }
            }
        }
        let order = all.rows.sort();
        all.bounds = order.iter().map(|&i| all.bounds[i]).collect();
        all.owners = order.iter().map(|&i| all.owners[i]).collect();
        Ok(all)
    }

    /// G·c.
    fn times<V: Value<T>>(&self, c: &[V]) -> Vec<T> {
        self.rows.times(c).map(|value| value.component(0)).collect()
    }

    /// The solution of a real problem under these inequalities, from its solution without them.
    pub(crate) fn impose<V: Value<T>>(
        &self,
        problem: &Problem<T, V>,
        free: Trial<T, V>,
    ) -> Result<Trial<T, V>, Error> {
        let margins: Vec<T> = self
            .times(&free.coefficients)
            .into_iter()
            .zip(&self.bounds)
            .map(|(g, &h)| g - h)
            .collect();
        let rounding = free.coefficients.iter().fold(T::one(), |size, c| size.max(c.peak()))
            * epsilon()
            * real(8.0);
        if margins.iter().all(|&margin| margin >= -rounding) {
            return Ok(free);
        }
        let (objective, mass) =
            (problem.objective(&problem.data.reduction, free.lambda)?, problem.typical_mass());
        // The inequalities may have no interior, and rounding may then leave them no point at all.
        let mut outcome = Err(Error::NotConverged { what: WHAT, error: f64::INFINITY });
        for room in [1.0, 16.0, 256.0].map(|factor| rounding * real(factor)) {
            let start = State::start(
                free.coefficients.clone(),
                margins.iter().map(|&margin| margin + room).collect(),
                mass,
            );
            outcome = outcome.or_else(|_| self.iterate(problem, &objective, start));
        }
        let State { coefficients, slacks, multipliers, .. } = outcome?;
        let pin = |r: usize| {
            (if multipliers[r] > slacks[r] * mass { mass / epsilon() } else { T::zero() }, V::nil())
        };
        problem.finish(
            merge(&objective, &objective.rhs, problem.periodic, &[(&self.rows, &pin)])?,
            free.lambda,
            Some(coefficients),
        )
    }

    /// The feasible point with the least gap, if that is small enough.
    fn iterate<V: Value<T>>(
        &self,
        problem: &Problem<T, V>,
        objective: &Reduction<T, V>,
        mut state: State<T, V>,
    ) -> Result<State<T, V>, Error> {
        let (first_gap, eps) = (state.gap(None), epsilon::<T>());
        let (mut infeasibility, mut best) = (T::one(), (eps.powf(real(0.75)), None));
        // If there is no feasible point, the gap grows before the infeasibility can fall.
        let mut seemed_feasible = false;
        for _ in 0..MAX_STEPS {
            let gap = state.gap(None) / first_gap;
            seemed_feasible |= infeasibility < eps.sqrt() && gap < T::one();
            if infeasibility < eps * real(4.0) && gap < best.0 {
                best = (gap, Some(state.clone()));
            }
            // Where a multiplier and its slack both vanish, the error is the root of the gap.
            if best.0 < eps.powf(real(1.8)) || !(gap < eps.powi(-2)) {
                break;
            }
            let Some(length) = self.advance(problem, objective, &mut state) else { break };
            infeasibility *= T::one() - length;
        }
        best.1.filter(|best| self.holds_at(problem, &best.coefficients)).ok_or_else(|| {
            // The shapes alone can always be met, so only exact constraints can contradict them.
            if problem.equalities.dense.is_empty() || seemed_feasible {
                return Error::NotConverged {
                    what: WHAT,
                    error: to_f64(state.gap(None) / first_gap),
                };
            }
            let z = &state.multipliers;
            let worst = (0..z.len()).fold(0, |worst, r| if z[r] > z[worst] { r } else { worst });
            Error::Contradictory {
                constraint: format!("Shape::{:?}", self.owners[worst]),
                others: "the exact constraints".into(),
            }
        })
    }

    /// One predictor and corrector. Returns the length of the step, or `None` if it broke down.
    fn advance<V: Value<T>>(
        &self,
        problem: &Problem<T, V>,
        objective: &Reduction<T, V>,
        state: &mut State<T, V>,
    ) -> Option<T> {
        let predictor = self.newton(problem, objective, state, &|_| T::zero())?;
        let gap = state.gap(None);
        let centre = gap
            * (state.gap(Some((&predictor, state.reach(&predictor).min(T::one())))) / gap)
                .powi(3)
                .max(real(1e-4));
        let step = self.newton(problem, objective, state, &|r| {
            centre - predictor.slacks[r] * predictor.multipliers[r]
        })?;
        let length = (state.reach(&step) * real(0.995)).min(T::one());
        state
            .coefficients
            .iter_mut()
            .zip(&step.coefficients)
            .for_each(|(c, d)| *c += d.times(length));
        state.pull.iter_mut().zip(&step.pull).for_each(|(pull, d)| *pull += d.times(length));
        for r in 0..self.bounds.len() {
            state.slacks[r] += step.slacks[r] * length;
            state.multipliers[r] += step.multipliers[r] * length;
            state.deficits[r] *= T::one() - length;
        }
        (length > T::zero()).then_some(length)
    }

    /// The Newton step towards sᵣ·zᵣ = product(r). It is solved for as a change, so that rounding
    /// errors shrink with it.
    fn newton<V: Value<T>>(
        &self,
        problem: &Problem<T, V>,
        objective: &Reduction<T, V>,
        state: &State<T, V>,
        product: &dyn Fn(usize) -> T,
    ) -> Option<State<T, V>> {
        let State { pull, slacks, multipliers, deficits, .. } = state;
        let terms = |r: usize| {
            (
                multipliers[r] / slacks[r],
                V::from_components(|_| deficits[r] + product(r) / multipliers[r]),
            )
        };
        let mut system = merge(objective, pull, problem.periodic, &[(&self.rows, &terms)]).ok()?;
        // The start meets the equalities, so the steps keep them.
        Projector::new(&system.triangle, &problem.equalities, std::iter::repeat(V::nil()))
            .project(&system.triangle, &mut system.rhs);
        let coefficients = system.solve().ok()?;
        let ds: Vec<T> = self
            .times(&coefficients)
            .into_iter()
            .zip(deficits)
            .map(|(g, &deficit)| g - deficit)
            .collect();
        let dz = (0..ds.len())
            .map(|r| (product(r) - multipliers[r] * ds[r]) / slacks[r] - multipliers[r])
            .collect();
        let row = |i: usize| {
            objective.triangle.row(i).fold(V::nil(), |sum, (j, u)| sum - coefficients[j].times(u))
        };
        Some(State {
            pull: (0..coefficients.len()).map(row).collect(),
            coefficients,
            slacks: ds,
            multipliers: dz,
            deficits: Vec::new(),
        })
    }

    fn holds_at<V: Value<T>>(&self, problem: &Problem<T, V>, c: &[V]) -> bool {
        let slack =
            c.iter().fold(T::one(), |size, c| size.max(c.peak())) * epsilon::<T>().powf(real(0.6));
        self.times(c).into_iter().zip(&self.bounds).all(|(g, &h)| g >= h - slack)
            && problem
                .equalities
                .shortfalls(c)
                .all(|shortfall| shortfall.peak() <= slack * count(c.len()))
    }
}

/// A point of the method, or a step.
#[derive(Clone)]
struct State<T, V> {
    coefficients: Vec<V>,
    /// U·(c₀ − c) for the start c₀. Summed from the steps, it is free of the rounding of c, which a
    /// large λ would magnify.
    pull: Vec<V>,
    slacks: Vec<T>,
    multipliers: Vec<T>,
    /// s − (G·c − h), which the steps drive to zero.
    deficits: Vec<T>,
}

impl<T: Real, V: Value<T>> State<T, V> {
    /// A centred point at the free solution, where G·c − h has these margins.
    fn start(coefficients: Vec<V>, margins: Vec<T>, mass: T) -> Self {
        let cushion = margins.iter().fold(real(1e-2), |worst: T, &margin| worst.max(-margin));
        let slacks: Vec<T> =
            margins.iter().map(|&margin| margin.max(T::zero()) + cushion).collect();
        Self {
            pull: vec![V::nil(); coefficients.len()],
            coefficients,
            deficits: slacks.iter().zip(margins).map(|(&s, margin)| s - margin).collect(),
            multipliers: slacks.iter().map(|&s| mass * cushion * cushion / s).collect(),
            slacks,
        }
    }

    /// The mean of sᵣ·zᵣ, here or part of a step away.
    fn gap(&self, step: Option<(&Self, T)>) -> T {
        let (step, length) = step.unwrap_or((self, T::zero()));
        let product = |r: usize| {
            (self.slacks[r] + step.slacks[r] * length)
                * (self.multipliers[r] + step.multipliers[r] * length)
        };
        (0..self.slacks.len()).fold(T::zero(), |sum, r| sum + product(r)) / count(self.slacks.len())
    }

    /// How much of a step keeps every slack and multiplier positive, up to 2.
    fn reach(&self, step: &Self) -> T {
        let pairs = self
            .slacks
            .iter()
            .zip(&step.slacks)
            .chain(self.multipliers.iter().zip(&step.multipliers));
        pairs.fold(
            real(2.0),
            |reach: T, (&value, &change)| {
                if change < T::zero() { reach.min(-value / change) } else { reach }
            },
        )
    }
}
