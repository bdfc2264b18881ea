//! The thresholds of the fits that depend on the precision, with their reasons.
//!
//! Each is a power of the precision ε, so none depends on the units of the data. The figures in
//! brackets are those of `f64`. Constants of a statistical model stand beside that model.

use bspline_interpolate::interpolate_internal::Threshold;

// The data.

/// Rows with a weight below this share of the largest are ignored in choosing the offset. In units of its
/// sigma, such a row then loses far less to rounding than the heaviest row does. [1e-8]
pub(crate) const LIGHT_WEIGHT: Threshold = Threshold(0.5);

/// A component below this share of the largest gets a scale of its own, lest it underflow. Raised
/// to this share, it still adds nothing to a sum of squares. [3e-24]
pub(crate) const SMALL_COMPONENT: Threshold = Threshold(1.5);

/// Two computed sites that should be equal differ by up to this many ε times their size: one
/// rounding in making each, and one in the period that wraps it.
pub(crate) const SITE_ROUNDINGS: f64 = 2.0;

/// Unwrapped sites that are equal to rounding are ties only if they are also this much closer than
/// the mean spacing. Otherwise x is just coarsely resolved, as time stamps are in `f32`.
pub(crate) const TIE_SPACING: f64 = 1e-3;

/// The automatic smoother merges a cluster of sites if they are closer than the first number times the usual
/// spacing, and the next sites are further off than the second number times the cluster's width.
pub(crate) const CLUSTER_SPACING: f64 = 1e-5;
pub(crate) const CLUSTER_ISOLATION: f64 = 1e3;

/// A solve reproduces exact data to about this many ε. A smaller residual says nothing about λ.
pub(crate) const SOLVE_ROUNDINGS: f64 = 16.0;

// Cholesky or QR. The magnification is the squared factor by which rounding errors in the rows of
// the data grow in the coefficients: Cholesky loses that much, and QR its root.

/// `Method::Auto` keeps Cholesky up to this magnification, which leaves 60% of the digits. [2e6]
pub(crate) const CHOLESKY_PREFERRED: Threshold = Threshold(-0.4);

/// Where QR is not available, Cholesky is refused beyond this, which leaves 25% of the digits. [5e11]
pub(crate) const CHOLESKY_USABLE: Threshold = Threshold(-0.75);

/// Beyond this magnification QR has lost a quarter of the digits, and its result is refined. [7e7]
pub(crate) const QR_NEEDS_REFINING: Threshold = Threshold(-0.5);

/// If the sites alone magnify by more than this, QR loses half the digits, and is refused. [5e15]
pub(crate) const QR_USABLE: Threshold = Threshold(-1.0);

/// A second step of refinement that still changes this share of the result is not converging.
pub(crate) const REFINEMENT_SETTLED: f64 = 0.01;

/// Cholesky's residual is a difference of sums. Below this share of them it has kept too few digits
/// to choose λ or a knot by. [9e-8]
pub(crate) const RESIDUAL_CHOOSES: Threshold = Threshold(0.45);

/// Below this share it has lost a quarter of its digits, and is summed again for the report. [1e-4]
pub(crate) const RESIDUAL_REPORTED: Threshold = Threshold(0.25);

/// A row that depends on the earlier ones leaves a remainder of relative size ε, which enters a sum
/// of squares as this. [5e-32]
pub(crate) const DEPENDENT_ROW: Threshold = Threshold(2.0);

/// A direction is undetermined if all rows together, each scaled to size 1, give it less weight than this. It
/// lies well above `DEPENDENT_ROW`. [9e-26]
pub(crate) const UNDETERMINED: Threshold = Threshold(1.6);

/// A run of points is condensed by Cholesky if no pivot falls below this share of their weight.
/// [7e-7]
pub(crate) const CONDENSED_PIVOT: Threshold = Threshold(0.39);

/// Points are reduced as one block only if their weights are within this factor of the first's. The
/// lightest row then loses at most that factor more than it would by rotations.
pub(crate) const BLOCK_WEIGHTS: f64 = 16.0;

// The search for λ.

/// The greatest weight of a row of a local penalty, over that of its data. Rounding the row moves
/// the curve by ε times the root of this. [4e19]
pub(crate) const STIFFEST_ROW: Threshold = Threshold(-1.25);

/// The least weight of such a row. Below it the fit interpolates to more digits than a search needs. [2e-12]
pub(crate) const LOOSEST_ROW: Threshold = Threshold(0.75);

/// The least λ, relative to the one that balances the data. It moves no fitted value, yet stays
/// well above `DEPENDENT_ROW`, so that it still decides what the data leave open. [3e-24]
pub(crate) const LEAST_LAMBDA: Threshold = Threshold(1.5);

