//! Smoothing of noisy attitudes.
//!
//! A [flat](super::flat) smooth gives the knots, the roughness and a start. The
//! [descent](super::descent) then minimises the true geodesic residuals, and sets λ. For a fast spin it
//! also tries an even roughness of the jerk, in each frame. A robust fit first drops the
//! [outliers](super::outliers).

use super::{descent::Problem, flat::Start, outliers, record::Record, report::RotationFit};
use crate::spline::RotationSpline;
use bspline_core::{
    AsList, Error, Real,
    internal::{check, count, real, to_f64},
};
use bspline_fit::Samples;
use nalgebra::UnitQuaternion;

/// From this angle between attitudes, the noise of the flat path is no longer that of the attitudes.
const FAST: f64 = 0.15;

/// A smooth cubic near noisy attitudes, with nothing to choose. Its angular velocity is a far better
/// estimate than differences of the attitudes are. For weights, see [`RotationSmoother`].
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// use nalgebra::UnitQuaternion;
///
/// let t: Vec<f64> = (0..300).map(|i| f64::from(i) / 30.0).collect();
/// let noise = |t: f64, axis: f64| 0.01 * (1e4 * t * t + axis * t).sin();
/// let measured: Vec<_> = t.iter().map(|&t| UnitQuaternion::from_euler_angles(noise(t, 0.0), noise(t, 70.0), 3.0 * t + noise(t, 200.0))).collect();
/// let fit = smooth_rotations(&t, &measured)?;
/// assert!((fit.spline().angular_velocity(5.0).z - 3.0).abs() < 0.01);
/// assert!((fit.noise_level() - 0.007).abs() < 0.001);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`RotationSmoother::fit`].
pub fn smooth_rotations<T: Real>(
    t: &(impl AsList<Item = T> + ?Sized),
    rotations: &(impl AsList<Item = UnitQuaternion<T>> + ?Sized),
) -> Result<RotationFit<T, 4>, Error> {
    RotationSmoother::new().fit(t, rotations)
}

/// [`smooth_rotations`] with weights, and at any order from 2. It minimises the weighted squares of the
/// angles between the spline and the attitudes, plus a roughness whose strength varies along the record.
/// The noise is taken to be independent, and alike about all axes.
///
/// ```
/// # use {bspline_core::*, bspline_motion::*};
/// let t = [0.0_f64, 1.0, 2.0, 3.0, 4.0];
/// let measured = [0.0, 0.1, 2.9, 0.3, 0.4].map(|angle| nalgebra::UnitQuaternion::from_euler_angles(angle, 0.0, 0.0));
/// let fit = RotationSmoother::<f64, 4>::new().with_weights(&[1.0, 1.0, 0.0, 1.0, 1.0]).fit(&t, &measured)?;
/// assert!((fit.eval(2.0).angle() - 0.2).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct RotationSmoother<T, const K: usize> {
    weights: Option<Vec<T>>,
    sigmas: Option<Vec<T>>,
    robust: bool,
}

impl<T: Real, const K: usize> Default for RotationSmoother<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> RotationSmoother<T, K> {
    /// For attitudes of equal weight.
    pub fn new() -> Self {
        Self { weights: None, sigmas: None, robust: false }
    }

