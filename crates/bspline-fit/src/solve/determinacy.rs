//! Saying where and why the data do not determine a fit.
//!
//! Data alone determine a spline if and only if each B-spline can have a site to itself (Schoenberg
//! and Whitney 1953). With a penalty or constraints, the test is numerical: all rows are scaled to size 1,
//! and a ridge δ is added. Then δ times the covariance is the projection on the undetermined directions. Its
//! trace counts them, and its diagonal says where they lie.

use super::{
    problem::Problem,
    projector::{Projector, covariance},
};
use crate::{
    model::rows::{Extra, Rows, merge},
    thresholds::UNDETERMINED,
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, check, local, real, to_f64},
};

impl<T: Real, V: Value<T>> Problem<T, V> {
    /// Whether some B-splines have no data, and the penalty may not link them to any that do. The
    /// magnification of errors in the data would not reveal such a gap.
    pub(crate) fn may_leave_gaps(&self) -> bool {
        !self.penalty.as_ref().is_some_and(|root| root.global)
            && self.data.mass.contains(&T::zero())
    }

    /// Fails at the first stretch that neither data, penalty nor constraints determine.
    pub(crate) fn check_determined(&self, knots: &Knots<T>) -> Result<(), Error> {
        self.check_determined_with(knots, &self.equalities.dense)
    }

    /// As `check_determined`, with `dense` as the only constraints besides those in the band.
    pub(super) fn check_determined_with(
        &self,
        knots: &Knots<T>,
        dense: &[Vec<T>],
    ) -> Result<(), Error> {
        let (n, triangle, mass) = (self.dim(), &self.data.reduction.triangle, &self.data.mass);
        let mut data = Reduction::<T, T>::new(n, triangle.bandwidth(), self.periodic, 0)?;
        for i in (0..n).filter(|&i| mass[i] > T::zero()) {
            data.insert(i, triangle.row(i), triangle.pivot(i) / mass[i], &[]);
        }
        let (ridge, none) = (Rows::identity(n), Rows::new(n));
        // The ridge must exceed the false penalty that rounding puts on the null space, or that would seem to
        // determine it.
        let noise = self.penalty.as_ref().map_or(0.0, |root| root.noise);
        let delta = real::<T>(UNDETERMINED.of::<T>().max(4.0 * noise));
        let penalty = self.penalty.as_ref().map_or(&none, |root| &root.rows);
        let largest = |entries: &[(usize, T)]| {
            entries
                .iter()
                .fold(entries[0], |top, &e| if e.1.abs() > top.1.abs() { e } else { top })
                .0
        };
        let units: Vec<T> = penalty.iter().map(|row| self.stiffness[largest(row.0)]).collect();
        let share = |r: usize| if units[r] > T::zero() { T::one() / units[r] } else { T::zero() };
        let extras = [
            Extra { rows: penalty, factor: &share, targets: &[] },
            Extra { rows: &self.equalities.joined, factor: &|_| T::one(), targets: &[] },
            Extra { rows: &ridge, factor: &|_| delta, targets: &[] },
        ];
        let all = merge(&data, &[], self.periodic, &extras)?.triangle;
        let pinned = Projector::new(&all, dense).into_directions();
        let covariance = covariance(&all, &pinned)?;
        let open: Vec<f64> =
            (0..n).map(|i| to_f64(covariance.get(i, i).unwrap_or(T::zero()) * delta)).collect();
        if !(open.iter().sum::<f64>() > 0.5) {
            return Ok(());
        }
        let most = open.iter().copied().fold(0.0, f64::max);
        check_support(knots, &open.iter().map(|&share| share > 1e-3 * most).collect::<Vec<_>>())
    }
}

/// The interval under the B-splines `first..=last`.
fn no_data<T: Real>(knots: &Knots<T>, first: usize, last: usize) -> Error {
    let (mut start, mut end) = (knots.t[first], knots.t[last + knots.order]);
    if !knots.periodic {
        (start, end) = (start.max(knots.start), end.min(knots.end));
    }
    Error::NoData { start: to_f64(start), end: to_f64(end) }
}

/// Fails at the first run of B-splines that have no data.
pub(crate) fn check_support<T: Real>(knots: &Knots<T>, unsupported: &[bool]) -> Result<(), Error> {
    let Some(first) = unsupported.iter().position(|&empty| empty) else { return Ok(()) };
    Err(no_data(
        knots,
        first,
        first + unsupported[first..].iter().take_while(|&&empty| empty).count() - 1,
    ))
}

/// Fails unless each B-spline can have one of the increasing sites to itself (Schoenberg and
/// Whitney). On periodic knots only empty supports and the count are checked.
pub(crate) fn check_sites<T: Real>(knots: &Knots<T>, sites: &[T]) -> Result<(), Error> {
    let (mut unsupported, mut b) = (vec![true; knots.dim()], vec![T::zero(); knots.order]);
    let (mut next, mut starved) = (0, None);
    for &x in sites {
        let p = knots.locate(x);
        local::basis_into(knots.window(p), x, 0, T::one(), &mut b);
        let mut positive = (p..p + knots.order).filter(|&i| b[i - p] > T::zero());
        positive.clone().for_each(|i| unsupported[knots.wrap_index(i)] = false);
        match positive.find(|&i| i >= next) {
            Some(i) if i == next => next += 1,
            Some(_) => starved = starved.or(Some(next)),
            None => {}
        }
    }
    check::at_least(
        "distinct points (one for each coefficient, unless there is a penalty)",
        knots.dim(),
        sites.len(),
    )?;
    check_support(knots, &unsupported)?;
    match starved.or((next < knots.dim()).then_some(next)) {
        Some(i) if !knots.periodic => Err(no_data(knots, i, i)),
        _ => Ok(()),
    }
}
