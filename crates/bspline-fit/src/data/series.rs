//! A response as the automatic smoother sees it: one point for each site, in the solvers' units.

use super::{
    order::ascending_order,
    prepared::Prepared,
    range::range,
    record::{Positions, Response, Scaled},
    rounding::Resolution,
    scaling::Scaling,
};
use bspline_core::{Error, internal::check};
use std::ops::Range;

/// How [values that repeat](super::rounding) are treated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Rounding<'a> {
    /// No allowance is made, as for working values, which are not readings.
    Ignored,
    /// A repeated value is known only to its rounding step.
    Floor,
    /// As `Floor`, and the readings on a terrace also count as only a few.
    Terraces,
    /// The step of each row is given.
    Given(&'a [f64]),
}

/// The unmerged rows in the order of time. It is kept if ties or a period make that differ from the sites.
struct Timeline<'a> {
    rows: Prepared<'a, f64, f64>,
    times: Vec<f64>,
    /// The site of each row.
    sites: Vec<usize>,
}

pub(crate) struct Series<'a> {
    /// The weighted mean of the rows at each site. Its `tie_residual` is the sum of `hidden`.
    pub(crate) sites: Prepared<'a, f64, f64>,
    pub(crate) scalings: Vec<Scaling<f64, f64>>,
    /// The number of readings that each site counts as. Empty if all are 1.
    counts: Vec<f64>,
    /// The squares at each site that no curve can remove: the scatter of its rows, plus their `rounding`.
    /// Empty if there are none.
    pub(crate) hidden: Vec<f64>,
    /// Σ w·δ²/12 at each site, or nothing if no value repeats.
    pub(crate) rounding: Vec<f64>,
    /// The factor on the weights of each site for lying on a terrace, or nothing if all are 1.
    pub(crate) shares: Vec<f64>,
    /// The sum of the counts.
    pub(crate) readings: f64,
    timeline: Option<Timeline<'a>>,
}

impl<'a> Series<'a> {
    /// If `timed`, the unmerged rows are kept too, in the order of time, for a model of correlated noise.
    pub(crate) fn new(
        positions: &'a Positions,
        response: &'a Response,
        rounding: Rounding,
        timed: bool,
    ) -> Result<Self, Error> {
        check::at_least("components of a value", 1, response.columns)?;
        let Scaled { data: rows, scalings } = response.prepared(&positions.x)?;
        let tied = (!positions.apart && !check::is_increasing(&rows.x)).then(|| rows.clone());
        let sites = Prepared { merged: tied.is_none(), ..rows }.merged();
        check::at_least("distinct points", 2, sites.x.len())?;
        let (counts, hidden) = tied.as_ref().map(|rows| ties(rows, &sites)).unwrap_or_default();
        let readings = sites.count as f64;
        let mut series = Self {
            sites,
            scalings,
            counts,
            hidden,
            rounding: Vec::new(),
            shares: Vec::new(),
            readings,
            timeline: None,
        };
        if timed && (tied.is_some() || positions.times.is_some()) {
            let times = positions.times.as_ref().unwrap_or(&positions.x).iter().enumerate();
            let times: Vec<f64> =
                times.filter(|time| response.weight(time.0) > 0.0).map(|time| *time.1).collect();
            let (rows, order) =
                (tied.unwrap_or_else(|| series.sites.clone()), ascending_order(&times));
            let sites: Vec<usize> = series.sites_of(&rows.x).collect();
            series.timeline = Some(Timeline {
                rows: rows.select(&order),
                times: order.iter().map(|&i| times[i]).collect(),
                sites: order.iter().map(|&i| sites[i]).collect(),
            });
        }
        let resolution = match rounding {
            _ if response.absolute => None,
            Rounding::Ignored | Rounding::Given([]) => None,
            Rounding::Floor | Rounding::Terraces => series.resolution(),
            Rounding::Given(given) => {
                let mut steps = vec![0.0; series.len()];
                let rows = series.sites_of(&positions.x).zip(given).enumerate();
                rows.filter(|row| response.weight(row.0) > 0.0)
                    .for_each(|(_, (i, &step))| steps[i] = step);
                Some(Resolution { steps, shares: Vec::new() })
            }
        };
        if let Some(resolution) = resolution {
            series.allow_for(resolution, rounding == Rounding::Terraces && !timed);
        }
        Ok(series)
    }

