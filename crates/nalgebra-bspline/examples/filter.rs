//! Completes the response of a band-pass filter from a noisy measurement of one band.

mod plot;

use nalgebra_bspline::*;
use plot::{BLUE, GREY, Mark, Panel, RED, grid};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

/// A third-order Butterworth filter, 60 MHz wide at 1950 MHz.
fn response(megahertz: f64) -> Complex<f64> {
    let s = Complex::new(0.0, (megahertz / 1950.0 - 1950.0 / megahertz) * 1950.0 / 60.0);
    let poles = [2.0, 3.0, 4.0].map(|k| Complex::cis(k * std::f64::consts::FRAC_PI_3));
    1.0 / poles.iter().map(|pole| s - pole).product::<Complex<f64>>()
}

fn main() -> plot::Result {
    let mut random = StdRng::seed_from_u64(1);
    let mut noise =
        || 0.002 * Complex::new(random.sample(StandardNormal), random.sample(StandardNormal));
    let frequencies = grid(1895.0, 2005.0, 300);
    let measured: Vec<Complex<f64>> = frequencies.iter().map(|&f| response(f) + noise()).collect();

    let completion =
        complete_response(&CircleMap::band_pass(1950.0, 60.0), &frequencies, &measured)?;
    let completed = |f: f64| completion.eval(f);

    println!("degree {}, with λ = {:.0e}", completion.degree(), completion.completion().lambda());
    println!(
        "RMS error against the measurements: {:.4}, and their noise is 0.0028",
        completion.rms_error()
    );
    let wide = grid(1800.0, 2100.0, 601);
    let worst = |inside: bool| {
        let part = wide.iter().filter(|f| (1895.0..=2005.0).contains(*f) == inside);
        part.map(|&f| (completed(f) - response(f)).norm()).fold(0.0, f64::max)
    };
    println!(
        "worst error against the true filter: {:.1e} in the band, {:.1e} outside it",
        worst(true),
        worst(false)
    );
    assert!(worst(true) < 0.004 && worst(false) < 0.02);

    let decibels = |z: Complex<f64>| 20.0 * z.norm().log10();
    let dots = |f: &dyn Fn(f64, Complex<f64>) -> f64| -> Vec<_> {
        frequencies.iter().zip(&measured).map(|(&x, &z)| (x, f(x, z))).collect()
    };
    let panels = [
        Panel::new("A filter, completed beyond its measured band", "MHz", "Gain, dB")
            .with(Mark::Dots, "Measured", GREY, dots(&|_, z| decibels(z)))
            .curve("True", RED, &wide, |f| decibels(response(f)))
            .curve("Completed", BLUE, &wide, |f| decibels(completed(f))),
        Panel::new("Distance from the true response", "MHz", "Error, dB")
            .with(Mark::Dots, "Measured", GREY, dots(&|f, z| decibels(z - response(f))))
            .curve("Completed", BLUE, &wide, |f| decibels(completed(f) - response(f))),
    ];
    plot::save("filter", (860, 640), &panels)
}
