//! The basis and the penalty of the automatic smoother in several variables.
//!
//! The penalty is an integral, so its λ hardly depends on the basis. The search therefore starts on a
//! coarse basis, where trials are cheap, and each finer one starts from its result. λ passes
//! frequencies up to ω = (W/λ)^(1/2q) for a total weight W (Silverman 1984), which says how many knots
//! an axis needs. What a basis cannot resolve looks like noise, so the residuals are also searched
//! for [detail](super::structure). The marginal likelihood chooses the derivative q.

use super::{
    layout::Layout,
    search::{Rule, Search},
    structure::detail,
    work::{Work, cost},
};
use crate::{
    data::cloud::Cloud,
    model::{lattice::Lattice, roughness::Roughness},
    reduce::products::residuals,
    solve::field::{Field, System},
};
use bspline_core::{Error, internal::check};

/// Intervals for each half wave at the highest frequency that passes.
const RESOLUTION: f64 = 2.5;
/// The most multiplications in one factorisation, which then takes about a tenth of a second.
const BUDGET: f64 = 1.7e9;
/// A descent takes about this many factorisations for each axis. A finer basis is tried only if the remaining
/// work pays for this many in all, which is enough to set the overall smoothness.
const TRIALS: f64 = 8.0;
const MAX_LEVELS: usize = 7;
/// The accuracy of a score.
const TOLERANCE: f64 = 0.2;
/// Once the basis resolves all detail, a derivative whose score is this far behind the best is dropped.
const HOPELESS: f64 = 12.0;
/// The cost of the third derivative, as −2·ln of its prior odds. Measured fields are seldom so smooth. This,
/// `RESOLUTION` and `search::ALIKE` were set together on `bench real scattered` and `surfaces`.
const THIRD_DERIVATIVE: f64 = 4.0;
/// A warped scale for the axes must lower the score by this much.
const WARP_MARGIN: f64 = 6.0;
/// The third derivative leaves quadrics unpenalised. It is tried only if the points determine each quadric
/// with at least this share of their weight. On a ring or in a few clusters, a quadric would overshoot in
/// between.
const HELD: f64 = 2e-3;
/// The third derivative also needs this many sites for each term of the quadric.
const SITES: usize = 3;

/// A basis and a penalty, with ρ = ln λ for each axis.
#[derive(Clone)]
pub(crate) struct Choice {
    pub(crate) layouts: Vec<Layout>,
    intervals: Vec<usize>,
    pub(crate) derivative: usize,
    pub(crate) rho: Vec<f64>,
    evidence: f64,
    /// The variance of the detail that the basis could not follow.
    pub(crate) unresolved: f64,
    /// The mean squared difference from the fit on a finer basis that was rejected.
    pub(crate) rival: f64,
}

/// Scattered data with their current weights.
#[derive(Clone, Copy)]
pub(crate) struct Weighted<'a> {
    pub(crate) cloud: &'a Cloud,
    pub(crate) weights: &'a [f64],
    /// The number of points that count.
    pub(crate) points: f64,
    pub(crate) order: usize,
}

impl Choice {
    fn system(&self, data: Weighted) -> Result<System, Error> {
        let knots = self
            .layouts
            .iter()
            .zip(&self.intervals)
            .map(|(layout, &n)| layout.knots(data.order, n));
        Ok(System::new(Lattice::new(knots.collect::<Result<_, _>>()?)?, data.cloud, data.weights))
    }

    fn roughness(&self, system: &System) -> Result<Roughness, Error> {
        let even: Vec<bool> = self.layouts.iter().map(Layout::is_warped).collect();
        Roughness::new(&system.lattice, self.derivative, vec![true; even.len()], &even)
    }

    /// The problem that this choice makes of the data.
    pub(crate) fn problem(&self, data: Weighted) -> Result<(System, Roughness), Error> {
        let system = self.system(data)?;
        self.roughness(&system).map(|roughness| (system, roughness))
    }

