//! Fits under inequalities.

use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;

#[test]
fn agrees_with_a_dense_dual_solver() -> Outcome {
    let data = &reference("scipy")["shapes"];
    let [x, y, knots] = ["x", "y", "knots"].map(|name| numbers(&data[name]));
    let basis = SplineBasis::<f64, 4>::from_knots(knots)?;
    for case in items(&data["cases"]) {
        let solver = LeastSquares::new(basis.clone())
            .penalty(Penalty::Difference(1), Lambda::Fixed(number(&case["lambda"])));
        let condition = solver.fit(&Samples::new(&x, &y)?)?.condition_estimate();
        let shaped = items(&case["shapes"]).iter().fold(solver, |solver, name| {
            solver.shape(match name.as_str().unwrap() {
                "increasing" => Shape::Increasing,
                "decreasing" => Shape::Decreasing,
                "convex" => Shape::Convex,
                "concave" => Shape::Concave,
                "at_least" => Shape::AtLeast(0.25),
                _ => Shape::AtMost(0.8),
            })
        });
        all_close(
            shaped.fit(&Samples::new(&x, &y)?)?.spline().coefficients(),
            &numbers(&case["coefficients"]),
            1e3 * EPS * condition,
        );
    }
    Ok(())
}

/// Half the gradient of the residual with respect to the coefficients.
fn gradient<const K: usize>(fit: &Fit<f64, K>, data: &Samples<f64>) -> Vec<f64> {
    let rows = data
        .x()
        .iter()
        .zip(fit.residuals(data))
        .map(|(&x, r)| fit.spline().basis().dense_row(x, 0) * -r);
    rows.reduce(|a, b| a + b).unwrap().as_slice().to_vec()
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn optimality_conditions_hold(seed: u64, order in 1..=5_usize, intervals in 1..30_usize, noisy: bool) {
        let (random, x) = (&mut Random::new(seed), linspace(0.0, 1.0, 300));
        let y = random.noisy(&x, if noisy { 0.3 } else { 0.0 }, |x| (x - 0.5).max(0.0) + 0.1 * f64::from(x > 0.8));
        let (data, tolerance) = (Samples::new(&x, &y)?, 300.0 * 1e3 * EPS);
        with_order!(order, K in [1, 2, 3, 4, 5] => {
            let solver = LeastSquares::new(SplineBasis::<f64, K>::clamped(&random.breakpoints(intervals))?);
            // The multiplier of cᵢ₊₁ ≥ cᵢ is the sum of the gradient beyond i.
            let fit = solver.clone().shape(Shape::Increasing).fit(&data)?;
            let (c, g) = (fit.spline().coefficients(), gradient(&fit, &data));
            close(g.iter().sum(), 0.0, tolerance);
            for i in 1..c.len() {
                let multiplier: f64 = g[i..].iter().sum();
                assert!(c[i] >= c[i - 1] && multiplier >= -tolerance);
                close(multiplier * (c[i] - c[i - 1]), 0.0, tolerance);
            }
            let fit = solver.shape(Shape::Between(0.0, 0.3)).fit(&data)?;
            for (&c, g) in fit.spline().coefficients().iter().zip(gradient(&fit, &data)) {
                assert!((0.0..=0.3).contains(&c) && g * c <= tolerance && g * (c - 0.3) <= tolerance);
            }
        })?;
    }
}

#[test]
fn shapes_combine_with_constraints_periods_and_single_precision() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    let y = Random::new(8).noisy(&x, 0.2, |x| x * x - 0.1);
    let (data, open) =
        (Samples::new(&x, &y)?, LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 15)?));
    // The equality sits on the bound, so the feasible set has no interior.
    let tight = open
        .clone()
        .constraint(Constraint::Value { x: 0.0, value: 0.0 })
        .shape(Shape::AtLeast(0.0))
        .shape(Shape::Convex)
        .shape(Shape::Increasing);
    for solver in [tight.clone(), tight.penalty(Penalty::Derivative(2), Lambda::Reml)] {
        let fit = solver.fit(&data)?;
        close(fit.spline().eval(0.0), 0.0, 1e3 * EPS);
        assert!(
            fit.spline().derivative().derivative().minimum().value > -1e-9
                && fit.effective_dof() < 10.0
        );
    }
    // Clipping the coefficients of the free fit would give these too, but not the rest.
    let flat = open.clone().shape(Shape::Between(0.5, 0.5)).fit(&data)?;
    assert_eq!(flat.spline().coefficients(), [0.5; 18]);
    let residual = y.iter().map(|y| (y - 0.5).powi(2)).sum();
    each_close(&[flat.residual_sum_of_squares()], &[residual], EPS.powf(0.6));
    close(flat.effective_dof(), 0.0, EPS.powf(0.4));

    // At the optimum the gradient is zero, or pushes a coefficient against its bound.
    let periodic = LeastSquares::new(SplineBasis::<f64, 4>::uniform_periodic(0.0..=1.0, 12)?);
    let (capped, tolerance) = (periodic.shape(Shape::AtMost(0.2)).fit(&data)?, 200.0 * 1e3 * EPS);
    let slopes = gradient(&capped, &data);
    assert!(slopes.iter().any(|&g| g < -1.0));
    for (&c, g) in capped.spline().coefficients().iter().zip(slopes) {
        assert!(c <= 0.2 && g <= tolerance && g * (c - 0.2) <= tolerance);
    }

    // Sorting by clipping would raise the mean, which the optimum keeps.
    let double = open.shape(Shape::Increasing).fit(&data)?;
    let (x, y) = (map(&x, |x| x as f32), map(&y, |y| y as f32));
    let (data, accuracy) = (Samples::new(&x, &y)?, f64::from(f32::EPSILON).powf(0.6));
    let single = LeastSquares::new(SplineBasis::<f32, 4>::uniform(0.0..=1.0, 15)?)
        .shape(Shape::Increasing)
        .fit(&data)?;
    close(single.residuals(&data).into_iter().map(f64::from).sum::<f64>() / 200.0, 0.0, accuracy);
    let coefficients: Vec<f64> = single.spline().coefficients().iter().map(|&c| c.into()).collect();
    assert!(coefficients.is_sorted());
    all_close(&coefficients, double.spline().coefficients(), accuracy);
    Ok(())
}

