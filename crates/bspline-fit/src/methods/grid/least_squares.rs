//! Least squares and smoothing on a grid.
//!
//! The design matrix of a grid is the Kronecker product of those of its axes, so the fit is the
//! one-dimensional fit applied along each axis in turn (de Boor 1979). With penalties that is the
//! sandwich smoother of Xiao, Li and Ruppert (2013), whose degrees of freedom are the product of
//! those of the axes.

use super::{LineMap, along_axes, check_grid};
use crate::{
    data::{
        order::ascending_order, prepared::Prepared, range::range, samples::Samples,
        scaling::Scaling,
    },
    methods::{
        engine::{Plan, Solution},
        least_squares::LeastSquares,
    },
    model::{lambda::Lambda, penalty::Penalty},
    reduce::{qr::Located, rounding_residual},
    report::{grid::GridFit, statistics::Statistics},
    select::{
        criterion::Criteria,
        search::{Range, Score, minimise_jointly},
    },
    solve::problem::Problem,
};
use bspline_core::{
    AsSlice, Error, Real, SplineBasis, TensorSpline, Value,
    internal::{check, knots_of, real, to_f64},
};

/// The accuracy of ln λ. Each trial costs a pass over the whole grid.
const TOLERANCE: f64 = 0.02;

/// Fits values on a grid by applying one least-squares fit along each axis. The last axis varies
/// fastest. Time and memory grow linearly with the number of values.
///
/// Without penalties this is exactly the tensor-product least-squares spline. With them, the normal
/// matrix is the Kronecker product of those of the axes. An axis takes a fixed λ or a number of
/// degrees of freedom; the axes with [`Lambda::Gcv`] together minimise the GCV of the whole grid.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let x: Vec<f64> = (0..30).map(|i| f64::from(i) / 29.0).collect();
/// let values: Vec<f64> = (0..900).map(|i| x[i / 30] * x[i % 30] + 0.1 * ((i * i) as f64).sin()).collect();
/// let axis = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 10)?).penalty(Penalty::Derivative(2), Lambda::Gcv);
/// let fit = fit_grid([axis.clone(), axis], [&x[..], &x[..]], &values)?;
/// assert!((fit.spline().eval([0.5, 0.5]) - 0.25).abs() < 0.02);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`interpolate_grid`](crate::interpolate_grid), and as [`LeastSquares::fit`] within
/// [`Error::Axis`]. [`Error::Incompatible`] for constraints, shapes, REML or a target residual.
pub fn fit_grid<T: Real, const K: usize, const D: usize, V: Value<T>>(
    fits: [LeastSquares<T, K>; D],
    axes: [&[T]; D],
    values: &(impl AsSlice<Item = V> + ?Sized),
) -> Result<GridFit<T, K, D, V>, Error> {
    let values = values.items();
    check_grid(&axes, values)?;
    let scaling = Scaling::of_range(range("values", values)?, T::one());
    let centred = fits.iter().all(|fit| fit.model.ignores_constants());
    let scaling = if centred { scaling } else { scaling.with_offset(V::nil()) };
    let scaled: Vec<V> = values.iter().map(|&value| scaling.inward(value)).collect();
    let mut lines: Vec<Line<T, K>> = (0..D)
        .map(|axis| Line::new(&fits[axis], axes[axis]).map_err(check::on_axis(axis)))
        .collect::<Result<_, _>>()?;
    choose_lambdas(&mut lines, axes, &scaled)?;

    let (spline, residual, dof) = solve(&lines, axes, &scaled)?;
    let statistics = Statistics::new(residual, dof, values.len() as u64, scaling, false);
    check::no_overflow::<T, T>("the residual sum of squares", &[statistics.residual])?;
    let coefficients = spline.coefficients().iter().map(|&c| scaling.outward(c)).collect();
    Ok(GridFit {
        spline: TensorSpline::new(spline.bases().clone(), coefficients)?,
        statistics,
        lambdas: std::array::from_fn(|axis| lines[axis].reported),
    })
}

