//! Givens QR of the design matrix.
//!
//! The rows √w·(B-splines at x | y) are rotated into a band triangle in order of x, so each meets K
//! pivots. Rotations are Gentleman's (1973), which need no square roots and take weights of any
//! size. The sites are located once, and can be reduced again with other weights or values.

use super::Reduced;
use crate::data::prepared::Prepared;
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, local},
};
use std::{iter::repeat_n, ops::Range};

/// Rounding drifts with the number of rows that meet one pivot, so more than this many on a piece
/// go in by blocks.
const MIN_BLOCK: usize = 256;

/// Sorted sites, divided among the pieces of a basis.
pub(crate) struct Located<'a, T> {
    pub(crate) knots: &'a Knots<T>,
    /// Each piece that has sites, with their indices.
    pub(crate) runs: Vec<(usize, Range<usize>)>,
}

impl<'a, T: Real> Located<'a, T> {
    pub(crate) fn new(knots: &'a Knots<T>, x: &[T]) -> Self {
        let (mut runs, mut from) = (Vec::new(), 0);
        while from < x.len() {
            let p = knots.locate(x[from]);
            let inside = |&x: &T| p == knots.last_piece || x < knots.piece(p).1;
            // Doubling keeps a short run cheap.
            let mut reach = 1;
            while x.get(from + reach).is_some_and(inside) {
                reach *= 2;
            }
            let known = from + reach / 2 + 1;
            let to = known + x[known..x.len().min(from + reach)].partition_point(inside);
            runs.push((p, from..to));
            from = to;
        }
        Self { knots, runs }
    }

    /// The reduction of data on these sites, or of their residuals from the spline with the
    /// coefficients `base`.
    pub(crate) fn by_qr<const K: usize, V: Value<T>>(
        &self,
        data: &Prepared<T, V>,
        base: Option<&[V]>,
    ) -> Result<Reduced<T, V>, Error> {
        let (knots, columns) = (self.knots, data.columns);
        let mut reduction = Reduction::new(knots.dim(), K - 1, knots.periodic, columns)?;
        reduction.residual = data.tie_residual;
        let (mut mass, mut rhs) = (vec![T::zero(); knots.dim()], vec![V::nil(); columns]);
        let mut squares = data.tie_residual;
        let mut add_points = |target: &mut Reduction<T, V>, first, p: usize, run: Range<usize>| {
            let mut total = T::zero();
            for i in run {
                let (row, weight) =
                    (local::basis::<T, K>(&knots.t[p..], data.x[i], 0), data.weight(i));
                for (k, (rhs, &y)) in rhs.iter_mut().zip(data.values(i)).enumerate() {
                    *rhs = data.scaling.inward(y);
                    squares += rhs.squared_length() * weight;
                    if let Some(c) = base {
                        (0..K).for_each(|r| {
                            *rhs -= c[knots.wrap_index(p + r) * columns + k].times(row[r])
                        });
                    }
                }
                target.add_row(first, &row, weight, &rhs);
                total += weight;
            }
            (p..p + K).for_each(|j| mass[knots.wrap_index(j)] += total);
        };
        // The rows that wrap round start in column 0, so they go first.
        let unwrapped = self.runs.partition_point(|run| reduction.start_of(run.0) == run.0);
        for (p, run) in self.runs[unwrapped..].iter().chain(&self.runs[..unwrapped]).cloned() {
            if run.len() <= MIN_BLOCK {
                add_points(&mut reduction, p, p, run);
                continue;
            }
            let size = run.len().isqrt().max(MIN_BLOCK);
            for from in run.clone().step_by(size) {
                let mut block = Reduction::new(K, K - 1, false, columns)?;
                add_points(&mut block, 0, p, from..run.end.min(from + size));
                add_block(&mut reduction, p, &block);
            }
        }
        Ok(Reduced { reduction, mass, squares })
    }
}

/// Adds a reduced block whose columns begin at `first`.
fn add_block<T: Real, V: Value<T>>(
    whole: &mut Reduction<T, V>,
    first: usize,
    block: &Reduction<T, V>,
) {
    for (r, rhs) in block.rhs.chunks_exact(block.columns()).enumerate() {
        let entries: Vec<T> =
            repeat_n(T::zero(), r).chain(block.triangle.row(r).map(|entry| entry.1)).collect();
        whole.add_row(first, &entries, block.triangle.pivot(r), rhs);
    }
    whole.residual += block.residual;
}
