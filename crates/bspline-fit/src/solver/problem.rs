//! One fit, as a function of λ.

use super::{
    diagnosis::ill_conditioned,
    equality::{Equalities, Projector},
    reduced::Reduced,
    rows::{Extra, merge},
};
use crate::penalty::root::Root;
use bspline_core::{
    Error, Real, Value,
    internal::{Reduction, Triangle, check, count, real, to_f64, trace_of_product},
};
use bspline_linalg::SymmetricBand;
use std::cell::OnceCell;

pub(crate) struct Problem<'a, T: Real, V> {
    pub(crate) data: &'a Reduced<T, V>,
    pub(crate) penalty: Option<Root<T>>,
    pub(crate) equalities: Equalities<T, V>,
    pub(crate) periodic: bool,
    /// The number of points.
    pub(crate) points: f64,
    /// XᵀWX and P, when first needed.
    matrices: OnceCell<(SymmetricBand<T>, SymmetricBand<T>)>,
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
    pub(crate) residual: T,
    /// The residual plus λ times the penalty.
    pub(crate) objective: T,
    pub(crate) dof: T,
    /// What the constraints add to the log-determinant.
    pub(crate) constraint_log_determinant: T,
}

impl<'a, T: Real, V: Value<T>> Problem<'a, T, V> {
    pub(crate) fn new(
        data: &'a Reduced<T, V>,
        mut penalty: Option<Root<T>>,
        equalities: Equalities<T, V>,
        periodic: bool,
        points: f64,
    ) -> Self {
        penalty.iter_mut().for_each(|root| drop(root.rows.sort()));
        Self {
            data,
            penalty: penalty.filter(|root| root.rows.len() > 0),
            equalities,
            periodic,
            points,
            matrices: OnceCell::new(),
        }
    }

    pub(crate) fn dim(&self) -> usize {
        self.data.mass.len()
    }

    /// The number of reals that share each coefficient's variance.
    pub(crate) fn components(&self) -> f64 {
        (V::COMPONENTS * self.data.reduction.columns()).max(1) as f64
    }

    /// The mean weight under a B-spline.
    pub(crate) fn typical_mass(&self) -> T {
        self.data.mass.iter().fold(T::zero(), |sum, &mass| sum + mass) / count(self.dim())
    }

    /// The objective at λ, reduced. `data` has the same rows as this problem's.
    pub(crate) fn objective(
        &self,
        data: &Reduction<T, V>,
        lambda: T,
    ) -> Result<Reduction<T, V>, Error> {
        // Local constraints join as rows too. That changes no solution, and lets them stand in for
        // missing data.
        let mass = if self.equalities.local.len() > 0 { self.typical_mass() } else { T::zero() };
        let (penalty_terms, local_terms) =
            (|_| (lambda, V::nil()), |r: usize| (mass, self.equalities.local_targets[r]));
        let mut extras: Vec<Extra<T, V>> = Vec::new();
        extras.extend(self.penalty.as_ref().map(|root| (&root.rows, &penalty_terms as _)));
        extras.extend((mass > T::zero()).then_some((&self.equalities.local, &local_terms as _)));
        if extras.is_empty() {
            Ok(data.clone())
        } else {
            merge(data, &data.rhs, self.periodic, &extras)
        }
    }

    /// One step of iterative refinement, from the reduced residuals of a trial without constraints.
    /// Returns the size of the step, relative to the coefficients or the data.
    pub(crate) fn refine(
        &self,
        trial: &mut Trial<T, V>,
        residuals: &Reduction<T, V>,
    ) -> Result<T, Error> {
        let rough: Vec<V> =
            self.penalty.iter().flat_map(|root| root.rows.times(&trial.coefficients)).collect();
        let terms = |r: usize| (trial.lambda, -rough[r]);
        let extras: Vec<Extra<T, V>> =
            self.penalty.iter().map(|root| (&root.rows, &terms as _)).collect();
        let step = merge(residuals, &residuals.rhs, self.periodic, &extras)?.solve()?;
        trial.coefficients.iter_mut().zip(&step).for_each(|(c, &step)| *c += step);
        let largest =
            |values: &[V], least: T| values.iter().fold(least, |size, v| size.max(v.peak()));
        Ok(largest(&step, T::zero()) / largest(&trial.coefficients, T::one()))
    }

