//! Packaging, and the two ways of installing.

use crate::{
    check,
    consumer::Consumer,
    shell::{Result, Run, cargo, root, target},
};
use std::process::Command;

const PUBLISHED: [&str; 7] = [
    "bspline-linalg",
    "bspline-core",
    "bspline-interpolate",
    "bspline-fit",
    "bspline-fourier",
    "bspline-motion",
    "nalgebra-bspline",
];

pub(crate) fn run() -> Result {
    let version = env!("CARGO_PKG_VERSION");
    // The program below builds the packages, so cargo need not.
    cargo("package --locked --allow-dirty --no-verify")
        .args(PUBLISHED.iter().flat_map(|name| ["--package", name]))
        .run()?;

    let (consumer, mut patches) = (Consumer::new("nalgebra-bspline", "README.md")?, String::new());
    for name in PUBLISHED {
        let archive = target().join(format!("package/{name}-{version}.crate"));
        Command::new("tar").arg("-xzf").arg(archive).current_dir(&consumer.folder).run()?;
        for file in ["README.md", "LICENSE-MIT", "LICENSE-APACHE"] {
            std::fs::metadata(consumer.folder.join(format!("{name}-{version}/{file}")))
                .map_err(|_| format!("{name} lacks {file}"))?;
        }
        patches += &format!("{name} = {{ path = \"{name}-{version}\" }}\n");
    }
    consumer.depend_on(&format!("\"{version}\"\n\n[patch.crates-io]\n{patches}"))?;
    consumer.cargo("run --quiet").run()?;

    // This takes the last commit, as a user's git dependency would.
    let head = Command::new("git").args(["rev-parse", "HEAD"]).current_dir(root()).output()?.stdout;
    let url = format!(
        "file:///{}",
        root().display().to_string().replace('\\', "/").trim_start_matches('/')
    );
    consumer
        .depend_on(&format!("{{ git = {url:?}, rev = {:?} }}", String::from_utf8(head)?.trim()))?;
    consumer.cargo("run --quiet").run()?;
    check::features()
}
