//! The automatic smoother in several variables.

use super::Outcome;
use crate::{
    data::{cloud::Cloud, scattered::ScatteredSamples},
    model::shape::Shape,
    reduce::products::residuals,
    report::scattered::ScatteredFit,
    select::field::{
        doubt::widen,
        growth::{Choice, Weighted, choose},
        layout::Layout,
        robust::without_outliers,
    },
};
use bspline_core::{
    AsList, Error, Extrapolation, GridValues, Real, SplineBasis, TensorSpline, Value,
    internal::{Knots, basis_from, check, real, to_f64},
};
use std::{array::from_fn, ops::RangeInclusive};

/// With more variables, even one cubic piece has thousands of coefficients.
const MAX_AXES: usize = 5;

/// A smooth surface or field through noisy values at scattered points, with nothing to choose. The
/// variables may have any units. For weights, outliers or periodic axes, see [`ScatteredSmoother`].
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let points: Vec<[f64; 2]> = (0..500).map(f64::from).map(|i| [(0.618 * i).fract(), 2.0 * i]).collect();
/// let values: Vec<f64> = points.iter().map(|[x, y]| (4.0 * x).sin() + y / 1e3 + 0.1 * (1e5 * x * y).sin()).collect();
/// let fit = smooth_scattered(&points, &values)?;
/// let truth = 2.0_f64.sin() + 0.5;
/// assert!((fit.spline().eval([0.5, 500.0]) - truth).abs() < 3.0 * fit.standard_error([0.5, 500.0]));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`ScatteredSamples::new`] and [`ScatteredSmoother::fit`].
#[doc(
    alias = "SmoothBivariateSpline",
    alias = "bisplrep",
    alias = "griddata",
    alias = "thin plate"
)]
pub fn smooth_scattered<T: Real, const D: usize, V: Value<T>>(
    points: &(impl AsList<Item = [T; D]> + ?Sized),
    values: &(impl AsList<Item = V> + ?Sized),
) -> Result<ScatteredFit<T, 4, D, V>, Error> {
    ScatteredSmoother::new().fit(&ScatteredSamples::new(points, values)?)
}

/// The same for values on a grid, of which NaN marks the missing ones. The fit covers the whole grid.
/// For weighted cells, give [`ScatteredSamples::from_grid`] to a [`ScatteredSmoother`].
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..12).map(f64::from).collect();
/// let mut heights = nalgebra::DMatrix::from_fn(12, 12, |i, j| x[i] - 2.0 * x[j]);
/// heights.view_mut((3, 6), (4, 6)).fill(f64::NAN);
/// assert!((smooth_grid([&x[..], &x[..]], &heights)?.eval([5.0, 11.0]) + 17.0).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`ScatteredSamples::from_grid`] and [`ScatteredSmoother::fit`].
pub fn smooth_grid<T: Real, const D: usize, V: Value<T>>(
    axes: [&[T]; D],
    values: &(impl GridValues<D, Item = V> + ?Sized),
) -> Result<ScatteredFit<T, 4, D, V>, Error> {
    ScatteredSmoother::new().fit(&ScatteredSamples::from_grid(axes, values)?)
}

