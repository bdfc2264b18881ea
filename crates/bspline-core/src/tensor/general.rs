//! Values, derivatives and integrals anywhere and at any order. This is the plain version of the
//! [kernel](super::kernel), and takes over from it outside the domain and after an overflow.
//!
//! Each axis gives weights on its own B-splines, and the result is the sum of the coefficients times
//! the products of those weights.

use super::{dynamic::DynTensorSpline, jet::Jet};
use crate::{basis::functional::Functional, numeric::range::without_overflow};
use bspline_linalg::{Real, Value};
use core::array::from_fn;

impl<T: Real, const D: usize, V: Value<T>> DynTensorSpline<T, D, V> {
    pub(super) fn functional(&self, axis: usize, x: T, q: usize) -> Functional<T> {
        self.knots(axis).point_functional(self.extrapolation[axis], x, q)
    }

    /// Derivative q, and those of fewer than Q further orders.
    #[cold]
    #[inline(never)]
    pub(super) fn anywhere<const Q: usize>(&self, x: [T; D], q: [usize; D]) -> Jet<V, D> {
        let with = |more: &[usize]| {
            let order = |axis: usize| more.iter().filter(|&&a| a == axis).count();
            self.total(&from_fn(|a| self.functional(a, x[a], q[a].saturating_add(order(a)))))
        };
        Jet {
            value: with(&[]),
            gradient: from_fn(|a| if Q > 1 { with(&[a]) } else { V::nil() }),
            hessian: from_fn(|a| from_fn(|b| if Q > 2 { with(&[a, b]) } else { V::nil() })),
        }
    }

    pub(super) fn over_box(&self, a: [T; D], b: [T; D]) -> V {
        self.total(&from_fn(|axis| {
            self.knots(axis).integral_functional(self.extrapolation[axis], a[axis], b[axis])
        }))
    }

    fn total(&self, functionals: &[Functional<T>; D]) -> V {
        without_overflow(|scale| self.contract(functionals, 0, 0, scale))
    }

    /// Applies a functional along each axis from `axis` on, to the coefficients times `scale`.
    fn contract(
        &self,
        functionals: &[Functional<T>; D],
        axis: usize,
        offset: usize,
        scale: T,
    ) -> V {
        if axis == D {
            return self.coefficients[offset].times(scale);
        }
        // A NaN on any axis survives an axis that has no terms.
        let nothing = [(0, T::zero())];
        let terms = if functionals[axis].is_empty() { &nothing[..] } else { &functionals[axis] };
        terms.iter().fold(V::nil(), |sum, &(i, weight)| {
            sum + self
                .contract(functionals, axis + 1, offset + i * self.strides[axis], scale)
                .times(weight)
        })
    }
}
