//! The caller's own basis, penalty, constraints and shapes, with outliers, quantiles and counts.

use super::LeastSquares;
use crate::{
    data::{
        prepared::Prepared,
        record::{Positions, Response},
        samples::Samples,
        sites::Sites,
    },
    methods::losses::{Working, count_samples, describe_by_data, trial_samples, trusted_counts},
    model::{lambda::Lambda, loss::Noise},
    report::{counts::CountFit, fit::Fit, proportions::ProportionFit},
    select::{
        choose::Options,
        loss::{
            Chosen, Fitter, Loss, counts::Counts, minimise, proportions::Proportions,
            quantile::exact::Quantile, smoothing::suspects,
        },
        model::kernels::Kernels,
    },
};
use bspline_core::{
    AsList, Error, Real, Value,
    internal::{check, epsilon, knots_of, real, to_f64},
};

/// The caller's model as the fitter of a loss.
struct Given<'a, T: Clone, const K: usize, V> {
    /// With the rule for λ, and with the penalty and λ that it last gave.
    choosing: LeastSquares<T, K, V>,
    holding: LeastSquares<T, K, V>,
    criterion: Option<T>,
    samples: &'a Samples<'a, T, V>,
    /// The x of the rows that count, in the order of the working data.
    x: Vec<T>,
}

impl<'a, T: Real, const K: usize, V: Value<T>> Given<'a, T, K, V> {
    fn new(
        solver: &LeastSquares<T, K, V>,
        samples: &'a Samples<T, V>,
        positions: &Positions,
    ) -> Self {
        let choosing = LeastSquares { noise: Noise::PLAIN, ..solver.clone() };
        let x = (0..positions.x.len()).map(|i| samples.x[positions.row(i)]).collect();
        Self { holding: choosing.clone(), choosing, criterion: None, samples, x }
    }

    fn fit(
        &self,
        solver: &LeastSquares<T, K, V>,
        working: &Response,
    ) -> Result<(Fit<T, K, V>, Vec<f64>), Error> {
        let value = |reals: &[f64]| V::from_components(|k| real(reals[k]));
        let y: Vec<V> = working.y.chunks_exact(working.columns).map(value).collect();
        let weights: Vec<T> = (0..y.len()).map(|i| real(working.weight(i))).collect();
        check::no_overflow::<T, T>("a working weight", &weights)?;
        check::no_overflow("a working value", &y)?;
        let fit = solver.fit_squares(&Samples::new(&self.x, &y)?.with_response(
            &y,
            Some(&weights),
            working.absolute,
        )?)?;
        let reals = |value: V| (0..V::COMPONENTS).map(move |k| to_f64(value.component(k)));
        let values = fit.spline.eval_many(&self.x).into_iter().flat_map(reals).collect();
        Ok((fit, values))
    }

    fn last_fit(&self, working: &Working<T, V>) -> Result<Fit<T, K, V>, Error> {
        let fit = self.holding.fit_squares(&working.samples(self.samples)?)?;
        Ok(fit.with_criterion(self.criterion))
    }
}

impl<T: Real, const K: usize, V: Value<T>> Fitter for Given<'_, T, K, V> {
    fn choose(&mut self, working: &Response) -> Result<Chosen, Error> {
        let (fit, values) = self.fit(&self.choosing, working)?;
        self.holding.model.penalty = fit.penalty().cloned().zip(fit.lambda().map(Lambda::Fixed));
        self.criterion = fit.criterion();
        let spreads = fit.unit_spreads(&self.x).into_iter().map(to_f64).collect();
        Ok(Chosen::unscored(working, values, spreads, to_f64(epsilon::<T>())))
    }

    fn refit(&mut self, working: &Response) -> Result<Vec<f64>, Error> {
        self.fit(&self.holding, working).map(|(_, values)| values)
    }
}

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    fn positions(&self, samples: &Samples<T, V>) -> Result<Positions, Error> {
        let (knots, data) = (knots_of(&self.basis), Prepared::new(samples)?);
        samples.check_domain(knots)?;
        self.model.check(knots, data.count as u64)?;
        let sites = Sites::new(&data, samples, knots.periodic.then(|| knots.domain()))?;
        Ok(Positions::new(samples, &sites, knots.periodic).with_ties_sorted(samples))
    }

    fn check_rule_for_pseudo_data(&self) -> Result<(), Error> {
        let reason = "a target for the squared residuals does not apply to quantiles or counts; use another rule for λ";
        check::compatible(!matches!(self.model.rule(), Lambda::Residual(_)), reason)
    }

    /// The fit with any loss but plain squares.
    pub(super) fn fit_reweighted(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        self.noise.check::<V>()?;
        self.noise.quantile.iter().try_for_each(|_| self.check_rule_for_pseudo_data())?;
        let positions = self.positions(samples)?;
        let (data, mut fitter) =
            (positions.response(samples), Given::new(self, samples, &positions));
        let suspects = suspects(&positions, &data)?;
        let kept = suspects.working(&suspects.judge(suspects.by_running_medians(), &mut fitter)?);
        let middle = fitter.choose(&kept)?.values;
        let Some(tau) = self.noise.quantile else {
            let working = Working::new(&positions, &kept, samples.len(), false)?;
            return Ok(fitter.last_fit(&working)?.with_weights(working.weights));
        };
        // Sigmas are scales of the noise, where relative weights count points.
        let root = |i: usize| if data.absolute { data.weight(i).sqrt() } else { 1.0 };
        let rows = 0..positions.x.len();
        let (scales, given) = rows.map(|i| (1.0 / root(i), data.weight(i) / root(i))).unzip();
        let precision = to_f64(epsilon::<T>());
        let mut loss = Quantile::new(&data, to_f64(tau), &middle, scales, given, precision);
        minimise(&mut loss, &mut fitter)?;
        loss.polish(&mut fitter)?;
        let working = Working::new(&positions, loss.working(), samples.len(), true)?;
        let mut fit = fitter.last_fit(&working)?;
        describe_by_data(&mut fit, samples).map(|()| fit)
    }
}

