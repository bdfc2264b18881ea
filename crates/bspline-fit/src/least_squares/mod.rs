//! Least squares on a given basis.

pub(crate) mod fit;
pub(crate) mod options;
pub(crate) mod plan;

use crate::{
    Constraint, Fit, Lambda, Method, NormalEquations, Penalty, Samples, Shape,
    data::{prepared::Prepared, samples::peak},
};
use bspline_core::{
    AsSlice, Error, Real, SplineBasis, Value, VectorSpline,
    internal::{check, knots_of},
};
use nalgebra::{DMatrix, Dim, Matrix, Storage};

/// Finds the spline on a basis that minimises Σ wᵢ·|yᵢ − f(xᵢ)|², plus any penalty, under any
/// constraints. It takes O(m·K + n·K²) time for m points and n coefficients.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 199.0).collect();
/// let y: Vec<f64> = x.iter().map(|x| x * x + 0.01 * (1e4 * x * x).sin()).collect();
/// let fit = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 20)?)
///     .penalty(Penalty::Derivative(2), Lambda::Reml)
///     .constraint(Constraint::Value { x: 0.0, value: 0.0 })
///     .shape(Shape::Increasing)
///     .fit(&Samples::new(&x, &y)?)?;
/// assert!((fit.spline().eval(0.5) - 0.25).abs() < 4.0 * fit.standard_error(0.5));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LeastSquares<T, const K: usize, V = T> {
    pub(crate) basis: SplineBasis<T, K>,
    pub(crate) penalty: Option<(Penalty<T>, Lambda<T>)>,
    pub(crate) constraints: Vec<Constraint<T, V>>,
    pub(crate) shapes: Vec<Shape<T>>,
    pub(crate) method: Method,
    /// The accuracy of ln λ in a search.
    pub(crate) tolerance: f64,
}

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    /// Plain least squares on an open or periodic basis.
    pub fn new(basis: SplineBasis<T, K>) -> Self {
        Self {
            basis,
            penalty: None,
            constraints: Vec::new(),
            shapes: Vec::new(),
            method: Method::Auto,
            tolerance: 1e-4,
        }
    }

    /// Adds λ times a penalty to the sum, in place of any earlier one. To combine penalties, use
    /// [`Penalty::plus`].
    #[must_use]
    pub fn penalty(self, penalty: Penalty<T>, lambda: Lambda<T>) -> Self {
        Self { penalty: Some((penalty, lambda)), ..self }
    }

    /// Adds an exact constraint, of at most 1000. Each costs a vector of n numbers.
    #[must_use]
    pub fn constraint(mut self, constraint: Constraint<T, V>) -> Self {
        self.constraints.push(constraint);
        self
    }

    /// Adds a shape. λ is chosen before the shapes are imposed, and standard errors treat the
    /// inequalities that bind as equalities.
    #[must_use]
    pub fn shape(mut self, shape: Shape<T>) -> Self {
        self.shapes.push(shape);
        self
    }

    /// Chooses between Cholesky and QR.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Fits the samples.
    ///
    /// # Errors
    /// - [`Error::OutsideDomain`] names a point outside a basis that is not periodic.
    /// - [`Error::TooFew`], [`Error::NoData`] or [`Error::IllConditioned`] if the data do not
    ///   determine the spline.
    /// - [`Error::Unreachable`] if no λ meets its target.
    /// - [`Error::Contradictory`] names a constraint or shape that cannot be met.
    /// - [`Error::InvalidArgument`] or [`Error::Incompatible`] for a bad option.
    /// - [`Error::Overflow`] if the residual is too large for `T`.
    pub fn fit(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        self.fit_prepared(Prepared::new(samples)?.on(knots_of(&self.basis), samples)?)
    }

    /// Fits data that were gathered in chunks, by Cholesky.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), and [`Error::Incompatible`] if the bases differ or QR was asked for.
    pub fn fit_normal_equations(
        &self,
        sums: &NormalEquations<T, K, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        check::compatible(
            *sums.basis() == self.basis,
            "the normal equations were gathered on another basis",
        )?;
        check::compatible(self.method != Method::Qr, "QR needs the data themselves; use `fit`")?;
        let plan = self.plan(sums.scaling, sums.absolute, sums.point_count())?;
        let solution = plan.by_cholesky(sums.assemble(plan.scaling())?, false)?;
        plan.into_fit(solution, None)
    }

    /// Fits each column of `y` over the same x and weights, with one QR factorisation and one λ.
    /// Component j of the result fits column j.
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
        self.check_unconstrained()?;
        check::length("a column of y", x.items().len(), y.nrows())?;
        check::at_least("columns of y", 1, y.ncols())?;
        let mut sites = Samples::<T, T>::new(x, x)?;
        if let Some(weights) = weights {
            sites = sites.with_weights(weights)?;
        }
        let rows: Vec<V> =
            (0..y.nrows()).flat_map(|i| (0..y.ncols()).map(move |j| y[(i, j)])).collect();
        let y_peak = peak("y", &rows)?;
        let mut data = Prepared::with_columns(&sites, rows.into(), y.ncols(), y_peak)?
            .on(knots_of(&self.basis), &sites)?;
        let plan = self.plan_for(&mut data)?;
        let scaled = plan.by_qr(&data.merged())?.choice.trial.coefficients;
        let coefficients = scaled.into_iter().map(|c| plan.scaling().outward(c));
        VectorSpline::new(
            self.basis.clone(),
            DMatrix::from_iterator(y.ncols(), self.basis.dim(), coefficients),
        )
    }

    pub(crate) fn check_unconstrained(&self) -> Result<(), Error> {
        let reason = "constraints and shapes apply to one series at a time; use `fit`";
        check::compatible(self.constraints.is_empty() && self.shapes.is_empty(), reason)
    }
}
