//! What was chosen, as a basis, a penalty and weights that any least-squares fit can take.
//!
//! The score covers the curve only over the range of the sites. Two weak priors are added here for places
//! without sites. In a gap, a penalty on the slope (the tension) keeps the curve and its band near the range
//! of the data. Beyond the sites, the penalty is that of the classical spline, so the curve goes on as a
//! line.

use super::{
    model::{
        Basis, Model, Stage, kernels::Kernels, noise::log_precisions, priors::TENSION,
        smoothness::Estimate,
    },
    propose::mesh::Mesh,
};
use crate::{
    data::record::{Positions, Response, Scaled},
    model::{
        local::{LocalRows, Operator},
        penalty::Penalty,
        root::Root,
        shape::Shape,
    },
    reduce::serial::correlation::{Correlation, Drift},
    solve::{covariance::Covariance, problem::Problem},
};
use bspline_core::{
    Error, Real,
    internal::{Knots, largest, real, tiny, to_f64},
};
use std::sync::Arc;

/// The local thinning at a row is taken from the freedom of this many rows on each side.
const NEAR: usize = 4;

/// The estimate for a stretch of the record.
pub(super) struct Part {
    pub(super) knots: Arc<Knots<f64>>,
    pub(super) estimate: Estimate,
}

/// The result of the search, in the solvers' units.
pub(super) struct Found {
    pub(super) basis: Basis,
    /// In order. There is one, unless the record was taken in stretches.
    pub(super) parts: Vec<Part>,
    /// The estimate of the classical spline, if one was made.
    pub(super) classical: Option<Part>,
    pub(super) variance: f64,
    /// The factor on the weight of each site, or nothing if the noise is even.
    pub(super) factors: Vec<f64>,
    pub(super) drift: Drift,
    pub(super) thinning: f64,
    pub(super) score: f64,
}

impl Found {
    pub(super) fn of(model: &Model, stage: Stage) -> Result<Self, Error> {
        let part = |estimate: &Estimate| Part {
            knots: stage.basis.knots.clone(),
            estimate: estimate.clone(),
        };
        Ok(Self {
            parts: vec![part(stage.best())],
            classical: Some(part(&stage.estimates[0])),
            variance: stage.best().variance,
            factors: stage.noise.factors().to_vec(),
            drift: stage.noise.drift,
            thinning: model.thinning(&stage)?,
            score: stage.score(),
            basis: stage.basis,
        })
    }

    /// The ln w that gives row j of a penalty on `knots` the same prior as the part has at that place.
    fn log_weight(
        &self,
        Part { knots: own, estimate }: &Part,
        knots: &Knots<f64>,
        j: usize,
    ) -> f64 {
        let g = estimate.log_weight_at(own, knots, j);
        // A penalty takes x in units of its domain, so its weights change with the length of the domain.
        let shrinkage = (own.end - own.start) / (knots.end - knots.start);
        g + (2 * estimate.candidate.operator.q - 1) as f64 * shrinkage.ln()
            + (self.variance / estimate.variance).ln()
    }
}

/// A local penalty, as the logarithms of its weights. A row that it leaves out has −∞.
struct Term {
    operator: Operator,
    log_weights: Vec<f64>,
    /// ln of the thinning at each row. Empty if the overall `Selected::thinning` applies everywhere.
    log_thinnings: Vec<f64>,
}

pub(crate) struct Selected {
    /// The basis that was scored, from which another choice can begin.
    pub(crate) basis: Basis,
    /// The knots of that basis, continued to the ends of the domain.
    pub(crate) knots: Arc<Knots<f64>>,
    /// The terms of the penalty, scaled for the caller's weights. The first was chosen by the score, and the
    /// others act in gaps and beyond the sites.
    terms: Vec<Term>,
    /// The precision of each row's noise, relative to the usual one. Empty if all are 1.
    pub(crate) precisions: Vec<f64>,
    /// The share of a reading that each row counts as. Empty if all are 1.
    shares: Vec<f64>,
    pub(crate) drift: Drift,
    /// The factor by which correlation lowers the information that the readings hold on the curve.
    pub(crate) thinning: f64,
    /// The effective number of readings: the sum of the rows' shares.
    pub(crate) readings: f64,
    /// The noise level of the model, and the part of it that rounding hides from the residuals.
    /// Both are in the caller's units, at weight 1.
    pub(crate) sigma: f64,
    pub(crate) hidden_sigma: f64,
    /// The score in the caller's units, without the −Σ ln w of the caller's weights.
    pub(crate) score: f64,
}

