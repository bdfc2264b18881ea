//! The Fourier integral, piece by piece: ∫ Pₗ(u)·e^(−izu) du over [−1, 1] is 2·(−i)ˡ·jₗ(z), with
//! the spherical Bessel function jₗ. This replaces Grimm's recurrence, which fails for small z.

use super::pieces::Pieces;
use crate::scalar::{C64, ZERO};

/// ∫ f(x)·e^(−iωx) dx.
pub(super) fn integral(f: &Pieces, omega: f64) -> C64 {
    let mut bessel = vec![0.0; f.order];
    let (mut sum, mut lost) = (ZERO, ZERO);
    for ((left, right), a) in f.iter() {
        let half = 0.5 * (right - left);
        spherical_bessel((omega * half).abs(), &mut bessel);
        let turn = C64::new(0.0, -omega.signum());
        let mean = a.iter().zip(&bessel).rev().fold(ZERO, |sum, (a, j)| sum * turn + a * j);
        // Kahan's summation keeps the error from growing with the number of pieces.
        let term = mean * C64::cis(-omega * (left + half)) * (right - left) - lost;
        (sum, lost) = (sum + term, ((sum + term) - sum) - term);
    }
    sum
}

/// j₀(z), j₁(z), … for z ≥ 0. The recurrence is stable upwards while l ≤ z. Beyond that, the ratios
/// jₗ/jₗ₋₁ come downwards, as a continued fraction.
fn spherical_bessel(z: f64, j: &mut [f64]) {
    let (k, (sin, cos)) = (j.len(), z.sin_cos());
    let turning = (z as usize).min(k - 1);
    j[0] = if z == 0.0 { 1.0 } else { sin / z };
    for l in 1..=turning {
        j[l] = (2 * l - 1) as f64 / z * j[l - 1] - if l > 1 { j[l - 2] } else { cos / z };
    }
    if turning + 1 == k {
        return;
    }
    let mut ratio = 0.0;
    for l in (turning + 1..k + 4 + (7.0 * z.sqrt()) as usize).rev() {
        ratio = z / ((2 * l + 1) as f64 - z * ratio);
        if l < k {
            j[l] = ratio;
        }
    }
    (turning + 1..k).for_each(|l| j[l] *= j[l - 1]);
}
