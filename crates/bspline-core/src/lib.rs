//! B-spline bases, splines and their calculus.
//!
//! K is always the order, which is the degree plus one. A [`SplineBasis`] holds knots, and a
//! [`Spline`] adds coefficients. To make one from data, use the crate `nalgebra-bspline`.
//!
//! ```
//! use bspline_core::SplineBasis;
//!
//! let basis = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 5)?;
//! let cube = basis.project(|x| x * x * x)?;
//! assert!((cube.integral(0.0, 2.0) - 4.0).abs() < 1e-13);
//! assert!((cube.derivative().eval(1.0) - 3.0).abs() < 1e-13);
//! # Ok::<(), bspline_core::Error>(())
//! ```
#![cfg_attr(docsrs, feature(doc_cfg))]
#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;
#[cfg(not(feature = "std"))]
bspline_linalg::link_std!();

mod basis;
mod compare;
mod curve;
mod error;
mod extrapolation;
mod input;
mod knots;
mod numeric;
mod order;
mod parallel;
mod piecewise;
mod spline;
#[cfg(feature = "serde")]
mod storage;
mod tensor;
mod vector;

pub use basis::{
    SplineBasis,
    boundary::{Boundary, BoundaryBasis},
    dynamic::DynSplineBasis,
    evaluate::BasisValues,
    quadrature::Quadrature,
    single::{BasisElement, uniform_condition_number},
};
pub use bspline_linalg::{Real, Value};
pub use curve::{arc_length::ArcLength, closest::ClosestPoint};
pub use error::Error;
pub use extrapolation::Extrapolation;
#[cfg(feature = "mint")]
pub use input::points::mint_to_vectors;
pub use input::{
    columns::AsColumns,
    grid::GridValues,
    lists::AsList,
    points::{AsPoint, to_vectors},
    slices::{AsMutSlice, AsSlice},
};
pub use numeric::{newton::NewtonPolynomial, rational::rational_root};
pub use piecewise::PiecewisePolynomial;
pub use spline::{
    Spline,
    bezier::BezierPiece,
    extrema::{Extremum, ExtremumKind},
    inverse::Inverse,
};
#[cfg(feature = "std")]
pub use tensor::design::tensor_design_matrix;
pub use tensor::{TensorSpline, dynamic::DynTensorSpline, galerkin::tensor_inner_products};
pub use vector::VectorSpline;

/// Shared with the other crates of the workspace. Not part of the API: any release may change it.
#[doc(hidden)]
pub mod internal {
    pub use crate::basis::{
        basis_from,
        dynamic::{check_order, dyn_basis_from, dyn_knots_of},
        knots_of,
    };
    pub use crate::compare::reals;
    pub use crate::extrapolation::periodic::wrap;
    pub use crate::input::check;
    pub use crate::knots::{Knots, all_within, local, rows::Row};
    pub use crate::numeric::gauss::Gauss;
    pub use crate::parallel::{for_each_chunk, map_tasks, threads, try_for_each_chunk};
    pub use crate::spline::{batch::map_value_blocks, spline_from};
    #[cfg(feature = "serde")]
    pub use crate::storage::{
        dynamic::{read_spline, write_spline},
        header::{Header, flatten, unflatten},
    };
    pub use crate::tensor::line;
    pub use approx;
    pub use bspline_linalg::internal::*;
}
