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
/// Data are exact if their noise is less than the first share of their range, and are then given
/// the second.
const EXACT: (f64, f64) = (1e-6, 1e-3);
/// The most values in one median. A wider window is sampled.
const SAMPLED: usize = 45;

impl Suspects<'_> {
    /// The rows along a curve that running medians of growing width would keep. A wide one counts
    /// only if it finds a run that the one before could not.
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
                // Many outliers inflate the first scale and shift the first medians.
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
        // A stuck run of any length shows by the jumps at its ends.
        let mut kept = starts.first().cloned().unwrap_or_else(|| vec![true; m]);
        let jumps = |i: usize| i == 0 || i == m || self.step(i) > FAR * noise;
        self.equal_runs()
            .into_iter()
            .filter(|run| 2 * run.len() < m && jumps(run.start) && jumps(run.end))
            .for_each(|run| kept[run].fill(false));
        starts.push(kept);
        starts
    }

    /// Those that the narrowest keeps, at a first look.
    pub(crate) fn by_narrow_median(&self) -> Vec<bool> {
        self.near(
            &self.running_median(&self.data.y, NARROWEST),
            self.noise_among(&|_| true),
            &|_| true,
        )
    }

    /// The noise that the search takes data to have if they show none, as most rows of a simulated
    /// peak do. Any row could otherwise be given up for a few more digits at all the others.
    pub(crate) fn noise_of_exact_data(&self) -> f64 {
        let (data, m) = (self.data, self.data.len());
        let mut values: Vec<f64> = evenly(m, 4096).map(|i| data.row(i)[0]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        // The two values at each end may be sentinels.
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

    /// The median size of the noise, from the steps between the rows that count.
    fn noise_among(&self, counts: &dyn Fn(usize) -> bool) -> f64 {
        usual(self.data.len() - 1, |i| counts(i) && counts(i + 1), |i| self.step(i + 1))
            / 2.0_f64.sqrt()
    }

    /// Whether each row lies near a guess at its value. The rows that `count` give the usual
    /// distance, which is at least `least`.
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

/// The median size of those among m rows that count, from a sample of them.
fn usual(m: usize, counts: impl Fn(usize) -> bool, size: impl Fn(usize) -> f64) -> f64 {
    let mut sizes: Vec<f64> = evenly(m, 4096).filter(|&i| counts(i)).map(size).collect();
    if sizes.is_empty() { 0.0 } else { median(&mut sizes) }
}
