//! Parameter correction for noisy points (Hoschek 1988).
//!
//! Chord lengths between noisy points are noisy too, and a curve that is fitted over them speeds up
//! and slows down at random, which bends it. So each point is projected on the fitted curve, and the
//! length along that curve to its foot becomes its new parameter.

use bspline_core::{
    Real, Spline,
    internal::{Gauss, knots_of, real, to_f64, wrap},
};
use nalgebra::SVector;

/// Gauss–Newton steps for a foot point. Each gains the ratio of the noise to the radius.
const PROJECTION_STEPS: usize = 3;
/// Gauss nodes for the length of a piece.
const NODES: usize = 4;

/// The corrected parameters, from 0 to 1, unless the curve has no length. `scale` brings its size
/// near 1.
pub(super) fn corrected<T: Real, const K: usize, const D: usize>(
    curve: &Spline<T, K, SVector<T, D>>,
    points: &[SVector<T, D>],
    parameters: &[T],
    scale: T,
) -> Option<Vec<T>> {
    let (knots, rule) = (knots_of(curve.basis()), Gauss::<T>::new(NODES));
    let velocity = |u: T| curve.eval_derivative(u, 1) * scale;
    let length = |from: T, to: T| {
        rule.over(to - from)
            .map(|(s, weight)| to_f64(weight * velocity(from + s).norm()))
            .sum::<f64>()
    };
    let mut before = vec![0.0];
    for p in 0..knots.piece_count() {
        before.push(before[p] + length(knots.piece(p).0, knots.piece(p).1));
    }
    let total = before[knots.piece_count()];
    // The position of a point along the curve, which beyond an end is continued by its tangent.
    let position = |(point, &start): (&SVector<T, D>, &T)| {
        let along = |u: T| {
            let velocity = velocity(u);
            let speed = velocity.norm().max(real(0.1 * total));
            (((point - curve.eval(u)) * scale).dot(&velocity) / speed, speed)
        };
        let mut u = start;
        for _ in 0..PROJECTION_STEPS {
            let ((distance, speed), p) = (along(u), knots.locate(u));
            // A step stays near, so that no point jumps to another branch of the curve.
            let reach = knots.piece(p).1 - knots.piece(p).0;
            u += (distance / speed).clamp(-reach, reach);
            u = if knots.periodic {
                wrap(knots.domain(), u).0
            } else {
                u.clamp(knots.start, knots.end)
            };
        }
        let (p, at_end) =
            (knots.locate(u), !knots.periodic && (u == knots.start || u == knots.end));
        before[p] + length(knots.piece(p).0, u) + if at_end { to_f64(along(u).0) } else { 0.0 }
    };
    let positions: Vec<f64> = points.iter().zip(parameters).map(position).collect();
    let range =
        positions.iter().fold((f64::MAX, f64::MIN), |(low, high), &s| (low.min(s), high.max(s)));
    let (origin, total) =
        if knots.periodic { (positions[0], total) } else { (range.0, range.1 - range.0) };
    let share = |s: f64| if s < origin { (s - origin) / total + 1.0 } else { (s - origin) / total };
    let shares: Vec<T> = positions.into_iter().map(|s| real(share(s))).collect();
    shares.iter().all(T::is_finite).then_some(shares)
}
