//! The released tests and examples, on today's crates.

use super::release::{Release, cargo_in, edit};
use crate::shell::{Result, Run, root};
use std::{
    fs,
    path::{Path, PathBuf},
};

/// `nalgebra_bspline` takes only some names from these crates, and all those of the others.
const PARTLY_EXPORTED: [&str; 2] = ["bspline-linalg", "bspline-core"];

/// Type-checks them.
pub(super) fn check(release: &Release) -> Result {
    eprintln!("The programs of release {}", release.commit);
    cargo_in(&workspace(release)?, "check --quiet --all-targets").run()
}

/// A workspace of one package, which holds them all.
pub(super) fn workspace(release: &Release) -> Result<PathBuf> {
    let copy = release.extract("programs")?;
    use_todays_crates(&copy)?;
    add_examples(&copy)?;
    let names = exported_names(release, &copy)?.join(", ");
    edit(&copy.join("tests/support/lib.rs"), |source| {
        format!("{source}\n#[allow(unused)]\nmod names {{ use nalgebra_bspline::{{{names}}}; }}\n")
    })?;
    Ok(copy)
}

fn use_todays_crates(copy: &Path) -> Result {
    let today = root().display().to_string().replace('\\', "/");
    // Builds are shared only under the same profiles.
    let profiles = sections(&fs::read_to_string(root().join("Cargo.toml"))?, "profile.");
    edit(&copy.join("Cargo.toml"), |manifest| {
        let shared = sections(&manifest, "workspace.")
            .replace("path = \"crates/", &format!("path = \"{today}/crates/"));
        format!("[workspace]\nresolver = \"3\"\nmembers = [\"tests\"]\n{shared}{profiles}")
    })
}

/// The sections of a manifest whose names start with `prefix`.
fn sections(manifest: &str, prefix: &str) -> String {
    let wanted = manifest.split("\n[").filter(|section| section.starts_with(prefix));
    wanted.map(|section| format!("\n[{section}")).collect()
}

/// The examples join the package of the tests. Their data stay, for the tests that read them.
fn add_examples(copy: &Path) -> Result {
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
    })
}

/// The names at the root of the released `nalgebra_bspline`.
fn exported_names(release: &Release, copy: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for package in release.crates.iter().filter(|name| !PARTLY_EXPORTED.contains(name)) {
        let source = fs::read_to_string(copy.join(format!("crates/{package}/src/lib.rs")))?;
        for rest in source.split("\npub use ").skip(1) {
            let paths = rest.split(';').next().unwrap_or(rest).split([',', '{', '}']);
            let ends = paths.filter_map(|path| path.trim().rsplit("::").next());
            names.extend(ends.filter(|&name| !matches!(name, "" | "*")).map(String::from));
        }
    }
    Ok(names)
}
