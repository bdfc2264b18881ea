//! Fourier coefficients of piecewise polynomials.

mod direct;
mod fast;
pub(crate) mod pieces;
mod uniform;

use crate::{
    FourierSeries,
    scalar::{C64, Float, narrow_all},
    series::check_index,
};
use bspline_core::{
    Error,
    internal::{check, to_f64},
};
use num_complex::Complex;
use pieces::{FourierInput, Pieces};
use std::{f64::consts::TAU, ops::RangeInclusive};

/// The most coefficients in one call.
const MAX_COEFFICIENTS: usize = 1 << 23;
/// The most products of pieces and coefficients for the direct method: some minutes of work.
const MAX_DIRECT_TERMS: u64 = u32::MAX as u64;

/// cⱼ = (1/2π)·∫ f(θ)·e^(−ijθ) dθ over the domain of f, which is taken as zero elsewhere.
///
/// The period is 2π whatever the domain, even of a periodic spline. For another, use
/// [`FourierTransform::period`].
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// use std::f64::consts::TAU;
///
/// let saw = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, TAU])?, vec![0.0, TAU])?;
/// let series = fourier_coefficients(&saw, -64..=64)?;
/// assert!((series.coefficient(4).im - 0.25).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`FourierTransform::coefficients`].
pub fn fourier_coefficients<T: Float>(
    f: &impl FourierInput<Real = T>,
    indices: RangeInclusive<i64>,
) -> Result<FourierSeries<T>, Error> {
    FourierTransform::new().coefficients(f, indices)
}

/// ∫ f(x)·e^(−iωx) dx over the domain of f, at any real ω, by the direct method. For many harmonics
/// of one period, [`fourier_coefficients`] is faster.
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// let pulse = Spline::new(SplineBasis::<f64, 1>::clamped(&[-1.0, 1.0])?, vec![1.0])?;
/// assert!((fourier_integral(&pulse, 2.5)? - 2.0 * 2.5_f64.sin() / 2.5).norm() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// If ω or the result is not finite.
pub fn fourier_integral<T: Float>(
    f: &impl FourierInput<Real = T>,
    omega: T,
) -> Result<Complex<T>, Error> {
    check::argument("the frequency", omega, "finite", true)?;
    Ok(narrow_all("the integral", &[direct::integral(&f.pieces()?, to_f64(omega))])?[0])
}

/// How Fourier coefficients are computed. Both methods also suffer the rounding of the phase jθ.
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// # use std::f64::consts::TAU;
/// let saw = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, TAU])?, vec![0.0, TAU])?;
/// for (method, tolerance) in [(FourierMethod::Direct, 1e-14), (FourierMethod::Fast, 1e-11)] {
///     let series = FourierTransform::new().method(method).coefficients(&saw, 0..=8)?;
///     assert!((series.coefficient(4).im - 0.25).abs() < tolerance);
/// }
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FourierMethod {
    /// Whichever is faster.
    #[default]
    Auto,
    /// Each piece against each index, good to a few ε·max|f|.
    Direct,
    /// By FFT, in O(pieces + J·log J) for the largest |index| J ≤ 2²², good to 1e-12·max|f|. A
    /// uniform periodic spline takes a single FFT of its coefficients, for any J.
    Fast,
}

/// Fourier coefficients with a choice of period and method. For the defaults,
/// [`fourier_coefficients`] is shorter.
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// let one = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, 6.0])?, vec![1.0])?;
/// let series = FourierTransform::new().period(24.0).coefficients(&one, 0..=3)?;
/// assert_eq!(series.coefficient(0).re, 0.25);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct FourierTransform<T> {
    period: Option<T>,
    method: FourierMethod,
}

impl<T: Float> Default for FourierTransform<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Float> FourierTransform<T> {
    /// Period 2π, and the faster method.
    pub fn new() -> Self {
        Self { period: None, method: FourierMethod::Auto }
    }

