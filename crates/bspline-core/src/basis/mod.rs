//! B-spline bases.

pub(crate) mod boundary;
mod construct;
pub(crate) mod dynamic;
pub(crate) mod evaluate;
pub(crate) mod functional;
mod greville;
mod matrices;
mod outer;
pub(crate) mod quadrature;
mod regression;
pub(crate) mod single;

use crate::knots::Knots;
use alloc::{sync::Arc, vec::Vec};
use bspline_linalg::Real;
use core::ops::RangeInclusive;

/// The B-splines of order K, that is of degree K − 1, on a knot vector t.
///
/// With n + K knots there are n B-splines. B-spline i is positive on (tᵢ, tᵢ₊ₖ), and they sum to 1
/// on the domain [tₖ₋₁, tₙ]. In a periodic basis the last K − 1 are the first again, a period later,
/// so it has one B-spline for each interval. Clones share their knots.
///
/// ```
/// # use bspline_core::*;
/// let basis = SplineBasis::<f64, 3>::uniform(0.0..=2.0, 2)?;
/// assert_eq!(basis.knots(), [0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 2.0]);
/// assert_eq!(basis.dim(), 4);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SplineBasis<T, const K: usize> {
    pub(crate) knots: Arc<Knots<T>>,
}

/// The basis on knots of order K.
pub fn basis_from<T: Real, const K: usize>(knots: Knots<T>) -> SplineBasis<T, K> {
    const { assert!(K >= 1, "the order K is the degree plus one, so it is at least 1") };
    debug_assert_eq!(knots.order, K);
    SplineBasis { knots: Arc::new(knots) }
}

/// The knots of a basis.
#[inline(always)]
pub fn knots_of<T: Real, const K: usize>(basis: &SplineBasis<T, K>) -> &Knots<T> {
    &basis.knots
}

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The whole knot vector, with the K − 1 knots beyond each end of the domain. For each distinct
    /// knot once, choose [`breakpoints`](Self::breakpoints).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// assert_eq!(hats.knots(), [0.0, 0.0, 1.0, 2.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn knots(&self) -> &[T] {
        &self.knots.t
    }

    /// The distinct knots of the domain, its ends included.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 2>::from_knots(vec![-1.0, 0.0, 1.0, 1.0, 2.0, 3.0])?;
    /// assert_eq!(basis.breakpoints(), [0.0, 1.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn breakpoints(&self) -> Vec<T> {
        self.knots.pieces().map(|p| self.knots.piece(p).0).chain([self.knots.end]).collect()
    }

    /// The number of B-splines, which is the number of coefficients of a spline.
    pub fn dim(&self) -> usize {
        self.knots.dim()
    }

    /// The interval on which the B-splines sum to 1; one period, if the basis is periodic.
    pub fn domain(&self) -> RangeInclusive<T> {
        self.knots.start..=self.knots.end
    }

    /// Whether splines on this basis are periodic.
    pub fn is_periodic(&self) -> bool {
        self.knots.periodic
    }
}
