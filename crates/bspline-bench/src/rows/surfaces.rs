//! Rows 19 and 20.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, even, franke},
    measure::{agree, rms_error, timed},
    peers::{Answer, checked, scipy},
};
use interpn::multibspline::regular::{MultiBsplineRegular, coefficients};
use nalgebra_bspline::*;

/// A cubic table on an even grid, or with `gradient` its value and gradient against its value alone.
/// The ends have no third derivative, as interpn's.
pub(super) fn table<const D: usize>(
    bench: &mut Bench,
    name: &str,
    side: usize,
    gradient: bool,
) -> Result {
    let (mut inputs, axis) = (Inputs::new(), even(side));
    let (values, flat) = (
        inputs.uniform(side.pow(D as u32), -1.0, 1.0),
        inputs.uniform(D * 100_000 * bench.scale, 0.0, 1.0),
    );
    let end = EndCondition::Derivatives(vec![3]);
    let scheme = (0..D).fold(GridInterpolation::new([&axis[..]; D]), |scheme, a| {
        scheme.ends(a, end.clone(), end.clone())
    });
    let (table, at) = (scheme.fit(&values)?, flat.as_chunks::<D>().0);
    let (mut out, mut pairs) = (vec![0.0; at.len()], vec![(0.0, [0.0; D]); at.len()]);
    let (seconds, outcome) = timed(|| table.eval_into(at, &mut out));
    outcome?;
    if gradient {
        let (together, outcome) = timed(|| table.eval_with_gradient_into(at, &mut pairs));
        outcome?;
        let ours: Vec<f64> = pairs.iter().map(|pair| pair.1[0]).collect();
        agree(
            "single points",
            &at.iter().map(|&p| table.gradient(p)[0]).collect::<Vec<f64>>(),
            &ours,
            1e-11,
        )?;
        return bench.record(name, at.len(), together, 1.0 / 1.6, || {
            Ok(vec![Answer::new("our value alone", seconds, out)])
        });
    }
    bench.record(name, at.len(), seconds, 3.0, || {
        let (mut c, scratch) =
            (values.clone(), MultiBsplineRegular::<f64, D>::construction_scratch_len([side; D]));
        coefficients([side; D], &values, &mut c, &mut vec![0.0; scratch])?;
        let peer = MultiBsplineRegular::new([side; D], [0.0; D], [axis[1]; D], &c, false)?;
        let (columns, mut theirs): ([Vec<f64>; D], _) =
            (std::array::from_fn(|a| at.iter().map(|p| p[a]).collect()), out.clone());
        let (seconds, outcome) =
            timed(|| peer.interp(&columns.each_ref().map(|column| &column[..]), &mut theirs));
        outcome?;
        checked(vec![Answer::new("interpn", seconds, theirs)], &out, 1e-9)
    })
}

/// Random points of the unit square, Franke's function there, and that with noise of σ = 0.05.
fn workload(m: usize) -> (Vec<[f64; 2]>, Vec<f64>, Vec<f64>) {
    let mut inputs = Inputs::new();
    let points = inputs.uniform(2 * m, 0.0, 1.0).as_chunks().0.to_vec();
    let truth: Vec<f64> = points.iter().map(|&p| franke(p)).collect();
    let values = inputs.noisy(&truth, 0.05);
    (points, truth, values)
}

pub(super) fn least_squares(
    bench: &mut Bench,
    name: &str,
    m: usize,
    intervals: usize,
    target: f64,
) -> Result {
    let (points, _, values) = workload(m * bench.scale);
    let (seconds, fit) = timed(|| {
        let axis = SplineBasis::<f64, 4>::uniform(0.0..=1.0, intervals)?;
        ScatteredLeastSquares::new([axis.clone(), axis])
            .fit(&ScatteredSamples::new(&points, &values)?)
    });
    bench.record(name, points.len(), seconds, target, || {
        let answers = scipy(
            "scattered",
            &[intervals as f64],
            &[("points", points.as_flattened()), ("values", &values)],
        )?;
        checked(answers, &fit?.spline().eval_many(&points), 1e-8)
    })
}

pub(super) fn automatic(bench: &mut Bench, name: &str, m: usize, target: f64) -> Result {
    let (points, truth, values) = workload(m * bench.scale);
    let (seconds, fit) = timed(|| smooth_scattered(&points, &values));
    let error = rms_error(&fit?.spline().eval_many(&points), &truth);
    bench.record(name, points.len(), seconds, target, || {
        let answers =
            scipy("scattered", &[0.0], &[("points", points.as_flattened()), ("values", &values)])?;
        let theirs = rms_error(&answers[0].values, &truth);
        eprintln!("{name}: RMS error {error:.4}, and FITPACK's {theirs:.4}");
        if error < theirs { Ok(answers) } else { Err("FITPACK is nearer the truth".into()) }
    })
}
