//! The smoothing spline with a knot at every site.

use super::{basis_on, prepare};
use crate::{
    Fit, Lambda, LeastSquares, Method, Penalty, Samples, interpolation::layout::midpoints,
};
use bspline_core::{
    Error, Real, Value,
    internal::{check, count, epsilon, real, tiny},
};
use std::ops::RangeInclusive;

/// The classical smoothing spline: it minimises Σ wᵢ·|yᵢ − f(xᵢ)|² + λ·∫ |f⁽ᵠ⁾|² with q = K/2, and
/// has a knot at every site.
///
/// For even K no other function does better. Odd K round q down, and order 1 penalises its jumps.
/// Sites closer than ε^(1/q) of the spread of x share a knot.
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
        let knots = if K == 1 { midpoints(&data.x) } else { resolved(&data.x, K / 2) };
        let basis = basis_on(domain, &knots, self.period.is_some())?;
        let penalty = if K == 1 { Penalty::Jumps } else { Penalty::Derivative(K / 2) };
        let interpolating = self.lambda == Lambda::Fixed(T::zero());
        let lambda = if interpolating { Lambda::Fixed(tiny()) } else { self.lambda };
        LeastSquares::new(basis).penalty(penalty, lambda).method(Method::Qr).fit_prepared(data)
    }
}

/// The sites, without those too close to the last one kept, or to the end, for derivative q to be
/// computed between them.
fn resolved<T: Real>(x: &[T], q: usize) -> Vec<T> {
    let (m, last) = (x.len(), x[x.len() - 1]);
    // The quartiles keep a distant point from setting the scale.
    let spread = (last - x[0]).min((x[m - 1 - m / 4] - x[m / 4]) * real(4.0));
    let least = spread * epsilon::<T>().powf(T::one() / count(q));
    let mut knots = x.to_vec();
    knots.dedup_by(|next, kept| *next != last && (*next - *kept).min(last - *next) < least);
    knots
}
