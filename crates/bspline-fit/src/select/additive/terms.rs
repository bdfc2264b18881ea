//! The terms of an additive model beside its trend: periodic splines, and linear covariates.

use crate::{model::rows::Rows, reduce::serial::bordered::Design};
use bspline_core::{
    Error,
    internal::{Knots, local, wrap},
};
use nalgebra::{Complex, DMatrix};
use std::{f64::consts::TAU, ops::Range, sync::Arc};

/// A column is collinear with the others if its part orthogonal to them is below this share of its length.
const COLLINEAR: f64 = 1e-7;
/// A harmonic is significant if its power is this many times that of noise, which happens by chance once in
/// 1,000.
const STANDS_OUT: f64 = 7.0;
const PHASES: usize = 512;

/// The rows that count, in the order of x and in the solvers' units.
pub(crate) struct Table {
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) covariates: DMatrix<f64>,
}

/// A season, on even knots.
#[derive(Clone)]
pub(crate) struct Season {
    pub(crate) knots: Arc<Knots<f64>>,
    /// The order of the differences in its penalty.
    pub(super) differences: usize,
}

impl Season {
    pub(crate) fn new(
        order: usize,
        period: f64,
        pieces: usize,
        round: fn(f64) -> f64,
    ) -> Result<Self, Error> {
        let edges = (0..=pieces).map(|i| round(period * (i as f64 / pieces as f64)));
        Ok(Self { knots: Arc::new(Knots::from_edges(order, edges, true)?), differences: 3 })
    }

    /// The ln λ at which the season follows harmonics up to this one.
    pub(super) fn passing(&self, harmonic: usize) -> f64 {
        -2.0 * self.differences as f64 * (harmonic as f64).ln() - 6.0
    }

    /// The highest harmonic, up to `most`, that is significant in the weighted residuals at x.
    pub(super) fn highest_harmonic(
        &self,
        x: &[f64],
        residuals: &[f64],
        most: usize,
    ) -> Option<usize> {
        // Sum the residuals in bins of phase first, so that the cost of each harmonic does not grow with the
        // rows.
        let (mut sums, mut is_met) = ([0.0; PHASES], [false; PHASES]);
        for (&x, residual) in x.iter().zip(residuals) {
            let phase = wrap(self.knots.domain(), x).0 / self.knots.end;
            let bin = (phase * PHASES as f64 + 0.499) as usize % PHASES;
            (sums[bin], is_met[bin]) = (sums[bin] + residual, true);
        }
        let turns: Vec<Complex<f64>> =
            (0..PHASES).map(|j| Complex::cis(TAU * j as f64 / PHASES as f64)).collect();
        let power = |k: usize| {
            (0..PHASES).map(|j| turns[j * k % PHASES] * sums[j]).sum::<Complex<f64>>().norm_sqr()
        };
        let noise: f64 = residuals.iter().map(|r| r * r).sum();
        // Twelve monthly phases show six harmonics, and higher ones are only their aliases.
        let shown = is_met.iter().filter(|&&met| met).count() / 2;
        (1..=most.min(shown)).rfind(|&k| power(k) > STANDS_OUT * noise)
    }

    /// The rows of the season's penalty, where its coefficients begin at column `first` of a border `border`
    /// wide.
    pub(super) fn roughness(&self, first: usize, border: usize) -> Rows<f64> {
        let (n, mut rows, mut stencil) =
            (self.knots.dim(), Rows::new(border), vec![0.0; self.differences + 1]);
        stencil[0] = 1.0;
        for _ in 0..self.differences {
            (1..stencil.len()).rev().for_each(|i| stencil[i] -= stencil[i - 1]);
        }
        // The weight makes the sum an integral, so λ hardly depends on the knots.
        let weight = (n as f64 / TAU).powi(2 * self.differences as i32 - 1);
        for j in 0..n {
            rows.push_pairs(
                stencil.iter().enumerate().map(|(i, &a)| (first + (j + i) % n, a)),
                0,
                weight,
            );
        }
        rows
    }

