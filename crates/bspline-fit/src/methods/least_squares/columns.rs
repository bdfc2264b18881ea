//! Least squares for many series over the same sites.

use super::LeastSquares;
use crate::data::{columns::scale_columns, prepared::Prepared, samples::Samples};
use crate::methods::engine::Plan;
use bspline_core::{
    AsList, Error, Real, Value, VectorSpline,
    internal::{check, knots_of},
};
use nalgebra::{DMatrix, Dim, Matrix, Storage};

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    /// Fits each column of `y` over the same x and weights, with one QR factorisation and one λ.
    /// Component j of the result fits column j. The columns may be in unlike units, but a λ that is
    /// chosen from the data then suits the largest. A row of weight zero may hold anything.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x = [0.0, 1.0, 2.0];
    /// let y = nalgebra::DMatrix::from_fn(3, 50, |i, j| x[i] * j as f64);
    /// let lines = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// assert!((lines.fit_columns(&x, &y, None)?.eval(0.5)[40] - 20.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit`](Self::fit) and [`Samples`], with the index of an entry of y counting along its
    /// rows. [`Error::Incompatible`] if there are constraints, shapes or another loss.
    pub fn fit_columns<R: Dim, C: Dim, S: Storage<V, R, C>>(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &Matrix<V, R, C, S>,
        weights: Option<&[T]>,
    ) -> Result<VectorSpline<T, K, V>, Error> {
        let x = &*x.as_list();
        self.model.check_unconstrained()?;
        self.check_squares()?;
        check::length("a column of y", x.len(), y.nrows())?;
        check::at_least("columns of y", 1, y.ncols())?;
        let sites = Samples::<T, T>::masked(x, x, weights)?;
        let (columns, mut rows) = (y.ncols(), Vec::with_capacity(y.len()));
        for i in sites.counted() {
            rows.extend((0..columns).map(|j| y[(i, j)]));
            if let Some(j) = (0..columns).find(|&j| !y[(i, j)].all_finite()) {
                return Err(Error::NotFinite { argument: "y", index: i * columns + j });
            }
        }
        self.fit_rows(&sites, rows, columns)
    }

    /// The fit to `columns` finite values for each of the sites that count.
    fn fit_rows(
        &self,
        samples: &Samples<T, T>,
        mut rows: Vec<V>,
        columns: usize,
    ) -> Result<VectorSpline<T, K, V>, Error> {
        let knots = knots_of(&self.basis);
        let sites = Prepared::new(samples)?.on(knots, samples)?;
        let scalings =
            scale_columns(&sites, &mut rows, columns, &|own| self.model.scaling(knots, own));
        let data = sites.with_response(rows, columns).merged();
        let mut plan = Plan::new(&self.model, knots, data.scaling, false, data.count as u64)?;
        plan.settings.scaling.value = scalings[0].value;
        let scaled = plan.by_qr::<K>(&data)?.choice.trial.coefficients;
        let coefficients: Vec<V> = scaled
            .into_iter()
            .zip(scalings.iter().cycle())
            .map(|(c, scaling)| scaling.outward(c))
            .collect();
        check::no_overflow("a coefficient", &coefficients)?;
        VectorSpline::new(self.basis.clone(), DMatrix::from_vec(columns, knots.dim(), coefficients))
    }
}
