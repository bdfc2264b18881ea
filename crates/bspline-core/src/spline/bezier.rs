//! Bézier pieces, and the way from them back to B-form.
//!
//! The blossom of a piece is the symmetric function of K − 1 arguments, affine in each, that equals
//! the piece when they are all equal. Coefficient i is its value at tᵢ₊₁, …, tᵢ₊ₖ₋₁, and the Bézier
//! coefficients are its values at the ends of the piece, so each form gives the other.

use crate::{
    knots::{Knots, local},
    numeric::bernstein,
    spline::Spline,
};
use alloc::{borrow::ToOwned, vec, vec::Vec};
use bspline_linalg::{Real, Value};

/// One piece in Bernstein form: Σⱼ bⱼ·C(K − 1, j)·uʲ·(1 − u)ᴷ⁻¹⁻ʲ, with u from 0 to 1.
///
/// ```
/// # use bspline_core::*;
/// let cube = Spline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0, 0.0, 1.0])?;
/// let piece = cube.restrict(0.0..=0.5)?.bezier_pieces().next().unwrap();
/// assert_eq!((piece.start, piece.end, piece.coefficients), (0.0, 0.5, [0.0, 0.0, 0.0, 0.125]));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BezierPiece<T, const K: usize, V = T> {
    /// The x at which u = 0.
    pub start: T,
    /// The x at which u = 1.
    pub end: T,
    /// The control points bⱼ.
    pub coefficients: [V; K],
}

impl<T: Real, const K: usize, V: Value<T>> BezierPiece<T, K, V> {
    /// The value at the local coordinate u.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 4)?.project(|x| x * x * x)?;
    /// let last = cube.bezier_pieces().last().unwrap(); // from x = 1.5 to 2
    /// assert!((last.eval_local(0.5) - 1.75_f64.powi(3)).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_local(&self, u: T) -> V {
        bernstein::blossom(&mut self.coefficients.clone(), |_| u)
    }
}

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// The pieces in Bézier form, from left to right. Choose it to draw the curve, as SVG and fonts
    /// do; for powers of x, choose [`to_piecewise`](Self::to_piecewise).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 1.0, 0.0])?;
    /// let controls: Vec<_> = tent.bezier_pieces().map(|piece| piece.coefficients).collect();
    /// assert_eq!(controls, [[0.0, 1.0], [1.0, 0.0]]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn bezier_pieces(&self) -> impl Iterator<Item = BezierPiece<T, K, V>> {
        self.basis.knots.pieces().map(|p| {
            let (t, c) = self.local(p);
            BezierPiece { start: t[K - 1], end: t[K], coefficients: local::bezier(t, c) }
        })
    }
}

/// The B-spline coefficients of a function in the span of `knots`, from k Bézier coefficients for
/// each piece. Each is a blossom, taken on the piece that extrapolates least.
pub(crate) fn to_b_form<T: Real, V: Value<T>>(knots: &Knots<T>, bezier: &[V]) -> Vec<V> {
    let k = knots.order;
    let mut best: Vec<(Option<T>, V)> = vec![(None, V::nil()); knots.dim()];
    let mut scratch = Vec::new();
    for (p, piece) in knots.pieces().zip(bezier.chunks_exact(k)) {
        let (left, right) = knots.piece(p);
        for i in p..p + k {
            let u = |j: usize| (knots.t[i + 1 + j] - left) / (right - left);
            let growth =
                (0..k - 1).fold(T::one(), |g, j| g * (u(j).abs() + (T::one() - u(j)).abs()));
            let slot = &mut best[knots.wrap_index(i)];
            if slot.0.is_none_or(|least| growth < least) {
                piece.clone_into(&mut scratch);
                *slot = (Some(growth), bernstein::blossom(&mut scratch, u));
            }
        }
    }
    best.into_iter().map(|slot| slot.1).collect()
}
