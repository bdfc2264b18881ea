//! The reduction of a series whose noise may be correlated.
//!
//! Let eᵢ = √wᵢ·(yᵢ − f(xᵢ)) be an AR(1) process, with the correlation ρᵢ between points i − 1 and i.
//! Then the (eᵢ − ρᵢ·eᵢ₋₁)/√(1 − ρᵢ²) are independent, so the rows of the data are combined in the
//! same way (Prais and Winsten 1954). A row that spans several pieces widens the band. With white noise
//! on top, a [filter] takes the place of that difference.
//!
//! A long run of rows within one piece is first condensed to K rows, by Cholesky in the powers of the piece's
//! own coordinate. The powers are well conditioned if the points are spread over the piece; if not, the run
//! keeps its rows. All rows then go through Givens QR, so only well-conditioned problems have their condition
//! number squared.

pub(crate) mod bordered;
pub(crate) mod correlation;
mod filter;
mod gram;

use super::{Reduced, dot::LANES, unit_vectors};
use crate::{
    data::prepared::Prepared,
    model::rows::{Extra, Rows, merge},
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, all_within, local, to_f64},
};
use correlation::Correlation;
use gram::gram;
use std::ops::Range;

/// A run is condensed only if it has at least this many times K rows.
const SHORTEST_RUN: usize = 3;
/// The most rows in one sum, which keeps it accurate.
const LONGEST_RUN: usize = 4096;
/// Points that lie further apart than this many pieces are taken as independent.
const MAX_SPAN: isize = 64;

/// Reduced data, with ln det of the correlation matrix, which their likelihood needs.
#[derive(Clone)]
pub(crate) struct Whitened<T: Real, V> {
    pub(crate) reduced: Reduced<T, V>,
    pub(crate) log_determinant: f64,
}

/// Rows as they are gathered.
struct Gathered<'a, T: Clone, V: Clone> {
    knots: &'a Knots<T>,
    data: &'a Prepared<'a, T, V>,
    correlation: &'a Correlation<T>,
    rows: Rows<T>,
    targets: Vec<V>,
    mass: Vec<T>,
    residual: T,
    log_determinant: f64,
}

/// Reduces points that are in the order of the series.
pub(crate) fn reduce<T: Real, const K: usize, V: Value<T>>(
    knots: &Knots<T>,
    data: &Prepared<T, V>,
    correlation: &Correlation<T>,
) -> Result<Whitened<T, V>, Error> {
    let (n, x) = (knots.dim(), &data.x[..]);
    let (mass, residual) = (vec![T::zero(); n], data.tie_residual);
    let mut all = Gathered {
        knots,
        data,
        correlation,
        rows: Rows::new(n),
        targets: vec![],
        mass,
        residual,
        log_determinant: 0.0,
    };
    let mut from = 0;
    while from < x.len() {
        let p = knots.locate(x[from]);
        let run = from + 1
            ..from
                + 1
                + leading_within(&x[from + 1..x.len().min(from + LONGEST_RUN)], knots.piece(p));
        if correlation.white > T::zero() {
            all.filter::<K>(p, from..run.end)?;
        } else {
            all.add_first::<K>(p, from);
            if run.len() < SHORTEST_RUN * K || !all.condense::<K>(p, run.clone()) {
                all.add_run::<K>(p, run.clone());
            }
        }
        from = run.end;
    }
    all.finish()
}

bspline_linalg::vectorised! {
    /// How many of the first points lie in the piece.
    pub(crate) fn leading_within<T: Real>(x: &[T], piece: (T, T)) -> usize {
        let mut whole = 0;
        while let Some(group) = x[whole..].first_chunk::<{ 2 * LANES }>() && all_within(group, piece) {
            whole += group.len();
        }
        whole + x[whole..].iter().take_while(|&&x| all_within(&[x], piece)).count()
    }
}

