//! Columns for a regression of the caller's own, as dense matrices with a row for each point.

use super::SplineBasis;
use crate::{
    error::Error,
    extrapolation::Extrapolation,
    input::{check, lists::AsList},
};
use alloc::vec::Vec;
use bspline_linalg::{
    Real,
    internal::{count, dense_zeros},
};
use nalgebra::{DMatrix, DVector};

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The matrix whose rows have these (column, value) pairs.
    fn features(&self, x: &[T], row: impl Fn(T) -> Vec<(usize, T)>) -> Result<DMatrix<T>, Error> {
        check::finite::<T, T>("x", x)?;
        let mut matrix = dense_zeros(x.len(), self.dim())?;
        for (i, &x) in x.iter().enumerate() {
            row(x).into_iter().for_each(|(j, value)| matrix[(i, j)] += value);
        }
        Ok(matrix)
    }

    /// The values of the B-splines, with a row for each point and a column for each B-spline.
    /// Beyond the domain they follow the given extrapolation. With [`Extrapolation::Polynomial`]
    /// this is R's `bs(x, intercept = TRUE)`.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?;
    /// assert_eq!(hats.feature_matrix(&[3.0], Extrapolation::Linear)?.as_slice(), [-2.0, 3.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the points are finite.
    #[doc(alias = "bs")]
    pub fn feature_matrix(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        extrapolation: Extrapolation,
    ) -> Result<DMatrix<T>, Error> {
        self.features(&x.as_list(), |x| self.knots.point_functional(extrapolation, x, 0))
    }

    /// A basis of the natural splines, with a row for each point, like R's `ns`. Natural splines
    /// have no curvature at the ends, and continue as lines beyond them. The matrix has two columns
    /// fewer than there are B-splines. Without the `intercept` it has three fewer, and every column
    /// is zero at the start of the domain.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 4>::uniform(0.0..=3.0, 3)?;
    /// let columns = basis.natural_matrix(&[3.0, 4.0, 5.0], false)?;
    /// assert!(columns.ncols() == 3 && (columns.row(0) + columns.row(2) - columns.row(1) * 2.0).norm() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the points are finite, and the basis is open and of order 4 or more.
    #[doc(alias = "ns", alias = "restricted cubic")]
    pub fn natural_matrix(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        intercept: bool,
    ) -> Result<DMatrix<T>, Error> {
        check::compatible(
            K >= 4 && !self.is_periodic(),
            "natural splines need an open basis of order 4 or more",
        )?;
        let (first, n) = (usize::from(!intercept), self.dim());
        let mut matrix = self.feature_matrix(x, Extrapolation::Linear)?.remove_columns(0, first);
        let mut conditions = [self.knots.start, self.knots.end]
            .map(|end| self.dense_row(end, 2).rows(first, n - first).into_owned());
        // Two Householder reflections turn the conditions into the first two columns, which are dropped.
        for k in 0..2 {
            let mut v: DVector<T> = conditions[k].clone();
            v.rows_mut(0, k).fill(T::zero());
            v /= v.amax();
            let length = v.norm();
            v[k] = v[k] + if v[k] < T::zero() { -length } else { length };
            v *= (count::<T>(2) / v.norm_squared()).sqrt();
            conditions[1].axpy(-v.dot(&conditions[1]), &v, T::one());
            matrix.ger(-T::one(), &(&matrix * &v), &v, T::one());
        }
        check::no_overflow::<T, T>("a natural spline", matrix.as_slice())?;
        Ok(matrix.remove_columns(0, 2))
    }

    /// Each B-spline's integral over the domain.
    fn areas(&self) -> Result<DVector<T>, Error> {
        check::compatible(!self.is_periodic(), "M- and I-splines need an open basis")?;
        Ok(self.integrals(self.knots.start, self.knots.end))
    }

    /// The M-splines (Ramsay 1988): the B-splines scaled to an integral of 1 over the domain, and zero
    /// beyond it. Coefficients that are not negative and add up to 1 make a density.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?;
    /// assert_eq!(hats.m_spline_matrix(&[0.25])?.as_slice(), [1.5, 0.5]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the points are finite, and the basis is open.
    pub fn m_spline_matrix(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<DMatrix<T>, Error> {
        let areas = self.areas()?;
        self.feature_matrix(x, Extrapolation::Zero).map(|matrix| over_areas(matrix, &areas))
    }

    /// The I-splines: the integrals of the M-splines, which rise from 0 to 1. Coefficients that are not
    /// negative make an increasing curve.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?;
    /// assert_eq!(hats.i_spline_matrix(&[0.5, 7.0])?.as_slice(), [0.75, 1.0, 0.25, 1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`m_spline_matrix`](Self::m_spline_matrix).
    pub fn i_spline_matrix(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<DMatrix<T>, Error> {
        let (areas, (start, end)) = (self.areas()?, self.knots.domain());
        let integrals =
            |x: T| self.knots.integral_functional(Extrapolation::Zero, start, x.clamp(start, end));
        self.features(&x.as_list(), integrals).map(|matrix| over_areas(matrix, &areas))
    }
}

fn over_areas<T: Real>(mut matrix: DMatrix<T>, areas: &DVector<T>) -> DMatrix<T> {
    for (mut column, &area) in
        matrix.column_iter_mut().zip(areas).filter(|pair| *pair.1 > T::zero())
    {
        column /= area;
    }
    matrix
}
