//! Curves through points.

mod correction;

use super::{adaptive::AdaptiveKnots, smoothing::Smoother};
use crate::{
    data::{range::peak, samples::Samples, scaling::normaliser},
    report::fit::Fit,
    select::choose::Serial,
};
use bspline_core::{
    AsList, Error, Real, Spline,
    internal::{check, epsilon, real},
};
use bspline_interpolate::{Interpolation, interpolate_internal::CLOSING_ROUNDINGS};
use nalgebra::SVector;
use std::marker::PhantomData;

/// Rounds of parameter correction. More would let the curve creep into the noise.
const CORRECTIONS: usize = 3;

/// How far the parameter of a curve advances from one point to the next. Chord length suits even
/// sampling, and centripetal parameters suit sharp corners.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let points = to_vectors(&[[0.0, 0.0], [1.0, 0.0], [1.0, 4.0]]);
/// let middle = |rule| CurveFitter::<f64, 4>::open().parameterization(rule).parameters(&points);
/// assert!((middle(Parameterization::Uniform)?[1] - 1.0 / 2.0).abs() < 1e-15);
/// assert!((middle(Parameterization::ChordLength)?[1] - 1.0 / 5.0).abs() < 1e-15);
/// assert!((middle(Parameterization::Centripetal)?[1] - 1.0 / 3.0).abs() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Parameterization {
    /// By equal steps.
    Uniform,
    /// By the distance between the points.
    #[default]
    ChordLength,
    /// By the square root of that distance, which turns corners more tightly.
    Centripetal,
}

/// Fits a curve of order K to points in any dimension. Its parameter runs from 0 to 1.
///
/// Points are `SVector`s: [`to_vectors`](bspline_core::to_vectors) converts arrays and `Point`s.
/// For weights, or parameters of your own, give [`parameters`](Self::parameters) and the points to
/// any other fit as x and y.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// use nalgebra::Vector2;
/// use std::f64::consts::TAU;
///
/// let points: Vec<_> = (0..24).map(|i| f64::from(i) * TAU / 24.0).map(|a| Vector2::new(a.cos(), a.sin())).collect();
/// let circle = CurveFitter::<f64, 4>::closed().interpolate(&points)?;
/// assert!((circle.arc_length(1e-9)?.total() - TAU).abs() < 1e-4);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct CurveFitter<T, const K: usize> {
    parameterization: Parameterization,
    closed: bool,
    scalar: PhantomData<T>,
}

