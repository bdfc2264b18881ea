//! A value with its derivatives, in one pass over the coefficients round a point.
//!
//! Along the last axis those lie side by side. So the other axes are summed first, on rows of W
//! coefficients that fill a vector register, and each result then costs one dot product.
//!
//! W is at least the order of every axis, and `FULL` says that it is the order of all. Q is 1 for the
//! value, 2 with the gradient, and 3 with the Hessian.

use super::{dynamic::DynTensorSpline, jet::Jet};
use crate::knots::local;
use bspline_linalg::{Real, Value};

/// Derivatives 0 to Q − 1 of the B-splines of a piece, padded with zeros.
pub(super) type Weights<T, const W: usize, const Q: usize> = [[T; W]; Q];

/// sum += row·weight
#[inline(always)]
fn add<T: Real, const W: usize, V: Value<T>>(
    fused: bool,
    sum: &mut [V; W],
    row: [V; W],
    weight: T,
) {
    for r in 0..W {
        sum[r] = row[r].times_plus(fused, weight, sum[r]);
    }
}

/// Sums in pairs, as a vector register does.
#[inline(always)]
fn dot<T: Real, const W: usize, V: Value<T>>(mut row: [V; W], weights: &[T; W]) -> V {
    for r in 0..W {
        row[r] = row[r].times(weights[r]);
    }
    let mut length = W;
    while length > 1 {
        let half = length.div_ceil(2);
        for r in half..length {
            let term = row[r];
            row[r - half] += term;
        }
        length = half;
    }
    row[0]
}

impl<T: Real, const D: usize, V: Value<T>> DynTensorSpline<T, D, V> {
    #[inline(always)]
    pub(super) fn order<const W: usize, const FULL: bool>(&self, axis: usize) -> usize {
        if FULL { W } else { self.knots(axis).order.min(W) }
    }

    /// Derivatives q to q + Q − 1 of the B-splines of piece p, by de Boor's recurrence.
    #[inline(always)]
    pub(super) fn weights<const W: usize, const FULL: bool, const Q: usize>(
        &self,
        axis: usize,
        p: usize,
        x: T,
        q: usize,
    ) -> Weights<T, W, Q> {
        let (k, mut all) = (self.order::<W, FULL>(axis), [[T::zero(); W]; Q]);
        let t = &self.knots(axis).t[p..p + 2 * k];
        // The derivatives share the B-splines of the lower orders.
        let mut shared = [T::zero(); W];
        shared[0] = T::one();
        for j in 1..=k {
            if let Some(own) = (k - j).checked_sub(q).filter(|&own| own < Q) {
                all[own] = shared;
                for step in j..k {
                    local::differentiate(t, step, T::one(), &mut all[own]);
                }
            }
            if j < k {
                local::raise(t, j, x, &mut shared);
            }
        }
        all
    }

    /// Derivative q at one point, and those of fewer than Q further orders.
    #[inline(always)]
    pub(super) fn single<const W: usize, const FULL: bool, const Q: usize>(
        &self,
        x: [T; D],
        q: [usize; D],
    ) -> Jet<V, D> {
        let (mut first, mut pieces, mut weights) = (0, [0; D], [[[T::zero(); W]; Q]; D]);
        for axis in 0..D {
            let knots = self.knots(axis);
            if !(x[axis] >= knots.start && x[axis] <= knots.end) {
                return self.anywhere::<Q>(x, q);
            }
            pieces[axis] = knots.locate(x[axis]);
            first = self.advance::<W, FULL>(first, axis, pieces[axis]);
            weights[axis] = self.weights::<W, FULL, Q>(axis, pieces[axis], x[axis], q[axis]);
        }
        let jet = self.apply::<W, FULL, Q>(false, first, || pieces, &weights);
        if jet.total::<T, Q>().all_finite() { jet } else { self.anywhere::<Q>(x, q) }
    }

    /// Moves the index of a point's first coefficient to its piece on one axis. If its B-splines there
    /// wrap round a period, the index is beyond the last coefficient.
    #[inline(always)]
    pub(super) fn advance<const W: usize, const FULL: bool>(
        &self,
        first: usize,
        axis: usize,
        piece: usize,
    ) -> usize {
        let wraps = piece + self.order::<W, FULL>(axis) > self.shape[axis];
        let stride = if axis + 1 == D { 1 } else { self.strides[axis] };
        first + if wraps { self.coefficients.len() } else { piece * stride }
    }

