//! Evaluation on a grid, one axis at a time.
//!
//! The values are the coefficients times the Kronecker product of the axes' design matrices. Its
//! factors are applied in turn, each replacing one axis of coefficients by that axis's points.

use super::dynamic::DynTensorSpline;
use crate::{
    basis::functional::combine_rows,
    error::Error,
    input::check,
    numeric::range::{headroom, mended},
    parallel::for_each_chunk,
};
use alloc::{borrow::Cow, vec::Vec};
use bspline_linalg::{Real, Value, internal::filled};

const MAX_GRID_POINTS: usize = 1 << 30;
const CHUNK: usize = 1 << 14;

impl<T: Real, const D: usize, V: Value<T>> DynTensorSpline<T, D, V> {
    pub(super) fn on_grid(&self, axes: [&[T]; D], q: [usize; D]) -> Result<Vec<V>, Error> {
        let total = axes.iter().fold(1_usize, |size, x| size.saturating_mul(x.len()));
        check::at_most("grid points", MAX_GRID_POINTS, total)?;
        if total == 0 {
            return Ok(Vec::new());
        }
        let mut values = self.apply_axes(&self.coefficients, axes, q)?;
        if check::finite("values", &values).is_err() {
            let small: Vec<V> = self.coefficients.iter().map(|c| c.times(headroom())).collect();
            let again = self.apply_axes(&small, axes, q)?;
            values.iter_mut().zip(again).for_each(|(value, again)| *value = mended(*value, again));
        }
        Ok(values)
    }

    fn apply_axes(
        &self,
        coefficients: &[V],
        axes: [&[T]; D],
        q: [usize; D],
    ) -> Result<Vec<V>, Error> {
        let mut shape = self.shape;
        // Axes that shrink go first, so that no stage is larger than both the first and the last.
        let mut order: [usize; D] = core::array::from_fn(|axis| axis);
        order.sort_by_key(|&axis| (axes[axis].len() > shape[axis], D - axis));
        let mut values = Cow::Borrowed(coefficients);
        for axis in order {
            let row = |&x: &T| self.functional(axis, x, q[axis]);
            let rows: Vec<_> = axes[axis].iter().map(row).collect();
            let (inner, block) = (
                shape[axis + 1..].iter().product::<usize>(),
                shape[axis..].iter().product::<usize>(),
            );
            shape[axis] = rows.len();
            let mut next = filled(shape.iter().product(), 1, V::nil())?;
            for_each_chunk(&mut next, CHUNK.div_ceil(inner) * inner, |start, chunk| {
                let (mut outer, mut i) = (start / inner / rows.len(), start / inner % rows.len());
                for out in chunk.chunks_exact_mut(inner) {
                    combine_rows(rows[i].iter().copied(), &values[outer * block..], out);
                    (outer, i) = if i + 1 == rows.len() { (outer + 1, 0) } else { (outer, i + 1) };
                }
            });
            values = Cow::Owned(next);
        }
        Ok(values.into_owned())
    }
}
