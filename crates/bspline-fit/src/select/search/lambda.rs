//! The choice of λ by each rule.
//!
//! A [criterion](super::criterion) is [minimised](super::minimise) over ln λ. The residual rises with
//! λ and the degrees of freedom fall, so a target for either is the zero of a monotone function,
//! which Grimm's rational root finder (3.2) finds in a few steps.

use super::{
    batch::Batch,
    criterion::Criteria,
    minimise::{Score, Scorer, minimise},
};
use crate::{
    data::scaling::Scaling,
    model::lambda::Lambda,
    reduce::{Reduced, rounding_residual},
    solve::problem::{Problem, Trial},
    thresholds::{DOF_ACCURACY, DOF_UNSETTLED, RESIDUAL_ACCURACY, TRACE_CANCELS},
};
use bspline_core::{
    Error, Real, Value,
    internal::{epsilon, largest, real, tiny, to_f64},
    rational_root,
};

/// The accuracy of ln λ.
const TOLERANCE: f64 = 1e-4;

/// A solution, with the λ and the criterion that the user sees.
pub(crate) struct Choice<T: Real, V> {
    pub(crate) trial: Trial<T, V>,
    pub(crate) lambda: Option<T>,
    pub(crate) criterion: Option<T>,
}

/// How a search is run.
#[derive(Clone, Copy)]
pub(crate) struct Settings<T, V> {
    pub(crate) scaling: Scaling<T, V>,
    /// Whether the noise level is known.
    pub(crate) absolute: bool,
}

impl<T: Real, V: Value<T>> Settings<T, V> {
    pub(crate) fn criteria(&self, data: &Reduced<T, V>, points: f64) -> Criteria {
        Criteria {
            points,
            components: (V::COMPONENTS * data.reduction.columns()).max(1) as f64,
            floor: rounding_residual(data.squares),
            log_squares_unit: self.scaling.log_squares_unit(),
            absolute: self.absolute,
        }
    }
}

/// A trial that meets a target, or else the one at the nearer end of the range of λ.
enum Reached<T: Real, V> {
    Target(Trial<T, V>),
    End(Trial<T, V>),
}

impl<T: Real, V: Value<T>> Problem<T, V> {
    /// The logarithm of the user's λ over the solver's.
    fn log_unit(&self, weight: T) -> f64 {
        -to_f64(weight).ln() - self.penalty.as_ref().map_or(0.0, |root| root.log_factor)
    }

    /// Converts the solver's λ to the user's, where the solver's weights are `weight` times the user's.
    pub(crate) fn reported(&self, lambda: T, weight: T) -> T {
        real::<T>((to_f64(lambda).ln() + self.log_unit(weight)).exp()).clamp(tiny(), largest())
    }

    pub(crate) fn choose(
        &self,
        rule: Lambda<T>,
        settings: Settings<T, V>,
    ) -> Result<Choice<T, V>, Error> {
        let weight = settings.scaling.weight;
        let (trial, criterion) = match rule {
            Lambda::Fixed(lambda) => return self.at_given(lambda, weight),
            _ if self.penalty.is_none() => (self.solve(T::zero())?, None),
            Lambda::Gcv | Lambda::Reml => {
                let (trial, value) = self.best(rule == Lambda::Reml, settings)?;
                (trial, Some(value).filter(|value| value.is_finite()))
            }
            Lambda::EffectiveDof(target) => (self.with_dof(target)?, None),
            Lambda::Residual(target) => (self.with_residual(target, settings.scaling)?, None),
        };
        let lambda =
            if self.penalty.is_none() { T::zero() } else { self.reported(trial.lambda, weight) };
        Ok(Choice { lambda: Some(lambda), criterion, trial })
    }

    /// The choice for [`Lambda::Fixed`], where the solver's weights are `weight` times the user's.
    pub(crate) fn at_given(&self, lambda: T, weight: T) -> Result<Choice<T, V>, Error> {
        if self.penalty.is_none() {
            return Ok(Choice {
                lambda: Some(lambda),
                criterion: None,
                trial: self.solve(T::zero())?,
            });
        }
        let trial = self.fixed(lambda, self.log_unit(weight))?;
        let lambda = if lambda > T::zero() { lambda } else { self.reported(trial.lambda, weight) };
        Ok(Choice { lambda: Some(lambda), criterion: None, trial })
    }

    fn fixed(&self, lambda: T, log_unit: f64) -> Result<Trial<T, V>, Error> {
        let (balance, wanted) = (self.balance()?, to_f64(lambda).ln() - log_unit);
        let at = self.ceiling(balance, wanted)?.max(self.floor(balance));
        if at < wanted
            && self.solve_at(at - 2.0)?.dof - self.solve_at(at)?.dof > real(DOF_UNSETTLED)
        {
            // The fit is still changing at the ceiling, which therefore cannot stand for a larger λ.
            let remedy = "use fewer knots, a smaller λ or a lower derivative, or `f64`";
            return Err(Error::IllConditioned { condition: (wanted - balance[0]).exp(), remedy });
        }
        // The ratio λ/real(λ) has the value 1, and carries the derivative if λ is a dual number.
        let dual = if at == wanted { lambda / real(to_f64(lambda)) } else { T::one() };
        self.solve(real::<T>(at.exp()) * dual)
    }

