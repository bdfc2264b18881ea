//! The λ of each axis, on one basis. Here ρ is ln λ, and the contrasts are the differences of ρ between axes.
//!
//! Each trial costs a factorisation of a wide band, so the search is frugal, and stops when its work is
//! spent. It [scans](minimise) with all axes alike, and with each while the others are stiff, and then
//! [descends](descend). The determinant of the penalty depends only on the contrasts between the axes, so
//! a move of all together does not need it again.

use super::work::Work;
use crate::{
    data::cloud::Cloud,
    model::roughness::Roughness,
    select::search::{
        criterion::Criteria,
        descent::{Point, descend},
        minimise::{Range, Score, Scorer, minimise},
        target::meet,
    },
    solve::field::Field,
    thresholds::{DOF_ACCURACY, FIELD_RESIDUAL, LEAST_FIELD_LAMBDA, PENALTY_ROUNDING},
};
use bspline_core::Error;

/// The prior standard deviation of ln of an axis's smoothing width, about the mean over the axes.
const ALIKE: f64 = 0.4;
const FEW_POINTS: f64 = 100.0;
/// Fits whose scores differ by less than this count as equally likely.
const AS_LIKELY: f64 = 1.0;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rule {
    Gcv,
    Reml,
}

pub(crate) struct Search<'a> {
    field: &'a Field<'a>,
    roughness: &'a Roughness,
    criteria: Criteria,
    /// Whether each axis's ρ is to be chosen.
    open: Vec<bool>,
    /// The ρ of each axis that stand for λ = 0 and λ = ∞.
    bounds: Vec<(f64, f64)>,
    sizes: Vec<[f64; 3]>,
    /// Whether a prior draws the ρ of the axes together.
    prefers_alike: bool,
    /// The last contrasts, and the penalty's determinant at them.
    prior: Option<(Vec<f64>, f64)>,
    /// The work that the search may still do, if it is limited.
    work: Option<&'a Work>,
}

impl<'a> Search<'a> {
    /// `points` is the number of points with positive weight, and `open` says for each axis whether ρ is to
    /// be chosen.
    pub(crate) fn new(
        field: &'a Field<'a>,
        roughness: &'a Roughness,
        cloud: &Cloud,
        points: f64,
        open: Vec<bool>,
    ) -> Self {
        let data = &field.system.data;
        let sizes: Vec<[f64; 3]> = (0..open.len())
            .map(|a| if roughness.active[a] { roughness.sizes(a) } else { [1.0; 3] })
            .collect();
        let usual = data.weight.min(points * cloud.usual_weight);
        let lightest = (LEAST_FIELD_LAMBDA * usual).max(FIELD_RESIDUAL * data.weight);
        let bounds = |&[least, middle, rounding]: &[f64; 3]| {
            // At the ceiling, the distance from the fit for λ = ∞ equals the rounding error.
            let ceiling = (usual / (least * rounding * f64::EPSILON).sqrt()).ln();
            ((lightest / middle).ln().min(ceiling), ceiling)
        };
        let criteria = Criteria {
            points,
            components: cloud.columns.max(1) as f64,
            floor: (data.squares * FIELD_RESIDUAL.max(cloud.precision.powi(2)))
                .max(cloud.least_variance * usual)
                .max(1e-200),
            log_squares_unit: -cloud.variance.unwrap_or(1.0).ln(),
            absolute: cloud.variance.is_some(),
        };
        Self {
            field,
            roughness,
            criteria,
            open,
            bounds: sizes.iter().map(bounds).collect(),
            sizes,
            prefers_alike: false,
            prior: None,
            work: None,
        }
    }

    /// The search of the automatic smoother, over every axis. A few sites can be fitted as well by a curve
    /// along one axis as by a surface, so unequal smoothing widths have a small cost.
    pub(crate) fn automatic(
        field: &'a Field<'a>,
        roughness: &'a Roughness,
        cloud: &Cloud,
        points: f64,
    ) -> Self {
        Self {
            prefers_alike: true,
            ..Self::new(field, roughness, cloud, points, vec![true; cloud.axes])
        }
    }

    /// Limits the search to this much work.
    pub(super) fn within(self, work: &'a Work) -> Self {
        Self { work: Some(work), ..self }
    }

