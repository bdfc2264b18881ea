//! Shapes, as inequalities on the coefficients.
//!
//! A spline lies within the range of its coefficients, and its derivative is a spline whose
//! coefficients are their divided differences (de Boor's (14)). So it is bounded, monotone or convex
//! if its control polygon is.

use super::{differences::Differences, rows::Rows};
use crate::data::scaling::Scaling;
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, check, count, to_f64},
};

/// A shape that a real fit keeps over its whole domain.
///
/// The constraint is put on the coefficients. That guarantees the shape, but asks a little more:
/// from order 4 for monotony, order 5 for convexity and order 3 for bounds, some splines that have
/// the shape are ruled out. More knots narrow the gap.
///
/// Order and bounds hold exactly in the result. A convex or concave one is within the rounding of
/// its coefficients of a spline that has the shape.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // Isotonic regression pools the two values that are out of order.
/// let data = Samples::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 3.0, 1.0, 4.0])?;
/// let polyline = LeastSquares::new(SplineBasis::<f64, 2>::clamped(data.x())?);
/// let fit = polyline.shape(Shape::Increasing).fit(&data)?;
/// assert!((fit.eval(1.0) - 2.0).abs() < 1e-8 && (fit.eval(2.0) - 2.0).abs() < 1e-8);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape<T> {
    /// Never falling.
    Increasing,
    /// Never rising.
    Decreasing,
    /// With a slope that never falls.
    Convex,
    /// With a slope that never rises.
    Concave,
    /// Never below this.
    AtLeast(T),
    /// Never above this.
    AtMost(T),
    /// Never below the first nor above the second.
    Between(T, T),
    /// With derivative q, from 1 to K − 1, never below the first nor above the second, to within
    /// rounding. Either may be infinite.
    DerivativeBetween(usize, T, T),
}

impl<T: Real> Shape<T> {
    pub(crate) fn bounds(self) -> (Option<T>, Option<T>) {
        match self {
            Self::AtLeast(low) => (Some(low), None),
            Self::AtMost(high) => (None, Some(high)),
            Self::Between(low, high) => (Some(low), Some(high)),
            _ => (None, None),
        }
    }

    /// The derivative that it bounds, and the bounds.
    fn on_derivative(self) -> Option<(usize, T, T)> {
        let (zero, infinity) = (T::zero(), T::one() / T::zero());
        match self {
            Self::Increasing => Some((1, zero, infinity)),
            Self::Decreasing => Some((1, -infinity, zero)),
            Self::Convex => Some((2, zero, infinity)),
            Self::Concave => Some((2, -infinity, zero)),
            Self::DerivativeBetween(q, low, high) => Some((q, low, high)),
            _ => None,
        }
    }

    pub(crate) fn check_all<V: Value<T>>(shapes: &[Self], periodic: bool) -> Result<(), Error> {
        for &shape in shapes {
            check::compatible(
                V::COMPONENTS == 1,
                "shapes apply to real values; fit each component by itself",
            )?;
            let (low, high) = shape.bounds();
            low.into_iter()
                .chain(high)
                .try_for_each(|bound| check::argument("a bound", bound, "finite", true))?;
            if let (Some(low), Some(high)) = (low, high) {
                check::argument(
                    "the upper bound of Shape::Between",
                    high,
                    "at least the lower",
                    high >= low,
                )?;
            }
            if let Self::DerivativeBetween(q, low, high) = shape {
                check::integer(
                    "the derivative of a shape",
                    q,
                    "at least 1; `Shape::Between` bounds the value",
                    q > 0,
                )?;
                let is_interval = low <= high
                    && (low.is_finite() || low < T::zero())
                    && (high.is_finite() || high > T::zero());
                check::compatible(
                    is_interval,
                    "the lower bound on a derivative must be a number or −∞, and the upper one no less, or +∞",
                )?;
            }
            let conflict = |others: String| {
                Err(Error::Contradictory { constraint: format!("Shape::{shape:?}"), others })
            };
            let suits_a_period = match shape {
                Self::DerivativeBetween(_, low, high) => low <= T::zero() && high >= T::zero(),
                _ => low.or(high).is_some(),
            };
            if periodic && !suits_a_period {
                return conflict("the periodic basis".into());
            }
            let opposed = |other: &&Self| {
                let excludes = |((p, low, _), (q, _, high)): ((usize, T, T), (usize, T, T))| {
                    p == q && low > high
                };
                matches!(
                    (shape, **other),
                    (Self::Increasing, Self::Decreasing) | (Self::Convex, Self::Concave)
                ) || shape.on_derivative().zip(other.on_derivative()).is_some_and(excludes)
                    || low.zip(other.bounds().1).is_some_and(|(low, high)| low > high)
            };
            if let Some(other) = shapes.iter().find(opposed) {
                return conflict(format!("Shape::{other:?}"));
            }
        }
        Ok(())
    }