/// [`smooth_scattered`] with options, at any order from 2, in up to five variables.
///
/// It chooses the knots, a roughness of second or third derivatives, and by REML a λ for each axis. A
/// variable that spans decades may be smoothed on a logarithmic scale. The noise is taken to be
/// independent. The spline covers the box round the points, and goes on linearly beyond it.
///
/// The work is bounded, and grows with the points. So the basis stops at about 130 × 130 B-splines, or
/// 17 × 17 × 17, and sooner for a few thousand points. Finer detail, as across a thin
/// diagonal strip, is reported by [`ScatteredFit::unresolved`] and widens the standard errors. So does
/// any doubt about a λ, as between a few tracks.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // A direction in degrees, and a speed.
/// let points: Vec<[f64; 2]> = (0..400).map(f64::from).map(|i| [137.5 * i, i / 40.0]).collect();
/// let mut values: Vec<f64> = points.iter().map(|[a, v]| v * a.to_radians().cos() + 0.1 * (1e3 * a * v).sin()).collect();
/// values[200] = -9999.0;
/// let smoother = ScatteredSmoother::<f64, 4, 2>::new().periodic(0, 0.0..=360.0).robust();
/// let fit = smoother.fit(&ScatteredSamples::new(&points, &values)?)?;
/// assert!((fit.eval([720.0, 5.0]) - 5.0).abs() < 0.1 && fit.weights().unwrap()[200] == 0.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScatteredSmoother<T, const K: usize, const D: usize> {
    /// Each axis that has been given an interval, and whether that is its period.
    intervals: Vec<(usize, (T, T), bool)>,
    robust: bool,
    shapes: Vec<Shape<T>>,
}

impl<T: Real, const K: usize, const D: usize> Default for ScatteredSmoother<T, K, D> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize, const D: usize> ScatteredSmoother<T, K, D> {
    /// With no options.
    pub fn new() -> Self {
        Self { intervals: Vec::new(), robust: false, shapes: Vec::new() }
    }

