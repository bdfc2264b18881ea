//! The choice of λ.

use super::{
    problem::{Problem, Trial},
    search::{Range, Score, minimise},
};
use crate::{Lambda, data::scaling::Scaling, penalty::root::dependent_noise};
use bspline_core::{
    Error, Real, Value,
    internal::{epsilon, largest, real, tiny, to_f64},
    rational_root,
};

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
    /// The accuracy of ln λ.
    pub(crate) tolerance: f64,
}

impl<T: Real, V: Value<T>> Problem<'_, T, V> {
    pub(crate) fn solve_at(&self, log_lambda: f64) -> Result<Trial<T, V>, Error> {
        self.solve(real(log_lambda.exp()))
    }

    /// The logarithm of the user's λ over the solver's.
    pub(crate) fn log_unit(&self, scaling: Scaling<T, V>) -> f64 {
        -to_f64(scaling.weight).ln() - self.penalty.as_ref().map_or(0.0, |root| root.log_factor)
    }

    /// The least, mean and greatest ln λ at which the penalty on a B-spline balances its data.
    pub(crate) fn balance(&self) -> Result<[f64; 3], Error> {
        let (penalty, typical) = (&self.matrices()?.1, self.typical_mass());
        let logs = (0..self.dim()).filter_map(|i| {
            let mass = if self.data.mass[i] > T::zero() { self.data.mass[i] } else { typical };
            penalty
                .get(i, i)
                .filter(|&p| !(p <= tiny()))
                .map(|p| to_f64(mass).ln() - to_f64(p).ln())
        });
        let (low, sum, high, n) = logs
            .fold((f64::MAX, 0.0, f64::MIN, 0.0), |(low, sum, high, n), log| {
                (low.min(log), sum + log, high.max(log), n + 1.0)
            });
        match sum / n {
            _ if n == 0.0 => Ok([0.0; 3]),
            mean if mean.is_finite() => Ok([low, mean, high]),
            _ => Err(Error::Overflow { what: "the penalty" }),
        }
    }

    /// The relative size of the false penalty that rounding puts on the null space.
    fn noise(&self) -> f64 {
        let of_constraints =
            if self.equalities.dense.is_empty() { 0.0 } else { dependent_noise::<T>() };
        self.penalty.as_ref().map_or(0.0, |root| root.noise).max(of_constraints)
    }

    /// An ln λ up to which the solver is surely accurate.
    fn safe_limit(&self, balance: [f64; 3]) -> f64 {
        let representable = to_f64(largest::<T>() * epsilon::<T>()).ln() + balance[0]
            - to_f64(self.typical_mass()).ln().max(0.0);
        let limit = match self.noise() {
            0.0 => balance[2] - dependent_noise::<T>().ln(),
            noise => balance[1] - 0.4 * noise.ln(),
        };
        limit.min(representable).min(to_f64(largest::<T>()).ln() - 1.0)
    }

    /// The ln λ that stands for infinity. With dependent rows, the error of stopping early falls as
    /// λ grows while that of rounding rises; the degrees of freedom are flattest where they meet.
    fn ceiling(&self, balance: [f64; 3]) -> Result<f64, Error> {
        let (mut at, step) = (self.safe_limit(balance), 10.0_f64.ln());
        if self.noise() == 0.0 {
            return Ok(at);
        }
        let (mut dof, mut best) = (to_f64(self.solve_at(at)?.dof), (f64::INFINITY, at));
        let end = at - self.noise().ln();
        while at < end && best.0 > 16.0 * to_f64(epsilon::<T>()) {
            let Ok(next) = self.solve_at(at + step) else { break };
            let change = (dof - to_f64(next.dof)).abs();
            if change > best.0 && best.0 < 0.01 {
                break;
            }
            (at, dof) = (at + step, to_f64(next.dof));
            best = if change < best.0 { (change, at) } else { best };
        }
        Ok(best.1)
    }

    fn floor(&self, balance: [f64; 3]) -> f64 {
        (balance[0] + 1.5 * to_f64(epsilon::<T>()).ln())
            .max(to_f64(tiny::<T>() / epsilon::<T>()).ln())
    }

    /// The range of a search, and the solution at its ceiling.
    pub(crate) fn range(&self) -> Result<(Range, Trial<T, V>), Error> {
        let balance = self.balance()?;
        let ceiling = self.ceiling(balance)?;
        let stiffest = self.solve_at(ceiling)?;
        let most_dof = (self.points - 0.1).min(self.dim() as f64 - 1e-3);
        let floor = self.floor(balance).min(ceiling);
        let (least_dof, doubtful_dof) = (to_f64(stiffest.dof), f64::INFINITY);
        Ok((Range { floor, balance, ceiling, least_dof, most_dof, doubtful_dof }, stiffest))
    }

    pub(crate) fn choose(
        &self,
        rule: Lambda<T>,
        settings: Settings<T, V>,
    ) -> Result<Choice<T, V>, Error> {
        let log_unit = self.log_unit(settings.scaling);
        let (trial, criterion) = match rule {
            _ if self.penalty.is_none() => (self.solve(T::zero())?, None),
            Lambda::Fixed(lambda) => (self.fixed(lambda, log_unit)?, None),
            Lambda::Gcv | Lambda::Reml => {
                let (trial, value) = self.best(rule == Lambda::Reml, settings)?;
                (trial, Some(value).filter(|value| value.is_finite()))
            }
            Lambda::EffectiveDof(target) => (self.with_dof(target)?, None),
            Lambda::Residual(target) => (self.with_residual(target, settings.scaling)?, None),
        };
        let chosen = real::<T>((to_f64(trial.lambda).ln() + log_unit).exp()).min(largest());
        Ok(Choice {
            lambda: Some(if let Lambda::Fixed(given) = rule { given } else { chosen }),
            criterion,
            trial,
        })
    }

    fn fixed(&self, lambda: T, log_unit: f64) -> Result<Trial<T, V>, Error> {
        let (balance, wanted) = (self.balance()?, to_f64(lambda).ln() - log_unit);
        let ceiling =
            if wanted > self.safe_limit(balance) { self.ceiling(balance)? } else { wanted };
        let at = wanted.min(ceiling).max(self.floor(balance));
        if at < wanted && self.solve_at(at - 2.0)?.dof - self.solve_at(at)?.dof > real(0.2) {
            // The fit is still changing at the ceiling, which therefore cannot stand for a larger λ.
            let remedy = "use fewer knots, a smaller λ or a lower derivative, or `f64`";
            return Err(Error::IllConditioned { condition: (wanted - balance[0]).exp(), remedy });
        }
        // λ/real(λ) is 1, and keeps any dual part.
        self.solve(
            real::<T>(at.exp())
                * if at == wanted { lambda / real(to_f64(lambda)) } else { T::one() },
        )
    }

    /// The residual below which the data's own rounding decides.
    pub(crate) fn rounding_residual(&self) -> f64 {
        to_f64(self.typical_mass() * (epsilon::<T>() * real(16.0)).powi(2))
            * self.dim() as f64
            * self.components()
    }

    pub(crate) fn gcv(&self, trial: &Trial<T, V>) -> f64 {
        self.points * to_f64(trial.residual).max(self.rounding_residual())
            / (self.points - to_f64(trial.dof)).powi(2)
    }

    /// The minimum of GCV, or of −2 times the restricted log-likelihood less a constant.
    fn best(&self, reml: bool, settings: Settings<T, V>) -> Result<(Trial<T, V>, T), Error> {
        let (mut range, stiffest) = self.range()?;
        if !reml {
            // Near interpolation GCV rests on the closest pairs of points, which can agree by chance.
            range.doubtful_dof = self.points - self.points.sqrt();
        }
        let (free, components) = (range.least_dof.round(), self.components());
        let rank = (self.dim() - self.equalities.dense.len()) as f64 - free;
        let Scaling { value, weight, .. } = settings.scaling;
        let log_squares_unit = -2.0 * to_f64(value).ln() - to_f64(weight).ln();
        // Constraints can force some roughness, whose cost is no evidence against any λ.
        let forced = if self.equalities.dense.is_empty() { 0.0 } else { self.roughness(&stiffest) };
        let criterion = |trial: &Trial<T, V>| {
            if !reml {
                return self.gcv(trial).ln() + log_squares_unit;
            }
            let lambda = to_f64(trial.lambda);
            let objective = if forced > 0.0 {
                to_f64(trial.residual)
                    + lambda
                        * (self.roughness(trial) - forced * (1.0 + 1e3 * to_f64(epsilon::<T>())))
                            .max(0.0)
            } else {
                to_f64(trial.objective)
            };
            let log_objective = objective.max(self.rounding_residual()).ln() + log_squares_unit;
            let misfit = if settings.absolute {
                log_objective.exp()
            } else {
                components * (self.points - free) * log_objective
            };
            let log_determinant =
                to_f64(trial.triangle.log_determinant() + trial.constraint_log_determinant);
            misfit + components * (log_determinant - rank * lambda.ln())
        };
        let mut score = |at: f64| {
            self.solve_at(at)
                .map(|trial| Score { value: criterion(&trial), dof: to_f64(trial.dof) })
        };
        // With no more points than the penalty leaves free, every λ gives the same fit.
        let trial = if self.points < free + 0.5 {
            stiffest
        } else {
            self.solve_at(minimise(range, settings.tolerance, &mut score)?.0)?
        };
        let value = criterion(&trial);
        Ok((trial, real(if reml { value } else { value.exp() })))
    }

    fn roughness(&self, trial: &Trial<T, V>) -> f64 {
        let rows = self
            .penalty
            .iter()
            .flat_map(|root| root.rows.times(&trial.coefficients).zip(root.rows.iter()));
        rows.map(|(value, (_, weight))| to_f64(value.squared_length() * weight)).sum()
    }

    fn with_dof(&self, target: T) -> Result<Trial<T, V>, Error> {
        let tolerance = epsilon::<T>().powf(real(0.4)) * target.max(T::one());
        let what = "a number of degrees of freedom";
        self.reach(&|trial| target - trial.dof, tolerance)?.map_err(|nearest| Error::Unreachable {
            what,
            target: to_f64(target),
            nearest: to_f64(nearest.dof),
        })
    }

    fn with_residual(&self, target: T, scaling: Scaling<T, V>) -> Result<Trial<T, V>, Error> {
        let scaled = scaling.squares_inward(target).min(largest::<T>() * epsilon());
        let tolerance =
            (scaled * epsilon::<T>().sqrt().max(real(1e-6))).max(real(self.rounding_residual()));
        self.reach(&|trial| trial.residual - scaled, tolerance)?.or_else(|nearest| {
            let (target, least) =
                (to_f64(target), to_f64(scaling.squares_outward(nearest.residual)));
            // A target above the stiffest fit's residual is a bound that this fit keeps.
            if nearest.residual < scaled {
                Ok(nearest)
            } else {
                Err(Error::Unreachable { what: "a residual", target, nearest: least })
            }
        })
    }

    /// The trial at which a function that rises with λ is zero, or else the nearer end.
    #[expect(clippy::type_complexity)]
    fn reach(
        &self,
        f: &dyn Fn(&Trial<T, V>) -> T,
        tolerance: T,
    ) -> Result<Result<Trial<T, V>, Trial<T, V>>, Error> {
        let (range, stiffest) = self.range()?;
        let loosest = self.solve_at(range.floor)?;
        let [low, high] =
            [&loosest, &stiffest].map(|trial| (to_f64(trial.lambda), to_f64(f(trial))));
        let tolerance = to_f64(tolerance);
        if high.1 <= tolerance {
            return Ok(if high.1 >= -tolerance { Ok(stiffest) } else { Err(stiffest) });
        }
        if low.1 >= -tolerance {
            return Ok(if low.1 <= tolerance { Ok(loosest) } else { Err(loosest) });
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
        let guess =
            range.balance[1].clamp(range.floor + 1e-3, range.ceiling.max(range.floor + 1e-3)).exp();
        match rational_root(gap, low, high, guess, tolerance) {
            // Rounding can keep the last digits from settling.
            Err(error) if best.0 > 3.0 * tolerance => Err(error),
            _ => Ok(Ok(best.1)),
        }
    }
}
