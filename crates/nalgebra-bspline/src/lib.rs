#![doc = include_str!("guide.md")]

pub use bspline_core::{
    ArcLength, AsMutSlice, AsSlice, BasisElement, BasisValues, BezierPiece, ClosestPoint,
    DynSplineBasis, DynTensorSpline, Error, Extrapolation, Extremum, ExtremumKind, GridValues,
    NewtonPolynomial, PiecewisePolynomial, Real, Spline, SplineBasis, TensorSpline, Value,
    VectorSpline, rational_root, tensor_design_matrix, uniform_condition_number, with_order,
};
pub use bspline_fit::*;
pub use bspline_fourier::*;
pub use bspline_linalg::{
    BandCholesky, BandLu, BandMatrix, BandQr, Element, LinalgError, SymmetricBand,
};
/// The version of nalgebra that this crate is built on.
pub use nalgebra;
#[doc(no_inline)]
pub use nalgebra::Complex;
/// The version of nalgebra-sparse that design matrices come from.
pub use nalgebra_sparse;
