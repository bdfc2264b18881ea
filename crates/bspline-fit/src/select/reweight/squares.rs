//! Squares, with weights that resist outliers and that follow the level of the noise.
//!
//! **Outliers.** A point's weight falls smoothly from 1 to 0 as its residual goes from 2.5 to 5
//! standard deviations: Tukey's bisquare with a flat middle, which loses about 1% on normal noise.
//! The residual is that of the fit without the point, over its own standard deviation, so a point at
//! an end can neither hide nor be blamed for the curve's uncertainty there. Where the curve bends
//! sharply from site to site, as at the top of a peak, a share of that bend counts as noise.
//!
//! Such weights need a good start, and a curve whose smoothness varies could follow a few outliers
//! for good. So the [glitches](super::glitches) that medians show start at zero, and the first pass is
//! stiff. That rejects narrow peaks too, and those are given back before each later pass.
//!
//! **Varying noise.** After each choice, [σ(x)](super::scale) is fitted to the residuals.

use super::{
    Chosen, Loss, distance,
    glitches::Groups,
    scale::{Profile, informative, local_medians},
};
use crate::{
    data::{
        order::quantile,
        record::{Positions, Response},
    },
    select::smoother::{Freedom, Kernels},
};
use bspline_core::Error;

/// The residuals, in standard deviations, up to which a weight is 1, and from which it is 0.
const FULL: f64 = 2.5;
const NONE: f64 = 5.0;
/// The variance that those weights leave of a normal variable.
const KEPT_VARIANCE: f64 = 0.985;
/// At least this share of the points keeps its full weight, so the scale cannot collapse.
const MAJORITY: f64 = 0.7;
/// The weights have settled when none changes by more than this.
const SETTLED: f64 = 2e-3;
/// The share of a bend that counts as noise.
const BEND: f64 = 0.5;
const MAX_PASSES: usize = 6;

pub(crate) struct Squares<'a> {
    positions: &'a Positions,
    data: &'a Response,
    robust: bool,
    /// How to fit σ(x), if it varies.
    varying: Option<Kernels>,
    working: Response,
    groups: Groups,
    /// The robustness weight of each point, and what it was at the last choice.
    pub(crate) trust: Vec<f64>,
    trust_at_choice: Vec<f64>,
    /// The points in runs that begin and end with a jump.
    dropouts: Vec<bool>,
    /// If the ends are held, the rows there that keep their weight, since their values are usual ones.
    anchors: Option<Vec<usize>>,
    /// The noise level at weight 1, and its factor at each point.
    sigma: f64,
    pub(crate) shape: Vec<f64>,
    pub(crate) profile: Option<Profile>,
    /// The variance of the fit at each point, had that point been left out.
    variances: Vec<f64>,
    /// What the bend of the curve at each point adds to its noise, at weight 1.
    slack: Vec<f64>,
    pub(crate) values: Vec<f64>,
}

/// The median length of a standard normal vector (Wilson and Hilferty 1931).
pub(crate) fn median_length(columns: usize) -> f64 {
    (columns as f64 * (1.0 - 2.0 / (9.0 * columns as f64)).powi(3)).sqrt()
}

/// The weight of a residual of this length, in standard deviations of each of its columns.
pub(crate) fn bisquare(length: f64, columns: usize) -> f64 {
    let u = (length - (median_length(columns) - median_length(1)) - FULL) / (NONE - FULL);
    if u >= 1.0 { 0.0 } else { (1.0 - u.max(0.0).powi(2)).powi(2) }
}

impl<'a> Squares<'a> {
    pub(crate) fn new(
        positions: &'a Positions,
        data: &'a Response,
        robust: bool,
        varying: Option<Kernels>,
    ) -> Self {
        let m = positions.x.len();
        Self {
            positions,
            data,
            robust,
            varying,
            working: Response { absolute: data.absolute && varying.is_none(), ..data.clone() },
            groups: Groups::new(&positions.x),
            trust: vec![1.0; m],
            trust_at_choice: Vec::new(),
            dropouts: vec![false; m],
            anchors: None,
            sigma: 1.0,
            shape: vec![1.0; m],
            profile: None,
            variances: vec![0.0; m],
            slack: vec![0.0; m],
            values: Vec::new(),
        }
    }

    /// Keeps a curve from running off beyond the last point that it trusts.
    pub(crate) fn holding_the_ends(self, holds: bool) -> Self {
        Self { anchors: holds.then(Vec::new), ..self }
    }

    /// The weight of point i, but for its robustness.
    fn precision(&self, i: usize) -> f64 {
        self.data.weight(i) / (self.shape[i] * self.shape[i])
    }

