//! A sample as counts in bins that are finer than any feature of its density.
//!
//! Bins are even on the scale asinh((x − c)/s), which is linear across the bulk of the sample and a
//! logarithm far out. So a heavy tail or one far value takes few of them. A bin that holds much of the
//! sample is halved. If the values were rounded, every edge lies midway between two of their levels.

use super::{copies::greatest_common_divisor, order::quantile};
use bspline_core::{Error, internal::check};

/// The number of bins before any is halved.
const BINS: usize = 128;
/// A bin is halved, if it can be, while it holds more than both this share of the sample and this many
/// values.
const FULLEST: (f64, f64) = (1.0 / 200.0, 6.0);
const MOST_HALVINGS: usize = 24;
/// Where the support has no bound, the bins extend beyond the sample by this share of its range on the scale
/// u. That range is capped, so far values add little.
const MARGIN: f64 = 0.25;
/// The width s of the scale, in interquartile ranges.
const BULK: f64 = 2.0;

/// u = asinh((x − centre)/width), or with no `bend` just (x − centre)/width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub(crate) centre: f64,
    pub(crate) width: f64,
    pub(crate) bend: bool,
}

impl Scale {
    pub(crate) fn u(self, x: f64) -> f64 {
        let v = (x - self.centre) / self.width;
        if self.bend { v.asinh() } else { v }
    }

    pub(crate) fn x(self, u: f64) -> f64 {
        self.centre + self.width * if self.bend { u.sinh() } else { u }
    }

    /// dx/du.
    pub(crate) fn stretch(self, x: f64) -> f64 {
        if self.bend { self.width.hypot(x - self.centre) } else { self.width }
    }
}

pub(crate) struct Histogram {
    pub(crate) scale: Scale,
    /// The edges of the bins, on the scale u.
    pub(crate) edges: Vec<f64>,
    pub(crate) counts: Vec<f64>,
}

/// Sorted values. `before` holds the total weight before each value and after the last, and is empty if every
/// weight is 1.
struct Sorted {
    x: Vec<f64>,
    before: Vec<f64>,
}

impl Sorted {
    /// Weights are scaled to add up to the effective sample size (Kish 1965).
    fn new(mut x: Vec<f64>, weights: Option<Vec<f64>>) -> Self {
        let Some(weights) = weights else {
            // Sort integer keys that have the same order as the values, which is faster.
            let key = |bits: u64| bits ^ (((bits as i64 >> 63) as u64) >> 1);
            x.iter_mut().for_each(|x| *x = f64::from_bits(key(x.to_bits())));
            x.sort_unstable_by_key(|x| x.to_bits() as i64);
            x.iter_mut().for_each(|x| *x = f64::from_bits(key(x.to_bits())));
            return Self { x, before: Vec::new() };
        };
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        let mut pairs: Vec<(f64, f64)> =
            x.into_iter().zip(weights.iter().map(|w| w / heaviest)).collect();
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let (sum, squares) =
            pairs.iter().fold((0.0, 0.0), |sums, pair| (sums.0 + pair.1, sums.1 + pair.1 * pair.1));
        let mut before = vec![0.0];
        pairs
            .iter()
            .for_each(|pair| before.push(before[before.len() - 1] + pair.1 * sum / squares));
        Self { x: pairs.into_iter().map(|pair| pair.0).collect(), before }
    }

    fn weight_before(&self, i: usize) -> f64 {
        self.before.get(i).copied().unwrap_or(i as f64)
    }

    /// The weight below a value.
    fn below(&self, edge: f64) -> f64 {
        self.weight_before(self.x.partition_point(|&x| x < edge))
    }

    fn quantile(&self, share: f64) -> f64 {
        let wanted = share * self.weight_before(self.x.len());
        let i = if self.before.is_empty() {
            wanted as usize
        } else {
            self.before.partition_point(|&w| w <= wanted) - 1
        };
        self.x[i.min(self.x.len() - 1)]
    }

    /// How many times the whole sample appears. If many values repeat more often than that, they were
    /// rounded, and it also returns their lattice: the commonest value, and the step. `precision` is the ε of
    /// the values.
    fn repeats(&self, precision: f64) -> (usize, Option<(f64, f64)>) {
        // A difference of rounded values, such as a duration, carries the ε of its larger terms. That is
        // still far below the distance between the values of a continuous sample.
        let share = precision.sqrt().min(0.01 / self.x.len() as f64);
        let blur = share * (self.quantile(0.75) - self.quantile(0.25));
        let runs = || self.x.chunk_by(|a, b| b - a <= blur.max(4.0 * precision * a.abs()));
        let mut appearances = 0;
        let _ = runs().find(|run| {
            appearances = greatest_common_divisor(appearances, run.len());
            appearances == 1
        });
        // With few distinct values, their counts can share a factor by chance.
        let appearances = if runs().nth(20).is_some() { appearances } else { 1 };
        let levels: Vec<&[f64]> = runs().filter(|run| run.len() > appearances).collect();
        // One common value, such as zero, says nothing about the rounding of the others.
        let most = levels.iter().map(|run| run.len()).max().unwrap_or(0);
        if 10 * (levels.iter().map(|run| run.len()).sum::<usize>() - most) < self.x.len() - most {
            return (appearances, None);
        }
        let mut steps: Vec<f64> = levels.windows(2).map(|pair| pair[1][0] - pair[0][0]).collect();
        let commonest = levels.iter().max_by_key(|run| run.len()).map(|run| run[0]);
        (
            appearances,
            commonest
                .filter(|_| !steps.is_empty())
                .map(|level| (level, quantile(&mut steps, 0.25))),
        )
    }
}

