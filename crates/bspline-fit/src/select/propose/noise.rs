//! A first guess at uneven noise.
//!
//! Where a fit has taken noise for signal, it leaves no residuals to show that. The distance of each site
//! from the line through its neighbours does (Gasser, Sroka and Jennen-Steinmetz 1986), so it stands in
//! for the share of the residual that the fit has taken.

use crate::{data::series::Series, select::model::noise::Residuals};

/// A fit that takes less than this share of a residual hides little.
const LEAST_LEVERAGE: f64 = 0.1;

/// Gives back to the residuals what the fit may have taken.
pub(crate) fn restore(series: &Series, left: &mut Residuals) {
    for (i, leverage) in left
        .leverages
        .iter_mut()
        .enumerate()
        .filter(|site| *site.1 > LEAST_LEVERAGE && series.len() > 2)
    {
        left.squares[i] += std::mem::take(leverage) * off_the_line(series, i);
    }
}

/// The variance at weight 1 that the sites show about the lines through their neighbours. There are
/// three or more.
pub(crate) fn between_sites(series: &Series) -> f64 {
    (1..series.len() - 1).map(|i| off_the_line(series, i)).sum::<f64>()
        / ((series.len() - 2) * series.sites.columns) as f64
}

/// The weighted squared distance of site i from that line. An end has the distance of its neighbour.
fn off_the_line(series: &Series, i: usize) -> f64 {
    let (x, data, j) = (&series.sites.x, &series.sites, i.clamp(1, series.len() - 2));
    let before = (x[j + 1] - x[j]) / (x[j + 1] - x[j - 1]);
    let terms = [(j - 1, before), (j, -1.0), (j + 1, 1.0 - before)];
    let variance: f64 = terms.iter().map(|&(i, a)| a * a / data.weight(i)).sum();
    let distance = |k: usize| terms.iter().map(|&(i, a)| a * series.value(i, k)).sum::<f64>();
    (0..data.columns).map(|k| distance(k).powi(2)).sum::<f64>() / variance
}
