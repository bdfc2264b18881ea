//! Dierckx's algorithm, as in Grimm's sections 4 and 5.
//!
//! Knots are [added](grow) where the residual is largest until the least-squares spline is below
//! the target, then perhaps [thinned](optimise), and a penalty [brings the residual up](finish) to
//! the target. Unlike Dierckx's, the knots are taken from those of the interpolant (see [`sites`]).

mod finish;
mod grow;
mod optimise;
mod sites;
mod swing;

use crate::{
    data::{prepared::Prepared, samples::Samples},
    model::knots::domain_of,
    reduce::rounding_residual,
    report::fit::{Fit, Termination},
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{check, epsilon, real, to_f64},
};
use finish::{Finish, TARGET_TOLERANCE};
use sites::Sites;
use std::ops::RangeInclusive;

/// Finds a smooth spline with few knots whose weighted residual sum of squares is a target s.
///
/// Knots are added where the residual is largest, until the least-squares spline is below s. They
/// lie at the sites for even K, and midway between two for odd K. Then the jumps of derivative K − 1
/// are penalised just enough to bring the residual up to s. For m points with noise σ, choose s a
/// little above m·σ²: below it, the spline must follow the noise.
///
/// Between the sites, the curve does not leave the range of y by more than that range, unless it is
/// a polynomial that the data determine there. Where it would, the slope is penalised instead, and
/// some sites may become corners; [`Fit::penalty`] shows that.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..400).map(|i| f64::from(i) / 100.0 - 2.0).collect();
/// let y: Vec<f64> = x.iter().map(|x| (20.0 * x).tanh()).collect();
/// let fit = AdaptiveKnots::<f64, 4>::new(1e-3).fit(&Samples::new(&x, &y)?)?;
/// assert_eq!(fit.termination(), Some(Termination::Converged));
/// assert!((fit.residual_sum_of_squares() / 1e-3 - 1.0).abs() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias = "splrep", alias = "curfit")]
pub struct AdaptiveKnots<T, const K: usize> {
    target: T,
    /// Whether the target is a root mean square.
    rms: bool,
    max_knots: usize,
    start: Vec<T>,
    optimise: bool,
    pub(crate) period: Option<(T, T)>,
    domain: Option<(T, T)>,
}

impl<T: Real, const K: usize> AdaptiveKnots<T, K> {
    /// Aims at Σ wᵢ·|yᵢ − f(xᵢ)|² = `target_residual`. Zero interpolates.
    pub fn new(target_residual: T) -> Self {
        Self {
            target: target_residual,
            rms: false,
            max_knots: usize::MAX,
            start: Vec::new(),
            optimise: false,
            period: None,
            domain: None,
        }
    }

