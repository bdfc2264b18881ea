//! Merging tied points.
//!
//! Points with equal x act on any fit as one point with their weighted mean and their total weight, plus a
//! residual that no curve can remove.

use super::prepared::Prepared;
use bspline_core::{Real, Value, internal::check};

impl<T: Real, V: Value<T>> Prepared<'_, T, V> {
    /// In order of x, with each set of ties replaced by its weighted mean. That changes no fit.
    pub(crate) fn merged(self) -> Self {
        if self.merged || check::is_increasing(&self.x) {
            return Self { merged: true, ..self };
        }
        let old = self.sorted();
        let (mut x, mut y, mut weights): (Vec<T>, Vec<V>, Vec<T>) = (vec![], vec![], vec![]);
        let mut tie_residual = old.tie_residual;
        for i in 0..old.x.len() {
            let w = old.weight(i);
            let Some(total) = weights.last_mut().filter(|_| x.last() == Some(&old.x[i])) else {
                x.push(old.x[i]);
                y.extend_from_slice(old.values(i));
                weights.push(w);
                continue;
            };
            let share = w.min(*total) / (*total + w);
            for (mean, &value) in y[(x.len() - 1) * old.columns..].iter_mut().zip(old.values(i)) {
                // Update from the heavier value towards the lighter, so that a wild value of little weight
                // costs no digits.
                let (heavy, light) = if w > *total { (value, *mean) } else { (*mean, value) };
                let gap = old.scaling.inward(light) - old.scaling.inward(heavy);
                tie_residual += gap.squared_length() * (w.max(*total) * share);
                *mean = heavy + old.scaling.shrunk(gap.times(share));
            }
            *total += w;
        }
        weights.iter_mut().for_each(|w| *w /= old.scaling.weight);
        Self {
            x: x.into(),
            y: y.into(),
            weights: Some(weights.into()),
            tie_residual,
            merged: true,
            ..old
        }
    }
}
