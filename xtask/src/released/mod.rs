//! Checks that what was written against each release still works, and that its stored files stand.
//!
//! The checks cover each other's gaps. cargo-semver-checks sees every public item, but neither the
//! types in a signature nor a re-export from another crate. The released programs see both, and the
//! latest release's suite sees the results.

mod excused;
mod interfaces;
mod programs;
mod release;
mod suite;

use crate::shell::{Result, root};
use release::{LATEST, RELEASES, Release};
use std::{fs, path::Path};

pub(crate) fn run() -> Result {
    RELEASES.iter().try_for_each(stored_files)?;
    RELEASES.iter().try_for_each(programs::check)?;
    suite::run(&programs::workspace(LATEST)?)?;
    interfaces::check()
}

fn stored_files(release: &Release) -> Result {
    let copy = release.extract("stored")?;
    let stored = Path::new("tests/reference/stored");
    for entry in fs::read_dir(copy.join(stored))? {
        let file = stored.join(entry?.file_name());
        if fs::read(root().join(&file)).ok() != Some(fs::read(copy.join(&file))?) {
            let remedy = "restore it, and give a new layout a new file";
            let (file, commit) = (file.display(), release.commit);
            return Err(format!("{file} differs from release {commit}; {remedy}").into());
        }
    }
    Ok(())
}
