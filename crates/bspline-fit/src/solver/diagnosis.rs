//! Saying why the data do not determine a fit.

use bspline_core::{
    Error, Real,
    internal::{Knots, check, local, to_f64},
};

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

pub(crate) fn ill_conditioned(condition: f64, penalised: bool) -> Error {
    let remedy = if penalised {
        "the data must determine what the penalty leaves free: add points, drop any far from the rest, or lower the order or the penalised derivative"
    } else {
        "add a penalty, or use fewer knots or a lower order"
    };
    Error::IllConditioned { condition, remedy }
}
