//! Control rotations with the steps between them, and the checks that rotations from a caller pass.

use crate::so3::{Rotation, exp, log, log_near};
use bspline_core::{
    BasisValues, Error, Real,
    internal::{real, to_f64},
};
use nalgebra::Vector3;

/// Neighbours whose quaternions have a product below this are half a turn apart, to within the rounding
/// of a file or of `f32`.
const HALF_TURN: f64 = 1e-6;

/// `rotations[i]` is `rotations[i − 1]·exp(steps[i])`, but perhaps for its sign. The first step is zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Chain<T: Real> {
    pub(crate) rotations: Vec<Rotation<T>>,
    pub(crate) steps: Vec<Vector3<T>>,
}

/// The rotation at unit length, if it was near that.
pub(crate) fn checked<T: Real>(
    argument: &'static str,
    index: usize,
    q: Rotation<T>,
) -> Result<Rotation<T>, Error> {
    let square = q.coords.norm_squared();
    if !q.coords.iter().all(|c| c.is_finite()) {
        Err(Error::NotFinite { argument, index })
    } else if (square - T::one()).abs() <= T::default_epsilon() * real(8.0) {
        Ok(q)
    } else if (square - T::one()).abs() < real(0.1) {
        Ok(Rotation::new_normalize(*q))
    } else {
        Err(Error::InvalidEntry {
            argument,
            index,
            value: to_f64(square).sqrt(),
            requirement: "of length 1",
        })
    }
}

impl<T: Real> Chain<T> {
    /// The rotations at these indices of a caller's list, each the short way from the one before and
    /// with the sign nearer to it.
    pub(crate) fn new(
        argument: &'static str,
        list: &[Rotation<T>],
        indices: impl ExactSizeIterator<Item = usize> + Clone,
    ) -> Result<Self, Error> {
        let chain = Self::joined(argument, list, indices.clone())?;
        let mut pair = chain.half_turn().into_iter().flat_map(|i| indices.clone().skip(i - 1));
        match (pair.next(), pair.next()) {
            (Some(first), Some(second)) => Err(Error::HalfTurn { argument, first, second }),
            _ => Ok(chain),
        }
    }

    /// The same, whether or not each step has a short way.
    pub(crate) fn joined(
        argument: &'static str,
        list: &[Rotation<T>],
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Result<Self, Error> {
        let mut rotations: Vec<Rotation<T>> = Vec::with_capacity(indices.len());
        let mut steps = Vec::with_capacity(indices.len());
        for index in indices {
            let q = checked(argument, index, list[index])?;
            let step = rotations.last().map(|before| before.conjugate() * q);
            let is_opposed = step.is_some_and(|step| step.w < T::zero());
            steps.push(step.map_or(Vector3::zeros(), log));
            rotations.push(if is_opposed { Rotation::new_unchecked(-*q) } else { q });
        }
        Ok(Self { rotations, steps })
    }

    /// The first step that has no short way round.
    pub(crate) fn half_turn(&self) -> Option<usize> {
        let q = &self.rotations;
        (1..q.len()).find(|&i| q[i - 1].coords.dot(&q[i].coords) < real(HALF_TURN))
    }

    /// Finds the steps again after the rotations have moved a little. They may pass half a turn.
    pub(crate) fn follow(&mut self) {
        for (step, pair) in self.steps[1..].iter_mut().zip(self.rotations.windows(2)) {
            *step = log_near(pair[0].conjugate() * pair[1], *step);
        }
    }

    /// Each rotation turned about its own axes by a share of three numbers.
    pub(crate) fn turned(&self, turns: &[T], share: T) -> Self {
        let turn = |(q, v): (&Rotation<T>, &[T])| q * exp(Vector3::from_column_slice(v) * share);
        let mut next = Self {
            rotations: self.rotations.iter().zip(turns.chunks(3)).map(turn).collect(),
            steps: self.steps.clone(),
        };
        next.follow();
        next
    }

    /// The angle of the longest step. It is NaN if any is.
    pub(crate) fn longest_step(&self) -> T {
        longest(self.steps.iter().copied())
    }

    /// The rotation where the B-splines from `first` on have the values b.
    #[inline(always)]
    pub(crate) fn at<const K: usize>(&self, first: usize, b: [T; K]) -> Rotation<T> {
        let (shares, steps) = (cumulative(b), &self.steps[first..first + K]);
        // On a knot the last factor is 1, with so many derivatives zero that no dual number sees it.
        let factors = if K > 3 && shares[K - 1] == T::zero() { K - 1 } else { K };
        (1..factors).fold(self.rotations[first], |q, j| q * exp(steps[j] * shares[j]))
    }

    /// The turn, about its own axes, from the spline at these B-splines to an attitude.
    pub(crate) fn miss<const K: usize>(
        &self,
        b: &BasisValues<T, K>,
        to: &Rotation<T>,
    ) -> Vector3<T> {
        log(self.at(b.first, b.values).conjugate() * to)
    }
}

/// The sum of each value and those after it.
#[inline(always)]
pub(crate) fn cumulative<T: Real, const K: usize>(mut b: [T; K]) -> [T; K] {
    for j in (1..K).rev() {
        let later = b[j];
        b[j - 1] += later;
    }
    b
}

/// The greatest length, or NaN if any is that.
pub(crate) fn longest<T: Real>(vectors: impl Iterator<Item = Vector3<T>>) -> T {
    let squares = vectors.map(|v| v.norm_squared());
    let (most, sum) = squares.fold((T::zero(), T::zero()), |(most, sum), square| {
        (if square > most { square } else { most }, sum + square)
    });
    real(to_f64(most + sum * T::zero()).sqrt())
}
