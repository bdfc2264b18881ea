//! A case as a user would pass it: in its precision and units, with options to match.

use super::{
    case::{Case, Weighting},
    entry::Entry,
};
use bspline_tests::map;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2, convert},
    *,
};
use std::ops::{Range, RangeInclusive};

pub(crate) struct Input<'a, T> {
    pub(crate) entry: &'a Entry,
    pub(crate) case: &'a Case,
    pub(crate) x: Vec<T>,
    /// The first series.
    pub(crate) y: Vec<T>,
    pub(crate) pairs: Vec<Vector2<T>>,
    weights: Vec<T>,
    sigmas: Vec<T>,
}

impl<'a, T: Real> Input<'a, T> {
    pub(crate) fn new(entry: &'a Entry, case: &'a Case) -> Self {
        let rows = || case.rows.iter();
        let pairs: Vec<Vector2<T>> = rows()
            .map(|row| Vector2::from_fn(|j, _| convert(case.y_units[j].show(row.y[j]))))
            .collect();
        let weights: Vec<f64> = rows().map(|row| row.weight * case.weight_unit).collect();
        Self {
            entry,
            case,
            x: rows().map(|row| convert(case.x_unit.show(row.x))).collect(),
            y: pairs.iter().map(|pair| pair[0]).collect(),
            pairs,
            sigmas: map(&weights, |w| convert(1.0 / w.sqrt())),
            weights: map(&weights, convert),
        }
    }

    /// A plain x, as shown.
    pub(crate) fn at(&self, x: f64) -> T {
        convert(self.case.x_unit.show(x))
    }

    pub(crate) fn domain(&self) -> RangeInclusive<T> {
        self.at(0.0)..=self.at(1.0)
    }

    pub(crate) fn period(&self) -> T {
        self.at(1.0) - self.at(0.0)
    }

    pub(crate) fn weights(&self) -> Option<&[T]> {
        (self.case.weighting != Weighting::Equal).then_some(&self.weights)
    }

    /// The columns with NaN in the masked rows, and sigmas that are all finite.
    pub(crate) fn columns_with_gaps(&self) -> (DMatrix<T>, Vec<T>) {
        let (mut columns, mut sigmas) = (self.columns(), self.sigmas.clone());
        for i in (0..sigmas.len()).filter(|&i| self.weights[i] == T::zero()) {
            columns.row_mut(i).fill(convert(f64::NAN));
            sigmas[i] = T::one();
        }
        (columns, sigmas)
    }

