//! Smoothing with no choice of knots.

pub(crate) mod classical;
mod search;
mod structure;

use crate::{
    data::{prepared::Prepared, samples::Samples},
    report::fit::Fit,
};
use bspline_core::{AsSlice, Error, Real, Value, internal::check};
use search::Search;
use std::ops::RangeInclusive;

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
/// a signal in its residuals. The penalty is on the second derivative, with λ by REML, unless GCV
/// clearly prefers the third, the fourth or, for up to 500 sites, the first. [`Fit::penalty`] says
/// which, with [`Jumps`](crate::Penalty::Jumps) standing for derivative K. The noise is taken to be
/// independent from point to point: correlated noise is followed as signal.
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
        let data = Prepared::on_sites(samples, self.period)?;
        let sites =
            data.x.len().min(1) + data.x.windows(2).filter(|pair| pair[0] < pair[1]).count();
        check::at_least("distinct points", 2, sites)?;
        let search = Search { domain: data.x_range, data, periodic: self.period.is_some(), sites };
        search.rich_enough().map(|fit| search.best_penalty(fit))
    }
}