impl<T: Real, const K: usize> LeastSquares<T, K> {
    /// Fits the logarithm of a rate to counts, by the Poisson deviance plus λ times any penalty. The
    /// mean of a count is the rate times its exposure. Constraints and shapes apply to the logarithm.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let constant = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 3.0])?);
    /// let fit = constant.fit_counts(&[0.0, 1.0, 2.0], &[3.0, 0.0, 9.0], Some(&[1.0, 1.0, 2.0]))?;
    /// assert!((fit.rate(1.0) - 12.0 / 4.0).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidEntry`] names a negative count or exposure; [`Error::NotConverged`]; otherwise
    /// as [`fit`](Self::fit).
    pub fn fit_counts(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        counts: &(impl AsList<Item = T> + ?Sized),
        exposures: Option<&[T]>,
    ) -> Result<CountFit<T, K>, Error> {
        check::compatible(
            self.noise.quantile.is_none(),
            "a rate is a mean; for a quantile of counts, use `fit`",
        )?;
        self.check_rule_for_pseudo_data()?;
        let (x, counts) = (&*x.as_list(), &*counts.as_list());
        let samples = count_samples(x, counts, exposures)?;
        let positions = self.positions(&samples)?;
        let (data, judge) = (
            positions.response(&samples),
            self.noise.robust.then(|| Options::new(Kernels::new::<T, K>())),
        );
        let trust = trusted_counts(&positions, &data, judge)?;
        let mut loss = Counts::new(&data, trust.clone(), true, to_f64(epsilon::<T>()));
        let mut fitter = Given::new(self, &samples, &positions);
        let working = minimise(&mut loss, &mut fitter)
            .and_then(|()| Working::new(&positions, loss.working(), samples.len(), true));
        check::compatible(
            working.is_ok()
                || self.model.penalty.is_some()
                || Counts::share_of_long_runs(&positions.gather::<T, T>(samples.y)) == 0.0,
            "in a long run of zeros the logarithm of the rate has no least value; add a penalty, or use `smooth_counts`",
        )?;
        let working = working?;
        let mut log_rate = fitter.last_fit(&working)?;
        log_rate.weights =
            self.noise.robust.then(|| positions.scatter::<T, T>(&trust, samples.len()));
        Ok(CountFit { log_rate, scatter: None })
    }
}

impl<T: Real, const K: usize> LeastSquares<T, K> {
    /// Fits log-odds to successes out of trials, by the binomial deviance plus λ times any penalty.
    /// Constraints and shapes apply to the log-odds.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// let fit = line.fit_proportions(&[0.0, 2.0], &[1.0, 9.0], &[10.0, 10.0])?;
    /// assert!((fit.probability(0.0) - 0.1).abs() < 1e-9 && (fit.probability(1.0) - 0.5).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidEntry`] names a row with fewer trials than successes. [`Error::Incompatible`] if the
    /// outcomes are separated, so that the log-odds have no best value. Otherwise as [`fit`](Self::fit).
    pub fn fit_proportions(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        successes: &(impl AsList<Item = T> + ?Sized),
        trials: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<ProportionFit<T, K>, Error> {
        self.check_squares()?;
        self.check_rule_for_pseudo_data()?;
        let (x, successes, trials) = (&*x.as_list(), &*successes.as_list(), &*trials.as_list());
        let samples = trial_samples(x, successes, trials)?;
        let positions = self.positions(&samples)?;
        let mut loss =
            Proportions::new(&positions.response(&samples), true, to_f64(epsilon::<T>()));
        let mut fitter = Given::new(self, &samples, &positions);
        let outcome = minimise(&mut loss, &mut fitter);
        let reason = "the outcomes are separated, so the log-odds have no best value; use fewer knots, or `smooth_proportions`";
        check::compatible(!loss.is_separated(), reason).and(outcome)?;
        let working = Working::new(&positions, loss.working(), samples.len(), true)?;
        Ok(ProportionFit { log_odds: fitter.last_fit(&working)? })
    }
}
