//! Between power form and B-form.
//!
//! The power form of a piece is its Taylor expansion at its left end (Grimm 2.18). The way back goes
//! through Bézier form: on a piece of length h, bᵢ = Σ aⱼ·hʲ·C(i, j)/C(K − 1, j) over j ≤ i.

use super::PiecewisePolynomial;
use crate::{
    basis::SplineBasis,
    error::Error,
    input::check,
    knots::local,
    numeric::{bernstein, taylor::taylor_from},
    spline::{
        Spline,
        bezier::{BezierPiece, to_b_form},
        spline_from,
    },
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real, Value,
    internal::{epsilon, real},
};

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// The same function in power form. Choose it to hand the pieces to code that knows no
    /// B-splines.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?, vec![0.0, 1.0, 0.0])?;
    /// assert_eq!(tent.to_piecewise()?.coefficients(), [[0.0, 1.0], [1.0, -1.0]]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Overflow`] if a derivative is too large, or the length of a piece to the power
    /// K − 1 is out of the range of `T`.
    pub fn to_piecewise(&self) -> Result<PiecewisePolynomial<T, K, V>, Error> {
        let mut pieces: Vec<[V; K]> = Vec::new();
        for p in self.basis.knots.pieces() {
            let (t, c) = self.local(p);
            check::no_overflow::<T, T>(
                "a power of the length of a piece",
                &[(t[K] - t[K - 1]).powi(K as i32 - 1)],
            )?;
            pieces.push(local::taylor(t, c, t[K - 1], T::one()));
        }
        check::no_overflow("a Taylor coefficient", pieces.as_flattened())?;
        Ok(PiecewisePolynomial::new(&self.basis.breakpoints(), pieces)?
            .with_extrapolation(self.extrapolation))
    }
}

impl<T: Real, const K: usize, V: Value<T>> PiecewisePolynomial<T, K, V> {
    /// The pieces in Bézier form, from left to right.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = PiecewisePolynomial::<f64, 3>::new(&[0.0, 4.0], vec![[0.0, 0.0, 1.0]])?;
    /// assert_eq!(square.bezier_pieces().next().unwrap().coefficients, [0.0, 0.0, 16.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn bezier_pieces(&self) -> impl Iterator<Item = BezierPiece<T, K, V>> {
        let binomials = bernstein::binomials(K - 1);
        self.breakpoints().windows(2).zip(&self.pieces).map(move |(ends, a)| BezierPiece {
            start: ends[0],
            end: ends[1],
            coefficients: bezier_of(*a, ends[1] - ends[0], &binomials),
        })
    }

    /// The same function in B-form, with K knots at every breakpoint so that nothing is assumed of
    /// its continuity. [`Spline::remove_knots`] finds the knots that are not needed.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = PiecewisePolynomial::<f64, 2>::new(&[0.0, 1.0, 2.0], vec![[0.0, 1.0], [1.0, -1.0]])?;
    /// assert_eq!(tent.to_spline()?.basis().knots(), [0.0, 0.0, 1.0, 1.0, 2.0, 2.0]);
    /// assert_eq!(tent.to_spline()?.coefficients(), [0.0, 1.0, 1.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Overflow`].
    pub fn to_spline(&self) -> Result<Spline<T, K, V>, Error> {
        let basis =
            SplineBasis::from_continuity(self.breakpoints(), &vec![0; self.pieces.len() - 1])?;
        let coefficients = self.bezier_pieces().flat_map(|piece| piece.coefficients).collect();
        Ok(spline_from(basis, coefficients)?.with_extrapolation(self.extrapolation))
    }

    /// The same function on a given basis. Choose it over [`to_spline`](Self::to_spline) when the
    /// continuity is known.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let tent = PiecewisePolynomial::<f64, 2>::new(&[0.0, 1.0, 2.0], vec![[0.0, 1.0], [1.0, -1.0]])?;
    /// assert_eq!(tent.to_spline_on(SplineBasis::uniform(0.0..=2.0, 2)?)?.coefficients(), [0.0, 1.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] unless the basis has the same domain and all the breakpoints, and
    /// the pieces join as smoothly as it demands, to √ε of their size.
    pub fn to_spline_on(&self, basis: SplineBasis<T, K>) -> Result<Spline<T, K, V>, Error> {
        let (knots, binomials) = (&*basis.knots, bernstein::binomials(K - 1));
        let covers = basis.domain() == self.domain()
            && self.breakpoints()[..self.pieces.len()]
                .iter()
                .all(|&x| knots.piece(knots.locate(x)).0 == x);
        check::compatible(
            covers,
            "the basis must have the domain and every breakpoint of the piecewise polynomial",
        )?;
        let pieces = knots.pieces().map(|p| knots.piece(p)).flat_map(|(left, right)| {
            bezier_of::<T, K, V>(
                taylor_from(|j| self.eval_derivative(left, j)),
                right - left,
                &binomials,
            )
        });
        let bezier: Vec<V> = pieces.collect();
        let spline = spline_from(basis.clone(), to_b_form(knots, &bezier))?;
        let slack =
            bezier.iter().fold(T::zero(), |size, b| size.max(b.peak())) * epsilon::<T>().sqrt();
        let agrees = spline
            .bezier_pieces()
            .flat_map(|piece| piece.coefficients)
            .zip(&bezier)
            .all(|(a, &b)| (a - b).peak() <= slack);
        check::compatible(
            agrees,
            "the pieces do not join as smoothly as the basis demands; repeat its knots, or use `to_spline`",
        )?;
        Ok(spline.with_extrapolation(self.extrapolation))
    }
}

/// From powers of x − left to Bézier coefficients.
fn bezier_of<T: Real, const K: usize, V: Value<T>>(
    mut a: [V; K],
    length: T,
    binomials: &[f64],
) -> [V; K] {
    for j in 0..K {
        a[j] = (0..j).fold(a[j], |a, _| a.times(length)).over(real(binomials[j]));
    }
    for j in 1..K {
        for i in (j..K).rev() {
            a[i] += a[i - 1];
        }
    }
    a
}
