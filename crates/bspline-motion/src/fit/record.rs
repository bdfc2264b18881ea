//! Attitudes in the order of their times.

use crate::{
    so3::{Rotation, exp},
    spline::chain::Chain,
};
use bspline_core::{
    Error, Real,
    internal::{check, real, to_f64},
};
use nalgebra::Vector3;
use std::cmp::Ordering;

/// An interval is a gap if it is this many times as long as one beside it.
const GAP: f64 = 2.5;
/// The most intervals on each side of a gap that give the rate there.
const MARGIN: usize = 8;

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

    /// Without the rows that repeat the time and attitude of the one before. A likelihood would take them
    /// for proof that there is no noise.
    pub(super) fn without_copies(self) -> Self {
        let Chain { rotations, steps } = &self.attitudes;
        let kept = || {
            (0..self.t.len()).filter(|&i| {
                i == 0
                    || self.t[i] != self.t[i - 1]
                    || rotations[i].coords != rotations[i - 1].coords
            })
        };
        let attitudes = Chain {
            rotations: kept().map(|i| rotations[i]).collect(),
            steps: kept().map(|i| steps[i]).collect(),
        };
        Self {
            t: kept().map(|i| self.t[i]).collect(),
            rows: kept().map(|i| self.rows[i]).collect(),
            attitudes,
        }
    }

    /// Fails at a gap in which the rates beside it would have gone the long way round. They are read from
    /// the attitudes themselves, since a fit would already have taken the short way.
    pub(super) fn check_gaps(&self) -> Result<(), Error> {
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
        let middle = changes.len() / 2;
        // About three standard deviations of the noise of a step, which a sum of steps shares.
        let noise = if middle > 0 {
            real(2.0 * *changes.select_nth_unstable_by(middle, f64::total_cmp).1)
        } else {
            T::zero()
        };
        for gap in 1..t.len() {
            let length = t[gap] - t[gap - 1];
            let side = |intervals: &mut dyn Iterator<Item = usize>| {
                let short =
                    intervals.take(MARGIN).take_while(|&i| (t[i] - t[i - 1]) * real(GAP) < length);
                let (turn, time) = short.fold((Vector3::zeros(), T::zero()), |(turn, time), i| {
                    (turn + steps[i], time + (t[i] - t[i - 1]))
                });
                (time > T::zero()).then(|| (turn * (length / time), noise * (length / time)))
            };
            let (turn, doubt) = match (side(&mut (1..gap).rev()), side(&mut (gap + 1..t.len()))) {
                (Some(a), Some(b)) => ((a.0 + b.0) * real::<T>(0.5), a.1.hypot(b.1) * real(0.5)),
                (a, b) => a.or(b).unwrap_or((Vector3::zeros(), T::zero())),
            };
            // The short way round may be the true one, if it is about as far as the rates say.
            if turn.norm() > T::pi() && (turn - steps[gap]).norm() - doubt > T::pi() {
                return Err(Error::HalfTurn {
                    argument: "rotations",
                    first: self.rows[gap - 1],
                    second: self.rows[gap],
                });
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
