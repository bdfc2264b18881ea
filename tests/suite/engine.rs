//! Inputs on which a fit was once silently wrong, at each entry point that shares the cause.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2, convert, convert_unchecked},
    *,
};
use serde_json::json;
use std::f64::consts::TAU;

type Cubic = SplineBasis<f64, 4>;
type Named<X> = Vec<(&'static str, Result<X, Error>)>;

/// The fits of a solver by each method, and from sums gathered in two halves.
fn every_method<T: Real, V: Value<T>>(
    basis: &SplineBasis<T, 4>,
    options: impl Fn(LeastSquares<T, 4, V>) -> LeastSquares<T, 4, V>,
    data: &Samples<T, V>,
) -> Named<Fit<T, 4, V>> {
    let solver = options(LeastSquares::new(basis.clone()));
    let summed = || {
        let mut sums = NormalEquations::new(basis.clone());
        for rows in [0..data.len() / 2, data.len() / 2..data.len()] {
            let mut half = NormalEquations::new(basis.clone());
            let chunk = Samples::new(&data.x()[rows.clone()], &data.y()[rows.clone()])?;
            half.add(&match data.weights() {
                Some(weights) => chunk.with_weights(&weights[rows])?,
                None => chunk,
            })?;
            sums.merge(&half)?;
        }
        solver.fit_normal_equations(&sums)
    };
    vec![
        ("Auto", solver.fit(data)),
        ("Cholesky", solver.clone().method(Method::Cholesky).fit(data)),
        ("Qr", solver.clone().method(Method::Qr).fit(data)),
        ("NormalEquations", summed()),
    ]
}

fn splines<T: Real, V: Value<T>>(fits: Named<Fit<T, 4, V>>) -> Named<Spline<T, 4, V>> {
    fits.into_iter().map(|(name, fit)| (name, fit.map(Fit::into_spline))).collect()
}

fn as_column(solver: &LeastSquares<f64, 4>, data: &Samples<f64>) -> Result<Spline<f64, 4>, Error> {
    let y = DMatrix::from_column_slice(data.len(), 1, data.y());
    Ok(solver.fit_columns(data.x(), &y, data.weights())?.components().next().unwrap())
}

/// Plain least squares by every route.
fn on_basis(basis: &Cubic, data: &Samples<f64>) -> Named<Spline<f64, 4>> {
    let mut fits = splines(every_method(basis, |solver| solver, data));
    fits.push(("fit_columns", as_column(&LeastSquares::new(basis.clone()), data)));
    fits
}

/// The fits that place their own knots.
fn automatic(data: &Samples<f64>, target: f64) -> Named<Fit<f64, 4>> {
    vec![
        ("Smoother", Smoother::new().fit(data)),
        ("SmoothingSpline", SmoothingSpline::new(Lambda::Reml).fit(data)),
        ("AdaptiveKnots", AdaptiveKnots::new(target).fit(data)),
    ]
}

/// Asserts that every fit succeeded with an error of at most `tolerance`, and names all that did not.
#[track_caller]
fn all_right<X>(fits: &Named<X>, tolerance: f64, error: impl Fn(&X) -> f64) {
    let fault = |(name, fit): &(_, Result<X, Error>)| match fit.as_ref().map(&error) {
        Ok(error) if error <= tolerance => None,
        Ok(error) => Some(format!("{name} is off by {error:e}")),
        Err(refusal) => Some(format!("{name}: {refusal}")),
    };
    let faults: Vec<String> = fits.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "with a tolerance of {tolerance:e}: {faults:#?}");
}

#[track_caller]
fn all_refused<X>(fits: Named<X>, right: impl Fn(&Error) -> bool) {
    let outcomes = fits.into_iter().map(|(name, fit)| (name, fit.map(drop)));
    let faults: Vec<_> = outcomes.filter(|(_, fit)| !fit.as_ref().is_err_and(&right)).collect();
    assert!(faults.is_empty(), "{faults:?}");
}

/// The largest magnitude at 401 points from a to b, or NaN if there is one.
fn worst(a: f64, b: f64, error: impl Fn(f64) -> f64) -> f64 {
    linspace(a, b, 401).into_iter().map(|x| error(x).abs()).max_by(f64::total_cmp).unwrap()
}

