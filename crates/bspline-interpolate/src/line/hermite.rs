//! Interpolation of values and derivatives.

use crate::data::sites::Sites;
use alloc::vec::Vec;
use bspline_core::{
    AsList, Error, Real, Spline, SplineBasis, Value,
    internal::{Knots, basis_from, epsilon, real, spline_from, tiny},
};

/// The spline of order K = 2M that has given derivatives 0 to M − 1 at each site; any other K does
/// not compile. `derivatives[q][i]` is derivative q at `x[i]`. Sites may come in any order.
///
/// ```
/// # use bspline_interpolate::*;
/// let fifth: Spline<f64, 6> = interpolate_hermite(&[0.0, 1.0], [&[0.0, 1.0], &[0.0, 5.0], &[0.0, 20.0]])?;
/// assert!((fifth.eval(0.5) - 0.03125).abs() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Unless there are two or more distinct sites, every list is as long as x, and all is finite.
pub fn interpolate_hermite<T: Real, const K: usize, const M: usize, V: Value<T>>(
    x: &(impl AsList<Item = T> + ?Sized),
    derivatives: [&[V]; M],
) -> Result<Spline<T, K, V>, Error> {
    const { assert!(K == 2 * M, "Hermite interpolation of M derivatives has order 2M") };
    const NAMES: [&str; 4] = ["y", "slopes", "second derivatives", "higher derivatives"];
    let x = &*x.as_list();
    let sites = Sites::new(x)?;
    let (x, m) = (&sites.x[..], sites.x.len());
    let derivatives = (0..M)
        .map(|q| sites.arrange(NAMES[q.min(3)], derivatives[q]))
        .collect::<Result<Vec<_>, _>>()?;
    // Each coefficient is the blossom of one site's Taylor polynomial, with M arguments at that
    // site, r at the next and the others at the one before.
    let coefficient = |i: usize, r: usize| {
        let (before, after) = (x[i.saturating_sub(1)] - x[i], x[(i + 1).min(m - 1)] - x[i]);
        let mut terms: [V; M] = core::array::from_fn(|q| derivatives[q][i]);
        for j in 0..M - 1 {
            let step = if j < r { after } else { before };
            for q in 0..M - 1 - j {
                terms[q] += terms[q + 1].times(step / real((K - 1 - q) as f64));
            }
        }
        terms[0]
    };
    let coefficients = (0..m * M).map(|index| coefficient(index / M, index % M)).collect();
    spline_from(SplineBasis::hermite(x)?, coefficients)
}

/// The cubic with given values and slopes at each site. For higher derivatives too, choose
/// [`interpolate_hermite`].
///
/// ```
/// # use bspline_interpolate::*;
/// let cube = interpolate_cubic_hermite(&[0.0_f64, 2.0], &[0.0, 8.0], &[0.0, 12.0])?;
/// assert!((cube.eval(1.5) - 3.375).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`interpolate_hermite`].
pub fn interpolate_cubic_hermite<T: Real, V: Value<T>>(
    x: &(impl AsList<Item = T> + ?Sized),
    y: &(impl AsList<Item = V> + ?Sized),
    slopes: &(impl AsList<Item = V> + ?Sized),
) -> Result<Spline<T, 4, V>, Error> {
    interpolate_hermite(x, [&y.as_list(), &slopes.as_list()])
}

/// The factor on differences of x with which the slopes of y do not underflow. It is 1 for all but tiny y
/// on a vast range.
pub(super) fn width_factor<T: Real, V: Value<T>>(x: &[T], y: &[V]) -> T {
    let range = x[x.len() - 1] - x[0];
    let least = range * (tiny::<T>() / epsilon());
    if y.iter().all(|y| y.peak() < least) { T::one() / range } else { T::one() }
}

/// The cubic with given slopes at increasing sites, in one pass. `slope` is called once for each, in order, and is taken over
/// differences of x times `factor`. The plain version is [`interpolate_hermite`].
#[inline(always)]
pub(super) fn cubic_from_slopes<T: Real, V: Value<T>>(
    x: &[T],
    y: &[V],
    factor: T,
    mut slope: impl FnMut(usize) -> V,
) -> Result<Spline<T, 4, V>, Error> {
    let (m, third) = (x.len(), real::<T>(1.0 / 3.0));
    let pair = |i: usize| {
        let step = slope(i).times(third);
        [
            y[i] + step.times((x[i.saturating_sub(1)] - x[i]) * factor),
            y[i] + step.times((x[(i + 1).min(m - 1)] - x[i]) * factor),
        ]
    };
    let coefficients = (0..m).map(pair).collect::<Vec<[V; 2]>>().into_flattened();
    let mut doubled = Vec::with_capacity(m + 2);
    [&x[..1], x, &x[m - 1..]]
        .into_iter()
        .for_each(|part| doubled.extend(part.iter().map(|&x| [x; 2])));
    spline_from(basis_from(Knots::new(4, doubled.into_flattened(), false)?), coefficients)
}
