//! The project's tasks.

mod bench;
mod check;
mod consumer;
mod layers;
mod package;
mod released;
mod shell;
mod targets;

use std::process::ExitCode;

const USAGE: &str = "usage: cargo xtask TASK

  test             every test and doctest
  examples         run each example, which checks its own result
  targets [quick]  with the least version of Rust, compile for aarch64, wasm32 and a 32-bit
                   microcontroller; unless quick, also run the tests of values under qemu
  portable         the tests again, without the kernels for AVX2 and AVX-512
  lint             rustfmt, the floors of the modules, clippy, rustdoc, and each feature set
  package          package the crates, and run the README's program from outside
  released         check today's crates against the programs, API and stored files of each
                   release, and run the latest one's suite on them
  bench [PART...]  the benchmarks, on the AVX2 kernels: rows, a row's number, small, variations,
                   growth, memory, threads, accuracy, quality, compile; needs python3, and
                   uses R with mgcv and quantreg, and GSL 2.8, where it finds them
  bench native ... the same on the best kernels that this CPU has
  bench statistics the quality of the automatic fits against R's; `bench surfaces` in two variables
  bench real ...   cross-validation on the data sets in the file that REAL_SETS_JSON names: smooth,
                   robust, quantiles, counts, scattered or all; add detail or sheets for each set
  fixtures         recompute the reference data; needs python3, and R with mgcv and quantreg";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match arguments.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("test", [])) => check::test(),
        Some(("examples", [])) => check::examples(),
        Some(("targets", [])) => targets::all(),
        Some(("targets", [part])) if part == "quick" => targets::quick(),
        Some(("portable", [])) => check::portable(),
        Some(("lint", [])) => check::lint(),
        Some(("package", [])) => package::run(),
        Some(("released", [])) => released::run(),
        Some(("bench", parts)) => bench::run(parts),
        Some(("fixtures", [])) => bench::fixtures(),
        _ => Err(USAGE.into()),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
