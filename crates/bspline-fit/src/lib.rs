//! From samples to a spline.
//!
//! | The data are | Use |
//! |---|---|
//! | Exact | [`interpolate`], [`Interpolation`], [`interpolate_hermite`], [`interpolate_pchip`], [`interpolate_makima`] |
//! | Noisy, and you have no preference | [`smooth`], [`Smoother`] |
//! | Counts, or successes out of trials | [`smooth_counts`], [`smooth_proportions`] |
//! | A sample from a distribution | [`smooth_density`] |
//! | Means over bins | [`smooth_bins`], [`interpolate_bins`] |
//! | Slopes, sums or blurred values | [`Observations`] |
//! | A trend with seasons or covariates | [`Additive`] |
//! | Noisy, and you choose the knots | [`LeastSquares`]; [`NormalEquations`] if they exceed memory |
//! | Noisy by a known amount | [`AdaptiveKnots`] |
//! | Points along a curve | [`CurveFitter`] |
//! | On a grid | [`interpolate_grid`], [`GridInterpolation`], [`smooth_grid`], [`fit_grid`] |
//! | Scattered in several variables | [`smooth_scattered`], [`ScatteredSmoother`], [`ScatteredLeastSquares`] |
//!
//! The crate `nalgebra-bspline` re-exports all of this with the spline types.
#![cfg_attr(docsrs, feature(doc_cfg))]

mod data;
mod methods;
mod model;
mod reduce;
mod report;
mod select;
mod solve;
mod thresholds;

#[doc(inline)]
pub use bspline_interpolate::{
    DynSpline, EndCondition, GridInterpolation, Interpolation, Interpolator, interpolate,
    interpolate_akima, interpolate_cubic_hermite, interpolate_grid, interpolate_grid_with,
    interpolate_hermite, interpolate_makima, interpolate_pchip, interpolate_pchip_components,
};
pub use data::{samples::Samples, scattered::ScatteredSamples};
pub use methods::{
    adaptive::AdaptiveKnots,
    additive::Additive,
    angles::{Angles, interpolate_angles, smooth_angles},
    bins::{BinInterpolation, interpolate_bins, smooth_bins},
    curve::{CurveFitter, Parameterization},
    density::{DensitySmoother, smooth_density},
    grid::least_squares::fit_grid,
    least_squares::LeastSquares,
    normal::NormalEquations,
    scattered::{
        least_squares::ScatteredLeastSquares,
        smoother::{ScatteredSmoother, smooth_grid, smooth_scattered},
    },
    smoothing::{
        Smoother, classical::SmoothingSpline, noise::smooth_counts,
        proportions::smooth_proportions, smooth,
    },
};
pub use model::{
    constraint::Constraint, functional::Functional, lambda::Lambda, observations::Observations,
    penalty::Penalty, shape::Shape,
};
pub use reduce::Method;
pub use report::{
    additive::AdditiveFit,
    counts::CountFit,
    density::DensityFit,
    fit::{Fit, Termination},
    grid::GridFit,
    proportions::ProportionFit,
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
