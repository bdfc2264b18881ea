//! Automatic smoothing, against the functions that made the data.

use bspline_tests::*;
use nalgebra_bspline::*;
use std::f64::consts::TAU;

pub(crate) fn rms_error<const K: usize>(
    spline: &Spline<f64, K>,
    x: &[f64],
    f: impl Fn(f64) -> f64,
) -> f64 {
    (x.iter().map(|&x| (spline.eval(x) - f(x)).powi(2)).sum::<f64>() / x.len() as f64).sqrt()
}

#[test]
fn the_95_percent_bands_cover_about_95_percent() -> Outcome {
    let (random, f, runs) =
        (&mut Random::new(95), |x: f64| (TAU * x).sin() + (2.0 * TAU * x).cos(), 100);
    let (x, at, mut covered) = (linspace(0.0, 1.0, 200), linspace(0.0, 1.0, 50), [0; 3]);
    let open = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 20)?)
        .penalty(Penalty::Derivative(2), Lambda::Gcv);
    let periodic = LeastSquares::new(SplineBasis::uniform_periodic(0.0..=1.0, 16)?);
    for _ in 0..runs {
        let y = random.noisy(&x, 0.3, f);
        let data = Samples::new(&x, &y)?;
        for (fit, covered) in
            [smooth(&x, &y)?, open.fit(&data)?, periodic.fit(&data)?].iter().zip(&mut covered)
        {
            *covered += at
                .iter()
                .filter(|&&x| (fit.spline().eval(x) - f(x)).abs() <= 1.96 * fit.standard_error(x))
                .count();
        }
    }
    // About 1000 independent trials have a standard error of 0.007.
    covered
        .into_iter()
        .for_each(|covered| close(covered as f64 / (runs * at.len()) as f64, 0.95, 0.025));
    Ok(())
}

#[test]
fn the_basis_grows_when_the_data_ask() -> Outcome {
    let (x, random) = (linspace(0.0, 1.0, 4000), &mut Random::new(1));
    let mut fit = |f: fn(f64) -> f64| {
        smooth(&x, &random.noisy(&x, 0.1, f))
            .map(|fit| (rms_error(fit.spline(), &x, f), fit.spline().basis().dim()))
    };
    // A hundred cycles look like noise to the first basis.
    let (fast, slow) = (fit(|x| (630.0 * x).sin())?, fit(f64::exp)?);
    assert!(fast.0 < 0.045 && fast.1 > 400, "{fast:?}");
    assert!(slow.0 < 0.006 && 6 * slow.1 < fast.1, "{slow:?}");
    let spike = fit(|x| 2.0 * (-(300.0 * (x - 0.4)).powi(2)).exp())?;
    assert!(spike.0 < 0.04, "{spike:?}");
    Ok(())
}

#[test]
fn clusters_of_nearly_equal_sites_act_as_ties() -> Outcome {
    let tied: Vec<f64> = (0..90).map(|i| f64::from(i % 30) / 10.0).collect();
    let y = Random::new(3).noisy(&tied, 0.1, |x| (2.0 * x).sin());
    for (order, jitter) in [(4, 4e-16), (4, 1e-9), (6, 1e-9), (6, 1e-7)] {
        let near: Vec<f64> =
            (0..).zip(&tied).map(|(i, x)| x + jitter * f64::from(i / 30)).collect();
        with_order!(order, K in [4, 6] => {
            let fitted = |x: &[f64]| SmoothingSpline::<f64, K>::new(Lambda::Gcv).fit(&Samples::new(x, &y)?).map(|fit| fit.spline().eval_many(&tied));
            all_close(&fitted(&near)?, &fitted(&tied)?, 1e-4);
        })?;
    }
    Ok(())
}

#[test]
fn gcv_interpolates_exact_data_but_not_a_lucky_pair() -> Outcome {
    let (mut x, f) = (linspace(0.0, 1.0, 100), |x: f64| (6.0 * x).sin());
    let method = SmoothingSpline::<f64, 4>::new(Lambda::Gcv);
    x[51] = x[50] + 1e-6;
    let mut y = Random::new(5).noisy(&x, 0.1, f);
    // Near interpolation GCV is m·Δy²/2 = 5e-5, far below the σ² = 0.01 of a good fit.
    y[51] = y[50] + 1e-3;
    let fit = method.fit(&Samples::new(&x, &y)?)?;
    assert!(rms_error(fit.spline(), &linspace(0.0, 1.0, 999), f) < 0.05);
    assert!(method.fit(&Samples::new(&x, &map(&x, f))?)?.effective_dof() > 90.0);
    Ok(())
}

#[test]
fn one_distant_point_does_no_harm() -> Outcome {
    let (mut x, f) = (linspace(0.0, 1.0, 500), |x: f64| (6.0 * x).sin());
    let y = Random::new(4).noisy(&x, 0.1, f);
    x[499] = 1e5;
    let data = Samples::new(&x, &y)?;
    // Adaptive knots leave a whole cubic free across the gap, and nothing there determines it.
    assert!(matches!(
        AdaptiveKnots::<f64, 4>::new(5.5).fit(&data),
        Err(Error::IllConditioned { .. })
    ));
    for fit in [smooth(&x, &y)?, SmoothingSpline::new(Lambda::Gcv).fit(&data)?] {
        assert!(rms_error(fit.spline(), &x[..499], f) < 0.04);
    }
    Ok(())
}

#[test]
fn it_follows_the_seasons_at_mauna_loa() -> Outcome {
    let [year, ppm] = crate::least_squares::co2();
    let fit = smooth(&year, &ppm)?;
    let f = fit.spline();
    assert!(fit.noise_level() < 0.4 && f.eval(1975.35) > f.eval(1975.75) + 4.0);
    // The weekly noise is slightly correlated, and must not be taken for a rough function.
    assert!(fit.effective_dof() < year.len() as f64 / 3.0);
    Ok(())
}

#[test]
fn any_order_scalar_and_value_open_or_periodic() -> Outcome {
    let random = &mut Random::new(2);
    let x = random.list(500, 0.0, 1.0);
    let y = random.noisy(&x, 0.1, |x| (TAU * x).sin());
    for order in [1, 2, 3, 6] {
        with_order!(order, K in [1, 2, 3, 6] => {
            let (data, classical) = (Samples::new(&x, &y)?, SmoothingSpline::<f64, K>::new(Lambda::Reml));
            let fits = [Smoother::new().fit(&data)?, Smoother::new().periodic(0.0..=1.0).fit(&data)?, classical.fit(&data)?, classical.periodic(0.0..=1.0).fit(&data)?];
            for fit in fits {
                // With ν degrees of freedom the error is about σ·√(ν/m).
                assert!(rms_error(fit.spline(), &x, |x| (TAU * x).sin()) < if K < 4 { 0.05 } else { 0.025 }, "order {K}");
                close(fit.noise_level(), 0.1, 0.015);
            }
        })?;
    }
    let z = map(&x, |x| {
        Complex::new(
            ((TAU * x).cos() + 0.1 * random.normal()) as f32,
            ((TAU * x).sin() + 0.1 * random.normal()) as f32,
        )
    });
    let fit = smooth(&map(&x, |x| x as f32), &z)?;
    assert!(
        (fit.spline().eval(0.25) - Complex::I).norm() < 0.05
            && (fit.noise_level() - 0.1).abs() < 0.01
    );
    Ok(())
}
