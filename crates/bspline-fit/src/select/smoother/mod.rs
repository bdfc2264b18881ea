//! The automatic choice of a basis, a penalty and a noise model.
//!
//! 1. Knots go at [quantiles of the sites](places). Eight candidates, which differ in the derivative
//!    and in how freely the smoothness varies, get their [local weights](super::local).
//! 2. Pieces are split where the best fit uses much of their freedom, or leaves a
//!    [signal in its residuals](structure). That is repeated while the evidence improves.
//! 3. If the residuals look [correlated](correlation), the same is done with AR(1) noise.
//!
//! The evidence decides among them all, with a prior against [swings](swing). It is compiled once, for `f64` and any order.

mod correlation;
mod places;
mod structure;
mod swing;

use super::{
    criterion::Criteria,
    local::{Candidate, Estimate, Setting, best, estimate},
};
use crate::{
    data::{
        prepared::Prepared,
        record::{Positions, Response, Scaled},
        rounding::ties_are_copies,
        scaling::Scaling,
    },
    model::root::Root,
    reduce::{
        rounding_residual,
        serial::{Correlation, Lags, Whitened, reduce},
    },
    solve::{
        lanes::number::{LANES, Lanes},
        problem::{Problem, Trial},
    },
    thresholds::STIFFEST_ROW,
};
use bspline_core::{
    Error, Real,
    internal::{Knots, basis_from, check, spline_from},
};
pub(crate) use correlation::Serial;
use correlation::has_bursts;
use structure::Structure;

/// Each candidate's derivative, and how far its ln w strays. They were chosen by simulation.
const CANDIDATES: [(usize, f64); LANES] =
    [(2, 0.0), (1, 12.0), (2, 6.0), (2, 14.0), (3, 4.0), (3, 10.0), (4, 0.0), (4, 6.0)];
/// A basis grows further only if its last growth gained this much, a likelihood ratio of e.
const WORTHWHILE: f64 = 2.0;
/// So much evidence is no matter of chance.
const DECISIVE: f64 = 30.0;
/// What a wave of five points needs the first ln w lowered by, to get through.
const WAVE_LOOSER: f64 = 4.0;
/// Each growth at least halves some pieces, so this many reach any resolution.
const MAX_GROWTHS: usize = 24;

/// The parts that depend on the order and the precision of the caller's type.
#[derive(Clone, Copy)]
#[expect(clippy::type_complexity)]
pub(crate) struct Kernels {
    order: usize,
    stiffest: f64,
    reduce: fn(
        &Knots<f64>,
        &Prepared<f64, f64>,
        &Correlation<f64>,
    ) -> Result<Whitened<f64, f64>, Error>,
    evaluate: fn(Knots<f64>, Vec<f64>, &[f64]) -> Result<Vec<f64>, Error>,
}

impl Kernels {
    pub(crate) fn new<T: Real, const K: usize>() -> Self {
        let (reduce, evaluate) = (reduce::<f64, K, f64>, evaluate::<K>);
        Self { order: K, stiffest: STIFFEST_ROW.of::<T>().ln(), reduce, evaluate }
    }

    /// Column k at each x, of the spline that has `columns` to a coefficient.
    pub(crate) fn column(
        &self,
        knots: &Knots<f64>,
        c: &[f64],
        k: usize,
        x: &[f64],
    ) -> Result<Vec<f64>, Error> {
        let own = c.iter().skip(k).step_by(c.len() / knots.dim()).copied().collect();
        (self.evaluate)(Knots::new(self.order, knots.t.clone(), knots.periodic)?, own, x)
    }
}

fn evaluate<const K: usize>(knots: Knots<f64>, c: Vec<f64>, x: &[f64]) -> Result<Vec<f64>, Error> {
    Ok(spline_from::<f64, K, f64>(basis_from(knots), c)?.eval_many(x))
}

/// How much a choice may do.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Freedom<'a> {
    Full,
    /// Single points are no reason for a knot. It suits a response with heavy tails.
    NoPeaks,
    /// Nor does the smoothness vary, so the curve cannot follow a few outliers.
    Stiff,
    /// The breakpoints are given.
    On(&'a [f64]),
}

/// What was chosen.
pub(crate) struct Selected {
    pub(crate) knots: Knots<f64>,
    pub(crate) estimate: Estimate,
    /// The correlation of the noise at the median spacing.
    pub(crate) rho: f64,
    /// The solvers' weights on the data over the caller's, to which the estimate refers.
    pub(crate) weight_scale: f64,
    /// As in the [`Response`].
    pub(crate) terrace_sigma: f64,
    /// The weight of the rows over that which they keep if ties were pooled.
    pub(crate) pooling: Option<f64>,
    /// Whether the correlation falls with the number of readings, and not with their distance.
    pub(crate) by_count: bool,
}

