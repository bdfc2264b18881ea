//! From the options and the data to a solution: Cholesky where it is accurate, and otherwise QR.

use super::LeastSquares;
use crate::{
    Constraint, Fit, Lambda, Method, Shape,
    data::{
        prepared::Prepared,
        scaling::{Scaling, normaliser},
    },
    normal::sums::{Assembled, Sums},
    penalty::root::Root,
    solver::{
        diagnosis,
        equality::Equalities,
        lambda::{Choice, Settings},
        problem::Problem,
        reduced::{self, Reduced},
        shape::Inequalities,
    },
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, check, epsilon, knots_of, spline_from, to_f64},
};

/// Checked options, with the units of the data.
pub(crate) struct Plan<'a, T, const K: usize, V> {
    options: &'a LeastSquares<T, K, V>,
    settings: Settings<T, V>,
    points: u64,
}

pub(crate) struct Solution<T: Real, V> {
    pub(crate) choice: Choice<T, V>,
    pub(crate) method: Method,
    /// The size of the sums that cancelled to give the residual.
    squares: T,
}

/// εᵖ.
pub(crate) fn precision<T: Real>(power: f64) -> f64 {
    to_f64(epsilon::<T>()).powf(power)
}

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    pub(crate) fn plan(
        &self,
        mut scaling: Scaling<T, V>,
        absolute: bool,
        points: u64,
    ) -> Result<Plan<'_, T, K, V>, Error> {
        Shape::check_all::<V>(&self.shapes, self.basis.is_periodic())?;
        if let Some((penalty, lambda)) = &self.penalty {
            lambda.check()?;
            scaling.offset = if penalty.ignores_constants() { scaling.offset } else { V::nil() };
        }
        // A value that the fit is forced to take can be far larger than the data.
        let values = self.constraints.iter().filter_map(|c| {
            if let Constraint::Value { value, .. } = c { Some(value.peak()) } else { None }
        });
        let bounds = self
            .shapes
            .iter()
            .flat_map(|shape| [shape.bounds().0, shape.bounds().1.map(|high| -high)])
            .flatten();
        for size in values.chain(bounds).filter(|size| *size > T::zero() && size.is_finite()) {
            scaling.value = scaling.value.min(normaliser(size));
        }
        let plan = Plan {
            options: self,
            settings: Settings { scaling, absolute, tolerance: self.tolerance },
            points,
        };
        let needed = if plan.is_penalised() {
            1
        } else {
            self.basis.dim().saturating_sub(self.constraints.len()).max(1)
        };
        let what = if needed > 1 {
            "points (one for each coefficient, unless there is a penalty)"
        } else {
            "points"
        };
        check::at_least(what, needed, points.try_into().unwrap_or(usize::MAX))?;
        Ok(plan)
    }

    /// Plans a fit, and gives the data its scaling.
    pub(crate) fn plan_for(&self, data: &mut Prepared<T, V>) -> Result<Plan<'_, T, K, V>, Error> {
        let plan = self.plan(data.scaling, data.absolute, data.count as u64)?;
        data.tie_residual *= (plan.scaling().value / data.scaling.value).powi(2);
        data.scaling = plan.scaling();
        Ok(plan)
    }

    pub(crate) fn fit_prepared(&self, mut data: Prepared<T, V>) -> Result<Fit<T, K, V>, Error> {
        let (plan, knots) = (self.plan_for(&mut data)?, knots_of(&self.basis));
        if self.method != Method::Qr {
            let mut normal = Sums::<T, K, V>::of(knots, &data).assemble(knots)?;
            normal.squares += data.tie_residual;
            match plan.by_cholesky(normal, self.method == Method::Auto) {
                Ok(solution) => return plan.into_fit(solution, Some(&data)),
                Err(error) if self.method == Method::Cholesky => return Err(error),
                Err(_) => {}
            }
        }
        let solution = plan.by_qr(&data.merged())?;
        plan.into_fit(solution, None)
    }
}

