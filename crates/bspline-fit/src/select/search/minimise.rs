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
    /// The scan stops above this many degrees of freedom.
    pub(crate) most_dof: f64,
    /// Above this many degrees of freedom, a trial counts only while the score is still falling to new lows.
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
/// The first step in ln λ.
const FIRST_STEP: f64 = 2.0;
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
        at[i] = minimise(ranges[i], tolerance, &mut |value: f64| {
            at[i] = value;
            score(i, &at)
        })?
        .0;
        // A move of less than 0.1 in one ln λ is taken to leave the others at their best.
        settled = if (at[i] - before).abs() < 0.1 { settled + 1 } else { 1 };
        if settled == ranges.len() {
            break;
        }
    }
    Ok(at)
}

/// The source of a search's scores.
pub(crate) trait Scorer {
    /// How many values of ln λ can be scored for the cost of one.
    fn batch(&self) -> usize;

    /// A factor on the steps of the scan. It is above 1 where trials are expensive.
    fn stride(&self) -> f64 {
        1.0
    }

    /// The score at each ln λ in `at`, which holds at most one batch.
    fn scores(&mut self, at: &[f64]) -> Result<Vec<Score>, Error>;
}

impl<F: FnMut(f64) -> Result<Score, Error>> Scorer for F {
    fn batch(&self) -> usize {
        1
    }

    fn scores(&mut self, at: &[f64]) -> Result<Vec<Score>, Error> {
        at.iter().map(|&at| self(at)).collect()
    }
}

/// Scores from the start of the range up to its ceiling, and down to where nothing changes.
fn scan(range: Range, scorer: &mut dyn Scorer) -> Result<Vec<(f64, Score)>, Error> {
    let (start, batch, stride) = (range.start(), scorer.batch(), scorer.stride());
    // The first batch lies on both sides of the start.
    let mut first: Vec<f64> = (0..batch)
        .map(|i| {
            (start + FIRST_STEP * (i as f64 - (batch / 2) as f64)).clamp(range.floor, range.ceiling)
        })
        .collect();
    first.dedup();
    // Scoring the ceiling later would take a whole batch. So it joins the first batch, in place of a small λ
    // near which the curve hardly changes.
    let has_ceiling = first.len() > 2 && first[first.len() - 1] < range.ceiling;
    if has_ceiling {
        first.remove(1);
        first.push(range.ceiling);
    }
    let mut points: Vec<(f64, Score)> = first.iter().copied().zip(scorer.scores(&first)?).collect();
    let ceiling = if has_ceiling { points.pop() } else { None };
    for (sign, end) in [(1.0, points[points.len() - 1]), (-1.0, points[0])] {
        let ((mut at, mut last), mut step, upwards) = (end, stride * FIRST_STEP, sign > 0.0);
        'side: loop {
            let open = |at: f64, last: Score| {
                if upwards {
                    at < range.ceiling
                } else {
                    at > range.floor && last.dof < range.most_dof
                }
            };
            let is_beaten =
                || points.iter().any(|point| point.0 > at && point.1.value < last.value);
            if !open(at, last) || (!upwards && last.dof > range.doubtful_dof && is_beaten()) {
                break;
            }
            let settled = upwards && last.dof < range.least_dof + PLATEAU;
            if settled && has_ceiling {
                points.extend(ceiling);
                break;
            }
            let place = |i: usize| (at + sign * step * i as f64).clamp(range.floor, range.ceiling);
            let mut next: Vec<f64> =
                if settled { vec![range.ceiling] } else { (1..=batch).map(place).collect() };
            next.dedup();
            let Ok(scores) = scorer.scores(&next) else { break };
            for (here, score) in next.into_iter().zip(scores) {
                points.push((here, score));
                let change = ((score.dof + 1.0) / (last.dof + 1.0)).ln().abs();
                let flat = !upwards && here < range.balance[0] && score.dof - last.dof < PLATEAU;
                step = stride * ((here - at).abs() * DOF_STEP / change).clamp(1.0, 4.0);
                (at, last) = (here, score);
                if flat || !open(at, last) || !step.is_finite() {
                    break 'side;
                }
            }
        }
    }
    Ok(points)
}

