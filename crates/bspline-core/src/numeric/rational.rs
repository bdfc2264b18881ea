//! The three-point rational root finder of Grimm 3.2–3.3.
//!
//! A residual that levels off at both p = 0 and p = ∞ is nearer to (u·p + v)/(p + w) than to a line,
//! so each step takes the zero of that function through three points. Bisection guards the steps.

use super::bernstein::opposite;
use crate::{error::Error, input::check};
use bspline_linalg::{
    Real,
    internal::{real, to_f64},
};

const MAX_STEPS: usize = 200;

/// Finds a p with |f(p)| ≤ `tolerance`, for f continuous on p ≥ 0.
///
/// `low` and `high` are points (p, f(p)) whose values have opposite signs; the p of `high` may be
/// infinite. Starting from `guess`, each step takes the zero of (u·p + v)/(p + w) through the last
/// three points. A step that leaves the bracket, or follows slow progress, becomes a bisection of
/// ln p. The p returned is an end, or the last at which f was called.
///
/// ```
/// # use bspline_core::*;
/// let f = |p: f64| Ok((-p).exp() - 0.5);
/// let p = rational_root(f, (0.0, 0.5), (f64::INFINITY, -0.5), 100.0, 1e-12)?;
/// assert!((p - 2.0_f64.ln()).abs() < 1e-11);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Any error of f; [`Error::InvalidArgument`] unless 0 ≤ low < guess < high and the values are
/// finite and bracket zero; [`Error::NotConverged`] after 200 steps or if the bracket closes.
pub fn rational_root<T: Real>(
    mut f: impl FnMut(T) -> Result<T, Error>,
    mut low: (T, T),
    mut high: (T, T),
    guess: T,
    tolerance: T,
) -> Result<T, Error> {
    check::non_negative("the low end", low.0)?;
    check::non_negative("the tolerance", tolerance)?;
    check::argument("the guess", guess, "between the two ends", low.0 < guess && guess < high.0)?;
    if let Some(end) = [low, high].iter().find(|end| end.1.abs() <= tolerance && end.0.is_finite())
    {
        return Ok(end.0);
    }
    let brackets = opposite(low.1, high.1) && low.1.is_finite();
    check::argument(
        "f at the high end",
        high.1,
        "finite, and opposite in sign to f at the low end",
        brackets,
    )?;

    let (mut p, mut recent, mut stride) = (guess, [high, low], real::<T>(10.0));
    let (mut best, mut slow_steps) = (low.1.abs().min(high.1.abs()), 0);
    for _ in 0..MAX_STEPS {
        let point = (p, f(p)?);
        check::argument("a value of f", point.1, "finite", true)?;
        if point.1.abs() <= tolerance {
            return Ok(p);
        }
        *(if opposite(point.1, low.1) { &mut high } else { &mut low }) = point;
        slow_steps = if point.1.abs() < best * real(0.5) { 0 } else { slow_steps + 1 };
        best = best.min(point.1.abs());
        p = rational_zero(point, recent[1], recent[0]);
        recent = [recent[1], point];
        if slow_steps >= 2 || !(low.0 < p && p < high.0) {
            p = if !high.0.is_finite() {
                low.0 * stride
            } else if low.0 == T::zero() {
                high.0 / stride
            } else {
                low.0.sqrt() * high.0.sqrt()
            };
            stride = (stride * stride).min(real(1e8));
        }
        if !(low.0 < p && p < high.0) {
            break;
        }
    }
    Err(Error::NotConverged { what: "the root finder", error: to_f64(best) })
}

/// The zero of the Moebius function through three points. Only the third may be at infinity.
fn rational_zero<T: Real>(first: (T, T), second: (T, T), third: (T, T)) -> T {
    // In units of the first point, so that no product overflows.
    let [(p1, f1), (p2, f2), (p3, f3)] =
        [first, second, third].map(|(p, f)| (p / first.0, f / first.1));
    let (h1, h2, h3) = (f1 * (f2 - f3), f2 * (f3 - f1), f3 * (f1 - f2));
    let zero = if p3.is_finite() {
        -(h1 * p2 * p3 + h2 * p1 * p3 + h3 * p1 * p2) / (h1 * p1 + h2 * p2 + h3 * p3)
    } else {
        -(h1 * p2 + h2 * p1) / h3
    };
    zero * first.0
}
