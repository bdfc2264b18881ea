//! The design matrix of a tensor basis.

use crate::{
    basis::SplineBasis,
    error::Error,
    input::{check, lists::AsList},
};
use alloc::{vec, vec::Vec};
use bspline_linalg::Real;
use nalgebra_sparse::{CooMatrix, CsrMatrix};

/// The matrix that takes the coefficients of a [`TensorSpline`](crate::TensorSpline) on these bases to
/// its partial derivative of order `q[a]` along each axis a, with a row for each point. Choose it to
/// build a model of your own on the basis.
///
/// ```
/// # use bspline_core::*;
/// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
/// let matrix = tensor_design_matrix(&[axis.clone(), axis], &[[0.5, 0.25]], [0, 0])?;
/// assert_eq!(matrix.values(), [0.375, 0.125, 0.375, 0.125]);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// [`Error::Axis`] if a coordinate is not finite, or lies outside a domain that is not periodic.
/// [`Error::TooMany`] if memory is short.
pub fn tensor_design_matrix<T: Real, const K: usize, const D: usize>(
    bases: &[SplineBasis<T, K>; D],
    points: &(impl AsList<Item = [T; D]> + ?Sized),
    q: [usize; D],
) -> Result<CsrMatrix<T>, Error> {
    let (points, per_point) = (&*points.as_list(), K.saturating_pow(D as u32));
    for (axis, basis) in bases.iter().enumerate() {
        let x: Vec<T> = points.iter().map(|point| point[axis]).collect();
        basis.knots.check_points("points", &x).map_err(check::on_axis(axis))?;
    }
    let columns = bases.iter().fold(1_usize, |n, basis| n.saturating_mul(basis.dim()));
    check::at_most("coefficients", usize::MAX - 1, columns)?;
    // The triplets, and the two copies that their conversion makes.
    let bytes = per_point.saturating_mul(3 * size_of::<T>() + 4 * size_of::<usize>());
    check::memory("points for the free memory", bytes, points.len())?;
    let mut triplets = CooMatrix::new(points.len(), columns);
    triplets.reserve(points.len() * per_point);
    for (i, point) in points.iter().enumerate() {
        let mut row = vec![(0, T::one())];
        for (axis, basis) in bases.iter().enumerate() {
            let along = basis.indexed(basis.eval_derivative(point[axis], q[axis]));
            let products = row.iter().flat_map(|&(first, a)| {
                along.clone().map(move |(j, b)| (first * basis.dim() + j, a * b))
            });
            row = products.collect();
        }
        row.into_iter().for_each(|(j, entry)| triplets.push(i, j, entry));
    }
    Ok((&triplets).into())
}
