//! The scalars of this crate, and the way to and from the `f64` that it computes in.

use bspline_core::{
    Error, Real, Value,
    internal::{check, real, to_f64},
};
use num_complex::Complex;

pub(crate) type C64 = Complex<f64>;
pub(crate) const ZERO: C64 = Complex::new(0.0, 0.0);

mod sealed {
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// `f32` or `f64`. The trait is sealed. Choose it as the bound of code that serves both.
///
/// ```
/// # use bspline_fourier::*;
/// fn edge<T: Float>() -> T {
///     moebius::angle(T::one())
/// }
/// assert_eq!((edge::<f32>(), edge::<f64>()), (std::f32::consts::FRAC_PI_2, std::f64::consts::FRAC_PI_2));
/// ```
pub trait Float: Real + sealed::Sealed {}
impl Float for f32 {}
impl Float for f64 {}

/// `T` or `Complex<T>`. The trait is sealed.
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
///
/// let a = Toeplitz::<f64>::new(&[2.0, 1.0])?;
/// assert!((a.mul_vector(&[1.0, 1.0])?[0] - 3.0).norm() < 1e-14);
/// assert!((a.mul_vector(&[Complex::new(0.0, 1.0); 2])?[0] - Complex::new(0.0, 3.0)).norm() < 1e-14);
/// # Ok::<(), bspline_core::Error>(())
/// ```
pub trait RealOrComplex<T: Float>: Value<T> {}
impl<T: Float> RealOrComplex<T> for T {}
impl<T: Float> RealOrComplex<T> for Complex<T> {}

pub(crate) fn widen<T: Float, V: RealOrComplex<T>>(value: V) -> C64 {
    Complex::new(
        to_f64(value.component(0)),
        if V::COMPONENTS > 1 { to_f64(value.component(1)) } else { 0.0 },
    )
}

pub(crate) fn widen_all<T: Float, V: RealOrComplex<T>>(values: &[V]) -> Vec<C64> {
    values.iter().map(|&value| widen::<T, V>(value)).collect()
}

pub(crate) fn narrow<T: Float>(z: C64) -> Complex<T> {
    Complex::new(real(z.re), real(z.im))
}

/// Results as `T`, if they are finite in it.
pub(crate) fn narrow_all<T: Float>(
    what: &'static str,
    values: &[C64],
) -> Result<Vec<Complex<T>>, Error> {
    let values: Vec<Complex<T>> = values.iter().map(|&z| narrow(z)).collect();
    check::no_overflow::<T, _>(what, &values).map(|()| values)
}

/// Σ conj(a)·b.
pub(crate) fn dot(a: &[C64], b: &[C64]) -> C64 {
    // Independent sums, so that the additions overlap.
    let mut sums = [ZERO; 4];
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    a.iter().zip(b).for_each(|(a, b)| (0..4).for_each(|i| sums[i] += a[i].conj() * b[i]));
    sums.into_iter().chain(a_rest.iter().zip(b_rest).map(|(a, b)| a.conj() * b)).sum()
}

/// The largest real or imaginary part, or 1 if all are zero.
pub(crate) fn size(values: &[C64]) -> f64 {
    let size = values.iter().fold(0.0_f64, |size, z| size.max(z.re.abs()).max(z.im.abs()));
    if size > 0.0 { size } else { 1.0 }
}

/// The least power of two times 1, 3, 5 or 9 that is at least n: a size at which the FFT is fastest.
pub(crate) fn fast_length(n: usize) -> usize {
    [1, 3, 5, 9].into_iter().map(|odd| odd * n.div_ceil(odd).next_power_of_two()).min().unwrap_or(n)
}

/// How many lists of length n the plan and the scratch of an FFT may take. A large prime factor
/// needs an inner transform of up to four times the length.
pub(crate) fn fft_lists(n: usize) -> usize {
    let mut rest = n.max(1);
    for prime in [2, 3, 5, 7, 11] {
        while rest.is_multiple_of(prime) {
            rest /= prime;
        }
    }
    if rest == 1 { 3 } else { 16 }
}
