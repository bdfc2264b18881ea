//! Minimising a criterion over ln λ, or over several.
//!
//! A criterion can have several minima, and long plateaus at both ends. So the whole range is
//! scanned, in steps that change the degrees of freedom by about the same factor. The best local
//! minima are then refined by parabolas and golden sections (Brent 1973, chapter 5). Several λ are
//! searched in turn, each with the others held.

use bspline_core::Error;

/// What one trial tells the search.
#[derive(Clone, Copy)]
pub(crate) struct Score {
    pub(crate) value: f64,
    pub(crate) dof: f64,
}

/// The values of ln λ that matter.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    pub(crate) floor: f64,
    /// The least, mean and greatest ln λ at which the penalty on a B-spline balances its data.
    pub(crate) balance: [f64; 3],
    pub(crate) ceiling: f64,
    /// The degrees of freedom at the ceiling.
    pub(crate) least_dof: f64,
    /// The scan stops above this many.
    pub(crate) most_dof: f64,
    /// Above this many, a trial counts only while the score keeps falling from its best.
    pub(crate) doubtful_dof: f64,
}

impl Range {
    /// Where a search begins.
    pub(crate) fn start(&self) -> f64 {
        self.balance[1].clamp(self.floor, self.ceiling)
    }
}

/// The change in the logarithm of the degrees of freedom that a step of the scan aims at.
const DOF_STEP: f64 = 0.35;
/// A change in the degrees of freedom too small to matter.
const PLATEAU: f64 = 2e-3;
const REFINED_MINIMA: usize = 3;
/// The most rounds of a search over several λ.
const MAX_SWEEPS: usize = 4;

/// Minimises over several ln λ, and returns them. `score(i, at)` is the score at the values `at`,
/// with the degrees of freedom that λ number i governs.
#[expect(clippy::type_complexity)]
pub(crate) fn minimise_jointly(
    ranges: &[Range],
    tolerance: f64,
    score: &mut dyn FnMut(usize, &[f64]) -> Result<Score, Error>,
) -> Result<Vec<f64>, Error> {
    let (mut at, mut settled) = (ranges.iter().map(Range::start).collect::<Vec<f64>>(), 0);
    for i in (0..ranges.len()).cycle().take(MAX_SWEEPS * ranges.len()) {
        let before = at[i];
        at[i] = minimise(ranges[i], tolerance, &mut |value| {
            at[i] = value;
            score(i, &at)
        })?
        .0;
        // A λ that has moved by less than a tenth leaves the others at their best.
        settled = if (at[i] - before).abs() < 0.1 { settled + 1 } else { 1 };
        if settled == ranges.len() {
            break;
        }
    }
    Ok(at)
}

/// Scans the whole range in steps that change the fit by about the same amount, then refines the
/// best local minima to `tolerance`. Returns ln λ and its score.
pub(crate) fn minimise(
    range: Range,
    tolerance: f64,
    score: &mut dyn FnMut(f64) -> Result<Score, Error>,
) -> Result<(f64, f64), Error> {
    let start = range.start();
    let mut points = vec![(start, score(start)?)];
    for upwards in [true, false] {
        let (mut at, mut last, mut step) = (start, points[0].1, 2.0_f64);
        while if upwards {
            at < range.ceiling
        } else {
            at > range.floor && last.dof < range.most_dof
        } {
            let settled = upwards && last.dof < range.least_dof + PLATEAU;
            at = if settled {
                range.ceiling
            } else {
                (at + if upwards { step } else { -step }).clamp(range.floor, range.ceiling)
            };
            let Ok(next) = score(at) else { break };
            points.push((at, next));
            if !upwards && at < range.balance[0] && next.dof - last.dof < PLATEAU {
                break;
            }
            let change = ((next.dof + 1.0) / (last.dof + 1.0)).ln().abs();
            (last, step) = (next, (step * DOF_STEP / change).clamp(1.0, 4.0));
        }
    }
    // From the smoothest down, so that it wins a tie.
    points.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (scan, mut points) = (points, Vec::<(f64, f64)>::new());
    let mut best = (scan[0].0, f64::INFINITY);
    for (at, Score { value, dof }) in scan {
        if dof > range.doubtful_dof && points.last().is_some_and(|last| last.1 > best.1) {
            break;
        }
        points.push((at, if value.is_nan() { f64::INFINITY } else { value }));
        best = if value < best.1 { (at, value) } else { best };
    }
    let mut brackets: Vec<_> =
        points.windows(3).filter(|w| w[1].1 < w[0].1 && w[1].1 <= w[2].1).collect();
    brackets.sort_by(|a, b| a[1].1.total_cmp(&b[1].1));
    for w in brackets.into_iter().take(REFINED_MINIMA) {
        // A minimum lies no further below its middle point than the higher neighbour lies above.
        if w[1].1 - (w[0].1.max(w[2].1) - w[1].1) <= best.1 {
            let found = refine([w[2], w[1], w[0]], tolerance, &mut |at| {
                score(at).map_or(f64::INFINITY, |s| s.value)
            });
            best = if found.1 < best.1 { found } else { best };
        }
    }
    Ok(best)
}

/// Parabolic interpolation through the three best points, kept in the bracket by golden sections.
fn refine(
    [low, middle, high]: [(f64, f64); 3],
    tolerance: f64,
    f: &mut dyn FnMut(f64) -> f64,
) -> (f64, f64) {
    let (mut left, mut right) = (low.0, high.0);
    let mut best = if low.1 < high.1 { [middle, low, high] } else { [middle, high, low] };
    for step in 0..40 {
        let [(x, fx), (v, fv), (w, fw)] = best;
        let (a, b) = ((x - v) * (fx - fw), (x - w) * (fx - fv));
        let mut next = x - 0.5 * ((x - v) * a - (x - w) * b) / (a - b);
        if right - left < 2.0 * tolerance || ((next - x).abs() < tolerance && step > 1) {
            break;
        }
        if !(next > left && next < right && (next - x).abs() >= tolerance) || step % 6 == 5 {
            next = x + 0.382 * if right - x > x - left { right - x } else { left - x };
        }
        let point = (next, f(next));
        if point.1 < fx {
            *(if next > x { &mut left } else { &mut right }) = x;
            best = [point, best[0], best[1]];
        } else {
            *(if next > x { &mut right } else { &mut left }) = next;
            best = if point.1 < fv { [best[0], point, best[1]] } else { [best[0], best[1], point] };
        }
    }
    best[0]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passes_a_shallow_minimum_for_a_deep_one() {
        let range = Range {
            floor: -20.0,
            balance: [0.0; 3],
            ceiling: 40.0,
            least_dof: 2.0,
            most_dof: 1e9,
            doubtful_dof: 1e9,
        };
        let value =
            |t: f64| -(-(t - 1.0).powi(2) / 4.0).exp() - 2.0 * (-(t - 17.3).powi(2) / 4.0).exp();
        let mut score =
            |t: f64| Ok(Score { value: value(t), dof: 2.0 + 500.0 / (1.0 + (t / 4.0).exp()) });
        assert!((minimise(range, 1e-4, &mut score).unwrap().0 - 17.3).abs() < 1e-3);
    }
}
