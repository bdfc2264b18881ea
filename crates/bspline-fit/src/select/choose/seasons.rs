//! The rival that has a season.

use super::{Chooser, FEW_STEPS, WORTHWHILE, better};
use crate::{
    model::local::Season,
    select::{
        model::{
            Basis, Stage,
            smoothness::{Candidate, Start},
        },
        propose::{drift::vertex, season},
    },
    solve::lanes::number::LANES,
};
use bspline_core::Error;

impl Chooser<'_> {
    pub(super) fn seasonal(&self, held: &Stage) -> Result<Option<Stage>, Error> {
        if self.options.bare || self.mesh.periodic || self.model.kernels.order < 3 {
            return Ok(None);
        }
        let Some(found) = season::find(self.model, held)? else { return Ok(None) };
        let Some(knots) =
            season::knots(self.model, self.domain, season::pieces(found[0], self.domain))
        else {
            return Ok(None);
        };
        let mut stage =
            self.settled(season::basis(knots, found), held.noise.clone(), Start::Guess(0.0))?;
        // The periodogram's period is off by a small part of a cycle over the whole record. Refine it by
        // scoring eight periods round it, in a range that shrinks each time.
        let x = self.mesh.x;
        let (mut found, mut step) = (found, 0.05 * found[0].period / (x[x.len() - 1] - x[0]));
        for _ in 0..FEW_STEPS {
            let stretch = |place: f64| 1.0 + step * (place - 0.5 * (LANES - 1) as f64);
            let candidates =
                std::array::from_fn(|lane| stretched(stage.best().candidate, stretch(lane as f64)));
            let scan = self.model.stage(
                Basis { candidates, ..stage.basis.clone() },
                stage.noise.clone(),
                stage.start_from_best(),
            )?;
            let (place, _) =
                vertex(&scan.estimates.iter().map(|estimate| estimate.score).collect::<Vec<f64>>());
            found.iter_mut().for_each(|season| season.period *= stretch(place));
            let basis = season::basis(stage.basis.knots.clone(), found);
            let rival = self.model.stage(basis, stage.noise.clone(), stage.start())?;
            let gain = stage.score() - rival.score();
            (step, stage) = (0.2 * step, better(stage, Ok(Some(rival))));
            if gain < WORTHWHILE {
                break;
            }
        }
        Ok(Some(stage))
    }
}

fn stretched(mut candidate: Candidate, factor: f64) -> Candidate {
    candidate.operator.season =
        candidate.operator.season.map(|season| Season { period: season.period * factor, ..season });
    candidate
}
