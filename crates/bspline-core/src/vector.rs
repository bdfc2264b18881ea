//! Vector splines whose length is known only at run time.

use crate::{
    basis::{SplineBasis, functional::combine_rows},
    error::Error,
    extrapolation::Extrapolation,
    input::{check, lists::AsList, slices::AsMutSlice},
    numeric::range::{headroom, mended},
    spline::Spline,
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value};
use nalgebra::{DMatrix, DVector};

/// The function Σ cᵢ·Bᵢ(x), where cᵢ is column i of a matrix with real or complex entries V.
///
/// For a length known at compile time, a [`Spline`] with `SVector` values is faster.
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::DMatrix;
///
/// let columns = DMatrix::from_column_slice(3, 2, &[0.0, 1.0, 2.0, 2.0, 1.0, 0.0]);
/// let spline = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?;
/// assert_eq!(spline.eval(0.25).as_slice(), [0.5, 1.0, 1.5]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct VectorSpline<T, const K: usize, V: nalgebra::Scalar = T> {
    basis: SplineBasis<T, K>,
    coefficients: DMatrix<V>,
    extrapolation: Extrapolation,
}

impl<T: Real, const K: usize, V: Value<T>> VectorSpline<T, K, V> {
    /// The spline with a column for each B-spline and a row for each component.
    ///
    /// # Errors
    /// If there is no row, the number of columns is wrong, or an entry is not finite; its index
    /// counts down the columns.
    pub fn new(basis: SplineBasis<T, K>, coefficients: DMatrix<V>) -> Result<Self, Error> {
        check::at_least("components", 1, coefficients.nrows())?;
        check::length("a row of coefficients", basis.dim(), coefficients.ncols())?;
        check::finite("coefficients", coefficients.as_slice())?;
        Ok(Self {
            extrapolation: basis.knots.effective(Extrapolation::default()),
            basis,
            coefficients,
        })
    }

    /// The same spline with another rule outside its domain. One on a periodic basis still wraps.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::DMatrix;
    ///
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.with_extrapolation(Extrapolation::Constant).eval(3.0).as_slice(), [2.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_extrapolation(self, extrapolation: Extrapolation) -> Self {
        Self { extrapolation: self.basis.knots.effective(extrapolation), ..self }
    }

    /// The rule outside the domain.
    pub fn extrapolation(&self) -> Extrapolation {
        self.extrapolation
    }

    /// The basis.
    pub fn basis(&self) -> &SplineBasis<T, K> {
        &self.basis
    }

    /// The coefficients, with a column for each B-spline.
    pub fn coefficients(&self) -> &DMatrix<V> {
        &self.coefficients
    }

    /// Each component as a spline of its own. Choose it for what only a [`Spline`] has, such as
    /// roots and extrema.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::DMatrix;
    ///
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.components().map(|c| c.maximum().value).collect::<Vec<_>>(), [2.0, 1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn components(&self) -> impl Iterator<Item = Spline<T, K, V>> {
        let rows = self.coefficients.row_iter().map(|row| row.iter().copied().collect());
        rows.map(|row| Spline::assemble(self.basis.clone(), row, self.extrapolation))
    }

    /// The value at x. In a loop, [`write_derivative`](Self::write_derivative) with q = 0 reuses a
    /// buffer.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::DMatrix;
    ///
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.eval(0.25).as_slice(), [0.5, 0.75]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, x: T) -> DVector<V> {
        self.eval_derivative(x, 0)
    }

    /// Derivative q at x.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::DMatrix;
    ///
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.eval_derivative(0.25, 1).as_slice(), [2.0, -1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivative(&self, x: T, q: usize) -> DVector<V> {
        self.applied(self.basis.knots.point_functional(self.extrapolation, x, q))
    }

    /// The interval on which the pieces are defined.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let columns = nalgebra::DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.domain(), 0.0..=1.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn domain(&self) -> core::ops::RangeInclusive<T> {
        self.basis.domain()
    }

    /// The value at each point, as the columns of a matrix.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let columns = nalgebra::DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.eval_many(&[0.25, 0.5]).column(1).as_slice(), [1.0, 0.5]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> DMatrix<V> {
        self.eval_derivative_many(x, 0)
    }