/// The candidates on one basis.
struct Stage {
    /// The sites that have knots.
    places: Vec<usize>,
    knots: Knots<f64>,
    estimates: Vec<Estimate>,
    winner: usize,
    /// The most evidence that a candidate had before it was charged for its swings.
    uncharged: f64,
}

impl Stage {
    fn best(&self) -> &Estimate {
        &self.estimates[self.winner]
    }
}

/// The weights from which a stage begins.
#[derive(Clone, Copy)]
enum Start<'a> {
    /// The usual first guess of ln w, less this.
    Looser(f64),
    From(&'a Stage),
}

/// One response, ready to be reduced on any basis.
pub(crate) struct Selector<'a> {
    kernels: Kernels,
    positions: &'a Positions,
    response: &'a Response,
    /// With ties merged.
    data: Prepared<'a, f64, f64>,
    /// In the order of time, if wrapping has taken that apart and the noise may depend on it.
    series: Option<Prepared<'a, f64, f64>>,
    pooling: Option<f64>,
    by_count: bool,
    pub(crate) scalings: Vec<Scaling<f64, f64>>,
    serial: Serial,
    /// Residual that the data have beyond what they show, as a share of what they show.
    unseen: f64,
    /// The points that tell of the noise. Copies of a row do not.
    points: usize,
}

impl<'a> Selector<'a> {
    pub(crate) fn new(
        kernels: Kernels,
        positions: &'a Positions,
        response: &'a Response,
        serial: Serial,
    ) -> Result<Self, Error> {
        check::at_least("components of a value", 1, response.columns)?;
        let Scaled { data, scalings } = response.prepared(&positions.x)?;
        let (rows, pools) = (data.count, serial.pools_ties());
        let weight = if pools { data.total_weight() } else { 0.0 };
        let joined =
            |data: Prepared<'a, f64, f64>| if pools { data.pooled() } else { data.merged() };
        let (data, series) = match positions.times.as_ref().filter(|_| pools) {
            Some(times) => (data.merged(), Some(joined(response.prepared(times)?.data))),
            None => (joined(data), None),
        };
        check::at_least("distinct points", 2, data.x.len())?;
        let kept = series.as_ref().unwrap_or(&data);
        let pooling = (kept.count < rows).then(|| weight / kept.total_weight());
        let copied = data.count > data.x.len() && ties_are_copies(&positions.x, &response.y);
        let points = if copied { data.x.len() } else { kept.count };
        Ok(Self {
            kernels,
            positions,
            response,
            data,
            series,
            pooling,
            by_count: false,
            scalings,
            serial,
            unseen: 0.0,
            points,
        })
    }

    /// For points that were moved onto a curve, which hides the noise of one of their components.
    pub(crate) fn hiding_a_component(self) -> Self {
        Self { unseen: 1.0 / (self.data.columns as f64 - 1.0), ..self }
    }

    pub(crate) fn select(&self, freedom: Freedom) -> Result<Selected, Error> {
        let (mut stage, mut rho) = self.with_noise(freedom)?;
        if freedom == Freedom::Full && self.chases_scatter(&stage) {
            (stage, rho) = self.with_noise(Freedom::Stiff)?;
        }
        let Stage { knots, mut estimates, winner, .. } = stage;
        let selected = Selected {
            knots,
            estimate: estimates.swap_remove(winner),
            rho,
            weight_scale: self.data.scaling.weight,
            terrace_sigma: self.response.terrace_sigma,
            pooling: self.pooling,
            by_count: self.by_count,
        };
        // The stamps of a burst may show when its readings were delivered, and not how alike they are.
        let series = self.series.as_ref().map(Prepared::view);
        if self.by_count
            || self.serial != Serial::Estimated
            || !has_bursts(&series.as_ref().unwrap_or(&self.data).x)
        {
            return Ok(selected);
        }
        let (data, scalings) = (self.data.view(), self.scalings.clone());
        let rival = Selector { by_count: true, data, series, scalings, ..*self }.select(freedom);
        Ok(rival
            .ok()
            .filter(|rival| rival.estimate.evidence < selected.estimate.evidence)
            .unwrap_or(selected))
    }

    /// The solution for this response under an earlier choice, with the penalty times `factor`.
    pub(crate) fn solve(
        &self,
        selected: &Selected,
        rho: f64,
        factor: f64,
    ) -> Result<Trial<f64, f64>, Error> {
        let Selected { knots, estimate, weight_scale, .. } = selected;
        let reduced = self.reductions(knots, &[rho], selected.by_count)?.swap_remove(0).reduced;
        let (penalty, lambda) = estimate.penalty::<f64>(*weight_scale);
        let root = Root::new(&penalty, knots)?;
        let lambda = factor * (lambda.ln() + root.log_factor + self.data.scaling.weight.ln()).exp();
        Problem::new(knots, reduced, Some(root), Vec::new(), self.data.count as f64)?.solve(lambda)
    }

