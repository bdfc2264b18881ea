//! Least squares on a given basis.

mod columns;
mod noise;
mod observations;

use super::engine::Plan;
use crate::{
    data::{prepared::Prepared, samples::Samples, scaling::Scaling},
    model::{
        Model, constraint::Constraint, lambda::Lambda, loss::Noise, penalty::Penalty, shape::Shape,
    },
    reduce::Method,
    report::fit::Fit,
};
use bspline_core::{
    Error, Real, Spline, SplineBasis, Value,
    internal::{check, knots_of, spline_from},
};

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
    pub(crate) model: Model<T, V>,
    pub(crate) method: Method,
    noise: Noise<T>,
}

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    /// Plain least squares on an open or periodic basis. To have the knots chosen for you, use
    /// [`smooth`](crate::smooth).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// assert!((line.eval(0.0) - 1.0).abs() < 1e-14 && (line.eval(2.0) - 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(basis: SplineBasis<T, K>) -> Self {
        Self { basis, model: Model::plain(), method: Method::Auto, noise: Noise::PLAIN }
    }

    /// Adds λ times a penalty to the sum, in place of any earlier one. To combine penalties, use
    /// [`Penalty::plus`].
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // Twenty pieces and two points: the penalty bridges the gap with a line.
    /// let fit = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=2.0, 20)?)
    ///     .penalty(Penalty::Derivative(2), Lambda::Fixed(1.0))
    ///     .fit(&Samples::new(&[0.0, 2.0], &[1.0, 5.0])?)?;
    /// assert!((fit.eval(0.5) - 2.0).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn penalty(mut self, penalty: Penalty<T>, lambda: Lambda<T>) -> Self {
        self.model.penalty = Some((penalty, lambda));
        self
    }

    /// Adds an exact constraint, of at most 1000. Each that spans much of the domain costs a vector
    /// of n numbers.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let density = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?)
    ///     .constraint(Constraint::Integral { from: 0.0, to: 1.0, value: 1.0 })
    ///     .fit(&Samples::new(&[0.0, 1.0], &[0.6, 1.6])?)?;
    /// assert!((density.eval(0.0) - 0.5).abs() < 1e-14); // both ends come down by 0.1
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn constraint(mut self, constraint: Constraint<T, V>) -> Self {
        self.model.constraints.push(constraint);
        self
    }

    /// Adds a shape. λ is chosen before the shapes are imposed, and the standard errors are those of the
    /// fit without them, so a band keeps its width where a shape binds.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The free line would start at −1. Held at 0, its slope is Σxy/Σx².
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 0.0, 6.0])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// let fit = line.shape(Shape::AtLeast(0.0)).fit(&data)?;
    /// assert!(fit.eval(0.0) >= 0.0 && (fit.eval(1.0) - 12.0 / 5.0).abs() < 1e-8);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn shape(mut self, shape: Shape<T>) -> Self {
        self.model.shapes.push(shape);
        self
    }

    /// Resists outliers, as [`Smoother::robust`](crate::Smoother::robust) does. A long run of them
    /// leaves a gap, which a penalty must bridge.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..50).map(f64::from).collect();
    /// let mut y: Vec<f64> = x.iter().map(|x| 2.0 * x + 0.1 * (x * x).sin()).collect();
    /// y[7] = -9999.0;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 49.0])?).robust().fit(&Samples::new(&x, &y)?)?;
    /// assert!((line.eval(7.0) - 14.0).abs() < 0.1);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn robust(mut self) -> Self {
        self.noise.robust = true;
        self
    }

    /// Fits the curve that has the share τ of the data below it. It minimises Σ wᵢ·ρ(yᵢ − f(xᵢ)) plus
    /// λ times any penalty, where ρ(r) is τ·r above zero and (τ − 1)·r below. With sigmas, wᵢ is 1/σᵢ.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0, 3.0, 4.0], &[7.0, 1.0, 100.0, 3.0, 4.0])?;
    /// let median = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 4.0])?).quantile(0.5).fit(&data)?;
    /// assert!((median.eval(0.0) - 4.0).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn quantile(mut self, tau: T) -> Self {
        self.noise.quantile = Some(tau);
        self
    }

    /// Chooses between Cholesky and QR. The default, [`Method::Auto`], suits most fits.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// let fit = line.method(Method::Qr).fit(&data)?;
    /// assert!(fit.method() == Method::Qr && (fit.eval(0.0) - 1.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Fits the samples.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x = [0.0, 0.5, 1.0, 2.0, 2.5, 3.0];
    /// let cubics = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=3.0, 2)?);
    /// assert!((cubics.fit(&Samples::new(&x, &x.map(|x: f64| x * x * x))?)?.eval(1.5) - 3.375).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::OutsideDomain`] names a point outside a basis that is not periodic.
    /// - [`Error::TooFew`], [`Error::NoData`] or [`Error::IllConditioned`] if the data, the
    ///   penalty and the constraints do not determine the spline.
    /// - [`Error::Unreachable`] if no λ meets its target.
    /// - [`Error::Contradictory`] names a constraint or shape that cannot be met.
    /// - [`Error::InvalidArgument`] or [`Error::Incompatible`] for a bad option.
    /// - [`Error::NotConverged`] if a robust or quantile fit does not settle.
    /// - [`Error::Overflow`] if a coefficient is too large for `T`.
    pub fn fit(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        if self.noise.is_plain() { self.fit_squares(samples) } else { self.fit_reweighted(samples) }
    }

    /// The spline of least penalty that meets the constraints and shapes, with no data at all. λ does
    /// not matter. With the third derivative, that is the trajectory of minimum jerk.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let mut path = LeastSquares::new(SplineBasis::<f64, 6>::uniform(0.0..=1.0, 8)?).penalty(Penalty::Derivative(3), Lambda::Fixed(1.0));
    /// for (x, q) in [0.0, 1.0].into_iter().flat_map(|x| [(x, 0), (x, 1), (x, 2)]) {
    ///     path = path.constraint(Constraint::Derivative { x, q, value: if q == 0 { x } else { 0.0 } });
    /// }
    /// assert!((path.fit_without_data()?.eval_derivative(0.5, 1) - 1.875).abs() < 1e-10);
    /// let slower = path.shape(Shape::DerivativeBetween(1, 0.0, 1.7)).fit_without_data()?;
    /// assert!(slower.derivative().maximum().value < 1.7 + 1e-10);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit`](Self::fit); [`Error::Incompatible`] without a penalty, or if the constraints leave the
    /// spline open.
    pub fn fit_without_data(&self) -> Result<Spline<T, K, V>, Error> {
        let mut model = self.model.clone();
        let reason =
            "with no data there must be a penalty to minimise, other than `Penalty::Adaptive`";
        check::compatible(
            model
                .penalty
                .as_ref()
                .is_some_and(|penalty| !matches!(penalty.0, Penalty::Adaptive(_))),
            reason,
        )?;
        model.penalty.iter_mut().for_each(|penalty| penalty.1 = Lambda::Fixed(T::one()));
        // As with data, an offset is taken out, so that it costs only its own rounding.
        let value = |constraint: &Constraint<T, V>| match *constraint {
            Constraint::Value { value, .. } | Constraint::Derivative { q: 0, value, .. } => {
                Some(value).filter(|value| value.all_finite())
            }
            _ => None,
        };
        let level = model.constraints.iter().find_map(value).unwrap_or(V::nil());
        let nothing = Scaling::of_range((level, level), T::one());
        let coefficients =
            Plan::new(&model, knots_of(&self.basis), nothing, true, 1)?.without_data()?;
        spline_from(self.basis.clone(), coefficients)
    }

    pub(super) fn check_squares(&self) -> Result<(), Error> {
        check::compatible(
            self.noise.is_plain(),
            "outliers and quantiles need the points of one series; use `fit`",
        )
    }

    fn fit_squares(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        self.fit_prepared(Prepared::new(samples)?.on(knots_of(&self.basis), samples)?)
    }

    pub(crate) fn fit_prepared(&self, mut data: Prepared<T, V>) -> Result<Fit<T, K, V>, Error> {
        Plan::for_data(&self.model, knots_of(&self.basis), &mut data)?.fit(
            &self.basis,
            self.method,
            data,
        )
    }
}
