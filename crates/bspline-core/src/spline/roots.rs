//! Where a real spline takes a given value.
//!
//! Each piece of f − y is put in Bézier form, and has no root if its coefficients have one sign.
//! Otherwise its turning points cut it into monotone parts, with at most one bracketed root each.
//! Adjacent points that are zero to within rounding count as one root.

use super::Spline;
use crate::{knots::local, numeric::bernstein};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real,
    internal::{count, epsilon},
};
use core::ops::RangeInclusive;

/// A piece of f − y in Bézier form.
pub(super) struct Piece<T, const K: usize> {
    pub(super) ends: (T, T),
    pub(super) bezier: [T; K],
    /// Values this small are zero to within rounding.
    pub(super) noise: T,
}

impl<T: Real, const K: usize> Piece<T, K> {
    pub(super) fn x(&self, u: T) -> T {
        let (left, right) = self.ends;
        if u >= T::one() { right } else { (left + (right - left) * u).min(right) }
    }

    /// The ends and the turning points, as (u, value). The piece is monotone between them.
    pub(super) fn nodes(&self) -> Vec<(T, T)> {
        let mut scratch = Vec::new();
        let turns = bernstein::crossings(&bernstein::differences(&self.bezier));
        let all = [T::zero()].into_iter().chain(turns).chain([T::one()]);
        all.map(|u| (u, bernstein::value(&self.bezier, u, &mut scratch))).collect()
    }

    fn is_zero(&self) -> bool {
        self.bezier.iter().all(|b| b.abs() <= self.noise)
    }

    fn is_clear_of_zero(&self) -> bool {
        self.bezier.iter().all(|&b| b > self.noise) || self.bezier.iter().all(|&b| b < -self.noise)
    }
}

/// Adjacent points at which the spline is zero to within rounding: one root.
struct Cluster<T> {
    /// The point with the smallest value that the spline really takes, and that value.
    best: Option<(T, T)>,
    /// Whether it includes a piece that is zero throughout.
    flat: bool,
    at_start: bool,
}

impl<T: Real, const K: usize> Spline<T, K> {
    pub(super) fn pieces_about(&self, y: T) -> impl Iterator<Item = Piece<T, K>> {
        self.basis.knots.pieces().map(move |p| {
            let (t, c) = self.local(p);
            let size = c.iter().fold(y.abs(), |size, c| size.max(c.abs()));
            let shifted: [T; K] = core::array::from_fn(|i| c[i] - y);
            let noise = size * epsilon() * count(2 * (K - 1));
            Piece { ends: (t[K - 1], t[K]), bezier: local::bezier(t, &shifted), noise }
        })
    }

