//! The assembly kernel. On each piece, the normal equations depend on the data only through the
//! sums of w·uʲ and w·y·uʲ, where u runs from −1 to 1. The plain version is a product of design
//! matrices.

use crate::data::{prepared::Prepared, scaling::Scaling};
use bspline_core::{
    Real, Value,
    internal::{Knots, all_within, mul_add, real},
};

const LANES: usize = 8;
/// How many points are added one by one before the next attempt to find a run of points in one piece.
const BLOCK: usize = 128;
/// The most points in a run, which then stay in the cache between being located and summed.
const LONGEST_RUN: usize = 2048;

/// One sum in each lane. The spare place keeps the compiler from packing two sums into one vector.
type Lanes<X> = [X; LANES + 1];

/// The sums of one piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moments<T, const K: usize, V> {
    /// Σ w·uʲ for j < 2K − 1, and then Σ w·|y|².
    pub(crate) powers: [[T; K]; 2],
    /// Σ w·y·uʲ.
    pub(crate) values: [V; K],
}

impl<T: Real, const K: usize, V: Value<T>> Moments<T, K, V> {
    #[inline(always)]
    pub(crate) fn zero() -> Self {
        Self { powers: [[T::zero(); K]; 2], values: [V::nil(); K] }
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, other: &Self) {
        for j in 0..K {
            self.powers[0][j] += other.powers[0][j];
            self.powers[1][j] += other.powers[1][j];
            self.values[j] += other.values[j];
        }
    }

    #[inline(always)]
    fn add_point(&mut self, fused: bool, u: T, y: V, w: T) {
        let (mut low, mut top) = ([w; K], u);
        for j in 1..K {
            low[j] = w * top;
            top *= u;
        }
        let mut high = low.map(
            #[inline(always)]
            |power| power * top,
        );
        high[K - 1] = y.squared_length() * w;
        let mut sum = *self;
        for j in 0..K {
            sum.powers[0][j] += low[j];
            sum.powers[1][j] += high[j];
            sum.values[j] = y.times_plus(fused, low[j], sum.values[j]);
        }
        *self = sum;
    }
}

/// Adds the points to the sums of their pieces.
pub(crate) fn accumulate<T: Real, const K: usize, V: Value<T>>(
    knots: &Knots<T>,
    data: &Prepared<T, V>,
    sums: &mut [Moments<T, K, V>],
) {
    dispatched(knots, data.scaling, &data.x, &data.y, data.weights.as_deref(), sums);
}

bspline_linalg::vectorised! {
    fn dispatched<T: Real, const K: usize, V: Value<T>>(
        knots: &Knots<T>,
        scaling: Scaling<T, V>,
        x: &[T],
        y: &[V],
        w: Option<&[T]>,
        sums: &mut [Moments<T, K, V>],
    ) {
        let wide = multiversion::target::target_cfg_f!(target_feature = "avx512f");
        accumulate_with((bspline_linalg::fused!(), wide), knots, scaling, x, y, w, sums)
    }
}

#[inline(always)]
fn accumulate_with<T: Real, const K: usize, V: Value<T>>(
    (fused, wide): (bool, bool),
    knots: &Knots<T>,
    scaling: Scaling<T, V>,
    x: &[T],
    y: &[V],
    w: Option<&[T]>,
    sums: &mut [Moments<T, K, V>],
) {
    let (edges, y) = (knots.edges(), &y[..x.len()]);
    let (mut done, mut pieces, mut u) = (0, [0; BLOCK], [T::zero(); BLOCK]);
    while done < x.len() {
        let (p, mut count) = (knots.locate(x[done]), BLOCK);
        let piece = (edges[p], edges[p + 1]);
        let length = whole_groups_within(&x[done..x.len().min(done + LONGEST_RUN)], piece);
        if length > 0 {
            let range = done..done + length;
            let (points, w) = ((&x[range.clone()], &y[range.clone()]), w.map(|w| &w[range]));
            // 3K sums must stay in the registers, of which AVX2 has 16 of 32 bytes.
            sums[p].add(&if wide || size_of::<T>() < 8 {
                run::<T, K, V, LANES>(fused, scaling, piece, points, w)
            } else {
                run::<T, K, V, { LANES / 2 }>(fused, scaling, piece, points, w)
            });
            done += length;
            count = if length == LONGEST_RUN { 0 } else { LANES };
        }
        let block = &x[done..x.len().min(done + count)];
        if !knots.locate_all(block, &mut pieces) {
            pieces.iter_mut().zip(block).for_each(|(p, &x)| *p = knots.locate(x));
        }
        for ((u, &x), &p) in u.iter_mut().zip(block).zip(&pieces) {
            let ends = &edges[p..p + 2];
            *u = ((x - ends[0]) - (ends[1] - x)) / (ends[1] - ends[0]);
        }
        for (i, ((&u, &p), &y)) in u.iter().zip(&pieces).zip(&y[done..][..block.len()]).enumerate()
        {
            sums[p].add_point(
                fused,
                u,
                scaling.inward(y),
                w.map_or(T::one(), |w| w[done + i]) * scaling.weight,
            );
        }
        done += block.len();
    }
}

