//! The automatic smoother at the limit of the data: short waves, rounding and exact values.

use crate::every_fit::*;
use crate::smoothing::rms_error;
use bspline_tests::*;
use nalgebra_bspline::*;
use std::f64::consts::TAU;

#[test]
fn a_wave_of_few_points_is_no_noise() -> Outcome {
    let random = &mut Random::new(1);
    for (m, cycles, sigma) in
        [(100, 12.0, 0.0), (200, 40.0, 0.03), (200, 15.0, 0.3), (1000, 100.0, 0.3)]
    {
        let (x, f) = (linspace(0.0, 1.0, m), |x: f64| (TAU * cycles * x).sin());
        let y = random.noisy(&x, sigma, f);
        for smoother in [
            Smoother::<f64, 4>::new(),
            Smoother::<f64, 4>::new().robust(),
            Smoother::<f64, 4>::new().correlated_noise(),
        ] {
            // No worse than the data themselves, but for a spline's own error. A flat fit has 0.7.
            let error = rms_error(smoother.fit(&Samples::new(&x, &y)?)?.spline(), &x, f);
            assert!(error < sigma + 0.05, "{m} {cycles} {error}");
        }
    }
    Ok(())
}

#[test]
fn rounding_is_noise() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    for (seed, smoother) in (0..3).flat_map(|seed| smoothers().map(|smoother| (seed, smoother))) {
        let y: Vec<f64> =
            Random::new(seed).noisy(&x, 0.1, wave).into_iter().map(f64::round).collect();
        let fit = smoother.fit(&Samples::new(&x, &y)?)?;
        // Rounding alone leaves 1/√12.
        assert!(
            rms_error(fit.spline(), &x, wave) < 0.289 && fit.effective_dof() < 50.0,
            "{smoother:?}"
        );
    }
    Ok(())
}

#[test]
fn terraces_are_not_followed() -> Outcome {
    let daily = |t: f64| 3.0 * (std::f64::consts::TAU * t).sin() + 0.3;
    let (at, plain) = (linspace(0.0, 1.0, 200), Smoother::<f64, 4>::new());
    for (days, smoother) in
        [(1.0, plain.clone()), (7.0, plain.clone().robust()), (7.0, plain.periodic(0.0..=1.0))]
    {
        let x = Random::new(3).list(2000, 0.0, days);
        let fit = smoother.fit(&Samples::new(&x, &map(&x, |t| daily(t).round()))?)?;
        // The terraces themselves are off by 1/√12.
        assert!(rms_error(fit.spline(), &at, daily) < 0.289 / 2.0, "{smoother:?}");
        let covered =
            at.iter().filter(|&&t| (fit.eval(t) - daily(t)).abs() < 2.0 * fit.standard_error(t));
        assert!(covered.count() >= 180, "{smoother:?}");
    }
    Ok(())
}

#[test]
fn exact_and_clipped_values_are_followed() -> Outcome {
    let x = linspace(0.0, 1.0, 100);
    let exact: [fn(f64) -> f64; 4] = [wave, f64::exp, |x| 2.0 * x, |x| (x - 0.6).max(0.0)];
    for smoother in smoothers() {
        for f in exact {
            let y: Vec<f64> = x.iter().map(|&x| f(x)).collect();
            // A corner between two sites can cost a share of their spacing.
            assert!(
                rms_error(smoother.fit(&Samples::new(&x, &y)?)?.spline(), &x, f) < 1e-3,
                "{smoother:?}"
            );
        }
        let y: Vec<f64> =
            Random::new(7).noisy(&x, 0.1, wave).into_iter().map(|y| y.max(0.0)).collect();
        let fit = smoother.fit(&Samples::new(&x, &y)?)?;
        assert!(rms_error(fit.spline(), &x, |x| wave(x).max(0.0)) < 0.1, "{smoother:?}");
    }
    Ok(())
}

#[test]
fn zeros_with_sigmas_are_zero() -> Outcome {
    let x = linspace(0.0, 1.0, 50);
    let fit =
        Smoother::<f64, 4>::new().fit(&Samples::new(&x, &[0.0; 50])?.with_sigmas(&[2.0; 50])?)?;
    assert_eq!(fit.eval(0.3), 0.0);
    // Between the error of a mean and that of one point.
    assert!((0.99 * 2.0 / 50.0_f64.sqrt()..2.0).contains(&fit.standard_error(0.3)));
    Ok(())
}
