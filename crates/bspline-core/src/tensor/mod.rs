//! Tensor-product splines.

mod evaluate;
mod grid;

use crate::{basis::SplineBasis, error::Error, extrapolation::Extrapolation, input::check};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value};

/// The function Σ c\[i₁, …, i_D\]·B_i₁(x₁)⋯B_i_D(x_D) of D variables, of order K in each.
///
/// Each axis has its own basis, open or periodic, and its own [`Extrapolation`]. In every list of
/// coefficients or values the last axis varies fastest.
///
/// ```
/// # use bspline_core::*;
/// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
/// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
/// assert_eq!(xy.eval([0.5, 0.25]), 0.125);
/// assert_eq!(xy.gradient([0.5, 0.25]), [0.25, 0.5]);
/// assert_eq!(xy.integral([0.0, 0.0], [1.0, 1.0]), 0.25);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TensorSpline<T, const K: usize, const D: usize, V = T> {
    bases: [SplineBasis<T, K>; D],
    coefficients: Vec<V>,
    extrapolation: [Extrapolation; D],
    strides: [usize; D],
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> TensorSpline<T, K, D, V> {
    /// The spline with a coefficient for each combination of B-splines.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::NotFinite`].
    pub fn new(bases: [SplineBasis<T, K>; D], coefficients: Vec<V>) -> Result<Self, Error> {
        const { assert!(D >= 1, "a tensor spline has at least one axis") };
        let size = |from: usize| {
            bases[from..].iter().fold(1_usize, |size, basis| size.saturating_mul(basis.dim()))
        };
        check::length("coefficients", size(0), coefficients.len())?;
        check::finite("coefficients", &coefficients)?;
        let strides = core::array::from_fn(|axis| size(axis + 1));
        let spline =
            Self { bases, coefficients, extrapolation: [Extrapolation::default(); D], strides };
        Ok(spline.with_extrapolation([Extrapolation::default(); D]))
    }

    /// The same spline with a rule for each axis outside its domain. A periodic axis still wraps.
    #[must_use]
    pub fn with_extrapolation(self, extrapolation: [Extrapolation; D]) -> Self {
        let extrapolation =
            core::array::from_fn(|axis| self.bases[axis].effective(extrapolation[axis]));
        Self { extrapolation, ..self }
    }

    /// The rule of each axis.
    pub fn extrapolation(&self) -> [Extrapolation; D] {
        self.extrapolation
    }

    /// The basis of each axis.
    pub fn bases(&self) -> &[SplineBasis<T, K>; D] {
        &self.bases
    }

    /// The coefficients; the last axis varies fastest.
    pub fn coefficients(&self) -> &[V] {
        &self.coefficients
    }
}
