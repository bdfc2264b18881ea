//! Meeting a target by moving several λ together.

use bspline_core::{Error, rational_root};

/// Finds the ln λ in `low..=high` at which the rising function `f` equals `wanted`, or else the nearer end.
/// Returns it with the value of `f` there. The root finder is Grimm's rational one (3.2), as for a single λ.
pub(crate) fn meet(
    (low, high): (f64, f64),
    wanted: f64,
    tolerance: f64,
    f: &mut dyn FnMut(f64) -> Result<f64, Error>,
) -> Result<(f64, f64), Error> {
    let most = f(high)?;
    if most <= wanted + tolerance {
        return Ok((high, most));
    }
    let least = f(low)?;
    if least >= wanted - tolerance {
        return Ok((low, least));
    }
    let (middle, mut best) = (low.midpoint(high), (high, most));
    let gap = |lambda: f64| {
        let value = f(middle + lambda.ln())?;
        if (value - wanted).abs() < (best.1 - wanted).abs() {
            best = (middle + lambda.ln(), value);
        }
        Ok(value - wanted)
    };
    let [low, high] = [(low, least), (high, most)].map(|(at, f)| ((at - middle).exp(), f - wanted));
    match rational_root(gap, low, high, 1.0, tolerance) {
        // Rounding can keep the last digits from settling.
        Err(error) if (best.1 - wanted).abs() > 100.0 * tolerance => Err(error),
        _ => Ok(best),
    }
}
