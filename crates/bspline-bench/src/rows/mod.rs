//! The workloads. Each times our call, and then has its peers do the same job.

mod automatic;
mod bands;
mod evaluation;
mod fourier;
mod interpolation;
mod least_squares;
mod models;
mod motion;
mod smoothing;
mod surfaces;

use crate::{
    Result,
    inputs::Spacing,
    measure::SHORT_ROUNDS,
    peers::Answer,
    table::{self, Line},
};
use nalgebra_bspline::{Complex, nalgebra::Vector3};

pub(crate) use interpolation::by_interpn;

pub(crate) type Row = fn(&mut Bench) -> Result;

pub(crate) const ROWS: &[(&str, Row)] = &[
    ("1", |b| {
        evaluation::batch::<f64, 4, f64>(
            b,
            "1. Evaluation, sorted",
            Case { target: 5.0, ..Case::SORTED },
        )
    }),
    ("2", |b| {
        evaluation::batch::<f64, 4, f64>(
            b,
            "2. Evaluation, random",
            Case { target: 8.0, ..Case::RANDOM },
        )
    }),
    ("3", evaluation::single),
    ("4a", |b| {
        least_squares::open::<f64, 4, f64>(
            b,
            "4a. Least squares, sorted",
            Case { target: 30.0, ..Case::SORTED },
        )
    }),
    ("4b", least_squares::even),
    ("5", |b| {
        least_squares::open::<f64, 4, f64>(
            b,
            "5. Least squares, unsorted",
            Case { target: 8.0, ..Case::RANDOM },
        )
    }),
    ("6", least_squares::periodic),
    ("7", interpolation::line),
    ("8a", bands::cholesky),
    ("8b", |b| bands::lu(b, "8b. Band LU, no row exchanges", 3, 8.0)),
    ("8c", |b| bands::lu(b, "8c. Band LU, random entries", 3, 0.0)),
    ("9", smoothing::adaptive),
    ("10", smoothing::automatic),
    ("11", fourier::coefficients),
    ("12a", |b| fourier::toeplitz(b, "12a. Toeplitz solve, complex", true)),
    ("12b", |b| fourier::toeplitz(b, "12b. Toeplitz solve, real", false)),
    ("13a", |b| interpolation::grid(b, false)),
    ("13b", |b| interpolation::grid(b, true)),
    ("14a", |b| automatic::sine(b, "14a", 20, false, 1.0)),
    ("14b", |b| automatic::sine(b, "14b", 100, false, 1.0)),
    ("14c", |b| automatic::sine(b, "14c", 1000, false, 1.0)),
    ("14d", |b| automatic::sine(b, "14d", 10_000, false, 1.0)),
    ("14e", |b| automatic::sine(b, "14e", 100_000, false, 25.0)),
    ("15a", |b| automatic::sine(b, "15a", 100, true, 3.0)),
    ("15b", |b| automatic::sine(b, "15b", 1000, true, 3.0)),
    ("15c", |b| automatic::sine(b, "15c", 10_000, true, 3.0)),
    ("15d", |b| automatic::sine(b, "15d", 100_000, true, 3.0)),
    ("16", least_squares::by_qr),
    ("17", automatic::standard_errors),
    ("18a", |b| automatic::noise(b, "18a. `robust`", "scat")),
    ("18b", |b| automatic::noise(b, "18b. `correlated_noise`", "bam")),
    ("18c", |b| automatic::noise(b, "18c. `varying_noise`", "gaulss")),
    ("18d", |b| automatic::noise(b, "18d. `quantile`", "rqss")),
    ("18e", |b| automatic::noise(b, "18e. `smooth_counts`", "poisson")),
    ("19a", |b| surfaces::table::<2>(b, "19a. Cubic table, 256²", 256, false)),
    ("19b", |b| surfaces::table::<3>(b, "19b. Cubic table, 16³", 16, false)),
    ("19c", |b| surfaces::table::<2>(b, "19c. With the gradient, 256²", 256, true)),
    ("19d", |b| surfaces::table::<3>(b, "19d. With the gradient, 16³", 16, true)),
    ("20a", |b| surfaces::least_squares(b, "20a. Scattered least squares", 100_000, 27, 100.0)),
    ("20b", |b| surfaces::automatic(b, "20b. `smooth_scattered`", 20_000, 2.0)),
    ("21a", |b| motion::rotations(b, "21a. Rotation spline, building", 1000, false)),
    ("21b", |b| motion::rotations(b, "21b. Rotation spline, evaluation", 1000, true)),
    ("22", interpolation::makima),
    ("23", interpolation::inverse),
    ("29a", |b| models::afterwards(b, "29a. `estimate` of an integral", false)),
    ("29b", |b| models::afterwards(b, "29b. `simultaneous_factor`", true)),
    ("30", models::bins),
    ("31", models::season),
    ("32", models::density),
    ("33a", |b| bands::eigenpairs(b, "33a. Ten eigenpairs of 1,000", 1000)),
    ("33b", |b| bands::eigenpairs(b, "33b. Ten eigenpairs of 10⁵", 100_000)),
    ("35", bands::gram),
];

