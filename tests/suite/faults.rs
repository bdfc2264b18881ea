//! What goes wrong for users of spline libraries, at each entry point where it could.

use crate::smoothing::rms_error;
use bspline_tests::*;
use nalgebra_bspline::{nalgebra::Vector2, *};
use std::f64::consts::TAU;

type Cubic = SplineBasis<f64, 4>;
type Fitted = Result<Fit<f64, 4>, Error>;

/// The fits that choose for themselves, given the range of x and the noise level.
fn automatic_fits(data: &Samples<f64>, (a, b): (f64, f64), sigma: f64) -> Vec<Fitted> {
    let penalised = |rule| {
        LeastSquares::new(Cubic::uniform(a..=b, 12)?)
            .penalty(Penalty::Derivative(2), rule)
            .fit(data)
    };
    vec![
        Smoother::new().fit(data),
        SmoothingSpline::new(Lambda::Gcv).fit(data),
        AdaptiveKnots::from_rms(sigma).fit(data),
        penalised(Lambda::Gcv),
        penalised(Lambda::Reml),
    ]
}

/// Every fit on a given basis.
fn given_basis_fits(data: &Samples<f64>, basis: &Cubic) -> Vec<Fitted> {
    let (solver, mut sums) =
        (LeastSquares::new(basis.clone()), NormalEquations::new(basis.clone()));
    let methods = [Method::Auto, Method::Cholesky, Method::Qr]
        .map(|method| solver.clone().method(method).fit(data));
    methods
        .into_iter()
        .chain([
            solver.shape(Shape::Increasing).fit(data),
            sums.add(data).and_then(|()| sums.solve()),
        ])
        .collect()
}

/// Every interpolation of a list of points.
fn interpolants(x: &[f64], y: &[f64]) -> Vec<Result<Spline<f64, 4>, Error>> {
    let schemes =
        [Interpolation::natural(), Interpolation::averaged()].map(|scheme| scheme.fit(x, y));
    let factored = Interpolation::new().factor(x).and_then(|sites| sites.fit(y));
    schemes
        .into_iter()
        .chain([
            factored,
            interpolate(x, y),
            interpolate_pchip(x, y),
            interpolate_cubic_hermite(x, y, y),
        ])
        .collect()
}

#[test]
fn too_few_points() -> Outcome {
    assert!(matches!(
        Cubic::from_knots(linspace(0.0, 6.0, 7)),
        Err(Error::TooFew { needed: 4, found: 3, .. })
    ));
    assert!(matches!(
        Spline::new(Cubic::clamped(&[0.0, 1.0])?, vec![0.0; 3]),
        Err(Error::LengthMismatch { expected: 4, found: 3, .. })
    ));
    let empty = Samples::<f64>::new(&[], &[])?;
    let fits = automatic_fits(&empty, (0.0, 1.0), 1.0)
        .into_iter()
        .chain(given_basis_fits(&empty, &Cubic::uniform(0.0..=1.0, 3)?));
    let errors = fits
        .map(Result::unwrap_err)
        .chain(interpolants(&[], &[]).into_iter().map(Result::unwrap_err));
    for error in errors.chain([CurveFitter::<f64, 4>::closed().interpolate::<2>(&[]).unwrap_err()])
    {
        assert!(matches!(error, Error::TooFew { needed: 1.., found: 0, .. }), "{error}");
    }
    close(interpolate(&[0.0, 2.0], &[1.0, 5.0])?.eval(3.0), 7.0, 64.0 * EPS);
    close(interpolate(&[0.0, 1.0, 3.0], &[0.0, 1.0, 9.0])?.eval(2.0), 4.0, 64.0 * EPS);
    all_close(smooth(&[0.0, 1.0, 2.0, 3.0], &[1.0; 4])?.spline().coefficients(), &[1.0; 6], EPS);
    close(smooth(&[0.0, 2.0], &[1.0, 5.0])?.spline().eval(1.0), 3.0, 64.0 * EPS);
    let natural = Interpolation::<f64, 4>::natural().fit(&[0.0, 0.5, 1.0], &[0.0, 1.0, 0.5])?;
    [0.0, 1.0].into_iter().for_each(|x| close(natural.eval_derivative(x, 2), 0.0, 200.0 * EPS));
    Ok(())
}

