//! Growth, memory and threads. Each measurement runs in a process of its own.

use crate::{
    Result,
    inputs::{Inputs, even, franke, map},
    measure::{SHORT_ROUNDS, agree, rms_error, timed},
    rows::{Bench, ROWS},
    table::{header, ranged, rounded, spread},
};
use nalgebra_bspline::*;
use std::{path::Path, process::Command, time::Instant};

/// Runs one case, and prints its nanoseconds per point, its points and the peak bytes.
pub(crate) fn solo(case: &str, scale: usize) -> Result {
    let (time, points) = match ROWS.iter().find(|row| row.0 == case) {
        Some(row) => {
            let mut bench = Bench::alone(scale);
            row.1(&mut bench)?;
            (bench.lines[0].time(), bench.points)
        }
        None if case == "large" => large_fit()?,
        None if case == "scattered" => scattered::<2>(1_000_000, 0.05, false)?,
        None if case == "reference cloud" => scattered::<2>(100_000, 0.05, false)?,
        None if case == "five variables" => scattered::<5>(2000, 0.05, false)?,
        None if case == "clusters" => scattered::<2>(800, 0.0, true)?,
        None if case == "pulses" => pulses()?,
        None if case == "many series" => many(false)?,
        None if case == "many quantiles" => many(true)?,
        None if case == "peak" => peak(Smoother::new(), 0.0)?,
        None if case == "peak, varying" => peak(Smoother::new().varying_noise(), 0.0)?,
        None if case == "peak, quantile" => peak(Smoother::new().quantile(0.9), 1.2816)?,
        None if case == "attitudes" => attitudes(20.0)?,
        None if case == "attitudes, brisk" => attitudes(1e4)?,
        None if case == "cube" => grid::<3>(100)?,
        None if case == "six axes" => grid::<6>(10)?,
        None => stream()?,
    };
    // Only Linux reports the peak this way.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<f64>().ok()
    });
    println!("{time} {points} {}", peak.unwrap_or(f64::NAN) * 1024.0);
    Ok(())
}

fn large_fit() -> Result<(f64, usize)> {
    let x = even(10_000_000);
    let (y, start) = (map(&x, |x| (1e4 * x).sin()), Instant::now());
    let fit = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 999_997)?)
        .fit(&Samples::new(&x, &y)?)?;
    let seconds = start.elapsed().as_secs_f64();
    agree("the function", &[3e3_f64.sin()], &[fit.spline().eval(0.3)], 1e-9)?;
    Ok((seconds * 1e9 / x.len() as f64, x.len()))
}

/// Times a smoother on a million noisy points, and checks the RMS error from a curve z noise levels
/// above the truth.
fn long_record(
    smoother: Smoother<f64, 4>,
    truth: fn(f64) -> f64,
    (sigma, z): (f64, f64),
    most: f64,
) -> Result<(f64, usize)> {
    let x = even(1_000_000);
    let (y, start) = (Inputs::new().noisy(&map(&x, truth), sigma), Instant::now());
    let fit = smoother.fit(&Samples::new(&x, &y)?)?;
    let seconds = start.elapsed().as_secs_f64();
    let error = rms_error(&fit.eval_many(&x), &map(&x, |x| truth(x) + z * sigma));
    if error < most {
        Ok((seconds * 1e9 / x.len() as f64, x.len()))
    } else {
        Err(format!("the fit is off by {error}").into())
    }
}

/// 200 series of 1,000 points, or nine quantiles of 10⁴ points.
fn many(quantiles: bool) -> Result<(f64, usize)> {
    let (x, series) = if quantiles { (even(10_000), 1) } else { (even(1000), 200) };
    let y = Inputs::new().noisy(&map(&x, |x| (10.0 * x).sin()).repeat(series), 0.1);
    let (smoother, y) =
        (Smoother::<f64, 4>::new(), nalgebra::DMatrix::from_vec(x.len(), series, y));
    let (seconds, fits) = timed(|| {
        if quantiles {
            smoother.fit_quantiles(&Samples::new(&x, y.as_slice())?, &even(11)[1..10])
        } else {
            smoother.fit_each_column(&x, &y, None)
        }
    });
    agree("the function", &[5.0_f64.sin()], &[fits?[4].eval(0.5)], 0.05)?;
    Ok((seconds * 1e9 / y.len() as f64, y.len()))
}

