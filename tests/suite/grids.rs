//! Tensor-product splines, and fits on grids.

use crate::evaluation::MODES;
use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;
use std::f64::consts::TAU;

fn grid<V>(x: &[f64], y: &[f64], mut f: impl FnMut(f64, f64) -> V) -> Vec<V> {
    (0..x.len() * y.len()).map(|i| f(x[i / y.len()], y[i % y.len()])).collect()
}

#[test]
fn surfaces_agree_with_scipy() -> Outcome {
    let data = &reference("scipy")["surface"];
    let [x, y, z, at] = ["x", "y", "z", "at"].map(|name| numbers(&data[name]));
    let (at, shifted) = (at.as_chunks::<2>().0, map(&z, |z| z + 1000.0));
    let surface = interpolate_grid([&x[..], &y[..]], &z)?;
    all_close(&surface.eval_many(at), &numbers(&data["values"]), 100.0 * EPS);
    all_close(
        &at.iter().map(|&p| surface.eval_derivative(p, [1, 2])).collect::<Vec<_>>(),
        &numbers(&data["mixed"]),
        100.0 * EPS,
    );
    close(surface.integral([x[1], y[0]], [x[6], y[4]]), number(&data["integral"]), 100.0 * EPS);
    all_close(
        interpolate_grid([&x[..], &y[..]], &shifted)?.coefficients(),
        &map(surface.coefficients(), |c| c + 1000.0),
        100.0 * EPS,
    );

    let axis = |x: &[f64], intervals| {
        LeastSquares::new(SplineBasis::<f64, 4>::uniform(x[0]..=x[x.len() - 1], intervals).unwrap())
    };
    let stiff = |axis: LeastSquares<f64, 4>, lambda| {
        axis.penalty(Penalty::Difference(2), Lambda::Fixed(lambda))
    };
    for (fits, name) in [
        ([axis(&x, 3), axis(&y, 2)], "least_squares"),
        ([stiff(axis(&x, 3), 0.5), stiff(axis(&y, 2), 3.0)], "penalised"),
    ] {
        let (fit, raised) = (
            fit_grid(fits.clone(), [&x[..], &y[..]], &z)?,
            fit_grid(fits, [&x[..], &y[..]], &shifted)?,
        );
        all_close(fit.spline().coefficients(), &numbers(&data[name]), 1e4 * EPS);
        all_close(
            raised.spline().coefficients(),
            &map(fit.spline().coefficients(), |c| c + 1000.0),
            100.0 * EPS,
        );
        close(raised.residual_sum_of_squares(), fit.residual_sum_of_squares(), 63.0 * 1000.0 * EPS);
    }
    Ok(())
}

#[test]
fn a_field_agrees_with_nd_b_spline() -> Outcome {
    let data = &reference("scipy")["field"];
    let bases = [0, 1, 2]
        .map(|axis| SplineBasis::<f64, 3>::from_knots(numbers(&data["knots"][axis])).unwrap());
    let (field, at) =
        (TensorSpline::new(bases, numbers(&data["coefficients"]))?, numbers(&data["at"]));
    let at = at.as_chunks::<3>().0;
    all_close(&field.eval_many(at), &numbers(&data["values"]), 100.0 * EPS);
    all_close(
        &at.iter().map(|&p| field.eval_derivative(p, [1, 0, 2])).collect::<Vec<_>>(),
        &numbers(&data["derivative"]),
        100.0 * EPS,
    );
    Ok(())
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn a_product_of_two_splines_acts_as_one(seed: u64) {
        let random = &mut Random::new(seed);
        let [f, g] = [(); 2].map(|()| random.spline::<f64, 3>().with_extrapolation(MODES[random.below(MODES.len())]));
        let coefficients = grid(f.coefficients(), g.coefficients(), |a, b| Complex::new(0.0, a * b));
        let both = TensorSpline::new([f.basis().clone(), g.basis().clone()], coefficients)?.with_extrapolation([f.extrapolation(), g.extrapolation()]);
        let (x, y) = (random.list(5, -0.2, 1.2), random.list(9, -0.2, 1.2));
        let tolerance = 64.0 * EPS * [&f, &g].map(|f| 1.0 + f.basis().dense_row(-0.2, 1).lp_norm(1) + f.basis().dense_row(1.2, 1).lp_norm(1) + 100.0).iter().product::<f64>();
        for (value, [x, y]) in both.eval_grid([&x, &y])?.into_iter().zip(grid(&x, &y, |x, y| [x, y])) {
            close(value.im, f.eval(x) * g.eval(y), tolerance);
            close(both.eval([x, y]).im, value.im, tolerance);
            close(both.gradient([x, y])[1].im, f.eval(x) * g.eval_derivative(y, 1), tolerance);
        }
        close(both.integral([x[0], y[0]], [x[1], y[1]]).im, f.integral(x[0], x[1]) * g.integral(y[0], y[1]), tolerance);
        assert!(both.eval([5.0, f64::NAN]).im.is_nan());
    }
}

