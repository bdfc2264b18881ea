//! De Boor's recurrences on one piece.
//!
//! `t` is the window of 2k knots round the piece from `t[k − 1]` to `t[k]`, which is not
//! empty, so no denominator is zero. Outside the piece, each function continues its polynomial.

use bspline_linalg::{
    Real, Value,
    internal::{count, real},
};

/// Turns the j B-splines of order j in `b` into the j + 1 of order j + 1 at x (de Boor's (10)).
#[inline(always)]
pub fn raise<T: Real>(t: &[T], j: usize, x: T, b: &mut [T]) {
    let k = t.len() / 2;
    let mut carry = T::zero();
    for r in 0..j {
        let (low, high) = (t[k + r - j], t[k + r]);
        let right = b[r] * ((x - low) / (high - low));
        b[r] = carry + (b[r] - right);
        carry = right;
    }
    b[j] = carry;
}

/// As [`raise`], but gives `unit` times the derivatives (Grimm's 2.20).
#[inline(always)]
pub fn differentiate<T: Real>(t: &[T], j: usize, unit: T, b: &mut [T]) {
    let k = t.len() / 2;
    let mut carry = T::zero();
    for r in 0..j {
        let slope = b[r] * (count::<T>(j) * unit / (t[k + r] - t[k + r - j]));
        b[r] = carry - slope;
        carry = slope;
    }
    b[j] = carry;
}

/// Derivative q of the k B-splines at x, times unitᵠ.
#[inline(always)]
pub fn basis_into<T: Real>(t: &[T], x: T, q: usize, unit: T, b: &mut [T]) {
    let k = b.len();
    let t = &t[..2 * k];
    if q >= k {
        return b.fill(T::zero());
    }
    b[0] = T::one();
    for j in 1..k {
        if j + q < k { raise(t, j, x, b) } else { differentiate(t, j, unit, b) }
    }
}

/// Derivative q of the K B-splines at x.
#[inline(always)]
pub fn basis<T: Real, const K: usize>(t: &[T], x: T, q: usize) -> [T; K] {
    let mut b = [T::zero(); K];
    basis_into(t, x, q, T::one(), &mut b);
    b
}

/// The blossoms of the k B-splines at k − 1 arguments.
pub fn blossom_into<T: Real>(t: &[T], arguments: &[T], b: &mut [T]) {
    b[0] = T::one();
    for (j, &x) in arguments.iter().enumerate() {
        raise(t, j + 1, x, b);
    }
}

/// The integrals of the K B-splines from `from` to `to`: the length times the mean of their Bézier
/// coefficients there. Unlike a difference of antiderivatives, this does not cancel.
pub fn integrals<T: Real, const K: usize>(t: &[T], from: T, to: T) -> [T; K] {
    let mut sum = [T::zero(); K];
    integrals_into(t, from, to, &mut [T::zero(); K], &mut sum);
    sum
}

/// As [`integrals`] at any order, with scratch space in `left`.
#[inline(always)]
pub fn integrals_into<T: Real>(t: &[T], from: T, to: T, left: &mut [T], sum: &mut [T]) {
    let k = sum.len();
    (left[0], sum[0]) = (T::one(), T::one());
    for j in 1..k {
        raise(t, j, from, left);
        raise(t, j, to, sum);
        (0..=j).for_each(|r| sum[r] += left[r]);
    }
    sum.iter_mut().for_each(|s| *s *= (to - from) / count(k));
}

/// Σ bᵢ·cᵢ.
#[inline(always)]
pub fn combine<T: Real, V: Value<T>>(b: &[T], c: &[V]) -> V {
    b.iter().zip(c).fold(V::nil(), |sum, (&b, &c)| sum + c.times(b))
}