    fn charge(&self) {
        self.work.inspect(|work| work.charge(&self.field.system.lattice));
    }

    fn active(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.open.len()).filter(|&a| self.roughness.active[a])
    }

    /// The caller's ρ, each capped at the value that stands for infinity.
    pub(crate) fn capped(&self, rho: &[f64]) -> Result<Vec<f64>, Error> {
        for a in self.active().filter(|&a| !self.open[a] && rho[a] > self.bounds[a].1) {
            let condition = self.sizes[a][2] / self.sizes[a][0];
            if condition * f64::EPSILON > PENALTY_ROUNDING.powi(2) {
                let remedy = "use fewer or more even knots, a smaller λ or a lower derivative";
                return Err(Error::IllConditioned { condition, remedy });
            }
        }
        Ok(rho.iter().zip(&self.bounds).map(|(rho, bounds)| rho.min(bounds.1)).collect())
    }

    /// The nearest ρ at which the arithmetic is accurate. Only the open axes are moved.
    fn limited(&self, rho: &[f64]) -> Vec<f64> {
        let (mut rho, open) = (rho.to_vec(), || self.active().filter(|&a| self.open[a]));
        open().for_each(|a| rho[a] = rho[a].clamp(self.bounds[a].0, self.bounds[a].1));
        let room = (PENALTY_ROUNDING / f64::EPSILON).ln();
        for (a, b) in
            open().flat_map(|a| self.active().map(move |b| (a, b))).filter(|(a, b)| a != b)
        {
            let most =
                |a: usize, b: usize| (room + (self.sizes[b][0] / self.sizes[a][2]).ln()).max(0.0);
            rho[a] = rho[a].min(rho[b] + most(a, b));
            if !self.open[b] {
                rho[a] = rho[a].max(rho[b] - most(b, a));
            }
        }
        rho
    }

    fn log_prior_determinant(&mut self, rho: &[f64]) -> Option<f64> {
        let level = rho[self.active().next()?];
        let contrasts: Vec<f64> = rho.iter().map(|rho| rho - level).collect();
        let is_known =
            |known: &Vec<f64>| self.active().all(|a| (known[a] - contrasts[a]).abs() < 1e-12);
        if !self.prior.as_ref().is_some_and(|prior| is_known(&prior.0)) {
            self.charge();
            self.prior = self
                .field
                .log_prior_determinant(self.roughness, &contrasts)
                .map(|value| (contrasts, value));
        }
        let rank = self.field.system.lattice.dim - self.roughness.free.len();
        Some(self.prior.as_ref()?.1 + rank as f64 * level)
    }

    /// The criterion at ρ, on the scale of −2·ln of a likelihood. `None` if it cannot be computed.
    fn score(&mut self, rule: Rule, rho: &[f64]) -> Option<f64> {
        self.charge();
        let (trial, criteria) = (self.field.trial(rho).ok()?, self.criteria);
        let value = if rule == Rule::Gcv {
            // Near interpolation GCV rests on the closest pairs of points, which can agree by chance.
            let dof = self.field.dof(&trial);
            let doubt = (dof - (criteria.points - criteria.points.sqrt())).max(0.0);
            criteria.components
                * criteria.points
                * (criteria.log_gcv(self.field.residual(&trial), dof) + doubt)
        } else {
            let determinants = trial.factor.log_determinant() - self.log_prior_determinant(rho)?;
            criteria.reml(trial.objective, self.roughness.free.len() as f64, determinants)
        };
        let (mean, unit) = (
            rho.iter().sum::<f64>() / rho.len() as f64,
            ALIKE * 2.0 * self.roughness.derivative as f64,
        );
        let price: f64 = rho
            .iter()
            .filter(|_| self.prefers_alike)
            .map(|rho| ((rho - mean) / unit).powi(2))
            .sum();
        value.is_finite().then_some(value + price)
    }

    pub(super) fn at(&mut self, rule: Rule, rho: &[f64]) -> Point {
        let at = self.limited(rho);
        Point { score: self.score(rule, &at).unwrap_or(f64::INFINITY), at }
    }

    /// As `at`, but the score is infinite once the work is spent.
    fn probe(&mut self, rule: Rule, rho: &[f64]) -> Point {
        if self.work.is_some_and(Work::is_spent) {
            Point { at: rho.to_vec(), score: f64::INFINITY }
        } else {
            self.at(rule, rho)
        }
    }

    /// `given`, with the ρ of every open axis set to `level`.
    fn alike(&self, given: &[f64], level: f64) -> Vec<f64> {
        given.iter().zip(&self.open).map(|(&rho, &open)| if open { level } else { rho }).collect()
    }

    fn ends(&self) -> (f64, f64) {
        let open = self.active().filter(|&a| self.open[a]).map(|a| self.bounds[a]);
        open.fold((f64::MAX, f64::MIN), |ends, bounds| (ends.0.min(bounds.0), ends.1.max(bounds.1)))
    }

    /// The ρ above which the fit is practically that of λ = ∞.
    pub(super) fn stiffest(&self) -> f64 {
        let least = self.active().map(|a| self.sizes[a][0]).fold(f64::MAX, f64::min);
        (10.0 * self.field.system.data.weight / least).ln().min(self.ends().1)
    }

    /// The best point of a scan: of one axis `alone` while the others are stiff, or of all axes with equal ρ.
    fn scanned(&mut self, rule: Rule, given: &[f64], alone: Option<usize>) -> Point {
        let ((floor, ceiling), stiffest) = (self.ends(), self.stiffest());
        let (floor, ceiling) =
            alone.map_or((floor, ceiling), |a| (self.bounds[a].0, stiffest - 4.0));
        let mut line = Line { search: self, rule, given, alone, stiffest };
        let range = Range {
            floor,
            balance: [floor, stiffest, stiffest],
            ceiling: ceiling.max(floor),
            least_dof: 1.0,
            most_dof: f64::INFINITY,
            // Once the penalty is weak beside the data, no further minimum is expected.
            doubtful_dof: line.waves(floor - (100.0 * LEAST_FIELD_LAMBDA).ln()),
        };
        let (level, score) =
            minimise(range, f64::INFINITY, &mut line).unwrap_or((floor, f64::INFINITY));
        let rho = line.rho(level);
        Point { at: self.limited(&rho), score }
    }

    /// A start for the descent: the mean of the best points of the scans, weighted by their likelihoods.
    /// Scans that tie, as for symmetric data, thus favour no axis. Unless `each` is set, only equal ρ are
    /// scanned.
    pub(crate) fn scan(&mut self, rule: Rule, given: &[f64], each: bool) -> Vec<f64> {
        let open: Vec<usize> = self.active().filter(|&a| self.open[a]).collect();
        let axes = open.iter().copied().filter(|_| each && open.len() > 1).map(Some);
        let found: Vec<Point> =
            [None].into_iter().chain(axes).map(|alone| self.scanned(rule, given, alone)).collect();
        let least = found.iter().map(|point| point.score).fold(f64::MAX, f64::min);
        let weight = |point: &Point| (0.5 * (least - point.score)).exp() + f64::MIN_POSITIVE;
        let total: f64 = found.iter().map(weight).sum();
        let mean = |a: usize| found.iter().map(|point| weight(point) / total * point.at[a]).sum();
        (0..given.len()).map(|a| if self.open[a] { mean(a) } else { given[a] }).collect()
    }

    /// Raises ρ until a third of the points' degrees of freedom are left to the residuals, or the fit would
    /// become less likely. A few points can seldom tell noise from roughness, and a fit through them all
    /// reports no noise.
    pub(crate) fn leaving_residuals(
        &mut self,
        Point { at: mut rho, score: best }: Point,
    ) -> Vec<f64> {
        let points = self.criteria.points;
        let is_tight = |field: &Field, rho: &[f64]| {
            field.trial(rho).is_ok_and(|trial| 1.5 * field.dof(&trial) > points)
        };
        while points <= FEW_POINTS && !self.criteria.absolute && is_tight(self.field, &rho) {
            let Point { at: next, score } =
                self.at(Rule::Reml, &rho.iter().map(|rho| rho + 0.5).collect::<Vec<f64>>());
            if !(score < best + AS_LIKELY) || next == rho {
                break;
            }
            rho = next;
        }
        rho
    }

    /// The nearest minimum, to within about `tolerance` of its score.
    pub(crate) fn descend(&mut self, rule: Rule, start: &[f64], tolerance: f64) -> Point {
        let open: Vec<usize> = self.active().filter(|&a| self.open[a]).collect();
        let start = self.at(rule, start);
        descend(start, &open, tolerance, &mut |rho| self.probe(rule, rho))
    }

    /// The ρ, equal on the open axes, that meets a `target` for the degrees of freedom if `is_dof`, or else
    /// for the residual. If the target cannot be met, the inner error holds the nearest value that can.
    pub(crate) fn reach(
        &self,
        given: &[f64],
        is_dof: bool,
        target: f64,
    ) -> Result<Result<Vec<f64>, f64>, Error> {
        let sign = if is_dof { -1.0 } else { 1.0 };
        let tolerance = (target * DOF_ACCURACY.of::<f64>()).max(if is_dof {
            1e-4
        } else {
            self.criteria.floor
        });
        let rho = |level: f64| {
            let clamp = |(a, rho): (usize, f64)| {
                if self.open[a] { rho.clamp(self.bounds[a].0, self.bounds[a].1) } else { rho }
            };
            self.alike(given, level).into_iter().enumerate().map(clamp).collect::<Vec<f64>>()
        };
        let (level, value) = meet(self.ends(), sign * target, tolerance, &mut |level| {
            let trial = self.field.trial(&rho(level))?;
            Ok(if is_dof { -self.field.dof(&trial) } else { self.field.residual(&trial) })
        })?;
        // A target for the residual is only an upper bound, which the stiffest fit may stay well below.
        let excess = if is_dof { (value + target).abs() } else { value - target };
        Ok(if excess <= 100.0 * tolerance { Ok(rho(level)) } else { Err(sign * value) })
    }

    /// Converts a REML score to −2·ln of the marginal likelihood, which can compare bases and penalties. The
    /// unpenalised polynomials of each degree get the prior variance that suits them best, so leaving more of
    /// them unpenalised has a cost.
    pub(crate) fn evidence(&self, score: f64, objective: f64) -> f64 {
        let Criteria { points, components, floor, log_squares_unit, absolute } = self.criteria;
        let (free, explained) = (&self.roughness.free, &self.field.explained);
        let left = components * (points - free.len() as f64).max(0.5);
        let variance =
            if absolute { (-log_squares_unit).exp() } else { objective.max(floor) / left };
        let mut value =
            score - components * explained.iter().map(|function| function.0.ln()).sum::<f64>();
        value += if absolute { left * variance.ln() } else { left * (1.0 - left.ln()) };
        for degree in 1..self.roughness.derivative {
            let own = || free.iter().zip(explained).filter(|pair| pair.0.degree == degree);
            let (count, squares) =
                (components * own().count() as f64, own().map(|pair| pair.1.1).sum::<f64>());
            let best = variance.max(squares / count);
            value += count * best.ln() + squares / best;
        }
        value
    }
}

