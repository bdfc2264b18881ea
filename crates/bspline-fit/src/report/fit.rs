//! The result of a fit.

use super::{
    family::{spline_methods, statistics_methods},
    statistics::Statistics,
};
use crate::{
    data::samples::Samples,
    model::penalty::Penalty,
    reduce::Method,
    select::search::lambda::Choice,
    solve::covariance::{Covariance, scaled},
};
use bspline_core::{AsList, Error, Extrapolation, Real, Spline, Value, internal::check};
use bspline_linalg::SymmetricBand;
use nalgebra::DMatrix;
use std::fmt;

/// How a fit by [`AdaptiveKnots`](crate::AdaptiveKnots) ended.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let data = Samples::new(&[0.0, 1.0, 2.0, 3.0, 4.0], &[2.0, 1.0, 0.0, 1.0, 2.0])?;
/// let fit = AdaptiveKnots::<f64, 2>::new(1e-6).max_knots(0).fit(&data)?;
/// assert_eq!(fit.termination(), Some(Termination::KnotLimit)); // no one line follows a corner
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Termination {
    /// The residual is within 0.1% of the target.
    Converged,
    /// The least-squares polynomial, or constant if periodic, is already below the target.
    Polynomial,
    /// The target is the least residual possible, so the spline interpolates.
    Interpolating,
    /// The cap on the knots was reached. The fit is the least-squares spline on them, or a calmer
    /// one if that swings between the sites. Its residual is **above** the target.
    KnotLimit,
    /// The target is so near the rounding of y that the residual could not be set to 0.1%.
    RoundingLimit,
}

/// A fitted spline, with what the data say of its accuracy.
///
/// The covariance of the coefficients is σ²·(XᵀWX + λP)⁻¹, for each real component. With sigmas
/// σ is 1, and otherwise it is the [noise level](Self::noise_level). With a penalty this is the
/// Bayesian covariance, whose bands allow for the bias of smoothing on average over the curve.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let data = Samples::new(&[0.0, 0.3, 0.6, 1.0], &[1.0, 3.0, 1.0, 3.0])?;
/// let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?).fit(&data)?;
/// assert_eq!((mean.spline().eval(0.5), mean.residual_sum_of_squares()), (2.0, 4.0));
/// assert_eq!((mean.effective_dof(), mean.residual_dof()), (1.0, 3.0));
/// assert!((mean.noise_level() - (4.0_f64 / 3.0).sqrt()).abs() < 1e-15); // the sample's deviation
/// assert!((mean.standard_error(0.5) - (1.0_f64 / 3.0).sqrt()).abs() < 1e-15); // σ/√m
/// let (low, high) = mean.prediction_band(0.5, 1.0, 1.96);
/// assert!(((high - low) / 2.0 - 3.182 * (5.0_f64 / 3.0).sqrt()).abs() < 0.01); // Student's interval
/// assert!((mean.band(0.5, 2.0).1 - (2.0 + 2.0 / 3.0_f64.sqrt())).abs() < 1e-14);
/// assert_eq!(mean.derivative_band(0.5, 1, 2.0), (0.0, 0.0)); // a constant has no slope
/// assert_eq!(mean.with_extrapolation(Extrapolation::Zero).eval(5.0), 0.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Fit<T, const K: usize, V = T> {
    pub(crate) spline: Spline<T, K, V>,
    pub(crate) statistics: Statistics<T>,
    pub(super) penalty: Option<Penalty<T>>,
    pub(super) lambda: Option<T>,
    pub(crate) criterion: Option<T>,
    pub(super) method: Method,
    pub(crate) termination: Option<Termination>,
    pub(super) covariance: Covariance<T>,
    pub(crate) correlation: Option<T>,
    pub(crate) weights: Option<Vec<T>>,
    /// ln of the noise level at x over the overall one, if it varies.
    pub(crate) noise_profile: Option<Spline<T, K>>,
}

impl<T: Real, const K: usize, V: Value<T>> Fit<T, K, V> {
    spline_methods!(Spline<T, K, V>, T, 0, Extrapolation);
    statistics_methods!(statistics);

