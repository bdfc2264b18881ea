//! Peers in Python, R and C. Arrays go to and fro as files in the working directory.

use crate::{Result, measure::agree};
use std::{
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    process::Command,
};

/// A peer's best time, and what it computed.
pub struct Answer {
    pub name: String,
    pub seconds: f64,
    pub values: Vec<f64>,
}

pub type Arrays<'a> = &'a [(&'a str, &'a [f64])];

impl Answer {
    pub fn new(name: &str, seconds: f64, values: Vec<f64>) -> Self {
        Self { name: name.into(), seconds, values }
    }
}

/// Fails unless every peer agrees with us.
pub fn checked(answers: Vec<Answer>, ours: &[f64], tolerance: f64) -> Result<Vec<Answer>> {
    answers
        .iter()
        .try_for_each(|peer| agree(&peer.name, &peer.values, ours, tolerance))
        .map(|()| answers)
}

fn script(name: &str) -> String {
    format!("{}/peers/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn python(file: &str, task: &str, numbers: &[f64], arrays: Arrays) -> Result<Vec<Answer>> {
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

pub fn scipy(task: &str, numbers: &[f64], arrays: Arrays) -> Result<Vec<Answer>> {
    python("speed.py", task, numbers, arrays)
}

/// The fit by a method of `smooth.R` to each run of m points, with the best time of one if `timed`.
/// Each run gives m values and then m slopes. There is nothing if R is not installed.
pub fn r(method: &str, m: usize, x: &[f64], y: &[f64], timed: bool) -> Result<Vec<Answer>> {
    let Some(mut command) = r_script("smooth.R") else { return Ok(Vec::new()) };
    command.args([method, &m.to_string(), &timed.to_string()]);
    run(command, &[("x", x), ("y", y)])
}

/// A task of `models.R`. There is nothing if R is not installed.
pub fn r_model(task: &str, x: &[f64], y: &[f64]) -> Result<Vec<Answer>> {
    let Some(mut command) = r_script("models.R") else { return Ok(Vec::new()) };
    command.arg(task);
    run(command, &[("x", x), ("y", y)])
}

/// A task of `gsl.c`. There is nothing if `cargo xtask bench` did not find GSL, or if the first array, the
/// knots, is too long for the memory that GSL's workspace asks for.
pub fn gsl(task: &str, order: usize, arrays: Arrays) -> Result<Vec<Answer>> {
    let program = std::env::var_os("BENCH_GSL").filter(|_| arrays[0].1.len() < 20_000);
    let Some(program) = program else { return Ok(Vec::new()) };
    let mut command = Command::new(program);
    command.args([task, &order.to_string()]).env("OPENBLAS_NUM_THREADS", "1");
    run(command, arrays)
}

/// The values of an untimed call of [`r`].
pub fn r_values(method: &str, m: usize, x: &[f64], y: &[f64]) -> Result<Vec<f64>> {
    cached(("smooth.R", method, m), [x, y], &|| r(method, m, x, y, false))
}

/// mgcv's thin-plate spline of each run of m values. Its 2m points are those of the values, and then
/// those at which the fit is wanted.
pub fn thin_plate(m: usize, points: &[f64], values: &[f64]) -> Result<Vec<f64>> {
    cached(("surface.R", "", m), [points, values], &|| by_mgcv(m, points, values))
}

/// The same at the points themselves, with its time. Five runs share the cost of R's first call.
pub fn timed_thin_plate(points: &[f64], values: &[f64]) -> Result<Vec<Answer>> {
    let mut answers = by_mgcv(values.len(), &points.repeat(10), &values.repeat(5))?;
    for answer in &mut answers {
        answer.seconds /= 5.0;
        answer.values.truncate(values.len());
    }
    Ok(answers)
}

fn by_mgcv(m: usize, points: &[f64], values: &[f64]) -> Result<Vec<Answer>> {
    let Some(mut command) = r_script("surface.R") else { return Ok(Vec::new()) };
    command.arg(m.to_string());
    run(command, &[("points", points), ("values", values)])
}

/// The command for a script of R on one thread, if R is installed.
fn r_script(file: &str) -> Option<Command> {
    if Command::new("Rscript").arg("--version").output().is_err() {
        eprintln!("Rscript was not found; install R with mgcv and quantreg to compare with them");
        return None;
    }
    let mut command = Command::new("Rscript");
    command.arg(script(file)).env("OMP_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1");
    Some(command)
}

/// R's values are kept on disk, since some take minutes.
fn cached(
    (file, method, m): (&str, &str, usize),
    arrays: [&[f64]; 2],
    call: &dyn Fn() -> Result<Vec<Answer>>,
) -> Result<Vec<f64>> {
    let mut hasher = DefaultHasher::new();
    (method, m, fs::read(script(file))?).hash(&mut hasher);
    arrays.into_iter().flatten().for_each(|value| value.to_bits().hash(&mut hasher));
    let file = format!("{:016x}.cache", hasher.finish());
    if !fs::exists(&file)? {
        write(&file, &call()?.pop().ok_or("the statistics need R")?.values)?;
    }
    read(&file)
}

fn write(file: &str, values: &[f64]) -> Result {
    Ok(fs::write(file, values.iter().flat_map(|v| v.to_ne_bytes()).collect::<Vec<u8>>())?)
}

fn read(file: &str) -> Result<Vec<f64>> {
    Ok(fs::read(file)?.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect())
}

fn run(mut command: Command, arrays: Arrays) -> Result<Vec<Answer>> {
    for (name, values) in arrays {
        write(&format!("{name}.f64"), values)?;
    }
    let output = command.stderr(std::process::Stdio::inherit()).output()?;
    if !output.status.success() {
        return Err(format!("{command:?} failed").into());
    }
    let answer = |line: &str| -> Result<Answer> {
        let (seconds, name) = line.split_once(' ').ok_or("a peer printed something unexpected")?;
        Ok(Answer::new(name, seconds.parse()?, read(&format!("{name}.answer"))?))
    };
    String::from_utf8(output.stdout)?.lines().map(answer).collect()
}
