//! Tensor splines with an order for each axis. Those of one order are built on them.

use crate::{
    basis::dynamic::DynSplineBasis, error::Error, extrapolation::Extrapolation, input::check,
    knots::Knots,
};
use alloc::vec::Vec;
use bspline_linalg::{
    Real, Value,
    internal::{epsilon, real},
};
use core::{array::from_fn, fmt, ops::Range};

/// A [`TensorSpline`](crate::TensorSpline) with an order for each axis, chosen at run time. It is the
/// look-up table that `GridInterpolation` makes.
///
/// It runs on the same kernels up to order 6, and on a slower one beyond.
///
/// ```
/// # use bspline_core::*;
/// let linear = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
/// let quadratic = SplineBasis::<f64, 3>::clamped(&[0.0, 1.0])?;
/// let xyy = DynTensorSpline::new([linear.into(), quadratic.into()], vec![0.0, 0.0, 0.0, 0.0, 0.0, 1.0])?;
/// assert_eq!((xyy.orders(), xyy.eval([0.5, 0.5])), ([2, 3], 0.125));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct DynTensorSpline<T, const D: usize, V = T> {
    pub(crate) bases: [DynSplineBasis<T>; D],
    pub(crate) coefficients: Vec<V>,
    pub(crate) extrapolation: [Extrapolation; D],
    pub(super) shape: [usize; D],
    pub(super) strides: [usize; D],
    /// The distance from the first row of coefficients round a point to the last.
    pub(super) reach: usize,
    pub(super) even: [Range<usize>; D],
}

impl<T: Real, const D: usize, V: Value<T>> DynTensorSpline<T, D, V> {
    /// The spline with a coefficient for each combination of B-splines. The last axis varies fastest.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::NotFinite`].
    pub fn new(bases: [DynSplineBasis<T>; D], coefficients: Vec<V>) -> Result<Self, Error> {
        let size = bases.iter().fold(1_usize, |size, basis| size.saturating_mul(basis.dim()));
        check::length("coefficients", size, coefficients.len())?;
        check::finite("coefficients", &coefficients).map(|()| Self::assemble(bases, coefficients))
    }

    pub(super) fn assemble(bases: [DynSplineBasis<T>; D], coefficients: Vec<V>) -> Self {
        const { assert!(D >= 1, "a tensor spline has at least one axis") };
        let shape = bases.each_ref().map(DynSplineBasis::dim);
        let size =
            |from: usize| shape[from..].iter().fold(1_usize, |size, &n| size.saturating_mul(n));
        let strides: [usize; D] = from_fn(|axis| size(axis + 1));
        Self {
            extrapolation: from_fn(|axis| bases[axis].knots.effective(Extrapolation::default())),
            reach: (0..D - 1).map(|axis| (bases[axis].order() - 1) * strides[axis]).sum(),
            even: from_fn(|axis| even_pieces(&bases[axis].knots)),
            bases,
            coefficients,
            shape,
            strides,
        }
    }

    /// The same spline with a rule for each axis outside its domain. A periodic axis still wraps.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let axis = DynSplineBasis::<f64>::from_knots(2, vec![0.0, 0.0, 1.0, 1.0])?;
    /// let xy = DynTensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
    /// let table = xy.with_extrapolation([Extrapolation::Constant, Extrapolation::Linear]);
    /// assert_eq!(table.eval([5.0, 3.0]), 3.0); // x is held at 1
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_extrapolation(self, extrapolation: [Extrapolation; D]) -> Self {
        let extrapolation = from_fn(|axis| self.knots(axis).effective(extrapolation[axis]));
        Self { extrapolation, ..self }
    }

    /// The basis of each axis.
    pub fn bases(&self) -> &[DynSplineBasis<T>; D] {
        &self.bases
    }

    /// The order of each axis.
    pub fn orders(&self) -> [usize; D] {
        from_fn(|axis| self.knots(axis).order)
    }

    #[inline(always)]
    pub(super) fn knots(&self, axis: usize) -> &Knots<T> {
        &self.bases[axis].knots
    }
}

impl<T: fmt::Debug, const D: usize, V: fmt::Debug> fmt::Debug for DynTensorSpline<T, D, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DynTensorSpline")
            .field("bases", &self.bases)
            .field("coefficients", &self.coefficients)
            .field("extrapolation", &self.extrapolation)
            .finish()
    }
}

/// The pieces whose knots are evenly spaced, to within the rounding of the domain's length. Taking
/// them as exactly even then moves a value no more than such a rounding of x would.
fn even_pieces<T: Real>(knots: &Knots<T>) -> Range<usize> {
    let (t, k, middle) = (&knots.t, knots.order, knots.t.len() / 2);
    let (step, slack) =
        (t[middle] - t[middle - 1], (knots.end - knots.start) * epsilon() * real(4.0));
    // On very many pieces that rounding is no longer small against one of them.
    let slack = slack.min(step * epsilon::<T>().sqrt());
    let is_even = |gap: &&[T]| (gap[1] - gap[0] - step).abs() <= slack && step > T::zero();
    let first = middle - t[..=middle].windows(2).rev().take_while(is_even).count();
    let last = middle + t[middle..].windows(2).take_while(is_even).count();
    let pieces = first..(last + 2).saturating_sub(2 * k);
    if pieces.is_empty() { 0..1 } else { pieces }
}
