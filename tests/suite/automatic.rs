//! The automatic smoother on awkward designs, and what it reports.

use crate::smoothing::rms_error;
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2},
    *,
};
use proptest::prelude::*;
use std::f64::consts::TAU;

/// A stationary AR(1) series with variance 1.
pub(crate) fn drift(random: &mut Random, m: usize, rho: f64) -> Vec<f64> {
    let mut state = random.normal();
    (0..m)
        .map(|_| {
            state = rho * state + (1.0 - rho * rho).sqrt() * random.normal();
            state
        })
        .collect()
}

#[test]
fn replicates_do_not_make_it_swing() -> Outcome {
    let x: Vec<f64> = (0..86).map(|i| f64::from(i / 2)).collect();
    let y: Vec<f64> = x
        .iter()
        .zip([0.01, -0.01].iter().cycle())
        .map(|(i, e)| (i / 8.0).sin() + 0.2 * (i * i).sin() + e)
        .collect();
    let f = smooth(&x, &y)?.into_spline();
    assert!(f.minimum().value > -1.25 && f.maximum().value < 1.2, "{f:?}");
    Ok(())
}

#[test]
fn x_may_span_decades() -> Outcome {
    for decades in [3, 5, 7] {
        let x: Vec<f64> = (0..=12 * decades).map(|i| 10.0_f64.powf(f64::from(i) / 12.0)).collect();
        let f = |x: f64| 1.0 / (1.0 + x / 10.0);
        close(smooth(&x, &map(&x, f))?.eval(1.0), 1.0 / 1.1, 1e-3);
        assert!(rms_error(smooth(&x, &Random::new(1).noisy(&x, 0.02, f))?.spline(), &x, f) < 0.02);
        let single = smooth(&map(&x, |x| x as f32), &map(&x, |x| f(x) as f32))?;
        close(single.eval(1.0).into(), 1.0 / 1.1, 1e-3);
    }
    Ok(())
}

#[test]
fn fifteen_points_give_the_line_that_mgcv_gives() -> Outcome {
    let y = [2.0, 4.0, 5.0, 3.0, 3.0, 5.0, 8.0, 9.0, 11.0, 9.0, 11.0, 14.0, 14.0, 13.0, 14.0];
    let fit = smooth(&linspace(1.0, 15.0, 15), &y)?;
    close(fit.effective_dof(), 2.0, 0.1);
    close(fit.noise_level(), 1.42, 0.01);
    Ok(())
}

#[test]
fn slightly_correlated_noise_is_not_signal_at_any_size() -> Outcome {
    for m in [300, 500, 501, 20_000] {
        let x = linspace(0.0, 1.0, m);
        let y: Vec<f64> = x
            .iter()
            .zip(drift(&mut Random::new(3), m, 0.3))
            .map(|(x, e)| (TAU * x).sin() + 0.2 * e)
            .collect();
        let fit = smooth(&x, &y)?;
        assert!(fit.effective_dof() < 16.0, "{fit:?}");
        close(fit.correlation().unwrap(), 0.3, 3.0 / (m as f64).sqrt());
    }
    Ok(())
}

#[test]
fn it_stays_tame_just_outside_the_data() -> Outcome {
    let (random, f) = (&mut Random::new(5), |x: f64| 1.0 / (1.0 + 25.0 * (2.0 * x - 1.0).powi(2)));
    let mut wild = 0;
    for _ in 0..400 {
        let x = random.list(50, 0.0, 1.0);
        let fit = smooth(&x, &random.noisy(&x, 0.2, f))?;
        wild += usize::from([0.0, 1.0].iter().any(|&x| (fit.eval(x) - f(x)).abs() > 1.0));
    }
    // At 1 in 1,000, more than two would happen once in 130 runs.
    assert!(wild <= 2, "{wild}");
    Ok(())
}

#[test]
fn noisy_chords_do_not_reach_the_curvature() -> Outcome {
    let point = |i: f64| {
        Vector2::new(
            (TAU * i / 200.0).cos() + 0.02 * (i * i).sin(),
            (TAU * i / 200.0).sin() + 0.02 * (2.0 * i * i).sin(),
        )
    };
    let fitter = CurveFitter::<f64, 4>::closed();
    let circle = fitter.smooth(&map(&linspace(0.0, 199.0, 200), point))?;
    linspace(0.0, 1.0, 500)
        .into_iter()
        .for_each(|u| close(circle.spline().curvature(u).unwrap(), 1.0, 0.07));
    close(circle.noise_level(), 0.02 / 2.0_f64.sqrt(), 0.002);
    let three = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0)].map(|(x, y)| Vector2::new(x, y));
    assert!(fitter.smooth(&three).unwrap_err().to_string().contains("too few points"));
    Ok(())
}

