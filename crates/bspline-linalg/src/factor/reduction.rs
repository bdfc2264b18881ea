//! A least-squares problem reduced to triangular form, one weighted row at a time.

use super::{rotation::Rotation, sweep::flush_rows, triangle::Triangle};
use crate::{
    Element, LinalgError,
    internal::{Linear, filled},
};
use alloc::vec::Vec;
use core::mem::{replace, take};
use nalgebra::zero;

/// The sum of squares Σᵢ Dᵢ·|(Uc − z)ᵢ|² + `residual`, as a function of c.
///
/// A row costs O(b²) if rows come in the order of [`start_of`](Self::start_of), and up to O(n·b)
/// otherwise.
#[derive(Clone, Debug)]
pub struct Reduction<S: Element, X> {
    /// U and D.
    pub triangle: Triangle<S>,
    /// z, with `columns` entries in each row.
    pub rhs: Vec<X>,
    /// The part of the sum that no c can remove, over all columns.
    pub residual: S::RealField,
    columns: usize,
    /// No row so far has a band entry from this column on.
    reach: usize,
    /// The new row: its window on the band, then its border. Between rows it is zero.
    row: Vec<S>,
    row_rhs: Vec<X>,
}

impl<S: Element, X: Linear<S>> Reduction<S, X> {
    /// No rows yet, for n unknowns and rows of up to `bandwidth + 1` entries.
    pub fn new(
        n: usize,
        bandwidth: usize,
        cyclic: bool,
        columns: usize,
    ) -> Result<Self, LinalgError> {
        let triangle = Triangle::zeros(n, bandwidth, cyclic)?;
        Ok(Self { reach: 0, ..Self::from_parts(triangle, filled(n, columns, X::nil())?, columns) })
    }

    /// The same for an open band of n unknowns, followed by a border of dense columns.
    pub fn bordered(
        n: usize,
        bandwidth: usize,
        border: usize,
        columns: usize,
    ) -> Result<Self, LinalgError> {
        let all = n.saturating_add(border);
        let triangle = Triangle {
            border_width: border,
            border: filled(all, border, S::zero())?,
            ..Triangle::zeros(all, bandwidth, false)?
        };
        Ok(Self {
            reach: 0,
            ..Self::from_parts(triangle, filled(all, columns, X::nil())?, columns)
        })
    }

    /// The problem with this U, D and z, and no residual.
    pub fn from_parts(triangle: Triangle<S>, rhs: Vec<X>, columns: usize) -> Self {
        let row = alloc::vec![S::zero(); triangle.bandwidth + 1 + triangle.border_width];
        let (reach, row_rhs) = (triangle.lead(), alloc::vec![X::nil(); columns]);
        Self { triangle, rhs, residual: zero(), columns, reach, row, row_rhs }
    }

    /// The number of right-hand sides.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// Where the band part of a row begins, if the row begins at column `first`.
    #[inline]
    pub fn start_of(&self, first: usize) -> usize {
        if first < self.triangle.lead() { first } else { 0 }
    }

    /// Adds weight·|Σⱼ entries[j]·c[(first + j) mod n] − rhs|². Missing right-hand sides are zero.
    pub fn add_row(&mut self, first: usize, entries: &[S], weight: S::RealField, rhs: &[X]) {
        let n = self.triangle.n;
        let columns = (first..).map(|j| if j < n { j } else { j % n });
        self.insert(self.start_of(first), columns.zip(entries.iter().copied()), weight, rhs);
    }

    /// Adds a row given as (column, value) pairs. Those outside the border lie within a bandwidth
    /// of `start`.
    #[inline]
    pub fn insert(
        &mut self,
        start: usize,
        entries: impl Iterator<Item = (usize, S)>,
        weight: S::RealField,
        rhs: &[X],
    ) {
        let (lead, w) = (self.triangle.lead(), self.triangle.bandwidth + 1);
        entries.for_each(|(j, value)| {
            if j < lead {
                self.row[j - start] += value;
                self.reach = self.reach.max(j + 1);
            } else {
                self.row[w + j - lead] += value;
            }
        });
        self.absorb(start, weight, rhs);
    }

