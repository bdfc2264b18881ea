//! Rows 14, 15, 17 and 18.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, Spacing, even, map, sorted},
    measure::{agree, rms_error, timed},
    peers::{Answer, r},
};
use nalgebra_bspline::*;
use std::f64::consts::TAU;

/// R's answers, unless either side is further from the truth than this.
fn by_r(
    method: &str,
    (x, y): (&[f64], &[f64]),
    ours: &[f64],
    truth: &[f64],
    bound: f64,
) -> Result<Vec<Answer>> {
    let answers = r(method, x.len(), x, y, true)?;
    let all = answers.iter().map(|peer| &peer.values[..x.len()]).chain([ours]);
    let too_large = all.map(|values| rms_error(values, truth)).find(|error| !(*error < bound));
    match too_large {
        Some(error) => Err(format!("a fit beside {method} is off by {error}").into()),
        None => Ok(answers),
    }
}

/// `smooth` of sin 10x, or with `classical` the smoothing spline by GCV.
pub(super) fn sine(
    bench: &mut Bench,
    row: &str,
    points: usize,
    classical: bool,
    target: f64,
) -> Result {
    let x = even(points * bench.scale);
    let truth = map(&x, |x| (10.0 * x).sin());
    let y = Inputs::new().noisy(&truth, 0.1);
    let (seconds, fit) = timed(|| {
        if classical {
            SmoothingSpline::new(Lambda::Gcv).fit(&Samples::new(&x, &y)?)
        } else {
            smooth(&x, &y)
        }
    });
    let (name, peer) = if classical {
        ("`SmoothingSpline`", "smooth.spline.all.knots")
    } else {
        ("`smooth`", "smooth.spline")
    };
    bench.record(&format!("{row}. {name}, {points} points"), x.len(), seconds, target, || {
        by_r(peer, (&x, &y), &fit?.spline().eval_many(&x), &truth, 0.12)
    })
}

pub(super) fn standard_errors(bench: &mut Bench) -> Result {
    let mut inputs = Inputs::new();
    let breakpoints = inputs.breakpoints(997, Spacing::Jittered);
    let x = sorted(inputs.points(1_000_000 * bench.scale, &breakpoints));
    let y = inputs.noisy(&x, 0.1);
    let fit = LeastSquares::new(SplineBasis::<f64, 4>::clamped(&breakpoints)?)
        .fit(&Samples::new(&x, &y)?)?;
    let (seconds, errors) = timed(|| fit.standard_errors(&x));
    bench.record("17. Standard errors, sorted", x.len(), seconds, 0.2, || {
        agree("single points", &map(&x, |x| fit.standard_error(x)), &errors, 1e-12)?;
        let mut values = y.clone();
        let (seconds, outcome) = timed(|| fit.spline().eval_into(&x, &mut values));
        outcome?;
        Ok(vec![Answer::new("our row 1", seconds, Vec::new())])
    })
}

/// The option that `peer` of R is compared with, on 500 points.
pub(super) fn noise(bench: &mut Bench, name: &str, peer: &str) -> Result {
    let (mut inputs, m) = (Inputs::new(), 500 * bench.scale);
    let x = if peer == "bam" { even(m) } else { sorted(inputs.uniform(m, 0.0, 1.0)) };
    let f = map(&x, |x| (TAU * x).sin() + (-((x - 0.6) / 0.08).powi(2)).exp());
    let (normal, chance, mut drift) =
        (inputs.noisy(&vec![0.0; m], 1.0), inputs.uniform(m, 0.0, 1.0), 0.0);
    let point = |i: usize| match peer {
        "scat" => (
            f[i],
            f[i] + 0.2 * normal[i] + if chance[i] < 0.1 { 2.0 + 40.0 * chance[i] } else { 0.0 },
        ),
        "bam" => {
            drift = 0.6 * drift + 0.8 * normal[i];
            (f[i], f[i] + 0.2 * drift)
        }
        "gaulss" => (f[i], f[i] + 0.05 * 12.0_f64.powf(x[i]) * normal[i]),
        "rqss" => (f[i] + 1.2816 * (0.1 + 0.3 * x[i]), f[i] + (0.1 + 0.3 * x[i]) * normal[i]),
        _ => ((1.0 + 2.0 * f[i]).exp(), inputs.poisson((1.0 + 2.0 * f[i]).exp())),
    };
    let (truth, y): (Vec<f64>, Vec<f64>) = (0..m).map(point).unzip();
    let by = |smoother: Smoother<f64, 4>| {
        Ok(smoother.fit(&Samples::new(&x, &y)?)?.spline().eval_many(&x))
    };
    let (seconds, ours) = timed(|| match peer {
        "scat" => by(Smoother::new().robust()),
        "bam" => by(Smoother::new().correlated_noise()),
        "gaulss" => by(Smoother::new().varying_noise()),
        "rqss" => by(Smoother::new().quantile(0.9)),
        _ => smooth_counts(&x, &y).map(|fit| fit.rate_many(&x)),
    });
    bench.record(name, m, seconds, 15.0, || {
        by_r(peer, (&x, &y), &ours?, &truth, if peer == "poisson" { 1.0 } else { 0.15 })
    })
}
