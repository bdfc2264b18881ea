//! A closed curve through scattered points, resampled at equal distances.

mod plot;

use nalgebra_bspline::{nalgebra::Vector2, *};
use plot::{BLUE, GREY, Mark, Panel, RED, grid};

fn main() -> plot::Result {
    let corners = [
        (0.0, 0.0),
        (2.0, -0.6),
        (4.0, 0.2),
        (3.6, 1.6),
        (2.4, 1.8),
        (2.8, 3.2),
        (1.0, 3.4),
        (0.8, 1.8),
        (-0.6, 1.4),
    ];
    let points = corners.map(|(x, y)| Vector2::new(x, y));
    let curve = CurveFitter::<f64, 4>::closed()
        .parameterization(Parameterization::Centripetal)
        .interpolate(&points)?;

    let arc = curve.arc_length(1e-10)?;
    let target = Vector2::new(2.0, 0.8);
    let nearest = curve.closest_point(target)?;
    println!(
        "length {:.6}; the curve passes {:.4} from {:?}",
        arc.total(),
        nearest.distance,
        target.as_slice()
    );
    let tangent = curve.tangent(nearest.parameter).ok_or("the curve stops there")?;
    assert!(tangent.dot(&(nearest.point - target)).abs() < 1e-10);

    let pairs = |points: &[Vector2<f64>]| points.iter().map(|p| (p.x, p.y)).collect::<Vec<_>>();
    let panel = Panel::new("A closed curve", "x", "y")
        .with(Mark::Line, "", BLUE, pairs(&curve.eval_many(&grid(0.0, 1.0, 400))))
        .with(Mark::Dots, "Evenly spaced", BLUE, pairs(&arc.even_points(40)?))
        .with(Mark::Dots, "Given", RED, corners)
        .with(Mark::Line, "Shortest way to the curve", GREY, pairs(&[target, nearest.point]));
    plot::save("closed_curve", (620, 620), &[panel])
}
