//! The first fit for a quantile: where the data lie, how widely they scatter, and how well a new
//! point is predicted.

use super::sparsity;
use crate::{
    data::{
        order::{evenly, quantile},
        record::{Positions, Response},
    },
    select::{
        choose::{Level, Options},
        loss::{
            Chosen, Fitter,
            smoothing::{Automatic, without_outliers, without_spikes},
        },
        model::Basis,
    },
};
use bspline_core::Error;

/// The greatest leverage, at which a new point is missed by ten times the noise.
const MOST_LEVERAGE: f64 = 0.99;
/// A row's weight is compared with the mean weight over this many rows on each side.
const NEIGHBOURS: usize = 7;
/// In a longer record than this, outliers are found by a running median alone, since the quantile resists
/// them.
const SEARCHED: usize = 1 << 16;
/// So many residuals are enough to show their distribution.
const SAMPLE: usize = 1 << 15;

/// A curve through the middle of the data, and how a new point scatters about it.
pub(crate) struct Pilot {
    pub(super) values: Vec<f64>,
    /// The noise level at weight 1.
    pub(crate) sigma: f64,
    /// The standard deviation of a new point about the curve at each row, in units of `sigma`.
    pub(super) scales: Vec<f64>,
    leverages: Vec<f64>,
    /// The weight of each row over the mean weight near it. Empty if there are no weights, or they are
    /// sigmas.
    counts: Vec<f64>,
}

impl Pilot {
    /// Fits a robust mean with uneven noise, as the pilot for quantiles from `low` to `high`. Also returns
    /// its basis.
    pub(crate) fn fit(
        positions: &Positions,
        data: &Response,
        (low, high): (f64, f64),
        options: Options,
    ) -> Result<(Self, Basis), Error> {
        let clean = if data.len() > SEARCHED {
            without_spikes(positions, data)
        } else {
            without_outliers(positions, data, options)
        };
        let mut clean = Response { absolute: false, ..clean? };
        let mut fitter = Automatic::new(positions, Options { level: Level::Varying, ..options });
        let mut fit = fitter.choose(&clean)?;
        // Outliers that are common enough to move these quantiles are part of the noise, as showers
        // are of rainfall.
        if let Some(weights) = &mut clean.weights {
            let residual = |i: usize| (data.y[i] - fit.values[i]) * data.weight(i).sqrt();
            let mut residuals: Vec<f64> = evenly(data.len(), SAMPLE).map(residual).collect();
            let common =
                quantile(&mut residuals, 0.5 * low)..=quantile(&mut residuals, 0.5 + 0.5 * high);
            let back: Vec<usize> = (0..data.len())
                .filter(|&i| weights[i] == 0.0 && common.contains(&residual(i)))
                .collect();
            if !back.is_empty() && options.known.shortest == 0.0 {
                back.into_iter().for_each(|i| weights[i] = data.weight(i));
                fit = fitter.choose(&clean)?;
            }
        }
        Ok((Self::new(data, fit), fitter.into_selected()?.basis))
    }

    fn new(data: &Response, fit: Chosen) -> Self {
        let m = data.y.len();
        let usual = |weights: &[f64], i: usize| {
            let near = &weights[i.saturating_sub(NEIGHBOURS)..m.min(i + NEIGHBOURS + 1)];
            near.iter().map(|w| w / near.len() as f64).sum::<f64>()
        };
        let relative = data.weights.as_deref().filter(|_| !data.absolute);
        let counts: Vec<f64> =
            relative.iter().flat_map(|w| (0..m).map(|i| w[i] / usual(w, i))).collect();
        let precision =
            |i: usize| data.weight(i) / counts.get(i).unwrap_or(&1.0) * fit.precision(i);
        let own = |i: usize| precision(i) * fit.spreads[i].powi(2) * fit.thinning;
        // An isolated site has a high leverage, but new points near it are predicted about as well as its
        // neighbours. So cap its leverage by theirs.
        let beside = |i: usize| own(i.abs_diff(1)).max(own(if i + 1 < m { i + 1 } else { i - 1 }));
        let leverages: Vec<f64> =
            (0..m).map(|i| own(i).min(beside(i)).min(MOST_LEVERAGE)).collect();
        let scales = (0..m).map(|i| (precision(i) * (1.0 - leverages[i])).sqrt().recip()).collect();
        Self { values: fit.values, sigma: fit.sigma, scales, leverages, counts }
    }

    /// The τ quantile of the scaled residuals from `curve`, and their spread: the standard deviation of the
    /// normal distribution that has the same density at its τ quantile.
    pub(super) fn spread_about(&self, y: &[f64], curve: &[f64], tau: f64) -> (f64, f64) {
        let mut residuals: Vec<f64> = evenly(y.len(), SAMPLE)
            .map(|i| (y[i] - curve[i]) / self.sigma / self.scales[i])
            .collect();
        (quantile(&mut residuals, tau), sparsity(&mut residuals, tau, 1.0) * normal(tau).1)
    }

    /// The blur and the weights of row i. `seen` is the spread of the scaled residuals, and `density` is that
    /// of the standard normal distribution at its τ quantile.
    #[inline(always)]
    pub(super) fn row(&self, i: usize, (tau, density): (f64, f64), seen: f64) -> Row {
        let (left, scale) = (1.0 - self.leverages[i], self.scales[i]);
        let blurred = (1.0 - left * left).max(1.0 / self.scales.len() as f64).sqrt();
        let whole = scale * (seen * seen + blurred * blurred).sqrt();
        // The variance is that of a mean, times the inefficiency of a quantile. That factor fades as the blur
        // grows, since a heavily blurred quantile acts as a mean.
        let inefficiency = tau * (1.0 - tau) / (density * density);
        let variance = whole * whole * left * (1.0 + (inefficiency - 1.0) * left.powi(4));
        let weight = self.counts.get(i).unwrap_or(&1.0) / variance;
        Row {
            sharpness: 1.0 / (3.0 * whole * blurred),
            importance: weight * whole / density,
            weight,
        }
    }
}

/// One reading, with lengths in units of the pilot's σ.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// One over the half width of its blur.
    pub(super) sharpness: f64,
    /// The weight v of the reading in the loss, and the weight v·d of its pseudo-datum.
    pub(super) importance: f64,
    pub(super) weight: f64,
}

/// The normal quantile and the density there, from Tukey's λ distribution (Joiner and Rosenblatt 1971).
pub(super) fn normal(tau: f64) -> (f64, f64) {
    let (lower, upper) = (tau.powf(0.14), (1.0 - tau).powf(0.14));
    (4.91 * (lower - upper), 1.0 / (4.91 * 0.14 * (lower / tau + upper / (1.0 - tau))))
}