    /// The isolated roots in the domain, ascending.
    ///
    /// A multiple root appears once, as does one on a knot or at the seam of a periodic spline. A
    /// jump across zero is no root. For stretches where the spline is zero see
    /// [`zero_intervals`](Self::zero_intervals).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cosine = SplineBasis::<f64, 6>::uniform(0.0..=6.0, 40)?.project(f64::cos)?;
    /// let roots = cosine.roots();
    /// assert_eq!(roots.len(), 2);
    /// assert!((roots[0] - std::f64::consts::FRAC_PI_2).abs() < 1e-9);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn roots(&self) -> Vec<T> {
        self.solve(T::zero())
    }

    /// The isolated solutions of f(x) = y in the domain, as for [`roots`](Self::roots). There are
    /// none if y is not finite. A plateau at y is left to [`level_intervals`](Self::level_intervals),
    /// so to invert a monotone spline use [`first_solution`](Self::first_solution).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let f = SplineBasis::<f64, 4>::uniform(0.0..=3.0, 4)?.project(|x| x * (2.0 - x))?;
    /// let x = f.solve(0.75);
    /// assert_eq!(x.len(), 2);
    /// assert!((x[0] - 0.5).abs() + (x[1] - 1.5).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn solve(&self, y: T) -> Vec<T> {
        let (start, end) = self.basis.knots.domain();
        let mut clusters: Vec<Cluster<T>> = vec![];
        let (mut open, mut scratch) = (false, Vec::new());
        for piece in self.pieces_about(y).filter(|_| y.is_finite()) {
            if piece.is_clear_of_zero() {
                open = false;
                continue;
            }
            let (nodes, flat) = (piece.nodes(), piece.is_zero());
            for (i, &(u, value)) in nodes.iter().enumerate() {
                let x = piece.x(u);
                if !flat && value.abs() > piece.noise {
                    if i > 0 && !open && bernstein::opposite(nodes[i - 1].1, value) {
                        let f = |u: T| bernstein::value(&piece.bezier, u, &mut scratch);
                        let root = piece.x(bernstein::bracketed_root(f, nodes[i - 1], (u, value)));
                        clusters.push(Cluster {
                            best: Some((root, T::zero())),
                            flat: false,
                            at_start: false,
                        });
                    }
                    open = false;
                    continue;
                }
                if !open {
                    clusters.push(Cluster { best: None, flat: false, at_start: x == start });
                }
                open = true;
                let Some(cluster) = clusters.last_mut() else { continue };
                cluster.flat |= flat;
                // The right end of a piece is only a limit, except at the end of the domain.
                let taken = i + 1 < nodes.len() || x == end;
                if taken && cluster.best.is_none_or(|best| value.abs() < best.1) {
                    cluster.best = Some((x, value.abs()));
                }
            }
        }
        if let [first, .., last] = &mut clusters[..]
            && self.basis.is_periodic()
            && open
            && first.at_start
        {
            (first.flat, last.flat) = (first.flat || last.flat, true);
        }
        let mut roots: Vec<T> =
            clusters.iter().filter(|c| !c.flat).filter_map(|c| Some(c.best?.0)).collect();
        roots.dedup();
        roots
    }

    /// The least x in the domain with f(x) = y, whether it is isolated or starts a plateau. For a
    /// monotone spline this is the inverse function. For many values of y,
    /// [`inverse`](Self::inverse) is faster.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let ramp = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 4.0, 4.0])?;
    /// assert_eq!([1.0, 4.0, 5.0].map(|y| ramp.first_solution(y)), [Some(0.25), Some(1.0), None]);
    /// # Ok::<(), Error>(())
    /// ```
    #[doc(alias = "inverse")]
    pub fn first_solution(&self, y: T) -> Option<T> {
        let plateau = self.level_intervals(y).first().map(|interval| *interval.start());
        self.solve(y).first().copied().into_iter().chain(plateau).reduce(T::min)
    }

    /// The longest intervals on which the spline is zero throughout, ascending.
    /// [`roots`](Self::roots) leaves them out.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hinge = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=3.0, 3)?, vec![0.0, 0.0, 0.0, 1.0])?;
    /// assert_eq!(hinge.zero_intervals(), [0.0..=2.0]);
    /// assert!(hinge.roots().is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn zero_intervals(&self) -> Vec<RangeInclusive<T>> {
        self.level_intervals(T::zero())
    }

    /// The longest intervals on which the spline equals y to within rounding, ascending. For
    /// isolated solutions, choose [`solve`](Self::solve).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let ramp = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 4.0, 4.0])?;
    /// assert_eq!(ramp.level_intervals(4.0), [1.0..=2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn level_intervals(&self, y: T) -> Vec<RangeInclusive<T>> {
        let mut intervals: Vec<RangeInclusive<T>> = Vec::new();
        for piece in self.pieces_about(y).filter(|piece| y.is_finite() && piece.is_zero()) {
            let joined = intervals.pop_if(|last| *last.end() == piece.ends.0);
            intervals.push(joined.map_or(piece.ends.0, |last| *last.start())..=piece.ends.1);
        }
        intervals
    }
}
