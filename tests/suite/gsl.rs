//! The examples of GSL's manual, and its values on sample bases.

use bspline_tests::*;
use nalgebra_bspline::{nalgebra::DMatrix, *};
use serde_json::Value as Json;

fn basis_of<const K: usize>(case: &Json) -> Result<SplineBasis<f64, K>, Error> {
    SplineBasis::from_knots(numbers(&case["knots"]))
}

/// Fits an example's data by each method, and checks the coefficients. GSL solves the normal
/// equations, so the two agree to ε times their condition number, which is returned.
fn fit<const K: usize>(
    example: &Json,
    solver: LeastSquares<f64, K>,
    expected: &Json,
    check: impl Fn(&Fit<f64, K>, f64),
) -> Outcome {
    let (x, y) = (numbers(&example["x"]), numbers(&example["y"]));
    let data =
        Samples::new(&x, &y)?.with_sigmas(&vec![number(&example["weight"]).powf(-0.5); x.len()])?;
    for method in [Method::Auto, Method::Cholesky, Method::Qr] {
        let fit = solver.clone().method(method).fit(&data)?;
        let (tolerance, c) = (64.0 * EPS * fit.condition_estimate(), fit.spline().coefficients());
        all_close(c, &numbers(&expected["coefficients"])[..c.len()], tolerance);
        check(&fit, tolerance);
    }
    Ok(())
}

fn check_errors<const K: usize>(
    example: &Json,
    solver: LeastSquares<f64, K>,
    expected: &Json,
) -> Outcome {
    fit(example, solver, expected, |fit, tolerance| {
        let (at, (a, b)) = (numbers(&expected["at"]), fit.spline().domain().into_inner());
        all_close(
            &map(&at, |x| fit.standard_error(x)),
            &numbers(&expected["standard_error"]),
            tolerance,
        );
        all_close(
            &map(&at, |x| fit.derivative_standard_error(x, 1)),
            &numbers(&expected["standard_error_of_slope"]),
            tolerance,
        );
        let (dense, diagonal) =
            (fit.dense_covariance().unwrap(), numbers(&expected["covariance_diagonal"]));
        all_close(dense.diagonal().as_slice(), &diagonal, tolerance);
        fit.covariance()
            .unwrap()
            .entries()
            .for_each(|(i, j, c)| close(c, dense[(i, j)], tolerance * dense.amax()));
        for (x, slope) in [a, b].into_iter().zip(numbers(&expected["end_slopes"])) {
            close(fit.spline().eval_derivative(x, 1), slope, 100.0 * tolerance);
        }
        let ratio = fit.condition_estimate() * number(&expected["rcond_estimate"]);
        assert!((0.33..3.0).contains(&ratio), "{ratio}");
    })
}

#[test]
fn examples_1_and_2_uniform_bases_and_their_derivatives() -> Outcome {
    for order in 2..=5 {
        with_order!(order, K in [2, 3, 4, 5] => {
            let basis = SplineBasis::<f64, K>::uniform(0.0..=1.0, 10)?;
            // The first B-spline is (1 − 10x)ᴷ⁻¹.
            let (mut expected, rest) = (0.7_f64.powi(K as i32 - 1), 0.7);
            for q in 0..K {
                close(basis.dense_row(0.03, q)[0], expected, 16.0 * EPS * expected.abs());
                expected *= -10.0 * (K - 1 - q) as f64 / rest;
            }
        })?;
    }
    Ok(())
}

#[test]
fn examples_3_and_4_least_squares() -> Outcome {
    let example = &reference("gsl-2.8")["examples_3_4_least_squares"];
    for case in items(&example["fits"]) {
        with_order!(integer(&case["order"]), K in [1, 2, 3, 4, 5] => {
            fit(example, LeastSquares::new(basis_of::<K>(case)?), case, |fit, _| {
                close(fit.residual_sum_of_squares() / number(&case["chisq"]), 1.0, 5000.0 * EPS);
            })?;
        })?;
    }
    let (x, y) = (numbers(&example["x"]), numbers(&example["y"]));
    for (intervals, printed) in [(39, 1.008999), (9, 1.014761)] {
        let fit = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=15.0, intervals)?)
            .fit(&Samples::new(&x, &y)?.with_sigmas(&[0.2; 500])?)?;
        close(fit.residual_sum_of_squares() / fit.residual_dof(), printed, 5e-7);
    }
    Ok(())
}

