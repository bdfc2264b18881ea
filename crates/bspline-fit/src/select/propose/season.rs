//! A period and its harmonics, from the periodogram.
//!
//! The data are put on an even grid, as the fitted curve plus the mean residual in each cell, and
//! are differenced to take out the trend. A season is a peak that stands far above the power on
//! both its sides.

use super::spectrum::add_power;
use crate::{
    data::order::{evenly, median},
    model::local::{Operator, Season},
    reduce::serial::leading_within,
    select::model::{Basis, Model, Stage, smoothness::Candidate},
    solve::lanes::number::sum,
};
use bspline_core::{Error, internal::Knots};
use std::{f64::consts::LN_2, sync::Arc};

/// The grid has a cell for each median spacing, up to `CELLS` or `CELLS_IN_A_PIECE` for each piece, whichever
/// is more.
const CELLS: usize = 1024;
const CELLS_IN_A_PIECE: usize = 8;
const FEWEST_CELLS: usize = 16;
const FEWEST_CYCLES: f64 = 2.5;
/// A sinusoid with fewer cells than this in a cycle is not determined by even sites.
const SHORTEST_CYCLE: f64 = 2.1;
/// The least and most frequencies on each side of a peak that give its background.
const SIDE: (usize, usize) = (8, 32);
/// −ln of the chance that noise passes for a season anywhere in the spectrum.
const MARGIN: f64 = 3.0;
/// −ln of the chance that noise passes for a harmonic.
const HARMONIC: f64 = 4.0;
/// A peak counts as a harmonic of a lower frequency only if that has at least this share of its power.
const SLIGHT: f64 = 0.02;
/// The longest gap between the phases of the sites, in cycles of a harmonic, that still determines the
/// harmonic.
const LONGEST_GAP: f64 = 0.58;
const MOST_HARMONICS: usize = 6;
/// The pieces in a cycle of the highest harmonic.
const PIECES_IN_A_CYCLE: f64 = 6.0;
const MOST_PIECES: usize = 1 << 16;

struct Periodogram {
    power: Vec<f64>,
    /// The number of entries between independent frequencies, which differ by one cycle in the whole record.
    unit: f64,
}

impl Periodogram {
    /// The index of the highest entry within half a `unit` of `at`.
    fn peak_near(&self, at: f64) -> usize {
        let near = (at - 0.5 * self.unit).round() as usize
            ..=((at + 0.5 * self.unit).round() as usize).min(self.power.len() - 1);
        near.max_by(|&a, &b| self.power[a].total_cmp(&self.power[b])).unwrap_or(0)
    }

    /// −ln of the chance that the background noise round entry k reaches that entry's power. The background
    /// is estimated from the median on each side, and its uncertainty fattens the tail of the distribution.
    fn surprise(&self, k: usize) -> f64 {
        let count = ((0.5 * k as f64 / self.unit) as usize).clamp(SIDE.0, SIDE.1);
        let side = |sign: f64| {
            let places = (0..count).map(|i| k as f64 + sign * (1.5 + i as f64) * self.unit);
            let inside = places
                .filter(|&at| at > 0.5 * self.unit)
                .filter_map(|at| self.power.get((at + 0.5) as usize));
            let mut side: Vec<f64> = inside.copied().collect();
            (side.len() as f64, if side.is_empty() { 1.0 } else { median(&mut side) })
        };
        let (below, above) = (side(-1.0), side(1.0));
        let (used, share) = (below.0 + above.0, below.0 / (below.0 + above.0));
        let background = below.1.powf(share) * above.1.powf(1.0 - share) / LN_2;
        0.5 * used * (self.power[k] / background / (0.5 * used)).ln_1p()
    }

    /// The place of a peak, between entries by a parabola.
    fn vertex(&self, k: usize) -> f64 {
        match self.power.get(k - 1..=k + 1) {
            Some(&[a, b, c]) if a.max(c) <= b && a + c < 2.0 * b => {
                k as f64 + 0.5 * (a - c) / (a + c - 2.0 * b)
            }
            _ => k as f64,
        }
    }

    /// Finds the most significant peak below the entry `highest`. Returns the place of its fundamental, the
    /// number of harmonics, and which harmonic the peak itself is.
    fn season(&self, highest: f64) -> Option<(f64, usize, usize)> {
        let (power, lowest) = (&self.power, FEWEST_CYCLES * self.unit);
        let least = (power.len() as f64 / self.unit).ln() + MARGIN;
        // Only the highest entry in each band of frequencies is tested. The bands widen with frequency, since
        // the spectrum grows flatter.
        let next = |&from: &usize| Some(from + (from / 3).max((3.0 * self.unit) as usize));
        let stretches = std::iter::successors(Some(lowest as usize), next)
            .take_while(|&from| from < highest as usize);
        // The power with the gain of the differencing roughly divided out.
        let flat = |k: usize| power[k] / (k as f64 * (2 * power.len() - k) as f64).powi(2);
        let tops = stretches.filter_map(|from| {
            (from..next(&from)?.min(highest as usize)).max_by(|&a, &b| flat(a).total_cmp(&flat(b)))
        });
        let peaks = tops
            .map(|k| self.peak_near(k as f64))
            .filter(|&k| k >= lowest as usize && k == self.peak_near(k as f64));
        let top = peaks
            .map(|k| (k, self.surprise(k)))
            .filter(|peak| peak.1 > least)
            .max_by(|a, b| a.1.total_cmp(&b.1))?
            .0;
        let (slight, top) = (SLIGHT * flat(top), self.vertex(top));
        let stands_out = |at: f64, least: f64| self.surprise(self.peak_near(at)) > least;
        let size = |k: usize| flat(self.peak_near(top / k as f64));
        let is_fundamental = |&k: &usize| {
            top / k as f64 >= lowest && size(k) > slight && stands_out(top / k as f64, 0.7 * least)
        };
        let rank = (2..=MOST_HARMONICS)
            .filter(is_fundamental)
            .max_by(|&a, &b| size(a).total_cmp(&size(b)))
            .unwrap_or(1);
        let base = top / rank as f64;
        let is_harmonic =
            |&k: &usize| base * k as f64 <= highest && stands_out(base * k as f64, HARMONIC);
        Some((base, (rank..=MOST_HARMONICS).rev().find(is_harmonic).unwrap_or(rank), rank))
    }
}

