//! From a model and data to a solution: Cholesky where it is accurate, and otherwise QR.
//!
//! 1. The data are reduced by power sums, λ is chosen, and the covariance says how much rounding
//!    was magnified.
//! 2. If that is too much, the data are reduced again by QR. If that magnifies much too, the sites
//!    are checked, and the solution is refined from its residuals.
//! 3. Shapes are imposed, and the result is checked against every constraint.

use crate::{
    data::{prepared::Prepared, scaling::Scaling},
    model::{
        Model, constraint::conditions, lambda::Lambda, local::LocalRows, penalty::Penalty,
        root::Root, shape::Shape,
    },
    reduce::{
        Method, Reduced,
        qr::Located,
        serial::Whitened,
        sums::{Assembled, Sums},
    },
    report::{fit::Fit, statistics::Statistics},
    select::{
        model::{
            rows::Bounds,
            score::Score,
            smoothness::{Candidate, Start, best, estimate},
        },
        search::lambda::{Choice, Settings},
        selected::{log_level, weights},
    },
    solve::{
        determinacy,
        equality::contradiction,
        problem::{Problem, ill_conditioned},
    },
    thresholds::{
        CHOLESKY_PREFERRED, CHOLESKY_USABLE, QR_NEEDS_REFINING, QR_USABLE, REFINEMENT_SETTLED,
        RESIDUAL_CHOOSES, RESIDUAL_REPORTED, STIFFEST_ROW,
    },
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{Knots, Reduction, count, knots_of, spline_from, to_f64},
};

/// A checked model, with the units of its data. It is the same for every order.
pub(super) struct Plan<'a, T, V> {
    model: &'a Model<T, V>,
    knots: &'a Knots<T>,
    pub(super) settings: Settings<T, V>,
    points: u64,
}

pub(super) struct Solution<T: Real, V> {
    pub(super) problem: Problem<T, V>,
    penalty: Option<Penalty<T>>,
    pub(super) choice: Choice<T, V>,
    method: Method,
}

/// Reduces the sites again by QR: with equal weights, or with the residuals from some coefficients.
type Again<'a, T, V> = &'a dyn Fn(Option<&[V]>) -> Result<Reduced<T, V>, Error>;

impl<'a, T: Real, V: Value<T>> Plan<'a, T, V> {
    pub(super) fn new(
        model: &'a Model<T, V>,
        knots: &'a Knots<T>,
        scaling: Scaling<T, V>,
        absolute: bool,
        points: u64,
    ) -> Result<Self, Error> {
        model.check(knots, points)?;
        let scaling = model.scaling(knots, scaling);
        let settings = Settings { scaling, absolute };
        Ok(Self { model, knots, settings, points })
    }

    /// Plans a fit, and gives the data its scaling.
    pub(super) fn for_data(
        model: &'a Model<T, V>,
        knots: &'a Knots<T>,
        data: &mut Prepared<T, V>,
    ) -> Result<Self, Error> {
        let plan = Self::new(model, knots, data.scaling, data.absolute, data.count as u64)?;
        data.rescale(plan.settings.scaling);
        Ok(plan)
    }

    /// The fit by a method, to data that have this plan's scaling.
    pub(super) fn fit<const K: usize>(
        self,
        basis: &SplineBasis<T, K>,
        method: Method,
        data: Prepared<T, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        if method != Method::Qr {
            let normal = Sums::<T, K, V>::of(self.knots, &data).assemble(self.knots)?;
            let normal = Assembled { squares: normal.squares + data.tie_residual, ..normal };
            match self.by_cholesky(normal, method == Method::Auto) {
                Ok(solution) => return self.into_fit(basis, solution, Some(&data)),
                // The sites can tell missing data from mere rounding, where the sums cannot.
                Err(error @ Error::IllConditioned { .. }) if method == Method::Cholesky => {
                    let verdict = self.by_qr::<K>(&data.merged()).err();
                    return Err(verdict
                        .filter(|e| matches!(e, Error::NoData { .. }))
                        .unwrap_or(error));
                }
                Err(error) if method == Method::Cholesky => return Err(error),
                Err(_) => {}
            }
        }
        let solution = self.by_qr::<K>(&data.merged())?;
        self.into_fit(basis, solution, None)
    }

    /// The coefficients of least penalty under the constraints and shapes.
    pub(super) fn without_data(self) -> Result<Vec<V>, Error> {
        let (knots, n) = (self.knots, self.knots.dim());
        let reduction = Reduction::new(n, knots.order - 1, knots.periodic, 1)?;
        // The scaling has brought the values of the constraints near 1, as it would data.
        let (problem, penalty) =
            self.problem(Reduced { reduction, mass: vec![T::zero(); n], squares: count(n) })?;
        problem.check_determined(knots).map_err(|_| Error::Incompatible {
            reason: "the constraints leave the spline open; a penalty on derivative q needs q of them on values or lower derivatives at points",
        })?;
        let choice = Choice {
            trial: problem.solve_at(problem.balance()?[1])?,
            lambda: None,
            criterion: None,
        };
        let solution =
            self.constrained(Solution { problem, penalty, choice, method: Method::Qr })?;
        let mut coefficients = solution.choice.trial.coefficients;
        coefficients.iter_mut().for_each(|c| *c = self.settings.scaling.outward(*c));
        Shape::tidy(&self.model.shapes, &mut coefficients);
        Ok(coefficients)
    }

