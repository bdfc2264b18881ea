//! The result of smoothing attitudes, with its statistics.

use crate::{
    so3::log,
    spline::{RotationSpline, jacobian::RotationJacobian},
};
use bspline_core::{
    AsList, Error, Real,
    internal::{check, epsilon, nan, real},
};
use nalgebra::{Matrix3, UnitQuaternion, Vector3};

/// The result of [`smooth_rotations`](crate::smooth_rotations).
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// # use nalgebra::{UnitQuaternion, Vector3};
/// let t: Vec<f64> = (0..60).map(f64::from).collect();
/// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
/// let read = |&t: &f64| UnitQuaternion::new(0.1 * t * Vector3::z()) * UnitQuaternion::new(noise(t));
/// let measured: Vec<_> = t.iter().map(read).collect();
/// let spin = smooth_rotations(&t, &measured)?.into_spline();
/// assert!((spin.angular_velocity(30.0) - Vector3::z() * 0.1).norm() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct RotationFit<T: Real, const K: usize> {
    pub(crate) spline: RotationSpline<T, K>,
    pub(crate) residual: T,
    pub(crate) dof: T,
    pub(crate) points: u64,
    /// That of small turns of the controls: the 3K entries of each row from its diagonal on. It is
    /// empty if the noise is unknown.
    pub(crate) covariance: Vec<T>,
    pub(crate) weights: Option<Vec<T>>,
}

