//! The reduction of a series whose model has dense columns beside its spline.
//!
//! The dense columns are a border of the band. Kalman's filter whitens each whole row, as in
//! [`filter`](super::filter). When a B-spline leaves the filter's window, its entry in the state is added to
//! the next B-spline's. That keeps the band narrow, and is exact for a constant.

use super::correlation::Correlation;
use bspline_core::{
    Error,
    internal::{Knots, Reduction, local},
};

/// The filter remembers the B-splines of so many earlier pieces.
const PAST: usize = 5;

/// Rows in the order of x, with their dense columns.
pub(crate) struct Design {
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) border: usize,
    /// The dense entries of each row in turn.
    pub(crate) dense: Vec<f64>,
}

impl Design {
    pub(crate) fn row(&self, i: usize) -> &[f64] {
        &self.dense[i * self.border..][..self.border]
    }

    /// The triangle of the rows of positive weight. The correlation is that of those rows.
    pub(crate) fn reduce(
        &self,
        knots: &Knots<f64>,
        weights: &[f64],
        correlation: &Correlation<f64>,
    ) -> Result<Reduction<f64, f64>, Error> {
        let (n, k, white) = (knots.dim(), knots.order, correlation.white);
        let past = if correlation.is_none() { 0 } else { PAST.min(n - k) };
        let width = k + past;
        let mut reduction = Reduction::bordered(n, width - 1, self.border, 1)?;
        // A row holds its window of B-splines, its dense entries and its value. The state is the filter's
        // estimate of the drift from the rows so far, in the same layout.
        let (mut state, mut b) = (vec![0.0; width + self.border + 1], vec![0.0; k]);
        let (mut row, mut start, mut variance) = (state.clone(), 0, 0.0);
        for (place, i) in (0..self.x.len()).filter(|&i| weights[i] > 0.0).enumerate() {
            let (piece, root, rho) =
                (knots.locate(self.x[i]), weights[i].sqrt(), correlation.at(place));
            for _ in start..piece.saturating_sub(past) {
                let oldest = std::mem::take(&mut state[0]);
                state[..width].rotate_left(1);
                state[0] += oldest;
            }
            start = piece.saturating_sub(past);
            local::basis_into(knots.window(piece), self.x[i], 0, 1.0, &mut b);
            row.iter_mut().zip(&state).for_each(|(entry, state)| *entry = -rho * state);
            row[piece - start..].iter_mut().zip(&b).for_each(|(entry, b)| *entry += root * b);
            let rest = self.row(i).iter().chain([&self.y[i]]);
            row[width..].iter_mut().zip(rest).for_each(|(entry, z)| *entry += root * z);

            variance = rho * rho * variance + (1.0 - white) * (1.0 - rho * rho);
            let total = variance + white;
            state
                .iter_mut()
                .zip(&row)
                .for_each(|(state, entry)| *state = rho * *state + variance / total * entry);
            variance *= white / total;
            let columns = (start..start + width).chain(n..n + self.border);
            reduction.insert(
                start,
                columns.zip(row.iter().copied()),
                1.0 / total,
                &row[width + self.border..],
            );
        }
        Ok(reduction)
    }
}
