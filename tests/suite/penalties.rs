//! Penalties, the choice of λ, and exact constraints.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};
use proptest::prelude::*;

type Cubic = SplineBasis<f64, 4>;

#[test]
fn the_smoothing_spline_agrees_with_scipy() -> Outcome {
    let data = &reference("scipy")["smoothing"];
    let [x, y, w, at, lambdas] = ["x", "y", "w", "at", "lambdas"].map(|name| numbers(&data[name]));
    for (lambda, expected) in lambdas.into_iter().zip(items(&data["values"])) {
        let fit = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(lambda))
            .fit(&Samples::new(&x, &y)?.with_weights(&w)?)?;
        all_close(
            &fit.spline().eval_many(&at),
            &numbers(expected),
            16.0 * EPS * fit.condition_estimate(),
        );
    }
    let limit = SmoothingSpline::<f64, 4>::new(Lambda::Fixed(0.0)).fit(&Samples::new(&x, &y)?)?;
    all_close(
        &limit.spline().eval_many(&at),
        &Interpolation::<f64, 4>::natural().fit(&x, &y)?.eval_many(&at),
        200.0 * EPS,
    );
    close(limit.effective_dof(), 40.0, 1e3 * EPS);
    Ok(())
}

#[test]
fn gcv_and_reml_agree_with_mgcv() -> Outcome {
    let data = reference("mgcv");
    let [x, y, w] = ["x", "y", "w"].map(|name| numbers(&data[name]));
    for case in items(&data["cases"]) {
        let penalty = if case["penalty"] == "derivative" {
            Penalty::Derivative(2)
        } else {
            Penalty::Difference(3)
        };
        let (gcv, known) = (case["rule"] == "gcv", case["rule"] == "reml-known-noise");
        let samples = Samples::new(&x, &y)?;
        let samples = if known {
            samples.with_sigmas(&map(&w, |w| 0.3 / w.sqrt()))?
        } else {
            samples.with_weights(&w)?
        };
        let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 20)?);
        let fit =
            solver.penalty(penalty, if gcv { Lambda::Gcv } else { Lambda::Reml }).fit(&samples)?;
        // The search finds ln λ to 1e-4 or so, and everything else varies more slowly.
        let tolerance = 3e-4;
        close(
            (fit.lambda().unwrap() * if known { 0.09 } else { 1.0 } / number(&case["lambda"])).ln(),
            0.0,
            tolerance,
        );
        close(fit.effective_dof() / number(&case["dof"]), 1.0, tolerance);
        all_close(&fit.spline().eval_many(&x[..10]), &numbers(&case["fitted"]), tolerance);
        all_close(&map(&x[..10], |x| fit.standard_error(x)), &numbers(&case["errors"]), tolerance);
        all_close(&fit.leverages(&samples)[..10], &numbers(&case["leverages"]), tolerance);
        if gcv {
            close(fit.criterion().unwrap() / number(&case["score"]), 1.0, tolerance * tolerance);
            close(fit.noise_level().powi(2) / number(&case["variance"]), 1.0, tolerance);
        }
    }
    Ok(())
}

/// A random penalty with its matrix, built without the solver.
fn random_penalty<const K: usize>(
    random: &mut Random,
    basis: &SplineBasis<f64, K>,
) -> Result<(Penalty<f64>, DMatrix<f64>), Error> {
    let (n, q) = (basis.dim(), random.below(K));
    let unit =
        |j: usize| Spline::new(basis.clone(), (0..n).map(|i| f64::from(i == j)).collect()).unwrap();
    Ok(match random.below(6) {
        0 => (Penalty::Derivative(q), basis.gram(q)?.to_dense()?),
        1 => (Penalty::DerivativeOver(0.2..=0.7, q), basis.gram_over(0.2..=0.7, q)?.to_dense()?),
        2 => (Penalty::DerivativeAt(0.9, q), basis.outer_product(0.9, q)?.to_dense()?),
        3 => (Penalty::Matrix(basis.gram(q)?), basis.gram(q)?.to_dense()?),
        4 if n > 2 => {
            let rows = if basis.is_periodic() { n } else { n - 2 };
            let d = DMatrix::from_fn(rows, n, |i, j| {
                [1.0, -2.0, 1.0].get((j + n - i) % n).copied().unwrap_or(0.0)
            });
            (Penalty::Difference(2), d.transpose() * d)
        }
        _ => {
            let jumps = DMatrix::from_fn(unit(0).jumps().len(), n, |i, j| unit(j).jumps()[i].1);
            (Penalty::Jumps, jumps.transpose() * jumps)
        }
    })
}

