//! From a [choice](crate::select::smoother), which is made in `f64`, to the fit in the caller's type.
//!
//! That fit goes straight to the solver, so that a program which only smooths does not compile the
//! searches, shapes and constraints of the [engine](crate::methods::engine).

use super::Smoother;
use crate::{
    data::{prepared::Prepared, record::Positions, samples::Samples, sites::Sites},
    model::{knots::domain_of, penalty::Penalty, root::Root},
    reduce::{
        Method,
        serial::{Lags, reduce},
    },
    report::{fit::Fit, statistics::Statistics},
    select::smoother::{Freedom, Kernels, Selected, Selector, Serial},
    solve::problem::{Problem, Trial},
};
use bspline_core::{
    Error, Extrapolation, Real, SplineBasis, Value,
    internal::{Knots, basis_from, check, knots_of, real, spline_from, to_f64},
};

/// The basis in `T` with the breakpoints of knots in `f64`, which came from numbers of that type.
pub(super) fn narrowed<T: Real, const K: usize>(
    knots: &Knots<f64>,
) -> Result<SplineBasis<T, K>, Error> {
    let mut edges: Vec<T> = knots.edges().iter().map(|&edge| real(edge)).collect();
    // Only the midpoints of order 1 can round onto each other.
    edges.dedup();
    Knots::from_edges(K, edges.into_iter(), knots.periodic).map(basis_from)
}

impl<T: Real, const K: usize> Smoother<T, K> {
    /// The data with their sites, and those in `f64`.
    pub(super) fn arrange<'a, V: Value<T>>(
        &self,
        samples: &'a Samples<T, V>,
    ) -> Result<(Prepared<'a, T, V>, Positions), Error> {
        if let Serial::Given(rho) = self.serial {
            check::argument("the correlation", rho, "above −1 and below 1", rho.abs() < 1.0)?;
        }
        let data = Prepared::new(samples)?;
        check::at_least("distinct points", 2, data.count)?;
        let sites = Sites::new(&data, samples, self.period)?;
        let mut positions = Positions::new(samples, &sites, self.period.is_some());
        let (start, end) =
            domain_of(samples, sites.domain, self.domain.filter(|_| self.period.is_none()))?;
        positions.domain = (to_f64(start), to_f64(end));
        Ok((data.arranged(sites), positions))
    }

    /// The fit by least squares. If the points are `projected` on a curve, that has hidden the noise
    /// of one component.
    pub(crate) fn fit_squares<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
        projected: bool,
    ) -> Result<Fit<T, K, V>, Error> {
        let (data, positions) = self.arrange(samples)?;
        let response = positions.response(samples);
        let selector = Selector::new(Kernels::new::<T, K>(), &positions, &response, self.serial)?;
        let selected = if projected { selector.hiding_a_component() } else { selector }
            .select(Freedom::Full)?;
        self.finish(samples, data, Some(&positions), &selected, (selected.rho, 1.0))
    }

    /// The fit that was selected, to data on their sites, whitened by a correlation, and with a factor
    /// on the penalty. Given their positions, ties are pooled as they were for the choice.
    pub(super) fn finish<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
        data: Prepared<T, V>,
        positions: Option<&Positions>,
        selected: &Selected,
        (rho, thinning): (f64, f64),
    ) -> Result<Fit<T, K, V>, Error> {
        check::at_least("points that keep a weight", 1, data.count)?;
        let basis = narrowed::<T, K>(&selected.knots)?;
        let (knots, q) = (knots_of(&basis), selected.estimate.candidate.q);
        let (weights, lambda) = selected.estimate.weights::<T>(selected.weight_scale);
        // Noise is correlated along the series, which wrapping has taken apart.
        let in_time = rho != 0.0 && knots.periodic;
        let pooled = positions.filter(|_| selected.pooling.is_some());
        let times =
            pooled.map(|at| at.scatter::<T, T>(at.times.as_ref().unwrap_or(&at.x), samples.len()));
        let series = match &times {
            Some(times) => Prepared::of_lists(times, samples.y(), samples.weights())?.pooled(),
            None if in_time => Prepared::new(samples)?.merged(),
            None => data.view(),
        };
        let points = series.count as u64;
        let spaced = if rho == 0.0 || selected.by_count { &[] } else { &series.x[..] };
        let lags = Lags::new(spaced, self.serial.least_lag());
        let whitened = reduce::<T, K, V>(knots, &series.wrapped(knots)?, &lags.correlation(rho))?;
        let root = Root::of_local(knots, q, &weights)?;
        let problem = Problem::unconstrained(knots, whitened.reduced, Some(root), points as f64);
        let choice = problem.at_given(lambda * real(thinning), data.scaling.weight)?;
        let Trial { coefficients, residual, dof, .. } = &choice.trial;
        let spline = spline_from(
            basis.clone(),
            coefficients.iter().map(|&c| data.scaling.outward(c)).collect(),
        )?;
        // Sigmas do not say how much of its noise a reading shares with its ties.
        let absolute = data.absolute && pooled.is_none();
        let statistics = Statistics::new(*residual, *dof, points, data.scaling, absolute);
        let mut fit =
            Fit::new(spline, statistics, choice, Some(Penalty::Local(q, weights)), Method::Qr);
        if rho != 0.0 || pooled.is_some() {
            let scaled =
                fit.spline.coefficients().iter().map(|&c| data.scaling.inward(c)).collect();
            let residual = data.residual_of(&spline_from(basis.clone(), scaled)?);
            fit.statistics.residual = data.scaling.squares_outward(residual);
        }
        let modelled =
            selected.rho != 0.0 || matches!(self.serial, Serial::Estimated | Serial::Given(_));
        fit.correlation = modelled.then(|| real(selected.rho));
        fit.criterion = Some(real::<T>(selected.estimate.evidence)).filter(T::is_finite);
        // A band rests on the long-run variance, which an estimated ρ leaves less certain, and on the
        // local level of noise that varies, which takes about three numbers.
        let estimated = selected.rho > 0.0 && !matches!(self.serial, Serial::Given(_));
        let serial =
            if estimated { 0.5 * (1.0 - selected.rho) / (1.0 + selected.rho) } else { 1.0 };
        fit.statistics.widening =
            fit.statistics.student(if self.noise.varying { serial / 3.0 } else { serial });
        let shortfall = real::<T>(selected.terrace_sigma) / fit.statistics.noise_level;
        if !absolute && shortfall > T::one() && shortfall.is_finite() {
            fit.statistics.widening *= shortfall;
        }
        if let Some(times) = &times {
            // One reading also has the scatter that the mean of its ties has lost.
            let ties =
                Prepared::of_lists(times, samples.y(), samples.weights())?.merged().tie_residual;
            let scatter = Statistics::new(ties, T::zero(), data.count as u64, data.scaling, false);
            let noise_level = fit.statistics.noise_level.hypot(scatter.noise_level);
            fit.statistics.restate(noise_level, data.absolute);
        }
        let masked = samples.masks_beyond(knots.domain()).then_some(Extrapolation::Linear);
        Ok(fit.with_extrapolation(self.extrapolation.or(masked).unwrap_or_default()))
    }
}
