//! The automatic smoother as the fitter of a loss.

use super::{Chosen, Fitter, Loss, minimise};
use crate::{
    data::record::{Positions, Response},
    select::smoother::{Freedom, Kernels, Selected, Selector, Serial},
    solve::problem::Trial,
};
use bspline_core::{Error, internal::local};

/// A curve swings if it leaves the range of the data by this share of it.
const SWING: f64 = 0.9;
/// The parts of a piece at whose ends that is looked for.
const PROBES: usize = 6;

pub(crate) struct Automatic<'a> {
    pub(crate) kernels: Kernels,
    pub(crate) positions: &'a Positions,
    serial: Serial,
    /// Whether the loss is no sum of squares, so that correlation cannot be whitened away. It then
    /// only thins the information, by (1 − ρ)/(1 + ρ) and by the ties, and the penalty grows to match.
    pub(crate) thins: bool,
    /// The breakpoints, if they are not to be chosen.
    pub(crate) breakpoints: Option<&'a [f64]>,
    /// Whether the smoothness must be the same all along the curve.
    stiff: bool,
    pub(crate) selected: Option<Selected>,
}

impl<'a> Automatic<'a> {
    pub(crate) fn new(
        kernels: Kernels,
        positions: &'a Positions,
        serial: Serial,
        thins: bool,
    ) -> Self {
        Self { kernels, positions, serial, thins, breakpoints: None, stiff: false, selected: None }
    }

    /// The last choice, the correlation to whiten by, and the factor by which information is thinned.
    pub(crate) fn choice(&self) -> Result<(&Selected, f64, f64), Error> {
        let selected = self
            .selected
            .as_ref()
            .ok_or(Error::NotConverged { what: "the choice", error: f64::INFINITY })?;
        let rho = selected.rho;
        Ok(if self.thins {
            (selected, 0.0, (1.0 + rho) / (1.0 - rho) * selected.pooling.unwrap_or(1.0))
        } else {
            (selected, rho, 1.0)
        })
    }

    /// The solution at the last choice, with its coefficients in the caller's units.
    pub(crate) fn solve(&self, selector: &Selector) -> Result<Trial<f64, f64>, Error> {
        let (selected, rho, thinning) = self.choice()?;
        let mut trial = selector.solve(selected, rho, thinning)?;
        let scalings = selector.scalings.iter().cycle();
        trial
            .coefficients
            .iter_mut()
            .zip(scalings)
            .for_each(|(c, scaling)| *c = scaling.outward(*c));
        Ok(trial)
    }

    pub(crate) fn selector<'b>(&self, working: &'b Response) -> Result<Selector<'b>, Error>
    where
        'a: 'b,
    {
        let serial = if self.thins { Serial::Independent } else { self.serial };
        Selector::new(self.kernels, self.positions, working, serial)
    }

    /// Minimises the loss that `new(false)` gives. Where rejected points or an ill-judged noise level
    /// have let that curve swing, a stiff one for `new(true)` takes its place, if it does not.
    pub(crate) fn minimise_calmly<L: Loss>(
        &mut self,
        data: &Response,
        new: impl Fn(bool) -> L,
    ) -> Result<L, Error> {
        let mut loss = new(false);
        minimise(&mut loss, self)?;
        if self.swings(loss.working(), data)? {
            let (mut calm, mut stiff) = (new(true), Self { stiff: true, selected: None, ..*self });
            if minimise(&mut calm, &mut stiff).is_ok()
                && stiff.swings(calm.working(), data) == Ok(false)
            {
                (*self, loss) = (stiff, calm);
            }
        }
        Ok(loss)
    }

    /// Whether the fit of `working` goes far beyond the range of the data.
    fn swings(&self, working: &Response, data: &Response) -> Result<bool, Error> {
        let (c, knots) =
            (self.solve(&self.selector(working)?)?.coefficients, &self.choice()?.0.knots);
        let (edges, x) = (knots.edges(), &self.positions.x);
        let along = |ends: &[f64]| {
            let (start, end) = (ends[0], ends[1]);
            (0..=PROBES).map(move |i| start + (end - start) * (i as f64 / PROBES as f64))
        };
        let probes: Vec<f64> =
            edges.windows(2).flat_map(along).map(|at| at.clamp(x[0], x[x.len() - 1])).collect();
        for k in 0..data.columns {
            let column = data.y.iter().skip(k).step_by(data.columns);
            let (low, high) =
                column.fold((f64::MAX, f64::MIN), |(low, high), &y| (low.min(y), high.max(y)));
            let is_far = |f: &f64| (f - high).max(low - f) > SWING * (high - low);
            if high > low && self.kernels.column(knots, &c, k, &probes)?.iter().any(is_far) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn values(&self, coefficients: &[f64], columns: usize) -> Result<Vec<f64>, Error> {
        let (knots, x) = (&self.choice()?.0.knots, &self.positions.x);
        let mut values = vec![0.0; x.len() * columns];
        for k in 0..columns {
            let column = self.kernels.column(knots, coefficients, k, x)?;
            values[k..]
                .iter_mut()
                .step_by(columns)
                .zip(column)
                .for_each(|(value, fitted)| *value = fitted);
        }
        Ok(values)
    }
}

impl Fitter for Automatic<'_> {
    fn choose(&mut self, working: &Response, freedom: Freedom) -> Result<Chosen, Error> {
        let freedom = if self.stiff { Freedom::Stiff } else { freedom };
        let mut selector = Selector::new(self.kernels, self.positions, working, self.serial)?;
        self.selected = Some(selector.select(self.breakpoints.map_or(freedom, Freedom::On))?);
        if self.thins && self.choice()?.0.pooling.is_some() {
            selector = self.selector(working)?;
        }
        let (trial, knots) = (self.solve(&selector)?, &self.choice()?.0.knots);
        let (k, mut b, mut block) = (knots.order, vec![0.0; knots.order], (usize::MAX, Vec::new()));
        let variance = |&x: &f64| {
            let p = knots.locate(x);
            if p != block.0 {
                let entry = |i: usize| {
                    trial.covariance.get(knots.wrap_index(p + i / k), knots.wrap_index(p + i % k))
                };
                block = (p, (0..k * k).map(|i| entry(i).unwrap_or(0.0)).collect());
            }
            local::basis_into(knots.window(p), x, 0, 1.0, &mut b);
            let rows = block.1.chunks_exact(k).map(|row| local::combine::<f64, f64>(row, &b));
            rows.zip(&b).map(|(row, b)| row * b).sum::<f64>().max(0.0) * selector.weight_scale()
        };
        let variances = self.positions.x.iter().map(variance).collect();
        Ok(Chosen { values: self.values(&trial.coefficients, working.columns)?, variances })
    }

    fn refit(&mut self, working: &Response) -> Result<Vec<f64>, Error> {
        self.values(&self.solve(&self.selector(working)?)?.coefficients, working.columns)
    }
}