/// A curve at the rows of some positions.
pub(crate) struct Solved {
    /// The values, each with its columns adjacent.
    pub(crate) values: Vec<f64>,
    /// The standard deviation of each value for σ = 1. Empty unless they were asked for.
    pub(crate) spreads: Vec<f64>,
}

impl Selected {
    pub(super) fn new(model: &Model, positions: &Positions, found: Found) -> Result<Self, Error> {
        let (series, inner) = (model.series, &found.basis.knots);
        let knots = continued(model, inner, positions.domain)?;
        let is_inside = |j: usize, q: usize| {
            knots.periodic
                || Arc::ptr_eq(&knots, inner)
                || (knots.t[j + knots.order] > inner.start && knots.t[j + q] < inner.end)
        };
        let term = |operator: Operator, log_weight: &dyn Fn(usize) -> Option<f64>| {
            let log_weight = |j: usize| {
                log_weight(j).map_or(f64::NEG_INFINITY, |g| g - series.sites.scaling.weight.ln())
            };
            Term {
                operator,
                log_weights: (0..operator.row_count(&knots)).map(log_weight).collect(),
                log_thinnings: Vec::new(),
            }
        };
        let part_at = |j: usize| {
            let middle = knots.t[j + knots.order.min(found.parts[0].estimate.candidate.operator.q)]
                .midpoint(knots.t[j + knots.order]);
            &found.parts[found.parts[1..].partition_point(|part| part.knots.start <= middle)]
        };
        let operator = found.parts[0].estimate.candidate.operator;
        let mut terms = vec![term(operator, &|j| {
            is_inside(j, operator.q).then(|| found.log_weight(part_at(j), &knots, j))
        })];
        let passed = |dof: f64, sites: usize| {
            thinning_up_to(found.thinning, found.drift.white, dof / sites.max(1) as f64)
        };
        if let ([part], true) = (&found.parts[..], found.thinning != 1.0) {
            let (x, freedom) = (&series.sites.x, &part.estimate.freedom);
            let at = |j: usize| {
                let row = part.estimate.row_at(inner, &knots, j);
                let near = row.saturating_sub(NEAR)..freedom.len().min(row + NEAR + 1);
                let site = |row: usize| {
                    x.partition_point(|&x| {
                        x < inner.t[row + (operator.order() + inner.order - 1) / 2]
                    })
                };
                passed(freedom[near.clone()].iter().sum(), site(near.end) - site(near.start)).ln()
            };
            terms[0].log_thinnings = (0..operator.row_count(&knots)).map(at).collect();
        }
        if !Arc::ptr_eq(&knots, inner) {
            let bending = Operator::derivative(2);
            let rows = LocalRows::new(&knots, bending)?;
            let beyond = |j: usize| match found
                .classical
                .as_ref()
                .filter(|part| part.estimate.candidate.operator == bending)
            {
                Some(classical) if !classical.estimate.log_weights.is_empty() => {
                    found.log_weight(classical, &knots, j)
                }
                _ => (found.variance / (rows.sizes[j] * (TENSION * model.range()).powi(2))).ln(),
            };
            terms.push(term(bending, &|j| (!is_inside(j, 2)).then(|| beyond(j))));
        }
        let bare = in_gaps(&knots, &series.sites.x);
        if operator.season.is_none() && model.shows_range() && bare.contains(&true) {
            let (slope, step) = (Operator::derivative(1), TENSION * model.range());
            let rows = LocalRows::new(&knots, slope)?;
            let tension = |j: usize| (found.variance / (rows.sizes[j] * step * step)).ln();
            terms.push(term(slope, &|j| {
                (step > 0.0 && (bare[j] || bare.get(j + 1) == Some(&true))).then(|| tension(j))
            }));
        }
        terms.retain(|term| {
            term.operator == operator || term.log_weights.iter().any(|g| g.is_finite())
        });

        let for_rows = |list: &[f64]| match list.len() {
            0 => Vec::new(),
            _ => series.sites_of(&positions.x).map(|i| list[i]).collect(),
        };
        let log_unit = series.scalings[0].log_squares_unit();
        let outward = |variance: f64| (0.5 * (variance.ln() + log_unit)).exp();
        let reals = series.readings * series.sites.columns as f64;
        Ok(Self {
            terms,
            precisions: for_rows(&found.factors),
            shares: for_rows(&series.shares),
            drift: found.drift,
            thinning: passed(found.parts.iter().map(|part| part.estimate.dof).sum(), series.len()),
            readings: series.readings,
            sigma: outward(found.variance).max(f64::MIN_POSITIVE),
            hidden_sigma: outward(hidden_squares(model, &found)? / reals),
            score: found.score + reals * log_unit,
            basis: found.basis,
            knots,
        })
    }

