//! Local interpolants, inverses, edits, and fits without data.

use crate::evaluation::MODES;
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};
use proptest::prelude::*;

#[test]
fn local_interpolants_and_columns_agree_with_scipy() -> Outcome {
    for case in items(&reference("everyday")["local"]) {
        let [x, flat, at] = ["x", "y", "at"].map(|name| numbers(&case[name]));
        let agree =
            |ours: Vec<f64>, name: &str| all_close(&ours, &numbers(&case[name]), 100.0 * EPS);
        let y = to_vectors(flat.as_chunks::<2>().0);
        for (name, spline) in [
            ("akima", interpolate_akima(&x, &y)?),
            ("makima", interpolate_makima(&x, &y)?),
            ("pchip", interpolate_pchip_components(&x, &y)?),
        ] {
            agree(spline.eval_many(&at).iter().flat_map(|v| [v.x, v.y]).collect(), name);
        }
        let (backwards, scheme): (Vec<f64>, _) =
            (x.iter().rev().copied().collect(), Interpolation::<f64, 4>::new());
        let vectors: Vec<DVector<f64>> =
            flat.chunks(2).rev().map(DVector::from_column_slice).collect();
        for spline in [
            scheme.fit_columns(&x, &DMatrix::from_row_slice(x.len(), 2, &flat))?,
            scheme.fit_columns(&backwards, &vectors)?,
        ] {
            agree(at.iter().flat_map(|&x| spline.eval(x).as_slice().to_vec()).collect(), "cubic");
        }
    }
    Ok(())
}

#[test]
fn each_column_is_fitted_as_it_is_alone() -> Outcome {
    let (x, mut random) = (linspace(0.0, 1.0, 80), Random::new(1));
    let mut y =
        DMatrix::from_fn(80, 3, |i, j| (9.0 * j as f64 * x[i]).sin() + 0.1 * random.normal());
    y[(5, 1)] = f64::NAN;
    let (smoother, sigmas) = (Smoother::<f64, 4>::new(), [0.1; 80]);
    for (column, fit) in y.column_iter().zip(smoother.fit_each_column(&x, &y, Some(&sigmas))?) {
        assert_eq!(
            fit.spline(),
            smoother.fit(&Samples::skipping_nan(&x, &column)?.with_sigmas(&sigmas)?)?.spline()
        );
    }
    let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    close(
        mean.fit_each_column(&x, &y, Some(&sigmas))?[1].standard_error(0.5),
        0.1 / 79.0_f64.sqrt(),
        EPS,
    );
    y[(0, 2)] = f64::INFINITY;
    assert!(matches!(mean.fit_each_column(&x, &y, None), Err(Error::Column { column: 2, .. })));
    Ok(())
}

#[test]
fn an_inverse_follows_the_extrapolation_while_that_is_monotone() -> Outcome {
    // 1 − x² on [1, 3] turns at 0.
    let f = SplineBasis::<f64, 4>::uniform(1.0..=3.0, 7)?.project(|x| 1.0 - x * x)?;
    let inverse = f.inverse()?;
    let y = [0.99, 0.0, -3.0, -8.0, -99.0];
    // The projection is good to some hundred ε, and extrapolation over 25 pieces cubes that distance.
    all_close(&inverse.eval_many(&y), &map(&y, |y| (1.0 - y).sqrt()), 1e6 * EPS);
    assert!([1.01, f64::NAN, f64::INFINITY].iter().all(|&y| inverse.eval(y).is_nan()));
    close(
        f.clone().with_extrapolation(Extrapolation::Linear).inverse()?.eval(10.0),
        -4.0,
        1e4 * EPS,
    );
    assert!(f.with_extrapolation(Extrapolation::Constant).inverse()?.eval(0.5).is_nan());

    let rate = Spline::new(SplineBasis::<f64, 2>::uniform_periodic(0.0..=2.0, 2)?, vec![1.0, 3.0])?;
    assert!(matches!(rate.inverse(), Err(Error::NotMonotone { .. })));
    close(rate.antiderivative().inverse()?.eval(-38.0), -19.0, 100.0 * EPS);
    let steps = Spline::new(SplineBasis::<f64, 1>::uniform(0.0..=3.0, 3)?, vec![0.0, 2.0, 5.0])?;
    assert_eq!(steps.inverse()?.eval_many(&[0.0, 1.0, 2.0, 5.0]), [0.0, 1.0, 1.0, 2.0]);
    let plateau = interpolate_pchip(&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 1.0, 2.0])?;
    assert_eq!(plateau.inverse()?.eval(1.0), 1.0);
    // x³ rises, although its coefficients do not.
    let cube =
        Spline::new(SplineBasis::<f64, 4>::clamped(&[-1.0, 1.0])?, vec![-1.0, 1.0, -1.0, 1.0])?;
    close(cube.inverse()?.eval(0.125), 0.5, 8.0 * EPS);
    Ok(())
}

fn same(a: f64, b: f64, tolerance: f64) {
    if !(a.is_nan() && b.is_nan()) {
        close(a, b, tolerance * (1.0 + b.abs()));
    }
}

