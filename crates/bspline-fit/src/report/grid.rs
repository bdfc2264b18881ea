//! The result of a fit to a grid.

use super::{
    errors::{Covariance, scaled},
    statistics::Statistics,
};
use bspline_core::{AsList, Real, TensorSpline, Value};

/// The result of [`fit_grid`](crate::fit_grid).
#[derive(Clone, Debug)]
pub struct GridFit<T, const K: usize, const D: usize, V = T> {
    pub(crate) spline: TensorSpline<T, K, D, V>,
    pub(crate) statistics: Statistics<T>,
    pub(crate) lambdas: [Option<T>; D],
    /// That of the coefficients is their Kronecker product.
    pub(crate) covariances: Vec<Covariance<T>>,
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> GridFit<T, K, D, V> {
    /// The fitted value at a point: short for `spline().eval(x)`.
    pub fn eval(&self, x: [T; D]) -> V {
        self.spline.eval(x)
    }

    /// The spline.
    pub fn spline(&self) -> &TensorSpline<T, K, D, V> {
        &self.spline
    }

    /// The spline, dropping the rest.
    pub fn into_spline(self) -> TensorSpline<T, K, D, V> {
        self.spline
    }

    /// Σ |value − f|² over the grid.
    pub fn residual_sum_of_squares(&self) -> T {
        self.statistics.residual
    }

    /// The product of the effective degrees of freedom of the axes.
    pub fn effective_dof(&self) -> T {
        self.statistics.dof
    }

    /// The number of values, less the effective degrees of freedom.
    pub fn residual_dof(&self) -> T {
        self.statistics.residual_dof()
    }

    /// The estimated standard deviation of each real component of a value. It is infinite if the fit
    /// interpolates.
    pub fn noise_level(&self) -> T {
        self.statistics.noise_level
    }

    /// The standard error of f(x), for each real component, in the sense of
    /// [`Fit::standard_error`](crate::Fit::standard_error).
    pub fn standard_error(&self, x: [T; D]) -> T {
        self.derivative_standard_error(x, [0; D])
    }

    /// The standard error at each point.
    pub fn standard_errors(&self, points: &(impl AsList<Item = [T; D]> + ?Sized)) -> Vec<T> {
        points.as_list().iter().map(|&x| self.standard_error(x)).collect()
    }

    /// The standard error of the partial derivative of order `q[a]` along each axis a.
    pub fn derivative_standard_error(&self, x: [T; D], q: [usize; D]) -> T {
        let (bases, modes) = (self.spline.bases(), self.spline.extrapolation());
        let along = |a: usize| self.covariances[a].spread_on(&bases[a], modes[a], x[a], q[a]);
        scaled((0..D).fold(T::one(), |spread, a| spread * along(a)), self.statistics.error_scale())
    }

    /// The factor of the penalty on each axis that has one.
    pub fn lambdas(&self) -> [Option<T>; D] {
        self.lambdas
    }
}
