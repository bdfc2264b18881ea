//! Splines from a basis with boundary conditions.

use super::{Spline, spline_from};
use crate::{
    basis::boundary::BoundaryBasis,
    error::Error,
    input::{check, lists::AsList},
};
use alloc::vec;
use bspline_linalg::{Real, Value};

impl<T: Real, const K: usize> BoundaryBasis<T, K> {
    /// The spline Σ cᵢ·φᵢ, which meets the conditions.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let basis = BoundaryBasis::new(hats, Boundary::Dirichlet, Boundary::Free)?;
    /// let u = basis.spline(&[3.0, 5.0])?;
    /// assert_eq!([0.0, 1.0, 2.0].map(|x| u.eval(x)), [0.0, 3.0, 5.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one finite coefficient for each function.
    pub fn spline<V: Value<T>>(
        &self,
        coefficients: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Spline<T, K, V>, Error> {
        let c = &*coefficients.as_list();
        check::length("coefficients", self.dim(), c.len())?;
        check::finite("coefficients", c)?;
        spline_from(
            self.splines.clone(),
            self.parts.iter().map(|&(i, factor)| c[i].times(factor)).collect(),
        )
    }

    /// A spline for which the two conditions give these values instead of zero. Move it to the right-hand
    /// side of an equation, and add it to the solution.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let splines = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 5)?;
    /// let lift = BoundaryBasis::new(splines, Boundary::Dirichlet, Boundary::Neumann)?.lift(2.0, 3.0)?;
    /// assert!((lift.eval(0.0) - 2.0).abs() + (lift.eval_derivative(1.0, 1) - 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless both values are finite, and zero at a free end.
    pub fn lift<V: Value<T>>(&self, left: V, right: V) -> Result<Spline<T, K, V>, Error> {
        check::finite("the values at the ends", &[left, right])?;
        let (n, mut c) = (self.splines.dim(), vec![V::nil(); self.splines.dim()]);
        for (condition, value, places) in
            [(self.conditions[0], left, [0, 1]), (self.conditions[1], right, [n - 1, n - 2])]
        {
            check::compatible(
                condition.is_some() || value == V::nil(),
                "a free end takes no value; give it 0, or a condition",
            )?;
            let Some(factors) = condition else { continue };
            let larger = usize::from(factors[1].abs() > factors[0].abs());
            c[places[larger]] = value.over(factors[larger]);
        }
        spline_from(self.splines.clone(), c)
    }
}
