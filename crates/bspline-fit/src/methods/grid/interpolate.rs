//! Interpolation on a grid.

use super::{LineMap, along_axes, check_grid};
use crate::methods::interpolation::{Interpolation, interpolator::Interpolator};
use bspline_core::{AsSlice, Error, Real, TensorSpline, Value, internal::check};

/// The not-a-knot cubic through values on a grid, with the last axis varying fastest. Time and
/// memory grow linearly with the number of values.
///
/// nalgebra stores columns first, so for a matrix m with a row for each x, pass
/// `m.transpose().as_slice()`.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let (x, y) = ([0.0_f64, 1.0, 2.0], [0.0, 10.0]);
/// let field = interpolate_grid([&x[..], &y[..]], &[0.0, 10.0, 1.0, 11.0, 4.0, 14.0])?;
/// assert!((field.eval([1.5, 5.0]) - 7.25).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// [`Error::Axis`] names an axis that has fewer than two points, is not finite or does not strictly
/// increase. [`Error::LengthMismatch`] or [`Error::NotFinite`] for the values.
pub fn interpolate_grid<T: Real, const D: usize, V: Value<T>>(
    axes: [&[T]; D],
    values: &(impl AsSlice<Item = V> + ?Sized),
) -> Result<TensorSpline<T, 4, D, V>, Error> {
    interpolate_grid_with(std::array::from_fn(|_| Interpolation::new()), axes, values)
}

/// The same at any order, with a scheme for each axis. Derivatives at the ends are zero.
///
/// # Errors
/// As [`interpolate_grid`], and as [`Interpolation::fit`] within [`Error::Axis`].
pub fn interpolate_grid_with<T: Real, const K: usize, const D: usize, V: Value<T>>(
    schemes: [Interpolation<T, K>; D],
    axes: [&[T]; D],
    values: &(impl AsSlice<Item = V> + ?Sized),
) -> Result<TensorSpline<T, K, D, V>, Error> {
    let size = check_grid(&axes, values.items())?;
    let factor = |axis: usize| schemes[axis].factor(axes[axis]).map_err(check::on_axis(axis));
    let solvers: Vec<Interpolator<T, K>> = (0..D).map(factor).collect::<Result<_, _>>()?;

    let line_map = |axis: usize| -> Box<LineMap<V>> {
        let solver = &solvers[axis];
        Box::new(move |tile, width, rows| {
            solver.place(tile, width, size, rows).map(|()| solver.solve(rows, width))
        })
    };
    let maps: Vec<_> = (0..D).map(line_map).collect();
    let steps: Vec<_> =
        (0..D).map(|axis| (axes[axis].len(), solvers[axis].basis().dim(), &*maps[axis])).collect();
    TensorSpline::new(
        std::array::from_fn(|axis| solvers[axis].basis().clone()),
        along_axes(values.items(), &steps)?,
    )
}
