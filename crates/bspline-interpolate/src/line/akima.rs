//! Akima's interpolation (1970), and the modified form that MATLAB calls makima.
//!
//! With the chords' slopes a, b before a point and c, d after it, the slope there is
//! (|d − c|·b + |b − a|·c)/(|d − c| + |b − a|): it follows the side that is straighter. The modified form
//! adds half of |d + c| and of |b + a| to those weights, so that it also follows the side that is level.
//! At each end, two more slopes continue the last two linearly.

use super::hermite::{cubic_from_slopes, width_factor};
use crate::data::sites::Sites;
use crate::thresholds::STRAIGHT;
use bspline_core::{AsList, Error, Real, Spline, Value, internal::real};

/// The slopes that are found together.
const BLOCK: usize = 64;

/// Akima's cubic through points in any order. It keeps straight stretches straight, and an outlier
/// moves it only two points to each side. Its second derivative jumps. Each real component of a value is
/// treated by itself.
///
/// ```
/// # use bspline_interpolate::*;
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
/// # use bspline_interpolate::*;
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
    let factor = width_factor(x, y);
    let chord = |i: usize| (y[i + 1] - y[i]).over((x[i + 1] - x[i]) * factor);
    let continued = |far: V, near: V| near + (near - far);
    let first = [chord(0), chord(1.min(m - 2))];
    let last = [chord(m - 2), chord(m.max(3) - 3)];
    let [before, after] = [first, last].map(|[near, far]| {
        let next = continued(far, near);
        [next, continued(near, next)]
    });
    let (mut chords, mut slopes) = ([V::nil(); BLOCK + 3], [V::nil(); BLOCK]);
    cubic_from_slopes(x, y, factor, |i| {
        if i % BLOCK == 0 {
            // Place j holds chord i + j − 2.
            let (from, to) = (i.saturating_sub(2), m.min(i + BLOCK + 2));
            differences(&x[from..to], &y[from..to], factor, &mut chords[from + 2 - i..]);
            chords[..2]
                .iter_mut()
                .rev()
                .zip(before)
                .filter(|_| i == 0)
                .for_each(|(place, chord)| *place = chord);
            chords.iter_mut().skip(m + 1 - i).zip(after).for_each(|(place, chord)| *place = chord);
            blend(&chords, levelling, STRAIGHT.real(), &mut slopes[..BLOCK.min(m - i)]);
        }
        slopes[i % BLOCK]
    })
}

bspline_linalg::vectorised! {
    fn differences<T: Real, V: Value<T>>(x: &[T], y: &[V], factor: T, chords: &mut [V]) {
        for ((chord, x), y) in chords.iter_mut().zip(x.windows(2)).zip(y.windows(2)) {
            *chord = (y[1] - y[0]).over((x[1] - x[0]) * factor);
        }
    }
}

bspline_linalg::vectorised! {
    fn blend<T: Real, V: Value<T>>(chords: &[V], levelling: T, straight: T, slopes: &mut [V]) {
        for (slope, near) in slopes.iter_mut().zip(chords.windows(4)) {
            *slope = V::from_components(#[inline(always)] |k| {
                let (a, b, c, d) = (near[0].component(k), near[1].component(k), near[2].component(k), near[3].component(k));
                let (left, right) = ((b - a).abs() + levelling * (b + a).abs(), (d - c).abs() + levelling * (d + c).abs());
                // Where two straight stretches meet, the weights are rounding.
                b + (c - b) * if left + right > straight * (b.abs() + c.abs()) { left / (left + right) } else { real(0.5) }
            });
        }
    }
}
