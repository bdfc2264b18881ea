//! Curves against SciPy and against closed forms.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{Vector2, Vector3},
    *,
};
use proptest::prelude::*;

#[test]
fn agrees_with_make_splprep() -> Outcome {
    let data = &reference("scipy")["curves"];
    let points: Vec<_> = numbers(&data["points"]).chunks(3).map(Vector3::from_row_slice).collect();
    let (at, open, closed) =
        (numbers(&data["at"]), CurveFitter::<f64, 4>::open(), CurveFitter::<f64, 4>::closed());
    let flat = |curve: &Spline<f64, 4, Vector3<f64>>| -> Vec<f64> {
        curve.eval_many(&at).iter().flatten().copied().collect()
    };
    let u = open.parameters(&points)?;
    all_close(&u, &numbers(&data["parameters"]), 8.0 * EPS);
    all_close(&flat(&open.interpolate(&points)?), &numbers(&data["through"]), 1e3 * EPS);
    all_close(&flat(&closed.interpolate(&points)?), &numbers(&data["closed"]), 1e3 * EPS);
    assert_eq!(
        closed.interpolate(&[&points[..], &points[..1]].concat())?,
        closed.interpolate(&points)?
    );

    // The residual is met to 1e-6, and the curve depends on it weakly.
    let (basis, residual) =
        (SplineBasis::from_knots(numbers(&data["knots"]))?, number(&data["residual"]));
    let near = LeastSquares::new(basis)
        .penalty(Penalty::Jumps, Lambda::Residual(residual))
        .fit(&Samples::new(&u, &points)?)?;
    all_close(&flat(near.spline()), &numbers(&data["near"]), 1e-6);
    for fitter in [open, closed] {
        let (fit, u) =
            (fitter.adaptive(&points, AdaptiveKnots::new(0.02))?, fitter.parameters(&points)?);
        close(
            u.iter().zip(&points).map(|(&u, p)| (fit.spline().eval(u) - p).norm_squared()).sum(),
            0.02,
            2e-5,
        );
        assert!(fitter.smooth(&points)?.noise_level() < 0.03);
    }
    Ok(())
}

#[test]
fn each_parameterization() -> Outcome {
    let points = [0.0, 1.0, 10.0].map(|x| Vector2::new(x, 0.0));
    for (rule, middle) in [
        (Parameterization::Uniform, 0.5),
        (Parameterization::ChordLength, 0.1),
        (Parameterization::Centripetal, 0.25),
    ] {
        all_close(
            &CurveFitter::<f64, 4>::open().parameterization(rule).parameters(&points)?,
            &[0.0, middle, 1.0],
            2.0 * EPS,
        );
    }
    Ok(())
}

#[test]
fn geometry_of_a_parabola_and_a_cusp() -> Outcome {
    let basis = SplineBasis::<f64, 4>::clamped(&[-1.0, -0.01, 0.7, 2.0])?;
    let parabola = basis.project(|u| Vector2::new(u, u * u))?;
    close(
        (parabola.tangent(1.0).unwrap() - Vector2::new(1.0, 2.0).normalize()).norm(),
        0.0,
        1e3 * EPS,
    );
    close(parabola.curvature(1.0).unwrap(), 2.0 / 5.0_f64.powf(1.5), 1e3 * EPS);
    let lengths: [fn(f64) -> f64; 2] = [
        |u| 0.5 * u * (2.0 * u).hypot(1.0) + 0.25 * (2.0 * u).asinh(),
        |u| u.signum() * ((4.0 + 9.0 * u * u).powf(1.5) - 8.0) / 27.0,
    ];
    for (curve, exact) in
        [parabola, basis.project(|u| Vector2::new(u * u, u * u * u))?].iter().zip(lengths)
    {
        for tolerance in [1e-4, 1e-12] {
            let (arc, total) = (curve.arc_length(tolerance)?, exact(2.0) - exact(-1.0));
            close(arc.total(), total, tolerance * total);
            close(arc.length_at(0.3), exact(0.3) - exact(-1.0), tolerance * total);
            all_close(
                &map(&arc.even_parameters(9)?, |u| exact(u) - exact(-1.0)),
                &linspace(0.0, total, 9),
                tolerance,
            );
            assert!(arc.parameter_at(-1.0).is_nan() && arc.even_points(3)?[2] == curve.eval(2.0));
        }
    }
    assert_eq!(Spline::new(basis, vec![Vector2::new(1.0, 1.0); 6])?.curvature(0.0), None);
    Ok(())
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn no_point_is_closer(seed: u64) {
        let random = &mut Random::new(seed);
        let basis = SplineBasis::<f64, 5>::periodic(&random.breakpoints(9))?;
        let mut point = || Vector2::new(random.normal(), random.normal());
        let (curve, target) = (Spline::new(basis, (0..9).map(|_| point()).collect())?, point());
        let (nearest, arc) = (curve.closest_point(target)?, curve.arc_length(1e-9)?);
        close(arc.length_at(-1.75), arc.length_at(0.25) - 2.0 * arc.total(), 64.0 * EPS * arc.total());
        close(arc.length_at(arc.parameter_at(2.5 * arc.total())) / arc.total(), 2.5, 1e-9);
        close((curve.eval(nearest.parameter) - target).norm(), nearest.distance, 200.0 * EPS);
        assert!(curve.eval_many(&linspace(0.0, 1.0, 2000)).iter().all(|p| (p - target).norm() >= nearest.distance - 32.0 * EPS));
    }
}

#[test]
fn steps_along_a_curve_reach_its_end() -> Outcome {
    for (start, end) in [(0.0, 0.7), (1.7e9, 1.7e9 + 10.0)] {
        let ends = vec![Vector2::new(0.0, 0.0), Vector2::new(1.0, 2.0)];
        let arc =
            Spline::new(SplineBasis::<f64, 2>::clamped(&[start, end])?, ends)?.arc_length(1e-12)?;
        let (total, width) = (arc.total(), end - start);
        for n in 1..=200 {
            let walk = |from: f64, span: f64| (0..n).fold(from, |at, _| at + span / f64::from(n));
            // Each step rounds by ε of the position.
            let share = f64::from(n + 4) * EPS * end / width;
            close(arc.parameter_at(walk(0.0, total)), end, share * width);
            close(arc.parameter_at(walk(total, -total)), start, share * width);
            close(arc.length_at(walk(start, width)), 5.0_f64.sqrt(), share * total);
            close(arc.length_at(walk(end, -width)), 0.0, share * total);
        }
        assert!([1.000_001 * total, -1e-6, f64::NAN].iter().all(|&s| arc.parameter_at(s).is_nan()));
        assert!([end + 1e-3, start - 1e-3, f64::NAN].iter().all(|&u| arc.length_at(u).is_nan()));
    }
    Ok(())
}

#[test]
fn a_dozen_precise_points_keep_their_bend() -> Outcome {
    for seed in 0..10 {
        let mut random = Random::new(seed);
        let point = |x: f64| Vector2::new(x, (4.0 * x).sin() + 0.01 * random.normal());
        let points: Vec<_> = linspace(0.0, 1.0, 12).into_iter().map(point).collect();
        let fit = CurveFitter::<f64, 4>::open().smooth(&points)?;
        for p in fit.eval_many(&linspace(0.0, 1.0, 30)) {
            // The slope is up to 4, so a point 4σ across the curve can be 17σ above it.
            assert!((p.y - (4.0 * p.x).sin()).abs() < 0.17, "{seed}: {p}");
        }
    }
    Ok(())
}
