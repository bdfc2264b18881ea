//! The work that an automatic fit in several variables may do.
//!
//! It is counted in multiplications, not in seconds, so that a result does not depend on the machine.

use crate::model::lattice::Lattice;
use std::cell::Cell;

/// The budget is `LEAST`, about a second, for up to `POINTS` points. It then grows in proportion, up to
/// `MOST`.
const LEAST: f64 = 1e10;
const POINTS: f64 = 2000.0;
const MOST: f64 = 2e11;
/// The multiplications that take as long as assembling one entry of the compact layout.
const ASSEMBLY: f64 = 40.0;

/// The multiplications that remain in the budget.
pub(super) struct Work(Cell<f64>);

/// The multiplications in one factorisation, with `sizes` B-splines of this order along the axes.
pub(super) fn cost(sizes: impl Iterator<Item = usize> + Clone, order: usize) -> f64 {
    let dim: f64 = sizes.clone().map(|n| n as f64).product();
    let compact: f64 = sizes.clone().map(|n| (n * order) as f64).product();
    let longest = sizes.max().unwrap_or(1) as f64;
    let width = dim * ((order as f64 - 0.5) / longest).min(1.0);
    width * width * (0.5 * dim - width / 3.0) + ASSEMBLY * compact
}

impl Work {
    /// A `share` of the budget for this many points.
    pub(super) fn for_points(points: f64, share: f64) -> Self {
        Self(Cell::new(share * (LEAST * points / POINTS).clamp(LEAST, MOST)))
    }

    pub(super) fn left(&self) -> f64 {
        self.0.get()
    }

    /// How many more factorisations on this lattice the budget allows.
    pub(super) fn trials(&self, lattice: &Lattice) -> f64 {
        self.left() / cost(lattice.axes.iter().map(|knots| knots.dim()), lattice.order)
    }

    pub(super) fn charge(&self, lattice: &Lattice) {
        self.0.set(self.left() - cost(lattice.axes.iter().map(|knots| knots.dim()), lattice.order));
    }

    pub(super) fn is_spent(&self) -> bool {
        self.left() <= 0.0
    }

    /// Gives a share of what is left to one part of the search, and takes back what it does not use.
    pub(super) fn lend<R>(&self, share: f64, part: impl FnOnce(&Self) -> R) -> R {
        let lent = Self(Cell::new(share * self.left()));
        let result = part(&lent);
        self.0.set((1.0 - share) * self.left() + lent.left());
        result
    }
}
