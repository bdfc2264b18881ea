//! The values of λ that matter, and that the arithmetic can bear.
//!
//! On B-spline i the penalty balances the data at λ = massᵢ/Pᵢᵢ, where massᵢ is the weight of the data under
//! it. Far below the least such λ, the fit no longer changes; far above the greatest, the fit is its limit in
//! the null space of P. The floor and the ceiling stand for 0 and ∞, and follow the units of the data as λ
//! does.

use super::minimise::Range;
use crate::{
    solve::problem::{Problem, Trial},
    thresholds::{DEPENDENT_ROW, LEAST_LAMBDA, SAFE_LAMBDA_POWER, SOLVE_ROUNDINGS},
};
use bspline_core::{
    Error, Real, Value,
    internal::{epsilon, largest, real, tiny, to_f64},
};

/// A fit that changes by less than this in a decade of λ is near its limit.
const NEARLY_FLAT: f64 = 0.01;

impl<T: Real, V: Value<T>> Problem<T, V> {
    pub(crate) fn solve_at(&self, log_lambda: f64) -> Result<Trial<T, V>, Error> {
        self.solve(real(log_lambda.exp()))
    }

    /// The least, mean and greatest ln λ at which the penalty on a B-spline balances its data.
    pub(crate) fn balance(&self) -> Result<[f64; 3], Error> {
        let pairs = self.data.nearby_mass().into_iter().zip(&self.stiffness);
        let logs = pairs
            .filter(|pair| !(*pair.1 <= tiny()))
            .map(|(mass, &p)| (to_f64(mass) / to_f64(p)).ln());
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

    /// An ln λ up to which the solver is surely accurate.
    fn safe_limit(&self, balance: [f64; 3]) -> f64 {
        let stiffest = self.stiffness.iter().fold(T::one(), |most, &p| most.max(p));
        let representable = to_f64(largest::<T>() * epsilon::<T>() / stiffest).ln();
        let limit = match self.noise() {
            0.0 => balance[2] - DEPENDENT_ROW.of::<T>().ln(),
            noise => balance[1] + SAFE_LAMBDA_POWER * noise.ln(),
        };
        limit.min(representable)
    }

    /// The ln λ that stands for infinity, or `wanted` if that is less. With dependent rows or with
    /// constraints, the distance to the limiting fit falls as λ grows, while the rounding error rises. The
    /// ceiling is where the two meet, which is where the fit changes least in a decade of λ.
    pub(super) fn ceiling(&self, balance: [f64; 3], wanted: f64) -> Result<f64, Error> {
        let (mut at, step) = (self.safe_limit(balance), 10.0_f64.ln());
        if self.noise() == 0.0 || wanted <= at {
            return Ok(at.min(wanted));
        }
        let (mut last, mut best) = (self.solve_at(at)?, (f64::INFINITY, at));
        let end = wanted.min(at - DEPENDENT_ROW.of::<T>().ln());
        while best.1 < end
            && at < end + 2.0 * step
            && best.0 > SOLVE_ROUNDINGS * to_f64(epsilon::<T>())
        {
            let Ok(next) = self.solve_at(at + step) else { break };
            let moves = last.coefficients.iter().zip(&next.coefficients);
            let change = moves.map(|(&a, &b)| (a - b).peak() / a.peak().max(T::one()));
            let change = to_f64(change.fold((last.dof - next.dof).abs(), T::max));
            if change > best.0 && best.0 < NEARLY_FLAT {
                break;
            }
            (at, last) = (at + step, next);
            best = if change < best.0 { (change, at) } else { best };
        }
        Ok(best.1.min(wanted))
    }

    /// The ln λ that stands for zero.
    pub(super) fn floor(&self, balance: [f64; 3]) -> f64 {
        (balance[0] + LEAST_LAMBDA.of::<T>().ln()).max(to_f64(tiny::<T>() / epsilon::<T>()).ln())
    }

    /// The range of a search, and the solution at its ceiling.
    pub(crate) fn range(&self) -> Result<(Range, Trial<T, V>), Error> {
        let range = self.limits()?;
        let stiffest = self.solve_at(range.ceiling)?;
        Ok((Range { least_dof: to_f64(stiffest.dof), ..range }, stiffest))
    }

    /// The range of a search, with `least_dof` left at 0, which saves a solve.
    pub(super) fn limits(&self) -> Result<Range, Error> {
        let balance = self.balance()?;
        let ceiling = self.ceiling(balance, f64::INFINITY)?;
        // Just short of interpolation, and of plain least squares.
        let most_dof = (self.points - 0.1).min(self.dim() as f64 - 1e-3);
        let floor = self.floor(balance).min(ceiling);
        Ok(Range { floor, balance, ceiling, least_dof: 0.0, most_dof, doubtful_dof: f64::INFINITY })
    }
}
