//! Givens rotations in Gentleman's form, which needs no square root.

use crate::{
    Element,
    internal::{Linear, tiny},
};
use nalgebra::one;

/// Turns a kept row √d·(1, r…) and a new row √w·(x, v…) into √d′·(1, r′…) and √w′·(0, v′…).
#[derive(Clone, Copy)]
pub(super) struct Rotation<S> {
    x: S,
    keep: S,
    take: S,
}

impl<S: Element> Rotation<S> {
    /// Replaces d and w by d′ and w′. `None` if both rows start with zero.
    #[inline(always)]
    pub(super) fn new(d: &mut S, w: &mut S::RealField, x: S) -> Option<Self> {
        let weighted = x.conjugate().scale(*w);
        let sum = d.real() + (weighted * x).real();
        if sum < tiny() {
            return None;
        }
        let inverse = one::<S::RealField>() / sum;
        let keep = d.real() * inverse;
        *d = S::from_real(sum);
        *w *= keep;
        Some(Self { x, keep: S::from_real(keep), take: weighted.scale(inverse) })
    }

    /// Replaces r by r′, and returns v′.
    #[inline(always)]
    pub(super) fn apply<X: Linear<S>>(self, r: &mut X, v: X) -> X {
        let remainder = v - r.times(self.x);
        *r = r.times(self.keep) + v.times(self.take);
        remainder
    }

    /// [`apply`](Self::apply) to each pair, in place.
    #[inline(always)]
    pub(super) fn apply_all<X: Linear<S>>(self, kept: &mut [X], new: &mut [X]) {
        for (r, v) in kept.iter_mut().zip(new) {
            *v = self.apply(r, *v);
        }
    }
}
