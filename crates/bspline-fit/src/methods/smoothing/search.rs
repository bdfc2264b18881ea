//! The choice of a basis, and then of a penalty.

use super::structure::unresolved_scale;
use crate::{
    data::prepared::Prepared,
    methods::{engine::Plan, least_squares::LeastSquares},
    model::{knots::basis_on, lambda::Lambda, penalty::Penalty},
    reduce::Method,
    report::fit::Fit,
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{epsilon, knots_of, real, to_f64},
};

const FIRST_INTERVALS: usize = 40;
/// A basis is rich enough when the fit uses at most this share of its freedom.
const USED_SHARE: f64 = 0.4;
/// The numbers of sites at which the first derivative is tried. With fewer, GCV cannot tell a rough
/// function from noise. With more, the second derivative can follow sharp features by itself, and
/// the first would win by following slightly correlated noise.
const SPARSE: std::ops::RangeInclusive<usize> = 13..=500;
/// The accuracy of ln λ. The fit changes by far less.
const TOLERANCE: f64 = 0.02;

pub(super) struct Search<'a, T: Clone, V: Clone> {
    /// Sorted by x.
    pub(super) data: Prepared<'a, T, V>,
    pub(super) domain: (T, T),
    pub(super) periodic: bool,
    /// The number of distinct x.
    pub(super) sites: usize,
}

/// The second derivative, or the highest that the order allows.
const fn usual_derivative(order: usize) -> usize {
    if order > 2 { 2 } else { 1 }
}

impl<T: Real, V: Value<T>> Search<'_, T, V> {
    /// The fit with a penalty on derivative q, which for q = K means the jumps of the one below.
    fn fit<const K: usize>(
        &self,
        basis: SplineBasis<T, K>,
        q: usize,
        rule: Lambda<T>,
    ) -> Result<Fit<T, K, V>, Error> {
        let penalty = if q < K { Penalty::Derivative(q) } else { Penalty::Jumps };
        let (solver, mut data) =
            (LeastSquares::new(basis).penalty(penalty, rule), self.data.view());
        let mut plan = Plan::for_data(&solver.model, knots_of(&solver.basis), &mut data)?;
        plan.settings.tolerance = TOLERANCE;
        plan.fit(&solver.basis, Method::Auto, data)
    }

    /// The noise level in the solver's units, but not below the rounding of y.
    fn noise<const K: usize>(&self, fit: &Fit<T, K, V>) -> f64 {
        let scaling = self.data.scaling;
        to_f64(fit.noise_level() * scaling.value * scaling.weight.sqrt())
            .max(to_f64(epsilon::<T>()).powf(0.8))
    }

    /// m·ln GCV, on the scale of Akaike's criterion: one more parameter costs 2.
    fn score<const K: usize>(&self, fit: &Fit<T, K, V>) -> f64 {
        let m = self.data.count as f64;
        m * (self.noise(fit).powi(2) * m / to_f64(fit.residual_dof()).max(0.0)).ln()
    }

    /// Enlarges the basis while the fit uses much of it, or leaves a signal in its residuals.
    pub(super) fn rich_enough<const K: usize>(&self) -> Result<Fit<T, K, V>, Error> {
        let with = |intervals: usize| {
            let basis = basis_on(self.domain, &quantiles(&self.data.x, intervals), self.periodic)?;
            self.fit(basis, usual_derivative(K), Lambda::Reml)
        };
        let most = self.data.x.len() - 1;
        let (mut intervals, mut gain) = (FIRST_INTERVALS.min(most), f64::INFINITY);
        let mut fit = with(intervals)?;
        while intervals < most
            && fit.spline().basis().dim() < self.sites
            && self.noise(&fit) > to_f64(epsilon::<T>()).powf(0.8)
        {
            let crowded = to_f64(fit.effective_dof()) > USED_SHARE * intervals as f64 && gain > 2.0;
            let wanted = if crowded {
                Some(3 * intervals)
            } else {
                unresolved_scale(&self.data, fit.spline(), intervals)
            };
            let Some(wanted) = wanted else { break };
            intervals = wanted.max(2 * intervals).min(most);
            let Ok(richer) = with(intervals) else { break };
            (gain, fit) = (self.score(&fit) - self.score(&richer), richer);
        }
        Ok(fit)
    }

    /// Tries other penalties on the same basis. Each must win by a margin, so that chance does not
    /// decide.
    pub(super) fn best_penalty<const K: usize>(&self, mut best: Fit<T, K, V>) -> Fit<T, K, V> {
        let challenge = |best: &mut Fit<T, K, V>, q: usize, rule: Lambda<T>, margin: f64| {
            let rival = self.fit(best.spline().basis().clone(), q, rule).ok();
            rival
                .filter(|rival| self.score(rival) < self.score(best) - margin)
                .map(|winner| *best = winner)
                .is_some()
        };
        let mut smoother = false;
        for q in (usual_derivative(K) + 1..=K.min(4)).filter(|q| self.sites > 4 * q) {
            smoother |= challenge(&mut best, q, Lambda::Reml, 1.0);
        }
        if !smoother && SPARSE.contains(&self.sites) {
            if usual_derivative(K) > 1 {
                challenge(&mut best, 1, Lambda::Reml, 2.0);
            }
            // REML takes a few sharp features for noise, where GCV does not.
            challenge(&mut best, 1, Lambda::Gcv, 5.0);
        }
        best
    }
}

/// Quantiles of sorted x. Those that nearly coincide count as one, so that nearly tied sites give
/// the knots that tied ones would.
fn quantiles<T: Real>(x: &[T], intervals: usize) -> Vec<T> {
    let rank = |i: u64| (i * (x.len() as u64 - 1) / intervals as u64) as usize;
    let mut all: Vec<T> = (0..=intervals as u64).map(|i| x[rank(i)]).collect();
    all.dedup();
    let gap_before = |i: usize| if i > 0 { all[i] - all[i - 1] } else { T::zero() };
    let distinct = |&i: &usize| {
        let (before, after, near) = (gap_before(i), gap_before(i + 1), real::<T>(1e-4));
        before > gap_before(i - 1).max(after) * near && (i + 2 < all.len() || after > before * near)
    };
    (1..all.len() - 1).filter(distinct).map(|i| all[i]).collect()
}