/// Scans the whole range, then refines the best local minima to `tolerance`. Returns ln λ and its
/// score.
pub(crate) fn minimise(
    range: Range,
    tolerance: f64,
    scorer: &mut dyn Scorer,
) -> Result<(f64, f64), Error> {
    let mut points = scan(range, scorer)?;
    // Sort from the smoothest fit down, so that the smoother of two fits wins a tie.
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
        // Skip a bracket that cannot win. Its minimum is taken to lie no further below the middle point than
        // the higher neighbour lies above.
        if w[1].1 - (w[0].1.max(w[2].1) - w[1].1) <= best.1 {
            let bracket = [w[2], w[1], w[0]];
            let found = if scorer.batch() > 1 {
                zoom(bracket, tolerance, scorer)
            } else {
                refine(bracket, tolerance, scorer)
            };
            best = if found.1 < best.1 { found } else { best };
        }
    }
    Ok(best)
}

/// Where the parabola through three points is least.
pub(super) fn vertex([(x, fx), (v, fv), (w, fw)]: [(f64, f64); 3]) -> f64 {
    let (a, b) = ((x - v) * (fx - fw), (x - w) * (fx - fv));
    x - 0.5 * ((x - v) * a - (x - w) * b) / (a - b)
}

/// Refines a bracket by batches of evenly spaced points. For a criterion that changes on the scale 1, the
/// vertex of a parabola through points h apart is off by about h²/6. So each batch spans a few times that
/// error.
fn zoom(mut bracket: [(f64, f64); 3], tolerance: f64, scorer: &mut dyn Scorer) -> (f64, f64) {
    let (batch, mut span) = (scorer.batch(), (bracket[0].0, bracket[2].0));
    for _ in 0..8 {
        let step = (span.1 - span.0) / (batch + 1) as f64;
        let at: Vec<f64> = (1..=batch).map(|i| span.0 + step * i as f64).collect();
        let Ok(scores) = scorer.scores(&at) else { break };
        let mut points: Vec<(f64, f64)> =
            at.into_iter().zip(scores.iter().map(|score| score.value)).collect();
        points.extend(bracket);
        points.retain(|point| !point.1.is_nan());
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|a, b| a.0 - b.0 < 1e-3 * step);
        let least = points.windows(3).min_by(|a, b| a[1].1.total_cmp(&b[1].1));
        let Some(&[low, middle, high]) = least else { break };
        bracket = [low, middle, high];
        let (centre, width) = (vertex(bracket), (high.0 - middle.0).max(middle.0 - low.0));
        if !(centre > low.0 && centre < high.0) {
            break;
        }
        if width * width < 6.0 * tolerance {
            return (centre, middle.1);
        }
        let reach = 0.4 * width * width;
        span = ((centre - reach).max(low.0), (centre + reach).min(high.0));
    }
    bracket[1]
}

/// Parabolic interpolation through the three best points, kept in the bracket by golden sections.
fn refine(
    [low, middle, high]: [(f64, f64); 3],
    tolerance: f64,
    scorer: &mut dyn Scorer,
) -> (f64, f64) {
    let (mut left, mut right) = (low.0, high.0);
    let mut best = if low.1 < high.1 { [middle, low, high] } else { [middle, high, low] };
    for step in 0..40 {
        let ([(x, fx), (_, fv), _], mut next) = (best, vertex(best));
        if right - left < 2.0 * tolerance || ((next - x).abs() < tolerance && step > 1) {
            break;
        }
        if !(next > left && next < right && (next - x).abs() >= tolerance) || step % 6 == 5 {
            next = x + 0.382 * if right - x > x - left { right - x } else { left - x };
        }
        let point = (next, scorer.scores(&[next]).map_or(f64::INFINITY, |scores| scores[0].value));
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
