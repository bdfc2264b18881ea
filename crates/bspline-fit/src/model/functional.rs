//! Linear functionals of a curve, and their rows on its coefficients.

use bspline_core::{
    Error, Extrapolation, Real,
    internal::{Gauss, Knots, Row, check, count, local, to_f64},
};
use std::{
    iter::Sum,
    ops::{Add, Div, Mul, Neg, RangeInclusive, Sub},
};

/// The panels, and the nodes in each, of the rule that integrates against a kernel.
const PANELS: usize = 24;
const NODES: usize = 4;

/// A number that depends linearly on a curve: a value, a derivative, an integral, a mean, or any sum
/// of multiples of those. [`Fit::estimate`](crate::Fit::estimate) gives one with its standard error.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 50.0).collect();
/// let y: Vec<f64> = x.iter().map(|x| x * x + 0.1 * (1e4 * x * x).sin()).collect();
/// let fit = smooth(&x, &y)?;
/// let (rise, error) = fit.estimate(&(Functional::value(3.0) - Functional::mean(0.0..=3.0)))?;
/// assert!((rise - 6.0).abs() < 3.0 * error && error < 0.03);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Functional<T> {
    terms: Vec<(T, Term<T>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Term<T> {
    Derivative(T, usize),
    Integral(T, T),
}

impl<T: Real> Functional<T> {
    /// The value f(x).
    ///
    /// See the example of [the type](Self).
    pub fn value(x: T) -> Self {
        Self::derivative(x, 0)
    }

    /// Derivative q at x.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let parabola = LeastSquares::new(SplineBasis::<f64, 3>::clamped(&[0.0, 3.0])?);
    /// let square = parabola.fit(&Samples::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 4.0, 9.0])?)?;
    /// assert!((square.estimate(&Functional::derivative(2.0, 1))?.0 - 4.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn derivative(x: T, q: usize) -> Self {
        Self { terms: vec![(T::one(), Term::Derivative(x, q))] }
    }

    /// The integral from the start of the range to its end. Both must be finite. If the end is
    /// below the start, the sign is reversed.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let parabola = LeastSquares::new(SplineBasis::<f64, 3>::clamped(&[0.0, 3.0])?);
    /// let square = parabola.fit(&Samples::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 4.0, 9.0])?)?;
    /// assert!((square.estimate(&Functional::integral(0.0..=3.0))?.0 - 9.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn integral(range: RangeInclusive<T>) -> Self {
        let (from, to) = range.into_inner();
        Self { terms: vec![(T::one(), Term::Integral(from, to))] }
    }

    /// The mean over a range. Over a single point it is the value there.
    ///
    /// See the example of [the type](Self).
    pub fn mean(range: RangeInclusive<T>) -> Self {
        let (from, to) = range.into_inner();
        if from == to { Self::value(from) } else { Self::integral(from..=to) / (to - from) }
    }

    /// What an instrument reads at x: the integral of kernel(u)·f(x − u) over the u of its `support`.
    /// The kernel is used as it is, so give it an area of 1 to keep the units of f.
    ///
    /// The integral takes 96 nodes. For a kernel with a corner or a jump, add one functional for each
    /// smooth part of it.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (-20..=20).map(f64::from).collect();
    /// let parabola = smooth(&x, &x.iter().map(|x| x * x).collect::<Vec<f64>>())?;
    /// let gaussian = |u: f64| (-0.5 * u * u).exp() / std::f64::consts::TAU.sqrt();
    /// let (blurred, _) = parabola.estimate(&Functional::convolution(0.0, -8.0..=8.0, gaussian))?;
    /// assert!((blurred - 1.0).abs() < 1e-4); // the variance of the kernel
    /// # Ok::<(), Error>(())
    /// ```
    pub fn convolution(x: T, support: RangeInclusive<T>, kernel: impl Fn(T) -> T) -> Self {
        let (start, end) = support.into_inner();
        let (rule, width) = (Gauss::new(NODES), (end - start) / count(PANELS));
        let mut terms = Vec::with_capacity(PANELS * NODES);
        for panel in 0..PANELS {
            for (offset, weight) in rule.over(width) {
                let u = start + width * count(panel) + offset;
                terms.push((weight * kernel(u), Term::Derivative(x - u, 0)));
            }
        }
        Self { terms }
    }

    /// The least and the greatest x of each term.
    pub(crate) fn spans(&self) -> impl Iterator<Item = (T, T)> {
        self.terms.iter().map(|term| match term.1 {
            Term::Derivative(x, _) => (x, x),
            Term::Integral(a, b) => {
                if b < a {
                    (b, a)
                } else {
                    (a, b)
                }
            }
        })
    }

    /// The same in `f64` and in the units of the curve, with the factor that was divided out. Each
    /// derivative counts as a change over this length.
    pub(crate) fn normalised(&self, length: f64) -> (Functional<f64>, f64) {
        let wide = |&(factor, term): &(T, Term<T>)| match term {
            Term::Derivative(x, q) => (to_f64(factor), Term::Derivative(to_f64(x), q)),
            Term::Integral(a, b) => (to_f64(factor), Term::Integral(to_f64(a), to_f64(b))),
        };
        let functional = Functional { terms: self.terms.iter().map(wide).collect() };
        let size: f64 =
            functional.terms.iter().map(|term| term.1.size(length) * term.0.abs()).sum();
        let size = if size > 0.0 { size.copysign(functional.of_one() + 0.0) } else { 1.0 };
        (functional / size, size)
    }

    /// Fails unless its numbers are finite. It is number `index` of the caller's list.
    pub(crate) fn check(&self, index: usize) -> Result<(), Error> {
        let is_finite = self.terms.iter().all(|term| term.0.is_finite())
            && self.spans().all(|(a, b)| a.is_finite() && b.is_finite());
        if is_finite { Ok(()) } else { Err(Error::NotFinite { argument: "functionals", index }) }
    }

    /// What it gives for the constant 1, which is exact where a sum of its row would not be.
    pub(crate) fn of_one(&self) -> T {
        self.terms.iter().fold(T::zero(), |sum, &(factor, term)| match term {
            Term::Derivative(_, q) => sum + if q == 0 { factor } else { T::zero() },
            Term::Integral(from, to) => sum + factor * (to - from),
        })
    }

    /// Its weight on each coefficient of a spline with this rule outside its domain. An index may repeat.
    fn weights(&self, knots: &Knots<T>, mode: Extrapolation) -> impl Iterator<Item = (usize, T)> {
        self.terms.iter().flat_map(move |&(factor, term)| {
            let weights = match term {
                Term::Derivative(x, q) => knots.point_functional(mode, x, q),
                Term::Integral(from, to) => knots.integral_functional(mode, from, to),
            };
            weights.into_iter().map(move |(j, weight)| (j, factor * weight))
        })
    }

    /// Those weights as a list of n, if they are finite.
    pub(crate) fn dense(&self, knots: &Knots<T>, mode: Extrapolation) -> Result<Vec<T>, Error> {
        let mut dense = vec![T::zero(); knots.dim()];
        self.weights(knots, mode).for_each(|(j, weight)| dense[j] += weight);
        let reason = "the functional reaches beyond the domain, where this fit has no finite value; give the fit a wider domain";
        check::compatible(dense.iter().all(T::is_finite), reason).map(|()| dense)
    }

    /// Its value for these coefficients, which may have several columns.
    pub(crate) fn apply(&self, knots: &Knots<T>, c: &[T], out: &mut [T]) {
        let columns = out.len();
        for (j, weight) in self.weights(knots, Extrapolation::Polynomial) {
            out.iter_mut().zip(&c[j * columns..]).for_each(|(out, &c)| *out += weight * c);
        }
    }

    /// The shortest run of adjacent weights that holds them all. On periodic knots it may wrap.
    pub(crate) fn row(&self, knots: &Knots<T>) -> Row<T> {
        let n = knots.dim();
        // Most bins lie within one piece.
        if let [(factor, Term::Integral(from, to))] = self.terms[..]
            && let first = knots.locate(from)
            && let (left, right) = knots.piece(first)
            && left <= from
            && from <= to
            && to <= right
            && n >= knots.order
        {
            let mut entries = vec![T::zero(); 2 * knots.order];
            let (sum, spare) = entries.split_at_mut(knots.order);
            local::integrals_into(knots.window(first), from, to, spare, sum);
            entries.truncate(knots.order);
            entries.iter_mut().for_each(|entry| *entry *= factor);
            return Row { first, entries };
        }
        let mut weights: Vec<(usize, T)> = self.weights(knots, Extrapolation::Polynomial).collect();
        weights.sort_by_key(|weight| weight.0);
        let Some((&(mut first, _), &(mut last, _))) = weights.first().zip(weights.last()) else {
            return Row { first: 0, entries: vec![T::zero()] };
        };
        for pair in weights.windows(2).filter(|_| knots.periodic) {
            if pair[0].0 + n - pair[1].0 < last - first {
                (first, last) = (pair[1].0, pair[0].0 + n);
            }
        }
        let mut entries = vec![T::zero(); last - first + 1];
        weights.into_iter().for_each(|(j, weight)| entries[(j + n - first) % n] += weight);
        Row { first, entries }
    }
}

