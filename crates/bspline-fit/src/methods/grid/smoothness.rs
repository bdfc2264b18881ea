//! The λ of the axes of a grid, by a rule for the whole of it.
//!
//! GCV and REML use the [search](crate::select::search::minimise) of one variable on each axis in
//! turn. The smoother's matrix is the Kronecker product of those of the axes, so its eigenvalues μ
//! are the products of theirs. The determinants of REML are then −Σ ln(1 − μ) over those below 1.
//! An axis's eigenvalue is 1/(1 + λ·s) (Demmler and Reinsch 1975), so one decomposition serves
//! every λ.

use super::line::Line;
use crate::{
    data::scaling::Scaling,
    model::lambda::Lambda,
    reduce::rounding_residual,
    select::search::{
        criterion::Criteria,
        minimise::{Range, Score, minimise_jointly},
        target::meet,
    },
    thresholds::RESIDUAL_ACCURACY,
};
use bspline_core::{
    Error, Real, TensorSpline, Value,
    internal::{check, real, to_f64},
};
use bspline_interpolate::interpolate_internal::along_axes;

/// The accuracy of ln λ. Each trial costs a pass over the whole grid.
const TOLERANCE: f64 = 0.02;

/// The fits along all the axes, with the values in the solvers' units.
pub(super) struct Sandwich<'a, T: Real, const K: usize, const D: usize, V> {
    pub(super) lines: Vec<Line<T, K>>,
    pub(super) axes: [&'a [T]; D],
    pub(super) values: Vec<V>,
}

/// The s of each eigenvalue 1/(1 + λ·s) of an axis.
struct Spectrum(Vec<f64>);

impl Spectrum {
    fn new<T: Real, const K: usize>(line: &Line<T, K>) -> Result<Self, Error> {
        let free = match line.problem.penalty {
            Some(_) => line.problem.range()?.0.least_dof.round() as usize,
            None => usize::MAX,
        };
        let stiffness = |(i, mu): (usize, f64)| {
            if i < free { 0.0 } else { (1.0 / mu - 1.0).max(f64::EPSILON) / to_f64(line.lambda) }
        };
        Ok(Self(line.shrinkages()?.into_iter().enumerate().map(stiffness).collect()))
    }
}

