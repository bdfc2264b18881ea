//! Samples in `f64`, with each real component as a column.
//!
//! What chooses a smoothness or a weight works on this form, so it is compiled once, and is as
//! accurate for `f32` as for `f64`. The fit that it leads to is then made in the caller's scalar.

use super::{
    columns::scale_columns, order::median, prepared::Prepared, rounding, samples::Samples,
    sites::Sites,
};
use crate::thresholds::{CLUSTER_ISOLATION, CLUSTER_SPACING};
use bspline_core::{
    Error, Real, Value,
    internal::{real, to_f64},
};

/// Where the rows that count lie, in the order of their sites.
pub(crate) struct Positions {
    pub(crate) x: Vec<f64>,
    /// The x of each before it was wrapped, if any was.
    pub(crate) times: Option<Vec<f64>>,
    pub(crate) domain: (f64, f64),
    pub(crate) periodic: bool,
    /// The caller's index of each, unless it is its own.
    rows: Option<Vec<usize>>,
}

/// Values and weights at some [`Positions`], in the caller's units.
#[derive(Clone)]
pub(crate) struct Response {
    pub(crate) y: Vec<f64>,
    pub(crate) columns: usize,
    /// They may be zero.
    pub(crate) weights: Option<Vec<f64>>,
    /// Whether the weights are 1/σ².
    pub(crate) absolute: bool,
    /// The noise at weight 1 is known to be at least this.
    pub(crate) least_sigma: f64,
    /// Independent noise of this size says as little of a smooth curve as the terraces of the rounding do.
    pub(crate) terrace_sigma: f64,
}

impl Positions {
    pub(crate) fn new<T: Real, V: Value<T>>(
        samples: &Samples<T, V>,
        sites: &Sites<T>,
        periodic: bool,
    ) -> Self {
        let counted =
            (sites.x.len() < samples.len()).then(|| samples.counted().collect::<Vec<usize>>());
        let rows = match (counted, &sites.order) {
            (Some(counted), Some(order)) => Some(order.iter().map(|&i| counted[i]).collect()),
            (counted, order) => counted.or_else(|| order.clone()),
        };
        let mut x: Vec<f64> = sites.x.iter().map(|&x| to_f64(x)).collect();
        join_clusters(&mut x);
        let domain = (to_f64(sites.domain.0), to_f64(sites.domain.1));
        let mut positions = Self { x, times: None, domain, periodic, rows };
        positions.times = sites.wrapped.then(|| positions.gather::<T, T>(samples.x));
        positions
    }

    /// Sorts the rows of each site by value and weight. What looks at a row's neighbours then does not
    /// depend on the caller's order.
    pub(crate) fn with_ties_sorted<T: Real, V: Value<T>>(
        mut self,
        samples: &Samples<T, V>,
    ) -> Self {
        if self.x.windows(2).all(|pair| pair[0] < pair[1]) {
            return self;
        }
        let (data, mut order) = (self.response(samples), (0..self.x.len()).collect::<Vec<usize>>());
        let key = |i: usize| {
            let time = self.times.as_ref().map_or(0.0, |times| times[i]);
            [self.x[i], time]
                .into_iter()
                .chain(data.y[i * data.columns..][..data.columns].iter().copied())
                .chain([data.weight(i)])
        };
        order.sort_by(|&a, &b| key(a).partial_cmp(key(b)).unwrap_or(std::cmp::Ordering::Equal));
        self.rows = Some(order.iter().map(|&i| self.row(i)).collect());
        self.times = self.times.map(|times| order.iter().map(|&i| times[i]).collect());
        self
    }

    /// Leaves out the rows that repeat another, if all ties do. Returns the caller's index of each, with
    /// that of a row which is kept or listed earlier.
    pub(crate) fn drop_copies(&mut self, data: &Response) -> Vec<(usize, usize)> {
        if self.times.is_some() || !rounding::ties_are_copies(&self.x, &data.y) {
            return Vec::new();
        }
        // The heaviest of its ties comes last.
        let (copies, kept): (Vec<usize>, Vec<usize>) =
            (0..self.x.len()).partition(|&i| self.x.get(i + 1) == Some(&self.x[i]));
        let pairs = copies.into_iter().rev().map(|i| (self.row(i), self.row(i + 1))).collect();
        self.rows = Some(kept.into_iter().map(|i| self.row(i)).collect());
        self.x.dedup();
        pairs
    }

    /// The caller's index of row i.
    pub(crate) fn row(&self, i: usize) -> usize {
        self.rows.as_ref().map_or(i, |rows| rows[i])
    }

