//! The point of a curve nearest a given one.
//!
//! On a piece, the distance from p is least at an end or where (f − p)·f′ changes sign. That is a
//! polynomial, whose crossings are all found in Bernstein form. A piece is skipped if the box of its
//! control points is further away than the best point so far.

use crate::{
    error::Error,
    input::check,
    knots::local,
    numeric::{bernstein, range::length},
    spline::{Spline, bezier::BezierPiece},
};
use bspline_linalg::{
    Real,
    internal::{Linear, tiny},
};
use nalgebra::SVector;

/// The result of [`Spline::closest_point`].
///
/// ```
/// # use bspline_core::*;
/// use nalgebra::Vector2;
///
/// let parabola = SplineBasis::<f64, 4>::clamped(&[-1.0, 1.0])?.project(|u| Vector2::new(u, u * u))?;
/// let ClosestPoint { point, distance, .. } = parabola.closest_point(Vector2::new(0.0, -2.0))?;
/// assert!(point.norm() + (distance - 2.0).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClosestPoint<T: Real, const D: usize> {
    /// The parameter of the point.
    pub parameter: T,
    /// The point of the curve.
    pub point: SVector<T, D>,
    /// Its distance from the target.
    pub distance: T,
}

impl<T: Real, const K: usize, const D: usize> Spline<T, K, SVector<T, D>> {
    /// The nearest point over the whole domain, never a merely local one, in O(n).
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector2;
    ///
    /// let ends = vec![Vector2::new(0.0, 0.0), Vector2::new(4.0, 0.0)];
    /// let segment = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, ends)?;
    /// let nearest = segment.closest_point(Vector2::new(1.0, 2.0))?;
    /// assert_eq!((nearest.parameter, nearest.distance), (0.25, 2.0));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If the target is not finite, or the distance overflows.
    pub fn closest_point(&self, target: SVector<T, D>) -> Result<ClosestPoint<T, D>, Error> {
        check::finite::<T, T>("target", target.as_slice())?;
        let knots = &*self.basis.knots;
        let at = |parameter: T, point: SVector<T, D>| ClosestPoint {
            parameter,
            point,
            distance: length(point - target),
        };
        // A piece lies in the box of its control points.
        let lower_bound = |p: usize| {
            let c = self.local(p).1;
            let (low, high) =
                c.iter().fold((c[0], c[0]), |(low, high), c| (low.inf(c), high.sup(c)));
            length(target.sup(&low).inf(&high) - target)
        };
        let bounds: alloc::vec::Vec<(usize, T)> =
            knots.pieces().map(|p| (p, lower_bound(p))).collect();
        let likeliest =
            bounds.iter().fold(bounds[0], |best, &next| if next.1 < best.1 { next } else { best });
        let mut best = at(knots.start, self.eval(knots.start));
        for &(p, bound) in [likeliest].iter().chain(&bounds) {
            if bound >= best.distance {
                continue;
            }
            let (t, c) = self.local(p);
            let piece = BezierPiece {
                start: t[K - 1],
                end: t[K],
                coefficients: local::bezier::<T, K, _>(t, c),
            };
            let offsets = piece.coefficients.map(|b| b - target);
            let size = offsets.iter().fold(tiny::<T>(), |size, v| size.max(v.peak()));
            let offsets = offsets.map(|v| v / size);
            let slope =
                bernstein::product(&offsets, &bernstein::differences(&offsets), |r, v| r.dot(&v));
            for u in bernstein::crossings(&slope).into_iter().chain([T::zero(), T::one()]) {
                let candidate = at(
                    (piece.start + (piece.end - piece.start) * u).min(piece.end),
                    piece.eval_local(u),
                );
                best = if candidate.distance < best.distance { candidate } else { best };
            }
        }
        check::no_overflow::<T, T>("the distance", &[best.distance]).map(|()| best)
    }
}