    /// Makes an axis periodic. Points outside the period are wrapped into it.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [137.5 * i, i]).collect();
    /// let values: Vec<f64> = points.iter().map(|[a, i]| a.to_radians().cos() + 0.05 * (i * i).sin()).collect();
    /// let smoother = ScatteredSmoother::<f64, 4, 2>::new().periodic(0, 0.0..=360.0);
    /// let fit = smoother.fit(&ScatteredSamples::new(&points, &values)?)?;
    /// assert!((fit.eval([-60.0, 50.0]) - 0.5).abs() < 0.04);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn periodic(mut self, axis: usize, period: RangeInclusive<T>) -> Self {
        self.intervals.push((axis, period.into_inner(), true));
        self
    }

    /// Makes the spline cover this interval of an axis, which must hold the points. Standard errors
    /// within it allow for the bending that the data cannot see. A periodic axis keeps its period.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let values: Vec<f64> = points.iter().map(|[x, y]| x - y + 0.1 * (1e5 * x * y).sin()).collect();
    /// let smoother = ScatteredSmoother::<f64, 4, 2>::new().domain(0, 0.0..=2.0);
    /// let fit = smoother.fit(&ScatteredSamples::new(&points, &values)?)?;
    /// assert!((fit.spline().try_eval([2.0, 0.5])? - 1.5).abs() < 3.0 * fit.standard_error([2.0, 0.5]));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn domain(mut self, axis: usize, domain: RangeInclusive<T>) -> Self {
        self.intervals.push((axis, domain.into_inner(), false));
        self
    }

    /// Resists outliers, and patches of a value such as −9999. [`ScatteredFit::weights`] says which
    /// points were dropped. A peak that fewer than about eight points see is dropped too.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let mut values: Vec<f64> = points.iter().map(|[x, y]| x - y + 0.1 * (1e5 * x * y).sin()).collect();
    /// values[50] = -9999.0;
    /// let data = ScatteredSamples::new(&points, &values)?;
    /// let fit = ScatteredSmoother::<f64, 4, 2>::new().robust().fit(&data)?;
    /// assert!((fit.eval([0.9, 0.5]) - 0.4).abs() < 0.05);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn robust(self) -> Self {
        Self { robust: true, ..self }
    }

    /// Keeps the value within bounds, such as a depth that cannot be negative: [`Shape::AtLeast`],
    /// [`Shape::AtMost`] or [`Shape::Between`]. The fit is then constant beyond its domain, and has the
    /// standard errors of the fit without bounds.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..200).map(|i| [f64::from(i) / 200.0, (f64::from(i) * 0.618).fract()]).collect();
    /// let depths: Vec<f64> = points.iter().map(|&[x, y]| (0.1 - (x - 0.5).powi(2) - (y - 0.5).powi(2)).max(0.0)).collect();
    /// let lake = ScatteredSmoother::<f64, 4, 2>::new().shape(Shape::AtLeast(0.0));
    /// let fit = lake.fit(&ScatteredSamples::new(&points, &depths)?)?;
    /// assert!(fit.eval([0.1, 0.3]) >= 0.0 && (fit.eval([0.5, 0.5]) - 0.1).abs() < 0.01);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn shape(mut self, shape: Shape<T>) -> Self {
        self.shapes.push(shape);
        self
    }

    /// The bounds of all the shapes together.
    fn bounds<V: Value<T>>(&self) -> Result<(T, T), Error> {
        Shape::check_all::<V>(&self.shapes, false)?;
        let mut all = (real::<T>(f64::NEG_INFINITY), real::<T>(f64::INFINITY));
        for (low, high) in self.shapes.iter().map(|shape| shape.bounds()) {
            let reason = "in several variables the only shapes are bounds on the value: `AtLeast`, `AtMost` and `Between`";
            check::compatible(low.or(high).is_some(), reason)?;
            all = (all.0.max(low.unwrap_or(all.0)), all.1.min(high.unwrap_or(all.1)));
        }
        check::compatible(all.0 <= all.1, "the lower bound lies above the upper one").map(|()| all)
    }

    /// Fits the samples.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let values: Vec<f64> = points.iter().map(|[x, y]| x - y + 0.1 * (1e5 * x * y).sin()).collect();
    /// let data = ScatteredSamples::new(&points, &values)?.with_sigmas(&[0.07; 100])?;
    /// let fit = ScatteredSmoother::<f64, 4, 2>::new().fit(&data)?;
    /// assert!((fit.eval([0.7, 0.5]) - 0.2).abs() < 0.03 && (fit.noise_level() - 1.0).abs() < 0.15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::TooFew`] without D + 2 points.
    /// - [`Error::Incompatible`] if they lie on a line or plane; within [`Error::Axis`] if they all have
    ///   one coordinate, or one lies outside a given domain.
    /// - [`Error::IllConditioned`] if a weight is over 10¹⁰ times the median one, or 10¹¹ times a tenth of them.
    /// - [`Error::InvalidArgument`] for a bad option.
    pub fn fit<V: Value<T>>(
        &self,
        samples: &ScatteredSamples<T, D, V>,
    ) -> Result<ScatteredFit<T, K, D, V>, Error> {
        let mut given: [Option<((f64, f64), bool)>; D] = [None; D];
        for axis in (0..D).filter(|_| samples.grid.is_some()) {
            let x = samples.points.iter().map(|point| to_f64(point[axis]));
            given[axis] =
                Some(((x.clone().fold(f64::MAX, f64::min), x.fold(f64::MIN, f64::max)), false));
        }
        for &(axis, (start, end), periodic) in &self.intervals {
            check::axis(axis, D)?;
            check::interval(start, end).map_err(check::on_axis(axis))?;
            check::no_overflow::<T, T>("the length of the domain", &[end - start])?;
            if periodic || !given[axis].is_some_and(|given| given.1) {
                given[axis] = Some(((to_f64(start), to_f64(end)), periodic));
            }
        }
        let periods = given.iter().map(|given| given.filter(|given| given.1).map(|given| given.0));
        let (cloud, scaling) = Cloud::new(samples, periods.collect(), true)?;
        let cloud = cloud.without_copies().allowing_for_rounding();
        let domains = given.map(|given| given.map(|given| given.0));
        let (low, high) = self.bounds::<V>()?;
        let inward = |bound: T| to_f64(scaling.inward(V::from_components(|_| bound)).component(0));
        let bounds = (!self.shapes.is_empty()).then(|| (inward(low), inward(high)));
        let (outcome, weights, choice) =
            smooth(&cloud, K, &domains, self.robust, bounds, |x| to_f64(real::<T>(x)))?;

        let basis = |knots: &Knots<f64>| {
            Knots::from_edges(K, knots.edges().iter().map(|&t| real(t)), knots.periodic)
                .map(basis_from)
        };
        let bases: Vec<SplineBasis<T, K>> =
            outcome.lattice.axes.iter().map(basis).collect::<Result<_, _>>()?;
        let mut fit = outcome.into_fit(from_fn(|a| bases[a].clone()), scaling, samples.absolute)?;
        if bounds.is_some() {
            // The caller's units round the bounds.
            let clamp = |c: &V| V::from_components(|k| c.component(k).clamp(low, high));
            let coefficients: Vec<V> = fit.spline.coefficients().iter().map(clamp).collect();
            fit.spline = TensorSpline::new(fit.spline.bases().clone(), coefficients)?;
        }
        let beyond = if bounds.is_some() { Extrapolation::Constant } else { Extrapolation::Linear };
        fit.spline = fit.spline.with_extrapolation([beyond; D]);
        fit.statistics.widening = fit.statistics.student(1.0);
        fit.unresolved = real::<T>(choice.unresolved.sqrt()) / scaling.value;
        let warped = choice.layouts.iter().any(Layout::is_warped);
        fit.lambdas = fit.lambdas.map(|lambda| lambda.filter(|_| !warped));
        fit.weights = self.robust.then(|| {
            let mut all: Vec<T> =
                samples.weights().map_or_else(|| vec![T::one(); samples.len()], <[T]>::to_vec);
            for (row, own) in
                cloud.rows.iter().copied().zip(0..).chain(cloud.copies.iter().copied())
            {
                all[row] = real::<T>(weights[own]) / scaling.weight;
            }
            all
        });
        Ok(fit)
    }
}