/// The season that the data seem to have, if any, and a simpler one with fewer harmonics to try beside it.
pub(crate) fn find(model: &Model, stage: &Stage) -> Result<Option<[Season; 2]>, Error> {
    let (series, x) = (model.series, &model.series.sites.x);
    if x.len() < FEWEST_CELLS {
        return Ok(None);
    }
    let (start, length) = (x[0], x[x.len() - 1] - x[0]);
    let most = CELLS.max(CELLS_IN_A_PIECE * stage.basis.knots.piece_count());
    let steps = (length / usual_spacing(x)).round().min(most as f64 - 1.0) as usize;
    let width = length / steps as f64;
    let centres: Vec<f64> = (0..=steps).map(|c| start + c as f64 * width).collect();
    let (mut cells, fitted, columns) =
        (model.values(stage, stage.best(), &centres)?, model.fitted(stage)?, series.sites.columns);
    let (weights, unit) = (series.sites.weights.as_deref(), series.sites.scaling.weight.sqrt());
    for k in 0..columns {
        let (residuals, mut first) = (series.residuals(fitted, k, weights.unwrap_or(&[])), 0);
        for (cell, centre) in cells[k..].iter_mut().step_by(columns).zip(&centres) {
            let end = first + leading_within(&x[first..], (f64::MIN, centre + 0.499 * width));
            if end > first {
                *cell += sum(&residuals[first..end])
                    / unit
                    / weights.map_or((end - first) as f64, |weights| sum(&weights[first..end]));
            }
            first = end;
        }
    }

    let mut power = vec![0.0; (3 * steps / 2).next_power_of_two().max(2)];
    for k in 0..columns {
        let slope = (cells[steps * columns + k] - cells[k]) / steps as f64;
        let rises: Vec<f64> = (0..steps)
            .map(|c| cells[(c + 1) * columns + k] - cells[c * columns + k] - slope)
            .collect();
        add_power(&rises, &mut power);
    }
    let size = 2.0 * power.len() as f64;
    let shortest_cycle = SHORTEST_CYCLE.max(2.0 * model.known.shortest / width);
    let found = Periodogram { power, unit: size / steps as f64 }.season(size / shortest_cycle);
    Ok(found.and_then(|(place, harmonics, rank)| {
        let period = width * size / place;
        let fewer = if rank > 1 { harmonics / rank } else { harmonics.div_ceil(2) };
        let simpler = determined(x, period / rank as f64, fewer)?;
        Some([
            determined(x, period, harmonics)
                .filter(|full| full.harmonics >= rank)
                .unwrap_or(simpler),
            simpler,
        ])
    }))
}

/// The season with as many of these harmonics as the phases of the sites determine: no gap among
/// the phases is much longer than half a cycle of the highest.
fn determined(x: &[f64], period: f64, harmonics: usize) -> Option<Season> {
    let mut phases: Vec<f64> =
        evenly(x.len(), CELLS).map(|i| ((x[i] - x[0]) / period).fract()).collect();
    phases.sort_unstable_by(f64::total_cmp);
    let gap = phases
        .windows(2)
        .fold(1.0 + phases[0] - phases[phases.len() - 1], |gap, pair| gap.max(pair[1] - pair[0]));
    Some(Season { period, harmonics: harmonics.min((LONGEST_GAP / gap) as usize) })
        .filter(|season| season.harmonics > 0)
}

/// About the median distance between neighbours, or less where the sites are uneven.
fn usual_spacing(x: &[f64]) -> f64 {
    median(&mut evenly(x.len() - 1, CELLS / 4).map(|i| x[i + 1] - x[i]).collect::<Vec<f64>>())
}

/// The pieces that a season needs on a domain.
pub(crate) fn pieces(season: Season, (start, end): (f64, f64)) -> usize {
    (PIECES_IN_A_CYCLE * season.harmonics as f64 * ((end - start) / season.period)).ceil() as usize
}

/// Even knots on a domain, unless they would be too many.
pub(crate) fn knots(
    model: &Model,
    (start, end): (f64, f64),
    pieces: usize,
) -> Option<Arc<Knots<f64>>> {
    let (order, round) = (model.kernels.order, model.kernels.round);
    let knot = |i: usize| match i + 1 == pieces + order {
        true => end,
        false => round(start + (end - start) * ((i as f64 + 1.0 - order as f64) / pieces as f64)),
    };
    let t = (pieces <= MOST_PIECES).then(|| (0..pieces + 2 * order - 1).map(knot).collect())?;
    Knots::new(order, t, false).ok().map(Arc::new)
}

/// The eight candidates for two seasons. Each season is tried with a free level and with a free line, and
/// with two spreads.
pub(crate) fn basis(knots: Arc<Knots<f64>>, seasons: [Season; 2]) -> Basis {
    let spreads = [[0.0, 4.0], if seasons[0] == seasons[1] { [2.0, 10.0] } else { [0.0, 4.0] }];
    let candidate = |lane: usize| Candidate {
        operator: Operator { q: 1 + lane / 2 % 2, season: Some(seasons[lane / 4]) },
        spread: spreads[lane / 4][lane % 2],
    };
    Basis { knots, candidates: std::array::from_fn(candidate) }
}
