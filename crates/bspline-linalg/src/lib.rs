//! Band matrices and their factorisations, for real and complex entries.
//!
//! | Matrix | Factorisation |
//! |---|---|
//! | [`SymmetricBand`], symmetric or Hermitian | [`BandCholesky`] |
//! | [`BandMatrix`] | [`BandLu`] |
//! | Tall, given one row at a time | [`BandQr`] |
//!
//! [`SymmetricBand::lowest_eigenpairs`] solves the generalised eigenvalue problem.
//!
//! Each also has a cyclic form, whose band wraps round the corners. Time is O(n·b²) and memory
//! O(n·b) for bandwidth b. Right-hand sides are nalgebra matrices or views.
//!
//! ```
//! use bspline_linalg::SymmetricBand;
//! use nalgebra::DVector;
//!
//! let a = SymmetricBand::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?;
//! let x = a.cholesky()?.solve(&DVector::from_vec(vec![1.0, 0.0, 1.0]))?;
//! assert!((x - DVector::repeat(3, 1.0)).norm() < 1e-15);
//! # Ok::<(), bspline_linalg::LinalgError>(())
//! ```
#![cfg_attr(docsrs, feature(doc_cfg))]
#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod band;
mod dispatch;
mod eigen;
mod error;
mod factor;
mod scalar;

pub use band::{general::BandMatrix, symmetric::SymmetricBand};
pub use error::LinalgError;
pub use factor::{cholesky::BandCholesky, lu::BandLu, qr::BandQr};
pub use scalar::{
    real::{Element, Real},
    value::Value,
};

/// Shared with the other crates of the workspace. Not part of the API: any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::band::{
        storage::{dense_zeros, filled},
        symmetric::trace_of_product,
    };
    pub use crate::factor::{
        lu::solve_rows as lu_solve_rows, reduction::Reduction, staircase::Staircase,
        triangle::Triangle,
    };
    pub use crate::scalar::{
        linear::Linear,
        real::{count, epsilon, largest, mul_add, nan, real, tiny, to_f64},
    };
}
