//! Smoothing of noisy attitudes.
//!
//! The steps from each attitude to the next, added up, trace a path in a flat space. The flat
//! smoother chooses the knots and the local weights of the [roughness](super::roughness) on that
//! path, in whichever frame it is the simpler, and gives a start. The [descent](super::descent)
//! then minimises the true geodesic residuals, and sets λ. For a fast spin it also tries an even
//! roughness of the jerk, in each frame.

use super::{
    descent::Problem,
    record::{Record, unwound, wound},
    roughness::{self, Frame},
};
use crate::spline::RotationSpline;
use bspline_core::{
    AsList, Error, Real, Spline,
    internal::{check, count, knots_of, real, to_f64},
};
use bspline_fit::{Fit, Lambda, LeastSquares, Penalty, Samples, fit_internal::bare_smoother};
use nalgebra::{UnitQuaternion, Vector3};

/// No interval between knots turns by more than this.
const LONGEST_TURN: f64 = 0.8;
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
}

/// The result of [`smooth_rotations`].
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
}

impl<T: Real, const K: usize> Default for RotationSmoother<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> RotationSmoother<T, K> {
    /// For attitudes of equal weight.
    pub fn new() -> Self {
        Self { weights: None, sigmas: None }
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
        Self { weights: Some(weights.as_list().into_owned()), sigmas: None }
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
        Self { sigmas: Some(sigmas.as_list().into_owned()), weights: None }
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
    ///   in which the rates beside it would turn further than that.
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
        let record = Record::new(t, &rotations.as_list(), |i| weight(i) > T::zero())?;
        let record = if self.sigmas.is_some() { record } else { record.without_copies() };
        record.check_gaps()?;
        // Near 1, relative weights keep every sum in range.
        let heaviest = record.rows.iter().fold(T::zero(), |most, &i| most.max(weight(i)));
        let unit = if self.sigmas.is_some() { T::one() } else { heaviest };
        let weights: Vec<T> = record.rows.iter().map(|&i| weight(i) / unit).collect();

        let in_frame = |frame: Frame| {
            let path = unwound((0..weights.len()).map(|i| frame.step(&record.attitudes, i)));
            let samples = Samples::new(&record.t, &path)?.with_weights(&weights)?;
            let flat = bare_smoother::<T, K>().fit(&samples)?;
            // A penalty on the first derivative leaves the rates noisy, so the second is tried too.
            let is_rough = K > 2 && matches!(flat.penalty(), Some(Penalty::Local(1, _)));
            let solver = LeastSquares::new(flat.spline().basis().clone())
                .penalty(Penalty::Adaptive(2), Lambda::Reml);
            let calmer = is_rough.then(|| solver.fit(&samples).ok()).flatten();
            let flat = calmer.filter(|calmer| akaike(calmer) < akaike(&flat)).unwrap_or(flat);
            Ok::<_, Error>((frame, flat, path))
        };
        let (body, world) = (in_frame(Frame::Body)?, in_frame(Frame::World)?);
        let is_better = akaike(&world.1) + 1.0 < akaike(&body.1);
        let (frame, flat, path) = if is_better { world } else { body };
        let (Some(Penalty::Local(q, local)), Some(lambda)) = (flat.penalty(), flat.lambda()) else {
            return Err(Error::NotConverged {
                what: "the choice of smoothness",
                error: f64::INFINITY,
            });
        };
        let start = refined(flat.spline(), record.t.len())?;
        let (basis, c, times) =
            (start.basis(), start.coefficients(), start.basis().greville_abscissae());
        let near: Vec<usize> = times.into_iter().map(|time| record.nearest(time)).collect();
        let attitude = |i: usize| record.attitudes.rotations[near[i]];
        let own = |i: usize, turn: Vector3<T>| {
            if frame == Frame::Body { turn } else { attitude(i).conjugate() * turn }
        };
        let anchor = |i: usize| (attitude(i), own(i, c[i] - path[near[i]]));
        let problem = Problem {
            record: &record,
            frame,
            weights: &weights,
            absolute: self.sigmas.is_some(),
            sites: record.t.iter().map(|&t| basis.eval(t)).collect(),
            penalty: if local.is_empty() {
                Vec::new()
            } else {
                roughness::rows(knots_of(basis), *q, knots_of(flat.spline().basis()), local)
            },
        };
        let mut solution = problem.solve(
            wound((0..c.len()).map(|i| own(i, c[i] - c[i.saturating_sub(1)])).collect(), anchor),
            lambda,
        )?;
        if record.attitudes.longest_step() > real(FAST) && K > 2 {
            solution = problem.or_evenly_smoothed(solution, knots_of(basis));
        }
        let longest = solution.chain.longest_step();
        if !(longest < real(3.0)) {
            return Err(Error::NotConverged {
                what: "the smoothing of the rotations",
                error: to_f64(longest),
            });
        }
        check::no_overflow::<T, T>("the covariance of the rotations", &[solution.dof])?;
        let (spline, points) =
            (RotationSpline::new(basis.clone(), &solution.chain.rotations)?, record.t.len());
        Ok(RotationFit {
            spline,
            residual: solution.residual * unit,
            dof: solution.dof.clamp(T::zero(), count(points)),
            points: points as u64,
        })
    }
}

/// Akaike's corrected criterion of a flat fit.
fn akaike<T: Real, const K: usize>(fit: &Fit<T, K, Vector3<T>>) -> f64 {
    let (dof, left) = (3.0 * to_f64(fit.effective_dof()), 3.0 * to_f64(fit.residual_dof()));
    (dof + left) * (to_f64(fit.residual_sum_of_squares()).ln() + 2.0 * dof / (left - 2.0).max(0.5))
}

/// The same path on knots that are close enough in angle.
fn refined<T: Real, const K: usize>(
    path: &Spline<T, K, Vector3<T>>,
    points: usize,
) -> Result<Spline<T, K, Vector3<T>>, Error> {
    let mut more = Vec::new();
    for ends in path.basis().breakpoints().windows(2) {
        let (at, length) =
            (|share: f64| ends[0] + (ends[1] - ends[0]) * real(share), to_f64(ends[1] - ends[0]));
        let rate = [0.0, 0.5, 0.999]
            .map(|share| to_f64(path.eval_derivative(at(share), 1).norm()))
            .into_iter()
            .fold(0.0, f64::max);
        let parts = (rate * length / LONGEST_TURN).ceil().min(16.0 * points as f64) as usize;
        more.extend(
            (1..parts).map(|i| at(i as f64 / parts as f64)).filter(|&t| t > ends[0] && t < ends[1]),
        );
        check::at_most("knots for the turns between the attitudes", 64 * points, more.len())?;
    }
    more.dedup();
    path.insert_knots(&more)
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
