//! Outliers among attitudes.
//!
//! A wild attitude would bend the flat path of all that follow it, since steps do not commute. So the
//! path is that of a guide which avoids the outliers, plus the turn from the guide to each attitude.
//! The flat robust smoother then weighs the attitudes.

use super::record::{Record, unwound};
use crate::{
    so3::{Rotation, exp, log},
    spline::chain::Chain,
};
use bspline_core::{Error, Real, internal::tiny};
use bspline_fit::{Samples, fit_internal::bare_smoother};
use nalgebra::Vector3;

/// The number of neighbouring attitudes whose medoid gives the first guide.
const WINDOW: usize = 5;

/// For each attitude, the medoid of those near it in time, which acts as a running median. Each neighbour is
/// first extrapolated to that time at the median rate, so that a fast spin does not hide a glitch.
pub(super) fn medoids<T: Real>(record: &Record<T>) -> Vec<Rotation<T>> {
    let (t, Chain { rotations, steps }) = (&record.t, &record.attitudes);
    let around = |i: usize, width: usize| {
        let start = i.saturating_sub(width / 2).min(t.len().saturating_sub(width));
        start..t.len().min(start + width)
    };
    let medoid = |i: usize| {
        let intervals = around(i, 2 * WINDOW + 1).filter(|&j| j > 0 && t[j] > t[j - 1]);
        let rates: Vec<Vector3<T>> = intervals.map(|j| steps[j] / (t[j] - t[j - 1])).collect();
        let rate = central(&rates, |a, b| (a - b).norm()).unwrap_or(Vector3::zeros());
        let carried: Vec<Rotation<T>> =
            around(i, WINDOW).map(|j| rotations[j] * exp(rate * (t[i] - t[j]))).collect();
        central(&carried, |a, b| log(a.conjugate() * b).norm()).unwrap_or(rotations[i])
    };
    (0..t.len()).map(medoid).collect()
}

/// The medoid: the item with the least total distance from the others.
fn central<T: Real, X: Copy>(items: &[X], distance: impl Fn(&X, &X) -> T) -> Option<X> {
    let scored =
        items.iter().map(|a| (items.iter().fold(T::zero(), |sum, b| sum + distance(a, b)), *a));
    scored
        .filter(|item| item.0.is_finite())
        .reduce(|a, b| if b.0 < a.0 { b } else { a })
        .map(|best| best.1)
}

/// The weight of each attitude of the record, which is 0 for an outlier.
pub(super) fn weights<T: Real, const K: usize>(
    record: &Record<T>,
    guide: &[Rotation<T>],
) -> Result<Vec<T>, Error> {
    let step = |i: usize| log(guide[i.saturating_sub(1)].conjugate() * guide[i]);
    let mut path: Vec<Vector3<T>> = unwound((0..guide.len()).map(step));
    // Subtract the mean rate. A steep trend would hide a glitch among the steps, and does not affect the
    // smoothing.
    let (t, last) = (&record.t, guide.len() - 1);
    let mean_rate = path[last] / (t[last] - t[0]).max(tiny());
    path.iter_mut().zip(t).for_each(|(point, &time)| *point -= mean_rate * (time - t[0]));
    for (point, (from, to)) in path.iter_mut().zip(guide.iter().zip(&record.attitudes.rotations)) {
        *point += log(from.conjugate() * to);
    }
    let samples = Samples::new(&record.t, &path)?.with_weights(&record.weights)?;
    let fit = bare_smoother::<T, K>().robust().fit(&samples)?;
    let found = fit.weights().unwrap_or(&record.weights);
    let kept = |(&found, &given): (&T, &T)| if found > T::zero() { given } else { T::zero() };
    Ok(found.iter().zip(&record.weights).map(kept).collect())
}