/// The solution, the weights that it has, and what was chosen.
fn smooth(
    cloud: &Cloud,
    order: usize,
    domains: &[Option<(f64, f64)>],
    robust: bool,
    bounds: Option<(f64, f64)>,
    round: fn(f64) -> f64,
) -> Result<(Outcome, Vec<f64>, Choice), Error> {
    check::integer("the order", order, "at least 2", order >= 2)?;
    check::at_most("variables", MAX_AXES, cloud.axes)?;
    check::at_least("points (two more than the variables)", cloud.axes + 2, cloud.len())?;
    check::at_most("points", u32::MAX as usize, cloud.len())?;
    cloud.check_spread()?;
    cloud.check_weights_for_a_search()?;
    let layout = |(axis, given): (usize, &Option<(f64, f64)>)| {
        let domain = given.unwrap_or_else(|| cloud.range(axis));
        cloud.check_within(axis, domain).map(|()| Layout::new(cloud, axis, domain, round))
    };
    let layouts: Vec<Layout> = domains.iter().enumerate().map(layout).collect::<Result<_, _>>()?;
    let data = Weighted { cloud, weights: &cloud.weights, points: cloud.len() as f64, order };
    let (choice, weights) = if robust {
        without_outliers(cloud, order, &layouts)?
    } else {
        (choose(data, &layouts)?, cloud.weights.clone())
    };
    let data = Weighted {
        weights: &weights,
        points: weights.iter().filter(|&&w| w > 0.0).count() as f64,
        ..data
    };
    let (system, roughness) = choice.problem(data)?;
    let outcome = Outcome::new(
        system,
        Some(&roughness),
        &choice.rho,
        (cloud, &weights),
        &|field, residual, solved| {
            let estimate = residual / (cloud.columns as f64 * (data.points - solved.dof).max(0.5));
            widen(field, &roughness, data, &choice, cloud.variance.unwrap_or(estimate), solved);
            if let Some(bounds) = bounds {
                field.bound(&choice.rho, bounds, &mut solved.coefficients[0])?;
                solved.residuals = residuals(&field.system.lattice, cloud, &solved.coefficients);
            }
            Ok(())
        },
    )?;
    Ok((outcome, weights, choice))
}
