//! The tests of the latest release's `tests/suite` that today's crates need not pass.
//!
//! Excuse a test only if it pinned an automatic choice or a wrong result. It must still compile.
//! A new release empties the table.

/// The full name, such as `module::test`, and the reason.
pub(super) const EXCUSED: &[(&str, &str)] = &[(
    "noise::a_fifth_of_outliers_is_as_good_as_masked",
    "it pinned the rule that a long, low plateau of noisy readings is a dropout, which lost true plateaus",
)];
