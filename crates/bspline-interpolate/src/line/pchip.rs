//! Monotone cubic interpolation.

use super::hermite::{cubic_from_slopes, width_factor};
use crate::data::sites::Sites;
use bspline_core::{AsList, Error, Real, Spline, Value, internal::real};

/// The cubic through the points that is monotone between each two, so it never overshoots (PCHIP).
/// Its slopes are Fritsch and Butland's weighted harmonic means, and its second derivative jumps.
///
/// Beyond the points it goes on as its end cubic, which need not be monotone. For a table that holds its
/// last value, add [`with_extrapolation`](Spline::with_extrapolation) with `Extrapolation::Constant`.
///
/// ```
/// # use bspline_interpolate::*;
/// let step = interpolate_pchip(&[0.0, 1.0, 2.0, 3.0], &[0.0, 0.0, 1.0, 1.0])?;
/// assert_eq!((step.minimum().value, step.maximum().value), (0.0, 1.0));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Unless there are two or more distinct sites, in any order, y is as long as x, and all is finite.
pub fn interpolate_pchip<T: Real>(
    x: &(impl AsList<Item = T> + ?Sized),
    y: &(impl AsList<Item = T> + ?Sized),
) -> Result<Spline<T, 4>, Error> {
    interpolate_pchip_components::<T, T>(x, y)
}

/// The same for complex or vector values: each real component is monotone between each two points.
///
/// ```
/// # use bspline_interpolate::*;
/// let colours = to_vectors(&[[0.0, 1.0], [1.0, 1.0], [1.0, 0.0]]);
/// assert_eq!(interpolate_pchip_components(&[0.0, 1.0, 2.0], &colours)?.eval(1.5).x, 1.0);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`interpolate_pchip`].
pub fn interpolate_pchip_components<T: Real, V: Value<T>>(
    x: &(impl AsList<Item = T> + ?Sized),
    y: &(impl AsList<Item = V> + ?Sized),
) -> Result<Spline<T, 4, V>, Error> {
    let (x, y) = (&*x.as_list(), &*y.as_list());
    let sites = Sites::new(x)?;
    let (x, y, m) = (&sites.x[..], &sites.arrange("y", y)?[..], sites.x.len());
    let factor = width_factor(x, y);
    let component = |i: usize, k: usize| {
        // The width and the slope of interval i.
        let chord = |i: usize| {
            let width = (x[i + 1] - x[i]) * factor;
            (width, (y[i + 1] - y[i]).component(k) / width)
        };
        match i {
            _ if m == 2 => chord(0).1,
            0 => end_slope(chord(0), chord(1)),
            _ if i == m - 1 => end_slope(chord(m - 2), chord(m - 3)),
            _ => inner_slope(chord(i - 1), chord(i)),
        }
    };
    cubic_from_slopes(x, y, factor, |i| V::from_components(|k| component(i, k)))
}

fn same_sign<T: Real>(a: T, b: T) -> bool {
    (a > T::zero() && b > T::zero()) || (a < T::zero() && b < T::zero())
}

fn inner_slope<T: Real>((h0, d0): (T, T), (h1, d1): (T, T)) -> T {
    let weight = (T::one() + h1 / (h0 + h1)) / real(3.0);
    if same_sign(d0, d1) { T::one() / (weight / d0 + (T::one() - weight) / d1) } else { T::zero() }
}

/// The slope of the parabola through the last three points, cut back to keep the piece monotone.
fn end_slope<T: Real>((h0, d0): (T, T), (h1, d1): (T, T)) -> T {
    let (slope, steepest) = (d0 + (d0 - d1) * (h0 / (h0 + h1)), d0 * real(3.0));
    if !same_sign(slope, d0) {
        T::zero()
    } else if slope.abs() > steepest.abs() {
        steepest
    } else {
        slope
    }
}
