//! A data set, and the units in which a fit is shown it.

use super::generate::{Layout, Signal};
use bspline_tests::{EPS, map};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Precision {
    F32,
    F64,
}

impl Precision {
    pub(crate) fn pick<X>(self, single: X, double: X) -> X {
        if self == Self::F32 { single } else { double }
    }

    pub(crate) fn epsilon(self) -> f64 {
        self.pick(f32::EPSILON.into(), EPS)
    }

    /// An offset that adds exactly to the data, as a temperature in kelvins or a Unix time.
    pub(crate) fn large_offset(self) -> f64 {
        self.pick(300.0, 1.7e9)
    }
}

/// A plain number v is shown as v·gain + offset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unit {
    pub(crate) gain: f64,
    pub(crate) offset: f64,
}

impl Unit {
    pub(crate) const PLAIN: Self = Self { gain: 1.0, offset: 0.0 };

    pub(crate) fn show(self, plain: f64) -> f64 {
        plain * self.gain + self.offset
    }

    pub(crate) fn plain(self, shown: f64) -> f64 {
        (shown - self.offset) / self.gain
    }

    /// The offset in plain units, which sets the size of its rounding.
    pub(crate) fn plain_offset(self) -> f64 {
        (self.offset / self.gain).abs()
    }
}

/// How a fit is told of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Weighting {
    Equal,
    Relative,
    Sigmas,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub(crate) x: f64,
    /// A fit of one series sees the first.
    pub(crate) y: [f64; 2],
    pub(crate) weight: f64,
}

/// Rows in plain units, where x lies in [0, 1] and y is of size 1.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) precision: Precision,
    pub(crate) layout: Layout,
    pub(crate) signal: Signal,
    pub(crate) rows: Vec<Row>,
    pub(crate) weighting: Weighting,
    /// The noise at weight 1.
    pub(crate) noise: f64,
    /// The distinct x, in order.
    pub(crate) sites: Vec<f64>,
    pub(crate) breakpoints: Vec<f64>,
    /// A weighted residual a little above that of the true function.
    pub(crate) target: f64,
    /// A λ for the second derivative that smooths a little.
    pub(crate) lambda: f64,
    pub(crate) x_unit: Unit,
    pub(crate) y_units: [Unit; 2],
    pub(crate) weight_unit: f64,
    /// Whether showing the data in these units rounds them.
    pub(crate) rounded: bool,
}

impl Case {
    /// The sites, and two points in each gap.
    pub(crate) fn probes(&self) -> Vec<f64> {
        let within = |gap: &[f64]| map(&[0.0, 0.25, 0.625], |t| gap[0] + t * (gap[1] - gap[0]));
        self.sites.windows(2).flat_map(within).chain(self.sites.last().copied()).collect()
    }

    /// The least and greatest value of the first series.
    pub(crate) fn y_range(&self) -> (f64, f64) {
        let widen = |(low, high): (f64, f64), row: &Row| (low.min(row.y[0]), high.max(row.y[0]));
        self.rows.iter().fold((f64::MAX, f64::MIN), widen)
    }

    /// The same data with y in another unit. Sigmas follow it.
    pub(crate) fn with_y_unit(&self, unit: Unit) -> Self {
        let weight_unit =
            if self.weighting == Weighting::Sigmas { unit.gain.powi(-2) } else { 1.0 };
        Self { y_units: [unit; 2], weight_unit, ..self.clone() }
    }

    /// The same data on a large offset, unless it would round them away.
    pub(crate) fn raised(&self) -> Option<Self> {
        let unit = Unit { gain: 1.0, offset: self.precision.large_offset() };
        (!self.signal.decays()).then(|| self.with_y_unit(unit))
    }

    /// The same data with other rows, whose weights must then be given.
    pub(crate) fn reweighted(&self, rows: Vec<Row>) -> Self {
        let equal = self.weighting == Weighting::Equal;
        let weighting = if equal { Weighting::Relative } else { self.weighting };
        Self { rows, weighting, ..self.clone() }
    }
}
