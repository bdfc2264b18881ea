//! Values and integrals as weights on the coefficients, anywhere and at any order. Vector and tensor
//! splines apply them beyond their domains.

use crate::{
    extrapolation::{Continuation, Extrapolation, Sink, Term, periodic::wrap},
    knots::{Knots, local},
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{Real, Value, internal::nan};

/// Weights on coefficients. An index may occur more than once.
pub(crate) type Functional<T> = Vec<(usize, T)>;

impl<T: Real> Knots<T> {
    /// The mode that a spline on these knots has when `wanted` is asked for.
    pub(crate) fn effective(&self, wanted: Extrapolation) -> Extrapolation {
        if self.periodic { Extrapolation::Periodic } else { wanted.canonical() }
    }

    pub(crate) fn continuation(&self, mode: Extrapolation) -> Continuation<T> {
        Continuation { mode: self.effective(mode), domain: self.domain(), order: self.order }
    }

    /// Derivative q at x, as (index, weight).
    pub fn point_functional(&self, mode: Extrapolation, x: T, q: usize) -> Vec<(usize, T)> {
        self.functional(&|sink| self.continuation(mode).point(x, q, sink))
    }

    /// The integral from a to b, likewise.
    pub fn integral_functional(&self, mode: Extrapolation, a: T, b: T) -> Vec<(usize, T)> {
        self.functional(&|sink| self.continuation(mode).integral(a, b, sink))
    }

    fn functional(&self, expand: &dyn Fn(Sink<T>)) -> Functional<T> {
        let (k, mut terms) = (self.order, Functional::with_capacity(self.order));
        let mut add = |weight: T, first: usize, values: &[T]| {
            for (r, &value) in values.iter().enumerate() {
                let i = self.wrap_index(first + r);
                // Neighbouring pieces share B-splines; merging them keeps tensor sums short.
                match terms.iter_mut().rev().take(k).find(|term| term.0 == i) {
                    Some(term) => term.1 += weight * value,
                    None => terms.push((i, weight * value)),
                }
            }
        };
        let mut scratch = vec![T::zero(); 2 * k];
        let (values, spare) = scratch.split_at_mut(k);
        expand(&mut |weight, term| match term {
            Term::Point(x, q) => {
                let x = if self.periodic { wrap(self.domain(), x).0 } else { x };
                let first = self.locate(x);
                local::basis_into(self.window(first), x, q, T::one(), values);
                if !x.is_finite() {
                    values.fill(nan());
                }
                add(weight, first, values);
            }
            Term::Range(from, to) => self.overlaps(from, to).for_each(|(first, from, to)| {
                local::integrals_into(self.window(first), from, to, spare, values);
                add(weight, first, values);
            }),
        });
        terms
    }
}

/// out ← Σ weight·(row i), where the rows are as long as `out`.
#[inline]
pub(crate) fn combine_rows<T: Real, V: Value<T>>(
    functional: impl IntoIterator<Item = (usize, T)>,
    rows: &[V],
    out: &mut [V],
) {
    out.fill(V::nil());
    for (i, weight) in functional {
        let row = &rows[i * out.len()..];
        out.iter_mut().zip(row).for_each(|(out, c)| *out += c.times(weight));
    }
}
