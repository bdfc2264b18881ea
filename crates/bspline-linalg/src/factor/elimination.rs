//! Symmetric elimination: from a Hermitian band to its [`Triangle`].

use super::{sweep::flush_rows, triangle::Triangle};
use crate::{
    Element, LinalgError, SymmetricBand,
    dispatch::with_window,
    internal::{mul_add, tiny},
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
            if !value.is_finite() {
                return Err(LinalgError::NotFinite { row: i });
            }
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
            flush_rows::<S, S>(i, b, row);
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
        with_window!(b in [1, 2, 3], window = [S::zero(); (b + 1) * (b + 1)] => eliminate(crate::fused!(), band, b + 1, window))
    }
}

/// Row p of `window` holds what the earlier steps take from row i + p. Its last row holds row i.
#[inline(always)]
fn eliminate<S: Element>(
    fused: bool,
    band: &mut [S],
    w: usize,
    window: &mut [S],
) -> Result<(), LinalgError> {
    for (i, row) in band.chunks_exact_mut(w).enumerate() {
        if !row.iter().fold(S::zero(), |sum, &entry| sum + entry * S::zero()).is_finite() {
            return Err(LinalgError::NotFinite { row: i });
        }
        for q in 0..w {
            window[(w - 1) * w + q] = row[q] - window[q];
        }
        let top = (w - 1) * w;
        let pivot = window[top].real();
        if !(pivot >= tiny()) {
            return Err(LinalgError::NotPositiveDefinite { pivot: i });
        }
        row[0] = S::from_real(pivot);
        for p in 1..w {
            row[p] = window[top + p].unscale(pivot);
            for q in p..w {
                let taken = if q + 1 < w { window[p * w + q - p] } else { S::zero() };
                window[(p - 1) * w + q - p] =
                    mul_add(fused, row[p].conjugate(), window[top + q], taken);
            }
        }
        if w == 1 {
            window[0] = S::zero();
        }
    }
    Ok(())
}
