//! Arc length, and its inverse.
//!
//! The length is ∫ |f′(u)| du, by adaptive Gauss–Legendre quadrature: a panel is halved until its
//! halves agree with it. The panels are kept with their running sum, so that a length takes one more
//! rule, and its inverse a bracketed root within one panel.

use crate::{
    error::Error,
    extrapolation::periodic::wrap,
    input::check,
    knots::local,
    numeric::{bernstein, gauss::Gauss, range::length},
    spline::Spline,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real,
    internal::{Linear, count, epsilon, nan, real, tiny, to_f64},
};
use nalgebra::SVector;

const NODES: usize = 10;
const MAX_DEPTH: usize = 50;
const MAX_PANELS_PER_PART: usize = 10_000;

/// The length along a curve as a function of its parameter, and back; from
/// [`Spline::arc_length`]. Choose it to move along a curve at a steady speed.
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::Vector2;
/// use std::f64::consts::TAU;
///
/// let basis = SplineBasis::<f64, 4>::uniform_periodic(0.0..=1.0, 64)?;
/// let arc = basis.project(|u| Vector2::new((TAU * u).cos(), (TAU * u).sin()))?.arc_length(1e-10)?;
/// assert!((arc.length_at(2.5) - 2.5 * TAU).abs() < 1e-6); // two laps and a half
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ArcLength<T, const K: usize, const D: usize> {
    curve: Spline<T, K, SVector<T, D>>,
    rule: Gauss<T>,
    panels: Vec<Panel<T>>,
    total: T,
}

/// A stretch that one Gauss rule resolves, as offsets into a piece.
#[derive(Clone, Copy, Debug)]
struct Panel<T> {
    piece: usize,
    from: T,
    to: T,
    length_before: T,
}

impl<T: Real, const K: usize, const D: usize> Spline<T, K, SVector<T, D>> {
    /// Tabulates the arc length over the domain, to a relative `tolerance`. Jumps add no length.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let line = SplineBasis::<f64, 3>::clamped(&[0.0, 1.0])?.project(|u| Vector2::new(3.0, 4.0) * u * u)?;
    /// let arc = line.arc_length(1e-10)?;
    /// assert!((arc.total() - 5.0).abs() < 1e-9);
    /// assert!((arc.parameter_at(1.25) - 0.5).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the tolerance is finite and at least 16ε; if the length overflows, or the quadrature
    /// does not converge.
    pub fn arc_length(&self, tolerance: T) -> Result<ArcLength<T, K, D>, Error> {
        check::argument(
            "the tolerance",
            tolerance,
            "finite and at least 16ε",
            tolerance >= epsilon::<T>() * real(16.0),
        )?;
        let mut arc = ArcLength {
            curve: self.clone(),
            rule: Gauss::new(NODES),
            panels: vec![],
            total: T::zero(),
        };
        for (piece, bezier) in self.basis.knots.pieces().zip(self.bezier_pieces()) {
            // A cusp is a corner in the speed, which could hide between nodes: cut at its extrema.
            let mut velocity = bernstein::differences(&bezier.coefficients);
            let size = velocity.iter().fold(tiny::<T>(), |size, v| size.max(v.peak()));
            velocity.iter_mut().for_each(|v| *v /= size);
            let turning =
                bernstein::product(&velocity, &bernstein::differences(&velocity), |v, a| v.dot(&a));
            let width = bezier.end - bezier.start;
            let allowance = tolerance * arc.gauss(piece, T::zero(), width) * real(0.5);
            let mut from = T::zero();
            for u in bernstein::crossings(&turning).into_iter().chain([T::one()]) {
                arc.integrate(piece, from, u * width, allowance / width)?;
                from = u * width;
            }
        }
        Ok(arc)
    }
}

impl<T: Real, const K: usize, const D: usize> ArcLength<T, K, D> {
    fn gauss(&self, piece: usize, from: T, to: T) -> T {
        let (t, c) = self.curve.local(piece);
        let window = local::shifted::<T, K>(t, t[K - 1]);
        let speed = |s: T| length(local::value::<T, K, _>(window.as_flattened(), c, from + s, 1));
        self.rule.over(to - from).fold(T::zero(), |sum, (s, weight)| sum + weight * speed(s))
    }

    /// Appends panels, halving each until its error per unit of parameter is below `density`.
    fn integrate(&mut self, piece: usize, from: T, to: T, density: T) -> Result<(), Error> {
        let mut pending = vec![(from, to, self.gauss(piece, from, to), 0)];
        let budget = self.panels.len() + MAX_PANELS_PER_PART;
        while let Some((from, to, whole, depth)) = pending.pop() {
            let middle = (from + to) * real(0.5);
            let halves = [(from, middle), (middle, to)]
                .map(|(a, b)| (a, b, self.gauss(piece, a, b), depth + 1));
            let error = (halves[0].2 + halves[1].2 - whole).abs();
            check::no_overflow::<T, T>("the arc length", &[error + self.total + whole])?;
            if error <= density * (to - from) + whole * epsilon() * real(4.0) || depth == MAX_DEPTH
            {
                for (from, to, length, _) in halves {
                    self.panels.push(Panel { piece, from, to, length_before: self.total });
                    self.total += length;
                }
            } else if self.panels.len() > budget {
                return Err(Error::NotConverged {
                    what: "the arc length",
                    error: to_f64(error / whole),
                });
            } else {
                pending.extend(halves.into_iter().rev());
            }
        }
        Ok(())
    }

