//! The choice of a correlation for the noise.
//!
//! The evidence is computed for eight values of z = atanh ρ at once, and a parabola through the best
//! three gives its maximum. ρ has a uniform prior, so a model with it pays about ln m for the choice.
//! That prior falls off where the noise would stay alike over a good part of the record: such a drift
//! is what the user means by the curve.

use super::{DECISIVE, Freedom, Selector, Stage, Start, places};
use crate::{
    select::local::{Candidate, Estimate},
    solve::lanes::number::LANES,
    thresholds::{BURST_SHARE, BURST_SPACING},
};
use bspline_core::Error;

/// What is assumed of the correlation of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Serial {
    Independent,
    /// Correlated if the evidence says so, and then no more than moderately.
    Possible,
    Estimated,
    Given(f64),
}

/// The least and greatest z that are tried: ρ up to 0.8 unasked, and otherwise up to 0.998.
const POSSIBLE: (f64, f64) = (0.05, 1.1);
const ESTIMATED: (f64, f64) = (0.0, 3.5);
/// The prior falls off from a correlation length of this share of the record, plus two sites.
const LONGEST_MEMORY: f64 = 0.05;
/// A smooth signal would pass for noise of this correlation or more.
const STRONG: f64 = 0.93;
/// A correlation below this changes a band by less than 5%.
const NEGLIGIBLE: f64 = 0.05;

impl Serial {
    /// Sites count as at least this many median spacings apart. Unasked, close ones are no more alike
    /// than usual; and no model bears a correlation of 1.
    pub(crate) fn least_lag(self) -> f64 {
        if self == Self::Possible { 1.0 } else { 0.01 }
    }

    /// Whether readings at one time share their noise.
    pub(crate) fn pools_ties(self) -> bool {
        !matches!(self, Self::Independent | Self::Possible | Self::Given(0.0))
    }
}

/// Whether these increasing times come in short bursts.
pub(super) fn has_bursts(times: &[f64]) -> bool {
    let m = times.len();
    let close = BURST_SPACING * (times[m - 1 - m / 4] - times[m / 4]) / (m / 2) as f64;
    let followers = times.windows(2).filter(|pair| pair[1] - pair[0] < close).count();
    BURST_SHARE.contains(&(followers as f64 / m as f64))
}

