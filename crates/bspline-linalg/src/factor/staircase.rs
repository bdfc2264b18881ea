//! LU without row exchanges, of a square matrix whose rows are short runs that move right.
//!
//! B-splines at increasing sites make such a matrix. It is totally positive, so it needs no pivoting
//! (de Boor and Pinkus 1977), and no row grows beyond its own run. Its inverse has the signs of a
//! chessboard, so one solve with alternating signs gives its norm. Rows for derivatives spoil that a
//! little: any growth is refused, and left to the plain version, [`BandLu`](crate::BandLu).

use super::sweep::flush_rows;
use crate::{
    Real,
    internal::{Linear, real},
};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The most by which elimination may enlarge a row, in the sum of its magnitudes.
const GROWTH: f64 = 16.0;

/// Row i holds L up to the diagonal, with the inverse of its pivot there, and then the unit triangle U.
#[derive(Clone, Debug)]
pub struct Staircase<T> {
    width: usize,
    entries: Vec<T>,
    /// For each row: the column of its first place, and the places that are not zero.
    rows: Vec<(usize, Range<u16>)>,
    norm: T,
}

impl<T: Real> Staircase<T> {
    /// Factors n rows. `row` writes the `width` entries of one, and gives the column of the first.
    pub fn new(n: usize, width: usize, row: &dyn Fn(usize, &mut [T]) -> usize) -> Option<Self> {
        u16::try_from(width).ok()?;
        let (mut entries, mut sums) = (vec![T::zero(); n * width], vec![T::zero(); n]);
        let mut rows: Vec<(usize, Range<u16>)> = Vec::with_capacity(n);
        // The size of each row of U.
        let mut sizes = Vec::with_capacity(n);
        for i in 0..n {
            let (earlier, rest) = entries.split_at_mut(i * width);
            let a = &mut rest[..width];
            let first = row(i, a);
            let start = a.iter().position(|entry| !entry.is_zero())?;
            let mut end = a.iter().rposition(|entry| !entry.is_zero())? + 1;
            let diagonal = i.checked_sub(first).filter(|place| (start..width).contains(place))?;
            let (mut size, mut grown) = (T::zero(), T::zero());
            for (sum, entry) in sums.get_mut(first..first + width)?.iter_mut().zip(&*a) {
                (*sum, size) = (*sum + entry.abs(), size + entry.abs());
            }
            for place in start..diagonal {
                let (j, l) = (first + place, a[place]);
                let u = &earlier[j * width..][j - rows[j].0 + 1..rows[j].1.end.into()];
                end = end.max(place + 1 + u.len());
                a.get_mut(place + 1..place + 1 + u.len())?
                    .iter_mut()
                    .zip(u)
                    .for_each(|(a, &u)| *a -= l * u);
                grown += l.abs() * sizes[j];
            }
            let (inverse, mut own) = (T::one() / a[diagonal], T::one());
            if !(inverse.is_finite() && grown <= size * real(GROWTH)) {
                return None;
            }
            a[diagonal] = inverse;
            for u in &mut a[diagonal + 1..end] {
                *u *= inverse;
                own += u.abs();
            }
            sizes.push(own);
            rows.push((first, start as u16..end as u16));
        }
        let norm =
            sums.into_iter().fold(T::zero(), |most, sum| if sum > most { sum } else { most });
        Some(Self { width, entries, rows, norm })
    }

    /// Row i: its entries of L before the diagonal, the inverse of its pivot, and its entries of U.
    #[inline(always)]
    fn row(&self, i: usize) -> (&[T], T, &[T]) {
        let (entries, (first, places)) = (&self.entries[i * self.width..], &self.rows[i]);
        let diagonal = i - first;
        (
            &entries[places.start.into()..diagonal],
            entries[diagonal],
            &entries[diagonal + 1..places.end.into()],
        )
    }

    /// Solves in place, for right-hand sides that have `columns` values in each row.
    pub fn solve<X: Linear<T>>(&self, x: &mut [X], columns: usize) {
        if columns > 1 {
            return solve_rows(self, x, columns);
        }
        self.substitute(x, 1);
    }