    /// The order of the derivative that was chosen.
    pub(crate) fn derivative(&self) -> usize {
        self.terms[0].operator.q
    }

    /// Whether any row has a factor on its weight.
    pub(crate) fn reweights(&self) -> bool {
        !self.precisions.is_empty() || !self.shares.is_empty()
    }

    /// The factor on the weight of row i.
    pub(crate) fn factor(&self, i: usize) -> f64 {
        self.precisions.get(i).unwrap_or(&1.0) * self.shares.get(i).unwrap_or(&1.0)
    }

    /// The penalty and its λ. If `thinned`, it is multiplied by the thinning, for a fit that treats
    /// correlated readings as independent. The weights of the first term have a geometric mean of 1, as far
    /// as `T` allows.
    pub(crate) fn penalty<T: Real>(&self, thinned: bool) -> (Penalty<T>, T) {
        let logs = |term: &Term| -> Vec<f64> {
            let more = |j: usize| {
                if thinned {
                    term.log_thinnings.get(j).copied().unwrap_or(self.thinning.ln())
                } else {
                    0.0
                }
            };
            term.log_weights.iter().enumerate().map(|(j, g)| g + more(j)).collect()
        };
        let logs: Vec<Vec<f64>> = self.terms.iter().map(logs).collect();
        let level = log_level::<T>(&logs[0]);
        let mut terms: Vec<(T, Penalty<T>)> = self
            .terms
            .iter()
            .zip(logs)
            .map(|(term, logs)| (T::one(), term.operator.penalty(weights(&logs, level))))
            .collect();
        (if terms.len() == 1 { terms.remove(0).1 } else { Penalty::Sum(terms) }, real(level.exp()))
    }

    /// Fits another response at this smoothness, with standard deviations if `spreads`. Correlation enters
    /// only through the thinning.
    pub(crate) fn solve(
        &self,
        kernels: Kernels,
        x: &[f64],
        response: &Response,
        shapes: &[Shape<f64>],
        spreads: bool,
    ) -> Result<Solved, Error> {
        let Scaled { mut data, scalings } = response.prepared(x)?;
        if self.reweights() {
            let counted = (0..x.len()).filter(|&i| response.weight(i) > 0.0);
            data.weights = Some(counted.map(|i| response.weight(i) * self.factor(i)).collect());
        }
        let (knots, (penalty, lambda)) = (&*self.knots, self.penalty::<f64>(true));
        let (reduced, root) = (
            (kernels.reduce)(knots, &data, &Correlation::none())?.reduced,
            Root::of_local(&penalty, knots)?,
        );
        let (weight, count) = (data.scaling.weight, data.count as f64);
        drop(data);
        let lambda = (lambda.ln() + root.log_factor + weight.ln()).exp();
        let problem = Problem::unconstrained(knots, reduced, Some(root), count);
        let mut trial = problem.solve(lambda)?;
        if !shapes.is_empty() {
            trial = problem.impose(shapes, knots, scalings[0], trial)?;
        }
        drop(problem);
        trial
            .coefficients
            .iter_mut()
            .zip(scalings.iter().cycle())
            .for_each(|(c, scaling)| *c = scaling.outward(*c));
        let values = kernels.values(knots, &trial.coefficients, x)?;
        let mut spreads =
            if spreads { (kernels.spreads)(knots, &Covariance::of(trial), x)? } else { Vec::new() };
        spreads.iter_mut().for_each(|spread| *spread *= weight.sqrt());
        Ok(Solved { values, spreads })
    }

