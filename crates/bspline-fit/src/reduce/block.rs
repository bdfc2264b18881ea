//! QR of many points in one piece, a column at a time. The plain version is [Givens QR](super::qr).
//!
//! The columns are the K B-splines and then each real component of the values. Modified Gram–Schmidt
//! takes from every later column its projection on column j, in the inner product of the weights:
//!
//! dⱼ = Σ w·aⱼ², uⱼₗ = Σ w·aⱼ·aₗ / dⱼ, aₗ ← aₗ − uⱼₗ·aⱼ.
//!
//! With the values among the columns, this is as stable as Householder's QR (Björck 1967). Its errors
//! are small beside a whole column, and not beside each row, so the weights must be alike.

use super::dot::{LANES, dot};
use crate::{data::prepared::Prepared, thresholds::BLOCK_WEIGHTS};
use bspline_core::{
    Real, Value,
    internal::{Knots, Reduction, mul_add, real, tiny},
};

/// The workspace in which blocks are reduced.
pub(super) struct Block<T> {
    /// Padded with zeros to a whole number of lanes, as each column is.
    weights: Vec<T>,
    columns: Vec<T>,
    scratch: Vec<T>,
    /// K rows with dⱼ on the diagonal and uⱼₗ beyond it.
    triangle: Vec<T>,
}

impl<T: Real> Block<T> {
    pub(super) fn new() -> Self {
        Self { weights: vec![], columns: vec![], scratch: vec![], triangle: vec![] }
    }

    /// Adds a run of points in piece p to `whole`, less the spline with the coefficients `base`. Returns Σ w
    /// and Σ w·|y|², or `None` without adding anything if the weights are too unequal.
    pub(super) fn add<V: Value<T>>(
        &mut self,
        whole: &mut Reduction<T, V>,
        (knots, p): (&Knots<T>, usize),
        data: &Prepared<T, V>,
        base: Option<&[V]>,
    ) -> Option<(T, T)> {
        let (k, m) = (knots.order, data.x.len());
        let (len, width) = (m.next_multiple_of(LANES), k + V::COMPONENTS);
        self.weights.clear();
        match data.weights.as_deref() {
            Some(weights) => self.weights.extend(weights.iter().map(|&w| w * data.scaling.weight)),
            None => self.weights.resize(m, data.scaling.weight),
        }
        let (first, ratio) = (self.weights[0], real::<T>(BLOCK_WEIGHTS));
        if !self
            .weights
            .iter()
            .fold(true, |all, &w| all & (w < first * ratio) & (first < w * ratio))
        {
            return None;
        }
        self.weights.resize(len, T::zero());
        self.scratch.resize(len, T::zero());
        self.columns.clear();
        self.columns.resize(len * width, T::zero());
        self.triangle.clear();
        self.triangle.resize(k * width, T::zero());

        let (splines, values) = self.columns.split_at_mut(k * len);
        b_splines(knots.window(p), &data.x, splines);
        let mut squares = T::zero();
        for (part, column) in values.chunks_exact_mut(len).enumerate() {
            for (entry, &y) in column.iter_mut().zip(&data.y[..]) {
                *entry = data.scaling.inward(y).component(part);
            }
            squares += squared_norm(&self.weights, column, &mut self.scratch);
            for (r, spline) in splines.chunks_exact(len).enumerate() {
                let Some(c) = base.map(|c| c[knots.wrap_index(p + r)].component(part)) else {
                    break;
                };
                column.iter_mut().zip(spline).for_each(|(entry, &b)| *entry -= c * b);
            }
        }

        let total =
            orthogonalise(&self.weights, &mut self.columns, &mut self.scratch, &mut self.triangle);
        for (j, row) in self.triangle.chunks_exact_mut(width).enumerate() {
            let pivot = std::mem::replace(&mut row[j], T::one());
            whole.add_row(p, &row[..k], pivot, &[V::from_components(|part| row[k + part])]);
        }
        for remainder in self.columns[k * len..].chunks_exact(len) {
            whole.residual += squared_norm(&self.weights, remainder, &mut self.scratch);
        }
        Some((total, squares))
    }
}

bspline_linalg::vectorised! {
    /// De Boor's recurrence, as in `local::raise`, for all points at once. The columns start at zero.
    fn b_splines<T: Real>(t: &[T], x: &[T], columns: &mut [T]) {
        let k = t.len() / 2;
        let len = columns.len() / k;
        columns[..len].fill(T::one());
        for j in 1..k {
            // Column j carries each share on to the next B-spline.
            let (lower, carries) = columns.split_at_mut(j * len);
            for (r, column) in lower.chunks_exact_mut(len).enumerate() {
                let (low, high) = (t[k + r - j], t[k + r]);
                for ((b, carry), &x) in column.iter_mut().zip(&mut *carries).zip(x) {
                    let right = *b * ((x - low) / (high - low));
                    (*b, *carry) = (*carry + (*b - right), right);
                }
            }
        }
    }
}

bspline_linalg::vectorised! {
    /// Fills the triangle, leaves the residuals in the columns of the values, and gives Σ w.
    fn orthogonalise<T: Real>(w: &[T], columns: &mut [T], weighted: &mut [T], triangle: &mut [T]) -> T {
        let (fused, len) = (bspline_linalg::fused!(), w.len());
        let width = columns.len() / len;
        for (j, row) in triangle.chunks_exact_mut(width).enumerate() {
            let (own, later) = columns[j * len..].split_at_mut(len);
            weighted.iter_mut().zip(w).zip(&*own).for_each(|((product, &w), &a)| *product = w * a);
            let pivot = dot::<T, T>(fused, weighted, own);
            if pivot < tiny() {
                continue;
            }
            row[j] = pivot;
            for (entry, column) in row[j + 1..].iter_mut().zip(later.chunks_exact_mut(len)) {
                let u = dot::<T, T>(fused, weighted, column) / pivot;
                column.iter_mut().zip(&*own).for_each(|(b, &a)| *b = mul_add(fused, -u, a, *b));
                *entry = u;
            }
        }
        weighted.fill(T::one());
        dot::<T, T>(fused, weighted, w)
    }
}

bspline_linalg::vectorised! {
    /// Σ w·a².
    fn squared_norm<T: Real>(w: &[T], a: &[T], weighted: &mut [T]) -> T {
        weighted.iter_mut().zip(w).zip(a).for_each(|((product, &w), &a)| *product = w * a);
        dot::<T, T>(bspline_linalg::fused!(), weighted, a)
    }
}