impl<T: Real, const K: usize, V: Value<T>> Plan<'_, T, K, V> {
    pub(crate) fn scaling(&self) -> Scaling<T, V> {
        self.settings.scaling
    }

    fn knots(&self) -> &Knots<T> {
        knots_of(&self.options.basis)
    }

    fn rule(&self) -> Lambda<T> {
        self.options.penalty.as_ref().map_or(Lambda::Fixed(T::zero()), |penalty| penalty.1)
    }

    fn is_penalised(&self) -> bool {
        self.rule() != Lambda::Fixed(T::zero())
    }

    /// Whether the data alone must determine the fit.
    fn is_plain(&self) -> bool {
        !self.is_penalised() && self.options.constraints.is_empty()
    }

    pub(crate) fn problem<'b>(&self, data: &'b Reduced<T, V>) -> Result<Problem<'b, T, V>, Error> {
        let root = self
            .options
            .penalty
            .as_ref()
            .map(|penalty| Root::new(&penalty.0, self.knots()))
            .transpose()?;
        let equalities =
            Equalities::new(&self.options.constraints, &self.options.basis, self.scaling())?;
        Ok(Problem::new(
            data,
            root.filter(|_| self.is_penalised()),
            equalities,
            self.knots().periodic,
            self.points as f64,
        ))
    }

    fn impose_shapes(
        &self,
        problem: &Problem<T, V>,
        mut choice: Choice<T, V>,
        method: Method,
    ) -> Result<Solution<T, V>, Error> {
        if !self.options.shapes.is_empty() {
            choice.trial = Inequalities::new(&self.options.shapes, self.knots(), self.scaling())?
                .impose(problem, choice.trial)?;
        }
        Ok(Solution { choice, method, squares: problem.data.squares })
    }

    /// Solves the normal equations. If QR can follow, it is `strict` about accuracy.
    pub(crate) fn by_cholesky(
        &self,
        normal: Assembled<T, V>,
        strict: bool,
    ) -> Result<Solution<T, V>, Error> {
        if self.is_plain() {
            diagnosis::check_support(self.knots(), &normal.unsupported())?;
        }
        let failure = |condition: f64| {
            let remedy =
                "use QR on the data themselves, a stronger penalty, fewer knots or a lower order";
            Error::IllConditioned { condition, remedy }
        };
        let reduced = normal.reduce(!self.is_plain()).ok_or(failure(f64::INFINITY))?;
        let problem = self.problem(&reduced)?;
        let choice = problem.choose(self.rule(), self.settings).map_err(|error| {
            if let Error::Linalg(_) = error { failure(f64::INFINITY) } else { error }
        })?;
        let magnification = problem.magnification(&choice.trial);
        // λ can be no better than the residuals that chose it.
        let blurred = !matches!(self.rule(), Lambda::Fixed(_) | Lambda::EffectiveDof(_))
            && to_f64(choice.trial.residual) < to_f64(reduced.squares) * precision::<T>(0.45);
        if magnification > precision::<T>(if strict { -0.4 } else { -0.75 }) || (strict && blurred)
        {
            return Err(failure(magnification));
        }
        self.impose_shapes(&problem, choice, Method::Cholesky)
    }

    /// Solves by QR, for data whose ties are merged.
    pub(crate) fn by_qr(&self, data: &Prepared<T, V>) -> Result<Solution<T, V>, Error> {
        let reduced = reduced::by_qr::<T, K, V>(self.knots(), data)?;
        let problem = self.problem(&reduced)?;
        let choice = problem.choose(self.rule(), self.settings);
        let magnification = match &choice {
            Ok(choice) => problem.magnification(&choice.trial),
            Err(_) => f64::INFINITY,
        };
        if magnification > precision::<T>(-1.0) {
            self.check_determined(data)?;
        }
        let singular = |error| {
            if let Error::Linalg(_) = error {
                diagnosis::ill_conditioned(magnification, self.is_penalised())
            } else {
                error
            }
        };
        let mut choice = choice.map_err(singular)?;
        if magnification > precision::<T>(-0.5)
            && data.columns == 1
            && problem.equalities.dense.is_empty()
        {
            let mut step = T::zero();
            for _ in 0..2 {
                let residuals = reduced::residuals_by_qr::<T, K, V>(
                    self.knots(),
                    data,
                    Some(&choice.trial.coefficients),
                )?;
                step = problem.refine(&mut choice.trial, &residuals.reduction)?;
            }
            if !(to_f64(step) < 0.01) {
                return Err(diagnosis::ill_conditioned(magnification, self.is_penalised()));
            }
        }
        self.impose_shapes(&problem, choice, Method::Qr)
    }

    /// Fails if the sites themselves make the problem ill-conditioned. Uneven weights and a small
    /// λ only scale rows, which refinement makes up for, so the weights are left out and λ is
    /// infinite.
    pub(crate) fn check_determined(&self, data: &Prepared<T, V>) -> Result<(), Error> {
        if self.is_plain() {
            diagnosis::check_sites(self.knots(), &data.x)?;
        }
        let even = Prepared {
            weights: None,
            scaling: Scaling { weight: T::one(), ..data.scaling },
            ..data.view()
        };
        let reduced = reduced::by_qr::<T, K, V>(self.knots(), &even)?;
        let problem = self.problem(&reduced)?;
        let trial = problem.range().map(|(_, stiffest)| stiffest);
        match trial.map_or(f64::INFINITY, |trial| problem.magnification(&trial)) {
            magnification if magnification > precision::<T>(-1.0) => {
                Err(diagnosis::ill_conditioned(magnification, self.is_penalised()))
            }
            _ => Ok(()),
        }
    }

    /// Given the data, a residual that has lost digits is summed again.
    pub(crate) fn into_fit(
        self,
        mut solution: Solution<T, V>,
        data: Option<&Prepared<T, V>>,
    ) -> Result<Fit<T, K, V>, Error> {
        let (basis, scaling, trial) =
            (&self.options.basis, self.scaling(), &mut solution.choice.trial);
        if let Some(data) = data
            && to_f64(trial.residual) < to_f64(solution.squares) * precision::<T>(0.25)
        {
            trial.residual =
                data.residual_of(&spline_from(basis.clone(), trial.coefficients.clone())?);
        }
        let mut coefficients = std::mem::take(&mut trial.coefficients);
        coefficients.iter_mut().for_each(|c| *c = scaling.outward(*c));
        Shape::tidy(&self.options.shapes, &mut coefficients);
        let penalty = self.options.penalty.as_ref().map(|penalty| penalty.0.clone());
        Fit::new(
            spline_from(basis.clone(), coefficients)?,
            solution,
            penalty,
            self.settings,
            self.points,
        )
    }
}
