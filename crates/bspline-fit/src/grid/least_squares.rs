//! Least squares and smoothing on a grid.

use super::{LineMap, along_axes, check_grid};
use crate::{
    Lambda, LeastSquares, Samples,
    data::{ascending_order, prepared::Prepared, scaling::Scaling},
    least_squares::plan::precision,
    solver::{
        reduced::by_qr,
        rows::{Rows, merge},
        search::{Range, Score, minimise},
    },
};
use bspline_core::{
    AsSlice, Error, Real, SplineBasis, TensorSpline, Value,
    internal::{check, knots_of, real, to_f64},
};

/// Sweeps over the axes in the joint search for their λ.
const SWEEPS: usize = 2;

/// The result of [`fit_grid`].
#[derive(Clone, Debug)]
pub struct GridFit<T, const K: usize, const D: usize, V = T> {
    spline: TensorSpline<T, K, D, V>,
    residual: T,
    dof: T,
    lambdas: [Option<T>; D],
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> GridFit<T, K, D, V> {
    /// The spline.
    pub fn spline(&self) -> &TensorSpline<T, K, D, V> {
        &self.spline
    }

    /// The spline, dropping the rest.
    pub fn into_spline(self) -> TensorSpline<T, K, D, V> {
        self.spline
    }

    /// Σ |value − f|² over the grid.
    pub fn residual_sum_of_squares(&self) -> T {
        self.residual
    }

    /// The product of the effective degrees of freedom of the axes.
    pub fn effective_dof(&self) -> T {
        self.dof
    }

    /// The factor of the penalty on each axis that has one.
    pub fn lambdas(&self) -> [Option<T>; D] {
        self.lambdas
    }
}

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
    let (values, size) = (values.items(), check_grid(&axes, values.items())?);
    let centred = fits
        .iter()
        .all(|fit| fit.penalty.as_ref().is_none_or(|penalty| penalty.0.ignores_constants()));
    let scaling = Scaling::new(if centred { values[0] } else { V::nil() }, size, T::one());
    let scaled: Vec<V> = values.iter().map(|&value| scaling.inward(value)).collect();
    let mut lines: Vec<Line<T, K>> = (0..D)
        .map(|axis| Line::new(&fits[axis], axes[axis]).map_err(check::on_axis(axis)))
        .collect::<Result<_, _>>()?;

    let solve = |lines: &[Line<T, K>]| -> Result<(TensorSpline<T, K, D, V>, T, T), Error> {
        let maps: Vec<_> = lines.iter().map(Line::map).collect();
        let steps: Vec<_> = (0..D)
            .map(|axis| (axes[axis].len(), lines[axis].basis().dim(), &*maps[axis]))
            .collect();
        let spline = TensorSpline::new(
            std::array::from_fn(|axis| lines[axis].basis().clone()),
            along_axes(&scaled, &steps)?,
        )?;
        let residual = spline
            .eval_grid(axes)?
            .into_iter()
            .zip(&scaled)
            .fold(T::zero(), |sum, (f, &y)| sum + (y - f).squared_length());
        Ok((spline, residual, lines.iter().fold(T::one(), |dof, line| dof * line.dof)))
    };
    let searched: Vec<(usize, Range)> =
        (0..D).filter_map(|axis| Some((axis, lines[axis].range?))).collect();
    for &(axis, range) in searched.iter().cycle().take(searched.len() * SWEEPS.min(searched.len()))
    {
        let mut score = |at: f64| {
            lines[axis].set(real(at.exp()))?;
            let (_, residual, dof) = solve(&lines)?;
            let m = values.len() as f64;
            let value =
                (to_f64(residual).max(m * precision::<T>(1.8)) / (m - to_f64(dof)).powi(2)).ln();
            Ok(Score { value, dof: to_f64(lines[axis].dof) })
        };
        let best = minimise(range, 0.02, &mut score)?.0;
        lines[axis].set(real(best.exp()))?;
    }

    let (spline, residual, dof) = solve(&lines)?;
    let (residual, coefficients) = (
        scaling.squares_outward(residual),
        spline.coefficients().iter().map(|&c| scaling.outward(c)).collect(),
    );
    check::no_overflow::<T, T>("the residual sum of squares", &[residual])?;
    let lambdas = std::array::from_fn(|axis| lines[axis].reported);
    Ok(GridFit {
        spline: TensorSpline::new(spline.bases().clone(), coefficients)?,
        residual,
        dof,
        lambdas,
    })
}