impl<T: Real, const K: usize> RotationFit<T, K> {
    /// The fitted rotation at time t: short for `spline().eval(t)`.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let read = |&t: &f64| UnitQuaternion::new(0.1 * t * Vector3::z()) * UnitQuaternion::new(noise(t));
    /// let measured: Vec<_> = t.iter().map(read).collect();
    /// assert!((smooth_rotations(&t, &measured)?.eval(20.0).angle() - 2.0).abs() < 0.004);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, t: T) -> UnitQuaternion<T> {
        self.spline.eval(t)
    }

    /// The fitted rotation at each time: short for [`spline().eval_many(t)`](RotationSpline::eval_many).
    pub fn eval_many(&self, t: &(impl AsList<Item = T> + ?Sized)) -> Vec<UnitQuaternion<T>> {
        self.spline.eval_many(t)
    }

    /// The standard error of the rotation at time t about each of the body's axes, in radians.
    ///
    /// It is NaN outside the domain. It is infinite if no residual is left to show the noise, and for
    /// a fit that was stored without a covariance.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let measured: Vec<_> = t.iter().map(|&t| UnitQuaternion::new(noise(t))).collect();
    /// let fit = smooth_rotations(&t, &measured)?;
    /// let (error, band) = (fit.eval(30.0).scaled_axis(), 1.96 * fit.standard_error(30.0));
    /// assert!(error.abs() < band && band.max() < 0.004);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn standard_error(&self, t: T) -> Vector3<T> {
        let b = self.spline.basis().eval(t);
        self.spread(t, self.spline.chain.jacobian(b.first, b.values))
    }

    /// The [standard error](Self::standard_error) at each time.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let measured: Vec<_> = t.iter().map(|&t| UnitQuaternion::new(noise(t))).collect();
    /// let fit = smooth_rotations(&t, &measured)?;
    /// assert_eq!(fit.standard_errors(&[10.0, 30.0]), [fit.standard_error(10.0), fit.standard_error(30.0)]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn standard_errors(&self, t: &(impl AsList<Item = T> + ?Sized)) -> Vec<Vector3<T>> {
        t.as_list().iter().map(|&t| self.standard_error(t)).collect()
    }

    /// The rotation vector from the fit to each attitude, in radians about the body's axes.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let measured: Vec<_> = t.iter().map(|&t| UnitQuaternion::new(noise(t))).collect();
    /// let residuals = smooth_rotations(&t, &measured)?.residuals(&t, &measured)?;
    /// assert!((residuals[30] - noise(30.0)).norm() < 0.004); // the body is at rest
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless the two lists have one length.
    pub fn residuals(
        &self,
        t: &(impl AsList<Item = T> + ?Sized),
        rotations: &(impl AsList<Item = UnitQuaternion<T>> + ?Sized),
    ) -> Result<Vec<Vector3<T>>, Error> {
        let (fitted, rotations) = (self.eval_many(t), rotations.as_list());
        check::length("rotations", fitted.len(), rotations.len())?;
        Ok(fitted.iter().zip(rotations.iter()).map(|(f, q)| log(f.conjugate() * q)).collect())
    }

    /// The standard error of each component of the angular velocity.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let measured: Vec<_> = t.iter().map(|&t| UnitQuaternion::new(noise(t))).collect();
    /// let fit = smooth_rotations(&t, &measured)?;
    /// assert!(fit.spline().angular_velocity(30.0).abs() < 3.0 * fit.angular_velocity_standard_error(30.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn angular_velocity_standard_error(&self, t: T) -> Vector3<T> {
        // A turn δ(t) changes the rate by δ′ + ω × δ. The Jacobian is smooth in the B-splines, so a
        // central difference along their slopes gives δ′.
        let (b, slopes) = (self.spline.basis().eval(t), self.spline.basis().eval_derivative(t, 1));
        let h =
            epsilon::<T>().cbrt() / slopes.values.iter().fold(T::zero(), |sum, b| sum + b.abs());
        let [before, mut jacobian, after] = [-h, T::zero(), h].map(|h| {
            let moved: [T; K] = std::array::from_fn(|j| b.values[j] + h * slopes.values[j]);
            self.spline.chain.jacobian(b.first, moved)
        });
        let cross: Matrix3<T> = self.spline.angular_velocity(t).cross_matrix();
        for (j, block) in jacobian.blocks.iter_mut().enumerate() {
            *block = (after.blocks[j] - before.blocks[j]) / (h + h) + cross * *block;
        }
        self.spread(t, jacobian)
    }

    /// The roots of the diagonal of J·C·Jᵀ.
    fn spread(&self, t: T, jacobian: RotationJacobian<T, K>) -> Vector3<T> {
        if !self.spline.domain().contains(&t) {
            return Vector3::repeat(nan());
        }
        if self.covariance.is_empty() {
            return Vector3::repeat(real(f64::INFINITY));
        }
        let (column, mut variance) =
            (|e: usize| jacobian.blocks[e / 3].column(e % 3), Vector3::zeros());
        for i in 0..3 * K {
            let row = &self.covariance[(3 * jacobian.first + i) * 3 * K..];
            for j in i..3 * K {
                let times: T = real(if i == j { 1.0 } else { 2.0 });
                variance += column(i).component_mul(&column(j)) * (times * row[j - i]);
            }
        }
        variance.map(|variance: T| variance.max(T::zero()).sqrt())
    }

    /// After a [robust](crate::RotationSmoother::robust) fit, the weight that each of the caller's rows
    /// had. An outlier has 0, as has a masked row.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let mut measured: Vec<_> = t.iter().map(|&t| UnitQuaternion::new(noise(t))).collect();
    /// measured[20] = UnitQuaternion::from_euler_angles(2.0, 0.0, 0.0);
    /// let fit = RotationSmoother::<f64, 4>::new().robust().fit(&t, &measured)?;
    /// assert_eq!(fit.weights().unwrap().iter().position(|&w| w == 0.0), Some(20));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weights(&self) -> Option<&[T]> {
        self.weights.as_deref()
    }

    /// The spline.
    pub fn spline(&self) -> &RotationSpline<T, K> {
        &self.spline
    }

    /// The spline, dropping the rest.
    pub fn into_spline(self) -> RotationSpline<T, K> {
        self.spline
    }

    /// The weighted sum of the squared angles between the spline and the attitudes; with sigmas, χ².
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let read = |&t: &f64| UnitQuaternion::new(0.1 * t * Vector3::z()) * UnitQuaternion::new(noise(t));
    /// let measured: Vec<_> = t.iter().map(read).collect();
    /// let fit = smooth_rotations(&t, &measured)?;
    /// let sum: f64 = t.iter().zip(&measured).map(|(&t, q)| fit.eval(t).angle_to(q).powi(2)).sum();
    /// assert!((fit.residual_sum_of_squares() / sum - 1.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residual_sum_of_squares(&self) -> T {
        self.residual
    }

    /// The effective degrees of freedom, for each of the three axes.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let read = |&t: &f64| UnitQuaternion::new(0.1 * t * Vector3::z()) * UnitQuaternion::new(noise(t));
    /// let measured: Vec<_> = t.iter().map(read).collect();
    /// let dof = smooth_rotations(&t, &measured)?.effective_dof();
    /// assert!((1.99..4.0).contains(&dof)); // a steady spin needs an attitude and a rate
    /// # Ok::<(), Error>(())
    /// ```
    pub fn effective_dof(&self) -> T {
        self.dof
    }

    /// The number of attitudes that count, less the effective degrees of freedom.
    pub fn residual_dof(&self) -> T {
        real::<T>(self.points as f64) - self.dof
    }

    /// The estimated standard deviation about each axis at weight 1, in radians. It is infinite if no
    /// residual is left, and near 1 with correct sigmas.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let read = |&t: &f64| UnitQuaternion::new(0.1 * t * Vector3::z()) * UnitQuaternion::new(noise(t));
    /// let measured: Vec<_> = t.iter().map(read).collect();
    /// assert!((smooth_rotations(&t, &measured)?.noise_level() - 0.01 / 2.0_f64.sqrt()).abs() < 6e-4);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn noise_level(&self) -> T {
        let left = self.residual_dof();
        if left > real(1e-3) {
            (self.residual / (left * real(3.0))).sqrt()
        } else {
            real(f64::INFINITY)
        }
    }
}
