//! Knot removal.
//!
//! Removal solves the equations of knot insertion backwards. There is one too many, and its misfit
//! times one B-spline is the change in the function. B-splines are at most 1, so the sum of the
//! misfits over an interval bounds the error there. Several passes allow a growing share of the
//! tolerance, and a linked ring makes each removal O(K).

use super::{Spline, spline_from};
use crate::{basis::basis_from, error::Error, input::check, knots::Knots, numeric::range::length};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value, internal::real};

/// Knot i with coefficient i, in a ring.
#[derive(Clone, Copy)]
struct Node<T, V> {
    knot: T,
    coefficient: V,
    /// A bound on the change so far, between this knot and the next.
    error: T,
    previous: usize,
    next: usize,
    removed: bool,
}

struct Ring<T, const K: usize, V> {
    nodes: Vec<Node<T, V>>,
    domain: (T, T),
    window: Vec<(usize, T)>,
}

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// A spline on fewer knots that stays within `tolerance` of this one over the whole domain.
    ///
    /// Removal is greedy and its bound cautious, so it need not find the fewest knots. Allow for
    /// rounding: with a tolerance of 0, knots that were merely inserted may stay. A periodic spline
    /// keeps the end of its period, and at least K + 1 intervals.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 20)?.project(|x| x * x * x)?;
    /// assert_eq!(cube.remove_knots(1e-12)?.basis().breakpoints(), [0.0, 1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the tolerance is finite and not negative.
    pub fn remove_knots(&self, tolerance: T) -> Result<Self, Error> {
        check::non_negative("the tolerance", tolerance)?;
        let old = &*self.basis.knots;
        // An open spline has K − 1 more knots at each end, so its windows never go round the ring.
        let (offset, n) = if old.periodic { (K - 1, old.dim()) } else { (0, old.t.len()) };
        let node = |i: usize| Node {
            knot: old.t[i + offset],
            coefficient: self.coefficients.get(i + offset).copied().unwrap_or(V::nil()),
            error: T::zero(),
            previous: (i + n - 1) % n,
            next: (i + 1) % n,
            removed: false,
        };
        let mut ring = Ring::<T, K, V> {
            nodes: (0..n).map(node).collect(),
            domain: old.domain(),
            window: Vec::new(),
        };
        let mut remaining = n;
        // The cheap removals go first, so that costly ones do not use up the tolerance.
        for share in [1e-6, 1e-3, 0.03, 0.25, 1.0, 1.0] {
            for i in 0..n {
                while remaining > K + 1 && ring.remove(i, tolerance * real(share)) {
                    remaining -= 1;
                }
            }
        }
        let kept = ring.nodes.iter().filter(|node| !node.removed);
        let (t, mut c): (Vec<T>, Vec<V>) = kept.map(|node| (node.knot, node.coefficient)).unzip();
        let knots = if old.periodic {
            c.rotate_right((K - 1) % remaining);
            Knots::from_edges(K, t.into_iter().chain([old.end]), true)?
        } else {
            Knots::new(K, t, false)?
        };
        Ok(spline_from(basis_from(knots), c)?.with_extrapolation(self.extrapolation))
    }
}

impl<T: Real, const K: usize, V: Value<T>> Ring<T, K, V> {
    /// Removes one copy of knot r, if r is an interior knot's last copy and the error allows. The
    /// other copies are tried through `r` too, once it is gone.
    fn remove(&mut self, mut r: usize, tolerance: T) -> bool {
        let knot = self.nodes[r].knot;
        while self.nodes[r].removed && r > 0 && self.nodes[r - 1].knot == knot {
            r -= 1;
        }
        let node = self.nodes[r];
        if node.removed
            || knot <= self.domain.0
            || knot >= self.domain.1
            || self.nodes[node.next].knot == knot
        {
            return false;
        }
        self.gather(r);
        let (window, nodes) = (&self.window, &mut self.nodes);
        let c = |i: usize| nodes[window[i].0].coefficient;
        // Inserting the knot into d would give cᵢ = αᵢ·dᵢ + (1 − αᵢ)·dᵢ₋₁ for 0 < i < K. That is one
        // equation too many: solve from both ends, and leave the one in the middle.
        let alpha = |i: usize| (knot - window[i].1) / (window[i + K].1 - window[i].1);
        let left_over = (1..K.max(2) - 1).take_while(|&i| alpha(i) >= real(0.5)).count() + 1;
        let mut d = [c(0); K];
        for i in 1..left_over {
            d[i] = d[i - 1] + (c(i) - d[i - 1]).over(alpha(i));
        }
        let misfit = if K == 1 {
            c(1) - c(0)
        } else {
            d[K - 1] = c(K);
            for i in (left_over + 1..K).rev() {
                d[i - 1] = d[i] + (c(i) - d[i]).over(T::one() - alpha(i));
            }
            c(left_over)
                - d[left_over - 1]
                - (d[left_over] - d[left_over - 1]).times(alpha(left_over))
        };
        // The change is the misfit times one B-spline.
        let change = length(misfit);
        let support = &window[left_over..left_over + K];
        if !support.iter().all(|&(i, _)| nodes[i].error + change <= tolerance) {
            return false;
        }
        support.iter().for_each(|&(i, _)| nodes[i].error += change);
        (0..K).for_each(|i| nodes[window[i].0].coefficient = d[i]);
        nodes[node.previous].error = nodes[node.previous].error.max(nodes[r].error);
        (nodes[node.previous].next, nodes[node.next].previous) = (node.next, node.previous);
        nodes[r].removed = true;
        true
    }

    /// The nodes from K before r to K after it, with their knots moved by whole periods.
    fn gather(&mut self, r: usize) {
        let period = self.domain.1 - self.domain.0;
        self.window.clear();
        self.window.resize(2 * K + 1, (r, self.nodes[r].knot));
        let (mut low, mut high) = ((r, T::zero()), (r, T::zero()));
        for step in 1..=K {
            let (before, after) = (self.nodes[low.0].previous, self.nodes[high.0].next);
            low = (before, if before >= low.0 { low.1 - period } else { low.1 });
            high = (after, if after <= high.0 { high.1 + period } else { high.1 });
            self.window[K - step] = (low.0, self.nodes[low.0].knot + low.1);
            self.window[K + step] = (high.0, self.nodes[high.0].knot + high.1);
        }
    }
}
