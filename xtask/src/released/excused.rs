//! The tests of the latest release's `tests/suite` that today's crates need not pass.
//!
//! Excuse a test only if it pinned an automatic choice or a wrong result. It must still compile.
//! A new release empties the table.

/// The full name, such as `module::test`, and the reason.
pub(super) const EXCUSED: &[(&str, &str)] = &[
    (
        "noise::a_fifth_of_outliers_is_as_good_as_masked",
        "it pinned the rule that a long, low plateau of noisy readings is a dropout, which lost true plateaus",
    ),
    (
        "grids::faults_name_the_axis_or_the_index",
        "it pinned the refusal of an axis of one point, along which a table is now constant",
    ),
    (
        "motion::far_keys_about_one_axis_turn_as_the_flat_spline_does",
        "it pinned a swing of several turns between two equal keys",
    ),
];
