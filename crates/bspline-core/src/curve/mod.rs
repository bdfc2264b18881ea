//! The geometry of splines whose values are points.
//!
//! With the unit tangent τ = f′/|f′|, the curvature vector is (f″ − (f″·τ)·τ)/|f′|², in any dimension.

pub(crate) mod arc_length;
pub(crate) mod closest;

use crate::{numeric::range::length, spline::Spline};
use bspline_linalg::Real;
use nalgebra::SVector;

impl<T: Real, const K: usize, const D: usize> Spline<T, K, SVector<T, D>> {
    /// The unit tangent at parameter u, or `None` where the velocity is zero or not finite. For the
    /// velocity itself, choose [`eval_derivative`](Self::eval_derivative).
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let parabola = SplineBasis::<f64, 4>::clamped(&[-1.0, 1.0])?.project(|u| Vector2::new(u, u * u))?;
    /// assert!((parabola.tangent(0.375).unwrap() - Vector2::new(0.8, 0.6)).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn tangent(&self, u: T) -> Option<SVector<T, D>> {
        let velocity = self.eval_derivative(u, 1);
        let speed = length(velocity);
        (speed > T::zero() && speed.is_finite()).then(|| velocity / speed)
    }

    /// The curvature at parameter u: one over the radius of the osculating circle. `None` where
    /// there is no [tangent](Self::tangent).
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let parabola = SplineBasis::<f64, 3>::clamped(&[-1.0, 1.0])?.project(|u| Vector2::new(u, u * u))?;
    /// assert!((parabola.curvature(0.0).unwrap() - 2.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn curvature(&self, u: T) -> Option<T> {
        self.curvature_vector(u).map(length)
    }

    /// The derivative of the unit tangent by arc length. It points to the centre of curvature.
    /// Choose it over [`curvature`](Self::curvature) when the side matters.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let parabola = SplineBasis::<f64, 4>::clamped(&[-1.0, 1.0])?.project(|u| Vector2::new(u, u * u))?;
    /// assert!((parabola.curvature_vector(0.0).unwrap() - Vector2::new(0.0, 2.0)).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn curvature_vector(&self, u: T) -> Option<SVector<T, D>> {
        let (tangent, speed) = (self.tangent(u)?, length(self.eval_derivative(u, 1)));
        let acceleration = self.eval_derivative(u, 2);
        Some((acceleration - tangent * acceleration.dot(&tangent)) / speed / speed)
    }
}
