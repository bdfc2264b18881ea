//! A rate of counts, fitted through its logarithm η by Fisher's scoring (Nelder and Wedderburn 1972).
//!
//! With the mean μ = exposure·e^η, the working response is η + (y − μ)/μ and its weight is μ. For
//! negative binomial counts, whose variance is μ + α·μ², the weight is divided by 1 + α·μ.
//!
//! In a long run of zeros the likeliest η is −∞, where the weights vanish and the band would be
//! unbounded. The automatic fit therefore spreads half a count over each such run, which is the mean
//! that Jeffreys's prior gives it.

use super::{Chosen, Loss};
use crate::data::record::Response;

/// A run of zeros is long if it has at least `LONG_RUN` points, and `SURPRISING` times the exposure per
/// nonzero count in the rest of the record.
const LONG_RUN: usize = 12;
const SURPRISING: f64 = 6.0;
/// The starting rate at a point is averaged over this many points on each side.
const WINDOW: usize = 3;
/// The most by which a step raises η. Further up, the exponential outgrows its linearisation.
const LONGEST_STEP: f64 = 2.0;
/// A mean below this counts as zero, and η is not lowered further.
const LEAST_MEAN: f64 = 1e-10;
/// While the curve is far from converged, a count's weighted squared working residual is capped at this many
/// times its deviance. The cap is called taming.
const TAMED: f64 = 3.0;
/// Taming slows convergence, so it ends after this many steps.
const TAMED_STEPS: usize = 10;
const PASSES: usize = 3;
const EXCESS_STEPS: usize = 6;
const MOST_EXCESS: f64 = 100.0;
/// An earlier pass is repeated if its BIC is lower than the last pass's by this much.
const DECISIVE: f64 = 20.0;
/// With fewer nonzero counts than this, the unpenalised polynomial alone could send η to −∞ between them.
const FEW_EVENTS: f64 = 5.0;

pub(crate) struct Counts {
    counts: Vec<f64>,
    exposures: Vec<f64>,
    /// A weight from 0 to 1 for each point.
    trust: Vec<f64>,
    /// Whether each point is a zero that was given a share of half a count.
    filled: Vec<bool>,
    logs: Vec<f64>,
    /// The accuracy of η that the arithmetic can reach.
    tolerance: f64,
    last_pass: bool,
    /// The degrees of freedom of the latest choice.
    dof: f64,
    leverages: Vec<f64>,
    /// α, where a count has the variance μ + α·μ².
    pub(crate) excess: f64,
    /// The η from which each pass began, and the deviance and degrees of freedom that it reached.
    starts: Vec<Vec<f64>>,
    ends: Vec<(f64, f64)>,
    working: Response,
}

impl Counts {
    /// The exposures must be positive. `precision` is the ε of the fits. The dispersion is 1 if `poisson`,
    /// and is otherwise estimated, but at least 1.
    pub(crate) fn new(data: &Response, trust: Vec<f64>, poisson: bool, precision: f64) -> Self {
        let (counts, m) = (data.y.clone(), data.len());
        let exposures: Vec<f64> = (0..m).map(|i| data.weight(i)).collect();
        let near = |list: &[f64], i: usize| {
            (i.saturating_sub(WINDOW)..m.min(i + WINDOW + 1))
                .map(|j| list[j] * trust[j])
                .sum::<f64>()
        };
        let local = |i: usize| (near(&counts, i) + 0.5) / near(&exposures, i).max(exposures[i]);
        // The point's own count, shrunk towards its neighbours by the weight of one count.
        let logs = (0..m)
            .map(|i| {
                ((counts[i] * trust[i] + 1.0) / (exposures[i] * trust[i] + 1.0 / local(i))).ln()
            })
            .collect();
        let working = Response { y: vec![0.0; m], columns: 1, weights: None, absolute: poisson };
        Self {
            counts,
            exposures,
            trust,
            filled: vec![false; m],
            logs,
            tolerance: 10.0 * precision.sqrt(),
            last_pass: false,
            dof: 0.0,
            leverages: Vec::new(),
            excess: 0.0,
            starts: Vec::new(),
            ends: Vec::new(),
            working,
        }
    }

