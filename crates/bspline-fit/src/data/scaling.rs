//! The change of units that makes a fit independent of the offset and size of its data.

use bspline_core::{
    Real, Value,
    internal::{real, tiny, to_f64},
};

/// The solvers see (y − offset)·value, and w·weight. Both factors are powers of two, so exact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaling<T, V> {
    pub(crate) offset: V,
    pub(crate) value: T,
    pub(crate) weight: T,
}

/// A power of two that brings `size` near 1.
pub(crate) fn normaliser<T: Real>(size: T) -> T {
    let limit = -to_f64(tiny::<T>()).log2() - 2.0;
    let exponent =
        if size > T::zero() { to_f64(size).log2().ceil().clamp(-limit, limit) } else { 0.0 };
    real(0.5_f64.powi(exponent as i32))
}

impl<T: Real, V: Value<T>> Scaling<T, V> {
    pub(crate) fn new(offset: V, y_peak: T, largest_weight: T) -> Self {
        Self { offset, value: normaliser(y_peak), weight: normaliser(largest_weight) }
    }

    #[inline(always)]
    pub(crate) fn inward(&self, y: V) -> V {
        y.times(self.value) - self.offset.times(self.value)
    }

    #[inline(always)]
    pub(crate) fn outward(&self, c: V) -> V {
        (c + self.offset.times(self.value)).over(self.value)
    }

    /// A weighted sum of squares, in the solvers' units.
    pub(crate) fn squares_inward(&self, sum: T) -> T {
        sum * self.value * self.weight * self.value
    }

    pub(crate) fn squares_outward(&self, sum: T) -> T {
        sum / self.value / self.weight / self.value
    }
}
