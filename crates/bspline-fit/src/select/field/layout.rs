//! Where the automatic smoother puts the knots of an axis.
//!
//! Knots are even, or moved halfway to the quantiles of the points if those are uneven. A variable that spans
//! decades, or has a long tail, is also tried on a warped scale: the asinh((x − c)/s) that spreads its points
//! most evenly, which is a logarithm far from c. Knots and roughness are then even on that scale. Where a few
//! wide gaps take most of the range, the warped scale instead gives each gap one interval.

use crate::data::cloud::Cloud;
use bspline_core::{Error, internal::Knots};

/// The quantiles that describe an axis.
const QUANTILES: usize = 64;
/// Limits on the Kolmogorov distance of the points from a uniform distribution. Below `EVEN`, the knots are
/// even. Above `SKEWED`, a warped scale is tried if it halves the distance.
const EVEN: f64 = 0.08;
const SKEWED: f64 = 0.25;
/// Wide gaps are skipped if the points occupy less than this share of the domain.
const OCCUPIED: f64 = 0.15;
/// No interval is shorter than this share of the mean one. Its penalty would cost too many digits.
const SHORTEST: f64 = 0.15;

#[derive(Clone)]
pub(crate) struct Layout {
    pub(crate) domain: (f64, f64),
    periodic: bool,
    /// The number of different coordinates.
    pub(crate) levels: usize,
    /// The quantiles of the distinct coordinates, as shares of the domain.
    quantiles: Vec<f64>,
    /// The c and s of the warped scale, as shares of the domain.
    warp: Option<(f64, f64)>,
    /// The stretches between wide gaps, if there are such gaps; and whether this layout's scale skips the
    /// gaps.
    stretches: Vec<(f64, f64)>,
    skips_gaps: bool,
    /// Rounds to the nearest number of the caller's scalar.
    round: fn(f64) -> f64,
}

fn unevenness(quantiles: impl Iterator<Item = f64>) -> f64 {
    quantiles.enumerate().map(|(i, u)| (u - i as f64 / QUANTILES as f64).abs()).fold(0.0, f64::max)
}

/// The stretches of the sorted coordinates x between gaps of at least a tenth of the domain. Empty unless the
/// gaps take most of the domain and the stretches average ten coordinates, unlike the levels of a designed
/// experiment.
fn stretches(x: &[f64], (start, end): (f64, f64)) -> Vec<(f64, f64)> {
    let runs = x.chunk_by(|a, b| b - a < 0.1 * (end - start));
    let stretches: Vec<(f64, f64)> = runs.map(|run| (run[0], run[run.len() - 1])).collect();
    let occupied: f64 = stretches.iter().map(|(low, high)| high - low).sum();
    if occupied < OCCUPIED * (end - start) && x.len() >= 10 * stretches.len() {
        stretches
    } else {
        Vec::new()
    }
}

/// The ends of the unit interval on a warped scale.
fn warped_ends((c, s): (f64, f64)) -> (f64, f64) {
    ((-c / s).asinh(), ((1.0 - c) / s).asinh())
}

impl Layout {
    pub(crate) fn new(
        cloud: &Cloud,
        axis: usize,
        domain: (f64, f64),
        round: fn(f64) -> f64,
    ) -> Self {
        let mut x: Vec<f64> = cloud.along(axis).collect();
        x.sort_unstable_by(f64::total_cmp);
        x.dedup();
        let quantile = |i: usize| {
            let rank = (i * (x.len() - 1)) as f64 / QUANTILES as f64;
            let (low, high) = (x[rank as usize], x[rank.ceil() as usize]);
            ((low - domain.0) + rank.fract() * (high - low)) / (domain.1 - domain.0)
        };
        let (quantiles, periodic) =
            ((0..=QUANTILES).map(quantile).collect(), cloud.periods[axis].is_some());
        Self {
            domain,
            periodic,
            levels: x.len(),
            quantiles,
            warp: None,
            stretches: stretches(&x, domain),
            skips_gaps: false,
            round,
        }
    }

