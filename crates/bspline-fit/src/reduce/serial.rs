//! The reduction of a series whose noise may be correlated.
//!
//! Let eᵢ = √wᵢ·(yᵢ − f(xᵢ)) be an AR(1) process, with the correlation ρᵢ between points i − 1 and i.
//! Then the (eᵢ − ρᵢ·eᵢ₋₁)/√(1 − ρᵢ²) are independent, so the rows of the data are combined in the
//! same way (Prais and Winsten 1954). A row that spans several pieces widens the band.
//!
//! A long run of rows within one piece is first condensed to K, by Cholesky in the powers of the
//! piece's own coordinate. Those are well conditioned if the points are spread over the piece; if
//! not, the run keeps its rows. All rows then go through Givens QR, so nothing is squared but what
//! can bear it.

use super::{
    Reduced,
    dot::{LANES, dot},
    unit_vectors,
};
use crate::{
    data::{order::median, prepared::Prepared},
    model::rows::{Extra, Rows, merge},
    thresholds::{CONDENSED_PIVOT, RESIDUAL_CHOOSES},
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, all_within, epsilon, local, real, to_f64},
};
use std::ops::Range;

/// The fewest rows, for each order, that are worth condensing.
const SHORTEST_RUN: usize = 3;
/// The most rows in one sum, which keeps it accurate.
const LONGEST_RUN: usize = 4096;
/// Points that lie further apart than this many pieces are taken as independent.
const MAX_SPAN: usize = 64;
/// Spacings that agree to this share are equal, as far as a correlation can tell.
const EVEN_SPACING: f64 = 1e-3;
/// The points that are summed together.
const BLOCK: usize = 256;

/// The correlation of each point's noise with that of the point before.
pub(crate) enum Correlation<T> {
    Constant(T),
    Each(Vec<T>),
}

impl<T: Real> Correlation<T> {
    #[inline(always)]
    fn at(&self, i: usize) -> T {
        match self {
            _ if i == 0 => T::zero(),
            Self::Constant(rho) => *rho,
            Self::Each(rho) => rho[i],
        }
    }
}

/// The distance of each point from the one before, in median spacings; none if they are all equal.
pub(crate) struct Lags(Vec<f64>);

impl Lags {
    /// For increasing times. No lag is less than `least`.
    pub(crate) fn new<T: Real>(times: &[T], least: f64) -> Self {
        Self::of_gaps(times.windows(2).map(|pair| to_f64(pair[1] - pair[0])).collect(), least)
    }

    fn of_gaps(gaps: Vec<f64>, least: f64) -> Self {
        if gaps.iter().all(|gap| (gap / gaps[0] - 1.0).abs() < EVEN_SPACING) {
            return Self(Vec::new());
        }
        let spacing = median(&mut gaps.clone());
        Self([0.0].iter().chain(&gaps).map(|gap| (gap / spacing).max(least)).collect())
    }

    /// The correlations of a process in continuous time that has ρ at the median spacing.
    pub(crate) fn correlation<T: Real>(&self, rho: f64) -> Correlation<T> {
        if self.0.is_empty() || rho == 0.0 {
            return Correlation::Constant(real(rho));
        }
        let (rate, most) = (rho.abs().ln(), 1.0 - 4.0 * to_f64(epsilon::<T>()));
        Correlation::Each(
            self.0.iter().map(|lag| real((rate * lag).exp().min(most).copysign(rho))).collect(),
        )
    }
}

/// Reduced data, with Σ ln(1 − ρᵢ²), which their likelihood needs.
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
    /// The points that were too far from the one before to be whitened by it.
    cut: Vec<usize>,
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
        cut: vec![],
    };
    let mut from = 0;
    while from < x.len() {
        let p = knots.locate(x[from]);
        let run = from + 1
            ..from
                + 1
                + leading_within(&x[from + 1..x.len().min(from + LONGEST_RUN)], knots.piece(p));
        all.add_first::<K>(p, from);
        if run.len() < SHORTEST_RUN * K || !all.condense::<K>(p, run.clone()) {
            all.add_run::<K>(p, run.clone());
        }
        from = run.end;
    }
    all.finish()
}

bspline_linalg::vectorised! {
    /// How many of the first points lie in the piece.
    fn leading_within<T: Real>(x: &[T], piece: (T, T)) -> usize {
        let mut whole = 0;
        while let Some(group) = x[whole..].first_chunk::<{ 2 * LANES }>() && all_within(group, piece) {
            whole += group.len();
        }
        whole + x[whole..].iter().take_while(|&&x| all_within(&[x], piece)).count()
    }
}

