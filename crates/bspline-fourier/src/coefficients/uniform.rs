//! The coefficients of a uniform periodic spline: one FFT, times the transform of one B-spline.

use super::pieces::Pieces;
use crate::scalar::{C64, size};
use rustfft::FftPlanner;
use std::{
    f64::consts::{PI, TAU},
    ops::RangeInclusive,
};

/// The share of max|f| by which treating the knots as uniform may change a coefficient.
const TOLERANCE: f64 = 5e-13;

/// `None` unless f is a spline with this period on uniform knots.
pub(super) fn coefficients(
    f: &Pieces,
    period: f64,
    indices: RangeInclusive<i64>,
) -> Option<Vec<C64>> {
    let ((t, c), k) = (f.periodic.as_ref()?, f.order);
    let (n, start) = (c.len(), t[k - 1]);
    let spacing = period / n as f64;
    // Moving a knot by δ moves the integral by about δ times the step in the coefficients there.
    let step = |i: usize| {
        (c[(i + n - k % n + k / 2) % n] - c[(i + 2 * n - 1 - k % n + k / 2) % n]).l1_norm()
    };
    let shift = |i: usize| (t[i + k - 1] - start - i as f64 * spacing).abs();
    let harm = (0..n).map(|i| shift(i) * step(i + k - 1)).sum::<f64>() + shift(n) * size(c);
    let rounding = 8.0 * f64::EPSILON * (start.abs() + period);
    if !(harm <= TOLERANCE * size(c) * period && (0..=n).all(|i| shift(i) <= rounding)) {
        return None;
    }
    let mut spectrum = c.clone();
    FftPlanner::new().plan_fft_forward(n).process(&mut spectrum);
    // B-spline 0 is centred here.
    let centre = start + (1.0 - 0.5 * k as f64) * spacing;
    let coefficient = |j: i64| {
        let z = PI * j as f64 / n as f64;
        let sinc = if j == 0 { 1.0 } else { z.sin() / z };
        spectrum[j.rem_euclid(n as i64) as usize]
            * C64::cis(-(j as f64) * (TAU / period) * centre)
            * (sinc.powi(k as i32) / n as f64)
    };
    Some(indices.map(coefficient).collect())
}
