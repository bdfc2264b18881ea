//! Order statistics.

pub(crate) use bspline_interpolate::interpolate_internal::order::{ascending_order, order_of_keys};

/// The value below which this share of a list lies. It reorders the list, which must not be empty.
pub(crate) fn quantile(list: &mut [f64], share: f64) -> f64 {
    let rank = share * (list.len() - 1) as f64;
    let (_, &mut below, above) = list.select_nth_unstable_by(rank as usize, f64::total_cmp);
    if rank.fract() == 0.0 {
        return below;
    }
    let next = above.iter().copied().fold(f64::INFINITY, f64::min);
    below * (1.0 - rank.fract()) + next * rank.fract()
}

pub(crate) fn median(list: &mut [f64]) -> f64 {
    quantile(list, 0.5)
}

/// All indices below m, or a sample of `most` of them if m is larger. Multiples of the golden ratio cover a
/// periodic record evenly, whatever its period.
pub(crate) fn evenly(m: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    (0..m.min(most)).map(move |i| {
        if m <= most { i } else { ((i as f64 * 0.618_033_988_749_895).fract() * m as f64) as usize }
    })
}
