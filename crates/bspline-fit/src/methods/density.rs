//! The density of a sample, as a smooth rate for the counts of a fine
//! [histogram](crate::data::histogram) (Lindsey 1974).

use super::smoothing::Smoother;
use crate::{
    data::histogram::Histogram,
    model::shape::Shape,
    report::density::DensityFit,
    select::{model::priors::DENSITY_COST, uncertainty::doubtful_smoothness},
};
use bspline_core::{
    AsList, Error, Real, Spline,
    internal::{Gauss, check, epsilon, real, to_f64},
};
use std::ops::RangeInclusive;

/// The share of the sample that a fit may put in the wrong bins: what it aims at, and what will do.
const MISPLACED: (f64, f64) = (0.01, 0.05);
const MOST_REFITS: usize = 12;
/// Keeps the rate within a bin from overflowing.
const MOST_RISE: f64 = 40.0;

/// The smooth density of a sample, with nothing to choose. Its smoothness varies, so it can have a sharp
/// peak and a long tail at once. For weights, or a bound such as zero, see [`DensitySmoother`].
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // The quantiles of the logistic law.
/// let sample: Vec<f64> = (1..1000).map(|i| (f64::from(i) / f64::from(1000 - i)).ln()).collect();
/// let density = smooth_density(&sample)?;
/// assert!((density.pdf(0.0) - 0.25).abs() < 0.01 && (density.cdf(0.0) - 0.5).abs() < 0.01);
/// assert!((density.quantile(0.9) - 9.0_f64.ln()).abs() < 0.05);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`DensitySmoother::fit`].
#[doc(alias = "kde", alias = "logspline")]
pub fn smooth_density<T: Real>(
    sample: &(impl AsList<Item = T> + ?Sized),
) -> Result<DensityFit<T, 4>, Error> {
    DensitySmoother::new().fit(sample)
}

/// [`smooth_density`] with options, at any order.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // The quantiles of the exponential law.
/// let waits: Vec<f64> = (1..500).map(|i| -(f64::from(i) / 500.0).ln()).collect();
/// let density = DensitySmoother::<f64, 4>::new().support(0.0..=f64::INFINITY).fit(&waits)?;
/// assert!((density.pdf(0.0) - 1.0).abs() < 0.1 && density.pdf(-0.01) == 0.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DensitySmoother<T, const K: usize> {
    weights: Option<Vec<T>>,
    support: (f64, f64),
    shapes: Vec<Shape<T>>,
}

impl<T: Real, const K: usize> Default for DensitySmoother<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> DensitySmoother<T, K> {
    /// A smoother with equal weights, no bounds on the support, and no shapes.
    ///
    /// See the example of [the type](Self).
    pub fn new() -> Self {
        Self { weights: None, support: (f64::NEG_INFINITY, f64::INFINITY), shapes: Vec::new() }
    }

