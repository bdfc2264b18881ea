//! The smoothing spline with a knot at every site.

use super::{basis_on, prepare};
use crate::{Fit, Lambda, LeastSquares, Method, Penalty, Samples};
use bspline_core::{
    Error, Real, Value,
    internal::{check, tiny},
};
use std::ops::RangeInclusive;

/// The classical smoothing spline: it minimises Σ wᵢ·|yᵢ − f(xᵢ)|² + λ·∫ |f⁽ᵠ⁾|² with q = K/2, and
/// has a knot at every site.
///
/// For even K no other function does better. Odd K round q down, and order 1 penalises its jumps.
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
}

impl<T: Real, const K: usize> SmoothingSpline<T, K> {
    /// With this rule for λ. A λ of 0 gives the limit: the natural interpolant.
    pub fn new(lambda: Lambda<T>) -> Self {
        Self { lambda, period: None }
    }

    /// Makes the spline periodic over this interval, whose ends become a knot.
    #[must_use]
    pub fn periodic(self, period: RangeInclusive<T>) -> Self {
        Self { period: Some(period.into_inner()), ..self }
    }

    /// Fits the samples.
    ///
    /// # Errors
    /// With fewer than K/2 or 2 distinct points, and as [`LeastSquares::fit`].
    pub fn fit<V: Value<T>>(&self, samples: &Samples<T, V>) -> Result<Fit<T, K, V>, Error> {
        let data = prepare(samples, self.period)?.merged();
        check::at_least("distinct points", (K / 2).max(2), data.x.len())?;
        let domain = self.period.unwrap_or(samples.x_range);
        let midpoints =
            data.x.windows(2).map(|pair| pair[0] + (pair[1] - pair[0]) / (T::one() + T::one()));
        let knots: Vec<T> = if K == 1 { midpoints.collect() } else { data.x.to_vec() };
        let basis = basis_on(domain, &knots, self.period.is_some())?;
        let penalty = if K == 1 { Penalty::Jumps } else { Penalty::Derivative(K / 2) };
        let interpolating = self.lambda == Lambda::Fixed(T::zero());
        let lambda = if interpolating { Lambda::Fixed(tiny()) } else { self.lambda };
        LeastSquares::new(basis).penalty(penalty, lambda).method(Method::Qr).fit_prepared(data)
    }
}
