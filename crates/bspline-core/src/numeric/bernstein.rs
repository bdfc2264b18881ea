//! Polynomials on [0, 1] in Bernstein form.
//!
//! p(u) = Σ bⱼ·C(n, j)·uʲ·(1 − u)ⁿ⁻ʲ is a convex combination of the bⱼ. So de Casteljau's algorithm
//! evaluates it stably, and it has no root if they have one sign. Its derivative has the
//! coefficients n·(bⱼ₊₁ − bⱼ).

use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real, Value,
    internal::{epsilon, real},
};

/// The blossom at the given arguments, by de Casteljau's algorithm. It overwrites `d`.
pub(crate) fn blossom<T: Real, V: Value<T>>(d: &mut [V], argument: impl Fn(usize) -> T) -> V {
    for j in (1..d.len()).rev() {
        let u = argument(j - 1);
        for i in 0..j {
            d[i] = d[i].times(T::one() - u) + d[i + 1].times(u);
        }
    }
    d[0]
}

pub(crate) fn value<T: Real>(b: &[T], u: T, scratch: &mut Vec<T>) -> T {
    scratch.clear();
    scratch.extend_from_slice(b);
    blossom(scratch, |_| u)
}

/// The derivative, divided by the degree.
pub(crate) fn differences<T: Real, V: Value<T>>(b: &[V]) -> Vec<V> {
    b.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// Row n of Pascal's triangle.
pub(crate) fn binomials(n: usize) -> Vec<f64> {
    let mut row = vec![1.0; n + 1];
    (1..n).for_each(|i| row[i] = row[i - 1] * (n + 1 - i) as f64 / i as f64);
    row
}

/// The product of two polynomials under a bilinear map. An empty polynomial is zero.
pub(crate) fn product<T: Real, A: Copy, B: Copy, V: Value<T>>(
    a: &[A],
    b: &[B],
    multiply: impl Fn(A, B) -> V,
) -> Vec<V> {
    if a.is_empty() || b.is_empty() {
        return Vec::new();
    }
    let [left, right, whole] = [a.len() - 1, b.len() - 1, a.len() + b.len() - 2].map(binomials);
    let mut c = vec![V::nil(); whole.len()];
    for i in 0..a.len() {
        for j in 0..b.len() {
            c[i + j] += multiply(a[i], b[j]).times(real(left[i] * right[j] / whole[i + j]));
        }
    }
    c
}

/// The points of (0, 1) at which the polynomial changes sign, ascending. Those of its derivative
/// cut the interval into monotone parts, so none is missed.
pub(crate) fn crossings<T: Real>(b: &[T]) -> Vec<T> {
    let mut found = Vec::new();
    if b.iter().all(|&v| v >= T::zero()) || b.iter().all(|&v| v <= T::zero()) || b.len() < 2 {
        return found;
    }
    // Halving first keeps the differences finite.
    let halved: Vec<T> = b.iter().map(|&v| v * real(0.5)).collect();
    let mut scratch = Vec::new();
    let mut low = (T::zero(), b[0]);
    for u in crossings(&differences(&halved)).into_iter().chain([T::one()]) {
        let high = (u, value(b, u, &mut scratch));
        if opposite(low.1, high.1) {
            found.push(bracketed_root(|u| value(b, u, &mut scratch), low, high));
        }
        if high.1 != T::zero() {
            low = high;
        }
    }
    found
}

pub(crate) fn opposite<T: Real>(a: T, b: T) -> bool {
    (a < T::zero() && b > T::zero()) || (a > T::zero() && b < T::zero())
}

/// The root of f between two points of [0, 1] at which its values have opposite signs: the
/// Illinois rule, with a bisection whenever three steps fail to halve the bracket.
pub(crate) fn bracketed_root<T: Real>(
    mut f: impl FnMut(T) -> T,
    mut old: (T, T),
    mut new: (T, T),
) -> T {
    let half = real::<T>(0.5);
    let mut earlier_width = T::one();
    for step in 1..=256 {
        let width = (new.0 - old.0).abs();
        let secant = new.0 + (old.0 - new.0) * (new.1 / (new.1 - old.1));
        if width <= epsilon::<T>() * new.0.max(old.0) {
            break;
        }
        let stalled = step % 4 == 0 && width > half * earlier_width;
        if step % 4 == 0 {
            earlier_width = width;
        }
        let within = opposite(secant - old.0, secant - new.0);
        let u = if stalled || !within { (old.0 + new.0) * half } else { secant };
        let next = (u, f(u));
        if next.1 == T::zero() {
            return u;
        }
        old = if opposite(next.1, new.1) { new } else { (old.0, old.1 * half) };
        new = next;
    }
    new.0
}
