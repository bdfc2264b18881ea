#![doc = include_str!("guide.md")]
#![cfg_attr(docsrs, feature(doc_cfg))]

pub mod guide;
mod response;

#[cfg(feature = "mint")]
pub use bspline_core::mint_to_vectors;
pub use bspline_core::{
    ArcLength, AsColumns, AsList, AsMutSlice, AsPoint, AsSlice, BasisElement, BasisValues,
    BezierPiece, Boundary, BoundaryBasis, ClosestPoint, DynSplineBasis, DynTensorSpline, Error,
    Extrapolation, Extremum, ExtremumKind, GridValues, Inverse, NewtonPolynomial,
    PiecewisePolynomial, Quadrature, Real, Spline, SplineBasis, TensorSpline, Value, VectorSpline,
    rational_root, tensor_design_matrix, tensor_inner_products, to_vectors,
    uniform_condition_number, with_order,
};
pub use bspline_fit::*;
pub use bspline_fourier::*;
pub use bspline_linalg::{
    BandCholesky, BandLu, BandMatrix, BandQr, Element, LinalgError, SymmetricBand,
};
pub use bspline_motion::*;
/// The version of nalgebra that this crate is built on.
pub use nalgebra;
#[doc(no_inline)]
pub use nalgebra::Complex;
/// The version of nalgebra-sparse that design matrices come from.
pub use nalgebra_sparse;
/// The version of num-complex that [`Complex`] comes from.
pub use num_complex;
pub use response::{CompletedResponse, ResponseCompleter, complete_response};
/// The version of simba that the scalars and [`Spline::eval_lanes`] use.
pub use simba;
