//! How far a smooth random curve strays, by the volume of a tube (Hotelling 1939; Sun and Loader 1994).
//!
//! The error of a fit over its standard error traces a path on the unit sphere. If that path has P
//! unbroken parts of total length L, the chance that the ratio passes z anywhere is at most
//! P·Pr(|Z| > z) + (L/π)·exp(−z²/2), and very nearly that in the tail. With an estimated noise level,
//! exp(−z²/2) becomes (1 + z²/ν)^(−ν/2).

use crate::solve::covariance::Covariance;
use bspline_core::{
    Real,
    internal::{Gauss, Knots, local, real, to_f64},
};
use std::f64::consts::{FRAC_PI_2, PI};

/// The chords that measure the path on each piece.
const CHORDS: usize = 4;

pub(super) struct Path {
    parts: usize,
    length: f64,
}

impl Path {
    /// That of derivative q between two points of the domain.
    pub(super) fn new<T: Real, const K: usize>(
        covariance: &Covariance<T>,
        knots: &Knots<T>,
        (from, to): (T, T),
        q: usize,
    ) -> Self {
        let (mut path, mut previous) = (Self { parts: 0, length: 0.0 }, None);
        let dot = |a: &[f64; K], b: &[f64; K]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (p, left, right) in knots.overlaps(from, to) {
            // The knot before this piece occurs p − previous times.
            path.parts += usize::from(previous.is_none_or(|previous| p - previous + q >= K));
            previous = Some(p);
            let block: [[f64; K]; K] = std::array::from_fn(|r| {
                std::array::from_fn(|s| to_f64(covariance.entry(knots, p + r, p + s)))
            });
            let window: Vec<T> = knots.window(p).iter().map(|&t| t - left).collect();
            let mut last: Option<([f64; K], f64)> = None;
            for i in 0..=CHORDS {
                let (mut b, x) = ([T::zero(); K], (right - left) * real(i as f64 / CHORDS as f64));
                local::basis_into(&window, x, q, window[K] - window[K - 1], &mut b);
                let b = b.map(to_f64);
                let image = block.map(|row| dot(&row, &b));
                let spread = dot(&b, &image).sqrt();
                // The path has no point where a constraint leaves no error, and its sign is free.
                if spread > 0.0 {
                    let cosine = last.map_or(1.0, |(a, other)| dot(&a, &image) / spread / other);
                    path.length += cosine.abs().min(1.0).acos();
                    last = Some((b, spread));
                }
            }
        }
        let is_closed = knots.periodic && (from, to) == knots.domain() && q + 1 < K;
        Self { parts: path.parts.saturating_sub(usize::from(is_closed)), ..path }
    }

    /// The z that the path passes with this chance, if the noise level has ν degrees of freedom.
    pub(super) fn critical(&self, chance: f64, nu: f64) -> f64 {
        let beyond = |square: f64| (-0.5 * nu * (square / nu).ln_1p()).exp();
        // Craig's form of the tail of one point.
        let rule: Vec<(f64, f64)> =
            Gauss::<f64>::new(24).over(FRAC_PI_2).map(|(a, w)| (a.sin(), w)).collect();
        let passes = |z: f64| {
            let point = rule.iter().map(|(sine, w)| w * beyond((z / sine).powi(2))).sum::<f64>()
                / FRAC_PI_2;
            point.max(self.parts as f64 * point + self.length / PI * beyond(z * z))
        };
        let (mut low, mut high) = (-14.0_f64, 40.0);
        for _ in 0..32 {
            let middle = low.midpoint(high);
            *(if passes(middle.exp()) > chance { &mut low } else { &mut high }) = middle;
        }
        high.exp()
    }
}
