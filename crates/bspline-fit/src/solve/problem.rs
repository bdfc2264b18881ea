//! One fit, as a function of λ.
//!
//! The objective is the residual plus λ·Σ wⱼ·|dⱼ·c|² over the rows dⱼ of the penalty. Those rows are
//! rotated into the triangle of the data, which gives H = XᵀWX + λP as UᵀDU without ever forming
//! the sum. Back substitution gives c. The band of H⁻¹ is the covariance C, and tr(C·XᵀWX) the
//! effective degrees of freedom.

use super::{
    equality::{Equalities, shortfalls},
    projector::{Projector, covariance},
    prop::prop,
};
use crate::{
    model::{
        constraint::Condition,
        root::Root,
        rows::{Extra, Rows, merge},
    },
    reduce::Reduced,
    thresholds::{HEAVY_CONSTRAINT, TRACE_CANCELS},
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, Triangle, check, count, epsilon, real, to_f64, trace_of_product},
};
use bspline_linalg::SymmetricBand;
use std::sync::OnceLock;

pub(crate) struct Problem<T: Real, V> {
    pub(crate) data: Reduced<T, V>,
    pub(crate) penalty: Option<Root<T>>,
    /// The diagonal of P.
    pub(crate) stiffness: Vec<T>,
    pub(crate) equalities: Equalities<T, V>,
    /// Whether the band needs a [prop](super::prop).
    pub(super) propped: bool,
    pub(crate) periodic: bool,
    /// The number of points.
    pub(crate) points: f64,
    /// XᵀWX and P, when first needed.
    normal: OnceLock<SymmetricBand<T>>,
    roughness: OnceLock<SymmetricBand<T>>,
}

/// The solution at one λ.
pub(crate) struct Trial<T: Real, V> {
    pub(crate) lambda: T,
    pub(crate) coefficients: Vec<V>,
    pub(crate) triangle: Triangle<T>,
    /// The covariance is the inverse of the triangle's matrix, less Σ v·vᵀ over these v.
    pub(crate) pinned: Vec<Vec<T>>,
    /// The band of that covariance.
    pub(crate) covariance: SymmetricBand<T>,
    /// How far shapes moved each coefficient, in the caller's units. Empty if none did.
    pub(crate) shift: Vec<T>,
    pub(crate) residual: T,
    /// The residual plus λ times the penalty.
    pub(crate) objective: T,
    pub(crate) dof: T,
    /// What the constraints add to the log-determinant.
    pub(crate) constraint_log_determinant: T,
}

impl<T: Real, V: Value<T>> Problem<T, V> {
    pub(crate) fn new(
        knots: &Knots<T>,
        data: Reduced<T, V>,
        penalty: Option<Root<T>>,
        conditions: Vec<Condition<T, V>>,
        points: f64,
    ) -> Result<Self, Error> {
        let free = Self::unconstrained(knots, data, penalty, points);
        if conditions.is_empty() {
            return Ok(free);
        }
        let mut problem =
            Self { equalities: Equalities::new(conditions.clone(), knots, false)?, ..free };
        let is_singular = |problem: &Self| {
            problem.equalities.is_beyond_band()
                && problem.check_determined_with(knots, &[]).is_err()
        };
        if is_singular(&problem) {
            problem.equalities = Equalities::new(conditions, knots, true)?;
            problem.propped = is_singular(&problem) && problem.check_determined(knots).is_ok();
        }
        Ok(problem)
    }

    pub(crate) fn unconstrained(
        knots: &Knots<T>,
        data: Reduced<T, V>,
        penalty: Option<Root<T>>,
        points: f64,
    ) -> Self {
        let penalty = penalty.filter(|root| root.rows.len() > 0);
        let stiffness = penalty.as_ref().map_or(Vec::new(), |root| root.rows.diagonal());
        Self {
            equalities: Equalities::none(knots.dim()),
            data,
            penalty,
            stiffness,
            propped: false,
            periodic: knots.periodic,
            points,
            normal: OnceLock::new(),
            roughness: OnceLock::new(),
        }
    }

    pub(crate) fn dim(&self) -> usize {
        self.data.mass.len()
    }

    /// The relative size of the false penalty that rounding puts on the null space. Constraints can keep the
    /// curve rough. Their force then grows with λ, and its rounding error is of order ε instead of ε².
    pub(crate) fn noise(&self) -> f64 {
        let of_constraints = if self.equalities.rank() > 0 { to_f64(epsilon::<T>()) } else { 0.0 };
        self.penalty.as_ref().map_or(0.0, |root| root.noise).max(of_constraints)
    }

    /// The weight of each constraint that is a row of the band.
    fn joined_weights(&self, lambda: T) -> Vec<T> {
        let Equalities { joined, heavy, .. } = &self.equalities;
        let mass = if joined.len() > 0 { self.data.nearby_mass() } else { return Vec::new() };
        if !heavy {
            return joined.matching_weights(&|j| mass[j]);
        }
        let (gain, penalty) =
            (HEAVY_CONSTRAINT.real::<T>(), |j: usize| self.stiffness.get(j).copied());
        joined.matching_weights(&|j| (mass[j] + lambda * penalty(j).unwrap_or(T::zero())) * gain)
    }

