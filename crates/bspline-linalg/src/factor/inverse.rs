//! The band of an inverse.

use super::{FLUSH_PERIOD, rotation::Rotation, triangle::Triangle};
use crate::{Element, LinalgError, SymmetricBand, internal::Linear};
use alloc::{vec, vec::Vec};
use nalgebra::one;

impl<S: Element> Triangle<S> {
    /// The entries of A⁻¹ within the band of A, in O(n·b²).
    ///
    /// A⁻¹ is the covariance of x in Ux = η, where the ηᵢ are independent with variances 1/Dᵢ.
    /// Going up from the last row, the covariance of the unknowns still in reach is carried in
    /// factored form. Takahashi's recurrence carries it unfactored, and loses twice the digits.
    pub fn inverse_band(&self) -> Result<SymmetricBand<S>, LinalgError> {
        let (n, b) = (self.n, self.bandwidth);
        let mut inverse = self.zero_band()?;
        let stride = b + self.border_width + 1;
        let mut block = Block { len: 0, stride, columns: &mut vec![S::zero(); stride * stride] };
        // In the bulk of an open cubic every size is a constant, and the loops unroll.
        let bulk = if b == 3 && self.border_width == 0 { n.saturating_sub(3) } else { 0 };
        let mut row: Vec<(usize, S)> = Vec::with_capacity(stride);
        for i in (bulk..n).rev() {
            row.clear();
            self.row(i).for_each(|entry| row.push(entry));
            block.prepend(&row, S::from_real(one::<S::RealField>() / self.pivot(i)));
            for (p, &(j, _)) in row.iter().enumerate() {
                if self.in_band(i, j) {
                    inverse.set(i, j, block.covariance_with_first(p))?;
                }
            }
            if i + b < self.lead() {
                block.remove(b);
            }
            if i % FLUSH_PERIOD == 0 {
                block.columns.iter_mut().for_each(|v| *v = v.flushed());
            }
        }
        let mut columns: [S; 16] =
            core::array::from_fn(|i| block.columns.get(i).copied().unwrap_or(S::zero()));
        let rows = self.band.chunks_exact(4).zip(inverse.upper.data.chunks_exact_mut(4));
        for (i, (row, entries)) in rows.take(bulk).enumerate().rev() {
            let mut block = Block { len: 3, stride: 4, columns: &mut columns };
            let pairs: [(usize, S); 4] = core::array::from_fn(|p| (i + p, row[p]));
            block.prepend(&pairs, S::from_real(one::<S::RealField>() / row[0].real()));
            for p in 0..4 {
                entries[p] = block.covariance_with_first(p);
            }
            block.remove(3);
            if i % FLUSH_PERIOD == 0 {
                block.columns.iter_mut().for_each(|v| *v = v.flushed());
            }
        }
        Ok(inverse)
    }
}

/// A small covariance matrix VEVᴴ, with V unit upper triangular and E diagonal.
///
/// The last unknown has place 0, so prepending one moves nothing. Column k of V is stored from
/// `k·stride`, with Eₖ in its diagonal place and the entry of unknown p > k in place p.
struct Block<'a, S> {
    len: usize,
    stride: usize,
    columns: &'a mut [S],
}

impl<S: Element> Block<'_, S> {
    /// Adds the unknown that a row of U defines from the present ones.
    #[inline(always)]
    fn prepend(&mut self, row: &[(usize, S)], variance: S) {
        let new = self.len;
        for k in 0..new {
            let column = &mut self.columns[k * self.stride..][..self.stride];
            let mut sum = row[new - k].1;
            for p in k + 1..new {
                sum += row[new - p].1 * column[p];
            }
            column[new] = -sum;
        }
        self.columns[new * self.stride + new] = variance;
        self.len += 1;
    }

    /// The covariance of the first unknown with the one `distance` after it.
    #[inline(always)]
    fn covariance_with_first(&self, distance: usize) -> S {
        let (first, p) = (self.len - 1, self.len - 1 - distance);
        let mut sum = S::zero();
        for k in 0..p + 1 {
            let column = &self.columns[k * self.stride..][..self.stride];
            let a = if first == k { S::one() } else { column[first] };
            let b = if p == k { S::one() } else { column[p] };
            sum += a * b.conjugate() * column[k];
        }
        if distance == 0 { S::from_real(sum.real()) } else { sum }
    }

    /// Forgets the unknown `distance` after the first. Its column is rotated into the later ones.
    #[inline(always)]
    fn remove(&mut self, distance: usize) {
        let (len, stride, gone) = (self.len, self.stride, self.len - 1 - distance);
        let (spare, later) = self.columns[gone * stride..].split_at_mut(stride);
        let mut weight = spare[gone].real();
        for k in gone + 1..len {
            let column = &mut later[(k - gone - 1) * stride..][..stride];
            if let Some(rotation) = Rotation::new(&mut column[k], &mut weight, spare[k]) {
                rotation.apply_all(&mut column[k + 1..len], &mut spare[k + 1..len]);
            }
        }
        for k in 0..len - 1 {
            let source = if k < gone { k } else { k + 1 };
            for p in k.max(gone)..len - 1 {
                self.columns[k * stride + p] = self.columns[source * stride + p + 1];
            }
        }
        self.len -= 1;
    }
}
