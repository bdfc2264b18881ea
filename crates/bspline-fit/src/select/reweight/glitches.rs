//! Telling glitches from features, without a fit.
//!
//! A spike differs from the median of its neighbours. A **dropout** is a run that the record leaves by
//! a jump and rejoins by another, the opposite way. A **feature** is a run that rises gradually to one
//! top, and is too long to be a chance meeting of outliers. Tied points act through their median.

use super::distance;
use crate::data::{order::median, record::Response};
use std::ops::Range;

/// The points on each side that a point is compared with.
const NEIGHBOURS: usize = 4;
/// A jump is this many standard deviations of a difference, and this many times the steps near it.
const JUMP_SIGMAS: f64 = 4.0;
const JUMP_RATIO: f64 = 2.5;
/// A longer share of the record between two jumps is a level of the signal. At an end, half of it.
const LONGEST_DROPOUT: f64 = 0.25;
/// Fewer sites than this cannot show which side of a jump is the record.
const FEWEST_SITES: usize = 20;
/// A feature has at least this many sites, and starts or ends below this share of its height.
const SHORTEST_FEATURE: usize = 3;
const GRADUAL: f64 = 0.6;
/// A run is no feature if outliers would make this many like it in the record by chance.
const BY_CHANCE: f64 = 0.02;

/// The rows of each distinct site.
pub(super) struct Groups(Vec<Range<usize>>);

impl Groups {
    pub(super) fn new(x: &[f64]) -> Self {
        let mut start = 0;
        let range = |run: &[f64]| {
            start += run.len();
            start - run.len()..start
        };
        Self(x.chunk_by(|a, b| a == b).map(range).collect())
    }

    /// The number of sites that have such a row.
    pub(super) fn count_with(&self, wanted: impl Fn(usize) -> bool) -> usize {
        self.0.iter().filter(|&group| group.clone().any(&wanted)).count()
    }

    /// The median of each column, over the rows of each range but the one that `rows` also names.
    fn medians(
        list: &[f64],
        columns: usize,
        rows: impl Iterator<Item = (Range<usize>, usize)>,
    ) -> Vec<f64> {
        let (mut all, mut scratch) = (Vec::new(), Vec::new());
        for (range, own) in rows {
            for k in 0..columns {
                scratch.clear();
                scratch.extend(
                    range
                        .clone()
                        .filter(|&i| i != own || range.len() == 1)
                        .map(|i| list[i * columns + k]),
                );
                all.push(median(&mut scratch));
            }
        }
        all
    }

    fn site_medians(&self, list: &[f64], columns: usize) -> Vec<f64> {
        Self::medians(list, columns, self.0.iter().map(|group| (group.clone(), usize::MAX)))
    }

    /// For each row, the median of the rows at the nearest sites.
    pub(super) fn neighbour_medians(&self, data: &Response) -> Vec<f64> {
        let (groups, columns) = (&self.0, data.columns);
        let mut all = Vec::with_capacity(data.y.len());
        for (g, group) in groups.iter().enumerate() {
            let (mut low, mut high) = (g, g);
            while groups[high].end - groups[low].start <= 2 * NEIGHBOURS
                && high - low + 1 < groups.len()
            {
                (low, high) = (low.saturating_sub(1), (high + 1).min(groups.len() - 1));
            }
            let window = groups[low].start..groups[high].end;
            // Among many, a row's own value hardly moves the median, and one serves them all.
            if group.len() > NEIGHBOURS {
                all.extend(
                    Self::medians(&data.y, columns, std::iter::once((window, usize::MAX)))
                        .repeat(group.len()),
                );
            } else {
                all.extend(Self::medians(
                    &data.y,
                    columns,
                    group.clone().map(|i| (window.clone(), i)),
                ));
            }
        }
        all
    }

    /// Which rows lie in dropouts, where `sigma` gives the noise of each.
    pub(super) fn dropouts(&self, data: &Response, sigma: &dyn Fn(usize) -> f64) -> Vec<bool> {
        let (n, columns) = (self.0.len(), data.columns);
        let mut dropped = vec![false; data.y.len() / columns];
        if n < FEWEST_SITES {
            return dropped;
        }
        // A running median removes the spikes, and keeps a jump sharp.
        let window = |g: usize| (g.saturating_sub(3)..n.min(g + 4), usize::MAX);
        let level =
            Self::medians(&self.site_medians(&data.y, columns), columns, (0..n).map(window));
        let at = |g: usize| &level[g * columns..][..columns];
        let steps: Vec<f64> = (0..n).map(|g| distance(at(g), at(g.saturating_sub(1)))).collect();
        let is_jump = |&g: &usize| {
            let near = (g.saturating_sub(2)..n.min(g + 3)).filter(|&other| other != g);
            steps[g] > JUMP_SIGMAS * std::f64::consts::SQRT_2 * sigma(self.0[g].start)
                && steps[g] > JUMP_RATIO * near.map(|other| steps[other]).fold(0.0, f64::max)
        };
        let jumps: Vec<usize> = (1..n).filter(is_jump).collect();
        let opposed = |a: usize, b: usize| {
            (0..columns)
                .map(|k| {
                    (at(a)[k] - at(a - 1)[k]) / steps[a] * ((at(b)[k] - at(b - 1)[k]) / steps[b])
                })
                .sum::<f64>()
                < 0.0
        };
        for run in pair_jumps(&jumps, n, &opposed) {
            dropped[self.0[run.start].start..self.0[run.end - 1].end].fill(true);
        }
        dropped
    }

