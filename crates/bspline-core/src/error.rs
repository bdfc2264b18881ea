//! The error of every spline operation.

use alloc::{boxed::Box, string::String};
use bspline_linalg::LinalgError;

/// What went wrong, where, and what would mend it.
///
/// Indices are the caller's and start at 0. Match on the variants and their numbers; the wording of
/// the strings may change.
///
/// ```
/// # use bspline_core::*;
/// let error = SplineBasis::<f64, 4>::clamped(&[0.0, f64::NAN, 1.0]).unwrap_err();
/// assert!(matches!(error, Error::NotFinite { index: 1, .. }));
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An entry of a list is NaN or infinite.
    #[error("{argument}[{index}] is NaN or infinite; remove or replace it{}", skipping(argument))]
    NotFinite {
        /// The list.
        argument: &'static str,
        /// The entry.
        index: usize,
    },
    /// An entry of a list is finite but not allowed.
    #[error("{argument}[{index}] is {}, but must be {requirement}", Number(*value))]
    InvalidEntry {
        /// The list.
        argument: &'static str,
        /// The entry.
        index: usize,
        /// Its value.
        value: f64,
        /// What is allowed.
        requirement: &'static str,
    },
    /// A single number is not allowed.
    #[error("{argument} is {}, but must be {requirement}", Number(*value))]
    InvalidArgument {
        /// Its name.
        argument: &'static str,
        /// Its value.
        value: f64,
        /// What is allowed.
        requirement: &'static str,
    },
    /// A list has the wrong length.
    #[error("{argument} has {found} entries, but must have {expected}")]
    LengthMismatch {
        /// The list.
        argument: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// There are too few of something.
    #[error("too few {what}: {needed} needed, {found} given")]
    TooFew {
        /// What is lacking.
        what: &'static str,
        /// The least that will do.
        needed: usize,
        /// The number given.
        found: usize,
    },
    /// A size is beyond its limit.
    #[error("too many {what}: the limit is {limit}, and {found} were asked for")]
    TooMany {
        /// What was counted.
        what: &'static str,
        /// The most allowed.
        limit: usize,
        /// The number asked for.
        found: usize,
    },
    /// A list is out of order.
    #[error(
        "{argument}[{index}] {}",
        if *argument == "knots" {
            "is less than the entry before it; sort the list"
        } else {
            "repeats the entry before it, or is less; drop the repeats and sort the list (only a knot vector may have repeats)"
        }
    )]
    NotIncreasing {
        /// The list.
        argument: &'static str,
        /// The first entry out of order.
        index: usize,
    },
    /// Two entries that must differ are equal.
    #[error("{argument}[{first}] and {argument}[{second}] are equal; {}", unrepeating(argument))]
    Repeated {
        /// The list.
        argument: &'static str,
        /// The lower index.
        first: usize,
        /// The higher index.
        second: usize,
    },
    /// A knot occurs more often than the order.
    #[error(
        "the knot {knot:?} occurs more than {order} times, the most that order {order} allows (the order is the degree plus one)"
    )]
    KnotMultiplicity {
        /// Its value.
        knot: f64,
        /// The order of the basis.
        order: usize,
    },
    /// A point lies outside the domain of the basis.
    #[error(
        "{argument}[{index}] = {x:?} lies outside the domain [{start:?}, {end:?}]; stay within it, or use a wider basis"
    )]
    OutsideDomain {
        /// The list.
        argument: &'static str,
        /// The entry.
        index: usize,
        /// Its value.
        x: f64,
        /// The left end of the domain.
        start: f64,
        /// The right end of the domain.
        end: f64,
    },
    /// The data do not determine the spline on some interval.
    #[error(
        "too little data between x = {start:?} and x = {end:?} to determine the spline; add points, cover it with a penalty or use fewer knots"
    )]
    NoData {
        /// The left end of the interval.
        start: f64,
        /// The right end of the interval.
        end: f64,
    },
    /// The knots do not interlace the sites of an interpolation.
    #[error(
        "the site x[{index}] = {x:?} must lie between the knots {start:?} and {end:?} (the Schoenberg–Whitney condition); move the knots, or leave their choice to the library"
    )]
    SchoenbergWhitney {
        /// The site.
        index: usize,
        /// Its value.
        x: f64,
        /// The left end of the support of its B-spline.
        start: f64,
        /// The right end of that support.
        end: f64,
    },
    /// Rounding would decide the result.
    #[error(
        "the problem is too ill-conditioned for this precision (condition number {condition:.1e}); {remedy}"
    )]
    IllConditioned {
        /// An estimate of the condition number; infinite if the problem is singular.
        condition: f64,
        /// What to change.
        remedy: &'static str,
    },
    /// No spline meets a target.
    #[error("{what} of {target:?} cannot be reached; the nearest that can is {nearest:?}")]
    Unreachable {
        /// The quantity.
        what: &'static str,
        /// The value asked for.
        target: f64,
        /// The nearest value that can be reached.
        nearest: f64,
    },
    /// No spline meets all the constraints.
    #[error("{constraint} contradicts or repeats {others}; remove or relax one of them")]
    Contradictory {
        /// One constraint.
        constraint: String,
        /// What it conflicts with.
        others: String,
    },
    /// A covariate adds nothing to the other terms of a model.
    #[error(
        "column {column} of the covariates is a combination of {others}, so their effects cannot be told apart; drop one of them"
    )]
    Collinear {
        /// Its index.
        column: usize,
        /// The terms that it repeats.
        others: String,
    },
    /// Arguments or options that are each valid do not go together.
    #[error("{reason}")]
    Incompatible {
        /// The conflict and its remedy.
        reason: &'static str,
    },
    /// An iteration used up its steps.
    #[error(
        "{what} stopped at an error of {error:.1e}; ask for less accuracy, or improve the conditioning"
    )]
    NotConverged {
        /// The iteration.
        what: &'static str,
        /// The error that remained.
        error: f64,
    },
    /// The input is finite, but the result is not.
    #[error("{what} left the range of the scalar type; rescale the input")]
    Overflow {
        /// The quantity.
        what: &'static str,
    },
    /// The fault lies on one axis of a grid.
    #[error("axis {axis}: {error}")]
    Axis {
        /// The axis.
        axis: usize,
        /// The fault.
        error: Box<Error>,
    },
    /// An operation on a band matrix failed.
    #[error(transparent)]
    Linalg(#[from] LinalgError),
    /// The data do not determine a spline of several variables round some point.
    #[error(
        "too little data near {point:?} to determine the spline; add points there, give a penalty or a stronger one, or use fewer knots"
    )]
    NoDataNear {
        /// The middle of the B-spline that is determined least well.
        point: alloc::vec::Vec<f64>,
    },
    /// A spline that should be monotone is not.
    #[error(
        "the spline turns at x = {x:?}, so it has no inverse; `restrict` it to one side, or make it by `interpolate_pchip` or with a `Shape`"
    )]
    NotMonotone {
        /// Its first turning point.
        x: f64,
    },
    /// There is no telling which way a rotation went.
    #[error(
        "{argument}[{first}] and {argument}[{second}] are half a turn apart or more, so the way from one to the other is ambiguous; add a rotation between them, or fit the two sides apart"
    )]
    HalfTurn {
        /// The list.
        argument: &'static str,
        /// The earlier rotation.
        first: usize,
        /// The later one.
        second: usize,
    },
    /// The fault lies in one of several series.
    #[error("column {column}: {error}")]
    Column {
        /// The series.
        column: usize,
        /// The fault.
        error: Box<Error>,
    },
}

/// The further remedy for a list that may mark missing measurements by NaN.
fn skipping(argument: &str) -> &'static str {
    match argument {
        "x" | "y" | "weights" | "sigmas" => {
            ", or give a fit `Samples::skipping_nan` if NaN marks missing rows"
        }
        "values" => {
            ", or use `smooth_grid` or `ScatteredSamples::skipping_nan` if NaN marks missing ones"
        }
        _ => "",
    }
}

/// The remedy for a repeat in this list.
fn unrepeating(argument: &str) -> &'static str {
    match argument {
        "x" | "t" => "drop one, or smooth instead of interpolating",
        "points" => "drop one, as points that coincide give a curve no length to run along",
        _ => "drop one, as they are too close to tell apart",
    }
}

/// Shows a whole number without a fraction, and a very large or small one with an exponent.
struct Number(f64);

impl core::fmt::Display for Number {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let whole = self.0 as i32;
        if f64::from(whole) == self.0 { write!(f, "{whole}") } else { write!(f, "{:?}", self.0) }
    }
}
