//! Ordinary data. They lie on dyadic grids, so that shifts and powers of two are exact.

use super::{
    case::{Case, Precision, Row, Unit, Weighting},
    entry::Entry,
};
use bspline_tests::{Random, map};
use nalgebra_bspline::Shape;
use std::f64::consts::{PI, TAU};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Layout {
    Even,
    Random,
    Clustered,
    Logarithmic,
    Replicated,
    /// Even, but for a hole of a fifth of the domain.
    Gapped,
    /// Even, with every row twice.
    Copied,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Signal {
    /// One cycle.
    Wave { phase: f64 },
    /// A fall to half at `half`, as of a dose and its response.
    Knee { half: f64 },
    /// A fall by so many factors of e, with noise in proportion. If periodic, it rises again.
    Decay { folds: f64, periodic: bool },
    /// Zero, with a one here and there.
    Spikes,
    /// One cycle, read to a step of five times the noise.
    Rounded { phase: f64 },
    /// Exactly zero wherever a cycle is negative, as rainfall is.
    Dry { phase: f64 },
}

impl Signal {
    pub(crate) fn decays(self) -> bool {
        matches!(self, Self::Decay { .. })
    }

    /// The size of the signal near x.
    pub(crate) fn envelope(self, x: f64) -> f64 {
        match self {
            Self::Decay { folds, periodic: false } => (-folds * x).exp(),
            Self::Decay { folds, periodic: true } => (-folds / PI * (PI * x).sin().powi(2)).exp(),
            _ => 1.0,
        }
    }

    /// The first series without noise, if it is a smooth function.
    pub(crate) fn truth(self, x: f64) -> Option<f64> {
        match self {
            Self::Wave { phase } => Some((TAU * x + phase).sin()),
            Self::Knee { half } => Some(1.0 / (1.0 + x / half)),
            Self::Decay { .. } => Some(self.envelope(x)),
            Self::Spikes | Self::Rounded { .. } | Self::Dry { .. } => None,
        }
    }
}

/// The number of kinds of data. Successive cases take them in turn.
pub(crate) const KINDS: u32 = 13;

/// Case `index` for an entry point, unless that kind of data is not for it.
pub(crate) fn case(
    entry: &Entry,
    precision: Precision,
    index: u32,
    random: &mut Random,
) -> Option<Case> {
    let mut m = (12.0 * 20.0_f64.powf(random.uniform(0.0, 1.0).powi(2))) as usize;
    let phase = random.uniform(0.0, TAU);
    let wave = Signal::Wave { phase };
    let (layout, signal) = match index % KINDS {
        0 => (Layout::Even, wave),
        1 => (Layout::Random, wave),
        2 => (Layout::Clustered, wave),
        3 => (Layout::Logarithmic, wave),
        4 if entry.takes_weights => (Layout::Replicated, wave),
        5 if !entry.periodic => {
            (Layout::Logarithmic, Signal::Knee { half: precision.pick(0.05, 0.002) })
        }
        6 if entry.takes_weights && suits_a_decay(entry) => {
            m = precision.pick(100, 240) + random.below(40);
            (Layout::Even, Signal::Decay { folds: m as f64 / 8.0, periodic: entry.periodic })
        }
        7 => (Layout::Even, Signal::Spikes),
        8 if entry.takes_weights => (Layout::Replicated, Signal::Spikes),
        9 => (Layout::Gapped, wave),
        10 => (Layout::Even, Signal::Dry { phase }),
        11 => (Layout::Even, Signal::Rounded { phase }),
        12 if entry.takes_weights => (Layout::Copied, wave),
        _ => return None,
    };
    let weighting = match signal {
        _ if !entry.takes_weights => Weighting::Equal,
        Signal::Decay { .. } => [Weighting::Relative, Weighting::Sigmas][random.below(2)],
        _ => [Weighting::Equal, Weighting::Relative, Weighting::Sigmas][random.below(3)],
    };
    let noise = match signal {
        Signal::Wave { .. } | Signal::Rounded { .. } | Signal::Dry { .. } => 0.05,
        _ => 0.01,
    };
    let unit_noise = if weighting == Weighting::Sigmas { 1.0 } else { noise };
    let sites = sites(layout, m, precision, entry.periodic, random);

    let (mut rows, mut residual) = (Vec::new(), 0.0);
    for (i, &x) in sites.iter().enumerate() {
        // The spike in the middle keeps the train from being empty.
        let spike = f64::from(i == sites.len() / 2 || random.below(4) == 0);
        let truth = match signal {
            Signal::Rounded { .. } => (TAU * x + phase).sin(),
            Signal::Dry { .. } => (TAU * x + phase).sin().max(0.0),
            _ => signal.truth(x).unwrap_or(spike),
        };
        for _ in 0..if layout == Layout::Replicated { 2 + random.below(2) } else { 1 } {
            let spread = if weighting == Weighting::Equal { 1.0 } else { random.uniform(0.7, 1.4) };
            let sigma = noise * spread * signal.envelope(x);
            let y = [truth, (TAU * x).cos() * signal.envelope(x)].map(|f| {
                let y = f + sigma * random.normal().clamp(-3.0, 3.0);
                match signal {
                    Signal::Decay { .. } => f64::from(y as f32),
                    Signal::Rounded { .. } => on_grid(y, 2),
                    Signal::Dry { .. } if f == 0.0 => 0.0,
                    _ => on_grid(y, precision.pick(12, 20)),
                }
            });
            let weight = (unit_noise / sigma).powi(2);
            for _ in 0..if layout == Layout::Copied { 2 } else { 1 } {
                residual += weight * (y[0] - truth).powi(2);
                rows.push(Row { x, y, weight });
            }
        }
    }

    let intervals = sites.len() / if signal.decays() { 4 } else { 5 };
    let starts = (0..intervals).map(|i| sites[i * sites.len() / intervals]);
    let least_weight = rows.iter().map(|row| row.weight).fold(f64::MAX, f64::min);
    Some(Case {
        precision,
        layout,
        signal,
        weighting,
        noise: unit_noise,
        breakpoints: starts.chain([1.0]).collect(),
        target: 1.1 * residual.max(rows.len() as f64 * unit_noise * unit_noise),
        lambda: 0.01 * least_weight / (intervals as f64).powi(3),
        sites,
        rows,
        x_unit: Unit::PLAIN,
        y_units: [Unit::PLAIN; 2],
        weight_unit: 1.0,
        rounded: false,
    })
}

/// A constraint of size 1, or a shape that a decay lacks, would lie 10¹⁵ sigmas from it.
fn suits_a_decay(entry: &Entry) -> bool {
    let contrary = |shape: &Shape<f64>| matches!(shape, Shape::Increasing | Shape::Concave);
    entry.constraints.is_empty() && !entry.shapes.iter().any(contrary)
}

fn on_grid(value: f64, bits: i32) -> f64 {
    (value * 2.0_f64.powi(bits)).round() / 2.0_f64.powi(bits)
}

/// About m increasing sites from 0 to 1, without 1 if that is 0 again.
fn sites(
    layout: Layout,
    m: usize,
    precision: Precision,
    periodic: bool,
    random: &mut Random,
) -> Vec<f64> {
    let ratio: f64 = precision.pick(1e2, 1e4);
    let site = |i: usize| {
        let t = i as f64 / m as f64;
        match layout {
            Layout::Even | Layout::Replicated | Layout::Copied => t,
            Layout::Gapped => 0.8 * t + if t > 0.4 { 0.2 } else { 0.0 },
            Layout::Random => random.uniform(0.0, 1.0),
            // Six campaigns, each as long as the pause after it.
            Layout::Clustered => ((2 * (i % 6)) as f64 + random.uniform(0.0, 1.0)) / 11.0,
            Layout::Logarithmic => (ratio.powf(t) - 1.0) / (ratio - 1.0),
        }
    };
    let all = (1..m).map(site).chain([0.0, 1.0]).collect::<Vec<_>>();
    let mut sites = map(&all, |x| on_grid(x, precision.pick(10, 22)));
    sites.sort_by(f64::total_cmp);
    sites.dedup();
    sites.truncate(sites.len() - usize::from(periodic));
    sites
}
