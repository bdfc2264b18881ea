//! The random walk of the log-weights g, in lanes.
//!
//! Over n steps it strays by s and drifts by d, both as standard deviations from end to end. With
//! the drift integrated out, its prior is exp(−½·gᵀQg), where
//!
//! gᵀQg = κ·Σ (gⱼ₊₁ − gⱼ)² + κ′·(gₙ − g₀)², κ = n/s² and κ′ = 1/(s² + d²) − 1/s².
//!
//! On a periodic basis the ends are neighbours, so κ′ = κ. With the curvature F of the likelihood, a
//! Newton step solves (F + Q)·δ = (e − r)/2 − Qg: a tridiagonal system, and a term of rank one for
//! that seam (Sherman and Morrison).

use super::rows::PenaltyRows;
use crate::solve::lanes::{
    Share,
    number::{Lanes, Product},
};

/// The s that stands for 0. The walk is then rigid to 1e-4, and the solve keeps eight digits.
const RIGID: f64 = 1e-4;
/// The most by which a step changes any ln w.
const LONGEST_STEP: f64 = 2.5;
/// A curvature that keeps the step finite where no row has any freedom left.
const LEAST_CURVATURE: f64 = 1e-12;

pub(super) struct Walk {
    /// κ and κ′.
    stiffness: Lanes,
    seam: Lanes,
    /// eⱼ for all components together, and rⱼ.
    pub(super) freedom: Vec<Lanes>,
    sizes: Vec<Lanes>,
    /// The multipliers and the right-hand side that elimination leaves.
    eliminated: Vec<[Lanes; 3]>,
    /// The factor by which the seam changes det(F + Q).
    seam_factor: Lanes,
}

bspline_linalg::vectorised! {
    /// w = eᵍ, within these limits on g less the balance of its row.
    pub(super) fn weights(g: &[Lanes], balance: &[Lanes], limits: (f64, f64), weights: &mut [Lanes]) {
        for ((w, &g), &balance) in weights.iter_mut().zip(g).zip(balance) {
            *w = g.max(balance + limits.0).min(balance + limits.1).exp();
        }
    }
}

impl Walk {
    pub(super) fn new(rows: usize, periodic: bool, stray: Lanes, drift: Lanes) -> Self {
        let (steps, variance) =
            (rows.max(2) as f64 - 1.0, (stray * stray).max((RIGID * RIGID).into()));
        let stiffness = Lanes::from(steps) / variance;
        let seam = if periodic {
            stiffness
        } else {
            Lanes::ONE / (variance + drift * drift) - Lanes::ONE / variance
        };
        let zeros = vec![Lanes::ZERO; rows];
        Self {
            stiffness,
            seam,
            freedom: zeros.clone(),
            sizes: zeros,
            eliminated: vec![[Lanes::ZERO; 3]; rows],
            seam_factor: Lanes::ONE,
        }
    }

    /// Takes in a solution, and returns the degrees of freedom of its rows.
    pub(super) fn observe(
        &mut self,
        shares: &[Share],
        rows: &PenaltyRows,
        weights: &[Lanes],
        variance: Lanes,
        components: f64,
    ) -> Lanes {
        observe(self, shares, rows, weights, variance, components)
    }

    /// Moves g by a Newton step δ, and returns Σ eⱼ·|δⱼ|.
    pub(super) fn step(&mut self, g: &mut [Lanes]) -> Lanes {
        step(self, g)
    }

    /// What integrating over g by Laplace's method adds to −2·ln of the likelihood:
    /// gᵀQg + ln det(F + Q) − ln det Q, without the level of g, which every candidate has.
    pub(super) fn cost(&self, g: &[Lanes]) -> Lanes {
        let (prior, determinant) = cost(self, g);
        prior + determinant.ln()
    }
}

