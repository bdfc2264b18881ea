//! Scattered samples as the solvers take them: masked, scaled, in `f64`, and of no fixed dimension,
//! so that all the work on them is compiled once.

use super::{range::range, scaling::Scaling, scattered::ScatteredSamples};
use crate::thresholds::{FLAT_CLOUD, HEAVIEST_POINT, SEARCHED_WEIGHTS, SITE_ROUNDINGS};
use bspline_core::{
    Error, Real, Value,
    internal::{check, epsilon, to_f64, wrap},
};

#[derive(Clone)]
pub(crate) struct Cloud {
    pub(crate) axes: usize,
    pub(crate) columns: usize,
    /// The coordinates of each point in turn, and the columns of each value.
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) weights: Vec<f64>,
    /// The caller's row of each point.
    pub(crate) rows: Vec<usize>,
    /// The caller's rows that were left out as copies, each with the point that stands for it.
    pub(crate) copies: Vec<(usize, usize)>,
    /// The period of each axis that has one.
    pub(crate) periods: Vec<Option<(f64, f64)>>,
    /// The median of the weights.
    pub(crate) usual_weight: f64,
    /// The variance of a point of weight 1, if it is known.
    pub(crate) variance: Option<f64>,
    /// The variance that the rounding of the values implies, which is a lower bound on that of the noise.
    pub(crate) least_variance: f64,
    /// The ε of the caller's scalar.
    pub(crate) precision: f64,
}

impl Cloud {
    /// Masks and scales the samples. The offset of the values is subtracted only if `centred`.
    pub(crate) fn new<T: Real, const D: usize, V: Value<T>>(
        samples: &ScatteredSamples<T, D, V>,
        periods: Vec<Option<(f64, f64)>>,
        centred: bool,
    ) -> Result<(Self, Scaling<T, V>), Error> {
        let reason = "fits to scattered points are computed in `f64`; give them `f32` or `f64`";
        check::compatible(size_of::<T>() <= size_of::<f64>(), reason)?;
        let given = samples.weights();
        let rows: Vec<usize> =
            (0..samples.len()).filter(|&i| given.is_none_or(|w| w[i] > T::zero())).collect();
        check::at_least("points", 1, rows.len())?;
        let values = rows.iter().map(|&i| samples.values[i]);
        let (scaling, weights) = match given {
            None => (
                Scaling::of_range(range("values", &samples.values)?, T::one()),
                vec![1.0; rows.len()],
            ),
            Some(given) => {
                let weights: Vec<T> = rows.iter().map(|&i| given[i]).collect();
                let scaling = Scaling::of_weighted(
                    values.clone(),
                    &weights,
                    range::<T, T>("weights", &weights)?,
                );
                (scaling, weights.into_iter().map(|w| to_f64(w) * to_f64(scaling.weight)).collect())
            }
        };
        let scaling = if centred { scaling } else { scaling.with_offset(V::nil()) };
        let (mut x, mut y) =
            (Vec::with_capacity(rows.len() * D), Vec::with_capacity(rows.len() * V::COMPONENTS));
        rows.iter().for_each(|&i| x.extend(samples.points[i].map(to_f64)));
        for value in values.map(|value| scaling.inward(value)) {
            y.extend((0..V::COMPONENTS).map(|k| to_f64(value.component(k))));
        }
        let cloud = Self {
            axes: D,
            columns: V::COMPONENTS,
            usual_weight: if given.is_some() { usual_weight(&weights)? } else { 1.0 },
            variance: samples.absolute.then(|| (-scaling.log_squares_unit()).exp()),
            least_variance: 0.0,
            copies: Vec::new(),
            precision: to_f64(epsilon::<T>()),
            x,
            y,
            weights,
            rows,
            periods,
        };
        Ok((cloud.wrapped()?, scaling))
    }

