//! The benchmarks and the reference data, which mostly need Python's libraries.

use crate::{
    consumer::Consumer,
    shell::{Result, Run, cargo, root, target},
};
use std::{
    env::{self, consts::EXE_SUFFIX},
    fs,
    path::{self, Path, PathBuf},
    process::{Command, Stdio},
    time::Instant,
};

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

/// Builds the peer that calls GSL, if `gsl-config` is on the path and names version 2.8 or later.
fn gsl(folder: &Path) -> Option<PathBuf> {
    let config = |option: &str| {
        String::from_utf8(Command::new("gsl-config").arg(option).output().ok()?.stdout).ok()
    };
    let (program, flags) = (folder.join("gsl"), config("--cflags")? + &config("--libs")?);
    let built = Command::new("cc")
        .args(["-O2", "-o"])
        .args([program.clone(), root().join("crates/bspline-bench/peers/gsl.c")])
        .args(flags.split_whitespace())
        .arg(format!("-Wl,-rpath,{}/lib", config("--prefix")?.trim()))
        .run();
    built.ok().map(|()| program)
}

pub(crate) fn run(parts: &[String]) -> Result {
    let native = parts.first().is_some_and(|part| part == "native");
    let parts = &parts[usize::from(native)..];
    let wanted = |name: &str| parts.is_empty() || parts.iter().any(|part| part == name);
    let folder = target().join("bench");
    // Most users have AVX2 and no AVX-512, so those kernels are measured unless asked otherwise.
    let (built, flags) =
        if native { (target(), "") } else { (target().join("avx2"), "--cfg bspline_avx2") };
    let build = |options: &str| {
        cargo(&format!("build --release --package bspline-bench {options}"))
            .env("CARGO_TARGET_DIR", &built)
            .env("RUSTFLAGS", flags)
            .run()
    };
    let program = |name: &str| built.join(format!("release/{name}{EXE_SUFFIX}"));
    fs::create_dir_all(&folder)?;
    if let Some(("real", arguments)) = parts.split_first().map(|(name, rest)| (name.as_str(), rest))
    {
        build("--bin real")?;
        return real(&program("real"), arguments, &folder);
    }
    let (python, gsl) = (python()?, gsl(&folder));
    if gsl.is_none() {
        eprintln!("GSL 2.8 was not found; put its gsl-config on the path to compare with it");
    }
    let start = |name: &str, arguments: &[String]| {
        Command::new(program(name))
            .args(arguments)
            .current_dir(&folder)
            .env("BENCH_PYTHON", &python)
            .envs(gsl.iter().map(|program| ("BENCH_GSL", program)))
            .env("BENCH_WITH_RAYON", program("with-rayon"))
            .run()
    };
    if wanted("threads") {
        build("--features rayon")?;
        fs::copy(program("bspline-bench"), program("with-rayon"))?;
    }
    build("")?;
    if let Some(at) = parts.iter().position(|part| STATISTICS.contains(&part.as_str())) {
        return start(&parts[at], &parts[at + 1..]);
    }
    start("bspline-bench", parts)?;
    if parts.is_empty() {
        STATISTICS.into_iter().try_for_each(|name| start(name, &[]))?;
    }
    if wanted("compile") { compile_times() } else { Ok(()) }
}

/// The comparison on real data. Its file holds R's figures, so it needs no peer.
fn real(program: &Path, arguments: &[String], folder: &Path) -> Result {
    let mut command = Command::new(program);
    // The program runs in another folder, where a relative path would mean something else.
    if let Some(file) = env::var_os("REAL_SETS_JSON").filter(|file| !file.is_empty()) {
        command.env("REAL_SETS_JSON", path::absolute(file)?);
    }
    command.args(arguments).current_dir(folder).run()
}

fn compile_times() -> Result {
    println!("\n## Building a program, in seconds\n");
    println!(
        "| Program | Clean, with every dependency | After an edit | Running it |\n|---|---|---|---|"
    );
    compile("24. The README's", "nalgebra-bspline", "README.md")?;
    compile(
        "34. One that only interpolates",
        "bspline-interpolate",
        "crates/bspline-interpolate/README.md",
    )
}

/// Times the builds of the program in a README, which depends on one crate.
fn compile(row: &str, package: &'static str, readme: &'static str) -> Result {
    let consumer = Consumer::new(package, readme)?;
    consumer.depend_on(&format!("{{ path = {:?} }}", root().join("crates").join(package)))?;
    consumer.cargo("fetch --quiet").run()?;
    for profile in ["release", "dev"] {
        print!("| {row}, {profile} |");
        for edit in ["", "println!();\n"] {
            consumer.write_program(edit)?;
            let build = format!("build --quiet --profile {profile}");
            print!(" {:.1} |", seconds(&mut consumer.cargo(&build))?);
        }
        let folder = if profile == "dev" { "debug" } else { profile };
        let program = consumer.folder.join(format!("target/{folder}/consumer{EXE_SUFFIX}"));
        println!(" {:.3} |", seconds(Command::new(program).stdout(Stdio::null()))?);
    }
    Ok(())
}

fn seconds(command: &mut Command) -> Result<f64> {
    let start = Instant::now();
    command.run().map(|()| start.elapsed().as_secs_f64())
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
    ["make_mgcv.R", "make_noise.R", "make_models.R", "make_bases.R"]
        .into_iter()
        .try_for_each(|script| Command::new("Rscript").arg(script).current_dir(&folder).run())
}