#[test]
fn example_5_gram_penalty() -> Outcome {
    let example = &reference("gsl-2.8")["example_5_gram_penalty"];
    let (basis, lambda) = (basis_of::<4>(example)?, Lambda::Fixed(0.1));
    let penalised = |penalty| LeastSquares::new(basis.clone()).penalty(penalty, lambda);
    check_errors(example, LeastSquares::new(basis.clone()), &example["plain"])?;
    check_errors(
        example,
        penalised(Penalty::Derivative(2)),
        &example["second_derivative_penalty"],
    )?;
    check_errors(
        example,
        penalised(Penalty::Matrix(basis.gram(2)?)),
        &example["second_derivative_penalty"],
    )?;
    check_errors(
        example,
        penalised(Penalty::DerivativeOver(0.0..=0.6, 2)),
        &example["second_derivative_penalty_on_0_to_0p6"],
    )
}

#[test]
fn example_6_end_penalty() -> Outcome {
    let example = &reference("gsl-2.8")["example_6_end_penalty"];
    let plain = LeastSquares::new(basis_of::<10>(example)?);
    let ends = plain.clone().penalty(
        Penalty::DerivativeAt(-1.0, 1).plus(1.0, Penalty::DerivativeAt(1.0, 1)),
        Lambda::Fixed(10.0),
    );
    for (solver, name, printed) in [
        (plain, "plain", ["-1.081170e1", "-2.963725e0"]),
        (ends, "end_slope_penalty", ["-2.735857e-2", "-5.371758e-3"]),
    ] {
        check_errors(example, solver.clone(), &example[name])?;
        fit(example, solver, &example[name], |fit, _| {
            assert_eq!(
                [-1.0, 1.0].map(|x| format!("{:.6e}", fit.spline().eval_derivative(x, 1))),
                printed
            );
        })?;
    }
    Ok(())
}

#[test]
fn example_7_periodic() -> Outcome {
    let example = &reference("gsl-2.8")["example_7_periodic"];
    let periodic =
        SplineBasis::<f64, 6>::from_periodic_knots(numbers(&example["periodic"]["knots"]))?;
    let tables = [
        "-8.697939e-1 -8.328553e-1 -2.423132e0 4.277439e0 3.904362e1 3.710592e1 -2.096142e2 2.036125e2 7.240121e2 7.384888e2 -1.230036e3 1.294264e3",
        "-1.022798e0 -1.022798e0 1.041910e0 1.041910e0 4.466384e0 4.466384e0 -1.356654e0 -1.356654e0 -2.751544e1 -2.751544e1 5.055419e1 2.674261e1",
    ];
    let check = |data: &Json, basis: &SplineBasis<f64, 6>, case: &Json, printed: Option<&str>| {
        fit(data, LeastSquares::new(basis.clone()), case, |fit, tolerance| {
            close(fit.residual_sum_of_squares() / number(&case["chisq"]), 1.0, 5000.0 * EPS);
            let (f, (a, b)) = (fit.spline(), basis.domain().into_inner());
            let mut table: Vec<f64> =
                (0..6).flat_map(|q| [a, b].map(|x| f.eval_derivative(x, q))).collect();
            if basis.is_periodic() && printed.is_some() {
                table[11] = f.right_limit(b, 5) - f.coefficients()[5] / ((b - a) / 10.0).powi(5);
            }
            all_close(&table, &numbers(&case["derivatives_0_to_5_at_ends"]), tolerance);
            assert!(
                printed
                    .is_none_or(|printed| map(&table, |v| format!("{v:.6e}")).join(" ") == printed)
            );
        })
    };
    check(example, &basis_of(&example["clamped"])?, &example["clamped"], Some(tables[0]))?;
    check(example, &periodic, &reference("scipy")["gsl_periodic"], None)?;
    // GSL's periodic figures have two slips at exactly the end of the period, and come out only
    // with both. The last point is fitted as if it lay one knot earlier, so that χ² is below the
    // true minimum. And the fifth derivative there is the right limit without its last B-spline.
    let mut misplaced = example.clone();
    misplaced["x"][499] = periodic.knots()[14].into();
    check(&misplaced, &periodic, &example["periodic"], Some(tables[1]))
}

