//! The exact quantile on a given basis, by a primal–dual interior-point method (Portnoy and
//! Koenker 1997). The residual is split as u − l, and its force ψ lies between τ − 1 and τ. A Newton
//! step towards u·(τ − ψ) = l·(1 − τ + ψ) = μ is a least-squares fit with the weights v/2θ, where
//! θ = u/(τ − ψ) + l/(1 − τ + ψ).

use super::sparsity;
use crate::{
    data::{order::quantile, record::Response},
    select::loss::{Fitter, Loss},
};
use bspline_core::Error;

const PASSES: usize = 2;
/// The fewest points with unrepeated values from which the density is estimated. With fewer, all points are
/// used.
const FEWEST_FREE: usize = 20;
/// The share of the way to the boundary that a step goes.
const STEP_BACK: f64 = 0.99;
/// The duality gap at which the first pass stops. Its curve serves only to choose the smoothness again.
const ROUGH_GAP: f64 = 1e-3;
/// The duality gap that is accepted if rounding stalls the steps. It moves the curve by a hundredth of the
/// noise.
const USABLE_GAP: f64 = 1e-2;
/// The steps have stalled if this many bring no gain.
const PATIENCE: usize = 6;
/// The noise counts as at least this share of the range of the curve. The force of a row is bounded, so it
/// cannot pull back a curve that misses the data by many times their noise, as any curve misses exact data.
const LEAST_NOISE: f64 = 1e-5;

/// One residual, in units of its scale. Its parts u and l are `above` and `below`. The distances of its force
/// from the bounds, τ − ψ and 1 − τ + ψ, are `up` and `down`.
#[derive(Clone, Copy)]
struct Split {
    above: f64,
    below: f64,
    up: f64,
    down: f64,
}

impl Split {
    /// The point of the central path for a residual r.
    fn centred(r: f64, mu: f64) -> Self {
        // u − l = r and μ/u + μ/l = 1; the smaller part is computed without cancelling.
        let small = mu + 2.0 * mu * mu / (r.abs() + r.hypot(2.0 * mu));
        let (above, below) = if r > 0.0 { (small + r, small) } else { (small, small - r) };
        Self { above, below, up: mu / above, down: mu / below }
    }

    fn theta(self) -> f64 {
        self.above / self.up + self.below / self.down
    }

    /// The residual at which the force would not change.
    fn neutral(self, mu: f64) -> f64 {
        mu * (1.0 / self.up - 1.0 / self.down)
    }
}

pub(crate) struct Quantile<'a> {
    data: &'a Response,
    tau: f64,
    /// The scale of each point's noise, but for a common factor.
    scales: Vec<f64>,
    /// The weight v of each point in the loss.
    given: Vec<f64>,
    /// The least duality gap, in standard deviations, that the arithmetic can reach.
    least_gap: f64,
    values: Vec<f64>,
    forces: Vec<f64>,
    /// The sparsity 1/d of the noise at its quantile, for a point whose scale is 1.
    sparsity: f64,
    splits: Vec<Split>,
    mu: f64,
    last_pass: bool,
    /// The least duality gap so far at this smoothness, with the values and forces of that fit.
    best: Option<(f64, Vec<f64>, Vec<f64>)>,
    best_step: usize,
    working: Response,
}

