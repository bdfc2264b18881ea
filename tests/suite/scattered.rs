//! Fits to scattered points on the caller's basis, and the statistics of fits to grids.

use bspline_tests::*;
use nalgebra_bspline::{nalgebra::Vector2, *};
use serde_json::Value as Json;
use std::array::from_fn;

/// Normal equations square the condition of the design, which is about 10³ for these.
const NORMAL: f64 = 1e7 * EPS;
/// A search stops within 10⁻⁵ of a score whose curvature in ln λ is about 1.
const SEARCHED: f64 = 0.01;

#[test]
fn fixed_knots_agree_with_lsq_bivariate_spline() -> Outcome {
    let data = &reference("surfaces")["least_squares"];
    let [flat, values, weights] = ["points", "values", "weights"].map(|name| numbers(&data[name]));
    let (points, edges) = (flat.as_chunks::<2>().0, [0, 1].map(|a| numbers(&data["edges"][a])));
    let samples = ScatteredSamples::new(points, &values)?.with_weights(&weights)?;
    for case in items(&data["cases"]) {
        with_order!(integer(&case["order"]), K in [2, 3, 4, 6] => {
            let bases = edges.each_ref().map(|edges| SplineBasis::<f64, K>::clamped(edges).unwrap());
            let fit = ScatteredLeastSquares::new(bases).fit(&samples)?;
            all_close(fit.spline().coefficients(), &numbers(&case["coefficients"]), NORMAL);
            each_close(&[fit.residual_sum_of_squares()], &[number(&case["residual"])], 1e3 * EPS);
        })?;
    }
    let bases = edges.each_ref().map(|edges| SplineBasis::<f64, 4>::clamped(edges).unwrap());
    let design = nalgebra::DMatrix::from(&tensor_design_matrix(&bases, &points[..3], [0, 0])?);
    all_close(design.transpose().as_slice(), &numbers(&data["design"]), 8.0 * EPS);

    let pairs =
        map(&values, |v| Vector2::new(Complex::new(v, 1e3 - v), Complex::new(0.0, 2.0 * v)));
    let solver = ScatteredLeastSquares::new(bases);
    let fit = solver.fit(&ScatteredSamples::new(points, &pairs)?.with_weights(&weights)?)?;
    let part = |of: fn(&Vector2<Complex<f64>>) -> f64| {
        fit.spline().coefficients().iter().map(of).collect::<Vec<f64>>()
    };
    for ours in [part(|c| c.x.re), part(|c| 1e3 - c.x.im), part(|c| c.y.im / 2.0)] {
        all_close(&ours, &numbers(&data["cases"][2]["coefficients"]), NORMAL);
    }
    Ok(())
}

fn against_dense_algebra<const D: usize>(case: &Json) -> Outcome {
    let [points, values, weights, at] =
        ["points", "values", "weights", "at"].map(|name| numbers(&case[name]));
    let samples =
        ScatteredSamples::new(points.as_chunks::<D>().0, &values)?.with_weights(&weights)?;
    let solver = ScatteredLeastSquares::<f64, 4, D>::new(from_fn(|a| {
        let build =
            if case["periodic"][a] == true { SplineBasis::periodic } else { SplineBasis::clamped };
        build(&numbers(&case["edges"][a])).unwrap()
    }));
    let (q, at) = (integer(&case["q"]), at.as_chunks::<D>().0);
    for expected in items(&case["fits"]) {
        let lambdas = numbers(&expected["lambdas"]);
        let (rules, tolerance) = match expected["rule"].as_str() {
            Some("reml") => ([Lambda::Reml; D], SEARCHED),
            Some(_) => ([Lambda::Gcv; D], SEARCHED),
            None => (from_fn(|a| Lambda::Fixed(lambdas[a])), NORMAL),
        };
        let fit = solver.clone().penalty(q, rules).fit(&samples)?;
        each_close(&fit.lambdas().map(Option::unwrap), &lambdas, tolerance);
        all_close(fit.spline().coefficients(), &numbers(&expected["coefficients"]), tolerance);
        let totals = [number(&expected["residual"]), number(&expected["dof"])];
        each_close(&[fit.residual_sum_of_squares(), fit.effective_dof()], &totals, tolerance);
        each_close(&fit.standard_errors(at), &numbers(&expected["errors"]), tolerance);
        let slopes =
            at.iter().map(|&x| fit.derivative_standard_error(x, from_fn(|a| usize::from(a == 0))));
        each_close(&slopes.collect::<Vec<f64>>(), &numbers(&expected["slope_errors"]), tolerance);

        let target = |rule: Lambda<f64>| solver.clone().penalty(q, [rule; D]).fit(&samples);
        each_close(
            &[target(Lambda::Residual(totals[0]))?.residual_sum_of_squares()],
            &totals[..1],
            1e-4,
        );
        each_close(&[target(Lambda::EffectiveDof(9.5))?.effective_dof()], &[9.5], 1e-4);
    }
    Ok(())
}

#[test]
fn penalties_agree_with_dense_algebra() -> Outcome {
    items(&reference("surfaces")["penalised"]).iter().try_for_each(|case| {
        match items(&case["edges"]).len() {
            2 => against_dense_algebra::<2>(case),
            _ => against_dense_algebra::<3>(case),
        }
    })
}

