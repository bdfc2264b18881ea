//! Runs the latest release's `tests/suite` on today's crates.

use super::{excused::EXCUSED, release::LATEST};
use crate::shell::{Result, Run, cargo, target};
use std::{
    path::Path,
    process::{Command, Stdio},
};

const TABLE: &str = "xtask/src/released/excused.rs";

pub(super) fn run(workspace: &Path) -> Result {
    eprintln!("The suite of release {}, with {} excused:", LATEST.commit, EXCUSED.len());
    for (name, reason) in EXCUSED {
        eprintln!("  {name}: {reason}");
    }
    let listing = suite(workspace).arg("--list").stderr(Stdio::inherit()).output()?;
    if !listing.status.success() {
        return Err("the released suite does not build".into());
    }
    check_names(EXCUSED, &String::from_utf8(listing.stdout)?)?;

    let skips = EXCUSED.iter().flat_map(|(name, _)| ["--skip", name]);
    let remedy = format!("if a test pinned an automatic choice or a wrong result, see {TABLE}");
    let outcome = suite(workspace).arg("--exact").args(skips).run();
    outcome.map_err(|error| format!("{error}; {remedy}").into())
}

/// In the main target folder, where `cargo xtask test` has built the other crates that it needs.
fn suite(workspace: &Path) -> Command {
    let mut command = cargo("test --quiet --test suite --");
    command.current_dir(workspace).env("CARGO_TARGET_DIR", target());
    command
}

/// The test harness would pass over a misspelt name in silence.
fn check_names(excused: &[(&str, &str)], listing: &str) -> Result {
    let tests: Vec<&str> = listing.lines().filter_map(|line| line.strip_suffix(": test")).collect();
    match excused.iter().find(|(name, _)| !tests.contains(name)) {
        Some((name, _)) => {
            Err(format!("the released suite has no test `{name}`; mend it in {TABLE}").into())
        }
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_full_name_of_a_test_is_accepted() {
        let listing = "noise::counts: test\nnoise::counts_again: test\n";
        assert!(check_names(&[("noise::counts", "")], listing).is_ok());
        for name in ["counts", "noise", "noise::count", ""] {
            assert!(check_names(&[(name, "")], listing).is_err(), "{name}");
        }
    }
}
