//! Curves from their means over bins.
//!
//! The interpolant is the curve of least bending that has every mean. Each bin has K pieces or more, so that one
//! B-spline lies within it alone. The bin can then have its mean whatever its neighbours hold, as a wet
//! month between two dry ones must.

use super::{least_squares::LeastSquares, smoothing::Smoother};
use crate::{
    data::samples::Samples,
    model::{
        constraint::Constraint, functional::Functional, lambda::Lambda, observations::Observations,
        penalty::Penalty, shape::Shape,
    },
    report::fit::Fit,
};
use bspline_core::{
    AsList, Error, Extrapolation, Real, Spline, SplineBasis, Value,
    internal::{Knots, check, count, epsilon, knots_of, real, to_f64},
};
use bspline_interpolate::interpolate_internal::midpoints;

/// Values at the middles are tried in place of means if the widest bin is at most this share of the domain.
const NARROW: f64 = 1e-4;
/// That fit is kept if it is off by at most this share of its standard error.
const NEGLIGIBLE: f64 = 0.1;

/// The pieces of a bin if fewer cannot keep a shape. More would make its mean too wide a row for the band.
const MORE_PIECES: [usize; 2] = [12, 40];
/// The most bins times the cube of those pieces.
const MOST_WORK: usize = 1 << 25;

/// The edges must increase, and be one more than the means.
fn check_bins<T: Real, V: Value<T>>(edges: &[T], means: &[V]) -> Result<(), Error> {
    check::at_least("bins", 1, means.len())?;
    check::length("edges (one more than the means)", means.len() + 1, edges.len())?;
    check::finite::<T, T>("edges", edges)?;
    check::increasing("edges", edges)?;
    check::finite("means", means)
}

/// Smooths noisy means over adjacent bins, as [`smooth`](crate::smooth) does values at points.
/// Treating the means as values at the middles of the bins would flatten every peak. If you have
/// totals, divide each by the width of its bin.
///
/// For sigmas, shapes, or bins that overlap or leave gaps, give [`Functional::mean`]s to
/// [`Smoother::fit_observations`]. For a few means with little noise, choose [`interpolate_bins`].
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let edges: Vec<f64> = (0..=20).map(f64::from).collect();
/// let means: Vec<f64> = edges.windows(2).map(|bin| bin[1].sin() - bin[0].sin()).collect();
/// assert!((smooth_bins(&edges, &means)?.eval(std::f64::consts::TAU) - 1.0).abs() < 0.01); // no mean is above 0.96
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Unless there are two or more finite means, and one edge more than there are means. The edges
/// must increase.
#[doc(alias = "histogram")]
pub fn smooth_bins<T: Real, V: Value<T>>(
    edges: &(impl AsList<Item = T> + ?Sized),
    means: &(impl AsList<Item = V> + ?Sized),
) -> Result<Fit<T, 4, V>, Error> {
    let (edges, means) = (&*edges.as_list(), &*means.as_list());
    check_bins(edges, means)?;
    check::at_least("bins", 2, means.len())?;
    if let Some(fit) = by_middles(edges, means) {
        return Ok(fit);
    }
    let bins: Vec<Functional<T>> =
        edges.windows(2).map(|bin| Functional::mean(bin[0]..=bin[1])).collect();
    Smoother::new().fit_observations(&Observations::new(&bins, means)?)
}

/// The fit to values at the middles of the bins, if they are so narrow that it makes no difference. That is
/// several times faster.
fn by_middles<T: Real, V: Value<T>>(edges: &[T], means: &[V]) -> Option<Fit<T, 4, V>> {
    let (start, end) = (edges[0], edges[means.len()]);
    let widest = edges.windows(2).fold(T::zero(), |widest, bin| widest.max(bin[1] - bin[0]));
    if widest > (end - start) * real(NARROW) {
        return None;
    }
    let middles = midpoints(edges);
    let fit = Smoother::new().domain(start..=end).fit(&Samples::new(&middles, means).ok()?).ok()?;
    // A mean over the width h exceeds the value at its middle by h²·f″/24, and the middle itself is rounded.
    let is_negligible = |&x: &T| {
        let derivative = |q: usize| fit.spline().eval_derivative(x, q).peak();
        let bias =
            derivative(2) * widest * widest / real(24.0) + derivative(1) * x.abs() * epsilon();
        bias <= fit.standard_error(x) * real(NEGLIGIBLE)
    };
    fit.spline().basis().breakpoints().iter().all(is_negligible).then_some(fit)
}