bspline_linalg::vectorised! {
    fn observe(walk: &mut Walk, shares: &[Share], rows: &PenaltyRows, weights: &[Lanes], variance: Lanes, components: f64) -> Lanes {
        let (mut freedom, precision) = (Lanes::ZERO, Lanes::ONE / variance);
        let closing_variance = rows.closing_variance(weights);
        for (j, share) in shares.iter().enumerate() {
            let mut own = rows.active[j] - share.leverage;
            // Closing a periodic curve takes one degree of freedom from its rows.
            if let Some(&span) = rows.closing.get(j) {
                own -= span / (weights[j] * closing_variance);
            }
            own = own.max(Lanes::ZERO);
            (walk.freedom[j], walk.sizes[j]) = (own * components, share.squares * precision);
            freedom += own;
        }
        freedom
    }
}

bspline_linalg::vectorised! {
    fn step(walk: &mut Walk, g: &mut [Lanes]) -> Lanes {
        let (last, stiffness) = (g.len() - 1, walk.stiffness);
        // `held` is the curvature that the earlier rows pass on. Unlike a pivot, it does not cancel.
        // A second right-hand side, 1 in the first row and −1 in the last, gives the seam's effect.
        let (mut held, mut carried, mut unit) = (Lanes::ZERO, Lanes::ZERO, Lanes::ONE);
        for j in 0..=last {
            let (e, r) = (walk.freedom[j], walk.sizes[j]);
            held += (e + r) * 0.25 + LEAST_CURVATURE;
            carried += (e - r) * 0.5;
            if j < last {
                // The step δⱼ is (carried + κ·(δⱼ₊₁ + gⱼ₊₁ − gⱼ))/(held + κ).
                let (inverse, rise) = (Lanes::ONE / (held + stiffness), g[j + 1] - g[j]);
                let share = stiffness * inverse;
                walk.eliminated[j] = [share, carried * inverse + share * rise, unit * inverse];
                (held, carried, unit) = (held * share, (carried - held * rise) * share, unit * share);
            }
        }
        walk.eliminated[last] = [Lanes::ZERO, carried / held, (unit - 1.0) / held];
        for j in (0..last).rev() {
            let ([share, own, unit], [_, next, next_unit]) = (walk.eliminated[j], walk.eliminated[j + 1]);
            walk.eliminated[j] = [share, own + share * next, unit + share * next_unit];
        }
        let ([_, first, first_unit], [_, end, end_unit]) = (walk.eliminated[0], walk.eliminated[last]);
        walk.seam_factor = walk.seam * (first_unit - end_unit) + 1.0;
        let pull = walk.seam * (g[0] + first - g[last] - end) / walk.seam_factor;
        let mut change = Lanes::ZERO;
        for ((g, &[_, own, unit]), &freedom) in g.iter_mut().zip(&walk.eliminated).zip(&walk.freedom) {
            let taken = (own - unit * pull).max((-LONGEST_STEP).into()).min(LONGEST_STEP.into());
            *g += taken;
            change += freedom * taken.abs();
        }
        change
    }
}

bspline_linalg::vectorised! {
    fn cost(walk: &Walk, g: &[Lanes]) -> (Lanes, Product) {
        let (last, stiffness) = (g.len() - 1, walk.stiffness);
        let gap = g[0] - g[last];
        let (mut held, mut total, mut prior, mut product) = (Lanes::ZERO, Lanes::ZERO, walk.seam * gap * gap, Product::ONE);
        for j in 0..=last {
            let curvature = walk.freedom[j] * 0.5 + LEAST_CURVATURE;
            total += curvature;
            held += curvature;
            if j < last {
                let (growth, rise) = (held / stiffness + 1.0, g[j + 1] - g[j]);
                product.times(growth);
                prior += rise * rise * stiffness;
                held = held / growth;
            }
        }
        product.times(held / total);
        product.times(walk.seam_factor / (walk.seam * last as f64 / stiffness + 1.0));
        (prior, product)
    }
}
