//! Partial derivatives and slices as splines. Each is a linear map along one axis of the coefficients.

use super::{TensorSpline, dynamic::DynTensorSpline};
use crate::{
    basis::{dynamic::dyn_basis_from, functional::Functional},
    error::Error,
    input::check,
    numeric::range::without_overflow,
    spline::Spline,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{Real, Value, internal::to_f64};
use core::array::from_fn;

impl<T: Real, const D: usize, V: Value<T>> DynTensorSpline<T, D, V> {
    /// Replaces each line along an axis by `map(j, line)` for j below n, which is linear in the
    /// coefficients `line(i)`.
    fn along(
        &self,
        axis: usize,
        n: usize,
        map: impl Fn(usize, &dyn Fn(usize) -> V) -> V,
    ) -> Vec<V> {
        let (inner, mut out) = (self.strides[axis], Vec::new());
        for block in self.coefficients.chunks_exact(inner * self.shape[axis]) {
            for (j, line) in (0..n).flat_map(|j| (0..inner).map(move |line| (j, line))) {
                out.push(without_overflow(|scale| {
                    map(j, &|i| block[i * inner + line].times(scale))
                }));
            }
        }
        out
    }

    pub(super) fn differentiated(&self, axis: usize) -> Result<Self, Error> {
        check::axis(axis, D)?;
        let derivative = self.derivative_along(axis);
        check::no_overflow("a coefficient", &derivative.coefficients).map(|()| derivative)
    }

    pub(super) fn derivative_along(&self, axis: usize) -> Self {
        let (knots, mut bases, mut modes) =
            (self.knots(axis), self.bases.clone(), self.extrapolation);
        modes[axis] = modes[axis].of_derivative();
        let coefficients = if knots.order == 1 {
            vec![V::nil(); self.coefficients.len()]
        } else {
            let (derived, terms) = knots.derivative();
            bases[axis] = dyn_basis_from(derived);
            self.along(axis, terms.len(), |j, c| {
                let (i, factor) = terms[j];
                (c(knots.wrap_index(i)) - c(knots.wrap_index(i - 1))).times(factor)
            })
        };
        Self::assemble(bases, coefficients).with_extrapolation(modes)
    }

    /// The function of the other E = D − 1 variables, with that of `axis` held at x. Any other E does
    /// not compile. Outside generic code, `slice` needs no E.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let axis = DynSplineBasis::<f64>::from_knots(2, vec![0.0, 0.0, 1.0, 1.0])?;
    /// let xy = DynTensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(xy.slice_as::<1>(0, 0.5)?.eval([0.25]), 0.125);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such axis, or the spline is not finite at x.
    pub fn slice_as<const E: usize>(
        &self,
        axis: usize,
        x: T,
    ) -> Result<DynTensorSpline<T, E, V>, Error> {
        const { assert!(E + 1 == D, "a slice has D − 1 axes") };
        check::axis(axis, D)?;
        let weights: Functional<T> = self.functional(axis, x, 0);
        if !weights.iter().all(|weight| weight.1.is_finite()) {
            let requirement = "a coordinate at which the spline is finite";
            return Err(Error::InvalidArgument { argument: "x", value: to_f64(x), requirement });
        }
        let coefficients = self.along(axis, 1, |_, c| {
            weights.iter().fold(V::nil(), |sum, &(i, weight)| sum + c(i).times(weight))
        });
        check::no_overflow("a coefficient", &coefficients)?;
        let other = |a: usize| a + usize::from(a >= axis);
        let slice = DynTensorSpline::new(from_fn(|a| self.bases[other(a)].clone()), coefficients)?;
        Ok(slice.with_extrapolation(from_fn(|a| self.extrapolation[other(a)])))
    }
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> TensorSpline<T, K, D, V> {
    /// The function of the other E = D − 1 variables, with that of `axis` held at x. Any other E does
    /// not compile. Outside generic code, `slice` needs no E.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
    /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(xy.slice_as::<1>(0, 0.5)?.eval([0.25]), 0.125);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If there is no such axis, or the spline is not finite at x.
    pub fn slice_as<const E: usize>(
        &self,
        axis: usize,
        x: T,
    ) -> Result<TensorSpline<T, K, E, V>, Error> {
        self.general.slice_as::<E>(axis, x)?.try_into()
    }
}

impl<T: Real, const K: usize, V: Value<T>> TensorSpline<T, K, 2, V> {
    /// The curve along the other axis, with the variable of `axis` held at x. With three to six axes,
    /// this method gives a tensor spline with one fewer.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let axis = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?;
    /// let xy = TensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(xy.slice(0, 0.5)?.integral(0.0, 1.0), 0.25);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`slice_as`](Self::slice_as).
    pub fn slice(&self, axis: usize, x: T) -> Result<Spline<T, K, V>, Error> {
        self.general.slice_as::<1>(axis, x)?.try_into()
    }
}

impl<T: Real, V: Value<T>> DynTensorSpline<T, 2, V> {
    /// The function along the other axis, with the variable of `axis` held at x. It converts into a
    /// [`Spline`] or a `DynSpline`. Up to six axes have this method.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let axis = DynSplineBasis::from_knots(2, vec![0.0, 0.0, 1.0, 1.0])?;
    /// let xy = DynTensorSpline::new([axis.clone(), axis], vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(Spline::<f64, 2>::try_from(xy.slice(1, 0.5)?)?.eval(0.5), 0.25);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`slice_as`](Self::slice_as).
    pub fn slice(&self, axis: usize, x: T) -> Result<DynTensorSpline<T, 1, V>, Error> {
        self.slice_as(axis, x)
    }
}

macro_rules! slices {
    ($($fewer:literal $axes:literal),*) => {$(
        #[doc(hidden)]
        impl<T: Real, const K: usize, V: Value<T>> TensorSpline<T, K, $axes, V> {
            pub fn slice(&self, axis: usize, x: T) -> Result<TensorSpline<T, K, $fewer, V>, Error> {
                self.slice_as(axis, x)
            }
        }

        #[doc(hidden)]
        impl<T: Real, V: Value<T>> DynTensorSpline<T, $axes, V> {
            pub fn slice(&self, axis: usize, x: T) -> Result<DynTensorSpline<T, $fewer, V>, Error> {
                self.slice_as(axis, x)
            }
        }
    )*};
}
slices!(2 3, 3 4, 4 5, 5 6);

impl<T: Real, const K: usize, V: Value<T>> TryFrom<DynTensorSpline<T, 1, V>> for Spline<T, K, V> {
    type Error = Error;

    fn try_from(line: DynTensorSpline<T, 1, V>) -> Result<Self, Error> {
        let [basis] = line.bases;
        Ok(Self::assemble(basis.try_into()?, line.coefficients, line.extrapolation[0]))
    }
}
