//! Arithmetic that stays within the range of the scalar type.
//!
//! Near the largest number, a difference of coefficients can overflow where the result would not.
//! Overflow always leaves a result that is not finite, so only then is the work done again, on
//! coefficients scaled down by a power of two.

use bspline_linalg::{
    Real, Value,
    internal::{epsilon, largest, real},
};

/// The Euclidean length, without overflow or underflow in the squares.
pub(crate) fn length<T: Real, V: Value<T>>(v: V) -> T {
    let peak = v.peak();
    if peak > T::zero() { v.over(peak).squared_length().sqrt() * peak } else { v.squared_length() }
}

/// The scale of the second attempt. A step that overflows even then has left no digit in a finite
/// result that it cancels to.
pub(crate) fn headroom<T: Real>() -> T {
    epsilon::<T>() * epsilon()
}

/// `linear(1)`, where `linear(s)` is a linear function of coefficients that it multiplies by s.
#[inline(always)]
pub(crate) fn without_overflow<T: Real, V: Value<T>>(linear: impl Fn(T) -> V) -> V {
    let plain = linear(T::one());
    if plain.all_finite() { plain } else { second_attempt(plain, linear) }
}

#[cold]
#[inline(never)]
fn second_attempt<T: Real, V: Value<T>>(plain: V, linear: impl Fn(T) -> V) -> V {
    mended(plain, linear(headroom()))
}

/// Replaces each real of `plain` that is not finite from the result at the scale [`headroom`]. The
/// others stay, since a small one could have underflowed there.
pub(crate) fn mended<T: Real, V: Value<T>>(plain: V, scaled: V) -> V {
    let limit = largest::<T>() * headroom();
    // Weights that sum to 1 can carry the largest number just past itself, by rounding.
    let reach = limit * (T::one() + epsilon::<T>() * real(64.0));
    plain.zip_scalars(scaled, |plain, scaled| {
        if plain.is_finite() {
            plain
        } else if scaled.abs() <= reach {
            scaled.clamp(-limit, limit) / headroom()
        } else {
            scaled / headroom()
        }
    })
}
