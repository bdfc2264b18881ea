//! Akima's interpolation (1970), and the modified form that MATLAB calls makima.
//!
//! With the chords' slopes a, b before a point and c, d after it, the slope there is
//! (|d − c|·b + |b − a|·c)/(|d − c| + |b − a|): it follows the side that is straighter. The modified form
//! adds half of |d + c| and of |b + a| to those weights, so that it also follows the side that is level.
//! At each end, two more slopes continue the last two linearly.

use super::{hermite::cubic_from_slopes, sites::Sites};
use crate::thresholds::STRAIGHT;
use bspline_core::{AsList, Error, Real, Spline, Value, internal::real};

/// Akima's cubic through points in any order. It keeps straight stretches straight, and an outlier
/// moves it only two points to each side. Its second derivative jumps. Each real component of a value is
/// treated by itself.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let f = interpolate_akima(&[0.0_f64, 1.0, 2.0, 3.0, 4.0, 5.0], &[0.0, 1.0, 2.0, 3.0, 9.0, 5.0])?;
/// assert!((f.eval(1.5) - 1.5).abs() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Unless there are two or more distinct sites, y is as long as x, and all is finite.
#[doc(alias = "Akima1DInterpolator")]
pub fn interpolate_akima<T: Real, V: Value<T>>(
    x: &(impl AsList<Item = T> + ?Sized),
    y: &(impl AsList<Item = V> + ?Sized),
) -> Result<Spline<T, 4, V>, Error> {
    akima(&x.as_list(), &y.as_list(), T::zero())
}

/// The modified Akima cubic, which also keeps level stretches level. Choose it for data with plateaus,
/// where [`interpolate_pchip`](crate::interpolate_pchip) would flatten every peak.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let f = interpolate_makima(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0], &[-1.0, -1.0, -1.0, 0.0, 1.0, 1.0, 1.0])?;
/// assert_eq!((f.minimum().value, f.maximum().value), (-1.0, 1.0));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`interpolate_akima`].
pub fn interpolate_makima<T: Real, V: Value<T>>(
    x: &(impl AsList<Item = T> + ?Sized),
    y: &(impl AsList<Item = V> + ?Sized),
) -> Result<Spline<T, 4, V>, Error> {
    akima(&x.as_list(), &y.as_list(), real(0.5))
}

fn akima<T: Real, V: Value<T>>(x: &[T], y: &[V], levelling: T) -> Result<Spline<T, 4, V>, Error> {
    let sites = Sites::new(x)?;
    let (x, y, m) = (&sites.x[..], &sites.arrange("y", y)?[..], sites.x.len());
    let chord = |i: usize| (y[i + 1] - y[i]).over(x[i + 1] - x[i]);
    let continued = |far: V, near: V| near + (near - far);
    let (first, straight) = (chord(0), STRAIGHT.real::<T>());
    let before = if m > 2 { continued(chord(1), first) } else { first };
    let mut chords = [continued(first, before), before, first];
    cubic_from_slopes(x, y, |i| {
        let [a, b, c] = chords;
        let d = if i + 2 < m { chord(i + 1) } else { continued(b, c) };
        chords = [b, c, d];
        V::from_components(|k| {
            let (a, b, c, d) = (a.component(k), b.component(k), c.component(k), d.component(k));
            let weight = |p: T, q: T| (q - p).abs() + levelling * (q + p).abs();
            let (left, total) = (weight(a, b), weight(a, b) + weight(c, d));
            // Where two straight stretches meet, the weights are rounding.
            b + (c - b)
                * if total > straight * (b.abs() + c.abs()) { left / total } else { real(0.5) }
        })
    })
}
