//! Least squares along one axis of a grid.

use crate::{
    data::{order::ascending_order, prepared::Prepared, samples::Samples},
    methods::{
        engine::{Plan, Solution},
        least_squares::LeastSquares,
    },
    model::{lambda::Lambda, penalty::Penalty},
    reduce::qr::Located,
    select::search::minimise::Range,
    solve::problem::Problem,
};
use bspline_core::{
    Error, Real, SplineBasis, Value,
    internal::{check, knots_of, to_f64},
};
use bspline_interpolate::interpolate_internal::LineMap;
use nalgebra::DMatrix;

/// REML needs the eigenvalues of a dense matrix, which take seconds at this size.
const MAX_REML_DIM: usize = 2000;

/// The fit along one axis. Its rows and degrees of freedom do not depend on the values.
pub(super) struct Line<T: Real, const K: usize> {
    pub(super) basis: SplineBasis<T, K>,
    /// The sites within the domain in increasing order, and the caller's index of each.
    x: Vec<T>,
    order: Vec<usize>,
    pub(super) problem: Problem<T, T>,
    /// The solver's λ, and the user's.
    pub(super) lambda: T,
    pub(super) reported: Option<T>,
    pub(super) dof: T,
    /// Where to search, if λ is to be chosen.
    pub(super) range: Option<Range>,
}

impl<T: Real, const K: usize> Line<T, K> {
    pub(super) fn new(options: &LeastSquares<T, K>, x: &[T]) -> Result<Self, Error> {
        let (model, knots) = (&options.model, knots_of(&options.basis));
        model.check_unconstrained()?;
        options.check_squares()?;
        // These rules concern the whole grid, so the axis alone only needs some λ to begin with.
        let searched = matches!(model.rule(), Lambda::Gcv | Lambda::Reml | Lambda::Residual(_));
        model.rule().check()?;
        let mut model = model.clone();
        model.penalty.iter_mut().filter(|_| searched).for_each(|penalty| penalty.1 = Lambda::Gcv);
        let adaptive = matches!(model.penalty, Some((Penalty::Adaptive(_), _)));
        check::compatible(
            !adaptive,
            "on a grid, give the weights of a penalty by `Penalty::Local`",
        )?;
        let samples = Samples::<T, T>::new(x, x)?;
        let mut data = Prepared::new(&samples)?.on(knots, &samples)?;
        let (order, plan) = (ascending_order(&data.x), Plan::for_data(&model, knots, &mut data)?);
        let x = order.iter().map(|&i| data.x[i]).collect();
        let Solution { problem, choice, .. } = plan.by_qr::<K>(&data.merged())?;
        Ok(Self {
            basis: options.basis.clone(),
            x,
            order,
            lambda: choice.trial.lambda,
            reported: choice.lambda.filter(|_| model.penalty.is_some()),
            dof: choice.trial.dof,
            range: if searched && problem.penalty.is_some() {
                Some(problem.range()?.0)
            } else {
                None
            },
            problem,
        })
    }

    /// Moves to another of the solver's λ.
    pub(super) fn set(&mut self, lambda: T) -> Result<(), Error> {
        if lambda != self.lambda {
            self.dof = self.problem.solve(lambda)?.dof;
            (self.lambda, self.reported) = (lambda, Some(self.problem.reported(lambda, T::one())));
        }
        Ok(())
    }

    /// The eigenvalues of the matrix that takes values to fitted ones, largest first. With XᵀX = RᵀR,
    /// they are those of R·H⁻¹·Rᵀ.
    pub(super) fn shrinkages(&self) -> Result<Vec<f64>, Error> {
        let (n, data) = (self.basis.dim(), &self.problem.data.reduction.triangle);
        if self.problem.penalty.is_none() {
            return Ok(vec![1.0; n]);
        }
        check::at_most("B-splines on an axis of a grid, for REML", MAX_REML_DIM, n)?;
        let inverse = self.problem.solve(self.lambda)?.triangle.inverse()?.map(to_f64);
        let mut root = DMatrix::zeros(n, n);
        for i in 0..n {
            data.row(i).for_each(|(j, entry)| root[(i, j)] = to_f64(entry * data.pivot(i).sqrt()));
        }
        Ok(eigenvalues(&root, &inverse))
    }

    pub(super) fn map<V: Value<T>>(&self) -> Box<LineMap<'_, V>> {
        let sites = Located::new(knots_of(&self.basis), &self.x);
        Box::new(move |tile, width, rows| {
            self.order.iter().for_each(|&i| rows.extend_from_slice(tile(i)));
            let data =
                Prepared::scaled(self.x[..].into(), rows[..].into(), width, sites.knots.domain());
            let reduced = sites.by_qr::<K, V>(&data, None)?.reduction;
            *rows = self.problem.objective(&reduced, self.lambda, [&[], &[]])?.solve()?;
            Ok(())
        })
    }
}

fn eigenvalues(root: &DMatrix<f64>, inverse: &DMatrix<f64>) -> Vec<f64> {
    let values = (root * inverse * root.transpose()).symmetric_eigenvalues();
    let mut values: Vec<f64> = values.iter().map(|value| value.clamp(0.0, 1.0)).collect();
    values.sort_by(|a, b| b.total_cmp(a));
    values
}
