//! Samples as the solvers take them: every weight positive, and every x within the domain.

use super::{
    order::ascending_order,
    range::range,
    samples::Samples,
    scaling::{Scaling, weight_factor},
};
use crate::thresholds::LIGHT_WEIGHT;
use bspline_core::{
    Error, Real, Spline, Value,
    internal::{Knots, check, map_value_blocks, real, to_f64, wrap},
};
use std::{borrow::Cow, ops::Range};

#[derive(Clone)]
pub(crate) struct Prepared<'a, T: Clone, V: Clone> {
    pub(crate) x: Cow<'a, [T]>,
    /// `columns` values for each point.
    pub(crate) y: Cow<'a, [V]>,
    pub(crate) weights: Option<Cow<'a, [T]>>,
    pub(crate) columns: usize,
    pub(crate) scaling: Scaling<T, V>,
    pub(crate) absolute: bool,
    /// An interval that holds every x. It is the tightest one, unless the points were wrapped or a part was
    /// taken.
    pub(crate) x_range: (T, T),
    /// The number of points, before any ties were merged.
    pub(crate) count: usize,
    /// The scaled sum of squares within ties that were merged, which no curve can fit.
    pub(crate) tie_residual: T,
    /// Whether x is known to be strictly increasing.
    pub(crate) merged: bool,
}

impl<'a, T: Real, V: Value<T>> Prepared<'a, T, V> {
    /// Drops the rows of zero weight, and chooses the scaling from the rest.
    pub(crate) fn new(samples: &'a Samples<'_, T, V>) -> Result<Self, Error> {
        Self::with_lists(samples, samples.weights.as_deref())
    }

    /// As `new`, from lists. Only the rows of positive weight need be finite.
    pub(crate) fn of_lists(
        x: &'a [T],
        y: &'a [V],
        weights: Option<&'a [T]>,
    ) -> Result<Self, Error> {
        Self::with_lists(&Samples::masked(x, y, weights)?, weights)
    }

    fn with_lists(samples: &Samples<'a, T, V>, weights: Option<&'a [T]>) -> Result<Self, Error> {
        let (mut y_range, mut weight_range) = (samples.y_range, samples.weight_range);
        let mut data = Self {
            weights: weights.map(Cow::from),
            absolute: samples.absolute,
            x_range: samples.x_range,
            ..Self::scaled(samples.x.into(), samples.y.into(), 1, samples.x_range)
        };
        if weight_range.0 == T::zero() {
            data = data.select(&samples.counted().collect::<Vec<usize>>());
            (data.count, data.x_range) = (data.x.len(), range::<T, T>("x", &data.x)?);
            y_range = range("y", &data.y)?;
            weight_range = range::<T, T>("weights", data.weights.as_deref().unwrap_or(&[]))?;
        }
        data.scaling = match &data.weights {
            Some(weights) if weight_range.0 < weight_range.1 * LIGHT_WEIGHT.real() => {
                Scaling::of_weighted(data.y.iter().copied(), weights, weight_range)
            }
            _ => Scaling::of_range(y_range, weight_factor(weight_range)),
        };
        let reason = "the weights span more decades than the scalar type holds; set the least to zero, or use `f64`";
        check::compatible(
            data.count == 0 || weight_range.0 * data.scaling.weight > T::zero(),
            reason,
        )?;
        Ok(data)
    }

    /// Unweighted values that are already in the solvers' units.
    pub(crate) fn scaled(
        x: Cow<'a, [T]>,
        y: Cow<'a, [V]>,
        columns: usize,
        x_range: (T, T),
    ) -> Self {
        Self {
            count: x.len(),
            x,
            y,
            weights: None,
            columns,
            scaling: Scaling::identity(),
            absolute: false,
            x_range,
            tie_residual: T::zero(),
            merged: false,
        }
    }