/// How many of the first points lie in the piece, in whole groups of lanes; none if they are few.
#[inline(always)]
fn whole_groups_within<T: Real>(x: &[T], piece: (T, T)) -> usize {
    if !x.first_chunk::<{ 2 * LANES }>().is_some_and(|x| all_within(x, piece)) {
        return 0;
    }
    let mut length = 2 * LANES;
    for step in [16 * LANES, LANES] {
        while x.get(length..length + step).is_some_and(|x| all_within(x, piece)) {
            length += step;
        }
    }
    length
}

/// The sums of points in one piece, L at a time.
#[inline(always)]
fn run<T: Real, const K: usize, V: Value<T>, const L: usize>(
    fused: bool,
    scaling: Scaling<T, V>,
    piece: (T, T),
    (x, y): (&[T], &[V]),
    w: Option<&[T]>,
) -> Moments<T, K, V> {
    let (scale, ones) = (real::<T>(2.0) / (piece.1 - piece.0), [T::one(); L]);
    let (mut powers, mut values) = ([[[T::zero(); LANES + 1]; K]; 2], [[V::nil(); LANES + 1]; K]);
    let groups = x.as_chunks::<L>().0.iter().zip(y.as_chunks::<L>().0);
    for (group, (x, given)) in groups.enumerate() {
        let w = w.map_or(&ones, |w| &w.as_chunks::<L>().0[group]);
        // One loop over the lanes for each operation, so that each becomes one instruction.
        let (mut u, mut y, mut term) = (ones, [V::nil(); L], ones);
        for lane in 0..L {
            u[lane] = mul_add(fused, x[lane] - piece.0, scale, -T::one());
            y[lane] = scaling.inward(given[lane]);
            term[lane] = w[lane] * scaling.weight;
        }
        for lane in 0..L {
            let squares = &mut powers[1][K - 1][lane];
            *squares = mul_add(fused, y[lane].squared_length(), term[lane], *squares);
        }
        for j in 0..K {
            for lane in 0..L {
                powers[0][j][lane] += term[lane];
                values[j][lane] = y[lane].times_plus(fused, term[lane], values[j][lane]);
                term[lane] *= u[lane];
            }
        }
        for j in 0..K - 1 {
            for lane in 0..L {
                powers[1][j][lane] += term[lane];
                term[lane] *= u[lane];
            }
        }
    }
    total::<T, K, V, L>(&powers, &values)
}

/// Kept out of line: seeing these sums, the compiler would vectorise the run across j.
#[inline(never)]
fn total<T: Real, const K: usize, V: Value<T>, const L: usize>(
    powers: &[[Lanes<T>; K]; 2],
    values: &[Lanes<V>; K],
) -> Moments<T, K, V> {
    Moments {
        powers: powers
            .map(|half| half.map(|lanes| lanes[..L].iter().fold(T::zero(), |a, &b| a + b))),
        values: values.map(|lanes| lanes[..L].iter().fold(V::nil(), |a, &b| a + b)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The version without run-time dispatch, which a CPU with AVX2 would never choose.
    #[test]
    fn portable_kernel_matches_plain_sums() {
        let knots = Knots::new(3, vec![0.0, 0.0, 0.0, 0.25, 1.0, 1.0, 1.0], false).unwrap();
        let sorted = (0..=200).map(|i| f64::from(i) / 200.0);
        let x: Vec<f64> = sorted.chain((0..99).map(|i| f64::from(i * i).sin().abs())).collect();
        let mut sums = [Moments::<f64, 3, f64>::zero(); 2];
        accumulate_with((false, false), &knots, Scaling::identity(), &x, &x, Some(&x), &mut sums);
        let right = || x.iter().filter(|&&x| x >= 0.25).map(|&x| (x, (x - 0.625) / 0.375));
        let tolerance = 4.0 * x.len() as f64 * f64::EPSILON;
        for j in 0..5 {
            let expected: f64 = right().map(|(x, u)| x * u.powi(j as i32)).sum();
            assert!((sums[1].powers.as_flattened()[j] - expected).abs() < tolerance);
        }
        let expected: f64 = right().map(|(x, u)| x * x * u * u).sum();
        assert!((sums[1].values[2] - expected).abs() < tolerance);
    }
}