#[test]
fn example_8_projection() -> Outcome {
    let (f, at) = (|x: f64| 3.0 * x.powi(3) - 2.0 * x * x - 7.0 * x, linspace(-2.0, 2.0, 41));
    all_close(
        &SplineBasis::<f64, 4>::uniform(-2.0..=2.0, 9)?.project(f)?.eval_many(&at),
        &map(&at, f),
        64.0 * EPS,
    );
    Ok(())
}

#[test]
fn example_9_interpolation_and_cubic_hermite() -> Outcome {
    let gsl = reference("gsl-2.8");
    let (nine, hermite) = (&gsl["example_9_interpolation"], &gsl["cubic_hermite"]);
    let averaged =
        Interpolation::<f64, 4>::averaged().fit(&numbers(&nine["x"]), &numbers(&nine["y"]))?;
    let collocation = averaged.basis().collocation_matrix(&numbers(&nine["x"]))?;
    all_close(
        collocation.lu()?.solve(&nalgebra::DVector::from(numbers(&nine["y"])))?.as_slice(),
        &numbers(&nine["coefficients"]),
        32.0 * EPS,
    );
    let cubic = interpolate_cubic_hermite(
        &numbers(&hermite["x"]),
        &numbers(&hermite["y"]),
        &numbers(&hermite["slopes"]),
    )?;
    for (spline, case) in [(averaged, nine), (cubic, hermite)] {
        all_close(spline.basis().knots(), &numbers(&case["knots"]), 2.0 * EPS);
        all_close(spline.coefficients(), &numbers(&case["coefficients"]), 32.0 * EPS);
    }
    Ok(())
}

fn check_basis<const K: usize>(case: &Json) -> Outcome {
    let (basis, tolerance) = (basis_of::<K>(case)?, 16.0 * K as f64 * EPS);
    let (spline, n) = (Spline::new(basis.clone(), numbers(&case["coefficients"]))?, basis.dim());
    let vector =
        VectorSpline::new(basis.clone(), DMatrix::from_row_slice(1, n, spline.coefficients()))?;
    for (&x, expected) in numbers(&case["at"]).iter().zip(items(&case["derivatives_at"])) {
        for (q, expected) in numbers(expected).into_iter().enumerate() {
            let row = basis.dense_row(x, q);
            for actual in [
                spline.eval_derivative(x, q),
                vector.eval_derivative(x, q)[0],
                spline.eval_derivative_many(&[x; 99], q)[0],
            ] {
                close(actual, expected, tolerance * row.lp_norm(1));
            }
        }
    }
    let (limits, q) = (numbers(&case["integration_limits"]), integer(&case["derivative_order"]));
    all_close(
        basis.integrals(limits[0], limits[1]).as_slice(),
        &numbers(&case["basis_integrals"]),
        tolerance,
    );
    all_close(&basis.greville_abscissae(), &numbers(&case["greville"]), tolerance);
    for (name, matrix) in [
        ("gram", basis.gram(0)?),
        ("derivative_gram", basis.gram(q)?),
        ("derivative_gram_between_limits", basis.gram_over(limits[0]..=limits[1], q)?),
        ("derivative_outer_product", basis.outer_product(number(&case["outer_product_point"]), q)?),
    ] {
        let band: Vec<f64> =
            (0..n * K).map(|i| matrix.get(i / K + i % K, i / K).unwrap_or(0.0)).collect();
        all_close(&band, &numbers(&case[name]), tolerance);
    }
    Ok(())
}

#[test]
fn sample_bases() -> Outcome {
    items(&reference("gsl-2.8")["bases"]).iter().try_for_each(|case| with_order!(integer(&case["order"]), K in [1, 2, 3, 4, 5, 6, 10] => check_basis::<K>(case)?))
}