    /// ln of the product of the penalty's eigenvalues that are not zero, at this ln λ.
    pub(super) fn log_determinant(&self, log_lambda: f64) -> f64 {
        let (n, q) = (self.knots.dim() as f64, self.differences as f64);
        (n - 1.0) * (log_lambda + (2.0 * q - 1.0) * (n / TAU).ln()) + 2.0 * q * n.ln()
    }
}

/// The columns of the border that each season has. The covariates follow them.
pub(crate) fn columns(seasons: &[Season]) -> Vec<Range<usize>> {
    let next = |end: &mut usize, season: &Season| {
        Some(std::mem::replace(end, *end + season.knots.dim())..*end)
    };
    seasons.iter().scan(0, next).collect()
}

impl Table {
    pub(super) fn design(&self, seasons: &[Season]) -> Design {
        let columns = columns(seasons);
        let first = columns.last().map_or(0, |last| last.end);
        let border = first + self.covariates.ncols();
        let mut dense = vec![0.0; self.x.len() * border];
        for (Season { knots, .. }, own) in seasons.iter().zip(columns) {
            let mut b = vec![0.0; knots.order];
            for (i, &x) in self.x.iter().enumerate() {
                let phase = wrap(knots.domain(), x).0;
                let piece = knots.locate(phase);
                local::basis_into(knots.window(piece), phase, 0, 1.0, &mut b);
                (piece..)
                    .zip(&b)
                    .for_each(|(j, b)| dense[i * border + own.start + knots.wrap_index(j)] += b);
            }
        }
        for (k, column) in self.covariates.column_iter().enumerate() {
            column.iter().enumerate().for_each(|(i, &z)| dense[i * border + first + k] = z);
        }
        Design { x: self.x.clone(), y: self.y.clone(), border, dense }
    }

    /// Fails at the first covariate that is a combination of the earlier ones and of a polynomial with
    /// `terms` terms, which the trend can fit without penalty. `precision` is the ε of the caller's scalar.
    pub(super) fn check_covariates(
        &self,
        terms: usize,
        weights: &[f64],
        precision: f64,
    ) -> Result<(), Error> {
        let (m, p) = (self.x.len(), self.covariates.ncols());
        let (middle, range) = (self.x[0].midpoint(self.x[m - 1]), self.x[m - 1] - self.x[0]);
        let entry = |i: usize, j: usize| match j.checked_sub(terms) {
            _ if weights[i] == 0.0 => 0.0,
            None => ((self.x[i] - middle) / range).powi(j as i32),
            Some(k) => self.covariates[(i, k)],
        };
        let all = DMatrix::from_fn(
            m.max(terms + p),
            if p > 0 { terms + p } else { return Ok(()) },
            |i, j| if i < m { entry(i, j) } else { 0.0 },
        );
        let r = all.qr().unpack_r();
        for j in terms..terms + p {
            let (whole, varying) = (r.column(j).norm(), r.view((1, j), (j, 1)).norm());
            let tolerance = (COLLINEAR * varying).max(8.0 * precision * whole);
            if r[(j, j)].abs() <= tolerance {
                let shares = r.view((0, 0), (j, j)).solve_upper_triangular(&r.view((0, j), (j, 1)));
                let is_used = |k: &usize| {
                    shares.as_ref().is_none_or(|shares| {
                        (shares[*k] * r.column(*k).norm()).abs() > 100.0 * tolerance
                    })
                };
                let mut others: Vec<String> =
                    (terms..j).filter(is_used).map(|k| format!("column {}", k - terms)).collect();
                if others.is_empty() || (0..terms).any(|k| is_used(&k)) {
                    others.push("the trend, which holds any constant and any multiple of x".into());
                }
                return Err(Error::Collinear { column: j - terms, others: others.join(" and ") });
            }
        }
        Ok(())
    }
}
