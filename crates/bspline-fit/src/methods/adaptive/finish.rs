//! From the knots that were found to the fit.
//!
//! Dierckx's last step penalises the jumps of the highest derivative just enough to bring the
//! residual up to its target. If that curve [swings](super::swing), the penalty is put on the slope
//! instead, and where it still swings, the site on the steeper side becomes a corner. Between two
//! corners such a fit is a line, so this ends, and close sites that disagree cost a few knots each.

use super::swing::Corridor;
use crate::{
    data::{order::ascending_order, prepared::Prepared, range::range},
    methods::least_squares::LeastSquares,
    model::{knots::basis_on, lambda::Lambda, penalty::Penalty},
    reduce::Method,
    report::fit::{Fit, Termination},
};
use bspline_core::{
    Error, Real, Spline, SplineBasis, Value,
    internal::{Knots, basis_from, knots_of, real},
};

/// A residual within this share of the target has converged, as in FITPACK.
pub(super) const TARGET_TOLERANCE: f64 = 1e-3;
/// Each round calms a good share of the swings, or doubles what it adds to the residual.
const MAX_ROUNDS: usize = 128;
/// The residual degrees of freedom from which a standard error can vouch for a polynomial.
const ENOUGH_DOF: f64 = 10.0;
/// A polynomial that leaves the range of the data is believed where its standard error is below
/// this share of the distance from the middle of that range.
const CERTAIN: f64 = 0.1;

pub(super) struct Finish<'a, T: Clone, V: Clone> {
    pub(super) data: Prepared<'a, T, V>,
    /// In the caller's units.
    pub(super) target: T,
    pub(super) max_knots: usize,
    /// That of the result. The search keeps to the range of the sites.
    pub(super) domain: (T, T),
}

impl<T: Real, V: Value<T>> Finish<'_, T, V> {
    /// The fit on a basis, for a search that ended in this way.
    pub(super) fn on<const K: usize>(
        &self,
        basis: SplineBasis<T, K>,
        termination: Termination,
    ) -> Result<Fit<T, K, V>, Error> {
        let breakpoints = basis.breakpoints();
        let interior = &breakpoints[1..breakpoints.len() - 1];
        let solver = LeastSquares::new(basis_on(self.domain, interior, basis.is_periodic())?);
        let solver = match termination {
            Termination::Converged => solver.penalty(Penalty::Jumps, Lambda::Residual(self.target)),
            Termination::Interpolating => solver.method(Method::Qr),
            _ => solver,
        };
        let fit = self.ended(solver.fit_prepared(self.data.view())?, termination);
        let (low, high) = range("y", &self.data.y)?;
        let corridor = Corridor::around((low, high), self.data.x_range);
        let certain = |&x: &T| {
            let distance = (fit.eval(x) - (low + high).times(real(0.5))).peak();
            termination == Termination::Polynomial
                && fit.residual_dof() >= real(ENOUGH_DOF)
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
        corridor: Corridor<T, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        let (mut basis, mut target) = (wild.spline().basis().clone(), self.target);
        if termination == Termination::Polynomial {
            termination = Termination::Converged;
        }
        let mut raise = real::<T>(TARGET_TOLERANCE);
        target = target.max(wild.residual_sum_of_squares());
        for _ in 0..MAX_ROUNDS {
            let mut solver = LeastSquares::new(basis.clone()).method(Method::Qr);
            solver.model.vanishing = true;
            let exact = termination == Termination::Interpolating;
            let rule = if exact { Lambda::Fixed(T::zero()) } else { Lambda::Residual(target) };
            let fit =
                solver.penalty(Penalty::Derivative(1), rule).fit_prepared(self.data.view())?;
            let swings = corridor.swings(fit.spline());
            if swings.is_empty() {
                return Ok(self.ended(fit, termination));
            }
            let cornered = self.with_corners(fit.spline(), &swings)?;
            if cornered == basis {
                // With no knot to spare, only a larger residual can calm the curve.
                let spread = self.data.scaling.squares_outward(self.data.weight(0));
                (target, raise) = (target + target.max(spread * raise) * raise, raise + raise);
                termination = Termination::KnotLimit;
            }
            basis = cornered;
        }
        let remedy =
            "the curve swings between sites that nearly coincide; raise the target, or merge them";
        Err(Error::IllConditioned { condition: f64::INFINITY, remedy })
    }

    /// The basis with a knot K − 1 times at a site beside each swing, while knots can be spared.
    fn with_corners<const K: usize>(
        &self,
        spline: &Spline<T, K, V>,
        swings: &[T],
    ) -> Result<SplineBasis<T, K>, Error> {
        let (knots, x) = (knots_of(spline.basis()), &self.data.x);
        let (edges, mut added) = (knots.edges(), Vec::<T>::new());
        for &swing in swings {
            let after = x.partition_point(|&x| x < swing);
            // The seam of a periodic basis is held at its end.
            let site =
                |i: usize| Some(x[i % x.len()]).filter(|&x| x > knots.start).unwrap_or(knots.end);
            let lacking = |site: T| {
                let held =
                    edges.partition_point(|&t| t <= site) - edges.partition_point(|&t| t < site);
                let clamped = site == knots.end && !knots.periodic;
                if clamped || added.last() == Some(&site) || added.first() == Some(&site) {
                    0
                } else {
                    (K - 1).saturating_sub(held)
                }
            };
            let slope =
                |site: T| spline.left_limit(site, 1).peak().max(spline.right_limit(site, 1).peak());
            let open = [site(after + x.len() - 1), site(after)]
                .into_iter()
                .filter(|&site| lacking(site) > 0);
            let Some(corner) = open.reduce(|a, b| if slope(b) > slope(a) { b } else { a }) else {
                continue;
            };
            let copies = lacking(corner);
            if edges.len() - 2 + added.len() + copies <= self.max_knots {
                added.extend(std::iter::repeat_n(corner, copies));
            }
        }
        added.extend(edges);
        let sorted = ascending_order(&added).into_iter().map(|i| added[i]);
        Knots::from_edges(K, sorted, knots.periodic).map(basis_from)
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
