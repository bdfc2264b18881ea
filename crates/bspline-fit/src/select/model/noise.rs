//! Noise whose level varies: along x, or with the level of the curve.
//!
//! The sites are put in groups, by x or by fitted value. Each group has a log-weight, and the log-weights are
//! a [random walk](super::walk) like the penalty's.

use super::{
    priors::{NOISE_TREND, NOISES, STEEPEST_NOISE},
    walk::Walk,
};
use crate::{
    data::{range::range, series::Series},
    reduce::serial::leading_within,
    solve::lanes::number::{LANES, Lanes, sum, sum_of},
};
use bspline_core::internal::{Knots, wrap};
use std::ops::Range;

/// The most groups is this or 2·√m for m sites, whichever is larger.
const GROUPS: usize = 64;
/// A group has at least so many readings.
const SMALLEST_GROUP: usize = 8;
/// The fewest sites over which the tails of the noise are judged.
const TAIL_WINDOW: f64 = 24.0;
const MAX_STEPS: usize = 12;
/// The mean change of a log-weight at which the steps end.
const SETTLED: f64 = 0.02;

/// The residuals of a fit, by site.
pub(crate) struct Residuals<'a> {
    /// The weighted squared residuals, at the caller's weights.
    pub(crate) squares: Vec<f64>,
    /// The degrees of freedom that the fit takes from each site. Empty if they are negligible.
    pub(crate) leverages: Vec<f64>,
    /// The fitted values. Empty if a value has several components.
    levels: &'a [f64],
}

impl<'a> Residuals<'a> {
    /// `spreads` holds the standard deviation of each fitted value for σ = 1, and the factors on the weights
    /// that the fit used. Without it the leverages are neglected.
    pub(super) fn new(
        series: &Series,
        fitted: &'a [f64],
        spreads: Option<(Vec<f64>, &[f64])>,
    ) -> Self {
        let columns = series.sites.columns;
        let mut squares = series.residuals(fitted, 0, &[]);
        squares.iter_mut().for_each(|r| *r *= *r);
        for k in 1..columns {
            squares
                .iter_mut()
                .zip(series.residuals(fitted, k, &[]))
                .for_each(|(sum, r)| *sum += r * r);
        }
        squares.iter_mut().zip(&series.hidden).for_each(|(sum, hidden)| *sum += hidden);
        let (mut leverages, factors) = spreads.unwrap_or_default();
        for (i, own) in leverages.iter_mut().enumerate() {
            *own = (*own * *own * series.sites.weight(i) * factors.get(i).unwrap_or(&1.0))
                .min(series.count(i));
        }
        Self { squares, leverages, levels: if columns == 1 { fitted } else { &[] } }
    }

    /// The sums over each of `count` groups. Each of the `runs` is a range of sites and the group that it is
    /// in.
    fn sums(&self, series: &Series, runs: &[(Range<usize>, usize)], count: usize) -> Vec<Sums> {
        let mut sums = vec![Sums::default(); count];
        for (sites, group) in runs {
            let (own, squares) = (&mut sums[*group], &self.squares[sites.clone()]);
            let freedom = series.count_of(sites.clone())
                - sum(self.leverages.get(sites.clone()).unwrap_or(&[]));
            own.sites += sites.len() as f64;
            own.freedom += freedom.max(0.0) * series.sites.columns as f64;
            own.squares += sum(squares);
            own.fourth_powers += sum_of(squares, |square| square * square);
        }
        sums
    }
}

#[derive(Clone, Copy, Default)]
struct Sums {
    sites: f64,
    freedom: f64,
    squares: f64,
    fourth_powers: f64,
}

