//! Least squares and smoothing on a grid.
//!
//! The design matrix of a grid is the Kronecker product of those of its axes, so the fit is the
//! one-dimensional fit applied along each axis in turn (de Boor 1979). With penalties that is the
//! sandwich smoother of Xiao, Li and Ruppert (2013), whose degrees of freedom are the product of
//! those of the axes.

use super::{line::Line, smoothness::Sandwich};
use crate::{
    data::scaling::Scaling,
    methods::least_squares::LeastSquares,
    model::lambda::Lambda,
    report::{grid::GridFit, statistics::Statistics},
    solve::covariance::Covariance,
};
use bspline_core::{Error, GridValues, Real, TensorSpline, Value, internal::check};
use bspline_interpolate::interpolate_internal::Grid;

/// Fits values on a grid by applying one least-squares fit along each axis. The last axis varies
/// fastest. Time and memory grow linearly with the number of values.
///
/// Without penalties this is exactly the tensor-product least-squares spline. With them, the normal
/// matrix is the Kronecker product of those of the axes. An axis takes a fixed λ or a number of
/// degrees of freedom, or leaves λ to a rule for the whole grid, which must be the same for all that
/// do: GCV, REML or a target residual. For a target they are smoothed alike, relative to their knots.
///
/// The axes and values are as for [`interpolate_grid`](crate::interpolate_grid). For missing or
/// weighted cells, see [`smooth_grid`](crate::smooth_grid).
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..30).map(|i| f64::from(i) / 29.0).collect();
/// let values: Vec<f64> = (0..900).map(|i| x[i / 30] * x[i % 30] + 0.1 * ((i * i) as f64).sin()).collect();
/// let axis = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 10)?).penalty(Penalty::Derivative(2), Lambda::Reml);
/// let fit = fit_grid([axis.clone(), axis], [&x[..], &x[..]], &values)?;
/// assert!((fit.spline().eval([0.5, 0.5]) - 0.25).abs() < 3.0 * fit.standard_error([0.5, 0.5]));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`interpolate_grid`](crate::interpolate_grid), and as [`LeastSquares::fit`] within
/// [`Error::Axis`]. [`Error::Incompatible`] for constraints, shapes or unlike rules.
/// [`Error::TooMany`] for REML with over 2,000 B-splines on an axis.
pub fn fit_grid<T: Real, const K: usize, const D: usize, V: Value<T>>(
    fits: [LeastSquares<T, K>; D],
    axes: [&[T]; D],
    values: &(impl GridValues<D, Item = V> + ?Sized),
) -> Result<GridFit<T, K, D, V>, Error> {
    let grid = Grid::new(axes, values)?;
    let is_joint = |rule: &Lambda<T>| !matches!(rule, Lambda::Fixed(_) | Lambda::EffectiveDof(_));
    let rule = Lambda::common(fits.iter().map(|fit| fit.model.rule()).filter(is_joint))?;
    let scaling = Scaling::of_range(grid.range, T::one());
    let centred = fits.iter().all(|fit| fit.model.ignores_constants());
    let scaling = if centred { scaling } else { scaling.with_offset(V::nil()) };
    let line = |axis: usize| Line::new(&fits[axis], &grid.axes[axis]).map_err(check::on_axis(axis));
    let mut sandwich = Sandwich {
        lines: (0..D).map(line).collect::<Result<_, _>>()?,
        axes: std::array::from_fn(|axis| &grid.axes[axis][..]),
        values: grid.values.iter().map(|&value| scaling.inward(value)).collect(),
    };
    sandwich.choose(rule, scaling)?;

    let (spline, residual, _) = sandwich.solve()?;
    let points = grid.values.len() as u64;
    let statistics = Statistics::new(residual, sandwich.dof(), points, scaling, false);
    check::no_overflow::<T, T>("the residual sum of squares", &[statistics.residual])?;
    let coefficients = spline.coefficients().iter().map(|&c| scaling.outward(c)).collect();
    let covariance = |line: &Line<T, K>| line.problem.solve(line.lambda).map(Covariance::of);
    Ok(GridFit {
        spline: TensorSpline::new(spline.bases().clone(), coefficients)?,
        statistics,
        lambdas: std::array::from_fn(|axis| sandwich.lines[axis].reported),
        covariances: sandwich.lines.iter().map(covariance).collect::<Result<_, _>>()?,
    })
}
