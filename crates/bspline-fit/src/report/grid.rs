//! The result of a fit to a grid.

use super::statistics::Statistics;
use crate::solve::covariance::{Covariance, scaled};
use bspline_core::{AsList, Real, TensorSpline, Value};

/// The result of [`fit_grid`](crate::fit_grid).
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // A bilinear fit spreads a spike in the middle evenly over the nine cells.
/// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
/// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
/// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
/// assert!((fit.eval([0.5, 2.0]) - 1.0).abs() < 1e-14);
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

impl<T: Real, const K: usize, const D: usize, V: Value<T>> GridFit<T, K, D, V> {
    /// The fitted value at a point: short for `spline().eval(x)`.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let products = nalgebra::DMatrix::from_fn(3, 3, |i, j| x[i] * x[j]);
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &products)?;
    /// assert!((fit.eval([0.5, 1.5]) - 0.75).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, x: [T; D]) -> V {
        self.spline.eval(x)
    }

    /// The fitted value at each point: short for [`spline().eval_many(points)`](TensorSpline::eval_many).
    pub fn eval_many(&self, points: &(impl AsList<Item = [T; D]> + ?Sized)) -> Vec<V> {
        self.spline.eval_many(points)
    }

    /// The spline.
    pub fn spline(&self) -> &TensorSpline<T, K, D, V> {
        &self.spline
    }

    /// The spline, dropping the rest.
    pub fn into_spline(self) -> TensorSpline<T, K, D, V> {
        self.spline
    }

    /// Σ |value − f|² over the grid.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// assert!((fit.residual_sum_of_squares() - (64.0 + 8.0)).abs() < 1e-12); // the fit is 1 everywhere
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residual_sum_of_squares(&self) -> T {
        self.statistics.residual
    }

    /// The product of the effective degrees of freedom of the axes.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// assert!((fit.effective_dof() - 2.0 * 2.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn effective_dof(&self) -> T {
        self.statistics.dof
    }

    /// The number of values, less the effective degrees of freedom.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// assert!((fit.residual_dof() - (9.0 - 4.0)).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residual_dof(&self) -> T {
        self.statistics.residual_dof()
    }

    /// The estimated standard deviation of each real component of a value. It is infinite if the fit
    /// interpolates.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..20).map(f64::from).collect();
    /// let values: Vec<f64> = (0..400).map(|i| x[i / 20] + 0.1 * ((i * i) as f64).sin()).collect();
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 19.0])?);
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &values)?;
    /// assert!((fit.noise_level() - 0.1 / 2.0_f64.sqrt()).abs() < 0.004);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn noise_level(&self) -> T {
        self.statistics.noise_level
    }

    /// The standard error of f(x), for each real component, in the sense of
    /// [`Fit::standard_error`](crate::Fit::standard_error).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // In the middle it is that of the mean of nine values.
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// assert!((fit.standard_error([1.0, 1.0]) - fit.noise_level() / 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn standard_error(&self, x: [T; D]) -> T {
        self.derivative_standard_error(x, [0; D])
    }

    /// The standard error at each point.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, line) = ([0.0, 1.0, 2.0], LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?));
    /// let spike = [0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0];
    /// let fit = fit_grid([line.clone(), line], [&x[..], &x[..]], &spike)?;
    /// let errors = fit.standard_errors(&[[1.0, 1.0], [0.0, 0.0]]);
    /// assert!((errors[1] / errors[0] - 2.5).abs() < 1e-13); // leverages of 5/6 and 1/3 on each axis
    /// # Ok::<(), Error>(())
    /// ```
    pub fn standard_errors(&self, points: &(impl AsList<Item = [T; D]> + ?Sized)) -> Vec<T> {
        points.as_list().iter().map(|&x| self.standard_error(x)).collect()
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