    pub(crate) fn weight_scale(&self) -> f64 {
        self.data.scaling.weight
    }

    /// The data, reduced for each of these correlations.
    fn reductions(
        &self,
        knots: &Knots<f64>,
        rhos: &[f64],
        by_count: bool,
    ) -> Result<Vec<Whitened<f64, f64>>, Error> {
        let reduce = self.kernels.reduce;
        if rhos == [0.0] && self.pooling.is_none() {
            return Ok(vec![reduce(knots, &self.data, &Correlation::Constant(0.0))?]);
        }
        let series = self.series.as_ref().unwrap_or(&self.data).view();
        let lags = Lags::new(if by_count { &[] } else { &series.x[..] }, self.serial.least_lag());
        let series = series.wrapped(knots)?;
        rhos.iter().map(|&rho| reduce(knots, &series, &lags.correlation(rho))).collect()
    }

    /// The estimates of some candidates on the knots at these places.
    fn stage(
        &self,
        places: Vec<usize>,
        (candidates, rhos): ([Candidate; LANES], &[f64]),
        freedom: Freedom,
        start: Start,
    ) -> Result<Stage, Error> {
        let (Positions { domain, periodic, .. }, data) = (self.positions, &self.data);
        let knots = match freedom {
            Freedom::On(breakpoints) => {
                Knots::from_edges(self.kernels.order, breakpoints.iter().copied(), *periodic)
            }
            _ => places::knots(&data.x, &places, self.kernels.order, *domain, *periodic),
        }?;
        let noises = self.reductions(&knots, rhos, self.by_count)?;
        let criteria = Criteria {
            points: self.points as f64 / (1.0 + self.unseen),
            components: data.columns as f64,
            floor: rounding_residual(noises[0].reduced.squares),
            log_squares_unit: self.scalings[0].log_squares_unit(),
            absolute: data.absolute && self.pooling.is_none(),
        };
        let (earlier, looser) = match start {
            Start::Looser(looser) => (None, looser),
            Start::From(earlier) => (Some(earlier), 0.0),
        };
        let warm = earlier.map(|earlier| |j: usize| carried_over(earlier, &knots, j));
        let start = warm.as_ref().map(|warm| warm as &dyn Fn(usize) -> Lanes);
        let least_sigma = self.response.least_sigma.max(self.response.terrace_sigma);
        let least_variance = (2.0 * least_sigma.ln() - criteria.log_squares_unit).exp()
            / self.pooling.unwrap_or(1.0);
        let setting = Setting { criteria, stiffest: self.kernels.stiffest, least_variance, looser };
        let mut estimates = estimate(&knots, &noises, candidates, setting, start)?;
        // The sites must determine the free polynomial. A handful of points give a line, since they
        // cannot show that it is flat.
        let (sites, few) = (data.x.len(), data.count < 5);
        let allowed = |e: &Estimate| {
            let q = e.candidate.q;
            *periodic
                || if few {
                    q == self.kernels.order.min(2)
                } else {
                    q <= sites && q + 3 <= data.count
                }
        };
        // A swing only costs, so the others need no look once the best has been charged.
        let mut charged = [rhos.len() > 1; LANES];
        let uncharged =
            best(&estimates, allowed).map_or(f64::INFINITY, |lane| estimates[lane].evidence);
        loop {
            let winner = best(&estimates, allowed)
                .ok_or(Error::Overflow { what: "the likelihood of the data" })?;
            if std::mem::replace(&mut charged[winner], true) {
                return Ok(Stage { places, knots, estimates, winner, uncharged });
            }
            estimates[winner].evidence += self.swing_cost(&places, &knots, &estimates[winner])?;
        }
    }

    fn candidates(&self, freedom: Freedom) -> [Candidate; LANES] {
        CANDIDATES.map(|(q, stray)| {
            let (q, stray) = if freedom == Freedom::Stiff { (q.max(2), 0.0) } else { (q, stray) };
            Candidate { q: q.min(self.kernels.order), stray, noise: 0 }
        })
    }

    /// The best stage for one correlation, from these places on, and the structure of its residuals.
    fn grown(
        &self,
        places: Vec<usize>,
        rho: f64,
        freedom: Freedom,
    ) -> Result<(Stage, Structure), Error> {
        let (found, forgone) = self.grown_from(places.clone(), rho, freedom)?;
        // Without knots at its edges, a curve that is steep beside a gap can only swing across it.
        let hemmed = (forgone > DECISIVE).then(|| places::round_gaps(&self.data.x, &places));
        let Some(places) = hemmed.filter(|hemmed| hemmed.len() > places.len()) else {
            return Ok(found);
        };
        let rival = self.grown_from(places, rho, freedom)?.0;
        Ok(if rival.0.best().evidence < found.0.best().evidence { rival } else { found })
    }