impl Term<f64> {
    fn size(self, length: f64) -> f64 {
        match self {
            Self::Derivative(_, q) => length.powi(-(q.min(64) as i32)),
            Self::Integral(from, to) => (to - from).abs(),
        }
    }
}

impl Functional<f64> {
    /// The mean position of the terms of a normalised functional, each by its size.
    pub(crate) fn centre(&self, length: f64) -> f64 {
        let mut middles = self.spans().map(|(a, b)| a.midpoint(b));
        let first = middles.next().unwrap_or(0.0);
        let shift =
            |(x, term): (f64, &(f64, Term<f64>))| (x - first) * term.0.abs() * term.1.size(length);
        first + middles.zip(self.terms.iter().skip(1)).map(shift).sum::<f64>()
    }
}

impl<T: Real> Mul<T> for Functional<T> {
    type Output = Self;

    fn mul(mut self, factor: T) -> Self {
        self.terms.iter_mut().for_each(|term| term.0 *= factor);
        self
    }
}

impl<T: Real> Div<T> for Functional<T> {
    type Output = Self;

    fn div(mut self, divisor: T) -> Self {
        self.terms.iter_mut().for_each(|term| term.0 /= divisor);
        self
    }
}

impl<T: Real> Neg for Functional<T> {
    type Output = Self;

