//! Allocation that refuses absurd sizes.

use crate::{Element, LinalgError};
use alloc::vec::Vec;
use nalgebra::DMatrix;

const MAX_BAND_ENTRIES: usize = 1 << 30;
const MAX_DENSE_ENTRIES: usize = 1 << 28;

/// `rows·columns` copies of `value`.
pub fn filled<X: Clone>(rows: usize, columns: usize, value: X) -> Result<Vec<X>, LinalgError> {
    within(MAX_BAND_ENTRIES, rows, columns, value)
}

/// A dense matrix of zeros.
pub fn dense_zeros<S: Element>(rows: usize, columns: usize) -> Result<DMatrix<S>, LinalgError> {
    let entries = within(MAX_DENSE_ENTRIES, rows, columns, S::zero())?;
    Ok(DMatrix::from_vec(rows, columns, entries))
}

fn within<X: Clone>(
    limit: usize,
    rows: usize,
    columns: usize,
    value: X,
) -> Result<Vec<X>, LinalgError> {
    let mut entries = Vec::new();
    let len = rows.saturating_mul(columns);
    if len.max(rows).max(columns) > limit || entries.try_reserve_exact(len).is_err() {
        return Err(LinalgError::TooLarge { rows, columns, limit });
    }
    entries.resize(len, value);
    Ok(entries)
}
