//! What a fit does between its sites.
//!
//! A spline with nearly as many coefficients as sites can meet them all and still swing far out in
//! between, above all where close sites disagree next to a wide gap. A piece **swings** if it leaves
//! the range of the data by more than [`MOST_EXCESS`] of that range, in any component.

use crate::data::range::union;
use bspline_core::{
    Real, Spline, Value,
    internal::{count, epsilon, knots_of, local, real},
};

/// Half of what is promised, since a piece is only sampled. A cubic through even sites stays below.
const MOST_EXCESS: f64 = 0.5;
/// The points of a piece that are looked at, for each order.
const SAMPLES: usize = 4;

/// The values between which a curve must stay.
#[derive(Clone, Copy)]
pub(super) struct Corridor<V> {
    low: V,
    high: V,
}

impl<V> Corridor<V> {
    pub(super) fn around<T: Real>((low, high): (V, V)) -> Self
    where
        V: Value<T>,
    {
        let half = real::<T>(MOST_EXCESS);
        let rounding = low.zip_scalars(high, |a, b| a.abs().max(b.abs()) * epsilon() * real(4.0));
        let margin = high.times(half) - low.times(half) + rounding;
        Self { low: low - margin, high: high + margin }
    }

    fn holds<T: Real>(&self, value: V) -> bool
    where
        V: Value<T>,
    {
        union((self.low, self.high), (value, value)) == (self.low, self.high)
    }

    /// The middle of each piece that swings.
    pub(super) fn swings<T: Real, const K: usize>(&self, spline: &Spline<T, K, V>) -> Vec<T>
    where
        V: Value<T>,
    {
        let (knots, c) = (knots_of(spline.basis()), spline.coefficients());
        let swinging = knots.pieces().filter(|&p| {
            let c: [V; K] = std::array::from_fn(|r| c[knots.wrap_index(p + r)]);
            let ((left, right), steps) = (knots.piece(p), SAMPLES * K);
            let at = |i: usize| left + (right - left) * (count::<T>(i) / count(steps));
            // A piece lies within the range of its coefficients.
            !c.iter().all(|&c| self.holds(c))
                && !(0..=steps)
                    .all(|i| self.holds(local::value::<T, K, V>(knots.window(p), &c, at(i), 0)))
        });
        swinging
            .map(|p| knots.piece(p))
            .map(|(left, right)| left + (right - left) * real(0.5))
            .collect()
    }
}
