//! The knots, the roughness penalty and the starting controls for smoothing rotations.
//!
//! The steps from each attitude to the next, added up, trace a path in a flat (vector) space. The ordinary
//! smoother chooses the knots and the local weights of the [roughness](super::roughness) on that path, in
//! whichever frame Akaike's criterion prefers.

use super::{
    record::{Record, unwound, wound},
    roughness::{self, Frame, Row},
};
use crate::spline::chain::Chain;
use bspline_core::{
    Error, Real, Spline, SplineBasis,
    internal::{check, knots_of, real, to_f64},
};
use bspline_fit::{Fit, Lambda, LeastSquares, Penalty, Samples, fit_internal::bare_smoother};
use nalgebra::Vector3;
use std::ops::Range;

/// The most that the curve may turn between two knots, in radians.
const LONGEST_TURN: f64 = 0.8;
/// In a record longer than this, the frame is chosen from this many attitudes in its middle.
const SAMPLE: usize = 1 << 14;

/// What the descent starts from.
pub(super) struct Start<T: Real, const K: usize> {
    pub(super) basis: SplineBasis<T, K>,
    pub(super) controls: Chain<T>,
    pub(super) frame: Frame,
    /// The rows that λ multiplies.
    pub(super) roughness: Vec<Row<T>>,
    pub(super) lambda: T,
    /// The rows that keep the curve from swinging in a gap. λ multiplies them too.
    pub(super) tension: Vec<Row<T>>,
}

/// The path of some attitudes in one frame, and its smooth.
struct Path<T: Real, const K: usize> {
    frame: Frame,
    points: Vec<Vector3<T>>,
    fit: Fit<T, K, Vector3<T>>,
}

impl<T: Real, const K: usize> Path<T, K> {
    fn new(record: &Record<T>, frame: Frame, rows: Range<usize>) -> Result<Self, Error> {
        let points = unwound(rows.clone().map(|i| frame.step(&record.attitudes, i)));
        let samples = Samples::new(&record.t[rows.clone()], &points)?;
        let weights = &record.weights[rows];
        let is_even = weights.iter().all(|&w| w == T::one());
        let samples = if is_even { samples } else { samples.with_weights(weights)? };
        let mut fit = bare_smoother::<T, K>().fit(&samples)?;
        // A penalty on the first derivative leaves the rates noisy, so the second is tried too.
        if K > 2 && matches!(terms(&fit)[..], [(1, _), ..]) {
            let calmer = LeastSquares::new(fit.spline().basis().clone())
                .penalty(Penalty::Adaptive(2), Lambda::Reml)
                .fit(&samples);
            fit = calmer.ok().filter(|calmer| akaike(calmer) < akaike(&fit)).unwrap_or(fit);
        }
        Ok(Self { frame, points, fit })
    }

    fn in_simpler_frame(record: &Record<T>) -> Result<Self, Error> {
        let (t, m) = (&record.t, record.t.len());
        let middle = m.saturating_sub(SAMPLE) / 2..m.min((m + SAMPLE) / 2);
        let sample = if t[middle.start] < t[middle.end - 1] { middle } else { 0..m };
        let body = Self::new(record, Frame::Body, sample.clone())?;
        let world = Self::new(record, Frame::World, sample.clone())?;
        let best = if akaike(&world.fit) + 1.0 < akaike(&body.fit) { world } else { body };
        if sample.len() == m { Ok(best) } else { Self::new(record, best.frame, 0..m) }
    }
}

impl<T: Real, const K: usize> Start<T, K> {
    pub(super) fn new(record: &Record<T>) -> Result<Self, Error> {
        let Path { frame, points, fit } = Path::<T, K>::in_simpler_frame(record)?;
        let spline = refined(fit.spline(), points.len())?;
        let (basis, c) = (spline.basis().clone(), spline.coefficients());
        let near: Vec<usize> =
            basis.greville_abscissae().into_iter().map(|time| record.nearest(time)).collect();
        let attitude = |i: usize| record.attitudes.rotations[near[i]];
        let own = |i: usize, turn: Vector3<T>| {
            if frame == Frame::Body { turn } else { attitude(i).conjugate() * turn }
        };
        let steps = (0..c.len()).map(|i| own(i, c[i] - c[i.saturating_sub(1)])).collect();
        let controls = wound(steps, |i| (attitude(i), own(i, c[i] - points[near[i]])));

        let mut terms = terms(&fit).into_iter().map(|(q, weights)| match weights {
            [] => Vec::new(),
            _ => roughness::rows(knots_of(&basis), q, knots_of(fit.spline().basis()), weights),
        });
        let (Some(roughness), Some(lambda)) = (terms.next(), fit.lambda()) else {
            let what = "the choice of smoothness";
            return Err(Error::NotConverged { what, error: f64::INFINITY });
        };
        let in_gaps = terms.next().into_iter().flatten().filter(|row| row.weight > T::zero());
        let tension = in_gaps.collect();
        Ok(Self { basis, controls, frame, roughness, lambda, tension })
    }
}

/// The derivative and the weights of each local penalty of a flat fit.
fn terms<T: Real, const K: usize>(fit: &Fit<T, K, Vector3<T>>) -> Vec<(usize, &[T])> {
    let all: Vec<&Penalty<T>> = match fit.penalty() {
        Some(Penalty::Sum(terms)) => terms.iter().map(|term| &term.1).collect(),
        other => other.into_iter().collect(),
    };
    let local = all.into_iter().filter_map(|penalty| match penalty {
        Penalty::Local(q, weights) => Some((*q, &weights[..])),
        _ => None,
    });
    local.collect()
}

/// Akaike's corrected criterion of a flat fit.
fn akaike<T: Real, const K: usize>(fit: &Fit<T, K, Vector3<T>>) -> f64 {
    let (dof, left) = (3.0 * to_f64(fit.effective_dof()), 3.0 * to_f64(fit.residual_dof()));
    (dof + left) * (to_f64(fit.residual_sum_of_squares()).ln() + 2.0 * dof / (left - 2.0).max(0.5))
}

/// The same path, with knots inserted so that no piece turns by much more than `LONGEST_TURN`.
fn refined<T: Real, const K: usize>(
    path: &Spline<T, K, Vector3<T>>,
    points: usize,
) -> Result<Spline<T, K, Vector3<T>>, Error> {
    let mut more = Vec::new();
    for ends in path.basis().breakpoints().windows(2) {
        let (at, length) =
            (|share: f64| ends[0] + (ends[1] - ends[0]) * real(share), to_f64(ends[1] - ends[0]));
        let rate = [0.0, 0.5, 0.999]
            .map(|share| to_f64(path.eval_derivative(at(share), 1).norm()))
            .into_iter()
            .fold(0.0, f64::max);
        let parts = (rate * length / LONGEST_TURN).ceil().min(16.0 * points as f64) as usize;
        more.extend(
            (1..parts).map(|i| at(i as f64 / parts as f64)).filter(|&t| t > ends[0] && t < ends[1]),
        );
        check::at_most("knots for the turns between the attitudes", 64 * points, more.len())?;
    }
    more.dedup();
    path.insert_knots(&more)
}