    pub(crate) fn samples(&self) -> Result<Samples<'_, T>, Error> {
        self.chunk(&self.y, 0..self.x.len())
    }

    pub(crate) fn vectors(&self) -> Result<Samples<'_, T, Vector2<T>>, Error> {
        self.chunk(&self.pairs, 0..self.x.len())
    }

    pub(crate) fn columns(&self) -> DMatrix<T> {
        DMatrix::from_fn(self.x.len(), 2, |i, j| self.pairs[i][j])
    }

    /// The second series, read as slopes.
    pub(crate) fn slopes(&self) -> Vec<T> {
        let unit = self.case.y_units[0].gain / self.case.x_unit.gain;
        self.case.rows.iter().map(|row| convert(row.y[1] * unit)).collect()
    }

    fn chunk<'b, V: Value<T>>(
        &'b self,
        y: &'b [V],
        rows: Range<usize>,
    ) -> Result<Samples<'b, T, V>, Error> {
        let samples = Samples::new(&self.x[rows.clone()], &y[rows.clone()])?;
        match self.case.weighting {
            Weighting::Equal => Ok(samples),
            Weighting::Relative => samples.with_weights(&self.weights[rows]),
            Weighting::Sigmas => samples.with_sigmas(&self.sigmas[rows]),
        }
    }

    /// Chunks of seven rows, dealt to so many accumulators, which are then merged.
    pub(crate) fn sums<V: Value<T>>(
        &self,
        y: &[V],
        accumulators: usize,
    ) -> Result<NormalEquations<T, 4, V>, Error> {
        let mut parts = vec![NormalEquations::new(self.basis()); accumulators];
        for (i, start) in (0..y.len()).step_by(7).enumerate() {
            parts[i % accumulators].add(&self.chunk(y, start..y.len().min(start + 7))?)?;
        }
        let mut sums = parts.remove(0);
        parts.iter().try_for_each(|part| sums.merge(part))?;
        Ok(sums)
    }

    /// With four or five sites in each interval.
    pub(crate) fn basis(&self) -> SplineBasis<T, 4> {
        let breakpoints = map(&self.case.breakpoints, |x| self.at(x));
        let build = if self.entry.periodic { SplineBasis::periodic } else { SplineBasis::clamped };
        build(&breakpoints).unwrap()
    }

    /// Least squares on that basis, under the entry's shapes and constraints.
    pub(crate) fn solver<V: Value<T>>(&self) -> LeastSquares<T, 4, V> {
        let (length, unit) = (self.case.x_unit.gain, self.case.y_units[0]);
        let level = |plain: f64| convert::<f64, T>(unit.show(plain));
        let all = |shown: f64| V::from_components(|_| convert(shown));
        let shapes = self.entry.shapes.iter().map(|shape| match *shape {
            Shape::Increasing => Shape::Increasing,
            Shape::Decreasing => Shape::Decreasing,
            Shape::Convex => Shape::Convex,
            Shape::Concave => Shape::Concave,
            Shape::AtLeast(low) => Shape::AtLeast(level(low)),
            Shape::AtMost(high) => Shape::AtMost(level(high)),
            Shape::Between(low, high) => Shape::Between(level(low), level(high)),
            Shape::DerivativeBetween(q, low, high) => {
                let [low, high] =
                    [low, high].map(|bound| convert(bound * unit.gain / length.powi(q as i32)));
                Shape::DerivativeBetween(q, low, high)
            }
            other => unimplemented!("{other:?}"),
        });
        let constraints = self.entry.constraints.iter().map(|constraint| match *constraint {
            Constraint::Value { x, value } => {
                Constraint::Value { x: self.at(x), value: all(unit.show(value)) }
            }
            Constraint::Derivative { x, q: q @ 1.., value } => {
                let value = all(value * unit.gain / length.powi(q as i32));
                Constraint::Derivative { x: self.at(x), q, value }
            }
            Constraint::Integral { from, to, value } => {
                let value = all(unit.show(value / (to - from)) * (to - from) * length);
                Constraint::Integral { from: self.at(from), to: self.at(to), value }
            }
            other => unimplemented!("{other:?}"),
        });
        let shaped = shapes.fold(LeastSquares::new(self.basis()), LeastSquares::shape);
        constraints.fold(shaped, LeastSquares::constraint)
    }

    /// The same with a penalty on the second derivative.
    pub(crate) fn penalised<V: Value<T>>(&self, rule: Lambda<T>) -> LeastSquares<T, 4, V> {
        self.solver().penalty(Penalty::Derivative(2), rule)
    }

    /// A fixed λ for the second derivative.
    pub(crate) fn fixed(&self) -> Lambda<T> {
        let case = self.case;
        Lambda::Fixed(convert(case.lambda * case.weight_unit * case.x_unit.gain.powi(3)))
    }

    /// A fixed λ for differences of the coefficients.
    pub(crate) fn fixed_for_differences(&self) -> Lambda<T> {
        let intervals = (self.case.breakpoints.len() - 1) as f64;
        Lambda::Fixed(convert(self.case.lambda * self.case.weight_unit * intervals.powi(3)))
    }

    /// Midway between the stiffest fit and the loosest.
    pub(crate) fn dof(&self) -> Lambda<T> {
        let free: f64 = if self.entry.periodic { 1.0 } else { 2.0 };
        Lambda::EffectiveDof(convert(free.midpoint(self.basis().dim() as f64)))
    }

    /// A residual a little above that of the noise.
    pub(crate) fn target(&self) -> T {
        self.squares(self.case.target)
    }

    /// A residual that any basis can reach: most of that of the weighted mean.
    pub(crate) fn loose_target(&self) -> T {
        let rows = || self.case.rows.iter().filter(|row| row.weight > 0.0);
        let mean = rows().map(|row| row.weight * row.y[0]).sum::<f64>()
            / rows().map(|row| row.weight).sum::<f64>();
        let total: f64 = rows().map(|row| row.weight * (row.y[0] - mean).powi(2)).sum();
        let share = if self.case.signal.truth(0.0).is_some() { 0.25 } else { 0.95 };
        // Rounded, so that the order of the sums does not show.
        self.squares(f64::from((share * total) as f32))
    }

    fn squares(&self, plain: f64) -> T {
        convert(plain * self.case.weight_unit * self.case.y_units[0].gain.powi(2))
    }
}
