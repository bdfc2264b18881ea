//! Samples in `f64`, with each real component as a column.
//!
//! The code that chooses a smoothness or a weight works on this form, so it is compiled once, and is as
//! accurate for `f32` as for `f64`. The final fit is then made in the caller's scalar.

use super::{
    columns::scale_columns,
    copies::{Copies, greatest_common_divisor},
    prepared::Prepared,
    samples::Samples,
    sites::Sites,
};
use crate::thresholds::{CLUSTER_ISOLATION, CLUSTER_SPACING};
use bspline_core::{
    Error, Real, Value,
    internal::{check, real, to_f64},
};

/// The x of the rows with positive weight, in increasing order.
pub(crate) struct Positions {
    pub(crate) x: Vec<f64>,
    /// The x of each row before it was wrapped into the period, if any row was wrapped.
    pub(crate) times: Option<Vec<f64>>,
    pub(crate) domain: (f64, f64),
    pub(crate) periodic: bool,
    /// Whether rows at one site measure different things, and so cannot be merged.
    pub(crate) apart: bool,
    /// The caller's index of each row, or `None` if the indices are the same.
    rows: Option<Vec<usize>>,
    /// If copies were left out: the caller's index of each row, with the row here that stands for it.
    copies: Vec<(usize, usize)>,
}

/// Values and weights at some [`Positions`], in the caller's units.
#[derive(Clone)]
pub(crate) struct Response {
    pub(crate) y: Vec<f64>,
    pub(crate) columns: usize,
    /// A weight may be zero.
    pub(crate) weights: Option<Vec<f64>>,
    /// Whether the weights are 1/σ².
    pub(crate) absolute: bool,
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
        let mut positions =
            Self { x, times: None, domain, periodic, apart: false, rows, copies: Vec::new() };
        positions.times = sites.wrapped.then(|| positions.gather::<T, T>(samples.x));
        positions
    }

    /// The positions of functionals, from their sorted centres. Rows with equal centres are not merged.
    pub(crate) fn of_centres(x: Vec<f64>, domain: (f64, f64), periodic: bool) -> Self {
        Self { x, times: None, domain, periodic, apart: true, rows: None, copies: Vec::new() }
    }

    /// Sorts the rows of each site by value and weight, so that tests on neighbouring rows do not depend on
    /// the caller's order.
    pub(crate) fn with_ties_sorted<T: Real, V: Value<T>>(
        mut self,
        samples: &Samples<T, V>,
    ) -> Self {
        if check::is_increasing(&self.x) {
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

    /// Sorts the ties, and leaves out the rows that are [copies](super::copies).
    pub(crate) fn without_copies<T: Real, V: Value<T>>(self, samples: &Samples<T, V>) -> Self {
        if check::is_increasing(&self.x) {
            return self;
        }
        let sorted = self.with_ties_sorted(samples);
        let value = |i: usize| samples.y[sorted.row(i)];
        let among = |x: &[f64]| {
            Copies::among(x.len(), &|i| x[i] == x[i - 1], &|i| value(i) == value(i - 1))
        };
        let Some(Copies { kept, originals }) =
            among(&sorted.x).or_else(|| sorted.times.as_deref().and_then(among))
        else {
            return sorted;
        };
        let pick = |list: &[f64]| kept.iter().map(|&i| list[i]).collect();
        Self {
            x: pick(&sorted.x),
            times: sorted.times.as_deref().map(pick),
            rows: Some(kept.iter().map(|&i| sorted.row(i)).collect()),
            copies: originals
                .into_iter()
                .enumerate()
                .map(|(i, own)| (sorted.row(i), own))
                .collect(),
            ..sorted
        }
    }

    pub(crate) fn has_copies(&self) -> bool {
        !self.copies.is_empty()
    }

    /// Expands the `weights` of these rows to the caller's `len` rows, and divides each among its copies.
    /// Also returns how many times the whole record appears, by which the weights are multiplied.
    pub(crate) fn shared_among_copies<T: Real>(
        &self,
        weights: &[f64],
        len: usize,
    ) -> (Vec<T>, f64) {
        let (mut list, mut counts) = (self.scatter::<T, T>(weights, len), vec![0; weights.len()]);
        self.copies.iter().for_each(|&(_, own)| counts[own] += 1);
        let appearances = counts.iter().copied().fold(0, greatest_common_divisor).max(1) as f64;
        for &(row, own) in &self.copies {
            list[row] = real(weights[own] * (appearances / counts[own] as f64));
        }
        (list, appearances)
    }

    /// The caller's index of row i.
    pub(crate) fn row(&self, i: usize) -> usize {
        self.rows.as_ref().map_or(i, |rows| rows[i])
    }

    /// The real components of a list with an entry for each of the caller's rows, in the order of these
    /// positions.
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
        Response { y, columns: V::COMPONENTS, weights, absolute: samples.absolute }
    }
}

impl Response {
    /// The number of rows.
    pub(crate) fn len(&self) -> usize {
        self.y.len() / self.columns.max(1)
    }

    pub(crate) fn weight(&self, i: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[i])
    }

    /// The columns of row i.
    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.y[i * self.columns..][..self.columns]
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
