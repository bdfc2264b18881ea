//! Symmetric elimination: from a Hermitian band to its [`Triangle`].

use super::{FLUSH_PERIOD, triangle::Triangle};
use crate::{
    Element, LinalgError, SymmetricBand,
    dispatch::unrolled,
    internal::{Linear, mul_add},
};
use alloc::vec::Vec;
use nalgebra::{ComplexField, one, zero};

impl<S: Element> Triangle<S> {
    /// Factors a positive definite matrix, in its own storage unless it is cyclic.
    pub fn factor(matrix: SymmetricBand<S>) -> Result<Self, LinalgError> {
        let mut triangle = Self::unfactored(matrix)?;
        let (lead, b) = (triangle.lead(), triangle.bandwidth);
        eliminate_band(&mut triangle.band[..lead * (b + 1)], b)?;
        if triangle.border_width > 0 {
            triangle.eliminate_border()?;
        }
        Ok(triangle)
    }

    fn unfactored(matrix: SymmetricBand<S>) -> Result<Self, LinalgError> {
        let (n, b) = (matrix.dim(), matrix.bandwidth());
        if !matrix.is_cyclic() {
            let band = matrix.upper.data;
            return Ok(Self { n, bandwidth: b, border_width: 0, band, border: Vec::new() });
        }
        let mut triangle = Self::zeros(n, b, true)?;
        for (i, j, value) in matrix.upper.entries() {
            let (i, j, value) = if i <= j { (i, j, value) } else { (j, i, value.conjugate()) };
            if i == j || j < n - b {
                triangle.band[i * b + j] = value;
            } else {
                triangle.border[i * b + j - (n - b)] = value;
            }
        }
        Ok(triangle)
    }

    /// Repeats the band's row operations on the border, and factors the corner that they leave.
    fn eliminate_border(&mut self) -> Result<(), LinalgError> {
        let (lead, b, m) = (self.lead(), self.bandwidth, self.border_width);
        for i in 0..self.n {
            let inverse = inverse_pivot(self.band[i * (b + 1)], i)?;
            let (row, below) = self.border[i * m..].split_at_mut(m);
            if i % FLUSH_PERIOD <= b {
                row.iter_mut().for_each(|v| *v = v.flushed());
            }
            for p in 1..(b + 1).min(lead.saturating_sub(i)) {
                let multiplier = self.band[i * (b + 1) + p].conjugate();
                for k in 0..m {
                    below[(p - 1) * m + k] -= multiplier * row[k];
                }
            }
            for p in (i + 1).saturating_sub(lead)..m {
                let (j, multiplier) = (lead + p, row[p].conjugate().scale(inverse));
                self.band[j * (b + 1)] -= multiplier * row[p];
                for k in p + 1..m {
                    below[(j - i - 1) * m + k] -= multiplier * row[k];
                }
            }
            row.iter_mut().for_each(|v| *v = v.scale(inverse));
        }
        Ok(())
    }
}

#[inline(always)]
fn inverse_pivot<S: Element>(entry: S, pivot: usize) -> Result<S::RealField, LinalgError> {
    let inverse = one::<S::RealField>() / entry.real();
    if inverse > zero() && inverse.is_finite() {
        Ok(inverse)
    } else {
        Err(LinalgError::NotPositiveDefinite { pivot })
    }
}

crate::vectorised! {
    fn eliminate_band<S: Element>(band: &mut [S], b: usize) -> Result<(), LinalgError> {
        unrolled!(b => eliminate(crate::fused!(), band, b))
    }
}

#[inline(always)]
fn eliminate<S: Element>(fused: bool, band: &mut [S], b: usize) -> Result<(), LinalgError> {
    let (w, n) = (b + 1, band.len() / (b + 1));
    let full = n.saturating_sub(b);
    for i in 0..full {
        eliminate_row(fused, &mut band[i * w..][..w * w], w, w, i)?;
    }
    for i in full..n {
        eliminate_row(fused, &mut band[i * w..], w, n - i, i)?;
    }
    Ok(())
}

/// Uses the first of `rows` rows to clear its column in the others.
#[inline(always)]
fn eliminate_row<S: Element>(
    fused: bool,
    block: &mut [S],
    w: usize,
    rows: usize,
    i: usize,
) -> Result<(), LinalgError> {
    let inverse = inverse_pivot(block[0], i)?;
    for p in 1..rows {
        let u = block[p].scale(inverse);
        for q in p..rows {
            block[p * w + q - p] = mul_add(fused, -u.conjugate(), block[q], block[p * w + q - p]);
        }
        block[p] = u;
    }
    Ok(())
}
