//! The polynomial that matches data on an arc, and stays small off it.

use crate::{
    Arcs, FourierInput, FourierMethod, FourierSeries,
    coefficients::{
        compute,
        pieces::{Pieces, legendre_sum},
    },
    scalar::{C64, Float, ZERO, dot, narrow_all},
    toeplitz::operator::Operator,
};
use bspline_core::{
    Error,
    internal::{Gauss, check, epsilon, real, to_f64},
    rational_root,
};
use std::f64::consts::TAU;

const MAX_DEGREE: usize = (1 << 14) - 1;
/// λ is searched among 100ᵏ for |k| up to this. Further out, rounding outweighs one of the terms.
const REACH: i32 = 6;
/// A square below this share of its terms has lost too many digits, and is integrated instead.
const CANCELLED: f64 = 1e-8;

/// What keeps a completion small off the measured arc. Choose `Bound` when the size of the response
/// there is known, and `Lambda` to repeat a result without the search.
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// # use std::f64::consts::PI;
/// let one = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, PI])?, vec![1.0])?;
/// let bounded = complete(&one, 0, Regularization::Bound(0.125_f64.sqrt()))?;
/// let weighted = complete(&one, 0, Regularization::Lambda(1.0))?;
/// assert!((bounded.polynomial().coefficient(0) - 0.5).norm() < 1e-6);
/// assert!((weighted.polynomial().coefficient(0) - 0.5).norm() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Regularization<T> {
    /// Its norm on J is at most this.
    Bound(T),
    /// Its squared norm on J is added to the squared error with this factor.
    Lambda(T),
}

/// The result of [`complete`]. A norm is the root of (1/2π)·∫ |f|² dθ over its arc.
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// # use std::f64::consts::PI;
/// let one = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, PI])?, vec![1.0])?;
/// let completion = complete(&one, 0, Regularization::Lambda(3.0))?; // p = 1/(1 + λ)
/// assert!((completion.data_norm() - 0.5_f64.sqrt()).abs() < 1e-12);
/// assert!((completion.error() - 0.75 * 0.5_f64.sqrt()).abs() < 1e-12);
/// assert!((completion.norm_outside() - 0.25 * 0.5_f64.sqrt()).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Completion<T> {
    pub(crate) polynomial: FourierSeries<T>,
    pub(crate) lambda: T,
    pub(crate) error: T,
    pub(crate) norm_outside: T,
    pub(crate) data_norm: T,
    pub(crate) slack: bool,
}

impl<T: Float> Completion<T> {
    /// p, as a series with the indices 0 to the degree.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fourier::*};
    /// use std::f64::consts::PI;
    ///
    /// let one = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, PI])?, vec![1.0])?;
    /// let completion = complete(&one, 2, Regularization::Lambda(0.0))?;
    /// assert!((completion.polynomial().eval(1.5 * PI) - 1.0).norm() < 1e-10); // off the measured arc
    /// # Ok::<(), Error>(())
    /// ```
    pub fn polynomial(&self) -> &FourierSeries<T> {
        &self.polynomial
    }

    /// λ. If the bound is slack it is 0, or else the least at which the system could be solved.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fourier::*};
    /// use std::f64::consts::PI;
    ///
    /// let one = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, PI])?, vec![1.0])?;
    /// let completion = complete(&one, 0, Regularization::Bound(0.25 * 0.5_f64.sqrt()))?;
    /// assert!((completion.lambda() - 3.0).abs() < 1e-5); // p = 1/(1 + λ) is held at 1/4
    /// # Ok::<(), Error>(())
    /// ```
    pub fn lambda(&self) -> T {
        self.lambda
    }

    /// ‖g − p‖ on I.
    pub fn error(&self) -> T {
        self.error
    }

    /// ‖p‖ on J.
    pub fn norm_outside(&self) -> T {
        self.norm_outside
    }

    /// ‖g‖ on I.
    pub fn data_norm(&self) -> T {
        self.data_norm
    }

    /// Whether a bound was given, and p stays below it without being held there.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fourier::*};
    /// use std::f64::consts::PI;
    ///
    /// let one = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, PI])?, vec![1.0])?;
    /// assert!(complete(&one, 0, Regularization::Bound(0.8))?.is_slack()); // p = 1 has the norm √½ on J
    /// assert!(!complete(&one, 0, Regularization::Bound(0.6))?.is_slack());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn is_slack(&self) -> bool {
        self.slack
    }
}

