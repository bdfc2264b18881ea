//! The smoother for successes out of trials.

use super::{Smoother, automatic::Outcome};
use crate::{
    methods::losses::trial_samples,
    report::proportions::ProportionFit,
    select::loss::{Loss, minimise, proportions::Proportions, smoothing::Automatic},
    select::model::priors::{BINOMIAL_BELIEF, PROPORTION_COST},
    select::uncertainty::overdispersion,
};
use bspline_core::{
    AsList, Error, Real,
    internal::{check, epsilon, real, to_f64},
};

/// A smooth probability from successes out of trials, with everything chosen from the data. For outcomes
/// of 0 and 1, give 1 trial for each. It stays between 0 and 1, even if all the failures lie to one side
/// of all the successes.
///
/// The log-odds are smoothed along x as it is given. If x spans decades, as doses often do, pass
/// its logarithm.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let dose = [0.0_f64, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
/// let fit = smooth_proportions(&dose, &[1.0, 2.0, 5.0, 10.0, 15.0, 18.0, 19.0], &[20.0; 7])?;
/// assert!((fit.probability(3.0) - 0.5).abs() < 1e-3);
/// let (low, high) = fit.inverse_interval(0.5, 1.96)?; // the median effective dose
/// assert!(low > 2.3 && high < 3.7);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`Smoother::fit_proportions`].
#[doc(alias = "logistic", alias = "binomial")]
pub fn smooth_proportions<T: Real>(
    x: &(impl AsList<Item = T> + ?Sized),
    successes: &(impl AsList<Item = T> + ?Sized),
    trials: &(impl AsList<Item = T> + ?Sized),
) -> Result<ProportionFit<T, 4>, Error> {
    Smoother::new().fit_proportions(x, successes, trials)
}

impl<T: Real, const K: usize> Smoother<T, K> {
    /// Fits a probability to successes out of trials. Where rows have several trials, they may scatter
    /// more than binomial ones do, and the band allows for that. Bounds concern the probability, and every
    /// other shape its log-odds.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let rising = Smoother::<f64, 4>::new().shape(Shape::Increasing);
    /// let fit = rising.fit_proportions(&[0.0, 1.0, 2.0, 3.0], &[30.0, 20.0, 30.0, 20.0], &[100.0; 4])?;
    /// assert!((fit.probability(0.0) - 0.25).abs() < 0.01);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidEntry`] names a row with fewer trials than successes; [`Error::Incompatible`] with
    /// `robust` or a quantile; otherwise as [`fit`](Self::fit).
    pub fn fit_proportions(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        successes: &(impl AsList<Item = T> + ?Sized),
        trials: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<ProportionFit<T, K>, Error> {
        let reason = "a probability has no outliers or quantiles; give the rows that should not count 0 trials";
        check::compatible(!self.noise.robust && self.noise.quantile.is_none(), reason)?;
        let log_odds =
            |p: T| (p.clamp(T::zero(), T::one()) / (T::one() - p.clamp(T::zero(), T::one()))).ln();
        Self { derivative_cost: PROPORTION_COST, ..self.through(&log_odds)? }.fit_log_odds(
            &x.as_list(),
            &successes.as_list(),
            &trials.as_list(),
        )
    }

    fn fit_log_odds(
        &self,
        x: &[T],
        successes: &[T],
        trials: &[T],
    ) -> Result<ProportionFit<T, K>, Error> {
        let samples = trial_samples(x, successes, trials)?;
        let positions = self.arrange(&samples)?.1.with_ties_sorted(&samples);
        // Single trials cannot scatter more than their probability says.
        let binomial = trials.iter().all(|&trials| trials <= T::one());
        let mut loss =
            Proportions::new(&positions.response(&samples), binomial, to_f64(epsilon::<T>()))
                .with_prior();
        let mut options = self.options_for_pseudo_data(1.0);
        options.known.belief = BINOMIAL_BELIEF;
        let mut fitter = Automatic::new(&positions, options).keeping(self.shapes_in_f64());
        minimise(&mut loss, &mut fitter)?;
        let selected = fitter.into_selected()?;
        let outcome = Outcome {
            positions: &positions,
            working: loss.working(),
            pseudo: true,
            selected: &selected,
        };
        let mut log_odds = self.finish(&samples, outcome, self.imposer())?;
        let statistics = &mut log_odds.statistics;
        statistics.disperse(loss.pearson(), selected.sigma);
        if selected.thinning <= 1.0 && !binomial {
            statistics.widening =
                real(overdispersion(loss.pearson(), to_f64(statistics.residual_dof())));
        }
        Ok(ProportionFit { log_odds })
    }
}
