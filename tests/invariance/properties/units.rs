//! The units of x, y and the weights do not matter.

use crate::harness::{
    case::{Case, Unit, Weighting},
    entry::Choice,
    trial::for_all,
};
use bspline_tests::Random;

/// A large or a small power of two, whose cube times a weight the precision still holds.
fn power_of_two(case: &Case, random: &mut Random) -> f64 {
    let most = case.precision.pick(16, 120);
    2.0_f64.powi((most - random.below(most / 2)) as i32 * [-1, 1][random.below(2)])
}

#[test]
fn rescaling_x() {
    for_all(|trial, random| {
        let x_unit = Unit { gain: power_of_two(&trial.case, random), offset: 0.0 };
        trial.entry.takes_x.then(|| trial.same_for(&Case { x_unit, ..trial.case.clone() }))
    });
}

#[test]
fn shifting_x() {
    for_all(|trial, random| {
        let offset = trial.case.precision.pick(2000.0, 1.7e9) * [-1.0, 1.0][random.below(2)];
        let x_unit = Unit { gain: 1.0, offset };
        trial.entry.takes_x.then(|| trial.same_for(&Case { x_unit, ..trial.case.clone() }))
    });
}

#[test]
fn rescaling_y_and_the_weights() {
    for_all(|trial, random| {
        let gain = power_of_two(&trial.case, random);
        let mut case = trial.case.with_y_unit(Unit { gain, offset: 0.0 });
        if case.weighting == Weighting::Relative {
            case.weight_unit = power_of_two(&case, random);
        }
        Some(trial.same_for(&case))
    });
}

#[test]
fn shifting_y() {
    for_all(|trial, _| Some(trial.same_for(&trial.case.raised()?)));
}

/// These round the data, which may fairly tip a choice of knots.
#[test]
fn feet_and_fahrenheit() {
    for_all(|trial, _| {
        let offset = if trial.case.signal.decays() { 0.0 } else { 32.0 };
        let case = Case {
            x_unit: Unit { gain: 0.3048, offset: 0.1 },
            rounded: true,
            ..trial.case.with_y_unit(Unit { gain: 1.8, offset })
        };
        matches!(trial.entry.choice, Choice::Nothing | Choice::Lambda)
            .then(|| trial.same_for(&case))
    });
}
