//! Bases whose knots come from sites.

use crate::data::samples::Samples;
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{Knots, check},
};

/// The caller's domain, if there is one and it holds the samples, or else that of their sites.
pub(crate) fn domain_of<T: Real, V: Value<T>>(
    samples: &Samples<T, V>,
    sites: (T, T),
    given: Option<(T, T)>,
) -> Result<(T, T), Error> {
    let Some((start, end)) = given else { return Ok(sites) };
    check::interval(start, end)?;
    samples.check_domain(&Knots::new(1, vec![start, end], false)?).map(|()| (start, end))
}

/// The basis with a simple knot at each of the increasing points that lie inside the domain.
pub(crate) fn basis_on<T: Real, const K: usize>(
    domain: (T, T),
    knots: &[T],
    periodic: bool,
) -> Result<SplineBasis<T, K>, Error> {
    let interior = knots.iter().copied().filter(|&x| x > domain.0 && x < domain.1);
    let mut breakpoints: Vec<T> =
        [domain.0].into_iter().chain(interior).chain([domain.1]).collect();
    breakpoints.dedup();
    if periodic { SplineBasis::periodic(&breakpoints) } else { SplineBasis::clamped(&breakpoints) }
}