fn dynamic<const K: usize, const L: usize>(random: &mut Random) -> Outcome {
    let f = random.spline::<f64, K>().with_extrapolation(MODES[random.below(MODES.len())]);
    let (any, x) = (DynSpline::from(f.clone()), random.list(9, -0.02, 1.02));
    assert_eq!((any.order(), &Spline::try_from(any.clone())?), (K, &f));
    for (&x, value) in x.iter().zip(any.eval_many(&x)) {
        // Beyond a piece of 1/40, high orders magnify rounding by up to 3ᴷ.
        let tolerance = 3.0_f64.powi(K as i32) * 64.0 * EPS;
        same(value, f.eval(x), tolerance);
        same(any.derivative().eval(x), f.eval_derivative(x, 1), 1e3 * tolerance);
        same(any.antiderivative().eval(x), f.antiderivative_as::<L>().eval(x), tolerance);
        same(any.integral(0.5, x), f.integral(0.5, x), tolerance);
        assert_eq!(any.try_eval(x).is_ok(), f.basis().is_periodic() || (0.0..=1.0).contains(&x));
    }
    let (sites, y) = (random.breakpoints(14), random.list(15, -1.0, 1.0));
    approx::assert_abs_diff_eq!(
        DynSpline::interpolate(K, &sites, &y)?,
        Interpolation::<f64, K>::new().fit(&sites, &y)?.into()
    );
    Ok(())
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn a_run_time_order_gives_what_a_fixed_one_does(seed: u64) {
        let random = &mut Random::new(seed);
        dynamic::<1, 2>(random)?;
        dynamic::<4, 5>(random)?;
        dynamic::<10, 11>(random)?;
    }

    #[test]
    fn the_inverse_undoes_the_spline(seed: u64) {
        let random = &mut Random::new(seed);
        let positive = random.spline::<f64, 3>().map_coefficients(|c| c.max(0.0) + 1e-3)?;
        let f = positive.antiderivative() * [-3.0, 1e-9][random.below(2)];
        let inverse = f.inverse()?;
        for x in random.list(20, 0.0, 1.0).into_iter().chain(f.basis().breakpoints()) {
            // Rounding of the value, over the least slope.
            close(inverse.eval(f.eval(x)), x, 16.0 * EPS / 1e-3);
        }
    }

    #[test]
    fn edits_are_what_they_say(seed: u64) {
        let random = &mut Random::new(seed);
        let mut f = random.spline::<f64, 4>().with_extrapolation(MODES[random.below(MODES.len())]);
        let (scale, c) = ([-2.0, 0.5][random.below(2)], random.list(f.basis().dim(), -1.0, 1.0));
        let g = f.map_x(scale, 3.0)?;
        for x in random.list(9, -0.01, 1.01) {
            // x is rounded at 4, and the slope can be 250.
            same(g.eval(scale * x + 3.0), f.eval(x), 1e4 * EPS);
        }
        same((2.0 * -&f + 3.0 - 1.0).eval(0.3), 2.0 - 2.0 * f.eval(0.3), 16.0 * EPS);
        same((&f + &(&f * 0.5))?.eval(0.3), 1.5 * f.eval(0.3), 16.0 * EPS);
        f.set_coefficients(&c)?;
        f.set_coefficient(0, 7.0)?;
        assert!(f.set_coefficient(0, f64::NAN).is_err() && f.set_coefficient(c.len(), 0.0).is_err() && f.set_coefficients(&c[1..]).is_err());
        assert_eq!(f, Spline::new(f.basis().clone(), [&[7.0], &c[1..]].concat())?.with_extrapolation(f.extrapolation()));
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

#[test]
fn the_trajectory_of_minimum_jerk() -> Outcome {
    for (duration, distance, intervals) in [(1.0, 1.0, 1), (2e3, -1e-6, 40), (1e-3, 5e6, 300)] {
        let basis = SplineBasis::<f64, 6>::uniform(0.0..=duration, intervals)?;
        let mut path = LeastSquares::new(basis).penalty(Penalty::Derivative(3), Lambda::Reml);
        assert!(matches!(path.fit_without_data(), Err(Error::Incompatible { .. })));
        for (x, q) in [0.0, duration].into_iter().flat_map(|x| [(x, 0), (x, 1), (x, 2)]) {
            path = path.constraint(Constraint::Derivative {
                x,
                q,
                value: if q == 0 { distance * x / duration } else { 0.0 },
            });
        }
        let (s, f) = (linspace(0.0, 1.0, 11), path.fit_without_data()?);
        let expected = map(&s, |s| distance * s.powi(3) * (10.0 - 15.0 * s + 6.0 * s * s));
        // ε·n³, for a penalty on the third derivative.
        all_close(
            &map(&s, |s| f.eval(s * duration)),
            &expected,
            (100.0 + (intervals as f64).powi(3)) * EPS,
        );
        let limited = |share: f64| {
            let speed = share * distance.abs() / duration;
            path.clone().shape(Shape::DerivativeBetween(1, -speed, speed)).fit_without_data()
        };
        assert!(limited(0.9).is_err());
        if intervals > 1 {
            close(
                limited(1.5)?.eval_derivative(0.5 * duration, 1) * duration / distance,
                1.5,
                1e-3,
            );
        }
    }
    Ok(())
}

#[test]
fn a_trajectory_far_from_the_origin_is_the_same() -> Outcome {
    let from = |origin: f64| {
        let mut path = LeastSquares::new(SplineBasis::<f64, 6>::uniform(0.0..=10.0, 50)?)
            .penalty(Penalty::Derivative(3), Lambda::Reml);
        for (x, q) in [0.0, 10.0].into_iter().flat_map(|x| [(x, 0), (x, 1), (x, 2)]) {
            path = path.constraint(Constraint::Derivative {
                x,
                q,
                value: if q == 0 { origin + x / 10.0 } else { 0.0 },
            });
        }
        path.shape(Shape::DerivativeBetween(1, -0.17, 0.17)).fit_without_data()
    };
    // The constraints may be relaxed by a few hundred roundings of the offset.
    all_close((from(5e6)? - 5e6).coefficients(), from(0.0)?.coefficients(), 5e6 * 1e3 * EPS);
    Ok(())
}
