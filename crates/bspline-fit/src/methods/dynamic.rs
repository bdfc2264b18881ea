//! Interpolation at an order that is a run-time value.

use super::interpolation::{
    EndCondition::NotAKnot, Scheme, collocation::Collocation, interpolate, sites::Sites,
};
use crate::report::dynamic::DynSpline;
use bspline_core::{
    AsList, Error, Real, Value,
    internal::{check_order, local},
};

impl<T: Real, V: Value<T>> DynSpline<T, V> {
    /// The not-a-knot spline of this order through points in any order, as by
    /// [`Interpolation::new`](crate::Interpolation::new). If the order is known at compile time, choose
    /// `Interpolation`.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, y) = ([0.0, 1.0, 2.0], [0.0, 1.0, 4.0]);
    /// for (order, expected) in [(2, 2.5), (3, 2.25)] {
    ///     assert!((DynSpline::<f64>::interpolate(order, &x, &y)?.eval(1.5) - expected).abs() < 1e-14);
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Interpolation::fit`](crate::Interpolation::fit), and for an order of 0.
    pub fn interpolate(
        order: usize,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let (x, y) = (&*x.as_list(), &*y.as_list());
        check_order(order)?;
        if order == 4 {
            return interpolate(x, y).map(Self::from);
        }
        let system = Collocation::new(
            &Scheme::Ends([NotAKnot, NotAKnot]),
            order,
            local::basis_into,
            Sites::new(x)?,
        )?;
        Self::new(system.basis.clone(), system.coefficients(y, &[], &[])?)
    }
}