/// Derivative q of the spline at x: q differences of the coefficients (de Boor's (14)), then
/// repeated convex combinations (his (16)).
#[inline(always)]
pub fn value<T: Real, const K: usize, V: Value<T>>(t: &[T], c: &[V], x: T, q: usize) -> V {
    if q >= K {
        return V::nil();
    }
    let (t, c) = (&t[..2 * K], &c[..K]);
    let mut d: [V; K] = core::array::from_fn(|i| c[i]);
    for j in 1..K {
        for i in 0..K - j {
            let (low, high) = (t[i + j], t[i + K]);
            d[i] = if j <= q {
                (d[i + 1] - d[i]).times(count::<T>(K - j) / (high - low))
            } else {
                d[i] + (d[i + 1] - d[i]).times((x - low) / (high - low))
            };
        }
    }
    d[0]
}

/// The window with `origin` moved to 0. Points given relative to a piece then lose no digits to
/// a large offset in x.
#[inline(always)]
pub fn shifted<T: Real, const K: usize>(t: &[T], origin: T) -> [[T; K]; 2] {
    let t = &t[..2 * K];
    [0, K].map(
        #[inline(always)]
        |half| {
            core::array::from_fn(
                #[inline(always)]
                |i| t[half + i] - origin,
            )
        },
    )
}

/// The Taylor coefficients of the spline about x, in powers of (· − x)/unit.
#[inline(always)]
pub fn taylor<T: Real, const K: usize, V: Value<T>>(t: &[T], c: &[V], x: T, unit: T) -> [V; K] {
    let (t, c) = (&t[..2 * K], &c[..K]);
    let mut orders = [[T::one(); K]; K];
    for j in 1..K {
        orders[j] = orders[j - 1];
        raise(t, j, x, &mut orders[j]);
    }
    let mut d: [V; K] = core::array::from_fn(|i| c[i]);
    let mut a = d;
    for j in 0..K {
        // Relative to the first coefficient, so that a constant comes out exactly.
        let mut sum = V::nil();
        for i in 1..K - j {
            sum += (d[i] - d[0]).times(orders[K - 1 - j][i]);
        }
        a[j] = d[0] + sum;
        let factor = real::<T>((K - 1 - j) as f64 / (j + 1) as f64) * unit;
        for i in 0..K - 1 - j {
            d[i] = (d[i + 1] - d[i]).times(factor / (t[i + K] - t[i + j + 1]));
        }
    }
    a
}

/// The Taylor coefficients in the coordinate u that runs from −1 to 1 over the piece.
#[inline(always)]
pub fn centred<T: Real, const K: usize, V: Value<T>>(t: &[T], c: &[V]) -> [V; K] {
    let half = (t[K] - t[K - 1]) * real(0.5);
    taylor(shifted::<T, K>(t, t[K - 1]).as_flattened(), c, half, half)
}

/// Σ aⱼ·uʲ by Horner's rule.
#[inline(always)]
pub fn horner<T: Real, const K: usize, V: Value<T>>(fused: bool, a: &[V; K], u: T) -> V {
    let mut sum = a[K - 1];
    for j in (0..K - 1).rev() {
        sum = sum.times_plus(fused, u, a[j]);
    }
    sum
}

/// The Bézier coefficients of the spline over the piece: each end knot inserted k − 1 times.
pub fn bezier<T: Real, const K: usize, V: Value<T>>(t: &[T], c: &[V]) -> [V; K] {
    let mut d: [V; K] = core::array::from_fn(|i| c[i]);
    to_bezier(t, &mut d);
    d
}

/// As [`bezier`], in place and at any order.
#[inline]
pub fn to_bezier<T: Real, V: Value<T>>(t: &[T], d: &mut [V]) {
    let k = d.len();
    let (left, right) = (t[k - 1], t[k]);
    let mix = |a: V, b: V, s: T| a.times(T::one() - s) + b.times(s);
    for j in 1..k {
        for i in 0..k - j {
            d[i] = mix(d[i], d[i + 1], (left - t[i + j]) / (t[i + k] - t[i + j]));
        }
    }
    for j in 1..k {
        for i in (j..k).rev() {
            d[i] = mix(d[i - 1], d[i], (right - left) / (t[k + i - j] - left));
        }
    }
}