/// The polynomial p in z = e^(iθ) that minimises ‖g − p‖ on the domain I of g, while kept small on
/// the rest J of the circle. It solves (V + λU)·p = (c₀, c₁, …).
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// use nalgebra::Complex;
///
/// let g = SplineBasis::<f64, 6>::uniform(1.0..=5.0, 100)?.project(|t| 1.0 / (2.0 - Complex::cis(t)))?;
/// let completion = complete(&g, 15, Regularization::Bound(0.48))?; // g itself has 0.4803
/// assert!((completion.norm_outside() - 0.48).abs() < 1e-6);
/// assert!(completion.error() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// - [`Error::InvalidArgument`] unless the bound is positive, or λ is not negative, and finite,
///   and the domain is at most 2π long.
/// - [`Error::TooMany`] beyond degree 16,383.
/// - [`Error::Unreachable`] for a bound too small to resolve; [`Error::IllConditioned`] for a λ too
///   near 0 or ∞ for the degree.
pub fn complete<T: Float>(
    g: &impl FourierInput<Real = T>,
    degree: usize,
    regularization: Regularization<T>,
) -> Result<Completion<T>, Error> {
    check::at_most("powers of z", MAX_DEGREE, degree)?;
    let mut g = g.pieces()?;
    let (size, (start, end)) = (g.normalise(), g.domain());
    let inside = Arcs::<T>::new([real(start)..=real(end)]).map_err(|_| Error::InvalidArgument {
        argument: "the length of the domain of g",
        value: end - start,
        requirement: "at most 2π; take frequencies to angles with `CircleMap`",
    })?;
    let outside = inside.complement();
    let problem = Problem {
        moments: compute(&g, TAU, 0..=degree as i64, FourierMethod::Auto)?,
        v: Operator::new(inside.column(degree + 1)),
        u: Operator::new(outside.column(degree + 1)),
        outside: outside.parts,
    };
    let (solution, slack) = match regularization {
        Regularization::Lambda(lambda) => check::non_negative("lambda", lambda)
            .and_then(|()| Ok((problem.solve(to_f64(lambda))?, false)))?,
        Regularization::Bound(bound) => {
            check::positive("the bound", bound)?;
            // Aim just inside, so that the bound holds after rounding.
            let margin = 1e-7_f64.max(to_f64(epsilon::<T>()));
            problem.bounded(to_f64(bound) / size * (1.0 - margin), margin, size)?
        }
    };
    let (p, energy) = (&solution.p, g.energy() / TAU);
    let mut error = energy - 2.0 * dot(p, &problem.moments).re + problem.v.form(p, p).re;
    if error < CANCELLED * (energy + dot(p, p).re) {
        error = squared_distance(p, g.order, &mut Pieces::iter(&g));
    }
    let scaled: Vec<C64> = p.iter().map(|c| c * size).collect();
    let norms = narrow_all::<T>(
        "a norm",
        &[error.sqrt(), solution.norm_outside, energy.sqrt()].map(|norm| (norm * size).into()),
    )?;
    let polynomial = FourierSeries::new(0, narrow_all("the polynomial", &scaled)?)?;
    Ok(Completion {
        polynomial,
        lambda: real(solution.lambda),
        error: norms[0].re,
        norm_outside: norms[1].re,
        data_norm: norms[2].re,
        slack,
    })
}

struct Problem {
    moments: Vec<C64>,
    v: Operator,
    u: Operator,
    outside: Vec<(f64, f64)>,
}

struct Solution {
    lambda: f64,
    p: Vec<C64>,
    norm_outside: f64,
}

impl Problem {
    fn solve(&self, lambda: f64) -> Result<Solution, Error> {
        let (near, far) = (1.0 / (1.0 + lambda), lambda / (1.0 + lambda));
        let matrix = Operator::new(
            self.v.column.iter().zip(&self.u.column).map(|(v, u)| v * near + u * far).collect(),
        );
        let remedy = "bring λ nearer to 1, or lower the degree";
        let mut p = matrix
            .solve(&self.moments, 1e-15, 1e-14)
            .map_err(|_| Error::IllConditioned { condition: lambda.max(1.0 / lambda), remedy })?;
        p.iter_mut().for_each(|c| *c *= near);
        let mut square = self.u.form(&p, &p).re;
        if square < CANCELLED * dot(&p, &p).re {
            square = squared_distance(&p, 0, &mut self.outside.iter().map(|&arc| (arc, &[][..])));
        }
        Ok(Solution { lambda, p, norm_outside: square.sqrt() })
    }

    /// The norm on J falls as λ grows. Steps from λ = 1 bracket the bound, unless it is slack.
    fn bounded(&self, bound: f64, tolerance: f64, size: f64) -> Result<(Solution, bool), Error> {
        let excess = |solution: &Solution| (solution.norm_outside / bound).ln().clamp(-1e3, 1e3);
        let mut last = self.solve(1.0)?;
        let upwards = excess(&last) > 0.0;
        let steps = (1..=REACH).map(|k| 100.0_f64.powi(if upwards { k } else { -k }));
        for lambda in steps.chain((!upwards).then_some(0.0)) {
            let Ok(next) = self.solve(lambda) else { break };
            if (excess(&next) > 0.0) == upwards {
                last = next;
                continue;
            }
            let (low, high) = if upwards { (last, next) } else { (next, last) };
            let ends = [&low, &high].map(|end| (end.lambda, excess(end)));
            let mut allowed = high;
            let f = |lambda: f64| {
                let solution = self.solve(lambda)?;
                let gap = excess(&solution);
                if gap <= tolerance && lambda < allowed.lambda {
                    allowed = solution;
                }
                Ok(gap)
            };
            // Where rounding stops the search, the best solution within the bound stands.
            let root = rational_root(f, ends[0], ends[1], 0.1 * ends[1].0, tolerance);
            return Ok((if root == Ok(low.lambda) { low } else { allowed }, false));
        }
        if upwards {
            Err(Error::Unreachable {
                what: "a bound",
                target: bound * size,
                nearest: last.norm_outside * size,
            })
        } else {
            Ok((last, true))
        }
    }
}

/// (1/2π)·∫ |g − p|² by Gauss's rule, on parts short enough to resolve p.
fn squared_distance(
    p: &[C64],
    order: usize,
    g: &mut dyn Iterator<Item = ((f64, f64), &[C64])>,
) -> f64 {
    let (rule, mut sum) = (Gauss::<f64>::new(order + 16), 0.0);
    for ((left, right), a) in g {
        let parts = ((right - left) * p.len() as f64 / 8.0).ceil().max(1.0);
        for part in 0..parts as usize {
            for (node, weight) in rule.over(1.0 / parts) {
                let s = part as f64 / parts + node;
                let ([[re], [im]], z) =
                    (legendre_sum(a, [2.0 * s - 1.0]), C64::cis(left + s * (right - left)));
                let value = p.iter().rev().fold(ZERO, |sum, c| sum * z + c);
                sum += (C64::new(re, im) - value).norm_sqr() * weight * (right - left);
            }
        }
    }
    sum / TAU
}