    #[inline(always)]
    fn substitute<X: Linear<T>>(&self, x: &mut [X], columns: usize) {
        for i in 0..self.rows.len() {
            let ((l, inverse, _), (known, rest)) = (self.row(i), x.split_at_mut(i * columns));
            let own = &mut rest[..columns];
            for (known, &l) in known[(i - l.len()) * columns..].chunks_exact(columns).zip(l) {
                own.iter_mut().zip(known).for_each(|(own, known)| *own -= known.times(l));
            }
            own.iter_mut().for_each(|own| *own = own.times(inverse));
            flush_rows::<T, X>(i, self.width, own);
        }
        for i in (0..self.rows.len()).rev() {
            let (own, known) = x[i * columns..].split_at_mut(columns);
            for (r, &u) in self.row(i).2.iter().enumerate().rev() {
                own.iter_mut()
                    .zip(&known[r * columns..])
                    .for_each(|(own, known)| *own -= known.times(u));
            }
            flush_rows::<T, X>(i, self.width, own);
        }
    }

    /// A lower bound on the condition number in the 1-norm, within 1% of it if the matrix is totally
    /// positive. It may be NaN.
    pub fn condition(&self) -> T {
        // Unequal sizes keep a symmetry of the matrix from hiding a singular vector.
        let sign = |i: usize| {
            (1.0 - (i * i % 11) as f64 * 1e-3) * if i.is_multiple_of(2) { 1.0 } else { -1.0 }
        };
        let mut x: Vec<T> = (0..self.rows.len()).map(|i| real(sign(i))).collect();
        for i in 0..x.len() {
            let known = x[i];
            x[i + 1..].iter_mut().zip(self.row(i).2).for_each(|(x, &u)| *x -= u * known);
        }
        let mut most = T::zero();
        for i in (0..x.len()).rev() {
            let (l, inverse, _) = self.row(i);
            let known = x[i] * inverse;
            x[i - l.len()..i].iter_mut().zip(l).for_each(|(x, &l)| *x -= l * known);
            most = if known.abs() <= most { most } else { known.abs() };
        }
        self.norm * most
    }
}

crate::vectorised! {
    fn solve_rows<T: Real, X: Linear<T>>(factors: &Staircase<T>, x: &mut [X], columns: usize) {
        factors.substitute(x, columns);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    /// Binomial rows, which are totally positive.
    fn binomial(i: usize, row: &mut [f64]) -> usize {
        row.copy_from_slice(match i {
            0 => &[6.0, 4.0, 1.0, 0.0, 0.0],
            1 => &[4.0, 6.0, 4.0, 1.0, 0.0],
            7 => &[0.0, 1.0, 4.0, 6.0, 4.0],
            8 => &[0.0, 0.0, 1.0, 4.0, 6.0],
            _ => &[1.0, 4.0, 6.0, 4.0, 1.0],
        });
        i.saturating_sub(2).min(4)
    }

    #[test]
    fn agrees_with_dense_algebra() {
        let dense =
            DMatrix::from_fn(9, 9, |i, j| *[6.0, 4.0, 1.0].get(i.abs_diff(j)).unwrap_or(&0.0));
        let inverse = dense.clone().try_inverse().unwrap();
        let condition = dense.abs().row_sum().max() * inverse.abs().row_sum().max();
        let factors = Staircase::new(9, 5, &binomial).unwrap();
        assert!((0.99..=1.0).contains(&(factors.condition() / condition)));
        let b = DVector::from_fn(9, |i, _| (i as f64).sin());
        let (expected, mut one, mut two) =
            (&inverse * &b, b.clone(), DMatrix::from_fn(2, 9, |_, j| b[j]));
        factors.solve(one.as_mut_slice(), 1);
        factors.solve(two.as_mut_slice(), 2);
        for actual in [one, two.row(1).transpose()] {
            assert!((actual - &expected).amax() < condition * f64::EPSILON * expected.amax());
        }
    }

    #[test]
    fn a_matrix_that_needs_pivoting_is_refused() {
        for corner in [0.0, 1e-3] {
            let row = |i: usize, row: &mut [f64]| {
                row.copy_from_slice(&[[corner, 1.0], [1.0, 1.0]][i]);
                0
            };
            assert!(Staircase::new(2, 2, &row).is_none());
        }
    }
}
