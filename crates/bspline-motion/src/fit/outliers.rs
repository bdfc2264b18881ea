//! Outliers among attitudes.
//!
//! A wild attitude would bend the flat path of all that follow it, since steps do not commute. So the
//! path is that of a guide which avoids the outliers, plus the turn from the guide to each attitude.
//! The flat robust smoother then weighs the attitudes.

use super::record::{Record, unwound};
use crate::so3::{Rotation, log};
use bspline_core::{Error, Real};
use bspline_fit::{Samples, fit_internal::bare_smoother};
use nalgebra::Vector3;

/// The neighbours among which the first guide takes the most central.
const WINDOW: usize = 5;

/// For each attitude, the one near it in time that is closest to the others: a running median.
pub(super) fn medoids<T: Real>(attitudes: &[Rotation<T>]) -> Vec<Rotation<T>> {
    let (m, width) = (attitudes.len(), WINDOW.min(attitudes.len()));
    let medoid = |i: usize| {
        let window = &attitudes[i.saturating_sub(WINDOW / 2).min(m - width)..][..width];
        let distance = |q: &Rotation<T>| {
            window.iter().fold(T::zero(), |sum, other| sum + log(q.conjugate() * other).norm())
        };
        let scored = window.iter().map(|q| (distance(q), *q));
        scored.reduce(|a, b| if b.0 < a.0 { b } else { a }).map_or(attitudes[i], |best| best.1)
    };
    (0..m).map(medoid).collect()
}

/// The weight of each attitude of the record, which is 0 for an outlier.
pub(super) fn weights<T: Real, const K: usize>(
    record: &Record<T>,
    guide: &[Rotation<T>],
) -> Result<Vec<T>, Error> {
    let step = |i: usize| log(guide[i.saturating_sub(1)].conjugate() * guide[i]);
    let mut path: Vec<Vector3<T>> = unwound((0..guide.len()).map(step));
    for (point, (from, to)) in path.iter_mut().zip(guide.iter().zip(&record.attitudes.rotations)) {
        *point += log(from.conjugate() * to);
    }
    let samples = Samples::new(&record.t, &path)?.with_weights(&record.weights)?;
    let fit = bare_smoother::<T, K>().robust().fit(&samples)?;
    let found = fit.weights().unwrap_or(&record.weights);
    let kept = |(&found, &given): (&T, &T)| if found > T::zero() { given } else { T::zero() };
    Ok(found.iter().zip(&record.weights).map(kept).collect())
}
