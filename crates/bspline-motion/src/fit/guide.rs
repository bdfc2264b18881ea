//! A curve through attitudes that always exists, and stays near the short way between them.
//!
//! On each interval the rotation vector is the chord, plus a term for each end that sets the rate there. At
//! the share s of the interval, the first is d·s·(1 − s)ᵖ, where d is the rate less the chord's. With p = 2
//! that is Hermite's cubic. A higher p confines the term to its end, as in splines of variable degree
//! (Costantini 2000).

use super::record::Record;
use crate::so3::{Rotation, exp, inverse_right_jacobian};
use bspline_core::{Real, internal::real};
use nalgebra::Vector3;

/// The angle by which a curve may leave the short way between two attitudes, unless a step nearby is longer.
/// Beyond that it would show a turn that the data do not.
pub(super) const SWING: f64 = 1.0;

/// The part of the curve between two attitudes.
struct Piece<T> {
    /// The rate at each end less the chord's, for an interval of length 1.
    excess: [Vector3<T>; 2],
    powers: [T; 2],
}

impl<T: Real> Piece<T> {
    /// How far it lies from the chord, a share s of the way along.
    fn departure(&self, s: T) -> Vector3<T> {
        let rest = T::one() - s;
        self.excess[0] * (s * rest.powf(self.powers[0]))
            - self.excess[1] * (rest * s.powf(self.powers[1]))
    }
}

pub(super) struct Guide<'a, T: Real> {
    record: &'a Record<T>,
    pieces: Vec<Piece<T>>,
    /// Whether a cubic would have overshot on any interval, so that a higher power was used.
    pub(super) is_tamed: bool,
}

impl<'a, T: Real> Guide<'a, T> {
    /// `rates` holds the angular velocity at each attitude, in the body's frame. An end interval whose rate
    /// the caller has `given` may overshoot freely.
    pub(super) fn new(record: &'a Record<T>, rates: &[Vector3<T>], given: [bool; 2]) -> Self {
        let (t, steps) = (&record.t, &record.attitudes.steps);
        let mut guide = Self { record, pieces: Vec::new(), is_tamed: false };
        for i in 1..t.len() {
            let (length, is_end) = (t[i] - t[i - 1], [i == 1, i + 1 == t.len()]);
            let ends = [rates[i - 1], inverse_right_jacobian(steps[i]) * rates[i]];
            let excess = ends.map(|rate| rate * length - steps[i]);
            let mut piece = Piece { excess, powers: [real(2.0); 2] };
            let near = &steps[i - 1..steps.len().min(i + 2)];
            let limit = near.iter().fold(real::<T>(SWING), |most, step| most.max(step.norm()));
            let swings = [0.3, 0.5, 0.7].iter().any(|&s| piece.departure(real(s)).norm() > limit);
            if swings && !(0..2).any(|side| is_end[side] && given[side]) {
                guide.is_tamed = true;
                for side in 0..2 {
                    // At an end of the record the rate is only the cubic's own extrapolation.
                    if is_end[side] {
                        piece.excess[side] = Vector3::zeros();
                    }
                    // s·(1 − s)ᵖ stays below 1/(e·p), so each term keeps to half the limit.
                    let power = piece.excess[side].norm() * real(2.0) / (T::e() * limit);
                    piece.powers[side] = power.max(real(2.0));
                }
            }
            guide.pieces.push(piece);
        }
        guide
    }

    pub(super) fn at(&self, time: T) -> Rotation<T> {
        let (t, attitudes) = (&self.record.t, &self.record.attitudes);
        let i = t.partition_point(|&t| t <= time).clamp(1, t.len() - 1);
        let s = (time - t[i - 1]) / (t[i] - t[i - 1]);
        attitudes.rotations[i - 1] * exp(attitudes.steps[i] * s + self.pieces[i - 1].departure(s))
    }
}
