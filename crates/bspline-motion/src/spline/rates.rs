//! Angular velocity and acceleration, by the recurrence of Sommer, Usenko, Schubert, Demmel and Cremers
//! (2020). Each factor A = exp(λ·d) gives ω ← Aᵀω + λ′·d, and then α ← Aᵀα + λ″·d + λ′·ω × d.

use super::{Place, RotationSpline, chain::cumulative, many};
use crate::so3::exp;
use bspline_core::{AsList, Real};
use nalgebra::{UnitQuaternion, Vector3};

/// A rotation with its rates, from [`RotationSpline::state`].
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// # use nalgebra::UnitQuaternion;
/// let t = [0.0_f64, 1.0, 2.0];
/// let attitudes = t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t * t));
/// let turn = interpolate_rotations(&t, &attitudes)?;
/// let RotationState { rotation, angular_velocity, angular_acceleration, .. } = turn.state(1.5);
/// assert!((rotation.angle() - 1.125).abs() < 1e-13 && (angular_velocity.z - 1.5).abs() < 1e-13);
/// assert!((angular_acceleration.z - 1.0).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RotationState<T: Real> {
    /// From the body's coordinates to the world's.
    pub rotation: UnitQuaternion<T>,
    /// In the body's frame, as a gyroscope reads it.
    pub angular_velocity: Vector3<T>,
    /// In the body's frame.
    pub angular_acceleration: Vector3<T>,
}

impl<T: Real> RotationState<T> {
    /// The angular velocity in the world's frame.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// // However the body is rolled, it yaws about the world's z.
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let turn = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(1.0, 0.0, 0.5 * t)))?;
    /// assert!((turn.state(1.5).world_angular_velocity() - Vector3::z() * 0.5).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn world_angular_velocity(&self) -> Vector3<T> {
        self.rotation * self.angular_velocity
    }

    /// The angular acceleration in the world's frame.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let attitudes = t.map(|t| UnitQuaternion::from_euler_angles(1.0, 0.0, 0.5 * t * t));
    /// let state = interpolate_rotations(&t, &attitudes)?.state(1.5);
    /// assert!((state.world_angular_acceleration() - Vector3::z()).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn world_angular_acceleration(&self) -> Vector3<T> {
        self.rotation * self.angular_acceleration
    }
}

impl<T: Real, const K: usize> RotationSpline<T, K> {
    /// The rotation and its rates in one pass. Choose it for more than one of them, or for the world's
    /// frame.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// use nalgebra::{UnitQuaternion, Vector3};
    ///
    /// // A body that is rolled on its side turns about the world's z, which is its own y.
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let turn = interpolate_rotations(&t, &t.map(|t| UnitQuaternion::from_euler_angles(std::f64::consts::FRAC_PI_2, 0.0, 0.5 * t * t)))?;
    /// let state = turn.state(1.5);
    /// assert!((state.angular_velocity - Vector3::y() * 1.5).norm() < 1e-13);
    /// assert!((state.world_angular_acceleration() - Vector3::z()).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn state(&self, t: T) -> RotationState<T> {
        let zero = Vector3::zeros();
        match self.place(t) {
            Place::At(t) => self.on_piece(t),
            Place::Held(end) => RotationState {
                angular_velocity: zero,
                angular_acceleration: zero,
                ..self.on_piece(end)
            },
            Place::Coasting(end, further) => {
                let state = self.on_piece(end);
                RotationState {
                    rotation: state.rotation * exp(state.angular_velocity * further),
                    angular_acceleration: zero,
                    ..state
                }
            }
        }
    }

    /// The state at each time.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let attitudes = t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t * t));
    /// let turn = interpolate_rotations(&t, &attitudes)?;
    /// let states = turn.state_many(&t);
    /// assert!(states.iter().zip(t).all(|(state, t)| (state.angular_velocity.z - t).abs() < 1e-13));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn state_many(&self, t: &(impl AsList<Item = T> + ?Sized)) -> Vec<RotationState<T>> {
        many(&t.as_list(), |t| self.state(t))
    }

    /// The angular velocity in the body's frame. For the world's frame, or the rotation too, choose
    /// [`state`](Self::state).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let attitudes = t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t * t));
    /// let turn = interpolate_rotations(&t, &attitudes)?;
    /// assert!((turn.angular_velocity(1.5) - Vector3::z() * 1.5).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn angular_velocity(&self, t: T) -> Vector3<T> {
        self.state(t).angular_velocity
    }

    /// The angular acceleration in the body's frame. For the world's frame, or the velocity too, choose
    /// [`state`](Self::state).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t = [0.0_f64, 1.0, 2.0];
    /// let attitudes = t.map(|t| UnitQuaternion::from_euler_angles(0.0, 0.0, 0.5 * t * t));
    /// let turn = interpolate_rotations(&t, &attitudes)?;
    /// assert!((turn.angular_acceleration(1.5) - Vector3::z()).norm() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn angular_acceleration(&self, t: T) -> Vector3<T> {
        self.state(t).angular_acceleration
    }

    fn on_piece(&self, t: T) -> RotationState<T> {
        let b = [0, 1, 2].map(|q| self.basis.eval_derivative(t, q));
        let (first, [shares, slopes, bends]) = (b[0].first, b.map(|b| cumulative(b.values)));
        // Zero, or NaN if the time is.
        let blank = shares[0] * T::zero();
        let mut rotation =
            UnitQuaternion::new_unchecked(*self.chain.rotations[first] * (T::one() + blank));
        let (mut omega, mut alpha) = (Vector3::repeat(blank), Vector3::repeat(blank));
        for j in 1..K {
            let step = self.chain.steps[first + j];
            let factor = exp(step * shares[j]);
            rotation *= factor;
            omega = factor.conjugate() * omega + step * slopes[j];
            alpha = factor.conjugate() * alpha + step * bends[j] + omega.cross(&step) * slopes[j];
        }
        RotationState { rotation, angular_velocity: omega, angular_acceleration: alpha }
    }
}
