//! Evaluation at many scattered points.
//!
//! On one piece the B-splines are polynomials, so Horner's rule gives them all at once, in one vector
//! register and with no division. A batch tabulates those polynomials. On an even axis all the inner
//! pieces share one entry, and arithmetic takes the place of a search. The plain version is the single
//! point.

use super::{dynamic::DynTensorSpline, jet::Jet, kernel::Weights};
use crate::{
    knots::{Knots, local},
    parallel::for_each_chunk,
};
use alloc::vec::Vec;
use bspline_linalg::{
    Real, Value,
    internal::{count, epsilon, mul_add, real, to_f64},
};
use core::{array::from_fn, ops::Range};

const CHUNK: usize = 1 << 13;
const BLOCK: usize = 64;
/// The points for each entry from which the tables pay.
const TABLE_PAYS: usize = 4;
/// Above this order, powers would lose too many digits.
const MAX_POWER_ORDER: usize = 8;
/// A piece this many times longer than its neighbour has B-splines that are tiny at their common
/// end, where powers would lose the digits that large coefficients need.
const LOPSIDED: f64 = 16.0;

/// The B-splines of a piece as Σ aⱼ·uʲ, where u = (x − left)·scale + shift.
#[derive(Clone, Copy)]
struct Powers<T, const W: usize> {
    a: [[T; W]; W],
    scale: T,
    shift: T,
    lopsided: bool,
}

impl<T: Real, const W: usize> Powers<T, W> {
    fn new(knots: &Knots<T>, p: usize) -> Self {
        let (k, (left, right)) = (knots.order.min(W), knots.piece(p));
        // Powers about the middle lose least. A line starts at its knot, where it is then exact.
        let (unit, shift) =
            if k > 2 { ((right - left) * real(0.5), -T::one()) } else { (right - left, T::zero()) };
        let mut window = [[T::zero(); W]; 2];
        let shifted = window.as_flattened_mut().iter_mut().zip(knots.window(p));
        shifted.for_each(|(shifted, &t)| *shifted = t - left);
        let (mut a, mut factorial) = ([[T::zero(); W]; W], T::one());
        for j in 0..k {
            local::basis_into(window.as_flattened(), -shift * unit, j, unit, &mut a[j][..k]);
            a[j] = a[j].map(|derivative| derivative / factorial);
            factorial *= count(j + 1);
        }
        let is_short =
            |gap: &[T]| gap[0] < gap[1] && (gap[1] - gap[0]) * real(LOPSIDED) < right - left;
        let lopsided = knots.window(p).windows(2).any(is_short);
        Self { a, scale: T::one() / unit, shift, lopsided }
    }

    /// Horner's rule for the values and their derivatives, at this distance from the piece's start.
    #[inline(always)]
    fn weights<const Q: usize>(&self, fused: bool, offset: T) -> Weights<T, W, Q> {
        let (u, mut all) = (mul_add(fused, offset, self.scale, self.shift), [[T::zero(); W]; Q]);
        all[0] = self.a[W - 1];
        for step in 1..W {
            for q in (0..Q.min(step + 1)).rev() {
                let next = if q == 0 { self.a[W - 1 - step] } else { all[q - 1] };
                for r in 0..W {
                    all[q][r] =
                        if q == step { next[r] } else { mul_add(fused, all[q][r], u, next[r]) };
                }
            }
        }
        let mut factor = T::one();
        for q in 1..Q {
            factor *= self.scale * count(q);
            for r in 0..W {
                all[q][r] *= factor;
            }
        }
        all
    }
}

/// An entry for each piece of an axis, but only one for all its even pieces.
struct Table<'a, T, const W: usize> {
    knots: &'a Knots<T>,
    even: Range<usize>,
    entries: Vec<Powers<T, W>>,
    /// The start of the even pieces and their number in a unit of length, if arithmetic may place points.
    ruler: Option<(T, T)>,
}

impl<'a, T: Real, const W: usize> Table<'a, T, W> {
    fn new(knots: &'a Knots<T>, even: Range<usize>, continuous: bool) -> Self {
        let (edges, slack) = (
            &knots.edges()[even.start..=even.end],
            (knots.end - knots.start) * epsilon() * real(4.0),
        );
        let step = (edges[even.len()] - edges[0]) / count(even.len());
        let is_ruled = || {
            edges
                .iter()
                .enumerate()
                .all(|(i, &edge)| (edge - edges[0] - step * count(i)).abs() <= slack)
        };
        // Rounding may put a point in the next piece, so what is evaluated must not jump there.
        let ruler = (continuous && 10 * even.len() > 9 * knots.piece_count() && is_ruled())
            .then(|| (edges[0], T::one() / step));
        let pieces = (0..=even.start).chain(even.end..knots.piece_count());
        Self { knots, entries: pieces.map(|p| Powers::new(knots, p)).collect(), even, ruler }
    }

    #[inline(always)]
    fn entry(&self, p: usize) -> &Powers<T, W> {
        &self.entries[p - p.saturating_sub(self.even.start).min(self.even.len() - 1)]
    }
}

