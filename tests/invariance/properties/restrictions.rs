//! A fit that is not refused keeps its constraints and shapes.

use crate::harness::{
    case::Case,
    entry::Entry,
    tolerance::{of_offset, of_shapes, of_solve},
    trial::{Verdict, for_all},
};
use bspline_tests::linspace;
use nalgebra_bspline::{Constraint, Shape, Spline};

fn greatest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

/// By how much even samples miss a shape. Long strides add up what is slight between neighbours.
fn shape_violation(shape: Shape<f64>, v: &[f64]) -> f64 {
    let strides = || (0..8).map(|power| 1_usize << power);
    let rises = || strides().flat_map(|s| (s..v.len()).map(move |i| v[i] - v[i - s]));
    let sags = || {
        strides().flat_map(|s| (s..v.len() - s).map(move |i| v[i - s].midpoint(v[i + s]) - v[i]))
    };
    let outside = |low: f64, high: f64| greatest(v.iter().map(|v| (low - v).max(v - high)));
    match shape {
        Shape::Increasing => greatest(rises().map(|rise| -rise)),
        Shape::Decreasing => greatest(rises()),
        Shape::Convex => greatest(sags().map(|sag| -sag)),
        Shape::Concave => greatest(sags()),
        Shape::AtLeast(low) => outside(low, f64::MAX),
        Shape::AtMost(high) => outside(f64::MIN, high),
        Shape::Between(low, high) => outside(low, high),
        Shape::DerivativeBetween(q, low, high) => greatest(strides().take(6).map(|s| {
            let differences =
                (0..q).fold(v.to_vec(), |v, _| (s..v.len()).map(|i| v[i] - v[i - s]).collect());
            let step = (s as f64 / (v.len() - 1) as f64).powi(q as i32);
            greatest(differences.iter().map(|d| (low * step - d).max(d - high * step)))
                / f64::from(1 << q)
        })),
        other => unimplemented!("{other:?}"),
    }
}

/// By how much the spline misses a constraint, as a change of its values.
fn constraint_violation(constraint: Constraint<f64>, f: &Spline<f64, 4>) -> f64 {
    match constraint {
        Constraint::Value { x, value } => (f.eval(x) - value).abs(),
        Constraint::Derivative { x, q, value } => {
            (f.eval_derivative(x, q) - value).abs() / f.basis().dense_row(x, q).abs().sum()
        }
        Constraint::Integral { from, to, value } => {
            (f.integral(from, to) - value).abs() / (to - from)
        }
        other => unimplemented!("{other:?}"),
    }
}

fn kept(entry: &Entry, case: &Case) -> Option<Verdict> {
    if entry.shapes.is_empty() && entry.constraints.is_empty() {
        return None;
    }
    let f = &entry.fit(case).ok()?.series[0];
    let (values, (low, high)) = (f.eval_many(&linspace(0.0, 1.0, 257)), case.y_range());
    // The constraints ask for values of size 1, whatever the data.
    let variation = (high - low).max(f64::from(!entry.constraints.is_empty()));
    let tolerance = (of_solve(case) + of_shapes(entry, case)) * variation + of_offset(case, 0);
    let judge = |what: String, by: f64| {
        if by <= tolerance { Ok(()) } else { Err(format!("{what} is missed by {by:.1e}")) }
    };
    let shapes = entry.shapes.iter().map(|&s| judge(format!("{s:?}"), shape_violation(s, &values)));
    let constraints =
        entry.constraints.iter().map(|&c| judge(format!("{c:?}"), constraint_violation(c, f)));
    Some(shapes.chain(constraints).collect())
}

#[test]
fn on_plain_data() {
    for_all(|trial, _| kept(trial.entry, &trial.case));
}

#[test]
fn on_a_large_offset() {
    for_all(|trial, _| kept(trial.entry, &trial.case.raised()?));
}

#[test]
fn on_data_far_smaller_than_the_constraints() {
    for_all(|trial, _| {
        let mut faint = trial.case.clone();
        let gain = 0.5_f64.powi(faint.precision.pick(16, 40));
        faint.rows.iter_mut().for_each(|row| row.y[0] *= gain);
        kept(trial.entry, &faint)
    });
}