/// The scores along one axis while the others are stiff, or along all together.
struct Line<'a, 'b> {
    search: &'b mut Search<'a>,
    rule: Rule,
    given: &'b [f64],
    alone: Option<usize>,
    stiffest: f64,
}

impl Line<'_, '_> {
    fn rho(&self, level: f64) -> Vec<f64> {
        let mut rho = self.search.alike(self.given, self.alone.map_or(level, |_| self.stiffest));
        self.alone.into_iter().for_each(|a| rho[a] = level);
        rho
    }

    /// About the degrees of freedom along one axis (Silverman 1984). The true ones would cost more
    /// than the score.
    fn waves(&self, level: f64) -> f64 {
        ((self.stiffest - level) / (2 * self.search.roughness.derivative.max(1)) as f64).exp()
    }
}

impl Scorer for Line<'_, '_> {
    fn batch(&self) -> usize {
        1
    }

    fn stride(&self) -> f64 {
        if self.alone.is_some() { 2.5 } else { 1.4 }
    }

    fn scores(&mut self, at: &[f64]) -> Result<Vec<Score>, Error> {
        let score = |&level: &f64| {
            let rho = self.rho(level);
            Score { value: self.search.probe(self.rule, &rho).score, dof: self.waves(level) }
        };
        Ok(at.iter().map(score).collect())
    }
}
