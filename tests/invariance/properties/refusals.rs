//! Ordinary data are fitted. The other properties would hold if every fit were refused.

use crate::harness::trial::{TRIALS, Trial};

#[track_caller]
fn at_most(share: f64, trials: &[Trial]) {
    let refusal = |trial: &Trial| Some(format!("{trial} | {}", trial.fitted.as_ref().err()?));
    let refusals: Vec<String> = trials.iter().filter_map(refusal).collect();
    let (count, total) = (refusals.len(), trials.len());
    assert!(
        count as f64 <= share * total as f64,
        "{count} of {total} trials are refused:\n{}",
        refusals.join("\n")
    );
}

#[test]
fn few_are_refused_in_all() {
    at_most(0.01, &TRIALS);
}

#[test]
fn no_entry_point_refuses_many() {
    TRIALS.chunk_by(|a, b| a.entry.name == b.entry.name).for_each(|trials| at_most(0.25, trials));
}
