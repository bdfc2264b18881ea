//! Smoothing with no choice of knots.

pub(crate) mod automatic;
pub(crate) mod classical;
pub(crate) mod noise;
pub(crate) mod observations;
pub(crate) mod proportions;
mod shapes;

use crate::{
    data::samples::Samples,
    model::{loss::Noise, shape::Shape},
    report::fit::Fit,
    select::choose::Serial,
};
use bspline_core::{AsList, Error, Extrapolation, Real, Value, internal::to_f64};
use std::ops::RangeInclusive;

/// A cubic spline through noisy data, with everything chosen from the data as by [`Smoother`]. For
/// components in unlike units, see [`Smoother::fit_each_component`].
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..500).map(|i| f64::from(i) / 100.0).collect();
/// let y: Vec<f64> = x.iter().map(|x| x.sin() + 0.1 * (1e4 * x * x).sin()).collect();
/// let fit = smooth(&x, &y)?;
/// assert!((fit.spline().eval(2.0) - 2.0_f64.sin()).abs() < 0.02);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Unless x and y have the same length and are finite, and x has two or more distinct values.
pub fn smooth<T: Real, V: Value<T>>(
    x: &(impl AsList<Item = T> + ?Sized),
    y: &(impl AsList<Item = V> + ?Sized),
) -> Result<Fit<T, 4, V>, Error> {
    Smoother::new().fit_squares(&Samples::new(&x.as_list(), &y.as_list())?, None)
}

/// Automatic smoothing at any order, with weights, and periodic if asked.
///
/// The smoothness varies along the curve, so a sharp feature does not make a calm stretch wiggle.
/// One score, the marginal likelihood, chooses the knots, the derivative to penalise, the [local
/// weights](crate::Penalty::Local) of that penalty, any [season](crate::Penalty::Seasonal), and
/// whether the noise is [uneven](Fit::noise_level_at) or mildly [correlated](Fit::correlation).
/// Print the fit to see what it chose. [`LeastSquares`](crate::LeastSquares) gives the same curve
/// from the fit's basis, penalty, λ and [weights](Fit::weights), unless a correlation was given.
/// Standard errors allow for the uncertainty of the noise level, so ±1.96 of them is a 95% band for
/// a dozen points too. Rows that are copies of others count once.
///
/// The components of a value share one smoothness and one noise level. If they are in unlike units,
/// use [`fit_each_component`](Self::fit_each_component).
///
/// For real measurements there are [`robust`](Self::robust),
/// [`correlated_noise`](Self::correlated_noise), [`varying_noise`](Self::varying_noise),
/// [`quantile`](Self::quantile) and [`fit_counts`](Self::fit_counts). They combine, and need no tuning.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let hours: Vec<f64> = (0..300).map(|i| f64::from(i) * 0.7).collect();
/// let y: Vec<f64> = hours.iter().map(|h| (h * std::f64::consts::TAU / 24.0).cos() + 0.1 * (h * h).sin()).collect();
/// let daily = Smoother::<f64, 4>::new().periodic(0.0..=24.0).fit(&Samples::new(&hours, &y)?)?;
/// assert!((daily.spline().eval(36.0) + 1.0).abs() < 0.05);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Smoother<T, const K: usize> {
    period: Option<(T, T)>,
    domain: Option<(T, T)>,
    extrapolation: Option<Extrapolation>,
    pub(super) serial: Serial,
    pub(super) noise: Noise<T>,
    shortest: Option<T>,
    pub(super) shapes: Vec<Shape<T>>,
    /// Whether the fit must have even noise, and the local penalty of one derivative alone.
    pub(crate) bare: bool,
    /// The share of the components whose noise shows. Projecting points on a curve hides one.
    pub(super) seen: f64,
    /// The cost of any derivative but the second, beyond the usual one.
    pub(super) derivative_cost: f64,
}

impl<T: Real, const K: usize> Default for Smoother<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> Smoother<T, K> {
    /// A smoother whose domain is the range of x.
    pub fn new() -> Self {
        Self {
            period: None,
            domain: None,
            extrapolation: None,
            serial: Serial::Possible,
            noise: Noise::PLAIN,
            shortest: None,
            shapes: Vec::new(),
            bare: false,
            seen: 1.0,
            derivative_cost: 0.0,
        }
    }

