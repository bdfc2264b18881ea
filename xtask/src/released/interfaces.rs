//! Runs cargo-semver-checks on each crate of each release.

use super::release::{LATEST, RELEASES, cargo_in, edit, folder};
use crate::shell::{Result, Run, cargo, root, target};
use std::{
    env::consts::EXE_SUFFIX,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// It must read the JSON that the toolchain's rustdoc writes.
const CHECKER_VERSION: &str = "0.51.0";

/// A crate that has taken over items of a released one, which re-exports them.
const MOVED: (&str, &str) = ("bspline-fit", "bspline-interpolate");

pub(super) fn check() -> Result {
    let (checker, (from, to)) = (checker()?, MOVED);
    describe(&root(), &[LATEST.crates, &[to]].concat(), "today")?;
    // The checker does not follow a re-export into another crate, so that one stands in under the old name.
    edit(&description(to, "today"), |json| {
        json.replace(&to.replace('-', "_"), &from.replace('-', "_"))
    })?;
    for release in &RELEASES {
        describe(&release.extract("interfaces")?, release.crates, release.commit)?;
        for &name in release.crates {
            eprintln!("The API of {name}, since release {}", release.commit);
            let against = |today: &str| {
                breaks(&checker, &description(name, release.commit), &description(today, "today"))
            };
            let mut found = against(name)?;
            if name == from {
                found = in_either(found, against(to)?);
            }
            if !found.is_empty() {
                return Err(format!("these break released programs: {found:#?}").into());
            }
        }
    }
    Ok(())
}

/// The name of a lint, and an item that it reports.
type Break = (String, String);

fn breaks(checker: &Path, released: &Path, today: &Path) -> Result<Vec<Break>> {
    // Left to the version numbers, the checker could allow any change.
    let output = Command::new(checker)
        .args([
            "semver-checks",
            "--color",
            "never",
            "--release-type",
            "minor",
            "--baseline-rustdoc",
        ])
        .arg(released)
        .arg("--current-rustdoc")
        .arg(today)
        .output()?;
    let found = parse(&String::from_utf8(output.stdout)?);
    if found.is_empty() && !output.status.success() {
        return Err(String::from_utf8(output.stderr)?.into());
    }
    Ok(found)
}

fn parse(report: &str) -> Vec<Break> {
    let mut found = Vec::new();
    for section in report.split("--- failure ").skip(1) {
        let lint = section.split(':').next().unwrap_or(section);
        let items = section.split("Failed in:\n").nth(1).unwrap_or("an item that is not named");
        let items = items.lines().take_while(|line| !line.is_empty());
        found.extend(items.map(|item| (lint.into(), item.trim().into())));
    }
    found
}

/// The breaks of an API that lies in two crates. An item is missing only if both lack it.
fn in_either(first: Vec<Break>, second: Vec<Break>) -> Vec<Break> {
    let is_absence = |(lint, _): &Break| {
        ["function_missing", "struct_missing", "enum_missing"].contains(&lint.as_str())
    };
    let own = first.into_iter().filter(|found| !is_absence(found) || second.contains(found));
    own.chain(second.iter().filter(|found| !is_absence(found)).cloned()).collect()
}

fn description(name: &str, label: &str) -> PathBuf {
    folder().join(format!("{name}.{label}.json"))
}

/// Writes rustdoc's JSON for each crate. Left to make these itself, the checker would build
/// nalgebra anew for each of them.
fn describe(workspace: &Path, crates: &[&str], label: &str) -> Result {
    let flags = "-Z unstable-options --output-format json --document-private-items \
                 --document-hidden-items --cap-lints allow";
    cargo_in(workspace, "doc --quiet --lib --no-deps --all-features")
        .args(crates.iter().flat_map(|name| ["--package", name]))
        .env("RUSTDOCFLAGS", flags)
        .run()?;
    for name in crates {
        let written = folder().join(format!("build/doc/{}.json", name.replace('-', "_")));
        fs::rename(written, description(name, label))?;
    }
    Ok(())
}

/// The pinned checker: from the path, or else under target/, installed if need be.
fn checker() -> Result<PathBuf> {
    let tools = target().join("tools");
    let installed = tools.join(format!("bin/cargo-semver-checks{EXE_SUFFIX}"));
    for program in ["cargo-semver-checks".into(), installed.clone()] {
        let answer = Command::new(&program).arg("--version").output();
        if answer.is_ok_and(|out| out.stdout.trim_ascii().ends_with(CHECKER_VERSION.as_bytes())) {
            return Ok(program);
        }
    }
    // Optimising it would take far longer than it ever runs.
    cargo(&format!(
        "install --locked --quiet --force cargo-semver-checks@{CHECKER_VERSION} --root"
    ))
    .arg(tools)
    .env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0")
    .env("CARGO_PROFILE_RELEASE_LTO", "off")
    .env("CARGO_PROFILE_RELEASE_CODEGEN_UNITS", "16")
    .run()?;
    Ok(installed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moved_item_is_no_break_but_a_lost_or_changed_one_is() {
        let first =
            parse("--- failure function_missing: gone ---\nFailed in:\n  moved\n  lost\n\n");
        let second = parse(
            "--- failure function_missing: gone ---\nFailed in:\n  kept\n  lost\n\n\
             --- failure enum_variant_missing: gone ---\nFailed in:\n  changed\n",
        );
        let items: Vec<String> =
            in_either(first, second).into_iter().map(|found| found.1).collect();
        assert_eq!(items, ["lost", "changed"]);
    }
}
