//! Sites in order, with those that differ only by rounding made equal.
//!
//! Methods that put knots between sites must treat as ties the sites that were meant to be equal, such as
//! 0.1·i wrapped into a period of 1.2. A curve that told such sites apart would have slopes of 1/ε.

use super::{order::ascending_order, prepared::Prepared, samples::Samples};
use crate::thresholds::{SITE_ROUNDINGS, TIE_SPACING};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, check, count, epsilon, real, wrap},
};
use std::borrow::Cow;

/// The sites of the rows that count.
pub(crate) struct Sites<'a, T: Clone> {
    /// In order. With a period they lie in [start, end), where the two ends are the same site.
    pub(crate) x: Cow<'a, [T]>,
    /// The index of each site among the rows of positive weight, or `None` if they came in order.
    pub(crate) order: Option<Vec<usize>>,
    /// The period, or else the range of x.
    pub(crate) domain: (T, T),
    /// Whether any site was wrapped.
    pub(crate) wrapped: bool,
    /// Whether it is known that there are no ties.
    pub(crate) distinct: bool,
}

impl<'a, T: Real> Sites<'a, T> {
    /// The sites of data that were prepared from these samples.
    pub(crate) fn new<V: Value<T>>(
        data: &Prepared<'a, T, V>,
        samples: &Samples<T, V>,
        period: Option<(T, T)>,
    ) -> Result<Self, Error> {
        let (x, domain) = (data.x.clone(), period.unwrap_or(data.x_range));
        let mut sites = Self { x, order: None, domain, wrapped: false, distinct: false };
        if let Some((start, end)) = period {
            check::interval(start, end)?;
            samples.check_domain(&Knots::new(1, vec![start, end], true)?)?;
            sites.wrap()?;
        }
        sites.join_neighbours();
        Ok(sites)
    }

    fn wrap(&mut self) -> Result<(), Error> {
        let ((start, end), unit) = (self.domain, epsilon::<T>() * real(SITE_ROUNDINGS));
        let (ends, mut blurs) = (start.abs().max(end.abs()), Vec::new());
        for x in self.x.to_mut() {
            let (outside, blur) = (*x < start || *x >= end, x.abs().max(ends) * unit);
            *x = wrap((start, end), *x).0;
            if *x != start && (end - *x).min(*x - start) <= blur {
                *x = start;
            }
            blurs.push(if outside { blur } else { T::zero() });
            self.wrapped |= outside;
        }
        check::no_overflow::<T, T>("the distance of a point from the period", &self.x)?;
        if self.wrapped {
            let order = self.sort().to_vec();
            snap(self.x.to_mut(), &order.into_iter().map(|i| blurs[i]).collect::<Vec<T>>());
        }
        Ok(())
    }

    fn sort(&mut self) -> &[usize] {
        let order = ascending_order(&self.x);
        self.x = order.iter().map(|&i| self.x[i]).collect();
        self.order.insert(order)
    }

    /// Makes neighbouring sites equal if they differ only by rounding.
    fn join_neighbours(&mut self) {
        let m = self.x.len();
        let spacing = self.domain.1 / count(m) - self.domain.0 / count(m);
        let (unit, most) = (epsilon::<T>() * real(SITE_ROUNDINGS), spacing * real(TIE_SPACING));
        if !self.x.is_sorted() {
            self.sort();
        }
        self.distinct = is_separated(&self.x, unit, most);
        if self.distinct {
            return;
        }
        let blurs: Vec<T> = self.x.iter().map(|&x| (x.abs() * unit).min(most)).collect();
        let x = self.x.to_mut();
        let ends = [(0, x[0]), (m - 1, x[m - 1])];
        snap(x, &blurs);
        // The outermost sites keep their values, so that a domain made from them holds all the caller's x.
        for (moved, end) in
            ends.map(|(i, end)| (x[i], end)).into_iter().filter(|pair| pair.0 != pair.1)
        {
            x.iter_mut().filter(|x| **x == moved).for_each(|x| *x = end);
        }
    }
}

impl<'a, T: Real, V: Value<T>> Prepared<'a, T, V> {
    /// The samples on their [`Sites`], with ties merged.
    pub(crate) fn on_sites(
        samples: &'a Samples<'_, T, V>,
        period: Option<(T, T)>,
    ) -> Result<Self, Error> {
        let data = Self::new(samples)?;
        let sites = Sites::new(&data, samples, period)?;
        Ok(data.arranged(sites))
    }

    /// The data on their sites, with ties merged.
    pub(crate) fn arranged(self, sites: Sites<'a, T>) -> Self {
        let data = if let Some(order) = &sites.order { self.select(order) } else { self };
        Self { x: sites.x, x_range: sites.domain, merged: sites.distinct, ..data }.merged()
    }
}

/// Merges each run of sorted sites that agree with its first to within their `blurs`, the bounds on their
/// rounding errors. The run takes the value of its member with the least blur.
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
