//! The nearest minimum of a score over several ln λ, for fits whose trials are expensive.
//!
//! A sweep first moves all the λ together. It then probes each contrast, one λ against the rest, and
//! searches along the sum of the moves that their parabolas suggest. All are probed from one point, so
//! no λ is favoured by its place in the list, and symmetric data keep equal λ.

use super::minimise::vertex;

const MAX_SWEEPS: usize = 12;
/// The distance of the first probes.
const PROBE: f64 = 0.7;
/// The longest move along a contrast, in probe distances.
const LONGEST_MOVE: f64 = 3.0;
/// The most doublings of a step in a line search, which is enough to reach any λ.
const MAX_DOUBLINGS: usize = 7;

/// A list of ln λ with its score.
#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) at: Vec<f64>,
    pub(crate) score: f64,
}

/// A line search from `start`, a place and its score, which returns the best such pair. It brackets a minimum
/// by doubling steps, and tries the vertex of the parabola through the bracket. A gain of less than the
/// `tolerance` is not pursued.
pub fn downhill(
    start: (f64, f64),
    step: f64,
    tolerance: f64,
    score: &mut dyn FnMut(f64) -> f64,
) -> (f64, f64) {
    let mut best = start;
    let mut probe = |t: f64| {
        let point = (t, score(t));
        best = if point.1 < best.1 - 1e-7 { point } else { best };
        point
    };
    let (mut behind, mut middle) = (probe(start.0 + step), start);
    if behind.1 < middle.1 {
        (behind, middle) = (middle, behind);
    }
    let mut ahead = probe(2.0 * middle.0 - behind.0);
    for _ in 0..MAX_DOUBLINGS {
        if !(ahead.1 < middle.1 - 0.1 * tolerance) {
            break;
        }
        (behind, middle, ahead) = (middle, ahead, probe(3.0 * ahead.0 - 2.0 * middle.0));
    }
    let least = vertex([middle, behind, ahead]);
    let slope = |to: (f64, f64)| (to.1 - middle.1) / (to.0 - middle.0);
    let curvature = (slope(ahead) - slope(behind)) / (ahead.0 - behind.0);
    if ahead.1 >= middle.1 && curvature * (least - middle.0).powi(2) > 0.3 * tolerance {
        probe(least);
    }
    best
}

/// Scores a list of ln λ. It may move the point to the nearest one that it can score.
type Trial<'a> = &'a mut dyn FnMut(&[f64]) -> Point;

fn moved(from: &[f64], direction: &[f64], t: f64) -> Vec<f64> {
    from.iter().zip(direction).map(|(at, d)| at + t * d).collect()
}

fn along(start: Point, direction: &[f64], step: f64, tolerance: f64, trial: Trial) -> Point {
    let mut best = start.clone();
    downhill((0.0, start.score), step, tolerance, &mut |t| {
        let next = trial(&moved(&start.at, direction, t));
        let score = next.score;
        if score < best.score - 1e-7 {
            best = next;
        }
        score
    });
    best
}

/// The sum of the moves that the contrasts suggest, and the gain that they promise.
fn across(
    centre: &Point,
    open: &[usize],
    step: f64,
    tolerance: f64,
    trial: Trial,
) -> (Vec<f64>, f64) {
    let (n, mut sum, mut gain) = (open.len() as f64, vec![0.0; centre.at.len()], 0.0);
    // With two λ, the two contrasts are opposites, so one probe serves.
    let (axes, share) = if open.len() == 2 { (&open[..1], 1.0) } else { (open, (n - 1.0) / n) };
    for &axis in axes {
        let mut contrast = vec![0.0; sum.len()];
        open.iter().for_each(|&a| contrast[a] = if a == axis { 1.0 } else { -1.0 / (n - 1.0) });
        let [below, above] = [-step, step].map(|t| trial(&moved(&centre.at, &contrast, t)).score);
        let (slope, bend) = (0.5 * (above - below), above + below - 2.0 * centre.score);
        if slope.is_finite() {
            let probes = -slope / bend.max(slope.abs() / LONGEST_MOVE).max(0.1 * tolerance);
            sum = moved(&sum, &contrast, share * probes * step);
            gain -= 0.5 * share * slope * probes;
        }
    }
    (sum, gain)
}

/// Moves the entries of `start` that `open` lists to the nearest minimum, to within about `tolerance` in
/// score.
pub(crate) fn descend(start: Point, open: &[usize], tolerance: f64, trial: Trial) -> Point {
    let together: Vec<f64> = (0..start.at.len()).map(|a| f64::from(open.contains(&a))).collect();
    let (mut best, is_fine) = (start, tolerance < 0.01);
    for sweep in 0..MAX_SWEEPS {
        let step = PROBE * if is_fine { 0.5_f64.powi(sweep.min(6) as i32) } else { 1.0 };
        let before = best.clone();
        best = along(best, &together, step, tolerance, trial);
        if open.len() > 1 {
            let (direction, promise) = across(&best, open, step, tolerance, trial);
            if promise > 0.3 * tolerance {
                best = along(best, &direction, 1.0, tolerance, trial);
            }
        }
        let net = moved(&best.at, &before.at, -1.0);
        let is_far = net.iter().any(|change| change.abs() > 1.0);
        // Near the minimum the directions hardly interact, so a short move is also the last.
        if !(before.score - best.score > tolerance) || !(is_far || is_fine) {
            break;
        }
        if is_far && open.len() > 1 {
            best = along(best, &net, 0.5, tolerance, trial);
        }
    }
    best
}