/// Where rounding puts a false penalty ν on the null space, λ is surely safe up to ν to this power:
/// a little short of ν^(−1/2), where the errors of a finite λ and of rounding are equal.
pub(crate) const SAFE_LAMBDA_POWER: f64 = -0.4;

/// Degrees of freedom that change by more than this over a factor e² in λ have not reached their
/// limit.
pub(crate) const DOF_UNSETTLED: f64 = 0.2;

/// If the terms of a trace are this many times its bound, their sum has cancelled, and the trace's other
/// formula is tried.
pub(crate) const TRACE_CANCELS: f64 = 1e3;

/// The relative accuracy of a target for the degrees of freedom, which are themselves only as good
/// as `CHOLESKY_PREFERRED` leaves them. [5e-7]
pub(crate) const DOF_ACCURACY: Threshold = Threshold(0.4);

/// The relative accuracy of a target for the residual, but no finer than 1e-6. [1e-8]
pub(crate) const RESIDUAL_ACCURACY: Threshold = Threshold(0.5);

/// Residual degrees of freedom below this share of the points are rounding, and give no estimate of
/// the noise. [1e-8]
pub(crate) const NO_RESIDUAL_DOF: Threshold = Threshold(0.5);

// Constraints and shapes.

/// Every result meets its constraints and shapes to this share of the variation of the data and of
/// the curve, or is refused. [1e-8]
pub(crate) const CONSTRAINT_TOLERANCE: Threshold = Threshold(0.5);

/// A constraint nearer than this to the span of the earlier ones repeats or contradicts them.
/// [2e-12]
pub(crate) const REPEATED_CONSTRAINT: Threshold = Threshold(0.75);

/// The weight of a constraint that is a row of the band, over that of its surroundings. Its bias is
/// the reciprocal, and rounding grows by the root; both stay within `CONSTRAINT_TOLERANCE`. [5e11]
pub(crate) const HEAVY_CONSTRAINT: Threshold = Threshold(-0.75);

/// As `HEAVY_CONSTRAINT`, for an active inequality when the degrees of freedom are counted. Runs of
/// inequalities act through differences, so they need more weight. Times `DEPENDENT_ROW` it is still
/// negligible. [3e23]
pub(crate) const BINDING_INEQUALITY: Threshold = Threshold(-1.5);

/// Coefficients that violate a shape by at most this many ε count as having it.
pub(crate) const SHAPE_ROUNDINGS: f64 = 8.0;

/// The interior-point method stops at this share of its first gap. Where a multiplier and its slack
/// both vanish, the error is the root of the gap. [7e-29]
pub(crate) const GAP_WANTED: Threshold = Threshold(1.8);

/// If the method breaks down earlier, this share of the first gap is accepted. [2e-12]
pub(crate) const GAP_ACCEPTED: Threshold = Threshold(0.75);

// Scattered points. These fits use normal equations in `f64`, whatever the caller's scalar.

/// Points count as lying on a line or plane if they leave it by less than this share of their extent.
pub(crate) const FLAT_CLOUD: f64 = 1e-6;

/// Where λ is chosen, the greatest ratio of the largest weight to the 10% quantile of the weights. No λ is
/// tried below [`FIELD_RESIDUAL`] of the total weight, and that λ must still be weak beside the light points.
pub(crate) const SEARCHED_WEIGHTS: f64 = 1e11;

/// The most by which a weight may exceed the median one. The others then keep six digits.
pub(crate) const HEAVIEST_POINT: f64 = 1e10;

/// An unpenalised function is undetermined if the data give it less than this share of their total weight,
/// which is a few hundred ε.
pub(crate) const FREE_FUNCTION: f64 = 1e-13;

/// Without a penalty, a coefficient is not determined if its variance is this many times a point's.
pub(crate) const LOOSEST_COEFFICIENT: f64 = 1e8;

/// With a penalty, a coefficient is not determined if it magnifies rounding by this much, which leaves two
/// digits to refine from.
pub(crate) const FIELD_MAGNIFICATION: f64 = 1e14;

/// The least λ of a search, relative to the one that balances the data. The fit then interpolates to
/// about as many digits, and the penalty still stands well above their rounding.
pub(crate) const LEAST_FIELD_LAMBDA: f64 = 1e-7;

/// Rounding in the penalty of one axis stays below this share of the weakest part of another's.
pub(crate) const PENALTY_ROUNDING: f64 = 1e-3;

/// A residual that is computed as a difference of sums is only rounding error below this share of the sums.
pub(crate) const FIELD_RESIDUAL: f64 = 1e-13;

/// Values that agree to this share of their variation may be copies, one of which was rounded to `f32`.
pub(crate) const COPIED_VALUE: f64 = 1e-6;
