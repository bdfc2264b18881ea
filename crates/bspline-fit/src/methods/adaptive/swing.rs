//! What a fit does between its sites.
//!
//! A spline with nearly as many coefficients as sites can meet them all and still swing far out in
//! between, above all where close sites disagree next to a wide gap. A piece **swings** if it leaves
//! the range of the data by more than [`MOST_EXCESS`] of that range, in any component.

use crate::{
    data::range::{magnitude, union},
    thresholds::SOLVE_ROUNDINGS,
};
use bspline_core::{
    Real, Spline, Value,
    internal::{count, epsilon, knots_of, local, real},
};

/// Half of what is promised, since a piece is only sampled. A cubic through even sites stays below.
const MOST_EXCESS: f64 = 0.5;
/// The points of a piece that are looked at, for each order.
const SAMPLES: usize = 4;

/// The values between which a curve must stay, over the range of the sites.
#[derive(Clone, Copy)]
pub(super) struct Corridor<T, V> {
    values: (V, V),
    sites: (T, T),
}

impl<T: Real, V: Value<T>> Corridor<T, V> {
    pub(super) fn around((low, high): (V, V), sites: (T, T)) -> Self {
        let half = real::<T>(MOST_EXCESS);
        let rounding = magnitude(low, high).times(epsilon::<T>() * real(SOLVE_ROUNDINGS));
        let margin = high.times(half) - low.times(half) + rounding;
        Self { values: (low - margin, high + margin), sites }
    }

    /// How far a value lies outside.
    fn excess(&self, value: V) -> T {
        let (low, high) = union(self.values, (value, value));
        (self.values.0 - low).peak().max((high - self.values.1).peak())
    }

    /// The furthest point of each swing. A swing makes its neighbours ring, so of adjacent pieces
    /// only those count that go further than both their neighbours.
    pub(super) fn swings<const K: usize>(&self, spline: &Spline<T, K, V>) -> Vec<T> {
        let (knots, c) = (knots_of(spline.basis()), spline.coefficients());
        let furthest = |(p, left, right): (usize, T, T)| {
            let c: [V; K] = std::array::from_fn(|r| c[knots.wrap_index(p + r)]);
            // A piece lies within the range of its coefficients.
            let steps =
                if c.iter().all(|&c| self.excess(c) == T::zero()) { 0 } else { SAMPLES * K };
            (0..steps).fold((left, T::zero()), |best, i| {
                let x = left + (right - left) * (count::<T>(2 * i + 1) / count(2 * steps));
                let excess = self.excess(local::value::<T, K, V>(knots.window(p), &c, x, 0));
                if excess > best.1 { (x, excess) } else { best }
            })
        };
        let pieces: Vec<(T, T)> =
            knots.overlaps(self.sites.0, self.sites.1).map(furthest).collect();
        let excess = |p: usize| pieces.get(p).map_or(T::zero(), |piece| piece.1);
        let peaks = (0..pieces.len())
            .filter(|&p| excess(p) > excess(p.wrapping_sub(1)) && excess(p) >= excess(p + 1));
        peaks.map(|p| pieces[p].0).collect()
    }
}