/// The documented accuracy of least squares.
fn solved<T: Real>() -> f64 {
    convert_unchecked::<T, f64>(T::default_epsilon()).powf(0.6)
}

#[test]
fn a_decay_over_17_decades_is_right_in_any_order() -> Outcome {
    for x in [linspace(40.0, 0.0, 2000), linspace(0.0, 40.0, 2000)] {
        let y = map(&x, |x| (-x).exp());
        let data = Samples::new(&x, &y)?.with_sigmas(&map(&y, |y| 0.01 * y))?;
        let mut fits = on_basis(&Cubic::uniform(0.0..=40.0, 100)?, &data);
        // A χ² of 1 leaves no point more than one sigma off.
        let close_fits = vec![
            ("AdaptiveKnots", AdaptiveKnots::new(1.0).fit(&data)),
            ("SmoothingSpline", SmoothingSpline::new(Lambda::Fixed(1e-3)).fit(&data)),
        ];
        fits.extend(splines(close_fits));
        all_right(&fits, 0.01, |f| worst(0.0, 40.0, |x| f.eval(x) * x.exp() - 1.0));
        // The one λ that suits the whole curve flattens its start, where the weights are least.
        let chosen = vec![
            ("Smoother", Smoother::new().fit(&data)),
            ("SmoothingSpline by REML", SmoothingSpline::new(Lambda::Reml).fit(&data)),
        ];
        all_right(&splines(chosen), 0.01, |f| worst(5.0, 40.0, |x| f.eval(x) * x.exp() - 1.0));
    }
    Ok(())
}

#[test]
fn a_wild_first_point_of_negligible_weight_is_negligible() -> Outcome {
    let x = [vec![0.5], linspace(0.0, 1.0, 101)].concat();
    let (mut y, mut w) = (map(&x, |x| x * x), vec![1.0; 102]);
    (y[0], w[0]) = (1e20, 1e-60);
    let data = Samples::new(&x, &y)?.with_weights(&w)?;
    let error = |f: &Spline<f64, 4>| worst(0.0, 1.0, |x| f.eval(x) - x * x);
    all_right(&on_basis(&Cubic::uniform(0.0..=1.0, 8)?, &data), solved::<f64>(), error);
    // Natural ends cost h²·f″/8 at most.
    all_right(&splines(automatic(&data, 1e-10)), 2.5e-5, error);
    Ok(())
}

/// Fits two lines together, and checks the second beside its own size.
fn check_second_line<T: Real>(first: fn(f64) -> f64, second: fn(f64) -> f64) -> Outcome {
    let plain = linspace(0.0, 1.0, 50);
    let x: Vec<T> = map(&plain, convert);
    let y: Vec<Vector2<T>> = map(&plain, |x| Vector2::new(first(x), second(x)).map(convert));
    let basis = SplineBasis::<T, 4>::uniform(T::zero()..=T::one(), 5)?;
    let (data, solver) = (Samples::new(&x, &y)?, LeastSquares::new(basis.clone()));

    let mut vectors = splines(every_method(&basis, |solver| solver, &data));
    let classical = SmoothingSpline::new(Lambda::Fixed(convert(1e-4))).fit(&data);
    vectors.push(("SmoothingSpline", classical.map(Fit::into_spline)));
    let grid = fit_grid([solver.clone()], [&x], &y);
    vectors.push((
        "fit_grid",
        grid.and_then(|g| Spline::new(basis, g.spline().coefficients().to_vec())),
    ));
    let mut fits: Named<_> = vectors
        .into_iter()
        .map(|(name, f)| (name, f.and_then(|f| f.map_coefficients(|c| c[1]))))
        .collect();
    let columns = solver.fit_columns(&x, &DMatrix::from_fn(50, 2, |i, j| y[i][j]), None);
    fits.push(("fit_columns", columns.map(|f| f.components().nth(1).unwrap())));
    all_right(&fits, solved::<T>() * second(1.0), |f| {
        worst(0.0, 1.0, |x| convert_unchecked::<T, f64>(f.eval(convert(x))) - second(x))
    });
    Ok(())
}

#[test]
fn a_temperature_survives_beside_a_number_density() -> Outcome {
    check_second_line::<f64>(|x| 2.5e19 * (1.0 + x), |x| 300.0 + 10.0 * x)
}

