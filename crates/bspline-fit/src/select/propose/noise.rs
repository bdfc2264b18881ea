//! First guesses at uneven noise, and at noise that the readings at a site share.
//!
//! Where a fit has taken noise for signal, its residuals are too small to show that noise. The distance of
//! each site from the line through its neighbours still shows it (Gasser, Sroka and Jennen-Steinmetz 1986),
//! and stands in for the share of the residual that the fit has absorbed.

use crate::{data::series::Series, select::model::noise::Residuals};

/// A site with less leverage than this keeps its residual as it is.
const LEAST_LEVERAGE: f64 = 0.1;

/// At each site of high leverage, adds to the squared residual an estimate of the noise that the fit
/// absorbed, and sets the leverage to 0.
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

/// The variance at weight 1 of the sites about the lines through their neighbours. It needs three sites.
pub(crate) fn between_sites(series: &Series) -> f64 {
    (1..series.len() - 1).map(|i| off_the_line(series, i)).sum::<f64>()
        / ((series.len() - 2) * series.sites.columns) as f64
}

/// The squared distance of site i from the line through its neighbours, scaled to the variance at weight 1.
/// An end site takes the value of its neighbour.
fn off_the_line(series: &Series, i: usize) -> f64 {
    let (x, data, j) = (&series.sites.x, &series.sites, i.clamp(1, series.len() - 2));
    let before = (x[j + 1] - x[j]) / (x[j + 1] - x[j - 1]);
    let terms = [(j - 1, before), (j, -1.0), (j + 1, 1.0 - before)];
    let variance: f64 = terms.iter().map(|&(i, a)| a * a / data.weight(i)).sum();
    let distance = |k: usize| terms.iter().map(|&(i, a)| a * series.value(i, k)).sum::<f64>();
    (0..data.columns).map(|k| distance(k).powi(2)).sum::<f64>() / variance
}