impl<T: Real, V: Value<T>> Gathered<'_, T, V> {
    /// The weight of the whitened row of point i, and the multiple of the point before that is subtracted
    /// from it.
    #[inline(always)]
    fn whitening(&self, i: usize) -> (T, T) {
        let (rho, weight) = (self.correlation.at(i), self.data.weight(i));
        if rho == T::zero() {
            return (weight, rho);
        }
        let ratio = self.data.weights.as_deref().map_or(T::one(), |w| (w[i - 1] / w[i]).sqrt());
        (weight / (T::one() - rho * rho), rho * ratio)
    }

    fn value(&self, i: usize, k: usize) -> V {
        self.data.scaling.inward(self.data.y[i * self.data.columns + k])
    }

    /// Adds the row of point i, less `back` times the point before.
    fn push(&mut self, first: usize, entries: &[T], weight: T, (i, back): (usize, T)) {
        self.rows.push(first, entries, weight);
        for k in 0..self.data.columns {
            let before =
                if back == T::zero() { V::nil() } else { self.value(i - 1, k).times(back) };
            self.targets.push(self.value(i, k) - before);
        }
    }

    fn add_mass(&mut self, p: usize, weight: T) {
        (p..p + self.knots.order).for_each(|j| self.mass[self.knots.wrap_index(j)] += weight);
    }

    /// The signed number of pieces from one to another. On a periodic basis it goes the short way round.
    fn distance(&self, from: usize, to: usize) -> isize {
        let (n, ahead) = (self.knots.dim() as isize, to as isize - from as isize);
        if self.knots.periodic { (ahead + (n - 1) / 2).rem_euclid(n) - (n - 1) / 2 } else { ahead }
    }

    /// ln(1 − ρᵢ²).
    fn log_innovation(&self, i: usize) -> f64 {
        (-to_f64(self.correlation.at(i)).powi(2)).ln_1p()
    }

    /// Adds the rows of points that follow another in the same piece.
    fn add_run<const K: usize>(&mut self, p: usize, run: Range<usize>) {
        let (t, x) = (&self.knots.t[p..], &self.data.x[..]);
        let (mut before, mut total) = (None, T::zero());
        for i in run {
            let (b, (weight, back)) = (local::basis::<T, K>(t, x[i], 0), self.whitening(i));
            let mut row = b;
            if back != T::zero() {
                let before: [T; K] = before.unwrap_or_else(|| local::basis(t, x[i - 1], 0));
                (0..K).for_each(|r| row[r] -= before[r] * back);
            }
            self.push(p, &row, weight, (i, back));
            (before, total) = (Some(b), total + weight);
        }
        self.add_mass(p, total);
    }

    /// Adds the row of a point in piece p, where the point before may lie in another.
    fn add_first<const K: usize>(&mut self, p: usize, i: usize) {
        let (knots, x, (weight, back)) = (self.knots, &self.data.x[..], self.whitening(i));
        let earlier = if back == T::zero() { p } else { knots.locate(x[i - 1]) };
        // At a simple knot, the piece before gives the same B-spline values, and the row stays narrow.
        if earlier == p || (K > 1 && earlier + 1 == p && x[i] == knots.piece(p).0) {
            return self.add_run::<K>(earlier, i..i + 1);
        }
        let distance = self.distance(earlier, p);
        let (forwards, span) = (distance > 0, distance.unsigned_abs());
        let first = if forwards { earlier } else { p };
        let b = local::basis::<T, K>(&knots.t[p..], x[i], 0);
        self.add_mass(p, weight);
        if distance.abs() > MAX_SPAN {
            self.log_determinant -= self.log_innovation(i);
            return self.push(p, &b, self.data.weight(i), (i, T::zero()));
        }
        let (mut row, before) =
            (vec![T::zero(); K + span], local::basis::<T, K>(&knots.t[earlier..], x[i - 1], 0));
        let (own, other) = if forwards { (span, 0) } else { (0, span) };
        for r in 0..K {
            row[own + r] += b[r];
            row[other + r] -= before[r] * back;
        }
        self.push(first, &row, weight, (i, back));
    }

    /// Adds K rows in place of those of a run, unless that would cost accuracy.
    fn condense<const K: usize>(&mut self, p: usize, run: Range<usize>) -> bool {
        let (mut first, mut targets, mut residual) = (None, Vec::new(), T::zero());
        for k in 0..self.data.columns {
            // Subtract one of the run's own values, so that cancellation in the sums depends only on how much
            // it varies.
            let level = self.value(run.start, k);
            let Some(mut factor) =
                gram::<T, K, V>(self, self.knots.piece(p), (k, level), run.clone()).factored()
            else {
                return false;
            };
            factor.values[0] += level;
            residual += factor.squares;
            targets.push(factor.values);
            first.get_or_insert(factor.matrix);
        }
        let Some(matrix) = first else { return false };
        // B-spline r is Σⱼ a[j][r]·uʲ.
        let a: [_; K] = local::centred(self.knots.window(p), &unit_vectors::<T, K>());
        for j in 0..K {
            let row = (j + 1..K).fold(a[j], |row, l| row + a[l] * matrix[j][l]);
            self.rows.push(p, row.as_slice(), matrix[j][j]);
            self.targets.extend(targets.iter().map(|values| values[j]));
        }
        self.residual += residual;
        self.add_mass(p, matrix[0][0]);
        true
    }

    fn finish(mut self) -> Result<Whitened<T, V>, Error> {
        let m = self.data.x.len();
        let log_determinant = self.log_determinant
            + if self.correlation.white > T::zero() {
                0.0
            } else if self.correlation.each.is_empty() {
                self.log_innovation(1) * (m - 1) as f64
            } else {
                (1..m).map(|i| self.log_innovation(i)).sum()
            };
        let (columns, order) = (self.data.columns, self.rows.sort());
        let targets: Vec<V> = order
            .into_iter()
            .flat_map(|r| &self.targets[r * columns..][..columns])
            .copied()
            .collect();
        let mut squares = self.residual;
        for ((_, weight), targets) in self.rows.iter().zip(targets.chunks_exact(columns)) {
            targets.iter().for_each(|z| squares += z.squared_length() * weight);
        }
        let mut empty = Reduction::new(self.knots.dim(), 0, self.knots.periodic, columns)?;
        empty.residual = self.residual;
        let rows = Extra { rows: &self.rows, factor: &|_| T::one(), targets: &targets };
        let reduction = merge(&empty, &empty.rhs, self.knots.periodic, &[rows])?;
        Ok(Whitened { reduced: Reduced { reduction, mass: self.mass, squares }, log_determinant })
    }
}
