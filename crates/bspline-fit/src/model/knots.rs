//! Bases whose knots come from sites.

use bspline_core::{Error, Real, SplineBasis, internal::real};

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

/// The middle between each two of the increasing sites.
pub(crate) fn midpoints<T: Real>(x: &[T]) -> Vec<T> {
    // Between adjacent floats, the right one still separates two right-continuous pieces.
    let middle = |pair: &[T]| {
        Some(pair[0] + (pair[1] - pair[0]) * real(0.5)).filter(|&m| m > pair[0]).unwrap_or(pair[1])
    };
    x.windows(2).map(middle).collect()
}
