//! One piece of a spline, in a form that is evaluated in O(K).

use crate::{knots::local, spline::Spline};
use bspline_linalg::{
    Real, Value,
    internal::{count, mul_add, nan, real},
};

/// Powers can lose a factor 2ᴷ⁻¹ to de Boor's recurrence, on multiple knots with alternating
/// coefficients. Above this order Bernstein's form takes over, which is slower but loses nothing.
const MAX_POWER_ORDER: usize = 10;
/// Above this order the binomial coefficients would use up too much of the range of `f32`.
pub(super) const MAX_ORDER: usize = 32;
/// The most that a polynomial may lose to de Boor's recurrence.
const MAX_LOSS: f64 = 64.0;

/// A derivative of one piece. With s = (x − left)·scale, it is Σ aⱼ·(s − 1)ʲ for s from 0 to 2, or
/// at high orders Σ aⱼ·sʲ·(1 − s)ᴷ⁻¹⁻ʲ for s from 0 to 1.
#[derive(Clone, Copy)]
pub(super) struct Polynomial<T, const K: usize, V> {
    left: T,
    scale: T,
    a: [V; K],
}

impl<T: Real, const K: usize, V: Value<T>> Polynomial<T, K, V> {
    fn new(spline: &Spline<T, K, V>, p: usize, q: usize) -> Self {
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

    /// The polynomial, unless it may overflow or be much less accurate than de Boor's recurrence.
    ///
    /// Its rounding is that of Σ |aⱼ| all along the piece. That of the recurrence is Σ |cᵢ·Bᵢ(x)|,
    /// which is least at an end, and far less at the end of a long piece that short ones follow.
    #[inline(always)]
    pub(super) fn sound(spline: &Spline<T, K, V>, p: usize, q: usize) -> Option<Self> {
        let (polynomial, (t, c)) = (Self::new(spline, p, q), spline.local(p));
        let (a, size) = (&polynomial.a, |v: V| v.zip_scalars(v, |v, _| v.abs()));
        let total = a.iter().fold(V::nil(), |sum, &a| sum + size(a));
        // Bernstein's form suffers only from the rounding of 1 − s.
        let bound = if K > MAX_POWER_ORDER { size(a[K - 2]) } else { total };
        let is_within = |scale: V| {
            let excess = bound.zip_scalars(scale, |bound, v| bound - v.abs() * real(MAX_LOSS));
            excess.fold_scalars(true, |all, excess| all & (excess <= T::zero()))
        };
        let of_recurrence = |x: T| {
            let terms = local::basis::<T, K>(t, x, q).into_iter().zip(c);
            terms.fold(V::nil(), |sum, (b, &c)| sum + size(c.times(b)))
        };
        let holds_at = |x: T| is_within(polynomial.eval(false, x)) || is_within(of_recurrence(x));
        let sound = (total + total).all_finite()
            && (K > MAX_POWER_ORDER || holds_at(t[K - 1]))
            && holds_at(t[K]);
        sound.then_some(polynomial)
    }

    /// One that is nowhere a number, so that its points can be found afterwards.
    pub(super) fn void() -> Self {
        Self { left: T::zero(), scale: T::zero(), a: [V::from_components(|_| nan()); K] }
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