#[test]
fn periodic_axes_and_many_axes() -> Outcome {
    let (x, y, f) = (linspace(0.0, TAU, 41), linspace(0.0, 1.0, 70), |x: f64, y: f64| x.sin() * y);
    let cylinder = interpolate_grid_with(
        [Interpolation::<f64, 5>::periodic(TAU), Interpolation::natural()],
        [&x, &y],
        &grid(&x, &y, f),
    )?;
    close(cylinder.eval([-20.0, 0.3]), f(-20.0, 0.3), (TAU / 40.0).powi(5));
    let axis = [0.0, 1.0, 2.5, 3.0];
    let values: Vec<f64> = (0..4096)
        .map(|i| (0..6).map(|a| axis[(i >> (2 * (5 - a))) % 4] * f64::from(a)).sum())
        .collect();
    close(
        interpolate_grid([&axis[..]; 6], &values)?.eval([0.5, 1.0, 1.5, 2.0, 2.5, 3.0]),
        35.0,
        35.0 * 1e3 * EPS,
    );
    Ok(())
}

#[test]
fn gcv_smooths_each_axis_as_it_needs() -> Outcome {
    let (x, y, random) = (linspace(0.0, 1.0, 40), linspace(0.0, 1.0, 30), &mut Random::new(6));
    let f = |x: f64, y: f64| (2.0 * TAU * x).sin() + y;
    let (values, axis) = (grid(&x, &y, |x, y| f(x, y) + 0.3 * random.normal()), |basis| {
        LeastSquares::new(basis).penalty(Penalty::Derivative(2), Lambda::Gcv)
    });
    let fit = fit_grid(
        [
            axis(SplineBasis::<f64, 4>::uniform_periodic(0.0..=1.0, 15)?),
            axis(SplineBasis::uniform(0.0..=1.0, 10)?),
        ],
        [&x, &y],
        &values,
    )?;
    let error: f64 = fit
        .spline()
        .eval_grid([&x, &y])?
        .iter()
        .zip(grid(&x, &y, f))
        .map(|(a, b)| (a - b).powi(2))
        .sum();
    // The expected squared error is about σ² for each degree of freedom.
    assert!(fit.effective_dof() < 40.0 && error < 0.09 * 40.0, "{} {error}", fit.effective_dof());
    assert!(fit.lambdas()[1] > fit.lambdas()[0].map(|lambda| 100.0 * lambda));
    Ok(())
}

#[test]
fn faults_name_the_axis_or_the_index() {
    let good = [0.0, 1.0, 2.0];
    let on = |axis: usize, error: Error| Error::Axis { axis, error: Box::new(error) };
    let solvers = || {
        [(); 2].map(|()| LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0]).unwrap()))
    };
    for (second, values, expected) in [
        (&good[..0], &[][..], on(1, Error::TooFew { what: "points", needed: 1, found: 0 })),
        (&[0.0, 2.0, 1.0], &[0.0; 9], on(1, Error::NotIncreasing { argument: "x", index: 2 })),
        (&[0.0, f64::NAN], &[0.0; 6], on(1, Error::NotFinite { argument: "x", index: 1 })),
        (
            &good[..2],
            &[0.0, 0.0, 0.0, 0.0, f64::NAN, 0.0],
            Error::NotFinite { argument: "values", index: 4 },
        ),
        (&good, &[0.0; 8], Error::LengthMismatch { argument: "values", expected: 9, found: 8 }),
    ] {
        assert_eq!(interpolate_grid([&good, second], values).unwrap_err(), expected);
        assert_eq!(fit_grid(solvers(), [&good, second], values).unwrap_err(), expected);
    }
    let cubic =
        [(); 2].map(|()| LeastSquares::new(SplineBasis::<f64, 4>::clamped(&[0.0, 2.0]).unwrap()));
    assert!(
        matches!(fit_grid(cubic, [&good, &good], &[0.0; 9]), Err(Error::Axis { axis: 0, error }) if matches!(*error, Error::TooFew { needed: 4, found: 3, .. }))
    );
}
