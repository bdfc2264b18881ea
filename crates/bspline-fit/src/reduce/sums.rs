//! The normal equations XᵀWX·c = XᵀWy from the power sums of the pieces, and their Cholesky factor.
//!
//! On a piece each B-spline is a polynomial Σⱼ aⱼ·uʲ. So a product of two, summed over the points,
//! is Σⱼₗ aⱼ·a′ₗ·(Σ w·uʲ⁺ˡ), and the data enter through 3K sums on each piece.

use super::{
    Reduced,
    moments::{Moments, accumulate},
    unit_vectors,
};
use crate::data::{prepared::Prepared, scaling::Scaling};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, Triangle, count, epsilon, local, map_tasks, real, tiny},
};
use bspline_linalg::SymmetricBand;

/// Tasks whose sums are held at once.
const WAVE: usize = 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sums<T, const K: usize, V>(pub(crate) Vec<Moments<T, K, V>>);

/// XᵀWX, XᵀWy and yᵀWy.
pub(crate) struct Assembled<T, V> {
    pub(crate) matrix: SymmetricBand<T>,
    pub(crate) rhs: Vec<V>,
    pub(crate) squares: T,
    /// The scale of the rounding errors in each row of the matrix.
    pub(crate) mass: Vec<T>,
}

impl<T: Real, const K: usize, V: Value<T>> Sums<T, K, V> {
    pub(crate) fn zeros(knots: &Knots<T>) -> Self {
        Self(vec![Moments::zero(); knots.piece_count()])
    }

    /// The number of points that are summed by themselves before they join the total. That keeps long sums
    /// accurate, and lets threads share the work.
    pub(crate) fn task_size(&self) -> usize {
        (32 * self.0.len()).max(1 << 16)
    }

    pub(crate) fn of(knots: &Knots<T>, data: &Prepared<T, V>) -> Self {
        let (mut total, m) = (Self::zeros(knots), data.x.len());
        let size = total.task_size();
        if m <= size {
            accumulate(knots, data, &mut total.0);
            return total;
        }
        for wave in (0..m).step_by(size * WAVE) {
            let parts = map_tasks((m - wave).div_ceil(size).min(WAVE), |task| {
                let start = wave + task * size;
                Self::of(knots, &data.part(start..m.min(start + size)))
            });
            parts.iter().for_each(|part| total.add(part));
        }
        total
    }

    /// As [`of`](Self::of), for sorted data and simple knots. Pieces that the `old` knots also have reuse
    /// their `known` sums.
    pub(crate) fn reusing(
        (old, known): (&Knots<T>, &Self),
        knots: &Knots<T>,
        data: &Prepared<T, V>,
    ) -> Self {
        let mut total = Self::zeros(knots);
        let first_in = |p: usize| match p > knots.last_piece {
            true => data.x.len(),
            false => data.x.partition_point(|&x| x < knots.piece(p).0),
        };
        for p in knots.pieces() {
            let same = old.locate(knots.piece(p).0);
            if old.piece(same) == knots.piece(p) {
                total.0[p] = known.0[same];
            } else {
                accumulate(knots, &data.part(first_in(p)..first_in(p + 1)), &mut total.0);
            }
        }
        total
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, more)| sum.add(more));
    }

    /// The sums as they would have been with another scaling.
    pub(crate) fn rescale(&mut self, from: Scaling<T, V>, to: Scaling<T, V>) {
        let (weight, shift) = (to.weight / from.weight, to.inward(from.offset));
        let (ratio, ratios) = (to.value / from.value, from.shrunk(to.factors));
        for Moments { powers, values } in self.0.iter_mut().filter(|_| from != to) {
            // Scale the weights first, since they shrink where the values of light rows grow.
            powers.as_flattened_mut().iter_mut().for_each(|power| *power *= weight);
            *values =
                values.map(|sum| sum.times(weight).zip_scalars(ratios, |sum, ratio| sum * ratio));
            let cross = values[0]
                .zip_scalars(shift, |a, b| a * b)
                .fold_scalars(T::zero(), |sum, ab| sum + ab);
            powers[1][K - 1] = powers[1][K - 1] * ratio * ratio
                + cross * real(2.0)
                + shift.squared_length() * powers[0][0];
            (0..K).for_each(|j| values[j] += shift.times(powers[0][j]));
        }
    }

    pub(crate) fn assemble(&self, knots: &Knots<T>) -> Result<Assembled<T, V>, Error> {
        let n = knots.dim();
        let mut normal = Assembled {
            matrix: knots.symmetric_zeros()?,
            rhs: vec![V::nil(); n],
            squares: T::zero(),
            mass: vec![T::zero(); n],
        };
        let identity = unit_vectors::<T, K>();
        for (p, sums) in self.0.iter().enumerate().filter(|(_, sums)| sums.powers[0][0] > T::zero())
        {
            // B-spline r is Σⱼ a[j][r]·uʲ, and b[j][r] is the sum of w·uʲ times that B-spline.
            let a = local::centred::<T, K, _>(knots.window(p), &identity).map(|a| a.data.0[0]);
            let powers = sums.powers.as_flattened();
            let (mut b, mut block, mut sizes) =
                ([[T::zero(); K]; K], [[T::zero(); K]; K], [T::zero(); K]);
            for j in 0..K {
                for l in 0..K {
                    (0..K).for_each(|r| b[j][r] += a[l][r] * powers[j + l]);
                }
                for r in 0..K {
                    (0..K).for_each(|s| block[r][s] += a[j][r] * b[j][s]);
                    sizes[r] += a[j][r].abs();
                }
            }
            knots.add_block::<K>(&mut normal.matrix, p, |r, s| block[r][s])?;
            for r in 0..K {
                let i = knots.wrap_index(p + r);
                (0..K).for_each(|j| normal.rhs[i] += sums.values[j].times(a[j][r]));
                normal.mass[i] += powers[0] * sizes[r].powi(2);
            }
            normal.squares += powers[2 * K - 1];
        }
        Ok(normal)
    }
}

impl<T: Real, V: Value<T>> Assembled<T, V> {
    /// Factors the matrix, or gives `None` if it is not positive definite. With `lift` the diagonal is first
    /// raised by about its rounding error, for fits whose penalty will make a singular matrix definite.
    pub(crate) fn reduce(self, lift: bool) -> Option<Reduced<T, V>> {
        let Self { mut matrix, mut rhs, squares, mass } = self;
        let level = epsilon::<T>() * count(2 * matrix.bandwidth() + 2);
        for i in (0..mass.len()).filter(|_| lift) {
            let rounding = mass[i] * level;
            // Sums that have underflowed are less accurate than any lift allows for.
            if mass[i] > T::zero() && rounding < tiny() {
                return None;
            }
            let least = tiny::<T>() * count(4);
            matrix.add_to(i, i, if mass[i] > T::zero() { rounding } else { least }).ok()?;
        }
        let triangle = Triangle::factor(matrix).ok()?;
        triangle.forward(&mut rhs);
        let explained = rhs
            .iter()
            .enumerate()
            .fold(T::zero(), |sum, (i, z)| sum + z.squared_length() * triangle.pivot(i));
        let mut reduction = Reduction::from_parts(triangle, rhs, 1);
        reduction.residual = squares - explained;
        Some(Reduced { reduction, mass, squares })
    }

    /// The B-splines that have no data under them.
    pub(crate) fn unsupported(&self) -> Vec<bool> {
        self.mass.iter().map(|&mass| mass == T::zero()).collect()
    }
}
