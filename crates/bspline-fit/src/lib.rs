//! From samples to a spline.
//!
//! | The data are | Use |
//! |---|---|
//! | Exact | [`interpolate`], [`Interpolation`], [`interpolate_hermite`], [`interpolate_pchip`], [`interpolate_makima`] |
//! | Noisy, and you have no preference | [`smooth`], [`Smoother`] |
//! | Counts | [`smooth_counts`] |
//! | Noisy, and you choose the knots | [`LeastSquares`]; [`NormalEquations`] if they exceed memory |
//! | Noisy by a known amount | [`AdaptiveKnots`] |
//! | Points along a curve | [`CurveFitter`] |
//! | On a grid | [`interpolate_grid`], [`GridInterpolation`], [`smooth_grid`], [`fit_grid`] |
//! | Scattered in several variables | [`smooth_scattered`], [`ScatteredSmoother`], [`ScatteredLeastSquares`] |
//!
//! The crate `nalgebra-bspline` re-exports all of this with the spline types.

mod data;
mod methods;
mod model;
mod reduce;
mod report;
mod select;
mod solve;
mod thresholds;

pub use data::{samples::Samples, scattered::ScatteredSamples};
pub use methods::{
    adaptive::AdaptiveKnots,
    angles::{Angles, interpolate_angles, smooth_angles},
    curve::{CurveFitter, Parameterization},
    grid::{
        interpolate::{GridInterpolation, interpolate_grid, interpolate_grid_with},
        least_squares::fit_grid,
    },
    interpolation::{
        EndCondition, Interpolation,
        akima::{interpolate_akima, interpolate_makima},
        hermite::{interpolate_cubic_hermite, interpolate_hermite},
        interpolate,
        interpolator::Interpolator,
        pchip::{interpolate_pchip, interpolate_pchip_components},
    },
    least_squares::LeastSquares,
    normal::NormalEquations,
    scattered::{
        least_squares::ScatteredLeastSquares,
        smoother::{ScatteredSmoother, smooth_grid, smooth_scattered},
    },
    smoothing::{Smoother, classical::SmoothingSpline, noise::smooth_counts, smooth},
};
pub use model::{
    constraint::Constraint, functional::Functional, lambda::Lambda, penalty::Penalty, shape::Shape,
};
pub use reduce::Method;
pub use report::{
    counts::CountFit,
    dynamic::DynSpline,
    fit::{Fit, Termination},
    grid::GridFit,
    scattered::ScatteredFit,
};

/// What the other crates of this library need. It may change in any release.
#[doc(hidden)]
pub mod fit_internal {
    use crate::Smoother;
    pub use crate::{
        data::copies::Copies,
        select::{search::descent::downhill, uncertainty::student},
    };
    use bspline_core::Real;

    /// A smoother for even and independent noise, whose fits have a
    /// [`Local`](crate::Penalty::Local) penalty, and a second one if there are gaps.
    pub fn bare_smoother<T: Real, const K: usize>() -> Smoother<T, K> {
        let mut smoother = Smoother::new().correlation(T::zero());
        smoother.bare = true;
        smoother
    }
}