pub(crate) struct Bench {
    /// A factor on the size of the workload.
    pub(crate) scale: usize,
    with_peers: bool,
    pub(crate) lines: Vec<Line>,
    /// The number of points in the last workload.
    pub(crate) points: usize,
}

impl Bench {
    pub(crate) fn with_peers() -> Self {
        Self { with_peers: true, ..Self::alone(1) }
    }

    pub(crate) fn alone(scale: usize) -> Self {
        Self { scale, with_peers: false, lines: Vec::new(), points: 0 }
    }

    /// Records our time, and those of the peers if they are wanted.
    fn record(
        &mut self,
        name: &str,
        points: usize,
        seconds: f64,
        target: f64,
        peers: impl FnOnce() -> Result<Vec<Answer>>,
    ) -> Result {
        let per_point = |seconds: f64| seconds * 1e9 / points as f64;
        let answers = if self.with_peers { peers()? } else { Vec::new() };
        let peers = answers.into_iter().map(|peer| (peer.name, per_point(peer.seconds)));
        self.lines.push(Line::new(name, per_point(seconds), peers, target));
        self.points = points;
        Ok(())
    }
}

/// The inputs of an evaluation or a fit.
#[derive(Clone, Copy)]
struct Case {
    sorted: bool,
    /// One point in so many is out of place.
    stray: usize,
    spacing: Spacing,
    coefficients: usize,
    points: usize,
    /// The points in one call, if not all.
    batch: Option<usize>,
    /// The standard deviation of the noise, in a fit.
    noise: f64,
    target: f64,
}

impl Case {
    const SORTED: Self = Self {
        sorted: true,
        stray: 0,
        spacing: Spacing::Jittered,
        coefficients: 1000,
        points: 1_000_000,
        batch: None,
        noise: 0.1,
        target: 1.0,
    };
    const RANDOM: Self = Self { sorted: false, ..Self::SORTED };

    fn arrange(&self, random: Vec<f64>) -> Vec<f64> {
        let mut x =
            if self.sorted { crate::inputs::sorted(random.clone()) } else { return random };
        if self.stray > 0 {
            (0..x.len()).step_by(self.stray).for_each(|i| x[i] = random[i]);
        }
        x
    }
}

/// Rows 1, 2 and 4 with other types, orders, knots and sizes.
pub(crate) fn variations() -> Result {
    table::print("Variations", &table::in_rounds(SHORT_ROUNDS, vary_once)?);
    Ok(())
}

fn vary_once() -> Result<Vec<Line>> {
    let mut bench = Bench::with_peers();
    let b = &mut bench;
    macro_rules! vary {
        ($name:literal, $t:ty, $k:literal, $v:ty $(, $field:ident: $value:expr)*) => {
            let case = Case { $($field: $value,)* ..Case::SORTED };
            evaluation::batch::<$t, $k, $v>(b, concat!($name, ": sorted"), case)?;
            evaluation::batch::<$t, $k, $v>(b, concat!($name, ": random"), Case { sorted: false, ..case })?;
            if case.batch.is_none() {
                let points = case.points.max(10 * case.coefficients);
                least_squares::open::<$t, $k, $v>(b, concat!($name, ": fit"), Case { points, ..case })?;
            }
        };
    }
    vary!("f32", f32, 4, f32);
    vary!("Complex", f64, 4, Complex<f64>);
    vary!("3-vectors", f64, 4, Vector3<f64>);
    vary!("Order 2", f64, 2, f64);
    vary!("Order 6", f64, 6, f64);
    vary!("Order 10", f64, 10, f64);
    vary!("Order 14", f64, 14, f64);
    vary!("Uniform knots", f64, 4, f64, spacing: Spacing::Uniform);
    vary!("Random knots", f64, 4, f64, spacing: Spacing::Random);
    vary!("Graded knots", f64, 4, f64, spacing: Spacing::Graded);
    vary!("Batches of 16", f64, 4, f64, batch: Some(16));
    vary!("10 coefficients", f64, 4, f64, coefficients: 10);
    vary!("10⁶ coefficients", f64, 4, f64, coefficients: 1_000_000);
    evaluation::batch::<f64, 4, f64>(b, "Sorted but for 1%", Case { stray: 100, ..Case::SORTED })?;
    least_squares::open::<f64, 4, f64>(b, "No noise: fit", Case { noise: 0.0, ..Case::SORTED })?;
    bands::impulse(b)?;
    for side in [1, 2, 7] {
        bands::lu(b, &format!("Band LU, {side} on each side"), side, 16.0)?;
    }
    Ok(bench.lines)
}