#[test]
fn a_small_column_survives_beside_a_pressure_in_single_precision() -> Outcome {
    check_second_line::<f32>(|x| 101_325.0 + x, |x| 0.001 * x)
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

fn sites_with_a_gap() -> Vec<f64> {
    [linspace(0.0, 0.29, 60), linspace(0.71, 1.0, 60)].concat()
}

fn names_the_gap(error: &Error) -> bool {
    match error {
        Error::Axis { axis: 0, error } => names_the_gap(error),
        Error::NoData { start, end } => (0.25..0.5).contains(start) && (0.5..=0.75).contains(end),
        _ => false,
    }
}

#[test]
fn a_constraint_elsewhere_does_not_fill_a_gap() -> Outcome {
    let (x, basis) = (sites_with_a_gap(), Cubic::uniform(0.0..=1.0, 20)?);
    let pinned = |s: LeastSquares<f64, 4>| s.constraint(Constraint::Value { x: 0.0, value: 0.0 });
    let y = map(&x, |x| 10.0 * x);
    all_refused(every_method(&basis, pinned, &Samples::new(&x, &y)?), names_the_gap);
    Ok(())
}

#[test]
fn only_a_penalty_that_covers_a_gap_fills_it() -> Outcome {
    let (x, basis) = (sites_with_a_gap(), Cubic::uniform(0.0..=1.0, 20)?);
    let y = map(&x, |x| 10.0 * x);
    let data = Samples::new(&x, &y)?;
    let fits = |penalty: Penalty<f64>| {
        let options = |s: LeastSquares<f64, 4>| s.penalty(penalty.clone(), Lambda::Fixed(1e-3));
        let solver = options(LeastSquares::new(basis.clone()));
        let mut fits = splines(every_method(&basis, options, &data));
        fits.push(("fit_columns", as_column(&solver, &data)));
        let grid = fit_grid([solver], [&x], &y).map(|grid| grid.spline().coefficients().to_vec());
        fits.push(("fit_grid", grid.and_then(|c| Spline::new(basis.clone(), c))));
        fits
    };
    all_right(&fits(Penalty::DerivativeOver(0.2..=0.8, 2)), 10.0 * solved::<f64>(), |f| {
        worst(0.0, 1.0, |x| f.eval(x) - 10.0 * x)
    });
    all_refused(fits(Penalty::DerivativeOver(0.0..=0.2, 2)), names_the_gap);
    all_refused(fits(Penalty::DerivativeAt(0.1, 1)), names_the_gap);
    Ok(())
}

#[test]
fn a_masked_row_changes_nothing() -> Outcome {
    let x = [vec![-9999.0], linspace(0.0, 1.0, 100)].concat();
    let y = Random::new(1).noisy(&x, 0.1, |x| (TAU * x).sin());
    let w = map(&x, |x| f64::from(x >= 0.0));
    let (masked, clean) =
        (Samples::new(&x, &y)?.with_weights(&w)?, Samples::new(&x[1..], &y[1..])?);
    let basis = Cubic::uniform(0.0..=1.0, 8)?;
    let all = |data| on_basis(&basis, data).into_iter().chain(splines(automatic(data, 1.2)));
    let pairs: Named<_> = all(&masked)
        .zip(all(&clean))
        .map(|((name, masked), (_, clean))| (name, masked.map(|masked| (masked, clean.unwrap()))))
        .collect();
    // A change of 1e-4 in ln λ moves a fit by less than that share of the noise.
    all_right(&pairs, 1e-5, |(f, g)| worst(0.0, 1.0, |x| f.eval(x) - g.eval(x)));
    all_right(&pairs, 0.0, |(f, _)| f.domain().start().abs() + (f.domain().end() - 1.0).abs());
    let [masked, clean] = [masked, clean].map(|data| Smoother::<f64, 4>::new().fit(&data));
    close(masked?.effective_dof(), clean?.effective_dof(), 1e-3);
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
fn sums_of_zeros_take_a_constraint() -> Outcome {
    let (x, basis) = (linspace(0.0, 1.0, 50), Cubic::uniform(0.0..=1.0, 5)?);
    // The least cᵀNc with aᵀc = 1 is N⁻¹a over aᵀN⁻¹a.
    let (design, a) = (DMatrix::from(&basis.design_matrix(&x, 0)?), basis.integrals(0.0, 1.0));
    let direction = design.tr_mul(&design).cholesky().unwrap().solve(&a);
    let expected = Spline::new(basis.clone(), (&direction / a.dot(&direction)).data.into())?;
    let area = Constraint::Integral { from: 0.0, to: 1.0, value: 1.0 };
    let fits = every_method(&basis, |s| s.constraint(area), &Samples::new(&x, &[0.0; 50])?);
    all_right(&fits, solved::<f64>(), |fit| {
        worst(0.0, 1.0, |x| fit.spline().eval(x) - expected.eval(x))
    });
    Ok(())
}

/// By how many times the range of y the spline leaves that range.
fn overshoot(f: &Spline<f64, 4>, y: &[f64]) -> f64 {
    let [low, high] = [f64::min, f64::max].map(|pick| y.iter().copied().reduce(pick).unwrap());
    (low - f.minimum().value).max(f.maximum().value - high) / (high - low)
}

/// Adaptive knots on spikes at x = 0, 1, … must reach the target without a swing.
fn check_spikes(y: &[f64], target: f64) -> Outcome {
    let x = linspace(0.0, (y.len() - 1) as f64, y.len());
    let (data, aim) = (Samples::new(&x, y)?, AdaptiveKnots::<f64, 4>::new(target));
    let fits = vec![
        ("plain", aim.fit(&data)),
        ("optimised", aim.clone().optimize_knots().fit(&data)),
        ("periodic", aim.clone().periodic(0.0..=y.len() as f64).fit(&data)),
    ];
    all_right(&fits, 1.0, |fit| overshoot(fit.spline(), y));
    all_right(&fits, 1.001 * target, |fit| fit.residuals(&data).iter().map(|r| r * r).sum());
    let points: Vec<_> = x.iter().zip(y).map(|(&x, &y)| Vector2::new(x, y)).collect();
    let curve =
        CurveFitter::open().parameterization(Parameterization::Uniform).adaptive(&points, aim)?;
    assert!(overshoot(&curve.spline().map_coefficients(|c| c.y)?, y) <= 1.0);
    Ok(())
}

#[test]
fn adaptive_knots_do_not_swing_on_every_fourth_spike() -> Outcome {
    // FITPACK runs from −0.41 to 1.09.
    check_spikes(&(0..12).map(|i| f64::from(i % 4 == 1)).collect::<Vec<_>>(), 0.01)
}

#[test]
fn adaptive_knots_do_not_swing_on_every_third_spike() -> Outcome {
    // FITPACK runs from −0.19 to 1.01.
    check_spikes(&(0..40).map(|i| f64::from(i % 3 == 0)).collect::<Vec<_>>(), 0.1)
}

#[test]
fn adaptive_knots_do_not_swing_on_random_spikes() -> Outcome {
    for seed in 0..cases(240).cases {
        let random = &mut Random::new(seed.into());
        let (m, sigma) = (12 + random.below(40), [0.01, 0.03, 0.1][random.below(3)]);
        let spike = |i| f64::from(i == m / 2 || random.below(5) == 0) + sigma * random.normal();
        println!("seed {seed}");
        check_spikes(&(0..m).map(spike).collect::<Vec<_>>(), 1.1 * m as f64 * sigma * sigma)?;
    }
    Ok(())
}

/// Ten years of months, and the mean of each month.
fn months() -> (Vec<f64>, Vec<f64>) {
    let y = map(&linspace(0.0, 119.0, 120), |i| (TAU * i / 12.0).sin() + 0.1 * (i * i).sin());
    let means = (0..12).map(|month| y[month..].iter().step_by(12).sum::<f64>() / 10.0).collect();
    (y, means)
}

#[test]
fn sites_that_wrap_to_within_rounding_leave_a_residual() -> Outcome {
    let (y, means) = months();
    let least: f64 = (0..120).map(|i| (y[i] - means[i % 12]).powi(2)).sum();
    close(least, 0.548, 1e-3);
    for (step, period) in [(1.0, 12.0), (0.1, 1.2)] {
        let x: Vec<f64> = (0..120).map(|i| step * f64::from(i)).collect();
        let aim = AdaptiveKnots::<f64, 4>::from_rms(0.05).periodic(0.0..=period);
        all_refused(
            vec![("AdaptiveKnots", aim.fit(&Samples::new(&x, &y)?))],
            |error| matches!(error, Error::Unreachable { nearest, .. } if (nearest - least).abs() < solved::<f64>()),
        );
    }
    Ok(())
}

#[test]
fn sites_that_wrap_to_within_rounding_smooth_as_ties() -> Outcome {
    let (y, means) = months();
    let x: Vec<f64> = (0..120).map(|i| 0.1 * f64::from(i)).collect();
    let data = Samples::new(&x, &y)?;
    let error = |fit: &Fit<f64, 4>| {
        let misses = (0..12).map(|month| (fit.spline().eval(x[month]) - means[month]).abs());
        misses.max_by(f64::total_cmp).unwrap()
    };
    let through = SmoothingSpline::new(Lambda::Fixed(0.0)).periodic(0.0..=1.2).fit(&data);
    let mut fits = vec![("SmoothingSpline", through)];
    all_right(&fits, solved::<f64>(), error);
    fits.push(("Smoother", Smoother::new().periodic(0.0..=1.2).fit(&data)));
    fits.push(("AdaptiveKnots", AdaptiveKnots::new(0.56).periodic(0.0..=1.2).fit(&data)));
    // The noise is at most 0.1.
    all_right(&fits, 0.1, |fit| worst(0.0, 1.2, |x| fit.spline().eval(x) - (TAU * x / 1.2).sin()));
    Ok(())
}

/// Loads the stored sums with one of them replaced. Each piece has Σw, Σw·u, Σw·u² and Σw·|y|².
fn load_with(index: usize, value: f64) -> serde_json::Result<NormalEquations<f64, 2>> {
    let mut record = reference("stored/normal-equations.v1");
    record["powers"][index] = json!(value);
    serde_json::from_value(record)
}

#[test]
fn a_negative_stored_sum_of_squares_is_an_error() {
    assert!(load_with(11, 0.015625).is_ok());
    for index in [3, 11, 15] {
        let error = load_with(index, -5.0).unwrap_err().to_string();
        assert!(error.contains("damaged"), "{error}");
    }
}

#[test]
fn stored_sums_that_no_data_could_give_are_an_error() {
    // A negative Σw·u², and a Σw·|y|² of zero beside a Σw·y that is not.
    for (index, value) in [(10, -1.0), (15, 0.0)] {
        let error = load_with(index, value).unwrap_err().to_string();
        assert!(error.contains("damaged"), "{error}");
    }
}

#[test]
fn values_near_the_largest_number_give_finite_fits() -> Outcome {
    let (x, basis) = (linspace(0.0, 100.0, 41), Cubic::uniform(0.0..=100.0, 2)?);
    let shapes: [fn(f64) -> f64; 3] = [|_| 0.9, |x| 0.009 * x, |x| 0.9 - 0.018 * x];
    for shape in shapes {
        // The weights keep the square of the rounding of y in range.
        let (y, w) = (map(&x, |x| shape(x) * f64::MAX), [1e-300; 41]);
        let data = Samples::new(&x, &y)?.with_weights(&w)?;
        let mut fits = on_basis(&basis, &data);
        fits.extend(splines(automatic(&data, 1e300)));
        let at = linspace(0.0, 100.0, 401);
        all_right(&fits, solved::<f64>(), |f| {
            let batch = f.eval_many(&at);
            let single = worst(0.0, 100.0, |x| f.eval(x) / f64::MAX - shape(x));
            single + worst(0.0, 100.0, |x| batch[(4.0 * x).round() as usize] / f64::MAX - shape(x))
        });
    }
    Ok(())
}

#[test]
fn smoothing_one_point_many_times_says_that_they_coincide() {
    let points = [Vector2::new(1.0, 2.0); 8];
    for fitter in [CurveFitter::<f64, 4>::open(), CurveFitter::closed()] {
        for fit in [fitter.smooth(&points), fitter.adaptive(&points, AdaptiveKnots::new(1.0))] {
            let message = fit.unwrap_err().to_string();
            assert!(
                message.contains("coincide") && !message.contains("interpolating"),
                "{message}"
            );
        }
    }
}
