//! From a [choice](crate::select::choose), which is made in `f64`, to the fit in the caller's type.
//!
//! That fit goes straight to the solver, so that a program which only smooths does not compile the
//! searches, shapes and constraints of the [engine](crate::methods::engine).

use super::{Smoother, shapes::Imposer};
use crate::{
    data::{
        order::ascending_order,
        prepared::Prepared,
        record::{Positions, Response},
        samples::Samples,
        series::Rounding,
        sites::Sites,
    },
    model::{knots::domain_of, root::Root, shape::Shape},
    reduce::{
        Method, Reduced,
        serial::{
            correlation::{Correlation, Drift, Lags},
            reduce,
        },
    },
    report::{fit::Fit, statistics::Statistics},
    select::{
        choose::{Level, Options, Serial, choose},
        model::{Known, kernels::Kernels},
        selected::Selected,
        uncertainty::widening,
    },
    solve::problem::{Problem, Trial},
};
use bspline_core::{
    Error, Extrapolation, Real, Spline, SplineBasis, Value,
    internal::{Knots, basis_from, check, knots_of, real, spline_from, to_f64},
};

/// The basis in `T` with knots in `f64`, whose breakpoints are numbers of that type.
pub(crate) fn narrowed<T: Real, const K: usize>(
    knots: &Knots<f64>,
) -> Result<SplineBasis<T, K>, Error> {
    if knots.periodic {
        Knots::from_edges(K, knots.edges().iter().map(|&edge| real(edge)), true)
    } else {
        Knots::new(K, knots.t.iter().map(|&t| real(t)).collect(), false)
    }
    .map(basis_from)
}

/// ln of the noise level along these sites over the overall one, if it varies.
pub(crate) fn noise_profile<T: Real, const K: usize>(
    selected: &Selected,
    x: &[f64],
) -> Result<Option<Spline<T, K>>, Error> {
    let Some((knots, coefficients)) = selected.noise_curve(x, |x| to_f64(real::<T>(x)))? else {
        return Ok(None);
    };
    let spline =
        spline_from(narrowed::<T, K>(&knots)?, coefficients.into_iter().map(real).collect())?;
    Ok(Some(spline.with_extrapolation(Extrapolation::Constant)))
}

/// What the last fit is made of.
#[derive(Clone, Copy)]
pub(super) struct Outcome<'a> {
    pub(super) positions: &'a Positions,
    /// The data as a loss has left them.
    pub(super) working: &'a Response,
    /// Whether their values are the loss's own, which any correlation only thins.
    pub(super) pseudo: bool,
    pub(super) selected: &'a Selected,
}

/// Reduces the data of the last fit.
pub(super) type Reducer<'a, T, V> =
    &'a dyn Fn(&Knots<T>, &Prepared<T, V>) -> Result<Reduced<T, V>, Error>;

impl<T: Real, const K: usize> Smoother<T, K> {
    pub(super) fn check_options(&self) -> Result<(), Error> {
        if let Serial::Given(rho) = self.serial {
            check::argument("the correlation", rho, "above −1 and below 1", rho.abs() < 1.0)?;
        }
        self.shortest
            .iter()
            .try_for_each(|&length| check::positive("the shortest scale", length))?;
        Ok(())
    }

