//! Angles that wrap.
//!
//! Whole turns are added to each angle so that the record runs on without a jump, and the result is
//! fitted as any curve is. An interpolant takes the shorter way from each angle to the next. A
//! smoother cannot, since one wild angle would add a turn to all that follow. It also takes the turns
//! from a smooth of the points on the unit circle, and the smoother's score chooses between the two. All
//! these fits are robust, or a curve that swept through the wild angle would fit best.

use super::smoothing::Smoother;
use crate::{
    data::{order::ascending_order, samples::Samples},
    report::fit::Fit,
};
#[cfg(feature = "serde")]
use bspline_core::internal::Header;
use bspline_core::{
    AsList, Error, Real, Spline, Value,
    internal::{check, count, wrap},
};
use bspline_interpolate::interpolate;
use nalgebra::Complex;

/// A curve of angles, from [`interpolate_angles`] or [`smooth_angles`].
///
/// Its values lie between 0 and one turn, such as 0° to 360°. If any of the data was negative, they
/// lie within half a turn of 0, such as −180° to 180°.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let heading = interpolate_angles(&[0.0_f64, 1.0], &[-170.0, 160.0], 360.0)?;
/// assert!((heading.eval(0.5) - 175.0).abs() < 1e-12);
/// assert!((heading.unwrapped().eval_derivative(0.5, 1) + 30.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Angles<T, C> {
    curve: C,
    range: (T, T),
}

impl<T: Real, C> Angles<T, C> {
    fn new(curve: C, angles: &[T], turn: T) -> Self {
        let start =
            if angles.iter().any(|&a| a < T::zero()) { -turn / count(2) } else { T::zero() };
        Self { curve, range: (start, start + turn) }
    }

    /// The unwrapped curve, which is continuous where the angle passes a whole turn. Use it for
    /// derivatives and, after smoothing, for standard errors.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let wheel = interpolate_angles(&[0.0_f64, 1.0, 2.0], &[200.0, 300.0, 40.0], 360.0)?;
    /// assert!((wheel.unwrapped().eval(2.0) - 400.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn unwrapped(&self) -> &C {
        &self.curve
    }

    fn wrapped(&self, angle: T) -> T {
        let angle = wrap(self.range, angle).0;
        if angle == self.range.1 { self.range.0 } else { angle }
    }
}

/// The same methods for an interpolant and for a fit, with the kind of their stored record.
macro_rules! angles_of {
    ($curve:ty, $kind:literal) => {
        impl<T: Real> Angles<T, $curve> {
            /// The angle at x. The example of [`Angles`] uses it.
            pub fn eval(&self, x: T) -> T {
                self.wrapped(self.curve.eval(x))
            }

            /// The [angle](Self::eval) at each point, in any order.
            ///
            /// ```
            /// # use {bspline_core::*, bspline_fit::*};
            /// let hour = interpolate_angles(&[0.0_f64, 4.0], &[22.0, 2.0], 24.0)?.eval_many(&[1.0, 3.0]);
            /// assert!((hour[0] - 23.0).abs() < 1e-13 && (hour[1] - 1.0).abs() < 1e-13);
            /// # Ok::<(), Error>(())
            /// ```
            pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
                self.curve.eval_many(x).into_iter().map(|angle| self.wrapped(angle)).collect()
            }
        }

        #[cfg(feature = "serde")]
        bspline_core::stored_as!(Header::new::<T, 4, T>($kind), [] Angles<T, $curve>, Record<T, $curve>,
            |angles, header| Record { header, unwrapped: &angles.curve, range: angles.range },
            |record| {
                check::interval(record.range.0, record.range.1)?;
                Ok(Angles { curve: record.unwrapped, range: record.range })
            }
        );
    };
}
angles_of!(Spline<T, 4>, "spline of angles");
angles_of!(Fit<T, 4>, "fit to angles");

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
struct Record<T, C> {
    header: Header,
    unwrapped: C,
    range: (T, T),
}

