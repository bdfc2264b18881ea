//! Bounds on the value of a fit in several variables.
//!
//! A spline lies within the range of its coefficients, so the bounds are put on those. Each step of the
//! [interior-point method](super::interior) adds to the diagonal of the normal equations.

use super::{
    field::{Field, System},
    interior::{Objective, Programme},
};
use crate::model::rows::{Extra, Rows};
use bspline_core::Error;

/// The matrix of the objective, in the compact layout.
struct Surface<'a> {
    system: &'a System,
    matrix: Vec<f64>,
}

impl Objective for Surface<'_> {
    fn step(&self, pull: &[f64], barrier: Extra<f64, f64>) -> Option<[Vec<f64>; 2]> {
        let (mut band, mut dc) = (self.system.band(&self.matrix), pull.to_vec());
        for (r, (entries, _)) in barrier.rows.iter().enumerate() {
            let ((j, sign), weight) = (entries[0], (barrier.factor)(r));
            band.entries_mut()[self.system.place(j, j)] += weight;
            dc[j] += weight * sign * barrier.targets[r];
        }
        band.factor().ok()?.solve(&mut dc);
        let change = self.system.times(&self.matrix, &dc).into_iter().map(|h| -h).collect();
        Some([dc, change])
    }
}

impl Field<'_> {
    /// Moves one column of the solution at ρ = ln λ to the best one within two bounds, which may be infinite.
    pub(crate) fn bound(
        &self,
        rho: &[f64],
        (low, high): (f64, f64),
        c: &mut [f64],
    ) -> Result<(), Error> {
        if low < high && c.iter().any(|&c| c < low || c > high) {
            let (mut rows, mut margins) = (Rows::new(c.len()), Vec::new());
            for (sign, bound) in
                [(1.0, low), (-1.0, high)].into_iter().filter(|side| side.1.is_finite())
            {
                (0..c.len()).for_each(|j| rows.push(j, &[sign], 1.0));
                margins.extend(c.iter().map(|c| sign * (c - bound)));
            }
            let (data, n) = (&self.system.data, c.len() as f64);
            let objective = &Surface { system: self.system, matrix: self.matrix(rho) };
            let weights = &vec![data.weight / n; rows.len()];
            let what = "the fit within bounds";
            let solution = Programme { objective, rows: &rows, weights }
                .solve(c, &margins, (data.squares / n).sqrt())
                .map_err(|_| Error::NotConverged { what, error: f64::INFINITY })?;
            c.copy_from_slice(&solution.coefficients);
        }
        c.iter_mut().for_each(|c| *c = c.clamp(low, high));
        Ok(())
    }
}
