//! Samples as the solvers take them: every weight positive, and every x within the domain.

use super::{
    ascending_order,
    samples::{Samples, peak},
    scaling::Scaling,
};
use bspline_core::{
    Error, Real, Spline, Value,
    internal::{Knots, check, map_value_blocks, wrap},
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
    /// The number of points, before any ties were merged.
    pub(crate) count: usize,
    /// The scaled residual that merged ties have left behind.
    pub(crate) tie_residual: T,
    /// Whether x is known to be strictly increasing.
    pub(crate) merged: bool,
}

impl<'a, T: Real, V: Value<T>> Prepared<'a, T, V> {
    /// Drops the points of zero weight.
    pub(crate) fn new(samples: &'a Samples<'_, T, V>) -> Result<Self, Error> {
        Self::with_columns(samples, samples.y.into(), 1, samples.y_peak)
    }

    /// The same with other values, `columns` to a point.
    pub(crate) fn with_columns<W>(
        samples: &'a Samples<'_, T, W>,
        y: Cow<'a, [V]>,
        columns: usize,
        mut y_peak: T,
    ) -> Result<Self, Error> {
        let (x, weights) = (samples.x.into(), samples.weights.as_deref().map(Cow::from));
        let scaling = Scaling::new(V::nil(), y_peak, samples.weight_range.1);
        let (absolute, count) = (samples.absolute, samples.x.len());
        let mut data = Self {
            x,
            y,
            weights,
            columns,
            scaling,
            absolute,
            count,
            tie_residual: T::zero(),
            merged: false,
        };
        if samples.weight_range.0 * scaling.weight == T::zero() {
            let kept: Vec<usize> = (0..count).filter(|&i| data.weight(i) > T::zero()).collect();
            data = Self { count: kept.len(), ..data.select(&kept) };
            y_peak = peak("y", &data.y)?;
        }
        let offset = data.y.first().copied().unwrap_or(V::nil());
        data.scaling = Scaling::new(offset, y_peak, samples.weight_range.1);
        Ok(data)
    }

    /// Checks the samples against the domain, and wraps them into it if it is periodic.
    pub(crate) fn on<W>(
        self,
        knots: &Knots<T>,
        samples: &Samples<'_, T, W>,
    ) -> Result<Self, Error> {
        if samples.x_range.0 >= knots.start && samples.x_range.1 <= knots.end {
            return Ok(self);
        }
        knots.check_points("x", samples.x)?;
        let x: Cow<[T]> = self.x.iter().map(|&x| wrap(knots.domain(), x).0).collect();
        check::no_overflow::<T, T>("the distance of a point from the period", &x)?;
        Ok(Self { x, merged: false, ..self })
    }

    /// Wraps into [start, end), where the two ends are the same site.
    pub(crate) fn within_period<W>(
        self,
        period: (T, T),
        samples: &Samples<'_, T, W>,
    ) -> Result<Self, Error> {
        check::interval(period.0, period.1)?;
        let mut data = self.on(&Knots::new(1, vec![period.0, period.1], true)?, samples)?;
        if data.x.contains(&period.1) {
            data.x.to_mut().iter_mut().filter(|x| **x == period.1).for_each(|x| *x = period.0);
        }
        Ok(data)
    }

    fn select(&self, indices: &[usize]) -> Self {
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

    /// In order of x, with each set of ties replaced by its weighted mean. That changes no fit.
    pub(crate) fn merged(self) -> Self {
        if self.merged || check::is_increasing(&self.x) {
            return Self { merged: true, ..self };
        }
        let old = self.sorted();
        let (mut x, mut y, mut weights): (Vec<T>, Vec<V>, Vec<T>) = (vec![], vec![], vec![]);
        let mut tie_residual = old.tie_residual;
        for i in 0..old.x.len() {
            let w = old.weight(i);
            let Some(total) = weights.last_mut().filter(|_| x.last() == Some(&old.x[i])) else {
                x.push(old.x[i]);
                y.extend_from_slice(old.values(i));
                weights.push(w);
                continue;
            };
            let share = w / (*total + w);
            for (mean, &value) in y[(x.len() - 1) * old.columns..].iter_mut().zip(old.values(i)) {
                let gap = old.scaling.inward(value) - old.scaling.inward(*mean);
                tie_residual += gap.squared_length() * *total * share;
                *mean += gap.times(share).over(old.scaling.value);
            }
            *total += w;
        }
        weights.iter_mut().for_each(|w| *w /= old.scaling.weight);
        Self {
            x: x.into(),
            y: y.into(),
            weights: Some(weights.into()),
            tie_residual,
            merged: true,
            ..old
        }
    }

    /// The scaled weight of point i.
    #[inline(always)]
    pub(crate) fn weight(&self, i: usize) -> T {
        self.weights.as_deref().map_or(T::one(), |w| w[i]) * self.scaling.weight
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
