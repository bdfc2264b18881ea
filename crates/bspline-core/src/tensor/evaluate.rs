//! Values, derivatives and integrals of a tensor spline at scattered points.
//!
//! Each axis gives weights on its own B-splines, K of them within the domain, and the result is the
//! sum of the coefficients times the products of those weights.

use super::TensorSpline;
use crate::{
    basis::evaluate::Functional,
    error::Error,
    input::{
        check,
        slices::{AsMutSlice, AsSlice},
    },
    knots::local,
    numeric::range::without_overflow,
    parallel::for_each_chunk,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{Real, Value};

const CHUNK: usize = 1 << 12;
const BLOCK: usize = 64;

/// The non-zero B-splines of each axis at a point, and the offsets of their coefficients.
struct Stencil<T, const K: usize, const D: usize> {
    weights: [[T; K]; D],
    offsets: [[usize; K]; D],
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> TensorSpline<T, K, D, V> {
    /// The value at a point, in O(Kᴰ).
    pub fn eval(&self, x: [T; D]) -> V {
        self.at(x, [0; D])
    }

    /// The partial derivative of order `q[a]` along each axis a.
    pub fn eval_derivative(&self, x: [T; D], q: [usize; D]) -> V {
        self.at(x, q)
    }

    /// The first partial derivatives.
    pub fn gradient(&self, x: [T; D]) -> [V; D] {
        core::array::from_fn(|axis| {
            self.eval_derivative(x, core::array::from_fn(|a| usize::from(a == axis)))
        })
    }

    /// The integral over the box with corners a and b. Each axis on which b < a changes the sign.
    pub fn integral(&self, a: [T; D], b: [T; D]) -> V {
        let along = |axis: usize| {
            self.bases[axis].integral_functional(self.extrapolation[axis], a[axis], b[axis])
        };
        self.total(&core::array::from_fn(along))
    }

    /// Writes the value at point i to `out[i]`.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], leaving `out` as it was.
    pub fn eval_into(
        &self,
        points: &(impl AsSlice<Item = [T; D]> + ?Sized),
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        check::length("out", points.items().len(), out.items().len())?;
        self.batch(points.items(), out.items_mut());
        Ok(())
    }

    /// The value at each point.
    pub fn eval_many(&self, points: &(impl AsSlice<Item = [T; D]> + ?Sized)) -> Vec<V> {
        let mut out = vec![V::nil(); points.items().len()];
        self.batch(points.items(), &mut out);
        out
    }

    fn batch(&self, points: &[[T; D]], out: &mut [V]) {
        for_each_chunk(out, CHUNK, |start, out| {
            // With the arithmetic out of the way, the cache misses of a block overlap.
            let mut stencils = Vec::with_capacity(BLOCK);
            for (out, points) in out.chunks_mut(BLOCK).zip(points[start..].chunks(BLOCK)) {
                stencils.clear();
                stencils.extend(points.iter().map(|&x| self.stencil(x, [0; D])));
                for ((out, stencil), &x) in out.iter_mut().zip(&stencils).zip(points) {
                    *out = self.by_stencil(stencil.as_ref(), x, [0; D]);
                }
            }
        });
    }

    #[inline(always)]
    fn at(&self, x: [T; D], q: [usize; D]) -> V {
        self.by_stencil(self.stencil(x, q).as_ref(), x, q)
    }

    /// The general way takes over outside the domain, and after an overflow.
    #[inline(always)]
    fn by_stencil(&self, stencil: Option<&Stencil<T, K, D>>, x: [T; D], q: [usize; D]) -> V {
        match stencil {
            Some(stencil) => {
                let value = self.apply(stencil);
                if value.all_finite() { value } else { self.anywhere(x, q) }
            }
            None => self.anywhere(x, q),
        }
    }

    /// `None` outside the domain.
    #[inline(always)]
    fn stencil(&self, x: [T; D], q: [usize; D]) -> Option<Stencil<T, K, D>> {
        let (mut weights, mut offsets) = ([[T::zero(); K]; D], [[0; K]; D]);
        for axis in 0..D {
            let knots = &*self.bases[axis].knots;
            if !(x[axis] >= knots.start && x[axis] <= knots.end) {
                return None;
            }
            let p = knots.locate(x[axis]);
            weights[axis] = local::basis(&knots.t[p..], x[axis], q[axis]);
            for r in 0..K {
                offsets[axis][r] = if knots.periodic { knots.wrap_index(p + r) } else { p + r }
                    * self.strides[axis];
            }
        }
        Some(Stencil { weights, offsets })
    }

    #[inline(always)]
    fn apply(&self, Stencil { weights, offsets }: &Stencil<T, K, D>) -> V {
        let mut sum = V::nil();
        for line in 0..K.pow(D as u32 - 1) {
            let (mut digits, mut weight, mut offset) = (line, T::one(), 0);
            for axis in (0..D - 1).rev() {
                weight *= weights[axis][digits % K];
                offset += offsets[axis][digits % K];
                digits /= K;
            }
            let mut along = V::nil();
            for r in 0..K {
                along += self.coefficients[offset + offsets[D - 1][r]].times(weights[D - 1][r]);
            }
            sum += along.times(weight);
        }
        sum
    }

    #[cold]
    fn anywhere(&self, x: [T; D], q: [usize; D]) -> V {
        let along = |axis: usize| {
            self.bases[axis].point_functional(self.extrapolation[axis], x[axis], q[axis])
        };
        self.total(&core::array::from_fn(along))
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
