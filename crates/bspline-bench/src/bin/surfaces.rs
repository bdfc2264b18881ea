//! The error and coverage of `smooth_scattered`, beside mgcv's thin-plate spline.
//!
//! The smoother's constants were chosen on the surfaces that the argument `tuning` selects. The
//! others were fixed beforehand, and are the ones to report.

use bspline_bench::{
    Result,
    inputs::{Inputs, franke},
    measure::rms_error,
    peers::thin_plate,
    table,
};
use nalgebra_bspline::*;

type Surface = (&'static str, fn([f64; 2]) -> f64);

const REPEATS: usize = 2;

fn radius([x, y]: [f64; 2]) -> f64 {
    (x - 0.5).hypot(y - 0.5)
}

const TUNING: &[Surface] = &[
    ("Franke", franke),
    ("waves", |[x, y]| (7.0 * x).sin() * (4.0 * y + x).cos()),
    ("cone", radius),
    ("one variable", |[x, _]| (9.0 * x).sin()),
];

/// The first six are functions 2 to 7 of Renka and Brown (1999).
const HELD_OUT: &[Surface] = &[
    ("cliff", |[x, y]| (9.0 * (y - x)).tanh()),
    ("saddle", |[x, y]| (1.25 + (5.4 * y).cos()) / (1.0 + (3.0 * x - 1.0).powi(2))),
    ("gentle hill", |p| (-81.0 / 16.0 * radius(p).powi(2)).exp()),
    ("steep hill", |p| (-81.0 / 4.0 * radius(p).powi(2)).exp()),
    ("sphere", |p| (64.0 - 81.0 * radius(p).powi(2)).sqrt()),
    ("egg box", |[x, y]| 2.0 * (10.0 * x).cos() * (10.0 * y).sin() + (10.0 * x * y).sin()),
    ("crater", |p| (-((radius(p) - 0.25) / 0.08).powi(2)).exp()),
    ("valley", |[x, y]| (0.05 + (2.0 * y - 0.4 - (2.0 * x - 1.0).powi(2)).powi(2)).ln()),
];

/// m points in the unit square.
fn design(name: &str, m: usize, inputs: &mut Inputs) -> Vec<[f64; 2]> {
    let centres = inputs.uniform(24, 0.1, 0.9);
    let mut point = |i: usize| loop {
        let p = match name {
            "clusters" => inputs.noisy(&centres[i % 12 * 2..][..2], 0.05),
            _ => inputs.uniform(2, 0.0, 1.0),
        };
        let p = [p[0], p[1]];
        if p.iter().all(|u| (0.0..=1.0).contains(u)) && (name != "disc" || radius(p) < 0.5) {
            break p;
        }
    };
    (0..m).map(&mut point).collect()
}

/// The logarithm of our error over mgcv's, and our coverage, at new points of the same design.
fn trial(
    f: fn([f64; 2]) -> f64,
    layout: &str,
    m: usize,
    noise: f64,
    seed: u64,
) -> Result<(f64, f64)> {
    let mut inputs = Inputs::seeded(seed);
    let points: Vec<[f64; 2]> =
        (0..REPEATS).flat_map(|_| design(layout, 2 * m, &mut inputs)).collect();
    let (mut values, mut ours, mut truth, mut covered) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (given, new) in points.chunks(2 * m).map(|both| both.split_at(m)) {
        let exact: Vec<f64> = given.iter().map(|&p| f(p)).collect();
        let spread = rms_error(&exact, &vec![exact.iter().sum::<f64>() / m as f64; m]);
        let noisy = inputs.noisy(&exact, noise * spread);
        let fit = smooth_scattered(given, &noisy)?;
        covered += new
            .iter()
            .filter(|&&p| (fit.eval(p) - f(p)).abs() <= 1.96 * fit.standard_error(p))
            .count();
        values.extend(noisy);
        ours.extend(fit.spline().eval_many(new));
        truth.extend(new.iter().map(|&p| f(p)));
    }
    let theirs = thin_plate(m, points.as_flattened(), &values)?;
    Ok((
        (rms_error(&ours, &truth) / rms_error(&theirs, &truth)).ln(),
        covered as f64 / truth.len() as f64,
    ))
}

fn main() -> Result {
    let surfaces =
        if std::env::args().any(|argument| argument == "tuning") { TUNING } else { HELD_OUT };
    let layouts = ["square", "disc", "clusters"];
    table::header(
        "Error over mgcv's thin-plate spline, and coverage",
        &[&["Surface"][..], &layouts].concat(),
    );
    let summary = |cases: &[(f64, f64)]| {
        let mean =
            |of: fn(&(f64, f64)) -> f64| cases.iter().map(of).sum::<f64>() / cases.len() as f64;
        format!("{:.2}, {:.0}%", mean(|case| case.0).exp(), 100.0 * mean(|case| case.1))
    };
    let (mut all, mut seed) = (vec![Vec::new(); layouts.len()], 0);
    for &(name, f) in surfaces {
        let mut cells = Vec::new();
        for (layout, all) in layouts.iter().zip(&mut all) {
            let cases = [(200, 0.05), (200, 0.3), (1500, 0.05), (1500, 0.3)].map(|(m, noise)| {
                seed += 1;
                trial(f, layout, m, noise, seed)
            });
            let cases = cases.into_iter().collect::<Result<Vec<_>>>()?;
            cells.push(summary(&cases));
            all.extend(cases);
        }
        println!("| {name} | {} |", cells.join(" | "));
    }
    println!(
        "| All | {} |",
        all.iter().map(|cases| summary(cases)).collect::<Vec<_>>().join(" | ")
    );
    let worst = all
        .concat()
        .into_iter()
        .fold((0.0, 1.0), |(a, b): (f64, f64), case| (a.max(case.0.exp()), b.min(case.1)));
    println!(
        "\nThe worst single ratio is {:.2}, and the least coverage {:.0}%.",
        worst.0,
        100.0 * worst.1
    );
    Ok(())
}
