//! From samples to a spline.
//!
//! | The data are | Use |
//! |---|---|
//! | Exact | [`interpolate`], [`Interpolation`], [`interpolate_hermite`], [`interpolate_pchip`] |
//! | Noisy, and you have no preference | [`smooth`], [`Smoother`] |
//! | Noisy, and you choose the knots | [`LeastSquares`]; [`NormalEquations`] if they exceed memory |
//! | Noisy by a known amount | [`AdaptiveKnots`] |
//! | Points along a curve | [`CurveFitter`] |
//! | On a grid | [`interpolate_grid`], [`fit_grid`] |
//!
//! The crate `nalgebra-bspline` re-exports all of this with the spline types.

mod adaptive;
mod curve;
mod data;
mod grid;
mod interpolation;
mod least_squares;
mod normal;
mod penalty;
mod smoothing;
mod solver;

pub use adaptive::{AdaptiveKnots, Termination};
pub use curve::{CurveFitter, Parameterization};
pub use data::samples::Samples;
pub use grid::{
    interpolate::{interpolate_grid, interpolate_grid_with},
    least_squares::{GridFit, fit_grid},
};
pub use interpolation::{
    EndCondition, Interpolation,
    hermite::{interpolate_cubic_hermite, interpolate_hermite},
    interpolate,
    interpolator::Interpolator,
    pchip::interpolate_pchip,
};
pub use least_squares::{
    LeastSquares,
    fit::Fit,
    options::{Constraint, Lambda, Method, Shape},
};
pub use normal::NormalEquations;
pub use penalty::Penalty;
pub use smoothing::{Smoother, classical::SmoothingSpline, smooth};
