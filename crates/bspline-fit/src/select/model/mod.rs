//! The model of the automatic smoother: a likelihood, and priors on the curve and on the noise.
//!
//! A [`Model`] gives a [score](score) to any candidate on any basis, with any [`Noise`]. It offers no
//! candidates and chooses none. It is compiled once, for `f64` and any order.

pub(crate) mod kernels;
pub(crate) mod measured;
pub(crate) mod noise;
pub(crate) mod priors;
pub(crate) mod rows;
pub(crate) mod score;
pub(crate) mod smoothness;
mod walk;

use crate::{
    data::{prepared::Prepared, series::Series},
    model::root::Root,
    reduce::{
        rounding_residual,
        serial::{
            Whitened,
            correlation::{Correlation, Drift, Lags},
        },
    },
    select::search::criterion::Criteria,
    solve::{covariance::Covariance, lanes::number::LANES, problem::Problem},
};
use bspline_core::{Error, internal::Knots};
use kernels::Kernels;
use measured::Measured;
use noise::{Profile, Residuals, log_precisions};
use rows::Bounds;
use score::{Score, about_the_mean};
use smoothness::{Candidate, Estimate, Start, estimate};
use std::{sync::Arc, sync::OnceLock};

/// Fewer readings than this are fitted by a line, since they cannot show whether the curve is flat or bent.
const FEW: usize = 5;
/// Leverages are neglected if the fit has fewer degrees of freedom per site than this.
const SLIGHT_LEVERAGE: f64 = 0.005;

/// What the caller knows beyond the data.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    /// The shortest length on which the curve may vary, or 0.
    pub(crate) shortest: f64,
    /// The least noise level, at weight 1 and in the caller's units.
    pub(crate) least_sigma: f64,
    /// The strength of the prior that draws σ towards `least_sigma`, as a number of readings.
    pub(crate) belief: f64,
    /// The share of the components of a value that the data show. Points that were projected onto their
    /// curve show nothing along it, neither of the noise nor of the curve.
    pub(crate) seen: f64,
    /// For correlated noise, consecutive readings count as at least this many median spacings apart.
    pub(crate) least_lag: f64,
    /// An extra cost for every candidate that penalises a derivative other than the second.
    pub(crate) derivative_cost: f64,
}

pub(crate) struct Model<'a> {
    pub(crate) kernels: Kernels,
    pub(crate) series: &'a Series<'a>,
    pub(crate) known: Known,
    /// What each row measures, unless it is the value at its site.
    pub(crate) measured: Option<&'a Measured<'a>>,
    score: OnceLock<Score>,
    lags: OnceLock<Lags>,
    ranges: OnceLock<Vec<(f64, f64)>>,
}

/// What a candidate assumes of the noise. The default is even and independent.
#[derive(Clone, Default)]
pub(crate) struct Noise {
    pub(crate) profile: Option<Arc<Profile>>,
    pub(crate) drift: Drift,
    /// What the prior of the drift adds to the score.
    pub(crate) drift_cost: f64,
    /// For noise that the readings at a site share: ln of the factor by which the variance of their mean
    /// exceeds what their scatter suggests. It is 0 if they share none.
    pub(crate) log_shared: f64,
}

impl Noise {
    /// The factor on the weight of each site, or nothing if the noise is even.
    pub(crate) fn factors(&self) -> &[f64] {
        self.profile.as_ref().map_or(&[], |profile| &profile.factors)
    }

    fn is_plain(&self) -> bool {
        self.profile.is_none() && self.drift == Drift::NONE && self.log_shared == 0.0
    }

    /// What this model of the noise adds to the score. `tie_freedom` is the degrees of freedom of the scatter
    /// within sites.
    fn cost(&self, tie_freedom: f64) -> f64 {
        let shared = if self.log_shared > 0.0 {
            priors::SHARED_COST - tie_freedom * self.log_shared
        } else {
            0.0
        };
        shared + self.drift_cost + self.profile.as_ref().map_or(0.0, |profile| profile.cost)
    }
}

