//! The releases, and copies of them to build.

use crate::shell::{Result, Run, cargo, root, target};
use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

pub(super) struct Release {
    pub(super) commit: &'static str,
    version: &'static str,
    /// The crates that it published.
    pub(super) crates: &'static [&'static str],
}

/// The oldest first.
pub(super) const RELEASES: [Release; 2] = [
    Release {
        commit: "869e0a3",
        version: "0.1.0",
        crates: &[
            "bspline-linalg",
            "bspline-core",
            "bspline-fit",
            "bspline-fourier",
            "nalgebra-bspline",
        ],
    },
    Release {
        commit: "fd4f069",
        version: "0.1.0",
        crates: &[
            "bspline-linalg",
            "bspline-core",
            "bspline-fit",
            "bspline-fourier",
            "bspline-motion",
            "nalgebra-bspline",
        ],
    },
];

pub(super) const LATEST: &Release = &RELEASES[RELEASES.len() - 1];

impl Release {
    /// A fresh copy, with today's versions of other crates so that they build once.
    pub(super) fn extract(&self, purpose: &str) -> Result<PathBuf> {
        let copy = folder().join(self.commit).join(purpose);
        let archive = folder().join("release.tar");
        if copy.exists() {
            fs::remove_dir_all(&copy)?;
        }
        fs::create_dir_all(&copy)?;
        Command::new("git")
            .args(["archive", self.commit, "--output"])
            .arg(&archive)
            .current_dir(root())
            .run()
            .map_err(|error| format!("{error}; a shallow clone needs `git fetch --unshallow`"))?;
        Command::new("tar").arg("-xf").arg(archive).current_dir(&copy).run()?;
        fs::copy(root().join("Cargo.lock"), copy.join("Cargo.lock"))?;

        // With the same version, cargo would take the builds of one workspace for those of another.
        let version = self.version;
        edit(&copy.join("Cargo.toml"), |manifest| {
            manifest.replace(&format!(", version = \"={version}\""), "").replace(
                &format!("\nversion = \"{version}\""),
                &format!("\nversion = \"{version}-released-{}\"", self.commit),
            )
        })?;
        Ok(copy)
    }
}

pub(super) fn folder() -> PathBuf {
    target().join("released")
}

pub(super) fn edit(file: &Path, change: impl FnOnce(String) -> String) -> Result {
    Ok(fs::write(file, change(fs::read_to_string(file)?))?)
}

/// Cargo in a workspace. Rustdoc writes JSON only with `RUSTC_BOOTSTRAP`, on which build scripts
/// depend, so all these builds have it, and a target folder of their own.
pub(super) fn cargo_in(workspace: &Path, arguments: &str) -> Command {
    let mut command = cargo(arguments);
    command
        .current_dir(workspace)
        .env("CARGO_TARGET_DIR", folder().join("build"))
        .env("RUSTC_BOOTSTRAP", "1");
    command
}
