//! The result of a fit to scattered points.

use super::{
    family::{band_methods, spline_methods, statistics_methods},
    statistics::Statistics,
};
use crate::solve::covariance::{root, scaled};
use crate::{
    data::scattered::ScatteredSamples,
    reduce::products::{Footprint, read},
};
use bspline_core::{
    AsList, Extrapolation, Real, TensorSpline, Value,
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
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // A bilinear fit spreads a spike in the middle evenly over the five points.
/// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
/// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?.with_sigmas(&[1.0; 5])?;
/// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
/// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
/// assert!((fit.residual_sum_of_squares() - 20.0).abs() < 1e-12 && (fit.noise_level() - 20.0_f64.sqrt()).abs() < 1e-12);
/// assert!((fit.effective_dof() - 4.0).abs() < 1e-12 && (fit.residual_dof() - 1.0).abs() < 1e-12);
/// assert!((fit.band([0.0, 0.0], 1.0).1 - (1.0 + 0.2_f64.sqrt())).abs() < 1e-12);
/// assert!((fit.derivative_band([0.0, 0.0], [1, 0], 1.0).1 - 0.5).abs() < 1e-12);
/// assert!((fit.prediction_band([0.0, 0.0], 1.0, 1.0).1 - (1.0 + 1.2_f64.sqrt())).abs() < 1e-12);
/// assert_eq!(fit.with_extrapolation([Extrapolation::Zero; 2]).eval([5.0, 0.0]), 0.0);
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

impl<T: Real, const K: usize, const D: usize> ScatteredFit<T, K, D> {
    band_methods!([T; D], [usize; D]);
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> ScatteredFit<T, K, D, V> {
    spline_methods!(TensorSpline<T, K, D, V>, [T; D], [0; D], [Extrapolation; D]);
    statistics_methods!(statistics);

    fn noise_factor(&self, _: [T; D]) -> T {
        T::one()
    }

    /// The standard error of a partial derivative at each point.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0], [0.0, 0.0]];
    /// let data = ScatteredSamples::new(&points, &[0.0, 0.0, 0.0, 0.0, 5.0])?.with_sigmas(&[1.0; 5])?;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[-1.0, 1.0])?;
    /// let fit = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// let errors = fit.derivative_standard_errors(&[[-1.0, 0.0], [1.0, 0.0]], [1, 0]);
    /// assert!(errors.iter().all(|e| (e - 0.5).abs() < 1e-14)); // σ/√Σx²
    /// # Ok::<(), Error>(())
    /// ```
    pub fn derivative_standard_errors(
        &self,
        points: &(impl AsList<Item = [T; D]> + ?Sized),
        q: [usize; D],
    ) -> Vec<T> {
        let mut footprint = Footprint::new(K, D);
        points.as_list().iter().map(|&x| self.error(&mut footprint, x, q)).collect()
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