    fn wrapped(mut self) -> Result<Self, Error> {
        for axis in 0..self.axes {
            let Some(period) = self.periods[axis] else { continue };
            // Beyond 1/ε periods a point has no phase left.
            let reach = (period.1 - period.0) / self.precision;
            self.check_within(axis, (period.0 - reach, period.1 + reach))?;
            self.x[axis..].iter_mut().step_by(self.axes).for_each(|x| *x = wrap(period, *x).0);
        }
        Ok(self)
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn point(&self, i: usize) -> &[f64] {
        &self.x[i * self.axes..][..self.axes]
    }

    pub(crate) fn value(&self, i: usize) -> &[f64] {
        &self.y[i * self.columns..][..self.columns]
    }

    pub(crate) fn along(&self, axis: usize) -> impl Iterator<Item = f64> + Clone {
        self.x[axis..].iter().step_by(self.axes).copied()
    }

    pub(crate) fn range(&self, axis: usize) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), x: f64| {
            (if x < low { x } else { low }, if x > high { x } else { high })
        };
        self.along(axis).fold((f64::MAX, f64::MIN), widen)
    }

    /// Fails at the first point that lies outside an interval.
    pub(crate) fn check_within(&self, axis: usize, (start, end): (f64, f64)) -> Result<(), Error> {
        let Some(i) = self.along(axis).position(|x| x < start || x > end) else { return Ok(()) };
        let (argument, index, x) = ("points", self.rows[i], self.point(i)[axis]);
        Err(check::on_axis(axis)(Error::OutsideDomain { argument, index, x, start, end }))
    }

    /// Fails if the points lie on a line or plane of fewer dimensions than there are non-periodic axes.
    /// Gram–Schmidt finds how much each coordinate varies, given the others so far.
    pub(crate) fn check_spread(&self) -> Result<(), Error> {
        let open: Vec<usize> =
            (0..self.axes).filter(|&axis| self.periods[axis].is_none()).collect();
        let (mut units, mut least, m) = (Vec::new(), FLAT_CLOUD, self.len() as f64);
        for &axis in &open {
            let (low, high) = self.range(axis);
            check::no_overflow::<f64, f64>("the range of the points", &[high - low])?;
            let reason = "all the points have one coordinate on this axis, so they say nothing of how the values change along it; drop that variable";
            check::compatible(high > low, reason).map_err(check::on_axis(axis))?;
            let scaled = self.along(axis).map(|x| (x - low) / (high - low));
            let mean = scaled.clone().sum::<f64>() / m;
            units.push(scaled.map(|u| u - mean).collect::<Vec<f64>>());
            least = least
                .max((SITE_ROUNDINGS * self.precision * high.max(-low) / (high - low)).min(0.01));
        }
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        while let Some(last) = units.pop() {
            let square = dot(&last, &last);
            let reason = "the points lie on one line or plane, so they say nothing of the values off it; add points beside it, or fit along it in fewer variables";
            check::compatible(
                square > least * least * m.min(1e4) || units.len() + 1 == open.len(),
                reason,
            )?;
            for other in &mut units {
                let share = dot(other, &last) / square;
                other.iter_mut().zip(&last).for_each(|(other, last)| *other -= share * last);
            }
        }
        Ok(())
    }

    /// Fails if the weights are too uneven to choose λ. The least λ of a search scales with the heaviest
    /// points, and must still be weak beside the light ones.
    pub(crate) fn check_weights_for_a_search(&self) -> Result<(), Error> {
        let (mut weights, remedy) = (
            self.weights.clone(),
            "to choose a smoothness, keep nine weights in ten above 1e-11 times the largest; fit the logarithm of values that span many decades, and give the rows that should not count a weight of 0",
        );
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        let condition =
            heaviest / *weights.select_nth_unstable_by(self.len() / 10, f64::total_cmp).1;
        if condition <= SEARCHED_WEIGHTS {
            Ok(())
        } else {
            Err(Error::IllConditioned { condition, remedy })
        }
    }
}

/// The median weight. Fails if it is far below the heaviest, since the normal equations would lose most
/// points to rounding.
fn usual_weight(weights: &[f64]) -> Result<f64, Error> {
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    let condition = heaviest / super::order::median(&mut weights.to_vec());
    if !(condition <= HEAVIEST_POINT) {
        let remedy = "keep the largest weight within 1e10 times the median one, and give the rows that should not count a weight of 0";
        return Err(Error::IllConditioned { condition, remedy });
    }
    Ok(heaviest / condition)
}
