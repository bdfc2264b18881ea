//! The result of an additive fit.

use super::{family::statistics_methods, fit::Fit, statistics::Statistics};
use crate::solve::covariance::{Covariance, scaled};
use bspline_core::{
    AsList, Error, Real,
    internal::{check, knots_of, nan},
};

/// A trend, its seasons and the effects of covariates, from [`Additive`](crate::Additive).
///
/// Each curve is a [`Fit`], with its derivatives, bands and estimates. Their standard errors allow for the
/// other terms, and their statistics are those of the whole model.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let day: Vec<f64> = (0..140).map(f64::from).collect();
/// let truth = |day: f64| 0.1 * day + (day * std::f64::consts::TAU / 7.0).cos();
/// let y: Vec<f64> = day.iter().map(|&day| truth(day) + 0.1 * (day * day).sin()).collect();
/// let fit = Additive::<f64, 4>::new().season(7.0).domain(0.0..=150.0).fit(&Samples::new(&day, &y)?)?;
/// let (forecast, error) = fit.predict(147.0, &[])?;
/// assert!((forecast - truth(147.0)).abs() < 3.0 * error);
/// assert!((fit.trend().eval(70.0) - 7.0).abs() < 0.03 && (fit.season(0).eval(0.0) - 1.0).abs() < 0.05);
/// assert_eq!(fit.seasons().len(), 1);
/// let scatter = fit.prediction_error(70.0, &[], 1.0)?;
/// assert!((scatter - 0.1 / 2.0_f64.sqrt()).abs() < 0.01); // the RMS of the noise
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AdditiveFit<T, const K: usize> {
    pub(crate) trend: Fit<T, K>,
    pub(super) seasons: Vec<Fit<T, K>>,
    pub(super) effects: Vec<T>,
    pub(super) statistics: Statistics<T>,
    /// For each coefficient of the trend, of the seasons and of the effects in turn: how it moves with each
    /// of the independent errors that the seasons and effects have.
    pub(super) coupling: Vec<T>,
    /// That of the trend, if those were known.
    conditional: Covariance<T>,
}

impl<T: Real, const K: usize> AdditiveFit<T, K> {
    statistics_methods!(statistics);

    pub(crate) fn new(
        trend: Fit<T, K>,
        seasons: Vec<Fit<T, K>>,
        effects: Vec<T>,
        statistics: Statistics<T>,
        coupling: Vec<T>,
    ) -> Result<Self, Error> {
        let triangle = trend.covariance.triangle.clone();
        let conditional = Covariance {
            shift: Vec::new(),
            band: triangle.inverse_band()?,
            triangle,
            pinned: Vec::new(),
            loose: Vec::new(),
        };
        let fit = Self { trend, seasons, effects, statistics, coupling, conditional };
        let (n, border) = (fit.trend.spline.basis().dim(), fit.border());
        check::length(
            "the coupling of the terms",
            (n + border).saturating_mul(border),
            fit.coupling.len(),
        )?;
        check::no_overflow::<T, T>("the covariance", &fit.coupling)?;
        check::no_overflow::<T, T>("an effect", &fit.effects).map(|()| fit)
    }

    fn border(&self) -> usize {
        self.seasons.iter().map(|season| season.spline.basis().dim()).sum::<usize>()
            + self.effects.len()
    }

    /// The trend. It includes the overall level, which is the level where every covariate is zero.
    ///
    /// See the example of [the type](Self).
    pub fn trend(&self) -> &Fit<T, K> {
        &self.trend
    }

    /// The seasons, in the order in which they were added. Each repeats for all x.
    ///
    /// See the example of [the type](Self).
    pub fn seasons(&self) -> &[Fit<T, K>] {
        &self.seasons
    }

    /// The season with this index, in the order in which they were added.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Panics
    /// If there is no season with this index.
    pub fn season(&self, index: usize) -> &Fit<T, K> {
        &self.seasons[index]
    }

