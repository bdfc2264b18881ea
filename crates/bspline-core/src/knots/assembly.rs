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

    /// The square matrix whose row i is `row(i)`: its first B-spline and its K entries.
    pub fn square_matrix<const K: usize>(
        &self,
        row: impl Fn(usize) -> (usize, [T; K]),
    ) -> Result<BandMatrix<T>, Error> {
        let n = self.dim();
        let entries = |i: usize| {
            let (first, values) = row(i);
            // Exact zeros at the knots narrow the band.
            (0..K)
                .map(move |r| (self.wrap_index(first + r), values[r]))
                .filter(|entry| entry.1 != T::zero())
        };
        let (mut lower, mut upper) = (0, 0);
        for i in 0..n {
            for (j, _) in entries(i) {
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
            entries(i).try_for_each(|(j, value)| matrix.add_to(i, j, value))?;
        }
        Ok(matrix)
    }
}
