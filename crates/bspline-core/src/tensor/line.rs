//! The calculus of a tensor spline with one axis, which is a spline of any order. As for a
//! [`Spline`](crate::Spline), a result may overflow.

use super::dynamic::DynTensorSpline;
use crate::{
    basis::{SplineBasis, dynamic::dyn_basis_from},
    spline::{Spline, calculus::running_sums},
};
use bspline_linalg::{Real, Value};

/// A spline of any order.
pub type Line<T, V> = DynTensorSpline<T, 1, V>;

/// The same function as a spline.
pub fn from_spline<T: Real, const K: usize, V: Value<T>>(spline: &Spline<T, K, V>) -> Line<T, V> {
    let line = Line::assemble([spline.basis.clone().into()], spline.coefficients().to_vec());
    line.with_extrapolation([spline.extrapolation])
}

/// The same function as a line, if that is of order K.
pub fn to_spline<T: Real, const K: usize, V: Value<T>>(
    line: &Line<T, V>,
) -> Option<Spline<T, K, V>> {
    let basis = SplineBasis::try_from(line.bases[0].clone()).ok()?;
    Some(Spline::assemble(basis, line.coefficients.clone(), line.extrapolation[0]))
}

/// The derivative.
pub fn derivative<T: Real, V: Value<T>>(line: &Line<T, V>) -> Line<T, V> {
    line.derivative_along(0)
}

/// The antiderivative that is zero at the start of the domain.
pub fn antiderivative<T: Real, V: Value<T>>(line: &Line<T, V>) -> Line<T, V> {
    let (knots, sums) = running_sums(line.knots(0), &line.coefficients);
    let mut result = Line::assemble([dyn_basis_from(knots)], sums);
    let at_start = result.anywhere::<1>([line.knots(0).start], [0]).value;
    result.coefficients.iter_mut().for_each(|c| *c -= at_start);
    result.with_extrapolation([line.extrapolation[0].of_antiderivative()])
}
