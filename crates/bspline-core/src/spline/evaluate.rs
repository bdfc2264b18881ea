//! Values, derivatives and integrals, one at a time.
//!
//! Within the domain, a value is de Boor's (14) and (16) on the piece that holds x. Anything else is
//! expanded by the extrapolation into values and integrals of pieces.

use super::Spline;
use crate::{
    error::Error,
    extrapolation::{Extrapolation, Term, periodic::wrap, total},
    input::lists::AsList,
    knots::local,
    numeric::{
        range::{headroom, mended},
        taylor::taylor_from,
    },
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value, internal::nan};

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// f(x), with no allocation. For many points [`eval_into`](Self::eval_into) is faster.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = Spline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!((cube.eval(0.5), cube.eval(2.0)), (0.125, 8.0)); // the end piece continues
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn eval(&self, x: T) -> V {
        self.at(x, 0)
    }

    /// f(x), if x lies in the domain. Choose it where an extrapolated value would be a silent mistake.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// assert_eq!(line.try_eval(0.5), Ok(1.0));
    /// assert!(matches!(line.try_eval_many(&[0.5, 1.5]), Err(Error::OutsideDomain { index: 1, .. })));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFinite`]; [`Error::OutsideDomain`], whatever the extrapolation, unless the basis is
    /// periodic.
    pub fn try_eval(&self, x: T) -> Result<V, Error> {
        if !self.basis.knots.surrounds(x) {
            self.basis.knots.check_points("x", &[x])?;
        }
        Ok(self.eval(x))
    }

    /// f(xᵢ) for each point, if all lie in the domain. Choose it over
    /// [`eval_many`](Self::eval_many) to refuse extrapolation.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// assert_eq!(line.try_eval_many(&[0.5, 1.0])?, [1.0, 2.0]);
    /// assert!(matches!(line.try_eval_many(&[0.5, -1.0]), Err(Error::OutsideDomain { index: 1, .. })));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`try_eval`](Self::try_eval), for the first that does not.
    pub fn try_eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Result<Vec<V>, Error> {
        let x = &*x.as_list();
        self.basis.knots.check_points("x", x).map(|()| self.eval_many(x))
    }

    /// Derivative q at x. It is zero from q = K on. For the roots or extrema of a derivative, make
    /// it a spline with `derivative()`.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = Spline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!([1, 2, 3, 4].map(|q| cube.eval_derivative(0.5, q)), [0.75, 3.0, 6.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn eval_derivative(&self, x: T, q: usize) -> V {
        self.at(x, q)
    }

    #[inline(always)]
    pub(super) fn at(&self, x: T, q: usize) -> V {
        let knots = &*self.basis.knots;
        if !(self.moderate && knots.surrounds(x)) {
            return self.anywhere(x, q);
        }
        let p = knots.locate_inside(&knots.t[K - 1..], x);
        let (t, c) = self.local(p);
        // A derivative can still overflow, on a short piece.
        if q == 0 { local::value::<T, K, V>(t, c, x, 0) } else { self.on_piece(p, x, q) }
    }

    #[inline(always)]
    fn on_piece(&self, p: usize, x: T, q: usize) -> V {
        let (t, c) = self.local(p);
        let value = local::value::<T, K, V>(t, c, x, q);
        if value.all_finite() { value } else { self.after_overflow(value, p, x, q) }
    }

    #[cold]
    #[inline(never)]
    fn after_overflow(&self, plain: V, p: usize, x: T, q: usize) -> V {
        let (t, c) = self.scaled_local(p, headroom());
        mended(plain, local::value::<T, K, V>(t, &c, x, q))
    }

    fn scaled_local(&self, p: usize, scale: T) -> (&[T], [V; K]) {
        let (t, c) = self.local(p);
        (t, core::array::from_fn(|i| c[i].times(scale)))
    }

    #[cold]
    #[inline(never)]
    pub(super) fn anywhere(&self, x: T, q: usize) -> V {
        total(
            |sink| self.basis.knots.continuation(self.extrapolation).point(x, q, sink),
            |term, scale| self.term(term, scale),
        )
    }

    fn term(&self, term: Term<T>, scale: T) -> V {
        let knots = &*self.basis.knots;
        match term {
            // By the B-splines, a clamped end gives its coefficient exactly.
            Term::Point(x, 0) if x == knots.end => {
                let (t, c) = self.scaled_local(knots.last_piece, scale);
                local::combine(&local::basis::<T, K>(t, x, 0), &c)
            }
            Term::Point(x, q) => {
                let (t, c) = self.scaled_local(knots.locate(x), scale);
                local::value::<T, K, V>(t, &c, x, q)
            }
            Term::Range(from, to) => {
                knots.overlaps(from, to).fold(V::nil(), |sum, (p, from, to)| {
                    let (t, c) = self.scaled_local(p, scale);
                    if from >= knots.start && to <= knots.end {
                        return sum + local::combine(&local::integrals::<T, K>(t, from, to), &c);
                    }
                    // Outside, the weights are large and cancel; a constant need not suffer from that.
                    let differences: [V; K] = core::array::from_fn(|i| c[i] - c[0]);
                    sum + c[0].times(to - from)
                        + local::combine(&local::integrals::<T, K>(t, from, to), &differences)
                })
            }
        }
    }

    /// The integral from a to b, in either order, in time proportional to the pieces between them.
    /// Outside the domain it follows the extrapolation.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 1.0])?;
    /// assert_eq!(line.integral(2.0, 0.0), -2.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn integral(&self, a: T, b: T) -> V {
        total(
            |sink| self.basis.knots.continuation(self.extrapolation).integral(a, b, sink),
            |term, scale| self.term(term, scale),
        )
    }

    /// The limit of derivative q as the argument rises to x. Choose it at a jump or a corner, where
    /// [`eval_derivative`](Self::eval_derivative) takes the piece on the right.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 1.0, 0.0])?;
    /// assert_eq!((tent.left_limit(1.0, 1), tent.eval_derivative(1.0, 1)), (1.0, -1.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn left_limit(&self, x: T, q: usize) -> V {
        self.limit(x, q, true)
    }

    /// The limit of derivative q as the argument falls to x. At the right end of the domain it
    /// follows the extrapolation, unlike [`eval`](Self::eval).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// let cut = line.with_extrapolation(Extrapolation::Zero);
    /// assert_eq!((cut.eval(1.0), cut.right_limit(1.0, 0)), (2.0, 0.0));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn right_limit(&self, x: T, q: usize) -> V {
        self.limit(x, q, false)
    }

    fn limit(&self, x: T, q: usize, from_left: bool) -> V {
        let knots = &*self.basis.knots;
        let (a, b) = knots.domain();
        let side = |x: T| {
            self.on_piece(if from_left { knots.locate_left(x) } else { knots.locate(x) }, x, q)
        };
        let (outward_end, other_end) = if from_left { (a, b) } else { (b, a) };
        let repeats = self.extrapolation.repeats_derivative(q);
        let x = if repeats { wrap((a, b), x).0 } else { x };
        if x != outward_end {
            return if x >= a && x <= b { side(x) } else { self.anywhere(x, q) };
        }
        match self.extrapolation {
            _ if repeats => side(other_end),
            Extrapolation::Nan => self.anywhere(nan(), q),
            mode if mode.drops_derivative(q) => V::nil(),
            _ => side(x),
        }
    }

    /// Each interior breakpoint with the jump of derivative K − 1 there, right limit minus left
    /// (Grimm 2.24). On a periodic basis the end of the domain is one too.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 1.0, 0.0])?;
    /// assert_eq!(tent.jumps(), [(1.0, -2.0)]); // the slope goes from 1 to −1
    /// # Ok::<(), Error>(())
    /// ```
    pub fn jumps(&self) -> Vec<(T, V)> {
        let top = |p: usize, x: T| self.on_piece(p, x, K - 1);
        self.basis
            .knots
            .joints()
            .map(|(x, left, right)| (x, top(right, x) - top(left, x)))
            .collect()
    }

    /// The Taylor coefficients f⁽ʲ⁾(x)/j! for j < K (Grimm 2.18). For those of every piece, choose
    /// [`to_piecewise`](Self::to_piecewise).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = Spline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(cube.taylor_coefficients(1.0), [1.0, 3.0, 3.0, 1.0]); // (1 + h)³
    /// # Ok::<(), Error>(())
    /// ```
    pub fn taylor_coefficients(&self, x: T) -> [V; K] {
        taylor_from(|j| self.eval_derivative(x, j))
    }
}

impl<T: Real, const K: usize> Spline<T, K> {
    /// The value at each lane of a simba SIMD vector, for code that already works with such
    /// vectors. Each lane searches for its own piece, so for a list of points
    /// [`eval_many`](Self::eval_many) is faster.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use simba::simd::{SimdValue, WideF64x4};
    ///
    /// let line = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?, vec![1.0, 3.0])?;
    /// assert_eq!(line.eval_lanes(WideF64x4::from([0.0, 0.25, 0.5, 2.0])).extract(3), 5.0);
    /// # Ok::<(), Error>(())
    /// ```
    #[inline]
    pub fn eval_lanes<L: simba::simd::SimdValue<Element = T>>(&self, mut x: L) -> L {
        (0..L::LANES).for_each(|lane| x.replace(lane, self.eval(x.extract(lane))));
        x
    }
}
