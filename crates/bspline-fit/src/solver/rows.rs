//! Sparse weighted rows, and their merging into one triangle.

use crate::data::order_of_keys;
use bspline_core::{Error, Real, Value, internal::Reduction};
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

    pub(crate) fn len(&self) -> usize {
        self.heads.len()
    }

    /// Adds a row of adjacent entries.
    pub(crate) fn push(&mut self, first: usize, entries: &[T], weight: T) {
        let n = self.n;
        self.push_pairs(
            (first..).map(|j| j % n).zip(entries.iter().copied()),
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
        let order =
            order_of_keys(self.heads.iter().map(|head| head.start as f64).zip(0..).collect());
        self.heads = order.iter().map(|&i| self.heads[i].clone()).collect();
        order
    }

    /// The (column, value) pairs of each row, and its weight.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&[(usize, T)], T)> {
        self.heads.iter().map(|head| (&self.entries[head.entries.clone()], head.weight))
    }

    /// Each row times c.
    pub(crate) fn times<V: Value<T>>(&self, c: &[V]) -> impl Iterator<Item = V> {
        self.iter()
            .map(|(entries, _)| entries.iter().fold(V::nil(), |sum, &(j, a)| sum + c[j].times(a)))
    }
}

/// Sorted rows, with a factor on the weight of each and its right-hand side.
pub(crate) type Extra<'a, T, V> = (&'a Rows<T>, &'a dyn Fn(usize) -> (T, V));

/// The reduction of the rows of `base`, with `rhs` in place of its right-hand sides, and more rows.
pub(crate) fn merge<T: Real, V: Value<T>>(
    base: &Reduction<T, V>,
    rhs: &[V],
    periodic: bool,
    extras: &[Extra<T, V>],
) -> Result<Reduction<T, V>, Error> {
    let (triangle, columns) = (&base.triangle, base.columns());
    let bandwidth = extras.iter().fold(triangle.bandwidth(), |b, extra| b.max(extra.0.bandwidth));
    let mut merged = Reduction::new(triangle.dim(), bandwidth, periodic, columns)?;
    merged.residual = base.residual;
    let mut next = vec![0; extras.len()];
    for i in 0..triangle.dim() {
        merged.insert(i, triangle.row(i), triangle.pivot(i), &rhs[i * columns..][..columns]);
        for (&(rows, terms), r) in extras.iter().zip(&mut next) {
            while let Some(head) = rows.heads.get(*r).filter(|head| head.start == i) {
                let (factor, target) = terms(*r);
                merged.insert(
                    i,
                    rows.entries[head.entries.clone()].iter().copied(),
                    head.weight * factor,
                    &[target],
                );
                *r += 1;
            }
        }
    }
    Ok(merged)
}
