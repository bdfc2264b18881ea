//! Sums, multiples and products.
//!
//! Both splines are first written on common knots. A sum then adds coefficients. A product multiplies
//! the Bézier forms piece by piece, and returns to B-form on knots that keep, at each breakpoint, the
//! lesser continuity of the factors (Grimm 3.1 relates continuity and multiplicity).

use super::{Spline, bezier::to_b_form, refine::convert, spline_from};
use crate::{
    basis::basis_from,
    error::Error,
    extrapolation::Extrapolation,
    input::check,
    knots::{Knots, local},
    numeric::bernstein,
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value};
use core::{cmp::Ordering, ops::Mul};

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// The spline with `f` applied to each coefficient. If f is affine, such as a real part, a
    /// rotation or an offset, that is f of the spline.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// let path = line.map_coefficients(|c| Vector2::new(c, 3.0 - c))?;
    /// assert_eq!(path.eval(0.5), Vector2::new(1.0, 2.0));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFinite`] if a result is not finite.
    pub fn map_coefficients<W: Value<T>>(
        &self,
        f: impl FnMut(V) -> W,
    ) -> Result<Spline<T, K, W>, Error> {
        let mapped = self.coefficients().iter().copied().map(f).collect();
        Ok(Spline::new(self.basis.clone(), mapped)?.with_extrapolation(self.extrapolation))
    }

    /// factor·f. Choose it over `*` to have the result checked.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// assert_eq!(line.scaled(3.0)?.eval(0.5), 3.0);
    /// assert!(line.scaled(f64::MAX).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If the factor or the result is not finite.
    pub fn scaled(&self, factor: T) -> Result<Self, Error> {
        check::argument("the factor", factor, "finite", true)?;
        self.map_coefficients(|c| c.times(factor))
    }

    /// f + factor·g, on the knots of both. For unequal orders see
    /// [`raise_order`](Self::raise_order).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let f = SplineBasis::<f64, 3>::uniform(0.0..=1.0, 2)?.project(|x| x * x)?;
    /// let g = SplineBasis::<f64, 3>::uniform(0.0..=1.0, 3)?.project(|x| x)?;
    /// assert!((f.add_scaled(-1.0, &g)?.eval(0.5) + 0.25).abs() < 1e-14);
    /// let fg: Spline<f64, 5> = f.product(&g)?;
    /// assert!((fg.eval(0.5) - 0.125).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] unless the domains and the extrapolations are the same; and if the
    /// factor or the result is not finite.
    pub fn add_scaled(&self, factor: T, other: &Self) -> Result<Self, Error> {
        check::argument("the factor", factor, "finite", true)?;
        let same = self.extrapolation == other.extrapolation;
        check::compatible(
            same,
            "the splines extrapolate differently; give both one mode with `with_extrapolation`",
        )?;
        let knots = common_knots(K, &self.basis.knots, &other.basis.knots)?;
        let [f, g] =
            [self, other].map(|spline| convert(&spline.basis.knots, &spline.coefficients, &knots));
        let sum = f.into_iter().zip(g).map(|(f, g)| f + g.times(factor)).collect();
        Ok(spline_from(basis_from(knots), sum)?.with_extrapolation(self.extrapolation))
    }

    /// f + g, on the knots of both. For a difference or a weighted sum, choose
    /// [`add_scaled`](Self::add_scaled).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 4)?.project(|x| x * x * x)?;
    /// let line = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 3)?.project(|x| x)?;
    /// assert!((cube.sum(&line)?.eval(1.5) - (3.375 + 1.5)).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`add_scaled`](Self::add_scaled).
    pub fn sum(&self, other: &Self) -> Result<Self, Error> {
        self.add_scaled(T::one(), other)
    }

    /// f·g, of order M = K + L − 1; any other M does not compile.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// let square: Spline<f64, 3> = line.product(&line)?;
    /// assert!((square.integral(0.0, 1.0) - 4.0 / 3.0).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] unless the domains are the same, and both splines extrapolate in the
    /// same one of the ways that products keep: `Polynomial`, `Constant`, `Zero`, `Nan` or
    /// `Periodic`. [`Error::Overflow`].
    pub fn product<const M: usize, const L: usize, W: Value<T>>(
        &self,
        other: &Spline<T, L, W>,
    ) -> Result<Spline<T, M, <V as Mul<W>>::Output>, Error>
    where
        V: Mul<W, Output: Value<T>>,
    {
        const { assert!(M + 1 == K + L, "a product has order K + L − 1") };
        use Extrapolation::{Constant, Nan, Periodic, Polynomial, Zero};
        let mode = self.extrapolation;
        let kept = mode == other.extrapolation
            && matches!(mode, Polynomial | Constant | Zero | Nan | Periodic);
        check::compatible(
            kept,
            "the product of these extrapolations is not one; give both splines `Polynomial`, `Constant`, `Zero` or `Nan`",
        )?;
        let knots = common_knots(M, &self.basis.knots, &other.basis.knots)?;
        let f = self.on_knots(common_breakpoints(&self.basis.knots, &knots)?)?;
        let g = other.on_knots(common_breakpoints(&other.basis.knots, &knots)?)?;
        let mut pieces = Vec::new();
        for (p, q) in f.basis.knots.pieces().zip(g.basis.knots.pieces()) {
            let ((s, a), (t, b)) = (f.local(p), g.local(q));
            pieces.extend(bernstein::product(
                &local::bezier::<T, K, V>(s, a),
                &local::bezier::<T, L, W>(t, b),
                |a, b| a * b,
            ));
        }
        let c = to_b_form(&knots, &pieces);
        Ok(spline_from(basis_from(knots), c)?.with_extrapolation(mode))
    }
}

/// The knots of the given order that have, at each breakpoint, the lesser continuity of the two.
fn common_knots<T: Real>(order: usize, f: &Knots<T>, g: &Knots<T>) -> Result<Knots<T>, Error> {
    check::compatible(
        f.domain() == g.domain(),
        "the splines have different domains; `restrict` them to a common one",
    )?;
    let raised = |knots: &Knots<T>| {
        let extra = order - knots.order;
        knots.breaks().into_iter().map(move |(x, copies)| (x, copies + extra))
    };
    Knots::from_breaks(order, &merged(raised(f).chain(raised(g))), f.periodic && g.periodic)
}

/// The knots `own`, with a simple knot at each further breakpoint of `all`.
fn common_breakpoints<T: Real>(own: &Knots<T>, all: &Knots<T>) -> Result<Knots<T>, Error> {
    let simple = all.breaks().into_iter().map(|(x, _)| (x, 1));
    Knots::from_breaks(own.order, &merged(own.breaks().into_iter().chain(simple)), false)
}

/// Each breakpoint once, with its greatest multiplicity.
fn merged<T: Real>(breaks: impl Iterator<Item = (T, usize)>) -> Vec<(T, usize)> {
    let mut breaks: Vec<_> = breaks.collect();
    breaks.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal).then(b.1.cmp(&a.1)));
    breaks.dedup_by_key(|entry| entry.0);
    breaks
}
