//! Piecewise polynomials in power form.

mod convert;

use crate::{
    basis::SplineBasis,
    error::Error,
    extrapolation::{Continuation, Extrapolation, Term, total},
    input::{check, lists::AsList, slices::AsMutSlice},
    numeric::{range::without_overflow, taylor::taylor_from},
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value, internal::count};
use core::ops::RangeInclusive;

/// A function that is Σⱼ aᵢⱼ·(x − ξᵢ)ʲ, for j < K, between the breakpoints ξᵢ and ξᵢ₊₁.
///
/// It follows the conventions of [`Spline`](crate::Spline), and converts to one for the rest of the
/// calculus. Choose it when the pieces are given as powers.
///
/// ```
/// # use bspline_core::*;
/// let f = PiecewisePolynomial::new(&[0.0, 1.0, 3.0], vec![[0.0, 1.0], [1.0, -0.5]])?;
/// assert_eq!((f.eval(2.0), f.integral(0.0, 3.0)), (0.5, 1.5));
/// assert_eq!(f.to_spline()?.roots(), [0.0, 3.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PiecewisePolynomial<T, const K: usize, V = T> {
    pub(crate) intervals: SplineBasis<T, 1>,
    pieces: Vec<[V; K]>,
    extrapolation: Extrapolation,
}

impl<T: Real, const K: usize, V: Value<T>> PiecewisePolynomial<T, K, V> {
    /// The function with the coefficients aᵢ₀, aᵢ₁, … on interval i, the constant first.
    ///
    /// # Errors
    /// Unless the breakpoints are finite and strictly increasing, and each of the one or more
    /// intervals has finite coefficients.
    pub fn new(
        breakpoints: &(impl AsList<Item = T> + ?Sized),
        coefficients: Vec<[V; K]>,
    ) -> Result<Self, Error> {
        const { assert!(K >= 1, "a piece has at least one coefficient") };
        let intervals = SplineBasis::clamped(breakpoints)?;
        check::length("coefficients", intervals.dim(), coefficients.len())?;
        if let Some(index) = coefficients.iter().position(|a| !a.iter().all(|a| a.all_finite())) {
            return Err(Error::NotFinite { argument: "coefficients", index });
        }
        Ok(Self { intervals, pieces: coefficients, extrapolation: Extrapolation::default() })
    }