    /// Makes the spline periodic over this interval. Points outside it are wrapped.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // Three days of hourly readings share one daily curve.
    /// let hours: Vec<f64> = (0..72).map(f64::from).collect();
    /// let y: Vec<f64> = hours.iter().map(|h| (15.0 * h).to_radians().sin() + 0.1 * (h * h).sin()).collect();
    /// let daily = Smoother::<f64, 4>::new().periodic(0.0..=24.0).fit(&Samples::new(&hours, &y)?)?;
    /// assert!((daily.eval(240.0 + 6.0) - 1.0).abs() < 0.07);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn periodic(self, period: RangeInclusive<T>) -> Self {
        Self { period: Some(period.into_inner()), ..self }
    }

    /// Gives the spline a domain that may be wider than the data. Beyond them the curve goes on as
    /// a line, or with its season, and its standard errors grow to show how little is known there.
    /// A period takes its place. Choose it over [`extrapolation`](Self::extrapolation) for a
    /// forecast with a band.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..50).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| 2.0 * x + 0.1 * (x * x).sin()).collect();
    /// let fit = Smoother::<f64, 4>::new().domain(0.0..=80.0).fit(&Samples::new(&x, &y)?)?;
    /// assert!((fit.eval(80.0) - 160.0).abs() < 3.0 * fit.standard_error(80.0));
    /// assert!(fit.standard_error(80.0) > 2.0 * fit.standard_error(49.0));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn domain(self, domain: RangeInclusive<T>) -> Self {
        Self { domain: Some(domain.into_inner()), ..self }
    }

    /// Sets the rule outside the domain, which the standard errors follow too. The default is the
    /// tangent, or the last value if a shape bounds the curve.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..50).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.sqrt() + 0.1 * (x * x).sin()).collect();
    /// let fit = Smoother::<f64, 4>::new().extrapolation(Extrapolation::Constant).fit(&Samples::new(&x, &y)?)?;
    /// assert_eq!(fit.eval(80.0), fit.eval(49.0));
    /// assert!((fit.standard_error(80.0) - fit.standard_error(49.0)).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn extrapolation(self, extrapolation: Extrapolation) -> Self {
        Self { extrapolation: Some(extrapolation), ..self }
    }

    /// Resists outliers, up to about a fifth of the points: spikes, on one side too, and runs of
    /// dropouts. [`Fit::weights`] is 0 for each. Complex and vector values are judged by the length of
    /// their residual.
    ///
    /// The fit that rejects nothing is always a rival. A peak of five or more sites is kept, unless
    /// a [`shortest_scale`](Self::shortest_scale) excludes it. A run of equal values between two
    /// jumps is taken for a stuck sensor, so a true plateau of that kind is lost.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 40.0).collect();
    /// let mut y: Vec<f64> = x.iter().map(|x| 5.0 + x.sin() + 0.1 * (1e4 * x * x).sin()).collect();
    /// (y[17], y[90], y[91]) = (50.0, 0.0, 0.0);
    /// let fit = Smoother::<f64, 4>::new().robust().fit(&Samples::new(&x, &y)?)?;
    /// let outliers: Vec<usize> = (0..200).filter(|&i| fit.weights().is_some_and(|w| w[i] == 0.0)).collect();
    /// assert_eq!(outliers, [17, 90, 91]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn robust(mut self) -> Self {
        self.noise.robust = true;
        self
    }

    /// Takes the noise for an AR(1) process of any strength, with white noise on top, and estimates its
    /// [correlation](Fit::correlation). Where x is uneven, the correlation falls exponentially with
    /// the distance. Use it if the noise drifts: the curve is then calmer, and its band wider.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..1000).map(f64::from).collect();
    /// let mut drift = 0.0;
    /// let y: Vec<f64> = x.iter().map(|x| { drift = 0.8 * drift + (x * x).sin(); 0.01 * x + drift }).collect();
    /// let fit = Smoother::<f64, 4>::new().correlated_noise().fit(&Samples::new(&x, &y)?)?;
    /// assert!(fit.correlation().is_some_and(|rho| (rho - 0.8).abs() < 0.1) && fit.effective_dof() < 10.0);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn correlated_noise(self) -> Self {
        Self { serial: Serial::Estimated, ..self }
    }

    /// The same with a known correlation between points at the median spacing, above −1 and below 1.
    /// Zero says that the noise is independent.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // All of this is noise, but taken as independent it looks like a signal.
    /// let (x, mut drift): (Vec<f64>, f64) = ((0..300).map(f64::from).collect(), 0.0);
    /// let y: Vec<f64> = x.iter().map(|x| { drift = 0.7 * drift + (x * x).sin(); drift }).collect();
    /// let (data, smoother) = (Samples::new(&x, &y)?, Smoother::<f64, 4>::new());
    /// assert!(smoother.clone().correlation(0.7).fit(&data)?.effective_dof() < 5.0);
    /// assert!(smoother.correlation(0.0).fit(&data)?.effective_dof() > 20.0);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn correlation(self, rho: T) -> Self {
        Self { serial: Serial::Given(to_f64(rho)), ..self }
    }

    /// Says that the [noise level](Fit::noise_level_at) is likely to vary, along the record or with
    /// the signal. Unasked, that takes clear evidence. Any sigmas become relative.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..600).map(|i| f64::from(i) / 200.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.exp() * (1.0 + 0.1 * (1e5 * x * x).sin())).collect();
    /// let fit = Smoother::<f64, 4>::new().varying_noise().fit(&Samples::new(&x, &y)?)?;
    /// assert!((fit.noise_level_at(2.5) / fit.noise_level_at(0.5) - 2.0_f64.exp()).abs() < 1.5);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn varying_noise(mut self) -> Self {
        self.noise.varying = true;
        self
    }

    /// Fits the curve that has the share τ of new points below it, with a smoothness chosen for it. It
    /// resists outliers and follows varying noise by itself. For several that do not cross, use
    /// [`fit_quantiles`](Self::fit_quantiles).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..500).map(|i| f64::from(i) / 100.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.sin() + (1e4 * x * x).sin().powi(3)).collect();
    /// let fit = Smoother::<f64, 4>::new().quantile(0.9).fit(&Samples::new(&x, &y)?)?;
    /// let below = x.iter().zip(&y).filter(|&(&x, &y)| y < fit.eval(x)).count();
    /// assert!(below.abs_diff(450) < 10);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn quantile(mut self, tau: T) -> Self {
        self.noise.quantile = Some(tau);
        self
    }

    /// The shortest length on which the curve may vary: a wave whose half period is this long keeps
    /// at most half its amplitude. Anything narrower is taken for noise. With
    /// [`robust`](Self::robust) it finds the trend beneath dips and flares, and with
    /// [`quantile`](Self::quantile) the baseline beneath peaks.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // A slow trend, with a transit 20 points wide.
    /// let x: Vec<f64> = (0..600).map(f64::from).collect();
    /// let dip = |x: f64| (1.0 - ((x - 300.0) / 10.0).powi(2)).max(0.0);
    /// let y: Vec<f64> = x.iter().map(|&x| (x / 150.0).sin() - dip(x) + 0.02 * (x * x).sin()).collect();
    /// let trend = Smoother::<f64, 4>::new().shortest_scale(60.0).robust().fit(&Samples::new(&x, &y)?)?;
    /// assert!((trend.eval(300.0) - 2.0_f64.sin()).abs() < 0.02);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn shortest_scale(self, length: T) -> Self {
        Self { shortest: Some(length), ..self }
    }

    /// Adds a shape that the curve must keep: monotone, convex or bounded. The smoothness is chosen
    /// before the shapes are imposed, and the standard errors are those of the fit without them. With
    /// a bound on its value, the curve is constant beyond its domain.
    ///
    /// For counts, bounds concern the rate, and every other shape its logarithm.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..100).map(|i| f64::from(i) / 10.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| (x - 4.0).tanh() + 0.1 * (1e4 * x * x).sin()).collect();
    /// let fit = Smoother::<f64, 4>::new().shape(Shape::Increasing).fit(&Samples::new(&x, &y)?)?;
    /// assert!(fit.spline().coefficients().is_sorted() && fit.eval(4.0).abs() < 0.05);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn shape(mut self, shape: Shape<T>) -> Self {
        self.shapes.push(shape);
        self
    }

    /// Fits the samples.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..50).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| 2.0 * x + 0.1 * (x * x).sin()).collect();
    /// let fit = Smoother::<f64, 4>::new().fit(&Samples::new(&x, &y)?.with_sigmas(&[0.07; 50])?)?;
    /// assert!((fit.eval(25.0) - 50.0).abs() < 3.0 * 0.07 / 50.0_f64.sqrt());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// With fewer than two distinct points of positive weight, or a period that is empty or not
    /// finite. [`Error::OutsideDomain`] for a point beyond a given domain.
    /// [`Error::InvalidArgument`] names a bad τ, correlation or shortest scale.
    /// [`Error::Overflow`] or [`Error::IllConditioned`] for numbers beyond the reach of `T`.
    pub fn fit<V: Value<T>>(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        self.noise.check::<V>()?;
        self.check_shapes::<V>()?;
        match self.noise.quantile {
            Some(tau) => Ok(self.quantile_fits(samples, &[tau])?.remove(0)),
            None if self.noise.robust => self.fit_robustly(samples),
            None => self.fit_squares(samples, self.imposer()),
        }
    }

    /// Fits each real component by itself, with a smoothness and a noise level of its own.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 200.0).collect();
    /// let noise = |x: f64| (1e5 * x * x).sin();
    /// let y: Vec<_> = x.iter().map(|&x| nalgebra::Vector2::new(100.0 * x + 10.0 * noise(x), 0.1 * (3.0 * x).sin() + 0.005 * noise(x + 1.0))).collect();
    /// let fits = Smoother::<f64, 4>::new().fit_each_component(&Samples::new(&x, &y)?)?;
    /// assert!((fits[1].eval(0.5) - 0.1 * 1.5_f64.sin()).abs() < 0.002);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_each_component<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
    ) -> Result<Vec<Fit<T, K>>, Error> {
        let component = |k: usize| {
            let y: Vec<T> = samples.y().iter().map(|y| y.component(k)).collect();
            self.fit(&samples.with_response(&y, samples.weights(), samples.absolute)?)
        };
        bspline_core::internal::map_tasks(V::COMPONENTS, component).into_iter().collect()
    }
}
