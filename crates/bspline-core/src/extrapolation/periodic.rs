//! Periodic continuation, of a function or of its derivative r.
//!
//! Let Jⱼ = f⁽ʲ⁾(b) − f⁽ʲ⁾(a), P = b − a and s = (x − a)/P. With the Bernoulli polynomials Bⱼ,
//! f − Σ Jⱼ·Pʲ·Bⱼ₊₁(s)/(j + 1)! over j < r is periodic, which gives f anywhere in O(r²).

use super::{Sink, Term};
use alloc::vec;
use bspline_linalg::{
    Real,
    internal::{count, nan, real},
};

/// The point of the domain that lies a whole number of periods from x, and that number.
#[inline]
pub fn wrap<T: Real>((a, b): (T, T), x: T) -> (T, T) {
    if x >= a && x <= b {
        return (x, T::zero());
    }
    let period = b - a;
    let mut periods = ((x - a) / period).floor();
    let mut offset = (-periods).mul_add(period, x - a);
    if !offset.is_finite() {
        return (nan(), nan());
    }
    if offset < T::zero() {
        (offset, periods) = (offset + period, periods - T::one());
    }
    ((a + offset).clamp(a, b), periods)
}

pub(super) fn point<T: Real>(domain: (T, T), r: usize, x: T, q: usize, sink: Sink<T>) {
    let (wrapped, _) = wrap(domain, x);
    if !wrapped.is_finite() {
        return sink(nan(), Term::Point(domain.0, 0));
    }
    sink(T::one(), Term::Point(wrapped, q));
    for j in q..r {
        drift(domain, j, j - q, x, wrapped, sink);
    }
}

pub(super) fn integral<T: Real>(domain: (T, T), r: usize, from: T, to: T, sink: Sink<T>) {
    let ((low, before), (high, after)) = (wrap(domain, from), wrap(domain, to));
    if !(low.is_finite() && high.is_finite()) {
        return sink(nan(), Term::Point(domain.0, 0));
    }
    if before == after {
        sink(T::one(), Term::Range(low, high));
    } else {
        sink(T::one(), Term::Range(low, domain.1));
        sink(T::one(), Term::Range(domain.0, high));
    }
    if after > before + T::one() {
        sink(after - before - T::one(), Term::Range(domain.0, domain.1));
    }
    for j in 0..r {
        drift(domain, j, j + 1, to, high, sink);
        drift(domain, j, j + 1, low, from, sink);
    }
}

/// Emits Jⱼ·Pᵐ·(Bₘ₊₁(s(x)) − Bₘ₊₁(s(y)))/(m + 1)!.
fn drift<T: Real>((a, b): (T, T), j: usize, m: usize, x: T, y: T, sink: Sink<T>) {
    // The Bernoulli numbers over their factorials: the series of z/(eᶻ − 1).
    let mut numbers = vec![1.0_f64];
    for n in 1..=m {
        numbers.push(-(0..n).fold(0.0, |sum, i| (sum + numbers[i]) / (n + 1 - i) as f64));
    }
    let polynomial = |x: T| {
        let s = (x - a) / (b - a);
        (0..=m).fold(T::zero(), |sum, i| (sum + real(numbers[i])) * s / count(m + 1 - i))
    };
    let weight = (b - a).powi(m as i32) * (polynomial(x) - polynomial(y));
    sink(weight, Term::Point(b, j));
    sink(-weight, Term::Point(a, j));
}
