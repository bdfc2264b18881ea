//! A test for signal that is left in the residuals.

use crate::data::prepared::Prepared;
use bspline_core::{
    Real, Spline, Value,
    internal::{local, to_f64},
};

/// Standard deviations beyond which a correlation is no accident.
const SIGNIFICANT: f64 = 4.0;

/// The fewest intervals, above `intervals`, at whose scale the residuals of sorted data still hold
/// a signal.
///
/// The residuals are summed in blocks of 1, 2, 4, … points. A signal makes neighbouring blocks
/// agree at some scale, however fine it is. The statistic is normalised by the products
/// themselves, so uneven noise does not trigger it.
pub(super) fn unresolved_scale<T: Real, const K: usize, V: Value<T>>(
    data: &Prepared<T, V>,
    spline: &Spline<T, K, V>,
    intervals: usize,
) -> Option<usize> {
    let mut blocks = spline.eval_many(&data.x[..]);
    for (i, block) in blocks.iter_mut().enumerate() {
        *block =
            (data.scaling.inward(data.y[i]) - data.scaling.inward(*block)).times(data.weight(i));
    }
    let mut coarsest = None;
    while blocks.len() > intervals {
        let (mut sum, mut squares) = (0.0, 0.0);
        for pair in blocks.windows(2) {
            let product = (0..V::COMPONENTS)
                .map(|i| to_f64(pair[0].component(i)) * to_f64(pair[1].component(i)))
                .sum::<f64>();
            (sum, squares) = (sum + product, squares + product * product);
        }
        if sum > SIGNIFICANT * squares.sqrt() {
            coarsest = Some(blocks.len());
        }
        let half = blocks.len() / 2;
        (0..half).for_each(|i| blocks[i] = local::combine(&[T::one(); 2], &blocks[2 * i..]));
        blocks.truncate(half);
    }
    coarsest
}
