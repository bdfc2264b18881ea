//! Other processors, and the least version of Rust.
//!
//! Every check uses that version. It comes from rustup, or from conda-forge where micromamba is installed.

use crate::shell::{Result, Run, root, target};
use std::{env, path::PathBuf, process::Command};

const LEAST: &str = concat!(env!("CARGO_PKG_RUST_VERSION"), ".0");
const ARM: &str = "aarch64-unknown-linux-gnu";
const WASM: &str = "wasm32-unknown-unknown";
/// A 32-bit microcontroller, which has no `std` at all.
const CORTEX: &str = "thumbv7em-none-eabihf";
const LINKER: &str = "aarch64-linux-gnu-gcc";
const EMULATOR: &str = "qemu-aarch64";

/// The modules of `tests/suite` that compare values with outside ones, and are quick enough to emulate.
const TESTS_OF_VALUES: &str = "basis:: boundary:: calculus:: curves:: estimates:: evaluation:: fourier:: galerkin:: grids:: \
    gsl:: interpolation:: least_squares:: linalg:: papers:: penalties:: results:: roots:: scattered:: smoothing:: storage:: tables::";

enum Toolchain {
    Rustup,
    /// The folder of its programs.
    Conda(PathBuf),
}

fn answers(program: &str, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into_owned())
}

impl Toolchain {
    /// Finds the least version with its targets, and installs what is missing.
    fn find() -> Result<Self> {
        let listed = answers("rustup", &["toolchain", "list"]);
        let is_installed = listed.as_ref().is_some_and(|list| list.contains(LEAST));
        if !is_installed && answers("micromamba", &["--version"]).is_some() {
            let folder = target().join(format!("tools/rust-{LEAST}"));
            if !folder.join("bin/cargo").exists() {
                let packages =
                    ["rust", "rust-src", &format!("rust-std-{ARM}"), &format!("rust-std-{WASM}")];
                Command::new("micromamba")
                    .args(["create", "--quiet", "--yes", "--channel", "conda-forge", "--prefix"])
                    .arg(&folder)
                    .args(packages.map(|package| format!("{package}={LEAST}")))
                    .run()?;
            }
            return Ok(Self::Conda(folder.join("bin")));
        }
        listed
            .ok_or(format!("Rust {LEAST} was not found, nor rustup or micromamba to install it"))?;
        Command::new("rustup")
            .args([
                "toolchain",
                "install",
                LEAST,
                "--profile",
                "minimal",
                "--no-self-update",
                "--target",
            ])
            .arg([ARM, WASM, CORTEX].join(","))
            .run()
            .map_err(|error| format!("Rust {LEAST} could not be installed: {error}"))?;
        Ok(Self::Rustup)
    }

    fn cargo(&self, arguments: &str) -> Command {
        let mut command = match self {
            Self::Rustup => Command::new("rustup"),
            Self::Conda(programs) => Command::new(programs.join("cargo")),
        };
        match self {
            Self::Rustup => command.args(["run", LEAST, "cargo"]),
            Self::Conda(programs) => command.env("RUSTC", programs.join("rustc")),
        };
        command.args(arguments.split_whitespace()).current_dir(root());
        command.env("CARGO_TARGET_DIR", target().join("targets"));
        command
    }
}

/// The checks that need no emulator.
pub(crate) fn quick() -> Result {
    compile(&Toolchain::find()?)
}

fn compile(toolchain: &Toolchain) -> Result {
    let check = |platform: &str, what: &str| {
        eprintln!("Rust {LEAST} for {platform}: {what}");
        toolchain.cargo(&format!("check --locked --quiet --target {platform} {what}"))
    };
    check(ARM, "--package nalgebra-bspline --all-features").run()?;
    check(WASM, "--package nalgebra-bspline --features serde").run()?;
    let mut bare =
        check(CORTEX, "--package bspline-interpolate --no-default-features --features libm,serde");
    if matches!(toolchain, Toolchain::Conda(_)) {
        // conda-forge has no library for this target, so cargo builds one from its source.
        bare.arg("-Zbuild-std=core,alloc").env("RUSTC_BOOTSTRAP", "1");
    }
    bare.run()
}

/// Those, a build for this machine, and the tests of values on an emulated Arm CPU.
pub(crate) fn all() -> Result {
    let toolchain = Toolchain::find()?;
    compile(&toolchain)?;
    toolchain.cargo("build --locked --quiet --package nalgebra-bspline --all-features").run()?;
    for (program, package) in [(LINKER, "gcc-aarch64-linux-gnu"), (EMULATOR, "qemu-user")] {
        answers(program, &["--version"]).ok_or(format!(
            "the tests on aarch64 did not run: {program} was not found; Debian has it in {package}"
        ))?;
    }
    let prefix = format!("CARGO_TARGET_{}", ARM.to_uppercase().replace('-', "_"));
    toolchain
        .cargo(&format!("test --locked --quiet --profile unchecked --target {ARM} --test suite -- {TESTS_OF_VALUES}"))
        .env(format!("{prefix}_LINKER"), LINKER)
        .env(format!("{prefix}_RUNNER"), format!("{EMULATOR} -L /usr/aarch64-linux-gnu"))
        .run()
}
