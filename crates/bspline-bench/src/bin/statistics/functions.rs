//! Test functions on [0, 1], in two sets. The constants of the smoother were chosen on the first.
//! The second was fixed beforehand, and is the one that is reported.

use bspline_bench::inputs::doppler;
use std::f64::consts::{PI, TAU};

pub(crate) type Function = (&'static str, fn(f64) -> f64);

pub(crate) struct Set {
    /// Without corners, but not equally curved everywhere.
    pub(crate) smooth: &'static [Function],
    pub(crate) rough: &'static [Function],
    /// One sharp feature on a calm background.
    pub(crate) sharp: &'static [Function],
    /// Equally smooth everywhere.
    pub(crate) even: &'static [Function],
    /// For the other kinds of noise.
    pub(crate) mixed: &'static [Function],
}

fn bell(x: f64, centre: f64, width: f64) -> f64 {
    (-((x - centre) / width).powi(2)).exp()
}

fn lorentz(x: f64, centre: f64, width: f64) -> f64 {
    1.0 / (1.0 + ((x - centre) / width).powi(2))
}

fn step(x: f64, at: f64) -> f64 {
    f64::from(x > at)
}

/// The places of Donoho and Johnstone's blocks and bumps.
const PLACES: [f64; 11] = [0.1, 0.13, 0.15, 0.23, 0.25, 0.4, 0.44, 0.65, 0.76, 0.78, 0.81];

fn blocks(x: f64) -> f64 {
    let heights = [4.0, -5.0, 3.0, -4.0, 5.0, -4.2, 2.1, 4.3, -3.1, 2.1, -4.2];
    (0..11).map(|j| heights[j] * step(x, PLACES[j])).sum()
}

fn bumps(x: f64) -> f64 {
    let heights = [4.0, 5.0, 3.0, 4.0, 5.0, 4.2, 2.1, 4.3, 3.1, 5.1, 4.2];
    let widths = [5.0, 5.0, 6.0, 10.0, 10.0, 30.0, 10.0, 10.0, 5.0, 8.0, 5.0];
    (0..11).map(|j| heights[j] * (1.0 + 1e3 * (x - PLACES[j]).abs() / widths[j]).powi(-4)).sum()
}

fn wood(x: f64) -> f64 {
    0.2 * x.powi(11) * (10.0 * (1.0 - x)).powi(6) + 10.0 * (10.0 * x).powi(3) * (1.0 - x).powi(10)
}

pub(crate) const TUNING: Set = Set {
    smooth: &[
        ("Runge", |x| lorentz(x, 0.5, 0.1)),
        ("Logarithm", |x| (x + 0.001).ln()),
        ("Root", |x| x.max(0.0).sqrt()),
        ("Logistic", |x| 1.0 / (1.0 + (-30.0 * (x - 0.5)).exp())),
        ("Two humps", wood),
        ("Exponential", |x| (3.0 * x).exp()),
        ("sin 10x", |x| (10.0 * x).sin()),
    ],
    rough: &[
        ("Blocks", blocks),
        ("Bumps", bumps),
        ("Heavisine", |x| 4.0 * (2.0 * TAU * x).sin() - 2.0 * (step(x, 0.3) - step(x, 0.72))),
        ("Three peaks", |x| {
            let peaks = lorentz(x, 0.2, 0.003) + lorentz(x, 0.5, 0.005) + lorentz(x, 0.75, 0.008);
            peaks + 0.2 * (2.0 * x).sin()
        }),
        ("Doppler", doppler),
        ("Step", |x| (6.0 * x).sin() + step(x, 0.6)),
    ],
    sharp: &[
        ("Peak", |x| lorentz(x, 0.4, 1.0 / 30.0)),
        ("Corner", |x| (x - 0.3).abs()),
        ("Logistic", |x| 1.0 / (1.0 + (-30.0 * (x - 0.5)).exp())),
    ],
    even: &[
        ("Line", |x| x),
        ("Exponential", |x| (3.0 * x).exp()),
        ("sin 10x", |x| (10.0 * x).sin()),
        ("sin 40x", |x| (40.0 * x).sin()),
    ],
    mixed: &[
        ("Wave and bell", |x| (TAU * x).sin() + bell(x, 0.6, 0.08)),
        ("Runge", |x| lorentz(x, 0.5, 0.1)),
        ("sin 10x", |x| (10.0 * x).sin()),
        ("Two humps", wood),
    ],
};

pub(crate) const HELD_OUT: Set = Set {
    smooth: &[
        ("Saturation", |x| x / (0.05 + x)),
        ("Bell", |x| bell(x, 0.35, 0.12)),
        ("Damped wave", |x| (-4.0 * x).exp() * (12.0 * x).cos()),
        ("Gompertz", |x| (-8.0 * (-10.0 * x).exp()).exp()),
        ("Planck", |x| (x + 0.001).powi(3) / (14.0 * (x + 0.001)).exp_m1()),
        ("Two decays", |x| (-3.0 * x).exp() - (-25.0 * x).exp()),
        ("Slow chirp", |x| (3.0 * PI * x * x).sin()),
    ],
    rough: &[
        ("Stairs", |x| {
            x + step(x, 0.17) - 2.0 * step(x, 0.42) + 1.5 * step(x, 0.58) + step(x, 0.9)
        }),
        ("Saw", |x| (3.3 * x).fract()),
        ("Spectrum", |x| {
            let lines =
                [(0.12, 0.006, 1.0), (0.33, 0.01, 0.6), (0.37, 0.005, 0.9), (0.8, 0.008, 0.5)];
            lines.iter().map(|&(at, width, height)| height * bell(x, at, width)).sum::<f64>()
                - 0.2 * x
        }),
        ("Pulses", |x| {
            [0.15, 0.48, 0.7].iter().map(|&at| step(x, at) * (-25.0 * (x - at)).exp()).sum()
        }),
        ("Heartbeat", |x| {
            let u = (2.0 * x).fract();
            let spike = bell(u, 0.4, 0.012) - 0.3 * bell(u, 0.44, 0.015);
            0.15 * bell(u, 0.2, 0.05) + spike + 0.3 * bell(u, 0.7, 0.08)
        }),
        ("Cusp and jump", |x| (x - 0.37).abs().sqrt() - 0.4 * step(x, 0.75)),
    ],
    sharp: &[
        ("Line and bell", |x| x + 2.0 * bell(x, 0.7, 0.025)),
        ("Front", |x| (50.0 * (x - 0.3)).tanh() + 0.3 * (3.0 * x).sin()),
        ("Dispersion", |x| (x - 0.55) * lorentz(x, 0.55, 0.03) + 0.01 * x * x),
        ("Dip", |x| (1.5 * x).cos() - (-25.0 * (x - 0.45).abs()).exp()),
    ],
    even: &[
        ("One wave", |x| (TAU * x).sin()),
        ("Wave on a slope", |x| (3.0 * PI * x).cos() + 2.0 * x),
        ("Cubic", |x| (x - 0.1) * (x - 0.6) * (x - 0.95)),
        ("Fading wave", |x| (17.0 * x).sin() / (1.0 + x)),
        ("Two waves", |x| (7.0 * x).sin() + 0.5 * (23.0 * x + 1.0).cos()),
    ],
    mixed: &[
        ("Damped wave", |x| (-4.0 * x).exp() * (12.0 * x).cos()),
        ("Gompertz", |x| (-8.0 * (-10.0 * x).exp()).exp()),
        ("Wave on a slope", |x| (3.0 * PI * x).cos() + 2.0 * x),
        ("Two bells", |x| bell(x, 0.3, 0.15) + 0.7 * bell(x, 0.75, 0.06)),
        ("Slow chirp", |x| (3.0 * PI * x * x).sin()),
    ],
};
