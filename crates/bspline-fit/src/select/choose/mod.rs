//! The search of the automatic smoother. Only this module compares the scores of stages.
//!
//! The best stage so far is compared with one rival after another, and the lower score is kept:
//!
//! 1. a finer basis, again and again;
//! 2. a start from a curve that nearly interpolates;
//! 3. a season;
//! 4. uneven noise, or noise that the readings at a site share;
//! 5. correlated noise.
//!
//! A record with too much detail for one basis is taken in [stretches].

mod growth;
mod noise;
mod seasons;
mod stretches;

use super::{
    model::{
        Basis, Known, Model, Stage,
        kernels::Kernels,
        measured::Measured,
        priors::CURVES,
        smoothness::{Candidate, Start},
    },
    propose::mesh::Mesh,
    selected::{Found, Selected},
};
use crate::{
    data::{
        record::{Positions, Response},
        series::{Rounding, Series},
    },
    model::local::Operator,
};
use bspline_core::Error;
use std::sync::Arc;

/// A search goes on only while its last step gained this much, a likelihood ratio of e.
const WORTHWHILE: f64 = 2.0;
/// The most steps of an iteration that converges fast.
const FEW_STEPS: usize = 3;
/// Neighbouring residuals count as correlated if their correlation exceeds this many standard errors.
const ALIKE: f64 = 1.0;
/// The most pieces of a basis on which eight candidates are tried at once.
const MOST_PIECES: usize = 1 << 14;

/// What is assumed of the correlation of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Serial {
    Independent,
    /// It may be mildly correlated.
    Possible,
    Estimated,
    Given(f64),
}

impl Serial {
    /// Whether the caller has said that the noise is correlated.
    pub(crate) fn is_asked(self) -> bool {
        !matches!(self, Self::Independent | Self::Possible | Self::Given(0.0))
    }
}

/// What is assumed of the level of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Level {
    Even,
    /// It may vary, unless the caller gave sigmas.
    Possible,
    Varying,
}

/// What may be chosen.
#[derive(Clone, Copy)]
pub(crate) struct Options<'a> {
    pub(crate) kernels: Kernels,
    pub(crate) serial: Serial,
    pub(crate) level: Level,
    pub(crate) rounding: Rounding<'a>,
    pub(crate) known: Known,
    /// Whether the penalty must be on derivatives alone, with no season and no stretches.
    pub(crate) bare: bool,
    /// Whether the smoothness must be the same all along the curve, and the first basis must stay.
    pub(crate) stiff: bool,
    /// A basis to begin from, and whether it is fixed, so that it may not be refined.
    pub(crate) start: Option<(&'a Basis, bool)>,
    /// What each row measures, unless it is the value at its site.
    pub(crate) measured: Option<&'a Measured<'a>>,
}

impl Options<'_> {
    /// The options of [`smooth`](crate::smooth).
    pub(crate) fn new(kernels: Kernels) -> Self {
        Self {
            kernels,
            serial: Serial::Possible,
            level: Level::Possible,
            rounding: Rounding::Terraces,
            known: Known {
                shortest: 0.0,
                least_sigma: 0.0,
                belief: 0.0,
                seen: 1.0,
                least_lag: 1.0,
                derivative_cost: 0.0,
            },
            bare: false,
            stiff: false,
            start: None,
            measured: None,
        }
    }
}

/// The basis, the penalty and the noise with the best score.
pub(crate) fn choose(
    positions: &Positions,
    response: &Response,
    mut options: Options,
) -> Result<Selected, Error> {
    if options.serial.is_asked() {
        options.known.least_lag = 0.0;
    } else if positions.times.is_some() && options.serial == Serial::Possible {
        // The sites were folded into one period, so neighbours in x were not neighbours in time.
        options.serial = Serial::Independent;
    }
    let series = Series::new(positions, response, options.rounding, options.serial.is_asked())?;
    let mut model = Model::new(options.kernels, &series, options.known);
    model.measured = options.measured;
    let chooser = Chooser::new(&model, options, positions.domain, positions.periodic);
    let first = chooser.first()?;
    let found =
        match chooser.grown(first.clone(), chooser.first_noise(&first)?, Start::Guess(0.0))? {
            Growth::TooLarge(stage) if model.shows_range() => chooser.in_stretches(stage)?,
            Growth::Settled(stage) | Growth::TooLarge(stage) => {
                Found::of(&model, chooser.improved(first, stage)?)?
            }
        };
    Selected::new(&model, positions, found)
}

struct Chooser<'a> {
    model: &'a Model<'a>,
    options: Options<'a>,
    mesh: Mesh<'a>,
    domain: (f64, f64),
}

/// How the growth of a basis ended.
enum Growth {
    Settled(Stage),
    TooLarge(Stage),
}

/// The stage with the lower score. A rival that could not be computed loses.
fn better(held: Stage, rival: Result<Option<Stage>, Error>) -> Stage {
    rival.ok().flatten().filter(|rival| rival.score() < held.score()).unwrap_or(held)
}

impl<'a> Chooser<'a> {
    fn new(model: &'a Model<'a>, options: Options<'a>, domain: (f64, f64), periodic: bool) -> Self {
        let (x, kernels) = (&model.series.sites.x[..], model.kernels);
        // With order 1, a basis that ended at the last site would give that site no step of its own.
        let range = if periodic || kernels.order == 1 {
            domain
        } else {
            model.measured.map_or((x[0], x[x.len() - 1]), |measured| measured.span)
        };
        let indirect = model.measured.filter(|measured| !measured.are_means);
        let x = indirect.map_or(x, |measured| &measured.marks);
        Self { model, options, mesh: Mesh { x, kernels, range, periodic }, domain }
    }

    fn first(&self) -> Result<Basis, Error> {
        if let Some((basis, _)) =
            self.options.start.filter(|start| start.0.knots.piece_count() <= MOST_PIECES)
        {
            return Ok(basis.clone());
        }
        let order = self.model.kernels.order;
        let curves = CURVES
            .map(|(q, spread)| if self.options.stiff { (q.max(2), 0.0) } else { (q, spread) });
        let candidates = curves
            .map(|(q, spread)| Candidate { operator: Operator::derivative(q.min(order)), spread });
        Ok(Basis { knots: Arc::new(self.mesh.first()?), candidates })
    }

    /// Compares `best`, the stage that was refined from the basis `first`, with all its other rivals.
    fn improved(&self, first: Basis, mut best: Stage) -> Result<Stage, Error> {
        let mut season = None;
        if self.options.start.is_none() && !self.options.stiff {
            let rival = self.loosened(&best);
            best = better(best, rival);
            season =
                self.seasonal(&best).ok().flatten().filter(|season| season.score() < best.score());
        }
        // A season may lead only because the model of the noise is wrong. So other models of the noise are
        // tried both with the season and without.
        let with_noise = |first: Basis, stage: Stage| {
            self.uneven(if self.options.serial == Serial::Estimated {
                self.drifting(first, stage)
            } else {
                stage
            })
        };
        let season = season.map(|season| with_noise(first.clone(), season));
        let shared = self.shared(&first, &best);
        let best = better(better(with_noise(first, best), Ok(season)), shared);
        let rival = self.mildly_correlated(&best);
        let best = better(best, rival);
        Ok(best)
    }
}
