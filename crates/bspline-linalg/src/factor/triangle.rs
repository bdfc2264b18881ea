//! The factor that Cholesky and QR share.

use crate::{
    Element, LinalgError, SymmetricBand,
    dispatch::unrolled,
    internal::{dense_zeros, filled},
};
use alloc::vec::Vec;
use nalgebra::{ComplexField, DMatrix, zero};

/// A = UᴴDU, with U unit upper triangular and D real and diagonal.
///
/// U is a band and, if A is cyclic, a border of dense last columns. Keeping D apart spares every
/// square root.
#[derive(Clone, Debug)]
pub struct Triangle<S> {
    pub(super) n: usize,
    pub(super) bandwidth: usize,
    pub(super) border_width: usize,
    /// Row i holds Dᵢ, then U at columns i + 1 ..= i + bandwidth; zero for columns of the border.
    pub(super) band: Vec<S>,
    /// Row i holds U at the last columns; zero on and below the diagonal.
    pub(super) border: Vec<S>,
}

impl<S: Element> Triangle<S> {
    pub(super) fn zeros(n: usize, bandwidth: usize, cyclic: bool) -> Result<Self, LinalgError> {
        let bandwidth = bandwidth.min(n);
        let border_width = if cyclic { bandwidth } else { 0 };
        Ok(Self {
            n,
            bandwidth,
            border_width,
            band: filled(n, bandwidth.saturating_add(1), S::zero())?,
            border: filled(n, border_width, S::zero())?,
        })
    }

    /// The bandwidth, the rows of the band and those of the border, which is empty unless A is cyclic.
    pub fn parts(&self) -> (usize, &[S], &[S]) {
        (self.bandwidth, &self.band, &self.border)
    }

    /// The inverse of [`parts`](Self::parts) for n unknowns, if the lengths agree.
    pub fn from_parts(n: usize, bandwidth: usize, band: Vec<S>, border: Vec<S>) -> Option<Self> {
        let border_width = if border.is_empty() { 0 } else { bandwidth };
        let fits = bandwidth <= n
            && Some(band.len()) == n.checked_mul(bandwidth + 1)
            && border.len() == n * border_width;
        fits.then_some(Self { n, bandwidth, border_width, band, border })
    }

    /// The number of unknowns.
    pub fn dim(&self) -> usize {
        self.n
    }

    /// The entries of U in the band of a row, beside the diagonal.
    pub fn bandwidth(&self) -> usize {
        self.bandwidth
    }

    /// The number of columns before the border.
    #[inline]
    pub(super) fn lead(&self) -> usize {
        self.n - self.border_width
    }

    /// Dᵢ.
    #[inline]
    pub fn pivot(&self, i: usize) -> S::RealField {
        self.band[i * (self.bandwidth + 1)].real()
    }

    /// The (column, value) of each stored entry of U in row i, from the diagonal on.
    #[inline]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, S)> {
        let (lead, m) = (self.lead(), self.border_width);
        let band = (i + 1..lead.min(i + self.bandwidth + 1))
            .map(move |j| (j, self.band[i * self.bandwidth + j]));
        let border = (lead.max(i + 1)..self.n).map(move |j| (j, self.border[i * m + j - lead]));
        core::iter::once((i, S::one())).chain(band).chain(border)
    }

    /// Fails on the first pivot that is zero or has overflowed.
    pub fn check_pivots(&self) -> Result<(), LinalgError> {
        (0..self.n).try_for_each(|i| match self.pivot(i) {
            d if !d.is_finite() => Err(LinalgError::NotFinite { row: i }),
            d if d > zero() => Ok(()),
            _ => Err(LinalgError::Singular { pivot: i }),
        })
    }

    /// ln det A.
    pub fn log_determinant(&self) -> S::RealField {
        (0..self.n).fold(zero(), |sum: S::RealField, i| sum + self.pivot(i).ln())
    }

    /// A = UᴴDU.
    pub fn product(&self) -> Result<SymmetricBand<S>, LinalgError> {
        let mut product = self.zero_band()?;
        if self.border_width == 0 && product.bandwidth() == self.bandwidth {
            let w = self.bandwidth + 1;
            unrolled!(w in [4] => band_product(&self.band, w, &mut product.upper.data));
            return Ok(product);
        }
        for i in 0..self.n {
            for (j, left) in self.row(i) {
                product.add_to(j, j, S::from_real(left.modulus_squared() * self.pivot(i)))?;
                for (k, right) in self.row(i).filter(|&(k, _)| k > j && self.in_band(j, k)) {
                    product.add_to(j, k, left.conjugate().scale(self.pivot(i)) * right)?;
                }
            }
        }
        Ok(product)
    }

    /// An estimate of ‖A‖₁·‖A⁻¹‖₁. It is NaN if memory runs out.
    pub fn condition_estimate(&self) -> S::RealField {
        let Ok(matrix) = self.product() else { return crate::internal::nan() };
        let (mut sums, solve) =
            (alloc::vec![zero::<S::RealField>(); self.n], |x: &mut [S]| self.solve(x));
        matrix.entries().for_each(|(_, j, value)| sums[j] += value.modulus());
        sums.into_iter().fold(zero::<S::RealField>(), nalgebra::RealField::max)
            * super::condition::inverse_norm(self.n, &solve, &solve)
    }

    /// Zeros in the shape of A.
    pub(super) fn zero_band(&self) -> Result<SymmetricBand<S>, LinalgError> {
        SymmetricBand::zeros_like(self.border_width > 0, self.n, self.bandwidth)
    }

    /// Whether A has an entry at (i, j), for i ≤ j.
    #[inline]
    pub(super) fn in_band(&self, i: usize, j: usize) -> bool {
        j - i <= self.bandwidth || (self.border_width > 0 && i + self.n - j <= self.bandwidth)
    }

    /// A⁻¹, dense.
    pub fn inverse(&self) -> Result<DMatrix<S>, LinalgError> {
        let mut inverse = dense_zeros(self.n, self.n)?;
        for (j, column) in inverse.as_mut_slice().chunks_exact_mut(self.n.max(1)).enumerate() {
            column[j] = S::one();
            self.solve(column);
        }
        Ok(inverse)
    }
}

/// Adds UᴴDU to a matrix that is stored as the factor is, with w entries to a row.
#[inline(always)]
fn band_product<S: Element>(band: &[S], w: usize, product: &mut [S]) {
    for (i, row) in band.chunks_exact(w).enumerate() {
        let entry = |p: usize| if p == 0 { S::one() } else { row[p] };
        for (p, sums) in (0..w).zip(product[i * w..].chunks_exact_mut(w)) {
            let left = entry(p).conjugate().scale(row[0].real());
            sums[0] += S::from_real((left * entry(p)).real());
            (p + 1..w).for_each(|q| sums[q - p] += left * row[q]);
        }
    }
}
