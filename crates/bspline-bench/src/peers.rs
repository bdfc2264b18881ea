//! Peers in Python and R. Arrays go to and fro as files in the working directory.

use crate::{Result, measure::agree};
use std::{fs, process::Command};

/// A peer's best time, and what it computed.
pub(crate) struct Answer {
    pub(crate) name: String,
    pub(crate) seconds: f64,
    pub(crate) values: Vec<f64>,
}

pub(crate) type Arrays<'a> = &'a [(&'a str, &'a [f64])];

impl Answer {
    pub(crate) fn new(name: &str, seconds: f64, values: Vec<f64>) -> Self {
        Self { name: name.into(), seconds, values }
    }
}

/// Fails unless every peer agrees with us.
pub(crate) fn checked(answers: Vec<Answer>, ours: &[f64], tolerance: f64) -> Result<Vec<Answer>> {
    answers
        .iter()
        .try_for_each(|peer| agree(&peer.name, &peer.values, ours, tolerance))
        .map(|()| answers)
}

fn script(name: &str) -> String {
    format!("{}/peers/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub(crate) fn python(
    file: &str,
    task: &str,
    numbers: &[f64],
    arrays: Arrays,
) -> Result<Vec<Answer>> {
    let mut command = Command::new(
        std::env::var("BENCH_PYTHON").map_err(|_| "run this with `cargo xtask bench`")?,
    );
    command.arg(script(file)).arg(task).args(numbers.iter().map(f64::to_string));
    // One thread, and the BLAS kernel that suits this CPU.
    command
        .env("OMP_NUM_THREADS", "1")
        .env("OPENBLAS_NUM_THREADS", "1")
        .env_remove("OPENBLAS_CORETYPE")
        .env_remove("OPENBLAS_L2_SIZE");
    run(command, arrays)
}

pub(crate) fn scipy(task: &str, numbers: &[f64], arrays: Arrays) -> Result<Vec<Answer>> {
    python("speed.py", task, numbers, arrays)
}

/// R's fit to each line of y, or nothing if R is not installed.
pub(crate) fn smooth_spline(x: &[f64], y: &[f64]) -> Result<Vec<Answer>> {
    if Command::new("Rscript").arg("--version").output().is_err() {
        eprintln!("Rscript was not found; install R to compare with smooth.spline");
        return Ok(Vec::new());
    }
    let mut command = Command::new("Rscript");
    command.arg(script("smooth.R"));
    run(command, &[("x", x), ("y", y)])
}

fn run(mut command: Command, arrays: Arrays) -> Result<Vec<Answer>> {
    for (name, values) in arrays {
        fs::write(
            format!("{name}.f64"),
            values.iter().flat_map(|v| v.to_ne_bytes()).collect::<Vec<u8>>(),
        )?;
    }
    let output = command.stderr(std::process::Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed").into());
    }
    let answer = |line: &str| -> Result<Answer> {
        let (seconds, name) = line.split_once(' ').ok_or("a peer printed something unexpected")?;
        let values = fs::read(format!("{name}.answer"))?
            .as_chunks()
            .0
            .iter()
            .map(|&bytes| f64::from_ne_bytes(bytes))
            .collect();
        Ok(Answer::new(name, seconds.parse()?, values))
    };
    String::from_utf8(output.stdout)?.lines().map(answer).collect()
}