impl<'a> Quantile<'a> {
    /// Starts from `middle`, a curve through the middle of the data. `precision` is the ε of the fits.
    pub(crate) fn new(
        data: &'a Response,
        tau: f64,
        middle: &[f64],
        scales: Vec<f64>,
        given: Vec<f64>,
        precision: f64,
    ) -> Self {
        let mut standard: Vec<f64> =
            (0..scales.len()).map(|i| (data.y[i] - middle[i]) / scales[i]).collect();
        let level = quantile(&mut standard, tau);
        let values: Vec<f64> =
            middle.iter().zip(&scales).map(|(f, scale)| f + level * scale).collect();
        let force = |(y, f): (&f64, &f64)| {
            if y > f {
                tau
            } else if y < f {
                tau - 1.0
            } else {
                0.0
            }
        };
        let mut loss = Self {
            data,
            tau,
            forces: data.y.iter().zip(&values).map(force).collect(),
            working: Response { absolute: false, ..data.clone() },
            scales,
            given,
            least_gap: 0.0,
            values,
            sparsity: 1.0,
            splits: Vec::new(),
            mu: 1.0,
            last_pass: false,
            best: None,
            best_step: 0,
        };
        let mut sizes: Vec<f64> =
            data.y.iter().zip(&loss.scales).map(|(y, scale)| y.abs() / scale).collect();
        let rounding = 16.0 * precision * quantile(&mut sizes, 0.5);
        let (low, high) =
            middle.iter().fold((f64::MAX, f64::MIN), |(low, high), &f| (low.min(f), high.max(f)));
        let least = LEAST_NOISE * (high - low) / quantile(&mut loss.scales.clone(), 1.0);
        loss.sparsity =
            loss.estimate_sparsity().max(rounding).max(least).max(f64::MIN_POSITIVE.sqrt().sqrt());
        let least = 0.01 * LEAST_NOISE * (high - low) / loss.sparsity;
        loss.scales.iter_mut().for_each(|scale| *scale = scale.max(least));
        loss.least_gap = (rounding / loss.sparsity / 16.0).max(0.1 * precision.sqrt()).min(0.1);
        loss
    }

    /// Estimates the sparsity 1/d at a scale of 1. Repeated values, as at a limit of detection, have no
    /// density, and are left out.
    fn estimate_sparsity(&self) -> f64 {
        let (y, m) = (&self.data.y, self.scales.len());
        let residual = |i: usize| (y[i] - self.values[i]) / self.scales[i];
        let is_free =
            |&i: &usize| y.get(i.wrapping_sub(1)) != Some(&y[i]) && y.get(i + 1) != Some(&y[i]);
        let mut residuals: Vec<f64> = (0..m).filter(is_free).map(residual).collect();
        if residuals.len() < FEWEST_FREE {
            residuals = (0..m).map(residual).collect();
        }
        let mut widening =
            [1.0, 4.0, 16.0].into_iter().map(|wider| sparsity(&mut residuals, self.tau, wider));
        widening
            .find(|&sparsity| sparsity > 0.0)
            .unwrap_or_else(|| (0..m).map(|i| residual(i).abs()).sum::<f64>() / m as f64)
    }

    /// 1/dᵢ.
    fn unit(&self, i: usize) -> f64 {
        self.scales[i] * self.sparsity
    }

    /// v·d/2.
    fn weight(&self, i: usize) -> f64 {
        0.5 * self.given[i] / self.unit(i)
    }

    /// The mean duality gap per point, which bounds how far the loss of the latest fit is above the minimum.
    fn error(&self) -> f64 {
        let gap = |i: usize| {
            let r = (self.data.y[i] - self.values[i]) / self.unit(i);
            let allowed = self.forces[i].clamp(self.tau - 1.0, self.tau);
            r * (self.tau - f64::from(r < 0.0) - allowed) + (self.forces[i] - allowed).powi(2)
        };
        (0..self.values.len()).map(gap).sum::<f64>() / (2 * self.values.len()) as f64
    }

    /// Corrects the pseudo-data so that their fit reproduces the curve that was found, which is more accurate
    /// than its forces.
    pub(crate) fn polish(&mut self, fitter: &mut dyn Fitter) -> Result<(), Error> {
        let fitted = fitter.refit(&self.working)?;
        for ((y, fitted), wanted) in self.working.y.iter_mut().zip(fitted).zip(&self.values) {
            *y += wanted - fitted;
        }
        Ok(())
    }