    /// The rows of the features among residuals in standard deviations, of which those beyond `limit`
    /// are suspect.
    pub(super) fn features(&self, residuals: &[f64], limit: f64, dropouts: &[bool]) -> Vec<usize> {
        let (n, columns) = (self.0.len(), residuals.len() / dropouts.len());
        let (sites, zero) = (self.site_medians(residuals, columns), vec![0.0; columns]);
        let at = |g: usize| &sites[g * columns..][..columns];
        let heights: Vec<f64> = (0..n).map(|g| distance(at(g), &zero)).collect();
        let suspect = |g: usize| heights[g] > limit && !dropouts[self.0[g].start];
        let alike =
            |a: usize, b: usize| at(a).iter().zip(at(b)).map(|(a, b)| a * b).sum::<f64>() > 0.0;
        let (mut runs, mut g): (Vec<Range<usize>>, usize) = (Vec::new(), 0);
        while g < n {
            let end = (g + 1..n)
                .find(|&next| !(suspect(g) && suspect(next) && alike(next - 1, next)))
                .unwrap_or(n);
            runs.extend(suspect(g).then_some(g..end));
            g = end;
        }
        // Outliers come alone or in pairs, mostly, so the short runs give their rate.
        let rate =
            runs.iter().map(|run| run.len()).filter(|&len| len < SHORTEST_FEATURE).sum::<usize>()
                as f64
                / n as f64;
        let mut rows = Vec::new();
        for run in runs.into_iter().filter(|run| run.len() >= SHORTEST_FEATURE) {
            let kept = one_top(&heights[run.clone()]);
            let top = kept.iter().fold(0.0, |top: f64, &i| top.max(heights[run.start + i]));
            let foot = |i: Option<&usize>| {
                i.is_some_and(|i| heights[run.start + i] <= (GRADUAL * top).max(2.0 * limit))
            };
            // Of the orders of L numbers, 2ᴸ⁻¹ have one top.
            let chance =
                (1..=kept.len()).fold(0.25 * n as f64, |chance, i| chance * 2.0 * rate / i as f64);
            if (foot(kept.first()) || foot(kept.last()))
                && 5 * kept.len() >= 4 * run.len()
                && chance < BY_CHANCE
            {
                rows.extend(kept.into_iter().flat_map(|i| self.0[run.start + i].clone()).filter(
                    |&i| {
                        // A tie may be an outlier within the feature.
                        let g = self.0.partition_point(|group| group.end <= i);
                        distance(&residuals[i * columns..][..columns], at(g)) <= 2.0 * limit
                    },
                ));
            }
        }
        rows
    }
}

/// The runs between jumps that are dropouts: the pairing that blames the fewest sites, where a jump
/// that is left alone costs as much as half the longest dropout.
fn pair_jumps(
    jumps: &[usize],
    n: usize,
    opposed: &dyn Fn(usize, usize) -> bool,
) -> Vec<Range<usize>> {
    let alone = 0.5 * LONGEST_DROPOUT * n as f64;
    // The least cost of the first i jumps, how many the last choice took, and its run.
    let mut best: Vec<(f64, usize, Option<Range<usize>>)> = vec![(0.0, 0, None)];
    for (i, &jump) in jumps.iter().enumerate() {
        let mut options = vec![(best[i].0 + alone, 1, None)];
        let mut offer = |taken: usize, run: Range<usize>| {
            options.push((best[i + 1 - taken].0 + run.len() as f64, taken, Some(run)))
        };
        if i == 0 {
            offer(1, 0..jump);
        } else if opposed(jumps[i - 1], jump) {
            offer(2, jumps[i - 1]..jump);
        }
        if i + 1 == jumps.len() {
            offer(1, jump..n);
        }
        best.extend(options.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)));
    }
    let (mut runs, mut i) = (Vec::new(), jumps.len());
    while i > 0 {
        runs.extend(best[i].2.clone());
        i -= best[i].1;
    }
    runs
}

/// The indices of a longest subsequence that rises to one top and then falls, to within the noise.
/// A very long run is taken whole.
fn one_top(heights: &[f64]) -> Vec<usize> {
    const NOISE: f64 = 3.0;
    let n = heights.len();
    if n > 64 {
        return (0..n).collect();
    }
    // The longest rise that ends at each place, in the order given.
    let rises = |order: Vec<usize>| {
        let mut chains: Vec<Vec<usize>> = vec![Vec::new(); n];
        for (done, &i) in order.iter().enumerate() {
            let before = order[..done].iter().filter(|&&j| heights[j] <= heights[i] + NOISE);
            chains[i] = before
                .map(|&j| &chains[j])
                .max_by_key(|chain| chain.len())
                .cloned()
                .unwrap_or_default();
            chains[i].push(i);
        }
        chains
    };
    let (up, down) = (rises((0..n).collect()), rises((0..n).rev().collect()));
    let top = (0..n).max_by_key(|&i| up[i].len() + down[i].len()).unwrap_or(0);
    up[top].iter().chain(down[top].iter().rev().skip(1)).copied().collect()
}
