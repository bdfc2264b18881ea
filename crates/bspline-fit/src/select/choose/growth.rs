//! Refining the basis, and restarting from a very fine one.

use super::{ALIKE, Chooser, Growth, MOST_PIECES, WORTHWHILE};
use crate::{
    reduce::serial::correlation::Drift,
    select::{
        model::{Basis, Noise, Stage, smoothness::Start},
        propose::{
            detail::{Detail, correlation},
            mesh::Mesh,
            season,
        },
    },
};
use bspline_core::Error;
use std::sync::Arc;

/// The most refinements of a basis. Each at least halves some pieces, so this many reach any resolution.
const MOST_STEPS: usize = 24;
/// Once a refinement gains little, a basis of more than `MANY_PIECES` is not refined by less than the share
/// `SLIGHT_GROWTH`.
const MANY_PIECES: usize = 1000;
const SLIGHT_GROWTH: f64 = 0.15;
/// Lowering the first log-weights by this much gives a curve that nearly interpolates.
const LOOSER: f64 = 6.0;

impl Chooser<'_> {
    /// As `grown`, but returns the last stage whether or not the basis reached its size limit.
    pub(super) fn settled(&self, basis: Basis, noise: Noise, start: Start) -> Result<Stage, Error> {
        self.grown(basis, noise, start)
            .map(|(Growth::Settled(stage) | Growth::TooLarge(stage))| stage)
    }

    /// Fits on a basis, and refines it repeatedly. Pieces where the fit uses much of its freedom (it is
    /// crowded) are always cut, since an honest band needs that. Pieces where the residuals show detail are
    /// cut if the score gains.
    pub(super) fn grown(&self, basis: Basis, noise: Noise, start: Start) -> Result<Growth, Error> {
        let mut stage = self.model.stage(basis, noise, start)?;
        if let Some((given, true)) = self.options.start {
            let is_given = Arc::ptr_eq(&given.knots, &stage.basis.knots);
            return Ok(if is_given { Growth::Settled(stage) } else { Growth::TooLarge(stage) });
        }
        let mut gain = f64::INFINITY;
        for _ in 0..if self.options.stiff { 0 } else { MOST_STEPS } {
            let (knots, best) = (&stage.basis.knots, stage.best());
            let mut crowded = vec![1; knots.piece_count()];
            Mesh::crowd(knots, best, gain > WORTHWHILE, &mut crowded);
            let detail = (gain > WORTHWHILE).then(|| self.detail(&stage)).transpose()?;
            let oscillates = detail.as_ref().is_some_and(|detail| detail.oscillates);
            let mut parts = crowded.clone();
            parts
                .iter_mut()
                .zip(detail.iter().flat_map(|detail| &detail.parts))
                .for_each(|(own, &more)| *own = more.max(*own));
            let finer = match best.candidate.operator.season {
                None => self.mesh.refined(knots, &parts)?.map(Arc::new),
                Some(_)
                    if parts.iter().all(|&parts| parts == 1)
                        || knots.piece_count() > 2 * self.mesh.x.len() =>
                {
                    None
                }
                Some(_) => season::knots(self.model, self.domain, 2 * knots.piece_count()),
            };
            let Some(finer) = finer else { break };
            if finer.piece_count() > MOST_PIECES {
                if !oscillates || self.has_finer_detail(&stage) {
                    return Ok(Growth::TooLarge(stage));
                }
                gain = 0.0;
                continue;
            }
            let added = finer.piece_count() - knots.piece_count();
            if knots.piece_count() > MANY_PIECES
                && (added as f64) < SLIGHT_GROWTH * knots.piece_count() as f64
                && gain < best.dof
            {
                break;
            }
            // Weights that smoothed an oscillation away would stay at that local optimum, so start afresh.
            let afresh = oscillates || best.candidate.operator.season.is_some();
            let start = if afresh { Start::Guess(0.0) } else { stage.start() };
            let richer = match self.model.stage(
                Basis { knots: finer, ..stage.basis },
                stage.noise.clone(),
                start,
            ) {
                Ok(richer) => richer,
                // The rows are too wide for the basis that the oscillation needs. Report that, since the
                // coarser curve would be wrong and its band would not show it.
                Err(error @ Error::Incompatible { .. })
                    if oscillates && self.model.measured.is_some() =>
                {
                    return Err(error);
                }
                Err(_) => break,
            };
            gain = stage.score() - richer.score();
            let is_needed = !afresh && crowded.iter().any(|&parts| parts > 1);
            if gain > 0.0 || is_needed {
                stage = richer;
            } else if !oscillates {
                break;
            }
        }
        Ok(Growth::Settled(stage))
    }

    /// Tests the residuals of the best curve for peaks and oscillations.
    fn detail(&self, stage: &Stage) -> Result<Detail, Error> {
        let series = self.model.series;
        let places = Mesh::places(&stage.basis.knots, &series.sites.x);
        let mut detail = Detail::new(places.len() - 1);
        for k in 0..series.sites.columns {
            let residuals = series.residuals(self.model.fitted(stage)?, k, stage.noise.factors());
            detail.add(residuals, &places, stage.noise.drift.correlation());
        }
        if !self.model.shows_range() {
            // The centre of a wide row does not say where its misfit lies, so cut all pieces alike.
            let parts = detail.parts.iter().sum::<usize>().div_ceil(detail.parts.len());
            detail.parts.fill(parts);
        }
        Ok(detail)
    }

    /// The lag-one correlation of the residuals from `fitted`, over its standard error 1/√m for white noise.
    pub(super) fn likeness(&self, stage: &Stage, fitted: &[f64]) -> f64 {
        let series = self.model.series;
        let columns =
            (0..series.sites.columns).map(|k| series.residuals(fitted, k, stage.noise.factors()));
        correlation(columns) * (series.len() as f64).sqrt()
    }

    /// A rival that starts from a knot at each site and a curve that nearly interpolates. Precise data full
    /// of detail can look like noise from a coarse start. It is tried only if neighbouring residuals are
    /// correlated.
    pub(super) fn loosened(&self, held: &Stage) -> Result<Option<Stage>, Error> {
        let m = self.mesh.x.len();
        let is_open = m <= MOST_PIECES / 2 && held.noise.drift == Drift::NONE;
        if !is_open || self.likeness(held, self.model.fitted(held)?) < ALIKE {
            return Ok(None);
        }
        let basis = Basis { knots: Arc::new(self.mesh.at_quantiles(m)?), ..held.basis };
        self.settled(basis, held.noise.clone(), Start::Guess(-LOOSER)).map(Some)
    }
}