    /// The data with their sites, and the rows that count in `f64`.
    pub(crate) fn arrange<'a, V: Value<T>>(
        &self,
        samples: &'a Samples<T, V>,
    ) -> Result<(Prepared<'a, T, V>, Positions), Error> {
        self.check_options()?;
        let data = Prepared::new(samples)?;
        check::at_least("distinct points", 2, data.count)?;
        let sites = Sites::new(&data, samples, self.period)?;
        let mut positions = Positions::new(samples, &sites, self.period.is_some());
        let (start, end) =
            domain_of(samples, sites.domain, self.domain.filter(|_| self.period.is_none()))?;
        positions.domain = (to_f64(start), to_f64(end));
        Ok((data.arranged(sites), positions))
    }

    /// What may be chosen for the caller's own values.
    pub(crate) fn options(&self) -> Options<'static> {
        let usual = Options::new(Kernels::new::<T, K>());
        let known = Known {
            shortest: self.shortest.map_or(0.0, to_f64),
            seen: self.seen,
            derivative_cost: self.derivative_cost,
            ..usual.known
        };
        let level = if self.noise.varying { Level::Varying } else { usual.level };
        let (level, rounding) =
            if self.bare { (Level::Even, Rounding::Floor) } else { (level, usual.rounding) };
        Options { serial: self.serial, level, rounding, known, bare: self.bare, ..usual }
    }

    /// The caller's values and weights at the positions.
    pub(super) fn response<V: Value<T>>(
        &self,
        positions: &Positions,
        samples: &Samples<T, V>,
    ) -> Response {
        Response {
            absolute: samples.absolute && !self.noise.varying,
            ..positions.response(samples)
        }
    }

    /// The fit by least squares to every row.
    pub(crate) fn fit_squares<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
        imposer: Option<Imposer<T, V>>,
    ) -> Result<Fit<T, K, V>, Error> {
        let (data, positions) = self.arrange(samples)?;
        let positions = positions.without_copies(samples);
        let working = self.response(&positions, samples);
        let selected = choose(&positions, &working, self.options())?;
        let is_plain = !selected.reweights()
            && !positions.has_copies()
            && !self.serial.is_asked()
            && !self.noise.varying;
        let outcome = Outcome {
            positions: &positions,
            working: &working,
            pseudo: false,
            selected: &selected,
        };
        if is_plain {
            self.solve(
                data,
                &|knots, data| Ok(reduce::<T, K, V>(knots, data, &Correlation::none())?.reduced),
                outcome,
                imposer,
            )
        } else {
            drop(data);
            self.finish(samples, outcome, imposer)
        }
    }

    /// The fit with the weights that were found for the rows, which it reports.
    pub(super) fn finish<V: Value<T>>(
        &self,
        samples: &Samples<T, V>,
        outcome: Outcome,
        imposer: Option<Imposer<T, V>>,
    ) -> Result<Fit<T, K, V>, Error> {
        let Outcome { positions, working, pseudo, selected } = outcome;
        let all: Vec<f64> =
            (0..positions.x.len()).map(|i| working.weight(i) * selected.factor(i)).collect();
        // Relative weights have no scale of their own, so a loss's need not fit the type.
        let mut rows: Vec<usize> = (0..all.len()).filter(|&i| all[i] > 0.0).collect();
        let times = positions.times.as_ref().unwrap_or(&positions.x);
        let correlation = if self.whitens(outcome) {
            rows = ascending_order(&rows.iter().map(|&i| times[i]).collect::<Vec<f64>>())
                .into_iter()
                .map(|r| rows[r])
                .collect();
            Lags::new(&rows.iter().map(|&i| times[i]).collect::<Vec<f64>>(), 0.0)
                .correlation(selected.drift)
        } else {
            Correlation::none()
        };
        let value = |&i: &usize| {
            if pseudo {
                V::from_components(|k| real(working.row(i)[k]))
            } else {
                samples.y[positions.row(i)]
            }
        };
        let weight = |&i: &usize| real::<T>(all[i]).max(bspline_core::internal::tiny());
        let x: Vec<T> = rows.iter().map(|&i| samples.x[positions.row(i)]).collect();
        let (y, weights): (Vec<V>, Vec<T>) =
            (rows.iter().map(value).collect(), rows.iter().map(weight).collect());
        drop(rows);
        check::no_overflow::<T, T>("a working weight", &weights)?;
        check::no_overflow("a working value", &y)?;
        let data =
            Prepared { absolute: working.absolute, ..Prepared::of_lists(&x, &y, Some(&weights))? };
        let mut fit = self.solve(
            data,
            &|knots, data| Ok(reduce::<T, K, V>(knots, data, &correlation)?.reduced),
            outcome,
            imposer,
        )?;

        if !pseudo {
            let (weights, appearances) = positions.shared_among_copies::<T>(&all, samples.len());
            let differ =
                weights.iter().enumerate().any(|(row, &weight)| weight != samples.weight(row));
            fit = fit.appearing(real(appearances));
            fit.weights = (self.noise.robust || self.noise.varying || differ).then_some(weights);
        }
        fit.noise_profile = noise_profile(selected, &positions.x)?;
        Ok(fit)
    }

    /// Whether the fit is by generalised least squares, as it is for a given correlation. One that
    /// was estimated only stiffens the penalty, so that ordinary least squares gives the same
    /// curve.
    fn whitens(&self, outcome: Outcome) -> bool {
        matches!(self.serial, Serial::Given(_))
            && !outcome.pseudo
            && outcome.selected.drift != Drift::NONE
    }

    /// The fit to data that have their last weights.
    pub(super) fn solve<V: Value<T>>(
        &self,
        data: Prepared<T, V>,
        reduce: Reducer<T, V>,
        outcome: Outcome,
        imposer: Option<Imposer<T, V>>,
    ) -> Result<Fit<T, K, V>, Error> {
        let (selected, whitens) = (outcome.selected, self.whitens(outcome));
        let thinning = if whitens { 1.0 } else { selected.thinning };
        let (basis, (penalty, lambda)) =
            (narrowed::<T, K>(&selected.knots)?, selected.penalty::<T>(!whitens));
        let (knots, points) = (knots_of(&basis), data.count as u64);
        let data = data.wrapped(knots)?;
        let (reduced, root) = (reduce(knots, &data)?, Root::of_local(&penalty, knots)?);
        let problem = Problem::unconstrained(knots, reduced, Some(root), points as f64);
        let mut choice = problem.at_given(lambda, data.scaling.weight)?;
        if let Some(impose) = imposer {
            choice.trial = impose(&problem, &self.shapes, knots, data.scaling, choice.trial)?;
        }
        drop(problem);
        let Trial { coefficients, residual, dof, .. } = &choice.trial;
        let mut statistics = Statistics::new(*residual, *dof, points, data.scaling, data.absolute);
        if whitens {
            let residual = data.residual_of(&spline_from(basis.clone(), coefficients.clone())?);
            statistics.residual = data.scaling.squares_outward(residual);
        }
        // A degree of freedom takes as much of the noise as the readings that share it hold.
        let left = selected.readings
            - to_f64(*dof) * thinning.min((2.0 + selected.readings / to_f64(*dof)) / 3.0);
        statistics.count_readings(
            left,
            selected.hidden_sigma * (selected.readings / left).sqrt(),
            selected.sigma,
        );
        let noise_level = (!data.absolute).then(|| to_f64(statistics.noise_level));
        statistics.widening =
            real(thinning.sqrt() * widening(selected, self.serial, left, noise_level));

        let mut coefficients: Vec<V> =
            coefficients.iter().map(|&c| data.scaling.outward(c)).collect();
        Shape::tidy(&self.shapes, &mut coefficients);
        let spline = spline_from(basis.clone(), coefficients)?;
        let mut fit = Fit::new(spline, statistics, choice, Some(penalty), Method::Qr);
        let modelled = selected.drift != Drift::NONE
            || matches!(self.serial, Serial::Estimated | Serial::Given(_));
        fit.correlation = modelled.then(|| {
            real(if let Serial::Given(rho) = self.serial {
                rho
            } else {
                selected.drift.correlation()
            })
        });
        fit.criterion = Some(real::<T>(selected.score)).filter(T::is_finite);
        Ok(fit.with_extrapolation(self.beyond()))
    }
}