    pub(crate) fn new(
        spline: Spline<T, K, V>,
        statistics: Statistics<T>,
        choice: Choice<T, V>,
        penalty: Option<Penalty<T>>,
        method: Method,
    ) -> Self {
        Self {
            spline,
            statistics,
            lambda: choice.lambda.filter(|_| penalty.is_some()),
            penalty,
            criterion: choice.criterion,
            method,
            termination: None,
            covariance: Covariance::of(choice.trial),
            correlation: None,
            weights: None,
            noise_profile: None,
        }
    }

    /// One term of a model that has several.
    pub(crate) fn of_term(
        spline: Spline<T, K, V>,
        statistics: Statistics<T>,
        covariance: Covariance<T>,
    ) -> Self {
        Self {
            spline,
            statistics,
            penalty: None,
            lambda: None,
            criterion: None,
            method: Method::Qr,
            termination: None,
            covariance,
            correlation: None,
            weights: None,
            noise_profile: None,
        }
    }

    pub(crate) fn with_criterion(self, criterion: Option<T>) -> Self {
        Self { criterion, ..self }
    }

    pub(crate) fn with_weights(self, weights: Vec<T>) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The fit to one copy of a record, as that to weights which hold it so many times.
    pub(crate) fn appearing(mut self, times: T) -> Self {
        self.lambda = self.lambda.map(|lambda| lambda * times);
        self.statistics.weight_scale /= times;
        self.statistics.widening *= times.sqrt();
        self
    }

    /// The standard deviation of f at each point, if a point of weight 1 has 1.
    pub(crate) fn unit_spreads(&self, x: &[T]) -> Vec<T> {
        self.covariance.spreads(&self.spline, x, 0, self.statistics.weight_scale.sqrt())
    }

