//! Attitudes in the order of their times.

use crate::{
    so3::{Rotation, exp},
    spline::chain::Chain,
};
use bspline_core::{Error, Real, internal::check};
use nalgebra::Vector3;
use std::cmp::Ordering;

pub(super) struct Record<T: Real> {
    pub(super) t: Vec<T>,
    pub(super) attitudes: Chain<T>,
    /// The caller's index of each.
    pub(super) rows: Vec<usize>,
}

impl<T: Real> Record<T> {
    /// The rows that `counts` takes. Only they need be finite.
    pub(super) fn new(
        t: &[T],
        rotations: &[Rotation<T>],
        counts: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        check::length("rotations", t.len(), rotations.len())?;
        let mut rows: Vec<usize> = (0..t.len()).filter(|&i| counts(i)).collect();
        check::at_least("points", 2, rows.len())?;
        if let Some(&index) = rows.iter().find(|&&i| !t[i].is_finite()) {
            return Err(Error::NotFinite { argument: "t", index });
        }
        rows.sort_by(|&a, &b| t[a].partial_cmp(&t[b]).unwrap_or(Ordering::Equal));
        let attitudes = Chain::new("rotations", rotations, rows.iter().copied())?;
        Ok(Self { t: rows.iter().map(|&i| t[i]).collect(), attitudes, rows })
    }

    /// The index of the time nearest to this one.
    pub(super) fn nearest(&self, time: T) -> usize {
        let after = self.t.partition_point(|&t| t < time).clamp(1, self.t.len() - 1);
        after - usize::from(time - self.t[after - 1] < self.t[after] - time)
    }
}

/// The running sums of steps: a path in a flat space, with as many turns as the rotations make.
pub(super) fn unwound<T: Real>(steps: impl Iterator<Item = Vector3<T>>) -> Vec<Vector3<T>> {
    let add = |sum: &mut Vector3<T>, step: Vector3<T>| {
        *sum += step;
        Some(*sum)
    };
    steps.scan(Vector3::zeros(), add).collect()
}

/// Controls from the coefficients of a spline through an unwound path. `anchor(i)` gives an attitude near
/// control i, and the turn about its own axes from there.
pub(super) fn wound<T: Real>(
    steps: Vec<Vector3<T>>,
    mut anchor: impl FnMut(usize) -> (Rotation<T>, Vector3<T>),
) -> Chain<T> {
    let rotations =
        (0..steps.len()).map(&mut anchor).map(|(near, turn)| near * exp(turn)).collect();
    let mut chain = Chain { rotations, steps };
    chain.follow();
    chain
}
