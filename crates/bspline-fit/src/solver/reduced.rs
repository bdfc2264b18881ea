//! The data, reduced to n rows.

use crate::data::prepared::Prepared;
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, local},
};

use std::iter::repeat_n;

#[derive(Clone)]
pub(crate) struct Reduced<T: Real, V> {
    /// The residual sum of squares as a function of the coefficients.
    pub(crate) reduction: Reduction<T, V>,
    /// About the weight of the data under each B-spline. Rounding errors scale with it.
    pub(crate) mass: Vec<T>,
    /// The size of the sums that cancelled to give the residual; zero if none did.
    pub(crate) squares: T,
}

const MIN_BLOCK: usize = 256;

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

/// Givens QR of the design matrix, for data whose ties are merged.
pub(crate) fn by_qr<T: Real, const K: usize, V: Value<T>>(
    knots: &Knots<T>,
    data: &Prepared<T, V>,
) -> Result<Reduced<T, V>, Error> {
    residuals_by_qr::<T, K, V>(knots, data, None)
}

/// The same for the residuals of one column from the spline with the coefficients `base`.
pub(crate) fn residuals_by_qr<T: Real, const K: usize, V: Value<T>>(
    knots: &Knots<T>,
    data: &Prepared<T, V>,
    base: Option<&[V]>,
) -> Result<Reduced<T, V>, Error> {
    let mut reduction = Reduction::new(knots.dim(), K - 1, knots.periodic, data.columns)?;
    reduction.residual = data.tie_residual;
    let (mut mass, mut rhs) = (vec![T::zero(); knots.dim()], Vec::new());
    // The rows that wrap round start in column 0, so they go first.
    let unwrapped =
        data.x.partition_point(|&x| reduction.start_of(knots.locate(x)) == knots.locate(x));
    // Rounding drifts with the number of rows that meet one pivot, so many go in by blocks.
    let block = (data.x.len() / knots.piece_count()).isqrt().max(MIN_BLOCK);
    let blocked = data.x.len() > MIN_BLOCK * knots.piece_count();
    let mut pending: Option<(usize, usize, Reduction<T, V>)> = None;
    for i in (unwrapped..data.x.len()).chain(0..unwrapped) {
        let (p, weight) = (knots.locate(data.x[i]), data.weight(i));
        rhs.clear();
        rhs.extend(data.values(i).iter().map(|&y| data.scaling.inward(y)));
        let row = local::basis::<T, K>(&knots.t[p..], data.x[i], 0);
        if let Some(c) = base {
            (0..K).for_each(|r| rhs[0] -= c[knots.wrap_index(p + r)].times(row[r]));
        }
        (p..p + K).for_each(|j| mass[knots.wrap_index(j)] += weight);
        if !blocked {
            reduction.add_row(p, &row, weight, &rhs);
            continue;
        }
        if let Some((first, _, full)) =
            pending.take_if(|(first, rows, _)| *first != p || *rows == block)
        {
            add_block(&mut reduction, first, &full);
        }
        let (_, rows, part) = match &mut pending {
            Some(open) => open,
            None => pending.insert((p, 0, Reduction::new(K, K - 1, false, data.columns)?)),
        };
        part.add_row(0, &row, weight, &rhs);
        *rows += 1;
    }
    pending.into_iter().for_each(|(first, _, last)| add_block(&mut reduction, first, &last));
    Ok(Reduced { reduction, mass, squares: T::zero() })
}
