//! Products with circulant matrices, and so with Toeplitz ones.

use crate::scalar::{C64, ZERO, dot, fast_length};
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

/// A Hermitian circulant matrix, held as its eigenvalues.
#[derive(Clone)]
pub(super) struct Circulant {
    fft: Arc<dyn Fft<f64>>,
    pub(super) eigenvalues: Vec<f64>,
}

impl Circulant {
    pub(super) fn new(mut column: Vec<C64>) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(column.len());
        fft.process(&mut column);
        Self { fft, eigenvalues: column.iter().map(|z| z.re).collect() }
    }
}

pub(super) trait Product {
    /// The leading entries of the product with x, padded by zeros. They are left in `work`.
    fn apply<'a>(&self, x: &[C64], work: &'a mut Vec<C64>) -> &'a [C64];
}

impl Product for Circulant {
    fn apply<'a>(&self, x: &[C64], work: &'a mut Vec<C64>) -> &'a [C64] {
        let scale = 1.0 / self.eigenvalues.len() as f64;
        convolve(&*self.fft, x, work, |values| {
            values.iter_mut().zip(&self.eigenvalues).for_each(|(v, e)| *v = v.conj() * (e * scale))
        })
    }
}

/// A real symmetric circulant of even size, acting on real vectors that are packed two entries to a
/// complex number. Its transforms have half the length.
pub(super) struct Packed {
    fft: Arc<dyn Fft<f64>>,
    /// The factors of the transform at k, and of its conjugate at −k times i.
    factors: Vec<(f64, f64)>,
}

impl Packed {
    pub(super) fn new(circulant: &Circulant) -> Self {
        let half = circulant.eigenvalues.len() / 2;
        let (low, high) = circulant.eigenvalues.split_at(half);
        let factor = |k: usize| {
            let (sin, cos) = (std::f64::consts::PI * k as f64 / half as f64).sin_cos();
            let [sum, difference] =
                [low[k] + high[k], low[k] - high[k]].map(|v| 0.5 * v / half as f64);
            (sum - difference * sin, difference * cos)
        };
        Self {
            fft: FftPlanner::new().plan_fft_forward(half),
            factors: (0..half).map(factor).collect(),
        }
    }
}

impl Product for Packed {
    fn apply<'a>(&self, x: &[C64], work: &'a mut Vec<C64>) -> &'a [C64] {
        convolve(&*self.fft, x, work, |values| {
            let mix = |(a, b): (f64, f64), z: C64, mirror: C64| {
                z.conj() * a + C64::new(mirror.im, -mirror.re) * b
            };
            for k in 0..=values.len() / 2 {
                let opposite = if k == 0 { 0 } else { values.len() - k };
                let (z, mirror) = (values[k], values[opposite]);
                (values[k], values[opposite]) =
                    (mix(self.factors[k], z, mirror), mix(self.factors[opposite], mirror, z));
            }
        })
    }
}

/// Transforms x, lets `filter` multiply and conjugate the result, and transforms back. Between two
/// conjugations the forward transform is the inverse, which saves a plan.
fn convolve<'a>(
    fft: &dyn Fft<f64>,
    x: &[C64],
    work: &'a mut Vec<C64>,
    filter: impl Fn(&mut [C64]),
) -> &'a [C64] {
    work.resize(work.len().max(fft.len() + fft.get_inplace_scratch_len()), ZERO);
    let (values, scratch) = work.split_at_mut(fft.len());
    values[..x.len()].copy_from_slice(x);
    values[x.len()..].fill(ZERO);
    fft.process_with_scratch(values, scratch);
    filter(values);
    fft.process_with_scratch(values, scratch);
    values[..x.len()].iter_mut().for_each(|v| *v = v.conj());
    &values[..x.len()]
}

/// A Hermitian Toeplitz matrix, as the corner of a circulant one.
#[derive(Clone)]
pub(crate) struct Operator {
    pub(crate) column: Vec<C64>,
    pub(super) embedding: Circulant,
}

impl Operator {
    pub(crate) fn new(column: Vec<C64>) -> Self {
        let mut wrapped = column.clone();
        wrapped.resize(fast_length(2 * column.len() - 1) + 1 - column.len(), ZERO);
        wrapped.extend(column[1..].iter().rev().map(C64::conj));
        Self { column, embedding: Circulant::new(wrapped) }
    }

    pub(crate) fn apply<'a>(&self, x: &[C64], work: &'a mut Vec<C64>) -> &'a [C64] {
        self.embedding.apply(x, work)
    }

    /// xᴴ·A·y.
    pub(crate) fn form(&self, x: &[C64], y: &[C64]) -> C64 {
        dot(x, self.apply(y, &mut Vec::new()))
    }
}