    /// Aims at a weighted root-mean-square error: the target residual is `rms`²·Σ wᵢ. Choose it over
    /// [`new`](Self::new) for a target in the units of y.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..100).map(|i| f64::from(i) / 10.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.sin()).collect();
    /// let fit = AdaptiveKnots::<f64, 4>::from_rms(0.01).fit(&Samples::new(&x, &y)?)?;
    /// assert!(((fit.residual_sum_of_squares() / 100.0).sqrt() - 0.01).abs() < 1e-5);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_rms(rms: T) -> Self {
        Self { rms: true, ..Self::new(rms) }
    }

    /// Allows at most this many interior knots.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..50).map(|i| f64::from(i) / 5.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.sin()).collect();
    /// let fit = AdaptiveKnots::<f64, 4>::new(1e-9).max_knots(3).fit(&Samples::new(&x, &y)?)?;
    /// assert_eq!((fit.spline().basis().dim(), fit.termination()), (3 + 4, Some(Termination::KnotLimit)));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn max_knots(self, max_knots: usize) -> Self {
        Self { max_knots, ..self }
    }

    /// Starts from the knots of an earlier fit, each moved to the nearest place for one. Use this to
    /// tighten a target step by step.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..50).map(|i| f64::from(i) / 5.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.sin()).collect();
    /// let data = Samples::new(&x, &y)?;
    /// let rough = AdaptiveKnots::<f64, 4>::new(0.1).fit(&data)?.into_spline();
    /// let fine = AdaptiveKnots::new(1e-3).warm_start(rough.basis()).fit(&data)?.into_spline();
    /// assert!(rough.basis().knots().iter().all(|knot| fine.basis().knots().contains(knot)));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn warm_start(self, earlier: &SplineBasis<T, K>) -> Self {
        let breakpoints = earlier.breakpoints();
        Self { start: breakpoints[1..breakpoints.len() - 1].to_vec(), ..self }
    }

    /// Then moves and removes knots while the target still holds. It takes longer.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..40).map(f64::from).collect();
    /// let y: Vec<f64> = x.iter().map(|x| (x - 13.0).abs()).collect();
    /// let fit = AdaptiveKnots::<f64, 2>::new(1e-6).optimize_knots().fit(&Samples::new(&x, &y)?)?;
    /// let knots = fit.spline().basis().breakpoints();
    /// assert!(knots.len() == 3 && (knots[1] - 13.0).abs() < 1e-3); // the ends and the corner
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn optimize_knots(self) -> Self {
        Self { optimise: true, ..self }
    }

    /// Makes the spline periodic over this interval. Points outside it are wrapped.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let degrees: Vec<f64> = (0..36).map(|i| 10.0 * f64::from(i)).collect();
    /// let y: Vec<f64> = degrees.iter().map(|a| a.to_radians().cos()).collect();
    /// let target = AdaptiveKnots::<f64, 4>::from_rms(1e-3).periodic(0.0..=360.0);
    /// assert!((target.fit(&Samples::new(&degrees, &y)?)?.eval(780.0) - 0.5).abs() < 3e-3);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn periodic(self, period: RangeInclusive<T>) -> Self {
        Self { period: Some(period.into_inner()), ..self }
    }

    /// Gives the spline a domain that may be wider than the data, as FITPACK's `xb` and `xe` do. The
    /// end pieces reach to it. A period takes its place.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[1.0, 2.0, 3.0, 4.0, 5.0], &[1.0, 8.0, 27.0, 64.0, 125.0])?;
    /// let cube = AdaptiveKnots::<f64, 4>::new(0.01).domain(0.0..=6.0).fit(&data)?;
    /// assert!((cube.spline().try_eval(6.0)? - 216.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn domain(self, domain: RangeInclusive<T>) -> Self {
        Self { domain: Some(domain.into_inner()), ..self }
    }

    /// Fits the samples. [`Fit::termination`] says how it ended.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0, 3.0, 4.0], &[2.0, 1.0, 0.0, 1.0, 2.0])?;
    /// let fit = AdaptiveKnots::<f64, 2>::new(0.1).fit(&data)?;
    /// assert!((fit.residual_sum_of_squares() - 0.1).abs() < 1e-4);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::InvalidArgument`] unless the target is finite and not negative.
    /// - [`Error::OutsideDomain`] for a point beyond a given domain.
    /// - [`Error::TooFew`] with fewer than K, or 2, distinct points.
    /// - [`Error::Unreachable`], with the least residual, if ties in x leave more than the target.
    /// - [`Error::IllConditioned`] or [`Error::Overflow`] for numbers beyond the reach of `T`.
    pub fn fit<V: Value<T>>(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        check::non_negative("the target residual", self.target)?;
        let data = Prepared::on_sites(samples, self.period)?;
        check::at_least(
            "distinct points",
            if self.period.is_some() { 2 } else { K.max(2) },
            data.x.len(),
        )?;
        let (scaling, total_weight) = (data.scaling, data.total_weight());
        let scaled = if self.rms {
            (self.target * scaling.value).powi(2) * total_weight
        } else {
            scaling.squares_inward(self.target)
        };
        let (target, least) = (scaling.squares_outward(scaled), data.tie_residual);
        // The solver rounds the variation, which is about 1 here, and the result its offset.
        let offset = scaling.stretched(scaling.offset).times(epsilon::<T>() * real(0.25));
        let rounding = real::<T>(
            rounding_residual(total_weight.min(real(data.x.len() as f64))) * V::COMPONENTS as f64,
        ) + offset.squared_length() * total_weight;
        let half_tolerance = least * real(0.5 * TARGET_TOLERANCE) + rounding;
        if scaled < least - half_tolerance {
            let nearest = to_f64(scaling.squares_outward(least));
            return Err(Error::Unreachable {
                what: "because of ties in x, a residual",
                target: to_f64(target),
                nearest,
            });
        }

        let domain =
            domain_of(samples, data.x_range, self.domain.filter(|_| self.period.is_none()))?;
        let sites = Sites::<T, K, V>::new(&data, self.period);
        let last_step = Finish { data: data.view(), target, max_knots: self.max_knots, domain };
        let finish = |basis: SplineBasis<T, K>, termination| last_step.on(basis, termination);
        let room = sites.most_knots() <= self.max_knots;
        let interpolates = scaled <= least + half_tolerance;
        if interpolates && room {
            return finish(sites.interpolation_basis()?, Termination::Interpolating);
        }
        let polynomial = sites.fit(Vec::new())?;
        if polynomial.residual <= scaled {
            return finish(sites.basis(&[])?, Termination::Polynomial);
        }
        let warm =
            Some(sites.nearest(&self.start, self.max_knots)).filter(|knots| !knots.is_empty());
        let start = warm.and_then(|knots| sites.fit(knots).ok()).unwrap_or(polynomial);
        let mut found = grow::until(&sites, start, scaled, self.max_knots);
        if found.residual <= scaled {
            if self.optimise {
                found = optimise::thin(&sites, found, scaled);
            }
            match finish(sites.basis(&found.knots)?, Termination::Converged) {
                Err(_) if room => {}
                result => return result,
            }
        }
        if room {
            finish(sites.interpolation_basis()?, Termination::Converged).map_err(|error| match error {
                Error::IllConditioned { condition, .. } => {
                    let remedy = "raise the target: only a curve through sites that nearly coincide would meet it";
                    Error::IllConditioned { condition, remedy }
                }
                error => error,
            })
        } else {
            finish(sites.basis(&found.knots)?, Termination::KnotLimit)
        }
    }
}
