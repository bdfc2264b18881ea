//! Gauss–Legendre quadrature.
//!
//! The nodes are the roots of Legendre's Pₙ, by Newton's method from −cos(π·(i + ¾)/(n + ½)). On
//! [−1, 1] the weight of a node x is 2/((1 − x²)·Pₙ′(x)²).

use alloc::vec::Vec;
use bspline_linalg::{
    Real,
    internal::{real, to_f64},
};
use core::f64::consts::PI;

/// A rule on [0, 1].
#[derive(Clone, Debug)]
pub struct Gauss<T> {
    /// Each node with its weight, in increasing order.
    pub points: Vec<(T, T)>,
}

impl<T: Real> Gauss<T> {
    /// The rule with n nodes, exact up to degree 2n − 1.
    pub fn new(n: usize) -> Self {
        let points = (0..n).map(|i| {
            let mut x = -to_f64(real::<T>(PI * (i as f64 + 0.75) / (n as f64 + 0.5)).cos());
            for _ in 0..6 {
                let (value, slope) = legendre(n, x);
                x -= value / slope;
            }
            let slope = legendre(n, x).1;
            (real(0.5 + 0.5 * x), real(1.0 / ((1.0 - x) * (1.0 + x) * slope * slope)))
        });
        Self { points: points.collect() }
    }

    /// The nodes and weights on [0, length].
    pub fn over(&self, length: T) -> impl Iterator<Item = (T, T)> {
        self.points.iter().map(move |&(node, weight)| (node * length, weight * length))
    }
}

/// Pₙ(x) and its derivative.
fn legendre(n: usize, x: f64) -> (f64, f64) {
    let (mut before, mut value) = (1.0, x);
    for j in 1..n {
        let j = j as f64;
        (before, value) = (value, ((2.0 * j + 1.0) * x * value - j * before) / (j + 1.0));
    }
    (value, n as f64 * (before - x * value) / ((1.0 - x) * (1.0 + x)))
}
