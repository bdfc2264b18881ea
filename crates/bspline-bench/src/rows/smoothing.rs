//! Rows 9 and 10.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, doppler, even, map},
    measure::{agree, rms_error, timed},
    peers::{Answer, r, scipy},
};
use nalgebra_bspline::*;

pub(super) fn adaptive(bench: &mut Bench) -> Result {
    let x = even(100_000 * bench.scale);
    let (y, s) =
        (Inputs::new().noisy(&map(&x, doppler), 0.05), 1.02 * x.len() as f64 * 0.05 * 0.05);
    let fit_by = |method: AdaptiveKnots<f64, 4>| timed(|| method.fit(&Samples::new(&x, &y)?));
    let (seconds, fit) = fit_by(AdaptiveKnots::new(s));
    bench.record("9. Adaptive knots", x.len(), seconds, 25.0, || {
        let mut answers = scipy("adaptive", &[4.0, s], &[("x", &x), ("y", &y)])?;
        let (seconds, curve) = timed(|| splinefit::CubicSplineFit::new(x.clone(), y.clone()).smoothing_spline((s / x.len() as f64).sqrt()));
        let (curve, fit, (lean_seconds, lean)) = (curve?, fit?, fit_by(AdaptiveKnots::new(s).optimize_knots()));
        let residual = rms_error(&splinefit::evaluate::evaluate(&curve, &x)?, &y).powi(2) * x.len() as f64;
        answers.push(Answer::new("splinefit", seconds, vec![residual]));
        answers.iter().try_for_each(|peer| agree(&peer.name, &peer.values[..1], &[fit.residual_sum_of_squares()], 2e-3))?;
        let [ours, fewest] = [fit, lean?].map(|fit| fit.spline().basis().knots().len());
        println!("Row 9: FITPACK uses {} knots, we use {ours}, and {fewest} with `optimize_knots` in {:.0} ms.", answers[0].values[1], lean_seconds * 1e3);
        Ok(answers)
    })
}

pub(super) fn automatic(bench: &mut Bench) -> Result {
    let x = even(100_000 * bench.scale);
    let truth = map(&x, |x| (40.0 * x).sin());
    let y = Inputs::new().noisy(&truth, 0.1);
    let (seconds, fit) = timed(|| smooth(&x, &y));
    bench.record("10. `smooth`", x.len(), seconds, 1.0, || {
        let (answers, ours) =
            (r("smooth.spline", x.len(), &x, &y, true)?, fit?.spline().eval_many(&x));
        for peer in &answers {
            agree(&peer.name, &peer.values[..x.len()], &ours, 0.1)?;
            println!(
                "Row 10: the RMS error is {:.5} for R and {:.5} for us.",
                rms_error(&peer.values[..x.len()], &truth),
                rms_error(&ours, &truth)
            );
        }
        Ok(answers)
    })
}