/// How much more the squared residuals of neighbouring sites scatter than they would for normal noise. Heavy
/// tails tell less about the noise level, so the log-likelihood is divided by this factor. Skewed noise would
/// otherwise pass for uneven, and its large values would be weighted down.
fn tail_factor(groups: &[Sums]) -> f64 {
    let (mut window, mut total, mut counted) = (Sums::default(), 0.0, 0.0);
    for (j, own) in groups.iter().enumerate() {
        window.sites += own.sites;
        window.freedom += own.freedom;
        window.squares += own.squares;
        window.fourth_powers += own.fourth_powers;
        if window.sites >= TAIL_WINDOW || j + 1 == groups.len() {
            let Sums { sites, freedom, squares, fourth_powers } = std::mem::take(&mut window);
            let ratio = (fourth_powers / squares / squares - 1.0 / sites) * (freedom + 2.0) / 2.0;
            if ratio.is_finite() {
                (total, counted) = (total + ratio * sites, counted + sites - 1.0);
            }
        }
    }
    // Chance and a level that truly varies lift the ratio a little, and a short window shows only
    // part of a heavy tail.
    (total / counted - 0.3).max(1.0).powf(1.6)
}

/// The estimate of uneven noise.
#[derive(Clone)]
pub(crate) struct Profile {
    /// The factor on the weight of each site. Their geometric mean over the readings is 1.
    pub(crate) factors: Vec<f64>,
    pub(crate) by_level: bool,
    /// What the prior of the walk, and the odds against uneven noise, add to the score.
    pub(crate) cost: f64,
}

impl Profile {
    /// The best of the candidates for uneven noise, or `None` if none beats even noise on these residuals.
    /// `odds` holds the costs of noise that varies along x, and with the level of the curve.
    pub(crate) fn estimate(series: &Series, left: &Residuals, odds: [f64; 2]) -> Option<Self> {
        let m = series.len();
        let count =
            m.min((series.sites.count / SMALLEST_GROUP).min(GROUPS.max(2 * m.isqrt()))).max(2);
        let (by_levels, middles) = along_level(left.levels, count);
        let groups = [along_x(m, count), by_levels];
        let sums = groups.each_ref().map(|runs| left.sums(series, runs, count));
        let by_level = NOISES.map(|noise| usize::from(noise.1 && !left.levels.is_empty()));
        let tails = sums.each_ref().map(|groups| tail_factor(groups));
        let tails = Lanes::from_fn(|lane| tails[by_level[lane]]);
        let column = |part: fn(&Sums) -> f64| -> Vec<Lanes> {
            (0..count)
                .map(|j| Lanes::from_fn(|lane| part(&sums[by_level[lane]][j])) / tails)
                .collect()
        };
        let mut walk =
            Walk::new(count, false, Lanes(NOISES.map(|noise| noise.0)), NOISE_TREND.into());
        let squares = column(|sums| sums.squares);
        walk.freedom = column(|sums| sums.freedom);

        let (freedom, total) =
            sums[0].iter().fold((0.0, 0.0), |all, own| (all.0 + own.freedom, all.1 + own.squares));
        let even = (freedom / total).ln();
        if !(even.abs() < 600.0) {
            return None;
        }
        let mut g = vec![Lanes::from(even); count];
        for _ in 0..MAX_STEPS {
            set_sizes(&mut walk.sizes, &squares, &g);
            if (walk.step(&mut g) * tails).0.iter().all(|&change| change < SETTLED * freedom) {
                break;
            }
        }
        if !left.levels.is_empty() {
            let weight = series.sites.weights.as_deref().map_or(m as f64, sum)
                * series.sites.scaling.weight
                / series.readings;
            bound_slopes(
                &mut g,
                &middles,
                Lanes::from_fn(|lane| {
                    if by_level[lane] == 1 { STEEPEST_NOISE * weight.sqrt() } else { f64::MAX }
                }),
            );
        }
        set_sizes(&mut walk.sizes, &squares, &g);
        let costs = walk.cost(&g) + Lanes::from_fn(|lane| odds[by_level[lane]]);
        let scores = (0..count).fold(costs, |sum, j| sum + walk.sizes[j] - walk.freedom[j] * g[j])
            - Lanes::from(freedom * (1.0 - even)) / tails;
        let lane = (0..LANES)
            .filter(|&lane| scores.0[lane].is_finite())
            .min_by(|&a, &b| scores.0[a].total_cmp(&scores.0[b]))?;

        if scores.0[lane] > 0.0 {
            return None;
        }
        let runs = &groups[by_level[lane]];
        let mean = runs
            .iter()
            .map(|(sites, group)| series.count_of(sites.clone()) * g[*group].0[lane])
            .sum::<f64>()
            / series.readings;
        let mut factors = Vec::with_capacity(m);
        runs.iter()
            .for_each(|(sites, group)| factors.resize(sites.end, (g[*group].0[lane] - mean).exp()));
        Some(Self { factors, by_level: by_level[lane] == 1, cost: costs.0[lane] * tails.0[lane] })
    }
}

