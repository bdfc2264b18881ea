//! Knot vectors. Their order is a run-time number here, so this code is compiled once per scalar.
//!
//! Piece p is [t[p + k − 1], t[p + k]), and may be empty. B-splines p..p + k are non-zero on it. A
//! periodic vector is laid out like an open one: its last k − 1 B-splines repeat its first.

mod assembly;
mod derivative;
pub mod local;
mod locator;
pub(crate) mod rows;

use crate::{error::Error, input::check};
use alloc::vec::Vec;
use bspline_linalg::{
    Real,
    internal::{count, epsilon, largest, real, tiny, to_f64},
};
use core::{fmt, iter::repeat_n};
use locator::Locator;

/// A valid knot vector, with its interval look-up.
pub struct Knots<T> {
    /// The knots.
    pub t: Vec<T>,
    /// The order k.
    pub order: usize,
    /// Whether the basis is periodic.
    pub periodic: bool,
    /// The left end of the domain.
    pub start: T,
    /// The right end of the domain.
    pub end: T,
    /// The first piece that is not empty.
    pub first_piece: usize,
    /// The last piece that is not empty.
    pub last_piece: usize,
    locator: Locator,
}

impl<T: Real> Knots<T> {
    /// Checks a whole knot vector.
    pub fn new(order: usize, t: Vec<T>, periodic: bool) -> Result<Self, Error> {
        check::at_least(
            "coefficients (the knots less the order)",
            order,
            t.len().saturating_sub(order),
        )?;
        check::at_most("knots", u32::MAX as usize, t.len())?;
        if !is_valid(order, &t) {
            return Err(diagnose(order, &t));
        }
        check::interval(t[order - 1], t[t.len() - order])?;
        Ok(Self::trusted(order, t, periodic))
    }

    /// For knots derived from valid ones in a way that keeps them valid.
    pub(crate) fn trusted(order: usize, t: Vec<T>, periodic: bool) -> Self {
        let edges = &t[order - 1..=t.len() - order];
        let (start, end) = (edges[0], edges[edges.len() - 1]);
        let first_piece = edges.partition_point(|&e| e <= start) - 1;
        let last_piece = edges.partition_point(|&e| e < end) - 1;
        let locator = Locator::new(edges);
        Self { t, order, periodic, start, end, first_piece, last_piece, locator }
    }

    /// Continues the knots of the domain, ends included, by repetition or periodically.
    pub fn from_edges(
        order: usize,
        edges: impl Iterator<Item = T>,
        periodic: bool,
    ) -> Result<Self, Error> {
        Self::new(order, continued(order, edges, periodic), periodic)
    }

    /// From a whole periodic knot vector, whose outer knots may be off by rounding.
    pub(crate) fn from_periodic(order: usize, knots: Vec<T>) -> Result<Self, Error> {
        let given = Self::new(order, knots, true)?;
        let exact = Self::from_edges(order, given.edges().iter().copied(), true)?;
        let size = given.t[0].abs().max(given.t[given.t.len() - 1].abs());
        let slack = size * epsilon() * count(4 * order);
        match given.t.iter().zip(&exact.t).position(|(&a, &b)| (a - b).abs() > slack) {
            None => Ok(exact),
            Some(index) => Err(Error::InvalidEntry {
                argument: "knots",
                index,
                value: to_f64(given.t[index]),
                requirement: "one period from a knot of the domain; other knots take `from_knots`, and the spline `Extrapolation::Periodic`",
            }),
        }
    }

    /// From each breakpoint and its multiplicity. That of the start is ignored, as is that of the
    /// end unless the knots are periodic.
    pub(crate) fn from_breaks(
        order: usize,
        breaks: &[(T, usize)],
        periodic: bool,
    ) -> Result<Self, Error> {
        let last = breaks.len() - 1;
        let copies = |i: usize| if i == 0 || (i == last && !periodic) { 1 } else { breaks[i].1 };
        Self::from_edges(order, (0..=last).flat_map(|i| repeat_n(breaks[i].0, copies(i))), periodic)
    }

