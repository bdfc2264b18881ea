//! Every fitting call at the sizes that most users have, beside its fastest peer.

mod exact;
mod noisy;
mod several;

use crate::{
    Result,
    inputs::{Inputs, Spacing, map},
    measure::{SHORT_ROUNDS, timed},
    peers::{self, Answer, checked},
    table::{Line, header, in_rounds, ranged, rounded},
};

const SIZES: [usize; 3] = [10, 100, 1000];
const NOISE: f64 = 0.1;

/// The tolerance where the peer makes the same spline.
const SAME: f64 = 1e-8;
/// The tolerance where it makes its own estimate of the same function, whose size is 1.
const ALIKE: f64 = 5.0 * NOISE;

/// The data of one size, and the comparisons made on them so far.
struct Sweep {
    x: Vec<f64>,
    y: Vec<f64>,
    /// The same function as a path, whose noise is a tenth of its steps.
    heights: Vec<f64>,
    /// Where curves are compared: between the sites, and away from the ends.
    at: Vec<f64>,
    /// The answers of `small.py`, each named `job: peer`.
    python: Vec<Answer>,
    lines: Vec<Line>,
}

impl Sweep {
    fn new(m: usize) -> Result<Self> {
        let mut inputs = Inputs::new();
        let x = inputs.breakpoints(m - 1, Spacing::Jittered);
        let y = inputs.noisy(&map(&x, |x| (4.0 * x).sin()), NOISE);
        let heights = inputs.noisy(&map(&x, |x| (4.0 * x).sin()), NOISE / m as f64);
        let at = (0..9).map(|i| 0.3 + 0.05 * f64::from(i)).collect();
        let mut sweep = Self { x, y, heights, at, python: Vec::new(), lines: Vec::new() };
        let plane = several::Plane::new(m);
        let arrays = [
            ("x", &sweep.x[..]),
            ("y", &sweep.y),
            ("heights", &sweep.heights),
            ("at", &sweep.at),
            ("axis", &plane.axis),
            ("cells", &plane.cells),
            ("points", plane.points.as_flattened()),
            ("values", &plane.values),
        ];
        let numbers = [NOISE, sweep.intervals() as f64, plane.intervals as f64];
        sweep.python = peers::python("small.py", "all", &numbers, &arrays)?;
        Ok(sweep)
    }

    /// The intervals of a fit on fixed knots: a power of two, which splinefit's spacing hits exactly.
    fn intervals(&self) -> usize {
        (self.x.len().isqrt() - 1).next_power_of_two()
    }

    /// What the Python peers made of a job.
    fn scipy(&self, job: &str) -> Vec<Answer> {
        let of_job = |answer: &Answer| {
            let name = answer.name.strip_prefix(job)?.strip_prefix(": ")?;
            Some(Answer::new(name, answer.seconds, answer.values.clone()))
        };
        self.python.iter().filter_map(of_job).collect()
    }

    /// R's fitted values at the sites, unless it refuses so few points.
    fn r(&self, method: &str, y: &[f64]) -> Result<Vec<Answer>> {
        let mut answers = peers::r(method, y.len(), &self.x, y, true)?;
        answers.iter_mut().for_each(|answer| answer.values.truncate(y.len()));
        answers.retain(|answer| answer.values.iter().all(|value| value.is_finite()));
        Ok(answers)
    }

    /// Times our call, and checks the peers against the values that `view` takes from its result.
    fn compare<X>(
        &mut self,
        name: &str,
        mut call: impl FnMut() -> std::result::Result<X, nalgebra_bspline::Error>,
        view: impl Fn(&X) -> Vec<f64>,
        (answers, tolerance): (Vec<Answer>, f64),
    ) -> Result {
        let ours = timed(&mut call).0;
        let answers = checked(answers, &view(&call()?), tolerance)
            .map_err(|error| format!("{name}, {} points: {error}", self.x.len()))?;
        self.lines.push(Line::new(
            name,
            ours,
            answers.into_iter().map(|peer| (peer.name, peer.seconds)),
            1.0,
        ));
        Ok(())
    }
}

pub(crate) fn report() -> Result {
    let mut sizes = Vec::new();
    for m in SIZES {
        sizes.push(in_rounds(SHORT_ROUNDS, || {
            let mut sweep = Sweep::new(m)?;
            exact::calls(&mut sweep)?;
            noisy::calls(&mut sweep)?;
            several::calls(&mut sweep)?;
            Ok(sweep.lines)
        })?);
    }
    let title = "Small sizes: our microseconds, and the speed-up over the fastest peer";
    header(title, &["Call", "10 points", "100", "1,000"]);
    let cell = |line: &Line| match line.speed_up() {
        Some((peer, ratios)) => {
            let lost = if ratios[1] < 1.0 { ", **slower**" } else { "" };
            format!("{}: {} {peer}{lost}", rounded(1e6 * line.time()), ranged(ratios))
        }
        None => format!("{}: no peer", rounded(1e6 * line.time())),
    };
    for (i, line) in sizes[0].iter().enumerate() {
        let cells: Vec<String> = sizes.iter().map(|lines| cell(&lines[i])).collect();
        println!("| {} | {} |", line.name, cells.join(" | "));
    }
    Ok(())
}