    fn row<'b>(&self, list: &'b [f64], i: usize) -> &'b [f64] {
        &list[i * self.data.columns..][..self.data.columns]
    }

    /// The length of each residual, at weight 1.
    fn lengths(&self, values: &[f64]) -> Vec<f64> {
        let length = |i: usize| {
            distance(self.row(&self.data.y, i), self.row(values, i)) * self.precision(i).sqrt()
        };
        (0..self.trust.len()).map(length).collect()
    }

    /// The residuals of the fit without each point, over their standard deviation at σ = 1.
    fn studentised(&self, values: &[f64]) -> Vec<f64> {
        let mut lengths = self.lengths(values);
        // A long dropout leaves the curve uncertain, which must not let it back in.
        for i in (0..lengths.len()).filter(|&i| !self.dropouts[i]) {
            let variance = self.variances[i] * self.precision(i);
            lengths[i] *= (1.0 + self.trust[i] * variance) / (1.0 + variance).sqrt();
        }
        lengths
    }

    /// What a length in standard deviations is shifted by, to be as rare as that of one component.
    fn excess_length(&self) -> f64 {
        median_length(self.data.columns) - median_length(1)
    }

    fn trust_for(&self, i: usize, length: f64) -> f64 {
        let is_anchor = self.anchors.as_ref().is_some_and(|rows| rows.binary_search(&i).is_ok());
        if is_anchor {
            1.0
        } else {
            bisquare(length / self.sigma.max(self.slack[i]), self.data.columns)
        }
    }

    /// The least σ for these lengths. It is positive even if most of them are zero.
    fn bounded(&self, sigma: f64, lengths: &[f64]) -> f64 {
        let majority = quantile(&mut lengths.to_vec(), MAJORITY) / (FULL + self.excess_length());
        let sizes = (0..lengths.len()).map(|i| {
            self.row(&self.data.y, i).iter().fold(0.0, |a: f64, y| a.max(y.abs()))
                * self.precision(i).sqrt()
        });
        let rounding = 64.0 * f64::EPSILON * quantile(&mut sizes.collect::<Vec<f64>>(), MAJORITY);
        sigma.max(majority).max(rounding).max(self.data.least_sigma).max(f64::MIN_POSITIVE)
    }

    fn reweight(&mut self) {
        self.working.weights =
            Some((0..self.trust.len()).map(|i| self.trust[i] * self.precision(i)).collect());
    }

    /// The start, from the medians of each point's neighbours.
    fn pilot(&mut self) {
        let mut lengths = self.lengths(&self.groups.neighbour_medians(self.data));
        if self.varying.is_some() {
            self.shape = local_medians(&lengths);
            lengths.iter_mut().zip(&self.shape).for_each(|(length, shape)| *length /= shape);
        }
        if self.robust {
            let sigma = quantile(&mut lengths.clone(), 0.5) / median_length(self.data.columns);
            self.sigma = self.bounded(sigma, &lengths);
            self.dropouts =
                self.groups.dropouts(self.data, &|i| self.sigma / self.precision(i).sqrt());
            self.trust = (0..lengths.len())
                .map(|i| if self.dropouts[i] { 0.0 } else { self.trust_for(i, lengths[i]) })
                .collect();
            if self.groups.count_with(|i| self.trust[i] > 0.0) < 2 {
                self.trust.fill(1.0);
            }
            if self.anchors.is_some() {
                let (x, plausible) = (&self.positions.x, self.plausible_rejects());
                let at_ends = (0..x.len()).filter(|&i| x[i] == x[0] || x[i] == x[x.len() - 1]);
                self.anchors =
                    Some(at_ends.filter(|&i| plausible[i] || self.trust[i] >= 0.5).collect());
            }
        }
    }

    /// The points that are rejected although they are no dropouts, and lie no further from the range
    /// of the trusted ones than half of it.
    fn plausible_rejects(&self) -> Vec<bool> {
        let (m, columns) = (self.trust.len(), self.data.columns);
        let mut rejects: Vec<bool> =
            (0..m).map(|i| self.trust[i] < 0.5 && !self.dropouts[i]).collect();
        for k in 0..columns {
            let y = |i: usize| self.data.y[i * columns + k];
            let trusted = (0..m).filter(|&i| self.trust[i] >= 0.5).map(y);
            let (low, high) =
                trusted.fold((f64::MAX, f64::MIN), |(low, high), y| (low.min(y), high.max(y)));
            (0..m).for_each(|i| rejects[i] &= (y(i) - low.midpoint(high)).abs() <= high - low);
        }
        rejects
    }

    /// Gives back the runs of rejected points that look like features. Returns whether there were any.
    fn restore_features(&mut self) -> bool {
        let columns = self.data.columns;
        let scale = |j: usize| self.precision(j / columns).sqrt() / self.sigma;
        let residuals: Vec<f64> =
            (0..self.values.len()).map(|j| (self.data.y[j] - self.values[j]) * scale(j)).collect();
        let limit = FULL + self.excess_length();
        let mut rows = self.groups.features(&self.data.y, &residuals, limit, &self.dropouts);
        let rejected = self.plausible_rejects();
        rows.extend(self.groups.crowds(&rejected));
        let doubted: Vec<bool> = self.trust.iter().map(|&trust| trust < 0.5).collect();
        let edges = Groups::edges(self.data, &doubted, &|i| self.sigma / self.precision(i).sqrt());
        rows.extend(edges.into_iter().filter(|&i| rejected[i]));
        rows.retain(|&i| self.trust[i] < 0.9);
        rows.iter().for_each(|&i| (self.trust[i], self.dropouts[i]) = (1.0, false));
        !rows.is_empty()
    }
}

