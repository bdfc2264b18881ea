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

    /// The leading entries of the product with x, padded by zeros. They are left in `work`.
    pub(super) fn apply<'a>(&self, x: &[C64], work: &'a mut Vec<C64>) -> &'a [C64] {
        let (n, scale) = (self.eigenvalues.len(), 1.0 / self.eigenvalues.len() as f64);
        work.resize(work.len().max(n + self.fft.get_inplace_scratch_len()), ZERO);
        let (values, scratch) = work.split_at_mut(n);
        values[..x.len()].copy_from_slice(x);
        values[x.len()..].fill(ZERO);
        // Between two conjugations the forward transform is the inverse, which saves a plan.
        self.fft.process_with_scratch(values, scratch);
        values.iter_mut().zip(&self.eigenvalues).for_each(|(v, e)| *v = v.conj() * (e * scale));
        self.fft.process_with_scratch(values, scratch);
        values[..x.len()].iter_mut().for_each(|v| *v = v.conj());
        &values[..x.len()]
    }
}

/// A Hermitian Toeplitz matrix, as the corner of a circulant one.
#[derive(Clone)]
pub(crate) struct Operator {
    pub(crate) column: Vec<C64>,
    embedding: Circulant,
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