/// The spline at the present λ of each axis, with its residual and its degrees of freedom.
fn solve<T: Real, const K: usize, const D: usize, V: Value<T>>(
    lines: &[Line<T, K>],
    axes: [&[T]; D],
    values: &[V],
) -> Result<(TensorSpline<T, K, D, V>, T, T), Error> {
    let maps: Vec<_> = lines.iter().map(Line::map).collect();
    let steps: Vec<_> =
        (0..D).map(|axis| (axes[axis].len(), lines[axis].basis.dim(), &*maps[axis])).collect();
    let bases = std::array::from_fn(|axis| lines[axis].basis.clone());
    let spline = TensorSpline::new(bases, along_axes(values, &steps)?)?;
    let pairs = spline.eval_grid(axes)?.into_iter().zip(values);
    let residual: f64 = pairs.map(|(f, &y)| to_f64((y - f).squared_length())).sum();
    Ok((spline, real(residual), lines.iter().fold(T::one(), |dof, line| dof * line.dof)))
}

/// Sets the λ of the axes that ask for it to the joint minimum of GCV.
fn choose_lambdas<T: Real, const K: usize, const D: usize, V: Value<T>>(
    lines: &mut [Line<T, K>],
    axes: [&[T]; D],
    values: &[V],
) -> Result<(), Error> {
    let (searched, ranges): (Vec<usize>, Vec<Range>) =
        (0..D).filter_map(|axis| Some((axis, lines[axis].range?))).unzip();
    if searched.is_empty() {
        return Ok(());
    }
    let criteria = Criteria {
        points: values.len() as f64,
        components: V::COMPONENTS as f64,
        floor: rounding_residual(values.iter().fold(T::zero(), |sum, y| sum + y.squared_length())),
        log_squares_unit: 0.0,
        absolute: false,
    };
    let set = |lines: &mut [Line<T, K>], at: &[f64]| {
        searched.iter().zip(at).try_for_each(|(&axis, at)| lines[axis].set(real(at.exp())))
    };
    let best = minimise_jointly(&ranges, TOLERANCE, &mut |i, at| {
        set(lines, at)?;
        let (_, residual, dof) = solve(lines, axes, values)?;
        let value = criteria.log_gcv(to_f64(residual), to_f64(dof));
        Ok(Score { value, dof: to_f64(lines[searched[i]].dof) })
    })?;
    set(lines, &best)
}

/// The fit along one axis. Its rows and degrees of freedom do not depend on the values.
struct Line<T: Real, const K: usize> {
    basis: SplineBasis<T, K>,
    /// The sites within the domain in increasing order, and the caller's index of each.
    x: Vec<T>,
    order: Vec<usize>,
    problem: Problem<T, T>,
    /// The solver's λ, and the user's.
    lambda: T,
    reported: Option<T>,
    dof: T,
    /// Where to search, if λ is to be chosen.
    range: Option<Range>,
}

impl<T: Real, const K: usize> Line<T, K> {
    fn new(options: &LeastSquares<T, K>, x: &[T]) -> Result<Self, Error> {
        let (model, knots) = (&options.model, knots_of(&options.basis));
        model.check_unconstrained()?;
        options.check_squares()?;
        let reason = "on a grid, λ is fixed, or set by degrees of freedom or by GCV";
        check::compatible(!matches!(model.rule(), Lambda::Reml | Lambda::Residual(_)), reason)?;
        let adaptive = matches!(model.penalty, Some((Penalty::Adaptive(_), _)));
        check::compatible(
            !adaptive,
            "on a grid, give the weights of a penalty by `Penalty::Local`",
        )?;
        let samples = Samples::<T, T>::new(x, x)?;
        let mut data = Prepared::new(&samples)?.on(knots, &samples)?;
        let (order, plan) = (ascending_order(&data.x), Plan::for_data(model, knots, &mut data)?);
        let x = order.iter().map(|&i| data.x[i]).collect();
        let Solution { problem, choice, .. } = plan.by_qr::<K>(&data.merged())?;
        let searched = model.rule() == Lambda::Gcv && problem.penalty.is_some();
        Ok(Self {
            basis: options.basis.clone(),
            x,
            order,
            lambda: choice.trial.lambda,
            reported: choice.lambda.filter(|_| model.penalty.is_some()),
            dof: choice.trial.dof,
            range: if searched { Some(problem.range()?.0) } else { None },
            problem,
        })
    }

    /// Moves to another of the solver's λ.
    fn set(&mut self, lambda: T) -> Result<(), Error> {
        if lambda != self.lambda {
            self.dof = self.problem.solve(lambda)?.dof;
            (self.lambda, self.reported) = (lambda, Some(self.problem.reported(lambda, T::one())));
        }
        Ok(())
    }

    fn map<V: Value<T>>(&self) -> Box<LineMap<'_, V>> {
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