    fn neg(self) -> Self {
        self * -T::one()
    }
}

impl<T: Real> Add for Functional<T> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        self
    }
}

impl<T: Real> Sub for Functional<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(other.neg())
    }
}

impl<T: Real> Sum for Functional<T> {
    fn sum<I: Iterator<Item = Self>>(functionals: I) -> Self {
        Self { terms: functionals.flat_map(|functional| functional.terms).collect() }
    }
}

/// The same operators on references.
macro_rules! by_reference {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Real> $name<&Functional<T>> for Functional<T> {
            type Output = Self;

            fn $method(self, other: &Self) -> Self {
                self.$method(other.clone())
            }
        }

        impl<T: Real, R> $name<R> for &Functional<T>
        where
            Functional<T>: $name<R, Output = Functional<T>>,
        {
            type Output = Functional<T>;

            fn $method(self, other: R) -> Functional<T> {
                self.clone().$method(other)
            }
        }
    )*};
}
by_reference!(Add add, Sub sub);

impl<T: Real> Mul<T> for &Functional<T> {
    type Output = Functional<T>;

    fn mul(self, factor: T) -> Functional<T> {
        self.clone() * factor
    }
}

macro_rules! from_the_left {
    ($($scalar:ty),*) => {$(
        impl Mul<Functional<$scalar>> for $scalar {
            type Output = Functional<$scalar>;

            fn mul(self, functional: Functional<$scalar>) -> Functional<$scalar> {
                functional * self
            }
        }
    )*};
}
from_the_left!(f32, f64);
