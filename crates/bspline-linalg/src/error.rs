//! The error of band matrices and their factorisations.

/// Why an operation on a band matrix failed. Indices start at 0.
///
/// ```
/// # use bspline_linalg::*;
/// let indefinite = SymmetricBand::<f64>::from_fn(2, 1, |i, j| if i == j { 1.0 } else { 2.0 })?;
/// assert_eq!(indefinite.cholesky().unwrap_err(), LinalgError::NotPositiveDefinite { pivot: 1 });
/// # Ok::<(), LinalgError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinalgError {
    /// Two operands do not fit together.
    #[error("expected a {}×{} matrix but got {}×{}", expected.0, expected.1, found.0, found.1)]
    ShapeMismatch {
        /// The rows and columns needed.
        expected: (usize, usize),
        /// The rows and columns given.
        found: (usize, usize),
    },
    /// An entry has no place in the band.
    #[error("entry ({row}, {column}) lies outside the band; check the indices or widen the band")]
    OutsideBand {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// An entry is not the conjugate of its mirror image.
    #[error(
        "entry ({row}, {column}) is not the conjugate of entry ({column}, {row}); symmetrise the matrix"
    )]
    NotHermitian {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// Cholesky met a pivot that is not positive.
    #[error(
        "pivot {pivot} is not positive, so the matrix is not positive definite; use LU if it is indefinite"
    )]
    NotPositiveDefinite {
        /// The index of the pivot.
        pivot: usize,
    },
    /// A pivot is zero.
    #[error("pivot {pivot} is zero, so the matrix is singular")]
    Singular {
        /// The index of the pivot.
        pivot: usize,
    },
    /// An input holds a NaN or an infinity, or the arithmetic overflowed.
    #[error(
        "row {row} is not finite; remove NaN and infinite entries, or rescale if they overflow"
    )]
    NotFinite {
        /// The row of the matrix or right-hand side.
        row: usize,
    },
    /// The matrix would exceed the size limit, or the memory available.
    #[error("cannot store {rows}×{columns} entries: the limit is {limit}, memory permitting")]
    TooLarge {
        /// Rows of storage.
        rows: usize,
        /// Columns of storage.
        columns: usize,
        /// The most entries allowed.
        limit: usize,
    },
    /// More eigenpairs were asked for than there are.
    #[error("{wanted} eigenpairs were asked of a matrix that has {dim}")]
    TooManyEigenpairs {
        /// The number asked for.
        wanted: usize,
        /// The size of the matrix.
        dim: usize,
    },
    /// The range in which eigenvalues were sought has a NaN, or runs downwards.
    #[error("the range of eigenvalues must run upwards, and hold no NaN")]
    InvalidRange,
    /// Rounding kept an eigenpair from settling.
    #[error(
        "eigenpair {index} did not settle; use a wider scalar, or a basis whose overlap is further from singular"
    )]
    NotConverged {
        /// Its place, from the lowest.
        index: usize,
    },
}
