//! The tests of the latest release's `tests/suite` that today's crates need not pass.
//!
//! Excuse a test only if it pinned an automatic choice or a wrong result. It must still compile.
//! A new release empties the table.

/// The full name, such as `module::test`, and the reason.
pub(super) const EXCUSED: &[(&str, &str)] = &[];
