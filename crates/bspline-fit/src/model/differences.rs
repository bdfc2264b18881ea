//! The B-spline coefficients of a derivative, by repeated differences (de Boor's (14)), with the domain
//! as the unit of length.

use bspline_core::{
    Error, Real,
    internal::{Knots, check, to_f64},
};

pub(super) struct Differences {
    t: Vec<f64>,
    order: usize,
    dim: usize,
    periodic: bool,
}

impl Differences {
    pub(super) fn new<T: Real>(knots: &Knots<T>) -> Self {
        let share = |&t: &T| (to_f64(t) - to_f64(knots.start)) / to_f64(knots.end - knots.start);
        Self {
            t: knots.t.iter().map(share).collect(),
            order: knots.order,
            dim: knots.dim(),
            periodic: knots.periodic,
        }
    }

    /// What the difference of coefficients i and i + 1 of derivative r − 1 is divided by.
    fn width(&self, r: usize, i: usize) -> f64 {
        (self.t[i + self.order] - self.t[i + r]) / (self.order - r) as f64
    }

    /// Each coefficient of derivative q, as a first index and weights on the spline's own.
    pub(super) fn rows(&self, q: usize) -> Result<Vec<(usize, Vec<f64>)>, Error> {
        check::integer("the derivative of a shape", q, "less than the order", q < self.order)?;
        let mut rows = vec![vec![1.0]; self.t.len() - self.order];
        for r in 1..=q {
            let reason = "a knot repeats so often that the bounded derivative does not exist there";
            check::compatible((0..rows.len() - 1).all(|i| self.width(r, i) > 0.0), reason)?;
            let difference = |(i, pair): (usize, &[Vec<f64>])| {
                let (before, after) = (pair[0].iter().chain(&[0.0]), [0.0].iter().chain(&pair[1]));
                after.zip(before).map(|(a, b)| (a - b) / self.width(r, i)).collect()
            };
            rows = rows.windows(2).enumerate().map(difference).collect();
        }
        // In a short period a row meets itself.
        let folded = |row: Vec<f64>| {
            (0..row.len().min(self.dim)).map(|j| row[j..].iter().step_by(self.dim).sum()).collect()
        };
        let rows = rows.into_iter().take(if self.dim > 1 { self.dim } else { 0 });
        Ok(rows.map(folded).enumerate().collect())
    }

    /// Adds the q-fold sum of what brings derivative q within its bounds.
    pub(super) fn clamp(&self, q: usize, (low, high): (f64, f64), c: &mut [f64]) {
        let repeats = if self.periodic { q } else { 0 };
        let mut d: Vec<f64> = c.iter().cycle().take(c.len() + repeats).copied().collect();
        // Beyond its rounding, which the sums would pile up.
        let mut noise: Vec<f64> = d.iter().map(|c| 4.0 * f64::EPSILON * (1.0 + c.abs())).collect();
        for r in 1..=q {
            d = (1..d.len()).map(|i| (d[i] - d[i - 1]) / self.width(r, i - 1)).collect();
            noise = (1..noise.len())
                .map(|i| (noise[i] + noise[i - 1]) / self.width(r, i - 1))
                .collect();
        }
        let mut change: Vec<f64> = d
            .iter()
            .zip(noise)
            .map(|(d, noise)| d.max(low - noise).min(high + noise) - d)
            .collect();
        for r in (1..=q).rev() {
            let mut sum = 0.0;
            let next = |(i, step): (usize, f64)| {
                sum += step * self.width(r, i);
                sum
            };
            change = [0.0].into_iter().chain(change.into_iter().enumerate().map(next)).collect();
        }
        // A change past the last coefficient of a period falls on the first.
        change.into_iter().enumerate().for_each(|(i, change)| c[i % self.dim] += change);
    }
}
