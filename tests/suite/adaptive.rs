//! Adaptive knots.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::nalgebra::Vector2;
use nalgebra_bspline::*;
use std::f64::consts::{PI, TAU};

fn doppler(x: f64) -> f64 {
    (x * (1.0 - x)).sqrt() * (2.1 * PI / (x + 0.05)).sin()
}

fn knots<const K: usize>(fit: &Fit<f64, K>) -> usize {
    fit.spline().basis().knots().len()
}

#[test]
fn no_more_knots_than_fitpack() -> Outcome {
    let (data, x) = (&reference("scipy")["fitpack"], linspace(0.0, 1.0, 600));
    let functions: [fn(f64) -> f64; 4] = [
        |x| (20.0 * x).sin(),
        |x| (x - 0.3).abs(),
        |x| 1.0 / (1.0 + 400.0 * (x - 0.5).powi(2)),
        doppler,
    ];
    let (mut log_ratios, noise) = (Vec::new(), numbers(&data["noise"]));
    for case in items(&data["cases"]) {
        let (f, sigma) = (functions[integer(&case["function"])], number(&case["sigma"]));
        let y: Vec<f64> = x.iter().zip(&noise).map(|(&x, e)| f(x) + sigma * e).collect();
        let ours = with_order!(integer(&case["order"]), K in [2, 3, 4, 6] => knots(&AdaptiveKnots::<f64, K>::new(600.0 * sigma * sigma).fit(&Samples::new(&x, &y)?)?))?;
        log_ratios.push((ours as f64 / number(&case["knots"])).ln());
    }
    let ratio = (log_ratios.iter().sum::<f64>() / log_ratios.len() as f64).exp();
    assert!(ratio <= 1.05, "{ratio}");
    Ok(())
}

#[test]
fn each_way_of_ending() -> Outcome {
    let x = linspace(0.0, 1.0, 800);
    let y = Random::new(1).noisy(&x, 0.05, doppler);
    let (data, aim) = (Samples::new(&x, &y)?, AdaptiveKnots::<f64, 4>::new);
    let through = aim(0.0).fit(&data)?;
    assert_eq!(through.termination(), Some(Termination::Interpolating));
    all_close(through.spline().coefficients(), interpolate(&x, &y)?.coefficients(), 200.0 * EPS);
    let cubic = aim(1e9).fit(&data)?;
    assert_eq!((cubic.termination(), knots(&cubic)), (Some(Termination::Polynomial), 8));
    let capped = aim(2.0).max_knots(5).fit(&data)?;
    assert_eq!((capped.termination(), knots(&capped)), (Some(Termination::KnotLimit), 13));

    let (plain, lean) = (aim(2.1).fit(&data)?, aim(2.1).optimize_knots().fit(&data)?);
    let warm = aim(2.1).warm_start(aim(3.0).fit(&data)?.spline().basis()).fit(&data)?;
    for fit in
        [&plain, &lean, &warm, &AdaptiveKnots::from_rms((2.1_f64 / 800.0).sqrt()).fit(&data)?]
    {
        assert_eq!(fit.termination(), Some(Termination::Converged));
        close(fit.residuals(&data).iter().map(|r| r * r).sum(), 2.1, 2.1e-3);
    }
    assert!(knots(&lean) < knots(&plain));
    let kept = aim(3.0).warm_start(plain.spline().basis()).fit(&data)?;
    assert_eq!(kept.spline().basis(), plain.spline().basis());
    Ok(())
}

#[test]
fn periodic_complex_and_single_precision() -> Outcome {
    let random = &mut Random::new(5);
    let x = random.list(120, -1.0, 2.0);
    let z = map(&x, |x| Complex::cis(TAU * x + (TAU * x).sin()) + 0.02 * random.normal());
    for (order, target) in
        (1..=5).flat_map(|order| [0.0, 0.001, 0.05, 5.0].map(|target| (order, target)))
    {
        with_order!(order, K in [1, 2, 3, 4, 5] => {
            let fit = AdaptiveKnots::<f64, K>::new(target).periodic(0.0..=1.0).optimize_knots().fit(&Samples::new(&x, &z)?)?;
            let residual = x.iter().zip(&z).map(|(&x, z)| (fit.spline().eval(x) - z).norm_sqr()).sum();
            close(residual, target, 1e-3 * target + 1e-15);
        })?;
    }
    let (x, y) = (map(&x, |x| x as f32), z.iter().map(|z| z.re as f32).collect::<Vec<_>>());
    close(
        AdaptiveKnots::<f32, 4>::new(0.05)
            .fit(&Samples::new(&x, &y)?)?
            .residual_sum_of_squares()
            .into(),
        0.05,
        5e-5,
    );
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
