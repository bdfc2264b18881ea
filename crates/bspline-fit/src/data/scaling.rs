//! The change of units that makes a fit independent of the offset and size of its data.
//!
//! The **offset** of a component is the point of its range that is nearest zero. Then
//! |y − offset| ≤ |y| in every row, so subtracting it costs no digits anywhere, and it does not
//! depend on the order of the rows. Rows of [negligible weight](LIGHT_WEIGHT) are left out of that
//! range.
//!
//! The **size** of a component is the largest √w·|y − offset|, so the solvers see a variation of
//! about 1 whatever the offset. Residuals add over the components, so these share the factor of the
//! largest, unless they are [too small](SMALL_COMPONENT) to count in that sum. All factors are
//! powers of two, and so exact.

use super::range::{magnitude, union};
use crate::thresholds::{LIGHT_WEIGHT, SMALL_COMPONENT};
use bspline_core::{
    Real, Value,
    internal::{epsilon, largest, real, tiny, to_f64},
};

/// The solvers see (y − offset)·factors in each component, and w·weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scaling<T, V> {
    pub(crate) offset: V,
    pub(crate) factors: V,
    /// The factor shared by the components that are large enough to count in a sum of squares.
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

/// The factor that brings the largest weight to 1, or higher if the least might then underflow.
pub(crate) fn weight_factor<T: Real>((least, most): (T, T)) -> T {
    let usual = normaliser(most);
    if least * usual >= tiny::<T>().sqrt() {
        return usual;
    }
    normaliser((least / tiny::<T>().sqrt()).max(most / (largest::<T>().sqrt() * epsilon())))
}

/// The point of each range that is nearest zero.
fn nearest_zero<T: Real, V: Value<T>>((low, high): (V, V)) -> V {
    low.zip_scalars(high, |low, high| T::zero().max(low).min(high))
}

/// The most by which the value of a lightly weighted row may exceed the size, so that its square cannot
/// overflow.
fn headroom<T: Real>() -> T {
    largest::<T>().powf(real(0.2))
}

impl<T: Real, V: Value<T>> Scaling<T, V> {
    /// No change of units.
    pub(crate) fn identity() -> Self {
        let one = T::one();
        Self { offset: V::nil(), factors: V::from_components(|_| one), value: one, weight: one }
    }

    /// The scaling for values in this range, if no weight is negligible.
    pub(crate) fn of_range(range: (V, V), weight: T) -> Self {
        let offset = nearest_zero(range);
        Self::of_sizes(offset, magnitude(range.0 - offset, range.1 - offset), weight)
    }

    /// The scaling for values with any positive weights. `weight_range` holds the least and greatest weight.
    pub(crate) fn of_weighted(
        y: impl Iterator<Item = V> + Clone,
        weights: &[T],
        weight_range: (T, T),
    ) -> Self {
        let (weight, light) = (weight_factor(weight_range), weight_range.1 * LIGHT_WEIGHT.real());
        let rows = y.zip(weights);
        let heavy = rows.clone().filter(|row| *row.1 >= light).map(|row| (row.0, row.0));
        let offset = heavy.reduce(union).map_or(V::nil(), nearest_zero);
        let least_share = T::one() / headroom();
        let sizes = rows.fold(V::nil(), |sizes, (y, &w)| {
            magnitude(sizes, (y - offset).times((w * weight).sqrt().max(least_share)))
        });
        Self::of_sizes(offset, sizes, weight)
    }

    fn of_sizes(offset: V, sizes: V, weight: T) -> Self {
        // Even a constant needs a factor under which its offset does not overflow.
        let sizes = magnitude(sizes, offset.times(epsilon::<T>().powi(2)));
        let value = normaliser(sizes.fold_scalars(tiny(), T::max));
        Self { offset, factors: V::nil(), value, weight }.with_factors_for(sizes)
    }

