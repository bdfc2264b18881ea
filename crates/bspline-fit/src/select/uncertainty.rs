//! The factors by which standard errors are widened.
//!
//! The covariance takes the noise level and the penalty as known, and the rows as independent. Each factor
//! here allows for one way in which that is false.

use super::{choose::Serial, model::priors::BINOMIAL_BELIEF, selected::Selected};
use bspline_core::{Real, internal::real};

/// Uneven noise is estimated locally, so the degrees of freedom of its level are divided by this.
const NUMBERS_IN_A_LEVEL: f64 = 3.0;
/// The long-run variance of a drift is estimated with this many degrees of freedom per effectively
/// independent reading.
const DRIFT_EFFICIENCY: f64 = 0.1;
/// The degrees of freedom of the noise level are at least this share of the readings.
const LEAST_FREEDOM: f64 = 0.3;

/// Student's t over the normal law at 97.5%, for ν degrees of freedom. The first two terms in 1/ν
/// are Fisher's, and the others make it right at ν = 1 and 2. It is within 0.1% everywhere.
pub fn student<T: Real>(dof: T) -> T {
    let u = T::one() / dof.max(T::one());
    let series = [1.2104, 1.4401, 1.5097, 0.0, 1.3227];
    T::one() + series.iter().rev().fold(T::zero(), |sum, &a| (sum + real(a)) * u)
}

/// The factor on the standard errors of an automatic fit. `noise_level` is estimated from the residuals,
/// which have `residual_dof` degrees of freedom. It is `None` if the caller gave sigmas, and the factor is
/// then 1.
pub(crate) fn widening(
    selected: &Selected,
    serial: Serial,
    residual_dof: f64,
    noise_level: Option<f64>,
) -> f64 {
    let Some(noise_level) = noise_level else { return 1.0 };
    let uneven = if selected.precisions.is_empty() { 1.0 } else { 1.0 / NUMBERS_IN_A_LEVEL };
    // A band rests on the long-run variance, which an estimated correlation leaves less certain.
    let is_estimated = selected.thinning > 1.0 && !matches!(serial, Serial::Given(_));
    let correlated = if is_estimated { DRIFT_EFFICIENCY / selected.thinning } else { 1.0 };
    // The model's σ also draws on the roughness of the curve and on the prior of the noise, so it can exceed
    // the level of the residuals.
    let misfit =
        Some(selected.sigma / noise_level).filter(|ratio| ratio.is_finite()).unwrap_or(1.0);
    // A curve that nearly interpolates leaves few residual degrees of freedom. Its band then rests on its
    // roughness, which all the readings help to estimate.
    student(residual_dof.max(LEAST_FREEDOM * selected.readings) * uneven * correlated).max(misfit)
}

/// The factor on the standard errors of a density with these degrees of freedom. A sample says little about
/// the smoothness of its density, least of all when the degrees of freedom are few. The factor was set on the
/// first five laws of `tests/suite/models.rs`.
pub(crate) fn doubtful_smoothness<T: Real>(dof: T) -> T {
    (T::one() + real::<T>(2.0) / dof.max(T::one())).sqrt()
}

/// The factor on the standard errors of proportions with this Pearson's χ². A prior adds a few rows with
/// binomial scatter, since a small table says little about its own scatter.
pub(crate) fn overdispersion(pearson: f64, residual_dof: f64) -> f64 {
    let (added, dof) = (0.5 * BINOMIAL_BELIEF, residual_dof.max(0.0));
    (((pearson + added) / (dof + added)).sqrt() * student(dof + added)).max(1.0)
}