bspline_linalg::vectorised! {
    fn set_sizes(sizes: &mut [Lanes], squares: &[Lanes], g: &[Lanes]) {
        for ((size, &squares), &g) in sizes.iter_mut().zip(squares).zip(g) {
            *size = squares * g.exp();
        }
    }
}

/// Raises the log-weights g until σ changes by at most `slope` times the change in level between groups.
/// Otherwise a curve could follow a peak only slightly, and explain the rest as noise at that level.
fn bound_slopes(g: &mut [Lanes], levels: &[f64], slope: Lanes) {
    let mut sigmas: Vec<Lanes> = g.iter().map(|&g| (g * -0.5).exp()).collect();
    let pairs = (1..g.len()).map(|j| (j, j - 1));
    for (j, before) in pairs.clone().chain(pairs.rev().map(|(j, before)| (before, j))) {
        sigmas[j] = sigmas[j].min(
            sigmas[before] + (slope * (levels[j] - levels[before]).abs().max(f64::MIN_POSITIVE)),
        );
    }
    for (g, sigma) in g.iter_mut().zip(sigmas) {
        *g = Lanes::from_fn(|lane| {
            if slope.0[lane] < f64::MAX { -2.0 * sigma.0[lane].ln() } else { g.0[lane] }
        });
    }
}

/// The logarithm of the `precisions`, given at sorted x, interpolated at the Greville abscissa of each
/// B-spline. As coefficients these values give Schoenberg's approximation, which cannot overshoot.
pub(crate) fn log_precisions(knots: &Knots<f64>, x: &[f64], precisions: &[f64]) -> Vec<f64> {
    let at_middle = |j: usize| {
        let own =
            if knots.order > 1 { &knots.t[j + 1..j + knots.order] } else { &knots.t[j..j + 2] };
        let middle = own[0] + own.iter().map(|t| (t - own[0]) / own.len() as f64).sum::<f64>();
        let middle = if knots.periodic { wrap(knots.domain(), middle).0 } else { middle };
        let after = x.partition_point(|&x| x < middle).clamp(1, x.len() - 1);
        let share = if x[after] > x[after - 1] {
            ((middle - x[after - 1]) / (x[after] - x[after - 1])).clamp(0.0, 1.0)
        } else {
            0.0
        };
        (1.0 - share) * precisions[after - 1].ln() + share * precisions[after].ln()
    };
    (0..knots.dim()).map(at_middle).collect()
}

/// Splits m sites along x into `count` groups of equal size. Returns the sites and the index of each.
fn along_x(m: usize, count: usize) -> Vec<(Range<usize>, usize)> {
    let edge = |j: usize| (j as u64 * m as u64 / count as u64) as usize;
    (0..count).map(|j| (edge(j)..edge(j + 1), j)).collect()
}

/// Groups the sites by fitted value. Returns the runs of consecutive sites that share a group, and the middle
/// level of each group. The groups have equal widths in √(level − least level), since noise changes fastest
/// near the least level.
fn along_level(levels: &[f64], count: usize) -> (Vec<(Range<usize>, usize)>, Vec<f64>) {
    let Ok((low, high)) = range::<f64, f64>("levels", levels) else { return Default::default() };
    let level = |place: f64| low + (high - low) * (place / count as f64).powi(2);
    let (mut runs, mut start) = (Vec::new(), 0);
    while let Some(first) = levels.get(start) {
        let group =
            ((((first - low) / (high - low)).sqrt() * count as f64) as usize).min(count - 1);
        let bounds = (
            level(group as f64),
            if group + 1 < count { level(group as f64 + 1.0) } else { f64::MAX },
        );
        let end = start + 1 + leading_within(&levels[start + 1..], bounds);
        runs.push((std::mem::replace(&mut start, end)..end, group));
    }
    (runs, (0..count).map(|j| level(j as f64 + 0.5)).collect())
}
