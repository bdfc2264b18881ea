//! A smooth surface from noisy values on a grid.

mod plot;

use nalgebra_bspline::*;
use plot::{BLUE, GREY, Mark, Panel, grid};
use rand::{Rng, SeedableRng, rngs::StdRng};
use rand_distr::StandardNormal;

fn height(x: f64, y: f64) -> f64 {
    (-8.0 * (x * x + (y - 0.2).powi(2))).exp() + 0.2 * (3.0 * x).sin()
}

/// Draws both families of grid lines in an oblique view.
fn wireframe(
    title: &'static str,
    colour: plotters::style::RGBColor,
    axis: &[f64],
    values: &[f64],
) -> Panel {
    let n = axis.len();
    let view = |i: usize, j: usize| (axis[i] + 0.4 * axis[j], 0.6 * axis[j] + values[i * n + j]);
    (0..n).fold(Panel::new(title, "", ""), |panel, k| {
        panel.with(Mark::Line, "", colour, (0..n).map(|i| view(i, k))).with(
            Mark::Line,
            "",
            colour,
            (0..n).map(|j| view(k, j)),
        )
    })
}

fn main() -> plot::Result {
    let (axis, mut random) = (grid(-1.0, 1.0, 35), StdRng::seed_from_u64(1));
    let truth: Vec<f64> =
        axis.iter().flat_map(|&x| axis.iter().map(move |&y| height(x, y))).collect();
    let noisy: Vec<f64> =
        truth.iter().map(|z| z + 0.05 * random.sample::<f64, _>(StandardNormal)).collect();

    let along = LeastSquares::new(SplineBasis::<f64, 4>::uniform(-1.0..=1.0, 16)?)
        .penalty(Penalty::Derivative(3), Lambda::Gcv);
    let fit = fit_grid([along.clone(), along], [&axis, &axis], &noisy)?;
    let fitted = fit.spline().eval_grid([&axis, &axis])?;

    let error = (fitted.iter().zip(&truth).map(|(a, b)| (a - b).powi(2)).sum::<f64>()
        / truth.len() as f64)
        .sqrt();
    println!(
        "{:.1} degrees of freedom; the RMS error fell from 0.05 to {error:.4}",
        fit.effective_dof()
    );
    println!(
        "volume {:.4}; gradient at the origin {:.3?}",
        fit.spline().integral([-1.0; 2], [1.0; 2]),
        fit.spline().gradient([0.0; 2])
    );
    assert!(error < 0.02);
    plot::save(
        "surface",
        (760, 760),
        &[
            wireframe("Noisy values", GREY, &axis, &noisy),
            wireframe("Smoothed", BLUE, &axis, &fitted),
        ],
    )
}
