//! Standard errors of a spline, from the covariance C of its coefficients.
//!
//! A value or derivative is bᵀc, so its variance is bᵀCb, and the band of C is all that this needs.
//! On one piece the variance is a polynomial of degree 2K − 2, which a batch evaluates by Horner's rule. The
//! plain version evaluates bᵀCb at each point.

use super::problem::Trial;
use crate::reduce::unit_vectors;
use bspline_core::{
    Extrapolation, Real, Spline, SplineBasis, Value,
    internal::{Knots, Triangle, all_within, count, knots_of, local, mul_add, nan, real, wrap},
};
use bspline_linalg::SymmetricBand;
use nalgebra::SVector;

const LANES: usize = 16;
/// Above this order, the powers of a piece's coordinate would lose too many digits.
const MAX_POWER_ORDER: usize = 8;
/// A variance this many times smaller than the polynomial's coefficients has cancelled, and is computed again
/// from bᵀCb.
const MAX_LOSS: f64 = 256.0;

/// The solver's covariance: the inverse of the triangle's matrix, less Σ v·vᵀ over the directions
/// that constraints have pinned.
#[derive(Clone, Debug)]
pub(crate) struct Covariance<T> {
    pub(crate) triangle: Triangle<T>,
    pub(crate) pinned: Vec<Vec<T>>,
    /// The pairs (κ, v) of further terms κ·v·vᵀ, which add the uncertainty due to the other terms of a model.
    pub(crate) loose: Vec<(T, Vec<T>)>,
    /// How far shapes moved each coefficient from the unconstrained fit, whose covariance this is. Empty if
    /// none did.
    pub(crate) shift: Vec<T>,
    pub(crate) band: SymmetricBand<T>,
}

/// The variance on a piece as Σ aⱼ·uʲ, for u from −1 to 1, and the factor on its root.
#[derive(Clone, Copy)]
struct Piece<T, const K: usize> {
    ends: (T, T),
    powers: [[T; K]; 2],
    factor: T,
    /// The least variance that the powers give accurately.
    floor: T,
}

impl<T: Real> Covariance<T> {
    pub(crate) fn of<V>(trial: Trial<T, V>) -> Self {
        Self {
            triangle: trial.triangle,
            pinned: trial.pinned,
            loose: Vec::new(),
            shift: trial.shift,
            band: trial.covariance,
        }
    }

    pub(crate) fn entry(&self, knots: &Knots<T>, i: usize, j: usize) -> T {
        self.band.get(knots.wrap_index(i), knots.wrap_index(j)).unwrap_or(T::zero())
    }

    /// √(bᵀCb) for derivative q of the spline at x, with its extrapolation.
    pub(crate) fn spread<const K: usize, V: Value<T>>(
        &self,
        spline: &Spline<T, K, V>,
        x: T,
        q: usize,
    ) -> T {
        self.spread_on(spline.basis(), spline.extrapolation(), x, q)
    }

    pub(crate) fn spread_on<const K: usize>(
        &self,
        basis: &SplineBasis<T, K>,
        mode: Extrapolation,
        x: T,
        q: usize,
    ) -> T {
        let knots = knots_of(basis);
        let x = if knots.periodic { wrap(knots.domain(), x).0 } else { x };
        if !x.is_finite() {
            return nan();
        }
        if x < knots.start || x > knots.end {
            return self.of_functional(&knots.point_functional(mode, x, q));
        }
        // In units of the piece, a high derivative cannot overflow.
        let (p, mut b) = (knots.locate(x), [T::zero(); K]);
        let unit = knots.piece(p).1 - knots.piece(p).0;
        local::basis_into(knots.window(p), x, q, unit, &mut b);
        let term = |i: usize| b[i / K] * self.entry(knots, p + i / K, p + i % K) * b[i % K];
        let variance = (0..K * K).fold(T::zero(), |sum, i| sum + term(i));
        (0..q.min(K)).fold(finite_root(variance), |spread, _| spread / unit)
    }