    /// Optimises the λ of this penalty on a system. Returns the new choice, and the coefficients of its fit.
    fn refined(
        &self,
        system: &System,
        data: Weighted,
        afresh: bool,
        work: &Work,
    ) -> Result<(Self, Vec<Vec<f64>>), Error> {
        let roughness = self.roughness(system)?;
        let field = Field::new(system, Some(&roughness))?;
        let held = field.explained.iter().all(|function| function.0 > HELD * system.data.weight);
        check::compatible(
            self.derivative < 3 || (held && has_sites_to_spare(data)),
            "the points hold no quadric",
        )?;
        let mut search =
            Search::automatic(&field, &roughness, data.cloud, data.points).within(work);
        // Scan only if the work allows a whole scan, since a partial one is a worse start than the last
        // basis's λ. Scan each axis alone only if there is work to spare.
        let trials = work.trials(&system.lattice) / (2.0 * TRIALS);
        let start = if afresh && (trials > 1.0 || self.evidence == f64::INFINITY) {
            search.scan(Rule::Reml, &self.rho, trials > 1.5 * self.rho.len() as f64)
        } else {
            self.rho.clone()
        };
        let best = search.descend(Rule::Reml, &start, TOLERANCE);
        let trial = field.trial(&best.at)?;
        let evidence = search.evidence(best.score, trial.objective)
            + if self.derivative == 3 { THIRD_DERIVATIVE } else { 0.0 };
        check::no_overflow::<f64, f64>("the likelihood of the data", &[evidence])?;
        let rho = search.leaving_residuals(best);
        Ok((Self { rho, evidence, ..self.clone() }, field.coefficients(&trial)))
    }
}

pub(crate) fn choose(data: Weighted, layouts: &[Layout]) -> Result<Choice, Error> {
    let warped: Vec<Option<Layout>> = layouts.iter().map(Layout::warped).collect();
    let work = Work::for_points(data.points, 1.0);
    if warped.iter().all(Option::is_none) {
        return grow(data, layouts.to_vec(), &work);
    }
    let plain = work.lend(0.5, |work| grow(data, layouts.to_vec(), work));
    let layouts = warped
        .into_iter()
        .zip(layouts)
        .map(|(warped, plain)| warped.unwrap_or_else(|| plain.clone()));
    match (plain, grow(data, layouts.collect(), &work)) {
        (Ok(plain), Ok(warped)) if warped.evidence < plain.evidence - WARP_MARGIN => Ok(warped),
        (Err(_), Ok(warped)) => Ok(warped),
        (plain, _) => plain,
    }
}

