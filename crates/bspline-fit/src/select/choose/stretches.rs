//! A long record that is full of detail, taken a stretch at a time so that time and memory stay bounded.
//!
//! The stretch with the most detail chooses the derivative and the correlation. Each then gets its own
//! knots, weights and noise level, and one last fit joins them. It has no season.

use super::{Chooser, Level, Options, Serial};
use crate::select::{
    model::{
        Basis, Model, Noise, Stage,
        smoothness::{Candidate, Start},
    },
    selected::{Found, Part},
};
use bspline_core::{
    Error,
    internal::{check, map_tasks},
};
use std::{ops::Range, sync::Arc};

/// The sites of a stretch. Its work then stays in the cache.
const SITES: usize = 2000;
/// The stretches that are shared among threads at a time.
const AT_ONCE: usize = 16;
/// How many stretches are tested for an oscillation before the record is split on account of it.
const PROBES: usize = 5;
/// The most pieces of the joined basis, whose fit takes about 2 GB.
const MOST_PIECES: usize = 1 << 22;

impl Chooser<'_> {
    /// Fits each stretch by itself, and joins the results. `whole` is the last stage on the whole record
    /// whose basis was within the size limit.
    pub(super) fn in_stretches(&self, whole: Stage) -> Result<Found, Error> {
        let (x, series) = (self.mesh.x, self.model.series);
        let count = x.len().div_ceil(SITES) as u64;
        let edge = |s: u64| ((x.len() as u64 - 1) * s / count) as usize;
        let stretches: Vec<Range<usize>> = (0..count).map(|s| edge(s)..edge(s + 1) + 1).collect();
        let knots = whole.basis.knots.clone();
        let pieces =
            |sites: &&Range<usize>| knots.locate(x[sites.end - 1]) - knots.locate(x[sites.start]);
        let busiest = stretches.iter().max_by_key(pieces).cloned().unwrap_or(0..x.len());
        drop(whole);
        let options = Options { bare: true, start: None, ..self.options };
        let (q, level, drift, thinning) = self.within(busiest, options, &|chooser| {
            let first = chooser.first()?;
            let stage =
                chooser.settled(first.clone(), chooser.first_noise(&first)?, Start::Guess(0.0))?;
            let stage = chooser.improved(first, stage)?;
            let level = if stage.noise.profile.is_some() { options.level } else { Level::Even };
            Ok((
                stage.best().candidate.operator.q,
                level,
                stage.noise.drift,
                chooser.model.thinning(&stage)?,
            ))
        })?;

        let (options, candidates) = (
            Options { serial: Serial::Independent, level, ..options },
            Candidate::of_derivative(q),
        );
        let (mut edges, mut parts, mut factors, mut score) =
            (vec![self.mesh.range.0], Vec::new(), Vec::new(), 0.0);
        let fit = |sites: &Range<usize>| {
            let stage = self.within(sites.clone(), options, &|chooser| {
                let (first, noise) =
                    (Basis { candidates, ..chooser.first()? }, Noise { drift, ..Noise::default() });
                let stage = chooser.settled(first.clone(), noise, Start::Guess(0.0))?;
                chooser.improved(first, stage)
            })?;
            Ok::<_, Error>((sites.clone(), stage))
        };
        for fitted in
            stretches.chunks(AT_ONCE).flat_map(|some| map_tasks(some.len(), |s| fit(&some[s])))
        {
            let (sites, stage) = fitted?;
            let (knots, best) = (stage.basis.knots.clone(), stage.best());
            edges.extend(&knots.edges()[1..]);
            check::at_most(
                "pieces for the detail in the record; smooth it in parts",
                MOST_PIECES,
                edges.len(),
            )?;
            factors.truncate(sites.start);
            factors.extend(
                (0..sites.len())
                    .map(|i| stage.noise.factors().get(i).unwrap_or(&1.0) / best.variance),
            );
            score += best.score;
            parts.push(Part { knots, estimate: best.without_curve() });
        }
        edges.pop();
        edges.push(self.mesh.range.1);

        let log_variance =
            (0..x.len()).map(|i| -series.count(i) * factors[i].ln()).sum::<f64>() / series.readings;
        let variance = log_variance.exp();
        factors.iter_mut().for_each(|factor| *factor *= variance);
        if self.options.level == Level::Even || series.sites.absolute {
            factors = Vec::new();
        }
        let knots = match self.options.start {
            Some((given, true)) => given.knots.clone(),
            _ => Arc::new(self.mesh.graded(edges)?),
        };
        Ok(Found {
            basis: Basis { knots, candidates },
            parts,
            classical: None,
            variance,
            factors,
            drift,
            thinning,
            score,
        })
    }

    /// Whether any of a few stretches, fitted alone, uses more degrees of freedom than the basis of `whole`
    /// has there.
    pub(super) fn has_finer_detail(&self, whole: &Stage) -> bool {
        let (x, knots) = (self.mesh.x, &whole.basis.knots);
        let options = Options { bare: true, start: None, ..self.options };
        (1..=PROBES).any(|probe| {
            let first = x.len().saturating_sub(SITES) * probe / (PROBES + 1);
            let sites = first..x.len().min(first + SITES);
            let room = knots.locate(x[sites.end - 1]) - knots.locate(x[first]) + 2 * knots.order;
            let dof = self.within(sites, options, &|chooser| {
                Ok(chooser
                    .settled(chooser.first()?, Noise::default(), Start::Guess(0.0))?
                    .best()
                    .dof)
            });
            dof.is_ok_and(|dof| dof > room as f64)
        })
    }

    /// Calls `run` with a chooser for these sites alone.
    fn within<X>(
        &self,
        sites: Range<usize>,
        options: Options,
        run: &dyn Fn(&Chooser) -> Result<X, Error>,
    ) -> Result<X, Error> {
        let domain = (self.mesh.x[sites.start], self.mesh.x[sites.end - 1]);
        let series = self.model.series.part(sites);
        let model = Model::new(self.model.kernels, &series, self.model.known);
        run(&Chooser::new(&model, options, domain, false))
    }
}
