//! Weighted sums of the outer products b·bᵀ of basis values, as a symmetric band.

use super::{SplineBasis, evaluate::BasisValues, quadrature::check_entries};
use crate::error::Error;
use bspline_linalg::{Real, SymmetricBand};
use core::mem::replace;

/// The terms of one piece are summed in a small block, which is quicker than adding each to the band.
pub(super) struct OuterSum<'a, T: Real, const K: usize> {
    basis: &'a SplineBasis<T, K>,
    band: SymmetricBand<T>,
    piece: usize,
    block: [[T; K]; K],
}

impl<'a, T: Real, const K: usize> OuterSum<'a, T, K> {
    pub(super) fn new(basis: &'a SplineBasis<T, K>) -> Result<Self, Error> {
        Ok(Self {
            basis,
            band: basis.knots.symmetric_zeros()?,
            piece: 0,
            block: [[T::zero(); K]; K],
        })
    }

    /// Adds weight·b·bᵀ.
    #[inline]
    pub(super) fn add(&mut self, weight: T, mut b: BasisValues<T, K>) -> Result<(), Error> {
        if b.first != self.piece {
            self.empty_block()?;
            self.piece = b.first;
        }
        // Periodic repeats are summed first, so that the result is semi-definite despite rounding.
        for r in self.basis.dim()..K {
            let repeat = replace(&mut b.values[r], T::zero());
            b.values[r % self.basis.dim()] += repeat;
        }
        for r in 0..K {
            for s in 0..K {
                self.block[r][s] += weight * b.values[r] * b.values[s];
            }
        }
        Ok(())
    }

    fn empty_block(&mut self) -> Result<(), Error> {
        let block = replace(&mut self.block, [[T::zero(); K]; K]);
        self.basis.knots.add_block::<K>(&mut self.band, self.piece, |r, s| block[r][s])
    }

    pub(super) fn total(mut self) -> Result<SymmetricBand<T>, Error> {
        self.empty_block()?;
        check_entries(self.band.entries()).map(|()| self.band)
    }
}
