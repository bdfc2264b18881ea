//! A Poisson rate, fitted through its logarithm η by Fisher's scoring (Nelder and Wedderburn 1972).
//!
//! With the mean μ = exposure·e^η, the working response is η + (y − μ)/μ and its weight is μ.
//!
//! In a long run of zeros the likeliest η is −∞, where the weights vanish and the band would be
//! unbounded. The automatic fit therefore spreads half a count over each such run, which is the mean
//! that Jeffreys's prior gives it.

use super::{Chosen, Loss};
use crate::{data::record::Response, select::smoother::Freedom};
use bspline_core::Error;

/// A run of zeros is long if it has this many points, and this many times the exposure that lies
/// between two counts elsewhere.
const LONG_RUN: usize = 12;
const SURPRISING: f64 = 6.0;
/// The points on each side from which the first rate is taken.
const WINDOW: usize = 3;
/// The most by which a step raises η, where the exponential outruns its tangent.
const LONGEST_STEP: f64 = 2.0;
/// A mean below this is as good as zero, and η is not followed further.
const LEAST_MEAN: f64 = 1e-10;
const PASSES: usize = 3;

pub(crate) struct Counts {
    counts: Vec<f64>,
    exposures: Vec<f64>,
    /// A weight from 0 to 1 for each point.
    trust: Vec<f64>,
    logs: Vec<f64>,
    /// The accuracy of η that the arithmetic can reach.
    tolerance: f64,
    last_pass: bool,
    working: Response,
}

impl Counts {
    /// For positive exposures. `precision` is the ε of the fits. The dispersion is 1 if `poisson`, and
    /// is otherwise estimated.
    pub(crate) fn new(
        counts: Vec<f64>,
        exposures: Vec<f64>,
        trust: Vec<f64>,
        poisson: bool,
        precision: f64,
    ) -> Self {
        let m = counts.len();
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
            logs,
            tolerance: 10.0 * precision.sqrt(),
            last_pass: false,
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
        // The longest go first, and do not count as what lies between counts elsewhere.
        runs.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut rest = total;
        for (rank, (range, exposure)) in runs.into_iter().enumerate() {
            rest -= exposure;
            if rank >= 2 && exposure * events < SURPRISING * rest
                || exposure * (events + 1.0) < SURPRISING * rest.min(0.5 * total)
            {
                break;
            }
            range.for_each(|i| self.counts[i] = 0.5 * self.exposures[i] / exposure);
        }
        self
    }

    fn mean(&self, i: usize) -> f64 {
        (self.exposures[i] * self.logs[i].exp()).max(LEAST_MEAN)
    }

    fn linearise(&mut self) {
        let means: Vec<f64> = (0..self.logs.len()).map(|i| self.mean(i)).collect();
        let pull = |i: usize| {
            if means[i] > LEAST_MEAN || self.counts[i] > 0.0 {
                self.counts[i] / means[i] - 1.0
            } else {
                0.0
            }
        };
        self.working.y = (0..means.len()).map(|i| self.logs[i] + pull(i)).collect();
        self.working.weights =
            Some(means.iter().zip(&self.trust).map(|(mean, trust)| mean * trust).collect());
    }
}

impl Loss for Counts {
    const NAME: &'static str = "the fit of a rate";

    fn working(&self) -> &Response {
        &self.working
    }

    fn begin(&mut self, pass: usize) -> Option<Freedom<'static>> {
        self.last_pass = pass + 1 == PASSES;
        self.linearise();
        (pass < PASSES).then_some(Freedom::Full)
    }

    fn chosen(&mut self, _: &Chosen) -> Result<(), Error> {
        Ok(())
    }

    fn step(&mut self, values: &[f64], _: usize) -> f64 {
        let (mut rise, mut change) = (0.0_f64, 0.0_f64);
        for i in (0..values.len()).filter(|&i| self.trust[i] > 0.0) {
            // A mean far below one count may rise freely up to there.
            let free = (-self.mean(i).ln() - LONGEST_STEP).max(0.0);
            rise = rise.max((values[i] - self.logs[i]) / (LONGEST_STEP + free));
            change = change.max((values[i] - self.logs[i]).abs() * self.mean(i).sqrt().min(1.0));
        }
        let share = 1.0 / rise.max(1.0);
        self.logs.iter_mut().zip(values).for_each(|(log, value)| *log += (value - *log) * share);
        self.linearise();
        // The error squares at each step, so the next fit is far nearer than this change.
        change / if self.last_pass { self.tolerance.sqrt() * 0.1 } else { 0.05 }
    }
}
