//! Exact linear constraints.

use super::rows::Rows;
use crate::{Constraint, data::scaling::Scaling};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{Triangle, check, count, epsilon, knots_of, real},
};

const MAX_CONSTRAINTS: usize = 1000;

/// Independent constraints row·c = target.
#[derive(Clone)]
pub(crate) struct Equalities<T, V> {
    pub(crate) dense: Vec<(Vec<T>, V)>,
    /// Those at a point again, sorted.
    pub(crate) local: Rows<T>,
    pub(crate) local_targets: Vec<V>,
}

fn dot<T: Real, V: Value<T>>(row: &[T], values: &[V]) -> V {
    bspline_core::internal::local::combine(row, values)
}

impl<T: Real, V: Value<T>> Equalities<T, V> {
    pub(crate) fn none(n: usize) -> Self {
        Self { dense: Vec::new(), local: Rows::new(n), local_targets: Vec::new() }
    }

    pub(crate) fn new<const K: usize>(
        constraints: &[Constraint<T, V>],
        basis: &SplineBasis<T, K>,
        scaling: Scaling<T, V>,
    ) -> Result<Self, Error> {
        check::at_most("constraints", MAX_CONSTRAINTS, constraints.len())?;
        let (knots, mut all) = (knots_of(basis), Self::none(basis.dim()));
        // An orthonormal basis of the rows so far, with the targets that go with it.
        let mut span: Vec<(Vec<T>, V)> = Vec::new();
        for (index, constraint) in constraints.iter().enumerate() {
            // `of_one` is what the constrained quantity is for the spline 1.
            let (row, value, of_one, point) = match *constraint {
                Constraint::Value { x, value } => {
                    (basis.dense_row(x, 0), value, T::one(), Some((x, 0)))
                }
                Constraint::Derivative { x, q, value } => {
                    (basis.dense_row(x, q), value, count(usize::from(q == 0)), Some((x, q)))
                }
                Constraint::Integral { from, to, value } => {
                    (basis.integrals(from, to), value, to - from, None)
                }
            };
            let limits = match *constraint {
                Constraint::Value { x, .. } | Constraint::Derivative { x, .. } => [x, x],
                Constraint::Integral { from, to, .. } => [from, to],
            };
            knots
                .check_points("constraints", &limits)
                .and_then(|()| check::finite("constraints", &[value]))
                .map_err(|error| at_index(error, index))?;
            let size =
                row.iter().fold(bspline_core::internal::tiny::<T>(), |size, a| size.max(a.abs()));
            let row: Vec<T> = row.iter().map(|&a| a / size).collect();
            let parts = [value, scaling.offset.times(of_one)]
                .map(|part| part.over(size).times(scaling.value));
            let target = parts[0] - parts[1];

            let (mut rest, mut misfit, mut magnitude) =
                (row.clone(), target, parts[0].peak() + parts[1].peak());
            for (unit, unit_target) in span.iter().chain(&span) {
                let overlap = dot(unit, &rest);
                rest.iter_mut().zip(unit).for_each(|(r, &u)| *r -= overlap * u);
                misfit -= unit_target.times(overlap);
                magnitude += unit_target.peak() * overlap.abs();
            }
            let (squared, tolerance) = (dot::<T, T>(&rest, &rest), epsilon::<T>().powf(real(0.75)));
            if !(squared > tolerance * tolerance) || !target.all_finite() {
                if misfit.all_finite() && misfit.peak() <= magnitude * tolerance {
                    continue;
                }
                let others = "the earlier constraints, or what the basis allows".into();
                return Err(Error::Contradictory {
                    constraint: format!("constraint {index}"),
                    others,
                });
            }
            span.push((
                rest.iter().map(|&r| r / squared.sqrt()).collect(),
                misfit.over(squared.sqrt()),
            ));
            if let Some((x, q)) = point {
                let b = basis.eval_derivative(x, q);
                all.local.push(b.first, &b.values.map(|a| a / size), T::one());
                all.local_targets.push(target);
            }
            all.dense.push((row, target));
        }
        all.local_targets = all.local.sort().into_iter().map(|i| all.local_targets[i]).collect();
        Ok(all)
    }

    /// What each constraint still lacks at c.
    pub(crate) fn shortfalls(&self, c: &[V]) -> impl Iterator<Item = V> {
        self.dense.iter().map(|(row, target)| *target - dot(row, c))
    }
}

fn at_index(mut error: Error, constraint: usize) -> Error {
    if let Error::NotFinite { index, .. } | Error::OutsideDomain { index, .. } = &mut error {
        *index = constraint;
    }
    error
}

/// The constraints in the variables z = Uc, where the objective is Σ Dᵢ·|zᵢ − ẑᵢ|². There they are
/// orthonormal, so meeting them is a projection.
pub(crate) struct Projector<T, V> {
    units: Vec<(Vec<T>, V)>,
    /// ln det(C·H⁻¹·Cᵀ).
    pub(crate) log_determinant: T,
}

fn inner<T: Real, V: Value<T>>(triangle: &Triangle<T>, a: &[T], b: &[V]) -> V {
    a.iter()
        .zip(b)
        .enumerate()
        .fold(V::nil(), |sum, (i, (&a, b))| sum + b.times(a * triangle.pivot(i)))
}

impl<T: Real, V: Value<T>> Projector<T, V> {
    pub(crate) fn new(
        triangle: &Triangle<T>,
        equalities: &Equalities<T, V>,
        targets: impl Iterator<Item = V>,
    ) -> Self {
        let mut projector = Self { units: Vec::new(), log_determinant: T::zero() };
        for ((row, _), mut target) in equalities.dense.iter().zip(targets) {
            let mut f = row.clone();
            triangle.forward(&mut f);
            // Gram–Schmidt twice, since a large λ makes the rows nearly parallel.
            for (unit, unit_target) in projector.units.iter().chain(&projector.units) {
                let overlap: T = inner(triangle, unit, &f);
                f.iter_mut().zip(unit).for_each(|(f, &u)| *f -= overlap * u);
                target -= unit_target.times(overlap);
            }
            let squared: T = inner(triangle, &f, &f);
            projector.log_determinant += squared.ln();
            projector.units.push((
                f.iter().map(|&f| f / squared.sqrt()).collect(),
                target.over(squared.sqrt()),
            ));
        }
        projector
    }

    /// Moves z onto the constraints, and returns what that adds to the objective.
    pub(crate) fn project(&self, triangle: &Triangle<T>, z: &mut [V]) -> T {
        self.units.iter().fold(T::zero(), |cost, (unit, target)| {
            let step = *target - inner(triangle, unit, z);
            z.iter_mut().zip(unit).for_each(|(z, &u)| *z += step.times(u));
            cost + step.squared_length()
        })
    }

    /// The directions in which the coefficients can no longer vary.
    pub(crate) fn into_directions(self, triangle: &Triangle<T>) -> Vec<Vec<T>> {
        let mut directions: Vec<Vec<T>> = self.units.into_iter().map(|unit| unit.0).collect();
        directions.iter_mut().for_each(|direction| triangle.backward(direction, 1));
        directions
    }
}