impl Selector<'_> {
    /// The best stage, with its correlation.
    pub(super) fn with_noise(&self, freedom: Freedom) -> Result<(Stage, f64), Error> {
        let first = places::first(&self.data.x);
        let rho = match self.serial {
            Serial::Estimated => match self.estimated(&first, freedom)? {
                (stage, rho) if self.rhythm(&stage)?.is_none() => return Ok((stage, rho)),
                // A wave is no noise, and beside it no correlation can be told.
                _ => 0.0,
            },
            Serial::Given(rho) => rho,
            Serial::Independent | Serial::Possible => 0.0,
        };
        let (stage, structure) = self.grown(first.clone(), rho, freedom)?;
        if self.serial != Serial::Possible || self.positions.times.is_some() {
            return Ok((stage, rho));
        }
        // A curve that follows the noise hides its correlation, so look at the stiffest as well.
        let dof = |lane: usize| stage.estimates[lane].dof;
        let stiffest = (0..LANES)
            .fold(stage.winner, |best, lane| if dof(lane) < dof(best) { lane } else { best });
        let mut correlation = structure.correlation();
        if dof(stage.winner) > 1.5 * dof(stiffest) {
            correlation = self.structure(&stage, stiffest, 0.0, freedom)?.correlation();
        }
        let m = self.data.x.len() as f64;
        if correlation < NEGLIGIBLE.max(m.sqrt().recip()) {
            return Ok((stage, 0.0));
        }
        let (mut rival, rho) = self.correlated(first, POSSIBLE, freedom)?;
        // The width of the posterior of ρ over that of its prior, and odds of 7 to 1 against it.
        rival.estimates[rival.winner].evidence += m.ln() + 2.0;
        let wins = rival.best().evidence < stage.best().evidence && self.rhythm(&rival)?.is_none();
        Ok(if wins { (rival, rho) } else { (stage, 0.0) })
    }

    /// A strong correlation may be all the signal that the first basis misses, and then gives it no
    /// reason to grow. So the estimate begins once more, from the basis for independent noise.
    fn estimated(&self, first: &[usize], freedom: Freedom) -> Result<(Stage, f64), Error> {
        let found = self.correlated(first.to_vec(), ESTIMATED, freedom)?;
        if found.1 < STRONG {
            return Ok(found);
        }
        let fine = self.grown(first.to_vec(), 0.0, freedom)?.0.places;
        let rival = self.correlated(fine, ESTIMATED, freedom)?;
        let wins = rival.0.best().evidence + DECISIVE < found.0.best().evidence;
        Ok(if wins { rival } else { found })
    }

    /// Estimates the correlation and the curve in turn, since what a coarse basis misses looks like
    /// correlated noise.
    fn correlated(
        &self,
        first: Vec<usize>,
        range: (f64, f64),
        freedom: Freedom,
    ) -> Result<(Stage, f64), Error> {
        let usual = self.candidates(freedom)[4];
        let mut rho = self.likeliest(&first, usual, range, freedom)?;
        let mut stage = self.grown(first.clone(), rho, freedom)?.0;
        for _ in 0..2 {
            if stage.places == first && stage.best().candidate.q == usual.q {
                break;
            }
            let again = self.likeliest(&stage.places, stage.best().candidate, range, freedom)?;
            // The standard error of z is about 1/√m.
            if (again.atanh() - rho.atanh()).abs() < 0.5 / (self.data.x.len() as f64).sqrt() {
                break;
            }
            (stage, rho) = (self.grown(stage.places, again, freedom)?.0, again);
        }
        Ok((stage, rho))
    }

    /// The ρ with the most evidence for one candidate, with z in a range.
    fn likeliest(
        &self,
        places: &[usize],
        candidate: Candidate,
        range: (f64, f64),
        freedom: Freedom,
    ) -> Result<f64, Error> {
        let scan = |(low, high): (f64, f64)| -> Result<(f64, f64), Error> {
            let step = (high - low) / (LANES - 1) as f64;
            let rhos: [f64; LANES] = std::array::from_fn(|lane| (low + step * lane as f64).tanh());
            let candidates = std::array::from_fn(|noise| Candidate { noise, ..candidate });
            let stage =
                self.stage(places.to_vec(), (candidates, &rhos), freedom, Start::Looser(0.0));
            let memory =
                |rho: f64| 1.0 / ((1.0 - rho) * (LONGEST_MEMORY * self.data.x.len() as f64 + 2.0));
            let cost = |(e, rho): (&Estimate, f64)| {
                e.evidence - 2.0 * (1.0 - rho * rho).ln() + 2.0 * memory(rho).powi(2)
            };
            // A candidate that so few points do not allow says nothing of ρ.
            let costs: Vec<f64> =
                stage.iter().flat_map(|stage| stage.estimates.iter().zip(rhos)).map(cost).collect();
            Ok((low + step * vertex(&costs), step))
        };
        let (mut z, step) = scan(range)?;
        if range == ESTIMATED {
            z = scan(((z - step).max(range.0), (z + step).min(range.1)))?.0;
        }
        Ok(z.tanh())
    }
}

/// The index at which a list is least, between entries by a parabola.
fn vertex(list: &[f64]) -> f64 {
    let least = (0..list.len()).fold(0, |least, i| if list[i] < list[least] { i } else { least });
    match (list.get(least.wrapping_sub(1)), list.get(least + 1)) {
        (Some(before), Some(after))
            if before + after > 2.0 * list[least] && (before + after).is_finite() =>
        {
            least as f64 + 0.5 * (before - after) / (before + after - 2.0 * list[least])
        }
        _ => least as f64,
    }
}