    /// The same, with the evidence that was given up for fear of swings.
    fn grown_from(
        &self,
        places: Vec<usize>,
        rho: f64,
        freedom: Freedom,
    ) -> Result<((Stage, Structure), f64), Error> {
        let models = (self.candidates(freedom), &[rho][..]);
        let (mut stage, mut gain) =
            (self.stage(places, models, freedom, Start::Looser(0.0))?, f64::INFINITY);
        let mut uncharged = stage.uncharged;
        for growth in 0.. {
            let given_up = |uncharged: f64| stage.best().evidence - uncharged;
            let mut structure = self.structure(&stage, stage.winner, rho, freedom)?;
            let alike = freedom != Freedom::NoPeaks
                && rho == 0.0
                && structure.correlation() > 2.0 / (self.data.x.len() as f64).sqrt();
            let wave = if alike { self.rhythm(&stage)? } else { None };
            wave.inspect(|half| structure.resolve(&stage.places, half / 2));
            let finer = places::refined(
                &self.data.x,
                &stage.places,
                &stage.knots,
                stage.best(),
                &structure.parts,
            );
            let fixed = matches!(freedom, Freedom::On(_)) || finer.len() <= stage.places.len();
            if fixed || gain < WORTHWHILE || growth == MAX_GROWTHS {
                let forgone = given_up(uncharged);
                return Ok(((stage, structure), forgone));
            }
            // Weights that smoothed an oscillation away would never let it back.
            let start = match wave {
                Some(_) => Start::Looser(WAVE_LOOSER),
                None if structure.oscillates => Start::Looser(0.0),
                None => Start::From(&stage),
            };
            let mut richer = self.stage(finer, models, freedom, start)?;
            gain = stage.best().evidence - richer.best().evidence;
            // A candidate that follows a proven wave wins, whatever its evidence.
            let least_dof = wave.map_or(f64::INFINITY, |half| (self.data.x.len() / half) as f64);
            let follower =
                best(&richer.estimates, |e| e.dof > least_dof && stage.best().dof < least_dof);
            if let Some(lane) = follower {
                (richer.winner, gain) = (lane, gain.max(WORTHWHILE));
            }
            uncharged = uncharged.min(richer.uncharged);
            if !(gain > 0.0) {
                let forgone = given_up(uncharged);
                return Ok(((stage, structure), forgone));
            }
            stage = richer;
        }
        unreachable!("the growths are counted")
    }

    /// What the residuals of one candidate still hold.
    fn structure(
        &self,
        stage: &Stage,
        lane: usize,
        rho: f64,
        freedom: Freedom,
    ) -> Result<Structure, Error> {
        let mut structure = Structure::new(stage.places.len() - 1);
        for k in 0..self.data.columns {
            structure.add(
                self.residuals(stage, lane, k)?,
                &stage.places,
                rho,
                freedom == Freedom::Full,
            );
        }
        Ok(structure)
    }

    /// Half the period, in sites, of a wave that the best candidate has missed.
    fn rhythm(&self, stage: &Stage) -> Result<Option<usize>, Error> {
        let halves = (0..self.data.columns)
            .map(|k| self.residuals(stage, stage.winner, k).map(structure::rhythm));
        Ok(halves.collect::<Result<Vec<_>, Error>>()?.into_iter().flatten().min())
    }

    /// The weighted residuals of one candidate in column k.
    fn residuals(&self, stage: &Stage, lane: usize, k: usize) -> Result<Vec<f64>, Error> {
        let coefficients = &stage.estimates[lane].coefficients;
        let mut residuals = self.kernels.column(&stage.knots, coefficients, k, &self.data.x)?;
        structure::to_residuals(&self.data, k, &mut residuals);
        Ok(residuals)
    }
}

/// The ln w that each candidate had in an earlier stage, where row j of the new knots lies.
fn carried_over(earlier: &Stage, knots: &Knots<f64>, j: usize) -> Lanes {
    let k = knots.order;
    Lanes::from_fn(|lane| {
        let Estimate { candidate: Candidate { q, .. }, log_weights, .. } = &earlier.estimates[lane];
        // The very middle is often an earlier knot, where rounding would pick the side.
        let middle = 0.51 * knots.t[(j + q).min(knots.t.len() - 1)] + 0.49 * knots.t[j + k];
        let row = earlier.knots.locate(middle) + (k - 1).saturating_sub(*q) / 2;
        log_weights.get(row).or(log_weights.last()).copied().unwrap_or(0.0)
    })
}
