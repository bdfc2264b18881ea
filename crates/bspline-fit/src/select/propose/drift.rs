//! The correlation of the noise that suits a curve best.
//!
//! A drift is AR(1) noise plus a share of white noise. Eight drifts are scored at once. A pure drift is
//! searched in atanh ρ. One with white noise is searched in the logarithm of its correlation length, in
//! median spacings, and in the log-odds of its white share.

use crate::{
    reduce::serial::correlation::Drift,
    select::model::{
        Basis, Model, Noise, Stage,
        priors::{LONGEST_MEMORY, MILD_CORRELATION, MILD_COST, WEAK_DRIFT, WHITE_COST},
        smoothness::Candidate,
    },
    solve::lanes::number::LANES,
};
use bspline_core::Error;

/// The greatest atanh ρ that is tried for a pure drift, where ρ is 0.998.
const STRONGEST: f64 = 3.5;
/// Drifts with white noise are searched further if their first scores are within this of the best pure drift.
const PROMISING: f64 = 5.0;
/// The rounds of the pattern search among drifts with white noise.
const ROUNDS: usize = 4;

/// A search among drifts, for one candidate on the basis of a stage.
pub(crate) struct Search<'a> {
    model: &'a Model<'a>,
    stage: &'a Stage,
    candidate: Candidate,
    /// The correlation length from which the prior falls off.
    memory: f64,
    /// The usual distance between readings, in median spacings.
    lag: f64,
}

impl<'a> Search<'a> {
    pub(crate) fn new(model: &'a Model<'a>, stage: &'a Stage, candidate: Candidate) -> Self {
        let lag = model.lags().usual().max(0.5);
        let memory = (LONGEST_MEMORY * model.series.times().len() as f64 + 2.0) * lag;
        Self { model, stage, candidate, memory, lag }
    }

    /// For the best candidate of a stage.
    pub(crate) fn of(model: &'a Model<'a>, stage: &'a Stage) -> Self {
        Self::new(model, stage, stage.best().candidate)
    }

    /// The best pure drift with a correlation of at most `MILD_CORRELATION`.
    pub(crate) fn mild(&self) -> Result<Noise, Error> {
        let most = MILD_CORRELATION;
        let drift = self.along((most / LANES as f64, most), |rho| Drift { rho, white: 0.0 })?.0;
        let noise = self.noise(Drift { rho: drift, white: 0.0 });
        // ln m pays for estimating ρ, whose posterior is about √m times narrower than its prior. The rest is
        // the prior odds against any correlation.
        let cost = self.model.series.readings.ln() + MILD_COST;
        Ok(Noise { drift_cost: noise.drift_cost + cost, ..noise })
    }

    /// A drift whose correlation at the median spacing is known. Readings at equal times would be perfectly
    /// correlated, so if there are any, a share of white noise is estimated.
    pub(crate) fn given(&self, correlation: f64) -> Result<Noise, Error> {
        let drift = |white: f64| Drift { rho: correlation / (1.0 - white), white };
        let most = 0.98 * (1.0 - correlation.abs());
        let white = if self.model.lags().has_ties() {
            self.along((0.02 * most, most), drift)?.0
        } else {
            0.0
        };
        Ok(Noise { drift_cost: 0.0, ..self.noise(drift(white)) })
    }

    /// A drift of any strength, with white noise on top or without.
    pub(crate) fn any(&self) -> Result<Noise, Error> {
        let pure = |z: f64| Drift { rho: z.tanh(), white: 0.0 };
        let mut best = (Drift::NONE, f64::INFINITY);
        if !self.model.lags().has_ties() {
            let (z, step) = (self.along((0.0, STRONGEST), pure)?.0, STRONGEST / (LANES - 1) as f64);
            let (z, score) = self.along(((z - step).max(0.0), (z + step).min(STRONGEST)), pure)?;
            best = (pure(z), score);
        }
        let mixed = |(length, odds): (f64, f64)| Drift {
            rho: (-(-length).exp()).exp(),
            white: 1.0 / (1.0 + (-odds).exp()),
        };
        let longest = self.memory.ln();
        let mut steps = (((self.memory / self.lag).ln() / 3.5).max(0.6), 1.0);
        let grid = std::array::from_fn(|lane| {
            (longest - steps.0 * (lane / 2) as f64, [-1.2, 0.8][lane % 2])
        });
        let (mut centre, mut least) = self.least(grid, mixed)?;
        for _ in 0..if least < best.1 + PROMISING { ROUNDS } else { 0 } {
            let ring = [(-1, -1), (-1, 0), (-1, 1), (0, -1), (0, 1), (1, -1), (1, 0), (1, 1)];
            let ring = ring.map(|(u, v)| {
                (centre.0 + 0.5 * steps.0 * f64::from(u), centre.1 + steps.1 * f64::from(v))
            });
            match self.least(ring, mixed)? {
                (better, score) if score < least => (centre, least) = (better, score),
                _ => steps = (0.5 * steps.0, 0.5 * steps.1),
            }
        }
        Ok(self.noise(if least < best.1 { mixed(centre) } else { best.0 }))
    }

    fn noise(&self, drift: Drift) -> Noise {
        let length = 1.0 / (1.0 - drift.rho);
        let white = if drift.white > 0.0 { WHITE_COST } else { 0.0 };
        let drift_cost = 2.0 * (length / self.memory).powi(2)
            - WEAK_DRIFT * (1.0 - drift.rho.abs().powf(2.0 * self.lag) * (1.0 - drift.white)).ln()
            + white;
        Noise { drift, drift_cost, ..self.stage.noise.clone() }
    }

    fn scores(&self, drifts: [Drift; LANES]) -> Result<[f64; LANES], Error> {
        let basis = Basis { candidates: [self.candidate; LANES], ..self.stage.basis.clone() };
        self.model.scores(&basis, &drifts.map(|drift| self.noise(drift)))
    }

    /// The place whose `drift` has the least score, and that score.
    fn least(
        &self,
        places: [(f64, f64); LANES],
        drift: impl Fn((f64, f64)) -> Drift,
    ) -> Result<((f64, f64), f64), Error> {
        let scored = places.into_iter().zip(self.scores(places.map(drift))?);
        Ok(scored.fold(
            (places[0], f64::INFINITY),
            |best, next| if next.1 < best.1 { next } else { best },
        ))
    }

    /// As `least`, for one parameter: scores eight values across `range`, and interpolates the best.
    fn along(&self, range: (f64, f64), drift: impl Fn(f64) -> Drift) -> Result<(f64, f64), Error> {
        let at = |place: f64| range.0 + (range.1 - range.0) * place / (LANES - 1) as f64;
        let (place, score) =
            vertex(&self.scores(std::array::from_fn(|lane| drift(at(lane as f64))))?);
        Ok((at(place), score))
    }
}

/// The fractional index of a list's minimum, interpolated by a parabola, and its least entry.
pub(crate) fn vertex(list: &[f64]) -> (f64, f64) {
    let least = (0..list.len()).fold(0, |least, i| if list[i] < list[least] { i } else { least });
    let shift = match (list.get(least.wrapping_sub(1)), list.get(least + 1)) {
        (Some(before), Some(after))
            if before + after > 2.0 * list[least] && (before + after).is_finite() =>
        {
            0.5 * (before - after) / (before + after - 2.0 * list[least])
        }
        _ => 0.0,
    };
    (least as f64 + shift, list[least])
}