    pub(crate) fn is_warped(&self) -> bool {
        self.warp.is_some() || self.skips_gaps
    }

    /// A coordinate as a share of the domain, on this layout's scale.
    pub(crate) fn share(&self, x: f64) -> f64 {
        if self.skips_gaps {
            let below = self.stretches.iter().map(|&(low, high)| x.clamp(low, high) - low);
            return below.sum::<f64>() / self.occupied();
        }
        self.scaled((x - self.domain.0) / (self.domain.1 - self.domain.0))
    }

    fn occupied(&self) -> f64 {
        self.stretches.iter().map(|(low, high)| high - low).sum()
    }

    fn scaled(&self, u: f64) -> f64 {
        let Some((c, s)) = self.warp else { return u };
        let (low, high) = warped_ends((c, s));
        (((u - c) / s).asinh() - low) / (high - low)
    }

    /// The same axis on a warped scale, if its points are uneven enough to need one.
    pub(crate) fn warped(&self) -> Option<Self> {
        let uneven = |layout: &Self| unevenness(layout.quantiles.iter().map(|&u| layout.scaled(u)));
        if !self.periodic && !self.stretches.is_empty() {
            return Some(Self { skips_gaps: true, ..self.clone() });
        }
        if self.periodic || uneven(self) < SKEWED {
            return None;
        }
        let centres = [0, QUANTILES / 2, QUANTILES].map(|i| self.quantiles[i]);
        let warps = centres.into_iter().flat_map(|c| (1..40).map(move |j| (c, 0.5_f64.powi(j))));
        let scored = warps
            .map(|warp| Self { warp: Some(warp), ..self.clone() })
            .map(|layout| (uneven(&layout), layout));
        scored
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|best| best.0 < 0.5 * uneven(self))
            .map(|best| best.1)
    }

    /// The share of the domain below which this share of the knots lies.
    fn place(&self, share: f64) -> f64 {
        if let Some((c, s)) = self.warp {
            let (low, high) = warped_ends((c, s));
            return c + s * (low + share * (high - low)).sinh();
        }
        if self.periodic || unevenness(self.quantiles.iter().copied()) < EVEN {
            return share;
        }
        let inner = self
            .quantiles
            .iter()
            .enumerate()
            .map(|(i, &u)| (u.midpoint(i as f64 / QUANTILES as f64), u));
        let curve: Vec<(f64, f64)> =
            [(0.0, 0.0)].into_iter().chain(inner).chain([(1.0, 1.0)]).collect();
        let next = curve.partition_point(|point| point.0 <= share).clamp(1, curve.len() - 1);
        let (a, b) = (curve[next - 1], curve[next]);
        a.1 + (b.1 - a.1) * (share - a.0) / (b.0 - a.0)
    }

    /// The knots of this axis, with about `intervals` intervals.
    pub(crate) fn knots(&self, order: usize, intervals: usize) -> Result<Knots<f64>, Error> {
        let ((start, end), mut edges) = (self.domain, vec![self.domain.0]);
        let shortest =
            if self.is_warped() { 0.0 } else { SHORTEST * (end - start) / intervals as f64 };
        let across = |&(low, high): &(f64, f64)| {
            let n = (intervals as f64 * (high - low) / self.occupied()).round().max(1.0);
            (0..=n as usize).map(move |i| low + (high - low) * i as f64 / n)
        };
        let places: Vec<f64> = if self.skips_gaps {
            self.stretches.iter().flat_map(across).collect()
        } else {
            (1..intervals)
                .map(|i| start + (end - start) * self.place(i as f64 / intervals as f64))
                .collect()
        };
        for x in places.into_iter().map(self.round) {
            if x - edges[edges.len() - 1] > shortest && end - x > shortest {
                edges.push(x);
            }
        }
        Knots::from_edges(order, edges.into_iter().chain([end]), self.periodic)
    }
}
