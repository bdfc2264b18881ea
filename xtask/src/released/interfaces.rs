//! Runs cargo-semver-checks on each crate of each release.

use super::release::{LATEST, RELEASES, cargo_in, folder};
use crate::shell::{Result, Run, cargo, root, target};
use std::{
    env::consts::EXE_SUFFIX,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// It must read the JSON that the toolchain's rustdoc writes.
const CHECKER_VERSION: &str = "0.51.0";

pub(super) fn check() -> Result {
    let checker = checker()?;
    describe(&root(), LATEST.crates, "today")?;
    for release in &RELEASES {
        describe(&release.extract("interfaces")?, release.crates, release.commit)?;
        for name in release.crates {
            eprintln!("The API of {name}, since release {}:", release.commit);
            // Left to the version numbers, the checker could allow any change.
            Command::new(&checker)
                .args(["semver-checks", "--release-type", "minor", "--baseline-rustdoc"])
                .arg(description(name, release.commit))
                .arg("--current-rustdoc")
                .arg(description(name, "today"))
                .run()?;
        }
    }
    Ok(())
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
