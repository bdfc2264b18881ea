//! Guards against two ways in which a local penalty goes slack for no good reason.
//!
//! **Beside a gap** the likelihood, which looks only at the sites, does not mind what the curve does.
//! So the curve between two knots is taken to leave the range of the nearby data by a half-normal
//! amount.
//!
//! **Where the noise is far above its level elsewhere**, the likeliest curve passes through it. A signal
//! that the sites resolve does not turn at every other one, as noise does.

use super::{Selector, Stage, places};
use crate::select::local::Estimate;
use bspline_core::{Error, internal::Knots};

/// The standard deviation of that amount, as a share of the range.
const REACH: f64 = 0.15;
/// The range of the nearby data counts as at least this share of the whole.
const LEAST_RANGE: f64 = 0.05;
/// A gap is this many mean spacings.
const GAP: f64 = 4.0;
/// The sites of an interval that give its range.
const SAMPLED: usize = 8;

/// A stretch is interpolated if so many rows on end each have this many degrees of freedom. It must
/// also hold a third of the sites, since a shorter one may be a burst of signal.
const INTERPOLATED: (usize, f64) = (12, 0.5);

impl Selector<'_> {
    /// Whether the best candidate passes through a stretch of data that zigzag, but not through all.
    pub(super) fn chases_scatter(&self, stage: &Stage) -> bool {
        let (data, fit, mut start) = (&self.data, stage.best(), 0);
        let y = |i: usize| data.y[i * data.columns];
        let mut zigzags = |run: &[f64]| {
            start += run.len();
            let [from, to] =
                [start - run.len(), start].map(|j| stage.places[j.min(stage.places.len() - 1)]);
            let turns =
                || (from + 1..to).filter(|&i| (y(i) > y(i - 1)) != (y(i + 1) > y(i))).count();
            run.len() >= INTERPOLATED.0.max(data.x.len() / 3)
                && to - from <= 2 * run.len()
                && 2 * turns() >= to - from
        };
        let runs = fit.freedom.chunk_by(|a, b| a.min(*b) > INTERPOLATED.1);
        fit.candidate.stray > 0.0 && runs.into_iter().any(&mut zigzags)
    }

    /// −2·ln of the prior of the widest swing.
    pub(super) fn swing_cost(
        &self,
        places: &[usize],
        knots: &Knots<f64>,
        fit: &Estimate,
    ) -> Result<f64, Error> {
        let (data, mut widest) = (&self.data, 0.0_f64);
        let hull = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.max(b.1));
        let empty = (f64::MAX, f64::MIN);
        // The middle of each interval, between the two sites that are nearest it.
        let probe = |ends: &[usize]| {
            let middle = data.x[ends[0]].midpoint(data.x[ends[1]]);
            let after = ends[0] + 1 + data.x[ends[0] + 1..ends[1]].partition_point(|&x| x < middle);
            [data.x[after - 1], middle, data.x[after]]
        };
        let probes: Vec<f64> = places.windows(2).flat_map(probe).collect();
        let spacing = (data.x[data.x.len() - 1] - data.x[0]) / data.x.len() as f64;
        let is_gap = |probe: &[f64]| probe[2] - probe[0] > GAP * spacing;
        if !probes.chunks(3).any(is_gap) {
            return Ok(0.0);
        }
        for k in 0..data.columns {
            let range = |ends: &[usize]| {
                let sites = places::cuts(ends[0], ends[1], SAMPLED.min(ends[1] - ends[0]));
                sites
                    .map(|i| data.scaling.inward(data.y[i * data.columns + k]))
                    .map(|y| (y, y))
                    .fold(empty, hull)
            };
            let ranges: Vec<(f64, f64)> = places.windows(2).map(range).collect();
            let whole = ranges.iter().copied().fold(empty, hull);
            let fitted = self.kernels.column(knots, &fit.coefficients, k, &probes)?;
            for (j, &[before, value, after]) in fitted.as_chunks().0.iter().enumerate() {
                let near = ranges[j.saturating_sub(1)..ranges.len().min(j + 2)].iter().copied();
                let (low, high) = near.fold((before.min(after), before.max(after)), hull);
                let unit = (high - low).max(LEAST_RANGE * (whole.1 - whole.0));
                if unit > 0.0 && is_gap(&probes[3 * j..]) {
                    widest = widest.max((value - high).max(low - value) / unit);
                }
            }
        }
        Ok((widest / REACH).powi(2))
    }
}