impl Loss for Squares<'_> {
    const NAME: &'static str = "the robust fit";

    fn working(&self) -> &Response {
        &self.working
    }

    fn begin(&mut self, pass: usize) -> Option<Freedom<'static>> {
        if pass == 0 {
            self.pilot();
        }
        let least = 1 + usize::from(self.robust) + usize::from(self.varying.is_some());
        let moved = self
            .trust
            .iter()
            .zip(&self.trust_at_choice)
            .any(|(now, then)| (now - then).abs() > 0.5);
        let restored = self.robust && (1..MAX_PASSES).contains(&pass) && self.restore_features();
        if pass >= MAX_PASSES || (pass >= least && !moved && !restored) {
            return None;
        }
        self.reweight();
        self.trust_at_choice.clone_from(&self.trust);
        Some(if self.robust && pass == 0 { Freedom::Stiff } else { Freedom::Full })
    }

    fn chosen(&mut self, fit: &Chosen) -> Result<(), Error> {
        for (i, &variance) in fit.variances.iter().enumerate() {
            self.variances[i] = variance / (1.0 - variance * self.working.weight(i)).max(1e-3);
        }
        let mut lengths = self.studentised(&fit.values);
        // The stiff first fit misses peaks, which would pass for noise and never be given back.
        let is_stiff = self.robust && self.values.is_empty();
        if let Some(kernels) = self.varying.filter(|_| !is_stiff) {
            lengths.iter_mut().zip(&self.shape).for_each(|(length, shape)| *length *= shape);
            let leverages: Vec<f64> = (0..lengths.len())
                .map(|i| (fit.variances[i] * self.working.weight(i)).min(1.0))
                .collect();
            let profile = Profile::fit(
                kernels,
                self.positions,
                &informative(&lengths, &leverages, &self.trust, self.data),
                &self.trust,
                self.data.columns,
            )?;
            (self.shape, self.profile) = (profile.shape.clone(), Some(profile));
            lengths.iter_mut().zip(&self.shape).for_each(|(length, shape)| *length /= shape);
        }
        if self.robust && self.groups.count_with(|_| true) * 2 > lengths.len() {
            let bends = self.groups.bends(&self.positions.x, &fit.values).into_iter().enumerate();
            self.slack = bends.map(|(i, bend)| BEND * bend * self.precision(i).sqrt()).collect();
        }
        // In units of a typical length, the squares are in range.
        let unit = self.bounded(0.0, &lengths);
        let counted = lengths.iter().zip(&self.trust).filter(|point| *point.1 > 0.0);
        let squares: f64 =
            counted.map(|(length, trust)| trust * (length / unit).min(4.0 * NONE).powi(2)).sum();
        let dof = self.trust.iter().sum::<f64>() * self.data.columns as f64 * KEPT_VARIANCE;
        self.sigma = unit * (squares / dof).sqrt().max(1.0);
        Ok(())
    }

    fn step(&mut self, values: &[f64], step: usize) -> f64 {
        self.values = values.to_vec();
        let mut change = 0.0_f64;
        if self.robust {
            // Neighbours can take turns at being the outlier, which shorter steps bring to an end.
            let share = 1.0 / (1 + step / 20).pow(2) as f64;
            let lengths = self.studentised(values);
            // New weights can move a curve by more than the noise of exact data.
            if 2 * lengths.iter().filter(|&&length| length > NONE * self.sigma).count()
                > lengths.len()
            {
                self.sigma = self.bounded(self.sigma, &lengths);
            }
            for (i, length) in lengths.into_iter().enumerate() {
                let wanted = self.trust_for(i, length);
                let next = self.trust[i] + (wanted - self.trust[i]) * share;
                change = change.max((next - self.trust[i]).abs());
                self.trust[i] = if wanted == 0.0 && next < 0.1 { 0.0 } else { next };
            }
        }
        self.reweight();
        // New weights for the noise need a fit of their own.
        if step == 0 && self.varying.is_some() { f64::INFINITY } else { change / SETTLED }
    }
}