    /// Out of line, so that it is compiled once and not for each kind of row.
    #[inline(never)]
    fn absorb(&mut self, start: usize, weight: S::RealField, rhs: &[X]) {
        let w = self.triangle.bandwidth + 1;
        match (w, self.triangle.border_width, self.columns) {
            (4, 0, 1) => self.in_registers::<4, 1>(start, weight, rhs),
            (5, 0, 1) => self.in_registers::<5, 1>(start, weight, rhs),
            (2, 0, 0) => self.in_registers::<2, 0>(start, weight, rhs),
            (w, m, _) => {
                let (mut row, mut row_rhs) = (take(&mut self.row), take(&mut self.row_rhs));
                for (k, target) in row_rhs.iter_mut().enumerate() {
                    *target = rhs.get(k).copied().unwrap_or(X::nil());
                }
                self.rotate_in(start, weight, row[..w + m].split_at_mut(w), &mut row_rhs);
                row.fill(S::zero());
                (self.row, self.row_rhs) = (row, row_rhs);
            }
        }
    }

    /// The same for an open band of W entries and C right-hand sides, whose loops unroll.
    #[inline(always)]
    fn in_registers<const W: usize, const C: usize>(
        &mut self,
        start: usize,
        weight: S::RealField,
        rhs: &[X],
    ) {
        let mut window: [S; W] = core::array::from_fn(|p| replace(&mut self.row[p], S::zero()));
        let mut rhs: [X; C] = core::array::from_fn(|k| rhs.get(k).copied().unwrap_or(X::nil()));
        self.rotate_in(start, weight, (&mut window, &mut []), &mut rhs);
    }

    #[inline(always)]
    fn rotate_in(
        &mut self,
        start: usize,
        mut weight: S::RealField,
        (window, edge): (&mut [S], &mut [S]),
        new_rhs: &mut [X],
    ) {
        let (lead, w, m, columns) = (self.triangle.lead(), window.len(), edge.len(), new_rhs.len());
        let Triangle { band, border, .. } = &mut self.triangle;
        flush_rows::<S, S>(start, w, &mut border[start * m..][..m]);
        for i in start..self.reach {
            let kept = &mut band[i * w..][..w];
            if let Some(rotation) = Rotation::new(&mut kept[0], &mut weight, window[0]) {
                for p in 1..w {
                    window[p - 1] = rotation.apply(&mut kept[p], window[p]);
                }
                rotation.apply_all(&mut border[i * m..][..m], edge);
                rotation.apply_all(&mut self.rhs[i * columns..][..columns], new_rhs);
            } else {
                (1..w).for_each(|p| window[p - 1] = window[p]);
            }
            window[w - 1] = S::zero();
        }
        for k in 0..m {
            let i = lead + k;
            if let Some(rotation) = Rotation::new(&mut band[i * w], &mut weight, edge[k]) {
                rotation.apply_all(&mut border[i * m..][k + 1..m], &mut edge[k + 1..]);
                rotation.apply_all(&mut self.rhs[i * columns..][..columns], new_rhs);
            }
        }
        if weight > zero() {
            self.residual +=
                new_rhs.iter().fold(zero::<S::RealField>(), |sum, v| sum + v.squared_length())
                    * weight;
        }
    }

    /// The c that minimises the sum, with `columns` entries in each row.
    pub fn solve(&self) -> Result<Vec<X>, LinalgError> {
        self.triangle.check_pivots()?;
        let mut c = self.rhs.clone();
        self.triangle.backward(&mut c, self.columns);
        super::columns::check_finite(&c)?;
        Ok(c)
    }

    /// Each entry of z − Uc, with its row.
    fn gaps(&self, c: &[X]) -> impl Iterator<Item = (usize, X)> {
        (0..self.triangle.n).flat_map(move |i| {
            (0..self.columns).map(move |k| {
                let at = |j: usize| j * self.columns + k;
                (
                    i,
                    self.triangle
                        .row(i)
                        .fold(self.rhs[at(i)], |gap, (j, u)| gap - c[at(j)].times(u)),
                )
            })
        })
    }

    /// The sum at c.
    pub fn sum_at(&self, c: &[X]) -> S::RealField {
        self.gaps(c).fold(self.residual, |sum, (i, gap)| {
            sum + gap.squared_length() * self.triangle.pivot(i)
        })
    }
}
