//! The periodogram of an evenly spaced series, by the radix-2 transform of Cooley and Tukey (1965).
//!
//! It is short and is run once for a fit, so it does not earn the build time of an FFT library.

use nalgebra::Complex;
use std::f64::consts::TAU;

/// Adds |Σ yₜ·exp(−2πi·kt/N)|² to entry k of `power`, whose length N/2 is a power of two and at least
/// half that of y.
pub(super) fn add_power(y: &[f64], power: &mut [f64]) {
    // The even and odd terms of y are the real and imaginary parts of one complex series of half the length.
    let n = power.len();
    let mut z = vec![Complex::new(0.0, 0.0); n];
    for (t, pair) in y.chunks(2).enumerate() {
        z[t.reverse_bits() >> (usize::BITS - n.ilog2())] =
            Complex::new(pair[0], pair.get(1).copied().unwrap_or(0.0));
    }
    let (sin, cos) = (TAU / (2 * n) as f64).sin_cos();
    let turns: Vec<Complex<f64>> = std::iter::successors(Some(Complex::new(1.0, 0.0)), |turn| {
        Some(turn * Complex::new(cos, -sin))
    })
    .take(n)
    .collect();
    for half in (0..n.ilog2()).map(|level| 1 << level) {
        for block in z.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            for ((a, b), turn) in low.iter_mut().zip(high).zip(turns.iter().step_by(n / half)) {
                let turned = *b * turn;
                (*a, *b) = (*a + turned, *a - turned);
            }
        }
    }
    for (k, power) in power.iter_mut().enumerate() {
        let (own, mirrored) = (z[k], z[(n - k) % n].conj());
        *power +=
            0.25 * (own + mirrored - Complex::<f64>::i() * turns[k] * (own - mirrored)).norm_sqr();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_the_plain_sum() {
        let (y, mut power): (Vec<f64>, _) =
            ((0..45).map(|i| f64::from(i * i).sin()).collect(), [0.0; 64]);
        add_power(&y, &mut power);
        for (k, power) in power.iter().enumerate() {
            let angle = |t: usize| TAU * (k * t) as f64 / 128.0;
            let sum = |wave: fn(f64) -> f64| (0..45).map(|t| y[t] * wave(angle(t))).sum::<f64>();
            // Each of 64 turns carries the rounding of those before, and a sum is at most 45.
            assert!(
                (power - sum(f64::sin).powi(2) - sum(f64::cos).powi(2)).abs()
                    < 64.0 * 45.0 * 45.0 * f64::EPSILON
            );
        }
    }
}