fn check_against_dense<const K: usize>(random: &mut Random) -> Outcome {
    let (basis, x) = (random.basis::<f64, K>(), random.list(200, 0.0, 1.0));
    let (n, y) = (basis.dim(), random.noisy(&x, 0.2, |x| 3.0 + (6.0 * x).sin()));
    let ((first, a), (second, b)) =
        (random_penalty(random, &basis)?, random_penalty(random, &basis)?);
    let factor = if random.below(2) == 0 { 0.0 } else { (1.0 + a.amax()) / (1.0 + b.amax()) };
    let lambda = 10.0_f64.powf(random.uniform(-2.0, 3.0)) / (1.0 + a.amax());
    let mut solver =
        LeastSquares::new(basis.clone()).penalty(first.plus(factor, second), Lambda::Fixed(lambda));

    let design = DMatrix::from(&basis.design_matrix(&x, 0)?);
    let normal = design.transpose() * &design;
    let constraints = [
        (Constraint::Value { x: 0.3, value: 2.0 }, basis.dense_row(0.3, 0), 2.0),
        (Constraint::Integral { from: 0.1, to: 0.9, value: 1.0 }, basis.integrals(0.1, 0.9), 1.0),
        (Constraint::Derivative { x: 1.0, q: 1, value: -4.0 }, basis.dense_row(1.0, 1), -4.0),
    ];
    let count = if n > 3 && K > 1 { random.below(4) } else { 0 };
    let mut system = (&normal + (a + b * factor) * lambda).resize(n + count, n + count, 0.0);
    let mut rhs = (design.transpose() * DVector::from(y.clone())).resize_vertically(n + count, 0.0);
    for (i, (constraint, row, value)) in constraints.into_iter().take(count).enumerate() {
        (0..n).for_each(|j| (system[(n + i, j)], system[(j, n + i)]) = (row[j], row[j]));
        (rhs[n + i], solver) = (value, solver.constraint(constraint));
    }
    let inverse = system.clone().full_piv_lu().try_inverse().unwrap();
    let (tolerance, covariance) =
        (100.0 * EPS * system.norm() * inverse.norm(), inverse.view((0, 0), (n, n)).into_owned());
    for method in [Method::Auto, Method::Qr] {
        let fit =
            solver.clone().method(method).fit(&Samples::new(&x, &y)?.with_sigmas(&[1.0; 200])?)?;
        all_close(fit.spline().coefficients(), &(&inverse * &rhs).as_slice()[..n], tolerance);
        all_close(fit.dense_covariance()?.as_slice(), covariance.as_slice(), tolerance);
        close(fit.effective_dof(), (&covariance * &normal).trace(), n as f64 * tolerance);
        let residual = y.iter().zip(fit.spline().eval_many(&x)).map(|(y, f)| (y - f).powi(2)).sum();
        all_close(&[fit.residual_sum_of_squares()], &[residual], 100.0 * tolerance);
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(150))]
    #[test]
    fn penalties_and_constraints_agree_with_dense_algebra(seed: u64, order in 1..=5_usize) {
        with_order!(order, K in [1, 2, 3, 4, 5] => check_against_dense::<K>(&mut Random::new(seed))?)?;
    }
}

