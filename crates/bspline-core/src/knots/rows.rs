//! Linear functionals of a spline, as weights on its coefficients.

use super::{Knots, local};
use alloc::{vec, vec::Vec};
use bspline_linalg::Real;

/// Weights on adjacent B-splines, counting periodic repeats.
#[derive(Clone, Debug)]
pub struct Row<T> {
    /// The first B-spline.
    pub first: usize,
    /// Its weight, and those of the next.
    pub entries: Vec<T>,
}

impl<T: Real> Knots<T> {
    /// Derivative q at x of the polynomial of piece p, times unitᵠ.
    pub fn derivative_row(&self, p: usize, x: T, q: usize, unit: T) -> Row<T> {
        let mut entries = vec![T::zero(); self.order];
        local::basis_into(self.window(p), x, q, unit, &mut entries);
        Row { first: p, entries }
    }

    /// Each interior breakpoint with the pieces on its left and right. If the knots are periodic
    /// the end is one too, and the piece on its right is the first.
    pub fn joints(&self) -> impl Iterator<Item = (T, usize, usize)> {
        let rights = self.pieces().skip(1).chain(self.periodic.then_some(self.first_piece));
        self.pieces().zip(rights).map(|(left, right)| (self.piece(left).1, left, right))
    }

    /// The jump of derivative k − 1 at each joint, right minus left, times unitᵏ⁻¹.
    pub fn jump_rows(&self, unit: T) -> impl Iterator<Item = Row<T>> {
        self.joints().map(move |(x, left, right)| {
            let top = |p: usize| self.derivative_row(p, x, self.order - 1, unit).entries;
            let shift = if right > left { right - left } else { right + self.dim() - left };
            let mut entries = vec![T::zero(); shift];
            entries.extend(top(right));
            entries.iter_mut().zip(top(left)).for_each(|(entry, before)| *entry -= before);
            Row { first: left, entries }
        })
    }
}
