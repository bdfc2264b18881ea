//! A prop: a weak ridge for a band that is singular without some constraints that are too wide to join it.
//!
//! A ridge δ·I makes the band definite, and the constraints are then projected as usual. With δ = √ε/tr C,
//! for the covariance C of the constrained fit, the ridge moves the solution by √ε, and one Newton step
//! squares that error. The covariance is right to √ε.

use super::projector::{Projector, covariance};
use crate::model::rows::{Extra, Rows, merge};
use bspline_core::{
    Error, Real, Value,
    internal::{Reduction, epsilon},
};

/// The objective with its ridge, for these dense constraints.
pub(super) fn prop<T: Real, W: Value<T>>(
    objective: &Reduction<T, W>,
    periodic: bool,
    constraints: &[Vec<T>],
) -> Result<Reduction<T, W>, Error> {
    let (n, weak) = (objective.triangle.dim(), epsilon::<T>().sqrt());
    let rows = Rows::identity(n);
    let mut delta = (0..n).fold(T::zero(), |most, i| most.max(objective.triangle.pivot(i)));
    delta = if delta > T::zero() { delta } else { T::one() };
    // A ridge that is too strong makes C look small, so iterate. Each such step lowers δ by a factor of about
    // √ε.
    loop {
        let ridge = Extra { rows: &rows, factor: &|_| delta, targets: &[] };
        let propped = merge(objective, &objective.rhs, periodic, &[ridge])?;
        let pinned = Projector::new(&propped.triangle, constraints).into_directions();
        let band = covariance(&propped.triangle, &pinned)?;
        let trace = (0..n).filter_map(|i| band.get(i, i)).fold(T::zero(), |sum, c| sum + c);
        let next = weak / trace;
        if !(next > T::zero() && next + next < delta) {
            return Ok(propped);
        }
        delta = next;
    }
}
