//! Weights that resist outliers among scattered points.
//!
//! The [weight](crate::select::reweight::squares) is that of one variable: a bisquare with a flat
//! middle, of the residual that the point would have if it were left out. A narrow peak also has large
//! residuals, but so have its neighbours. So each point is judged against the noise level or the median
//! residual of its neighbours, whichever is larger. The start is each point's distance from the median
//! of their values.

use super::{
    growth::{Choice, Weighted, choose},
    layout::Layout,
};
use crate::{
    data::{cloud::Cloud, neighbours::nearest, order::median},
    reduce::products::{residuals, variances},
    select::reweight::squares::{bisquare, median_length},
    solve::field::Field,
};
use bspline_core::Error;

const NEIGHBOURS: usize = 15;
/// Where the neighbours' residuals give a scale, it counts by this share. Chance then seldom lifts it
/// above the noise level.
const LOCAL_SHARE: f64 = 0.7;
/// An extreme value marks missing data if a gap parts it from the others. The gap is this many times their
/// range; or the second share of it, if the value repeats and the others are many.
const SENTINEL: (f64, f64) = (5.0, 0.25);
const MAX_PASSES: usize = 4;
const MAX_STEPS: usize = 30;
/// The weights have settled when none changes by more than this.
const SETTLED: f64 = 0.02;

struct Judge<'a> {
    cloud: &'a Cloud,
    neighbours: Vec<u32>,
    sentinels: Vec<bool>,
}

impl Judge<'_> {
    /// The median of a quantity over the neighbours of point i that are no sentinels.
    fn near(&self, i: usize, quantity: impl Fn(usize) -> f64) -> f64 {
        let (count, mut list, mut length) =
            (self.neighbours.len() / self.cloud.len(), [0.0; NEIGHBOURS], 0);
        for j in self.neighbours[i * count..][..count]
            .iter()
            .map(|&j| j as usize)
            .filter(|&j| !self.sentinels[j])
        {
            (list[length], length) = (quantity(j), length + 1);
        }
        if length == 0 { quantity(i) } else { median(&mut list[..length]) }
    }

    /// The trust in each point, from its residuals and a factor on them.
    fn trust(&self, residuals: &[f64], factor: impl Fn(usize) -> f64) -> Vec<f64> {
        let (cloud, usual) = (self.cloud, median_length(self.cloud.columns));
        let length = |(i, row): (usize, &[f64])| {
            (row.iter().map(|r| r * r).sum::<f64>() * cloud.weights[i]).sqrt() * factor(i)
        };
        let lengths: Vec<f64> =
            residuals.chunks_exact(cloud.columns).enumerate().map(length).collect();
        let sound = || (0..cloud.len()).filter(|&i| !self.sentinels[i]);
        let size = |i: usize| cloud.value(i).iter().fold(0.0, |size: f64, y| size.max(y.abs()));
        // Exact data still have the error of the solver, and of the caller's rounding.
        let rounding = median(&mut sound().map(size).collect::<Vec<f64>>())
            * (64.0 * cloud.precision).max(1e-6);
        let sigma = median(&mut sound().map(|i| lengths[i]).collect::<Vec<f64>>()) / usual;
        let sigma = sigma
            .max(rounding.max((2.0 * cloud.least_variance).sqrt()) * cloud.usual_weight.sqrt())
            .max(f64::MIN_POSITIVE);
        let weight = |i: usize, scale: f64| bisquare(lengths[i] / scale, cloud.columns);
        let judged = |i: usize| match weight(i, sigma) {
            _ if self.sentinels[i] => 0.0,
            1.0 => 1.0,
            _ => weight(i, sigma.max(LOCAL_SHARE * self.near(i, |j| lengths[j]) / usual)),
        };
        (0..cloud.len()).map(judged).collect()
    }
}