    /// The rounding steps and shares that repeated values imply, or `None` if no value repeats.
    pub(crate) fn resolution(&self) -> Option<Resolution> {
        let agrees: Vec<bool> =
            self.counts.iter().zip(&self.hidden).map(|(&n, &s)| n > 1.0 && s == 0.0).collect();
        Resolution::of(
            &self.sites.y,
            self.sites.columns,
            Some(&agrees[..]).filter(|agrees| !agrees.is_empty()),
        )
    }

    fn allow_for(&mut self, Resolution { steps, shares }: Resolution, thins: bool) {
        let (m, columns) = (self.len(), self.sites.columns);
        self.hidden.resize(m, 0.0);
        if thins && shares.iter().any(|&share| share < 0.999) {
            let weights = self.sites.weights.as_deref();
            let thinned = (0..m).map(|i| weights.map_or(1.0, |w| w[i]) * shares[i]).collect();
            self.sites.weights = Some(thinned);
            self.counts = (0..m).map(|i| self.count(i) * shares[i]).collect();
            self.hidden.iter_mut().zip(&shares).for_each(|(hidden, share)| *hidden *= share);
            (self.readings, self.shares) = (self.counts.iter().sum(), shares);
        }
        let variance = |step: f64| self.sites.scaling.stretched(step).powi(2) / 12.0;
        self.rounding =
            (0..m).map(|i| self.sites.weight(i) * variance(steps[i]) * columns as f64).collect();
        self.hidden.iter_mut().zip(&self.rounding).for_each(|(hidden, more)| *hidden += more);
        self.sites.tie_residual = self.hidden.iter().sum();
    }

    /// The number of sites.
    pub(crate) fn len(&self) -> usize {
        self.sites.x.len()
    }

    /// The readings that site i counts as.
    #[inline(always)]
    pub(crate) fn count(&self, i: usize) -> f64 {
        self.counts.get(i).copied().unwrap_or(1.0)
    }

    /// The degrees of freedom of the scatter among the readings at each site.
    pub(crate) fn tie_freedom(&self) -> f64 {
        (self.readings - self.len() as f64).max(0.0) * self.sites.columns as f64
    }

    /// The number of readings that a run of sites counts as.
    pub(crate) fn count_of(&self, sites: Range<usize>) -> f64 {
        self.counts.get(sites.clone()).map_or(sites.len() as f64, |counts| counts.iter().sum())
    }

    /// Column k of the value at site i, in the solvers' units.
    #[inline(always)]
    pub(crate) fn value(&self, i: usize, k: usize) -> f64 {
        self.sites.scaling.inward(self.sites.y[i * self.sites.columns + k])
    }

    /// The least and greatest value of each column, in the solvers' units.
    pub(crate) fn ranges(&self) -> Vec<(f64, f64)> {
        let (y, columns, scaling) = (&self.sites.y, self.sites.columns, self.sites.scaling);
        let column = |k: usize| match columns {
            1 => range::<f64, f64>("y", y),
            _ => range::<f64, f64>(
                "y",
                &y[k..].iter().step_by(columns).copied().collect::<Vec<f64>>(),
            ),
        };
        (0..columns)
            .filter_map(|k| column(k).ok())
            .map(|(low, high)| (scaling.inward(low), scaling.inward(high)))
            .collect()
    }

    /// The weighted residuals of column k. `fitted` holds all columns, and `factors` on the weights may be
    /// empty.
    pub(crate) fn residuals(&self, fitted: &[f64], k: usize, factors: &[f64]) -> Vec<f64> {
        residuals(&self.sites, fitted, k, factors)
    }