#[test]
fn components_in_unlike_units_can_be_smoothed_each_by_itself() -> Outcome {
    let (x, random) = (linspace(0.0, 1.0, 200), &mut Random::new(6));
    let (large, small) =
        (random.noisy(&x, 10.0, |x| 100.0 * x), random.noisy(&x, 0.005, |x| 0.1 * (3.0 * x).sin()));
    let pairs: Vec<_> = large.iter().zip(&small).map(|(&a, &b)| Vector2::new(a, b)).collect();
    let fits = Smoother::<f64, 4>::new().fit_each_component(&Samples::new(&x, &pairs)?)?;
    assert_eq!(
        [fits[0].spline(), fits[1].spline()],
        [smooth(&x, &large)?.spline(), smooth(&x, &small)?.spline()]
    );
    assert!(rms_error(fits[1].spline(), &x, |x| 0.1 * (3.0 * x).sin()) < 0.0015);
    Ok(())
}

#[test]
fn a_calm_background_stays_calm_beside_a_peak() -> Outcome {
    let (x, f) = (linspace(0.0, 1.0, 600), |x: f64| x + 3.0 * (-((x - 0.8) / 0.01).powi(2)).exp());
    let y = Random::new(7).noisy(&x, 0.1, f);
    let (data, given) =
        (Samples::new(&x, &y)?, LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 200)?));
    let even = given.clone().penalty(Penalty::Derivative(2), Lambda::Reml).fit(&data)?;
    for fit in [smooth(&x, &y)?, given.penalty(Penalty::Adaptive(2), Lambda::Reml).fit(&data)?] {
        assert!(matches!(fit.penalty(), Some(Penalty::Local(..))));
        assert!(
            rms_error(fit.spline(), &x[..400], f) < 0.4 * rms_error(even.spline(), &x[..400], f)
        );
        close(fit.eval(0.8), 3.8, 0.2);
    }
    Ok(())
}

#[test]
fn a_precise_trend_keeps_its_digits() -> Outcome {
    let (x, f) = (linspace(0.0, 1e4, 3000), |x: f64| x + 1e-6 * (x / 1e3).sin());
    let fit = smooth(&x, &Random::new(8).noisy(&x, 1e-7, f))?;
    close(fit.noise_level(), 1e-7, 5e-9);
    assert!(rms_error(fit.spline(), &x, f) < 2e-8);
    Ok(())
}

#[test]
fn the_domain_may_be_wider_than_the_data() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    let y = Random::new(9).noisy(&x, 0.05, f64::exp);
    let data = Samples::new(&x, &y)?;
    let (smoother, adaptive) =
        (Smoother::<f64, 4>::new(), AdaptiveKnots::<f64, 4>::from_rms(0.055));
    for fit in [
        smoother.clone().domain(-0.2..=1.1).fit(&data)?,
        adaptive.clone().domain(-0.2..=1.1).fit(&data)?,
    ] {
        assert_eq!(fit.spline().domain(), -0.2..=1.1);
        assert!(
            rms_error(fit.spline(), &x, f64::exp) < 0.015
                && fit.standard_error(-0.2) > 2.0 * fit.standard_error(0.0)
        );
        close(fit.eval(1.1), 1.1_f64.exp(), 4.0 * fit.standard_error(1.1));
    }
    for error in [
        smoother.domain(0.0..=0.5).fit(&data).unwrap_err(),
        adaptive.domain(0.0..=0.5).fit(&data).unwrap_err(),
    ] {
        assert!(matches!(error, Error::OutsideDomain { index: 100, .. }), "{error}");
    }
    Ok(())
}

#[test]
fn standard_errors_follow_the_extrapolation() -> Outcome {
    let x = linspace(0.0, 1.0, 80);
    let y = Random::new(10).noisy(&x, 0.1, |x| (5.0 * x).sin());
    for rule in crate::evaluation::MODES {
        let fit = Smoother::<f64, 4>::new().extrapolation(rule).fit(&Samples::new(&x, &y)?)?;
        let (basis, covariance) = (fit.spline().basis(), fit.dense_covariance()?);
        let unit = |j: usize| {
            Spline::new(basis.clone(), (0..basis.dim()).map(|i| f64::from(i == j)).collect())
                .unwrap()
                .with_extrapolation(rule)
        };
        for (at, q) in [(-0.3, 0), (1.2, 0), (2.7, 1)] {
            let b = DMatrix::from_fn(basis.dim(), 1, |j, _| unit(j).eval_derivative(at, q));
            let (expected, found) = (
                (b.transpose() * &covariance * &b)[0].sqrt(),
                fit.derivative_standard_error(at, q),
            );
            if expected.is_nan() {
                assert!(found.is_nan());
            } else {
                // The terms of the variance cancel by this much.
                close(
                    found.powi(2),
                    expected.powi(2),
                    1e3 * EPS * b.norm_squared() * covariance.norm(),
                );
            }
        }
    }
    Ok(())
}

