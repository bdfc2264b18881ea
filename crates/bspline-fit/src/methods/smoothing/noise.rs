//! The smoother with outliers, varying noise, quantiles and counts.

use super::{Smoother, automatic::narrowed};
use crate::{
    data::{
        prepared::Prepared,
        record::{Positions, Response},
        samples::Samples,
    },
    methods::losses::{Working, count_loss, count_samples, describe_by_data, solved, thinned},
    report::{counts::CountFit, fit::Fit, statistics::student},
    select::{
        reweight::{
            Loss, counts::Counts, minimise, quantile::Quantile, smoothing::Automatic,
            squares::Squares,
        },
        smoother::{Kernels, Serial},
    },
};
use bspline_core::{
    AsList, Error, Extrapolation, Real, Value,
    internal::{check, real, spline_from, to_f64},
};

/// A smooth Poisson rate for counts, with everything chosen from the data. For exposures, a period or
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
    /// A long run of zeros is taken to hold half a count, which keeps its band finite. With
    /// [`varying_noise`](Self::varying_noise) the variance may exceed the mean by any factor.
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
    /// quantile, or if a correlation is to be estimated among long runs of zeros; otherwise as [`fit`](Self::fit).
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
        let (x, counts) = (&*x.as_list(), &*counts.as_list());
        let samples = count_samples(x, counts, exposures)?;
        let positions = self.arrange(&samples)?.1.with_ties_sorted(&samples);
        let (data, mut judge) =
            (positions.response(&samples), self.fitter(&positions, Serial::Independent, false));
        check::compatible(
            self.serial != Serial::Estimated || Counts::share_of_long_runs(&data.y) < 0.25,
            "long runs of zeros hide the correlation of counts; give it with `correlation`, or leave it out",
        )?;
        let judge = if self.noise.robust { Some(&mut judge as _) } else { None };
        let (loss, trust) = count_loss::<T>(&positions, &data, judge, !self.noise.varying)?;
        let mut fitter = self.fitter(&positions, self.asked_serial(), true);
        let working =
            solved(&mut loss.with_floor(), &mut fitter, (&positions, samples.len()), true)?;
        let mut log_rate = self.last_fit(&samples, &working, &fitter)?;
        if self.noise.varying {
            // Zeros have next to no residuals, so sparse counts would seem to have no noise.
            log_rate.statistics.noise_level = log_rate.statistics.noise_level.max(T::one());
        }
        log_rate.weights =
            self.noise.robust.then(|| positions.scatter::<T, T>(&trust, samples.len()));
        Ok(CountFit { log_rate })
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
        let positions = self.distinct_rows(samples)?.0;
        let pilot = self.pilot(&positions, samples)?;
        let each = |on: Option<&[f64]>| -> Result<Vec<Fit<T, K>>, Error> {
            taus.iter()
                .map(|&tau| self.fit_quantile(samples, &positions, &pilot, tau, on))
                .collect()
        };
        let mut fits = each(None)?;
        if fits.windows(2).any(|pair| pair[0].spline.basis() != pair[1].spline.basis()) {
            let mut all: Vec<f64> =
                fits.iter().flat_map(|fit| fit.spline.basis().breakpoints()).map(to_f64).collect();
            all.sort_by(f64::total_cmp);
            all.dedup();
            fits = each(Some(&all))?;
        }
        let ranks = crate::data::order::ascending_order(taus);
        let mut coefficients: Vec<Vec<T>> =
            fits.iter().map(|fit| fit.spline.coefficients().to_vec()).collect();
        for j in 0..coefficients.first().map_or(0, Vec::len) {
            let column: Vec<T> = coefficients.iter().map(|c| c[j]).collect();
            let sorted = crate::data::order::ascending_order(&column);
            ranks.iter().zip(sorted).for_each(|(&fit, from)| coefficients[fit][j] = column[from]);
        }
        for (fit, coefficients) in fits.iter_mut().zip(coefficients) {
            let rule = fit.spline.extrapolation();
            fit.spline =
                spline_from(fit.spline.basis().clone(), coefficients)?.with_extrapolation(rule);
            describe_by_data(fit, samples)?;
        }
        Ok(fits)
    }

    /// The fit with any loss but plain squares.
    pub(super) fn fit_reweighted<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        self.noise.check::<V>()?;
        let (positions, copies) = self.distinct_rows(samples)?;
        if let Some(tau) = self.noise.quantile {
            let mut fit = self.fit_quantile(
                samples,
                &positions,
                &self.pilot(&positions, samples)?,
                tau,
                None,
            )?;
            return describe_by_data(&mut fit, samples).map(|()| fit);
        }
        let (data, mut fitter) =
            (positions.response(samples), self.fitter(&positions, self.serial, false));
        let (robust, varying) = (self.noise.robust, self.noise.varying.then_some(fitter.kernels));
        let loss = fitter.minimise_calmly(&data, |calm| {
            Squares::new(&positions, &data, robust, varying).holding_the_ends(calm)
        })?;
        let working = Working::new(&positions, loss.working(), samples.len(), false)?;
        let mut fit = self.last_fit(samples, &working, &fitter)?;
        if let Some(profile) = loss.profile {
            let coefficients = profile.coefficients.into_iter().map(real).collect();
            let spline = spline_from(narrowed::<T, K>(&profile.knots)?, coefficients)?;
            fit.noise_profile = Some(spline.with_extrapolation(Extrapolation::Constant));
        }
        let mut weights = working.weights;
        copies.into_iter().for_each(|(copy, original)| weights[copy] = weights[original]);
        Ok(fit.with_weights(weights))
    }

    /// The rows that count, and the copies that do not, since ties are pooled.
    fn distinct_rows<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
    ) -> Result<(Positions, Vec<(usize, usize)>), Error> {
        let mut positions = self.arrange(samples)?.1.with_ties_sorted(samples);
        let pools = self.serial.pools_ties() && V::COMPONENTS > 0;
        let copies =
            if pools { positions.drop_copies(&positions.response(samples)) } else { Vec::new() };
        Ok((positions, copies))
    }

    /// The data, a robust curve through their middle, and the scale of their noise about it.
    fn pilot<V: Value<T>>(
        &self,
        positions: &Positions,
        samples: &Samples<T, V>,
    ) -> Result<Pilot, Error> {
        let (data, mut fitter) =
            (positions.response(samples), self.fitter(positions, self.serial, false));
        let mut loss = Squares::new(positions, &data, true, Some(fitter.kernels));
        // It is only a start, so it need not have settled.
        match minimise(&mut loss, &mut fitter) {
            Err(Error::NotConverged { .. }) if !loss.values.is_empty() => {}
            outcome => outcome?,
        }
        let scales =
            loss.shape.iter().enumerate().map(|(i, shape)| shape / data.weight(i).sqrt()).collect();
        Ok(Pilot { middle: loss.values, scales, data })
    }

    fn fit_quantile<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
        positions: &Positions,
        pilot: &Pilot,
        tau: T,
        breakpoints: Option<&[f64]>,
    ) -> Result<Fit<T, K, V>, Error> {
        let mut fitter = self.fitter(positions, self.asked_serial(), true);
        fitter.breakpoints = breakpoints;
        let loss = fitter.minimise_calmly(&pilot.data, |even| pilot.loss(to_f64(tau), even))?;
        let working = Working::new(positions, loss.working(), samples.len(), true)?;
        let mut fit = self.last_fit(samples, &working, &fitter)?;
        // The density at the quantile is known from about half the points on its thinner side.
        fit.statistics.widening *=
            student(fit.residual_dof() * tau.min(T::one() - tau) * real(0.5));
        Ok(fit)
    }

    fn fitter<'a>(&self, positions: &'a Positions, serial: Serial, thins: bool) -> Automatic<'a> {
        Automatic::new(Kernels::new::<T, K>(), positions, serial, thins)
    }

    /// Pseudo-data are looked at for correlation only on request.
    fn asked_serial(&self) -> Serial {
        if self.serial == Serial::Possible { Serial::Independent } else { self.serial }
    }

    /// The fit in the caller's type to the working data, at the fitter's last choice.
    fn last_fit<V: Value<T>>(
        &self,
        given: &Samples<T, V>,
        working: &Working<T, V>,
        fitter: &Automatic,
    ) -> Result<Fit<T, K, V>, Error> {
        let (samples, (selected, rho, thinning)) = (working.samples(given)?, fitter.choice()?);
        let data = Prepared::on_sites(&samples, self.period)?;
        let pooled = Some(fitter.positions).filter(|_| !fitter.thins);
        let fit = self.finish(&samples, data, pooled, selected, (rho, thinning))?;
        // The means of the ties show how much of its noise each row shares.
        let shared = (selected.estimate.sigma / to_f64(fit.statistics.sigma())).powi(2);
        let counts = fitter.thins && selected.pooling.is_some() && shared.is_normal();
        Ok(thinned(fit, if counts { thinning * shared } else { thinning }))
    }
}

struct Pilot {
    data: Response,
    middle: Vec<f64>,
    scales: Vec<f64>,
}

impl Pilot {
    /// The loss of a quantile, for noise of the estimated scales or for `even` noise.
    fn loss(&self, tau: f64, even: bool) -> Quantile<'_> {
        let scale =
            |i: usize| if even { self.data.weight(i).sqrt().recip() } else { self.scales[i] };
        let scales = (0..self.scales.len()).map(scale).collect();
        Quantile::new(&self.data, tau, &self.middle, scales, None, f64::EPSILON)
    }
}