    /// Derivative q at each point, as the columns of a matrix.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let columns = nalgebra::DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.eval_derivative_many(&[0.25, 0.5], 1).column(1).as_slice(), [2.0, -1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivative_many(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        q: usize,
    ) -> DMatrix<V> {
        let (x, rows) = (&*x.as_list(), self.coefficients.nrows());
        let mut out = DMatrix::from_element(rows, x.len(), V::nil());
        for (&x, column) in x.iter().zip(out.as_mut_slice().chunks_exact_mut(rows)) {
            // The column has the length that this checks.
            self.write_derivative(x, q, column).unwrap_or(());
        }
        out
    }

    /// The value at x, which must be finite and, unless the function is periodic, lie in the domain.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let columns = nalgebra::DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.try_eval(0.25)?.as_slice(), [0.5, 0.75]);
    /// assert!(f.try_eval(3.0).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotFinite`] or [`Error::OutsideDomain`] for any other x.
    pub fn try_eval(&self, x: T) -> Result<DVector<V>, Error> {
        self.basis.knots.check_points("x", &[x]).map(|()| self.eval(x))
    }

    /// The value at each point, as the columns of a matrix. Every point must pass the check of
    /// [`try_eval`](Self::try_eval).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let columns = nalgebra::DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.try_eval_many(&[0.25, 0.5])?.column(1).as_slice(), [1.0, 0.5]);
    /// assert!(f.try_eval_many(&[0.25, 3.0]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`try_eval`](Self::try_eval). The error names the first point that fails.
    pub fn try_eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Result<DMatrix<V>, Error> {
        let x = &*x.as_list();
        self.basis.knots.check_points("x", x).map(|()| self.eval_many(x))
    }

    /// Writes derivative q at x to `out`. Within the domain it does not allocate.
    ///
    /// ```
    /// # use bspline_core::*;
    /// # use nalgebra::DMatrix;
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// let mut out = [0.0; 2];
    /// f.write_derivative(0.25, 1, &mut out)?;
    /// assert_eq!(out, [2.0, -1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], leaving `out` as it was.
    pub fn write_derivative(
        &self,
        x: T,
        q: usize,
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        check::length("out", self.coefficients.nrows(), out.items().len())?;
        if self.basis.knots.surrounds(x) {
            self.apply(self.basis.indexed(self.basis.eval_derivative(x, q)), out.items_mut());
        } else {
            let functional = self.basis.knots.point_functional(self.extrapolation, x, q);
            self.apply(functional.iter().copied(), out.items_mut());
        }
        Ok(())
    }

    /// The integral from a to b, in either order.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::DMatrix;
    ///
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.integral(0.0, 1.0).as_slice(), [1.0, 0.5]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn integral(&self, a: T, b: T) -> DVector<V> {
        self.applied(self.basis.knots.integral_functional(self.extrapolation, a, b))
    }

    /// The derivative, as by [`Spline::derivative_as`].
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::DMatrix;
    ///
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.derivative_as::<1>().eval(0.25).as_slice(), [2.0, -1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn derivative_as<const L: usize>(&self) -> VectorSpline<T, L, V> {
        self.map_components(Spline::derivative_as)
    }

    /// The antiderivative, as by [`Spline::antiderivative_as`].
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::DMatrix;
    ///
    /// let columns = DMatrix::from_column_slice(2, 2, &[0.0, 1.0, 2.0, 0.0]);
    /// let f = VectorSpline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, columns)?; // (2x, 1 − x)
    /// assert_eq!(f.antiderivative_as::<3>().eval(0.5).as_slice(), [0.25, 0.375]);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn antiderivative_as<const L: usize>(&self) -> VectorSpline<T, L, V> {
        self.map_components(Spline::antiderivative_as)
    }

    fn map_components<const L: usize>(
        &self,
        f: impl Fn(&Spline<T, K, V>) -> Spline<T, L, V>,
    ) -> VectorSpline<T, L, V> {
        let parts: Vec<_> = self.components().map(|component| f(&component)).collect();
        let (basis, extrapolation) = (parts[0].basis.clone(), parts[0].extrapolation);
        let coefficients =
            DMatrix::from_fn(parts.len(), basis.dim(), |i, j| parts[i].coefficients[j]);
        VectorSpline { basis, coefficients, extrapolation }
    }

    fn applied(&self, functional: Vec<(usize, T)>) -> DVector<V> {
        let mut out = DVector::from_element(self.coefficients.nrows(), V::nil());
        self.apply(functional.iter().copied(), out.as_mut_slice());
        out
    }

    fn apply(&self, functional: impl Iterator<Item = (usize, T)> + Clone, out: &mut [V]) {
        combine_rows(functional.clone(), self.coefficients.as_slice(), out);
        if check::first_failure(out, |value| value.all_finite()).is_none() {
            return;
        }
        for (row, value) in out.iter_mut().enumerate() {
            let small = |i: usize| self.coefficients[(row, i)].times(headroom());
            let again = functional.clone().fold(V::nil(), |sum, (i, w)| sum + small(i).times(w));
            *value = mended(*value, again);
        }
    }
}
