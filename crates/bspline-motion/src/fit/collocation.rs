//! The control rotations whose spline passes through given attitudes.
//!
//! The start is the ordinary (flat) interpolant of the path that the steps trace in the world's frame. There
//! the Jacobian is nearly the flat collocation matrix, so one factorisation of that matrix serves to correct
//! the residuals repeatedly. Where the steps are too long for that to converge fast, Newton's method takes
//! over.

use super::{
    guide::Guide,
    record::{Record, unwound, wound},
};
use crate::{
    so3::{Rotation, exp, inverse_right_jacobian, log},
    spline::chain::{Chain, cumulative, longest},
};
use bspline_core::{
    BasisValues, Error, Real, Spline, SplineBasis,
    internal::{count, epsilon, real},
};
use bspline_fit::{Interpolation, Interpolator};
use bspline_linalg::BandMatrix;
use nalgebra::{DVector, Matrix3, Vector3};

/// The flat correction goes on while each round leaves less than this share of the worst residual.
const FAST: f64 = 0.2;
const NEWTON_STEPS: usize = 20;
/// The longest step between controls, in radians. At a whole turn a step has no axis, and Newton's matrix is
/// singular.
const LONGEST_STEP: f64 = 5.5;

pub(super) struct Collocation<'a, T: Real, const K: usize> {
    record: &'a Record<T>,
    /// The angular velocity at each end, in the body's frame.
    rates: [Option<Vector3<T>>; 2],
    flat: Interpolator<T, K>,
    rows: Vec<BasisValues<T, K>>,
    /// The cumulative B-splines of each row.
    shares: Vec<[T; K]>,
}

impl<'a, T: Real, const K: usize> Collocation<'a, T, K> {
    pub(super) fn new(
        record: &'a Record<T>,
        scheme: &Interpolation<T, K>,
        rates: [Option<Vector3<T>>; 2],
    ) -> Result<Self, Error> {
        let flat = scheme.factor(&record.t)?;
        let rows: Vec<BasisValues<T, K>> = record.t.iter().map(|&t| flat.basis().eval(t)).collect();
        let shares = rows.iter().map(|b| cumulative(b.values)).collect();
        Ok(Self { record, rates, flat, rows, shares })
    }

    pub(super) fn basis(&self) -> &SplineBasis<T, K> {
        self.flat.basis()
    }

    /// For each end with a given rate: the index of the step that alone sets the rate, the time that this
    /// step spans, and the value that the step must have.
    fn ends(&self) -> [Option<(usize, T, Vector3<T>)>; 2] {
        let (t, last) = (self.basis().knots(), self.basis().dim() - 1);
        let end = |i: usize, rate: Vector3<T>| {
            let time = (t[i + K - 1] - t[i]) / count(K - 1);
            (i, time, rate * time)
        };
        [self.rates[0].map(|rate| end(1, rate)), self.rates[1].map(|rate| end(last, rate))]
    }

    /// The coefficients of the flat interpolant of these values. At an end with a given rate, its derivative
    /// is the part of that rate which the current `step` does not supply.
    fn flat_fit(
        &self,
        values: &[Vector3<T>],
        step: impl Fn(usize) -> Vector3<T>,
    ) -> Result<Vec<Vector3<T>>, Error> {
        let (attitudes, [left, right]) = (&self.record.attitudes.rotations, self.ends());
        let [left, right] = [(left, 0), (right, attitudes.len() - 1)].map(|(end, at)| {
            end.map(|(i, time, wanted)| attitudes[at] * (wanted - step(i)) / time)
        });
        Ok(self
            .flat
            .fit_with_ends(values, left.as_slice(), right.as_slice())?
            .coefficients()
            .to_vec())
    }