fn grow(data: Weighted, layouts: Vec<Layout>, work: &Work) -> Result<Choice, Error> {
    let first = [24.0, 8.0, 3.0].get(layouts.len() - 1).copied().unwrap_or(1.0);
    let mut intervals = affordable(data, &layouts, vec![first; layouts.len()], BUDGET);
    let start = Choice {
        rho: vec![0.0; layouts.len()],
        layouts,
        intervals: intervals.clone(),
        derivative: 0,
        evidence: f64::INFINITY,
        unresolved: 0.0,
        rival: 0.0,
    };
    let derivatives = 2.min(data.order - 1)..=3.min(data.order - 1);
    let mut rivals: Vec<Choice> =
        derivatives.map(|derivative| Choice { derivative, ..start.clone() }).collect();
    let (mut best, mut afresh, mut fruitless): (Option<Choice>, bool, usize) = (None, true, 0);
    let mut kept = Vec::new();
    for _ in 0..MAX_LEVELS {
        rivals.iter_mut().for_each(|rival| rival.intervals.clone_from(&intervals));
        let system = rivals[0].system(data)?;
        let refined = |(i, rival): (usize, &Choice)| {
            // Keep some of the work for a finer basis.
            let share = if rivals.len() > 1 { 0.8 } else { 0.5 } / (rivals.len() - i) as f64;
            work.lend(share, |work| rival.refined(&system, data, afresh, work))
        };
        let results: Vec<_> = rivals.iter().enumerate().map(refined).collect();
        let Some((leader, coefficients)) =
            results.iter().flatten().min_by(|a, b| a.0.evidence.total_cmp(&b.0.evidence))
        else {
            return best.map_or_else(|| results[0].clone().map(|result| result.0), Ok);
        };
        // A finer basis is kept unless it is clearly worse, since its standard errors are truer.
        let gain = best.as_ref().map_or(f64::INFINITY, |best| best.evidence - leader.evidence);
        let left = residuals(&system.lattice, data.cloud, coefficients);
        let found = detail(data.cloud, data.weights, &left, &leader.layouts, &intervals);
        let unresolved = found.as_ref().map_or(0.0, |found| found.variance);
        if let Some(best) = best.as_mut().filter(|_| gain <= -2.0) {
            let squares = left.iter().zip(&kept).map(|(a, b): (&f64, &f64)| (a - b).powi(2));
            let weights =
                data.weights.iter().flat_map(|&w| std::iter::repeat_n(w, data.cloud.columns));
            best.rival = squares.zip(weights.clone()).map(|(square, w)| square * w).sum::<f64>()
                / weights.sum::<f64>();
        } else {
            (best, kept) = (Some(Choice { unresolved, ..leader.clone() }), left);
        }
        fruitless = if gain > 2.0 { 0 } else { fruitless + 1 };

        let needed = |rho: &f64| {
            let frequency =
                ((system.data.weight.ln() - rho) / (2 * leader.derivative) as f64).exp();
            RESOLUTION * frequency / std::f64::consts::PI
        };
        let unresolved = found.is_some();
        let mut wanted: Vec<f64> = leader
            .rho
            .iter()
            .zip(&intervals)
            .map(|(rho, &n)| needed(rho).clamp(first.min(n as f64), 2.5 * n as f64))
            .collect();
        let grows = |wanted: &[f64]| {
            wanted.iter().zip(&intervals).any(|(&wanted, &n)| wanted > 1.2 * n as f64)
        };
        // Detail on a much finer scale may have been taken for noise, and λ is then too large. In that case
        // go straight to that scale, and scan afresh.
        let is_far = |cells: &[usize]| {
            cells.iter().zip(&wanted).any(|(&cells, wanted)| cells as f64 > 3.0 * wanted)
        };
        let leap = found.filter(|found| !grows(&wanted) || is_far(&found.cells));
        afresh = leap.is_some();
        for (wanted, (&cells, &n)) in
            wanted.iter_mut().zip(leap.iter().flat_map(|found| &found.cells).zip(&intervals))
        {
            // A cell can hold half a wave, which a spline with one knot for it may miss entirely.
            *wanted = wanted.max(if cells > n { 1.5 * cells as f64 } else { n as f64 });
        }
        let points =
            if leap.is_some_and(|found| found.crowded) { f64::INFINITY } else { data.points };
        let budget = BUDGET.min(work.left() / TRIALS);
        let next = affordable(Weighted { points, ..data }, &leader.layouts, wanted, budget);
        if !grows(&next.iter().map(|&n| n as f64).collect::<Vec<f64>>())
            || fruitless >= if unresolved { 3 } else { 1 }
        {
            break;
        }
        let descent =
            TRIALS * next.len() as f64 * cost(next.iter().map(|n| n + data.order - 1), data.order);
        let margin = if unresolved { f64::INFINITY } else { HOPELESS };
        let limit = leader.evidence + if work.left() < 4.0 * descent { 0.0 } else { margin };
        rivals = results
            .into_iter()
            .flatten()
            .map(|result| result.0)
            .filter(|rival| rival.evidence <= limit)
            .collect();
        intervals = next;
    }
    best.ok_or(Error::NotConverged { what: "the choice of a basis", error: f64::INFINITY })
}

/// The `wanted` intervals of each axis, reduced to what the points can use and the budget allows.
fn affordable(data: Weighted, layouts: &[Layout], mut wanted: Vec<f64>, budget: f64) -> Vec<usize> {
    wanted.iter_mut().zip(layouts).for_each(|(n, layout)| *n = n.min(2.0 * layout.levels as f64));
    loop {
        let intervals: Vec<usize> = wanted.iter().map(|n| n.ceil().max(1.0) as usize).collect();
        let work = cost(intervals.iter().map(|&n| n + data.order - 1), data.order);
        let cells = intervals.iter().product::<usize>();
        if cells == 1 || (work <= budget && cells as f64 <= 6.0 * data.points + 64.0) {
            return intervals;
        }
        wanted.iter_mut().for_each(|n| *n *= 0.97);
    }
}

/// Whether the points have enough distinct sites to show more than a quadric, in their projection on every
/// subset of the axes. Boreholes or the levels of a designed experiment often do not.
fn has_sites_to_spare(data: Weighted) -> bool {
    let cloud = data.cloud;
    let has_enough = |axes: Vec<usize>| {
        let (needed, mut seen) = (SITES * (axes.len() + 1) * (axes.len() + 2) / 2, Vec::new());
        (0..cloud.len()).filter(|&i| data.weights[i] > 0.0).any(|i| {
            let is_same = |&j: &usize| axes.iter().all(|&a| cloud.point(i)[a] == cloud.point(j)[a]);
            if !seen.iter().any(is_same) {
                seen.push(i);
            }
            seen.len() >= needed
        })
    };
    (1..1 << cloud.axes)
        .all(|set: usize| has_enough((0..cloud.axes).filter(|a| set >> a & 1 == 1).collect()))
}