    /// Uses the period P: cⱼ = (1/P)·∫ f(x)·e^(−2πi·j·x/P) dx.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fourier::*};
    /// use std::f64::consts::TAU;
    ///
    /// let saw = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 1.0])?;
    /// let series = FourierTransform::new().period(1.0).coefficients(&saw, 0..=1)?;
    /// assert!((series.coefficient(1).im - 1.0 / TAU).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn period(self, period: T) -> Self {
        Self { period: Some(period), ..self }
    }

    /// Chooses the method. Choose `Direct` when the last digits matter.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fourier::*};
    /// use std::f64::consts::TAU;
    ///
    /// let saw = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, TAU])?, vec![0.0, TAU])?;
    /// let series = FourierTransform::new().method(FourierMethod::Direct).coefficients(&saw, 0..=8)?;
    /// assert!((series.coefficient(8).im - 0.125).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn method(self, method: FourierMethod) -> Self {
        Self { method, ..self }
    }

    /// The coefficients of f with these indices.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fourier::*};
    /// use std::f64::consts::PI;
    ///
    /// let one = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, PI])?, vec![1.0])?;
    /// let series = FourierTransform::new().coefficients(&one, -3..=3)?; // a square wave
    /// assert!((series.coefficient(3).im + 1.0 / (3.0 * PI)).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::InvalidArgument`] for a period that is not finite and positive, or an index
    ///   beyond 2⁴⁰; [`Error::TooFew`] for an empty range.
    /// - [`Error::TooMany`] beyond 2²³ coefficients, beyond the reach of the fast method if that was
    ///   asked for, or beyond 2³² pieces times coefficients for the direct one; and if memory is
    ///   short.
    /// - [`Error::Overflow`].
    pub fn coefficients(
        &self,
        f: &impl FourierInput<Real = T>,
        indices: RangeInclusive<i64>,
    ) -> Result<FourierSeries<T>, Error> {
        let period = self.period.map_or(TAU, to_f64);
        check::positive("the period", period)?;
        let (first, last) = indices.into_inner();
        let count =
            last.saturating_sub(first).saturating_add(1).max(0).try_into().unwrap_or(usize::MAX);
        check::at_least("Fourier indices", 1, count)?;
        check::at_most("Fourier indices", MAX_COEFFICIENTS, count)?;
        check_index(first).and(check_index(last))?;
        check::memory("Fourier indices for the free memory", 2 * size_of::<C64>(), count)?;
        let coefficients = compute(&f.pieces()?, period, first..=last, self.method)?;
        Ok(FourierSeries {
            first,
            coefficients: narrow_all("a Fourier coefficient", &coefficients)?,
            period,
        })
    }
}

pub(crate) fn compute(
    f: &Pieces,
    period: f64,
    indices: RangeInclusive<i64>,
    method: FourierMethod,
) -> Result<Vec<C64>, Error> {
    // A 32-bit `usize` would saturate at the limit, and so never exceed it.
    let count = indices.end().abs_diff(*indices.start()) + 1;
    let terms = count.saturating_mul(f.intervals.len() as u64);
    // Rough nanoseconds, from the benchmarks.
    let direct_cost = terms as f64 * (30.0 + 8.0 * f.order as f64);
    let pays = |cost: f64| {
        method == FourierMethod::Fast || (method == FourierMethod::Auto && cost < direct_cost)
    };
    if pays(1e4)
        && let Some(coefficients) = uniform::coefficients(f, period, indices.clone())
    {
        return Ok(coefficients);
    }
    match fast::Grid::new(f, period, &indices) {
        Ok(grid) if pays(grid.cost) => return Ok(grid.coefficients(f, indices)),
        Err(error) if method == FourierMethod::Fast => return Err(error),
        _ => {}
    }
    if terms > MAX_DIRECT_TERMS {
        let [limit, found] = [MAX_DIRECT_TERMS, terms].map(|n| n.try_into().unwrap_or(usize::MAX));
        return Err(Error::TooMany { what: "pieces times Fourier indices", limit, found });
    }
    Ok(indices.map(|j| direct::integral(f, j as f64 * (TAU / period)) / period).collect())
}
