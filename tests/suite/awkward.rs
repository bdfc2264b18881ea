//! Records whose form misleads a likelihood: waves, rounding, exact values, lone sites, sparse counts.

use crate::smoothing::rms_error;
use bspline_tests::*;
use nalgebra_bspline::*;
use rand::Rng;
use std::f64::consts::TAU;

type Cubic = Smoother<f64, 4>;

fn wave(x: f64) -> f64 {
    (6.0 * x).sin()
}

fn options() -> [Cubic; 5] {
    let plain = Cubic::new;
    [
        plain(),
        plain().robust(),
        plain().varying_noise(),
        plain().robust().varying_noise(),
        plain().quantile(0.5),
    ]
}

#[test]
fn a_wave_of_few_points_is_no_noise() -> Outcome {
    let random = &mut Random::new(1);
    for (m, cycles, sigma) in
        [(100, 12.0, 0.0), (200, 40.0, 0.03), (200, 15.0, 0.3), (1000, 100.0, 0.3)]
    {
        let (x, f) = (linspace(0.0, 1.0, m), |x: f64| (TAU * cycles * x).sin());
        let y = random.noisy(&x, sigma, f);
        for smoother in [Cubic::new(), Cubic::new().robust(), Cubic::new().correlated_noise()] {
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
    for (seed, smoother) in (0..3).flat_map(|seed| options().map(|smoother| (seed, smoother))) {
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
    for smoother in options() {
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
    let fit = Cubic::new().fit(&Samples::new(&x, &[0.0; 50])?.with_sigmas(&[2.0; 50])?)?;
    assert_eq!(fit.eval(0.3), 0.0);
    // Between the error of a mean and that of one point.
    assert!((0.99 * 2.0 / 50.0_f64.sqrt()..2.0).contains(&fit.standard_error(0.3)));
    Ok(())
}

#[test]
fn lone_sites_keep_their_noise_and_the_curve_stays_near() -> Outcome {
    for seed in 0..8 {
        let random = &mut Random::new(seed);
        let x: Vec<f64> =
            random.noisy(&[0.0; 100], 1.0, |_| 0.0).into_iter().map(f64::exp).collect();
        let y: Vec<f64> =
            x.iter().zip(random.noisy(&x, 0.2, |_| 1.0)).map(|(x, e)| x * e).collect();
        let (last, top) =
            (x.iter().copied().fold(0.0, f64::max), y.iter().copied().fold(0.0, f64::max));
        for smoother in options() {
            let fit = smoother.fit(&Samples::new(&x, &y)?)?;
            let between = fit.spline().eval_many(&linspace(0.3, last, 500));
            assert!(between.iter().all(|f| (-top..2.0 * top).contains(f)), "{seed} {smoother:?}");
            assert!(
                fit.noise_level_at(last) > 0.5 * fit.noise_level_at(1.0),
                "{seed} {smoother:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn copies_of_rows_are_not_exact_data() -> Outcome {
    let x = linspace(0.0, 1.0, 100);
    let (x, y) = (x.repeat(2), Random::new(0).noisy(&x, 0.1, wave).repeat(2));
    for smoother in options() {
        assert!(smoother.fit(&Samples::new(&x, &y)?)?.effective_dof() < 25.0, "{smoother:?}");
    }
    Ok(())
}

#[test]
fn a_record_may_end_in_sentinels() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    let mut y = Random::new(0).noisy(&x, 0.1, wave);
    y[160..].fill(-9999.0);
    let fit = Cubic::new().robust().fit(&Samples::new(&x, &y)?)?;
    assert_eq!(fit.weights().unwrap()[160..], [0.0; 40]);
    assert!(rms_error(fit.spline(), &x[..160], wave) < 0.05);
    Ok(())
}

#[test]
fn a_spike_on_a_peak_goes_and_the_peak_stays() -> Outcome {
    let x = linspace(0.0, 1.0, 600);
    let peak = |x: f64| wave(x) + 5.0 * (-((x - 0.3) / 0.008).powi(2)).exp();
    for (seed, at) in (0..).zip(170..=190) {
        let mut y = Random::new(seed).noisy(&x, 0.25, peak);
        y[at] += 9.0;
        for smoother in [Cubic::new().robust(), Cubic::new().robust().varying_noise()] {
            let fit = smoother.fit(&Samples::new(&x, &y)?)?;
            assert_eq!(fit.weights().unwrap()[at], 0.0);
            // Four standard deviations of one point.
            close(fit.eval(0.3), peak(0.3), 1.0);
        }
    }
    Ok(())
}

#[test]
fn sparse_counts_have_a_rate() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    for events in [&[90][..], &[138], &[0], &[60, 61], &[26, 76, 92, 168, 190]] {
        let counts: Vec<f64> = (0..200).map(|i| f64::from(events.contains(&i))).collect();
        for smoother in [Cubic::new(), Cubic::new().varying_noise()] {
            let fit = smoother.fit_counts(&x, &counts, None)?;
            // The score equation of the level: the means sum to the counts, and to what fills the zeros.
            close(fit.rate_many(&x).iter().sum(), events.len() as f64 + 0.5, 0.51);
            assert!(fit.log_rate().standard_error(0.3) > (events.len() as f64 + 1.0).powf(-0.5));
        }
    }
    Ok(())
}

#[test]
fn a_rate_switches_on() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    for seed in 0..10 {
        let (random, law) = (&mut Random::new(seed), rand_distr::Poisson::new(50.0).unwrap());
        let counts: Vec<f64> =
            (0..200).map(|i| if i < 100 { 0.0 } else { random.0.sample(law) }).collect();
        let rates = smooth_counts(&x, &counts)?.rate_many(&x);
        // Within three standard deviations of one count, two sites from the step.
        assert!(
            rates[97] < 5.0 && (rates[102] - 50.0).abs() < 21.0,
            "{seed} {:?}",
            &rates[96..104]
        );
        let serial = Cubic::new().correlated_noise().fit_counts(&x, &counts, None);
        assert!(matches!(serial, Err(Error::Incompatible { .. })));
    }
    Ok(())
}