    /// The standard deviation of Σ weight·cᵢ, for any `terms` (i, weight).
    fn of_functional(&self, terms: &[(usize, T)]) -> T {
        let size = terms.iter().fold(T::zero(), |size, term| size.max(term.1.abs()));
        if terms.iter().any(|term| !term.1.is_finite()) {
            // Either the extrapolation gives NaN there, or the point is so far out that the weights overflow.
            return if size.is_finite() { nan() } else { size };
        }
        if size == T::zero() {
            return size;
        }
        let pairs = || terms.iter().flat_map(|a| terms.iter().map(move |b| (a, b)));
        let variance = if pairs().all(|(a, b)| a.0.abs_diff(b.0) <= self.band.bandwidth()) {
            let term = |(a, b): (&(usize, T), &(usize, T))| {
                a.1 / size * self.band.get(a.0, b.0).unwrap_or(T::zero()) * (b.1 / size)
            };
            pairs().map(term).fold(T::zero(), |sum, term| sum + term)
        } else {
            // Periodic extrapolation can combine coefficients from both ends, whose covariance is outside the
            // band.
            let mut b = vec![T::zero(); self.band.dim()];
            terms.iter().for_each(|&(i, weight)| b[i] += weight / size);
            let root = self.root_times(b);
            local::combine::<T, T>(&root, &root)
        };
        finite_root(variance) * size
    }

    /// Each (κ, v) of the terms κ·v·vᵀ beside the triangle's inverse. In the variables z = Uc, the v are
    /// orthonormal.
    pub(crate) fn directions(&self) -> impl Iterator<Item = (T, &[T])> {
        let pinned = self.pinned.iter().map(|v| (-T::one(), &v[..]));
        pinned.chain(self.loose.iter().map(|(kappa, v)| (*kappa, &v[..])))
    }

    /// Stretches z by √(1 + κ) in each of the `directions`. A pinned direction has κ = −1, and so is removed.
    fn project<V: Value<T>>(&self, z: &mut [V]) {
        for (kappa, v) in self.directions() {
            let unit: Vec<T> = (0..v.len())
                .map(|i| self.triangle.row(i).fold(T::zero(), |sum, (j, u)| sum + u * v[j]))
                .collect();
            let term = |i: usize| z[i].times(unit[i] * self.triangle.pivot(i));
            let overlap = (0..z.len()).fold(V::nil(), |sum, i| sum + term(i));
            let change = overlap.times((T::one() + kappa).sqrt() - T::one());
            z.iter_mut().zip(unit).for_each(|(z, u)| *z += change.times(u));
        }
    }

    /// Rᵀb, where C = RRᵀ. Its square is the variance of b·c, without the cancellation of bᵀCb.
    pub(crate) fn root_times(&self, mut b: Vec<T>) -> Vec<T> {
        self.triangle.forward(&mut b);
        self.project(&mut b);
        b.iter_mut().enumerate().for_each(|(i, b)| *b *= self.triangle.pivot(i).sqrt());
        b
    }

    /// R times independent standard normals: a deviation of the coefficients.
    pub(crate) fn deviation<V: Value<T>>(&self, normals: &[V]) -> Vec<V> {
        let scaled = |(i, normal): (usize, &V)| normal.over(self.triangle.pivot(i).sqrt());
        let mut z: Vec<V> = normals.iter().enumerate().map(scaled).collect();
        self.project(&mut z);
        self.triangle.backward(&mut z, 1);
        z
    }

    /// `scale` times the [spread](Self::spread) at each point.
    pub(crate) fn spreads<const K: usize, V: Value<T>>(
        &self,
        spline: &Spline<T, K, V>,
        x: &[T],
        q: usize,
        scale: T,
    ) -> Vec<T> {
        let (knots, mut out) = (knots_of(spline.basis()), Vec::with_capacity(x.len()));
        let single = |x: T| scaled(self.spread(spline, x, q), scale);
        if K > MAX_POWER_ORDER || x.len() < 2 * knots.piece_count() || !scale.is_finite() {
            return x.iter().map(|&x| single(x)).collect();
        }
        let table: Vec<Option<Piece<T, K>>> =
            (0..knots.piece_count()).map(|p| self.piece(knots, p, q, scale)).collect();
        while out.len() < x.len() {
            tabled(knots, &table, &x[out.len()..], &mut out);
            out.extend(x.get(out.len()).map(|&x| single(x)));
        }
        if out.iter().fold(false, |any, spread| any | !spread.is_finite()) {
            for (out, &x) in out.iter_mut().zip(x).filter(|(out, _)| !out.is_finite()) {
                *out = single(x);
            }
        }
        out
    }

