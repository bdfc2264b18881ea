//! The automatic quantile curve, which aims to have the share τ of new points below it.
//!
//! A fit with the leverage h leaves residuals of variance σ²·(1 − h), but misses a new point with
//! the variance σ²/(1 − h). So each reading is blurred by the difference, which smooths the corner
//! of the loss (Fernandes, Guerre and Horta 2021). With many points to a degree of freedom the blur
//! vanishes. The least loss is found by Newton's method with a line search.

use super::pilot::{Pilot, Row, normal};
use crate::{data::record::Response, select::loss::Fitter};
use bspline_core::Error;

const MOST_PASSES: usize = 4;
/// The passes end when the spread of the residuals changes by less than this factor.
const SAME_SPREAD: f64 = 1.5;
/// The weighted squared residual of a pseudo-datum is capped at this many times the deviance of a point on
/// the rarer side of the quantile.
const TAMED: f64 = 2.0;
const MOST_STEPS: usize = 60;
/// The steps end when they move the curve by less than this share of its variance.
const SETTLED: f64 = 0.01;
/// A row keeps at least this share of its expected curvature, so that a step stays finite.
const LEAST_CURVATURE: f64 = 0.03;

struct Loss<'a> {
    y: &'a [f64],
    tau: f64,
    sigma: f64,
    rows: Vec<Row>,
    values: Vec<f64>,
    /// The force of each row on the curve. Together they balance the penalty, and at the minimum each is v·ψ.
    forces: Vec<f64>,
}

/// The share of a triweight kernel on [−1, 1] that lies below u, and its density there. Its standard
/// deviation is 1/3.
#[inline(always)]
fn kernel(u: f64) -> (f64, f64) {
    let u = u.clamp(-1.0, 1.0);
    let square = u * u;
    let below = 0.5 + u * (35.0 + square * (-35.0 + square * (21.0 - 5.0 * square))) / 32.0;
    (below, 35.0 / 32.0 * (1.0 - square).powi(3))
}

/// Working data whose fit, at the fitter's last choice, is the quantile curve.
pub(crate) fn minimise(
    data: &Response,
    tau: f64,
    pilot: &Pilot,
    fitter: &mut dyn Fitter,
) -> Result<Response, Error> {
    let (level, mut seen) = pilot.spread_about(&data.y, &pilot.values, tau);
    let mut loss = Loss::new(&data.y, tau, pilot, level, seen);
    let mut working = Response { y: Vec::new(), columns: 1, weights: None, absolute: false };
    for pass in 0..MOST_PASSES {
        if pass > 0 {
            // The density about the quantile curve can differ from that about the pilot.
            let before =
                std::mem::replace(&mut seen, pilot.spread_about(&data.y, &loss.values, tau).1);
            if pass >= 2 && seen.max(before) <= SAME_SPREAD * seen.min(before).max(0.5) {
                break;
            }
            let law = (tau, normal(tau).1);
            loss.rows.iter_mut().enumerate().for_each(|(i, row)| *row = pilot.row(i, law, seen));
        }
        loss.linearise(&mut working, false);
        let chosen = fitter.choose(&working)?;
        let dof: f64 = chosen
            .spreads
            .iter()
            .zip(&loss.rows)
            .map(|(spread, row)| spread * spread * row.weight)
            .sum();
        loss.values = { chosen }.values;
        loss.forces = (0..data.y.len()).map(|i| loss.force(&working, i, loss.values[i])).collect();
        for _ in 0..MOST_STEPS {
            loss.linearise(&mut working, true);
            let Ok(target) = fitter.refit(&working) else { break };
            if !(loss.advance(&working, &target) > SETTLED * dof) {
                break;
            }
        }
    }
    let rows = loss.rows.iter().zip(&loss.values).zip(&loss.forces);
    working.y =
        rows.map(|((row, value), force)| value + pilot.sigma * force / row.weight).collect();
    working.weights = Some(loss.rows.iter().map(|row| row.weight).collect());
    Ok(working)
}