    /// The problem of these data, and its penalty, with any weights estimated.
    #[expect(clippy::type_complexity)]
    fn problem(&self, data: Reduced<T, V>) -> Result<(Problem<T, V>, Option<Penalty<T>>), Error> {
        let penalty = match &self.model.penalty {
            Some((Penalty::Adaptive(q), _)) => Some(self.local_weights(&data, *q)?),
            given => given.as_ref().map(|penalty| penalty.0.clone()),
        };
        let root = penalty.as_ref().map(|penalty| Root::new(penalty, self.knots)).transpose()?;
        let conditions = conditions(&self.model.constraints, self.knots, self.settings.scaling)?;
        let root = root.filter(|_| self.model.is_penalised());
        Ok((Problem::new(self.knots, data, root, conditions, self.points as f64)?, penalty))
    }

    fn local_weights(&self, data: &Reduced<T, V>, q: usize) -> Result<Penalty<T>, Error> {
        let Knots { order, periodic, t, .. } = self.knots;
        LocalRows::check(self.knots, q)?;
        let knots = Knots::new(*order, t.iter().map(|&t| to_f64(t)).collect(), *periodic)?;
        let criteria = self.settings.criteria(data, self.points as f64);
        let data = Whitened { reduced: data.in_f64(*periodic)?, log_determinant: 0.0 };
        let (score, bounds) = (
            Score::new(criteria, &data.reduced, 0.0),
            Bounds { stiffest: STIFFEST_ROW.of::<T>().ln(), shortest: 0.0 },
        );
        let estimates = estimate(
            &knots,
            (Candidate::of_derivative(q), [&data; _]),
            (score, bounds),
            &[],
            Start::Guess(0.0),
        )?;
        let log_weights = &best(&estimates).log_weights;
        Ok(Penalty::Local(q, weights(log_weights, log_level::<f64>(log_weights))))
    }

    /// Solves the normal equations. If QR can follow, it is `strict` about accuracy.
    pub(super) fn by_cholesky(
        &self,
        normal: Assembled<T, V>,
        strict: bool,
    ) -> Result<Solution<T, V>, Error> {
        let (plain, rule) = (self.model.is_plain(), self.model.rule());
        if plain {
            determinacy::check_support(self.knots, &normal.unsupported())?;
        }
        let failure = |condition: f64| {
            let remedy =
                "use QR on the data themselves, a stronger penalty, fewer knots or a lower order";
            Error::IllConditioned { condition, remedy }
        };
        let (problem, penalty) =
            self.problem(normal.reduce(!plain).ok_or(failure(f64::INFINITY))?)?;
        if problem.may_leave_gaps() {
            problem.check_determined(self.knots)?;
        }
        let choice = problem.choose(rule, self.settings).map_err(|error| {
            if let Error::Linalg(_) = error { failure(f64::INFINITY) } else { error }
        })?;
        let magnification = problem.magnification(&choice.trial);
        // λ can be no better than the residuals that chose it.
        let blurred = !matches!(rule, Lambda::Fixed(_) | Lambda::EffectiveDof(_))
            && choice.trial.residual < problem.data.squares * RESIDUAL_CHOOSES.real();
        let limit = if strict { CHOLESKY_PREFERRED } else { CHOLESKY_USABLE };
        if magnification > limit.of::<T>() || (strict && blurred) {
            return Err(failure(magnification));
        }
        self.constrained(Solution { problem, penalty, choice, method: Method::Cholesky })
    }

    /// Solves by QR, for data whose ties are merged.
    pub(super) fn by_qr<const K: usize>(
        &self,
        data: &Prepared<T, V>,
    ) -> Result<Solution<T, V>, Error> {
        let sites = Located::new(self.knots, &data.x);
        let again = |base: Option<&[V]>| match base {
            Some(_) => sites.by_qr::<K, V>(data, base),
            None => sites.by_qr::<K, V>(&data.with_weights(None), None),
        };
        self.solve_stably(sites.by_qr::<K, V>(data, None)?, &data.x, &again)
    }

    /// Solves by QR, for rows that measure functionals. `reduce` gives their residuals from any coefficients.
    pub(super) fn by_functionals(&self, reduce: Again<T, V>) -> Result<Solution<T, V>, Error> {
        let (problem, penalty) = self.problem(reduce(None)?)?;
        problem.check_determined(self.knots)?;
        let mut choice = problem.choose(self.model.rule(), self.settings)?;
        let magnification = problem.magnification(&choice.trial);
        if magnification > QR_NEEDS_REFINING.of::<T>() {
            self.refine(&problem, &mut choice, reduce, magnification)?;
        }
        self.constrained(Solution { problem, penalty, choice, method: Method::Qr })
    }

