//! B-splines through exact data.
//!
//! | You want | Use |
//! |---|---|
//! | A cubic spline | [`interpolate`] |
//! | Another order, other ends, or a period | [`Interpolation`]; [`Interpolator`] for many y at the same x |
//! | No overshoot | [`interpolate_pchip`], [`interpolate_makima`] |
//! | Given slopes | [`interpolate_cubic_hermite`], [`interpolate_hermite`] |
//! | A table in several variables | [`interpolate_grid`], [`GridInterpolation`] |
//! | An order that is read at run time | [`DynSpline`] |
//!
//! ```
//! let spline = bspline_interpolate::interpolate(&[0.0_f64, 1.0, 2.0, 3.0], &[0.0, 1.0, 8.0, 27.0])?;
//! assert!((spline.eval(1.5) - 3.375).abs() < 1e-14);
//! # Ok::<(), bspline_interpolate::Error>(())
//! ```
//!
//! Without the default feature `std`, this crate is `no_std`, and needs `alloc` and the feature `libm`.
//! The crate `nalgebra-bspline` re-exports it, with the fits to noisy data.
#![cfg_attr(docsrs, feature(doc_cfg))]
#![no_std]

extern crate alloc;
bspline_linalg::link_std!();

mod data;
mod dynamic;
mod line;
mod table;
mod thresholds;

#[cfg(feature = "mint")]
#[doc(no_inline)]
pub use bspline_core::mint_to_vectors;
#[doc(no_inline)]
pub use bspline_core::{
    ArcLength, AsColumns, AsList, AsMutSlice, AsPoint, AsSlice, BasisValues, BezierPiece,
    ClosestPoint, DynSplineBasis, DynTensorSpline, Error, Extrapolation, Extremum, ExtremumKind,
    GridValues, Inverse, PiecewisePolynomial, Real, Spline, SplineBasis, TensorSpline, Value,
    VectorSpline, to_vectors, with_order,
};
#[doc(no_inline)]
pub use bspline_linalg::LinalgError;
pub use dynamic::DynSpline;
pub use line::{
    EndCondition, Interpolation,
    akima::{interpolate_akima, interpolate_makima},
    hermite::{interpolate_cubic_hermite, interpolate_hermite},
    interpolate,
    interpolator::Interpolator,
    pchip::{interpolate_pchip, interpolate_pchip_components},
};
/// The version of nalgebra that this crate is built on.
pub use nalgebra;
pub use table::{GridInterpolation, interpolate_grid, interpolate_grid_with};

/// Shared with the other crates of the workspace. Not part of the API: any release may change it.
#[doc(hidden)]
pub mod interpolate_internal {
    pub use crate::{
        data::{grid::Grid, order, range},
        line::layout::midpoints,
        table::axes::{LineMap, along_axes},
        thresholds::{CLOSING_ROUNDINGS, Threshold},
    };
}