/// The rows that hold a value such as −9999. A patch of them would vouch for each other.
fn sentinels(cloud: &Cloud) -> Vec<bool> {
    let mut marked = vec![false; cloud.len()];
    for column in 0..cloud.columns {
        let y: Vec<f64> = cloud.y[column..].iter().step_by(cloud.columns).copied().collect();
        let mut sorted = y.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let levels: Vec<&[f64]> = sorted.chunk_by(|a, b| a == b).collect();
        let n = levels.len();
        for (own, next, far) in
            [(0, 1, n - 1), (n - 1, n.max(2) - 2, 0)].into_iter().filter(|_| n > 2)
        {
            let (gap, range) = (
                (levels[own][0] - levels[next][0]).abs(),
                (levels[next][0] - levels[far][0]).abs(),
            );
            let least = if levels[own].len() > 1 && n > 20 { SENTINEL.1 } else { SENTINEL.0 };
            if gap > least * range && 2 * levels[own].len() < y.len() {
                marked.iter_mut().zip(&y).for_each(|(marked, &y)| *marked |= y == levels[own][0]);
            }
        }
    }
    if marked.contains(&false) { marked } else { vec![false; cloud.len()] }
}

/// The choice for the points that are trusted, and the trust in each.
pub(crate) fn reweight(
    cloud: &Cloud,
    order: usize,
    layouts: &[Layout],
) -> Result<(Choice, Vec<f64>), Error> {
    let scales: Vec<Layout> =
        layouts.iter().map(|layout| layout.warped().unwrap_or_else(|| layout.clone())).collect();
    let shares: Vec<f64> =
        cloud.x.iter().zip(scales.iter().cycle()).map(|(&x, layout)| layout.share(x)).collect();
    let neighbours = nearest(&shares, cloud.axes, NEIGHBOURS.min(cloud.len() - 1));
    let judge = Judge { cloud, neighbours, sentinels: sentinels(cloud) };
    let columns = cloud.columns;
    let pilot =
        |j: usize| cloud.y[j] - judge.near(j / columns, |i| cloud.y[i * columns + j % columns]);
    let mut trust = judge.trust(&(0..cloud.y.len()).map(pilot).collect::<Vec<f64>>(), |_| 1.0);
    let weigh =
        |trust: &[f64]| trust.iter().zip(&cloud.weights).map(|(t, w)| t * w).collect::<Vec<f64>>();
    let mut pass = 0;
    loop {
        let (at_choice, weights) = (trust.clone(), weigh(&trust));
        let data = Weighted { cloud, weights: &weights, points: trust.iter().sum(), order };
        let choice = choose(data, layouts)?;
        let (system, roughness) = choice.problem(data)?;
        let solved = Field::new(&system, Some(&roughness))?.solve(&choice.rho, cloud, &weights)?;
        // The variance of the fit at each point without that point, over the point's own.
        let alone = |(i, v): (usize, f64)| v * cloud.weights[i] / (1.0 - v * weights[i]).max(1e-3);
        let alone: Vec<f64> = variances(&system.lattice, cloud, &solved.covariance)
            .into_iter()
            .enumerate()
            .map(alone)
            .collect();
        let mut left = solved.residuals;
        for step in 0..MAX_STEPS {
            let wanted =
                judge.trust(&left, |i| (1.0 + trust[i] * alone[i]) / (1.0 + alone[i]).sqrt());
            // Neighbours can take turns at being the outlier, which shorter steps bring to an end.
            let (share, mut change) = (1.0 / (1 + step / 8).pow(2) as f64, 0.0_f64);
            for (trust, wanted) in trust.iter_mut().zip(wanted) {
                let next = *trust + (wanted - *trust) * share;
                change = change.max((next - *trust).abs());
                *trust = if wanted == 0.0 && next < 0.1 { 0.0 } else { next };
            }
            if change < SETTLED {
                break;
            }
            let (system, roughness) =
                choice.problem(Weighted { weights: &weigh(&trust), ..data })?;
            let field = Field::new(&system, Some(&roughness))?;
            left =
                residuals(&system.lattice, cloud, &field.coefficients(&field.trial(&choice.rho)?));
        }
        pass += 1;
        let moved =
            trust.iter().zip(at_choice).filter(|(now, then)| (*now - then).abs() > 0.5).count();
        if pass == MAX_PASSES || moved <= if pass == 1 { 0 } else { cloud.len() / 1000 } {
            return Ok((choice, trust));
        }
    }
}