/// The smoothest cubic that has exactly these means over adjacent bins. Its integrals rebin the data
/// without losing any. To keep it from going negative, see [`BinInterpolation`].
///
/// Like any spline it swings where the widths of the bins span several decades. Give it the logarithms of
/// such edges, and means per unit of the logarithm.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let curve = interpolate_bins(&[0.0_f64, 1.0, 3.0, 4.0], &[2.0, 5.0, 1.0])?;
/// assert!((curve.integral(1.0, 3.0) - 10.0).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`BinInterpolation::fit`].
#[doc(alias = "rebin", alias = "histopolate", alias = "conservative")]
pub fn interpolate_bins<T: Real, V: Value<T>>(
    edges: &(impl AsList<Item = T> + ?Sized),
    means: &(impl AsList<Item = V> + ?Sized),
) -> Result<Spline<T, 4, V>, Error> {
    BinInterpolation::new().fit(edges, means)
}

/// [`interpolate_bins`] with bounds or a period, at any order from 2.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let (months, rain) = ([0.0, 31.0, 59.0, 90.0, 120.0], [4.0, 0.0, 6.0, 0.1]);
/// let daily = BinInterpolation::<f64, 4>::new().shape(Shape::AtLeast(0.0)).fit(&months, &rain)?;
/// assert!(daily.minimum().value >= 0.0 && (daily.integral(59.0, 90.0) - 6.0 * 31.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BinInterpolation<T, const K: usize> {
    periodic: bool,
    shapes: Vec<Shape<T>>,
}

impl<T: Real, const K: usize> Default for BinInterpolation<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> BinInterpolation<T, K> {
    /// An interpolation with no period and no shapes.
    ///
    /// See the example of [the type](Self).
    pub fn new() -> Self {
        Self { periodic: false, shapes: Vec::new() }
    }

    /// Joins the last edge to the first, as the end of a year joins its start.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let year = BinInterpolation::<f64, 4>::new().periodic().fit(&[0.0, 3.0, 6.0, 9.0, 12.0], &[1.0, 4.0, 6.0, 2.0])?;
    /// assert!((year.integral(12.0, 15.0) - 3.0).abs() < 1e-12); // the first quarter of the next year
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn periodic(self) -> Self {
        Self { periodic: true, ..self }
    }

    /// Adds a shape, such as `Shape::AtLeast(0.0)`. The curve is then constant beyond the bins.
    ///
    /// See the example of [the type](Self).
    #[must_use]
    pub fn shape(mut self, shape: Shape<T>) -> Self {
        self.shapes.push(shape);
        self
    }

    fn basis(&self, breakpoints: &[T]) -> Result<SplineBasis<T, K>, Error> {
        if self.periodic {
            SplineBasis::periodic(breakpoints)
        } else {
            SplineBasis::clamped(breakpoints)
        }
    }

    /// The coefficients of least bending, with the means as exact constraints.
    fn smoothest<V: Value<T>>(
        &self,
        basis: &SplineBasis<T, K>,
        edges: &[T],
        means: &[V],
    ) -> Result<Vec<V>, Error> {
        let q = 2.min(K - 1).min(means.len());
        let mut solver = LeastSquares::new(basis.clone())
            .penalty(Penalty::Derivative(q), Lambda::Fixed(T::one()));
        let total = |(bin, mean): (&[T], &V)| Constraint::Integral {
            from: bin[0],
            to: bin[1],
            value: mean.times(bin[1] - bin[0]),
        };
        solver.model.constraints = edges.windows(2).zip(means).map(total).collect();
        (solver.model.most_constraints, solver.model.shapes) = (usize::MAX, self.shapes.clone());
        Ok(solver.fit_without_data()?.coefficients().to_vec())
    }

