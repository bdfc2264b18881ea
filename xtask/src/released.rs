//! Checks that what was written against the release still builds, and that its stored files stand.
//!
//! The checks cover each other's gaps. cargo-semver-checks sees every public item, but neither the
//! types in a signature nor a re-export from another crate. The released programs see both.

use crate::shell::{Result, Run, cargo, root, target};
use std::{
    env::consts::EXE_SUFFIX,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

/// The crates that the release had.
const RELEASED: [&str; 5] =
    ["bspline-linalg", "bspline-core", "bspline-fit", "bspline-fourier", "nalgebra-bspline"];
const COMMIT: &str = "869e0a3";
const VERSION: &str = "0.1.0";
/// It must read the JSON that the toolchain's rustdoc writes.
const CHECKER_VERSION: &str = "0.51.0";

pub(crate) fn run() -> Result {
    let release = extract("release")?;
    stored_files(&release)?;
    programs()?;
    interfaces(&release)
}

fn folder() -> PathBuf {
    target().join("released")
}

/// A copy of the released commit, with today's versions of other crates so that they build once.
fn extract(name: &str) -> Result<PathBuf> {
    let (copy, archive) = (folder().join(name), folder().join("release.tar"));
    if copy.exists() {
        fs::remove_dir_all(&copy)?;
    }
    fs::create_dir_all(&copy)?;
    Command::new("git")
        .args(["archive", COMMIT, "--output"])
        .arg(&archive)
        .current_dir(root())
        .run()
        .map_err(|error| format!("{error}; a shallow clone needs `git fetch --unshallow`"))?;
    Command::new("tar").arg("-xf").arg(archive).current_dir(&copy).run()?;
    fs::copy(root().join("Cargo.lock"), copy.join("Cargo.lock"))?;
    Ok(copy)
}

fn edit(file: &Path, change: impl FnOnce(String) -> String) -> Result {
    Ok(fs::write(file, change(fs::read_to_string(file)?))?)
}

/// Cargo in a workspace. Rustdoc writes JSON only with `RUSTC_BOOTSTRAP`, on which build scripts
/// depend, so all these builds have it, and a target folder of their own.
fn cargo_in(workspace: &Path, arguments: &str) -> Command {
    let mut command = cargo(arguments);
    command
        .current_dir(workspace)
        .env("CARGO_TARGET_DIR", folder().join("build"))
        .env("RUSTC_BOOTSTRAP", "1");
    command
}

fn stored_files(release: &Path) -> Result {
    let stored = Path::new("tests/reference/stored");
    for entry in fs::read_dir(release.join(stored))? {
        let file = stored.join(entry?.file_name());
        if fs::read(root().join(&file)).ok() != Some(fs::read(release.join(&file))?) {
            let remedy = "restore it, and give a new layout a new file";
            return Err(format!("{} differs from the release; {remedy}", file.display()).into());
        }
    }
    Ok(())
}

/// Type-checks the released tests and examples against today's crates.
fn programs() -> Result {
    let copy = extract("programs")?;
    let today = root().display().to_string().replace('\\', "/");
    edit(&copy.join("Cargo.toml"), |manifest| {
        let shared = manifest.find("[workspace.package]").map_or("", |start| &manifest[start..]);
        let shared = shared
            .replace("path = \"crates/", &format!("path = \"{today}/crates/"))
            .replace(&format!(", version = \"={VERSION}\""), "");
        format!("[workspace]\nresolver = \"3\"\nmembers = [\"tests\"]\n\n{shared}")
    })?;

    // The examples join the package of the tests. Their data stay, for the tests that read them.
    let mut examples = String::new();
    for entry in fs::read_dir(copy.join("crates/nalgebra-bspline/examples"))? {
        let path = entry?.path();
        if let Some(name) = path.file_stem().filter(|_| path.extension() == Some("rs".as_ref())) {
            examples += &format!("\n[[example]]\nname = {name:?}\npath = {path:?}\n");
        }
    }
    edit(&copy.join("tests/Cargo.toml"), |manifest| {
        manifest.replace("[dev-dependencies]", "[dev-dependencies]\nplotters.workspace = true")
            + &examples
    })?;

    let names = exported_names(&copy)?.join(", ");
    edit(&copy.join("tests/support/lib.rs"), |source| {
        format!("{source}\n#[allow(unused)]\nmod names {{ use nalgebra_bspline::{{{names}}}; }}\n")
    })?;
    cargo_in(&copy, "check --quiet --all-targets").run()
}

/// The names at the root of the released `nalgebra_bspline`, which takes all those of two crates.
fn exported_names(release: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for package in ["nalgebra-bspline", "bspline-fit", "bspline-fourier"] {
        let source = fs::read_to_string(release.join(format!("crates/{package}/src/lib.rs")))?;
        for rest in source.split("\npub use ").skip(1) {
            let paths = rest.split(';').next().unwrap_or(rest).split([',', '{', '}']);
            let ends = paths.filter_map(|path| path.trim().rsplit("::").next());
            names.extend(ends.filter(|&name| !matches!(name, "" | "*")).map(String::from));
        }
    }
    Ok(names)
}

/// Runs cargo-semver-checks on each published crate.
fn interfaces(release: &Path) -> Result {
    // With the same version, cargo would take the builds of one workspace for those of the other.
    edit(&release.join("Cargo.toml"), |manifest| {
        manifest.replace(&format!("{VERSION}\""), &format!("{VERSION}-released\""))
    })?;
    let (before, after) = (describe(release, "before")?, describe(&root(), "after")?);
    let checker = checker()?;
    for (name, (before, after)) in RELEASED.iter().zip(before.iter().zip(&after)) {
        eprintln!("The API of {name}:");
        // Left to the version numbers, the checker could allow any change.
        Command::new(&checker)
            .args(["semver-checks", "--release-type", "minor", "--baseline-rustdoc"])
            .arg(before)
            .arg("--current-rustdoc")
            .arg(after)
            .run()?;
    }
    Ok(())
}

/// Rustdoc's JSON for each published crate. Left to make these itself, the checker would build
/// nalgebra anew for each of them.
fn describe(workspace: &Path, label: &str) -> Result<Vec<PathBuf>> {
    let flags = "-Z unstable-options --output-format json --document-private-items \
                 --document-hidden-items --cap-lints allow";
    cargo_in(workspace, "doc --quiet --lib --no-deps --all-features")
        .args(RELEASED.iter().flat_map(|name| ["--package", name]))
        .env("RUSTDOCFLAGS", flags)
        .run()?;
    let mut files = Vec::new();
    for name in RELEASED.map(|name| name.replace('-', "_")) {
        let file = folder().join(format!("{name}.{label}.json"));
        fs::rename(folder().join(format!("build/doc/{name}.json")), &file)?;
        files.push(file);
    }
    Ok(files)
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
