//! Many series over the same x, each with a fit of its own.

use super::{least_squares::LeastSquares, smoothing::Smoother};
use crate::{data::samples::Samples, report::fit::Fit};
use bspline_core::{AsColumns, AsList, Error, Real, Value, internal::map_tasks};

/// Series that are copied out, and shared among threads, at a time.
const BATCH: usize = 64;

fn each_column<T: Real, V: Value<T>, X: Send>(
    x: &[T],
    y: &(impl AsColumns<Item = V> + ?Sized),
    sigmas: Option<&[T]>,
    fit: impl Fn(&Samples<T, V>) -> Result<X, Error> + Sync,
) -> Result<Vec<X>, Error> {
    let (columns, mut fits) = (y.series_count(x.len())?, Vec::new());
    for first in (0..columns).step_by(BATCH) {
        let series = |j: usize| (0..x.len()).map(|i| y.series_entry(i, j)).collect();
        let batch: Vec<Vec<V>> = (first..columns.min(first + BATCH)).map(series).collect();
        let one = |j: usize| {
            let samples = Samples::skipping_nan(x, &batch[j])?;
            fit(&if let Some(sigmas) = sigmas { samples.with_sigmas(sigmas)? } else { samples })
        };
        for (column, fit) in (first..).zip(map_tasks(batch.len(), one)) {
            fits.push(fit.map_err(|error| Error::Column { column, error: error.into() })?);
        }
    }
    Ok(fits)
}

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    /// A whole [`Fit`] for each column of `y`, with its own λ, noise level and standard errors. NaN marks
    /// a value that one series lacks. `sigmas` has an entry for each row. For the splines alone,
    /// [`fit_columns`](Self::fit_columns) is faster.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let y = nalgebra::DMatrix::from_fn(4, 30, |i, j| (i * j) as f64);
    /// let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 3.0])?);
    /// let fits = mean.fit_each_column(&[0.0, 1.0, 2.0, 3.0], &y, Some(&[0.5; 4]))?;
    /// assert_eq!((fits[2].eval(0.0), fits[2].standard_error(0.0)), (3.0, 0.25));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless y has a row for each x. [`Error::Column`] holds the error of the first series that fails.
    pub fn fit_each_column(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &(impl AsColumns<Item = V> + ?Sized),
        sigmas: Option<&[T]>,
    ) -> Result<Vec<Fit<T, K, V>>, Error> {
        each_column(&x.as_list(), y, sigmas, |samples| self.fit(samples))
    }
}

impl<T: Real, const K: usize> Smoother<T, K> {
    /// Smooths each column of `y`, with a smoothness of its own. The arguments are those of
    /// [`LeastSquares::fit_each_column`].
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 200.0).collect();
    /// let y = nalgebra::DMatrix::from_fn(200, 2, |i, j| (30.0 * j as f64 * x[i] * x[i]).sin() + 0.1 * ((i * i) as f64).sin());
    /// let fits = Smoother::<f64, 4>::new().fit_each_column(&x, &y, None)?;
    /// assert!(fits[0].effective_dof() < 6.0 && fits[1].effective_dof() > 15.0);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`LeastSquares::fit_each_column`].
    pub fn fit_each_column<V: Value<T>>(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &(impl AsColumns<Item = V> + ?Sized),
        sigmas: Option<&[T]>,
    ) -> Result<Vec<Fit<T, K, V>>, Error> {
        each_column(&x.as_list(), y, sigmas, |samples| self.fit(samples))
    }
}
