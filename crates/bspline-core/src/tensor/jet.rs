//! A value with its gradient and its Hessian.

use bspline_linalg::{Real, Value};

/// What was not asked for is zero.
#[derive(Clone, Copy)]
pub(super) struct Jet<V, const D: usize> {
    pub(super) value: V,
    pub(super) gradient: [V; D],
    pub(super) hessian: [[V; D]; D],
}

impl<V: Copy, const D: usize> Jet<V, D> {
    #[inline(always)]
    pub(super) fn filled(value: V) -> Self {
        Self { value, gradient: [value; D], hessian: [[value; D]; D] }
    }

    /// The sum of all that was asked for, which is not finite if any of it overflowed.
    #[inline(always)]
    pub(super) fn total<T: Real, const Q: usize>(&self) -> V
    where
        V: Value<T>,
    {
        let mut sum = self.value;
        for a in 0..if Q > 1 { D } else { 0 } {
            sum += self.gradient[a];
            for b in 0..if Q > 2 { a + 1 } else { 0 } {
                sum += self.hessian[a][b];
            }
        }
        sum
    }

    #[inline(always)]
    pub(super) fn into_value(self) -> V {
        self.value
    }

    #[inline(always)]
    pub(super) fn into_pair(self) -> (V, [V; D]) {
        (self.value, self.gradient)
    }

    #[inline(always)]
    pub(super) fn into_triple(self) -> (V, [V; D], [[V; D]; D]) {
        (self.value, self.gradient, self.hessian)
    }
}