    /// The objective at λ, reduced. `data` has the same rows as this problem's.
    pub(crate) fn objective<W: Value<T>>(
        &self,
        data: &Reduction<T, W>,
        lambda: T,
        [penalty_targets, joined_targets]: [&[W]; 2],
    ) -> Result<Reduction<T, W>, Error> {
        let weights = self.joined_weights(lambda);
        let (penalty_factor, joined_factor) = (|_| lambda, |r: usize| weights[r]);
        let mut extras: Vec<Extra<T, W>> = Vec::new();
        if let Some(Root { rows, .. }) = &self.penalty {
            extras.push(Extra { rows, factor: &penalty_factor, targets: penalty_targets });
        }
        if !weights.is_empty() {
            let rows = &self.equalities.joined;
            extras.push(Extra { rows, factor: &joined_factor, targets: joined_targets });
        }
        if extras.is_empty() && !self.propped {
            return Ok(data.clone());
        }
        let objective = merge(data, &data.rhs, self.periodic, &extras)?;
        if self.propped {
            prop(&objective, self.periodic, &self.equalities.dense)
        } else {
            Ok(objective)
        }
    }

    /// The objective of this problem's own data.
    pub(super) fn own_objective(&self, lambda: T) -> Result<Reduction<T, V>, Error> {
        self.objective(&self.data.reduction, lambda, [&[], &self.equalities.joined_targets])
    }

    pub(crate) fn solve(&self, lambda: T) -> Result<Trial<T, V>, Error> {
        self.finish(self.own_objective(lambda)?, lambda, None)
    }

    /// Solves a reduced objective under the equalities. If the objective has extra rows for active
    /// inequalities, `settle` overwrites the coefficients with the known solution.
    #[expect(clippy::type_complexity)]
    pub(super) fn finish(
        &self,
        mut objective: Reduction<T, V>,
        lambda: T,
        settle: Option<&dyn Fn(&mut [V])>,
    ) -> Result<Trial<T, V>, Error> {
        objective.triangle.check_pivots()?;
        let Equalities { dense, dense_targets, heavy, .. } = &self.equalities;
        let projector = Projector::new(&objective.triangle, dense);
        objective.residual += projector.project(dense_targets, &mut objective.rhs);
        let mut coefficients = std::mem::take(&mut objective.rhs);
        objective.triangle.backward(&mut coefficients, objective.columns());
        let heavy_weights = if *heavy { self.joined_weights(lambda) } else { Vec::new() };
        if (*heavy || self.propped) && settle.is_none() {
            self.polish(&objective.triangle, lambda, &mut coefficients);
        }
        if !dense.is_empty() {
            projector.correct(&shortfalls(dense, dense_targets, &coefficients), &mut coefficients);
        }
        settle.into_iter().for_each(|settle| settle(&mut coefficients));
        check::no_overflow("a coefficient", &coefficients)?;

        let constraint_log_determinant =
            heavy_weights.into_iter().fold(projector.log_determinant(), |sum, w| sum - w.ln());
        let pinned = projector.into_directions();
        let covariance = covariance(&objective.triangle, &pinned)?;
        let unconstrained = self.equalities.rank() == 0 && settle.is_none();
        let (residual, dof) = if unconstrained && self.penalty.is_none() {
            (objective.residual, count(self.dim()))
        } else {
            let dof = self.dof(&covariance, lambda, unconstrained)?;
            (self.data.reduction.sum_at(&coefficients), dof)
        };
        check::no_overflow::<T, T>("the covariance", &[dof, residual])?;
        Ok(Trial {
            shift: Vec::new(),
            lambda,
            coefficients,
            pinned,
            covariance,
            residual: residual.max(T::zero()),
            objective: objective.residual.max(T::zero()),
            triangle: objective.triangle,
            dof,
            constraint_log_determinant,
        })
    }

