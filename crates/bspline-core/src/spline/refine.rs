//! The same function on a larger basis, or on a smaller domain.
//!
//! Each new coefficient is the blossom of an old piece at the inner knots of the new B-spline: the
//! Oslo algorithm of Cohen, Lyche and Riesenfeld. It is de Boor's recurrence (10) with another
//! argument at each step, and serves for insertion, restriction and raising the order alike.

use super::{Spline, spline_from};
use crate::{
    basis::basis_from,
    error::Error,
    extrapolation::{Extrapolation, periodic::wrap},
    input::{check, lists::AsList},
    knots::{Knots, local},
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real, Value,
    internal::{count, to_f64},
};
use core::{cmp::Ordering, ops::RangeInclusive};

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// The same function with one more knot. For several, [`insert_knots`](Self::insert_knots)
    /// takes one pass.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = Spline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(cube.insert_knot(0.5)?.coefficients(), [0.0, 0.0, 0.0, 0.5, 1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`insert_knots`](Self::insert_knots).
    pub fn insert_knot(&self, knot: T) -> Result<Self, Error> {
        self.insert_knots(&[knot])
    }

    /// The same function with more knots, given in any order, in O(n·K²).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 4.0])?, vec![0.0, 8.0])?;
    /// assert_eq!(line.insert_knots(&[3.0, 1.0])?.coefficients(), [0.0, 2.0, 6.0, 8.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If a knot is not finite, lies outside a domain that is not periodic, or would occur more
    /// than K times.
    pub fn insert_knots(&self, knots: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        let knots = &*knots.as_list();
        let old = &*self.basis.knots;
        old.check_points("knots", knots)?;
        let mut t = if old.periodic { old.edges() } else { &old.t }.to_vec();
        t.extend(knots.iter().map(|&x| wrap(old.domain(), x).0));
        check::finite::<T, T>("knots", &t[t.len() - knots.len()..])?;
        t.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        self.on_knots(if old.periodic {
            Knots::from_edges(K, t.into_iter(), true)
        } else {
            Knots::new(K, t, false)
        }?)
    }

    /// The same function with every piece cut into `parts` equal ones. To refine only some, choose
    /// [`insert_knots`](Self::insert_knots).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// assert_eq!(line.subdivide(4)?.coefficients(), [0.0, 0.5, 1.0, 1.5, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is at least one part, and at most 2²⁷ pieces result and fit in memory.
    pub fn subdivide(&self, parts: usize) -> Result<Self, Error> {
        let knots = &*self.basis.knots;
        check::at_least("parts", 1, parts)?;
        let pieces = knots.piece_count().saturating_mul(parts);
        check::at_most("pieces", check::MAX_COUNT, pieces)?;
        // The cuts, two copies of the knots, their look-up table and the coefficients.
        check::memory(
            "pieces for the free memory",
            3 * size_of::<T>() + 4 + size_of::<V>(),
            pieces,
        )?;
        let mut cuts = Vec::with_capacity(pieces - knots.piece_count());
        for (left, right) in knots.pieces().map(|p| knots.piece(p)) {
            cuts.extend((1..parts).map(|i| left + (right - left) * (count::<T>(i) / count(parts))));
        }
        self.insert_knots(&cuts)
    }

    /// The same function as a spline of order L ≥ K; a lower L does not compile. Choose it to add
    /// splines of unequal orders.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 2.0])?;
    /// assert_eq!(line.raise_order::<3>()?.coefficients(), [0.0, 1.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Overflow`], for coefficients near the largest number.
    pub fn raise_order<const L: usize>(&self) -> Result<Spline<T, L, V>, Error> {
        const { assert!(L >= K, "the new order must be at least K") };
        let old = &*self.basis.knots;
        let mut breaks = old.breaks();
        let mut knots = Knots::from_breaks(K, &breaks, old.periodic)?;
        let mut c = convert(old, &self.coefficients, &knots);
        for order in K + 1..=L {
            breaks.iter_mut().for_each(|entry| entry.1 += 1);
            let higher = Knots::from_breaks(order, &breaks, old.periodic)?;
            (c, knots) = (convert(&knots, &c, &higher), higher);
        }
        Ok(spline_from(basis_from(knots), c)?.with_extrapolation(self.extrapolation))
    }

    /// The same function on a smaller domain, with clamped ends. Its extrapolation applies at the
    /// new ends. A periodic spline takes any interval, and gives one with the default extrapolation.
    /// Choose it to seek roots or extrema in part of the domain.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 4)?.project(|x| x * x * x)?;
    /// let part = cube.restrict(0.5..=1.5)?;
    /// assert_eq!(part.domain(), 0.5..=1.5);
    /// assert!((part.maximum().value - 3.375).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the interval is finite and not empty, and lies in the domain or covers at most 2²⁷
    /// pieces of a periodic spline, which fit in memory.
    pub fn restrict(&self, interval: RangeInclusive<T>) -> Result<Self, Error> {
        if self.basis.is_periodic() {
            return self.unrolled(&interval)?.restrict(interval);
        }
        let (from, to) = self.basis.knots.check_interval(interval)?;
        let interior = self.basis.knots().iter().copied().filter(|&x| x > from && x < to);
        self.on_knots(Knots::from_edges(K, [from].into_iter().chain(interior).chain([to]), false)?)
    }

    /// Enough periods to cover an interval, as an open spline.
    fn unrolled(&self, interval: &RangeInclusive<T>) -> Result<Self, Error> {
        let (old, n) = (&*self.basis.knots, self.basis.dim());
        check::interval(*interval.start(), *interval.end())?;
        let first = wrap(old.domain(), *interval.start()).1 - T::one();
        let periods = to_f64(wrap(old.domain(), *interval.end()).1 - first) + 2.0;
        let periods = if periods >= 1.0 { periods as usize } else { usize::MAX };
        check::at_most("pieces", check::MAX_COUNT, periods.saturating_mul(n))?;
        // This spline and its restriction, whose list of knots grows by doubling.
        let bytes = 4 * size_of::<T>() + 2 * (4 + size_of::<V>());
        check::memory("pieces for the free memory", bytes, periods * n)?;
        let knot = |i: usize| {
            let shifted = i + n * K - (K - 1);
            old.edges()[shifted % n]
                + (first + count(shifted / n) - count(K)) * (old.end - old.start)
        };
        let mut t: Vec<T> = (0..periods * n + 2 * K - 1).map(knot).collect();
        // Copies of the seam come from both ends of the period, and must stay equal.
        for i in 1..t.len() {
            let p = (i - 1 + n * K - (K - 1)) % n;
            t[i] = if old.edges()[p] == old.edges()[p + 1] { t[i - 1] } else { t[i].max(t[i - 1]) };
        }
        let c = (0..t.len() - K).map(|i| self.coefficients[i % n]).collect();
        Ok(Self::assemble(basis_from(Knots::new(K, t, false)?), c, Extrapolation::default()))
    }

    /// The same function on knots that include its own within their domain.
    pub(super) fn on_knots(&self, knots: Knots<T>) -> Result<Self, Error> {
        let c = convert(&self.basis.knots, &self.coefficients, &knots);
        Ok(spline_from(basis_from(knots), c)?.with_extrapolation(self.extrapolation))
    }
}

