//! The data, reduced to n rows.

use crate::data::prepared::Prepared;
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, local},
};

#[derive(Clone)]
pub(crate) struct Reduced<T: Real, V> {
    /// The residual sum of squares as a function of the coefficients.
    pub(crate) reduction: Reduction<T, V>,
    /// About the weight of the data under each B-spline. Rounding errors scale with it.
    pub(crate) mass: Vec<T>,
    /// The size of the sums that cancelled to give the residual; zero if none did.
    pub(crate) squares: T,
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
    for i in (unwrapped..data.x.len()).chain(0..unwrapped) {
        let (p, weight) = (knots.locate(data.x[i]), data.weight(i));
        rhs.clear();
        rhs.extend(data.values(i).iter().map(|&y| data.scaling.inward(y)));
        let row = local::basis::<T, K>(&knots.t[p..], data.x[i], 0);
        if let Some(c) = base {
            (0..K).for_each(|r| rhs[0] -= c[knots.wrap_index(p + r)].times(row[r]));
        }
        reduction.add_row(p, &row, weight, &rhs);
        (p..p + K).for_each(|j| mass[knots.wrap_index(j)] += weight);
    }
    Ok(Reduced { reduction, mass, squares: T::zero() })
}
