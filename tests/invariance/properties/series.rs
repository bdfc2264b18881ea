//! Columns and components do not disturb each other.

use crate::{
    harness::{
        case::{Case, Unit},
        tolerance::same_series,
        trial::{Trial, Verdict, for_all},
    },
    table::ENTRIES,
};

fn as_alone(trial: &Trial, name: &str, y_units: [Unit; 2]) -> Verdict {
    let alone = ENTRIES.iter().find(|entry| entry.name == name).unwrap();
    let case = Case { y_units, ..trial.case.clone() };
    let together = trial.entry.fit(&case);
    (0..2).try_for_each(|j| {
        let mut single = trial.case.clone();
        single.rows.iter_mut().for_each(|row| row.y[0] = row.y[j]);
        match (&together, &alone.fit(&single)) {
            (Ok(together), Ok(alone)) => same_series(trial.entry, &case, (together, j), (alone, 0)),
            (Err(error), Ok(_)) if trial.fitted.is_ok() => Err(format!("refused: {error}")),
            _ => Ok(()),
        }
    })
}

/// Gives each series in turn the odd unit.
fn with_one_in(odd: impl Fn(&Case) -> Option<Unit>) {
    for_all(|trial, _| {
        let (name, odd) = (trial.entry.alone?, odd(&trial.case)?);
        let orders = [[odd, Unit::PLAIN], [Unit::PLAIN, odd]];
        Some(orders.into_iter().try_for_each(|units| as_alone(trial, name, units)))
    });
}

#[test]
fn beside_a_much_larger_series() {
    with_one_in(|case| Some(Unit { gain: 2.0_f64.powi(case.precision.pick(24, 64)), offset: 0.0 }));
}

#[test]
fn beside_a_series_on_a_large_offset() {
    with_one_in(|case| Some(case.raised()?.y_units[0]));
}