/// The coefficients on `new` knots, of the same order or the next. Each is the blossom at the inner
/// knots of its B-spline (the Oslo algorithm); for the next order, the mean of the blossoms that
/// omit one of them.
pub(super) fn convert<T: Real, V: Value<T>>(old: &Knots<T>, c: &[V], new: &Knots<T>) -> Vec<V> {
    let (k, l) = (old.order, new.order);
    let (mut arguments, mut fewer, mut weights) = (Vec::new(), Vec::new(), vec![T::zero(); k]);
    let coefficient = |support: &[T]| {
        let p = old.locate(support[0].max(new.start));
        let (left, right) = old.piece(p);
        // The nearest arguments go first, where the denominators are smallest.
        let distance = |x: &T| (left - *x).max(*x - right).max(T::zero());
        arguments.clear();
        arguments.extend_from_slice(&support[1..l]);
        arguments.sort_by(|a, b| distance(a).partial_cmp(&distance(b)).unwrap_or(Ordering::Equal));
        let mut blossom = |arguments: &[T]| {
            local::blossom_into(old.window(p), arguments, &mut weights);
            local::combine(&weights, &c[p..])
        };
        if l == k {
            return blossom(&arguments);
        }
        (0..k).fold(V::nil(), |sum, omitted| {
            fewer.clone_from(&arguments);
            fewer.remove(omitted);
            sum + blossom(&fewer).over(count(k))
        })
    };
    new.t.windows(l + 1).map(coefficient).collect()
}
