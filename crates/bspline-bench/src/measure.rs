//! Timing, and checking that two answers agree.

use crate::Result;
use std::{
    hint::black_box,
    time::{Duration, Instant},
};

/// The rounds of a comparison, each of which gives a ratio. The long tables take fewer.
pub const ROUNDS: usize = 5;
pub const SHORT_ROUNDS: usize = 3;

/// The best time in seconds, and the last result. `setup` makes a fresh input outside the timing.
pub fn timed_with<I, X>(mut setup: impl FnMut() -> I, mut run: impl FnMut(I) -> X) -> (f64, X) {
    let (deadline, mut best, mut count) =
        (Instant::now() + Duration::from_millis(300), f64::INFINITY, 0);
    loop {
        let input = black_box(setup());
        let start = Instant::now();
        let result = black_box(run(input));
        best = best.min(start.elapsed().as_secs_f64());
        count += 1;
        if count == 200 || (Instant::now() > deadline && (count >= 3 || best > 1.0)) {
            return (best, result);
        }
    }
}

pub fn timed<X>(mut run: impl FnMut() -> X) -> (f64, X) {
    timed_with(|| (), |()| run())
}

/// The largest difference over the largest expected value. It is infinite if anything is amiss.
pub fn difference(actual: &[f64], expected: &[f64]) -> f64 {
    if actual.len() != expected.len() || !actual.iter().chain(expected).all(|v| v.is_finite()) {
        return f64::INFINITY;
    }
    let worst = actual.iter().zip(expected).map(|(a, e)| (a - e).abs()).fold(0.0, f64::max);
    worst / expected.iter().map(|e| e.abs()).fold(0.0, f64::max)
}

pub fn agree(peer: &str, theirs: &[f64], ours: &[f64], tolerance: f64) -> Result {
    let difference = difference(theirs, ours);
    if difference <= tolerance {
        Ok(())
    } else {
        Err(format!("{peer} differs from us by {difference:e}").into())
    }
}

pub fn rms_error(actual: &[f64], expected: &[f64]) -> f64 {
    (actual.iter().zip(expected).map(|(a, e)| (a - e).powi(2)).sum::<f64>() / actual.len() as f64)
        .sqrt()
}
