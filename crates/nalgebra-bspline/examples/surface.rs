//! A surface from noisy heights at scattered points, with its uncertainty.

mod plot;

use nalgebra_bspline::*;
use plot::{Mark, Panel, RED, grid};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

fn height([x, y]: [f64; 2]) -> f64 {
    (-8.0 * (x * x + (y - 0.2).powi(2))).exp() + 0.4 * (3.0 * x).sin()
}

fn main() -> plot::Result {
    // A survey of a round island, which leaves out a lake.
    let mut random = StdRng::seed_from_u64(1);
    let mut points: Vec<[f64; 2]> =
        (0..700).map(|_| [(); 2].map(|()| random.random_range(-1.0..1.0))).collect();
    points.retain(|[x, y]| x.hypot(*y) < 1.0 && (x - 0.35).hypot(y + 0.35) > 0.33);
    let heights: Vec<f64> = points
        .iter()
        .map(|&p| height(p) + 0.05 * random.sample::<f64, _>(StandardNormal))
        .collect();

    let fit = smooth_scattered(&points, &heights)?;

    let squares: f64 = points.iter().map(|&p| (fit.eval(p) - height(p)).powi(2)).sum();
    let (error, lake) = ((squares / points.len() as f64).sqrt(), [0.35, -0.35]);
    println!("{} points; the RMS error fell from 0.05 to {error:.4}", points.len());
    println!(
        "in the lake: {:.3} ± {:.3}, and truly {:.3}",
        fit.eval(lake),
        fit.standard_error(lake),
        height(lake)
    );
    println!("gradient at the origin {:.3?}", fit.spline().gradient([0.0; 2]));
    assert!(
        error < 0.025 && (fit.eval(lake) - height(lake)).abs() < 3.0 * fit.standard_error(lake)
    );

    let (axis, dots) = (grid(-1.0, 1.0, 41), || points.iter().map(|&[x, y]| (x, y)));
    let map = |title, f: &dyn Fn([f64; 2]) -> f64, scale| {
        Panel::new(title, "x", "y").shaded(&axis, f, scale).with(Mark::Dots, "", RED, dots())
    };
    let panels = [
        map("Height, from −0.5 (white) to 1.2", &|p| fit.eval(p), -0.5..1.2),
        map("Standard error, from 0 (white) to 0.1", &|p| fit.standard_error(p), 0.0..0.1),
    ];
    plot::save("surface", (920, 440), &panels)
}