/// Three pulses in every 200 points, as in an ECG.
fn pulses() -> Result<(f64, usize)> {
    let truth = |x: f64| {
        let pulse =
            |centre: f64, width: f64| (-0.5 * ((1e6 * x % 200.0 - centre) / width).powi(2)).exp();
        0.15 * pulse(30.0, 6.0) + pulse(60.0, 2.0) + 0.3 * pulse(120.0, 10.0)
    };
    long_record(Smoother::new(), truth, (0.02, 0.0), 0.01)
}

fn peak(smoother: Smoother<f64, 4>, z: f64) -> Result<(f64, usize)> {
    long_record(
        smoother,
        |x| (6.0 * x).sin() + 2.0 * (-((x - 0.6) / 0.03).powi(2)).exp(),
        (0.1, z),
        0.003,
    )
}

/// A million noisy attitudes of a body that tumbles for this long.
fn attitudes(duration: f64) -> Result<(f64, usize)> {
    use nalgebra::UnitQuaternion;
    let t = map(&even(1_000_000), |t| duration * t);
    let truth = |t: f64| UnitQuaternion::from_euler_angles(t.sin(), 0.5 * (0.7 * t).cos(), t);
    let noise = Inputs::new().noisy(&vec![0.0; 3 * t.len()], 0.01);
    let read =
        |(&t, &e): (&f64, &[f64; 3])| truth(t) * UnitQuaternion::new(nalgebra::Vector3::from(e));
    let measured: Vec<_> = t.iter().zip(noise.as_chunks::<3>().0).map(read).collect();
    let start = Instant::now();
    let fit = smooth_rotations(&t, &measured)?;
    let seconds = start.elapsed().as_secs_f64();
    agree("the attitude", &[1.0], &[1.0 + fit.eval(7.0).angle_to(&truth(7.0))], 0.005)?;
    Ok((seconds * 1e9 / t.len() as f64, t.len()))
}

/// Franke's function of the first two variables.
fn scattered<const D: usize>(m: usize, sigma: f64, clustered: bool) -> Result<(f64, usize)> {
    let mut inputs = Inputs::new();
    let mut points = inputs.uniform(D * m, 0.0, 1.0).as_chunks::<D>().0.to_vec();
    for i in (m / 4..m).filter(|_| clustered) {
        points[i] = std::array::from_fn(|a| 0.98 * points[i % 6][a] + 0.02 * points[i][a]);
    }
    let values =
        inputs.noisy(&points.iter().map(|p| franke([p[0], p[1]])).collect::<Vec<f64>>(), sigma);
    let start = Instant::now();
    let fit = smooth_scattered(&points, &values)?;
    let (seconds, tolerance) = (start.elapsed().as_secs_f64(), if D > 2 { 0.3 } else { 0.01 });
    agree("the function", &[franke([0.2; 2])], &[fit.eval([0.2; D])], tolerance)?;
    Ok((seconds * 1e9 / points.len() as f64, points.len()))
}

/// Interpolates, and then smooths, a sum of the coordinates.
fn grid<const D: usize>(m: usize) -> Result<(f64, usize)> {
    let x = even(m);
    let values: Vec<f64> =
        (0..m.pow(D as u32)).map(|i| (0..D as u32).map(|a| x[i / m.pow(a) % m]).sum()).collect();
    let (basis, start) = (SplineBasis::<f64, 4>::uniform(0.0..=1.0, m / 2)?, Instant::now());
    let along =
        |_| LeastSquares::new(basis.clone()).penalty(Penalty::Derivative(2), Lambda::Fixed(1e-3));
    let through = interpolate_grid([&x[..]; D], &values)?.eval([0.3; D]);
    let near = fit_grid(std::array::from_fn(along), [&x[..]; D], &values)?.spline().eval([0.3; D]);
    agree("the function", &[0.3 * D as f64; 2], &[through, near], 1e-9)?;
    Ok((start.elapsed().as_secs_f64() * 1e9 / values.len() as f64, values.len()))
}

fn stream() -> Result<(f64, usize)> {
    const CHUNK: usize = 100_000;
    let (mut sums, start) =
        (NormalEquations::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 997)?), Instant::now());
    let mut x = vec![0.0; CHUNK];
    for chunk in 0..10_000 {
        // Multiples of the golden ratio, modulo 1, come in no order.
        let scattered = |i: usize| {
            (((chunk * CHUNK + i) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 11) as f64
                / (1_u64 << 53) as f64
        };
        x.iter_mut().enumerate().for_each(|(i, x)| *x = scattered(i));
        sums.add(&Samples::new(&x, &map(&x, |x| x * x * x))?)?;
    }
    agree("the function", &[0.027], &[sums.solve()?.spline().eval(0.3)], 1e-9)?;
    Ok((
        start.elapsed().as_secs_f64() * 1e9 / sums.point_count() as f64,
        sums.point_count() as usize,
    ))
}