#[test]
fn targets_for_freedom_and_residual() -> Outcome {
    let x = linspace(0.0, 1.0, 300);
    let y = Random::new(1).noisy(&x, 0.1, |x| (std::f64::consts::TAU * x).sin());
    for (basis, free) in [
        (SplineBasis::<f64, 4>::uniform(0.0..=1.0, 30)?, 2.0),
        (SplineBasis::uniform_periodic(0.0..=1.0, 33)?, 1.0),
    ] {
        let fit = |lambda| {
            LeastSquares::new(basis.clone())
                .penalty(Penalty::Derivative(2), lambda)
                .fit(&Samples::new(&x, &y)?)
        };
        for dof in [2.0, 2.001, 7.5, 32.9] {
            close(fit(Lambda::EffectiveDof(dof))?.effective_dof(), dof, 2e-6 * dof);
        }
        let chosen = fit(Lambda::Residual(4.0))?;
        close(fit(Lambda::Fixed(chosen.lambda().unwrap()))?.residual_sum_of_squares(), 4.0, 4e-6);
        close(fit(Lambda::Residual(1e9))?.effective_dof(), free, 1e-9);
        let least = fit(Lambda::Fixed(0.0))?.residual_sum_of_squares();
        assert!(
            matches!(fit(Lambda::Residual(1.0)), Err(Error::Unreachable { nearest, .. }) if (nearest - least).abs() < 1e-9)
        );
        assert!(
            matches!(fit(Lambda::EffectiveDof(40.0)), Err(Error::Unreachable { nearest, .. }) if nearest.round() == 33.0)
        );
    }
    Ok(())
}

#[test]
fn a_large_offset_costs_no_digits() -> Outcome {
    let x = linspace(0.0, 1.0, 400);
    // These values are exact after adding 2³⁰.
    let y = map(&Random::new(2).noisy(&x, 0.01, |x| (9.0 * x).sin()), |y| {
        (y * 1048576.0).round() / 1048576.0
    });
    for rule in [Lambda::Gcv, Lambda::Reml] {
        let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 40)?)
            .penalty(Penalty::Derivative(2), rule);
        let (near, far) = (
            solver.fit(&Samples::new(&x, &y)?)?,
            solver.fit(&Samples::new(&x, &map(&y, |y| y + 1073741824.0))?)?,
        );
        close(far.lambda().unwrap() / near.lambda().unwrap(), 1.0, 3e-4);
        close(far.residual_sum_of_squares() / near.residual_sum_of_squares(), 1.0, 1e-6);
    }
    Ok(())
}

#[test]
fn constraints_hold_at_any_lambda_and_conflicts_are_named() -> Outcome {
    let x = linspace(0.5, 1.0, 60);
    let y = Random::new(4).noisy(&x, 0.01, |x| x * x);
    let (data, value) =
        (Samples::new(&x, &y)?, |x: f64, value: f64| Constraint::Value { x, value });
    let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 10)?)
        .constraint(value(0.0, 0.0))
        .constraint(value(0.6, 0.36))
        .constraint(value(1.0, 1.0));
    let natural = Interpolation::<f64, 4>::natural().fit(&[0.0, 0.6, 1.0], &[0.0, 0.36, 1.0])?;
    for rule in [Lambda::Fixed(1e30), Lambda::Fixed(1e-6), Lambda::Gcv, Lambda::Reml] {
        let fit = solver
            .clone()
            .constraint(value(1.0, 1.0))
            .penalty(Penalty::Derivative(2), rule)
            .fit(&data)?;
        all_close(&fit.spline().eval_many(&[0.0, 0.6, 1.0]), &[0.0, 0.36, 1.0], 1e3 * EPS);
        close(
            fit.spline().eval(0.8),
            if rule == Lambda::Fixed(1e30) { natural.eval(0.8) } else { 0.64 },
            if rule == Lambda::Fixed(1e30) { 1e-10 } else { 0.015 },
        );
    }
    let error = solver.constraint(value(0.6, 0.5)).fit(&data).unwrap_err();
    assert!(
        matches!(&error, Error::Contradictory { constraint, .. } if constraint == "constraint 3"),
        "{error}"
    );
    Ok(())
}

