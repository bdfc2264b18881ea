//! The numerical thresholds of interpolation, with their reasons. The figures in brackets are those of `f64`.

use bspline_core::{
    Real,
    internal::{epsilon, real, to_f64},
};

/// ε to this power.
#[derive(Clone, Copy, Debug)]
pub struct Threshold(pub f64);

impl Threshold {
    /// The threshold at the precision of `T`.
    pub fn of<T: Real>(self) -> f64 {
        to_f64(self.real::<T>())
    }

    /// The same as a `T`.
    pub fn real<T: Real>(self) -> T {
        epsilon::<T>().powf(real(self.0))
    }
}

/// An interpolant must keep two digits: its condition number times ε stays below this.
pub(crate) const INTERPOLATION_ERROR: f64 = 0.01;

/// Below this condition number an interpolation needs no pivoting and no second opinion: a quick
/// bound would have to be far out to hide an [`INTERPOLATION_ERROR`]. [2e6]
pub(crate) const PLAINLY_REGULAR: Threshold = Threshold(-0.4);

/// The tridiagonal cubic leaves to the general solver, which can judge the condition, a pivot below this
/// or a growth of errors beyond its inverse. [1e-8]
pub(crate) const SAFE_PIVOT: Threshold = Threshold(0.5);

/// Chords whose slopes differ by less than this share are one straight line, to Akima's rule. [2e-9]
pub(crate) const STRAIGHT: Threshold = Threshold(0.55);

/// The two ends of periodic data may differ by this share of the largest value. [1e-8]
pub(crate) const PERIODIC_ENDS: Threshold = Threshold(0.5);

/// A last site or point within this many ε of where the first recurs is that one again.
pub const CLOSING_ROUNDINGS: f64 = 4.0;
