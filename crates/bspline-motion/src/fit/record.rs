//! Attitudes in the order of their times.

use crate::{
    so3::{Rotation, exp},
    spline::chain::{Chain, checked, longest},
};
use bspline_core::{
    Error, Real,
    internal::{check, real, to_f64},
};
use bspline_fit::fit_internal::Copies;
use nalgebra::Vector3;
use std::cmp::Ordering;

/// An interval is a gap if it is this many times as long as one beside it.
const GAP: f64 = 2.5;

pub(super) struct Record<T: Real> {
    pub(super) t: Vec<T>,
    pub(super) attitudes: Chain<T>,
    pub(super) weights: Vec<T>,
    /// The caller's index of each.
    pub(super) rows: Vec<usize>,
}

/// The coordinates of whichever of q and −q sorts last, so that equal rotations have equal keys.
fn key<T: Real>(q: &Rotation<T>) -> [T; 4] {
    let (plus, minus) = (q.coords.data.0[0], (-q.coords).data.0[0]);
    if plus < minus { minus } else { plus }
}

impl<T: Real> Record<T> {
    /// The rows of positive weight, which alone need be finite. Equal times are sorted by rotation and
    /// weight, so that the caller's order does not matter.
    pub(super) fn new(
        t: &[T],
        rotations: &[Rotation<T>],
        weight: impl Fn(usize) -> T,
    ) -> Result<Self, Error> {
        check::length("rotations", t.len(), rotations.len())?;
        let mut rows: Vec<usize> = (0..t.len()).filter(|&i| weight(i) > T::zero()).collect();
        check::at_least("points", 2, rows.len())?;
        for &index in &rows {
            checked("rotations", index, rotations[index])?;
            if !t[index].is_finite() {
                return Err(Error::NotFinite { argument: "t", index });
            }
        }
        let order = |i: usize| (t[i], key(&rotations[i]), weight(i));
        rows.sort_by(|&a, &b| order(a).partial_cmp(&order(b)).unwrap_or(Ordering::Equal));
        Ok(Self {
            t: rows.iter().map(|&i| t[i]).collect(),
            attitudes: Chain::joined("rotations", rotations, rows.iter().copied())?,
            weights: rows.iter().map(|&i| weight(i)).collect(),
            rows,
        })
    }

    /// The attitudes at these places, with these weights.
    pub(super) fn part(&self, kept: &[usize], weights: &[T]) -> Result<Self, Error> {
        check::at_least("points", 2, kept.len())?;
        Ok(Self {
            t: kept.iter().map(|&i| self.t[i]).collect(),
            attitudes: Chain::joined("rotations", &self.attitudes.rotations, kept.iter().copied())?,
            weights: kept.iter().map(|&i| weights[i]).collect(),
            rows: kept.iter().map(|&i| self.rows[i]).collect(),
        })
    }

    /// The rows that are copies, by the same rule as in `bspline-fit`.
    pub(super) fn copies(&self) -> Option<Copies> {
        let (t, q) = (&self.t, &self.attitudes.rotations);
        Copies::among(t.len(), &|i| t[i] == t[i - 1], &|i| key(&q[i]) == key(&q[i - 1]))
    }

    /// Fails at two neighbours between which there is no short way round.
    pub(super) fn check_steps(&self) -> Result<(), Error> {
        self.attitudes.half_turn().map_or(Ok(()), |i| Err(self.half_turn(i)))
    }

    fn half_turn(&self, step: usize) -> Error {
        let (first, second) = (self.rows[step - 1], self.rows[step]);
        Error::HalfTurn { argument: "rotations", first, second }
    }

    /// About three standard deviations of the noise of one step. A sum of steps has the same noise, since the
    /// errors of its inner attitudes cancel.
    fn noise(&self) -> T {
        let (t, steps) = (&self.t, &self.attitudes.steps);
        let change = |i: usize| to_f64((steps[i] - steps[i - 1]).norm());
        // Steps of unlike length differ by the motion, and not by the noise.
        let alike = |&i: &usize| {
            let (a, b) = (t[i] - t[i - 1], t[i - 1] - t[i - 2]);
            a.max(b) <= a.min(b) * real(GAP)
        };
        let mut changes: Vec<f64> = (2..t.len()).filter(alike).map(change).collect();
        if changes.is_empty() {
            changes.extend((2..t.len()).map(change));
        }
        match changes.len() / 2 {
            0 => T::zero(),
            middle => real(2.0 * *changes.select_nth_unstable_by(middle, f64::total_cmp).1),
        }
    }

    /// The turn that the mean rate of these `intervals` would make in a gap of this `length`, and its
    /// uncertainty. The intervals run outwards from the gap, and are used for at most as long as the gap
    /// lasts. A rate that is unsteady over that time says little about the gap.
    fn carried(
        &self,
        intervals: impl Iterator<Item = usize> + Clone,
        length: T,
        noise: T,
    ) -> Option<(Vector3<T>, T)> {
        let (t, steps) = (&self.t, &self.attitudes.steps);
        let short = intervals.take_while(|&i| (t[i] - t[i - 1]) * real(GAP) < length);
        let sums = short.scan((Vector3::zeros(), T::zero()), |sum, i| {
            *sum = (sum.0 + steps[i], sum.1 + (t[i] - t[i - 1]));
            (sum.1 <= length).then_some(*sum)
        });
        let (turn, time): (Vector3<T>, T) = sums.clone().last().filter(|sum| sum.1 > T::zero())?;
        let wander = longest(sums.map(|(so_far, then)| so_far - turn * (then / time)));
        // A parabola that leaves its chord by d has an end slope that differs from the chord's by 4d.
        let doubt = noise + (wander - noise).max(T::zero()) * real(4.0);
        Some((turn * (length / time), doubt * (length / time)))
    }

    /// Fails at a gap in which the rates beside it imply more than half a turn. The rates are read from the
    /// attitudes themselves, since a fit would already have taken the short way.
    pub(super) fn check_gaps(&self) -> Result<(), Error> {
        let (t, noise) = (&self.t, self.noise());
        for gap in 1..t.len() {
            let length = t[gap] - t[gap - 1];
            let before = self.carried((1..gap).rev(), length, noise);
            let (turn, doubt) = match (before, self.carried(gap + 1..t.len(), length, noise)) {
                (Some(a), Some(b)) => ((a.0 + b.0) * real::<T>(0.5), a.1.hypot(b.1) * real(0.5)),
                (a, b) => a.or(b).unwrap_or((Vector3::zeros(), T::zero())),
            };
            // The short way round may be the true one, if it is about as far as the rates say.
            let beyond = (turn - self.attitudes.steps[gap]).norm() - doubt;
            if turn.norm() > T::pi() && beyond > T::pi() {
                return Err(self.half_turn(gap));
            }
        }
        Ok(())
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
