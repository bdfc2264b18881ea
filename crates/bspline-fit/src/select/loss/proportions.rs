//! A probability, fitted through its log-odds η by Fisher's scoring.
//!
//! For s successes in n trials at p = 1/(1 + e^−η), the working response is η + (s − n·p)/w, and its
//! weight is w = n·p·(1 − p).
//!
//! Where the two outcomes are separated, the likeliest η is infinite. The automatic fit therefore spreads
//! half a success and half a failure over the rows, as Jeffreys's prior does for a single probability.

use super::Loss;
use crate::data::record::Response;

/// The most by which a step changes η, where that matters to the probability.
const LONGEST_STEP: f64 = 2.0;
/// Beyond this η, the probability is as good as 0 or 1.
const CERTAIN: f64 = 23.0;
const PASSES: usize = 4;

pub(crate) struct Proportions {
    successes: Vec<f64>,
    trials: Vec<f64>,
    /// What is added to both the successes and the failures of each row.
    added: f64,
    log_odds: Vec<f64>,
    /// The accuracy of η that the arithmetic can reach.
    tolerance: f64,
    last_pass: bool,
    working: Response,
}

pub(crate) fn logistic(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

impl Proportions {
    /// For data whose weights are the trials. `precision` is the ε of the fits. The dispersion is 1 if
    /// `binomial`, and is otherwise estimated to be that or more.
    pub(crate) fn new(data: &Response, binomial: bool, precision: f64) -> Self {
        let (successes, m) = (data.y.clone(), data.len());
        let trials: Vec<f64> = (0..m).map(|i| data.weight(i)).collect();
        // Start from each row's own proportion, shrunk towards the overall one by the weight of two trials.
        let overall = (successes.iter().sum::<f64>() + 0.5) / (trials.iter().sum::<f64>() + 1.0);
        let start = |(s, n): (&f64, &f64)| {
            let own = if *n > 1.0 { 1.0 } else { 0.0 };
            ((own * s + 2.0 * overall) / (own * (n - s) + 2.0 * (1.0 - overall))).ln()
        };
        Self {
            log_odds: successes.iter().zip(&trials).map(start).collect(),
            successes,
            trials,
            added: 0.0,
            tolerance: 10.0 * precision.sqrt(),
            last_pass: false,
            working: Response { y: vec![0.0; m], columns: 1, weights: None, absolute: binomial },
        }
    }

    /// Spreads half a success and half a failure over the rows, which keeps η finite.
    pub(crate) fn with_prior(self) -> Self {
        Self { added: 0.5 / self.trials.len() as f64, ..self }
    }

    /// Row i's successes less their expectation, and their variance.
    fn residual(&self, i: usize, added: f64) -> (f64, f64) {
        let log_odds = self.log_odds[i].clamp(-CERTAIN, CERTAIN);
        let (p, q) = (logistic(log_odds), logistic(-log_odds));
        let (successes, failures) =
            (self.successes[i] + added, self.trials[i] - self.successes[i] + added);
        (successes * q - failures * p, (successes + failures) * p * q)
    }

    /// Whether the outcomes are separated: every fitted probability is near 0 or 1, and right.
    pub(crate) fn is_separated(&self) -> bool {
        self.log_odds.iter().all(|log_odds| log_odds.abs() > 0.3 * CERTAIN) && self.pearson() < 0.01
    }

    /// Pearson's χ².
    pub(crate) fn pearson(&self) -> f64 {
        (0..self.trials.len())
            .map(|i| self.residual(i, 0.0))
            .map(|(r, variance)| r * r / variance)
            .sum()
    }

    /// Sets the working data. Any weights lead to the same solution. With the variance as its weight, an
    /// unexpected outcome has a huge response, which would decide the smoothness. If `tamed`, such a row gets
    /// a larger weight, and so a smaller response.
    fn linearise(&mut self, tamed: bool) {
        let point = |i: usize| {
            let (residual, variance) = self.residual(i, self.added);
            let weight = if tamed {
                variance.max(residual.abs() / (2.0 * self.log_odds[i].abs() + 30.0))
            } else {
                variance
            };
            // A row that is predicted rightly and with certainty does not push η further out.
            let is_done = self.log_odds[i].abs() > CERTAIN && residual * self.log_odds[i] > 0.0;
            (self.log_odds[i] + if is_done { 0.0 } else { residual / weight }, weight)
        };
        let (y, weights) = (0..self.trials.len()).map(point).unzip();
        (self.working.y, self.working.weights) = (y, Some(weights));
    }
}

impl Loss for Proportions {
    const NAME: &'static str = "the fit of a probability";

    fn working(&self) -> &Response {
        &self.working
    }

    fn begin(&mut self, pass: usize) -> bool {
        self.last_pass = pass + 1 >= PASSES;
        self.linearise(pass < PASSES);
        pass < PASSES
    }

    fn step(&mut self, values: &[f64], step: usize) -> f64 {
        let (mut longest, mut change) = (0.0_f64, 0.0_f64);
        for (i, (&value, &before)) in values.iter().zip(&self.log_odds).enumerate() {
            // A large η may move outwards freely, since the probability hardly changes. Inwards it may halve.
            let is_outwards = (value - before) * before > 0.0 && before.abs() > LONGEST_STEP;
            let room =
                if is_outwards { f64::INFINITY } else { LONGEST_STEP.max(0.5 * before.abs()) };
            longest = longest.max((value - before).abs() / room);
            change = change.max((value - before).abs() * self.residual(i, 0.0).1.sqrt().min(1.0));
        }
        let share = 1.0 / longest.max(1.0);
        self.log_odds
            .iter_mut()
            .zip(values)
            .for_each(|(own, value)| *own += (value - *own) * share);
        self.linearise(change > 0.05 && step < 10);
        // Convergence is quadratic, so the error of the next fit is about the square of this change.
        change / if self.last_pass { self.tolerance.sqrt() * 0.1 } else { 0.05 }
    }
}
