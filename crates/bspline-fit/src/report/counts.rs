//! The result of a fit to counts.

use super::{family::statistics_methods, fit::Fit, negative_binomial};
use bspline_core::{
    AsList, Error, Real,
    internal::{check, real, to_f64},
};

/// A smooth rate for counts, from [`smooth_counts`](crate::smooth_counts) or a `fit_counts`. It is the
/// exponential of a spline, so it and its band are positive.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let day: Vec<f64> = (0..60).map(f64::from).collect();
/// let cases: Vec<f64> = day.iter().map(|d| (40.0 * (-((d - 30.0) / 8.0).powi(2)).exp()).floor()).collect();
/// let fit = smooth_counts(&day, &cases)?;
/// let (low, high) = fit.band(30.0, 1.96);
/// assert!(low < 40.0 && 40.0 < high && fit.band(0.0, 1.96).0 > 0.0);
/// # Ok::<(), Error>(())
/// ```
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // A constant rate is the mean of the counts, and its variance is the mean over their number.
/// let constant = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
/// let fit = constant.fit_counts(&[0.0, 0.5, 1.0], &[1.0, 4.0, 7.0], None)?;
/// assert!((fit.eval(0.5) - 4.0).abs() < 1e-8 && fit.eval_many(&[0.5]) == [fit.eval(0.5)]);
/// assert!((fit.standard_error(0.5) - (4.0_f64 / 3.0).sqrt()).abs() < 1e-5);
/// assert_eq!(fit.standard_errors(&[0.5]), [fit.standard_error(0.5)]);
/// assert!((fit.residual_sum_of_squares() - 18.0 / 4.0).abs() < 1e-4 && (fit.noise_level() - 1.5).abs() < 1e-5);
/// assert!((fit.effective_dof() - 1.0).abs() < 1e-9 && (fit.residual_dof() - 2.0).abs() < 1e-9);
/// assert!((fit.simultaneous_factor(0.95)? - 1.96).abs() < 1e-3); // a constant is a single number
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CountFit<T, const K: usize> {
    pub(crate) log_rate: Fit<T, K>,
    /// φ and α, if a count of mean μ was found to have the variance φ·(μ + α·μ²).
    pub(crate) scatter: Option<(T, T)>,
}

impl<T: Real, const K: usize> CountFit<T, K> {
    statistics_methods!(log_rate.statistics);

    /// From the fit to the working values of such counts, which is given Pearson's χ² as its residual.
    pub(crate) fn overdispersed(
        mut log_rate: Fit<T, K>,
        pearson: f64,
        (factor, excess): (f64, f64),
    ) -> Self {
        log_rate.statistics.disperse(pearson, factor.sqrt());
        Self { log_rate, scatter: Some((real(factor), real(excess))) }
    }

