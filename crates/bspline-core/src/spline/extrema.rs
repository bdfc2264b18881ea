//! Where a real spline is greatest and least.
//!
//! The spline is monotone between the ends of its pieces and the sign changes of their derivatives.
//! A walk over those points keeps the most extreme so far, and reports it once the spline has come
//! back from it by more than rounding.

use super::Spline;
use alloc::vec::Vec;
use bspline_linalg::Real;

/// A minimum or a maximum of a spline.
///
/// ```
/// # use bspline_core::*;
/// let tent = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 1.0, 0.0])?;
/// let Extremum { x, value, kind, .. } = tent.extrema()[0];
/// assert_eq!((x, value, kind), (1.0, 1.0, ExtremumKind::Maximum));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Extremum<T> {
    /// Where it is. On a plateau, one of its points.
    pub x: T,
    /// The value there. At a jump, the more extreme of the two limits.
    pub value: T,
    /// Which it is.
    pub kind: ExtremumKind,
}

/// Which way a spline turns.
///
/// ```
/// # use bspline_core::*;
/// let f = SplineBasis::<f64, 4>::uniform(-2.0..=2.0, 3)?.project(|x| x * x * x - 3.0 * x)?;
/// let kinds: Vec<_> = f.extrema().iter().map(|turn| turn.kind).collect();
/// assert_eq!(kinds, [ExtremumKind::Maximum, ExtremumKind::Minimum]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ExtremumKind {
    /// From falling to rising.
    Minimum,
    /// From rising to falling.
    Maximum,
}

impl<T: Real> Extremum<T> {
    /// How far a value goes beyond this one, in the direction of its kind.
    fn exceeded_by(&self, value: T) -> T {
        if self.kind == ExtremumKind::Maximum { value - self.value } else { self.value - value }
    }
}

impl<T: Real, const K: usize> Spline<T, K> {
    /// Each (x, value, rounding error) between which the spline is monotone.
    fn turning_candidates(&self) -> impl Iterator<Item = (T, T, T)> {
        self.pieces_about(T::zero()).flat_map(|piece| {
            piece.nodes().into_iter().map(move |(u, value)| (piece.x(u), value, piece.noise))
        })
    }

    /// The points inside the domain where the spline turns, corners included, ascending. The seam
    /// of a periodic spline counts as inside. Wiggles of the size of rounding are ignored.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let f = SplineBasis::<f64, 4>::uniform(-2.0..=3.0, 7)?.project(|x| x * x * x - 3.0 * x)?;
    /// let turns = f.extrema();
    /// assert_eq!((turns.len(), turns[0].kind), (2, ExtremumKind::Maximum));
    /// assert!((turns[1].x - 1.0).abs() < 1e-12);
    /// assert_eq!(f.maximum().x, 3.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn extrema(&self) -> Vec<Extremum<T>> {
        use ExtremumKind::{Maximum, Minimum};
        let mut points: Vec<(T, T, T)> = self.turning_candidates().collect();
        let mut candidate = None;
        if self.basis.is_periodic() {
            // Go round once from the highest point, which is surely a maximum.
            let top = (0..points.len())
                .fold(0, |top, i| if points[i].1 > points[top].1 { i } else { top });
            points.rotate_left(top);
            points.push(points[0]);
            candidate = Some(Extremum { x: points[0].0, value: points[0].1, kind: Maximum });
        }
        let (mut found, level) = (Vec::new(), points[0].1);
        for (x, value, noise) in points {
            let heading = |rising: bool| {
                Some(Extremum { x, value, kind: if rising { Maximum } else { Minimum } })
            };
            match candidate {
                None if (value - level).abs() > noise + noise => candidate = heading(value > level),
                Some(best) if best.exceeded_by(value) > T::zero() => {
                    candidate = heading(best.kind == Maximum)
                }
                Some(best) if best.exceeded_by(value) < -(noise + noise) => {
                    found.push(best);
                    candidate = heading(best.kind == Minimum);
                }
                _ => {}
            }
        }
        found.sort_by(|a, b| a.x.partial_cmp(&b.x).unwrap_or(core::cmp::Ordering::Equal));
        found
    }

    /// The least value on the domain, ends included. For every local one, choose
    /// [`extrema`](Self::extrema).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let f = SplineBasis::<f64, 4>::uniform(0.0..=3.0, 4)?.project(|x| x * (2.0 - x))?;
    /// assert_eq!(f.minimum().x, 3.0);
    /// assert!((f.minimum().value + 3.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn minimum(&self) -> Extremum<T> {
        self.global(ExtremumKind::Minimum)
    }

    /// The greatest value on the domain, ends included. For every local one, choose
    /// [`extrema`](Self::extrema).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let f = SplineBasis::<f64, 4>::uniform(0.0..=3.0, 4)?.project(|x| x * (2.0 - x))?;
    /// let peak = f.maximum();
    /// assert!((peak.x - 1.0).abs() + (peak.value - 1.0).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn maximum(&self) -> Extremum<T> {
        self.global(ExtremumKind::Maximum)
    }

    fn global(&self, kind: ExtremumKind) -> Extremum<T> {
        let x = self.basis.knots.start;
        self.turning_candidates().fold(
            Extremum { x, value: self.eval(x), kind },
            |best, (x, value, _)| {
                if best.exceeded_by(value) > T::zero() { Extremum { x, value, kind } } else { best }
            },
        )
    }
}
