//! Cleans a simulated sensor record that has spikes, a dropout, a real peak and growing noise.

mod plot;

use nalgebra_bspline::*;
use plot::{GREY, Mark, Panel, RED, grid};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

fn main() -> plot::Result {
    let (hours, mut random) = (grid(0.0, 48.0, 720), StdRng::seed_from_u64(1));
    let truth = |h: f64| 18.0 + 3.0 * (h / 3.82).sin() + 5.0 * (-((h - 14.0) / 0.35).powi(2)).exp();
    let mut reading: Vec<f64> = hours
        .iter()
        .map(|&h| truth(h) + (0.15 + 0.01 * h) * random.sample::<f64, _>(StandardNormal))
        .collect();
    (5..720).step_by(23).for_each(|i| reading[i] += random.random_range(5.0..12.0));
    reading[450..480].fill(8.0);

    let data = Samples::new(&hours, &reading)?;
    let plain = Smoother::<f64, 4>::new().fit(&data)?;
    let robust = Smoother::<f64, 4>::new().robust().varying_noise().fit(&data)?;

    let weights = robust.weights().ok_or("a robust fit has weights")?;
    let points = |outliers: bool| {
        let wanted = (0..hours.len()).filter(move |&i| (weights[i] == 0.0) == outliers);
        wanted.map(|i| (hours[i], reading[i])).collect::<Vec<_>>()
    };
    let worst = |fit: &Fit<f64, 4>| {
        hours.iter().map(|&h| (fit.eval(h) - truth(h)).abs()).fold(0.0, f64::max)
    };
    println!("{} of {} readings are outliers", points(true).len(), hours.len());
    println!(
        "the noise grows from {:.2} to {:.2}",
        robust.noise_level_at(0.0),
        robust.noise_level_at(48.0)
    );
    println!("the worst error is {:.2} before, and {:.2} after", worst(&plain), worst(&robust));
    assert!(worst(&robust) < 1.0 && worst(&plain) > 5.0);

    let (x, panel) = (grid(0.0, 48.0, 1200), |title| {
        Panel::new(title, "Hours", "°C").with(Mark::Dots, "Readings", GREY, points(false))
    });
    let panels = [
        panel("Before: the default follows the glitches")
            .with(Mark::Dots, "", GREY, points(true))
            .band("smooth", &x, |x| (plain.eval(x), plain.standard_error(x))),
        panel("After: robust, with varying noise")
            .with(Mark::Dots, "Outliers", RED, points(true))
            .band("robust", &x, |x| (robust.eval(x), robust.standard_error(x))),
    ];
    plot::save("sensor", (860, 640), &panels)
}
