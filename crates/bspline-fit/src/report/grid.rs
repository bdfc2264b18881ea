//! The result of a fit to a grid.

use super::{
    family::{band_methods, spline_methods, statistics_methods},
    statistics::Statistics,
};
use crate::solve::covariance::{Covariance, scaled};
use bspline_core::{AsList, Error, Extrapolation, GridValues, Real, TensorSpline, Value};

/// The result of [`fit_grid`](crate::fit_grid).
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // A bilinear fit spreads a spike in the middle evenly over the nine cells.
/// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
/// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
/// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
/// assert!((fit.eval([0.5, 2.0]) - 1.0).abs() < 1e-14);
/// assert!((fit.residual_sum_of_squares() - 72.0).abs() < 1e-12);
/// assert!((fit.effective_dof() - 4.0).abs() < 1e-12 && (fit.residual_dof() - 5.0).abs() < 1e-12);
///
/// let (sigma, middle) = ((72.0_f64 / 5.0).sqrt(), [1.0, 1.0]);
/// assert!((fit.noise_level() - sigma).abs() < 1e-12);
/// assert!((fit.band(middle, 1.0).1 - (1.0 + sigma / 3.0)).abs() < 1e-12);
/// assert!((fit.derivative_band(middle, [1, 0], 1.0).1 - sigma / 6.0_f64.sqrt()).abs() < 1e-12);
/// let student = 2.571 * sigma * (10.0_f64 / 9.0).sqrt();
/// assert!((fit.prediction_band(middle, 1.0, 1.96).1 - (1.0 + student)).abs() < 0.01);
/// assert_eq!(fit.with_extrapolation([Extrapolation::Zero; 2]).eval([5.0, 1.0]), 0.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct GridFit<T, const K: usize, const D: usize, V = T> {
    pub(crate) spline: TensorSpline<T, K, D, V>,
    pub(crate) statistics: Statistics<T>,
    pub(crate) lambdas: [Option<T>; D],
    /// That of the coefficients is their Kronecker product.
    pub(crate) covariances: Vec<Covariance<T>>,
}

impl<T: Real, const K: usize, const D: usize> GridFit<T, K, D> {
    band_methods!([T; D], [usize; D]);
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> GridFit<T, K, D, V> {
    spline_methods!(TensorSpline<T, K, D, V>, [T; D], [0; D], [Extrapolation; D]);
    statistics_methods!(statistics);

    fn noise_factor(&self, _: [T; D]) -> T {
        T::one()
    }

    /// The standard error of a partial derivative at each point.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// let errors = fit.derivative_standard_errors(&[[0.0, 1.0], [2.0, 1.0]], [1, 0]);
    /// assert!(errors.iter().all(|e| (e - fit.noise_level() / 6.0_f64.sqrt()).abs() < 1e-14)); // σ/√Σ(x − mean)²
    /// # Ok::<(), Error>(())
    /// ```
    pub fn derivative_standard_errors(
        &self,
        points: &(impl AsList<Item = [T; D]> + ?Sized),
        q: [usize; D],
    ) -> Vec<T> {
        points.as_list().iter().map(|&x| self.derivative_standard_error(x, q)).collect()
    }

    /// The standard error of the partial derivative of order `q[a]` along each axis a.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// let slope_error = fit.noise_level() / 6.0_f64.sqrt(); // σ/√Σ(x − mean)²
    /// assert!((fit.derivative_standard_error([1.0, 1.0], [1, 0]) - slope_error).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn derivative_standard_error(&self, x: [T; D], q: [usize; D]) -> T {
        let (bases, modes) = (self.spline.bases(), self.spline.extrapolation());
        let along = |a: usize| self.covariances[a].spread_on(&bases[a], modes[a], x[a], q[a]);
        scaled((0..D).fold(T::one(), |spread, a| spread * along(a)), self.statistics.error_scale())
    }

    /// Each value of a grid less the fit there, with the last axis varying fastest.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// let residuals = fit.residuals([&x[..], &x[..]], &spike)?; // the fit is 1 everywhere
    /// assert!((residuals[0] + 1.0).abs() < 1e-14 && (residuals[4] - 8.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the values have the shape of the axes.
    pub fn residuals(
        &self,
        axes: [&[T]; D],
        values: &(impl GridValues<D, Item = V> + ?Sized),
    ) -> Result<Vec<V>, Error> {
        let values = values.listed("values", axes.map(<[T]>::len))?;
        Ok(values.iter().zip(self.spline.eval_grid(axes)?).map(|(&y, f)| y - f).collect())
    }

    /// The factor of the penalty on each axis that has one.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?));
    /// // Two points keep 1 + 1/(1 + 2λ) degrees of freedom.
    /// let stiff = line.clone().penalty(Penalty::Derivative(1), Lambda::EffectiveDof(1.5));
    /// let [first, second] = fit_grid([stiff, line], [&x[..], &x[..]], &[0.0, 1.0, 2.0, 4.0])?.lambdas();
    /// assert!((first.unwrap() - 0.5).abs() < 1e-6 && second.is_none());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn lambdas(&self) -> [Option<T>; D] {
        self.lambdas
    }
}