    /// The change in y for a unit of this column of the covariates, and its standard error. Both are NaN
    /// if there is no such column.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..60).map(f64::from).collect();
    /// let z = nalgebra::DMatrix::from_fn(60, 1, |i, _| f64::from(i % 3 == 0));
    /// let y: Vec<f64> = (0..60).map(|i| x[i] + 2.0 * z[i] + 0.1 * (x[i] * x[i]).sin()).collect();
    /// let (effect, error) = Additive::<f64, 4>::new().covariates(&z).fit(&Samples::new(&x, &y)?)?.effect(0);
    /// assert!((effect - 2.0).abs() < 3.0 * error && error < 0.03);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn effect(&self, column: usize) -> (T, T) {
        let Some(&value) = self.effects.get(column) else { return (nan(), nan()) };
        let index = self.trend.spline.basis().dim() + self.border() - self.effects.len() + column;
        (value, self.error(T::zero(), [(index, T::one())].into_iter()))
    }

    /// The standard error of a sum of coefficients, whose part on the trend has this spread of its own.
    fn error(&self, own: T, terms: impl Iterator<Item = (usize, T)>) -> T {
        let mut shared = vec![T::zero(); self.border()];
        for (index, weight) in terms {
            let row = &self.coupling[index * shared.len()..];
            shared.iter_mut().zip(row).for_each(|(sum, &a)| *sum += weight * a);
        }
        scaled(shared.into_iter().fold(own, T::hypot), self.statistics.error_scale())
    }

    /// The sum of all the terms at x and these values of the covariates, and its standard error.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// Unless x is finite, and there is a finite value for each covariate.
    pub fn predict(
        &self,
        x: T,
        covariates: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<(T, T), Error> {
        let z = &*covariates.as_list();
        check::argument("x", x, "finite", true)?;
        check::length("covariates", self.effects.len(), z.len())?;
        check::finite::<T, T>("covariates", z)?;
        let (mut value, mut terms, mut first) = (T::zero(), Vec::new(), 0);
        for Fit { spline, .. } in [&self.trend].into_iter().chain(&self.seasons) {
            let weights = knots_of(spline.basis()).point_functional(spline.extrapolation(), x, 0);
            terms.extend(weights.into_iter().map(|(j, weight)| (first + j, weight)));
            (value, first) = (value + spline.eval(x), first + spline.basis().dim());
        }
        terms.extend((first..).zip(z.iter().copied()));
        let value = self.effects.iter().zip(z).fold(value, |sum, (&effect, &z)| sum + effect * z);
        Ok((
            value,
            self.error(self.conditional.spread(&self.trend.spline, x, 0), terms.into_iter()),
        ))
    }

    /// The standard deviation of a new measurement about the [prediction](Self::predict), as
    /// [`Fit::prediction_error`]. Its `weight` is 1 if the data had none, and 1/σ² if they had
    /// sigmas.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn prediction_error(
        &self,
        x: T,
        covariates: &(impl AsList<Item = T> + ?Sized),
        weight: T,
    ) -> Result<T, Error> {
        let noise = self.statistics.sigma() * self.trend.noise_factor(x) / weight.sqrt();
        Ok(self.statistics.prediction_error(noise, self.predict(x, covariates)?.1))
    }

    /// The weight that each of the caller's rows had in the end, as [`Fit::weights`].
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..60).map(f64::from).collect();
    /// let mut y: Vec<f64> = x.iter().map(|x| x + 0.1 * (x * x).sin()).collect();
    /// y[7] = -9999.0;
    /// let fit = Additive::<f64, 4>::new().robust().fit(&Samples::new(&x, &y)?)?;
    /// assert_eq!(fit.weights().unwrap().iter().position(|&w| w == 0.0), Some(7));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weights(&self) -> Option<&[T]> {
        self.trend.weights()
    }

    /// The correlation of the noise, as [`Fit::correlation`].
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, mut drift): (Vec<f64>, f64) = ((0..300).map(f64::from).collect(), 0.0);
    /// let y: Vec<f64> = x.iter().map(|x| { drift = 0.7 * drift + (x * x).sin(); drift }).collect();
    /// let fit = Additive::<f64, 4>::new().correlated_noise().fit(&Samples::new(&x, &y)?)?;
    /// assert!((fit.correlation().unwrap() - 0.7).abs() < 0.12); // three times √((1 − ρ²)/300)
    /// # Ok::<(), Error>(())
    /// ```
    pub fn correlation(&self) -> Option<T> {
        self.trend.correlation()
    }
}
