//! The benchmarks and the reference data, which both need Python's libraries.

use crate::{
    consumer::Consumer,
    shell::{Result, Run, cargo, root, target},
};
use std::{env::consts::EXE_SUFFIX, fs, path::PathBuf, process::Command, time::Instant};

/// The programs that measure statistical quality.
const STATISTICS: [&str; 2] = ["statistics", "surfaces"];

/// The interpreter of a virtual environment under target/, set up if need be.
fn python() -> Result<PathBuf> {
    let folder = target().join("venv");
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !python.exists() {
        Command::new("python3").args(["-m", "venv"]).arg(&folder).run()?;
    }
    Command::new(&python)
        .args(["-m", "pip", "install", "--quiet", "--requirement"])
        .arg(root().join("crates/bspline-bench/peers/requirements.txt"))
        .run()?;
    Ok(python)
}

pub(crate) fn run(parts: &[String]) -> Result {
    let wanted = |name: &str| parts.is_empty() || parts.iter().any(|part| part == name);
    let (python, folder) = (python()?, target().join("bench"));
    let (program, parallel) = (
        target().join(format!("release/bspline-bench{EXE_SUFFIX}")),
        folder.join(format!("with-rayon{EXE_SUFFIX}")),
    );
    fs::create_dir_all(&folder)?;
    if wanted("threads") {
        cargo("build --release --package bspline-bench --features rayon").run()?;
        fs::copy(&program, &parallel)?;
    }
    cargo("build --release --package bspline-bench").run()?;
    if let Some(at) = parts.iter().position(|part| STATISTICS.contains(&part.as_str())) {
        return statistics(&parts[at], &parts[at + 1..]);
    }
    Command::new(program)
        .args(parts)
        .current_dir(&folder)
        .env("BENCH_PYTHON", python)
        .env("BENCH_WITH_RAYON", parallel)
        .run()?;
    if parts.is_empty() {
        STATISTICS.into_iter().try_for_each(|program| statistics(program, &[]))?;
    }
    if wanted("compile") { compile_times() } else { Ok(()) }
}

fn statistics(program: &str, arguments: &[String]) -> Result {
    Command::new(target().join(format!("release/{program}{EXE_SUFFIX}")))
        .args(arguments)
        .current_dir(target().join("bench"))
        .run()
}

fn compile_times() -> Result {
    let consumer = Consumer::new()?;
    consumer.depend_on(&format!("{{ path = {:?} }}", root().join("crates/nalgebra-bspline")))?;
    consumer.cargo("fetch --quiet").run()?;
    println!("\n## Release build of the README's program\n\n| Build | Seconds |\n|---|---|");
    for (name, edit) in
        [("Clean, with every dependency", ""), ("After an edit to the program", "println!();\n")]
    {
        consumer.write_program(edit)?;
        let start = Instant::now();
        consumer.cargo("build --quiet --release").run()?;
        println!("| {name} | {:.1} |", start.elapsed().as_secs_f64());
    }
    Ok(())
}

pub(crate) fn fixtures() -> Result {
    let (python, folder) = (python()?, root().join("tests/reference"));
    for script in [
        "make_scipy.py",
        "make_mpmath.py",
        "make_surfaces.py",
        "make_everyday.py",
        "make_motion.py",
    ] {
        Command::new(&python).arg(script).current_dir(&folder).run()?;
    }
    ["make_mgcv.R", "make_noise.R"]
        .into_iter()
        .try_for_each(|script| Command::new("Rscript").arg(script).current_dir(&folder).run())
}
