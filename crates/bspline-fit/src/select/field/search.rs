//! The λ of each axis, on one basis.
//!
//! Each trial costs a factorisation of a wide band, so the search is frugal. It scans with all axes
//! alike, and with each while the others are stiff. It then fits parabolas along one direction
//! after another: the overall smoothness, each contrast between axes, and the net move of those
//! (Powell 1964). The determinant of the penalty depends only on the contrasts, so moves along the
//! first direction do not need it again.

use crate::{
    data::cloud::Cloud,
    model::roughness::Roughness,
    select::search::{criterion::Criteria, target::meet},
    solve::field::Field,
    thresholds::{DOF_ACCURACY, FIELD_RESIDUAL, LEAST_FIELD_LAMBDA, PENALTY_ROUNDING},
};
use bspline_core::Error;

/// A step of the scan changes the width of the smoothing by this factor.
const SCAN_STEP: f64 = 1.6;
const MAX_SWEEPS: usize = 8;
/// The standard deviation of the logarithm of a width, about their mean, before the data are seen.
const ALIKE: f64 = 0.6;
const FEW_POINTS: f64 = 100.0;
/// Scores that differ by less than this are no evidence.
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
    /// Whether axes are taken to be alike until the data say otherwise.
    prefers_alike: bool,
    /// The last contrasts, and the penalty's determinant at them.
    prior: Option<(Vec<f64>, f64)>,
}

