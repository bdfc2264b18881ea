//! One piece of a spline, in a form that is evaluated in O(K).

use crate::{knots::local, spline::Spline};
use bspline_linalg::{
    Real, Value,
    internal::{count, mul_add, real},
};

/// Powers can lose a factor 2ᴷ⁻¹ to de Boor's recurrence, on multiple knots with alternating
/// coefficients. Above this order Bernstein's form takes over, which is slower but loses nothing.
const MAX_POWER_ORDER: usize = 10;
/// Above this order the binomial coefficients would use up too much of the range of `f32`.
pub(super) const MAX_ORDER: usize = 32;

/// A derivative of one piece. With s = (x − left)·scale, it is Σ aⱼ·(s − 1)ʲ for s from 0 to 2, or
/// at high orders Σ aⱼ·sʲ·(1 − s)ᴷ⁻¹⁻ʲ for s from 0 to 1.
#[derive(Clone, Copy)]
pub(super) struct Polynomial<T, const K: usize, V> {
    left: T,
    scale: T,
    a: [V; K],
}

impl<T: Real, const K: usize, V: Value<T>> Polynomial<T, K, V> {
    pub(super) fn new(spline: &Spline<T, K, V>, p: usize, q: usize) -> Self {
        let (t, c) = spline.local(p);
        let (left, length) = (t[K - 1], t[K] - t[K - 1]);
        if K > MAX_POWER_ORDER {
            return Self { left, scale: T::one() / length, a: bernstein(t, c, q) };
        }
        let (scale, mut a) = (real::<T>(2.0) / length, local::centred::<T, K, V>(t, c));
        for _ in 0..q.min(K) {
            a = core::array::from_fn(|j| {
                if j + 1 < K { a[j + 1].times(scale * count(j + 1)) } else { V::nil() }
            });
        }
        Self { left, scale, a }
    }

    /// Whether no step of [`eval`](Self::eval) can overflow on the piece. None exceeds Σ |aⱼ| by
    /// more than rounding.
    #[inline(always)]
    pub(super) fn is_in_range(&self) -> bool {
        let bound =
            self.a.iter().fold(V::nil(), |sum, &a| sum.zip_scalars(a, |sum, a| sum + a.abs()));
        (bound + bound).all_finite()
    }

    #[inline(always)]
    pub(super) fn eval(&self, fused: bool, x: T) -> V {
        if K <= MAX_POWER_ORDER {
            let u = mul_add(fused, x - self.left, self.scale, -T::one());
            return local::horner(fused, &self.a, u);
        }
        let s = (x - self.left) * self.scale;
        let (mut sum, mut power) = (self.a[0], T::one());
        for j in 1..K {
            power *= s;
            sum = sum.times_plus(fused, T::one() - s, self.a[j].times(power));
        }
        sum
    }
}

/// The factors of sʲ·(1 − s)ᴷ⁻¹⁻ʲ in derivative q.
fn bernstein<T: Real, const K: usize, V: Value<T>>(t: &[T], c: &[V], q: usize) -> [V; K] {
    let mut a = [V::nil(); K];
    if q >= K {
        return a;
    }
    // Differences of Bézier coefficients would cancel more than those of the B-form do.
    a.copy_from_slice(&c[..K]);
    for j in 1..=q {
        for i in 0..K - j {
            a[i] = (a[i + 1] - a[i]).times(count::<T>(K - j) / (t[i + K] - t[i + j]));
        }
        a[K - j] = V::nil();
    }
    let (k, mut binomial) = (K - q, 1.0);
    local::to_bezier(&t[q..], &mut a[..k]);
    for j in 1..k {
        binomial = binomial * (k - j) as f64 / j as f64;
        a[j] = a[j].times(real(binomial));
    }
    // Each factor s + (1 − s) restores one degree.
    for _ in 0..q {
        a = core::array::from_fn(|j| if j > 0 { a[j] + a[j - 1] } else { a[0] });
    }
    a
}