#[test]
fn shapes_hold_when_the_penalty_is_stiff() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    let y = Random::new(9).noisy(&x, 0.1, |x| x);
    let (data, mean) = (Samples::new(&x, &y)?, y.iter().sum::<f64>() / 200.0);
    for (intervals, power) in
        [10, 200].into_iter().flat_map(|n| [6, 8, 10, 12, 14, 20, 30].map(|power| (n, power)))
    {
        let stiff = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, intervals)?)
            .penalty(Penalty::Derivative(2), Lambda::Fixed(10.0_f64.powi(power)));
        // The free fit is within m/λ of a line.
        all_close(
            stiff.clone().shape(Shape::Convex).fit(&data)?.spline().coefficients(),
            stiff.fit(&data)?.spline().coefficients(),
            1e-9 + 200.0 * 0.1_f64.powi(power),
        );
        for falling in [
            stiff.clone().shape(Shape::Decreasing),
            stiff.shape(Shape::Decreasing).shape(Shape::Concave),
        ] {
            all_close(
                falling.fit(&data)?.spline().coefficients(),
                &vec![mean; intervals + 3],
                1e-9,
            );
        }
    }
    Ok(())
}

#[test]
fn equalities_on_the_bounds_are_feasible() -> Outcome {
    for seed in 0..4 {
        let x = linspace(0.0, 1.0, 500);
        let y = Random::new(seed).noisy(&x, 0.05, |x| 0.5 + 0.5 * (20.0 * (x - 0.5)).tanh());
        let (x, y) = (map(&x, |x| x as f32), map(&y, |y| y as f32));
        let solver = LeastSquares::new(SplineBasis::<f32, 4>::uniform(0.0..=1.0, 300)?)
            .penalty(Penalty::Derivative(2), Lambda::Fixed(1.0));
        let pinned = [0.0, 1.0]
            .into_iter()
            .fold(solver, |solver, x| solver.constraint(Constraint::Value { x, value: x }));
        let fit = pinned
            .shape(Shape::Increasing)
            .shape(Shape::Between(0.0, 1.0))
            .fit(&Samples::new(&x, &y)?)?;
        assert!(
            fit.spline().coefficients().is_sorted() && (fit.spline().eval(0.5) - 0.5).abs() < 0.02
        );
        close(fit.spline().eval(1.0).into(), 1.0, 300.0 * f64::from(f32::EPSILON));
    }
    Ok(())
}

#[test]
fn contradictions_are_named() -> Outcome {
    let x = linspace(0.0, 1.0, 50);
    let (data, open) =
        (Samples::new(&x, &x)?, LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 5)?));
    let falling = open
        .clone()
        .constraint(Constraint::Value { x: 0.2, value: 1.0 })
        .constraint(Constraint::Value { x: 0.8, value: 0.0 });
    for (solver, name) in [
        (open.clone().shape(Shape::Increasing).shape(Shape::Decreasing), "Increasing"),
        (open.clone().shape(Shape::Concave).shape(Shape::Convex), "Convex"),
        (open.clone().shape(Shape::AtMost(1.0)).shape(Shape::AtLeast(2.0)), "AtLeast(2.0)"),
        (open.shape(Shape::Between(1.0, 2.0)).shape(Shape::AtMost(0.0)), "Between"),
        (falling.clone().shape(Shape::Increasing), "Increasing"),
        (falling.shape(Shape::AtMost(0.9)), "AtMost"),
        (
            LeastSquares::new(SplineBasis::uniform_periodic(0.0..=1.0, 5)?).shape(Shape::Convex),
            "Convex",
        ),
    ] {
        let error = solver.fit(&data).unwrap_err();
        assert!(
            matches!(&error, Error::Contradictory { constraint, .. } if constraint.contains(name)),
            "{error}"
        );
    }
    Ok(())
}