impl<T: Real, const D: usize, V: Value<T>> DynTensorSpline<T, D, V> {
    /// Writes what `pick` takes from the jet at each point.
    pub(super) fn batch<const W: usize, const FULL: bool, const Q: usize, X: Send>(
        &self,
        points: &[[T; D]],
        out: &mut [X],
        pick: impl Fn(Jet<V, D>) -> X + Sync + Copy,
    ) {
        let entries = (0..D).map(|a| self.knots(a).piece_count() + 1 - self.even[a].len());
        if W > MAX_POWER_ORDER || points.len() < TABLE_PAYS * entries.sum::<usize>() {
            return for_each_chunk(out, CHUNK, |start, out| {
                self.singly::<W, FULL, Q, X>(&points[start..], out, pick)
            });
        }
        let tables: [Table<T, W>; D] = from_fn(|a| {
            Table::new(
                self.knots(a),
                self.even[a].clone(),
                self.knots(a).order > Q.max(2) && points.len() > self.shape[a],
            )
        });
        for_each_chunk(out, CHUNK, |start, out| {
            tabled::<T, D, V, W, FULL, Q, X, _>(self, &tables, &points[start..], out, pick)
        });
    }

    #[inline(never)]
    fn singly<const W: usize, const FULL: bool, const Q: usize, X>(
        &self,
        points: &[[T; D]],
        out: &mut [X],
        pick: impl Fn(Jet<V, D>) -> X,
    ) {
        for (out, &x) in out.iter_mut().zip(points) {
            *out = pick(self.single::<W, FULL, Q>(x, [0; D]));
        }
    }
}

bspline_linalg::vectorised! {
    fn tabled<T: Real, const D: usize, V: Value<T>, const W: usize, const FULL: bool, const Q: usize, X, F: Fn(Jet<V, D>) -> X + Copy>(
        spline: &DynTensorSpline<T, D, V>,
        tables: &[Table<T, W>; D],
        points: &[[T; D]],
        out: &mut [X],
        pick: F,
    ) {
        let fused = bspline_linalg::fused!();
        let (mut x, mut pieces) = ([T::zero(); BLOCK], [[0; BLOCK]; D]);
        let mut weights = alloc::vec![[[[T::zero(); W]; Q]; D]; BLOCK];
        for (out, points) in out.chunks_mut(BLOCK).zip(points.chunks(BLOCK)) {
            // In stages, the searches vectorise and the cache misses of a block overlap.
            let (n, mut astray) = (out.len().min(points.len()).min(BLOCK), [false; BLOCK]);
            let (weights, mut firsts) = (&mut weights[..n], [0; BLOCK]);
            for axis in 0..D {
                let Table { knots, even, entries, ruler } = &tables[axis];
                let (edges, pieces) = (knots.edges(), &mut pieces[axis]);
                for i in 0..n {
                    x[i] = points[i][axis];
                }
                if let Some((origin, density)) = *ruler {
                    let (mut beyond, mut offsets, top) = (0_u64, [T::zero(); BLOCK], count::<T>(even.len()));
                    for i in 0..n {
                        let place = (x[i] - origin) * density;
                        beyond |= u64::from(!((place >= T::zero()) & (place < top))) << i;
                        let whole = place.floor();
                        // Adding 2⁵² leaves an integer in the low bits. Unlike a cast, this vectorises.
                        pieces[i] = even.start + (to_f64(whole) + (1_u64 << 52) as f64).to_bits() as u32 as usize;
                        offsets[i] = place - whole;
                    }
                    let mut rest = beyond;
                    while rest != 0 {
                        let i = rest.trailing_zeros() as usize;
                        (astray[i], pieces[i], rest) = (astray[i] | !knots.surrounds(x[i]), knots.locate(x[i]), rest & (rest - 1));
                        let offset = if astray[i] { T::zero() } else { x[i] - edges[pieces[i]] };
                        let powers = tables[axis].entry(pieces[i]);
                        weights[i][axis] = powers.weights(fused, offset);
                        astray[i] |= powers.lopsided;
                    }
                    let powers = entries[even.start];
                    let step = real::<T>(2.0) / powers.scale;
                    for i in (0..n).filter(|i| beyond >> i & 1 == 0) {
                        weights[i][axis] = powers.weights(fused, offsets[i] * step);
                    }
                } else {
                    while !knots.locate_all(&x[..n], pieces) {
                        for i in (0..n).filter(|&i| !knots.surrounds(points[i][axis])) {
                            (astray[i], x[i]) = (true, knots.start);
                        }
                    }
                    for i in 0..n {
                        let powers = tables[axis].entry(pieces[i]);
                        weights[i][axis] = powers.weights(fused, x[i] - edges[pieces[i]]);
                        astray[i] |= powers.lopsided;
                    }
                }
                for i in 0..n {
                    firsts[i] = spline.advance::<W, FULL>(firsts[i], axis, pieces[i]);
                }
            }
            let mut total = V::nil();
            for i in 0..n {
                let jet = spline.apply::<W, FULL, Q>(fused, firsts[i], || from_fn(|a| pieces[a][i]), &weights[i]);
                total += jet.total::<T, Q>();
                out[i] = pick(jet);
            }
            if !total.all_finite() {
                spline.singly::<W, FULL, Q, X>(points, out, pick);
            } else if astray != [false; BLOCK] {
                for i in (0..n).filter(|&i| astray[i]) {
                    spline.singly::<W, FULL, Q, X>(&points[i..=i], &mut out[i..=i], pick);
                }
            }
        }
    }
}
