//! Measurements of functionals of a curve.

use super::functional::Functional;
use crate::data::{copies::Copies, samples::Samples};
use bspline_core::{
    AsList, AsSlice, Error, Real, Value,
    internal::{Knots, check, epsilon, real, to_f64, wrap},
};
use std::cmp::Ordering;

/// The sizes of two functionals count as equal if they differ by less than this share.
const SAME_SIZE: f64 = 1e-10;

/// Measurements of which each is a [`Functional`] of the curve: a value, a slope, the mean over a bin, a
/// sum over dates, or what a blurring instrument reads. Kinds can be mixed; give sigmas if they are.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // An odometer gives the speed at each time, and one fix gives the position at the start.
/// let mut functionals: Vec<_> = (0..=50).map(|i| Functional::derivative(f64::from(i) / 10.0, 1)).collect();
/// let mut y: Vec<f64> = (0..=50).map(|i| (f64::from(i) / 10.0).cos() + 0.01 * f64::from(i * i).sin()).collect();
/// functionals.push(Functional::value(0.0));
/// y.push(2.0);
/// let data = Observations::new(&functionals, &y)?.with_sigmas(&[0.007; 52])?;
/// let fit = Smoother::<f64, 4>::new().fit_observations(&data)?;
/// assert!((fit.eval(4.0) - 2.0 - 4.0_f64.sin()).abs() < 3.0 * fit.standard_error(4.0));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Observations<'a, T, V = T> {
    functionals: &'a [Functional<T>],
    y: &'a [V],
    weights: Option<Vec<T>>,
    absolute: bool,
}

impl<'a, T: Real, V: Value<T>> Observations<'a, T, V> {
    /// Each y is a measurement of its functional. They may come in any order.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// Unless the two lists have one length, and all their numbers are finite.
    pub fn new(
        functionals: &'a [Functional<T>],
        y: &'a (impl AsSlice<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        check::length("y", functionals.len(), y.items().len())?;
        check::finite("y", y.items())?;
        functionals
            .iter()
            .enumerate()
            .try_for_each(|(index, functional)| functional.check(index))?;
        Ok(Self { functionals, y: y.items(), weights: None, absolute: false })
    }

