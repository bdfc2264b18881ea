//! Conversion to and from nalgebra-sparse.

use crate::{BandMatrix, Element, LinalgError, SymmetricBand};
use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};

fn triplets<S: Element>(
    n: usize,
    entries: impl Iterator<Item = (usize, usize, S)>,
) -> CooMatrix<S> {
    let mut matrix = CooMatrix::new(n, n);
    entries.for_each(|(i, j, value)| matrix.push(i, j, value));
    matrix
}

macro_rules! conversions {
    ($sparse:ident) => {
        impl<S: Element> From<&BandMatrix<S>> for $sparse<S> {
            fn from(band: &BandMatrix<S>) -> Self {
                Self::from(&triplets(band.dim(), band.entries()))
            }
        }

        impl<S: Element> From<&SymmetricBand<S>> for $sparse<S> {
            fn from(band: &SymmetricBand<S>) -> Self {
                Self::from(&triplets(band.dim(), band.entries()))
            }
        }

        /// The narrowest band that holds the non-zero entries. The matrix must be square.
        impl<S: Element> TryFrom<&$sparse<S>> for BandMatrix<S> {
            type Error = LinalgError;
            fn try_from(sparse: &$sparse<S>) -> Result<Self, LinalgError> {
                Self::from_entries((sparse.nrows(), sparse.ncols()), || {
                    sparse.triplet_iter().map(|(i, j, value)| (i, j, *value))
                })
            }
        }

        /// The narrowest band that holds the non-zero entries. The matrix must equal its adjoint.
        impl<S: Element> TryFrom<&$sparse<S>> for SymmetricBand<S> {
            type Error = LinalgError;
            fn try_from(sparse: &$sparse<S>) -> Result<Self, LinalgError> {
                Self::from_band(&BandMatrix::try_from(sparse)?)
            }
        }
    };
}
conversions!(CsrMatrix);
conversions!(CscMatrix);
