//! The rows of the attitudes in a step of the descent.
//!
//! Attitudes that lie close together, for the length of their piece, share one row: that of their mean
//! residual. So a step costs little more than one evaluation for each attitude.

use super::record::Record;
use crate::{
    so3::{Rotation, exp, log},
    spline::chain::Chain,
};
use bspline_core::{
    BasisValues, Error, Real, SplineBasis,
    internal::{Reduction, real, to_f64},
};
use nalgebra::{Matrix3, Vector3};

/// Attitudes share a row if they lie within this share of a piece of the first of them.
const POOL: f64 = 1.0 / 6.0;

/// The attitudes, with close ones replaced by their mean.
pub(super) struct Pooled<T: Real, const K: usize> {
    means: Vec<(BasisValues<T, K>, T, Rotation<T>)>,
    /// The weighted squares of the attitudes about their means.
    scatter: f64,
}

impl<T: Real, const K: usize> Pooled<T, K> {
    pub(super) fn new(record: &Record<T>, basis: &SplineBasis<T, K>, chain: &Chain<T>) -> Self {
        let Record { t, weights, attitudes, .. } = record;
        let (mut pooled, mut from) = (Self { means: Vec::new(), scatter: 0.0 }, 0);
        while from < t.len() {
            let b = basis.eval(t[from]);
            let piece = &basis.knots()[b.first + K - 1..];
            let end = piece[1].min(t[from] + (piece[1] - piece[0]) * real(POOL));
            let to = from + 1 + t[from + 1..].iter().take_while(|&&t| t < end).count();
            if to == from + 1 {
                pooled.means.push((b, weights[from], attitudes.rotations[from]));
            } else {
                // Welford's running mean and squares.
                let (mut total, mut delay, mut mean) = (T::zero(), T::zero(), Vector3::zeros());
                for i in from..to {
                    let miss = chain.miss(&basis.eval(t[i]), &attitudes.rotations[i]) - mean;
                    let share = weights[i] / (total + weights[i]);
                    pooled.scatter += to_f64(total * share * miss.norm_squared());
                    total += weights[i];
                    mean += miss * share;
                    delay += (t[i] - t[from] - delay) * share;
                }
                let b = basis.eval(t[from] + delay);
                pooled.means.push((b, total, chain.at(b.first, b.values) * exp(mean)));
            }
            from = to;
        }
        pooled
    }

    pub(super) fn residual(&self, chain: &Chain<T>) -> f64 {
        let square = |(b, w, q): &(_, T, _)| to_f64(*w * chain.miss(b, q).norm_squared());
        self.scatter + self.means.iter().map(square).sum::<f64>()
    }

    /// The triangle of the linearised rows.
    pub(super) fn reduced(&self, chain: &Chain<T>) -> Result<Reduction<T, T>, Error> {
        let mut system = Reduction::new(3 * chain.steps.len(), 3 * K - 1, false, 1)?;
        for (b, w, q) in &self.means {
            let jacobian = chain.jacobian(b.first, b.values);
            // The residual is an eigenvector of the logarithm's Jacobian with the eigenvalue 1, so the
            // gradient is exact without that factor.
            add(&mut system, b.first, &jacobian.blocks, *w, log(jacobian.rotation.conjugate() * q));
        }
        system.residual += real::<T>(self.scatter);
        Ok(system)
    }
}

/// Adds the three rows that `blocks` make, from control `first` on.
pub(super) fn add<T: Real>(
    system: &mut Reduction<T, T>,
    first: usize,
    blocks: &[Matrix3<T>],
    weight: T,
    target: Vector3<T>,
) {
    for axis in 0..3 {
        let entries = (0..3 * blocks.len()).map(|e| (3 * first + e, blocks[e / 3][(axis, e % 3)]));
        system.insert(3 * first, entries, weight, &[target[axis]]);
    }
}
