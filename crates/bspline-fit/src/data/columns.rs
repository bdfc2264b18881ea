//! Several series over the same sites, each with an offset and a scale of its own.

use super::{prepared::Prepared, range::union, scaling::Scaling};
use crate::thresholds::LIGHT_WEIGHT;
use bspline_core::{Real, Value};

/// Converts `columns` values for each site to the solvers' units, and returns the scaling of each column.
/// Each column gets the scaling that it would have alone, passed through `adjust`, except that all share one
/// factor so that their residuals can be added.
pub(crate) fn scale_columns<T: Real, V: Value<T>>(
    sites: &Prepared<T, T>,
    rows: &mut [V],
    columns: usize,
    adjust: &dyn Fn(Scaling<T, V>) -> Scaling<T, V>,
) -> Vec<Scaling<T, V>> {
    let weights = sites.weights.as_deref().unwrap_or(&[]);
    let weight_range = weights.iter().map(|&w| (w, w)).reduce(union::<T, T>);
    let uneven = weight_range.filter(|&(low, high)| low < high * LIGHT_WEIGHT.real());
    let alone = |j: usize| {
        let column = rows.iter().skip(j).step_by(columns).copied();
        if let Some(weight_range) = uneven {
            return Scaling::of_weighted(column, weights, weight_range);
        }
        let range = column.map(|y| (y, y)).reduce(union);
        Scaling::of_range(range.unwrap_or((V::nil(), V::nil())), sites.scaling.weight)
    };
    let own: Vec<Scaling<T, V>> = (0..columns).map(alone).map(adjust).collect();
    let value = own.iter().map(|scaling| scaling.value).reduce(T::min).unwrap_or(T::one());
    let scalings: Vec<_> = own.into_iter().map(|scaling| scaling.among(value)).collect();
    rows.iter_mut().zip(scalings.iter().cycle()).for_each(|(y, scaling)| *y = scaling.inward(*y));
    scalings
}
