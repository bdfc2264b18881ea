//! How well held-out rows were predicted. A score of no rows is `None`.

use crate::{methods::Z, trial::Row};
use std::f64::consts::TAU;

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let values: Vec<f64> = values.into_iter().collect();
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

fn error(row: &Row) -> f64 {
    row.y - row.predicted.value
}

pub(crate) fn rms_error(rows: &[Row]) -> Option<f64> {
    mean(rows.iter().map(|row| error(row).powi(2))).map(f64::sqrt)
}

pub(crate) fn median_error(rows: &[Row]) -> Option<f64> {
    let mut sizes: Vec<f64> = rows.iter().map(|row| error(row).abs()).collect();
    sizes.sort_by(f64::total_cmp);
    let last = sizes.len().checked_sub(1)?;
    Some(sizes[last / 2].midpoint(sizes[last.div_ceil(2)]))
}

pub(crate) fn coverage(rows: &[Row]) -> Option<f64> {
    let covered = |row: &Row| (row.predicted.low..=row.predicted.high).contains(&row.y);
    mean(rows.iter().map(covered).map(f64::from))
}

/// The mean of −ln of the normal density whose 95% band was predicted.
pub(crate) fn log_score(rows: &[Row]) -> Option<f64> {
    mean(rows.iter().map(|row| {
        let sigma = (row.predicted.high - row.predicted.low) / (2.0 * Z);
        sigma.ln() + (TAU.ln() + (error(row) / sigma).powi(2)) / 2.0
    }))
}

pub(crate) fn poisson_deviance(rows: &[Row]) -> Option<f64> {
    mean(rows.iter().map(|row| {
        let log_term = if row.y > 0.0 { row.y * (row.y / row.predicted.value).ln() } else { 0.0 };
        2.0 * (log_term - error(row))
    }))
}

/// The loss that the quantile τ minimises, for the curve that `estimate` picks.
pub(crate) fn pinball(rows: &[Row], tau: f64, estimate: fn(&Row) -> f64) -> Option<f64> {
    mean(rows.iter().map(|row| {
        let residual = row.y - estimate(row);
        residual * if residual > 0.0 { tau } else { tau - 1.0 }
    }))
}
