//! The result of a fit to a grid.

use super::statistics::Statistics;
use bspline_core::{Real, TensorSpline, Value};

/// The result of [`fit_grid`](crate::fit_grid).
#[derive(Clone, Debug)]
pub struct GridFit<T, const K: usize, const D: usize, V = T> {
    pub(crate) spline: TensorSpline<T, K, D, V>,
    pub(crate) statistics: Statistics<T>,
    pub(crate) lambdas: [Option<T>; D],
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> GridFit<T, K, D, V> {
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

    /// The factor of the penalty on each axis that has one.
    pub fn lambdas(&self) -> [Option<T>; D] {
        self.lambdas
    }
}