/// A basis, with the priors that are tried on it.
#[derive(Clone)]
pub(crate) struct Basis {
    pub(crate) knots: Arc<Knots<f64>>,
    pub(crate) candidates: [Candidate; LANES],
}

/// One step of the search: the estimates of all candidates on one basis, under one model of the noise.
pub(crate) struct Stage {
    pub(crate) basis: Basis,
    pub(crate) noise: Noise,
    /// One for each candidate. A candidate that the data do not determine has an infinite score.
    pub(crate) estimates: Vec<Estimate>,
    data: Whitened<f64, f64>,
    fitted: OnceLock<Vec<f64>>,
}

impl Stage {
    pub(crate) fn best(&self) -> &Estimate {
        smoothness::best(&self.estimates)
    }

    pub(crate) fn score(&self) -> f64 {
        self.best().score
    }

    /// Starts each candidate from the weights that it has in this stage.
    pub(crate) fn start(&self) -> Start<'_> {
        Start::From(&self.basis.knots, std::array::from_fn(|lane| &self.estimates[lane]))
    }

    /// Starts every lane from the best candidate's weights, to try variants of that candidate.
    pub(crate) fn start_from_best(&self) -> Start<'_> {
        Start::From(&self.basis.knots, [self.best(); LANES])
    }
}

impl<'a> Model<'a> {
    pub(crate) fn new(kernels: Kernels, series: &'a Series<'a>, known: Known) -> Self {
        Self {
            kernels,
            series,
            known,
            measured: None,
            score: OnceLock::new(),
            lags: OnceLock::new(),
            ranges: OnceLock::new(),
        }
    }

    /// Estimates the weights of each candidate, and scores it.
    pub(crate) fn stage(&self, basis: Basis, noise: Noise, start: Start) -> Result<Stage, Error> {
        let data = self.reduce(&basis.knots, &noise)?;
        let estimates = self.estimates(&basis, [(&data, &noise); LANES], start)?;
        Ok(Stage { basis, noise, estimates, data, fitted: OnceLock::new() })
    }

    /// Scores each candidate under its own model of the noise.
    pub(crate) fn scores(
        &self,
        basis: &Basis,
        noises: &[Noise; LANES],
    ) -> Result<[f64; LANES], Error> {
        let data = noises.iter().map(|noise| self.reduce(&basis.knots, noise));
        let data = data.collect::<Result<Vec<_>, Error>>()?;
        let lanes = std::array::from_fn(|lane| (&data[lane], &noises[lane]));
        let estimates = self.estimates(basis, lanes, Start::Guess(0.0))?;
        Ok(std::array::from_fn(|lane| estimates[lane].score))
    }

    fn estimates(
        &self,
        Basis { knots, candidates }: &Basis,
        lanes: [(&Whitened<f64, f64>, &Noise); LANES],
        start: Start,
    ) -> Result<Vec<Estimate>, Error> {
        let bounds = Bounds { stiffest: self.kernels.stiffest, shortest: self.known.shortest };
        let score = self.score(knots, lanes[0])?;
        let precisions = lanes[0].1.profile.as_ref().map_or(Vec::new(), |profile| {
            log_precisions(knots, &self.series.sites.x, &profile.factors)
        });
        let mut estimates = estimate(
            knots,
            (*candidates, lanes.map(|lane| lane.0)),
            (score, bounds),
            &precisions,
            start,
        )?;
        for (estimate, (_, noise)) in estimates.iter_mut().zip(lanes) {
            let counts =
                !estimate.score.is_nan() && (knots.periodic || self.determines(estimate.candidate));
            estimate.score = if counts {
                estimate.score
                    + noise.cost(self.series.tie_freedom())
                    + self.cost_of_freedom(knots, estimate.candidate)
            } else {
                f64::INFINITY
            };
        }
        // The cost of overshoot is slow to compute and never negative. So add it only to the leading
        // candidate, until the leader is one that has already paid.
        let mut charged = [false; LANES];
        while let Some(lane) =
            (0..LANES).min_by(|&a, &b| estimates[a].score.total_cmp(&estimates[b].score))
            && !std::mem::replace(&mut charged[lane], true)
        {
            estimates[lane].score += self.swing_cost(knots, &estimates[lane].coefficients)?;
        }
        if smoothness::best(&estimates).score.is_finite() {
            Ok(estimates)
        } else {
            Err(Error::Overflow { what: "the likelihood of the data" })
        }
    }

