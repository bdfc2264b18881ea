//! Splines in B-form.

mod algebra;
pub(crate) mod batch;
pub(crate) mod bezier;
mod boundary;
pub(crate) mod calculus;
mod edit;
mod evaluate;
pub(crate) mod extrema;
pub(crate) mod inverse;
mod projection;
mod refine;
mod removal;
mod roots;

use crate::{basis::SplineBasis, error::Error, extrapolation::Extrapolation, input::check};
use alloc::vec::Vec;
use bspline_linalg::{
    Real, Value,
    internal::{count, epsilon},
};
use core::ops::RangeInclusive;

/// The function f(x) = Σ cᵢ·Bᵢ(x), of order K, with real, complex or vector values V.
///
/// Pieces are right-continuous; at the right end of the domain the left limit is taken. Outside it
/// the spline follows its [`Extrapolation`]. A NaN abscissa gives NaN.
///
/// ```
/// # use bspline_core::*;
/// let basis = SplineBasis::<f64, 3>::clamped(&[0.0, 1.0])?;
/// let square = Spline::new(basis, vec![0.0, 0.0, 1.0])?;
/// assert_eq!(square.eval(0.5), 0.25);
/// assert_eq!(square.derivative().eval(0.5), 1.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Spline<T, const K: usize, V = T> {
    pub(crate) basis: SplineBasis<T, K>,
    /// One for each B-spline, periodic repeats included.
    pub(crate) coefficients: Vec<V>,
    pub(crate) extrapolation: Extrapolation,
    /// Whether the coefficients are so far from the largest number that no step towards a value in
    /// the domain can overflow. Testing each value instead would cost `eval` 3% of its time.
    moderate: bool,
}

/// The spline with computed coefficients, one for each independent B-spline.
pub fn spline_from<T: Real, const K: usize, V: Value<T>>(
    basis: SplineBasis<T, K>,
    coefficients: Vec<V>,
) -> Result<Spline<T, K, V>, Error> {
    let spline = Spline::assemble(basis, coefficients, Extrapolation::default());
    if !spline.moderate {
        check::no_overflow("a coefficient", &spline.coefficients)?;
    }
    Ok(spline)
}

bspline_linalg::vectorised! {
    /// De Boor's recurrence takes differences of convex combinations, so a factor 4 is enough.
    fn are_moderate<T: Real, V: Value<T>>(coefficients: &[V]) -> bool {
        coefficients.iter().fold(true, |all, c| all & c.times(count(4)).all_finite())
    }
}

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// The spline with one coefficient for each of the basis's [`dim`](SplineBasis::dim)
    /// B-splines. On a periodic basis the first K − 1 may also be repeated at the end, as GSL and
    /// SciPy hold them. Choose it when the coefficients are known; from a function, choose
    /// [`SplineBasis::project`].
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 2>::uniform_periodic(0.0..=3.0, 3)?;
    /// let wave = Spline::new(basis.clone(), vec![1.0, 2.0, 4.0])?;
    /// assert_eq!(wave.eval(2.5), 2.5);
    /// assert_eq!(wave, Spline::new(basis, vec![1.0, 2.0, 4.0, 1.0])?);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], [`Error::NotFinite`], or [`Error::Incompatible`] if the repeats
    /// differ by more than rounding, or √ε of the range of the coefficients.
    pub fn new(basis: SplineBasis<T, K>, coefficients: Vec<V>) -> Result<Self, Error> {
        let n = basis.dim();
        if coefficients.len() != basis.knots.unrolled_dim() {
            check::length(
                "coefficients (one for each B-spline, without padding)",
                n,
                coefficients.len(),
            )?;
        }
        check::finite("coefficients", &coefficients)?;
        check::compatible(
            repeats_agree::<T, K, V>(&coefficients, n),
            "the last K − 1 coefficients of a periodic spline must equal the first, to rounding; or leave them out",
        )?;
        Ok(Self::assemble(basis, coefficients, Extrapolation::default()))
    }

    /// From at least `dim` coefficients.
    pub(crate) fn assemble(
        basis: SplineBasis<T, K>,
        mut coefficients: Vec<V>,
        mode: Extrapolation,
    ) -> Self {
        let n = basis.dim();
        coefficients.truncate(n);
        (n..basis.knots.unrolled_dim()).for_each(|i| coefficients.push(coefficients[i - n]));
        let moderate = are_moderate::<T, V>(&coefficients);
        Self { extrapolation: basis.knots.effective(mode), basis, coefficients, moderate }
    }

    /// The same spline with another rule outside its domain. One on a periodic basis still wraps.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = Spline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(cube.eval(2.0), 8.0);
    /// assert_eq!(cube.with_extrapolation(Extrapolation::Linear).eval(2.0), 4.0);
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

    /// The coefficients cᵢ, also called control points: one for each B-spline.
    pub fn coefficients(&self) -> &[V] {
        &self.coefficients[..self.basis.dim()]
    }

    /// The domain of the basis.
    pub fn domain(&self) -> RangeInclusive<T> {
        self.basis.domain()
    }

    /// The knots and the coefficients of piece p.
    #[inline(always)]
    pub(crate) fn local(&self, p: usize) -> (&[T], &[V]) {
        (&self.basis.knots.t[p..p + 2 * K], &self.coefficients[p..p + K])
    }
}

/// Whether the coefficients from n on repeat the first. A program that solves for both copies leaves
/// them apart by ε times its condition number. The range, unlike the size, allows for that without
/// letting a large offset hide a real difference.
fn repeats_agree<T: Real, const K: usize, V: Value<T>>(c: &[V], n: usize) -> bool {
    let agrees = |part: usize| {
        let reals = c.iter().map(|c| c.component(part));
        let first = c[0].component(part);
        let (low, high) = reals.clone().fold((first, first), |(a, b), c| (a.min(c), b.max(c)));
        let root = epsilon::<T>().sqrt();
        let slack = (high * root - low * root) + high.max(-low) * (epsilon::<T>() * count(64 * K));
        reals.clone().skip(n).zip(reals).all(|(late, early)| (late - early).abs() <= slack)
    };
    c.len() == n || (0..V::COMPONENTS).all(agrees)
}
