//! The random walk of log-weights g, in lanes. It is the prior of the penalty's weights, and of the noise's.
//!
//! With H the precision of the coefficients, a row d of weight w = eᵍ has the freedom e = 1 − w·dᵀH⁻¹d,
//! and the size r = w·residual². The restricted log-likelihood has the gradient (e − r)/2 in g, and
//! roughly the curvature F = (e + r)/4. For a rigid g, a Newton step is the update of Fellner and Schall
//! (Wood and Fasiolo 2017).
//!
//! Over n steps the walk has the spread s and the trend d, both as standard deviations from end to
//! end. With the trend integrated out, its prior is exp(−½·gᵀQg), where
//!
//! gᵀQg = κ·Σ (gⱼ₊₁ − gⱼ)² + κ′·(gₙ − g₀)², κ = n/s² and κ′ = 1/(s² + d²) − 1/s².
//!
//! On a periodic basis the ends are neighbours, so κ′ = κ. The term in κ′ is called the seam. A Newton step
//! solves (F + Q)·δ = (e − r)/2 − Qg: a tridiagonal system, plus a term of rank one for the seam (Sherman and
//! Morrison).

use crate::solve::lanes::number::{Lanes, Product};

/// The spread that stands for 0. The walk is then constant to 1e-4, and the solve keeps eight digits.
const RIGID: f64 = 1e-4;
/// The most by which a step changes any ln w.
const LONGEST_STEP: f64 = 2.5;
/// A curvature that keeps the step finite where no row has any freedom left.
const LEAST_CURVATURE: f64 = 1e-12;

pub(super) struct Walk {
    /// κ and κ′.
    stiffness: Lanes,
    seam: Lanes,
    /// eⱼ and rⱼ, for all components together. The caller sets them before each step.
    pub(super) freedom: Vec<Lanes>,
    pub(super) sizes: Vec<Lanes>,
    /// For each row, what elimination leaves: a multiplier and the two right-hand sides.
    eliminated: Vec<[Lanes; 3]>,
}

impl Walk {
    pub(super) fn new(rows: usize, periodic: bool, spread: Lanes, trend: Lanes) -> Self {
        let (steps, variance) =
            (rows.max(2) as f64 - 1.0, (spread * spread).max((RIGID * RIGID).into()));
        let stiffness = Lanes::from(steps) / variance;
        let seam = if periodic {
            stiffness
        } else {
            Lanes::ONE / (variance + trend * trend) - Lanes::ONE / variance
        };
        let zeros = vec![Lanes::ZERO; rows];
        Self {
            stiffness,
            seam,
            freedom: zeros.clone(),
            sizes: zeros,
            eliminated: vec![[Lanes::ZERO; 3]; rows],
        }
    }

    /// Moves g by a Newton step δ, and returns Σ eⱼ·|δⱼ|.
    pub(super) fn step(&mut self, g: &mut [Lanes]) -> Lanes {
        step(self, g)
    }

    /// What integrating over g by Laplace's method adds to −2·ln of the likelihood: gᵀQg + ln det(F + Q) − ln
    /// det Q, where F is now the expected curvature e/2. The term for the level of g is left out, since every
    /// candidate has it.
    pub(super) fn cost(&self, g: &[Lanes]) -> Lanes {
        let (prior, determinant) = cost(self, g);
        prior + determinant.ln()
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
        let seam_factor = walk.seam * (first_unit - end_unit) + 1.0;
        let pull = walk.seam * (g[0] + first - g[last] - end) / seam_factor;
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
        // Elimination also gives uᵀ(F + Q)⁻¹u without the seam, for the u that is 1 in the first
        // row and −1 in the last.
        let (mut unit, mut form) = (Lanes::ONE, Lanes::ZERO);
        for j in 0..=last {
            let curvature = walk.freedom[j] * 0.5 + LEAST_CURVATURE;
            total += curvature;
            held += curvature;
            if j < last {
                let (growth, rise) = (held / stiffness + 1.0, g[j + 1] - g[j]);
                product.times(growth);
                prior += rise * rise * stiffness;
                form += unit * unit / (growth * stiffness);
                (held, unit) = (held / growth, unit / growth);
            }
        }
        product.times(held / total);
        form += (unit - 1.0) * (unit - 1.0) / held;
        product.times((walk.seam * form + 1.0) / (walk.seam * last as f64 / stiffness + 1.0));
        (prior, product)
    }
}
