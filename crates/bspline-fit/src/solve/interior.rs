//! Inequalities G·c ≥ h, by Mehrotra's predictor–corrector method (1992).
//!
//! Let H be the matrix of the objective and c₀ its minimum. With slacks s = G·c − h and multipliers
//! z, the solution has H·(c − c₀) = Gᵀz, s ≥ 0, z ≥ 0 and sᵣ·zᵣ = 0. The method keeps s and z
//! positive, and takes Newton steps towards sᵣ·zᵣ = μ while μ falls to zero. Each step is a band
//! least-squares problem in which inequality r has the weight zᵣ/sᵣ. QR copes with those weights as
//! they go to 0 and ∞.
//!
//! It runs in `f64` for every scalar, so it is compiled once. The objective is known only through its
//! steps, so curves and surfaces share it.

use crate::{
    model::rows::{Extra, Rows},
    thresholds::{GAP_ACCEPTED, GAP_WANTED},
};

const MAX_STEPS: usize = 200;
/// Mehrotra's corrector can cycle. After `BOLD_STEPS`, plain Newton steps aim at the share `PLAIN_CENTRING`
/// of the gap.
const BOLD_STEPS: usize = 60;
const PLAIN_CENTRING: f64 = 0.3;
/// The share of the way to the boundary that a step goes.
const STEP_BACK: f64 = 0.995;
/// A step aims at no less than this share of the gap, which keeps the point near the central path.
const LEAST_CENTRING: f64 = 1e-4;

/// A convex quadratic.
pub(super) trait Objective {
    /// The step that minimises the quadratic plus the rows of a `barrier`, and the step's change to
    /// `State::pull`.
    fn step(&self, pull: &[f64], barrier: Extra<f64, f64>) -> Option<[Vec<f64>; 2]>;
}

/// A quadratic programme, from the minimum of its objective.
pub(super) struct Programme<'a> {
    pub(super) objective: &'a dyn Objective,
    pub(super) rows: &'a Rows<f64>,
    /// The weight of the data on each row. It sets the scale of that row's starting slack.
    pub(super) weights: &'a [f64],
}

/// A point of the method, or a step.
#[derive(Clone)]
pub(super) struct State {
    pub(super) coefficients: Vec<f64>,
    /// H·(c₀ − c), or the same with a triangular factor of H, as the objective chooses. It is summed from the
    /// steps, so it is free of the rounding of c, which a large λ would magnify.
    pub(super) pull: Vec<f64>,
    pub(super) slacks: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
    /// s − (G·c − h), which the steps drive to zero.
    pub(super) deficits: Vec<f64>,
}

/// Why the method stopped without a solution.
pub(super) enum Failure {
    /// It found no feasible point. This row had the largest multiplier.
    Infeasible(usize),
    /// It got no further than this share of its first gap.
    Stalled(f64),
}