    /// Spreads half a count over each long run of zeros.
    pub(crate) fn with_floor(mut self) -> Self {
        let events = self.counts.iter().filter(|&&count| count > 0.0).count() as f64;
        let (total, mut start) = (self.exposures.iter().sum::<f64>(), 0);
        let mut runs: Vec<(std::ops::Range<usize>, f64)> = Vec::new();
        for run in self.counts.chunk_by(|a, b| *a == 0.0 && *b == 0.0) {
            let range = start..start + run.len();
            start = range.end;
            if run[0] == 0.0 && (run.len() >= LONG_RUN || events == 0.0) {
                runs.push((range.clone(), self.exposures[range].iter().sum()));
            }
        }
        // Take the runs in order of falling exposure. Each is compared with the rest of the record, without
        // the longer runs.
        runs.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut rest = total;
        for (rank, (range, exposure)) in runs.into_iter().enumerate() {
            rest -= exposure;
            if rank >= 2 && exposure * events < SURPRISING * rest
                || exposure * (events + 1.0) < SURPRISING * rest.min(0.5 * total)
            {
                break;
            }
            self.filled[range.clone()].fill(true);
            range.for_each(|i| self.counts[i] = 0.5 * self.exposures[i] / exposure);
        }
        if events < FEW_EVENTS && !self.filled.contains(&true) {
            for i in 0..self.counts.len() {
                self.filled[i] = self.counts[i] == 0.0;
                self.counts[i] += 0.5 * self.exposures[i] / total;
            }
        }
        self
    }

    /// The share of the points that lie in long runs of zeros.
    pub(crate) fn share_of_long_runs(counts: &[f64]) -> f64 {
        let runs = counts.chunk_by(|a, b| *a == 0.0 && *b == 0.0).map(<[f64]>::len);
        runs.filter(|&len| len >= LONG_RUN).sum::<usize>() as f64 / counts.len() as f64
    }

    /// Pearson's χ² for Poisson counts.
    pub(crate) fn pearson(&self) -> f64 {
        (0..self.counts.len())
            .map(|i| self.trust[i] * (self.counts[i] - self.mean(i)).powi(2) / self.mean(i))
            .sum()
    }

    fn deviance(&self) -> f64 {
        (0..self.counts.len()).map(|i| self.trust[i] * deviance(self.counts[i], self.mean(i))).sum()
    }

    /// An earlier pass whose BIC is decisively lower than the last pass's, if any. The working data of a
    /// sharp fit give no weight to the zeros beside a rise, so the next choice of smoothness can smooth that
    /// rise away.
    fn better_pass(&self) -> Option<usize> {
        let m = self.counts.len() as f64;
        let least = self.ends.iter().fold(f64::MAX, |least, end| least.min(end.0));
        let dispersion = if self.working.absolute { 1.0 } else { (least / m).max(1.0) };
        let score = |pass: usize| self.ends[pass].0 / dispersion + m.ln() * self.ends[pass].1;
        let best = (0..PASSES).min_by(|&a, &b| score(a).total_cmp(&score(b)))?;
        (score(best) + DECISIVE < score(PASSES - 1)).then_some(best)
    }

    /// Sets α so that the squared residuals have their expected size. Each is weighted by its information on
    /// α.
    fn estimate_excess(&mut self) {
        for _ in 0..EXCESS_STEPS {
            let (mut surplus, mut unit) = (0.0, 0.0);
            for i in 0..self.counts.len() {
                let (mean, left) = (self.mean(i), (1.0 - self.leverages[i]).max(0.0));
                let weight = self.trust[i] / (1.0 + self.excess * mean).powi(2);
                surplus += weight * ((self.counts[i] - mean).powi(2) - left * mean);
                unit += weight * left * mean * mean;
            }
            self.excess =
                if surplus > 0.0 && unit > 0.0 { (surplus / unit).min(MOST_EXCESS) } else { 0.0 };
        }
    }