impl Histogram {
    /// The values must be finite and within the `support`, whose ends may be infinite, and the weights
    /// positive. `precision` is the ε of the caller's scalar. At an end where the density `stays_high`, the
    /// bins stop at the bound of the support, or at the last value if there is no bound.
    pub(crate) fn new(
        x: Vec<f64>,
        weights: Option<Vec<f64>>,
        support: (f64, f64),
        stays_high: [bool; 2],
        bend: bool,
        precision: f64,
    ) -> Result<Self, Error> {
        let sample = Sorted::new(x, weights);
        let (low, high) =
            sample.x.first().zip(sample.x.last()).map_or((0.0, 0.0), |(a, b)| (*a, *b));
        check::at_least(
            "distinct values",
            2,
            usize::from(!sample.x.is_empty()) + usize::from(low < high),
        )?;
        check::no_overflow::<f64, f64>("the range of the sample", &[4.0 * (high - low)])?;
        let (appearances, lattice) = sample.repeats(precision);
        let bulk = (sample.quantile(0.75) - sample.quantile(0.25))
            .max(lattice.map_or(0.0, |lattice| lattice.1));
        let width = if bulk > 0.0 && bend { BULK * bulk } else { high - low };
        let scale = Scale { centre: sample.quantile(0.5), width, bend };

        // If the values were rounded, move an edge to midway between two of their levels.
        let snapped = |x: f64| {
            lattice.map_or(x, |(level, step)| level + (((x - level) / step).floor() + 0.5) * step)
        };
        let (step, margin) = (
            lattice.map_or(0.0, |lattice| lattice.1),
            MARGIN * (scale.u(high) - scale.u(low)).min(4.0),
        );
        let start = snapped(scale.x(scale.u(low) - margin).min(low - step)).max(support.0);
        let end = snapped(scale.x(scale.u(high) + margin).max(high + step)).min(support.1);
        let edge = |bound: f64, last: f64| if bound.is_finite() { bound } else { last };
        let start = if stays_high[0] { edge(support.0, low - 0.5 * step) } else { start };
        let end = if stays_high[1] { edge(support.1, high + 0.5 * step) } else { end };
        let ends = (scale.u(start), scale.u(end));
        check::no_overflow::<f64, f64>("the range of the sample", &[ends.1 - ends.0])?;
        let first = (1..BINS)
            .map(|i| snapped(scale.x(ends.0 + (ends.1 - ends.0) * i as f64 / BINS as f64)));
        let mut edges: Vec<f64> = [start]
            .into_iter()
            .chain(first.filter(|&x| start < x && x < end))
            .chain([end])
            .collect();
        edges.dedup();

        let total = sample.weight_before(sample.x.len());
        let below =
            |edge: f64| if edge == end { total } else { sample.below(edge) } / appearances as f64;
        let fullest = (FULLEST.0 * below(end)).max(FULLEST.1);
        // The fit must tell the bins apart in the caller's scalar.
        let narrowest = 64.0 * precision * (ends.1 - ends.0);
        for _ in 0..MOST_HALVINGS {
            let middle = |bin: &[f64]| {
                let (left, right) = (scale.u(bin[0]), scale.u(bin[1]));
                // Many equal values, such as the zeros of daily rain, would have their bin halved for ever.
                let within = &sample.x[sample.x.partition_point(|&x| x < bin[0])
                    ..sample.x.partition_point(|&x| x < bin[1])];
                let middle = snapped(scale.x(left + 0.499 * (right - left)));
                let central = *within.get(within.len() / 2)?;
                let tied = if lattice.is_some() {
                    0.0
                } else {
                    below(central.next_up().min(bin[1])) - below(central)
                };
                let is_full =
                    below(bin[1]) - below(bin[0]) - tied > fullest && right - left > narrowest;
                (is_full && bin[0] < middle && middle < bin[1]).then_some(middle)
            };
            let more: Vec<f64> = edges.windows(2).filter_map(middle).collect();
            if more.is_empty() {
                break;
            }
            edges.extend(more);
            edges.sort_by(f64::total_cmp);
        }
        let counts = edges.windows(2).map(|bin| below(bin[1]) - below(bin[0])).collect();
        Ok(Self { scale, edges: edges.into_iter().map(|x| scale.u(x)).collect(), counts })
    }
}
