//! The inverse of a monotone spline.
//!
//! Bisection among the values at the breakpoints finds the piece, and Newton's method the point, with
//! a bisection whenever it would leave its bracket or fails to halve its step. Beyond the domain,
//! doubling steps find a bracket, up to where the extrapolation first turns back.

use super::Spline;
use crate::{
    error::Error,
    extrapolation::Extrapolation,
    input::{check, lists::AsList, slices::AsMutSlice},
    knots::local,
    numeric::bernstein,
    parallel::for_each_chunk,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real,
    internal::{count, epsilon, largest, nan, real, to_f64},
};
use core::ops::RangeInclusive;

const CHUNK: usize = 1 << 12;
/// Enough bisections to reach any number.
const MAX_STEPS: usize = 2200;

/// The inverse function of a monotone spline, from [`Spline::inverse`].
///
/// ```
/// # use bspline_core::*;
/// let cdf = SplineBasis::<f64, 4>::clamped(&[0.0, 2.0])?.project(|x| x * x * x / 8.0)?;
/// let quantile: Inverse<f64, 4> = cdf.inverse()?;
/// assert!((quantile.eval(0.5) - 4.0_f64.cbrt()).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Inverse<T, const K: usize> {
    /// The spline times `sign`, which rises.
    rising: Spline<T, K>,
    sign: T,
    /// Each piece that is not empty, and the highest value up to its end.
    pieces: Vec<u32>,
    tops: Vec<T>,
    bottom: T,
    /// How far the extrapolation stays monotone, to the left and to the right.
    reach: [T; 2],
}

impl<T: Real, const K: usize> Spline<T, K> {
    /// The inverse of a spline that rises or falls, at O(log n) a value. Choose it for a calibration
    /// curve or a quantile function; for any other spline, [`solve`](Self::solve) finds every solution.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = SplineBasis::<f64, 3>::uniform(1.0..=3.0, 4)?.project(|x| x * x)?;
    /// let root = square.inverse()?;
    /// assert!((root.eval(2.0) - 2.0_f64.sqrt()).abs() < 1e-14);
    /// assert!((root.eval(16.0) - 4.0).abs() < 1e-12); // beyond the domain
    /// assert!(root.eval(-1.0).is_nan());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotMonotone`] says where the spline turns; [`Error::Incompatible`] if it is constant.
    pub fn inverse(&self) -> Result<Inverse<T, K>, Error> {
        let (c, knots) = (&self.coefficients, &*self.basis.knots);
        check::no_overflow::<T, T>("a coefficient", c)?;
        // Ordered coefficients are enough, but a spline can be monotone without them.
        let is_ordered = c.is_sorted() || c.iter().rev().is_sorted();
        if let Some(turn) = if is_ordered { None } else { self.extrema().first().copied() } {
            return Err(Error::NotMonotone { x: to_f64(turn.x) });
        }
        let (first, last) = (self.eval(knots.start), self.eval(knots.end));
        check::compatible(first != last, "the spline is constant, so it has no inverse")?;
        let sign = if last > first { T::one() } else { -T::one() };
        let (rising, mut top) = (self * sign, first * sign);
        let at_end = |p: usize| {
            let (t, c) = rising.local(p);
            top = top.max(local::combine::<T, T>(&local::basis::<T, K>(t, t[K], 0), c));
            top
        };
        Ok(Inverse {
            tops: knots.pieces().map(at_end).collect(),
            pieces: knots.pieces().map(|p| p as u32).collect(),
            reach: [rising.monotone_reach(false), rising.monotone_reach(true)],
            bottom: first * sign,
            rising,
            sign,
        })
    }

    /// The distance beyond an end over which the extrapolation of a rising spline goes on rising.
    fn monotone_reach(&self, right: bool) -> T {
        let knots = &*self.basis.knots;
        let terms = match self.extrapolation {
            Extrapolation::Polynomial => K,
            Extrapolation::Linear => 2.min(K),
            Extrapolation::Taylor(degree) => degree.saturating_add(1).min(K),
            Extrapolation::PeriodicDerivative(1) => return largest(),
            _ => 0,
        };
        let (t, c) = self.local(if right { knots.last_piece } else { knots.first_piece });
        let (end, unit) = if right { (t[K], t[K] - t[K - 1]) } else { (t[K - 1], t[K - 1] - t[K]) };
        let noise = c.iter().fold(T::zero(), |size, c| size.max(c.abs()))
            * epsilon()
            * count(4 << K.min(20));
        let a = local::taylor::<T, K, T>(t, c, end, unit);
        // With the distance s/(1 − s), the slope's powers become Bernstein's polynomials in s.
        let outward =
            |j: usize| if a[j].abs() > noise { a[j] * unit.signum() * count(j) } else { T::zero() };
        let slopes: Vec<T> = (1..terms).map(outward).collect();
        if !slopes.iter().find(|&&slope| slope != T::zero()).is_some_and(|&slope| slope > T::zero())
        {
            return T::zero();
        }
        let binomials = bernstein::binomials(slopes.len() - 1);
        let bezier: Vec<T> =
            slopes.iter().zip(binomials).map(|(&slope, binomial)| slope / real(binomial)).collect();
        bernstein::crossings(&bezier)
            .first()
            .map_or(largest(), |&s| unit.abs() * s / (T::one() - s))
    }
}