    /// The same function with another rule outside its domain.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!(square.eval(5.0), 25.0);
    /// assert_eq!(square.with_extrapolation(Extrapolation::Linear).eval(5.0), 24.0);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_extrapolation(self, extrapolation: Extrapolation) -> Self {
        Self { extrapolation: extrapolation.canonical(), ..self }
    }

    /// The rule outside the domain.
    pub fn extrapolation(&self) -> Extrapolation {
        self.extrapolation
    }

    /// The breakpoints ξᵢ.
    pub fn breakpoints(&self) -> &[T] {
        self.intervals.knots()
    }

    /// The coefficients of each piece, the constant first.
    pub fn coefficients(&self) -> &[[V; K]] {
        &self.pieces
    }

    /// The interval from the first breakpoint to the last.
    pub fn domain(&self) -> RangeInclusive<T> {
        self.intervals.domain()
    }

    /// The value at x.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let steps = PiecewisePolynomial::<f64, 1>::new(&[0.0, 1.0, 2.0], vec![[3.0], [5.0]])?;
    /// assert_eq!([0.5, 1.0, 2.0].map(|x| steps.eval(x)), [3.0, 5.0, 5.0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn eval(&self, x: T) -> V {
        self.eval_derivative(x, 0)
    }

    /// Derivative q at x.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!([1, 2, 3].map(|q| square.eval_derivative(3.0, q)), [6.0, 2.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn eval_derivative(&self, x: T, q: usize) -> V {
        if self.intervals.knots.surrounds(x) {
            let p = self.intervals.knots.locate(x);
            return without_overflow(move |scale| self.on_piece(p, x, q, scale));
        }
        total(|sink| self.continuation().point(x, q, sink), |term, scale| self.term(term, scale))
    }

    /// Writes the value at xᵢ to `out[i]`. Choose it over [`eval_many`](Self::eval_many) to reuse a
    /// buffer.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// let mut out = [0.0; 2];
    /// square.eval_into(&[3.0, 2.0], &mut out)?;
    /// assert_eq!(out, [9.0, 4.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], leaving `out` as it was.
    pub fn eval_into(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        self.eval_derivative_into(x, 0, out)
    }

    /// The value at each point.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!(square.eval_many(&[3.0, 2.0]), [9.0, 4.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<V> {
        x.as_list().iter().map(|&x| self.eval(x)).collect()
    }

    /// The value at x, which must be finite and lie in the domain.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!(square.try_eval(3.0)?, 9.0);
    /// assert!(square.try_eval(5.0).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFinite`] or [`Error::OutsideDomain`] for any other x.
    pub fn try_eval(&self, x: T) -> Result<V, Error> {
        self.intervals.knots.check_points("x", &[x]).map(|()| self.eval(x))
    }

    /// The value at each point, where every point must pass the check of
    /// [`try_eval`](Self::try_eval).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!(square.try_eval_many(&[3.0, 2.0])?, [9.0, 4.0]);
    /// assert!(square.try_eval_many(&[3.0, 5.0]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`try_eval`](Self::try_eval). The error names the first point that fails.
    pub fn try_eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Result<Vec<V>, Error> {
        let x = &*x.as_list();
        self.intervals.knots.check_points("x", x).map(|()| self.eval_many(x))
    }

    /// Writes derivative q at each point to `out`.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// let mut slopes = [0.0; 2];
    /// square.eval_derivative_into(&[3.0, 2.0], 1, &mut slopes)?;
    /// assert_eq!(slopes, [6.0, 4.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless the two lists have one length.
    pub fn eval_derivative_into(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        q: usize,
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        let x = &*x.as_list();
        check::length("out", x.len(), out.items().len())?;
        out.items_mut().iter_mut().zip(x).for_each(|(out, &x)| *out = self.eval_derivative(x, q));
        Ok(())
    }

    /// Derivative q at each point.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!(square.eval_derivative_many(&[3.0, 2.0], 1), [6.0, 4.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivative_many(&self, x: &(impl AsList<Item = T> + ?Sized), q: usize) -> Vec<V> {
        x.as_list().iter().map(|&x| self.eval_derivative(x, q)).collect()
    }

    /// The integral from a to b, in either order.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert!((square.integral(3.0, 0.0) + 9.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn integral(&self, a: T, b: T) -> V {
        total(|sink| self.continuation().integral(a, b, sink), |term, scale| self.term(term, scale))
    }

    /// The Taylor coefficients f⁽ʲ⁾(x)/j! for j < K (Grimm 2.18).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!(square.taylor_coefficients(3.0), [9.0, 6.0, 1.0]); // (3 + h)²
    /// # Ok::<(), Error>(())
    /// ```
    pub fn taylor_coefficients(&self, x: T) -> [V; K] {
        taylor_from(|j| self.eval_derivative(x, j))
    }

    fn continuation(&self) -> Continuation<T> {
        Continuation { order: K, ..self.intervals.knots.continuation(self.extrapolation) }
    }

    /// Derivative q of piece p, times `scale`.
    #[inline(always)]
    fn on_piece(&self, p: usize, x: T, q: usize, scale: T) -> V {
        let (a, s) = (&self.pieces[p], x - self.breakpoints()[p]);
        let falling = |j: usize| (0..q).fold(scale, |product, i| product * count(j - i));
        (q..K).rev().fold(V::nil(), |sum, j| sum.times(s) + a[j].times(falling(j)))
    }

    fn term(&self, term: Term<T>, scale: T) -> V {
        match term {
            Term::Point(x, q) => self.on_piece(self.intervals.knots.locate(x), x, q, scale),
            // Expanded about the lower limit, so that a short integral does not cancel.
            Term::Range(from, to) => {
                self.intervals.knots.overlaps(from, to).fold(V::nil(), |sum, (p, from, to)| {
                    let a: [V; K] = taylor_from(|j| self.on_piece(p, from, j, scale));
                    sum + (0..K)
                        .rev()
                        .fold(V::nil(), |part, j| (part + a[j].over(count(j + 1))).times(to - from))
                })
            }
        }
    }
}