#[test]
fn a_grid_takes_reml_and_a_target_and_has_standard_errors() -> Outcome {
    let data = &reference("surfaces")["grid"];
    let ([x, y], values, at) =
        ([0, 1].map(|a| numbers(&data["axes"][a])), numbers(&data["values"]), numbers(&data["at"]));
    let by = |rules: [Lambda<f64>; 2]| {
        let along = |a: usize| {
            LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, [6, 4][a]).unwrap())
        };
        fit_grid(from_fn(|a| along(a).penalty(Penalty::Derivative(2), rules[a])), [&x, &y], &values)
    };
    let (expected, at) = (&data["fit"], at.as_chunks::<2>().0);
    let lambdas = numbers(&expected["lambdas"]);
    // The search over each axis stops within 0.02 in ln λ, and the sweeps within 0.1.
    each_close(&by([Lambda::Reml; 2])?.lambdas().map(Option::unwrap), &lambdas, 0.1);
    let fit = by(from_fn(|a| Lambda::Fixed(lambdas[a])))?;
    each_close(&fit.standard_errors(at), &numbers(&expected["errors"]), NORMAL);
    let slopes: Vec<f64> = at.iter().map(|&x| fit.derivative_standard_error(x, [1, 0])).collect();
    each_close(&slopes, &numbers(&expected["slope_errors"]), NORMAL);
    close(by([Lambda::Residual(7.0); 2])?.residual_sum_of_squares(), 7.0, 7e-6);
    assert!(matches!(by([Lambda::Residual(0.1); 2]), Err(Error::Unreachable { .. })));
    assert!(matches!(by([Lambda::Reml, Lambda::Gcv]), Err(Error::Incompatible { .. })));
    Ok(())
}

fn unit_square(intervals: usize) -> ScatteredLeastSquares<f64, 4, 2> {
    ScatteredLeastSquares::new(
        [(); 2].map(|()| SplineBasis::uniform(0.0..=1.0, intervals).unwrap()),
    )
}

#[test]
fn a_huge_lambda_gives_the_least_squares_plane() -> Outcome {
    // On a symmetric design, (x − ½)·(y − ½) has no part in any plane.
    let x = linspace(0.0, 1.0, 9);
    let values: Vec<f64> =
        (0..81).map(|i| (x[i / 9] - 0.5) * (x[i % 9] - 0.5) + 2.0 * x[i / 9] - x[i % 9]).collect();
    let fit = unit_square(6)
        .penalty(2, [Lambda::Fixed(1e30); 2])
        .fit(&ScatteredSamples::from_grid([&x, &x], &values)?)?;
    // √(κ·ε), for a penalty whose condition number is below 10³.
    close(fit.eval([1.0, 1.0]), 1.0, 5e-7);
    close(fit.effective_dof(), 3.0, 1e-4);
    Ok(())
}

#[test]
fn data_that_do_not_determine_the_surface_say_so() -> Outcome {
    let random = &mut Random::new(3);
    let mut points = random.list(4000, 0.0, 1.0).as_chunks::<2>().0.to_vec();
    points.retain(|[x, y]| *x < 0.78 || *y > 0.22);
    let values = random.list(points.len(), 0.0, 1.0);
    let samples = ScatteredSamples::new(&points, &values)?;
    assert_eq!(
        unit_square(5).fit(&samples).unwrap_err(),
        Error::NoDataNear { point: vec![1.0, 0.0] }
    );
    assert!(unit_square(5).penalty(2, [Lambda::Reml; 2]).fit(&samples).is_ok());
    assert!(matches!(unit_square(50).fit(&samples), Err(Error::TooFew { needed: 2809, .. })));
    assert!(matches!(
        unit_square(300).fit(&samples),
        Err(Error::TooMany { limit: 67_108_864, .. })
    ));

    let line: Vec<[f64; 2]> = points.iter().map(|&[x, _]| [x, 0.1 + 0.3 * x]).collect();
    let samples = ScatteredSamples::new(&line, &values)?;
    let solvers = [unit_square(2), unit_square(2).penalty(2, [Lambda::Reml; 2])];
    for result in solvers
        .map(|solver| solver.fit(&samples))
        .into_iter()
        .chain([smooth_scattered(&line, &values)])
    {
        assert!(result.unwrap_err().to_string().contains("one line"));
    }
    assert!(matches!(
        smooth_scattered(&points[..3], &values[..3]),
        Err(Error::TooFew { needed: 4, .. })
    ));
    points[7][1] = 1.5;
    let outside = unit_square(2).fit(&ScatteredSamples::new(&points, &values)?).unwrap_err();
    assert!(
        matches!(outside, Error::Axis { axis: 1, error } if matches!(*error, Error::OutsideDomain { index: 7, .. }))
    );
    Ok(())
}

#[test]
fn an_axis_of_three_levels_may_be_interpolated() -> Outcome {
    let (x, y, mut random) = (linspace(0.0, 1.0, 3), linspace(0.0, 1.0, 100), Random::new(0));
    let values: Vec<f64> = (0..300)
        .map(|i| (4.0 * x[i / 100]).sin() * (3.0 * y[i % 100]).cos() + 0.005 * random.normal())
        .collect();
    for rule in [Lambda::Reml, Lambda::Gcv] {
        let along = |n| {
            LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, n).unwrap())
                .penalty(Penalty::Derivative(2), rule)
        };
        // Four standard errors of a noise level from 260 degrees of freedom.
        close(
            fit_grid([along(5), along(10)], [&x, &y], &values)?.noise_level(),
            0.005,
            0.02 / 520.0_f64.sqrt(),
        );
    }
    Ok(())
}
