//! The rows of a series whose noise is a drift with white noise on top.
//!
//! Kalman's filter predicts each point's noise from the points before, and the errors of those predictions
//! are independent. The filter is linear, so it can run on the rows of the design matrix as well as on the
//! values. Its memory fades but never ends, which would fill the band. So it is restarted for each piece,
//! from a few pieces back. The result is still a likelihood, in which each point depends only on its recent
//! past (Vecchia 1988).

use super::{Gathered, MAX_SPAN};
use bspline_core::{
    Error, Real, Value,
    internal::{Reduction, local, to_f64},
};
use std::ops::Range;

/// The filter restarts at most this many pieces, and this many points, before the present piece.
const PAST_PIECES: isize = 5;
const PAST_POINTS: usize = 256;
/// It goes no further back than a point whose weight in the prediction is below this.
const FORGOTTEN: f64 = 1e-4;

/// The points from which the filter starts.
struct Past {
    first: usize,
    /// The least and greatest distance of their pieces from the present one.
    reach: (isize, isize),
}

impl<T: Real, V: Value<T>> Gathered<'_, T, V> {
    /// Adds the rows of a run of points in piece p.
    pub(super) fn filter<const K: usize>(
        &mut self,
        p: usize,
        run: Range<usize>,
    ) -> Result<(), Error> {
        let Past { first, reach } = self.past(p, run.start);
        let (width, columns) = (K + reach.0.abs_diff(reach.1), self.data.columns);
        let start = (p as isize + reach.0).rem_euclid(self.knots.dim() as isize) as usize;
        let (one, white) = (T::one(), self.correlation.white);
        // The estimate of the drift is `level` less `state` times the coefficients, with this variance.
        let (mut state, mut level) = (vec![T::zero(); width], vec![V::nil(); columns]);
        let (mut row, mut targets, mut variance) = (state.clone(), level.clone(), T::zero());
        let mut block = Reduction::<T, V>::new(width, width - 1, false, columns)?;
        for i in first..run.end {
            let rho = if i == first { T::zero() } else { self.correlation.at(i) };
            variance = rho * rho * variance + (one - white) * (one - rho * rho);
            let (total, root) = (variance + white, self.data.weight(i).sqrt());
            let piece = if i < run.start { self.knots.locate(self.data.x[i]) } else { p };
            let b = local::basis::<T, K>(&self.knots.t[piece..], self.data.x[i], 0);
            let place = self.distance(p, piece).abs_diff(reach.0);
            row.iter_mut().zip(&state).for_each(|(entry, &state)| *entry = -rho * state);
            (0..K).for_each(|r| row[place + r] += root * b[r]);
            let gain = variance / total;
            state
                .iter_mut()
                .zip(&row)
                .for_each(|(state, &entry)| *state = rho * *state + gain * entry);
            for k in 0..columns {
                targets[k] = self.value(i, k).times(root) - level[k].times(rho);
                level[k] = level[k].times(rho) + targets[k].times(gain);
            }
            variance *= white / total;
            if i >= run.start {
                block.add_row(0, &row, one / total, &targets);
                self.add_mass(p, root * root / total);
                self.log_determinant += to_f64(total).ln();
            }
        }
        for j in (0..width).filter(|&j| block.triangle.pivot(j) > T::zero()) {
            let entries: Vec<T> = block.triangle.row(j).map(|entry| entry.1).collect();
            self.rows.push(start + j, &entries, block.triangle.pivot(j));
            self.targets.extend_from_slice(&block.rhs[j * columns..][..columns]);
        }
        self.residual += block.residual;
        Ok(())
    }

    fn past(&self, p: usize, present: usize) -> Past {
        let (mut past, mut weight) = (Past { first: present, reach: (0, 0) }, 1.0);
        let white = to_f64(self.correlation.white);
        while past.first > present.saturating_sub(PAST_POINTS) {
            let distance = self.distance(p, self.knots.locate(self.data.x[past.first - 1]));
            let reach = (past.reach.0.min(distance), past.reach.1.max(distance));
            let allowed = if past.first == present { MAX_SPAN } else { PAST_PIECES };
            let rho = to_f64(self.correlation.at(past.first)).abs();
            weight *= rho;
            if weight < FORGOTTEN || reach.1 - reach.0 > allowed {
                break;
            }
            // About the share of its earlier estimate that the filter keeps at each point.
            let fresh = (1.0 - white) * (1.0 - rho * rho);
            weight *= white / (white + fresh);
            past = Past { first: past.first - 1, reach };
        }
        past
    }
}
