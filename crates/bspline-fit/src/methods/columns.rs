//! Least squares for many series over the same sites.

use super::{engine::Plan, least_squares::LeastSquares};
use crate::{
    data::{prepared::Prepared, samples::Samples, scaling::Scaling},
    thresholds::LIGHT_WEIGHT,
};
use bspline_core::{
    AsSlice, Error, Real, Value, VectorSpline,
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
    /// rows. [`Error::Incompatible`] if there are constraints or shapes.
    pub fn fit_columns<R: Dim, C: Dim, S: Storage<V, R, C>>(
        &self,
        x: &(impl AsSlice<Item = T> + ?Sized),
        y: &Matrix<V, R, C, S>,
        weights: Option<&[T]>,
    ) -> Result<VectorSpline<T, K, V>, Error> {
        self.model.check_unconstrained()?;
        check::length("a column of y", x.items().len(), y.nrows())?;
        check::at_least("columns of y", 1, y.ncols())?;
        let sites = Samples::<T, T>::masked(x.items(), x.items(), weights)?;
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
        let own: Vec<Scaling<T, V>> = column_scalings(&sites, &rows, columns)
            .map(|scaling| self.model.scaling(knots, scaling))
            .collect();
        let value = own.iter().fold(own[0].value, |value, scaling| value.min(scaling.value));
        let scalings: Vec<_> = own.into_iter().map(|scaling| scaling.among(value)).collect();
        rows.iter_mut()
            .zip(scalings.iter().cycle())
            .for_each(|(y, scaling)| *y = scaling.inward(*y));

        let data = sites.with_response(rows, columns).merged();
        let mut plan = Plan::new(&self.model, knots, data.scaling, false, data.count as u64)?;
        plan.settings.scaling.value = value;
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

/// The scaling that each column would have alone.
fn column_scalings<T: Real, V: Value<T>>(
    sites: &Prepared<T, T>,
    rows: &[V],
    columns: usize,
) -> impl Iterator<Item = Scaling<T, V>> {
    let (weights, mut weight_range) = (sites.weights.as_deref().unwrap_or(&[]), None::<(T, T)>);
    for &w in weights {
        weight_range = Some(weight_range.map_or((w, w), |(low, high)| (low.min(w), high.max(w))));
    }
    let uneven = weight_range.filter(|&(low, high)| low < high * LIGHT_WEIGHT.real());
    (0..columns).map(move |j| {
        let column = rows.iter().skip(j).step_by(columns).copied();
        if let Some(weight_range) = uneven {
            return Scaling::of_weighted(column, weights, weight_range);
        }
        let range = column.map(|y| (y, y)).reduce(crate::data::range::union);
        Scaling::of_range(range.unwrap_or((V::nil(), V::nil())), sites.scaling.weight)
    })
}
