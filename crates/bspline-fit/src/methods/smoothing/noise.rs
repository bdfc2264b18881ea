//! The smoother with outliers, varying noise, quantiles and counts.

use super::{Smoother, automatic::Outcome};
use crate::{
    data::{order::ascending_order, samples::Samples, series::Rounding},
    methods::losses::{count_samples, describe_by_data, trusted_counts},
    model::shape::Shape,
    report::{counts::CountFit, fit::Fit},
    select::{
        choose::{Level, Options, Serial, choose},
        loss::{
            Loss,
            counts::Counts,
            minimise,
            quantile::{blurred, pilot::Pilot},
            smoothing::{Automatic, without_outliers},
        },
        model::{Basis, Known},
        uncertainty::student,
    },
};
use bspline_core::{
    AsList, Error, Real, Value,
    internal::{check, epsilon, map_tasks, real, spline_from, threads, to_f64},
};
use std::sync::Arc;

/// A smooth rate for counts, with everything chosen from the data. For exposures, a period or
/// outliers, use [`Smoother::fit_counts`].
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..40).map(|i| f64::from(i) / 10.0).collect();
/// let counts: Vec<f64> = x.iter().map(|x| (100.0 * (-x).exp()).round()).collect();
/// assert!((smooth_counts(&x, &counts)?.rate(2.0) - 13.5).abs() < 0.3);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`Smoother::fit_counts`].
pub fn smooth_counts<T: Real>(
    x: &(impl AsList<Item = T> + ?Sized),
    counts: &(impl AsList<Item = T> + ?Sized),
) -> Result<CountFit<T, 4>, Error> {
    Smoother::new().fit_counts(x, counts, None)
}