impl<'a> Loss<'a> {
    /// Starts from the pilot curve, shifted to the quantile of its residuals. `level` and `seen` are that
    /// quantile and their spread, from `Pilot::spread_about`.
    fn new(y: &'a [f64], tau: f64, pilot: &Pilot, level: f64, seen: f64) -> Self {
        let (z, density) = normal(tau);
        let rows: Vec<Row> = (0..y.len()).map(|i| pilot.row(i, (tau, density), seen)).collect();
        let start = |(i, row): (usize, &Row)| {
            let (unblurred, blur) = (pilot.scales[i] * seen, 1.0 / (3.0 * row.sharpness));
            pilot.values[i]
                + pilot.sigma
                    * (pilot.scales[i] * level
                        + z * ((unblurred * unblurred + blur * blur).sqrt() - unblurred))
        };
        Self {
            y,
            tau,
            sigma: pilot.sigma,
            values: rows.iter().enumerate().map(start).collect(),
            rows,
            forces: Vec::new(),
        }
    }

    /// The force v·ψ of row i if the curve has this value there, and the rate at which it falls as the value
    /// rises.
    #[inline(always)]
    fn pull(&self, i: usize, value: f64) -> (f64, f64) {
        let Row { sharpness, importance, .. } = self.rows[i];
        let (below, density) = kernel((value - self.y[i]) / self.sigma * sharpness);
        (importance * (self.tau - below), importance * sharpness * density)
    }

    /// The force that row i of some working data puts on their fit.
    #[inline(always)]
    fn force(&self, working: &Response, i: usize, fitted: f64) -> f64 {
        working.weight(i) * (working.y[i] - fitted) / self.sigma
    }

    /// Sets the working data: those of a Newton step if `newton`, or else the pseudo-data that choose the
    /// smoothness.
    fn linearise(&self, working: &mut Response, newton: bool) {
        // Any weights lead to the same minimum. With its expected weight, one point on the rare side would
        // have so large a pseudo-datum that it looked like a peak.
        let rare = self.tau.min(1.0 - self.tau);
        let most = -2.0 * TAMED * rare.ln();
        let weights = working.weights.get_or_insert_default();
        working.y.resize(self.y.len(), 0.0);
        weights.resize(self.y.len(), 0.0);
        for (i, (y, weight)) in working.y.iter_mut().zip(weights).enumerate() {
            let ((pull, curvature), expected) = (self.pull(i, self.values[i]), self.rows[i].weight);
            *weight = if newton {
                curvature.max(LEAST_CURVATURE * expected)
            } else {
                expected.max((pull * pull / most).min(expected / rare))
            };
            *y = self.values[i] + self.sigma * pull / *weight;
        }
    }

    /// Moves towards the fit of the working data while the objective falls, and returns the squared
    /// length of that move in standard errors.
    fn advance(&mut self, working: &Response, target: &[f64]) -> f64 {
        let rows = 0..target.len();
        let step = |i: usize| target[i] - self.values[i];
        // The penalty is quadratic, so its slope along the line is linear.
        let [from, to] = [0, 1].map(|end| {
            let force = |i: usize| {
                if end == 0 { self.forces[i] } else { self.force(working, i, target[i]) }
            };
            rows.clone().map(|i| force(i) * step(i)).sum::<f64>()
        });
        let slope = |t: f64| {
            from + t * (to - from)
                - rows
                    .clone()
                    .map(|i| self.pull(i, self.values[i] + t * step(i)).0 * step(i))
                    .sum::<f64>()
        };
        let t = flat_place(&slope);
        let mut length = 0.0;
        for (i, &target) in target.iter().enumerate() {
            let change = t * (target - self.values[i]);
            self.forces[i] += t * (self.force(working, i, target) - self.forces[i]);
            self.values[i] += change;
            length += self.rows[i].weight * (change / self.sigma).powi(2);
        }
        length / t.clamp(f64::MIN_POSITIVE, 1.0)
    }
}

/// An inexact line search: a step t, tried first at 1, at which the rising `slope` is below 30% of its size
/// at 0.
fn flat_place(slope: &dyn Fn(f64) -> f64) -> f64 {
    let (first, mut t) = (slope(0.0), 1.0);
    let (mut low, mut high) = (0.0, f64::INFINITY);
    for _ in 0..if first < 0.0 { 40 } else { 0 } {
        let own = slope(t);
        if own.abs() < -0.3 * first {
            return t;
        }
        (low, high) = if own < 0.0 { (t, high) } else { (low, t) };
        t = if high.is_finite() { low.midpoint(high) } else { 2.0 * t };
    }
    low
}