impl<'a> Search<'a> {
    /// `points` is the number that count.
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
            // At the ceiling, a λ that is still finite errs as much as rounding does.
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
        }
    }

    /// The search of the automatic smoother, over every axis. A few sites can be fitted as well by a
    /// curve along one axis as by a surface, so unlike widths of smoothing have a small price.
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

    fn active(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.open.len()).filter(|&a| self.roughness.active[a])
    }

    /// The caller's ρ, each reduced to the one that stands for infinity.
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

    /// The nearest ρ that the arithmetic can bear, with the given ones as they are.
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
            self.prior = self
                .field
                .log_prior_determinant(self.roughness, &contrasts)
                .map(|value| (contrasts, value));
        }
        let rank = self.field.system.lattice.dim - self.roughness.free.len();
        Some(self.prior.as_ref()?.1 + rank as f64 * level)
    }

    /// On the scale of −2·ln of a likelihood.
    fn score(&mut self, rule: Rule, rho: &[f64]) -> Option<f64> {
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

    pub(super) fn at(&mut self, rule: Rule, rho: &[f64]) -> (Vec<f64>, f64) {
        let rho = self.limited(rho);
        let value = self.score(rule, &rho).unwrap_or(f64::INFINITY);
        (rho, value)
    }

    /// The given ρ, with this one on every open axis.
    fn alike(&self, given: &[f64], level: f64) -> Vec<f64> {
        given.iter().zip(&self.open).map(|(&rho, &open)| if open { level } else { rho }).collect()
    }

    fn ends(&self) -> (f64, f64) {
        let open = self.active().filter(|&a| self.open[a]).map(|a| self.bounds[a]);
        open.fold((f64::MAX, f64::MIN), |ends, bounds| (ends.0.min(bounds.0), ends.1.max(bounds.1)))
    }

    /// The ρ above which a fit is all but its limit.
    pub(super) fn stiffest(&self) -> f64 {
        let least = self.active().map(|a| self.sizes[a][0]).fold(f64::MAX, f64::min);
        (10.0 * self.field.system.data.weight / least).ln().min(self.ends().1)
    }

    /// The best ρ of the scans. The smoothest wins a tie.
    pub(crate) fn scan(&mut self, rule: Rule, given: &[f64]) -> (Vec<f64>, f64) {
        let ((floor, ceiling), stiffest) = (self.ends(), self.stiffest());
        let step = 2.0 * self.roughness.derivative.max(1) as f64 * SCAN_STEP.ln();
        let open: Vec<usize> = self.active().filter(|&a| self.open[a]).collect();
        let mut best = self.at(rule, &self.alike(given, ceiling));
        for alone in
            [None].into_iter().chain(open.iter().copied().filter(|_| open.len() > 1).map(Some))
        {
            let (floor, step) = alone.map_or((floor, step), |a| (self.bounds[a].0, 2.0 * step));
            let (mut level, mut last) = (stiffest - alone.map_or(0.0, |_| step), f64::INFINITY);
            loop {
                let mut rho = self.alike(given, if alone.is_some() { stiffest } else { level });
                alone.into_iter().for_each(|a| rho[a] = level);
                let next = self.at(rule, &rho);
                let is_rising = next.1 > last;
                last = next.1;
                best = if next.1 < best.1 - 1e-6 { next } else { best };
                // Once the penalty is weak against the data, no other minimum is to come.
                if level <= floor
                    || (is_rising && level < floor - (100.0 * LEAST_FIELD_LAMBDA).ln())
                {
                    break;
                }
                level -= step;
            }
        }
        best
    }

    /// A few points can seldom tell noise from roughness, and a fit through them all reports no noise.
    /// This is the smoothest fit that is about as likely, until a third of the points are to spare.
    pub(crate) fn leaving_residuals(&mut self, (mut rho, best): (Vec<f64>, f64)) -> Vec<f64> {
        let points = self.criteria.points;
        let is_tight = |field: &Field, rho: &[f64]| {
            field.trial(rho).is_ok_and(|trial| 1.5 * field.dof(&trial) > points)
        };
        while points <= FEW_POINTS && !self.criteria.absolute && is_tight(self.field, &rho) {
            let (next, score) =
                self.at(Rule::Reml, &rho.iter().map(|rho| rho + 0.5).collect::<Vec<f64>>());
            if !(score < best + AS_LIKELY) || next == rho {
                break;
            }
            rho = next;
        }
        rho
    }

    /// The nearest minimum, to within about `tolerance` of its score.
    pub(crate) fn descend(&mut self, rule: Rule, start: &[f64], tolerance: f64) -> (Vec<f64>, f64) {
        let open: Vec<usize> = self.active().filter(|&a| self.open[a]).collect();
        let mut directions = vec![self.alike(&vec![0.0; start.len()], 1.0)];
        for (before, &axis) in open.iter().enumerate().skip(1) {
            let mut contrast = vec![0.0; start.len()];
            open[..before].iter().for_each(|&a| contrast[a] = -1.0 / before as f64);
            contrast[axis] = 1.0;
            directions.push(contrast);
        }
        let mut best = self.at(rule, start);
        for sweep in 0..MAX_SWEEPS {
            let (before, width) =
                (best.clone(), if tolerance < 0.01 { 0.5_f64.powi(sweep as i32) } else { 1.0 });
            for direction in &directions {
                best = self.along(rule, best, direction, 0.7 * width, tolerance);
            }
            let net: Vec<f64> =
                best.0.iter().zip(&before.0).map(|(now, then)| now - then).collect();
            let is_far = open.iter().any(|&a| net[a].abs() > 1.0);
            // Near the minimum the directions hardly interact, so a short move is also the last.
            if !(before.1 - best.1 > tolerance) || (!is_far && tolerance >= 0.01) {
                break;
            }
            if is_far && open.len() > 1 {
                best = self.along(rule, best, &net, 0.5, tolerance);
            }
        }
        best
    }

    /// Brackets a minimum by doubling steps, and tries the vertex of the parabola through the bracket.
    fn along(
        &mut self,
        rule: Rule,
        start: (Vec<f64>, f64),
        direction: &[f64],
        step: f64,
        tolerance: f64,
    ) -> (Vec<f64>, f64) {
        let mut best = start.clone();
        let mut probe = |t: f64| {
            let next = self.at(
                rule,
                &start.0.iter().zip(direction).map(|(rho, d)| rho + t * d).collect::<Vec<f64>>(),
            );
            let value = next.1;
            if value < best.1 - 1e-7 {
                best = next;
            }
            (t, value)
        };
        let (mut behind, mut middle) = (probe(step), (0.0, start.1));
        if behind.1 < middle.1 {
            (behind, middle) = (middle, behind);
        }
        let mut ahead = probe(2.0 * middle.0 - behind.0);
        while ahead.1 < middle.1 - 0.1 * tolerance {
            (behind, middle, ahead) = (middle, ahead, probe(3.0 * ahead.0 - 2.0 * middle.0));
        }
        let slope = |a: (f64, f64), b: (f64, f64)| (b.1 - a.1) / (b.0 - a.0);
        let curvature = (slope(middle, ahead) - slope(behind, middle)) / (ahead.0 - behind.0);
        let vertex = behind.0.midpoint(middle.0) - slope(behind, middle) / (2.0 * curvature);
        if ahead.1 >= middle.1 && curvature * (vertex - middle.0).powi(2) > 0.3 * tolerance {
            probe(vertex);
        }
        best
    }

    /// The ρ, alike on the open axes, that gives these degrees of freedom or else this residual; or the
    /// nearest value that can be had.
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
        // A residual is a bound, which the stiffest fit may keep with room to spare.
        let excess = if is_dof { (value + target).abs() } else { value - target };
        Ok(if excess <= 100.0 * tolerance { Ok(rho(level)) } else { Err(sign * value) })
    }

    /// −2·ln of the marginal likelihood from a score of REML, in a form that compares bases and
    /// penalties. Each degree of the free functions gets the variance that suits it best, so that
    /// leaving more of them free has its price.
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