/// The fit along one axis. Its rows and degrees of freedom do not depend on the values.
struct Line<'a, T: Real, const K: usize> {
    options: &'a LeastSquares<T, K>,
    /// The sites within the domain, and their increasing order.
    x: Vec<T>,
    order: Vec<usize>,
    penalty: Rows<T>,
    /// The solver's λ, and the user's.
    lambda: T,
    reported: Option<T>,
    dof: T,
    /// Where to search, if λ is to be chosen.
    range: Option<Range>,
}

impl<'a, T: Real, const K: usize> Line<'a, T, K> {
    fn new(options: &'a LeastSquares<T, K>, x: &[T]) -> Result<Self, Error> {
        options.check_unconstrained()?;
        let rule = options.penalty.as_ref().map(|penalty| penalty.1);
        let reason = "on a grid, λ is fixed, or set by degrees of freedom or by GCV";
        check::compatible(!matches!(rule, Some(Lambda::Reml | Lambda::Residual(_))), reason)?;
        let samples = Samples::<T, T>::new(x, x)?;
        let mut data = Prepared::new(&samples)?.on(knots_of(&options.basis), &samples)?;
        let (x, plan) = (data.x.to_vec(), options.plan_for(&mut data)?);
        let choice = plan.by_qr(&data.view().merged())?.choice;
        let reduced = by_qr::<T, K, T>(knots_of(&options.basis), &data.merged())?;
        let problem = plan.problem(&reduced)?;
        let range = if rule == Some(Lambda::Gcv) && problem.penalty.is_some() {
            Some(problem.range()?.0)
        } else {
            None
        };
        let penalty = problem.penalty.map_or(Rows::new(options.basis.dim()), |root| root.rows);
        let (lambda, dof, reported) =
            (choice.trial.lambda, choice.trial.dof, choice.lambda.filter(|_| rule.is_some()));
        let mut line =
            Self { options, order: ascending_order(&x), x, penalty, lambda, reported, dof, range };
        if let Some(range) = range {
            line.set(real(range.balance[1].clamp(range.floor, range.ceiling).exp()))?;
        }
        Ok(line)
    }

    fn basis(&self) -> &SplineBasis<T, K> {
        &self.options.basis
    }

    /// Moves to another of the solver's λ.
    fn set(&mut self, lambda: T) -> Result<(), Error> {
        let mut data = self.data(vec![T::zero(); self.x.len()], 1);
        let plan = self.options.plan_for(&mut data)?;
        let reduced = by_qr::<T, K, T>(knots_of(self.basis()), &data)?;
        let problem = plan.problem(&reduced)?;
        let reported = real((to_f64(lambda).ln() + problem.log_unit(plan.scaling())).exp());
        (self.dof, self.lambda, self.reported) =
            (problem.solve(lambda)?.dof, lambda, Some(reported));
        Ok(())
    }

    /// Values in increasing order of x, as they are.
    fn data<V: Value<T>>(&self, y: Vec<V>, columns: usize) -> Prepared<'static, T, V> {
        Prepared {
            x: self.order.iter().map(|&i| self.x[i]).collect(),
            y: y.into(),
            weights: None,
            columns,
            scaling: Scaling::new(V::nil(), T::one(), T::one()),
            absolute: false,
            count: self.x.len(),
            tie_residual: T::zero(),
            merged: false,
        }
    }

    fn map<V: Value<T>>(&self) -> Box<LineMap<'_, V>> {
        Box::new(move |tile, width, rows| {
            let knots = knots_of(self.basis());
            self.order.iter().for_each(|&i| rows.extend_from_slice(tile(i)));
            let data = by_qr::<T, K, V>(knots, &self.data(std::mem::take(rows), width))?.reduction;
            *rows = merge(
                &data,
                &data.rhs,
                knots.periodic,
                &[(&self.penalty, &|_| (self.lambda, V::nil()))],
            )?
            .solve()?;
            Ok(())
        })
    }
}
