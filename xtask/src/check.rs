//! Tests and lints.

use crate::{
    layers,
    shell::{Result, Run, cargo, root, target},
};
use std::{
    env, fs,
    path::{self, PathBuf},
};

pub(crate) fn test() -> Result {
    cargo("test --locked").run()?;
    // The measured filter is not part of this repository; its tests run where the file is at hand.
    let beside = root().join("../shared/data/bandpass-filter.csv");
    let filter = path::absolute(env::var_os("BANDPASS_FILTER_CSV").map_or(beside, PathBuf::from))?;
    if filter.exists() {
        cargo("test --locked --test suite -- --ignored")
            .env("BANDPASS_FILTER_CSV", filter)
            .run()?;
    }
    cargo("test --locked --package xtask").run()?;
    // Without overflow checks and debug assertions, bad input can fail in other ways.
    cargo("test --locked --profile unchecked --package bspline-tests --test robustness").run()
}

/// Each example checks its own result.
pub(crate) fn examples() -> Result {
    for entry in fs::read_dir(root().join("crates/nalgebra-bspline/examples"))? {
        if let Some(name) = entry?.file_name().to_string_lossy().strip_suffix(".rs") {
            cargo(&format!("run --locked --quiet --example {name}")).run()?;
        }
    }
    Ok(())
}

/// The whole suite on the kernels that a CPU without AVX2 gets.
pub(crate) fn portable() -> Result {
    let mut test = cargo("test --locked --package bspline-tests --test suite");
    test.env("RUSTFLAGS", "--cfg bspline_portable")
        .env("CARGO_TARGET_DIR", target().join("portable"))
        .run()
}

pub(crate) fn lint() -> Result {
    cargo("fmt --all --check").run()?;
    layers::check()?;
    cargo("clippy --locked --workspace --all-targets --all-features -- --deny warnings").run()?;
    cargo("doc --locked --workspace --no-deps --all-features")
        .env("RUSTDOCFLAGS", "--deny warnings")
        .run()?;
    features()
}

/// Checks each feature alone. Without `std`, a crate is `no_std`.
pub(crate) fn features() -> Result {
    let sets: [(&str, &[&str]); 7] = [
        ("bspline-linalg", &["", "libm", "std"]),
        ("bspline-core", &["", "libm", "libm,serde", "serde", "std", "rayon", "mint", "ndarray"]),
        // The last two are what another crate in a user's tree can bring about.
        (
            "bspline-interpolate",
            &["", "libm,serde", "std", "rayon", "libm,bspline-linalg/std", "libm,multiversion/std"],
        ),
        ("bspline-fit", &["", "serde", "rayon"]),
        ("bspline-fourier", &["", "serde"]),
        ("bspline-motion", &["", "serde"]),
        ("nalgebra-bspline", &["", "serde", "rayon", "mint", "ndarray"]),
    ];
    for (package, sets) in sets {
        for features in sets {
            cargo(&format!("check --locked --quiet --no-default-features --package {package} --features={features}")).run()?;
        }
    }
    // The host has a std for dependencies to use unnoticed, so look at what they were asked for.
    let tree = cargo("tree --locked --package bspline-interpolate --no-default-features --features libm,serde --edges normal,no-proc-macro --format {p}:{f}").output()?;
    let listing = String::from_utf8(tree.stdout)?;
    match listing.lines().find(|line| line.split([':', ',', ' ']).any(|feature| feature == "std")) {
        None if tree.status.success() => Ok(()),
        culprit => Err(format!(
            "the no_std build depends on std: {}",
            culprit.unwrap_or("cargo tree failed")
        )
        .into()),
    }
}
