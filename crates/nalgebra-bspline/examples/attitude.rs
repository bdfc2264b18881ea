//! The angular velocity of a tumbling body, from noisy attitudes.

mod plot;

use nalgebra_bspline::{
    nalgebra::{UnitQuaternion, Vector3},
    *,
};
use plot::{BLUE, GREY, Mark, Panel, RED, grid};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

/// A top that precesses at 0.8 rad/s, tilted by 1 rad, and spins ever faster.
fn attitude(t: f64) -> UnitQuaternion<f64> {
    let about = |axis: Vector3<f64>, angle: f64| UnitQuaternion::new(axis * angle);
    about(Vector3::z(), 0.8 * t) * about(Vector3::x(), 1.0) * about(Vector3::z(), 0.05 * t * t)
}

fn true_rate(t: f64) -> Vector3<f64> {
    let ((sin, cos), (across, along)) = ((0.05 * t * t).sin_cos(), 1.0_f64.sin_cos());
    Vector3::new(0.8 * across * sin, 0.8 * across * cos, 0.8 * along + 0.1 * t)
}

fn main() -> plot::Result {
    let (t, mut random) = (grid(0.0, 20.0, 400), StdRng::seed_from_u64(1));
    let mut noise = || {
        UnitQuaternion::new(Vector3::from_fn(|_, _| 0.01 * random.sample::<f64, _>(StandardNormal)))
    };
    let measured: Vec<_> = t.iter().map(|&t| attitude(t) * noise()).collect();

    let fit = smooth_rotations(&t, &measured)?;
    let rate = |t: f64| fit.spline().angular_velocity(t);

    let difference = |i: usize| {
        (
            t[i].midpoint(t[i + 1]),
            (measured[i].inverse() * measured[i + 1]).scaled_axis() / (t[i + 1] - t[i]),
        )
    };
    let differences: Vec<_> = (0..t.len() - 1).map(difference).collect();
    let rms = |f: &dyn Fn(f64, Vector3<f64>) -> Vector3<f64>| {
        let squares = differences.iter().map(|&(t, raw)| (f(t, raw) - true_rate(t)).norm_squared());
        (squares.sum::<f64>() / differences.len() as f64).sqrt()
    };
    let (raw, smoothed) = (rms(&|_, raw| raw), rms(&|t, _| rate(t)));
    println!("noise level {:.4} rad, and truly 0.01", fit.noise_level());
    println!("RMS error of the rate: {raw:.3} rad/s by differences, {smoothed:.3} by the spline");
    assert!(smoothed < 0.1 * raw);

    let panel = |title, axis: usize| {
        Panel::new(title, "Seconds", "rad/s")
            .with(
                Mark::Dots,
                "Differences",
                GREY,
                differences.iter().map(|(t, raw)| (*t, raw[axis])),
            )
            .curve("True", RED, &t, |t| true_rate(t)[axis])
            .curve("Spline", BLUE, &t, |t| rate(t)[axis])
    };
    plot::save(
        "attitude",
        (860, 640),
        &[panel("Angular velocity about the body's x", 0), panel("About its z", 2)],
    )
}