    /// The sites, with any factors on their weights.
    pub(crate) fn reweighted(&self, factors: &[f64]) -> Prepared<'_, f64, f64> {
        if factors.is_empty() {
            return self.sites.view();
        }
        let tie_residual =
            self.hidden.iter().zip(factors).map(|(hidden, factor)| hidden * factor).sum();
        Prepared { tie_residual, ..scaled_weights(&self.sites, factors.iter().copied()) }
    }

    /// As `reweighted`, for the readings in the order of their [times](Self::times). Whitening multiplies the
    /// squares of their rounding by `gain`.
    pub(crate) fn in_time(&self, factors: &[f64], gain: f64) -> Prepared<'_, f64, f64> {
        let factor = |i: usize| factors.get(i).copied().unwrap_or(1.0);
        let rounding: f64 = self.rounding.iter().enumerate().map(|(i, own)| own * factor(i)).sum();
        let mut data = match &self.timeline {
            Some(Timeline { rows, sites, .. }) => Prepared {
                tie_residual: rounding,
                ..scaled_weights(rows, sites.iter().map(|&i| factor(i)))
            },
            None => self.reweighted(factors),
        };
        data.tie_residual += (gain - 1.0) * rounding;
        data
    }

    pub(crate) fn times(&self) -> &[f64] {
        self.timeline.as_ref().map_or(&self.sites.x, |timeline| &timeline.times)
    }

    /// A run of the sites, in the same units.
    pub(crate) fn part(&self, range: Range<usize>) -> Series<'_> {
        let part = |list: &[f64]| list.get(range.clone()).unwrap_or(&[]).to_vec();
        let hidden = part(&self.hidden);
        Series {
            sites: Prepared { tie_residual: hidden.iter().sum(), ..self.sites.part(range.clone()) },
            scalings: self.scalings.clone(),
            counts: part(&self.counts),
            rounding: part(&self.rounding),
            shares: part(&self.shares),
            readings: self.count_of(range.clone()),
            hidden,
            timeline: None,
        }
    }

    /// For each of the sorted x, the index of the last site at or before it, or 0 if there is none.
    pub(crate) fn sites_of(&self, x: &[f64]) -> impl Iterator<Item = usize> {
        let (sites, mut i) = (&self.sites.x, 0);
        x.iter().map(move |&x| {
            while sites.get(i + 1).is_some_and(|&next| next <= x) {
                i += 1;
            }
            i
        })
    }
}

/// The number of rows at each site, and their weighted squares about its mean.
fn ties(rows: &Prepared<f64, f64>, sites: &Prepared<f64, f64>) -> (Vec<f64>, Vec<f64>) {
    let (mut counts, mut scatter, mut i) = (vec![0.0; sites.x.len()], vec![0.0; sites.x.len()], 0);
    for row in 0..rows.x.len() {
        i += usize::from(rows.x[row] != sites.x[i]);
        counts[i] += 1.0;
        for (&y, &mean) in rows.values(row).iter().zip(sites.values(i)) {
            let gap = rows.scaling.inward(y) - rows.scaling.inward(mean);
            scatter[i] += rows.weight(row) * gap * gap;
        }
    }
    (counts, scatter)
}

fn scaled_weights<'a>(
    data: &'a Prepared<f64, f64>,
    factors: impl Iterator<Item = f64>,
) -> Prepared<'a, f64, f64> {
    let weights = match data.weights.as_deref() {
        Some(weights) => factors.zip(weights).map(|(factor, weight)| factor * weight).collect(),
        None => factors.collect(),
    };
    Prepared { weights: Some(weights), ..data.view() }
}

bspline_linalg::vectorised! {
    fn residuals(data: &Prepared<f64, f64>, fitted: &[f64], k: usize, factors: &[f64]) -> Vec<f64> {
        let (scaling, unit) = (data.scaling, data.scaling.weight.sqrt());
        let mut residuals = vec![0.0; data.x.len()];
        if data.columns == 1 {
            for ((r, &y), &f) in residuals.iter_mut().zip(&data.y[..]).zip(fitted) {
                *r = (scaling.inward(y) - f) * unit;
            }
        } else {
            for (r, (&y, &f)) in residuals.iter_mut().zip(data.y.iter().zip(fitted).skip(k).step_by(data.columns)) {
                *r = (scaling.inward(y) - f) * unit;
            }
        }
        for weights in [data.weights.as_deref().unwrap_or(&[]), factors] {
            residuals.iter_mut().zip(weights).for_each(|(r, w)| *r *= w.sqrt());
        }
        residuals
    }
}