    /// The reals of a list that has an entry for each of the caller's rows.
    pub(crate) fn gather<T: Real, V: Value<T>>(&self, list: &[V]) -> Vec<f64> {
        if self.rows.is_none() && V::COMPONENTS == 1 {
            return list.iter().map(|value| to_f64(value.component(0))).collect();
        }
        let reals =
            |i: usize| (0..V::COMPONENTS).map(move |k| to_f64(list[self.row(i)].component(k)));
        (0..self.x.len()).flat_map(reals).collect()
    }

    /// The inverse of [`gather`](Self::gather), with zeros in the rows that do not count.
    pub(crate) fn scatter<T: Real, V: Value<T>>(&self, reals: &[f64], len: usize) -> Vec<V> {
        let mut list = vec![V::nil(); len];
        for (i, value) in reals.chunks_exact(V::COMPONENTS.max(1)).enumerate() {
            list[self.row(i)] = V::from_components(|k| real(value[k]));
        }
        list
    }

    pub(crate) fn response<T: Real, V: Value<T>>(&self, samples: &Samples<T, V>) -> Response {
        let (y, weights) =
            (self.gather(samples.y), samples.weights().map(|weights| self.gather::<T, T>(weights)));
        let step = if V::COMPONENTS == 1 { rounding::step(&y) } else { 0.0 };
        let usual = weights
            .as_ref()
            .filter(|_| step > 0.0)
            .map_or(1.0, |weights| median(&mut weights.clone()));
        // Rounding errors are uniform over a step.
        let least_sigma = step * (usual / 12.0).sqrt();
        let terrace_sigma =
            if step > 0.0 { least_sigma * rounding::shared_by(&y, step).sqrt() } else { 0.0 };
        let (columns, absolute) = (V::COMPONENTS, samples.absolute);
        Response { y, columns, weights, absolute, least_sigma, terrace_sigma }
    }
}

impl Response {
    pub(crate) fn weight(&self, i: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    /// Whether row i has the same value as a neighbour.
    pub(crate) fn is_stuck(&self, i: usize) -> bool {
        let row = |i: usize| self.y.get(i * self.columns..(i + 1) * self.columns);
        (i > 0 && row(i - 1) == row(i)) || row(i + 1) == row(i)
    }

    /// The rows of positive weight, scaled, with `x` as their sites.
    pub(crate) fn prepared<'a>(&'a self, x: &'a [f64]) -> Result<Scaled<'a>, Error> {
        let (weights, columns) = (self.weights.as_deref(), self.columns);
        if columns == 1 {
            let data = Prepared::of_lists(x, &self.y, weights)?;
            return Ok(Scaled {
                scalings: vec![data.scaling],
                data: Prepared { absolute: self.absolute, ..data },
            });
        }
        let sites = Prepared::of_lists(x, x, weights)?;
        let counted =
            self.y.chunks_exact(columns).enumerate().filter(|row| self.weight(row.0) > 0.0);
        let mut rows: Vec<f64> = counted.flat_map(|row| row.1).copied().collect();
        let scalings = scale_columns(&sites, &mut rows, columns, &|scaling| scaling);
        Ok(Scaled {
            data: Prepared { absolute: self.absolute, ..sites.with_response(rows, columns) },
            scalings,
        })
    }
}

/// A response in the solvers' units, with the scaling of each column.
pub(crate) struct Scaled<'a> {
    pub(crate) data: Prepared<'a, f64, f64>,
    pub(crate) scalings: Vec<super::scaling::Scaling<f64, f64>>,
}

/// Moves each tight cluster of sorted sites to one of its members, so that sites which nearly tie
/// give the knots and the noise model that tied ones would. Sites that crowd together gradually, as
/// they do over several decades, form no cluster.
fn join_clusters(x: &mut [f64]) {
    let m = x.len();
    if m < 4 {
        return;
    }
    let close = CLUSTER_SPACING * (x[m - 1 - m / 4] - x[m / 4]) / (m / 2) as f64;
    let is_close = |pair: &[f64]| (pair[1] - pair[0] < close) & (pair[1] > pair[0]);
    if !x.windows(2).fold(false, |any, pair| any | is_close(pair)) {
        return;
    }
    let mut first = 0;
    while first < m {
        let end =
            first + 1 + x[first..].windows(2).take_while(|pair| pair[1] - pair[0] < close).count();
        let before = if first > 0 { x[first] - x[first - 1] } else { f64::INFINITY };
        let after = x.get(end).map_or(f64::INFINITY, |next| next - x[end - 1]);
        if (x[end - 1] - x[first]) * CLUSTER_ISOLATION < before.min(after) {
            let site = if end == m { x[m - 1] } else { x[first] };
            x[first..end].fill(site);
        }
        first = end;
    }
}