    /// Removes the errors that heavy constraints or a prop cause. A Newton step on the whole gradient
    /// corrects the rounding of heavy rows and the bias of the prop's ridge. A second step, on the constraint
    /// rows alone, raises each target by its shortfall, and so squares the bias of their finite weights.
    fn polish(&self, triangle: &Triangle<T>, lambda: T, c: &mut [V]) {
        let Equalities { joined, joined_targets, dense, .. } = &self.equalities;
        let (data, weights) = (&self.data.reduction, self.joined_weights(lambda));
        let is_stepped = dense.is_empty() || self.propped;
        for whole in [true, false].into_iter().filter(|&whole| !whole || is_stepped) {
            let mut step = vec![V::nil(); c.len()];
            let mut pull = |entries: &[(usize, T)], weight: T, target: V| {
                let gap = entries.iter().fold(target, |gap, &(j, a)| gap - c[j].times(a));
                entries.iter().for_each(|&(j, a)| step[j] += gap.times(weight * a));
            };
            for (r, (entries, _)) in joined.iter().enumerate() {
                pull(entries, weights[r], joined_targets[r]);
            }
            for i in (0..data.rhs.len()).filter(|_| whole) {
                pull(
                    &data.triangle.row(i).collect::<Vec<_>>(),
                    data.triangle.pivot(i),
                    data.rhs[i],
                );
            }
            for (entries, weight) in
                self.penalty.iter().filter(|_| whole).flat_map(|root| root.rows.iter())
            {
                pull(entries, weight * lambda, V::nil());
            }
            if self.propped {
                triangle.forward(&mut step);
                Projector::new(triangle, dense).project(&vec![V::nil(); dense.len()], &mut step);
                triangle.backward(&mut step, 1);
            } else {
                triangle.solve(&mut step);
            }
            c.iter_mut().zip(step).for_each(|(c, step)| *c += step);
        }
    }

    /// One step of iterative refinement, from the reduced residuals of a trial. Returns the size of
    /// the step, relative to the coefficients or the data.
    pub(crate) fn refine(
        &self,
        trial: &mut Trial<T, V>,
        residuals: &Reduction<T, V>,
    ) -> Result<T, Error> {
        let (c, columns) = (&mut trial.coefficients, residuals.columns());
        let Equalities { dense, dense_targets, joined, joined_targets, .. } = &self.equalities;
        let mut rough = Vec::new();
        for (entries, _) in self.penalty.iter().flat_map(|root| root.rows.iter()) {
            let column = |k: usize| {
                entries.iter().fold(V::nil(), |sum, &(j, a)| sum - c[j * columns + k].times(a))
            };
            rough.extend((0..columns).map(column));
        }
        let lacking: Vec<V> = joined.times(c).zip(joined_targets).map(|(a, &t)| t - a).collect();
        let mut system = self.objective(residuals, trial.lambda, [&rough, &lacking])?;
        Projector::new(&system.triangle, dense)
            .project(&shortfalls(dense, dense_targets, c), &mut system.rhs);
        let step = system.solve()?;
        c.iter_mut().zip(&step).for_each(|(c, &step)| *c += step);
        let largest =
            |values: &[V], least: T| values.iter().fold(least, |size, v| size.max(v.peak()));
        Ok(largest(&step, T::zero()) / largest(c, T::one()))
    }

    /// tr(C·XᵀWX). Without constraints that equals n − λ·tr(C·P), which cancels less at small λ.
    fn dof(
        &self,
        covariance: &SymmetricBand<T>,
        lambda: T,
        unconstrained: bool,
    ) -> Result<T, Error> {
        let normal = cached(&self.normal, || Ok(self.data.reduction.triangle.product()?))?;
        let n = count::<T>(self.dim());
        let (direct, size) = trace_of_product(covariance, normal);
        let mut dof = direct;
        if unconstrained && !(size < n * real(TRACE_CANCELS)) {
            let penalty = cached(&self.roughness, || self.penalty_matrix())?;
            let (rest, rest_size) = trace_of_product(covariance, penalty);
            dof = if rest_size * lambda < size { n - rest * lambda } else { direct };
        }
        let bounded = dof.clamp(T::zero(), n.min(real(self.points)));
        // A trace far outside its range shows that rounding has swamped the covariance.
        if (dof - bounded).abs() > real(0.5) {
            Err(ill_conditioned(f64::INFINITY, true))
        } else {
            Ok(bounded)
        }
    }

    fn penalty_matrix(&self) -> Result<SymmetricBand<T>, Error> {
        self.penalty.as_ref().map_or(&Rows::new(self.dim()), |root| &root.rows).gram(self.periodic)
    }

    /// How much the fit magnifies relative errors in the rows of the data, squared.
    pub(crate) fn magnification(&self, trial: &Trial<T, V>) -> f64 {
        let at =
            |i: usize| to_f64(self.data.mass[i] * trial.covariance.get(i, i).unwrap_or(T::zero()));
        (0..self.dim())
            .map(at)
            .fold(0.0, |worst, next| if next.is_nan() { f64::INFINITY } else { worst.max(next) })
    }
}

fn cached<X>(cell: &OnceLock<X>, make: impl FnOnce() -> Result<X, Error>) -> Result<&X, Error> {
    match cell.get() {
        Some(value) => Ok(value),
        None => make().map(|value| cell.get_or_init(|| value)),
    }
}

pub(crate) fn ill_conditioned(condition: f64, penalised: bool) -> Error {
    let remedy = if penalised {
        "the data must determine what the penalty leaves free: add points, drop any far from the rest, or lower the order or the penalised derivative"
    } else {
        "add a penalty, or use fewer knots or a lower order"
    };
    Error::IllConditioned { condition, remedy }
}