#[test]
fn ends_of_the_domain() -> Outcome {
    assert_eq!(BasisElement::new(&[3.0, 4.0, 4.0, 4.0, 4.0])?.eval(4.0), 1.0);
    let (basis, x) = (Cubic::uniform(0.1..=0.7, 3)?, linspace(0.1, 0.7, 30));
    assert_eq!(basis.knots().last(), Some(&0.7));
    for fit in given_basis_fits(&Samples::new(&x, &x)?, &basis) {
        close(
            fit?.into_spline().with_extrapolation(Extrapolation::Nan).eval_many(&[0.7; 64])[30],
            0.7,
            200.0 * EPS,
        );
    }
    let outside = [&x[..], &[0.8]].concat();
    let fits = given_basis_fits(&Samples::new(&outside, &outside)?, &basis)
        .into_iter()
        .map(Result::unwrap_err);
    for error in fits.chain([basis.design_matrix(&outside, 0).unwrap_err()]) {
        assert_eq!(
            error,
            Error::OutsideDomain { argument: "x", index: 30, x: 0.8, start: 0.1, end: 0.7 }
        );
    }
    let points = [(0.0, 0.0), (1.0, 1.0), (2.0, 1.0), (3.0, 0.0)].map(|(x, y)| Vector2::new(x, y));
    let curve =
        Spline::new(SplineBasis::<f64, 3>::from_knots(linspace(0.0, 6.0, 7))?, points.to_vec())?;
    let refined = curve.insert_knot(4.0)?;
    assert_eq!(refined.coefficients()[3], Vector2::new(2.5, 0.5));
    linspace(2.0, 4.0, 9)
        .into_iter()
        .for_each(|u| close((refined.eval(u) - curve.eval(u)).norm(), 0.0, 8.0 * EPS));
    Ok(())
}

#[test]
fn unsorted_or_tied_x() -> Outcome {
    let tied = Samples::new(&[-1.0, 0.0, 1.0, -1.0, 0.0, 1.0], &[-0.5, 0.5, 1.5, -1.5, -0.5, 0.5])?;
    for method in [Method::Cholesky, Method::Qr] {
        let fit = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[-1.0, 0.0, 1.0])?)
            .method(method)
            .fit(&tied)?;
        all_close(fit.spline().coefficients(), &[-1.0, 0.0, 1.0], 8.0 * EPS);
        close(fit.residual_sum_of_squares(), 1.5, 64.0 * EPS);
    }
    let (up, down) = (linspace(0.0, 9.0, 10), linspace(9.0, 0.0, 10));
    assert_eq!(interpolants(&up, &map(&up, f64::sin)), interpolants(&down, &map(&down, f64::sin)));
    for result in interpolants(&[3.0, 1.0, 2.0, 1.0], &[0.0; 4]) {
        assert_eq!(result, Err(Error::Repeated { argument: "x", first: 1, second: 3 }));
    }
    let stalled = [0.0, 1.0, 1.0, 2.0].map(|x| Vector2::new(x, x * x));
    assert_eq!(
        CurveFitter::<f64, 4>::open().interpolate(&stalled),
        Err(Error::Repeated { argument: "points", first: 1, second: 2 })
    );
    let twice =
        Samples::new(&[1.0, 2.0, 5.0, 3.0, 5.0, 7.0, 8.0], &[0.0, 1.0, 1.0, 0.0, 3.0, 1.0, 0.0])?;
    assert!(matches!(
        AdaptiveKnots::<f64, 4>::new(1.0).fit(&twice),
        Err(Error::Unreachable { target: 1.0, nearest: 2.0, .. })
    ));

    let random = &mut Random::new(7);
    let mut x = random.list(180, 0.0, 1.0);
    x.extend_from_within(..20);
    let y = random.noisy(&x, 0.1, |x| (7.0 * x).sin());
    let near: Vec<f64> =
        x.iter().enumerate().map(|(i, x)| x + if i >= 180 { 1e-9 } else { 0.0 }).collect();
    let [tied, near] =
        [&x, &near].map(|x| automatic_fits(&Samples::new(x, &y).unwrap(), (0.0, 1.0), 0.11));
    for (i, (tied, near)) in tied.into_iter().zip(near).enumerate() {
        // Adaptive knots count sites, so theirs move, and the two fits differ by part of their error.
        all_close(
            &near?.spline().eval_many(&x),
            &tied?.spline().eval_many(&x),
            if i == 2 { 0.05 } else { 1e-4 },
        );
    }
    Ok(())
}

