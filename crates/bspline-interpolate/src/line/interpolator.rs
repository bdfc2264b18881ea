//! A factored interpolation problem.

use super::{Interpolation, collocation::Collocation};
use crate::data::sites::Sites;
use bspline_core::{
    AsList, Error, Real, Spline, SplineBasis, Value,
    internal::{local, spline_from},
};

/// Interpolates new values on fixed sites in O(m·K); from [`Interpolation::factor`].
///
/// ```
/// # use bspline_interpolate::*;
/// let sites = Interpolation::<f64, 3>::new().factor(&[2.0, 0.0, 1.0, 4.0])?;
/// assert!((sites.fit(&[4.0, 0.0, 1.0, 16.0])?.eval(3.0) - 9.0).abs() < 1e-14);
/// assert!((sites.fit(&[2.0, 0.0, 1.0, 4.0])?.eval(3.0) - 3.0).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interpolator<T: Real, const K: usize> {
    basis: SplineBasis<T, K>,
    pub(crate) system: Collocation<T>,
}

impl<T: Real, const K: usize> Interpolator<T, K> {
    pub(super) fn new(scheme: &Interpolation<T, K>, sites: Sites<T>) -> Result<Self, Error> {
        const { assert!(K >= 1, "the order K is the degree plus one, so it is at least 1") };
        let unrolled =
            |t: &[T], x, q, unit, b: &mut [T]| local::basis_into(t, x, q, unit, &mut b[..K]);
        let system = Collocation::new(&scheme.scheme, K, unrolled, sites)?;
        Ok(Self { basis: system.basis.clone().try_into()?, system })
    }

    /// The basis of every spline that it makes.
    pub fn basis(&self) -> &SplineBasis<T, K> {
        &self.basis
    }

    /// An estimate of the 1-norm condition number of the collocation matrix.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let condition = |x: [f64; 4]| Interpolation::<f64, 4>::new().factor(&x).map(|f| f.condition_estimate());
    /// assert!(condition([0.0, 1.0, 2.0, 3.0])? < 10.0);
    /// assert!(condition([0.0, 1.0, 1.000001, 3.0])? > 1e6); // two sites nearly coincide
    /// # Ok::<(), Error>(())
    /// ```
    pub fn condition_estimate(&self) -> T {
        self.system.condition
    }

    /// The spline with these values, given in the order in which the sites were.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let sites = Interpolation::<f64, 4>::new().factor(&[3.0, 0.0, 1.0, 4.0])?;
    /// assert!((sites.fit(&[27.0, 0.0, 1.0, 64.0])?.eval(2.0) - 8.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Interpolation::fit`], for the faults of y.
    pub fn fit<V: Value<T>>(
        &self,
        y: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Spline<T, K, V>, Error> {
        self.fit_with_ends(y, &[], &[])
    }

    /// The same, with the values of the derivatives at each end. An empty list means zeros.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let sites = Interpolation::<f64, 4>::clamped().factor(&[0.0, 2.0])?;
    /// assert!((sites.fit_with_ends(&[0.0, 8.0], &[], &[12.0])?.eval(1.0) - 1.0).abs() < 1e-14); // x³
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_with_ends<V: Value<T>>(
        &self,
        y: &(impl AsList<Item = V> + ?Sized),
        left: &[V],
        right: &[V],
    ) -> Result<Spline<T, K, V>, Error> {
        spline_from(self.basis.clone(), self.system.coefficients(&y.as_list(), left, right)?)
    }
}