    /// Gives the measurements relative weights, as [`Samples::with_weights`] does.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let functionals = [Functional::value(0.0), Functional::mean(0.0..=1.0)];
    /// let data = Observations::new(&functionals, &[1.0, 5.0])?.with_weights(&[3.0, 1.0])?;
    /// let constant = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    /// assert!((constant.fit_observations(&data)?.eval(0.5) - 2.0).abs() < 1e-14); // the weighted mean
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Samples::with_weights`].
    pub fn with_weights(self, weights: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        let zeros = vec![T::zero(); self.y.len()];
        let weights =
            Samples::new(&zeros, self.y)?.with_weights(weights)?.weights().map(<[T]>::to_vec);
        Ok(Self { weights, absolute: false, ..self })
    }

    /// Gives the known standard deviation of each measurement, as [`Samples::with_sigmas`] does.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// As [`Samples::with_sigmas`].
    pub fn with_sigmas(self, sigmas: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        let zeros = vec![T::zero(); self.y.len()];
        let weights =
            Samples::new(&zeros, self.y)?.with_sigmas(sigmas)?.weights().map(<[T]>::to_vec);
        Ok(Self { weights, absolute: true, ..self })
    }

    fn weight(&self, i: usize) -> T {
        self.weights.as_ref().map_or(T::one(), |weights| weights[i])
    }

    /// The rows that count, each with the ends of its terms.
    fn spans(&self) -> impl Iterator<Item = (usize, (T, T))> {
        let counted = (0..self.y.len()).filter(|&i| self.weight(i) > T::zero());
        counted.flat_map(|i| self.functionals[i].spans().map(move |span| (i, span)))
    }

    /// Fails at the first row that reaches beyond these knots.
    pub(crate) fn check_within(&self, knots: &Knots<T>) -> Result<(), Error> {
        for (row, (from, to)) in self.spans() {
            knots
                .check_points("functionals", &[from, to])
                .map_err(|error| super::constraint::at_index(error, row))?;
        }
        Ok(())
    }

    /// The rows that count, in the units of the curve and in the order of their centres. Copied rows
    /// count `once`, or else as often as they appear. Centres are wrapped into any period.
    pub(crate) fn arranged(
        &self,
        once: bool,
        period: Option<(f64, f64)>,
    ) -> Result<Arranged<T, V>, Error> {
        let ends = self.spans().map(|row| row.1).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        check::at_least("observations", 1, usize::from(ends.is_some()))?;
        let span = ends.map_or((0.0, 0.0), |(start, end)| (to_f64(start), to_f64(end)));
        let length = if span.1 > span.0 { span.1 - span.0 } else { 1.0 };
        let mut rows: Vec<(f64, usize, Functional<f64>, f64)> = Vec::with_capacity(self.y.len());
        for i in (0..self.y.len()).filter(|&i| self.weight(i) > T::zero()) {
            let (functional, size) = self.functionals[i].normalised(length);
            let centre = functional.centre(length).clamp(span.0, span.1);
            rows.push((
                period.map_or(centre, |period| wrap(period, centre).0),
                i,
                functional,
                size,
            ));
        }
        let key = |i: usize| to_f64(self.y[i].fold_scalars(T::zero(), |sum, y| sum + y));
        rows.sort_by(|a, b| {
            a.0.partial_cmp(&b.0)
                .unwrap_or(Ordering::Equal)
                .then_with(|| key(a.1).total_cmp(&key(b.1)))
        });
        let same_value = |r: usize| self.y[rows[r].1] == self.y[rows[r - 1].1];
        if let Some(copies) = once
            .then(|| Copies::among(rows.len(), &|r| rows[r].2 == rows[r - 1].2, &same_value))
            .flatten()
        {
            rows = copies.kept.into_iter().map(|r| rows[r].clone()).collect();
        }
        // Even bins differ in width by rounding. Their equal readings must stay equal, to be seen as repeats.
        for r in 1..rows.len() {
            let is_repeat = self.y[rows[r].1] == self.y[rows[r - 1].1];
            if is_repeat && (rows[r].3 / rows[r - 1].3 - 1.0).abs() < SAME_SIZE {
                rows[r].3 = rows[r - 1].3;
            }
        }
        let arranged = Arranged {
            centres: rows.iter().map(|row| real(row.0)).collect(),
            y: rows.iter().map(|row| self.y[row.1].over(real(row.3))).collect(),
            weights: rows.iter().map(|row| self.weight(row.1) * real(row.3 * row.3)).collect(),
            absolute: self.absolute,
            functionals: rows.into_iter().map(|row| row.2).collect(),
            span,
        };
        let reason =
            "a functional is too large or too small for the scalar type; rescale x, or use `f64`";
        let is_held = |weight: &T| weight.is_finite() && *weight > T::zero();
        check::compatible(arranged.weights.iter().all(is_held), reason)?;
        check::no_overflow("an observation", &arranged.y).map(|()| arranged)
    }
}

/// Observations as the solvers take them.
pub(crate) struct Arranged<T, V> {
    pub(crate) functionals: Vec<Functional<f64>>,
    pub(crate) centres: Vec<T>,
    pub(crate) y: Vec<V>,
    pub(crate) weights: Vec<T>,
    pub(crate) absolute: bool,
    /// The least and the greatest x that they reach.
    pub(crate) span: (f64, f64),
}

impl<T: Real, V: Value<T>> Arranged<T, V> {
    /// The rows as if each were a value at its centre, which gives them a scaling.
    pub(crate) fn samples(&self) -> Result<Samples<'_, T, V>, Error> {
        let mut samples = Samples::new(&self.centres, &self.y)?;
        if self.weights.iter().any(|&weight| (weight - T::one()).abs() > epsilon::<T>() * real(8.0))
        {
            samples = samples.with_weights(&self.weights)?;
        }
        samples.absolute = self.absolute;
        Ok(samples)
    }
}