    /// The length of the whole curve.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let parabola = SplineBasis::<f64, 4>::clamped(&[-1.0, 1.0])?.project(|u| Vector2::new(u, u * u))?;
    /// let exact = 5.0_f64.sqrt() + 2.0_f64.asinh() / 2.0;
    /// assert!((parabola.arc_length(1e-10)?.total() - exact).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn total(&self) -> T {
        self.total
    }

    /// The length from the start of the domain to parameter u. Outside the domain it is NaN, unless
    /// the curve is closed: then it counts the laps. A u that passes an end only by the rounding of
    /// many steps, about √ε of the domain, counts as that end.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
    /// let arc = basis.project(|u| Vector2::new(3.0, 4.0) * u * u)?.arc_length(1e-10)?; // s = 5u²
    /// assert!((arc.length_at(0.5) - 1.25).abs() < 1e-9);
    /// assert!(arc.length_at(2.0).is_nan());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn length_at(&self, u: T) -> T {
        let knots = &*self.curve.basis.knots;
        let (u, laps) = if knots.periodic {
            wrap(knots.domain(), u)
        } else {
            (snapped(knots.domain(), u), T::zero())
        };
        if !(u >= knots.start && u <= knots.end) {
            return nan();
        }
        let piece = knots.locate(u);
        let offset = u - knots.piece(piece).0;
        let panel =
            self.panels[self.panels.partition_point(|p| (p.piece, p.from) <= (piece, offset)) - 1];
        (panel.length_before + self.gauss(piece, panel.from, offset)).min(self.total)
            + laps * self.total
    }

    /// The parameter at which the length is s. It is NaN unless 0 ≤ s ≤ [`total`](Self::total), or
    /// the curve is closed. An s that passes an end by at most √ε of the total, as a sum of many
    /// steps may, counts as that end.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
    /// let arc = basis.project(|u| Vector2::new(3.0, 4.0) * u * u)?.arc_length(1e-10)?; // s = 5u²
    /// assert!((arc.parameter_at(3.2) - 0.8).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn parameter_at(&self, s: T) -> T {
        let knots = &*self.curve.basis.knots;
        let lap = (T::zero(), self.total);
        let (s, laps) = if knots.periodic { wrap(lap, s) } else { (snapped(lap, s), T::zero()) };
        self.parameter_in_first_lap(s) + laps * (knots.end - knots.start)
    }

    fn parameter_in_first_lap(&self, s: T) -> T {
        let knots = &*self.curve.basis.knots;
        if !(s > T::zero() && s < self.total) {
            return if s == T::zero() {
                knots.start
            } else if s == self.total {
                knots.end
            } else {
                nan()
            };
        }
        let Panel { piece, from, to, length_before } =
            self.panels[self.panels.partition_point(|p| p.length_before < s) - 1];
        let gap = |v: T| self.gauss(piece, from, from + (to - from) * v) - (s - length_before);
        let (low, high) = ((T::zero(), length_before - s), (T::one(), gap(T::one())));
        let v =
            if high.1 > T::zero() { bernstein::bracketed_root(gap, low, high) } else { T::one() };
        (knots.piece(piece).0 + (from + (to - from) * v)).min(knots.end)
    }

    /// The parameters of n points at equal distances along the curve, from its start to its end.
    /// Choose it over [`even_points`](Self::even_points) to find tangents or curvatures there too.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
    /// let arc = basis.project(|u| Vector2::new(3.0, 4.0) * u * u)?.arc_length(1e-10)?; // s = 5u²
    /// assert!((arc.even_parameters(5)?[1] - 0.5).abs() < 1e-9); // a quarter of the way
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless n is from 2 to 2²⁷, and the result fits in memory.
    pub fn even_parameters(&self, n: usize) -> Result<Vec<T>, Error> {
        check_points(n, size_of::<T>())?;
        Ok((0..n).map(|i| self.parameter_at(self.total * (count::<T>(i) / count(n - 1)))).collect())
    }

    /// The points at those parameters. On a closed curve the last is the first again.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
    /// let arc = basis.project(|u| Vector2::new(3.0, 4.0) * u * u)?.arc_length(1e-10)?; // s = 5u²
    /// assert!((arc.even_points(6)?[1] - Vector2::new(0.6, 0.8)).norm() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`even_parameters`](Self::even_parameters).
    pub fn even_points(&self, n: usize) -> Result<Vec<SVector<T, D>>, Error> {
        check_points(n, (1 + D) * size_of::<T>())?;
        Ok(self.curve.eval_many(&self.even_parameters(n)?))
    }
}

/// The nearer end if x passes it only by rounding, and otherwise x.
///
/// A sum of n steps is off by up to n·ε/2 of its size, so √ε covers 2²⁷ steps in `f64`. Far from
/// zero, steps round to the size of the ends, but that must not excuse much of the interval.
fn snapped<T: Real>((start, end): (T, T), x: T) -> T {
    let (length, size) = (end - start, start.abs().max(end.abs()));
    let from_offset = (size * epsilon() * real(1024.0)).min(length * real(0.01));
    let slack = (length * epsilon::<T>().sqrt()).max(from_offset);
    let nearest = x.clamp(start, end);
    if (x - nearest).abs() <= slack { nearest } else { x }
}

fn check_points(n: usize, bytes: usize) -> Result<(), Error> {
    check::at_least("points", 2, n)?;
    check::at_most("points", check::MAX_COUNT, n)?;
    check::memory("points for the free memory", bytes, n)
}