fn measure(program: &Path, case: &str, scale: usize, threads: usize) -> Result<[f64; 3]> {
    let output = Command::new(program)
        .args(["solo", case, &scale.to_string()])
        .env("RAYON_NUM_THREADS", threads.to_string())
        .output()?;
    let numbers: Vec<f64> = String::from_utf8(output.stdout)?
        .split_whitespace()
        .map(str::parse)
        .collect::<std::result::Result<_, _>>()?;
    Ok(numbers.try_into().map_err(|_| String::from_utf8_lossy(&output.stderr).into_owned())?)
}

/// Rounds in which two set-ups take turns. Each is a program, a scale and a number of threads.
fn in_turns(case: &str, setups: [(&Path, usize, usize); 2]) -> Result<Vec<[[f64; 3]; 2]>> {
    let one = |(program, scale, threads)| measure(program, case, scale, threads);
    (0..SHORT_ROUNDS).map(|_| Ok([one(setups[0])?, one(setups[1])?])).collect()
}

pub(crate) fn growth() -> Result {
    header("At ten times the size", &["Row", "Ours, ns", "Time per point", "Memory per point"]);
    let program = std::env::current_exe()?;
    // These rows are at several sizes already, or have data of their own.
    for &(name, _) in
        ROWS.iter().filter(|row| !["14", "15", "31", "33"].iter().any(|n| row.0.starts_with(n)))
    {
        let mut rounds = in_turns(name, [(&program, 1, 1), (&program, 10, 1)])?;
        rounds.sort_by(|a, b| (a[1][0] / a[0][0]).total_cmp(&(b[1][0] / b[0][0])));
        let [small, large] = rounds[rounds.len() / 2];
        let logarithm = if name.starts_with("12") { large[1].ln() / small[1].ln() } else { 1.0 };
        let ratios =
            [large[0] / small[0] / logarithm, (large[2] / large[1]) / (small[2] / small[1])];
        let [time, memory] = ratios
            .map(|ratio| format!("{ratio:.2}×{}", if ratio > 1.5 { ", **missed**" } else { "" }));
        println!("| {name} | {} | {time} | {memory} |", rounded(large[0]));
    }
    Ok(())
}

pub(crate) fn memory() -> Result {
    header("Peak memory", &["Workload", "Whole process, MB", "Seconds"]);
    for (case, name) in [
        ("large", "10⁷ points (160 MB), 10⁶ coefficients"),
        ("stream", "10⁹ unsorted points, streamed"),
        ("cube", "Interpolating and smoothing a grid of 100³"),
        ("six axes", "The same for a grid of 10⁶, on six axes"),
        ("scattered", "`smooth_scattered` of 10⁶ points in two variables"),
        ("pulses", "25. `smooth` of 10⁶ points of pulses, three in every 200"),
        ("peak", "26a. `smooth` of 10⁶ points of a sine and a peak"),
        ("peak, varying", "26b. The same with `varying_noise`"),
        ("peak, quantile", "26c. The same with `quantile(0.9)`"),
        ("reference cloud", "27a. `smooth_scattered` of 10⁵ noisy points in two variables"),
        ("five variables", "27b. The same of 2,000 in five"),
        ("clusters", "27c. The same of 800 exact values in two, most in six tight clusters"),
        ("attitudes", "28a. `smooth_rotations` of 10⁶ attitudes"),
        ("attitudes, brisk", "28b. The same with 100 for each radian"),
    ] {
        let [time, points, peak] = measure(&std::env::current_exe()?, case, 1, 1)?;
        println!("| {name} | {} | {} |", rounded(peak / 1e6), rounded(time * points / 1e9));
    }
    Ok(())
}

pub(crate) fn threads() -> Result {
    let (serial, parallel) = (std::env::current_exe()?, std::env::var("BENCH_WITH_RAYON")?);
    header("With `rayon`", &["Row", "Without, ns", "Two threads, ns", "Speed-up"]);
    for name in ["2", "5", "13a", "13b", "many series", "many quantiles", "pulses"] {
        let rounds = in_turns(name, [(&serial, 1, 1), (parallel.as_ref(), 1, 2)])?;
        let [one, two] = [0, 1].map(|i| rounded(spread(rounds.iter().map(|round| round[i][0]))[1]));
        println!(
            "| {name} | {one} | {two} | {} |",
            ranged(spread(rounds.iter().map(|[one, two]| one[0] / two[0])))
        );
    }
    Ok(())
}