impl Programme<'_> {
    /// The solution, from c₀ at which G·c − h has these margins. `size` is the root mean square of
    /// the weighted data.
    pub(super) fn solve(
        &self,
        start: &[f64],
        margins: &[f64],
        size: f64,
    ) -> Result<State, Failure> {
        let mut state = self.start(start, margins, size);
        let (first_gap, wanted) = (state.gap(None), GAP_WANTED.of::<f64>());
        let (mut infeasibility, mut least_gap, mut best) = (1.0, f64::INFINITY, None);
        for step in 0..MAX_STEPS {
            let gap = state.gap(None) / first_gap;
            if infeasibility < f64::EPSILON && gap < least_gap {
                (least_gap, best) = (gap, Some(state.clone()));
            }
            // If there is no feasible point, the gap grows before the infeasibility can fall.
            if least_gap < wanted || !(gap < 1.0 / wanted) {
                break;
            }
            let Some(length) = self.advance(&mut state, step < BOLD_STEPS) else { break };
            infeasibility *= 1.0 - length;
        }
        match best {
            Some(best) if least_gap < GAP_ACCEPTED.of::<f64>() => Ok(best),
            Some(_) if least_gap < 1.0 => Err(Failure::Stalled(least_gap)),
            _ => Err(Failure::Infeasible(self.hardest(&state))),
        }
    }

    /// The row with the largest multiplier, in its own units.
    pub(super) fn hardest(&self, state: &State) -> usize {
        let push = |r: usize| state.multipliers[r] / self.weights[r].sqrt();
        (0..self.rows.len()).fold(0, |worst, r| if push(r) > push(worst) { r } else { worst })
    }

    /// A point with equal products sᵣ·zᵣ, whose slacks exceed the worst violation.
    fn start(&self, coefficients: &[f64], margins: &[f64], size: f64) -> State {
        let roots: Vec<f64> = self.weights.iter().map(|weight| weight.sqrt()).collect();
        let violations = margins.iter().zip(&roots).map(|(margin, root)| -margin * root);
        let cushion = violations.fold(0.01 * size, f64::max);
        let slacks: Vec<f64> = margins
            .iter()
            .zip(roots)
            .map(|(margin, root)| margin.max(0.0) + cushion / root)
            .collect();
        State {
            coefficients: coefficients.to_vec(),
            pull: vec![0.0; coefficients.len()],
            deficits: slacks.iter().zip(margins).map(|(s, margin)| s - margin).collect(),
            multipliers: slacks.iter().map(|s| cushion * cushion / s).collect(),
            slacks,
        }
    }

    /// Mehrotra's step. A predictor aims straight at μ = 0, and its progress sets how much the corrector
    /// centres.
    fn corrected(&self, state: &State) -> Option<State> {
        let (predictor, gap) = (self.newton(state, &|_| 0.0)?, state.gap(None));
        let predicted = state.gap(Some((&predictor, state.reach(&predictor).min(1.0))));
        let centre = gap * (predicted / gap).powi(3).max(LEAST_CENTRING);
        self.newton(state, &|r| centre - predictor.slacks[r] * predictor.multipliers[r])
    }

    /// Takes one step. Returns its length, or `None` if it broke down.
    fn advance(&self, state: &mut State, is_bold: bool) -> Option<f64> {
        let centre = PLAIN_CENTRING * state.gap(None);
        let step = if is_bold { self.corrected(state) } else { self.newton(state, &|_| centre) }?;
        let length = (state.reach(&step) * STEP_BACK).min(1.0);
        for (values, changes) in [
            (&mut state.coefficients, step.coefficients),
            (&mut state.pull, step.pull),
            (&mut state.slacks, step.slacks),
            (&mut state.multipliers, step.multipliers),
        ] {
            values.iter_mut().zip(changes).for_each(|(value, change)| *value += change * length);
        }
        state.deficits.iter_mut().for_each(|deficit| *deficit *= 1.0 - length);
        (length > 0.0).then_some(length)
    }

    /// The Newton step towards sᵣ·zᵣ = product(r). It is solved for as a change, so that rounding
    /// errors shrink with it.
    fn newton(&self, state: &State, product: &dyn Fn(usize) -> f64) -> Option<State> {
        let State { pull, slacks, multipliers, deficits, .. } = state;
        let rows = 0..slacks.len();
        let targets: Vec<f64> =
            rows.clone().map(|r| deficits[r] + product(r) / multipliers[r]).collect();
        let barrier =
            Extra { rows: self.rows, factor: &|r| multipliers[r] / slacks[r], targets: &targets };
        let [dc, pull] = self.objective.step(pull, barrier)?;
        let ds: Vec<f64> =
            self.rows.times(&dc).zip(deficits).map(|(g, deficit)| g - deficit).collect();
        let dz = rows.map(|r| (product(r) - multipliers[r] * ds[r]) / slacks[r] - multipliers[r]);
        Some(State {
            pull,
            multipliers: dz.collect(),
            coefficients: dc,
            slacks: ds,
            deficits: Vec::new(),
        })
    }
}

impl State {
    /// The mean of sᵣ·zᵣ, here or part of a step away.
    fn gap(&self, step: Option<(&Self, f64)>) -> f64 {
        let (step, length) = step.unwrap_or((self, 0.0));
        let product = |r: usize| {
            (self.slacks[r] + step.slacks[r] * length)
                * (self.multipliers[r] + step.multipliers[r] * length)
        };
        (0..self.slacks.len()).map(product).sum::<f64>() / self.slacks.len() as f64
    }

    /// How much of a step keeps every slack and multiplier positive, up to 2.
    fn reach(&self, step: &Self) -> f64 {
        let slacks = self.slacks.iter().zip(&step.slacks);
        let pairs = slacks.chain(self.multipliers.iter().zip(&step.multipliers));
        pairs
            .filter(|pair| *pair.1 < 0.0)
            .map(|(value, change)| -value / change)
            .fold(2.0, f64::min)
    }
}
