//! The knots of a derivative, and the differences that give its coefficients (de Boor's (13), (14)).

use super::{Knots, continued};
use alloc::vec::Vec;
use bspline_linalg::{Real, internal::count};
use core::iter::repeat_n;

impl<T: Real> Knots<T> {
    /// For an order of at least 2. Each coefficient of the derivative is (cᵢ − cᵢ₋₁)·factor for one
    /// of the pairs (i, factor), where i counts periodic repeats.
    pub(crate) fn derivative(&self) -> (Self, Vec<(usize, T)>) {
        let (t, n, k) = (&self.t, self.unrolled_dim(), self.order - 1);
        // A knot of full multiplicity leaves a B-spline with no support, which is dropped.
        let kept = (1..n).filter(|&i| t[i + k] > t[i]);
        let mut terms: Vec<_> =
            kept.clone().map(|i| (i, count::<T>(k) / (t[i + k] - t[i]))).collect();
        let t: Vec<T> = kept.map(|i| t[i]).chain(t[n..t.len() - 1].iter().copied()).collect();
        if !self.periodic {
            return (Self::trusted(k, t, false), terms);
        }
        // That is the open form of a periodic function, of which one period is wanted.
        let (a, b) = self.domain();
        let (below, through) = (t.partition_point(|&x| x < a), t.partition_point(|&x| x <= a));
        let interior = t[through..].iter().copied().take_while(|&x| x < b);
        let edges = [a].into_iter().chain(interior).chain(repeat_n(b, through - below));
        let knots = Self::trusted(k, continued(k, edges, true), true);
        terms.drain(..through - k);
        terms.truncate(knots.dim());
        (knots, terms)
    }
}