    /// The guide with the rates of the flat interpolant.
    pub(super) fn guide(&self) -> Result<Guide<'a, T>, Error> {
        let (Chain { rotations, steps }, t) = (&self.record.attitudes, &self.record.t);
        let path = unwound(rotations.iter().zip(steps).map(|(q, step)| q * step));
        let flat = Spline::new(self.basis().clone(), self.flat_fit(&path, |_| Vector3::zeros())?)?;
        let rate = |(q, &t): (&Rotation<T>, &T)| q.conjugate() * flat.eval_derivative(t, 1);
        let rates: Vec<Vector3<T>> = rotations.iter().zip(t).map(rate).collect();
        Ok(Guide::new(self.record, &rates, self.rates.map(|rate| rate.is_some())))
    }

    fn start(&self) -> Result<Chain<T>, Error> {
        let (Chain { rotations, steps }, t) = (&self.record.attitudes, &self.record.t);
        let path = unwound(rotations.iter().zip(steps).map(|(q, step)| q * step));
        let (c, mut site) = (self.flat_fit(&path, |_| Vector3::zeros())?, 0);
        let nearest = |time: T| {
            while site + 1 < t.len() && t[site + 1] - time < time - t[site] {
                site += 1;
            }
            site
        };
        let sites: Vec<usize> =
            self.basis().greville_abscissae().into_iter().map(nearest).collect();
        let step = |i: usize| rotations[sites[i]].conjugate() * (c[i] - c[i.saturating_sub(1)]);
        let anchor = |i: usize| {
            (rotations[sites[i]], rotations[sites[i]].conjugate() * (c[i] - path[sites[i]]))
        };
        Ok(wound((0..c.len()).map(step).collect(), anchor))
    }

    /// The residual at each time, in the world's frame; and the longest of those and of the errors of the end
    /// steps.
    fn misses(&self, chain: &Chain<T>) -> (Vec<Vector3<T>>, T) {
        // Apply one factor to every row at a time, since the factors of a single product would each wait for
        // the last.
        let mut products: Vec<Rotation<T>> =
            self.rows.iter().map(|b| chain.rotations[b.first]).collect();
        for j in 1..K {
            for (q, (b, shares)) in products.iter_mut().zip(self.rows.iter().zip(&self.shares)) {
                // As in `Chain::at`, the last factor is 1 on a knot.
                if K <= 3 || j < K - 1 || shares[j] != T::zero() {
                    *q *= exp(chain.steps[b.first + j] * shares[j]);
                }
            }
        }
        for (product, q) in products.iter_mut().zip(&self.record.attitudes.rotations) {
            *product = q * product.conjugate();
        }
        let misses: Vec<Vector3<T>> = products.into_iter().map(log).collect();
        let ends = self.ends().into_iter().flatten().map(|(i, _, wanted)| wanted - chain.steps[i]);
        let worst = longest(misses.iter().copied().chain(ends));
        (misses, worst)
    }

    /// The controls, or `None` if the attitudes lie too far apart for the iterations. Their steps may be
    /// longer than half a turn.
    pub(super) fn solve(&self) -> Result<Option<Chain<T>>, Error> {
        let (tolerance, mut chain) = (epsilon::<T>() * count(8 * K), self.start()?);
        if !(chain.longest_step() < real(LONGEST_STEP)) {
            return Ok(None);
        }
        let (mut misses, mut worst) = self.misses(&chain);
        let mut next = chain.clone();
        while worst > tolerance {
            let turns = self.flat_fit(&misses, |i| chain.steps[i])?;
            next.rotations
                .iter_mut()
                .zip(chain.rotations.iter().zip(turns))
                .for_each(|(next, (q, turn))| *next = exp(turn) * q);
            next.follow();
            let (next_misses, next_worst) = self.misses(&next);
            if !(next_worst < worst * real(FAST) || next_worst <= tolerance) {
                break;
            }
            std::mem::swap(&mut chain, &mut next);
            (misses, worst) = (next_misses, next_worst);
        }
        for _ in 0..NEWTON_STEPS {
            let Some(turns) = (worst > tolerance).then(|| self.newton(&chain)).flatten() else {
                break;
            };
            let trials = (0..6).map(|halvings| chain.turned(&turns, real(0.5_f64.powi(halvings))));
            let mut scored = trials
                .filter(|trial| trial.longest_step() < real(LONGEST_STEP))
                .map(|trial| (self.misses(&trial).1, trial));
            let Some(better) = scored.find(|trial| trial.0 < worst) else { break };
            (worst, chain) = better;
        }
        // The derivative parts of a dual number need one more step after the values have converged.
        if let Some(turns) =
            (size_of::<T>() > size_of::<f64>()).then(|| self.newton(&chain)).flatten()
        {
            chain = chain.turned(&turns, T::one());
        }
        Ok((worst <= tolerance * real(8.0)).then_some(chain))
    }

    /// The turn of each control that Newton's method asks for, if the system is square and regular.
    fn newton(&self, chain: &Chain<T>) -> Option<Vec<T>> {
        let mut rows: Vec<(usize, [Matrix3<T>; K], Vector3<T>)> =
            Vec::with_capacity(chain.steps.len());
        for (b, q) in self.rows.iter().zip(&self.record.attitudes.rotations) {
            let jacobian = chain.jacobian(b.first, b.values);
            rows.push((b.first, jacobian.blocks, log(jacobian.rotation.conjugate() * q)));
        }
        for (side, end) in self.ends().into_iter().enumerate() {
            let Some((i, _, wanted)) = end else { continue };
            let inverse = inverse_right_jacobian(chain.steps[i]);
            let blocks = std::array::from_fn(|j| {
                [-inverse.transpose(), inverse].get(j).copied().unwrap_or_else(Matrix3::zeros)
            });
            rows.insert(
                if side == 0 { 1 } else { rows.len() - 1 },
                (i - 1, blocks, wanted - chain.steps[i]),
            );
        }
        let n = Some(chain.steps.len()).filter(|&n| n == rows.len())?;
        let reach = |(lower, upper): (usize, usize), (i, first): (usize, usize)| {
            (
                lower.max(i.saturating_sub(first)),
                upper.max((n.min(first + K) - 1).saturating_sub(i)),
            )
        };
        let (lower, upper) = rows.iter().map(|row| row.0).enumerate().fold((0, 0), reach);
        let mut matrix = BandMatrix::zeros(3 * n, 3 * lower + 2, 3 * upper + 2).ok()?;
        for (i, (first, blocks, _)) in rows.iter().enumerate() {
            for (j, block) in (*first..n).zip(blocks) {
                (0..9).try_for_each(|e| matrix.set(3 * i + e % 3, 3 * j + e / 3, block[e])).ok()?;
            }
        }
        let misses = DVector::from_fn(3 * n, |e, _| rows[e / 3].2[e % 3]);
        Some(matrix.lu().ok()?.solve(&misses).ok()?.data.into())
    }
}