    fn set_pseudo_data(&mut self) {
        let rows = 0..self.scales.len();
        self.working.y =
            rows.clone().map(|i| self.values[i] + self.forces[i] * self.unit(i)).collect();
        self.working.weights = Some(rows.map(|i| self.weight(i)).collect());
    }

    fn force(&self, split: Split) -> f64 {
        if split.up < split.down { self.tau - split.up } else { self.tau - 1.0 + split.down }
    }

    fn set_newton_data(&mut self) {
        let rows = self.splits.iter().enumerate();
        let response = |(i, split): (usize, &Split)| {
            self.data.y[i]
                + (split.theta() * self.force(*split) - split.neutral(self.mu)) * self.unit(i)
        };
        self.working.y = rows.clone().map(response).collect();
        self.working.weights =
            Some(rows.map(|(i, split)| self.weight(i) / split.theta()).collect());
    }

    /// Takes as much of the Newton step to `values` as keeps every part of every split positive. Returns that
    /// share.
    fn advance(&mut self, values: &[f64]) -> f64 {
        let (mu, mut changes, mut reach) =
            (self.mu, Vec::with_capacity(values.len()), 1.0 / STEP_BACK);
        for (i, &split) in self.splits.iter().enumerate() {
            let Split { above, below, up, down } = split;
            let push =
                ((self.data.y[i] - values[i]) / self.unit(i) - split.neutral(mu)) / split.theta();
            let change =
                [(mu + above * push) / up - above, (mu - below * push) / down - below, -push, push];
            for (value, change) in [above, below, up, down].into_iter().zip(change) {
                reach = if change < 0.0 { reach.min(-value / change) } else { reach };
            }
            self.forces[i] = self.force(split) + push;
            changes.push(change);
        }
        let length = STEP_BACK * reach;
        for (Split { above, below, up, down }, change) in self.splits.iter_mut().zip(changes) {
            [above, below, up, down]
                .into_iter()
                .zip(change)
                .for_each(|(value, change)| *value += length * change);
        }
        length
    }
}

impl Loss for Quantile<'_> {
    const NAME: &'static str = "the fit of a quantile";

    fn working(&self) -> &Response {
        &self.working
    }

    fn begin(&mut self, pass: usize) -> bool {
        self.last_pass = pass + 1 == PASSES;
        self.best = None;
        self.set_pseudo_data();
        pass < PASSES
    }

    fn step(&mut self, values: &[f64], step: usize) -> f64 {
        let length = if step > 0 {
            self.advance(values)
        } else {
            let start = 0.1 * self.tau.min(1.0 - self.tau);
            self.splits = (0..values.len())
                .map(|i| Split::centred((self.data.y[i] - values[i]) / self.unit(i), start))
                .collect();
            0.0
        };
        self.values = values.to_vec();
        // The splits may have taken only part of the step, so measure the gap of the fit itself.
        let error =
            if step == 0 { f64::INFINITY } else { self.error() / self.tau.min(1.0 - self.tau) };
        let wanted = if self.last_pass { self.least_gap } else { self.least_gap.max(ROUGH_GAP) };
        if error <= self.best.as_ref().map_or(self.least_gap.max(USABLE_GAP), |best| best.0) {
            self.best = Some((error, self.values.clone(), self.forces.clone()));
            self.best_step = step;
        } else if step > self.best_step + PATIENCE && self.retreat() {
            return 0.0;
        }
        let gap = self.splits.iter().map(|s| s.above * s.up + s.below * s.down).sum::<f64>()
            / (2 * values.len()) as f64;
        // The further the last step got, the less centring the next needs.
        self.mu = gap * (1.0 - length).powi(2).clamp(0.05, 0.5);
        self.mu = self.mu.max(0.1 * wanted * self.tau.min(1.0 - self.tau));
        self.set_newton_data();
        error / wanted
    }

    fn retreat(&mut self) -> bool {
        self.best.take().map(|best| (_, self.values, self.forces) = best).is_some()
    }
}