    /// The cost of a candidate's derivative beyond its fixed prior. Leaving more than a line unpenalised
    /// costs most among few sites, where a free parabola can imitate any bend.
    fn cost_of_freedom(&self, knots: &Knots<f64>, candidate: Candidate) -> f64 {
        let extra = if knots.periodic { 0 } else { candidate.operator.q.saturating_sub(2) };
        extra as f64 * (priors::SITES_FOR_A_BEND / self.series.len() as f64).powi(2)
            + if candidate.operator.q != 2 { self.known.derivative_cost } else { 0.0 }
    }

    /// The cost of overshoot: of a curve that leaves the range of the data between the sites, where the
    /// likelihood cannot see it.
    fn swing_cost(&self, knots: &Knots<f64>, coefficients: &[f64]) -> Result<f64, Error> {
        let (ranges, x) = (self.ranges(), &self.series.sites.x);
        let excess = |values: &[f64]| {
            let beyond = |(&f, &(low, high)): (&f64, &(f64, f64))| (f - high).max(low - f);
            values.iter().zip(ranges.iter().cycle()).map(beyond).fold(0.0, f64::max)
                / (priors::SWING * self.range())
        };
        // A curve lies within the range of its coefficients, so they can rule out overshoot cheaply.
        if !self.shows_range() || !(excess(coefficients) > 0.15) {
            return Ok(0.0);
        }
        let middles = knots.edges().windows(2).map(|ends| ends[0].midpoint(ends[1]));
        let middles: Vec<f64> =
            middles.filter(|&at| knots.periodic || (x[0]..x[x.len() - 1]).contains(&at)).collect();
        let excess = excess(&self.kernels.values(knots, coefficients, &middles)?);
        Ok(if excess.is_finite() { priors::SWING_TAIL * (excess * excess).ln_1p() } else { 0.0 })
    }

    /// Whether the data show the range of the curve, as values and narrow means do.
    pub(crate) fn shows_range(&self) -> bool {
        self.measured.is_none_or(|measured| measured.are_means)
    }

    fn ranges(&self) -> &[(f64, f64)] {
        self.ranges.get_or_init(|| self.series.ranges())
    }

    /// The greatest range of the data in any column.
    pub(crate) fn range(&self) -> f64 {
        self.ranges().iter().fold(0.0, |most, (low, high)| most.max(high - low))
    }

    /// Whether the data determine the curves that a candidate leaves free, with readings to spare.
    fn determines(&self, candidate: Candidate) -> bool {
        let (order, count) = (candidate.operator.order(), self.series.sites.count);
        if self.measured.is_some_and(|measured| order > measured.terms) {
            false
        } else if count < FEW {
            order == self.kernels.order.min(2)
        } else {
            order <= self.series.len() && order + 3 <= count
        }
    }

    /// The constants of the score. They are computed once, from data reduced for even, independent noise.
    fn score(
        &self,
        knots: &Knots<f64>,
        (data, noise): (&Whitened<f64, f64>, &Noise),
    ) -> Result<Score, Error> {
        if let Some(&score) = self.score.get() {
            return Ok(score);
        }
        if !noise.is_plain() {
            return self.score(knots, (&self.reduce(knots, &Noise::default())?, &Noise::default()));
        }
        let criteria = Criteria {
            points: self.series.readings,
            components: self.series.sites.columns as f64 * self.known.seen,
            floor: rounding_residual(data.reduced.squares),
            log_squares_unit: self.series.scalings[0].log_squares_unit(),
            absolute: self.series.sites.absolute,
        };
        Ok(*self.score.get_or_init(|| {
            Score::new(criteria, &data.reduced, self.known.least_sigma).believing(self.known.belief)
        }))
    }

