//! Any input as a list of Legendre expansions, which stay well conditioned at every order.

use crate::scalar::{C64, Float, RealOrComplex, ZERO, widen, widen_all};
use bspline_core::{
    BezierPiece, Error, PiecewisePolynomial, Spline,
    internal::{check, knots_of, local, to_f64},
};

/// A real or complex [`Spline`] or [`PiecewisePolynomial`]. The trait is sealed.
///
/// ```
/// # use {bspline_core::*, bspline_fourier::*};
/// let ramp = PiecewisePolynomial::<f64, 2>::new(&[0.0, 2.0], vec![[0.0, 1.0]])?;
/// assert!((fourier_integral(&ramp, 0.0)? - 2.0).norm() < 1e-14);
/// assert!((fourier_integral(&ramp.to_spline()?, 0.0)? - 2.0).norm() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
pub trait FourierInput {
    /// The type of its abscissa.
    type Real: Float;

    #[doc(hidden)]
    fn pieces(&self) -> Result<Pieces, Error>;
}

/// It cannot be named outside the crate, which seals the trait.
#[derive(Debug)]
pub struct Pieces {
    pub(crate) order: usize,
    pub(crate) intervals: Vec<(f64, f64)>,
    /// `order` coefficients for each piece, in the coordinate that runs from −1 to 1.
    legendre: Vec<C64>,
    /// The knots and coefficients of a periodic spline.
    pub(super) periodic: Option<(Vec<f64>, Vec<C64>)>,
}

impl<T: Float, const K: usize, V: RealOrComplex<T>> FourierInput for Spline<T, K, V> {
    type Real = T;

    fn pieces(&self) -> Result<Pieces, Error> {
        let (knots, c) = (knots_of(self.basis()), widen_all::<T, V>(self.coefficients()));
        let t: Vec<f64> = knots.t.iter().map(|&t| to_f64(t)).collect();
        let pieces = Pieces::new(knots.pieces().map(|p| {
            let local: [C64; K] = std::array::from_fn(|r| c[knots.wrap_index(p + r)]);
            ((t[p + K - 1], t[p + K]), local::bezier::<f64, K, C64>(&t[p..], &local))
        }))?;
        Ok(Pieces { periodic: knots.periodic.then_some((t, c)), ..pieces })
    }
}

impl<T: Float, const K: usize, V: RealOrComplex<T>> FourierInput for PiecewisePolynomial<T, K, V> {
    type Real = T;

    fn pieces(&self) -> Result<Pieces, Error> {
        let breakpoints: Vec<f64> = self.breakpoints().iter().map(|&x| to_f64(x)).collect();
        let coefficients = self.coefficients().iter().map(|a| a.map(widen::<T, V>)).collect();
        let wide = PiecewisePolynomial::<f64, K, C64>::new(&breakpoints, coefficients)?;
        Pieces::new(
            wide.bezier_pieces()
                .map(|BezierPiece { start, end, coefficients, .. }| ((start, end), coefficients)),
        )
    }
}

impl Pieces {
    fn new<const K: usize>(
        bezier: impl Iterator<Item = ((f64, f64), [C64; K])>,
    ) -> Result<Self, Error> {
        let table = bernstein_in_legendre(K);
        let most = bezier.size_hint().1.unwrap_or(0);
        let (intervals, legendre) = (Vec::with_capacity(most), Vec::with_capacity(most * K));
        let mut pieces = Self { order: K, intervals, legendre, periodic: None };
        for (interval, b) in bezier {
            pieces.intervals.push(interval);
            pieces
                .legendre
                .extend((0..K).map(|l| (0..K).fold(ZERO, |sum, j| sum + b[j] * table[j * K + l])));
        }
        check::no_overflow::<f64, C64>("a piece", &pieces.legendre).map(|()| pieces)
    }

    /// Each interval with its Legendre coefficients.
    pub(crate) fn iter(&self) -> impl Iterator<Item = ((f64, f64), &[C64])> {
        self.intervals.iter().copied().zip(self.legendre.chunks_exact(self.order))
    }

    pub(crate) fn domain(&self) -> (f64, f64) {
        (self.intervals[0].0, self.intervals[self.intervals.len() - 1].1)
    }

    /// Divides the function by about its largest value, which it returns.
    pub(crate) fn normalise(&mut self) -> f64 {
        let size = crate::scalar::size(&self.legendre);
        let periodic = self.periodic.iter_mut().flat_map(|periodic| &mut periodic.1);
        self.legendre.iter_mut().chain(periodic).for_each(|a| *a /= size);
        size
    }

    /// ∫ |f|².
    pub(crate) fn energy(&self) -> f64 {
        let mean = |a: &[C64]| {
            a.iter().enumerate().map(|(l, a)| a.norm_sqr() / (2 * l + 1) as f64).sum::<f64>()
        };
        self.iter().map(|((left, right), a)| (right - left) * mean(a)).sum()
    }
}

/// Σ aₗ·Pₗ(u) at several points, as real and imaginary parts.
#[inline(always)]
pub(crate) fn legendre_sum<const N: usize>(a: &[C64], u: [f64; N]) -> [[f64; N]; 2] {
    let (mut before, mut value, mut sum) = ([0.0; N], [1.0; N], [[0.0; N]; 2]);
    for (l, a) in a.iter().enumerate() {
        let ratio = l as f64 / (l + 1) as f64;
        for i in 0..N {
            sum[0][i] += a.re * value[i];
            sum[1][i] += a.im * value[i];
            (before[i], value[i]) = (value[i], (1.0 + ratio) * u[i] * value[i] - ratio * before[i]);
        }
    }
    sum
}

/// Row j holds the Legendre coefficients of Bernstein polynomial j of order k. Each order comes from
/// the one before through the factors (1 ± u)/2.
fn bernstein_in_legendre(k: usize) -> Vec<f64> {
    let mut table = vec![0.0; k * k];
    table[0] = 1.0;
    for order in 1..k {
        let old = std::mem::replace(&mut table, vec![0.0; k * k]);
        for (j, l) in (0..order).flat_map(|j| (0..order).map(move |l| (j, l))) {
            for (row, sign) in [(j, -1.0), (j + 1, 1.0)] {
                let (half, share) = (0.5 * old[j * k + l], sign / (2 * l + 1) as f64);
                table[row * k + l] += half;
                table[row * k + l + 1] += half * share * (l + 1) as f64;
                table[row * k + l.saturating_sub(1)] += half * share * l as f64;
            }
        }
    }
    table
}