    /// Relative weights, as of a survey or of importance sampling. A weight of zero drops its value. For
    /// a table of values with their counts, use [`Smoother::fit_counts`].
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // Even points with weights x stand for the density 2x, whose median is √½.
    /// let x: Vec<f64> = (0..500).map(|i| (f64::from(i) + 0.5) / 500.0).collect();
    /// let density = DensitySmoother::<f64, 4>::new().support(0.0..=1.0).with_weights(&x).fit(&x)?;
    /// assert!((density.quantile(0.5) - 0.5_f64.sqrt()).abs() < 0.02);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_weights(self, weights: &(impl AsList<Item = T> + ?Sized)) -> Self {
        Self { weights: Some(weights.as_list().into_owned()), ..self }
    }

    /// The interval outside which the density is zero. Either end may be infinite.
    ///
    /// See the example of [the type](Self).
    #[must_use]
    pub fn support(self, support: RangeInclusive<T>) -> Self {
        Self { support: (to_f64(*support.start()), to_f64(*support.end())), ..self }
    }

    /// Makes the density [`Shape::Increasing`] or [`Shape::Decreasing`] on its support, or its
    /// logarithm [`Shape::Concave`] or [`Shape::Convex`].
    ///
    /// A log-concave density has one peak. It cannot have a heavy tail, so a single outlier widens
    /// all of it.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let waits: Vec<f64> = (1..500).map(|i| -(f64::from(i) / 500.0).ln()).collect(); // exponential
    /// let falling = DensitySmoother::<f64, 4>::new().support(0.0..=f64::INFINITY).shape(Shape::Decreasing);
    /// let density = falling.fit(&waits)?;
    /// assert!(density.pdf(0.0) >= density.pdf(0.1) && (density.pdf(1.0) - (-1.0_f64).exp()).abs() < 0.02);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn shape(mut self, shape: Shape<T>) -> Self {
        self.shapes.push(shape);
        self
    }

    /// Estimates the density of a sample, whose values may come in any order.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// Unless the values that count are finite, lie in the support, and are not all equal.
    pub fn fit(
        &self,
        sample: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<DensityFit<T, K>, Error> {
        let (sample, (start, end)) = (&*sample.as_list(), self.support);
        check::compatible(start < end, "the support must run upwards")?;
        let is_plain = |shape: &Shape<T>| {
            matches!(shape, Shape::Increasing | Shape::Decreasing | Shape::Convex | Shape::Concave)
        };
        check::compatible(
            self.shapes.iter().all(is_plain),
            "a density can be monotone, or its logarithm convex or concave; it takes no bounds",
        )?;
        if let Some(weights) = &self.weights {
            check::length("weights", sample.len(), weights.len())?;
            check::entries("weights", weights, "at least 0", |w| w >= T::zero())?;
        }
        let counted = || {
            (0..sample.len()).filter(|&i| self.weights.as_ref().is_none_or(|w| w[i] > T::zero()))
        };
        if let Some(index) = counted()
            .find(|&i| !(sample[i].is_finite() && (start..=end).contains(&to_f64(sample[i]))))
        {
            let (argument, x) = ("sample", to_f64(sample[index]));
            return Err(if x.is_finite() {
                Error::OutsideDomain { argument, index, x, start, end }
            } else {
                Error::NotFinite { argument, index }
            });
        }
        let values = counted().map(|i| to_f64(sample[i])).collect();
        let weights =
            self.weights.as_ref().map(|weights| counted().map(|i| to_f64(weights[i])).collect());
        let stays_high = [Shape::Decreasing, Shape::Increasing]
            .map(|shape| self.shapes.contains(&shape) || self.shapes.contains(&Shape::Convex));
        // A shape would not survive a change of scale.
        let Histogram { scale, edges, counts } = Histogram::new(
            values,
            weights,
            self.support,
            stays_high,
            self.shapes.is_empty(),
            to_f64(epsilon::<T>()),
        )?;

        let per_bin = |f: fn(f64, f64) -> f64| -> Vec<T> {
            edges.windows(2).map(|bin| real(f(bin[0], bin[1]))).collect()
        };
        let mut smoother =
            Smoother::<T, K>::new().domain(real(edges[0])..=real(edges[counts.len()]));
        (smoother.bare, smoother.derivative_cost) = (true, DENSITY_COST);
        let smoother = self.shapes.iter().copied().fold(smoother, Smoother::shape);
        let counts: Vec<T> = counts.into_iter().map(real).collect();
        let (middles, widths) = (per_bin(f64::midpoint), per_bin(|a, b| b - a));
        let (mut exposures, mut rate) =
            (widths.clone(), smoother.fit_counts(&middles, &counts, Some(&widths))?);
        // The fit takes the rate at the middle of a bin for its mean. Where that fails, as beside a value
        // that much of the sample has, the exposure makes up the difference.
        for round in 0.. {
            let wanted = exposures_of(rate.log_rate.spline(), &edges);
            let error = misplaced(&counts, &exposures, &wanted);
            if error < MISPLACED.0 || (round == MOST_REFITS && error < MISPLACED.1) {
                break;
            }
            let reason = "too much of the sample has one value to have a density; fit the other values, and count those apart";
            check::compatible(round < MOST_REFITS, reason)?;
            exposures.iter_mut().zip(wanted).for_each(|(own, wanted)| {
                *own = own.sqrt() * wanted.sqrt().min(own.sqrt() * real(8.0))
            });
            rate = smoother.fit_counts(&middles, &counts, Some(&exposures))?;
        }
        let statistics = &mut rate.log_rate.statistics;
        statistics.widening *= doubtful_smoothness(statistics.dof);
        DensityFit::new(rate.log_rate, scale)
    }
}

/// The integral of a rate over each bin, divided by the rate at its middle.
fn exposures_of<T: Real, const K: usize>(log_rate: &Spline<T, K>, edges: &[f64]) -> Vec<T> {
    let rule = Gauss::<f64>::new(8);
    let exposure = |bin: &[f64]| {
        let at = |u: f64| to_f64(log_rate.eval(real(u)));
        let middle = at(bin[0].midpoint(bin[1]));
        real(
            rule.over(bin[1] - bin[0])
                .map(|(u, weight)| weight * (at(bin[0] + u) - middle).min(MOST_RISE).exp())
                .sum(),
        )
    };
    edges.windows(2).map(exposure).collect()
}

/// The share of the sample by which the fitted counts change from the exposures `used` to those `wanted`.
fn misplaced<T: Real>(counts: &[T], used: &[T], wanted: &[T]) -> f64 {
    let change = |i: usize| to_f64(counts[i] * (wanted[i] / used[i] - T::one()).abs());
    (0..counts.len()).map(change).sum::<f64>()
        / counts.iter().map(|&count| to_f64(count)).sum::<f64>()
}
