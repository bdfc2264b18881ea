//! Placing the contributions of pieces in band matrices, open or cyclic.

use super::Knots;
use crate::error::Error;
use bspline_linalg::Real;
use bspline_linalg::{BandMatrix, SymmetricBand};

impl<T: Real> Knots<T> {
    /// The zero matrix with room for products of B-splines.
    pub fn symmetric_zeros(&self) -> Result<SymmetricBand<T>, Error> {
        let zeros = if self.periodic { SymmetricBand::cyclic_zeros } else { SymmetricBand::zeros };
        Ok(zeros(self.dim(), self.order - 1)?)
    }

    /// Adds the symmetric K × K block of piece p. `entry(r, s)` is called with r ≤ s.
    #[inline]
    pub fn add_block<const K: usize>(
        &self,
        matrix: &mut SymmetricBand<T>,
        p: usize,
        entry: impl Fn(usize, usize) -> T,
    ) -> Result<(), Error> {
        for r in 0..K {
            for s in r..K {
                let (i, j, value) = (self.wrap_index(p + r), self.wrap_index(p + s), entry(r, s));
                // With fewer intervals than the order, both mirror images can land on the diagonal.
                matrix.add_to(i, j, if i == j && r != s { value + value } else { value })?;
            }
        }
        Ok(())
    }

    /// The square matrix whose row i has the k entries that `row(i, entries)` writes, from the
    /// B-spline that it returns.
    pub fn square_matrix(
        &self,
        row: impl Fn(usize, &mut [T]) -> usize,
    ) -> Result<BandMatrix<T>, Error> {
        let (n, k) = (self.dim(), self.order);
        let mut values = alloc::vec![T::zero(); k];
        let (mut lower, mut upper) = (0, 0);
        for i in 0..n {
            let first = row(i, &mut values);
            // Exact zeros at the knots narrow the band.
            for j in (0..k).filter(|&r| values[r] != T::zero()).map(|r| self.wrap_index(first + r))
            {
                let (mut below, mut above) = (i.saturating_sub(j), j.saturating_sub(i));
                if self.periodic && 2 * (below + above) > n {
                    (below, above) = if j > i { (n - above, 0) } else { (0, n - below) };
                }
                (lower, upper) = (below.max(lower), above.max(upper));
            }
        }
        let zeros = if self.periodic { BandMatrix::cyclic_zeros } else { BandMatrix::zeros };
        let mut matrix = zeros(n, lower, upper)?;
        for i in 0..n {
            let first = row(i, &mut values);
            for r in (0..k).filter(|&r| values[r] != T::zero()) {
                matrix.add_to(i, self.wrap_index(first + r), values[r])?;
            }
        }
        Ok(matrix)
    }
}
