//! First guesses at the outliers. They only begin a search, and need not be right.

use super::{Suspects, runs};
use crate::{
    data::order::{evenly, median},
    select::loss::distance,
};

/// A row is a suspect if it lies this many median distances from its local median: 3.5 standard
/// deviations.
const FAR: f64 = 5.2;
/// The narrowest running median, and the factor from each to the next.
const NARROWEST: usize = 5;
const WIDENING: usize = 3;
/// Data count as exact if their noise is below the first share of their range. Their noise is then taken to
/// be the second share.
const EXACT: (f64, f64) = (1e-6, 1e-3);
/// The most values in one median. A wider window is sampled.
const SAMPLED: usize = 45;

impl Suspects<'_> {
    /// Starts for the search along a curve: the rows kept by running medians of growing width. A width gives
    /// a start only if it finds a run of outliers too long for the width before.
    pub(crate) fn by_running_medians(&self) -> Vec<Vec<bool>> {
        let (data, m) = (self.data, self.data.len());
        if m < NARROWEST {
            return Vec::new();
        }
        let noise = self.noise_among(&|_| true);
        let (mut starts, mut found) = (Vec::new(), 0);
        let widest = (2 * m / 3) | 1;
        let widths = std::iter::successors(Some(NARROWEST), |&width| {
            (width < widest).then(|| widest.min(width * WIDENING))
        });
        for width in widths {
            let mut guesses = self.running_median(&data.y, width);
            let kept = self.near(&guesses, noise, &|_| true);
            if runs(&kept, |a, b| a == b).any(|run| !kept[run.start] && 2 * run.len() > found) {
                // Many outliers inflate the scale and shift the medians. So replace the suspects by their
                // medians, and judge again.
                for i in (0..m).filter(|&i| kept[i]) {
                    guesses[i * data.columns..][..data.columns].copy_from_slice(data.row(i));
                }
                starts.push(self.near(
                    &self.running_median(&guesses, width),
                    self.noise_among(&|i| kept[i]),
                    &|i| kept[i],
                ));
            }
            found = width;
        }
        // A stuck sensor shows as a run of equal values with a jump at each end, whatever its length.
        let mut kept = starts.first().cloned().unwrap_or_else(|| vec![true; m]);
        let jumps = |i: usize| i == 0 || i == m || self.step(i) > FAR * noise;
        self.equal_runs()
            .into_iter()
            .filter(|run| 2 * run.len() < m && jumps(run.start) && jumps(run.end))
            .for_each(|run| kept[run].fill(false));
        starts.push(kept);
        starts
    }

    /// The rows that one pass of the narrowest running median keeps.
    pub(crate) fn by_narrow_median(&self) -> Vec<bool> {
        self.near(
            &self.running_median(&self.data.y, NARROWEST),
            self.noise_among(&|_| true),
            &|_| true,
        )
    }

    /// The noise level to assume for data that show none, such as a simulated peak; 0 for other data. Without
    /// it, rejecting any row could pay for itself by fitting all the others to a few more digits.
    pub(crate) fn noise_of_exact_data(&self) -> f64 {
        let (data, m) = (self.data, self.data.len());
        let mut values: Vec<f64> = evenly(m, 4096).map(|i| data.row(i)[0]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        // The two least and the two greatest values may be codes for missing data, such as −9999.
        let range =
            if values.len() > NARROWEST { values[values.len() - 3] - values[2] } else { 0.0 };
        let range = range * usual(m, |_| true, |i| data.weight(i).sqrt());
        if self.noise_among(&|_| true) < EXACT.0 * range { EXACT.1 * range } else { 0.0 }
    }

    /// The weighted distance of row i from the one before.
    fn step(&self, i: usize) -> f64 {
        let data = self.data;
        distance(data.row(i - 1), data.row(i)) * data.weight(i).min(data.weight(i - 1)).sqrt()
    }

    /// The median size of the noise, from the steps between consecutive rows for which `counts` is true.
    fn noise_among(&self, counts: &dyn Fn(usize) -> bool) -> f64 {
        usual(self.data.len() - 1, |i| counts(i) && counts(i + 1), |i| self.step(i + 1))
            / 2.0_f64.sqrt()
    }

    /// Whether each row lies within `FAR` median distances of its guess. The median is over the rows for
    /// which `counts` is true, and is at least `least`.
    pub(crate) fn near(
        &self,
        guesses: &[f64],
        least: f64,
        counts: &dyn Fn(usize) -> bool,
    ) -> Vec<bool> {
        let data = self.data;
        let apart =
            |(i, guess): (usize, &[f64])| distance(data.row(i), guess) * data.weight(i).sqrt();
        let distances: Vec<f64> =
            guesses.chunks_exact(data.columns).enumerate().map(apart).collect();
        let usual =
            usual(data.len(), counts, |i| distances[i]).max(least).max(0.675 * self.least_sigma);
        let rounding = |i: usize| self.steps.get(i).unwrap_or(&0.0) * data.weight(i).sqrt();
        distances
            .iter()
            .enumerate()
            .map(|(i, &own)| own <= (FAR * usual).max(2.0 * rounding(i)))
            .collect()
    }

    /// The median of each column over a window round each row, which is mirrored at the ends.
    fn running_median(&self, y: &[f64], width: usize) -> Vec<f64> {
        let (data, last, columns) = (self.data, self.data.len() - 1, self.data.columns);
        let (count, block) = (width.min(SAMPLED), width.div_ceil(NARROWEST));
        let (mut medians, mut window) = (vec![0.0; data.y.len()], vec![0.0; count]);
        for (b, rows) in medians.chunks_mut(block * columns).enumerate() {
            let middle = b * block + rows.len() / columns / 2;
            for k in 0..columns {
                for (s, value) in window.iter_mut().enumerate() {
                    let i = (middle + s * (width - 1) / (count - 1)).abs_diff(width / 2);
                    *value = y[(last - last.abs_diff(i).min(last)) * columns + k];
                }
                let own = median(&mut window);
                rows[k..].iter_mut().step_by(columns).for_each(|value| *value = own);
            }
        }
        medians
    }
}

/// The median `size` of the rows below m for which `counts` is true, from a sample of them.
fn usual(m: usize, counts: impl Fn(usize) -> bool, size: impl Fn(usize) -> f64) -> f64 {
    let mut sizes: Vec<f64> = evenly(m, 4096).filter(|&i| counts(i)).map(size).collect();
    if sizes.is_empty() { 0.0 } else { median(&mut sizes) }
}
