//! The orthogonal projection of a function on a basis.
//!
//! The coefficients solve G·c = b, with the Gram matrix Gᵢⱼ = ∫ Bᵢ·Bⱼ and bᵢ = ∫ f·Bᵢ. G is banded
//! and positive definite, so Cholesky's method takes O(n·K²).

use super::{Spline, spline_from};
use crate::{basis::SplineBasis, error::Error};
use bspline_linalg::{Real, Value, internal::Triangle};

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The spline nearest f in the L² norm of the domain. Choose it when f can be evaluated
    /// anywhere; samples need a fit or an interpolation.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let sine = SplineBasis::<f64, 6>::uniform(0.0..=3.0, 20)?.project(f64::sin)?;
    /// assert!((sine.eval(1.0) - 1.0_f64.sin()).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`inner_products`](Self::inner_products), and if the Gram matrix is singular to rounding.
    pub fn project<V: Value<T>>(&self, f: impl FnMut(T) -> V) -> Result<Spline<T, K, V>, Error> {
        let mut coefficients = self.inner_products(f)?;
        Triangle::factor(self.gram(0)?)?.solve(&mut coefficients);
        spline_from(self.clone(), coefficients)
    }
}
