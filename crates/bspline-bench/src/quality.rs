//! How many knots `AdaptiveKnots` takes, against FITPACK.

use crate::{
    Result,
    inputs::{Inputs, doppler, even, map},
    measure::rms_error,
    peers::scipy,
    table::header,
};
use nalgebra_bspline::*;

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 8] = [
    ("Line", |x| 2.0 * x),
    ("Exponential", |x| (3.0 * x - 2.0).exp()),
    ("sin 10x", |x| (10.0 * x).sin()),
    ("sin 40x", |x| (40.0 * x).sin()),
    ("Peak", |x| 2.0 / (1.0 + 900.0 * (x - 0.4).powi(2))),
    ("Corner", |x| 4.0 * (x - 0.3).abs()),
    ("Step", |x| (6.0 * x).sin() + f64::from(x > 0.6)),
    ("Doppler", |x| 2.0 * doppler(x)),
];
const SIGMAS: [f64; 3] = [0.02, 0.1, 0.4];

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn summary(name: &str, groups: &[Vec<f64>]) {
    let cells: Vec<String> =
        groups.iter().map(|group| format!("{:.2}", geometric_mean(group))).collect();
    let all = groups.concat();
    println!(
        "| {name} | {} | {:.2} | {:.2} |",
        cells.join(" | "),
        geometric_mean(&all),
        all.iter().copied().fold(0.0, f64::max)
    );
}

pub(crate) fn report() -> Result {
    header(
        "Our knots over FITPACK's",
        &["Search", "Order 2", "3", "4", "5", "6", "All", "Worst case"],
    );
    let (mut inputs, x) = (Inputs::new(), even(5000));
    let (mut cases, mut y, mut counts) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
    for order in 2..=6 {
        for ((_, f), sigma) in
            FUNCTIONS.into_iter().skip(1).flat_map(|f| SIGMAS.map(|sigma| (f, sigma / 4.0)))
        {
            let truth = map(&x, f);
            let noisy = inputs.noisy(&truth, sigma);
            let s = 1.02 * 5000.0 * rms_error(&noisy, &truth).powi(2);
            with_order!(order, K in [2, 3, 4, 5, 6] => {
                for (method, counts) in [AdaptiveKnots::<f64, K>::new(s), AdaptiveKnots::new(s).optimize_knots()].iter().zip(&mut counts) {
                    counts.push(method.fit(&Samples::new(&x, &noisy)?)?.spline().basis().knots().len() as f64);
                }
            })?;
            cases.extend([order as f64, s]);
            y.extend(noisy);
        }
    }
    let theirs =
        scipy("knot_counts", &[], &[("x", &x), ("y", &y), ("cases", &cases)])?.remove(0).values;
    for (name, counts) in ["Default", "`optimize_knots`"].into_iter().zip(counts) {
        let ratios: Vec<f64> = counts.iter().zip(&theirs).map(|(a, b)| a / b).collect();
        summary(name, &ratios.chunks(ratios.len() / 5).map(<[f64]>::to_vec).collect::<Vec<_>>());
    }
    Ok(())
}
