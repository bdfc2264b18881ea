//! Measures of roughness.

use bspline_core::Real;
use bspline_linalg::SymmetricBand;
use std::ops::RangeInclusive;

/// A quadratic measure of a spline, which a fit adds to its residual with a factor λ.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // Curvature everywhere, and ten times the squared slope at 0.
/// let penalty = Penalty::Derivative(2).plus(10.0, Penalty::DerivativeAt(0.0, 1));
/// let basis = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 8)?;
/// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 1.0, 2.0])?;
/// let fit = LeastSquares::new(basis).penalty(penalty, Lambda::Fixed(1e20)).fit(&data)?;
/// assert!((fit.spline().eval(0.0) - 1.0).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Penalty<T> {
    /// ∫ |f⁽ᵠ⁾|² over the domain, for q < K. The usual choice is 2.
    Derivative(usize),
    /// The same over part of the domain.
    DerivativeOver(RangeInclusive<T>, usize),
    /// |f⁽ᵠ⁾(x)|² at one point, for q < K.
    DerivativeAt(T, usize),
    /// Σ |Δᵈcᵢ|² over the differences of order d ≤ 32 of the coefficients, as in P-splines. Near
    /// clamped ends, and on uneven knots, the curves that it leaves free are not polynomials.
    Difference(usize),
    /// The sum of the squared jumps of derivative K − 1.
    Jumps,
    /// cᴴPc for a positive semi-definite P.
    Matrix(SymmetricBand<T>),
    /// A sum of penalties, each with a factor that is not negative.
    Sum(Vec<(T, Penalty<T>)>),
    /// About ∫ w(x)·|f⁽ᵠ⁾|² for 1 ≤ q ≤ K, with x in units of the domain: a smoothness that varies
    /// along the curve.
    ///
    /// It is Σ wⱼ·hⱼ·|aⱼ|² over the B-spline coefficients aⱼ of derivative q, where hⱼ is the integral
    /// of that B-spline. For q = K, aⱼ·hⱼ is a jump of derivative K − 1. The list has the wⱼ, which
    /// are not negative: q fewer than the basis has B-splines, or as many if it is periodic.
    Local(usize, Vec<T>),
    /// [`Local`](Self::Local) on derivative q, with the weights estimated from the data as
    /// [`Smoother`](crate::Smoother) does. [`Fit::penalty`](crate::Fit::penalty) reports them, with a
    /// geometric mean of 1. λ then follows its own rule. It cannot be a term of a sum.
    Adaptive(usize),
    /// A penalty that leaves a season free, beside a trend. [`Smoother`](crate::Smoother) reports it
    /// where it has found a season.
    ///
    /// It is Σ wⱼ·|(Lc)ⱼ|², where L = (B − 1)ᵗ·Πₖ (1 − 2·cos kθ·B + B²), B takes each coefficient to the
    /// next, and θ is 2π times the spacing of the knots over the period. The knots must be even, beyond
    /// the ends of the domain too.
    Seasonal {
        /// The length of one cycle.
        period: T,
        /// The sinusoids that are free, from 1 to 8: that of the period, of its half, and so on.
        harmonics: usize,
        /// t, from 1 to 4: the terms of the polynomial that is free. A line has 2.
        trend: usize,
        /// The wⱼ, which are not negative: t + 2·`harmonics` fewer than the basis has B-splines.
        weights: Vec<T>,
    },
}

impl<T: Real> Penalty<T> {
    /// This penalty plus `factor` times another.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The mean of 4 points, shrunk by penalties on f(0)² and f(1)²: Σy/(4 + 1 + 3).
    /// let data = Samples::new(&[0.0, 0.3, 0.6, 1.0], &[1.0, 3.0, 5.0, 7.0])?;
    /// let both = Penalty::DerivativeAt(0.0, 0).plus(3.0, Penalty::DerivativeAt(1.0, 0));
    /// let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    /// assert!((mean.penalty(both, Lambda::Fixed(1.0)).fit(&data)?.eval(0.5) - 2.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn plus(self, factor: T, other: Self) -> Self {
        let mut terms = match self {
            Self::Sum(terms) => terms,
            single => vec![(T::one(), single)],
        };
        terms.push((factor, other));
        Self::Sum(terms)
    }

    /// Whether adding a constant to the spline surely leaves the penalty as it is.
    pub(crate) fn ignores_constants(&self) -> bool {
        match self {
            Self::Derivative(q)
            | Self::DerivativeOver(_, q)
            | Self::DerivativeAt(_, q)
            | Self::Difference(q) => *q > 0,
            Self::Jumps | Self::Local(..) | Self::Adaptive(_) | Self::Seasonal { .. } => true,
            Self::Matrix(_) => false,
            Self::Sum(terms) => terms.iter().all(|(_, term)| term.ignores_constants()),
        }
    }
}
