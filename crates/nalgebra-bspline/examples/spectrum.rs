//! Recovers a spectrum from the means over a spectrometer's bins, and measures one of its lines.

mod plot;

use nalgebra_bspline::*;
use plot::{GREY, Mark, Panel, RED, grid};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

/// The centre, half-width and height of each line.
const LINES: [(f64, f64, f64); 2] = [(512.0, 2.5, 1.0), (531.0, 4.0, 0.6)];

fn main() -> plot::Result {
    let truth =
        |x: f64| LINES.iter().map(|(c, w, h)| h / (1.0 + ((x - c) / w).powi(2))).sum::<f64>();
    let area = |x: f64| LINES.iter().map(|(c, w, h)| h * w * ((x - c) / w).atan()).sum::<f64>();
    let (edges, mut random) = (grid(491.0, 551.0, 31), StdRng::seed_from_u64(1));
    let read = |bin: &[f64]| {
        (area(bin[1]) - area(bin[0])) / (bin[1] - bin[0])
            + 0.004 * random.sample::<f64, _>(StandardNormal)
    };
    let means: Vec<f64> = edges.windows(2).map(read).collect();

    let fit = smooth_bins(&edges, &means)?;
    let (position, error) = fit.maximum_position(500.0..=520.0)?;
    println!("the first line is at {position:.2} ± {error:.2} nm");
    let (height, highest) = (fit.eval(position), means.iter().copied().fold(0.0, f64::max));
    println!(
        "its height is {height:.3} ± {:.3}; truly {:.3}, and the highest bin has {highest:.3}",
        fit.standard_error(position),
        truth(512.0)
    );
    let (flux, error) = fit.estimate(&Functional::integral(505.5..=518.5))?;
    println!("its flux is {flux:.3} ± {error:.3}");
    assert!((flux - (area(518.5) - area(505.5))).abs() < 3.0 * error);
    assert!((height - truth(512.0)).abs() < (highest - truth(512.0)).abs());

    let (x, middles) =
        (grid(491.0, 551.0, 400), edges.windows(2).map(|bin| bin[0].midpoint(bin[1])));
    let panel = Panel::new("A spectrum from its bins", "Wavelength, nm", "Intensity")
        .with(Mark::Dots, "Means of the bins", GREY, middles.zip(means.iter().copied()))
        .band("smooth_bins", &x, |x| (fit.eval(x), fit.standard_error(x)))
        .curve("Truth", RED, &x, truth);
    plot::save("spectrum", (760, 440), &[panel])
}
