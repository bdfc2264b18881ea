//! A basis whose order is a run-time value.

use super::SplineBasis;
use crate::{error::Error, input::check, knots::Knots};
use alloc::{sync::Arc, vec::Vec};
use bspline_linalg::Real;
use core::ops::RangeInclusive;

/// A [`SplineBasis`] whose order is a run-time value. Choose it for knots that were read from a file.
/// The two convert into each other, and share their knots.
///
/// ```
/// # use bspline_core::*;
/// let basis = DynSplineBasis::from_knots(2, vec![0.0, 0.0, 1.0, 3.0, 3.0])?;
/// assert_eq!((basis.order(), basis.dim(), basis.domain()), (2, 3, 0.0..=3.0));
/// assert_eq!(SplineBasis::<f64, 2>::try_from(basis)?.breakpoints(), [0.0, 1.0, 3.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DynSplineBasis<T> {
    pub(crate) knots: Arc<Knots<T>>,
}

/// The basis on these knots.
pub fn dyn_basis_from<T: Real>(knots: Knots<T>) -> DynSplineBasis<T> {
    DynSplineBasis { knots: Arc::new(knots) }
}

/// The knots of a basis.
pub fn dyn_knots_of<T: Real>(basis: &DynSplineBasis<T>) -> &Knots<T> {
    &basis.knots
}

/// Fails unless this is an order to interpolate at. Far below the limit, rounding has taken every digit.
pub fn check_order(order: usize) -> Result<(), Error> {
    let requirement = "from 1 to 256 (the order is the degree plus one)";
    check::integer("the order", order, requirement, (1..=256).contains(&order))
}

/// Fails unless a run-time order is the one in a type.
pub(crate) fn check_same_order(order: usize, wanted: usize) -> Result<(), Error> {
    check::integer("the order", order, "the K of the type that it is converted to", order == wanted)
}

impl<T: Real> DynSplineBasis<T> {
    /// Any knot vector, as by [`SplineBasis::from_knots`].
    ///
    /// # Errors
    /// As there, and for an order of 0.
    pub fn from_knots(order: usize, knots: Vec<T>) -> Result<Self, Error> {
        check::integer("the order", order, "at least 1", order > 0)?;
        Knots::new(order, knots, false).map(dyn_basis_from)
    }

    /// A periodic basis, as by [`SplineBasis::from_periodic_knots`].
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = DynSplineBasis::<f64>::from_periodic_knots(2, vec![-3.0, 0.0, 1.0, 3.0, 6.0, 7.0])?;
    /// assert_eq!((basis.is_periodic(), basis.dim(), basis.domain()), (true, 3, 0.0..=6.0));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As there, and for an order of 0.
    pub fn from_periodic_knots(order: usize, knots: Vec<T>) -> Result<Self, Error> {
        check::integer("the order", order, "at least 1", order > 0)?;
        Knots::from_periodic(order, knots).map(dyn_basis_from)
    }

    /// The degree plus one.
    pub fn order(&self) -> usize {
        self.knots.order
    }

    /// The whole knot vector.
    pub fn knots(&self) -> &[T] {
        &self.knots.t
    }

    /// The number of B-splines.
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

impl<T: PartialEq> PartialEq for DynSplineBasis<T> {
    fn eq(&self, other: &Self) -> bool {
        self.knots.order == other.knots.order && self.knots == other.knots
    }
}

impl<T, const K: usize> From<SplineBasis<T, K>> for DynSplineBasis<T> {
    fn from(basis: SplineBasis<T, K>) -> Self {
        Self { knots: basis.knots }
    }
}

impl<T, const K: usize> TryFrom<DynSplineBasis<T>> for SplineBasis<T, K> {
    type Error = Error;

    fn try_from(basis: DynSplineBasis<T>) -> Result<Self, Error> {
        check_same_order(basis.knots.order, K).map(|()| Self { knots: basis.knots })
    }
}
