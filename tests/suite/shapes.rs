//! Fits under inequalities.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::nalgebra::convert;
use nalgebra_bspline::nalgebra::convert_unchecked;
use nalgebra_bspline::*;
use proptest::prelude::*;

type Cubic = SplineBasis<f64, 4>;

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

/// The convex function nearest to a concave one is a line, here by symmetry the mean.
fn check_convex_fit_to_an_arch<T: Real>(offset: f64, intervals: usize) -> Outcome {
    let (plain, wide) = (linspace(0.0, 1.0, 4 * intervals), convert_unchecked::<T, f64>);
    let arch = map(&plain, |x| 4.0 * x * (1.0 - x));
    let mean = arch.iter().sum::<f64>() / arch.len() as f64;
    let (x, y): (Vec<T>, Vec<T>) = (map(&plain, convert), map(&arch, |y| convert(offset + y)));
    let basis = SplineBasis::<T, 4>::uniform(T::zero()..=T::one(), intervals)?;
    let fits = every_method(&basis, |solver| solver.shape(Shape::Convex), &Samples::new(&x, &y)?);
    // Each change of slope keeps its sign to a few ε, here 8, which can add up to a sag of 2ε·n².
    let tolerance =
        wide(T::default_epsilon()) * (4.0 * offset + (2 * intervals * intervals) as f64);
    all_right(&fits, tolerance, |fit| {
        worst(0.0, 1.0, |x| wide(fit.spline().eval(convert(x))) - offset - mean)
    });
    all_right(&fits, 0.1, |fit| (wide(fit.effective_dof()) - 2.0).abs());
    Ok(())
}

#[test]
fn a_shape_holds_on_an_offset_in_single_precision() -> Outcome {
    check_convex_fit_to_an_arch::<f32>(0.0, 100)?;
    check_convex_fit_to_an_arch::<f32>(300.0, 100)
}

#[test]
fn a_shape_holds_on_an_offset_with_many_knots() -> Outcome {
    check_convex_fit_to_an_arch::<f64>(1.7e9, 2000)
}

#[test]
fn a_shape_holds_under_a_tiny_constraint() -> Outcome {
    let (x, basis) = (linspace(0.0, 1.0, 100), Cubic::uniform(0.0..=1.0, 8)?);
    let data = Samples::new(&x, &[0.0; 100])?;
    for value in [1.0, 1e-16] {
        let options = |solver: LeastSquares<f64, 4>| {
            solver.constraint(Constraint::Value { x: 0.5, value }).shape(Shape::Convex)
        };
        // A convex curve lies above its tangent at 0.5, so by symmetry the constant is the least.
        all_right(&every_method(&basis, options, &data), solved::<f64>(), |fit| {
            worst(0.0, 1.0, |x| fit.spline().eval(x) / value - 1.0)
        });
    }
    Ok(())
}

/// Fits of y = slope·x under constraints and a shape.
fn restricted_line(
    slope: f64,
    constraints: &[Constraint<f64>],
    shape: Shape<f64>,
) -> Named<Fit<f64, 4>> {
    let (x, basis) = (linspace(0.0, 1.0, 100), Cubic::uniform(0.0..=1.0, 8).unwrap());
    let options = |solver: LeastSquares<f64, 4>| {
        constraints.iter().copied().fold(solver.shape(shape), LeastSquares::constraint)
    };
    every_method(&basis, options, &Samples::new(&x, &map(&x, |x| slope * x)).unwrap())
}

const MEAN_OF_ONE: Constraint<f64> = Constraint::Integral { from: 0.0, to: 0.5, value: 0.5 };

#[test]
fn a_constraint_far_above_the_data_holds_under_a_bound() {
    for slope in [1.0, 1e-9, 0.0] {
        let fits = restricted_line(slope, &[MEAN_OF_ONE], Shape::AtMost(1.05));
        all_right(&fits, solved::<f64>(), |fit| (fit.spline().integral(0.0, 0.5) - 0.5).abs());
        all_right(&fits, 8.0 * EPS, |fit| fit.spline().maximum().value - 1.05);
    }
}

#[test]
fn an_impossible_bound_is_contradictory() {
    for slope in [1.0, 1e-9, 0.0] {
        let fits = restricted_line(slope, &[MEAN_OF_ONE], Shape::AtMost(0.9));
        all_refused(fits, |error| matches!(error, Error::Contradictory { .. }));
    }
}

#[test]
fn other_impossible_shapes_are_contradictory() {
    let through = |x, value| Constraint::Value { x, value };
    for (constraints, shape) in [
        (vec![through(0.0, 0.0), through(0.5, 1.0), through(1.0, 0.0)], Shape::Convex),
        (vec![Constraint::Derivative { x: 0.3, q: 1, value: -1.0 }], Shape::Increasing),
        (vec![Constraint::Derivative { x: 0.3, q: 2, value: 1.0 }], Shape::Concave),
        (vec![through(0.0, 0.9), MEAN_OF_ONE], Shape::Decreasing),
        (vec![MEAN_OF_ONE], Shape::AtLeast(1.1)),
    ] {
        for slope in [1.0, 1e-9, 0.0] {
            let fits = restricted_line(slope, &constraints, shape);
            all_refused(fits, |error| matches!(error, Error::Contradictory { .. }));
        }
    }
}

#[test]
fn bounds_on_a_derivative_agree_with_bounded_least_squares() -> Outcome {
    for case in items(&reference("everyday")["bounded"]) {
        let [x, y, knots] = ["x", "y", "knots"].map(|name| numbers(&case[name]));
        let shape = Shape::DerivativeBetween(
            integer(&case["q"]),
            number(&case["low"]),
            number(&case["high"]),
        );
        let solver = LeastSquares::new(SplineBasis::<f64, 4>::from_knots(knots)?).shape(shape);
        let data = Samples::new(&x, &y)?;
        all_close(
            solver.fit(&data)?.spline().coefficients(),
            &numbers(&case["coefficients"]),
            EPS.sqrt(),
        );
        let opposed =
            solver.shape(Shape::DerivativeBetween(integer(&case["q"]), 50.0, f64::INFINITY));
        assert!(matches!(opposed.fit(&data), Err(Error::Contradictory { .. })));
    }
    Ok(())
}
