//! Interpolation of many series over the same sites.

use super::Interpolation;
use alloc::vec::Vec;
use bspline_core::{AsColumns, AsList, Error, Real, Value, VectorSpline};
use nalgebra::DMatrix;

impl<T: Real, const K: usize> Interpolation<T, K> {
    /// The spline through each column of `y`, with one factorisation. Component j of the result is that
    /// of column j. `y` may also be a list with a `DVector` for each site.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let states: Vec<_> = [0.0, 1.0, 4.0].map(|t| nalgebra::DVector::from_fn(50, |j, _| t * j as f64)).into();
    /// let path = Interpolation::<f64, 4>::new().fit_columns(&[0.0, 1.0, 2.0], &states)?;
    /// assert!((path.eval(1.5)[40] - 90.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit`](Self::fit), with the index of an entry of y counting along its rows.
    pub fn fit_columns<V: Value<T>>(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &(impl AsColumns<Item = V> + ?Sized),
    ) -> Result<VectorSpline<T, K, V>, Error> {
        let x = &*x.as_list();
        let (columns, sites) = (y.series_count(x.len())?, self.factor(x)?);
        let rows: Vec<V> =
            (0..x.len()).flat_map(|i| (0..columns).map(move |j| y.series_entry(i, j))).collect();
        let (coefficients, basis) = (sites.system.columns(&rows, columns)?, sites.basis());
        VectorSpline::new(basis.clone(), DMatrix::from_vec(columns, basis.dim(), coefficients))
    }
}