    /// The scaling, with room for a curve that a bound pushes away from the data.
    pub(super) fn widen<V: Value<T>>(self, length: T, scaling: Scaling<T, V>) -> Scaling<T, V> {
        if let Self::DerivativeBetween(q, low, high) = self {
            let least = low.max(-high).max(T::zero());
            let change = (1..=q.min(64)).fold(least, |change, j| change * length / count(j));
            return if change.is_finite() {
                scaling.reaching(V::from_components(|_| change))
            } else {
                scaling
            };
        }
        let ((low, high), offset) = (self.bounds(), scaling.offset.component(0));
        let pushing = low.filter(|&low| low > offset).or(high.filter(|&high| high < offset));
        pushing.map_or(scaling, |bound| scaling.including(V::from_components(|_| bound)))
    }

    /// The same shape with other numbers for its bounds: on values, and on derivative q.
    pub(crate) fn map<U>(self, f: impl Fn(T) -> U, g: impl Fn(T, usize) -> U) -> Shape<U> {
        match self {
            Self::Increasing => Shape::Increasing,
            Self::Decreasing => Shape::Decreasing,
            Self::Convex => Shape::Convex,
            Self::Concave => Shape::Concave,
            Self::AtLeast(low) => Shape::AtLeast(f(low)),
            Self::AtMost(high) => Shape::AtMost(f(high)),
            Self::Between(low, high) => Shape::Between(f(low), f(high)),
            Self::DerivativeBetween(q, low, high) => {
                Shape::DerivativeBetween(q, g(low, q), g(high, q))
            }
        }
    }

    /// Removes the violations of order and of bounds that rounding leaves.
    pub(crate) fn tidy<V: Value<T>>(shapes: &[Self], coefficients: &mut [V]) {
        let ordering =
            shapes.iter().filter(|shape| matches!(shape, Self::Increasing | Self::Decreasing));
        for &shape in ordering.chain(shapes) {
            let (mut low, mut high) = shape.bounds();
            for c in coefficients.iter_mut() {
                let raised = low.map_or(c.component(0), |low| low.max(c.component(0)));
                let value = high.map_or(raised, |high| high.min(raised));
                *c = V::from_components(|_| value);
                low = if shape == Self::Increasing { Some(value) } else { low };
                high = if shape == Self::Decreasing { Some(value) } else { high };
            }
        }
    }
}

/// The shapes of a fit in the solvers' units. They are handled in `f64` whatever the scalar, since
/// errors in n second differences add up to n² times as much in the curve.
pub(crate) struct Inequalities {
    shapes: Vec<Shape<f64>>,
    /// The distance of each corner of the control polygon from the one before.
    steps: Vec<f64>,
    differences: Differences,
    /// G in G·c ≥ h, sorted.
    pub(crate) rows: Rows<f64>,
    /// h.
    pub(crate) bounds: Vec<f64>,
    /// The index of the shape that each row belongs to.
    pub(crate) owners: Vec<usize>,
}

impl Inequalities {
    pub(crate) fn new<T: Real, V: Value<T>>(
        shapes: &[Shape<T>],
        knots: &Knots<T>,
        scaling: Scaling<T, V>,
    ) -> Result<Self, Error> {
        let (k, t) = (knots.order, &knots.t);
        let inward = |bound: T| to_f64(scaling.inward(V::from_components(|_| bound)).component(0));
        let steps = (0..knots.dim()).map(|i| to_f64(t[i + k - 1] - t[i]));
        let (length, factor) =
            (to_f64(knots.end - knots.start), to_f64(scaling.factors.component(0)));
        let per_domain = |bound: T, q: usize| {
            (0..q.min(k)).fold(to_f64(bound) * factor, |bound, _| bound * length)
        };
        let shapes = shapes.iter().map(|shape| shape.map(inward, per_domain));
        Self::of(shapes.collect(), steps.collect(), Differences::new(knots))
    }

