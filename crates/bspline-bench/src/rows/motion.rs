//! Row 21. SciPy's spline is another curve, so answers are compared loosely, and away from the ends.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, Spacing, sorted},
    measure::timed,
    peers::{checked, scipy},
};
use nalgebra_bspline::{nalgebra::UnitQuaternion, *};

/// A tumbling body that turns by about a tenth of a radian from one key to the next.
pub(super) fn rotations(bench: &mut Bench, name: &str, keys: usize, evaluating: bool) -> Result {
    let (mut inputs, m) = (Inputs::new(), keys * bench.scale);
    let (t, at) =
        (inputs.breakpoints(m - 1, Spacing::Jittered), sorted(inputs.uniform(100 * m, 0.3, 0.7)));
    let attitude = |t: f64| UnitQuaternion::from_euler_angles((0.5 * t).sin(), 0.3 * t, t);
    let rotations: Vec<_> = t.iter().map(|t| attitude(0.1 * m as f64 * t)).collect();
    let (building, spline) = timed(|| interpolate_rotations(&t, &rotations));
    let (spline, mut out) = (spline?, vec![UnitQuaternion::identity(); at.len()]);
    let (seconds, outcome) = timed(|| spline.eval_into(&at, &mut out));
    outcome?;
    let (points, seconds) = if evaluating { (at.len(), seconds) } else { (m, building) };
    bench.record(name, points, seconds, 8.0, || {
        let q: Vec<f64> = rotations.iter().flat_map(|q| q.coords.data.0[0]).collect();
        let ours: Vec<f64> = out
            .iter()
            .flat_map(|q| q.to_rotation_matrix().matrix().transpose().data.0)
            .flatten()
            .collect();
        checked(
            scipy("rotations", &[evaluating.into()], &[("t", &t), ("q", &q), ("at", &at)])?,
            &ours,
            1e-3,
        )
    })
}