    /// The noise level at x. It is [`noise_level`](Self::noise_level) everywhere, unless
    /// [`Smoother`](crate::Smoother) found it uneven. That level is then the geometric mean over
    /// the readings.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| (x / 100.0).exp() * (x * x).sin()).collect();
    /// let fit = Smoother::<f64, 4>::new().varying_noise().fit(&Samples::new(&x, &y)?)?;
    /// let truth = 1.5_f64.exp() / 2.0_f64.sqrt();
    /// assert!((fit.noise_level_at(150.0) / truth - 1.0).abs() < 0.15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn noise_level_at(&self, x: T) -> T {
        self.statistics.noise_level * self.noise_factor(x)
    }

    pub(super) fn noise_factor(&self, x: T) -> T {
        self.noise_profile.as_ref().map_or(T::one(), |profile| profile.eval(x).exp())
    }

    /// The weight that each of the caller's rows had in the end, if the fit was robust, or allowed
    /// for uneven noise, rounding or copies. It includes any weight that was given. An outlier has
    /// 0, as has a masked row.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..30).map(f64::from).collect();
    /// let mut y: Vec<f64> = x.iter().map(|x| x + 0.1 * (x * x).sin()).collect();
    /// y[7] = -9999.0;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 29.0])?).robust();
    /// let fit = line.fit(&Samples::new(&x, &y)?)?;
    /// assert_eq!(fit.weights().unwrap().iter().position(|&w| w == 0.0), Some(7));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weights(&self) -> Option<&[T]> {
        self.weights.as_deref()
    }

    /// The correlation of the noise between points at the median spacing, if the fit took the noise
    /// for an AR(1) process. Any white noise on top lowers it.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, mut drift): (Vec<f64>, f64) = ((0..300).map(f64::from).collect(), 0.0);
    /// let y: Vec<f64> = x.iter().map(|x| { drift = 0.7 * drift + (x * x).sin(); drift }).collect();
    /// let fit = Smoother::<f64, 4>::new().correlated_noise().fit(&Samples::new(&x, &y)?)?;
    /// assert!((fit.correlation().unwrap() - 0.7).abs() < 0.12); // three times √((1 − ρ²)/300)
    /// # Ok::<(), Error>(())
    /// ```
    pub fn correlation(&self) -> Option<T> {
        self.correlation
    }

    /// The penalty, if there was one.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 3.0, 0.0])?;
    /// let fit = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(1.0)).fit(&data)?;
    /// assert_eq!(fit.penalty(), Some(&Penalty::Derivative(2)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn penalty(&self) -> Option<&Penalty<T>> {
        self.penalty.as_ref()
    }

    /// The factor of the penalty. Where the best λ is infinite, this is one too large to matter.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // On these sites the degrees of freedom are 2 + 1/(1 + 9λ).
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 3.0, 0.0])?;
    /// let fit = SmoothingSpline::<f64, 4>::new(Lambda::EffectiveDof(2.5)).fit(&data)?;
    /// assert!((fit.lambda().unwrap() - 1.0 / 9.0).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn lambda(&self) -> Option<T> {
        self.lambda
    }

    /// The minimum of the criterion that chose λ: the GCV score, or −2 times the restricted
    /// log-likelihood less a constant that depends on the basis, the penalty and the weights. For
    /// [`Smoother`](crate::Smoother) it is the score: −2 times the marginal log-likelihood, plus
    /// the costs of the priors.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..40).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| (x / 5.0).sin() + 0.1 * (x * x).sin()).collect();
    /// let fit = SmoothingSpline::<f64, 4>::new(Lambda::Gcv).fit(&Samples::new(&x, &y)?)?;
    /// let score = 40.0 * fit.residual_sum_of_squares() / fit.residual_dof().powi(2);
    /// assert!((fit.criterion().unwrap() / score - 1.0).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn criterion(&self) -> Option<T> {
        self.criterion
    }

    /// The method that was used.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
    /// assert_eq!(line.fit(&Samples::new(&[0.0, 1.0], &[1.0, 2.0])?)?.method(), Method::Cholesky);
    /// assert_eq!(line.fit(&Samples::new(&[0.5, 0.500001], &[1.0, 2.0])?)?.method(), Method::Qr);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn method(&self) -> Method {
        self.method
    }

    /// How a fit by [`AdaptiveKnots`](crate::AdaptiveKnots) ended.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0, 3.0, 4.0], &[0.0, 1.0, 8.0, 27.0, 64.0])?;
    /// let cube = AdaptiveKnots::<f64, 4>::new(0.01).fit(&data)?;
    /// assert_eq!(cube.termination(), Some(Termination::Polynomial));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn termination(&self) -> Option<Termination> {
        self.termination
    }

    /// An estimate of the 1-norm condition number of XᵀWX + λP, in O(n·K²). Weights of unlike size
    /// make it large without costing any digits; a fit judges its rounding row by row, and not by
    /// this.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // With a knot at each site, XᵀWX is the diagonal of the weights.
    /// let data = Samples::new(&[0.0, 1.0], &[1.0, 2.0])?.with_weights(&[1.0, 100.0])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?).fit(&data)?;
    /// assert!((line.condition_estimate() - 100.0).abs() < 1e-10);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn condition_estimate(&self) -> T {
        self.covariance.triangle.condition_estimate()
    }

    /// yᵢ − f(xᵢ) for each sample, in the caller's order.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// let residuals = line.residuals(&data);
    /// assert!(residuals.iter().zip([-1.0, 2.0, -1.0]).all(|(r, exact)| (r - exact).abs() < 1e-14));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residuals(&self, samples: &Samples<T, V>) -> Vec<V> {
        let mut residuals = self.spline.eval_many(samples.x);
        residuals.iter_mut().zip(samples.y).for_each(|(r, &y)| *r = y - *r);
        residuals
    }

    /// How much each of the fitted samples moves its own fitted value. They sum to the effective
    /// degrees of freedom, unless a shape binds, or the fit is of a quantile, of counts or with
    /// correlated noise.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // For a line they are 1/m + (x − mean)²/Σ(xᵢ − mean)².
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// let leverages = line.leverages(&data);
    /// assert!((leverages[0] - 5.0 / 6.0).abs() < 1e-14 && (leverages[1] - 1.0 / 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn leverages(&self, samples: &Samples<T, V>) -> Vec<T> {
        let mut leverages = vec![T::zero(); samples.len()];
        for i in samples.counted() {
            let own = self.weights.as_ref().filter(|weights| weights.len() == samples.len());
            let weight =
                own.map_or(samples.weight(i), |weights| weights[i]) * self.statistics.weight_scale;
            leverages[i] = (self.covariance.spread(&self.spline, samples.x[i], 0).powi(2) * weight)
                .min(T::one());
        }
        leverages
    }

    /// The standard error of derivative q at x.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The slope of a line is known to σ/√Σ(xᵢ − mean)².
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?.with_sigmas(&[0.5; 3])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// assert!((line.derivative_standard_error(1.0, 1) - 0.5 / 2.0_f64.sqrt()).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn derivative_standard_error(&self, x: T, q: usize) -> T {
        scaled(self.covariance.spread(&self.spline, x, q), self.statistics.error_scale())
    }

    /// The standard error of derivative q at each point.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // Each slope is a difference of two points over their distance.
    /// let data = Samples::new(&[0.0, 1.0, 3.0], &[0.0, 4.0, 2.0])?.with_sigmas(&[3.0, 4.0, 3.0])?;
    /// let polyline = LeastSquares::new(SplineBasis::<f64, 2>::clamped(data.x())?).fit(&data)?;
    /// let errors = polyline.derivative_standard_errors(&[0.5, 2.0], 1);
    /// assert!((errors[0] - 5.0).abs() < 1e-13 && (errors[1] - 2.5).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn derivative_standard_errors(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        q: usize,
    ) -> Vec<T> {
        self.covariance.spreads(&self.spline, &x.as_list(), q, self.statistics.error_scale())
    }

    /// A standard error over the root of the solver's variance, if the noise level is known.
    pub(super) fn known_scale(&self) -> Result<T, Error> {
        let reason =
            "no residual is left to estimate the noise from; give sigmas, or use fewer knots";
        let scale = self.statistics.error_scale();
        check::compatible(scale.is_finite(), reason).map(|()| scale)
    }

    fn variance_scale(&self) -> Result<T, Error> {
        let scale = self.known_scale()?.powi(2);
        let variances: Vec<T> = (0..self.covariance.band.dim())
            .filter_map(|i| Some(self.covariance.band.get(i, i)? * scale))
            .collect();
        check::no_overflow::<T, T>("the covariance", &variances).map(|()| scale)
    }

    /// The entries of the covariance of the coefficients that lie within the band of the matrix.
    /// Outside the band `get` gives 0, though the true entries are not zero. For the error of
    /// anything that spans several pieces, use [`estimate`](Self::estimate).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The first coefficient is the intercept, with the variance σ²·(1/3 + 1/2).
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?.with_sigmas(&[0.5; 3])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// assert!((line.covariance()?.get(0, 0).unwrap() - 0.25 * 5.0 / 6.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] if the noise level is needed and is infinite;
    /// [`Error::Overflow`].
    pub fn covariance(&self) -> Result<SymmetricBand<T>, Error> {
        Ok(self.covariance.band.clone().scaled(self.variance_scale()?))
    }

    /// The whole n × n covariance. For the error of an integral or a difference,
    /// [`estimate`](Self::estimate) is simpler and takes O(n).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?.with_sigmas(&[0.5; 3])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// let area = line.spline().basis().integrals(0.0, 2.0); // twice the mean of y
    /// let variance = area.dot(&(line.dense_covariance()? * &area));
    /// assert!((variance - 4.0 * 0.25 / 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`covariance`](Self::covariance), and beyond 16,384 coefficients.
    pub fn dense_covariance(&self) -> Result<DMatrix<T>, Error> {
        let (scale, mut covariance) = (self.variance_scale()?, self.covariance.triangle.inverse()?);
        for (kappa, v) in self.covariance.directions() {
            let v = nalgebra::DVectorView::from_slice(v, v.len());
            covariance.ger(kappa, &v, &v, T::one());
        }
        Ok(covariance * scale)
    }
}

impl<T: fmt::Debug, const K: usize, V: fmt::Debug> fmt::Debug for Fit<T, K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fit")
            .field("residual_sum_of_squares", &self.statistics.residual)
            .field("effective_dof", &self.statistics.dof)
            .field("noise_level", &self.statistics.noise_level)
            .field("lambda", &self.lambda)
            .field("termination", &self.termination)
            .field("spline", &self.spline)
            .finish_non_exhaustive()
    }
}
