//! The smoothing spline with a knot at every site (Schoenberg 1964, Reinsch 1967).
//!
//! It is the penalised least-squares fit on those knots. That basis has K − 2 more B-splines than
//! there are sites, and the penalty settles them in favour of natural ends.

use crate::{
    data::{prepared::Prepared, samples::Samples},
    methods::least_squares::LeastSquares,
    model::{
        knots::{basis_on, domain_of},
        lambda::Lambda,
        penalty::Penalty,
        shape::Shape,
    },
    reduce::Method,
    report::fit::Fit,
};
use bspline_core::{
    Error, Extrapolation, Real, Value,
    internal::{check, count, epsilon, real},
};
use bspline_interpolate::interpolate_internal::midpoints;
use std::ops::RangeInclusive;

/// The classical smoothing spline: it minimises Σ wᵢ·|yᵢ − f(xᵢ)|² + λ·∫ |f⁽ᵠ⁾|² with q = K/2, and
/// has a knot at every site.
///
/// For even K no other function does better. Odd K round q down, and order 1 penalises its jumps.
/// Sites share a knot if they are closer than ε^(1/q) of the spread of x, and of their distance from
/// the ends. The domain is the range of the rows that count. If masked rows lie beyond it, the spline
/// extrapolates as the natural one continues, by a line for a cubic.
/// For many points [`Smoother`](crate::Smoother) is much faster.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 3.0, 0.0])?;
/// let fit = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(1.0)).fit(&data)?;
/// assert!((fit.spline().eval(1.0) - 1.2).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SmoothingSpline<T, const K: usize> {
    lambda: Lambda<T>,
    period: Option<(T, T)>,
    domain: Option<(T, T)>,
    shapes: Vec<Shape<T>>,
}

impl<T: Real, const K: usize> SmoothingSpline<T, K> {
    /// With this rule for λ. A λ of 0 gives the limit: the natural interpolant.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 1.0, 0.0])?;
    /// let arch = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(0.0)).fit(&data)?;
    /// assert!((arch.eval(0.5) - 0.6875).abs() < 1e-9); // (3x − x³)/2
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(lambda: Lambda<T>) -> Self {
        Self { lambda, period: None, domain: None, shapes: Vec::new() }
    }

    /// Makes the spline periodic over this interval, whose ends become a knot.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The only periodic curves that do not bend are constants, so a large λ gives the mean.
    /// let data = Samples::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 2.0, 3.0])?;
    /// let fit = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(1e12)).periodic(0.0..=4.0).fit(&data)?;
    /// assert!((fit.eval(0.0) - 1.5).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn periodic(self, period: RangeInclusive<T>) -> Self {
        Self { period: Some(period.into_inner()), ..self }
    }

    /// Gives the spline a domain that may be wider than the data. A period takes its place. The example
    /// of [`shape`](Self::shape) uses it.
    #[must_use]
    pub fn domain(self, domain: RangeInclusive<T>) -> Self {
        Self { domain: Some(domain.into_inner()), ..self }
    }

    /// Adds a shape, as [`LeastSquares::shape`] does.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0, 3.0], &[0.0, 2.0, 1.0, 3.0])?;
    /// let rising = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(0.01)).shape(Shape::Increasing);
    /// let fit = rising.domain(0.0..=4.0).fit(&data)?;
    /// assert!(fit.spline().coefficients().is_sorted() && fit.spline().domain() == (0.0..=4.0));
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn shape(mut self, shape: Shape<T>) -> Self {
        self.shapes.push(shape);
        self
    }

    /// Fits the samples.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // A large λ gives the regression line, 1 + x.
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?;
    /// let fit = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(1e12)).fit(&data)?;
    /// assert!((fit.eval(0.5) - 1.5).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// With fewer than K/2 or 2 distinct points, and as [`LeastSquares::fit`].
    pub fn fit<V: Value<T>>(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        let data = Prepared::on_sites(samples, self.period)?;
        check::at_least("distinct points", (K / 2).max(2), data.x.len())?;
        let periodic = self.period.is_some();
        let domain = match self.domain.filter(|_| !periodic) {
            None => data.x_range,
            given => domain_of(samples, data.x_range, given)?,
        };
        let knots = if K == 1 { midpoints(&data.x) } else { resolved(&data.x, K / 2, self.period) };
        let penalty = if K == 1 { Penalty::Jumps } else { Penalty::Derivative(K / 2) };
        let mut solver = LeastSquares::new(basis_on(domain, &knots, periodic)?);
        solver.model.vanishing = true;
        solver.model.shapes.clone_from(&self.shapes);
        let fit = solver.penalty(penalty, self.lambda).method(Method::Qr).fit_prepared(data)?;
        let natural = Extrapolation::Taylor((K / 2).saturating_sub(1));
        Ok(if samples.masks_beyond(domain) { fit.with_extrapolation(natural) } else { fit })
    }
}

/// The sites, without those too close to a neighbour for derivative q to be computed between them.
///
/// Rounding bends the null space of the penalty on a short piece, and the bend grows with the
/// distance over which it acts. That is at most the distance to the nearer end, so sites may crowd
/// towards an end, as they do over several decades, unless they collapse on it in one jump.
fn resolved<T: Real>(x: &[T], q: usize, period: Option<(T, T)>) -> Vec<T> {
    let (m, share) = (x.len(), epsilon::<T>().powf(T::one() / count(q)));
    // The quartiles keep a distant point from setting the scale.
    let spread = (x[m - 1] - x[0]).min((x[m - 1 - m / 4] - x[m / 4]) * real(4.0));
    let (left, right) = (|i: usize| x[i] - x[0], |i: usize| x[m - 1] - x[i]);
    let collapses = |near: T, next: T| near < next.min(spread) * share;
    let first = (1..m - 1).rfind(|&i| collapses(left(i), left(i + 1))).map_or(1, |i| i + 1);
    let end = (1..m - 1).find(|&i| collapses(right(i), right(i - 1))).unwrap_or(m - 1);
    let mut knots = vec![x[0]];
    for i in first..end {
        let reach =
            if period.is_some() { spread } else { spread.min(left(i).min(right(i)) * real(4.0)) };
        if (x[i] - knots[knots.len() - 1]).min(right(i)) >= reach * share {
            knots.push(x[i]);
        }
    }
    knots.push(x[m - 1]);
    if let Some((start, end)) = period {
        knots.retain(|&knot| (knot - start).min(end - knot) >= spread * share);
    }
    knots
}