    pub(crate) fn solve(&self, lambda: T) -> Result<Trial<T, V>, Error> {
        self.finish(self.objective(&self.data.reduction, lambda)?, lambda, None)
    }

    /// Solves a reduced objective under the equalities. If the solution is `known`, the objective
    /// has further rows that hold it there.
    pub(crate) fn finish(
        &self,
        mut objective: Reduction<T, V>,
        lambda: T,
        known: Option<Vec<V>>,
    ) -> Result<Trial<T, V>, Error> {
        objective.triangle.check_pivots()?;
        let targets = self.equalities.dense.iter().map(|row| row.1);
        let projector = Projector::new(&objective.triangle, &self.equalities, targets);
        objective.residual += projector.project(&objective.triangle, &mut objective.rhs);
        let unconstrained = self.equalities.dense.is_empty() && known.is_none();
        let coefficients = known.map_or_else(|| objective.solve(), Ok)?;
        let (triangle, constraint_log_determinant) =
            (objective.triangle, projector.log_determinant);
        let pinned = projector.into_directions(&triangle);
        let mut covariance = triangle.inverse_band()?;
        if !pinned.is_empty() {
            let places: Vec<_> = covariance.entries().filter(|(i, j, _)| i <= j).collect();
            for (i, j, value) in places {
                covariance.set(i, j, pinned.iter().fold(value, |rest, v| rest - v[i] * v[j]))?;
            }
        }
        let (residual, dof) = if unconstrained && self.penalty.is_none() {
            (objective.residual, count(self.dim()))
        } else {
            (
                self.data.reduction.sum_at(&coefficients),
                self.dof(&covariance, lambda, unconstrained)?,
            )
        };
        check::no_overflow::<T, T>("the covariance", &[dof, residual])?;
        let (residual, objective) = (residual.max(T::zero()), objective.residual.max(T::zero()));
        Ok(Trial {
            lambda,
            coefficients,
            triangle,
            pinned,
            covariance,
            residual,
            objective,
            dof,
            constraint_log_determinant,
        })
    }

    /// tr(C·XᵀWX). Without constraints that equals n − λ·tr(C·P), which cancels less at small λ.
    fn dof(
        &self,
        covariance: &SymmetricBand<T>,
        lambda: T,
        unconstrained: bool,
    ) -> Result<T, Error> {
        let (normal, penalty) = self.matrices()?;
        let n = count::<T>(self.dim());
        let (direct, size) = trace_of_product(covariance, normal);
        let mut dof = direct;
        if unconstrained && !(size < n * real(1e3)) {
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

    pub(crate) fn matrices(&self) -> Result<&(SymmetricBand<T>, SymmetricBand<T>), Error> {
        if let Some(matrices) = self.matrices.get() {
            return Ok(matrices);
        }
        let zeros = if self.periodic { SymmetricBand::cyclic_zeros } else { SymmetricBand::zeros };
        let mut penalty =
            zeros(self.dim(), self.penalty.as_ref().map_or(0, |root| root.rows.bandwidth))?;
        for (entries, weight) in self.penalty.iter().flat_map(|root| root.rows.iter()) {
            for &(i, a) in entries {
                // The border of a factor reaches beyond the band, where its products cancel.
                entries
                    .iter()
                    .filter(|b| i <= b.0)
                    .for_each(|&(j, b)| penalty.add_to(i, j, weight * a * b).unwrap_or(()));
            }
        }
        let normal = self.data.reduction.triangle.product()?;
        Ok(self.matrices.get_or_init(|| (normal, penalty)))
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
