//! From m points to n rows.
//!
//! The residual Σ wᵢ·|yᵢ − f(xᵢ)|² is a quadratic function of the n coefficients, which a band triangle
//! represents exactly. The solvers work on that triangle in place of the data. There are two ways to compute
//! it: [power sums](sums) and Cholesky, which is fast, and [Givens QR](qr), which does not square the
//! condition number. A [series](serial) with correlated noise takes a mixture of the two.

mod block;
mod dot;
pub(crate) mod functionals;
pub(crate) mod moments;
pub(crate) mod products;
pub(crate) mod qr;
pub(crate) mod serial;
pub(crate) mod sums;

use crate::thresholds::SOLVE_ROUNDINGS;
use bspline_core::{
    Error, Real, Value,
    internal::{Reduction, count, epsilon, tiny, to_f64},
};
use nalgebra::SVector;

/// How the data are reduced. Leave it at [`Auto`](Self::Auto) unless you always need the speed of
/// Cholesky or the digits of QR.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // Two sites so close that the normal equations lose the slope.
/// let data = Samples::new(&[0.5, 0.5 + 1e-7], &[0.5, 0.5 + 1e-7])?;
/// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
/// assert!((line.clone().method(Method::Qr).fit(&data)?.eval(1.0) - 1.0).abs() < 1e-8);
/// assert!(line.method(Method::Cholesky).fit(&data).is_err());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Cholesky, or QR if that would lose more than about 40% of the digits.
    #[default]
    Auto,
    /// Band Cholesky of the normal equations. It is an error if 75% of the digits would be lost.
    Cholesky,
    /// Givens QR of the design matrix, which is slower and does not square the condition number.
    Qr,
}

/// The data, reduced to n rows.
#[derive(Clone)]
pub(crate) struct Reduced<T: Real, V> {
    /// The residual sum of squares as a function of the coefficients.
    pub(crate) reduction: Reduction<T, V>,
    /// About the weight of the data under each B-spline. Rounding errors scale with it.
    pub(crate) mass: Vec<T>,
    /// Σ w·|y|².
    pub(crate) squares: T,
}

impl<T: Real, V: Value<T>> Reduced<T, V> {
    /// A copy in `f64`, with each real component as a column.
    pub(crate) fn in_f64(&self, periodic: bool) -> Result<Reduced<f64, f64>, Error> {
        let mass = self.mass.iter().map(|&mass| to_f64(mass)).collect();
        Ok(Reduced {
            reduction: in_f64(&self.reduction, periodic)?,
            mass,
            squares: to_f64(self.squares),
        })
    }

    /// The mass of each B-spline, or of the last before it that has any.
    pub(crate) fn nearby_mass(&self) -> Vec<T> {
        let mut last = self.mass.iter().copied().find(|&mass| mass > T::zero()).unwrap_or(T::one());
        let filled = self.mass.iter().map(|&mass| {
            last = if mass > T::zero() { mass } else { last };
            last
        });
        filled.collect()
    }
}

/// A reduction in `f64`, with each real component as a column.
pub(crate) fn in_f64<T: Real, V: Value<T>>(
    narrow: &Reduction<T, V>,
    periodic: bool,
) -> Result<Reduction<f64, f64>, Error> {
    let (triangle, columns) = (&narrow.triangle, narrow.columns());
    let mut wide =
        Reduction::new(triangle.dim(), triangle.bandwidth(), periodic, columns * V::COMPONENTS)?;
    for (i, rhs) in narrow.rhs.chunks_exact(columns).enumerate() {
        let reals: Vec<f64> =
            rhs.iter().flat_map(|z| (0..V::COMPONENTS).map(|k| to_f64(z.component(k)))).collect();
        wide.insert(
            i,
            triangle.row(i).map(|(j, u)| (j, to_f64(u))),
            to_f64(triangle.pivot(i)),
            &reals,
        );
    }
    wide.residual = to_f64(narrow.residual);
    Ok(wide)
}

/// The sum of squared residuals that rounding alone can leave, for data with this Σ w·|y|². Constant data
/// have no squares, and get so much that the reciprocal of their variance is still finite.
pub(crate) fn rounding_residual<T: Real>(squares: T) -> f64 {
    let least = to_f64(tiny::<T>()).max(f64::MIN_POSITIVE.sqrt());
    (to_f64(squares) * (to_f64(epsilon::<T>()) * SOLVE_ROUNDINGS).powi(2)).max(least)
}

/// As coefficients, these give all K B-splines of a piece at once.
pub(crate) fn unit_vectors<T: Real, const K: usize>() -> [SVector<T, K>; K] {
    std::array::from_fn(|r| SVector::from_fn(|i, _| count(usize::from(i == r))))
}
