//! The priors of the automatic smoother of curves, as `docs/method.md` states them.
//!
//! A cost is −2·ln of prior odds, and adds to the score. A spread is the standard deviation of a
//! random walk of log-weights from end to end. Each group names the benchmark that set it: the
//! tuning functions of `cargo xtask bench statistics`, or the real curves of `cargo xtask bench
//! real`.

use crate::solve::lanes::number::LANES;

// The curve. Set on the smooth and rough functions, and checked on the real curves.

/// The derivative and the spread of each candidate for a curve. The first is the classical spline.
pub(crate) const CURVES: [(usize, f64); LANES] =
    [(2, 0.0), (1, 12.0), (2, 6.0), (2, 14.0), (3, 4.0), (3, 10.0), (4, 0.0), (4, 6.0)];
/// The spreads that are tried where the derivative is given.
pub(crate) const SPREADS: [f64; LANES] = [0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 14.0, 20.0];
/// A spread of this or more is called wide. It suits a curve with separate features.
pub(crate) const WIDE: f64 = 10.0;
/// A wide walk reaches its nominal spread in at most this many rows. Further rows add steps of the same size.
pub(crate) const ROWS_OF_A_WIDE_WALK: f64 = 100.0;
/// The standard deviation of the linear trend in a penalty's log-weights, if the spread is not 0.
pub(crate) const PENALTY_TREND: f64 = 20.0;
/// The costs of derivatives 1 to 4.
pub(crate) const DERIVATIVE_COSTS: [f64; 4] = [21.5, 4.5, 0.0, 1.5];
/// Each derivative beyond the second also costs (this/sites)².
pub(crate) const SITES_FOR_A_BEND: f64 = 22.0;
/// The extra cost of any derivative but the second, for proportions and for densities. Outcomes of 0 and 1
/// show little of a curve, and an unpenalised parabola on the log scale overshoots where events are rare.
/// Both were set on the first five functions of each kind in `tests/suite/models.rs`.
pub(crate) const PROPORTION_COST: f64 = 16.0;
pub(crate) const DENSITY_COST: f64 = 3.0;
/// The extra cost of any derivative but the second, in a fit with covariates. An unpenalised parabola plus a
/// step covariate can imitate any gentle trend, and the step then gets too small a standard error. It was set
/// on the step in `tests/suite/models.rs`.
pub(crate) const COVARIATE_COST: f64 = 8.0;

// The curve where there are no sites. Set on the real curves and on records with gaps.

/// A curve that leaves the range of the data by the share e of it costs `SWING_TAIL`·ln(1 +
/// (e/`SWING`)²).
pub(crate) const SWING: f64 = 0.24;
pub(crate) const SWING_TAIL: f64 = 6.0;
/// Where no site lies under a B-spline, its coefficient differs from the next by about this share of the
/// range of the data.
pub(crate) const TENSION: f64 = 0.25;

// The level of the noise. Set on the rough functions, whose peaks it must not take, and on growing noise.

/// The prior density of ln σ is in proportion to this power of σ. The likelihood alone is flat at σ = 0,
/// and would often interpolate a small sample (Chung and others 2013).
pub(crate) const NOISE_POWER: f64 = 2.0;
/// The spread of each candidate for uneven noise, and whether it varies with the level of the curve (or with
/// x).
pub(crate) const NOISES: [(f64, bool); LANES] = [
    (1.0, false),
    (3.0, false),
    (7.0, false),
    (16.0, false),
    (1.0, true),
    (3.0, true),
    (7.0, true),
    (16.0, true),
];
/// The standard deviation of the steady trend of the noise's log-weights.
pub(crate) const NOISE_TREND: f64 = 10.0;
/// The noise level changes by at most this share of a change in the level of the curve.
pub(crate) const STEEPEST_NOISE: f64 = 0.5;
/// The costs of uneven noise that the caller did not ask for: along x, and along the level of the curve.
pub(crate) const UNEVEN_COSTS: [f64; 2] = [10.0, 6.0];
/// Uneven noise also costs (this/readings)², since among few readings a narrow peak looks like it.
pub(crate) const SITES_FOR_UNEVEN: f64 = 150.0;
/// The strength, as a number of rows, of the prior that proportions have only binomial scatter. Without it, a
/// table of five doses cannot tell its curve from overdispersion.
pub(crate) const BINOMIAL_BELIEF: f64 = 10.0;
/// The cost of noise that the readings at a site share.
pub(crate) const SHARED_COST: f64 = 6.0;

// The correlation of the noise. Set on simulated AR(1) noise, with white noise on top and without.

/// The greatest correlation that is tried when the caller has not asked for any, and its cost beyond ln m.
pub(crate) const MILD_CORRELATION: f64 = 0.4;
pub(crate) const MILD_COST: f64 = 2.0;
/// The prior of a drift falls off from a correlation length of this share of the record. A slower one is
/// what the user means by the curve.
pub(crate) const LONGEST_MEMORY: f64 = 0.05;
/// A correlation ρ costs this times −ln(1 − ρ²), so that a drift does not take a weak signal.
pub(crate) const WEAK_DRIFT: f64 = 6.0;
/// The cost of white noise on top of a drift.
pub(crate) const WHITE_COST: f64 = 2.0;
/// Under a strong drift, the cost of the finer basis that independent noise would choose. The detail that it
/// fits could as well be part of the drift.
pub(crate) const DETAIL_COST: f64 = 30.0;

// Outliers. Set on simulated outliers, and on clean rough functions.

/// An outlier lies at least this many standard deviations from where the other rows predict it.
pub(crate) const NEAREST_OUTLIER: f64 = 4.0;
/// The prior odds against an outlier after a good row, and against another after an outlier.
pub(crate) const OUTLIER_ODDS: f64 = 10.0;
pub(crate) const RUN_ODDS: f64 = 2.0;
/// A glitch reaches its size at once, unlike a peak. So a ramp is charged `RAMP_COST`: three consecutive
/// outliers, each of whose errors is a share in `RAMP_SHARES` of the next one's.
pub(crate) const RAMP_COST: f64 = 60.0;
pub(crate) const RAMP_SHARES: std::ops::Range<f64> = 0.1..0.8;
/// If at least this share of the rows are lone outliers, one ramp in each run is free.
pub(crate) const COMMON_OUTLIERS: f64 = 0.12;
/// Where outliers are modelled as a Markov chain, a run of 3 to `WIDEST_PEAK` of them is charged `RUN_COST`,
/// since it could be a peak.
pub(crate) const RUN_COST: f64 = 40.0;
pub(crate) const WIDEST_PEAK: usize = 14;