impl<T: Real, V: Value<T>> Gathered<'_, T, V> {
    /// The weight of the row of point i, and its factor on the point before.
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
        // On a simple knot, the piece before has the same values.
        if earlier == p || (K > 1 && earlier + 1 == p && x[i] == knots.piece(p).0) {
            return self.add_run::<K>(earlier, i..i + 1);
        }
        let n = knots.dim();
        let (ahead, behind) = ((p + n - earlier) % n, (earlier + n - p) % n);
        let forwards = if knots.periodic { ahead <= behind } else { p > earlier };
        let (first, span) = if forwards { (earlier, ahead) } else { (p, behind) };
        let b = local::basis::<T, K>(&knots.t[p..], x[i], 0);
        self.add_mass(p, weight);
        if span > MAX_SPAN {
            self.cut.push(i);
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
            // From a value of its own, the sums of the piece cancel only as far as it varies.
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
        let term = |i: usize| (-to_f64(self.correlation.at(i)).powi(2)).ln_1p();
        let m = self.data.x.len();
        let whole: f64 = match self.correlation {
            Correlation::Constant(_) => term(1) * (m - 1) as f64,
            Correlation::Each(_) => (1..m).map(term).sum(),
        };
        let log_determinant = self.cut.iter().fold(whole, |sum, &i| sum - term(i));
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

/// The normal equations of a run in the powers of u, for its values less a level.
struct Gram<T, const K: usize, V> {
    /// The upper half.
    matrix: [[T; K]; K],
    values: [V; K],
    squares: T,
}

impl<T: Real, const K: usize, V: Value<T>> Gram<T, K, V> {
    /// With D on the diagonal, U above it, z in the values and the residual in the squares, unless
    /// a pivot or the residual has lost too many digits.
    fn factored(self) -> Option<Self> {
        let Self { mut matrix, mut values, mut squares } = self;
        let least = matrix[0][0] * CONDENSED_PIVOT.real();
        for j in 0..K {
            let pivot = Some(matrix[j][j]).filter(|&pivot| pivot > least)?;
            values[j] = values[j].over(pivot);
            squares -= values[j].squared_length() * pivot;
            for l in j + 1..K {
                let (entry, z) = (matrix[j][l], values[j]);
                (l..K).for_each(|s| matrix[l][s] -= entry * matrix[j][s] / pivot);
                values[l] -= z.times(entry);
                matrix[j][l] = entry / pivot;
            }
        }
        (squares >= self.squares * RESIDUAL_CHOOSES.real()).then_some(Self {
            matrix,
            values,
            squares,
        })
    }
}

bspline_linalg::vectorised! {
    fn gram<T: Real, const K: usize, V: Value<T>>(all: &Gathered<T, V>, piece: (T, T), (column, level): (usize, V), run: Range<usize>) -> Gram<T, K, V> {
        let (data, scale, fused) = (all.data, real::<T>(2.0) / (piece.1 - piece.0), bspline_linalg::fused!());
        let plain = data.weights.is_none() && matches!(all.correlation, Correlation::Constant(_));
        let (scaling, (weight, back)) = (data.scaling, all.whitening(run.start));
        let (mut weights, mut backs) = ([weight; BLOCK], [back; BLOCK]);
        let (mut rows, mut z, mut weighted) = ([weights; K], [V::nil(); BLOCK], weights);
        let mut sum = Gram { matrix: [[T::zero(); K]; K], values: [V::nil(); K], squares: T::zero() };
        // Each step is a loop of its own over a block, which the compiler surely vectorises.
        for from in run.clone().step_by(BLOCK) {
            let (len, columns) = (BLOCK.min(run.end - from), data.columns);
            for i in 0..if plain { 0 } else { len } {
                (weights[i], backs[i]) = all.whitening(from + i);
            }
            weights[len..].fill(T::zero());
            let (x, y) = (&data.x[from - 1..from + len], &data.y[(from - 1) * columns..(from + len) * columns]);
            for i in 0..len {
                let (u, v) = ((x[i + 1] - piece.0) * scale - T::one(), (x[i] - piece.0) * scale - T::one());
                let (mut own, mut before) = (T::one(), backs[i]);
                for row in &mut rows {
                    (row[i], own, before) = (own - before, own * u, before * v);
                }
            }
            let whitened = |y: V, before: V, back: T| (scaling.inward(y) - level) - (scaling.inward(before) - level).times(back);
            if columns == 1 {
                for (((z, &y), &before), &back) in z.iter_mut().zip(&y[1..]).zip(y).zip(&backs) {
                    *z = whitened(y, before, back);
                }
            } else {
                (0..len).for_each(|i| z[i] = whitened(y[(i + 1) * columns + column], y[i * columns + column], backs[i]));
            }
            let len = len.next_multiple_of(LANES);
            for (squares, z) in weighted[..len].iter_mut().zip(&z) {
                *squares = z.squared_length();
            }
            sum.squares += dot::<T, T>(fused, &weights[..len], &weighted);
            for j in 0..K {
                for ((weighted, &w), &a) in weighted[..len].iter_mut().zip(&weights).zip(&rows[j]) {
                    *weighted = w * a;
                }
                sum.values[j] += dot(fused, &weighted[..len], &z);
                for l in j..K {
                    sum.matrix[j][l] += dot::<T, T>(fused, &weighted[..len], &rows[l]);
                }
            }
        }
        sum
    }
}
