//! The result of a fit to scattered points.

use super::statistics::Statistics;
use crate::solve::covariance::{root, scaled};
use crate::{
    data::scattered::ScatteredSamples,
    reduce::products::{Footprint, read},
};
use bspline_core::{
    AsList, Real, TensorSpline, Value,
    internal::{knots_of, real, to_f64},
};
use std::{array::from_fn, fmt};

/// A surface or field fitted to scattered points, with what the data say of its accuracy. Its numbers
/// mean what those of a [`Fit`](crate::Fit) do.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // Points on a disc, so the corners of the square round it have no data.
/// let points: Vec<[f64; 2]> = (0..400).map(f64::from).map(|i| [(2.4 * i).cos(), (2.4 * i).sin()].map(|u| u * i.sqrt() / 20.0)).collect();
/// let values: Vec<f64> = points.iter().map(|[x, y]| (3.0 * x).sin() * y + 0.05 * (1e5 * x * y).sin()).collect();
/// let fit = smooth_scattered(&points, &values)?;
/// assert!(fit.standard_error([0.95, 0.95]) > 5.0 * fit.standard_error([0.0, 0.0]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct ScatteredFit<T, const K: usize, const D: usize, V = T> {
    pub(crate) spline: TensorSpline<T, K, D, V>,
    pub(crate) statistics: Statistics<T>,
    pub(crate) derivative: Option<usize>,
    pub(crate) lambdas: [Option<T>; D],
    pub(crate) weights: Option<Vec<T>>,
    pub(crate) unresolved: T,
    /// In the compact layout, where each entry is the sum of those that it stands for.
    pub(crate) covariance: Vec<f64>,
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> ScatteredFit<T, K, D, V> {
    /// The fitted value at a point: short for `spline().eval(x)`.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[1.0, -1.0, -1.0, 1.0, 0.0])?; // x·y
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.eval([0.5, 0.4]) - 0.2).abs() < 1e-14);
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

    /// Σ wᵢ·|valueᵢ − f(pointᵢ)|²; with sigmas, χ².
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.residual_sum_of_squares() - (4.0 + 16.0)).abs() < 1e-12); // the fit is 1 everywhere
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residual_sum_of_squares(&self) -> T {
        self.statistics.residual
    }

    /// The trace of the matrix that maps the values to the fitted ones.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.effective_dof() - 4.0).abs() < 1e-13); // 1, x, y and x·y
    /// # Ok::<(), Error>(())
    /// ```
    pub fn effective_dof(&self) -> T {
        self.statistics.dof
    }

    /// The number of points that count, less the effective degrees of freedom.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.residual_dof() - (5.0 - 4.0)).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residual_dof(&self) -> T {
        self.statistics.residual_dof()
    }

    /// The estimated standard deviation of each real component at weight 1. It is infinite if no
    /// residual is left, and near 1 with correct sigmas.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let values: Vec<f64> = points.iter().map(|[x, y]| x - y + 0.1 * (1e5 * x * y).sin()).collect();
    /// assert!((smooth_scattered(&points, &values)?.noise_level() - 0.1 / 2.0_f64.sqrt()).abs() < 0.01);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn noise_level(&self) -> T {
        self.statistics.noise_level
    }

    /// The RMS of the detail that the smoother saw in the residuals and could not follow, or else
    /// 0. It is part of every standard error of a value. If it matters, fit a smaller region, or
    /// turn the coordinates so that an axis runs along the data.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let values: Vec<f64> = points.iter().map(|[x, y]| x - y + 0.1 * (1e5 * x * y).sin()).collect();
    /// assert_eq!(smooth_scattered(&points, &values)?.unresolved(), 0.0); // a plane has no detail to miss
    /// # Ok::<(), Error>(())
    /// ```
    pub fn unresolved(&self) -> T {
        self.unresolved
    }

    /// The order of the derivatives in the penalty, if there was one.
    pub fn penalty_derivative(&self) -> Option<usize> {
        self.derivative
    }

    /// The λ of each axis, as [`ScatteredLeastSquares::penalty`](crate::ScatteredLeastSquares::penalty)
    /// takes it. There is none without a penalty, or if the smoother measured roughness on
    /// another scale than that of the coordinates.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let values: Vec<f64> = points.iter().map(|[x, y]| (6.0 * x).sin() + 0.1 * (1e5 * x * y).sin()).collect();
    /// let axis = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 4)?;
    /// let plate = ScatteredLeastSquares::new([axis.clone(), axis]).penalty(2, [Lambda::Reml; 2]);
    /// let [along_x, along_y] = plate.fit(&ScatteredSamples::new(&points, &values)?)?.lambdas();
    /// assert!(along_y.unwrap() > 100.0 * along_x.unwrap()); // nothing varies along y
    /// # Ok::<(), Error>(())
    /// ```
    pub fn lambdas(&self) -> [Option<T>; D] {
        self.lambdas
    }

    /// The weight that each of the caller's rows had in the end, if the fit was robust. An outlier has
    /// 0, as has a masked row.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points: Vec<[f64; 2]> = (0..100).map(f64::from).map(|i| [(0.618 * i).fract(), i / 99.0]).collect();
    /// let mut values: Vec<f64> = points.iter().map(|[x, y]| x - y + 0.1 * (1e5 * x * y).sin()).collect();
    /// values[40] = -9999.0;
    /// let data = ScatteredSamples::new(&points, &values)?;
    /// let fit = ScatteredSmoother::<f64, 4, 2>::new().robust().fit(&data)?;
    /// assert_eq!(fit.weights().unwrap().iter().position(|&w| w == 0.0), Some(40));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weights(&self) -> Option<&[T]> {
        self.weights.as_deref()
    }

    /// valueᵢ − f(pointᵢ) for each sample, in the caller's order.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.residuals(&data)[4] - 4.0).abs() < 1e-14); // the fit is 1 everywhere
    /// # Ok::<(), Error>(())
    /// ```
    pub fn residuals(&self, samples: &ScatteredSamples<T, D, V>) -> Vec<V> {
        let fitted = self.spline.eval_many(samples.points());
        samples.values().iter().zip(fitted).map(|(&y, f)| y - f).collect()
    }

    /// The standard error of f(x), for each real component. It grows away from the data. For the scatter
    /// of a new measurement, use [`prediction_error`](Self::prediction_error).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?.with_sigmas(&[1.0; 5])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.standard_error([0.0, 0.0]) - 1.0 / 5.0_f64.sqrt()).abs() < 1e-14); // σ/√m
    /// # Ok::<(), Error>(())
    /// ```
    pub fn standard_error(&self, x: [T; D]) -> T {
        self.derivative_standard_error(x, [0; D])
    }

    /// The standard error at each point.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?.with_sigmas(&[1.0; 5])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// let errors = fit.standard_errors(&[[0.0, 0.0], [1.0, 0.0]]); // the variance is 1/5 + x²/4
    /// assert!((errors[0].powi(2) - 0.2).abs() < 1e-14 && (errors[1].powi(2) - 0.45).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn standard_errors(&self, points: &(impl AsList<Item = [T; D]> + ?Sized)) -> Vec<T> {
        let mut footprint = Footprint::new(K, D);
        points.as_list().iter().map(|&x| self.error(&mut footprint, x, [0; D])).collect()
    }

    /// The standard error of the partial derivative of order `q[a]` along each axis a.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?.with_sigmas(&[1.0; 5])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.derivative_standard_error([0.0, 0.0], [1, 0]) - 0.5).abs() < 1e-14); // σ/√Σx²
    /// # Ok::<(), Error>(())
    /// ```
    pub fn derivative_standard_error(&self, x: [T; D], q: [usize; D]) -> T {
        self.error(&mut Footprint::new(K, D), x, q)
    }

    /// The standard deviation of a new measurement at x about f(x): the noise and the standard error
    /// together. Its `weight` is 1 if the data had none, and 1/σ² if they had sigmas.
    ///
    /// If the noise level was estimated, this is widened so that 1.96 times it is the half-width of
    /// Student's 95% interval. That is a factor of 6.5 for one residual degree of freedom, and 1.04
    /// for thirty.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?.with_sigmas(&[1.0; 5])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((fit.prediction_error([0.0, 0.0], 1.0) - 1.2_f64.sqrt()).abs() < 1e-14); // σ·√(1 + 1/m)
    /// # Ok::<(), Error>(())
    /// ```
    pub fn prediction_error(&self, x: [T; D], weight: T) -> T {
        let noise = self.statistics.sigma() / weight.sqrt();
        self.statistics.prediction_error(noise, self.standard_error(x))
    }

    fn error(&self, footprint: &mut Footprint, x: [T; D], q: [usize; D]) -> T {
        let (bases, modes) = (self.spline.bases(), self.spline.extrapolation());
        let (mut first, mut b, mut size) = ([0; D], [[0.0; K]; D], 1.0);
        for (a, basis) in bases.iter().enumerate() {
            let near = basis.eval_derivative(x[a], q[a]);
            (first[a], b[a]) = (near.first, near.values.map(to_f64));
            if !basis.is_periodic() && !basis.domain().contains(&x[a]) && x[a].is_finite() {
                // Beyond the domain, the rule gives other weights to the B-splines of the end piece.
                b[a] = [0.0; K];
                for (i, weight) in knots_of(basis).point_functional(modes[a], x[a], q[a]) {
                    b[a].get_mut(i.wrapping_sub(first[a]))
                        .into_iter()
                        .for_each(|b| *b += to_f64(weight));
                }
            }
            // Scaled to 1, the weights of a derivative can be squared.
            let peak = b[a].iter().fold(f64::MIN_POSITIVE, |peak, b| peak.max(b.abs()));
            (b[a], size) = (b[a].map(|b| b / peak), size * peak);
        }
        let lengths: [usize; D] = from_fn(|a| knots_of(&bases[a]).unrolled_dim());
        let variance =
            read(footprint.set::<true>(K, &first, &lengths, b.as_flattened()), &self.covariance);
        let error = scaled(real(root(variance) * size), self.statistics.error_scale());
        if q == [0; D] { error.hypot(self.unresolved) } else { error }
    }
}

impl<T: fmt::Debug, const K: usize, const D: usize, V: fmt::Debug> fmt::Debug
    for ScatteredFit<T, K, D, V>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScatteredFit")
            .field("residual_sum_of_squares", &self.statistics.residual)
            .field("effective_dof", &self.statistics.dof)
            .field("noise_level", &self.statistics.noise_level)
            .field("lambdas", &self.lambdas)
            .field("spline", &self.spline)
            .finish_non_exhaustive()
    }
}