    /// Relative weights, which multiply the **squared** angles. A weight of zero drops its row, whatever
    /// it holds. They replace any sigmas. If the errors are known in radians, choose
    /// [`with_sigmas`](Self::with_sigmas).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::UnitQuaternion;
    /// // Two readings at each time, of which the first counts three times as much.
    /// let t = [0.0, 0.0, 1.0, 1.0, 2.0, 2.0];
    /// let measured = [0.1, 0.5, 0.1, 0.5, 0.1, 0.5].map(|a| UnitQuaternion::from_euler_angles(a, 0.0, 0.0));
    /// let smoother = RotationSmoother::<f64, 4>::new().with_weights(&[3.0, 1.0, 3.0, 1.0, 3.0, 1.0]);
    /// assert!((smoother.fit(&t, &measured)?.eval(1.0).angle() - 0.2).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_weights(self, weights: &(impl AsList<Item = T> + ?Sized)) -> Self {
        Self { weights: Some(weights.as_list().into_owned()), sigmas: None, ..self }
    }

    /// The known standard deviation of each attitude about each axis, in radians. They replace any
    /// weights.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let read = |&t: &f64| UnitQuaternion::new(0.1 * t * Vector3::z()) * UnitQuaternion::new(noise(t));
    /// let measured: Vec<_> = t.iter().map(read).collect();
    /// let fit = RotationSmoother::<f64, 4>::new().with_sigmas(&[0.007; 60]).fit(&t, &measured)?;
    /// assert!((fit.noise_level() - 1.0).abs() < 0.1);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_sigmas(self, sigmas: &(impl AsList<Item = T> + ?Sized)) -> Self {
        Self { sigmas: Some(sigmas.as_list().into_owned()), weights: None, ..self }
    }

    /// Drops the attitudes that lie far from the rest, such as a tracker's glitches, as
    /// [`Smoother::robust`](bspline_fit::Smoother::robust) does. [`RotationFit::weights`] shows which.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t: Vec<f64> = (0..60).map(f64::from).collect();
    /// let noise = |t: f64| Vector3::new(1.0, 2.0, 3.0).map(|k: f64| 0.01 * (k * t * t).sin());
    /// let mut measured: Vec<_> = t.iter().map(|&t| UnitQuaternion::new(noise(t))).collect();
    /// measured[20] = UnitQuaternion::from_euler_angles(2.0, 0.0, 0.0);
    /// let fit = RotationSmoother::<f64, 4>::new().robust().fit(&t, &measured)?;
    /// assert!(fit.eval(20.0).angle() < 0.005 && fit.weights().is_some_and(|w| w[20] == 0.0));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn robust(self) -> Self {
        Self { robust: true, ..self }
    }

    /// Fits attitudes at times in any order, with ties allowed.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_motion::*};
    /// # use nalgebra::{UnitQuaternion, Vector3};
    /// let t = [3.0, 0.0, 1.0, 1.0, 4.0];
    /// let measured = t.map(|t: f64| UnitQuaternion::from_scaled_axis(0.5 * t * Vector3::z()));
    /// let fit = RotationSmoother::<f64, 4>::new().fit(&t, &measured)?;
    /// assert!((fit.spline().angular_velocity(2.0).z - 0.5).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::LengthMismatch`], [`Error::NotFinite`], [`Error::InvalidEntry`] or [`Error::TooFew`].
    /// - [`Error::HalfTurn`] names two neighbours that are half a turn apart, or on the two sides of a gap
    ///   in which a steady rate beside it would turn further than that.
    /// - [`Error::NotConverged`] if the attitudes are too wild to settle on a curve.
    pub fn fit(
        &self,
        t: &(impl AsList<Item = T> + ?Sized),
        rotations: &(impl AsList<Item = UnitQuaternion<T>> + ?Sized),
    ) -> Result<RotationFit<T, K>, Error> {
        check::integer("the order", K, "at least 2", K >= 2)?;
        let (t, zeros) = (&*t.as_list(), vec![T::zero(); t.as_list().len()]);
        let given = match (&self.weights, &self.sigmas, Samples::new(&zeros, &zeros)?) {
            (Some(weights), _, rows) => rows.with_weights(weights)?,
            (_, Some(sigmas), rows) => rows.with_sigmas(sigmas)?,
            (.., rows) => rows,
        };
        let weight = |i: usize| given.weights().map_or(T::one(), |weights| weights[i]);
        let mut record = Record::new(t, &rotations.as_list(), weight)?;
        // Near 1, relative weights keep every sum in range.
        let heaviest = record.weights.iter().fold(T::zero(), |most, &w| most.max(w));
        let unit = if self.sigmas.is_some() { T::one() } else { heaviest };
        record.weights.iter_mut().for_each(|w| *w /= unit);
        let rows = record.rows.clone();
        let copies = record.copies().filter(|_| self.sigmas.is_none());
        if let Some(copies) = &copies {
            let mut weights = record.weights.clone();
            for (&w, &original) in record.weights.iter().zip(&copies.originals) {
                weights[copies.kept[original]] = w.max(weights[copies.kept[original]]);
            }
            record = record.part(&copies.kept, &weights)?;
        }
        let mut fit = if self.robust {
            let (mut fit, kept) = self.fit_inliers(&record)?;
            let mut weights = vec![T::zero(); t.len()];
            for (i, &row) in rows.iter().enumerate() {
                if kept[copies.as_ref().map_or(i, |copies| copies.originals[i])] > T::zero() {
                    weights[row] = weight(row);
                }
            }
            fit.weights = Some(weights);
            fit
        } else {
            self.fit_record(&record)?
        };
        fit.residual *= unit;
        Ok(fit)
    }

    /// The fit without the outliers, and the weight of each attitude. The first guide is a running
    /// median, which follows a run of outliers; the second is the first fit, which does not.
    fn fit_inliers(&self, record: &Record<T>) -> Result<(RotationFit<T, K>, Vec<T>), Error> {
        let fit_with = |weights: &[T]| {
            let kept: Vec<usize> = (0..weights.len()).filter(|&i| weights[i] > T::zero()).collect();
            self.fit_record(&record.part(&kept, weights)?)
        };
        let medoids = outliers::medoids(record);
        let first = outliers::weights::<T, K>(record, &medoids)?;
        let fit = fit_with(&first)?;
        let second = outliers::weights::<T, K>(record, &fit.eval_many(&record.t))?;
        Ok((if second == first { fit } else { fit_with(&second)? }, second))
    }

    fn fit_record(&self, record: &Record<T>) -> Result<RotationFit<T, K>, Error> {
        record.check_steps()?;
        record.check_gaps()?;
        let Start { basis, controls, frame, roughness, lambda, tension } = Start::new(record)?;
        let absolute = self.sigmas.is_some();
        let problem = Problem { record, basis: &basis, absolute, roughness, tension, frame };
        let mut solution = problem.solve(controls, lambda)?;
        if record.attitudes.longest_step() > real(FAST) && K > 2 {
            solution = problem.or_evenly_smoothed(solution);
        }
        let longest = solution.chain.longest_step();
        if !(longest < real(3.0)) {
            let what = "the smoothing of the rotations";
            return Err(Error::NotConverged { what, error: to_f64(longest) });
        }
        check::no_overflow::<T, T>("the covariance of the rotations", &[solution.dof])?;
        let mut fit = RotationFit {
            spline: RotationSpline::new(basis, &solution.chain.rotations)?,
            residual: solution.residual,
            dof: solution.dof.clamp(T::zero(), count(record.t.len())),
            points: record.t.len() as u64,
            covariance: solution.covariance,
            weights: None,
        };
        if !fit.covariance.iter().all(T::is_finite) {
            fit.covariance.clear();
        }
        Ok(fit)
    }
}