#[test]
fn outside_the_domain() -> Outcome {
    let line = interpolate(&[0.0, 1.0], &[0.0, 1.0])?.with_extrapolation(Extrapolation::Zero);
    assert_eq!([line.integral(2.0, 5.0), line.to_piecewise()?.integral(2.0, 5.0)], [0.0; 2]);
    let one = interpolate(&[1.0, 4.0], &[1.0, 1.0])?.with_extrapolation(Extrapolation::Constant);
    all_close(
        &[one.integral(0.0, 2.0), -one.integral(2.0, 0.0), one.to_piecewise()?.integral(0.0, 2.0)],
        &[2.0; 3],
        8.0 * EPS,
    );
    assert_eq!(
        [
            one.eval_derivative(10.0, 1),
            one.derivative().eval(10.0),
            one.eval_derivative_many(&[10.0], 1)[0]
        ],
        [0.0; 3]
    );
    Ok(())
}

#[test]
fn a_gap_in_the_data() -> Outcome {
    let (x, basis) =
        ([linspace(0.0, 0.2, 40), linspace(0.8, 1.0, 40)].concat(), Cubic::uniform(0.0..=1.0, 16)?);
    let data = Samples::new(&x, &x)?;
    for error in given_basis_fits(&data, &basis).into_iter().map(Result::unwrap_err) {
        assert_eq!(error, Error::NoData { start: 0.25, end: 0.75 });
        assert!(error.to_string().contains("penalty or use fewer knots"));
    }
    close(
        LeastSquares::new(basis)
            .penalty(Penalty::Derivative(2), Lambda::Fixed(1e-3))
            .fit(&data)?
            .spline()
            .eval(0.5),
        0.5,
        1e-11,
    );
    Ok(())
}

#[test]
fn as_many_coefficients_as_points_is_never_wild() -> Outcome {
    let x = linspace(0.0, TAU, 320);
    for fit in
        given_basis_fits(&Samples::new(&x, &map(&x, f64::sin))?, &Cubic::uniform(0.0..=TAU, 317)?)
    {
        match fit {
            Ok(fit) => assert!(rms_error(fit.spline(), &linspace(0.0, TAU, 5000), f64::sin) < 1e-6),
            Err(error) => assert!(matches!(error, Error::IllConditioned { .. }), "{error}"),
        }
    }
    Ok(())
}

