//! Weights, units and values of extreme size.

use crate::every_fit::*;
use crate::smoothing::rms_error;
use bspline_tests::*;
use nalgebra_bspline::nalgebra::DMatrix;
use nalgebra_bspline::nalgebra::Vector2;
use nalgebra_bspline::nalgebra::convert;
use nalgebra_bspline::nalgebra::convert_unchecked;
use nalgebra_bspline::*;

type Cubic = SplineBasis<f64, 4>;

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
fn a_line_between_huge_values_is_finite() -> Outcome {
    let (size, basis) = (1e308, SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
    let line = Spline::new(basis.clone(), vec![size, -size])?;
    assert_eq!([0.0, 0.5, 1.0].map(|x| line.eval(x)), [size, 0.0, -size]);
    assert_eq!((line.left_limit(0.5, 0), line.eval_derivative(0.5, 1)), (0.0, f64::NEG_INFINITY));
    for mode in [Extrapolation::Polynomial, Extrapolation::Linear] {
        let line = line.clone().with_extrapolation(mode);
        close(line.eval(-0.25), 1.5 * size, 4.0 * EPS * size);
        close(line.integral(-0.25, 0.0), 0.3125 * size, 4.0 * EPS * size);
        assert_eq!(line.eval(-1.0), f64::INFINITY);
    }
    let long = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 4.0])?, vec![size, -size])?;
    assert_eq!([long.eval_derivative(1.0, 1), long.derivative().eval(1.0)], [-0.5 * size; 2]);

    // A small component keeps its digits beside one that overflows.
    let ends = vec![Vector2::new(size, 1e-300), Vector2::new(-size, 1e-300)];
    assert_eq!(Spline::new(basis, ends)?.eval(0.5), Vector2::new(0.0, 1e-300));
    let single =
        Spline::new(SplineBasis::<f32, 2>::clamped(&[0.0, 1.0])?, vec![f32::MAX, f32::MIN])?;
    assert_eq!(single.eval_many(&[0.25; 40]), [0.5 * f32::MAX; 40]);
    Ok(())
}

/// Alternating Bézier coefficients give size·(1 − 2x)ᴷ⁻¹, here on [0, 64] so that its slope is finite.
fn check_alternating<const K: usize>() -> Outcome {
    let (size, degree) = (f64::MAX, K as i32 - 1);
    let c = (0..=degree).map(|i| size * (-1.0_f64).powi(i)).collect();
    let f = Spline::new(SplineBasis::<f64, K>::clamped(&[0.0, 64.0])?, c)?;
    // Each of the K steps of the recurrence rounds a few times.
    let tolerance = 4.0 * K as f64 * EPS * size;
    for u in batches() {
        let x = map(&u, |u| 64.0 * u);
        let (values, slopes) = (f.eval_many(&x), f.eval_derivative_many(&x, 1));
        for i in 0..x.len() {
            let base = 1.0 - 2.0 * u[i];
            let slope = -f64::from(degree) / 32.0 * base.powi(degree - 1) * size;
            close(values[i], size * base.powi(degree), tolerance);
            close(f.eval(x[i]), size * base.powi(degree), tolerance);
            close(slopes[i], slope, tolerance);
        }
    }
    Ok(())
}

#[test]
fn batches_of_huge_values_are_finite() -> Outcome {
    let bump = Spline::new(Cubic::clamped(&[0.0, 1.0])?, vec![0.0, 1e308, 0.0, 0.0])?;
    // With many pieces, a run makes its own polynomial.
    let runs = (bump.subdivide(64)?, vec![0.01; 40]);
    for (f, x) in batches().map(|x| (bump.clone(), x)).into_iter().chain([runs]) {
        all_close(&f.eval_many(&x), &map(&x, |x| 3.0 * x * (1.0 - x).powi(2) * 1e308), 32.0 * EPS);
    }
    let teeth = (0..=64).map(|i| 1e308 * (-1.0_f64).powi(i)).collect();
    let saw = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=64.0, 64)?, teeth)?;
    assert_eq!(saw.eval_many(&[0.25; 40]), [0.5e308; 40]);
    check_alternating::<4>().and(check_alternating::<12>()).and(check_alternating::<32>())
}

#[test]
fn other_kinds_of_spline_take_huge_values() -> Outcome {
    let (size, x) = (f64::MAX, linspace(0.0, 1.0, 23));
    // A constant: its weights sum to 1 only to rounding, and those of its slope cancel.
    let basis = Cubic::uniform(0.0..=1.0, 3)?;
    let tensor = TensorSpline::new([basis.clone(), basis.clone()], vec![size; 36])?;
    let vector = VectorSpline::new(basis, DMatrix::repeat(2, 6, size))?;
    let points: Vec<[f64; 2]> = x.iter().flat_map(|&a| map(&x, |b| [a, b])).collect();
    for values in [tensor.eval_many(&points), tensor.eval_grid([&x, &x])?] {
        all_close(&values, &[size; 23 * 23], 16.0 * EPS);
    }
    // The weights of a slope sum to at most 18 in magnitude.
    let tolerance = 8.0 * 18.0 * EPS * size;
    for slope in tensor.eval_derivative_grid([&x, &x], [1, 0])? {
        close(slope, 0.0, tolerance);
    }
    for &x in &x {
        let mut slope = [f64::NAN; 2];
        vector.write_derivative(x, 1, &mut slope)?;
        close(slope[1], 0.0, tolerance);
        close(vector.eval(x)[1], size, 8.0 * EPS * size);
        close(tensor.gradient([x, 0.4])[0], 0.0, tolerance);
    }
    let parabola = PiecewisePolynomial::new(&[0.0, 1.0], vec![[-size, size, size]])?;
    close(parabola.eval(0.5), -0.25 * size, 4.0 * EPS * size);
    close(parabola.eval_derivative(-0.25, 1), 0.5 * size, 4.0 * EPS * size);
    close(parabola.integral(0.0, 1.0), -size / 6.0, 4.0 * EPS * size);
    Ok(())
}

#[test]
fn local_cubics_keep_their_slopes_where_those_underflow() -> Outcome {
    // A flux in SI units against a frequency in hertz. Powers of two scale exactly.
    let (x, y) = ([1.0_f32, 2.0, 3.0, 4.0, 5.0], [1.0_f32, 2.0, 4.0, 8.0, 16.0]);
    let (hertz, flux) = (2.0_f32.powi(47), 2.0_f32.powi(-100));
    type Method = fn(&[f32; 5], &[f32; 5]) -> Result<Spline<f32, 4>, Error>;
    let methods: [Method; 3] = [interpolate_pchip, interpolate_akima, interpolate_makima];
    for method in methods {
        let (plain, scaled) =
            (method(&x, &y)?, method(&x.map(|x| x * hertz), &y.map(|y| y * flux))?);
        assert!((scaled.eval(2.25 * hertz) / flux - plain.eval(2.25)).abs() < 16.0 * f32::EPSILON);
    }
    Ok(())
}