    #[inline(always)]
    pub(super) fn apply<const W: usize, const FULL: bool, const Q: usize>(
        &self,
        fused: bool,
        first: usize,
        pieces: impl FnOnce() -> [usize; D],
        weights: &[Weights<T, W, Q>; D],
    ) -> Jet<V, D> {
        // No reach is so large, but knowing that spares the compiler a check of each row.
        let reach = self.reach.min(usize::MAX / 2);
        match self.coefficients.get(first..).and_then(|rest| rest.get(..reach + W)) {
            Some(block) => self.sum::<W, FULL, Q>(
                fused,
                weights,
                #[inline(always)]
                |steps| {
                    let mut offset = 0;
                    for axis in 0..D - 1 {
                        offset += steps[axis] * self.strides[axis];
                    }
                    let (offset, mut row) = (offset.min(reach), [V::nil(); W]);
                    row.copy_from_slice(&block[offset..offset + W]);
                    row
                },
            ),
            None => self.apply_wrapped::<W, FULL, Q>(pieces(), weights),
        }
    }

    /// Across the seam of a periodic axis, and where a padded row would pass the last coefficient.
    #[inline(never)]
    fn apply_wrapped<const W: usize, const FULL: bool, const Q: usize>(
        &self,
        pieces: [usize; D],
        weights: &[Weights<T, W, Q>; D],
    ) -> Jet<V, D> {
        let place = |a: usize, r: usize| self.knots(a).wrap_index(pieces[a] + r) * self.strides[a];
        self.sum::<W, FULL, Q>(false, weights, |steps| {
            let line: usize = (0..D - 1).map(|axis| place(axis, steps[axis])).sum();
            core::array::from_fn(|r| self.coefficients[line + place(D - 1, r)])
        })
    }

    /// `row(steps)` gives the coefficients along the last axis, so many steps along the others.
    #[inline(always)]
    fn sum<const W: usize, const FULL: bool, const Q: usize>(
        &self,
        fused: bool,
        weights: &[Weights<T, W, Q>; D],
        row: impl Fn([usize; D]) -> [V; W],
    ) -> Jet<V, D> {
        // The derivatives along all axes but the last, as rows along that one.
        let (zero, last) = (-V::nil(), D - 1);
        let mut rows = Jet::<[V; W], D>::filled([zero; W]);
        let (inner, mut steps) = (D.saturating_sub(2), [0; D]);
        let mut lines = usize::from(D > 1);
        for axis in 0..inner {
            lines *= self.order::<W, FULL>(axis);
        }
        if D == 1 {
            rows.value = row(steps);
        }
        for _ in 0..lines {
            let mut partial = [[zero; W]; Q];
            for r in 0..self.order::<W, FULL>(inner) {
                steps[inner] = r;
                let row = row(steps);
                for q in 0..Q {
                    add(fused, &mut partial[q], row, weights[inner][q][r]);
                }
            }
            // Adds the term that is differentiated along axes a and b, where D stands for none.
            macro_rules! term {
                ($sum:expr, $a:expr, $b:expr) => {{
                    let mut weight = T::one();
                    for axis in 0..inner {
                        let q = usize::from(axis == $a) + usize::from(axis == $b);
                        weight *= weights[axis][q][steps[axis]];
                    }
                    let q = usize::from(inner == $a) + usize::from(inner == $b);
                    add(fused && D > 2, &mut $sum, partial[q], weight);
                }};
            }
            term!(rows.value, D, D);
            for a in 0..if Q > 1 { last } else { 0 } {
                term!(rows.gradient[a], a, D);
                for b in 0..if Q > 2 { a + 1 } else { 0 } {
                    term!(rows.hessian[a][b], a, b);
                }
            }
            for axis in (0..inner).rev() {
                steps[axis] += 1;
                if axis == 0 || steps[axis] < self.order::<W, FULL>(axis) {
                    break;
                }
                steps[axis] = 0;
            }
        }
        if D > 2 {
            // Seeing the sums along a row, the compiler would vectorise across the rows instead.
            core::hint::black_box(&mut rows.value);
            for a in 0..if Q > 1 { last } else { 0 } {
                core::hint::black_box(&mut rows.gradient[a]);
            }
        }
        let (along, mut jet) = (&weights[last], Jet::filled(V::nil()));
        jet.value = dot(rows.value, &along[0]);
        for a in 0..if Q > 1 { D } else { 0 } {
            let row = if a < last { rows.gradient[a] } else { rows.value };
            jet.gradient[a] = dot(row, &along[usize::from(a == last)]);
            for b in 0..if Q > 2 { a + 1 } else { 0 } {
                let (row, q) = match (a == last, b == last) {
                    (false, _) => (rows.hessian[a][b], 0),
                    (true, false) => (rows.gradient[b], 1),
                    (true, true) => (rows.value, 2),
                };
                jet.hessian[a][b] = dot(row, &along[q]);
                jet.hessian[b][a] = jet.hessian[a][b];
            }
        }
        jet
    }
}
