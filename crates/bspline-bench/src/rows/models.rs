//! Rows 29 to 32.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, even, map},
    measure::{agree, timed},
    peers::{Answer, checked, r_model},
};
use nalgebra_bspline::*;
use std::hint::black_box;

/// The time of `smooth` on noisy points of sin 10x, and its fit.
fn smoothed(x: &[f64]) -> Result<(Answer, Fit<f64, 4>)> {
    let y = Inputs::new().noisy(&map(x, |x| (10.0 * x).sin()), 0.1);
    let (seconds, fit) = timed(|| smooth(x, &y));
    Ok((Answer::new("our `smooth`", seconds, y), fit?))
}

/// What a user computes from a fit, beside the fit itself.
pub(super) fn afterwards(bench: &mut Bench, name: &str, simultaneous: bool) -> Result {
    let x = even(1000 * bench.scale);
    let (fitting, fit) = smoothed(&x)?;
    let (seconds, outcome) = timed(|| {
        if simultaneous {
            black_box(&fit).simultaneous_factor(0.95)
        } else {
            black_box(&fit).estimate(&Functional::integral(0.0..=1.0)).map(|area| area.1)
        }
    });
    outcome?;
    bench.record(name, x.len(), seconds, 1.0, || Ok(vec![fitting]))
}

pub(super) fn bins(bench: &mut Bench) -> Result {
    let edges = even(100_000 * bench.scale + 1);
    let middles: Vec<f64> = edges.windows(2).map(|bin| bin[0].midpoint(bin[1])).collect();
    let (fitting, plain) = smoothed(&middles)?;
    let (seconds, fit) = timed(|| smooth_bins(&edges, &fitting.values));
    agree("`smooth`", &plain.eval_many(&middles), &fit?.eval_many(&middles), 0.03)?;
    bench.record("30. `smooth_bins`", middles.len(), seconds, 1.0 / 3.0, || Ok(vec![fitting]))
}

pub(super) fn season(bench: &mut Bench) -> Result {
    let rows =
        include_str!("../../../nalgebra-bspline/examples/data/mauna-loa-co2.csv").lines().skip(1);
    let (mut year, mut ppm) = (Vec::<f64>::new(), Vec::<f64>::new());
    for (x, y) in rows.filter_map(|line| line.split_once(',')) {
        year.push(x.parse()?);
        ppm.push(y.parse()?);
    }
    let (seconds, fit) =
        timed(|| Additive::<f64, 4>::new().season(1.0).fit(&Samples::new(&year, &ppm)?));
    let fit = fit?;
    bench.record("31. Trend and season of CO₂", year.len(), seconds, 30.0, || {
        let ours = map(&year, |x| fit.trend().eval(x) + fit.season(0).eval(x));
        checked(r_model("gam", &year, &ppm)?, &ours, 0.005)
    })
}

pub(super) fn density(bench: &mut Bench) -> Result {
    let centres: Vec<f64> = (0..1_000_000 * bench.scale).map(|i| 3.0 * (i % 2) as f64).collect();
    let (sample, at) = (Inputs::new().noisy(&centres, 1.0), map(&even(50), |x| 7.0 * x - 2.0));
    let (seconds, fit) = timed(|| smooth_density(&sample));
    bench.record("32. `smooth_density`", sample.len(), seconds, 3.0, || {
        checked(r_model("density", &at, &sample)?, &fit?.eval_many(&at), 0.03)
    })
}
