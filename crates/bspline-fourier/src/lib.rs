//! From a measured frequency response to its Fourier series and completion.
//!
//! 1. [`CircleMap`] takes a band of frequencies to an arc I of the unit circle.
//! 2. A complex spline is put through the data there, by the crate `nalgebra-bspline`.
//! 3. [`fourier_coefficients`] integrates it exactly.
//! 4. [`complete`] finds the stable function that matches it best, from the [`Toeplitz`] matrices
//!    of the [`Arcs`].
//!
//! Inputs and results are `f32` or `f64`. Integrals and solves are done in `f64` for both.
#![cfg_attr(docsrs, feature(doc_cfg))]

mod circle;
mod coefficients;
mod completion;
mod regression;
mod scalar;
mod series;
#[cfg(feature = "serde")]
mod storage;
mod toeplitz;

pub use circle::{
    map::{CircleData, CircleMap, Symmetry},
    moebius,
};
pub use coefficients::{
    FourierMethod, FourierTransform, fourier_coefficients, fourier_integral, pieces::FourierInput,
};
pub use completion::{Completion, Regularization, complete};
pub use scalar::{Float, RealOrComplex};
pub use series::FourierSeries;
pub use toeplitz::{Toeplitz, arcs::Arcs};

/// For `nalgebra-bspline` only.
#[doc(hidden)]
pub mod fourier_internal {
    pub use crate::regression::{CircleSamples, complete_samples};
}
