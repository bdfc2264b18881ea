//! The result of a fit to successes out of trials.

use super::{family::statistics_methods, fit::Fit};
use bspline_core::{
    AsList, Error, Real,
    internal::{check, epsilon, tiny},
};

/// A smooth probability, from [`smooth_proportions`](crate::smooth_proportions) or a `fit_proportions`.
/// Its log-odds are a spline, so it and its band lie between 0 and 1.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
/// let fit = mean.fit_proportions(&[0.0, 1.0], &[1.0, 3.0], &[10.0, 10.0])?;
/// assert!((fit.probability(0.5) - 0.2).abs() < 1e-9 && (fit.standard_error(0.5) - 0.008_f64.sqrt()).abs() < 1e-6);
/// let (low, high) = fit.band(0.5, 1.96); // Wilson's interval for 4 out of 20
/// assert!((low - 0.0807).abs() < 1e-4 && (high - 0.4160).abs() < 1e-4);
/// assert_eq!(fit.eval_many(&[0.5]), [fit.eval(0.5)]);
/// assert_eq!(fit.standard_errors(&[0.5]), [fit.standard_error(0.5)]);
/// assert!((fit.log_odds().eval(0.5) - 0.25_f64.ln()).abs() < 1e-8);
///
/// // Each row is 1 away from its mean of 2, and has a binomial variance of 1.6.
/// assert!((fit.residual_sum_of_squares() - 2.0 / 1.6).abs() < 1e-5);
/// assert!((fit.effective_dof() - 1.0).abs() < 1e-9 && (fit.residual_dof() - 1.0).abs() < 1e-9);
/// assert!((fit.dispersion() - 1.25).abs() < 1e-5 && (fit.noise_level() - 1.25_f64.sqrt()).abs() < 1e-5);
/// assert!((fit.simultaneous_factor(0.95)? - 1.96).abs() < 1e-3); // a constant is a single number
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ProportionFit<T, const K: usize> {
    pub(crate) log_odds: Fit<T, K>,
}

/// The probability, which never rounds to 0 or 1.
fn logistic<T: Real>(log_odds: T) -> T {
    let p = T::one() / (T::one() + (-log_odds).exp());
    if p.is_finite() { p.clamp(tiny(), T::one() - epsilon::<T>()) } else { p }
}

impl<T: Real, const K: usize> ProportionFit<T, K> {
    statistics_methods!(log_odds.statistics);

    /// The probability of a success at x.
    ///
    /// See the example of [the type](Self).
    pub fn probability(&self, x: T) -> T {
        logistic(self.log_odds.eval(x))
    }

    /// The probability at x. It is the same as [`probability`](Self::probability), under the name
    /// that all fits share.
    ///
    /// See the example of [the type](Self).
    pub fn eval(&self, x: T) -> T {
        self.probability(x)
    }

    /// The probability at each point.
    ///
    /// See the example of [the type](Self).
    pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        self.log_odds.eval_many(x).into_iter().map(logistic).collect()
    }

    /// The standard error of the probability, to first order. Near 0 or 1, use [`band`](Self::band).
    ///
    /// See the example of [the type](Self).
    pub fn standard_error(&self, x: T) -> T {
        let log_odds = self.log_odds.eval(x);
        logistic(log_odds) * logistic(-log_odds) * self.log_odds.standard_error(x)
    }

    /// The [standard error](Self::standard_error) at each point.
    ///
    /// See the example of [the type](Self).
    pub fn standard_errors(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        x.as_list().iter().map(|&x| self.standard_error(x)).collect()
    }

    /// The lower and upper end of a band for the probability, where z = 1.96 gives 95%. It is
    /// Wilson's interval for the number of trials that would give the fit's standard error at x.
    ///
    /// See the example of [the type](Self).
    pub fn band(&self, x: T, z: T) -> (T, T) {
        let (centre, reach) = (self.log_odds.eval(x), self.log_odds.score_reach(x, z));
        (logistic(centre - reach), logistic(centre + reach))
    }

    /// The z at which the [band](Self::band) holds the whole curve with probability `level`.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// As [`Fit::simultaneous_factor`].
    pub fn simultaneous_factor(&self, level: T) -> Result<T, Error> {
        self.log_odds.simultaneous_factor(level)
    }

    /// The least and the greatest x at which the [band](Self::band) holds this probability. For a
    /// probability of 0.5 it is a confidence interval for the median effective dose.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// let fit = line.fit_proportions(&[0.0, 2.0], &[10.0, 90.0], &[100.0, 100.0])?;
    /// let (low, high) = fit.inverse_interval(0.5, 1.96)?;
    /// assert!((low + high - 2.0).abs() < 1e-6 && (fit.band(low, 1.96).1 - 0.5).abs() < 1e-6); // symmetric about 1
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Fit::inverse_interval`], and unless the probability lies between 0 and 1.
    pub fn inverse_interval(&self, probability: T, z: T) -> Result<(T, T), Error> {
        let rest = T::one() - probability;
        check::argument(
            "the probability",
            probability,
            "between 0 and 1",
            probability.min(rest) > T::zero(),
        )?;
        self.log_odds.holding((probability / rest).ln(), z, &|x| self.log_odds.score_reach(x, z))
    }

    /// The fit of ln(p/(1 − p)), with its spline and standard errors.
    ///
    /// See the example of [the type](Self).
    pub fn log_odds(&self) -> &Fit<T, K> {
        &self.log_odds
    }

    /// The variance of the successes divided by the binomial variance: Pearson's χ² over the
    /// residual degrees of freedom. It is near 1 for binomial data.
    ///
    /// See the example of [the type](Self).
    pub fn dispersion(&self) -> T {
        self.noise_level().powi(2)
    }
}