    fn mean(&self, i: usize) -> f64 {
        (self.exposures[i] * self.logs[i].exp()).max(LEAST_MEAN)
    }

    /// Sets the working data. Any weights lead to the same solution, if the response is η + (y − μ)/weight.
    /// With the usual weight μ, a count far above its mean has a huge response, which would decide the
    /// smoothness. If `tamed`, such a count gets a larger weight, and so a smaller response.
    fn linearise(&mut self, tamed: bool) {
        let point = |i: usize| {
            let (count, mean) = (self.counts[i], self.mean(i));
            let mut weight = mean;
            if self.filled[i] && count > 1.001 * mean {
                // Use the slope of the secant as the weight. The response is then the log-rate of the count
                // itself, however low η has gone.
                weight = (count - mean) / (count / mean).ln();
            } else if tamed && count > 2.0 * mean {
                weight = weight.max((count - mean).powi(2) / (TAMED * deviance(count, mean)));
            }
            let pull = if mean > LEAST_MEAN || count > 0.0 { (count - mean) / weight } else { 0.0 };
            (self.logs[i] + pull, weight * self.trust[i] / (1.0 + self.excess * mean))
        };
        let (y, weights) = (0..self.logs.len()).map(point).unzip();
        (self.working.y, self.working.weights) = (y, Some(weights));
    }
}

fn deviance(count: f64, mean: f64) -> f64 {
    2.0 * (if count > 0.0 { count * (count / mean).ln() } else { 0.0 } - (count - mean))
}

impl Loss for Counts {
    const NAME: &'static str = "the fit of a rate";

    fn working(&self) -> &Response {
        &self.working
    }

    fn begin(&mut self, pass: usize) -> bool {
        if pass > 0 {
            self.ends.push((self.deviance(), self.dof));
        }
        if (1..PASSES).contains(&pass) && !self.working.absolute {
            self.estimate_excess();
        }
        let again = (pass == PASSES).then(|| self.better_pass()).flatten();
        if let Some(better) = again {
            self.logs.clone_from(&self.starts[better]);
        }
        let goes_on = pass < PASSES || again.is_some();
        self.starts.push(self.logs.clone());
        self.last_pass = pass + 1 >= PASSES;
        self.linearise(goes_on);
        goes_on
    }

    fn chosen(&mut self, fit: &Chosen) {
        self.leverages = fit
            .spreads
            .iter()
            .enumerate()
            .map(|(i, spread)| spread * spread * self.working.weight(i))
            .collect();
        self.dof = self.leverages.iter().sum();
    }

    fn step(&mut self, values: &[f64], step: usize) -> f64 {
        let (mut rise, mut change) = (0.0_f64, 0.0_f64);
        for i in (0..values.len()).filter(|&i| self.trust[i] > 0.0) {
            // A mean far below 1 may rise to about 1 in a single step.
            let free = (-self.mean(i).ln() - LONGEST_STEP).max(0.0);
            rise = rise.max((values[i] - self.logs[i]) / (LONGEST_STEP + free));
            change = change.max((values[i] - self.logs[i]).abs() * self.mean(i).sqrt().min(1.0));
        }
        let share = 1.0 / rise.max(1.0);
        self.logs.iter_mut().zip(values).for_each(|(log, value)| *log += (value - *log) * share);
        self.linearise(change > 0.05 && step < TAMED_STEPS);
        // Convergence is quadratic, so the error of the next fit is about the square of this change.
        change / if self.last_pass { self.tolerance.sqrt() * 0.1 } else { 0.05 }
    }
}
