//! The Moebius map z = (s − 1)/(s + 1), which takes the right half-plane to the unit disc.
//!
//! It takes s = iω to z = e^(iθ). As ω rises from −∞ to ∞, θ falls from 2π to 0.
//!
//! ```
//! use bspline_fourier::moebius;
//! use nalgebra::Complex;
//!
//! let z = moebius::to_disc(Complex::new(0.0, 2.0_f64));
//! assert!((z.arg() - moebius::angle(2.0)).abs() < 1e-15);
//! assert_eq!(moebius::frequency(0.0), f64::INFINITY);
//! ```

use crate::scalar::{C64, Float, narrow, widen};
use bspline_core::internal::{real, to_f64};
use num_complex::Complex;

const INFINITY: C64 = Complex::new(f64::INFINITY, 0.0);

/// a/b, without squaring b.
fn divide(a: C64, b: C64) -> C64 {
    if b == C64::ZERO { INFINITY } else { (a / b.l1_norm()) / (b / b.l1_norm()) }
}

/// z = (s − 1)/(s + 1). An infinite s gives 1, and −1 gives infinity. For s = iω, [`angle`] gives
/// the argument of z.
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
///
/// assert!((moebius::to_disc(Complex::new(3.0_f64, 0.0)) - 0.5).norm() < 1e-15);
/// assert_eq!(moebius::to_disc(Complex::new(f64::INFINITY, 0.0)), Complex::ONE);
/// ```
pub fn to_disc<T: Float>(s: Complex<T>) -> Complex<T> {
    let s = widen::<T, _>(s);
    narrow(if s.is_infinite() { C64::ONE } else { divide(s - 1.0, s + 1.0) })
}

/// s = (1 + z)/(1 − z). An infinite z gives −1, and 1 gives infinity. It undoes [`to_disc`].
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
///
/// let s = moebius::to_half_plane(Complex::new(0.5_f64, 0.0));
/// assert!((s - 3.0).norm() < 1e-15);
/// ```
pub fn to_half_plane<T: Float>(z: Complex<T>) -> Complex<T> {
    let z = widen::<T, _>(z);
    narrow(if z.is_infinite() { -C64::ONE } else { divide(1.0 + z, 1.0 - z) })
}

/// θ = 2·atan2(1, ω), from 0 at ω = ∞ to 2π at ω = −∞.
///
/// ```
/// # use bspline_fourier::*;
/// use std::f64::consts::PI;
///
/// let omega = [f64::INFINITY, 1.0, 0.0];
/// assert_eq!(omega.map(moebius::angle), [0.0, PI / 2.0, PI]);
/// ```
pub fn angle<T: Float>(omega: T) -> T {
    real(2.0 * 1.0_f64.atan2(to_f64(omega)))
}

/// ω = cot(θ/2), which is ∞ at θ = 0 and −∞ at θ = 2π. It undoes [`angle`].
///
/// ```
/// # use bspline_fourier::*;
/// use std::f64::consts::{PI, TAU};
///
/// assert!((moebius::frequency(PI / 2.0) - 1.0).abs() < 1e-15);
/// assert_eq!(moebius::frequency(TAU), f64::NEG_INFINITY);
/// ```
pub fn frequency<T: Float>(theta: T) -> T {
    real(if theta == T::two_pi() { f64::NEG_INFINITY } else { 1.0 / (0.5 * to_f64(theta)).tan() })
}

/// g(z) = f(s)·(1 + s)/2, from the value f at s. A stable f that decays gives a g analytic in the
/// disc. For a list of measurements, choose [`CircleMap`](crate::CircleMap).
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
///
/// let s = Complex::new(0.0_f64, 2.0);
/// assert!((moebius::transform(s, 1.0 / (1.0 + s)) - 0.5).norm() < 1e-15);
/// ```
pub fn transform<T: Float>(s: Complex<T>, f: Complex<T>) -> Complex<T> {
    narrow(widen::<T, _>(f) * (1.0 + widen::<T, _>(s)) * 0.5)
}

/// f(s) = g(z)·(1 − z), from the value g at z. It undoes [`transform`].
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
///
/// let s = Complex::new(0.0_f64, 2.0);
/// let f = moebius::inverse_transform(moebius::to_disc(s), Complex::new(0.5, 0.0));
/// assert!((f - Complex::new(0.2, -0.4)).norm() < 1e-15); // 1/(1 + s)
/// ```
pub fn inverse_transform<T: Float>(z: Complex<T>, g: Complex<T>) -> Complex<T> {
    narrow(widen::<T, _>(g) * (1.0 - widen::<T, _>(z)))
}
