//! How far two fits of the same data may differ.

use super::{
    case::Case,
    curve::Curve,
    entry::{Choice, Entry, Fitted},
    trial::Verdict,
};
use nalgebra_bspline::Shape;

/// The rounding of a solve: Cholesky is kept while it magnifies ε by less than ε^−0.4.
pub(crate) fn of_solve(case: &Case) -> f64 {
    case.precision.epsilon().powf(0.6)
}

/// The rounding of coefficients that hold the offset of a series.
pub(crate) fn of_offset(case: &Case, series: usize) -> f64 {
    4.0 * case.precision.epsilon() * case.y_units[series].plain_offset()
}

/// A shape holds to a few ε, here 8, between neighbouring coefficients. Slips of the values add up
/// once along the domain, and slips of the slope twice.
pub(crate) fn of_shapes(entry: &Entry, case: &Case) -> f64 {
    let widths = || case.breakpoints.windows(2).map(|pair| pair[1] - pair[0]);
    let slips = entry.shapes.iter().map(|shape| match shape {
        Shape::Convex | Shape::Concave | Shape::DerivativeBetween(2, ..) => {
            widths().map(|width| 0.25 / width).sum()
        }
        Shape::Increasing | Shape::Decreasing | Shape::DerivativeBetween(..) => {
            widths().count() as f64
        }
        _ => 1.0,
    });
    8.0 * case.precision.epsilon() * slips.sum::<f64>()
}

/// The error of ln λ. A search stops at 1e-4, and cannot place a minimum better than the root of
/// the rounding of its criterion. A fit moves by less than its own size times this.
fn of_search(case: &Case) -> f64 {
    1e-4 + of_solve(case).sqrt()
}

/// The tolerance at each probe, relative to the size of the data and of the curve near it.
fn tolerances(entry: &Entry, case: &Case, expected: &Curve, j: usize, values: &[f64]) -> Vec<f64> {
    let epsilon = case.precision.epsilon();
    let mut relative = match expected.condition {
        Some(condition) => 8.0 * epsilon * condition,
        None => of_solve(case) + of_shapes(entry, case),
    };
    if entry.choice != Choice::Nothing {
        relative += of_search(case);
    }
    if case.rounded {
        // Rounding x changes the narrowest gap most.
        let gap = case.sites.windows(2).map(|pair| pair[1] - pair[0]).fold(1.0, f64::min);
        relative += epsilon * (1.0 + case.x_unit.plain_offset()) / gap;
    }
    // An interpolant need not take the offset out, and rounded data have it in their errors.
    let magnified = expected.condition.unwrap_or(if case.rounded { 10.0 } else { 1.0 });
    let tolerance = |(i, x): (usize, f64)| {
        let nearby = &values[i.saturating_sub(12)..values.len().min(i + 13)];
        let size = nearby.iter().fold(case.signal.envelope(x), |size, v| size.max(v.abs()));
        let of_choices = match entry.choice {
            Choice::Everything => 0.1 * expected.errors[i].min(size),
            _ => 0.0,
        };
        relative * size + magnified * of_offset(case, j) + of_choices
    };
    case.probes().into_iter().enumerate().map(tolerance).collect()
}

/// Whether series j of the fit of `case` is the expected one, at the sites and between them.
pub(crate) fn same_series(
    entry: &Entry,
    case: &Case,
    (found, j): (&Curve, usize),
    (expected, k): (&Curve, usize),
) -> Verdict {
    let probes = case.probes();
    let (values, found) =
        (expected.series[k].eval_many(&probes), found.series[j].eval_many(&probes));
    let tolerances = tolerances(entry, case, expected, j, &values);
    let excess = |i: usize| (found[i] - values[i]).abs() / tolerances[i];
    let i = (0..probes.len()).max_by(|&a, &b| excess(a).total_cmp(&excess(b))).unwrap();
    if excess(i) <= 1.0 {
        return Ok(());
    }
    let (x, found, expected, excess) = (probes[i], found[i], values[i], excess(i));
    Err(format!("series {j} at {x:.4} is {found:.6e}, not {expected:.6e}: {excess:.1e} tolerances"))
}

/// Whether the fit of `case` is the expected curve, or is refused as that was.
pub(crate) fn same_fit(entry: &Entry, case: &Case, found: &Fitted, expected: &Fitted) -> Verdict {
    match (found, expected) {
        (Ok(found), Ok(expected)) => (0..expected.series.len())
            .try_for_each(|j| same_series(entry, case, (found, j), (expected, j))),
        (Err(_), Err(_)) => Ok(()),
        (Err(error), Ok(_)) => Err(format!("refused only after the change: {error}")),
        (Ok(_), Err(error)) => Err(format!("refused only before the change: {error}")),
    }
}
