//! Sparse weighted rows, and their merging into one triangle.

use crate::data::order::order_of_keys;
use bspline_core::{Error, Real, Value, internal::Reduction};
use bspline_linalg::SymmetricBand;
use std::ops::Range;

/// Rows on n coefficients. Columns are taken modulo n.
#[derive(Clone)]
pub(crate) struct Rows<T> {
    n: usize,
    /// The most entries in the band of a row, less one.
    pub(crate) bandwidth: usize,
    heads: Vec<Head<T>>,
    entries: Vec<(usize, T)>,
}

#[derive(Clone)]
struct Head<T> {
    start: usize,
    weight: T,
    entries: Range<usize>,
}

impl<T: Real> Rows<T> {
    pub(crate) fn new(n: usize) -> Self {
        Self { n, bandwidth: 0, heads: Vec::new(), entries: Vec::new() }
    }

    pub(crate) fn identity(n: usize) -> Self {
        let mut rows = Self::new(n);
        (0..n).for_each(|i| rows.push(i, &[T::one()], T::one()));
        rows
    }

    pub(crate) fn len(&self) -> usize {
        self.heads.len()
    }

    /// Adds a row of adjacent entries.
    pub(crate) fn push(&mut self, first: usize, entries: &[T], weight: T) {
        let n = self.n;
        self.push_pairs(
            (first..first + entries.len())
                .map(|j| if j < n { j } else { j % n })
                .zip(entries.iter().copied()),
            entries.len() - 1,
            weight,
        );
    }

    pub(crate) fn push_pairs(
        &mut self,
        pairs: impl Iterator<Item = (usize, T)>,
        bandwidth: usize,
        weight: T,
    ) {
        let from = self.entries.len();
        self.entries.extend(pairs);
        let start = self.entries[from..].iter().map(|entry| entry.0).min().unwrap_or(0);
        self.heads.push(Head { start, weight, entries: from..self.entries.len() });
        self.bandwidth = self.bandwidth.max(bandwidth);
    }

    pub(crate) fn append(&mut self, other: &Self, factor: T) {
        other.iter().for_each(|(entries, weight)| {
            self.push_pairs(entries.iter().copied(), other.bandwidth, weight * factor)
        });
    }

    /// Puts the rows in the order that [`merge`] needs, and returns where each came from.
    pub(crate) fn sort(&mut self) -> Vec<usize> {
        if self.heads.is_sorted_by_key(|head| head.start) {
            return (0..self.len()).collect();
        }
        let order =
            order_of_keys(self.heads.iter().map(|head| head.start as f64).zip(0..).collect());
        self.heads = order.iter().map(|&i| self.heads[i].clone()).collect();
        order
    }

    /// The (column, value) pairs of each row, and its weight.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[(usize, T)], T)> {
        self.heads.iter().map(|head| (&self.entries[head.entries.clone()], head.weight))
    }

    /// The least column of each row.
    pub(crate) fn starts(&self) -> impl Iterator<Item = usize> {
        self.heads.iter().map(|head| head.start)
    }

    /// The same rows with other numbers.
    pub(crate) fn map<U>(&self, f: impl Fn(T) -> U) -> Rows<U> {
        let head = |head: &Head<T>| Head {
            start: head.start,
            weight: f(head.weight),
            entries: head.entries.clone(),
        };
        Rows {
            n: self.n,
            bandwidth: self.bandwidth,
            heads: self.heads.iter().map(head).collect(),
            entries: self.entries.iter().map(|&(j, a)| (j, f(a))).collect(),
        }
    }

    /// Σ w·aⱼ² over the rows, for each column j.
    pub(crate) fn diagonal(&self) -> Vec<T> {
        let mut diagonal = vec![T::zero(); self.n];
        for (entries, weight) in self.iter() {
            entries.iter().for_each(|&(j, a)| diagonal[j] += weight * a * a);
        }
        diagonal
    }

    /// For each row, the weight at which it is as stiff as coefficients with these weights: one over
    /// the variance that they would give it if they were independent.
    pub(crate) fn matching_weights(&self, stiffness: &dyn Fn(usize) -> T) -> Vec<T> {
        let variance = |entries: &[(usize, T)]| {
            entries.iter().fold(T::zero(), |sum, &(j, a)| sum + a * a / stiffness(j))
        };
        self.iter().map(|(entries, _)| T::one() / variance(entries)).collect()
    }

    /// Σ w·a·aᵀ over the rows a.
    pub(crate) fn gram(&self, periodic: bool) -> Result<SymmetricBand<T>, Error> {
        let zeros = if periodic { SymmetricBand::cyclic_zeros } else { SymmetricBand::zeros };
        let mut gram = zeros(self.n, self.bandwidth)?;
        for (entries, weight) in self.iter() {
            for &(i, a) in entries {
                // The border of a factor reaches beyond the band, where its products cancel.
                entries
                    .iter()
                    .filter(|b| i <= b.0)
                    .for_each(|&(j, b)| gram.add_to(i, j, weight * a * b).unwrap_or(()));
            }
        }
        Ok(gram)
    }

    /// Each row times c.
    pub(crate) fn times<V: Value<T>>(&self, c: &[V]) -> impl Iterator<Item = V> {
        self.iter()
            .map(|(entries, _)| entries.iter().fold(V::nil(), |sum, &(j, a)| sum + c[j].times(a)))
    }
}

/// Sorted rows that join a reduction.
pub(crate) struct Extra<'a, T, V> {
    pub(crate) rows: &'a Rows<T>,
    /// A factor on the weight of each row.
    pub(crate) factor: &'a dyn Fn(usize) -> T,
    /// The right-hand sides of each row in turn, or none if they are zero.
    pub(crate) targets: &'a [V],
}

/// The reduction of the rows of `base`, with `rhs` in place of its right-hand sides, and more rows.
/// They go in by their first column, so each meets only a bandwidth of pivots.
pub(crate) fn merge<T: Real, V: Value<T>>(
    base: &Reduction<T, V>,
    rhs: &[V],
    periodic: bool,
    extras: &[Extra<T, V>],
) -> Result<Reduction<T, V>, Error> {
    let (triangle, columns) = (&base.triangle, base.columns());
    let bandwidth =
        extras.iter().fold(triangle.bandwidth(), |b, extra| b.max(extra.rows.bandwidth));
    let mut merged = Reduction::new(triangle.dim(), bandwidth, periodic, columns)?;
    merged.residual = base.residual;
    let mut next = vec![0; extras.len()];
    for i in 0..triangle.dim() {
        merged.insert(i, triangle.row(i), triangle.pivot(i), &rhs[i * columns..][..columns]);
        for (Extra { rows, factor, targets }, r) in extras.iter().zip(&mut next) {
            while let Some(head) = rows.heads.get(*r).filter(|head| head.start == i) {
                let entries = rows.entries[head.entries.clone()].iter().copied();
                let targets = targets.get(*r * columns..).unwrap_or(&[]);
                merged.insert(i, entries, head.weight * factor(*r), targets);
                *r += 1;
            }
        }
    }
    Ok(merged)
}
