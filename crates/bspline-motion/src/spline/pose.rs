//! A rotation and a position, each with a spline of its own.

use super::{RotationSpline, many};
use bspline_core::{
    AsList, Error, Extrapolation, Real, Spline, approximately,
    internal::{check, knots_of, reals},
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
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// # use nalgebra::{Isometry3, Vector3};
/// // A body at rest, rolled on its side so that its y points up.
/// let pose = Isometry3::rotation(std::f64::consts::FRAC_PI_2 * Vector3::<f64>::x());
/// let reading = interpolate_poses(&[0.0, 1.0], &[pose; 2])?.imu(0.5, -9.81 * Vector3::z());
/// assert!((reading.specific_force - Vector3::y() * 9.81).norm() < 1e-13);
/// assert!(reading.angular_velocity.norm() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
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
    /// and one from [`smooth`](bspline_fit::smooth), say. The position takes the rotation's
    /// extrapolation. For exact poses, choose [`interpolate_poses`](crate::interpolate_poses).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let spin = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t)))?;
    /// let path = bspline_fit::interpolate(&[0.0, 2.0], &[Vector3::zeros(), Vector3::new(8.0, 0.0, 0.0)])?;
    /// let pose = PoseSpline::new(spin, path)?.eval(0.5);
    /// assert!((pose.translation.x - 2.0).abs() < 1e-14 && (pose.rotation.angle() - 0.25).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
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
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{Isometry3, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let screw = interpolate_poses(&t, &t.map(|t| Isometry3::new(t * t * Vector3::z(), t * Vector3::z())))?;
    /// let held = screw.with_extrapolation(Extrapolation::Constant)?.eval(5.0);
    /// assert!((held.translation.z - 4.0).abs() < 1e-13 && (held.rotation.angle() - 2.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`RotationSpline::with_extrapolation`].
    pub fn with_extrapolation(self, extrapolation: Extrapolation) -> Result<Self, Error> {
        Self::new(self.rotation.with_extrapolation(extrapolation)?, self.position)
    }

    /// The rotation, with its rates.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{Isometry3, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let screw = interpolate_poses(&t, &t.map(|t| Isometry3::new(t * t * Vector3::z(), t * Vector3::z())))?;
    /// assert!((screw.rotation().angular_velocity(0.5) - Vector3::z()).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rotation(&self) -> &RotationSpline<T, K> {
        &self.rotation
    }

    /// The position in the world's frame, with its derivatives.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{Isometry3, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let screw = interpolate_poses(&t, &t.map(|t| Isometry3::new(t * t * Vector3::z(), t * Vector3::z())))?;
    /// assert!((screw.position().eval_derivative(1.5, 1).z - 3.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn position(&self) -> &Spline<T, K, Vector3<T>> {
        &self.position
    }

    /// The domain of both.
    pub fn domain(&self) -> RangeInclusive<T> {
        self.rotation.domain()
    }

    /// The pose at time t, which takes the body's coordinates to the world's.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{Isometry3, Point3, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let screw = interpolate_poses(&t, &t.map(|t| Isometry3::new(t * t * Vector3::z(), t * Vector3::z())))?;
    /// let tip = screw.eval(0.5) * Point3::new(1.0, 0.0, 0.0);
    /// assert!((tip - Point3::new(0.5_f64.cos(), 0.5_f64.sin(), 0.25)).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, t: T) -> Isometry3<T> {
        Isometry3::from_parts(self.position.eval(t).into(), self.rotation.eval(t))
    }

    /// The pose at each time.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{Isometry3, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let screw = interpolate_poses(&t, &t.map(|t| Isometry3::new(t * t * Vector3::z(), t * Vector3::z())))?;
    /// let poses = screw.eval_many(&[0.5, 1.5]);
    /// assert!((poses[0].rotation.angle() - 0.5).abs() < 1e-13 && (poses[1].translation.z - 2.25).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_many(&self, t: &(impl AsList<Item = T> + ?Sized)) -> Vec<Isometry3<T>> {
        many(&t.as_list(), |t| self.eval(t))
    }

    /// The rule outside the domain.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::Isometry3;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let slide = interpolate_poses(&t, &t.map(|t| Isometry3::translation(2.0 * t, 0.0, 0.0)))?;
    /// assert_eq!(slide.with_extrapolation(Extrapolation::Constant)?.extrapolation(), Extrapolation::Constant);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn extrapolation(&self) -> Extrapolation {
        self.rotation.extrapolation()
    }

    /// The value at t, which must be finite and, unless the function is periodic, lie in the domain.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::Isometry3;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let slide = interpolate_poses(&t, &t.map(|t| Isometry3::translation(2.0 * t, 0.0, 0.0)))?;
    /// assert!((slide.try_eval(0.5)?.translation.x - 1.0).abs() < 1e-14 && slide.try_eval(3.0).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFinite`] or [`Error::OutsideDomain`] for any other t.
    pub fn try_eval(&self, t: T) -> Result<Isometry3<T>, Error> {
        knots_of(self.rotation.basis()).check_points("t", &[t]).map(|()| self.eval(t))
    }

    /// The value at each point, where every point must pass the check of
    /// [`try_eval`](Self::try_eval).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::Isometry3;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let slide = interpolate_poses(&t, &t.map(|t| Isometry3::translation(2.0 * t, 0.0, 0.0)))?;
    /// assert!((slide.try_eval_many(&[0.5, 1.5])?[1].translation.x - 3.0).abs() < 1e-14);
    /// assert!(slide.try_eval_many(&[0.5, 3.0]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`try_eval`](Self::try_eval). The error names the first point that fails.
    pub fn try_eval_many(
        &self,
        t: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<Vec<Isometry3<T>>, Error> {
        let t = &*t.as_list();
        knots_of(self.rotation.basis()).check_points("t", t).map(|()| self.eval_many(t))
    }

    /// What an inertial unit reads at time t. `gravity` is the acceleration of free fall in the world's
    /// frame, such as (0, 0, −9.81).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{Isometry3, Vector3};
    /// // A body that spins about the vertical, and accelerates upwards at 2.
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let screw = interpolate_poses(&t, &t.map(|t| Isometry3::new(t * t * Vector3::z(), t * Vector3::z())))?;
    /// let reading = screw.imu(0.5, -9.81 * Vector3::z());
    /// assert!((reading.specific_force.z - 11.81).abs() < 1e-12);
    /// assert!((reading.angular_velocity.z - 1.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn imu(&self, t: T, gravity: Vector3<T>) -> ImuReading<T> {
        let (state, acceleration) = (self.rotation.state(t), self.position.eval_derivative(t, 2));
        ImuReading {
            angular_velocity: state.angular_velocity,
            specific_force: state.rotation.conjugate() * (acceleration - gravity),
        }
    }

    /// The reading at each time.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{Isometry3, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0, 3.0];
    /// let lift = interpolate_poses(&t, &t.map(|t| Isometry3::translation(0.0, 0.0, t * t * t)))?;
    /// let readings = lift.imu_many(&t, -9.81 * Vector3::z());
    /// assert!(readings.iter().zip(t).all(|(r, t)| (r.specific_force.z - (9.81 + 6.0 * t)).abs() < 1e-12));
    /// # Ok::<(), Error>(())
    /// ```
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
