//! Rows 7, 13, 22 and 23. interpn has other end conditions, so answers are compared away from the ends.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, Spacing},
    measure::timed,
    peers::{Answer, checked, scipy},
};
use interpn::multibspline::rectilinear::{MultiBsplineRectilinear, coefficients};
use nalgebra_bspline::*;

/// interpn's times to interpolate and to evaluate, with its values.
pub(crate) fn by_interpn<const D: usize>(
    axes: [&[f64]; D],
    values: &[f64],
    at: &[[f64; D]],
) -> Result<[Answer; 2]> {
    let scratch =
        MultiBsplineRectilinear::<f64, D>::construction_scratch_len(axes.map(<[f64]>::len));
    let (building, c) = timed(|| {
        let mut c = vec![0.0; values.len()];
        coefficients(&axes, values, &mut c, &mut vec![0.0; scratch]).map(|()| c)
    });
    let (c, columns): (_, [Vec<f64>; D]) =
        (c?, std::array::from_fn(|axis| at.iter().map(|p| p[axis]).collect()));
    let (peer, mut out) = (MultiBsplineRectilinear::new(&axes, &c, false)?, vec![0.0; at.len()]);
    let (evaluating, outcome) =
        timed(|| peer.interp(&columns.each_ref().map(|column| &column[..]), &mut out));
    outcome?;
    Ok([building, evaluating].map(|seconds| Answer::new("interpn", seconds, out.clone())))
}

pub(super) fn line(bench: &mut Bench) -> Result {
    let (mut inputs, m) = (Inputs::new(), 1_000_000 * bench.scale);
    let (x, y) = (inputs.breakpoints(m - 1, Spacing::Jittered), inputs.uniform(m, -1.0, 1.0));
    let (seconds, spline) = timed(|| interpolate(&x, &y));
    bench.record("7. Interpolation", m, seconds, 3.0, || {
        let at = crate::inputs::sorted(inputs.uniform(1000, 0.05, 0.95));
        let mut answers = scipy("interpolate", &[], &[("x", &x), ("y", &y), ("at", &at)])?;
        answers.extend(by_interpn([&x], &y, at.as_chunks().0)?.into_iter().next());
        let (seconds, curve) =
            timed(|| splinefit::CubicSplineFit::new(x.clone(), y.clone()).interpolating_spline());
        answers.push(Answer::new(
            "splinefit",
            seconds,
            splinefit::evaluate::evaluate(&curve?, &at)?,
        ));
        checked(answers, &spline?.eval_many(&at), 1e-8)
    })
}

pub(super) fn grid(bench: &mut Bench, evaluating: bool) -> Result {
    let (mut inputs, m) = (Inputs::new(), (1000.0 * (bench.scale as f64).sqrt()) as usize);
    let [x, y] = [(); 2].map(|()| inputs.breakpoints(m - 1, Spacing::Jittered));
    let (z, flat) =
        (inputs.uniform(m * m, -1.0, 1.0), inputs.uniform(200_000 * bench.scale, 0.05, 0.95));
    let (building, surface) = timed(|| interpolate_grid([&x[..], &y[..]], &z));
    let (surface, at, mut out) = (surface?, flat.as_chunks::<2>().0, vec![0.0; flat.len() / 2]);
    let (seconds, outcome) = timed(|| surface.eval_into(at, &mut out));
    outcome?;
    let (name, points, seconds) = if evaluating {
        ("13b. Bicubic evaluation", at.len(), seconds)
    } else {
        ("13a. Bicubic interpolation", z.len(), building)
    };
    bench.record(name, points, seconds, 1.5, || {
        let mut answers =
            scipy("grid", &[evaluating.into()], &[("x", &x), ("y", &y), ("z", &z), ("at", &flat)])?;
        answers.extend(by_interpn([&x, &y], &z, at)?.into_iter().nth(evaluating.into()));
        checked(answers, &out, 1e-9)
    })
}

pub(super) fn makima(bench: &mut Bench) -> Result {
    let (mut inputs, m) = (Inputs::new(), 1_000_000 * bench.scale);
    let (x, y) = (inputs.breakpoints(m - 1, Spacing::Jittered), inputs.uniform(m, -1.0, 1.0));
    let (seconds, spline) = timed(|| interpolate_makima(&x, &y));
    bench.record("22. makima", m, seconds, 6.0, || {
        let at = inputs.uniform(1000, 0.0, 1.0);
        checked(
            scipy("makima", &[], &[("x", &x), ("y", &y), ("at", &at)])?,
            &spline?.eval_many(&at),
            1e-9,
        )
    })
}

pub(super) fn inverse(bench: &mut Bench) -> Result {
    let mut inputs = Inputs::new();
    let [x, y] = [(); 2].map(|()| inputs.breakpoints(10_000 * bench.scale, Spacing::Jittered));
    let (spline, at) = (interpolate_pchip(&x, &y)?, inputs.uniform(100_000, 0.0, 1.0));
    let inverse = spline.inverse()?;
    let (seconds, found) = timed(|| crate::inputs::map(&at, |y| inverse.eval(y)));
    bench.record("23. Inverse, one value a call", at.len(), seconds, 1.0 / 30.0, || {
        let (seconds, values) = timed(|| crate::inputs::map(&found, |x| spline.eval(x)));
        checked(vec![Answer::new("our `eval`", seconds, values)], &at, 1e-14)
    })
}
