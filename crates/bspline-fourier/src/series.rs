//! Finite Fourier series.

use crate::scalar::{C64, Float, ZERO, fft_lists, narrow, narrow_all, size, widen, widen_all};
use bspline_core::{
    Error,
    internal::{check, real, to_f64},
};
use num_complex::Complex;
use rustfft::FftPlanner;
use std::{f64::consts::TAU, ops::RangeInclusive};

/// The largest magnitude of an index.
pub(crate) const MAX_INDEX: i64 = 1 << 40;

/// The function Σ cⱼ·e^(2πi·j·x/P) over a range of j. The period P is 2π unless set.
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
///
/// let half = Complex::new(0.5, 0.0);
/// let cosine = FourierSeries::new(-1, vec![half, Complex::ZERO, half])?;
/// assert!((cosine.eval(1.0).re - 1.0_f64.cos()).abs() < 1e-15);
/// assert_eq!(cosine.analytic_part().norm(), 0.5);
/// # Ok::<(), bspline_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct FourierSeries<T> {
    pub(crate) first: i64,
    pub(crate) coefficients: Vec<Complex<T>>,
    pub(crate) period: f64,
}

pub(crate) fn check_index(index: i64) -> Result<(), Error> {
    check::argument(
        "a Fourier index",
        index as f64,
        "at most 2⁴⁰ in magnitude",
        (-MAX_INDEX..=MAX_INDEX).contains(&index),
    )
}

impl<T: Float> FourierSeries<T> {
    /// The series whose coefficients start at index `first`.
    ///
    /// # Errors
    /// If a coefficient is not finite, or `first` exceeds 2⁴⁰ in magnitude.
    pub fn new(first: i64, coefficients: Vec<Complex<T>>) -> Result<Self, Error> {
        check_index(first)?;
        check::finite::<T, _>("coefficients", &coefficients)?;
        Ok(Self { first, coefficients, period: TAU })
    }

    /// The same coefficients with another period.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let daily = FourierSeries::<f64>::new(1, vec![Complex::ONE])?.with_period(24.0)?;
    /// assert!((daily.eval(12.0) + 1.0).norm() < 1e-15);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the period is finite and positive.
    pub fn with_period(self, period: T) -> Result<Self, Error> {
        check::positive("the period", period).map(|()| Self { period: to_f64(period), ..self })
    }

    /// The period P.
    pub fn period(&self) -> T {
        real(self.period)
    }

    /// The indices that are held.
    pub fn indices(&self) -> RangeInclusive<i64> {
        self.first..=self.first + self.coefficients.len() as i64 - 1
    }

    /// The coefficients, from the first index on.
    pub fn coefficients(&self) -> &[Complex<T>] {
        &self.coefficients
    }

    /// cⱼ, which is zero outside the [indices](Self::indices).
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let f = FourierSeries::<f64>::new(-1, [3.0, 0.0, 4.0].map(Complex::from).to_vec())?; // 3/z + 4z
    /// assert_eq!([-1, 1, 2].map(|j| f.coefficient(j).re), [3.0, 4.0, 0.0]);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn coefficient(&self, j: i64) -> Complex<T> {
        if self.indices().contains(&j) {
            self.coefficients[(j - self.first) as usize]
        } else {
            narrow(ZERO)
        }
    }

    /// The value at x. For equal steps over a period, [`eval_grid`](Self::eval_grid) is faster.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let f = FourierSeries::<f64>::new(-1, [3.0, 0.0, 4.0].map(Complex::from).to_vec())?; // 3/z + 4z
    /// assert!((f.eval(1.0) - Complex::new(7.0 * 1.0_f64.cos(), 1.0_f64.sin())).norm() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn eval(&self, x: T) -> Complex<T> {
        let angle = to_f64(x) * (TAU / self.period);
        narrow(self.polynomial(C64::cis(angle)) * C64::cis(self.first as f64 * angle))
    }

    /// Σ cⱼ·zʲ at any complex z, such as one inside the circle.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let f = FourierSeries::<f64>::new(-1, [3.0, 0.0, 4.0].map(Complex::from).to_vec())?; // 3/z + 4z
    /// assert!((f.eval_complex(Complex::new(0.5, 0.0)) - 8.0).norm() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn eval_complex(&self, z: Complex<T>) -> Complex<T> {
        let z = widen::<T, _>(z);
        narrow(
            self.polynomial(z) * if self.first == 0 { C64::ONE } else { z.powf(self.first as f64) },
        )
    }

    fn polynomial(&self, z: C64) -> C64 {
        self.coefficients.iter().rev().fold(ZERO, |sum, &c| sum * z + widen::<T, _>(c))
    }

    /// The values at x = k·P/n for k < n, by one FFT.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let f = FourierSeries::<f64>::new(-1, [3.0, 0.0, 4.0].map(Complex::from).to_vec())?; // 3/z + 4z
    /// let values = f.eval_grid(4)?; // at z = 1, i, −1 and −i
    /// assert!((values[0] - 7.0).norm() + (values[1] - Complex::new(0.0, 1.0)).norm() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless n is from 1 to 2²⁷ and the work fits in memory; [`Error::Overflow`].
    pub fn eval_grid(&self, n: usize) -> Result<Vec<Complex<T>>, Error> {
        check::at_least("points", 1, n)?;
        check::at_most("points", check::MAX_COUNT, n)?;
        check::memory("points for the free memory", (2 + fft_lists(n)) * size_of::<C64>(), n)?;
        let mut values = vec![ZERO; n];
        for (j, &c) in self.indices().zip(&self.coefficients) {
            values[j.rem_euclid(n as i64) as usize] += widen::<T, _>(c);
        }
        FftPlanner::new().plan_fft_inverse(n).process(&mut values);
        narrow_all("a value", &values)
    }

    /// The root mean square over a period, √Σ |cⱼ|². Over part of the circle, choose
    /// [`Arcs::norm`](crate::Arcs::norm).
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let f = FourierSeries::<f64>::new(-1, [3.0, 0.0, 4.0].map(Complex::from).to_vec())?; // 3/z + 4z
    /// assert!((f.norm() - 5.0).abs() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn norm(&self) -> T {
        let c = widen_all::<T, _>(&self.coefficients);
        let size = size(&c);
        real(size * c.iter().map(|c| (c / size).norm_sqr()).sum::<f64>().sqrt())
    }

    /// The terms with j ≥ 0, which continue analytically into the disc: the stable part.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let f = FourierSeries::<f64>::new(-1, [3.0, 0.0, 4.0].map(Complex::from).to_vec())?; // 3/z + 4z
    /// assert_eq!((f.analytic_part().indices(), f.analytic_part().norm()), (0..=1, 4.0));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    #[must_use]
    pub fn analytic_part(&self) -> Self {
        Self {
            first: self.first.max(0),
            coefficients: self.split().1.to_vec(),
            period: self.period,
        }
    }

    /// The terms with j < 0. Its norm is the distance from the nearest stable function.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let f = FourierSeries::<f64>::new(-1, [3.0, 0.0, 4.0].map(Complex::from).to_vec())?; // 3/z + 4z
    /// assert_eq!((f.anti_analytic_part().indices(), f.anti_analytic_part().norm()), (-1..=-1, 3.0));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    #[must_use]
    pub fn anti_analytic_part(&self) -> Self {
        Self {
            first: self.first.min(0),
            coefficients: self.split().0.to_vec(),
            period: self.period,
        }
    }

    fn split(&self) -> (&[Complex<T>], &[Complex<T>]) {
        self.coefficients.split_at((-self.first).clamp(0, self.coefficients.len() as i64) as usize)
    }
}
