//! The roughness of a rotation spline.
//!
//! Derivative q of an ordinary spline has coefficients that are repeated differences of the steps between the
//! spline's coefficients. The same differences of the steps between control rotations measure the angular
//! velocity (q = 1), the acceleration (q = 2) or the jerk (q = 3), in the body's frame or the world's. They
//! are zero for a steady spin from q = 2 on, and their lengths do not depend on how the axes of either frame
//! are chosen. The weights are as in `Penalty::Local`.

use crate::{
    so3::{inverse_right_jacobian, matrix},
    spline::chain::Chain,
};
use bspline_core::{
    Real,
    internal::{Knots, count, real},
};
use nalgebra::{Matrix3, Vector3};

/// Where the steps are measured. A fast spin about an axis of the body changes slowly in the world's
/// frame, and one about an axis of the world in the body's.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Frame {
    Body,
    World,
}

impl Frame {
    pub(super) fn step<T: Real>(self, chain: &Chain<T>, i: usize) -> Vector3<T> {
        if self == Self::Body { chain.steps[i] } else { chain.rotations[i] * chain.steps[i] }
    }

    /// How step i changes with a turn of the control at its start, and of the one at its end.
    pub(super) fn jacobians<T: Real>(self, chain: &Chain<T>, i: usize) -> [Matrix3<T>; 2] {
        let inverse = inverse_right_jacobian(chain.steps[i]);
        match self {
            Self::Body => [-inverse.transpose(), inverse],
            Self::World => [
                -matrix(chain.rotations[i - 1]) * inverse,
                matrix(chain.rotations[i]) * inverse.transpose(),
            ],
        }
    }
}

/// A weighted square of Σ factorⱼ·(step `first` + 1 + j).
pub(super) struct Row<T> {
    pub(super) first: usize,
    pub(super) factors: Vec<T>,
    pub(super) weight: T,
}

/// The middle of the knots under row j.
fn centre<T: Real>(knots: &Knots<T>, q: usize, j: usize) -> T {
    knots.t[j + q] * real(0.5) + knots.t[j + knots.order] * real(0.5)
}

/// The penalty rows of derivative q on `knots`. `weights` belong to the rows on the `coarse` knots, and each
/// new row takes that of the nearest.
pub(super) fn rows<T: Real>(
    knots: &Knots<T>,
    q: usize,
    coarse: &Knots<T>,
    weights: &[T],
) -> Vec<Row<T>> {
    let (k, t, length) = (knots.order, &knots.t, knots.end - knots.start);
    // The mean length of the pieces under B-spline j of derivative r, as a share of the domain.
    let spacing = |r: usize, j: usize| match k - r {
        0 => (t[j + k + 1] - t[j + k - 1]) / (length + length),
        order => (t[j + k] - t[j + r]) / (length * count(order)),
    };
    let mut all: Vec<Vec<T>> =
        (0..knots.dim() - 1).map(|j| vec![T::one() / spacing(1, j)]).collect();
    for r in 2..=q {
        let difference = |(j, pair): (usize, &[Vec<T>])| {
            let (before, after) = (
                pair[0].iter().copied().chain([T::zero()]),
                [T::zero()].into_iter().chain(pair[1].iter().copied()),
            );
            after.zip(before).map(|(a, b)| (a - b) / spacing(r, j)).collect()
        };
        all = all.windows(2).enumerate().map(difference).collect();
    }
    let centres: Vec<T> = (1..weights.len())
        .map(|j| (centre(coarse, q, j - 1) + centre(coarse, q, j)) * real(0.5))
        .collect();
    let weight = |j: usize| {
        weights[centres.partition_point(|&between| between < centre(knots, q, j))] * spacing(q, j)
    };
    all.into_iter()
        .enumerate()
        .map(|(first, factors)| Row { first, factors, weight: weight(first) })
        .collect()
}