#[test]
fn a_lambda_of_zero_interpolates_at_any_spacing() -> Outcome {
    let y = [0.0_f32, 1.0, 0.0, 1.0, 0.0];
    for spacing in [1.0_f32, 1e6, 1e-6, 1e-12] {
        let x = [0.0, 1.0, 2.0, 3.0, 4.0].map(|i| i * spacing);
        let fit = SmoothingSpline::<f32, 4>::new(Lambda::Fixed(0.0)).fit(&Samples::new(&x, &y)?)?;
        // The natural interpolant has second derivatives −30/7 and 36/7 at sites 1 and 2.
        for (at, expected) in [(1.0, 1.0), (2.0, 0.0), (0.5, 43.0 / 56.0), (1.5, 25.0 / 56.0)] {
            close(fit.spline().eval(at * spacing).into(), expected, solved::<f32>());
        }
    }
    Ok(())
}

#[test]
fn a_huge_lambda_gives_the_least_squares_line() -> Outcome {
    let x = linspace(-1.0, 1.0, 201);
    let y = Random::new(2).noisy(&x, 0.2, f64::exp);
    let (mean, slope) = (
        y.iter().sum::<f64>() / 201.0,
        x.iter().zip(&y).map(|(x, y)| x * y).sum::<f64>() / x.iter().map(|x| x * x).sum::<f64>(),
    );
    let (data, basis, line) =
        (Samples::new(&x, &y)?, Cubic::uniform(-1.0..=1.0, 30)?, map(&x, |x| mean + slope * x));
    let stiff = |penalty| LeastSquares::new(basis.clone()).penalty(penalty, Lambda::Fixed(1e30));
    let mut sums = NormalEquations::new(basis.clone());
    sums.add(&data)?;
    // Rounding the rows of the penalty moves its null space by ε·n²; rounding its matrix, by more.
    for (fit, tolerance) in [
        (stiff(Penalty::Derivative(2)).fit(&data)?, 1e3 * EPS),
        (stiff(Penalty::Derivative(2)).fit_normal_equations(&sums)?, 1e3 * EPS),
        (stiff(Penalty::Derivative(2).plus(1.0, Penalty::Jumps)).fit(&data)?, 1e6 * EPS),
        (stiff(Penalty::Matrix(basis.gram(2)?)).fit(&data)?, 1e3 * EPS.sqrt()),
        (SmoothingSpline::new(Lambda::Fixed(1e30)).fit(&data)?, 4e4 * EPS),
    ] {
        all_close(&fit.spline().eval_many(&x), &line, tolerance);
        close(fit.effective_dof(), 2.0, 10.0 * tolerance);
    }
    let periodic = LeastSquares::new(Cubic::uniform_periodic(-1.0..=1.0, 30)?)
        .penalty(Penalty::Derivative(2), Lambda::Fixed(1e30))
        .fit(&data)?;
    each_close(&[periodic.spline().eval(0.3), periodic.effective_dof()], &[mean, 1.0], 1e4 * EPS);
    Ok(())
}

#[test]
fn the_search_for_a_residual_always_ends_well() -> Outcome {
    let random = &mut Random::new(5);
    let x = random.list(60, 0.0, 1.0);
    let y = random.noisy(&x, 0.1, |x| (9.0 * x).sin());
    let data = Samples::new(&x, &y)?;
    for (order, s) in (2..=6)
        .flat_map(|order| map(&linspace(-8.0, 2.0, 200), |power| (order, 10.0_f64.powf(power))))
    {
        with_order!(order, K in [2, 3, 4, 5, 6] => {
            let fit = AdaptiveKnots::<f64, K>::new(s).fit(&data)?;
            let residual: f64 = fit.residuals(&data).iter().map(|r| r * r).sum();
            // The noise is 0.1, and only a lower target forces the curve to follow it.
            if s > 0.6 {
                let (f, ends) = (fit.spline(), [fit.spline().minimum(), fit.spline().maximum()]);
                assert!(ends.iter().all(|end| end.value.abs() < 3.0), "{s} {f:?}");
            }
            match fit.termination() {
                Some(Termination::Polynomial) => assert!(residual <= s),
                _ => close(residual, s, 1e-3 * s),
            }
        })?;
    }
    Ok(())
}