    /// Each distinct knot of the domain, with its multiplicity.
    pub(crate) fn breaks(&self) -> Vec<(T, usize)> {
        let runs = self.t.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()));
        runs.filter(|&(x, _)| x >= self.start && x <= self.end).collect()
    }

    /// The number of B-splines, counting periodic repeats.
    #[inline]
    pub fn unrolled_dim(&self) -> usize {
        self.t.len() - self.order
    }

    /// The number of pieces, empty ones included.
    #[inline]
    pub fn piece_count(&self) -> usize {
        self.unrolled_dim() + 1 - self.order
    }

    /// The number of independent coefficients.
    #[inline]
    pub fn dim(&self) -> usize {
        if self.periodic { self.piece_count() } else { self.unrolled_dim() }
    }

    /// The coefficient that B-spline i takes.
    #[inline(always)]
    pub fn wrap_index(&self, i: usize) -> usize {
        if i < self.dim() { i } else { i % self.dim() }
    }

    /// The two ends.
    #[inline(always)]
    pub fn domain(&self) -> (T, T) {
        (self.start, self.end)
    }

    /// The ends of all the pieces.
    #[inline(always)]
    pub fn edges(&self) -> &[T] {
        &self.t[self.order - 1..self.t.len() + 1 - self.order]
    }

    /// The 2k knots round piece p.
    #[inline(always)]
    pub fn window(&self, p: usize) -> &[T] {
        &self.t[p..p + 2 * self.order]
    }

    /// The ends of piece p.
    #[inline(always)]
    pub fn piece(&self, p: usize) -> (T, T) {
        (self.t[p + self.order - 1], self.t[p + self.order])
    }

    /// The pieces that are not empty.
    pub fn pieces(&self) -> impl Iterator<Item = usize> + Clone {
        (self.first_piece..=self.last_piece).filter(|&p| self.piece(p).0 < self.piece(p).1)
    }

    /// Each piece that overlaps [from, to], with the overlap. The end pieces reach outwards for ever.
    pub fn overlaps(&self, from: T, to: T) -> impl Iterator<Item = (usize, T, T)> {
        let (first, last) = (self.locate(from), self.locate(to));
        let parts = (first..=last).map(move |p| {
            let (left, right) = self.piece(p);
            (p, if p == first { from } else { left }, if p == last { to } else { right })
        });
        parts.filter(|&(_, left, right)| left < right)
    }

    /// Fails unless each point lies in the domain, or is finite if the knots are periodic.
    pub fn check_points(&self, argument: &'static str, x: &[T]) -> Result<(), Error> {
        let far = self.periodic.then(|| (self.end - self.start) / epsilon());
        // Beyond 1/ε periods a point has no phase left.
        let reach = far.map_or(T::zero(), |far| far.min(T::one() / tiny()));
        check::inside(
            argument,
            x,
            ((self.start - reach).max(-largest::<T>()), (self.end + reach).min(largest())),
        )
    }

    /// The ends of an interval, if it is not empty and lies in the domain.
    pub fn check_interval(&self, interval: core::ops::RangeInclusive<T>) -> Result<(T, T), Error> {
        let (from, to) = interval.into_inner();
        check::interval(from, to)?;
        check::inside("interval", &[from, to], self.domain()).map(|()| (from, to))
    }

    /// Whether start ≤ x < end.
    #[inline(always)]
    pub fn surrounds(&self, x: T) -> bool {
        (x >= self.start) & (x < self.end)
    }

    /// The piece of an x that the knots [surround](Self::surrounds). `edges` is [`Self::edges`].
    #[inline(always)]
    pub fn locate_inside(&self, edges: &[T], x: T) -> usize {
        self.locator.find(edges, x)
    }

    /// Writes the piece of each point if the knots [surround](Self::surrounds) them all, and
    /// returns whether they do.
    #[inline(always)]
    pub fn locate_all(&self, x: &[T], pieces: &mut [usize]) -> bool {
        self.locate_all_within(self.domain(), x, pieces)
    }

    /// The same for a part of the domain, without its right end.
    #[inline(always)]
    pub(crate) fn locate_all_within(&self, part: (T, T), x: &[T], pieces: &mut [usize]) -> bool {
        let inside = all_within(x, part);
        if inside {
            self.locator.find_all(self.edges(), x, pieces);
        }
        inside
    }

    /// The piece of x, or the nearest.
    #[inline(always)]
    pub fn locate(&self, x: T) -> usize {
        if self.surrounds(x) {
            self.locate_inside(self.edges(), x)
        } else if x < self.start {
            self.first_piece
        } else {
            self.last_piece
        }
    }

    /// The piece just to the left of x, or the nearest.
    pub(crate) fn locate_left(&self, x: T) -> usize {
        let p = self.edges().partition_point(|&e| e < x).saturating_sub(1);
        p.clamp(self.first_piece, self.last_piece)
    }
}

