//! What a function does outside its domain.
//!
//! Each mode is written once, as a weighted sum of values and integrals of the pieces, and every
//! kind of spline evaluates that sum.

pub(crate) mod periodic;

use crate::numeric::range::without_overflow;
use bspline_linalg::{
    Real, Value,
    internal::{count, nan},
};

/// How a spline continues outside its domain [a, b].
///
/// Values, derivatives, integrals, batches and derived splines all follow it. A spline on a
/// periodic basis always wraps.
///
/// ```
/// # use bspline_core::*;
/// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 1.0])?;
/// assert_eq!(line.eval(3.0), 3.0);
/// let held = line.with_extrapolation(Extrapolation::Constant);
/// assert_eq!((held.eval(3.0), held.integral(0.0, 3.0)), (1.0, 2.5));
/// # Ok::<(), Error>(())
/// ```
// Binary formats store the position of a variant, so new ones go last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Extrapolation {
    /// The polynomial of the nearest piece.
    #[default]
    Polynomial,
    /// The tangent at the nearer end.
    Linear,
    /// The value at the nearer end.
    Constant,
    /// Zero.
    Zero,
    /// NaN.
    Nan,
    /// A repetition with period b − a.
    Periodic,
    /// The Taylor polynomial of this degree at the nearer end. The antiderivative of a `Linear`
    /// spline has `Taylor(2)`.
    Taylor(usize),
    /// This derivative repeats with period b − a, and the lower ones continue without a jump. The
    /// antiderivative of a periodic spline has `PeriodicDerivative(1)`: it gains the same amount in
    /// every period.
    PeriodicDerivative(usize),
}

/// A term in the expansion of a value or an integral.
#[derive(Clone, Copy)]
pub(crate) enum Term<T> {
    /// Derivative q at x of the nearest piece.
    Point(T, usize),
    /// The integral between two ordered limits, with the end pieces continued.
    Range(T, T),
}

/// Takes each term with its weight.
pub(crate) type Sink<'a, T> = &'a mut dyn FnMut(T, Term<T>);

/// A mode together with the domain and order that it continues.
#[derive(Clone, Copy)]
pub(crate) struct Continuation<T> {
    pub(crate) mode: Extrapolation,
    pub(crate) domain: (T, T),
    pub(crate) order: usize,
}

impl Extrapolation {
    /// The usual name of a mode that has two.
    pub(crate) fn canonical(self) -> Self {
        match self {
            Self::Taylor(0) => Self::Constant,
            Self::Taylor(1) => Self::Linear,
            Self::PeriodicDerivative(0) => Self::Periodic,
            other => other,
        }
    }

    /// The number of Taylor terms kept, in the modes that keep some.
    fn terms(self) -> Option<usize> {
        match self {
            Self::Zero => Some(0),
            Self::Constant => Some(1),
            Self::Linear => Some(2),
            Self::Taylor(degree) => Some(degree.saturating_add(1)),
            _ => None,
        }
    }

    /// The derivative that repeats, in the periodic modes.
    fn repeating(self) -> Option<usize> {
        match self {
            Self::Periodic => Some(0),
            Self::PeriodicDerivative(r) => Some(r),
            _ => None,
        }
    }

    /// Whether derivative q is periodic.
    pub(crate) fn repeats_derivative(self, q: usize) -> bool {
        self.repeating().is_some_and(|r| q >= r)
    }

    /// Whether derivative q is zero outside the domain.
    pub(crate) fn drops_derivative(self, q: usize) -> bool {
        self.terms().is_some_and(|terms| q >= terms)
    }

    pub(crate) fn of_derivative(self) -> Self {
        match (self.terms(), self.repeating()) {
            (Some(0 | 1), _) => Self::Zero,
            (Some(terms), _) => Self::Taylor(terms - 2).canonical(),
            (_, Some(r)) => Self::PeriodicDerivative(r.saturating_sub(1)).canonical(),
            _ => self,
        }
    }

    pub(crate) fn of_antiderivative(self) -> Self {
        match (self.terms(), self.repeating()) {
            (Some(terms), _) => Self::Taylor(terms).canonical(),
            (_, Some(r)) => Self::PeriodicDerivative(r.saturating_add(1)),
            _ => self,
        }
    }
}

impl<T: Real> Continuation<T> {
    /// Expands derivative q at x.
    pub(crate) fn point(self, x: T, q: usize, sink: Sink<T>) {
        let (a, b) = self.domain;
        if x >= a && x <= b {
            return sink(T::one(), Term::Point(x, q));
        }
        if !(x < a || x > b) || self.mode == Extrapolation::Nan {
            return sink(nan(), Term::Point(a, 0));
        }
        match (self.mode.terms(), self.mode.repeating()) {
            (Some(terms), _) => {
                let (end, mut weight) = (if x < a { a } else { b }, T::one());
                for j in q..terms.min(self.order) {
                    sink(weight, Term::Point(end, j));
                    weight *= (x - end) / count(j - q + 1);
                }
            }
            (_, Some(r)) => periodic::point(self.domain, r.min(self.order), x, q, sink),
            _ => sink(T::one(), Term::Point(x, q)),
        }
    }

    /// Expands the integral between limits in either order.
    pub(crate) fn integral(self, from: T, to: T, sink: Sink<T>) {
        let (a, b) = self.domain;
        if to < from {
            return self.integral(to, from, &mut |weight, term| sink(-weight, term));
        }
        if from >= a && to <= b {
            return sink(T::one(), Term::Range(from, to));
        }
        if !(from <= to) || self.mode == Extrapolation::Nan {
            return sink(nan(), Term::Point(a, 0));
        }
        match (self.mode.terms(), self.mode.repeating()) {
            (Some(terms), _) => {
                sink(T::one(), Term::Range(from.clamp(a, b), to.clamp(a, b)));
                for (end, low, high) in [(a, from, to.min(a)), (b, from.max(b), to)] {
                    let (mut lower, mut upper) = (T::one(), T::one());
                    for j in (0..terms.min(self.order)).filter(|_| low < high) {
                        lower *= (low - end) / count(j + 1);
                        upper *= (high - end) / count(j + 1);
                        sink(upper - lower, Term::Point(end, j));
                    }
                }
            }
            (_, Some(r)) => periodic::integral(self.domain, r.min(self.order), from, to, sink),
            _ => sink(T::one(), Term::Range(from, to)),
        }
    }
}

/// Sums an expansion. `value(term, s)` is the term of the function with its coefficients times s.
pub(crate) fn total<T: Real, V: Value<T>>(
    expand: impl Fn(Sink<T>),
    value: impl Fn(Term<T>, T) -> V,
) -> V {
    without_overflow(|scale| {
        let mut sum = V::nil();
        expand(&mut |weight, term| {
            // A term that is zero stays zero out to infinity.
            let infinite = weight.abs() > T::one() && !weight.is_finite();
            let term = value(term, scale);
            sum += term
                .zip_scalars(term, |v, _| if infinite && v == T::zero() { v } else { v * weight });
        });
        sum
    })
}