impl<T: Real, const K: usize> CurveFitter<T, K> {
    /// For a curve from the first point to the last.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = to_vectors(&[[0.0, 0.0], [3.0, 0.0], [3.0, 4.0]]);
    /// let two_sides = CurveFitter::<f64, 2>::open().interpolate(&points)?;
    /// assert!((two_sides.arc_length(1e-9)?.total() - 7.0).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn open() -> Self {
        Self { parameterization: Parameterization::default(), closed: false, scalar: PhantomData }
    }

    /// For a curve that returns to the first point, which may be repeated at the end or not.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = to_vectors(&[[0.0, 0.0], [3.0, 0.0], [3.0, 4.0]]);
    /// let triangle = CurveFitter::<f64, 2>::closed().interpolate(&points)?;
    /// assert!((triangle.arc_length(1e-9)?.total() - 12.0).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn closed() -> Self {
        Self { closed: true, ..Self::open() }
    }

    /// Chooses the parameters; the default is chord length.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = to_vectors(&[[0.0, 0.0], [1.0, 1.0], [2.0, 4.0]]);
    /// let even = CurveFitter::<f64, 4>::open().parameterization(Parameterization::Uniform);
    /// assert!((even.interpolate(&points)?.eval(0.75).y - 2.25).abs() < 1e-14); // the parabola (2u, 4u²)
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn parameterization(self, parameterization: Parameterization) -> Self {
        Self { parameterization, ..self }
    }

    /// The parameter of each point.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = to_vectors(&[[0.0, 0.0], [1.0, 0.0], [1.0, 3.0]]);
    /// assert_eq!(CurveFitter::<f64, 4>::open().parameters(&points)?, [0.0, 0.25, 1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the points are finite and at least two of them differ.
    pub fn parameters<const D: usize>(
        &self,
        points: &(impl AsList<Item = SVector<T, D>> + ?Sized),
    ) -> Result<Vec<T>, Error> {
        let points = &*points.as_list();
        let mut parameters = self.path(points)?.0;
        parameters.truncate(points.len());
        Ok(parameters)
    }

    /// The curve through every point. An open one has not-a-knot ends. For noisy points, choose
    /// [`smooth`](Self::smooth).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = to_vectors(&[[0.0, 0.0], [1.0, 0.0], [1.0, 2.0], [0.0, 2.0]]);
    /// let curve = CurveFitter::<f64, 4>::open().interpolate(&points)?;
    /// assert!((curve.eval(0.75) - points[2]).norm() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`parameters`](Self::parameters); [`Error::Repeated`] names two equal neighbours.
    pub fn interpolate<const D: usize>(
        &self,
        points: &(impl AsList<Item = SVector<T, D>> + ?Sized),
    ) -> Result<Spline<T, K, SVector<T, D>>, Error> {
        let (parameters, path) = self.path(&points.as_list())?;
        if let Some(i) =
            (1..path.len()).find(|&i| path[i] == path[i - 1] || parameters[i] == parameters[i - 1])
        {
            return Err(Error::Repeated { argument: "points", first: i - 1, second: i });
        }
        if self.closed { Interpolation::periodic(T::one()) } else { Interpolation::new() }
            .fit(&parameters, &path)
    }

    /// A smooth curve near noisy points, as by [`Smoother`].
    ///
    /// Unless the parameters are uniform, they are only a start. Each point is then projected on the
    /// curve, and takes the length along it as its parameter, so that noise in the distances between
    /// the points does not reach the curvature. Residuals are then the distances from the curve.
    ///
    /// It takes about ten points to tell a bend from noise, and about sixteen for a closed curve. With fewer,
    /// the curve may cut the bend and report a large noise level. Choose [`interpolate`](Self::interpolate) then.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let on_circle = |a: f64| nalgebra::Vector2::new(a.cos(), a.sin()) * (2.0 + 0.01 * (1e4 * a * a).sin());
    /// let points: Vec<_> = (0..60).map(|i| on_circle(f64::from(6 * i).to_radians())).collect();
    /// let circle = CurveFitter::<f64, 4>::closed().smooth(&points)?;
    /// assert!((circle.eval(0.3).norm() - 2.0).abs() < 0.01);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`parameters`](Self::parameters) and [`Smoother::fit`]; [`Error::Incompatible`] if a closed
    /// curve cannot be told from a noisy point.
    pub fn smooth<const D: usize>(
        &self,
        points: &(impl AsList<Item = SVector<T, D>> + ?Sized),
    ) -> Result<Fit<T, K, SVector<T, D>>, Error> {
        let smoother = Smoother::new();
        let mut smoother =
            if self.closed { smoother.periodic(T::zero()..=T::one()) } else { smoother };
        let fit = self.with_samples(&points.as_list(), |samples| {
            let (mut fit, points) = (smoother.fit(samples)?, samples.y());
            if self.parameterization == Parameterization::Uniform || D < 2 || K < 3 {
                return Ok(fit);
            }
            let (mut parameters, scale) =
                (samples.x().to_vec(), normaliser(peak::<T, _>("points", points)?));
            // Projection makes the residuals of neighbours alike, which is no sign of correlated noise.
            if fit.correlation.is_none() {
                smoother.serial = Serial::Independent;
            }
            (smoother.bare, smoother.seen) = (true, (D - 1) as f64 / D as f64);
            for _ in 0..CORRECTIONS {
                let Some(better) = correction::corrected(fit.spline(), points, &parameters, scale)
                else {
                    break;
                };
                let Ok(next) = smoother.fit_squares(&Samples::new(&better, points)?, None) else {
                    break;
                };
                (fit, parameters) = (next, better);
                // The residuals have lost their component along the curve.
                fit.statistics.noise_level *= real::<T>(D as f64 / (D - 1) as f64).sqrt();
            }
            Ok(fit)
        })?;
        let reason = "too few points, for their scatter, to show a closed curve; give more, or use `interpolate`";
        check::compatible(!self.closed || fit.effective_dof() > real(2.0), reason).map(|()| fit)
    }

    /// A curve with few knots whose squared distances from the points sum to a target, as in
    /// FITPACK's `parcur` and `clocur`. Choose it over [`smooth`](Self::smooth) if you know the
    /// tolerance and want only positions: where noisy points crowd, as at a stop, its curvature is wild.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let on_circle = |a: f64| nalgebra::Vector2::new(a.cos(), a.sin());
    /// let points: Vec<_> = (0..60).map(|i| on_circle(f64::from(6 * i).to_radians())).collect();
    /// let circle = CurveFitter::<f64, 4>::closed().adaptive(&points, AdaptiveKnots::from_rms(1e-3))?;
    /// assert!((circle.eval(0.3).norm() - 1.0).abs() < 3e-3 && circle.spline().basis().dim() < 20);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`parameters`](Self::parameters) and [`AdaptiveKnots::fit`].
    pub fn adaptive<const D: usize>(
        &self,
        points: &(impl AsList<Item = SVector<T, D>> + ?Sized),
        mut target: AdaptiveKnots<T, K>,
    ) -> Result<Fit<T, K, SVector<T, D>>, Error> {
        target.period = self.closed.then_some((T::zero(), T::one()));
        self.with_samples(&points.as_list(), |samples| target.fit(samples))
    }

    fn with_samples<const D: usize, X>(
        &self,
        points: &[SVector<T, D>],
        fit: impl FnOnce(&Samples<T, SVector<T, D>>) -> Result<X, Error>,
    ) -> Result<X, Error> {
        let (parameters, path) = self.path(points)?;
        let m = path.len() - usize::from(self.closed);
        fit(&Samples::new(&parameters[..m], &path[..m])?)
    }

    /// The parameters and the points, ending with the first again if the curve is closed.
    fn path<const D: usize>(
        &self,
        points: &[SVector<T, D>],
    ) -> Result<(Vec<T>, Vec<SVector<T, D>>), Error> {
        check::at_least("points", 2, points.len())?;
        let scale = normaliser(peak::<T, _>("points", points)?);
        let distance = |a: &SVector<T, D>, b: &SVector<T, D>| (a * scale - b * scale).norm();
        let mut path = points.to_vec();
        if self.closed {
            path.pop_if(|last| {
                distance(last, &points[0]) <= epsilon::<T>() * real(4.0 * CLOSING_ROUNDINGS)
            });
            path.push(points[0]);
        }
        let mut parameters = vec![T::zero()];
        for (i, pair) in path.windows(2).enumerate() {
            let step = match self.parameterization {
                Parameterization::Uniform => T::one(),
                Parameterization::ChordLength => distance(&pair[0], &pair[1]),
                Parameterization::Centripetal => distance(&pair[0], &pair[1]).sqrt(),
            };
            parameters.push(parameters[i] + step);
        }
        let total = parameters[path.len() - 1];
        if points.iter().all(|point| *point == points[0]) || !(total > T::zero()) {
            return Err(Error::Repeated { argument: "points", first: 0, second: 1 });
        }
        Ok((parameters.into_iter().map(|u| u / total).collect(), path))
    }
}
