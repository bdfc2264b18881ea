//! Arithmetic that stays within the range of the scalar type.

use bspline_linalg::{Real, Value};

/// The Euclidean length, without overflow or underflow in the squares.
pub(crate) fn length<T: Real, V: Value<T>>(v: V) -> T {
    let peak = v.peak();
    if peak > T::zero() { v.over(peak).squared_length().sqrt() * peak } else { v.squared_length() }
}