#[test]
fn a_local_penalty_is_the_sum_that_it_documents() -> Outcome {
    let random = &mut Random::new(11);
    let (x, basis) = (
        random.list(100, 0.0, 2.0),
        SplineBasis::<f64, 4>::clamped(&map(&random.breakpoints(9), |x| 2.0 * x))?,
    );
    let (y, n, t) = (random.noisy(&x, 0.1, f64::sin), basis.dim(), basis.knots());
    let weights = random.list(n - 2, 0.1, 10.0);
    let unit =
        |j: usize| Spline::new(basis.clone(), (0..n).map(|i| f64::from(i == j)).collect()).unwrap();
    // With x in units of the domain, a second derivative is four times as large, and a length half.
    let rows = DMatrix::from_fn(n - 2, n, |j, i| {
        4.0 * unit(i).derivative().derivative().coefficients()[j]
            * (weights[j] * (t[j + 4] - t[j + 2]) / 4.0).sqrt()
    });
    let design = DMatrix::from(&basis.design_matrix(&x, 0)?);
    let matrix = design.transpose() * &design + rows.transpose() * rows * 1e-3;
    let expected =
        matrix.lu().solve(&(design.transpose() * nalgebra::DVector::from(y.clone()))).unwrap();
    let solver = |weights: Vec<f64>| {
        LeastSquares::new(basis.clone()).penalty(Penalty::Local(2, weights), Lambda::Fixed(1e-3))
    };
    let fit = solver(weights).fit(&Samples::new(&x, &y)?)?;
    all_close(
        fit.spline().coefficients(),
        expected.as_slice(),
        16.0 * EPS * fit.condition_estimate(),
    );
    assert!(matches!(
        solver(vec![1.0; n]).fit(&Samples::new(&x, &y)?),
        Err(Error::LengthMismatch { .. })
    ));
    Ok(())
}

fn check_refit<const K: usize>(random: &mut Random, periodic: bool) -> Outcome {
    let m = 12 + random.below(1500);
    let (x, w) = (random.list(m, 0.0, 1.0), random.list(m, 0.5, 2.0));
    let y = random.noisy(&x, 0.1, |x| (TAU * x).sin() + (-400.0 * (x - 0.5).powi(2)).exp());
    let (data, smoother) =
        (Samples::new(&x, &y)?.with_weights(&w)?, Smoother::<f64, K>::new().correlation(0.0));
    let fit = if periodic { smoother.periodic(0.0..=1.0) } else { smoother }.fit(&data)?;
    let again = LeastSquares::new(fit.spline().basis().clone())
        .penalty(fit.penalty().unwrap().clone(), Lambda::Fixed(fit.lambda().unwrap()))
        .fit(&data)?;
    // Each of the two reductions keeps 60% of the digits.
    let (tolerance, at) = (EPS.powf(0.6), random.list(4000, -0.1, 1.1));
    all_close(again.spline().coefficients(), fit.spline().coefficients(), tolerance);
    all_close(
        &[again.effective_dof(), again.residual_sum_of_squares()],
        &[fit.effective_dof(), fit.residual_sum_of_squares()],
        tolerance.sqrt(),
    );
    // A batch against single points, on a fit whose covariance does not cancel.
    let plain = LeastSquares::new(random.basis::<f64, K>())
        .penalty(Penalty::Derivative(0), Lambda::Fixed(1.0))
        .fit(&data)?;
    for (q, at) in [(0, linspace(-0.1, 1.1, 4000)), (random.below(K + 1), at)] {
        let squares = |errors: Vec<f64>| map(&errors, |error| error * error);
        all_close(
            &squares(plain.derivative_standard_errors(&at, q)),
            &squares(map(&at, |x| plain.derivative_standard_error(x, q))),
            4.0_f64.powi(K as i32) * 16.0 * EPS,
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(24))]
    #[test]
    fn what_it_reports_gives_the_same_curve_again(seed: u64, order in 1..=4_usize, periodic: bool) {
        with_order!(order, K in [1, 2, 3, 4] => check_refit::<K>(&mut Random::new(seed), periodic)?)?;
    }
}
