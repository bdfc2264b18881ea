//! A fit that places its own knots does not swing between the sites.

use crate::harness::{entry::Choice, trial::for_all};
use bspline_tests::linspace;

/// The curve may leave the range of y by that range at most.
fn stays_near_the_data(chosen: impl Fn(Choice) -> bool) {
    for_all(|trial, _| {
        let f = &trial.fitted.as_ref().ok()?.series[0];
        // The function itself may peak in a gap.
        let truth = linspace(0.0, 1.0, 50).into_iter().filter_map(|x| trial.case.signal.truth(x));
        let (low, high) =
            truth.fold(trial.case.y_range(), |(low, high), y| (low.min(y), high.max(y)));
        let (least, most) = (f.minimum().value, f.maximum().value);
        let calm = (low - least).max(most - high) <= high - low;
        let fault = || format!("from {least:.3} to {most:.3}, for y from {low:.3} to {high:.3}");
        (trial.entry.calm && chosen(trial.entry.choice))
            .then(|| if calm { Ok(()) } else { Err(fault()) })
    });
}

#[test]
fn with_knots_at_the_sites() {
    stays_near_the_data(|choice| matches!(choice, Choice::Nothing | Choice::Lambda));
}

#[test]
fn with_adaptive_knots() {
    stays_near_the_data(|choice| choice == Choice::Knots);
}

#[test]
fn with_everything_automatic() {
    stays_near_the_data(|choice| choice == Choice::Everything);
}
