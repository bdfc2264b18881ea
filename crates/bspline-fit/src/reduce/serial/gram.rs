//! Condensing the points of one piece to K rows.

use super::Gathered;
use crate::{
    reduce::dot::{LANES, dot},
    thresholds::{CONDENSED_PIVOT, RESIDUAL_CHOOSES},
};
use bspline_core::{Real, Value, internal::real};
use std::ops::Range;

/// The points that are summed together.
const BLOCK: usize = 256;

/// The normal equations of a run of points in the powers of the piece's coordinate u, for their values less a
/// constant level.
pub(super) struct Gram<T, const K: usize, V> {
    /// The upper half.
    pub(super) matrix: [[T; K]; K],
    pub(super) values: [V; K],
    pub(super) squares: T,
}

impl<T: Real, const K: usize, V: Value<T>> Gram<T, K, V> {
    /// Factors the matrix as UᵀDU, with D stored on the diagonal and U above it. `values` becomes z = Uc for
    /// the solution c, and `squares` the residual. `None` if a pivot or the residual has lost too many
    /// digits.
    pub(super) fn factored(self) -> Option<Self> {
        let Self { mut matrix, mut values, mut squares } = self;
        let least = matrix[0][0] * CONDENSED_PIVOT.real();
        for j in 0..K {
            let pivot = Some(matrix[j][j]).filter(|&pivot| pivot > least)?;
            values[j] = values[j].over(pivot);
            squares -= values[j].squared_length() * pivot;
            for l in j + 1..K {
                let (entry, z) = (matrix[j][l], values[j]);
                (l..K).for_each(|s| matrix[l][s] -= entry * matrix[j][s] / pivot);
                values[l] -= z.times(entry);
                matrix[j][l] = entry / pivot;
            }
        }
        (squares >= self.squares * RESIDUAL_CHOOSES.real()).then_some(Self {
            matrix,
            values,
            squares,
        })
    }
}

bspline_linalg::vectorised! {
    pub(super) fn gram<T: Real, const K: usize, V: Value<T>>(all: &Gathered<T, V>, piece: (T, T), (column, level): (usize, V), run: Range<usize>) -> Gram<T, K, V> {
        let (data, scale, fused) = (all.data, real::<T>(2.0) / (piece.1 - piece.0), bspline_linalg::fused!());
        let plain = data.weights.is_none() && all.correlation.each.is_empty();
        let (scaling, (weight, back)) = (data.scaling, all.whitening(run.start));
        let (mut weights, mut backs) = ([weight; BLOCK], [back; BLOCK]);
        let (mut rows, mut z, mut weighted) = ([weights; K], [V::nil(); BLOCK], weights);
        let mut sum = Gram { matrix: [[T::zero(); K]; K], values: [V::nil(); K], squares: T::zero() };
        // Each step is a loop of its own over a block, which the compiler surely vectorises.
        for from in run.clone().step_by(BLOCK) {
            let (len, columns) = (BLOCK.min(run.end - from), data.columns);
            for i in 0..if plain { 0 } else { len } {
                (weights[i], backs[i]) = all.whitening(from + i);
            }
            weights[len..].fill(T::zero());
            let (x, y) = (&data.x[from - 1..from + len], &data.y[(from - 1) * columns..(from + len) * columns]);
            for i in 0..len {
                let (u, v) = ((x[i + 1] - piece.0) * scale - T::one(), (x[i] - piece.0) * scale - T::one());
                let (mut own, mut before) = (T::one(), backs[i]);
                for row in &mut rows {
                    (row[i], own, before) = (own - before, own * u, before * v);
                }
            }
            let whitened = |y: V, before: V, back: T| (scaling.inward(y) - level) - (scaling.inward(before) - level).times(back);
            if columns == 1 {
                for (((z, &y), &before), &back) in z.iter_mut().zip(&y[1..]).zip(y).zip(&backs) {
                    *z = whitened(y, before, back);
                }
            } else {
                (0..len).for_each(|i| z[i] = whitened(y[(i + 1) * columns + column], y[i * columns + column], backs[i]));
            }
            let len = len.next_multiple_of(LANES);
            for (squares, z) in weighted[..len].iter_mut().zip(&z) {
                *squares = z.squared_length();
            }
            sum.squares += dot::<T, T>(fused, &weights[..len], &weighted);
            for j in 0..K {
                for ((weighted, &w), &a) in weighted[..len].iter_mut().zip(&weights).zip(&rows[j]) {
                    *weighted = w * a;
                }
                sum.values[j] += dot(fused, &weighted[..len], &z);
                for l in j..K {
                    sum.matrix[j][l] += dot::<T, T>(fused, &weighted[..len], &rows[l]);
                }
            }
        }
        sum
    }
}
