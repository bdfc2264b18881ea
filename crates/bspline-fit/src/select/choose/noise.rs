//! Rivals whose noise is uneven, shared or correlated.

use super::{ALIKE, Chooser, FEW_STEPS, Level, Serial, WORTHWHILE, better};
use crate::{
    reduce::serial::correlation::Drift,
    select::{
        model::{
            Basis, Noise, Stage,
            noise::Profile,
            priors::{DETAIL_COST, SITES_FOR_UNEVEN, UNEVEN_COSTS},
            smoothness::Start,
        },
        propose::{
            drift::Search,
            noise::{between_sites, restore},
        },
    },
};
use bspline_core::Error;
use std::sync::Arc;

/// With fewer sites, noise that their readings share cannot be told from the curve.
const FEWEST_SHARING: usize = 10;
/// The index in `CURVES` of a candidate that seldom gives a rough curve: derivative 3 with a spread of 4.
const CALM: usize = 4;
/// A smooth signal would pass for a drift with this correlation or more.
const STRONG_DRIFT: f64 = 0.9;

impl Chooser<'_> {
    /// The noise that the search starts with. It is even, and if the caller asked for a drift, that is
    /// estimated on the first basis.
    pub(super) fn first_noise(&self, first: &Basis) -> Result<Noise, Error> {
        if !self.options.serial.is_asked() {
            return Ok(Noise::default());
        }
        let stage = self.model.stage(first.clone(), Noise::default(), Start::Guess(0.0))?;
        // The best curve for independent noise follows the drift, so drifts are scored with a stiffer
        // candidate.
        let calm = stage
            .estimates
            .iter()
            .skip(CALM)
            .find(|estimate| estimate.score.is_finite())
            .unwrap_or(stage.best());
        let search = Search::new(self.model, &stage, calm.candidate);
        if let Serial::Given(rho) = self.options.serial { search.given(rho) } else { search.any() }
    }

    /// Tries uneven noise, by estimating the noise and the curve in turn. Returns `even` if that scores
    /// better.
    pub(super) fn uneven(&self, even: Stage) -> Stage {
        let odds = match self.options.level {
            Level::Varying => [0.0; 2],
            Level::Possible if !self.model.series.sites.absolute => UNEVEN_COSTS
                .map(|cost| cost + (SITES_FOR_UNEVEN / self.model.series.readings).powi(2)),
            _ => return even,
        };
        let next = |stage: &Stage, is_first: bool| -> Result<Option<Stage>, Error> {
            let mut left = self.model.residuals(stage)?;
            if is_first {
                restore(self.model.series, &mut left);
            }
            let Some(profile) = Profile::estimate(self.model.series, &left, odds) else {
                return Ok(None);
            };
            drop(left);
            let noise = Noise { profile: Some(Arc::new(profile)), ..stage.noise.clone() };
            let start = if is_first { Start::Guess(0.0) } else { stage.start() };
            self.settled(stage.basis.clone(), noise, start).map(Some)
        };
        let Ok(Some(mut stage)) = next(&even, true) else { return even };
        let by_level =
            |stage: &Stage| stage.noise.profile.as_ref().is_some_and(|profile| profile.by_level);
        for round in 0..2 * FEW_STEPS {
            let before = stage.score();
            // Noise by level is grouped by the previous curve, which was fitted to the same data. Its score
            // can be trusted only if the next round confirms it, so that round replaces it even when worse.
            stage = match next(&stage, false) {
                Ok(Some(later)) if by_level(&stage) => later,
                Ok(None) if by_level(&stage) => return even,
                rival => better(stage, rival),
            };
            let gain = before - stage.score();
            if gain.abs() < WORTHWHILE || (round > 0 && gain < 0.0 && stage.score() > even.score())
            {
                break;
            }
        }
        better(even, Ok(Some(stage)))
    }

    /// The rival in which the readings at a site share some of their noise. Without it, readings that agree
    /// closely at each site force the curve through their means.
    pub(super) fn shared(&self, first: &Basis, held: &Stage) -> Result<Option<Stage>, Error> {
        let series = self.model.series;
        let within = series.sites.tie_residual / series.tie_freedom();
        let is_open = !series.sites.absolute
            && held.noise.drift == Drift::NONE
            && !self.options.serial.is_asked()
            && series.len() >= FEWEST_SHARING;
        if !is_open || !within.is_normal() || series.tie_freedom() < 0.5 * series.len() as f64 {
            return Ok(None);
        }
        let (mut variance, mut best) = (between_sites(series), None);
        for _ in 0..if variance > 2.0 * within { FEW_STEPS } else { 0 } {
            let log_shared = (variance / within).ln().max(0.1);
            let stage = self.settled(
                first.clone(),
                Noise { log_shared, ..Noise::default() },
                Start::Guess(0.0),
            )?;
            let squares = series.sites.tie_residual * log_shared.exp();
            // Estimate the variance between sites: the objective less the part within sites, over the degrees
            // of freedom that remain.
            variance = (stage.best().variance * stage.best().degrees - squares).max(0.0)
                / (stage.best().degrees - series.tie_freedom()).max(1.0);
            best = Some(match best {
                Some(best) => better(best, Ok(Some(stage))),
                None => stage,
            });
        }
        Ok(best)
    }

    pub(super) fn mildly_correlated(&self, held: &Stage) -> Result<Option<Stage>, Error> {
        if self.options.serial != Serial::Possible || held.noise.log_shared > 0.0 {
            return Ok(None);
        }
        // A curve that follows the noise hides its correlation, so test a much stiffer candidate if there is
        // one.
        let allowed = held.estimates.iter().filter(|estimate| estimate.score.is_finite());
        let stiffest = allowed
            .min_by(|a, b| a.dof.total_cmp(&b.dof))
            .filter(|stiffest| 1.5 * stiffest.dof < held.best().dof);
        let likeness = match stiffest {
            Some(stiffest) => {
                self.likeness(held, &self.model.values(held, stiffest, &self.model.series.sites.x)?)
            }
            None => self.likeness(held, self.model.fitted(held)?),
        };
        if likeness < (0.05 * (self.mesh.x.len() as f64).sqrt()).max(ALIKE) {
            return Ok(None);
        }
        let noise = Search::of(self.model, held).mild()?;
        self.settled(held.basis.clone(), noise, Start::Guess(0.0)).map(Some)
    }

    /// Estimates the drift again for the refined curve, since detail that the first basis missed looked like
    /// drift. A strong drift can absorb the whole signal, and the basis then has no reason to grow. So in
    /// that case the basis that independent noise would choose is tried too.
    pub(super) fn drifting(&self, first: Basis, mut held: Stage) -> Stage {
        let again = |stage: &Stage| {
            self.settled(
                stage.basis.clone(),
                Search::of(self.model, stage).any()?,
                Start::Guess(0.0),
            )
        };
        let mut searched = (first.knots.piece_count(), first.candidates[CALM].operator);
        for _ in 0..2 {
            let present = (held.basis.knots.piece_count(), held.best().candidate.operator);
            if std::mem::replace(&mut searched, present) == present {
                break;
            }
            let (before, rival) = (held.score(), again(&held));
            held = better(held, rival.map(Some));
            if before - held.score() < 2.0 * WORTHWHILE {
                break;
            }
        }
        if held.noise.drift.rho < STRONG_DRIFT {
            return held;
        }
        let fine = self
            .settled(first, Noise::default(), Start::Guess(0.0))
            .and_then(|independent| again(&independent));
        fine.ok().filter(|fine| fine.score() + DETAIL_COST < held.score()).unwrap_or(held)
    }
}