    /// The knots and coefficients of a spline for ln of the relative noise level, for rows at x. `None` for
    /// even noise.
    #[expect(clippy::type_complexity)]
    pub(crate) fn noise_curve(
        &self,
        x: &[f64],
        round: fn(f64) -> f64,
    ) -> Result<Option<(Knots<f64>, Vec<f64>)>, Error> {
        if self.precisions.is_empty() {
            return Ok(None);
        }
        let inner = &self.basis.knots;
        let mut edges: Vec<f64> = x
            .iter()
            .step_by(x.len().isqrt().div_ceil(4).min(x.len().div_ceil(64)))
            .chain(inner.edges())
            .map(|&edge| round(edge))
            .collect();
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        let knots = Knots::from_edges(inner.order, edges.into_iter(), inner.periodic)?;
        let coefficients =
            log_precisions(&knots, x, &self.precisions).into_iter().map(|log| -0.5 * log).collect();
        Ok(Some((knots, coefficients)))
    }
}

/// The thinning of a fit: the mean power of the noise over the frequencies that the fit passes, relative to
/// the mean over all frequencies. The noise is AR(1) plus the share `white` of white noise, and has the power
/// `slowest` at frequency 0. `density` is the fit's degrees of freedom per site.
fn thinning_up_to(slowest: f64, white: f64, density: f64) -> f64 {
    let half = std::f64::consts::FRAC_PI_2 * density.clamp(1e-9, 1.0);
    white + (1.0 - white) * ((slowest - white).max(1e-3) / (1.0 - white) * half.tan()).atan() / half
}

/// The mean of the finite log-weights, clamped so that a λ of type `T` can hold its exponential.
pub(crate) fn log_level<T: Real>(log_weights: &[f64]) -> f64 {
    let present = || log_weights.iter().filter(|g| g.is_finite());
    let limit = 0.5 * to_f64(largest::<T>()).ln();
    (present().sum::<f64>() / present().count().max(1) as f64).clamp(-limit, limit)
}

/// The weights exp(g − level) for the log-weights g, clamped to the range of `T`.
pub(crate) fn weights<T: Real>(log_weights: &[f64], level: f64) -> Vec<T> {
    let weight = |&g: &f64| {
        if g == f64::NEG_INFINITY {
            T::zero()
        } else {
            real::<T>((g - level).exp()).clamp(tiny(), largest())
        }
    };
    log_weights.iter().map(weight).collect()
}

/// Whether each B-spline lies in a gap: inside the domain, with no site under it. Unless the basis is
/// periodic, there must be sites on both sides.
fn in_gaps(knots: &Knots<f64>, x: &[f64]) -> Vec<bool> {
    let is_in_a_gap = |j: usize| {
        let (left, right) = (knots.t[j], knots.t[j + knots.order]);
        let next = x.partition_point(|&x| x <= left);
        let is_empty = x
            .get(next)
            .map_or(knots.periodic, |&site| site >= right && (next > 0 || knots.periodic));
        is_empty && left > knots.start && right < knots.end
    };
    (0..knots.unrolled_dim()).map(is_in_a_gap).collect()
}

/// The `inner` knots, extended to the ends of the domain by pieces of growing length.
fn continued(
    model: &Model,
    inner: &Arc<Knots<f64>>,
    domain: (f64, f64),
) -> Result<Arc<Knots<f64>>, Error> {
    if inner.domain() == domain {
        return Ok(inner.clone());
    }
    let mesh = Mesh { x: &[], kernels: model.kernels, range: domain, periodic: false };
    let (edges, last) = (inner.edges(), inner.piece_count());
    let (before, after) = (
        mesh.outwards(edges[1], edges[0], domain.0),
        mesh.outwards(edges[last - 1], edges[last], domain.1),
    );
    let all = before.into_iter().rev().chain(edges.iter().copied()).chain(after);
    Knots::from_edges(inner.order, all, false).map(Arc::new)
}

/// The part of the squares added for rounding that the residuals of the rounded values do not show.
fn hidden_squares(model: &Model, found: &Found) -> Result<f64, Error> {
    let series = model.series;
    let factor = |i: usize| found.factors.get(i).unwrap_or(&1.0);
    let added: f64 = series.rounding.iter().enumerate().map(|(i, own)| own * factor(i)).sum();
    let [Part { knots, estimate }] = &found.parts[..] else { return Ok(added) };
    if added == 0.0 || estimate.coefficients.is_empty() {
        return Ok(added);
    }
    let fitted = model.kernels.values(knots, &estimate.coefficients, &series.sites.x)?;
    let residuals = (0..series.sites.columns).flat_map(|k| {
        series.residuals(&fitted, k, &found.factors).into_iter().zip(&series.rounding)
    });
    Ok((added - residuals.filter(|site| *site.1 > 0.0).map(|site| site.0 * site.0).sum::<f64>())
        .max(0.0))
}
