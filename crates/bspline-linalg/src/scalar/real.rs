//! Scalars, and their conversions and constants.

use nalgebra::{ComplexField, RealField};

/// A real scalar, such as `f32`, `f64` or a dual number: short for `RealField + Copy`.
pub trait Real: RealField + Copy {}
impl<T: RealField + Copy> Real for T {}

/// A matrix entry, real or complex: short for `ComplexField + Copy`.
pub trait Element: ComplexField<RealField: Copy> + Copy {}
impl<S: ComplexField<RealField: Copy> + Copy> Element for S {}

/// The nearest `T`.
#[inline(always)]
pub fn real<T: Real>(x: f64) -> T {
    nalgebra::convert(x)
}

/// An integer as a `T`.
#[inline(always)]
pub fn count<T: Real>(n: usize) -> T {
    real(n as f64)
}

/// The value as an `f64`, without any dual part.
#[inline(always)]
pub fn to_f64<T: Real>(x: T) -> f64 {
    nalgebra::convert_unchecked(x)
}

/// The distance from 1 to the next number.
#[inline(always)]
pub fn epsilon<T: Real>() -> T {
    T::default_epsilon()
}

/// The smallest positive normal number, which `RealField` does not offer.
#[inline(always)]
pub fn tiny<T: Real>() -> T {
    let single = to_f64(epsilon::<T>()) > 1e-10;
    real(if single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE })
}

/// The largest finite number.
#[inline(always)]
pub fn largest<T: Real>() -> T {
    T::max_value().unwrap_or(real(f64::MAX))
}

/// Not a number.
#[inline(always)]
pub fn nan<T: Real>() -> T {
    real(f64::NAN)
}

/// a·b + c, in one rounding if `fused`. Without the instruction that would be a slow library call.
#[inline(always)]
pub fn mul_add<S: Element>(fused: bool, a: S, b: S, c: S) -> S {
    if fused { a.mul_add(b, c) } else { a * b + c }
}
