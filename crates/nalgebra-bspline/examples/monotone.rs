//! Calibrates a saturating sensor with a curve that can be inverted.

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
    let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=10.0, 16)?);
    let (free, rising) = (solver.fit(&data)?, solver.shape(Shape::Increasing).fit(&data)?);

    let needed = rising.spline().inverse()?.eval(0.5);
    println!(
        "the free fit turns {} times, and the increasing one {}",
        free.spline().extrema().len(),
        rising.spline().extrema().len()
    );
    println!("a reading of 0.5 means an input of {needed:.3}");
    assert!((needed - 4.0 - 0.5_f64.atanh()).abs() < 0.2);

    let x = grid(0.0, 10.0, 400);
    let panel = Panel::new("A monotone calibration", "Input", "Reading")
        .with(Mark::Dots, "Measured", GREY, input.iter().copied().zip(reading.iter().copied()))
        .curve("Least squares", RED, &x, |x| free.spline().eval(x))
        .curve("Increasing", BLUE, &x, |x| rising.spline().eval(x));
    plot::save("monotone", (760, 440), &[panel])
}