impl<T: Real, const K: usize> Smoother<T, K> {
    /// Fits a rate to counts, which need not be whole. The mean of a count is the rate times its
    /// exposure, such as the time or the population observed.
    ///
    /// A long run of zeros is taken to hold half a count, which keeps its band finite. The counts may
    /// scatter more than Poisson's, as negative binomial ones do.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The counts grow only because the population does.
    /// let year: Vec<f64> = (0..20).map(f64::from).collect();
    /// let people: Vec<f64> = year.iter().map(|year| 1000.0 + 100.0 * year).collect();
    /// let cases: Vec<f64> = people.iter().map(|people| 0.02 * people).collect();
    /// let fit = Smoother::<f64, 4>::new().fit_counts(&year, &cases, Some(&people[..]))?;
    /// assert!((fit.rate(15.0) - 0.02).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidEntry`] names a negative count or exposure; [`Error::Incompatible`] with a
    /// quantile, or if a correlation is to be estimated among long runs of zeros; otherwise as
    /// [`fit`](Self::fit).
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
        self.through(&|rate| rate.max(T::zero()).ln())?.fit_log_rate(
            &x.as_list(),
            &counts.as_list(),
            exposures,
        )
    }

    fn fit_log_rate(
        &self,
        x: &[T],
        counts: &[T],
        exposures: Option<&[T]>,
    ) -> Result<CountFit<T, K>, Error> {
        let samples = count_samples(x, counts, exposures)?;
        let positions = self.arrange(&samples)?.1.with_ties_sorted(&samples);
        let data = positions.response(&samples);
        check::compatible(
            self.serial != Serial::Estimated || Counts::share_of_long_runs(&data.y) < 0.25,
            "long runs of zeros hide the correlation of counts; give it with `correlation`, or leave it out",
        )?;
        let trust = trusted_counts(&positions, &data, self.noise.robust.then(|| self.options()))?;
        let mut loss =
            Counts::new(&data, trust.clone(), false, to_f64(epsilon::<T>())).with_floor();
        let mut fitter = Automatic::new(&positions, self.options_for_pseudo_data(1.0))
            .keeping(self.shapes_in_f64());
        minimise(&mut loss, &mut fitter)?;
        let selected = fitter.into_selected()?;
        let mut log_rate = self.finish(
            &samples,
            Outcome {
                positions: &positions,
                working: loss.working(),
                pseudo: true,
                selected: &selected,
            },
            self.imposer(),
        )?;
        log_rate.weights =
            self.noise.robust.then(|| positions.scatter::<T, T>(&trust, samples.len()));
        Ok(CountFit::overdispersed(log_rate, loss.pearson(), (selected.sigma.powi(2), loss.excess)))
    }

    /// Fits several quantiles, which do not cross within the domain. They come in the order given.
    ///
    /// Each has a smoothness of its own, on a common basis. Where their coefficients are out of
    /// order they are sorted, which moves no curve further from its truth than the worst was.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..400).map(|i| f64::from(i) / 400.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x * (1.0 + (1e6 * x * x).sin())).collect();
    /// let fits = Smoother::<f64, 4>::new().fit_quantiles(&Samples::new(&x, &y)?, &[0.1, 0.5, 0.9])?;
    /// assert!(x.iter().all(|&x| fits[0].eval(x) <= fits[1].eval(x) && fits[1].eval(x) <= fits[2].eval(x)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::InvalidEntry`] names a τ that is not between 0 and 1; otherwise as [`fit`](Self::fit).
    pub fn fit_quantiles(&self, samples: &Samples<T>, taus: &[T]) -> Result<Vec<Fit<T, K>>, Error> {
        check::entries("the quantiles", taus, "between 0 and 1, and neither of them", |tau| {
            tau > T::zero() && tau < T::one()
        })?;
        self.check_shapes::<T>()?;
        self.quantile_fits(samples, taus)
    }

    /// The fit without the outliers.
    pub(super) fn fit_robustly<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        let positions = self.arrange(samples)?.1.without_copies(samples);
        let working =
            without_outliers(&positions, &self.response(&positions, samples), self.options())?;
        let selected = choose(&positions, &working, self.options())?;
        self.finish(
            samples,
            Outcome {
                positions: &positions,
                working: &working,
                pseudo: false,
                selected: &selected,
            },
            self.imposer(),
        )
    }

    /// The curves of some quantiles of real values, on one basis and in order.
    pub(super) fn quantile_fits<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
        taus: &[T],
    ) -> Result<Vec<Fit<T, K, V>>, Error> {
        let positions = self.arrange(samples)?.1.without_copies(samples);
        let (data, options) =
            (positions.response(samples), Options { rounding: Rounding::Floor, ..self.options() });
        let shares = taus
            .iter()
            .fold((0.5, 0.5), |(low, high), &tau| (to_f64(tau).min(low), to_f64(tau).max(high)));
        let (pilot, mut basis) = Pilot::fit(&positions, &data, shares, options)?;
        let one = |tau: T, start: (&Basis, bool)| {
            let options =
                Options { start: Some(start), ..self.options_for_pseudo_data(pilot.sigma) };
            let mut fitter = Automatic::new(&positions, options).keeping(self.shapes_in_f64());
            let working = blurred::minimise(&data, to_f64(tau), &pilot, &mut fitter)?;
            let selected = fitter.into_selected()?;
            let mut fit = self.finish(
                samples,
                Outcome {
                    positions: &positions,
                    working: &working,
                    pseudo: true,
                    selected: &selected,
                },
                self.imposer(),
            )?;
            // The density at the quantile is known from about half the points on its thinner side.
            fit.statistics.widening *=
                student(fit.residual_dof() * tau.min(T::one() - tau) * real(0.5));
            Ok::<_, Error>((fit, selected.basis))
        };
        // Each may refine the basis, and those that were made on a coarser one are made again.
        let (order, mut made) = (ascending_order(taus), Vec::new());
        while made.len() < order.len() {
            // Threads work ahead on the present basis. What follows a refinement is dropped, so that
            // the result does not depend on their number.
            let (ahead, start) = (&order[made.len()..], basis.clone());
            for fit in
                map_tasks(ahead.len().min(threads()), |i| one(taus[ahead[i]], (&start, false)))
            {
                let (fit, own) = fit?;
                basis = own.clone();
                made.push((fit, own));
                if !Arc::ptr_eq(&basis.knots, &start.knots) {
                    break;
                }
            }
        }
        let again = |i: usize| match &made[i] {
            (fit, own) if Arc::ptr_eq(&own.knots, &basis.knots) => Ok(fit.clone()),
            _ => one(taus[order[i]], (&basis, true)).map(|made| made.0),
        };
        let mut fits =
            map_tasks(made.len(), again).into_iter().collect::<Result<Vec<_>, Error>>()?;
        uncross(&mut fits, &self.shapes)?;
        fits.iter_mut().try_for_each(|fit| describe_by_data(fit, samples))?;
        let mut fits: Vec<_> = order.into_iter().zip(fits).collect();
        fits.sort_by_key(|fit| fit.0);
        Ok(fits.into_iter().map(|fit| fit.1).collect())
    }

    /// A loss has weighted its own values, and they are looked at for correlation only on request.
    pub(super) fn options_for_pseudo_data(&self, least_sigma: f64) -> Options<'static> {
        let usual = self.options();
        let serial =
            if self.serial == Serial::Possible { Serial::Independent } else { self.serial };
        Options {
            serial,
            level: Level::Even,
            rounding: Rounding::Ignored,
            known: Known { least_sigma, ..usual.known },
            ..usual
        }
    }
}

/// Sorts each coefficient across fits of real values on one basis, so that they rise from each to
/// the next. Sorting would spoil convexity, which a running maximum keeps, as a minimum does concavity.
fn uncross<T: Real, const K: usize, V: Value<T>>(
    fits: &mut [Fit<T, K, V>],
    shapes: &[Shape<T>],
) -> Result<(), Error> {
    let mut all: Vec<Vec<V>> = fits.iter().map(|fit| fit.spline.coefficients().to_vec()).collect();
    for j in 0..if all.len() > 1 { all[0].len() } else { 0 } {
        let mut column: Vec<T> = all.iter().map(|c| c[j].component(0)).collect();
        if shapes.contains(&Shape::Convex) {
            (1..column.len()).for_each(|i| column[i] = column[i].max(column[i - 1]));
        } else if shapes.contains(&Shape::Concave) {
            (1..column.len()).rev().for_each(|i| column[i - 1] = column[i].min(column[i - 1]));
        }
        all.iter_mut()
            .zip(ascending_order(&column))
            .for_each(|(c, from)| c[j] = V::from_components(|_| column[from]));
    }
    for (fit, coefficients) in fits.iter_mut().zip(all) {
        fit.spline = spline_from(fit.spline.basis().clone(), coefficients)?
            .with_extrapolation(fit.spline.extrapolation());
    }
    Ok(())
}
