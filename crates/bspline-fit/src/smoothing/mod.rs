//! Smoothing with no choice of knots.

pub(crate) mod classical;
mod structure;

use crate::{
    Fit, Lambda, LeastSquares, Penalty, Samples, data::prepared::Prepared,
    least_squares::plan::precision,
};
use bspline_core::{
    AsSlice, Error, Real, SplineBasis, Value,
    internal::{check, real, to_f64},
};
use std::ops::RangeInclusive;

const FIRST_INTERVALS: usize = 40;
/// A basis is rich enough when the fit uses at most this share of its freedom.
const USED_SHARE: f64 = 0.4;
/// The gain in m·ln GCV for which a higher derivative is penalised instead of a lower one.
const MARGIN: f64 = 1.0;

/// A cubic spline through noisy data, with everything chosen from the data as by [`Smoother`].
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
    x: &(impl AsSlice<Item = T> + ?Sized),
    y: &(impl AsSlice<Item = V> + ?Sized),
) -> Result<Fit<T, 4, V>, Error> {
    Smoother::new().fit(&Samples::new(x, y)?)
}

/// Automatic smoothing at any order, with weights, and periodic if asked.
///
/// Knots go at quantiles of x. Their number grows while the fit uses much of its freedom or leaves
/// a signal in its residuals. The second, third and fourth derivatives are each tried as the
/// penalty, with λ by REML, and GCV picks among the three. The noise is taken to be independent
/// from point to point: correlated noise is followed as signal.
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
}

impl<T: Real, const K: usize> Default for Smoother<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> Smoother<T, K> {
    /// A smoother whose domain is the range of x.
    pub fn new() -> Self {
        Self { period: None }
    }

    /// Makes the spline periodic over this interval. Points outside it are wrapped.
    #[must_use]
    pub fn periodic(self, period: RangeInclusive<T>) -> Self {
        Self { period: Some(period.into_inner()) }
    }

    /// Fits the samples.
    ///
    /// # Errors
    /// With fewer than two distinct points of positive weight, or a period that is empty or not
    /// finite. [`Error::Overflow`] or [`Error::IllConditioned`] for numbers beyond the reach of `T`.
    pub fn fit<V: Value<T>>(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        let data = prepare(samples, self.period)?.sorted();
        let sites =
            data.x.len().min(1) + data.x.windows(2).filter(|pair| pair[0] < pair[1]).count();
        check::at_least("distinct points", 2, sites)?;
        let (domain, most) = (self.period.unwrap_or(samples.x_range), data.x.len() - 1);
        let basis = |intervals: usize| {
            basis_on::<T, K>(domain, &quantiles(&data.x, intervals), self.period.is_some())
        };
        let fit_with = |basis: &SplineBasis<T, K>, q: usize| {
            let penalty = if q < K { Penalty::Derivative(q) } else { Penalty::Jumps };
            LeastSquares {
                tolerance: 0.02,
                ..LeastSquares::new(basis.clone()).penalty(penalty, Lambda::Reml)
            }
            .fit_prepared(data.view())
        };
        // The scaled GCV score; below the rounding of y all scores are alike.
        let score = |fit: &Fit<T, K, V>| {
            let (m, noise) = (
                data.count as f64,
                to_f64(fit.noise_level() * data.scaling.value * data.scaling.weight.sqrt()),
            );
            m * (noise.max(precision::<T>(0.8)).powi(2) * m / to_f64(fit.residual_dof()).max(0.0))
                .ln()
        };

        let lowest = 2.min(K - 1).max(1);
        let mut intervals = FIRST_INTERVALS.min(most);
        let mut best = fit_with(&basis(intervals)?, lowest)?;
        while intervals < most && best.spline().basis().dim() < sites {
            let crowded = to_f64(best.effective_dof()) > USED_SHARE * intervals as f64;
            let exact =
                to_f64(best.noise_level() * data.scaling.value * data.scaling.weight.sqrt())
                    < precision::<T>(0.8);
            let wanted = if crowded {
                Some(3 * intervals)
            } else {
                structure::unresolved_scale(&data, best.spline(), intervals)
            };
            let Some(wanted) = wanted.filter(|_| !exact) else { break };
            intervals = wanted.max(2 * intervals).min(most);
            let Ok(richer) = basis(intervals).and_then(|basis| fit_with(&basis, lowest)) else {
                break;
            };
            let gain = score(&best) - score(&richer);
            best = richer;
            if crowded
                && gain < 2.0
                && structure::unresolved_scale(&data, best.spline(), intervals).is_none()
            {
                break;
            }
        }
        for q in (lowest + 1..=K.min(4)).filter(|q| sites > 4 * q) {
            match fit_with(best.spline().basis(), q) {
                Ok(fit) if score(&fit) < score(&best) - MARGIN => best = fit,
                _ => {}
            }
        }
        Ok(best)
    }
}

pub(crate) fn prepare<'a, T: Real, V: Value<T>>(
    samples: &'a Samples<T, V>,
    period: Option<(T, T)>,
) -> Result<Prepared<'a, T, V>, Error> {
    let data = Prepared::new(samples)?;
    if let Some(period) = period { data.within_period(period, samples) } else { Ok(data) }
}

/// The basis with a simple knot at each of the increasing points that lie inside the domain.
pub(crate) fn basis_on<T: Real, const K: usize>(
    domain: (T, T),
    knots: &[T],
    periodic: bool,
) -> Result<SplineBasis<T, K>, Error> {
    let interior = knots.iter().copied().filter(|&x| x > domain.0 && x < domain.1);
    let mut breakpoints: Vec<T> =
        [domain.0].into_iter().chain(interior).chain([domain.1]).collect();
    breakpoints.dedup();
    if periodic { SplineBasis::periodic(&breakpoints) } else { SplineBasis::clamped(&breakpoints) }
}

/// Quantiles of sorted x. Those that nearly coincide count as one, so that nearly tied sites give
/// the knots that tied ones would.
fn quantiles<T: Real>(x: &[T], intervals: usize) -> Vec<T> {
    let mut all: Vec<T> = (0..=intervals as u64)
        .map(|i| x[(i * (x.len() as u64 - 1) / intervals as u64) as usize])
        .collect();
    all.dedup();
    let gap =
        |i: usize| all.get(i).zip(all.get(i.wrapping_sub(1))).map_or(T::zero(), |(&b, &a)| b - a);
    let distinct = |&i: &usize| {
        gap(i) > gap(i - 1).max(gap(i + 1)) * real(1e-4)
            && (i + 2 < all.len() || gap(i + 1) > gap(i) * real(1e-4))
    };
    (1..all.len() - 1).filter(distinct).map(|i| all[i]).collect()
}