    /// The minimum of GCV, or of −2 times the restricted log-likelihood less a constant.
    fn best(&self, reml: bool, settings: Settings<T, V>) -> Result<(Trial<T, V>, T), Error> {
        let criteria = settings.criteria(&self.data, self.points);
        let mut batch = Batch::new(self, criteria, reml);
        // Constraints can force some roughness on every fit. Its penalty must not count against a large λ.
        let (mut range, forced) = match &mut batch {
            Some(batch) => (batch.range(self)?, 0.0),
            None => {
                self.range().map(|(range, stiffest)| (range, self.forced_roughness(&stiffest)))?
            }
        };
        if !reml {
            // Near interpolation GCV rests on the closest pairs of points, which can agree by chance.
            range.doubtful_dof = self.points - self.points.sqrt();
        }
        let free = range.least_dof.round();
        let rank = self.dim() as f64 - self.equalities.rank() as f64 - free;
        let criterion = |trial: &Trial<T, V>| {
            if !reml {
                return criteria.log_gcv(to_f64(trial.residual), to_f64(trial.dof));
            }
            let log_determinant =
                trial.triangle.log_determinant() + trial.constraint_log_determinant;
            let log_determinants = to_f64(log_determinant) - rank * to_f64(trial.lambda).ln();
            criteria.reml(self.objective_beyond(trial, forced), free, log_determinants)
        };
        let mut singly = |at: f64| {
            self.solve_at(at)
                .map(|trial| Score { value: criterion(&trial), dof: to_f64(trial.dof) })
        };
        let scorer: &mut dyn Scorer =
            if let Some(batch) = &mut batch { batch } else { &mut singly };
        // With no more points than the penalty leaves free, every λ gives the same fit.
        let at = if self.points < free + 0.5 {
            range.ceiling
        } else {
            minimise(range, TOLERANCE, scorer)?.0
        };
        let trial = self.solve_at(at)?;
        let value = criterion(&trial);
        Ok((trial, real(if reml { value } else { value.exp() })))
    }

    fn forced_roughness(&self, stiffest: &Trial<T, V>) -> f64 {
        if self.equalities.rank() > 0 { self.roughness(stiffest) } else { 0.0 }
    }

    /// The residual plus λ times the roughness that exceeds `forced` by more than its rounding.
    fn objective_beyond(&self, trial: &Trial<T, V>, forced: f64) -> f64 {
        if forced == 0.0 {
            return to_f64(trial.objective);
        }
        let excess =
            self.roughness(trial) - forced * (1.0 + TRACE_CANCELS * to_f64(epsilon::<T>()));
        to_f64(trial.residual) + to_f64(trial.lambda) * excess.max(0.0)
    }

    fn roughness(&self, trial: &Trial<T, V>) -> f64 {
        let rows = self
            .penalty
            .iter()
            .flat_map(|root| root.rows.times(&trial.coefficients).zip(root.rows.iter()));
        rows.map(|(value, (_, weight))| to_f64(value.squared_length() * weight)).sum()
    }

    fn with_dof(&self, target: T) -> Result<Trial<T, V>, Error> {
        let tolerance = DOF_ACCURACY.real::<T>() * target.max(T::one());
        match self.reach(&|trial| target - trial.dof, tolerance)? {
            Reached::Target(trial) => Ok(trial),
            Reached::End(nearest) => Err(Error::Unreachable {
                what: "a number of degrees of freedom",
                target: to_f64(target),
                nearest: to_f64(nearest.dof),
            }),
        }
    }

    fn with_residual(&self, target: T, scaling: Scaling<T, V>) -> Result<Trial<T, V>, Error> {
        let scaled = scaling.squares_inward(target).min(largest::<T>() * epsilon());
        let tolerance = (scaled * real(RESIDUAL_ACCURACY.of::<T>().max(1e-6)))
            .max(real(rounding_residual(self.data.squares)));
        match self.reach(&|trial| trial.residual - scaled, tolerance)? {
            // If even the stiffest fit's residual is below the target, that fit is returned: it keeps the
            // bound.
            Reached::End(nearest) if nearest.residual >= scaled => Err(Error::Unreachable {
                what: "a residual",
                target: to_f64(target),
                nearest: to_f64(scaling.squares_outward(nearest.residual)),
            }),
            Reached::Target(trial) | Reached::End(trial) => Ok(trial),
        }
    }

    /// Looks for the trial at which `f`, which must rise with λ, is zero.
    fn reach(&self, f: &dyn Fn(&Trial<T, V>) -> T, tolerance: T) -> Result<Reached<T, V>, Error> {
        let (range, stiffest) = self.range()?;
        // Where constraints determine what the data leave open, rounding can make the solve fail at the
        // floor. So try larger λ until one works.
        let mut floors = (0..8)
            .map(|k| range.floor + f64::from(k) * (range.balance[0] - range.floor).max(0.0) / 8.0);
        let loosest = floors
            .find_map(|floor| self.solve_at(floor).ok())
            .map_or_else(|| self.solve_at(range.floor), Ok)?;
        let [low, high] =
            [&loosest, &stiffest].map(|trial| (to_f64(trial.lambda), to_f64(f(trial))));
        let tolerance = to_f64(tolerance);
        let judge = |gap: f64| if gap.abs() <= tolerance { Reached::Target } else { Reached::End };
        if high.1 <= tolerance {
            return Ok(judge(high.1)(stiffest));
        }
        if low.1 >= -tolerance {
            return Ok(judge(low.1)(loosest));
        }
        let mut best = (high.1, stiffest);
        let gap = |lambda: f64| {
            let trial = self.solve(real(lambda))?;
            let gap = to_f64(f(&trial));
            if gap.abs() < best.0 {
                best = (gap.abs(), trial);
            }
            Ok(gap)
        };
        let guess = range.start().clamp(range.floor + 1e-3, range.ceiling.max(range.floor + 1e-3));
        match rational_root(gap, low, high, guess.exp(), tolerance) {
            // Rounding can keep the last digits from settling.
            Err(error) if best.0 > 3.0 * tolerance => Err(error),
            _ => Ok(Reached::Target(best.1)),
        }
    }
}
