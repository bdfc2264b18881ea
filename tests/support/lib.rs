//! What the tests share: reference data, seeded inputs and comparisons.

use nalgebra_bspline::{Real, Spline, SplineBasis, nalgebra::convert};
use proptest::test_runner::{Config, RngSeed};
use rand::{Rng, SeedableRng, rngs::StdRng};
use serde_json::Value as Json;

/// The programs in the manual, as doctests. Those of the pages in `nalgebra_bspline::guide` are tested there.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/storage.md")]
struct Manual;

/// The precision of `f64`.
pub const EPS: f64 = f64::EPSILON;

/// The result of a test.
pub type Outcome = Result<(), nalgebra_bspline::Error>;

/// A file of `reference/`.
pub fn reference(name: &str) -> Json {
    let path = format!("{}/reference/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

/// All the numbers in nested lists.
pub fn numbers(json: &Json) -> Vec<f64> {
    json.as_array()
        .map_or_else(|| vec![number(json)], |list| list.iter().flat_map(numbers).collect())
}

/// One number.
pub fn number(json: &Json) -> f64 {
    json.as_f64().unwrap()
}

/// One count.
pub fn integer(json: &Json) -> usize {
    json.as_u64().unwrap() as usize
}

/// The items of a list, which must not be empty.
pub fn items(json: &Json) -> &[Json] {
    json.as_array().filter(|list| !list.is_empty()).unwrap()
}

/// The columns of a CSV file with a header.
pub fn columns<const N: usize>(csv: &str) -> [Vec<f64>; N] {
    std::array::from_fn(|j| {
        csv.lines().skip(1).map(|line| line.split(',').nth(j).unwrap().parse().unwrap()).collect()
    })
}

/// Asserts |actual − expected| ≤ tolerance.
#[track_caller]
pub fn close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual:e} is not within {tolerance:e} of {expected:e}"
    );
}

/// Asserts that two lists agree to `relative` times the largest expected entry. That says little
/// of small entries: for numbers of unlike size use [`each_close`].
#[track_caller]
pub fn all_close(actual: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(actual.len(), expected.len());
    let size = expected.iter().fold(0.0_f64, |size, e| size.max(e.abs()));
    for (&a, &e) in actual.iter().zip(expected) {
        close(a, e, relative * size);
    }
}

/// Asserts that each entry is within `relative` times its own expected value.
#[track_caller]
pub fn each_close(actual: &[f64], expected: &[f64], relative: f64) {
    assert_eq!(actual.len(), expected.len());
    for (&a, &e) in actual.iter().zip(expected) {
        close(a, e, relative * e.abs());
    }
}

/// n even points, from a to b exactly.
pub fn linspace(a: f64, b: f64, n: usize) -> Vec<f64> {
    (0..n).map(|i| if i + 1 == n { b } else { a + (b - a) * i as f64 / (n - 1) as f64 }).collect()
}

/// f at each point.
pub fn map<V>(x: &[f64], f: impl FnMut(f64) -> V) -> Vec<V> {
    x.iter().copied().map(f).collect()
}

/// A seeded proptest run. `BSPLINE_TEST_SCALE` multiplies the number of cases.
pub fn cases(count: u32) -> Config {
    let scale = std::env::var("BSPLINE_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    Config {
        cases: count * scale,
        rng_seed: RngSeed::Fixed(1972),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Seeded random inputs.
#[derive(Debug)]
pub struct Random(pub StdRng);

impl Random {
    /// From a seed.
    pub fn new(seed: u64) -> Self {
        Self(StdRng::seed_from_u64(seed))
    }

    /// Uniform on [a, b).
    pub fn uniform(&mut self, a: f64, b: f64) -> f64 {
        self.0.random_range(a..b)
    }

    /// Uniform on 0..n.
    pub fn below(&mut self, n: usize) -> usize {
        self.0.random_range(0..n)
    }

    /// Standard normal.
    pub fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    /// n numbers, uniform on [a, b).
    pub fn list(&mut self, n: usize, a: f64, b: f64) -> Vec<f64> {
        (0..n).map(|_| self.uniform(a, b)).collect()
    }

    /// f at each point, with normal noise.
    pub fn noisy(&mut self, x: &[f64], sigma: f64, f: impl Fn(f64) -> f64) -> Vec<f64> {
        map(x, |x| f(x) + sigma * self.normal())
    }

    /// Breakpoints from 0 to 1, each moved by up to 40% of the spacing.
    pub fn breakpoints(&mut self, intervals: usize) -> Vec<f64> {
        let jittered = |i: usize| {
            i as f64 + if i.is_multiple_of(intervals) { 0.0 } else { self.uniform(-0.4, 0.4) }
        };
        (0..=intervals).map(jittered).map(|x| x / intervals as f64).collect()
    }

    /// A basis on [0, 1] with up to 8 intervals: clamped, periodic, with multiple knots, or with
    /// knots beyond its ends.
    pub fn basis<T: Real, const K: usize>(&mut self) -> SplineBasis<T, K> {
        let intervals = 1 + self.below(8);
        let breakpoints: Vec<T> = map(&self.breakpoints(intervals), convert);
        let continuity: Vec<usize> = (1..intervals).map(|_| self.below(K)).collect();
        let periodic = SplineBasis::periodic(&breakpoints).unwrap();
        match self.below(4) {
            0 => SplineBasis::clamped(&breakpoints).unwrap(),
            1 => SplineBasis::from_continuity(&breakpoints, &continuity).unwrap(),
            2 => SplineBasis::from_knots(periodic.knots().to_vec()).unwrap(),
            _ => periodic,
        }
    }

    /// A spline on such a basis, with coefficients in [−1, 1).
    pub fn spline<T: Real, const K: usize>(&mut self) -> Spline<T, K> {
        let basis = self.basis();
        Spline::new(basis.clone(), map(&self.list(basis.dim(), -1.0, 1.0), convert)).unwrap()
    }
}