#[test]
fn zero_and_linear_data_through_every_fit() -> Outcome {
    let x = Random::new(1).breakpoints(59);
    for (slope, offset) in [(0.0, 0.0), (3.0, -1.0)] {
        let y = map(&x, |x| slope * x + offset);
        let data = Samples::new(&x, &y)?;
        for fit in automatic_fits(&data, (0.0, 1.0), 0.1)
            .into_iter()
            .chain(given_basis_fits(&data, &Cubic::uniform(0.0..=1.0, 7)?))
        {
            let fit = fit?;
            let at = linspace(0.0, 1.0, 500);
            all_close(&fit.spline().eval_many(&at), &map(&at, |x| slope * x + offset), 1e4 * EPS);
            let report = [
                fit.residual_sum_of_squares(),
                fit.effective_dof(),
                fit.noise_level(),
                fit.standard_error(0.5),
                fit.condition_estimate(),
            ];
            assert!(
                report
                    .into_iter()
                    .chain(fit.lambda())
                    .chain(fit.criterion())
                    .chain(fit.leverages(&data))
                    .all(f64::is_finite),
                "{fit:?}"
            );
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
fn weights_over_24_decades() -> Outcome {
    let random = &mut Random::new(3);
    let basis = Cubic::uniform(0.0..=1.0, 20)?;
    let (truth, x) =
        (Spline::new(basis.clone(), random.list(23, -1.0, 1.0))?, linspace(0.0, 1.0, 70));
    let (y, w) = (
        truth.eval_many(&x),
        (0..70)
            .map(|i| if i % 9 == 0 { 1e12 } else { 10.0_f64.powf(random.uniform(-12.0, -6.0)) })
            .collect::<Vec<_>>(),
    );
    let fit = LeastSquares::new(basis).fit(&Samples::new(&x, &y)?.with_weights(&w)?)?;
    assert_eq!(fit.method(), Method::Qr);
    all_close(fit.spline().coefficients(), truth.coefficients(), 1e4 * EPS);

    // Heavy points at the knots leave two coefficients to the light ones between them.
    let x = linspace(0.0, 1.0, 121);
    let (y, w) = (
        random.list(121, -1.0, 1.0),
        (0..121).map(|i| if i % 2 == 0 { 1e12 } else { 1e-12 }).collect::<Vec<_>>(),
    );
    let solver =
        LeastSquares::new(Cubic::clamped(&x.iter().copied().step_by(2).collect::<Vec<_>>())?);
    let pinned = (0..121).step_by(2).fold(solver.clone(), |solver, i| {
        solver.constraint(Constraint::Value { x: x[i], value: y[i] })
    });
    let data = Samples::new(&x, &y)?;
    all_close(
        solver.fit(&data.clone().with_weights(&w)?)?.spline().coefficients(),
        pinned.fit(&data)?.spline().coefficients(),
        1e4 * EPS,
    );
    Ok(())
}

#[test]
fn units_do_not_matter() -> Outcome {
    let random = &mut Random::new(4);
    let x = random.breakpoints(149);
    let y = random.noisy(&x, 0.1, |x| (7.0 * x).sin());
    let fits = |data: &Samples<f64>, (a, b): (f64, f64), gain: f64, offset: f64| {
        let shapes = [Shape::Decreasing, Shape::Convex, Shape::AtMost(0.5 * gain + offset)];
        let shaped = shapes
            .map(|shape| LeastSquares::new(Cubic::uniform(a..=b, 12)?).shape(shape).fit(data));
        [automatic_fits(data, (a, b), 0.11 * gain), shaped.to_vec()].concat()
    };
    let (original, at) =
        (fits(&Samples::new(&x, &y)?, (0.0, 1.0), 1.0, 0.0), linspace(0.0, 1.0, 700));
    for (stretch, shift, gain, offset) in [
        (1e-6, 0.0, 1e6, 0.0),
        (1e6, 0.0, 1e-6, 0.0),
        (1.0, 1.7e9, 1.0, 0.0),
        (1e-60, 0.0, 1e-100, 0.0),
        (1.0, 0.0, 1.8, -459.67),
        (1.0, 0.0, 1.0, 1.7e9),
    ] {
        let [u, moved_at] = [&x, &at].map(|x| map(x, |x| x * stretch + shift));
        let (v, w) = (map(&y, |y| y * gain + offset), vec![gain; 150]);
        let moved =
            fits(&Samples::new(&u, &v)?.with_weights(&w)?, (shift, shift + stretch), gain, offset);
        for (original, moved) in original.iter().zip(moved) {
            // A shift by 1.7e9 rounds to 2e-7, and λ is found from differences of the criterion.
            all_close(
                &map(&moved?.spline().eval_many(&moved_at), |v| (v - offset) / gain),
                &original.clone()?.spline().eval_many(&at),
                if shift.max(offset) > 0.0 { 1e-5 } else { 1e-7 },
            );
        }
    }
    let x = linspace(0.0, 1.0, 10_000);
    let y = random.noisy(&x, 0.1, |x| (40.0 * x).sin());
    let errors = [1.0, 1e4].map(|length| {
        let x = map(&x, |x| x * length);
        rms_error(smooth(&x, &y).unwrap().spline(), &x, |x| (40.0 * x / length).sin())
    });
    assert!(errors[0] < 0.008 && (errors[0] / errors[1] - 1.0).abs() < 1e-6, "{errors:?}");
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

#[test]
fn periodic_splines_wrap() -> Outcome {
    let (x, y) = (linspace(0.0, 5.0, 6), [1.0, 1.5, 2.5, 2.0, 0.5, 1.0]);
    for order in 1..=8 {
        with_order!(order, K in [1, 2, 3, 4, 5, 6, 7, 8] => {
            let f = Interpolation::<f64, K>::periodic(5.0).fit(&x, &y)?;
            for shift in [0.0, 5.0, -5.0, 5e6, -1e-300] {
                all_close(&f.eval_many(&map(&x, |x| x + shift)), &y, 1e3 * EPS);
            }
            // One interval is fewer than the order, and gives a constant.
            close(Spline::new(SplineBasis::<f64, K>::periodic(&[0.0, 1.0])?, vec![2.0])?.eval(-3.3), 2.0, 8.0 * EPS);
        })?;
    }
    let (x, y) = (linspace(0.0, 4.0, 5), [1.0, 2.0, 0.0, 3.0, 1.0]);
    all_close(&Interpolation::<f64, 3>::periodic(4.0).fit(&x, &y)?.eval_many(&x), &y, 32.0 * EPS);
    assert!(matches!(
        Interpolation::from_basis(SplineBasis::<f64, 3>::periodic(&x)?).fit(&x, &y),
        Err(Error::IllConditioned { .. })
    ));
    Ok(())
}

#[test]
fn roots_appear_once() -> Outcome {
    let f = Spline::new(
        SplineBasis::<f64, 2>::uniform(0.0..=7.0, 7)?,
        vec![0.0, 1.0, 0.0, -1.0, 0.0, 0.0, 2.0, 0.0],
    )?;
    assert_eq!((f.roots(), f.zero_intervals()), (vec![0.0, 2.0, 7.0], vec![4.0..=5.0]));
    for m in [5, 4, 9, 30] {
        let x = linspace(0.0, 1.0, m);
        let roots = interpolate(&x, &map(&x, |x| (x - 0.5).powi(2)))?.roots();
        assert!(
            roots.len() <= 1 && roots.iter().all(|root| (root - 0.5).abs() < EPS.sqrt()),
            "{roots:?}"
        );
    }
    Ok(())
}

#[test]
fn non_finite_data() -> Outcome {
    let good = linspace(1.0, 10.0, 10);
    let (data, solver) =
        (Samples::new(&good, &good)?, LeastSquares::new(Cubic::uniform(1.0..=10.0, 2)?));
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let mut bad = good.clone();
        bad[6] = value;
        let at = |argument| Some(Error::NotFinite { argument, index: 6 });
        for (x, y, argument) in [(&bad, &good, "x"), (&good, &bad, "y")] {
            assert!(interpolants(x, y).into_iter().all(|result| result.err() == at(argument)));
            assert_eq!(
                [Samples::new(x, y).err(), smooth(x, y).err()],
                [at(argument), at(argument)]
            );
        }
        assert_eq!(data.clone().with_weights(&bad).err(), at("weights"));
        assert_eq!(data.clone().with_sigmas(&bad).err(), at("sigmas"));
        assert_eq!(Cubic::from_knots(bad.clone()).err(), at("knots"));
        assert_eq!(
            [Cubic::clamped(&bad).err(), Cubic::periodic(&bad).err()],
            [at("breakpoints"), at("breakpoints")]
        );
        assert_eq!(Spline::new(Cubic::uniform(0.0..=1.0, 7)?, bad).err(), at("coefficients"));
        let lambda = Lambda::Fixed(value);
        for fit in [
            solver.clone().penalty(Penalty::Jumps, lambda).fit(&data),
            SmoothingSpline::new(lambda).fit(&data),
        ] {
            assert!(matches!(fit, Err(Error::InvalidArgument { argument: "lambda", .. })));
        }
        assert!(matches!(
            AdaptiveKnots::<f64, 4>::new(value).fit(&data),
            Err(Error::InvalidArgument { argument: "the target residual", .. })
        ));
    }
    assert!(matches!(
        data.with_weights(&map(&good, |x| 3.5 - x)),
        Err(Error::InvalidEntry { argument: "weights", index: 3, .. })
    ));
    Ok(())
}

#[test]
fn absurd_sizes() -> Outcome {
    let (huge, f) = (usize::MAX, interpolate(&[0.0, 1.0, 2.0], &[0.0, 1.0, 0.0])?);
    let series = fourier_coefficients(&f, 0..=1)?;
    let axis = vec![0.0; 1 << 11];
    for error in [
        Cubic::uniform(0.0..=1.0, huge).err(),
        Cubic::uniform_periodic(0.0..=1.0, huge).err(),
        f.subdivide(huge).err(),
        fourier_coefficients(&f, 0..=1 << 40).err(),
        fourier_coefficients(&f, i64::MIN..=i64::MAX).err(),
        series.eval_grid(huge).err(),
        complete(&f, huge, Regularization::Bound(1.0)).err(),
        Arcs::symmetric(0.0, 1.0)?.toeplitz(huge).err(),
        f.map_coefficients(Vector2::repeat)?.arc_length(1e-6)?.even_points(huge).err(),
        interpolate_grid([&[0.0, 1.0][..]; 3], &[0.0; 8])?.eval_grid([&axis; 3]).err(),
    ] {
        assert!(matches!(error, Some(Error::TooMany { .. })), "{error:?}");
    }
    assert!(
        SymmetricBand::<f64>::zeros(huge, huge).is_err()
            && BandQr::<f64>::new(2, 2, huge).is_err()
            && BandQr::<f64>::new(0, 2, huge).is_err()
    );
    for x in [0.5, 9.0] {
        let derivatives = [
            f.eval_derivative(x, huge),
            f.eval_derivative_many(&[x; 64], huge)[0],
            f.basis().dense_row(x, huge).amax(),
            f.to_piecewise()?.eval_derivative(x, huge),
        ];
        assert_eq!(derivatives, [0.0; 4]);
    }
    assert_eq!(f.basis().gram(huge)?.to_dense()?.amax(), 0.0);
    Ok(())
}