    /// The same sites and weights with a new response, `columns` to a point, that is already in the
    /// solvers' units.
    pub(crate) fn with_response<W: Value<T>>(
        self,
        y: Vec<W>,
        columns: usize,
    ) -> Prepared<'a, T, W> {
        Prepared {
            weights: self.weights,
            scaling: Scaling { weight: self.scaling.weight, ..Scaling::identity() },
            count: self.count,
            merged: self.merged,
            ..Prepared::scaled(self.x, y.into(), columns, self.x_range)
        }
    }

    /// The same points with new weights, in the solvers' units, or with none.
    pub(crate) fn with_weights<'b>(&'b self, weights: Option<&'b [T]>) -> Prepared<'b, T, V> {
        Prepared {
            weights: weights.map(Cow::from),
            scaling: Scaling { weight: T::one(), ..self.scaling },
            ..self.view()
        }
    }

    /// Moves to other units for the values.
    pub(crate) fn rescale(&mut self, scaling: Scaling<T, V>) {
        self.tie_residual *= (scaling.value / self.scaling.value).powi(2);
        self.scaling = scaling;
    }

    /// Checks the samples against the domain, and wraps them into it if it is periodic.
    pub(crate) fn on<W: Value<T>>(
        self,
        knots: &Knots<T>,
        samples: &Samples<'_, T, W>,
    ) -> Result<Self, Error> {
        if self.x_range.0 >= knots.start && self.x_range.1 <= knots.end {
            return Ok(self);
        }
        samples.check_domain(knots)?;
        self.wrapped(knots)
    }

    /// Wraps the points into a periodic domain.
    pub(crate) fn wrapped(self, knots: &Knots<T>) -> Result<Self, Error> {
        if self.x_range.0 >= knots.start && self.x_range.1 <= knots.end {
            return Ok(self);
        }
        let x: Cow<[T]> = self.x.iter().map(|&x| wrap(knots.domain(), x).0).collect();
        check::no_overflow::<T, T>("the distance of a point from the period", &x)?;
        Ok(Self { x, x_range: knots.domain(), merged: false, ..self })
    }

    pub(super) fn select(&self, indices: &[usize]) -> Self {
        let pick = |list: &[T]| indices.iter().map(|&i| list[i]).collect();
        let y = indices.iter().flat_map(|&i| self.values(i)).copied().collect();
        Self { x: pick(&self.x), y, weights: self.weights.as_deref().map(pick), ..*self }
    }

    /// A run of the points, without copying.
    pub(crate) fn part(&self, range: Range<usize>) -> Prepared<'_, T, V> {
        Prepared {
            x: self.x[range.clone()].into(),
            y: self.y[range.start * self.columns..range.end * self.columns].into(),
            weights: self.weights.as_deref().map(|w| w[range.clone()].into()),
            count: range.len(),
            tie_residual: T::zero(),
            ..*self
        }
    }

    /// All the points, without copying.
    pub(crate) fn view(&self) -> Prepared<'_, T, V> {
        Prepared {
            count: self.count,
            tie_residual: self.tie_residual,
            ..self.part(0..self.x.len())
        }
    }

    /// In order of x.
    pub(crate) fn sorted(self) -> Self {
        if self.merged || self.x.is_sorted() {
            self
        } else {
            self.select(&ascending_order(&self.x))
        }
    }

    /// The scaled weight of point i.
    #[inline(always)]
    pub(crate) fn weight(&self, i: usize) -> T {
        self.weights.as_deref().map_or(T::one(), |w| w[i]) * self.scaling.weight
    }

    /// The sum of the scaled weights.
    pub(crate) fn total_weight(&self) -> T {
        let weights = self.weights.as_deref();
        let sum = weights.map_or(self.x.len() as f64, |w| {
            w.iter().map(|&w| to_f64(w * self.scaling.weight)).sum()
        });
        real::<T>(sum) * if weights.is_some() { T::one() } else { self.scaling.weight }
    }

    #[inline(always)]
    pub(crate) fn values(&self, i: usize) -> &[V] {
        &self.y[i * self.columns..][..self.columns]
    }

    /// The scaled Σ w·|y − f(x)|², where `spline` is in the solvers' units.
    pub(crate) fn residual_of<const K: usize>(&self, spline: &Spline<T, K, V>) -> T {
        let blocks =
            map_value_blocks(spline, &self.x, &|start, fitted| self.block_residual(start, fitted));
        blocks.into_iter().fold(self.tie_residual, |sum, block| sum + block)
    }

    /// The scaled Σ w·|y − fitted|² over the points from `start` on.
    pub(crate) fn block_residual(&self, start: usize, fitted: &[V]) -> T {
        let weights = self.weights.as_deref().map(|w| &w[start..][..fitted.len()]);
        squared_distance(self.scaling, &self.y[start..][..fitted.len()], fitted, weights)
    }
}

bspline_linalg::vectorised! {
    fn squared_distance<T: Real, V: Value<T>>(scaling: Scaling<T, V>, y: &[V], fitted: &[V], weights: Option<&[T]>) -> T {
        const LANES: usize = 16;
        let term = |y: V, f: V, w: T| (scaling.inward(y) - f).squared_length() * (w * scaling.weight);
        let (mut sums, ones) = ([T::zero(); LANES], [T::one(); LANES]);
        let chunks = y.as_chunks::<LANES>().0.iter().zip(fitted.as_chunks::<LANES>().0);
        for (i, (y, f)) in chunks.enumerate() {
            let w = weights.map_or(&ones, |w| &w.as_chunks::<LANES>().0[i]);
            for lane in 0..LANES {
                sums[lane] += term(y[lane], f[lane], w[lane]);
            }
        }
        let rest = (y.len() / LANES * LANES..y.len()).map(|i| term(y[i], fitted[i], weights.map_or(T::one(), |w| w[i])));
        sums.into_iter().chain(rest).fold(T::zero(), |sum, term| sum + term)
    }
}
