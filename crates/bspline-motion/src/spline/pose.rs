//! A rotation and a position, each with a spline of its own.

use super::{RotationSpline, many};
use bspline_core::{
    AsList, Error, Extrapolation, Real, Spline, approximately,
    internal::{check, reals},
};
use nalgebra::{Isometry3, Vector3};
use std::ops::RangeInclusive;

/// The pose of a rigid body as a function of time. The position is that of the body's origin, and does
/// not depend on the rotation; so choose as that origin the point that moves most smoothly.
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// use nalgebra::{Isometry3, Vector3};
///
/// // In free fall, an accelerometer reads nothing.
/// let t = [0.0_f64, 1.0, 2.0, 3.0];
/// let fall = interpolate_poses(&t, &t.map(|t| Isometry3::new(-4.9 * t * t * Vector3::z(), t * Vector3::x())))?;
/// let reading = fall.imu(1.5, -9.8 * Vector3::z());
/// assert!(reading.specific_force.norm() < 1e-12 && (reading.angular_velocity.x - 1.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PoseSpline<T: Real, const K: usize> {
    rotation: RotationSpline<T, K>,
    position: Spline<T, K, Vector3<T>>,
}

/// What a perfect inertial unit at the body's origin reads, along the body's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImuReading<T: Real> {
    /// The gyroscope's.
    pub angular_velocity: Vector3<T>,
    /// The accelerometer's: the acceleration less that of gravity. At rest it points up.
    pub specific_force: Vector3<T>,
}

impl<T: Real, const K: usize> PoseSpline<T, K> {
    /// Joins two splines, which may have different knots: one from [`smooth_rotations`](crate::smooth_rotations)
    /// and one from [`smooth`](bspline_fit::smooth), say. The position takes the rotation's extrapolation.
    ///
    /// # Errors
    /// [`Error::Incompatible`] unless they have the same domain.
    pub fn new(
        rotation: RotationSpline<T, K>,
        position: Spline<T, K, Vector3<T>>,
    ) -> Result<Self, Error> {
        let reason =
            "the rotation and the position have different domains; fit them over the same times";
        check::compatible(rotation.domain() == position.domain(), reason)?;
        Ok(Self { position: position.with_extrapolation(rotation.extrapolation()), rotation })
    }

    /// The same pose with another rule outside its domain.
    ///
    /// # Errors
    /// As [`RotationSpline::with_extrapolation`].
    pub fn with_extrapolation(self, extrapolation: Extrapolation) -> Result<Self, Error> {
        Self::new(self.rotation.with_extrapolation(extrapolation)?, self.position)
    }

    /// The rotation, with its rates.
    pub fn rotation(&self) -> &RotationSpline<T, K> {
        &self.rotation
    }

    /// The position in the world's frame, with its derivatives.
    pub fn position(&self) -> &Spline<T, K, Vector3<T>> {
        &self.position
    }

    /// The domain of both.
    pub fn domain(&self) -> RangeInclusive<T> {
        self.rotation.domain()
    }

    /// The pose at time t, which takes the body's coordinates to the world's.
    pub fn eval(&self, t: T) -> Isometry3<T> {
        Isometry3::from_parts(self.position.eval(t).into(), self.rotation.eval(t))
    }

    /// The pose at each time.
    pub fn eval_many(&self, t: &(impl AsList<Item = T> + ?Sized)) -> Vec<Isometry3<T>> {
        many(&t.as_list(), |t| self.eval(t))
    }

    /// What an inertial unit reads at time t. `gravity` is the acceleration of free fall in the world's
    /// frame, such as (0, 0, −9.81).
    pub fn imu(&self, t: T, gravity: Vector3<T>) -> ImuReading<T> {
        let (state, acceleration) = (self.rotation.state(t), self.position.eval_derivative(t, 2));
        ImuReading {
            angular_velocity: state.angular_velocity,
            specific_force: state.rotation.conjugate() * (acceleration - gravity),
        }
    }

    /// The reading at each time.
    pub fn imu_many(
        &self,
        t: &(impl AsList<Item = T> + ?Sized),
        gravity: Vector3<T>,
    ) -> Vec<ImuReading<T>> {
        many(&t.as_list(), |t| self.imu(t, gravity))
    }
}

approximately!([const K: usize] PoseSpline<T, K>,
    |f| (f.rotation.basis(), f.position.basis(), f.rotation.extrapolation()),
    f.rotation.entries().chain(reals(f.position.coefficients())));
