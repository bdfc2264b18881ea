//! Reads a concentration, with its interval, from the monotone calibration of a saturating sensor.

mod plot;

use nalgebra_bspline::*;
use plot::{BLUE, GREY, Mark, Panel, RED, grid};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

fn main() -> plot::Result {
    let (input, mut random) = (grid(0.0, 10.0, 70), StdRng::seed_from_u64(1));
    let reading: Vec<f64> = input
        .iter()
        .map(|x| (x - 4.0).tanh() + 0.12 * random.sample::<f64, _>(StandardNormal))
        .collect();

    let data = Samples::new(&input, &reading)?;
    let (free, rising) =
        (smooth(&input, &reading)?, Smoother::<f64, 4>::new().shape(Shape::Increasing).fit(&data)?);
    let turns = |fit: &Fit<f64, 4>| fit.spline().extrema().len();
    println!(
        "the free fit turns {} times, and the increasing one {}",
        turns(&free),
        turns(&rising)
    );

    let concentration = rising.spline().inverse()?.eval(0.5);
    let (low, high) = rising.inverse_prediction_interval(0.5, 1.0, 1.96)?;
    println!(
        "a reading of 0.5 means a concentration of {concentration:.2}, from {low:.2} to {high:.2}"
    );
    assert!((low..high).contains(&(4.0 + 0.5_f64.atanh())));
    let (low, high) = rising.inverse_prediction_interval(1.0, 1.0, 1.96)?;
    println!("a reading of 1 is on the plateau: anything from {low:.2} to the end, {high}");

    let x = grid(0.0, 10.0, 400);
    let panel = Panel::new("A monotone calibration", "Concentration", "Reading")
        .with(Mark::Dots, "Measured", GREY, input.iter().copied().zip(reading.iter().copied()))
        .curve("Free", RED, &x, |x| free.spline().eval(x))
        .curve("Increasing", BLUE, &x, |x| rising.spline().eval(x));
    plot::save("monotone", (760, 440), &[panel])
}