    fn with_factors_for(self, sizes: V) -> Self {
        let factor = |size: T| {
            let own = normaliser(size) / Self::small_share_inverse();
            if size > T::zero() { own.max(self.value) } else { self.value }
        };
        let factors = if V::COMPONENTS == 1 && sizes.peak() * self.value > epsilon() {
            V::from_components(|_| self.value)
        } else {
            sizes.zip_scalars(sizes, |size, _| factor(size))
        };
        Self { factors, ..self }
    }

    fn small_share_inverse() -> T {
        normaliser(SMALL_COMPONENT.real())
    }

    /// A bound on the size of each component.
    fn sizes(&self) -> V {
        self.factors.zip_scalars(self.factors, |factor, _| {
            let own = factor != self.value;
            T::one() / factor / if own { Self::small_share_inverse() } else { T::one() }
        })
    }

    /// The scaling of one column among several, the largest of which has the factor `value`.
    pub(crate) fn among(self, value: T) -> Self {
        Self { value, ..self }.with_factors_for(self.sizes())
    }

    /// The scaling of the same data with another offset.
    pub(crate) fn with_offset(self, offset: V) -> Self {
        if offset == self.offset {
            return self;
        }
        Self::of_sizes(offset, magnitude(self.sizes(), self.offset - offset), self.weight)
    }

    /// Widens the scaling for a curve that must reach this `distance` from the offset.
    pub(crate) fn reaching(self, distance: V) -> Self {
        let sizes = magnitude(self.sizes(), distance);
        if sizes == self.sizes() { self } else { Self::of_sizes(self.offset, sizes, self.weight) }
    }

    /// Widens the scaling to include a value that is known exactly.
    pub(crate) fn including(self, value: V) -> Self {
        let offset = nearest_zero(union((self.offset, self.offset), (value, value)));
        self.with_offset(offset).reaching(value - offset)
    }

    /// A scaling for the data of both `self` and `later`. It changes as seldom as it can, since each change
    /// costs a pass over the sums that were gathered with it.
    pub(crate) fn joined(self, later: Self) -> Self {
        let (weight, light) = (self.weight.min(later.weight), LIGHT_WEIGHT.real::<T>());
        let offset = if weight < later.weight * light {
            self.offset
        } else if weight < self.weight * light {
            later.offset
        } else {
            // Drop an offset once the values fall below half of it. It then saves nothing, and begins to cost
            // digits.
            let keep = |old: T, new: T| if new / old >= real(0.5) { old } else { T::zero() };
            self.offset.zip_scalars(later.offset, keep)
        };
        let sizes = |part: Self| {
            let share = (weight / part.weight).sqrt().max(T::one() / headroom());
            let sizes = magnitude(part.sizes(), part.offset - offset);
            if weight < part.weight * light { sizes.times(share) } else { sizes }
        };
        Self::of_sizes(offset, magnitude(sizes(self), sizes(later)), weight)
    }

    /// A difference of values, in the solvers' units.
    #[inline(always)]
    pub(crate) fn stretched(&self, difference: V) -> V {
        difference.zip_scalars(self.factors, |difference, factor| difference * factor)
    }

    /// The inverse of [`stretched`](Self::stretched).
    #[inline(always)]
    pub(crate) fn shrunk(&self, difference: V) -> V {
        difference.zip_scalars(self.factors, |difference, factor| difference / factor)
    }

    #[inline(always)]
    pub(crate) fn inward(&self, y: V) -> V {
        self.stretched(y) - self.stretched(self.offset)
    }

    #[inline(always)]
    pub(crate) fn outward(&self, c: V) -> V {
        self.shrunk(c + self.stretched(self.offset))
    }

    /// A weighted sum of squares, in the solvers' units.
    pub(crate) fn squares_inward(&self, sum: T) -> T {
        sum * self.value * self.weight * self.value
    }

    pub(crate) fn squares_outward(&self, sum: T) -> T {
        sum / self.value / self.weight / self.value
    }

    /// The logarithm of the caller's sum of squares over the solvers'.
    pub(crate) fn log_squares_unit(&self) -> f64 {
        -2.0 * to_f64(self.value).ln() - to_f64(self.weight).ln()
    }
}