    /// `None` for a piece that is empty, or whose numbers overflow.
    fn piece<const K: usize>(
        &self,
        knots: &Knots<T>,
        p: usize,
        q: usize,
        scale: T,
    ) -> Option<Piece<T, K>> {
        let ends = Some(knots.piece(p)).filter(|ends| ends.0 < ends.1)?;
        // Derivative q of B-spline r is Σⱼ a[j][r]·uʲ.
        let mut a = local::centred::<T, K, _>(knots.window(p), &unit_vectors());
        let mut factor = scale;
        for _ in 0..q.min(K) {
            a = std::array::from_fn(|j| {
                a.get(j + 1).map_or(SVector::zeros(), |next| next * count::<T>(j + 1))
            });
            factor *= real::<T>(2.0) / (ends.1 - ends.0);
        }
        let block = nalgebra::SMatrix::<T, K, K>::from_fn(|r, s| self.entry(knots, p + r, p + s));
        let mut powers = [[T::zero(); K]; 2];
        for j in 0..K {
            let row = block * a[j];
            (0..K).for_each(|l| powers.as_flattened_mut()[j + l] += row.dot(&a[l]));
        }
        let size = powers.as_flattened().iter().fold(T::zero(), |sum, a| sum + a.abs());
        let floor = size / real(MAX_LOSS);
        (size + factor).is_finite().then_some(Piece { ends, powers, factor, floor })
    }
}

/// A standard deviation in the caller's units. Zero stays zero even if the `scale` of the noise is unknown,
/// and infinity stays infinite even if the scale is zero.
pub(crate) fn scaled<T: Real>(spread: T, scale: T) -> T {
    if spread == T::zero() || !spread.is_finite() { spread } else { spread * scale }
}

fn finite_root<T: Real>(variance: T) -> T {
    if variance.is_finite() { root(variance) } else { real(f64::INFINITY) }
}

bspline_linalg::vectorised! {
    /// Appends the results for the first points, up to one that the table does not cover.
    fn tabled<T: Real, const K: usize>(knots: &Knots<T>, table: &[Option<Piece<T, K>>], mut x: &[T], out: &mut Vec<T>) {
        let fused = bspline_linalg::fused!();
        while let Some(&first) = x.first()
            && knots.surrounds(first)
            && let Some(piece) = table[knots.locate(first)]
        {
            let scale = real::<T>(2.0) / (piece.ends.1 - piece.ends.0);
            let before = x.len();
            while let Some((&group, rest)) = x.split_first_chunk::<LANES>()
                && all_within(&group[LANES - 1..], piece.ends)
                && all_within(&group, piece.ends)
            {
                out.extend_from_slice(&piece.at(fused, scale, group));
                x = rest;
            }
            if x.len() == before || x.first().is_some_and(|&next| all_within(&[next], piece.ends)) {
                out.extend_from_slice(&piece.at(fused, scale, [x[0]]));
                x = &x[1..];
            }
        }
    }
}

impl<T: Real, const K: usize> Piece<T, K> {
    #[inline(always)]
    fn at<const N: usize>(&self, fused: bool, scale: T, mut x: [T; N]) -> [T; N] {
        let powers = self.powers.as_flattened();
        for x in &mut x {
            let (u, mut variance) =
                (mul_add(fused, *x - self.ends.0, scale, -T::one()), powers[2 * K - 2]);
            for j in (0..2 * K - 2).rev() {
                variance = mul_add(fused, variance, u, powers[j]);
            }
            *x = if variance >= self.floor { variance } else { nan() }.sqrt() * self.factor;
        }
        x
    }
}

/// The square root, with rounding below zero taken as zero.
pub(crate) fn root<T: Real>(variance: T) -> T {
    if variance <= T::zero() { T::zero() } else { variance.sqrt() }
}