/// The cubic through angles, which takes the shorter way from each to the next. A `turn` is 360 for
/// degrees, 2π for radians, or 24 for hours of the day.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let heading = interpolate_angles(&[0.0_f64, 1.0], &[2.0, 356.0], 360.0)?;
/// assert!((heading.eval(0.5) - 359.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`interpolate`], and unless `turn` is positive.
#[doc(alias = "unwrap", alias = "heading", alias = "phase")]
pub fn interpolate_angles<T: Real>(
    x: &(impl AsList<Item = T> + ?Sized),
    angles: &(impl AsList<Item = T> + ?Sized),
    turn: T,
) -> Result<Angles<T, Spline<T, 4>>, Error> {
    let (x, angles) = (&*x.as_list(), &*angles.as_list());
    Ok(Angles::new(interpolate(x, &unwrap(x, angles, turn)?)?, angles, turn))
}

/// Smooths noisy angles, such as a wind direction or a phase, and [resists
/// outliers](Smoother::robust). A `turn` is 360 for degrees, or 2π for radians. Across a gap in the
/// data the curve takes the shorter way.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..200).map(f64::from).collect();
/// let wind: Vec<f64> = x.iter().map(|x| (358.0 + 20.0 * (x * x).sin()).rem_euclid(360.0)).collect();
/// let fit = smooth_angles(&x, &wind, 360.0)?;
/// assert!((fit.eval(100.0) - 358.0).abs() < 1.96 * fit.unwrapped().standard_error(100.0));
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`smooth`](crate::smooth), and unless `turn` is positive.
#[doc(alias = "circular", alias = "direction")]
pub fn smooth_angles<T: Real>(
    x: &(impl AsList<Item = T> + ?Sized),
    angles: &(impl AsList<Item = T> + ?Sized),
    turn: T,
) -> Result<Angles<T, Fit<T, 4>>, Error> {
    let (x, angles) = (&*x.as_list(), &*angles.as_list());
    let stepwise = unwrap(x, angles, turn)?;
    let (mut fit, unit) = (robustly(x, &stepwise)?, T::two_pi() / turn);
    let on_circle = |&a: &T| Complex::new((a * unit).cos(), (a * unit).sin());
    let mean =
        robustly(x, &angles.iter().map(on_circle).collect::<Vec<Complex<T>>>())?.eval_many(x);
    let guide = unwrap(x, &mean.iter().map(|z| z.im.atan2(z.re) / unit).collect::<Vec<T>>(), turn)?;
    let guided: Vec<T> = angles.iter().zip(guide).map(|(&a, to)| nearest(a, to, turn)).collect();
    let turns = |i: usize| ((guided[i] - stepwise[i]) / turn).round();
    if (1..x.len()).any(|i| turns(i) != turns(0)) {
        let other = robustly(x, &guided)?;
        if score(&other, turn) < score(&fit, turn) {
            fit = other;
        }
    }
    Ok(Angles::new(fit, angles, turn))
}

fn robustly<T: Real, V: Value<T>>(x: &[T], y: &[V]) -> Result<Fit<T, 4, V>, Error> {
    Smoother::new().robust().fit(&Samples::new(x, y)?)
}

/// The smoother's score, plus the cost of each outlier: it may be any row, and any angle.
fn score<T: Real>(fit: &Fit<T, 4>, turn: T) -> Option<T> {
    let weights = fit.weights()?;
    let outliers = weights.iter().filter(|&&weight| weight == T::zero()).count();
    Some(
        fit.criterion()?
            + count::<T>(2 * outliers) * (turn * count(weights.len()) / count(outliers + 1)).ln(),
    )
}

/// The angle, with the whole turns that bring it nearest to another.
fn nearest<T: Real>(angle: T, to: T, turn: T) -> T {
    angle + turn * ((to - angle) / turn).round()
}

/// Each angle brought nearest to the one before it in x. Ties all follow the site before them.
fn unwrap<T: Real>(x: &[T], angles: &[T], turn: T) -> Result<Vec<T>, Error> {
    check::positive("turn", turn)?;
    check::length("angles", x.len(), angles.len())?;
    check::finite::<T, T>("x", x)?;
    check::finite::<T, T>("angles", angles)?;
    let (mut unwrapped, mut last) = (angles.to_vec(), None);
    for ties in ascending_order(x).chunk_by(|&i, &j| x[i] == x[j]) {
        let least = ties.iter().fold(angles[ties[0]], |least, &i| least.min(angles[i]));
        let mut mean = T::zero();
        for &i in ties {
            unwrapped[i] = nearest(angles[i], last.unwrap_or(least), turn);
            mean += unwrapped[i] / count(ties.len());
        }
        last = Some(mean);
    }
    Ok(unwrapped)
}
