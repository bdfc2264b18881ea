//! Seeded inputs.

use nalgebra_bspline::{
    Real, Value,
    nalgebra::{convert, convert_unchecked},
};
use rand::{Rng, SeedableRng, rngs::StdRng};

/// Where breakpoints lie on [0, 1].
#[derive(Clone, Copy, PartialEq)]
pub enum Spacing {
    /// Moved by up to 40% of their spacing.
    Jittered,
    Uniform,
    /// Growing geometrically, by a factor of 10⁶ in all.
    Graded,
    Random,
}

pub struct Inputs(StdRng);

impl Inputs {
    pub fn new() -> Self {
        Self::seeded(1972)
    }

    pub fn seeded(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    pub fn poisson(&mut self, mean: f64) -> f64 {
        rand_distr::Poisson::new(mean).map_or(0.0, |counts| self.0.sample(counts))
    }

    pub fn uniform(&mut self, n: usize, low: f64, high: f64) -> Vec<f64> {
        (0..n).map(|_| self.0.random_range(low..high)).collect()
    }

    pub fn noisy(&mut self, values: &[f64], sigma: f64) -> Vec<f64> {
        values
            .iter()
            .map(|v| v + sigma * self.0.sample::<f64, _>(rand_distr::StandardNormal))
            .collect()
    }

    pub fn breakpoints(&mut self, intervals: usize, spacing: Spacing) -> Vec<f64> {
        let n = intervals as f64;
        let place = |i: usize| match spacing {
            Spacing::Jittered => (i as f64 + self.0.random_range(-0.4..0.4)) / n,
            Spacing::Uniform => i as f64 / n,
            Spacing::Graded => (1e6_f64.powf(i as f64 / n) - 1.0) / (1e6 - 1.0),
            Spacing::Random => self.0.random(),
        };
        sorted((1..intervals).map(place).chain([0.0, 1.0]).collect())
    }

    /// Random points, each interval being as likely as any other.
    pub fn points(&mut self, m: usize, breakpoints: &[f64]) -> Vec<f64> {
        let place = |s: f64| {
            breakpoints[s as usize]
                + s.fract() * (breakpoints[s as usize + 1] - breakpoints[s as usize])
        };
        self.uniform(m, 0.0, (breakpoints.len() - 1) as f64).into_iter().map(place).collect()
    }
}

pub fn sorted(mut x: Vec<f64>) -> Vec<f64> {
    x.sort_unstable_by(f64::total_cmp);
    x
}

pub fn even(m: usize) -> Vec<f64> {
    (0..m).map(|i| i as f64 / (m - 1) as f64).collect()
}

pub fn map(x: &[f64], f: impl Fn(f64) -> f64) -> Vec<f64> {
    x.iter().map(|&x| f(x)).collect()
}

pub fn doppler(x: f64) -> f64 {
    (x * (1.0 - x)).sqrt() * (2.1 * std::f64::consts::PI / (x + 0.05)).sin()
}

/// Values of any kind from their reals.
pub fn typed<T: Real, V: Value<T>>(reals: &[f64]) -> Vec<V> {
    reals.chunks(V::COMPONENTS).map(|value| V::from_components(|i| convert(value[i]))).collect()
}

/// The inverse of [`typed`].
pub fn reals<T: Real, V: Value<T>>(values: &[V]) -> Vec<f64> {
    values
        .iter()
        .flat_map(|value| {
            (0..V::COMPONENTS).map(|i| convert_unchecked::<T, f64>(value.component(i)))
        })
        .collect()
}

/// Franke's (1979) two hills and a dip, on the unit square.
pub fn franke([x, y]: [f64; 2]) -> f64 {
    let (x, y) = (9.0 * x, 9.0 * y);
    let hill = |a: f64, b: f64, width: f64| (-((x - a).powi(2) + (y - b).powi(2)) / width).exp();
    let slope = (-(x + 1.0).powi(2) / 49.0 - (y + 1.0) / 10.0).exp();
    0.75 * (hill(2.0, 2.0, 4.0) + slope) + 0.5 * hill(7.0, 3.0, 4.0) - 0.2 * hill(4.0, 7.0, 1.0)
}