    fn of(
        shapes: Vec<Shape<f64>>,
        steps: Vec<f64>,
        differences: Differences,
    ) -> Result<Self, Error> {
        let n = steps.len();
        let (mut rows, mut bounds, mut owners) = (Rows::new(n), Vec::new(), Vec::new());
        for (owner, &shape) in shapes.iter().enumerate() {
            let mut push = |first: usize, entries: &[f64], bound: f64| {
                rows.push(first, entries, 1.0);
                bounds.push(bound);
                owners.push(owner);
            };
            let sign = if matches!(shape, Shape::Decreasing | Shape::Concave) { -1.0 } else { 1.0 };
            match shape {
                Shape::Increasing | Shape::Decreasing => {
                    (1..n).for_each(|i| push(i - 1, &[-sign, sign], 0.0))
                }
                Shape::Convex | Shape::Concave => {
                    check::compatible(
                        n > 1 && steps[1..].iter().all(|&step| step > 0.0),
                        "a convex or concave spline is continuous; use order 2 or more, and no knot K times inside the domain",
                    )?;
                    for i in 2..n {
                        // The slope after coefficient i − 1 is at least the slope before it.
                        let right = steps[i - 1] / (steps[i - 1] + steps[i]);
                        let left = steps[i] / (steps[i - 1] + steps[i]);
                        push(i - 2, &[left * sign, -sign, right * sign], 0.0);
                    }
                }
                Shape::DerivativeBetween(q, low, high) => {
                    for (first, entries) in differences.rows(q)? {
                        let size =
                            entries.iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
                        for (bound, sign) in [(low, 1.0 / size), (high, -1.0 / size)]
                            .into_iter()
                            .filter(|b| (b.0 * b.0).is_finite())
                        {
                            push(
                                first,
                                &entries.iter().map(|entry| entry * sign).collect::<Vec<f64>>(),
                                bound * sign,
                            );
                        }
                    }
                }
                _ => {
                    let (low, high) = shape.bounds();
                    for (bound, sign) in [(low, 1.0), (high, -1.0)] {
                        // A bound that overflows in these units is never met.
                        let Some(bound) = bound.filter(|b| (b * b).is_finite()) else { continue };
                        (0..n).for_each(|i| push(i, &[sign], bound * sign));
                    }
                }
            }
        }
        let order = rows.sort();
        let bounds = order.iter().map(|&i| bounds[i]).collect();
        Ok(Self {
            shapes,
            steps,
            differences,
            rows,
            bounds,
            owners: order.iter().map(|&i| owners[i]).collect(),
        })
    }

    /// Coefficients near c that have every shape. How far they are from c measures its violations as
    /// a whole, where many rows that each fail by a little would not.
    pub(crate) fn repaired(&self, c: &[f64]) -> Vec<f64> {
        let mut c = c.to_vec();
        for &shape in &self.shapes {
            if let Shape::DerivativeBetween(q, low, high) = shape {
                self.differences.clamp(q, (low, high), &mut c);
            }
        }
        Shape::tidy(&self.shapes, &mut c);
        // A hull keeps the order and the bounds.
        for (shape, sign) in [(Shape::Convex, 1.0), (Shape::Concave, -1.0)] {
            if self.shapes.contains(&shape) {
                self.take_hull(&mut c, sign);
            }
        }
        c
    }

    /// Replaces the polygon by the greatest convex one below it, or with the sign −1 by the least
    /// concave one above. Neighbouring runs are pooled while their slopes are out of order.
    fn take_hull(&self, c: &mut [f64], sign: f64) {
        // The first and last corner of each run, and its length.
        let mut runs: Vec<(usize, usize, f64)> = Vec::new();
        let slope = |c: &[f64], (from, to, length): (usize, usize, f64)| (c[to] - c[from]) / length;
        for i in 1..c.len() {
            let mut run = (i - 1, i, self.steps[i]);
            while let Some(last) = runs.pop_if(|last| sign * slope(c, *last) > sign * slope(c, run))
            {
                run = (last.0, i, last.2 + run.2);
            }
            runs.push(run);
        }
        for run in runs {
            // From the smaller end, so that a decay keeps its digits.
            let (slope, mut distance) = (slope(c, run), 0.0);
            let backwards = c[run.1].abs() < c[run.0].abs();
            for j in 1..run.1 - run.0 {
                distance += self.steps[if backwards { run.1 - j + 1 } else { run.0 + j }];
                if backwards {
                    c[run.1 - j] = c[run.1] - slope * distance;
                } else {
                    c[run.0 + j] = c[run.0] + slope * distance;
                }
            }
        }
    }
}
