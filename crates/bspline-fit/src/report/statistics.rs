//! The numbers that every fit has, in any number of variables.

use crate::{
    data::scaling::Scaling, select::uncertainty::student, solve::covariance::root,
    thresholds::NO_RESIDUAL_DOF,
};
use bspline_core::{Real, Value, internal::real};

/// In the caller's units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Statistics<T> {
    /// It is infinite if it is too large for `T`, which the noise level need not be.
    pub(crate) residual: T,
    pub(crate) dof: T,
    pub(crate) points: u64,
    pub(crate) noise_level: T,
    /// Whether the weights are 1/σ².
    pub(crate) absolute: bool,
    /// A factor on the standard errors, for what the covariance does not know of.
    pub(crate) widening: T,
    /// The solvers' weights over the caller's.
    pub(crate) weight_scale: T,
}

impl<T: Real> Statistics<T> {
    /// From the residual in the solvers' units.
    pub(crate) fn new<V: Value<T>>(
        residual: T,
        dof: T,
        points: u64,
        scaling: Scaling<T, V>,
        absolute: bool,
    ) -> Self {
        let m = real::<T>(points as f64);
        let variance = residual / ((m - dof) * real(V::COMPONENTS.max(1) as f64));
        let noise_level = if m - dof > m * NO_RESIDUAL_DOF.real() {
            root(variance) / scaling.weight.sqrt() / scaling.value
        } else {
            real(f64::INFINITY)
        };
        let residual = scaling.squares_outward(residual);
        Self {
            residual,
            dof,
            points,
            noise_level,
            absolute,
            widening: T::one(),
            weight_scale: scaling.weight,
        }
    }

    pub(crate) fn residual_dof(&self) -> T {
        real::<T>(self.points as f64) - self.dof
    }

    /// Estimates the noise level anew, for rows that count as fewer readings and hide some of their
    /// noise. With no degrees of freedom `left` among many points, only a `modelled` level is
    /// known.
    pub(crate) fn count_readings(&mut self, left: f64, hidden: f64, modelled: f64) {
        let seen = self.noise_level * (self.residual_dof() / real(left)).sqrt();
        if left > 0.5 && seen.is_finite() {
            self.noise_level = seen.hypot(real(hidden));
        } else if self.points > 4 && !self.absolute {
            self.noise_level = real(modelled);
        }
    }

    /// Makes those of a fit to working values describe the counts behind them, which have this χ² and
    /// scatter at least so much.
    pub(crate) fn disperse(&mut self, pearson: f64, least_sigma: f64) {
        // Zeros have next to no residuals, so sparse counts would seem to have no noise.
        let scale = Some(self.sigma() * self.widening).filter(T::is_finite).unwrap_or(T::one());
        (self.absolute, self.widening, self.residual) =
            (true, scale.max(real(least_sigma)), real(pearson));
        if self.noise_level.is_finite() {
            self.noise_level = (self.residual / self.residual_dof()).sqrt();
        }
    }

    /// Describes the noise otherwise, if that can leave the standard errors as they are.
    pub(crate) fn restate(&mut self, noise_level: T, absolute: bool) {
        let mut other = Self { noise_level, absolute, ..*self };
        other.widening *= self.sigma() / other.sigma();
        if noise_level.is_finite() && other.widening.is_finite() {
            *self = other;
        }
    }

    /// A standard error over the root of the solver's variance.
    pub(crate) fn error_scale(&self) -> T {
        self.weight_scale.sqrt() * self.sigma() * self.widening
    }

    /// The standard deviation of a point of weight 1.
    pub(crate) fn sigma(&self) -> T {
        if self.absolute { T::one() } else { self.noise_level }
    }

    /// The prediction error, from the deviation of the noise and a standard error. Each allows for
    /// an estimated noise level, unless the standard error has been widened that much already.
    pub(crate) fn prediction_error(&self, noise: T, standard_error: T) -> T {
        (noise * self.student(1.0)).hypot(standard_error * self.lacking())
    }

    /// The part of Student's allowance that the standard errors do not have.
    pub(crate) fn lacking(&self) -> T {
        (self.student(1.0) / self.widening).max(T::one())
    }

    /// What allows for a noise level that is itself estimated, with this share of the efficiency that
    /// independent points of one variance have.
    pub(crate) fn student(&self, efficiency: f64) -> T {
        if self.absolute { T::one() } else { student(self.residual_dof() * real(efficiency)) }
    }
}
