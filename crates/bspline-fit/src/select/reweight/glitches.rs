//! Telling glitches from features, without a fit.
//!
//! A spike differs from the median of its neighbours. A **dropout** is a run that the record leaves by
//! a jump and rejoins by another, the opposite way. A **feature** is a run that rises gradually to one
//! top, and is too long to be a chance meeting of outliers; so is any stretch in which most points
//! disagree with the curve. Tied points act through their median.

use super::distance;
use crate::data::{order::median, record::Response};
use std::ops::Range;

/// The points on each side that a point is compared with.
const NEIGHBOURS: usize = 4;
/// A jump is this many standard deviations of a difference, and this many times the steps near it.
const JUMP_SIGMAS: f64 = 4.0;
const JUMP_RATIO: f64 = 2.5;
/// It also lies between two calm stretches: of so many sites on each side, all but two are within this
/// share of the jump from their median. The flank of a peak is not.
const CALM_SITES: usize = 8;
const CALM: f64 = 0.15;
/// A longer share of the record between two jumps is a level of the signal. At an end it is
/// half of that, unless the run is both stuck and far out.
const LONGEST_DROPOUT: f64 = 0.25;
/// Beyond this share, or at an end, a run must show more: it is stuck at one value, lies far outside
/// the rest of the record, or is left by the same jump as it was entered.
const SHORT_DROPOUT: f64 = 0.08;
/// Fewer sites than this cannot show which side of a jump is the record.
const FEWEST_SITES: usize = 20;
/// A feature has at least this many sites, and starts or ends below this share of its height.
const SHORTEST_FEATURE: usize = 3;
const GRADUAL: f64 = 0.6;
/// One of so many sites is resolved, so a jump within it is a glitch.
const BROAD: usize = 6;
/// In a shorter one, so is a site that is this many times as high as both its neighbours.
const TOWERING: f64 = 5.0;
/// A run is no feature if outliers would make this many like it in the record by chance.
const BY_CHANCE: f64 = 1e-3;
/// The share of normal noise that is suspect on one side.
const NORMAL_RATE: f64 = 0.006;
/// Where so many of so many neighbours are suspect, the curve is at fault and not they.
const CROWD: (usize, usize) = (11, 14);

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
        let sites = self.site_medians(&data.y, columns);
        let level = Self::medians(&sites, columns, (0..n).map(window));
        let at = |g: usize| &level[g * columns..][..columns];
        let steps: Vec<f64> = (0..n).map(|g| distance(at(g), at(g.saturating_sub(1)))).collect();
        let is_jump = |&g: &usize| {
            let (noise, near) = (
                sigma(self.0[g].start),
                (g.saturating_sub(2)..n.min(g + 3)).filter(|&other| other != g),
            );
            let jump = steps[g];
            let is_calm = |side: Range<usize>| {
                let middle =
                    Self::medians(&sites, columns, std::iter::once((side.clone(), usize::MAX)));
                let is_near = |&g: &usize| {
                    distance(&sites[g * columns..][..columns], &middle) <= CALM * jump + 2.0 * noise
                };
                side.filter(is_near).count() + 2 >= CALM_SITES
            };
            steps[g] > JUMP_SIGMAS * std::f64::consts::SQRT_2 * noise
                && steps[g] > JUMP_RATIO * near.map(|other| steps[other]).fold(0.0, f64::max)
                && is_calm(g.saturating_sub(CALM_SITES)..g)
                && is_calm(g..n.min(g + CALM_SITES))
        };
        let jumps: Vec<usize> = (1..n).filter(is_jump).collect();
        let change = |g: usize, k: usize| at(g)[k] - at(g - 1)[k];
        // What it costs to call a run a dropout, if it may be one.
        let blame = |run: Range<usize>| {
            let noise = sigma(self.0[run.start].start);
            let stuck = (run.start + 1..run.end).filter(|&g| {
                sites[g * columns..][..columns] == sites[(g - 1) * columns..][..columns]
            });
            let beyond = |k: usize| {
                let rest =
                    (0..n).step_by(1 + n / 1024).filter(|g| !run.contains(g)).map(|g| at(g)[k]);
                let (low, high) =
                    rest.fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
                (at(run.start.midpoint(run.end))[k] - low.midpoint(high)).abs() > high - low
            };
            let (stuck, beyond) = (2 * stuck.count() > run.len(), (0..columns).any(beyond));
            let (evident, sites) = (stuck || beyond, run.len() as f64);
            if run.start == 0 || run.end == n {
                return evident.then_some(if stuck && beyond { 0.5 * sites } else { sites });
            }
            let (a, b) = (run.start, run.end);
            let opposed = (0..columns)
                .map(|k| change(a, k) / steps[a] * (change(b, k) / steps[b]))
                .sum::<f64>()
                < 0.0;
            let returns = (0..columns)
                .all(|k| (change(a, k) + change(b, k)).abs() <= CALM * steps[a] + 3.0 * noise);
            (opposed && (evident || returns || sites <= SHORT_DROPOUT * n as f64)).then_some(sites)
        };
        for run in pair_jumps(&jumps, n, &blame) {
            dropped[self.0[run.start].start..self.0[run.end - 1].end].fill(true);
        }
        dropped
    }

    /// The rows of the features among residuals in standard deviations, of which those beyond `limit`
    /// are suspect.
    pub(super) fn features(
        &self,
        y: &[f64],
        residuals: &[f64],
        limit: f64,
        dropouts: &[bool],
    ) -> Vec<usize> {
        let (n, columns) = (self.0.len(), residuals.len() / dropouts.len());
        let (sites, zero) = (self.site_medians(residuals, columns), vec![0.0; columns]);
        let at = |g: usize| &sites[g * columns..][..columns];
        let heights: Vec<f64> = (0..n).map(|g| distance(at(g), &zero)).collect();
        let suspect = |g: usize| heights[g] > limit;
        // At a corner the residual towers too, but the record itself goes on by its usual steps.
        let record = self.site_medians(y, columns);
        let step = |g: usize| {
            distance(&record[g * columns..][..columns], &record[(g + 1) * columns..][..columns])
        };
        let leaves_record =
            |g: usize| step(g - 1).min(step(g)) > JUMP_RATIO * step(g - 2).max(step(g + 1));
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
        let short = runs.iter().filter(|run| run.len() < SHORTEST_FEATURE).flat_map(Range::clone);
        let lone: Vec<usize> = short.filter(|&g| heights[g] > 2.0 * limit).collect();
        let mut chosen = Vec::new();
        for run in &runs {
            // At an end, a feature shows only half of itself, and has few places to be by chance.
            let at_end = run.start == 0 || run.end == n;
            if run.len() + usize::from(at_end) < SHORTEST_FEATURE {
                continue;
            }
            // A short one must die away into the noise, which the garbage of a sensor's start does not.
            let inner = if run.start == 0 {
                [run.end - 1, run.end - 2]
            } else {
                [run.start, run.start + 1]
            };
            let [last, before] = inner.map(|g| heights[g]);
            if at_end && run.len() <= SHORTEST_FEATURE && last * (last / before) > 2.0 * limit {
                continue;
            }
            // A spike on a feature is not its top.
            let is_spike = |g: usize| {
                heights.get(g.wrapping_sub(2)..g + 3).is_some_and(|h| {
                    let (beside, slope) =
                        (h[1].max(h[3]), (h[1] - h[0]).abs().max((h[3] - h[4]).abs()));
                    let jumps = h[2] - beside > (JUMP_RATIO * slope).max(2.0 * limit);
                    jumps && (run.len() >= BROAD || (h[2] > TOWERING * beside && leaves_record(g)))
                })
            };
            // Nor is what lies beyond a cliff, between a short run and the end.
            let beyond_cliff = |g: usize| {
                let towers =
                    |outer: usize, inner: usize| heights[outer] > TOWERING * heights[inner];
                (run.start == 0 && (g + 1..run.end).any(|j| towers(j - 1, j)))
                    || (run.end == n && (run.start..g).any(|j| towers(j + 1, j)))
            };
            let is_glitch = |g: usize| is_spike(g) || (run.len() < BROAD && beyond_cliff(g));
            let rest: Vec<usize> = (0..run.len()).filter(|&i| !is_glitch(run.start + i)).collect();
            let own: Vec<f64> = rest.iter().map(|&i| heights[run.start + i]).collect();
            let kept: Vec<usize> = one_top(&own).into_iter().map(|i| rest[i]).collect();
            let top = kept.iter().fold(0.0, |top: f64, &i| top.max(heights[run.start + i]));
            let foot = |i: Option<&usize>| {
                i.is_some_and(|i| heights[run.start + i] <= (GRADUAL * top).max(2.0 * limit))
            };
            let rate = NORMAL_RATE
                + lone.iter().filter(|&&g| alike(g, run.start)).count() as f64 / n as f64;
            // The longer a chance run is, the less often it has one top.
            let places = if at_end { 2.0 } else { n as f64 };
            let chance = (1..=kept.len())
                .fold(places, |chance, i| chance * rate * (3.0 / i as f64).min(1.0));
            // A gap in the sites can make a flank look like a jump, but not both ends of the run.
            let (first, last) = (foot(kept.first()), foot(kept.last()));
            let dropped = run.clone().any(|g| dropouts[self.0[g].start]);
            let gradual = if dropped { first && last && top > 4.0 * limit } else { first || last };
            if gradual && 5 * kept.len() >= 4 * rest.len().max(run.len() - 1) && chance < BY_CHANCE
            {
                chosen.extend(kept.into_iter().map(|i| run.start + i));
            }
        }
        // A tie may be an outlier within a feature.
        let agreeing = |g: usize| {
            self.0[g].clone().filter(move |&i| {
                distance(&residuals[i * columns..][..columns], at(g)) <= 2.0 * limit
            })
        };
        chosen.into_iter().flat_map(agreeing).collect()
    }

    /// The rows that are `rejected`, where most of their neighbours are too.
    pub(super) fn crowds(&self, rejected: &[bool]) -> Vec<usize> {
        let lost: Vec<bool> =
            self.0.iter().map(|group| group.clone().all(|i| rejected[i])).collect();
        let mut crowded = vec![false; lost.len()];
        for (start, window) in lost.windows(CROWD.1).enumerate() {
            if window.iter().filter(|&&lost| lost).count() >= CROWD.0 {
                crowded[start..start + CROWD.1].fill(true);
            }
        }
        (0..lost.len()).filter(|&g| lost[g] && crowded[g]).flat_map(|g| self.0[g].clone()).collect()
    }

    /// The rejected rows that lie on the way from one level to another: between their trusted
    /// neighbours, where those differ by much more than the record does on either side.
    pub(super) fn edges(
        data: &Response,
        rejected: &[bool],
        sigma: &dyn Fn(usize) -> f64,
    ) -> Vec<usize> {
        let apart = |a: usize, b: usize| {
            distance(
                &data.y[a * data.columns..][..data.columns],
                &data.y[b * data.columns..][..data.columns],
            )
        };
        let trusted: Vec<usize> = (0..rejected.len()).filter(|&i| !rejected[i]).collect();
        let mut rows = Vec::new();
        for window in trusted.windows(4) {
            let (left, right, noise) = (window[1], window[2], sigma(window[1]));
            let outside = (apart(window[0], left) / (left - window[0]) as f64)
                .max(apart(right, window[3]) / (window[3] - right) as f64);
            let jump = apart(left, right);
            if jump > JUMP_SIGMAS * std::f64::consts::SQRT_2 * noise
                && jump > 1.5 * outside * (right - left).min(NEIGHBOURS) as f64
            {
                rows.extend((left + 1..right).filter(|&i| {
                    right - left <= CALM_SITES
                        && apart(left, i) + apart(i, right) <= jump + 6.0 * noise
                }));
            }
        }
        rows
    }

    /// For each row, the most by which a curve leaves the chord between two sites, at or next to its
    /// own. Where that is large, the sites do not resolve the curve.
    pub(super) fn bends(&self, x: &[f64], values: &[f64]) -> Vec<f64> {
        let (n, columns) = (self.0.len(), values.len() / x.len());
        let bend = |g: usize| {
            let [a, b, c] = [g - 1, g, g + 1].map(|g| self.0[g].start);
            let share = (x[b] - x[a]) / (x[c] - x[a]);
            let off = |k: usize| {
                let [a, b, c] = [a, b, c].map(|i| values[i * columns + k]);
                (b - a - (c - a) * share).abs()
            };
            (0..columns).map(off).fold(0.0, f64::max)
        };
        let bends: Vec<f64> =
            (0..n).map(|g| if g > 0 && g + 1 < n { bend(g) } else { 0.0 }).collect();
        let near =
            |g: usize| bends[g.saturating_sub(2)..n.min(g + 3)].iter().copied().fold(0.0, f64::max);
        (0..n).flat_map(|g| std::iter::repeat_n(near(g), self.0[g].len())).collect()
    }
}

/// The runs between jumps that are dropouts: the pairing that blames the fewest sites, where a jump
/// that is left alone costs as much as half the longest dropout.
fn pair_jumps(
    jumps: &[usize],
    n: usize,
    blame: &dyn Fn(Range<usize>) -> Option<f64>,
) -> Vec<Range<usize>> {
    let alone = 0.5 * LONGEST_DROPOUT * n as f64;
    // The least cost of the first i jumps, how many the last choice took, and its run.
    let mut best: Vec<(f64, usize, Option<Range<usize>>)> = vec![(0.0, 0, None)];
    for (i, &jump) in jumps.iter().enumerate() {
        let mut options = vec![(best[i].0 + alone, 1, None)];
        let before = if i == 0 { (1, 0..jump) } else { (2, jumps[i - 1]..jump) };
        for (taken, run) in
            [before].into_iter().chain((i + 1 == jumps.len()).then_some((1, jump..n)))
        {
            let is_short = run.len() as f64 <= 2.0 * alone;
            if let Some(cost) = is_short.then(|| blame(run.clone())).flatten() {
                options.push((best[i + 1 - taken].0 + cost, taken, Some(run)));
            }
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
