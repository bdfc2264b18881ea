//! Bands round a fitted curve, at one point and everywhere at once.

use super::{family::band_methods, fit::Fit, tube::Path};
use bspline_core::{
    Error, Real, Value,
    internal::{check, knots_of, real, to_f64},
};
use std::ops::RangeInclusive;

/// So many degrees of freedom are as good as a known noise level.
const KNOWN: f64 = 1e12;

impl<T: Real, const K: usize> Fit<T, K> {
    band_methods!(T, usize);

    /// Half the width of the score interval, if this is the logarithm of a rate or of odds. It is z
    /// standard errors where counts are many, and grows only slowly where there are none.
    pub(super) fn score_reach(&self, x: T, z: T) -> T {
        let two = T::one() + T::one();
        two * (z.abs() * self.standard_error(x) / two).asinh()
    }
}

impl<T: Real, const K: usize, V: Value<T>> Fit<T, K, V> {
    /// The z at which the [band](Self::band) holds the whole curve with probability `level`. The
    /// pointwise z = 1.96 is too small for that: the true curve leaves its band somewhere in most
    /// fits. This takes O(n) time, and needs no random numbers.
    ///
    /// For complex and vector values it concerns one real component.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 20.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.sin() + 0.2 * (1e4 * x * x).sin()).collect();
    /// let fit = smooth(&x, &y)?;
    /// let z = fit.simultaneous_factor(0.95)?;
    /// assert!(z > 2.7 && x.iter().all(|&x| fit.band(x, z).0 < x.sin() && x.sin() < fit.band(x, z).1));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the level lies between 0 and 1; [`Error::Incompatible`] if the noise level is needed and
    /// is infinite.
    pub fn simultaneous_factor(&self, level: T) -> Result<T, Error> {
        self.simultaneous_factor_over(self.spline.domain(), 0, level)
    }

    /// The [simultaneous factor](Self::simultaneous_factor) for the [band of derivative
    /// q](Self::derivative_band), over a part of the domain. With q = 1, the curve rises
    /// significantly wherever that band lies above zero.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The slope of a line is one number, so the usual factor will do.
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?.with_sigmas(&[0.5; 3])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// assert!((line.simultaneous_factor_over(0.5..=1.5, 1, 0.95)? - 1.959964).abs() < 1e-5);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`simultaneous_factor`](Self::simultaneous_factor), and unless the range lies in the domain
    /// and q is less than the order.
    pub fn simultaneous_factor_over(
        &self,
        range: RangeInclusive<T>,
        q: usize,
        level: T,
    ) -> Result<T, Error> {
        check::argument(
            "the level",
            level,
            "between 0 and 1, such as 0.95",
            level > T::zero() && level < T::one(),
        )?;
        check::integer("the derivative", q, "less than the order", q < K)?;
        self.known_scale()?;
        let (knots, statistics) = (knots_of(self.spline.basis()), &self.statistics);
        let path = Path::new::<T, K>(&self.covariance, knots, knots.check_interval(range)?, q);
        let reals = to_f64(statistics.residual_dof()) * V::COMPONENTS as f64;
        let nu = if statistics.absolute { KNOWN } else { reals.clamp(1.0, KNOWN) };
        // An automatic fit has some of Student's allowance in its standard errors already.
        let allowed = statistics.widening.min(statistics.student(1.0)).max(T::one());
        Ok(real::<T>(path.critical(1.0 - to_f64(level), nu)) / allowed)
    }
}
