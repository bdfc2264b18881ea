//! Tensor-product splines.

mod batch;
#[cfg(feature = "std")]
pub(crate) mod design;
mod dispatch;
pub(crate) mod dynamic;
pub(crate) mod galerkin;
mod general;
mod grid;
mod jet;
mod kernel;
pub mod line;
mod methods;
mod sections;

use crate::{
    basis::{SplineBasis, dynamic::check_same_order},
    error::Error,
    extrapolation::Extrapolation,
    input::{check, lists::AsList, slices::AsMutSlice},
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value};
use dynamic::DynTensorSpline;
use jet::Jet;
use methods::tensor_methods;

/// The function Σ c\[i₁, …, i_D\]·B_i₁(x₁)⋯B_i_D(x_D) of D variables, of order K in each.
///
/// Each axis has its own basis, open or periodic, and its own [`Extrapolation`]. In every list of
/// coefficients or values the last axis varies fastest. For an order on each axis, see
/// [`DynTensorSpline`].
///
/// ```
/// # use bspline_core::*;
/// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
/// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
/// assert_eq!(xy.eval([0.5, 0.25]), 0.125);
/// assert_eq!(xy.gradient([0.5, 0.25]), [0.25, 0.5]);
/// assert_eq!(xy.integral([0.0, 0.0], [1.0, 1.0]), 0.25);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TensorSpline<T, const K: usize, const D: usize, V = T> {
    bases: [SplineBasis<T, K>; D],
    pub(crate) general: DynTensorSpline<T, D, V>,
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> TensorSpline<T, K, D, V> {
    /// The spline with a coefficient for each combination of B-splines.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
    /// let f = TensorSpline::new([axis.clone(), axis], vec![1.0, 2.0, 3.0, 4.0])?;
    /// assert_eq!((f.eval([0.0, 1.0]), f.eval([1.0, 0.0])), (2.0, 3.0)); // the last axis varies fastest
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::NotFinite`].
    pub fn new(bases: [SplineBasis<T, K>; D], coefficients: Vec<V>) -> Result<Self, Error> {
        let general = DynTensorSpline::new(bases.clone().map(Into::into), coefficients)?;
        Ok(Self { bases, general })
    }

    /// The same spline with a rule for each axis outside its domain. A periodic axis still wraps.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
    /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
    /// let table = xy.with_extrapolation([Extrapolation::Constant, Extrapolation::Linear]);
    /// assert_eq!(table.eval([5.0, 3.0]), 3.0); // x is held at 1
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_extrapolation(self, extrapolation: [Extrapolation; D]) -> Self {
        Self { general: self.general.with_extrapolation(extrapolation), ..self }
    }

    /// The basis of each axis.
    pub fn bases(&self) -> &[SplineBasis<T, K>; D] {
        &self.bases
    }

    tensor_methods!();

    fn general(&self) -> &DynTensorSpline<T, D, V> {
        &self.general
    }

    #[inline(always)]
    fn jet<const Q: usize>(&self, x: [T; D], q: [usize; D]) -> Jet<V, D> {
        self.general.single::<K, true, Q>(x, q)
    }

    fn jets<const Q: usize, X: Send>(
        &self,
        points: &[[T; D]],
        out: &mut [X],
        pick: impl Fn(Jet<V, D>) -> X + Sync + Copy,
    ) {
        self.general.batch::<K, true, Q, X>(points, out, pick)
    }
}

impl<T, const K: usize, const D: usize, V> From<TensorSpline<T, K, D, V>>
    for DynTensorSpline<T, D, V>
{
    fn from(spline: TensorSpline<T, K, D, V>) -> Self {
        spline.general
    }
}

impl<T, const K: usize, const D: usize, V> TryFrom<DynTensorSpline<T, D, V>>
    for TensorSpline<T, K, D, V>
{
    type Error = Error;

    fn try_from(general: DynTensorSpline<T, D, V>) -> Result<Self, Error> {
        for (axis, basis) in general.bases.iter().enumerate() {
            check_same_order(basis.knots.order, K).map_err(check::on_axis(axis))?;
        }
        let bases =
            general.bases.each_ref().map(|basis| SplineBasis { knots: basis.knots.clone() });
        Ok(Self { bases, general })
    }
}
