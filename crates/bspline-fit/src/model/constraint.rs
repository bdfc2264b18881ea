//! Exact linear conditions, and their rows.

use super::functional::Functional;
use crate::data::scaling::Scaling;
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Row, check, count, tiny, wrap},
};

/// A linear condition that a fit meets exactly.
///
/// The result is checked against it, to √ε of the variation of the data and of the curve, beyond
/// the rounding of its own value. A fit that misses it by more is an error. For an inequality, use a
/// [`Shape`](crate::Shape).
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // Through the origin, the slope is Σxy/Σx².
/// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?;
/// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
/// let fit = line.constraint(Constraint::Value { x: 0.0, value: 0.0 }).fit(&data)?;
/// assert!((fit.spline().eval_derivative(1.0, 1) - 8.0 / 5.0).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constraint<T, V = T> {
    /// f(x) = value.
    Value {
        /// The point.
        x: T,
        /// The value there.
        value: V,
    },
    /// A derivative at x equals `value`.
    Derivative {
        /// The point.
        x: T,
        /// Which derivative.
        q: usize,
        /// Its value there.
        value: V,
    },
    /// The integral of f equals `value`.
    Integral {
        /// The lower limit.
        from: T,
        /// The upper limit.
        to: T,
        /// The integral.
        value: V,
    },
}

/// A constraint in the solvers' units: row·c = target, where the largest entry of the row is 1.
#[derive(Clone)]
pub(crate) struct Condition<T, V> {
    /// It has at most n entries, whose columns are taken modulo n.
    pub(crate) row: Row<T>,
    pub(crate) target: V,
    /// The size of the terms that cancelled to give the target.
    pub(crate) magnitude: T,
}

impl<T: Real, V: Value<T>> Condition<T, V> {
    /// The (column, value) of each entry.
    pub(crate) fn entries(&self, n: usize) -> impl Iterator<Item = (usize, T)> {
        (self.row.first..).map(move |j| j % n).zip(self.row.entries.iter().copied())
    }
}

/// Checks the constraints, and writes each as a row.
pub(crate) fn conditions<T: Real, V: Value<T>>(
    constraints: &[Constraint<T, V>],
    knots: &Knots<T>,
    scaling: Scaling<T, V>,
) -> Result<Vec<Condition<T, V>>, Error> {
    let condition = |(index, constraint): (usize, &Constraint<T, V>)| {
        constraint.check(knots).map_err(|error| at_index(error, index))?;
        let (mut row, value, of_one) = constraint.functional(knots);
        fold_period(&mut row, knots.dim());
        let size = row.entries.iter().fold(tiny::<T>(), |size, a| size.max(a.abs()));
        row.entries.iter_mut().for_each(|a| *a /= size);
        let [given, offset] =
            [value, scaling.offset.times(of_one)].map(|part| scaling.stretched(part));
        let (target, magnitude) =
            ((given - offset).over(size), given.peak().max(offset.peak()) / size);
        Ok(Condition { row, target, magnitude })
    };
    constraints.iter().enumerate().map(condition).collect()
}

impl<T: Real, V: Value<T>> Constraint<T, V> {
    fn check(&self, knots: &Knots<T>) -> Result<(), Error> {
        let (limits, value) = match *self {
            Self::Value { x, value } | Self::Derivative { x, value, .. } => ([x, x], value),
            Self::Integral { from, to, value } => ([from, to], value),
        };
        knots.check_points("constraints", &limits)?;
        check::finite("constraints", &[value])
    }

    /// The row and its value, in a unit of length that gives them the size of the curve, and what
    /// the row gives for the spline 1.
    fn functional(&self, knots: &Knots<T>) -> (Row<T>, V, T) {
        let (x, q, value) = match *self {
            Self::Value { x, value } => (x, 0, value),
            Self::Derivative { x, q, value } => (x, q, value),
            Self::Integral { from, to, value } => {
                let length = if from == to { T::one() } else { to - from };
                let mean = Functional::integral(from..=to) / length;
                return (mean.row(knots), value.over(length), count(usize::from(from != to)));
            }
        };
        let x = if knots.periodic { wrap(knots.domain(), x).0 } else { x };
        let p = knots.locate(x);
        let unit = knots.piece(p).1 - knots.piece(p).0;
        let value = (0..q.min(knots.order)).fold(value, |value, _| value.times(unit));
        (knots.derivative_row(p, x, q, unit), value, count(usize::from(q == 0)))
    }

    /// The scaling, with room for a curve that meets this constraint.
    pub(super) fn widen(&self, knots: &Knots<T>, scaling: Scaling<T, V>) -> Scaling<T, V> {
        if self.check(knots).is_err() {
            return scaling;
        }
        match self.functional(knots) {
            (_, value, _) if !value.all_finite() => scaling,
            (_, value, of_one) if of_one > T::zero() => scaling.including(value),
            (_, change, _) => scaling.reaching(change),
        }
    }
}

/// Adds up the entries of a periodic row that belong to the same coefficient.
fn fold_period<T: Real>(row: &mut Row<T>, n: usize) {
    for i in (n..row.entries.len()).rev() {
        let repeat = row.entries[i];
        row.entries[i - n] += repeat;
    }
    row.entries.truncate(n);
}

pub(super) fn at_index(mut error: Error, constraint: usize) -> Error {
    if let Error::NotFinite { index, .. } | Error::OutsideDomain { index, .. } = &mut error {
        *index = constraint;
    }
    error
}