/// Whether left ≤ x < right for every point. With no early exit, it vectorises.
#[inline(always)]
pub fn all_within<T: Real>(x: &[T], (left, right): (T, T)) -> bool {
    // Counting keeps the lanes as wide as the numbers, where flags would be packed at every step.
    let mut inside = 0;
    for &x in x {
        inside += usize::from((x >= left) & (x < right));
    }
    inside == x.len()
}

/// The edges with k − 1 more knots at each end.
pub(crate) fn continued<T: Real>(
    k: usize,
    edges: impl Iterator<Item = T>,
    periodic: bool,
) -> Vec<T> {
    let mut t = Vec::with_capacity(edges.size_hint().0 + 2 * k);
    t.resize(k - 1, T::zero());
    t.extend(edges);
    let (start, end, n) = (t[k - 1], t[t.len() - 1], t.len() - k);
    // Distances from the ends keep a multiple knot at the seam exactly multiple.
    for i in (0..k - 1).rev() {
        t[i] = if periodic { start - (end - t[i + n]) } else { start };
    }
    for i in k..2 * k - 1 {
        t.push(if periodic { end + (t[i] - start) } else { end });
    }
    t
}

/// Zero, or large enough for its reciprocal to be finite.
#[inline(always)]
fn is_usable_gap<T: Real>(gap: T) -> bool {
    (gap == T::zero()) | (gap >= tiny::<T>() * real(4.0))
}

bspline_linalg::vectorised! {
    fn is_valid<T: Real>(k: usize, t: &[T]) -> bool {
        let ordered = t.iter().zip(&t[1..]).fold(true, |all, (&a, &b)| all & is_usable_gap(b - a));
        let spread = t.iter().zip(&t[k..]).fold(true, |all, (a, b)| all & (a < b));
        ordered && spread && (t[t.len() - 1] - t[0]).is_finite()
    }
}

fn diagnose<T: Real>(order: usize, t: &[T]) -> Error {
    let argument = "knots";
    if let Err(error) = check::finite::<T, T>(argument, t) {
        return error;
    }
    if let Some(index) = (1..t.len()).find(|&i| t[i] < t[i - 1]) {
        return Error::NotIncreasing { argument, index };
    }
    if let Some(i) = (order..t.len()).find(|&i| t[i] == t[i - order]) {
        return Error::KnotMultiplicity { knot: to_f64(t[i]), order };
    }
    Error::Overflow { what: "a distance between knots" }
}

impl<T: PartialEq> PartialEq for Knots<T> {
    fn eq(&self, other: &Self) -> bool {
        self.periodic == other.periodic && self.t == other.t
    }
}

impl<T: fmt::Debug> fmt::Debug for Knots<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{:?}", if self.periodic { "periodic " } else { "" }, self.t)
    }
}
