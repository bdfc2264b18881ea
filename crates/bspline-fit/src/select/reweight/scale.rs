//! The level of the noise as a smooth function.
//!
//! The length a of a residual has a mean in proportion to σ(x), and a constant relative variance. So
//! η = ln σ is fitted by quasi-likelihood (Wedderburn 1974): the working response is η + a/e^η − 1,
//! with one over that variance as its weight. Lengths lose 12% against squares on normal noise, and
//! gain much on any with heavier tails.

use super::{Chosen, Fitter, Loss, minimise, smoothing::Automatic};
use crate::{
    data::{
        order::median,
        record::{Positions, Response},
    },
    select::smoother::{Freedom, Kernels, Serial},
};
use bspline_core::{Error, internal::Knots};

/// The points on each side from which a first σ is taken.
const WINDOW: usize = 15;
/// σ stays above this share of its mean, even where the data are constant.
const LEAST_SHARE: f64 = 1e-6;
/// Where a value repeats, it stays above this share.
const STUCK_SHARE: f64 = 0.03;
/// A residual counts as at most this many times the mean length there.
const LONGEST: f64 = 6.0;
/// The accuracy of ln σ.
const SETTLED: f64 = 0.01;

/// ln of σ(x) over its geometric mean at the sites.
pub(crate) struct Profile {
    pub(crate) knots: Knots<f64>,
    pub(crate) coefficients: Vec<f64>,
    /// That ratio itself at each site.
    pub(super) shape: Vec<f64>,
}

struct Lengths {
    lengths: Vec<f64>,
    logs: Vec<f64>,
    working: Response,
}

/// The median of the lengths round each point, over the geometric mean of those medians.
pub(super) fn local_medians(lengths: &[f64]) -> Vec<f64> {
    let logs = local_logs(lengths);
    let level = logs.iter().sum::<f64>() / logs.len() as f64;
    logs.into_iter().map(|log| (log - level).exp()).collect()
}

fn local_logs(lengths: &[f64]) -> Vec<f64> {
    let (m, mut scratch) = (lengths.len(), Vec::new());
    let mut medians = vec![0.0; m];
    // Neighbouring windows hardly differ, so a few points share one.
    for (block, medians) in medians.chunks_mut(WINDOW / 3).enumerate() {
        let first = (block * (WINDOW / 3)).saturating_sub(WINDOW).min(m.saturating_sub(2 * WINDOW));
        scratch.clear();
        scratch.extend(&lengths[first..m.min(first + 2 * WINDOW + WINDOW / 3)]);
        medians.fill(median(&mut scratch));
    }
    // Most differences of coarsely rounded data are zero, which says little of their noise.
    let least = medians.iter().copied().filter(|&median| median > 0.0).fold(f64::MAX, f64::min);
    medians.into_iter().map(|median| median.max(least).ln()).collect()
}

/// Lengths as they bear on σ(x). A point of high leverage has a short residual whatever its noise, so
/// it takes after its neighbours. Where the values are stuck, or rounded, the noise is hidden and not gone.
pub(super) fn informative(
    lengths: &[f64],
    leverages: &[f64],
    trust: &[f64],
    data: &Response,
) -> Vec<f64> {
    let m = lengths.len();
    // A curve that all but interpolates says nothing of how the noise varies.
    if leverages.iter().sum::<f64>() > 0.5 * m as f64 {
        return vec![1.0; m];
    }
    let mean = |rows: std::ops::Range<usize>| {
        let weight = |i: usize| trust[i] * (1.0 - leverages[i]).max(LEAST_SHARE);
        rows.clone().map(|i| weight(i) * lengths[i]).sum::<f64>()
            / rows.map(weight).sum::<f64>().max(f64::MIN_POSITIVE)
    };
    let stuck = STUCK_SHARE * mean(0..m);
    let length = |i: usize| {
        let (near, share) =
            (mean(i.saturating_sub(WINDOW / 3)..m.min(i + WINDOW / 3 + 1)), leverages[i].powi(2));
        (lengths[i] + share * (near - lengths[i])).max(data.least_sigma).max(if data.is_stuck(i) {
            stuck
        } else {
            0.0
        })
    };
    (0..m).map(length).collect()
}

impl Profile {
    /// From the lengths of residuals with so many components, and a weight from 0 to 1 for each.
    pub(super) fn fit(
        kernels: Kernels,
        positions: &Positions,
        lengths: &[f64],
        trust: &[f64],
        columns: usize,
    ) -> Result<Self, Error> {
        // The mean of χ with c degrees of freedom is c over that with c − 1, so its variance follows.
        let mean =
            (1..columns).fold((2.0 / std::f64::consts::PI).sqrt(), |mean, c| c as f64 / mean);
        let weight = 1.0 / (columns as f64 / (mean * mean) - 1.0);
        let counted = lengths.iter().zip(trust).filter(|point| *point.1 > 0.0);
        let unit = (counted.map(|(length, trust)| length * trust).sum::<f64>()
            / trust.iter().sum::<f64>())
        .max(f64::MIN_POSITIVE);
        let lengths: Vec<f64> =
            lengths.iter().map(|length| (length / unit).max(LEAST_SHARE)).collect();
        let weights = Some(trust.iter().map(|trust| trust * weight).collect());
        let working = Response {
            y: vec![0.0; lengths.len()],
            columns: 1,
            weights,
            absolute: true,
            least_sigma: 0.0,
            terrace_sigma: 0.0,
        };
        let mut loss = Lengths { logs: local_logs(&lengths), lengths, working };
        let mut fitter = Automatic::new(kernels, positions, Serial::Independent, false);
        minimise(&mut loss, &mut fitter)?;

        let logs: Vec<f64> = fitter.refit(&loss.working)?.into_iter().map(within_reach).collect();
        let mut coefficients = fitter.solve(&fitter.selector(&loss.working)?)?.coefficients;
        let level = logs.iter().sum::<f64>() / logs.len() as f64;
        coefficients.iter_mut().for_each(|c| *c -= level);
        let Knots { order, t, periodic, .. } = &fitter.choice()?.0.knots;
        let shape = logs.into_iter().map(|log| (log - level).exp()).collect();
        Ok(Self { knots: Knots::new(*order, t.clone(), *periodic)?, coefficients, shape })
    }
}

fn within_reach(log: f64) -> f64 {
    log.clamp(LEAST_SHARE.ln() - 1.0, 1.0 - LEAST_SHARE.ln())
}

impl Lengths {
    fn linearise(&mut self) {
        for ((z, log), length) in self.working.y.iter_mut().zip(&self.logs).zip(&self.lengths) {
            *z = log + (length * (-log).exp()).min(LONGEST) - 1.0;
        }
    }
}

impl Loss for Lengths {
    const NAME: &'static str = "the fit of the noise level";

    fn working(&self) -> &Response {
        &self.working
    }

    fn begin(&mut self, pass: usize) -> Option<Freedom<'static>> {
        self.linearise();
        (pass < 2).then_some(Freedom::NoPeaks)
    }

    fn chosen(&mut self, _: &Chosen) -> Result<(), Error> {
        Ok(())
    }

    fn step(&mut self, values: &[f64], step: usize) -> f64 {
        // Scoring can overshoot where a few lengths decide, which shorter steps bring to an end.
        let (share, mut change) = (1.0 / (1 + step / 8) as f64, 0.0_f64);
        for (log, value) in self.logs.iter_mut().zip(values) {
            let wanted = within_reach(*value) - *log;
            (*log, change) = (*log + wanted * share, change.max(wanted.abs()));
        }
        self.linearise();
        change / SETTLED
    }
}