    /// The distances between the readings, in time.
    pub(crate) fn lags(&self) -> &Lags {
        self.lags.get_or_init(|| Lags::new(self.series.times(), self.known.least_lag))
    }

    fn reduce(&self, knots: &Knots<f64>, noise: &Noise) -> Result<Whitened<f64, f64>, Error> {
        let (mut data, correlation): (Prepared<f64, f64>, _) = if noise.drift == Drift::NONE {
            (self.series.reweighted(noise.factors()), Correlation::none())
        } else {
            (
                self.series.in_time(noise.factors(), noise.drift.gain()),
                self.lags().correlation(noise.drift),
            )
        };
        data.tie_residual *= noise.log_shared.exp();
        match self.measured.filter(|measured| measured.matter(knots)) {
            Some(measured) => measured.reduce(knots, &data),
            None => (self.kernels.reduce)(knots, &data, &correlation),
        }
    }

    /// The factor by which correlation lowers the information that the readings hold on a constant. It is 1
    /// for independent noise.
    pub(crate) fn thinning(&self, stage: &Stage) -> Result<f64, Error> {
        if stage.noise.drift == Drift::NONE {
            return Ok(1.0);
        }
        let independent = Noise { drift: Drift::NONE, ..stage.noise.clone() };
        let independent = self.reduce(&stage.basis.knots, &independent)?;
        Ok(about_the_mean(&independent.reduced).0 / about_the_mean(&stage.data.reduced).0)
    }

    /// The best curve's value at each site, with its columns adjacent.
    pub(crate) fn fitted<'b>(&self, stage: &'b Stage) -> Result<&'b [f64], Error> {
        if let Some(fitted) = stage.fitted.get() {
            return Ok(fitted);
        }
        let (knots, scaling) = (&stage.basis.knots, self.series.sites.scaling);
        let fitted = match self.measured.filter(|measured| measured.matter(knots)) {
            Some(measured) => measured.fitted(
                knots,
                &stage.best().coefficients,
                scaling.stretched(scaling.offset),
            ),
            None => self.values(stage, stage.best(), &self.series.sites.x)?,
        };
        Ok(stage.fitted.get_or_init(|| fitted))
    }

    pub(crate) fn values(
        &self,
        stage: &Stage,
        estimate: &Estimate,
        x: &[f64],
    ) -> Result<Vec<f64>, Error> {
        self.kernels.values(&stage.basis.knots, &estimate.coefficients, x)
    }

    /// The squared residual and the leverage of the best curve at each site.
    pub(crate) fn residuals<'b>(&self, stage: &'b Stage) -> Result<Residuals<'b>, Error> {
        let (knots, best, series) = (&*stage.basis.knots, stage.best(), self.series);
        if best.dof < SLIGHT_LEVERAGE * series.len() as f64 {
            return Ok(Residuals::new(series, self.fitted(stage)?, None));
        }
        let penalty =
            best.candidate.operator.penalty(best.log_weights.iter().map(|g| g.exp()).collect());
        let root = Root::of_local(&penalty, knots)?;
        let lambda = root.log_factor.exp();
        let problem = Problem::unconstrained(
            knots,
            stage.data.reduced.clone(),
            Some(root),
            series.sites.count as f64,
        );
        let covariance = Covariance::of(problem.solve(lambda)?);
        let spreads = (self.kernels.spreads)(knots, &covariance, &series.sites.x)?;
        Ok(Residuals::new(series, self.fitted(stage)?, Some((spreads, stage.noise.factors()))))
    }
}
