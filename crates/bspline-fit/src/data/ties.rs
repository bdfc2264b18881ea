//! Sites that are equal, exactly or to rounding.
//!
//! Tied points act on any fit as one point with their weighted mean and their total weight, plus a
//! residual that no curve can remove. Methods that put knots between sites must also take for ties
//! the sites that differ only by rounding, such as 0.1·i wrapped into a period of 1.2: a curve that
//! told those apart would have slopes of 1/ε.

use super::{order::ascending_order, prepared::Prepared, samples::Samples};
use crate::thresholds::{SITE_ROUNDINGS, TIE_SPACING};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, check, count, epsilon, real},
};

impl<'a, T: Real, V: Value<T>> Prepared<'a, T, V> {
    /// The samples in order of x, with sites that differ by rounding made equal. With a period they
    /// are wrapped into [start, end), where the two ends are the same site.
    pub(crate) fn on_sites(
        samples: &'a Samples<'_, T, V>,
        period: Option<(T, T)>,
    ) -> Result<Self, Error> {
        let data = Self::new(samples)?;
        let Some((start, end)) = period else { return Ok(data.snapped()) };
        check::interval(start, end)?;
        let (unit, ends) = (epsilon::<T>() * real(SITE_ROUNDINGS), start.abs().max(end.abs()));
        let blur = |&x: &T| if x < start || x > end { x.abs().max(ends) * unit } else { T::zero() };
        let blurs: Vec<T> = data.x.iter().map(blur).collect();
        let mut data = data.on(&Knots::new(1, vec![start, end], true)?, samples)?;
        for i in 0..data.x.len() {
            let distance = (end - data.x[i]).min(data.x[i] - start);
            if data.x[i] != start && distance <= blurs[i].max(ends * unit) {
                data.x.to_mut()[i] = start;
            }
        }
        data.x_range = (start, end);
        if blurs.iter().any(|&blur| blur > T::zero()) {
            let order = ascending_order(&data.x);
            data = data.select(&order);
            snap(data.x.to_mut(), &order.iter().map(|&i| blurs[i]).collect::<Vec<T>>());
        }
        Ok(data.snapped())
    }

    /// In order of x, with unwrapped sites that differ by rounding made equal.
    fn snapped(self) -> Self {
        let spacing = self.x_range.1 / count(self.x.len()) - self.x_range.0 / count(self.x.len());
        let (unit, most) = (epsilon::<T>() * real(SITE_ROUNDINGS), spacing * real(TIE_SPACING));
        if is_separated(&self.x, unit, most) {
            return Self { merged: true, ..self };
        }
        let mut data = self.sorted();
        let blurs: Vec<T> = data.x.iter().map(|&x| (x.abs() * unit).min(most)).collect();
        let (m, x) = (blurs.len(), data.x.to_mut());
        let ends = [(0, x[0]), (m - 1, x[m - 1])];
        snap(x, &blurs);
        // The outermost sites stay, so that a domain made from them holds all the caller's.
        for (moved, end) in
            ends.map(|(i, end)| (x[i], end)).into_iter().filter(|pair| pair.0 != pair.1)
        {
            x.iter_mut().filter(|x| **x == moved).for_each(|x| *x = end);
        }
        data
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
            let share = w.min(*total) / (*total + w);
            for (mean, &value) in y[(x.len() - 1) * old.columns..].iter_mut().zip(old.values(i)) {
                // From the heavier towards the lighter, so that a wild light value costs no digits.
                let (heavy, light) = if w > *total { (value, *mean) } else { (*mean, value) };
                let gap = old.scaling.inward(light) - old.scaling.inward(heavy);
                tie_residual += gap.squared_length() * (w.max(*total) * share);
                *mean = heavy + old.scaling.shrunk(gap.times(share));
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
}

/// Moves each run of sorted sites that lie within their blurs of its first to its sharpest member.
fn snap<T: Real>(x: &mut [T], blurs: &[T]) {
    let mut first = 0;
    while first < x.len() {
        let run = (first..x.len()).take_while(|&i| x[i] - x[first] <= blurs[i] + blurs[first]);
        let (mut sharpest, mut end) = (first, first + 1);
        for i in run {
            (sharpest, end) = (if blurs[i] < blurs[sharpest] { i } else { sharpest }, i + 1);
        }
        let site = x[sharpest];
        // Exact ties keep their own dual parts.
        x[first..end].iter_mut().filter(|x| **x != site).for_each(|x| *x = site);
        first = end;
    }
}

bspline_linalg::vectorised! {
    /// Whether x increases by more than its rounding, or than `most`, at every step.
    fn is_separated<T: Real>(x: &[T], unit: T, most: T) -> bool {
        x.iter().zip(x.iter().skip(1)).fold(true, |all, (&a, &b)| {
            all & ((b - a > (a.abs() + b.abs()) * unit) | (b - a > most + most))
        })
    }
}