    /// The spline that has these means between consecutive edges.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// Unless the means are finite, the edges increase, and there is one edge more than there are
    /// means. [`Error::InvalidEntry`] names a mean beyond a bound, and [`Error::Contradictory`]
    /// names any other shape that the means rule out.
    pub fn fit<V: Value<T>>(
        &self,
        edges: &(impl AsList<Item = T> + ?Sized),
        means: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Spline<T, K, V>, Error> {
        let (edges, means) = (&*edges.as_list(), &*means.as_list());
        check::integer("the order", K, "at least 2", K >= 2)?;
        check_bins(edges, means)?;
        Shape::check_all::<V>(&self.shapes, self.periodic)?;
        let bounds: Vec<Shape<T>> =
            self.shapes.iter().copied().filter(|shape| shape.bounds() != (None, None)).collect();
        let mut allowed = means.to_vec();
        Shape::tidy(&bounds, &mut allowed);
        if let Some(index) = (0..means.len()).find(|&i| allowed[i] != means[i]) {
            let value = to_f64(means[index].component(0));
            return Err(Error::InvalidEntry {
                argument: "means",
                index,
                value,
                requirement: "within the bounds",
            });
        }

        // A steep rise between two bounds needs more pieces. Means that are out of order cannot be helped.
        let mut outcome = self.in_pieces(K, edges, means, &bounds);
        Shape::tidy(&self.shapes, &mut allowed);
        for pieces in MORE_PIECES {
            let may_help = allowed == means
                && pieces > K
                && pieces.pow(3).saturating_mul(means.len()) <= MOST_WORK;
            if may_help && matches!(outcome, Err(Error::Contradictory { .. })) {
                outcome = self.in_pieces(pieces, edges, means, &bounds).or(outcome);
            }
        }
        outcome.map_err(|error| match error {
            Error::Contradictory { constraint, .. } => {
                Error::Contradictory { constraint, others: "the means of the bins".into() }
            }
            other => other,
        })
    }

    /// The curve with so many pieces in each bin. `bounds` are those of the shapes that bound its value.
    fn in_pieces<V: Value<T>>(
        &self,
        pieces: usize,
        edges: &[T],
        means: &[V],
        bounds: &[Shape<T>],
    ) -> Result<Spline<T, K, V>, Error> {
        let within = |i: usize| {
            let (left, width) = (edges[i], edges[i + 1] - edges[i]);
            (0..pieces).map(move |j| left + width * count(j) / count(pieces))
        };
        let breakpoints: Vec<T> =
            (0..means.len()).flat_map(within).chain([edges[means.len()]]).collect();
        let reason = "a bin is too narrow for its distance from zero; subtract an offset from the edges, or use `f64`";
        check::compatible(check::is_increasing(&breakpoints), reason)?;
        let basis = self.basis(&breakpoints)?;
        let mut c = if self.shapes.is_empty() {
            self.smoothest(&basis, edges, means)?
        } else {
            // A mean on a bound leaves no room at all, which `f32` cannot tell from a contradiction.
            let wide = |list: &[T]| list.iter().map(|&x| to_f64(x)).collect::<Vec<f64>>();
            let shapes = self
                .shapes
                .iter()
                .map(|shape| shape.map(to_f64, |bound, _| to_f64(bound)))
                .collect();
            let scheme = BinInterpolation::<f64, K> { periodic: self.periodic, shapes };
            let means: Vec<f64> = means.iter().map(|mean| to_f64(mean.component(0))).collect();
            let c = scheme.smoothest(&scheme.basis(&wide(&breakpoints))?, &wide(edges), &means)?;
            c.into_iter().map(|c| V::from_components(|_| real(c))).collect()
        };
        meet_means(knots_of(&basis), (edges, means), bounds, &mut c);
        Shape::tidy(&self.shapes, &mut c);
        let beyond =
            if bounds.is_empty() { Extrapolation::Linear } else { Extrapolation::Constant };
        Ok(Spline::new(basis, c)?.with_extrapolation(beyond))
    }
}

/// Makes up what the solver's tolerance has left of each mean, by the bin's own B-spline. Where that
/// would pass a bound, all the bin's coefficients first move towards the bound instead.
fn meet_means<T: Real, V: Value<T>>(
    knots: &Knots<T>,
    (edges, means): (&[T], &[V]),
    bounds: &[Shape<T>],
    c: &mut [V],
) {
    for shrinking in [true, false].into_iter().skip(usize::from(bounds.is_empty())) {
        for (bin, &mean) in edges.windows(2).zip(means) {
            let row = Functional::mean(bin[0]..=bin[1]).row(knots);
            let entries =
                || (row.first..).map(|j| j % knots.dim()).zip(row.entries.iter().copied());
            let shortfall = entries().fold(V::nil(), |sum, (j, a)| sum + (mean - c[j]).times(a));
            let own = knots.wrap_index(knots.locate(bin[0]) + knots.order - 1);
            let share = entries().find(|entry| entry.0 == own).map_or(T::one(), |entry| entry.1);
            let wanted = c[own] + shortfall.over(share);
            let mut allowed = [wanted];
            Shape::tidy(bounds, &mut allowed);
            if !shrinking {
                c[own] = allowed[0];
            } else if let [bound] = allowed
                && bound != wanted
            {
                let ratio = ((mean - bound).component(0) / (mean - shortfall - bound).component(0))
                    .min(T::one());
                entries().for_each(|(j, _)| c[j] = bound + (c[j] - bound).times(ratio));
            }
        }
    }
}