/// −Σ ln(1 − μ) over the eigenvalues below 1, and the number of the others.
fn determinants(spectra: &[Spectrum], lambdas: &[f64]) -> (f64, f64) {
    // 1/μ − 1, which keeps its digits near μ = 1.
    let mut excesses = vec![0.0];
    for (Spectrum(stiffnesses), lambda) in spectra.iter().zip(lambdas) {
        let joined = |a: f64| {
            stiffnesses.iter().map(move |s| (lambda * s).min(1e30)).map(move |b| a + b + a * b)
        };
        excesses = excesses.into_iter().flat_map(joined).collect();
    }
    let penalised = excesses.iter().filter(|&&excess| excess > 0.0);
    let free = excesses.len() - penalised.clone().count();
    (penalised.map(|excess| (1.0 / excess).ln_1p()).sum(), free as f64)
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> Sandwich<'_, T, K, D, V> {
    pub(super) fn dof(&self) -> T {
        self.lines.iter().fold(T::one(), |dof, line| dof * line.dof)
    }

    /// The spline at the present λ of each axis, its residual, and that plus its penalty.
    pub(super) fn solve(&self) -> Result<(TensorSpline<T, K, D, V>, T, f64), Error> {
        let maps: Vec<_> = self.lines.iter().map(Line::map).collect();
        let step =
            |axis: usize| (self.axes[axis].len(), self.lines[axis].basis.dim(), &*maps[axis]);
        let coefficients = along_axes(&self.values, &std::array::from_fn::<_, D, _>(step))?;
        let bases = std::array::from_fn(|axis| self.lines[axis].basis.clone());
        let (spline, mut residual, mut penalty) =
            (TensorSpline::new(bases, coefficients)?, 0.0, 0.0);
        for (f, &y) in spline.eval_grid(self.axes)?.into_iter().zip(&self.values) {
            residual += to_f64((y - f).squared_length());
            // By the normal equations, the penalty is the product of the residuals with the fit.
            penalty +=
                (y - f).zip_scalars(f, |r, f| r * f).fold_scalars(0.0, |sum, p| sum + to_f64(p));
        }
        Ok((spline, real(residual), residual + penalty.max(0.0)))
    }

    /// Sets the λ of the axes that have a range.
    fn set(&mut self, at: &[f64]) -> Result<(), Error> {
        let searched = self.lines.iter_mut().filter(|line| line.range.is_some());
        searched.zip(at).try_for_each(|(line, at)| line.set(real(at.exp())))
    }

    pub(super) fn choose(
        &mut self,
        rule: Option<Lambda<T>>,
        scaling: Scaling<T, V>,
    ) -> Result<(), Error> {
        let ranges: Vec<Range> = self.lines.iter().filter_map(|line| line.range).collect();
        let floor = rounding_residual(
            self.values.iter().fold(T::zero(), |sum, y| sum + y.squared_length()),
        );
        match rule {
            _ if ranges.is_empty() => Ok(()),
            Some(Lambda::Residual(target)) => self.reach(&ranges, target, scaling, floor),
            rule => self.minimise(ranges, rule == Some(Lambda::Reml), floor),
        }
    }

    fn minimise(&mut self, mut ranges: Vec<Range>, reml: bool, floor: f64) -> Result<(), Error> {
        let searched: Vec<usize> =
            (0..D).filter(|&axis| self.lines[axis].range.is_some()).collect();
        let (points, components) = (self.values.len() as f64, V::COMPONENTS as f64);
        let criteria =
            Criteria { points, components, floor, log_squares_unit: 0.0, absolute: false };
        self.set(&ranges.iter().map(Range::start).collect::<Vec<f64>>())?;
        let spectrum = |(axis, line)| Spectrum::new(line).map_err(check::on_axis(axis));
        let spectra = self.lines.iter().enumerate().filter(|_| reml).map(spectrum);
        let spectra: Vec<Spectrum> = spectra.collect::<Result<_, _>>()?;
        for (range, &axis) in ranges.iter_mut().zip(&searched).filter(|_| !reml) {
            // As in one variable, GCV is doubted where fewer than √m degrees of freedom may be left.
            range.doubtful_dof = self.axes[axis].len() as f64 * (1.0 - 1.0 / points.sqrt());
        }
        // One axis may interpolate its few levels, since the others still leave residuals.
        ranges.iter_mut().filter(|_| D > 1).for_each(|range| range.most_dof = f64::INFINITY);
        let mut score = |i: usize, at: &[f64]| {
            self.set(at)?;
            let (_, residual, objective) = self.solve()?;
            let value = if reml {
                let lambdas: Vec<f64> = self.lines.iter().map(|line| to_f64(line.lambda)).collect();
                let (log_determinants, free) = determinants(&spectra, &lambdas);
                criteria.reml(objective, free, log_determinants)
            } else {
                criteria.log_gcv(to_f64(residual), to_f64(self.dof()))
            };
            Ok(Score { value, dof: to_f64(self.lines[searched[i]].dof) })
        };
        let mut best = minimise_jointly(&ranges, TOLERANCE, &mut score)?;
        // A scan ends where the degrees of freedom do, but precise values gain from a smaller λ still.
        for i in (0..ranges.len()).filter(|_| D > 1) {
            let (mut value, mut lower) = (score(i, &best)?.value, best.clone());
            while lower[i] < ranges[i].balance[0] && lower[i] - 2.0 > ranges[i].floor {
                lower[i] -= 2.0;
                match score(i, &lower) {
                    Ok(next) if next.value < value - 1e-6 => {
                        (value, best[i]) = (next.value, lower[i])
                    }
                    _ => break,
                }
            }
        }
        self.set(&best)
    }

    /// Moves every ln λ by one amount from where its penalty balances its data.
    fn reach(
        &mut self,
        ranges: &[Range],
        target: T,
        scaling: Scaling<T, V>,
        floor: f64,
    ) -> Result<(), Error> {
        let moved = |by: f64| -> Vec<f64> {
            ranges
                .iter()
                .map(|range| (range.start() + by).clamp(range.floor, range.ceiling))
                .collect()
        };
        let ends = ranges.iter().fold((0.0, 0.0), |(low, high): (f64, f64), range| {
            (low.min(range.floor - range.start()), high.max(range.ceiling - range.start()))
        });
        let wanted = to_f64(scaling.squares_inward(target));
        let tolerance = (wanted * RESIDUAL_ACCURACY.of::<T>().max(1e-6)).max(floor);
        let (by, residual) = meet(ends, wanted, tolerance, &mut |by| {
            self.set(&moved(by))?;
            Ok(to_f64(self.solve()?.1))
        })?;
        if by == ends.0 && residual > wanted + tolerance {
            let nearest = to_f64(scaling.squares_outward(real(residual)));
            return Err(Error::Unreachable { what: "a residual", target: to_f64(target), nearest });
        }
        self.set(&moved(by))
    }
}
