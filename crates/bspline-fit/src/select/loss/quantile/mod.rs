//! Quantile curves: the least Σ vᵢ·ρ(yᵢ − f(xᵢ)) plus a penalty, where ρ(r) is τ·r above zero and (τ−1)·r
//! below (Koenker and Bassett 1978).
//!
//! The smoothness is chosen on pseudo-data f + ψ/d, where ψ is the slope of ρ and d the density of
//! the noise at its quantile (Oh, Lee and Nychka 2011). Their least-squares fit with the weights
//! v·d is f itself, and has the covariance that the quantile curve has for many points.

pub(crate) mod blurred;
pub(crate) mod exact;
pub(crate) mod pilot;

use crate::data::order::quantile;

/// The sparsity 1/d, from the spacing of the residuals round their quantile. The bandwidth is `wider` times
/// that of Hall and Sheather (1988) for nearly normal noise. The result is zero if the residuals there are
/// all equal.
fn sparsity(residuals: &mut [f64], tau: f64, wider: f64) -> f64 {
    let m = residuals.len() as f64;
    let width = wider * (2.0 * (tau * (1.0 - tau)).powf(0.75) / m.cbrt()).max(2.0 / m);
    // The interval keeps clear of the far tail, where outliers would set its length.
    let (low, high) = ((tau - width).max(0.4 * tau), (tau + width).min(1.0 - 0.4 * (1.0 - tau)));
    (quantile(residuals, high) - quantile(residuals, low)) / (high - low)
}
