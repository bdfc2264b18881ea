//! Givens QR of the design matrix.
//!
//! The rows √w·(B-splines at x | y) are rotated into a band triangle in order of x, so each meets K
//! pivots. Rotations are Gentleman's (1973), which need no square roots and take weights of any
//! size. Many points of one piece are first reduced to K rows [as a block](super::block). The sites are
//! located once, and can be reduced again with other weights or values.

use super::{Reduced, block::Block};
use crate::data::prepared::Prepared;
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, local},
};
use std::{iter::repeat_n, ops::Range};

/// Rounding errors grow with the number of rows that meet one pivot, so a piece with more points than this is
/// reduced in blocks.
const MIN_BLOCK: usize = 256;
/// A block is quicker than rotations if it has at least this many times K points.
const WORTH_A_BLOCK: usize = 4;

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
            // Search by doubling, so that a short run is found cheaply.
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
        let add_points =
            |target: &mut Reduction<T, V>, first, p, run: Range<usize>, rhs: &mut [V]| {
                let (mut total, mut squares) = (T::zero(), T::zero());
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
                    target.add_row(first, &row, weight, rhs);
                    total += weight;
                }
                (total, squares)
            };
        let mut block = Block::new();
        // The rows that wrap round start in column 0, so they go first.
        let unwrapped = self.runs.partition_point(|run| reduction.start_of(run.0) == run.0);
        for (p, run) in self.runs[unwrapped..].iter().chain(&self.runs[..unwrapped]).cloned() {
            let size =
                if run.len() <= MIN_BLOCK { MIN_BLOCK } else { run.len().isqrt().max(MIN_BLOCK) };
            for from in run.clone().step_by(size) {
                let part = from..run.end.min(from + size);
                let at_once = (columns == 1 && part.len() >= WORTH_A_BLOCK * K)
                    .then(|| block.add(&mut reduction, (knots, p), &data.part(part.clone()), base));
                let (weight, square) = match at_once.flatten() {
                    Some(sums) => sums,
                    None if run.len() <= MIN_BLOCK => {
                        add_points(&mut reduction, p, p, part, &mut rhs)
                    }
                    None => {
                        let mut own = Reduction::new(K, K - 1, false, columns)?;
                        let sums = add_points(&mut own, 0, p, part, &mut rhs);
                        add_block(&mut reduction, p, &own);
                        sums
                    }
                };
                squares += square;
                (p..p + K).for_each(|j| mass[knots.wrap_index(j)] += weight);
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

#[cfg(test)]
mod tests {
    use super::*;

    /// With a second column of values, every point goes by rotations.
    #[test]
    fn blocks_match_rotations() {
        let x: Vec<f64> = (0..1500).map(|i| (f64::from(i) / 1499.0).powi(2)).collect();
        let y: Vec<f64> = x.iter().map(|x| (1e3 * x).sin()).collect();
        let w: Vec<f64> = y.iter().map(|y| 1.5 + y).collect();
        for periodic in [false, true] {
            let knots = Knots::from_edges(4, [0.0, 0.3, 0.5, 0.51, 0.7, 1.0].into_iter(), periodic)
                .unwrap();
            let (data, sites) =
                (Prepared::of_lists(&x, &y, Some(&w)).unwrap(), Located::new(&knots, &x));
            let doubled = y.iter().flat_map(|&y| [data.scaling.inward(y), 0.0]).collect();
            let wide = data.clone().with_response::<f64>(doubled, 2);
            let base: Vec<f64> = (0..knots.dim()).map(|j| j as f64 / 8.0).collect();
            let wide_base: Vec<f64> = base.iter().flat_map(|&c| [c, 0.0]).collect();
            let fast = sites.by_qr::<4, f64>(&data, Some(&base)).unwrap();
            let plain = sites.by_qr::<4, f64>(&wide, Some(&wide_base)).unwrap();
            let tolerance = x.len() as f64 * f64::EPSILON;
            let (ours, theirs) =
                (fast.reduction.solve().unwrap(), plain.reduction.solve().unwrap());
            assert!(
                ours.iter().zip(theirs.iter().step_by(2)).all(|(a, b)| (a - b).abs() < tolerance)
            );
            let totals = |r: &Reduced<f64, f64>| [r.reduction.residual, r.squares, r.mass[2]];
            assert!(
                totals(&fast)
                    .iter()
                    .zip(totals(&plain))
                    .all(|(a, b)| (a / b - 1.0).abs() < tolerance)
            );
        }
    }
}
