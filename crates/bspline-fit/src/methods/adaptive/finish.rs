//! From the knots that were found to the fit.
//!
//! Dierckx's last step penalises the jumps of the highest derivative just enough to bring the
//! residual up to its target. If that curve [swings](super::swing), the penalty is put on the slope
//! instead, and each piece that still swings is halved. As the pieces shrink that fit tends to a
//! broken line, which cannot leave the range of the data.

use super::swing::Corridor;
use crate::{
    data::{prepared::Prepared, range::range},
    methods::least_squares::LeastSquares,
    model::{knots::basis_on, lambda::Lambda, penalty::Penalty},
    reduce::Method,
    report::fit::{Fit, Termination},
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{knots_of, real},
};

/// A residual within this share of the target has converged, as in FITPACK.
pub(super) const TARGET_TOLERANCE: f64 = 1e-3;
/// Enough halvings to go from the whole domain to the spacing of floats.
const MAX_HALVINGS: usize = 64;
/// A polynomial that leaves the range of the data is believed where its standard error is below
/// this share of the distance from the middle of that range.
const CERTAIN: f64 = 0.1;

pub(super) struct Finish<'a, T: Clone, V: Clone> {
    pub(super) data: Prepared<'a, T, V>,
    /// In the caller's units.
    pub(super) target: T,
    pub(super) max_knots: usize,
}

impl<T: Real, V: Value<T>> Finish<'_, T, V> {
    /// The fit on a basis, for a search that ended in this way.
    pub(super) fn on<const K: usize>(
        &self,
        basis: SplineBasis<T, K>,
        termination: Termination,
    ) -> Result<Fit<T, K, V>, Error> {
        let solver = LeastSquares::new(basis);
        let solver = match termination {
            Termination::Converged => solver.penalty(Penalty::Jumps, Lambda::Residual(self.target)),
            Termination::Interpolating => solver.method(Method::Qr),
            _ => solver,
        };
        let fit = self.ended(solver.fit_prepared(self.data.view())?, termination);
        let (low, high) = range("y", &self.data.y)?;
        let corridor = Corridor::around((low, high));
        let certain = |&x: &T| {
            let distance = (fit.eval(x) - (low + high).times(real(0.5))).peak();
            termination == Termination::Polynomial
                && fit.standard_error(x) < distance * real(CERTAIN)
        };
        if K == 1 || corridor.swings(fit.spline()).iter().all(certain) {
            return Ok(fit);
        }
        self.calmed(&fit, termination, corridor)
    }

    /// A fit without the swings of this one.
    fn calmed<const K: usize>(
        &self,
        wild: &Fit<T, K, V>,
        mut termination: Termination,
        corridor: Corridor<V>,
    ) -> Result<Fit<T, K, V>, Error> {
        let (mut basis, mut target) = (wild.spline().basis().clone(), self.target);
        if termination == Termination::Polynomial {
            termination = Termination::Converged;
        }
        let mut raise = real::<T>(TARGET_TOLERANCE);
        target = target.max(wild.residual_sum_of_squares());
        for _ in 0..2 * MAX_HALVINGS {
            let mut solver = LeastSquares::new(basis.clone()).method(Method::Qr);
            solver.model.vanishing = true;
            let exact = termination == Termination::Interpolating;
            let rule = if exact { Lambda::Fixed(T::zero()) } else { Lambda::Residual(target) };
            let fit =
                solver.penalty(Penalty::Derivative(1), rule).fit_prepared(self.data.view())?;
            let (middles, mut knots) = (corridor.swings(fit.spline()), basis.breakpoints());
            if middles.is_empty() {
                return Ok(self.ended(fit, termination));
            }
            let room = self.max_knots.saturating_sub(knots.len() - 2);
            if room == 0 {
                // With no knot to spare, only a larger residual can calm the curve.
                let spread = self.data.scaling.squares_outward(self.data.weight(0));
                (target, raise) = (target + target.max(spread * raise) * raise, raise + raise);
                termination = Termination::KnotLimit;
            }
            knots.extend(middles.into_iter().take(room));
            knots.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
            basis = basis_on(knots_of(&basis).domain(), &knots, basis.is_periodic())?;
        }
        let remedy =
            "the curve swings between sites that nearly coincide; raise the target, or merge them";
        Err(Error::IllConditioned { condition: f64::INFINITY, remedy })
    }

    fn ended<const K: usize>(
        &self,
        mut fit: Fit<T, K, V>,
        termination: Termination,
    ) -> Fit<T, K, V> {
        let excess = fit.residual_sum_of_squares() - self.target;
        let off_target = excess.abs() > self.target * real(TARGET_TOLERANCE);
        fit.termination = Some(match termination {
            Termination::Converged if off_target && fit.effective_dof() < real(1.5) => {
                Termination::Polynomial
            }
            Termination::Converged if off_target => Termination::RoundingLimit,
            other => other,
        });
        fit
    }
}