impl<T: Real, const K: usize> Inverse<T, K> {
    /// The x at which the spline is y: the least in the domain if it has a plateau there, and the place
    /// of a jump that passes y. Beyond [the range](Self::domain) it follows the extrapolation for as long
    /// as that is monotone, and is NaN where that never reaches y.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let stair = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=3.0, 3)?, vec![0.0, 4.0, 4.0, 8.0])?;
    /// let inverse = stair.inverse()?;
    /// assert!((inverse.eval(6.0) - 2.5).abs() < 1e-14);
    /// assert!((inverse.eval(4.0) - 1.0).abs() < 1e-14); // the start of the plateau
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, y: T) -> T {
        let (y, knots) = (y * self.sign, &*self.rising.basis.knots);
        let i = self.tops.partition_point(|&top| top < y);
        if !(y >= self.bottom) || i == self.tops.len() {
            return self.beyond(y);
        }
        let ((t, c), below) = (
            self.rising.local(self.pieces[i] as usize),
            if i > 0 { self.tops[i - 1] } else { self.bottom },
        );
        if y == self.bottom {
            return knots.start;
        }
        // Only after a knot of full multiplicity can a piece start above y.
        if t[0] == t[K - 1] && c[0] >= y {
            return t[K - 1];
        }
        if y == self.tops[i] {
            return t[K];
        }
        let guess = t[K - 1] + (t[K] - t[K - 1]) * ((y - below) / (self.tops[i] - below));
        // Less y, the coefficients keep the digits of the difference.
        let c: [T; K] = core::array::from_fn(|r| c[r] - y);
        root((t[K - 1], t[K]), guess, |x| [0, 1].map(|q| local::value::<T, K, T>(t, &c, x, q)))
    }

    #[cold]
    fn beyond(&self, y: T) -> T {
        let (knots, top) = (&*self.rising.basis.knots, self.tops[self.tops.len() - 1]);
        let (end, level, side, reach) = if y > top {
            (knots.end, top, T::one(), self.reach[1])
        } else {
            (knots.start, self.bottom, -T::one(), self.reach[0])
        };
        let (mut near, mut distance) = (end, (knots.end - knots.start) * real(1e-3));
        while y.is_finite() && reach > T::zero() && (end + side * distance).is_finite() {
            let far = end + side * distance.min(reach);
            if (self.rising.eval(far) - y) * side >= T::zero() {
                let f = |x: T| [self.rising.eval(x) - y, self.rising.eval_derivative(x, 1)];
                return root((near.min(far), near.max(far)), near, f);
            } else if distance >= reach {
                break;
            }
            (near, distance) = (far, distance + distance);
        }
        // A distribution that should end at 1 may stop a rounding short of it.
        let is_rounding =
            (y - level).abs() <= top.abs().max(self.bottom.abs()) * epsilon() * count(4 * K);
        if is_rounding { self.eval(level * self.sign) } else { nan() }
    }

    /// Writes the inverse of each y to `out`. Choose it over [`eval_many`](Self::eval_many) to
    /// reuse a buffer.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let root = SplineBasis::<f64, 4>::uniform(1.0..=3.0, 4)?.project(|x| x * x)?.inverse()?;
    /// let mut x = [0.0; 2];
    /// root.eval_into(&[4.0, 6.25], &mut x)?;
    /// assert!((x[0] - 2.0).abs() + (x[1] - 2.5).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], leaving `out` as it was.
    pub fn eval_into(
        &self,
        y: &(impl AsList<Item = T> + ?Sized),
        out: &mut (impl AsMutSlice<Item = T> + ?Sized),
    ) -> Result<(), Error> {
        let y = y.as_list();
        check::length("out", y.len(), out.items().len()).map(|()| self.batch(&y, out.items_mut()))
    }

    /// The inverse of each y.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let root = SplineBasis::<f64, 4>::uniform(1.0..=3.0, 4)?.project(|x| x * x)?.inverse()?;
    /// let x = root.eval_many(&[4.0, 6.25]);
    /// assert!((x[0] - 2.0).abs() + (x[1] - 2.5).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_many(&self, y: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        let y = y.as_list();
        let mut out = vec![T::zero(); y.len()];
        self.batch(&y, &mut out);
        out
    }

    fn batch(&self, y: &[T], out: &mut [T]) {
        for_each_chunk(out, CHUNK, |start, out| {
            out.iter_mut().zip(&y[start..]).for_each(|(x, &y)| *x = self.eval(y))
        });
    }

    /// The values that the spline takes on its own domain, from the least to the greatest.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let falling = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![5.0, 2.0])?;
    /// assert_eq!(falling.inverse()?.domain(), 2.0..=5.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn domain(&self) -> RangeInclusive<T> {
        let [first, last] = [self.bottom, self.tops[self.tops.len() - 1]].map(|y| y * self.sign);
        first.min(last)..=first.max(last)
    }
}

/// The zero of a function that rises through it within a bracket. `f` gives its value and slope.
#[inline(always)]
fn root<T: Real>((mut low, mut high): (T, T), guess: T, f: impl Fn(T) -> [T; 2]) -> T {
    let (mut x, mut last) = (guess.max(low).min(high), largest::<T>());
    let rounding = (high - low) * epsilon() * real(4.0);
    for _ in 0..MAX_STEPS {
        let [value, slope] = f(x);
        let step = if value == T::zero() && slope == T::zero() { value } else { value / slope };
        // A small step that no longer shrinks is rounding in the value.
        let (size, is_slow) = (step.abs(), !(step.abs() <= last * real(0.75)));
        if size <= x.abs() * epsilon() || (is_slow && size <= rounding) {
            return (x - step).max(low).min(high);
        }
        (low, high) = if value < T::zero() { (x, high) } else { (low, x) };
        let middle = low + (high - low) * real(0.5);
        if !(low < middle && middle < high) {
            return x;
        }
        let next = if !is_slow && x - step >= low && x - step <= high { x - step } else { middle };
        (x, last) = (next, if next == middle { high - low } else { size });
    }
    x
}
