//! Conversion to and from nalgebra-sparse.

use crate::{BandMatrix, Element, LinalgError, SymmetricBand, internal::filled};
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

macro_rules! kronecker {
    ($band:ident) => {
        impl<S: Element> $band<S> {
            /// The Kronecker product with another band, for a problem in two variables. The other's index
            /// varies fastest, as the last axis does among the coefficients of a tensor spline.
            ///
            /// ```
            /// # use bspline_linalg::*;
            /// let a = SymmetricBand::from_fn(2, 1, |i, j| (1 + i + j) as f64)?;
            /// let product = nalgebra::DMatrix::from(&a.kronecker(&a)?);
            /// assert_eq!(product, a.to_dense()?.kronecker(&a.to_dense()?));
            /// # Ok::<(), LinalgError>(())
            /// ```
            ///
            /// # Errors
            /// [`LinalgError::TooLarge`] beyond 2³⁰ entries.
            pub fn kronecker(&self, other: &Self) -> Result<CsrMatrix<S>, LinalgError> {
                let (n, inner): (usize, Vec<(usize, usize, S)>) =
                    (other.dim(), other.entries().collect());
                // This asks for the memory of the triplets, so that a lack of it is an error.
                drop(filled(self.entries().count(), inner.len(), (0_usize, 0_usize, S::zero()))?);
                let products = |(i, j, a): (usize, usize, S)| {
                    inner.iter().map(move |&(k, l, b)| (i * n + k, j * n + l, a * b))
                };
                Ok(CsrMatrix::from(&triplets(self.dim() * n, self.entries().flat_map(products))))
            }
        }
    };
}
kronecker!(BandMatrix);
kronecker!(SymmetricBand);