    /// Two steps of iterative refinement, which must settle.
    fn refine(
        &self,
        problem: &Problem<T, V>,
        choice: &mut Choice<T, V>,
        again: Again<T, V>,
        magnification: f64,
    ) -> Result<(), Error> {
        let mut step = T::zero();
        for _ in 0..2 {
            let residuals: Reduction<T, V> = again(Some(&choice.trial.coefficients))?.reduction;
            step = problem.refine(&mut choice.trial, &residuals)?;
        }
        if to_f64(step) < REFINEMENT_SETTLED {
            Ok(())
        } else {
            Err(ill_conditioned(magnification, self.model.is_penalised()))
        }
    }

    fn solve_stably(
        &self,
        reduced: Reduced<T, V>,
        x: &[T],
        again: Again<T, V>,
    ) -> Result<Solution<T, V>, Error> {
        let (problem, penalty) = self.problem(reduced)?;
        let choice = problem.choose(self.model.rule(), self.settings);
        let magnification =
            choice.as_ref().map_or(f64::INFINITY, |choice| problem.magnification(&choice.trial));
        if magnification > QR_USABLE.of::<T>() || problem.may_leave_gaps() {
            self.check_sites(x, again(None)?, magnification)?;
        }
        let unsound = ill_conditioned(magnification, self.model.is_penalised());
        let mut choice = match choice {
            Err(Error::Linalg(_)) => return Err(unsound),
            choice => choice?,
        };
        if magnification > QR_NEEDS_REFINING.of::<T>() {
            self.refine(&problem, &mut choice, again, magnification)?;
        }
        self.constrained(Solution { problem, penalty, choice, method: Method::Qr })
    }

    /// Fails if the sites themselves leave the curve open, or make the problem ill-conditioned.
    /// Uneven weights and a small λ only scale rows, which refinement makes up for, so the weights
    /// are `even` and λ is infinite.
    fn check_sites(&self, x: &[T], even: Reduced<T, V>, magnification: f64) -> Result<(), Error> {
        let (problem, _) = self.problem(even)?;
        if self.model.is_plain() {
            determinacy::check_sites(self.knots, x)?;
        } else if problem.may_leave_gaps() {
            problem.check_determined(self.knots)?;
        }
        if magnification <= QR_USABLE.of::<T>() {
            return Ok(());
        }
        let stiffest = problem.range().map(|(_, stiffest)| problem.magnification(&stiffest));
        let magnification = stiffest.unwrap_or(f64::INFINITY);
        if magnification <= QR_USABLE.of::<T>() {
            return Ok(());
        }
        if !self.model.is_plain() && magnification > QR_USABLE.of::<T>().powf(1.5) {
            problem.check_determined(self.knots)?;
        }
        Err(ill_conditioned(magnification, self.model.is_penalised()))
    }

    /// Imposes the shapes, and checks the constraints on the result.
    fn constrained(&self, mut solution: Solution<T, V>) -> Result<Solution<T, V>, Error> {
        let (problem, shapes) = (&solution.problem, &self.model.shapes);
        let check = |c: &[V]| {
            let others = "the other constraints, as far as this precision can tell them apart";
            problem.equalities.check(c).map_err(|index| contradiction(index, others))
        };
        check(&solution.choice.trial.coefficients)?;
        if !shapes.is_empty() {
            solution.choice.trial =
                problem.impose(shapes, self.knots, self.settings.scaling, solution.choice.trial)?;
            check(&solution.choice.trial.coefficients)?;
        }
        Ok(solution)
    }

    /// Given the data, a residual that has lost digits is summed again.
    pub(super) fn into_fit<const K: usize>(
        self,
        basis: &SplineBasis<T, K>,
        solution: Solution<T, V>,
        data: Option<&Prepared<T, V>>,
    ) -> Result<Fit<T, K, V>, Error> {
        debug_assert!(knots_of(basis) == self.knots);
        let Solution { problem, penalty, mut choice, method } = solution;
        let (trial, Settings { scaling, absolute, .. }) = (&mut choice.trial, self.settings);
        let mut coefficients = std::mem::take(&mut trial.coefficients);
        if let Some(data) = data
            && trial.residual < problem.data.squares * RESIDUAL_REPORTED.real()
        {
            trial.residual = data.residual_of(&spline_from(basis.clone(), coefficients.clone())?);
        }
        coefficients.iter_mut().for_each(|c| *c = scaling.outward(*c));
        Shape::tidy(&self.model.shapes, &mut coefficients);
        let statistics = Statistics::new(trial.residual, trial.dof, self.points, scaling, absolute);
        Ok(Fit::new(spline_from(basis.clone(), coefficients)?, statistics, choice, penalty, method))
    }
}