    /// The expected count at x, for an exposure of 1.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let constant = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    /// let fit = constant.fit_counts(&[0.0, 1.0], &[10.0, 50.0], Some(&[5.0, 15.0]))?;
    /// assert!((fit.rate(0.5) - 60.0 / 20.0).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rate(&self, x: T) -> T {
        self.log_rate.eval(x).exp()
    }

    /// The rate at each point.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let growth = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 4.0])?);
    /// let rates = growth.fit_counts(&[0.0, 2.0, 4.0], &[10.0, 40.0, 160.0], None)?.rate_many(&[1.0, 3.0]);
    /// assert!((rates[0] - 20.0).abs() < 1e-6 && (rates[1] - 80.0).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rate_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        self.log_rate.spline().eval_many(x).into_iter().map(T::exp).collect()
    }

    /// The rate at x. It is the same as [`rate`](Self::rate), under the name that all fits share.
    ///
    /// See the example of [the type](Self).
    pub fn eval(&self, x: T) -> T {
        self.rate(x)
    }

    /// The rate at each point. It is the same as [`rate_many`](Self::rate_many).
    ///
    /// See the example of [the type](Self).
    pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        self.rate_many(x)
    }

    /// The standard error of the rate, to first order. Where counts are few, use [`band`](Self::band),
    /// which is not symmetric.
    ///
    /// See the example of [the type](Self).
    pub fn standard_error(&self, x: T) -> T {
        self.rate(x) * self.log_rate.standard_error(x)
    }

    /// The [standard error](Self::standard_error) at each point.
    ///
    /// See the example of [the type](Self).
    pub fn standard_errors(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        self.rate_many(x)
            .into_iter()
            .zip(self.log_rate.standard_errors(x))
            .map(|(rate, error)| rate * error)
            .collect()
    }

    /// After a robust fit, 1 for each count that was kept and 0 for each outlier.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..60).map(f64::from).collect();
    /// let mut counts: Vec<f64> = x.iter().map(|x| (20.0 + 6.0 * (x * x).sin()).round()).collect();
    /// counts[7] = 900.0;
    /// let fit = Smoother::<f64, 4>::new().robust().fit_counts(&x, &counts, None)?;
    /// assert_eq!(fit.weights().unwrap().iter().position(|&w| w == 0.0), Some(7));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weights(&self) -> Option<&[T]> {
        self.log_rate.weights()
    }

    /// The z at which the [band](Self::band) holds the whole curve of the rate with probability
    /// `level`.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// As [`Fit::simultaneous_factor`].
    pub fn simultaneous_factor(&self, level: T) -> Result<T, Error> {
        self.log_rate.simultaneous_factor(level)
    }

    /// The least and the greatest x at which the [band](Self::band) holds this rate.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// let fit = line.fit_counts(&[0.0, 2.0], &[100.0, 400.0], None)?; // 100·2ˣ
    /// let (low, high) = fit.inverse_interval(200.0, 1.96)?;
    /// assert!(low < 1.0 && 1.0 < high && (fit.band(low, 1.96).1 - 200.0).abs() < 1e-3);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Fit::inverse_interval`], and unless the rate is positive.
    pub fn inverse_interval(&self, rate: T, z: T) -> Result<(T, T), Error> {
        check::positive("the rate", rate)?;
        self.log_rate.holding(rate.ln(), z, &|x| self.log_rate.score_reach(x, z))
    }

    /// The lower and upper end of a band for the rate, where z = 1.96 gives 95%. It is the score
    /// interval: `z` standard errors on each side in the logarithm where counts are many, and finite
    /// where there are none. For where a new count will fall, use
    /// [`prediction_band`](Self::prediction_band).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // 8 events in two periods: the ends solve (8 − 2r)² = z²·2r.
    /// let constant = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    /// let (low, high) = constant.fit_counts(&[0.0, 1.0], &[3.0, 5.0], None)?.band(0.5, 2.0);
    /// assert!((low - 2.0).abs() < 1e-5 && (high - 8.0).abs() < 1e-5);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn band(&self, x: T, z: T) -> (T, T) {
        let (log, reach) = (self.log_rate.eval(x), self.log_rate.score_reach(x, z));
        ((log - reach).exp(), (log + reach).exp())
    }

    /// The same for a new count at x with this exposure. Its ends are whole numbers, and belong to
    /// it. It is that of a negative binomial count, which allows for the error of the rate and for
    /// any extra dispersion.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // A new count has a variance of 100, and the mean of two has one of 50.
    /// let constant = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    /// let fit = constant.fit_counts(&[0.0, 1.0], &[90.0, 110.0], None)?;
    /// let (low, high) = fit.prediction_band(0.5, 1.0, 1.96);
    /// assert!(((high - low) / 2.0 - 1.96 * 150.0_f64.sqrt()).abs() < 1.0 && low == low.round());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn prediction_band(&self, x: T, exposure: T, z: T) -> (T, T) {
        let (factor, excess) =
            self.scatter.unwrap_or((self.log_rate.statistics.sigma().powi(2), T::zero()));
        let [mean, factor, excess, error] =
            [self.rate(x) * exposure, factor, excess, self.log_rate.standard_error(x)].map(to_f64);
        // The doubt about the rate acts as more dispersion.
        let spread = factor.max(1.0) - 1.0 + (factor * excess + error * error) * mean;
        let (low, high) = negative_binomial::band(mean, spread, to_f64(z).abs());
        (real(low), real(high))
    }

    /// The fit of the logarithm of the rate, with its spline, standard errors and degrees of freedom.
    /// Its residual sum of squares is Pearson's χ².
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let growth = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// let doubling = growth.fit_counts(&[0.0, 1.0, 2.0], &[10.0, 20.0, 40.0], None)?;
    /// assert!((doubling.log_rate().spline().eval_derivative(1.0, 1) - 2.0_f64.ln()).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn log_rate(&self) -> &Fit<T, K> {
        &self.log_rate
    }

    /// The variance of the counts over their mean. It is near 1 for Poisson counts. The bands of
    /// [`Smoother::fit_counts`](crate::Smoother::fit_counts) allow for more, and those of
    /// `LeastSquares` do not.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let constant = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    /// let fit = constant.fit_counts(&[0.0, 0.5, 1.0], &[1.0, 4.0, 7.0], None)?;
    /// assert!((fit.dispersion() - 9.0 / 4.0).abs() < 1e-5);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn dispersion(&self) -> T {
        self.log_rate.noise_level().powi(2)
    }
}
