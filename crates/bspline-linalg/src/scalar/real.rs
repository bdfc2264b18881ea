//! Scalars, and their conversions and constants.

use simba::scalar::{ComplexField, RealField};

/// A real scalar, such as `f32`, `f64` or a dual number: short for `RealField + Copy`. Choose it as
/// the bound of code that serves every precision.
///
/// ```
/// # use bspline_linalg::*;
/// fn norm<T: Real>(a: &BandMatrix<T>) -> T {
///     a.entries().fold(T::zero(), |sum, (_, _, entry)| sum + entry * entry).sqrt()
/// }
/// assert_eq!(norm(&BandMatrix::from_fn(2, 1, 1, |_, _| 3.0_f32)?), 6.0);
/// # Ok::<(), LinalgError>(())
/// ```
pub trait Real: RealField + Copy {}
impl<T: RealField + Copy> Real for T {}

/// A matrix entry, real or complex: short for `ComplexField + Copy`. Choose it over [`Real`] for
/// code that serves complex matrices too.
///
/// ```
/// # use bspline_linalg::*;
/// # use nalgebra::Complex;
/// fn trace<S: Element>(a: &BandMatrix<S>) -> S {
///     (0..a.dim()).filter_map(|i| a.get(i, i)).fold(S::zero(), |sum, entry| sum + entry)
/// }
/// let a = BandMatrix::from_fn(3, 0, 0, |_, _| Complex::new(1.0_f64, 2.0))?;
/// assert_eq!(trace(&a), Complex::new(3.0, 6.0));
/// # Ok::<(), LinalgError>(())
/// ```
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
