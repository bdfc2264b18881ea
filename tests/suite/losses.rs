//! Outliers, quantiles and counts on data that are hard for them: zeros, exact values, and few
//! points to a feature.

use crate::every_fit::*;
use crate::records::{indices, jitter, of_forty, within};
use crate::smoothing::rms_error;
use bspline_tests::*;
use nalgebra_bspline::*;
use rand::Rng;
use std::f64::consts::{PI, SQRT_2, TAU};

fn by(smoother: Smoother<f64, 4>, x: &[f64], y: &[f64]) -> Fit<f64, 4> {
    smoother.fit(&Samples::new(x, y).unwrap()).unwrap()
}

fn robustly(x: &[f64], y: &[f64]) -> Fit<f64, 4> {
    by(Smoother::new().robust(), x, y)
}

fn outliers(fit: &Fit<f64, 4>) -> Vec<usize> {
    fit.weights().unwrap().iter().enumerate().filter(|row| *row.1 == 0.0).map(|row| row.0).collect()
}

#[test]
fn a_signal_after_zeros_is_no_outlier() {
    let x = indices(100);
    let fit = robustly(&x, &map(&x, |i| (i - 70.0).max(0.0) / 30.0 * (1.0 + 0.3 * jitter(i))));
    close(fit.eval(95.0), 25.0 / 30.0, 0.1);
    within(fit.standard_error(95.0), 0.01..=0.15);
}

#[test]
fn the_top_standard_of_a_calibration_is_kept() {
    let x: Vec<f64> = (0..16).map(|i| 12.5 / f64::from(1 << (i / 2))).collect();
    let truth = |x: f64| 2.3 * x / (4.4 + x);
    assert_eq!(
        of_forty(|random| (robustly(&x, &random.noisy(&x, 0.01, truth)).eval(12.5) - truth(12.5))
            .abs()
            > 0.03),
        0
    );
}

#[test]
fn a_run_in_the_wrong_unit_is_rejected() {
    let x = indices(24);
    let y = map(&x, |i| {
        (4.0 + 0.9 * i + 0.3 * (1e4 * i * i).sin())
            * if (14.0..20.0).contains(&i) { 10.0 } else { 1.0 }
    });
    assert_eq!(outliers(&robustly(&x, &y)), [14, 15, 16, 17, 18, 19]);
    let line = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=23.0, 1).unwrap()).robust();
    assert_eq!(
        outliers(&line.fit(&Samples::new(&x, &y).unwrap()).unwrap()),
        [14, 15, 16, 17, 18, 19]
    );
}

#[test]
fn a_dropout_is_rejected_beside_a_peak_of_five_sites() {
    let x = indices(300);
    let truth = |i: f64| 10.0 + (i / 40.0).sin() + 3.0 * (-0.5 * ((i - 200.0) / 1.3).powi(2)).exp();
    let is_right = |random: &mut Random| {
        let mut y = random.noisy(&x, 0.1, truth);
        y[60..75].fill(0.0);
        (y[20], y[120], y[260]) = (14.0, 3.0, 15.0);
        let fit = robustly(&x, &y);
        [20.0, 67.0, 120.0, 200.0, 260.0].into_iter().all(|x| (fit.eval(x) - truth(x)).abs() < 0.5)
    };
    within(of_forty(is_right) as f64, 38.0..=40.0);
}

#[test]
fn rounded_values_and_exact_peaks_are_no_outliers() {
    let x = linspace(0.0, 1.0, 300);
    let y = Random::new(1).noisy(&x, 0.3, |x| 20.0 + 1.2 * (6.0 * x).sin());
    assert_eq!(outliers(&robustly(&x, &map(&y, f64::round))), [0; 0]);
    let x = indices(100);
    close(
        robustly(&x, &map(&x, |x| (-0.5 * ((x - 50.0) / 1.2).powi(2)).exp())).eval(50.0),
        1.0,
        0.01,
    );
}

#[test]
fn a_solar_record_is_fitted_robustly() {
    let x = indices(288);
    let fit = robustly(
        &x,
        &map(&x, |i| {
            (TAU * i / 144.0).sin().max(0.0) * (1.0 - 0.5 * (5.0_f64.sqrt() * i * i).fract())
        }),
    );
    close(fit.eval(36.0), 0.75, 0.1);
    close(fit.eval(108.0), 0.0, 0.01);
}

#[test]
fn zeros_constants_and_exact_data_suit_every_loss() {
    let x = linspace(0.0, 1.0, 60);
    let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 8).unwrap());
    let penalised = solver.clone().penalty(Penalty::Derivative(2), Lambda::Reml);
    for truth in [|_| 0.0, |_| 7.5, |x: f64| 2.0 - 3.0 * x] {
        let y = map(&x, truth);
        let (data, plain) = (Samples::new(&x, &y).unwrap(), Smoother::<f64, 4>::new());
        let smoothers = [
            plain.clone().robust(),
            plain.clone().varying_noise(),
            plain.clone().quantile(0.5),
            plain.quantile(0.99),
        ];
        let solvers = [&solver, &penalised].into_iter().flat_map(|solver| {
            [solver.clone().robust(), solver.clone().quantile(0.5), solver.clone().quantile(0.99)]
        });
        for (case, fit) in smoothers
            .iter()
            .map(|smoother| smoother.fit(&data))
            .chain(solvers.map(|solver| solver.fit(&data)))
            .enumerate()
        {
            fit.unwrap_or_else(|error| panic!("case {case}, from {}: {error}", y[0]))
                .eval_many(&x)
                .into_iter()
                .zip(&y)
                .for_each(|(f, &y)| close(f, y, 1e-6));
        }
    }
    for count in [0.0, 3.0] {
        let counts = [count; 60];
        let fits = [Smoother::<f64, 4>::new(), Smoother::new().robust()]
            .map(|smoother| smoother.fit_counts(&x, &counts, None));
        for fit in fits.into_iter().chain(
            [&solver, &penalised, &penalised.clone().robust()]
                .map(|solver| solver.fit_counts(&x, &counts, None)),
        ) {
            // Half a count in the whole record is what none at all suggest.
            close(fit.unwrap().rate(0.5), count, 1.0 / 60.0);
        }
    }
}

#[test]
fn a_quantile_of_showers_follows_the_wet_spell() {
    let x = indices(300);
    let is_wet =
        |i: f64| (SQRT_2 * i * i).fract() < if (i - 150.0).abs() < 30.0 { 0.65 } else { 0.04 };
    let mut y = map(&x, |i| if is_wet(i) { 10.0 * (PI * i * i).fract() } else { 0.0 });
    y[150] = 30.0;
    let fit = by(Smoother::new().quantile(0.9), &x, &y);
    // The true quantile is 8.5 in the spell and 0 outside it.
    within(fit.eval(140.0), 5.0..=12.0);
    within(fit.eval(40.0), -0.5..=1.0);
}

#[test]
fn varying_noise_follows_exact_data() {
    let x = indices(1000);
    let y = map(&x, |i| (7.0 * i / 1000.0).fract());
    by(Smoother::new().varying_noise(), &x, &y)
        .eval_many(&x)
        .into_iter()
        .zip(y)
        .for_each(|(f, y)| close(f, y, 1e-3));
}

#[test]
fn quantiles_hold_their_share_of_new_points() {
    let (new, x): (Vec<f64>, Vec<f64>) = indices(120).into_iter().partition(|i| i % 10.0 == 5.0);
    let mut held = 0.0;
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let mut reading = |i: f64| (2.0 * (0.65 * i).sin() + 0.2 * random.normal()).exp();
        let y = map(&x, &mut reading);
        let fits = Smoother::<f64, 4>::new()
            .fit_quantiles(&Samples::new(&x, &y).unwrap(), &[0.1, 0.9])
            .unwrap();
        held += new
            .iter()
            .filter(|&&x| (fits[0].eval(x)..fits[1].eval(x)).contains(&reading(x)))
            .count() as f64
            / 360.0;
    }
    // Three standard deviations of the share of 360 points.
    close(held, 0.8, 0.065);
}

#[test]
fn an_extreme_quantile_has_its_share_above() {
    let x = map(&indices(5000), |i| i + 1.0);
    let y = map(&x, |i| -(SQRT_2 * i * i).fract().ln());
    let fit = by(Smoother::new().quantile(0.99), &x, &y);
    within(x.iter().zip(&y).filter(|&(&x, &y)| y > fit.eval(x)).count() as f64, 45.0..=55.0);
    close(fit.eval(2500.0), 100.0_f64.ln(), 0.3);
}

#[test]
fn a_quantile_on_a_given_basis_takes_exact_data() {
    let x = linspace(0.0, 1.0, 200);
    let y = map(&x, |u| (3.0 * u - 1.0).clamp(0.0, 1.0));
    let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 10).unwrap())
        .penalty(Penalty::Derivative(2), Lambda::Reml)
        .quantile(0.5);
    for solver in [
        solver.clone(),
        solver
            .clone()
            .constraint(Constraint::Value { x: 0.0, value: 0.0 })
            .constraint(Constraint::Value { x: 1.0, value: 1.0 }),
        solver.shape(Shape::Increasing),
    ] {
        let fit = solver.fit(&Samples::new(&x, &y).unwrap()).unwrap();
        // Ten cubic pieces round each corner off by this much.
        fit.eval_many(&x).into_iter().zip(&y).for_each(|(f, &y)| close(f, y, 0.08));
    }
}

#[test]
fn a_weight_counts_a_point_in_every_quantile() {
    // Values spread evenly over [0, 1], whose upper half counts four times, have the median 11/16.
    let x = indices(2000);
    let y = map(&x, |i| (SQRT_2 * i * i).fract());
    let weights = map(&y, |y| if y > 0.5 { 4.0 } else { 1.0 });
    let data = Samples::new(&x, &y).unwrap().with_weights(&weights).unwrap();
    let line = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1999.0, 1).unwrap());
    for fit in [Smoother::new().quantile(0.5).fit(&data), line.quantile(0.5).fit(&data)] {
        close(fit.unwrap().eval(1000.0), 11.0 / 16.0, 0.035);
    }
}

#[test]
fn the_shortest_scale_finds_a_baseline_beneath_peaks() {
    let (x, baseline) = (indices(1500), |i: f64| 5.0 + (i / 400.0).sin());
    let peaks = |i: f64| {
        [200.0, 520.0, 560.0, 900.0, 1300.0]
            .map(|at: f64| 8.0 * (-0.5 * ((i - at) / 6.0).powi(2)).exp())
            .iter()
            .sum::<f64>()
    };
    let y = Random::new(5).noisy(&x, 0.05, |i| baseline(i) + peaks(i));
    let smoother = Smoother::new().shortest_scale(150.0);
    for fit in [by(smoother.clone().robust(), &x, &y), by(smoother.quantile(0.3), &x, &y)] {
        x.iter().for_each(|&x| close(fit.eval(x), baseline(x), 0.15));
    }
    close(robustly(&x, &y).eval(900.0), baseline(900.0) + 8.0, 0.15);
    let refusal =
        Smoother::<f64, 4>::new().shortest_scale(-1.0).fit(&Samples::new(&x, &y).unwrap());
    assert!(matches!(refusal, Err(Error::InvalidArgument { .. })));
}

#[test]
fn counts_that_scatter_widely_give_a_calm_rate() {
    let mut covered = 0.0;
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let (x, new) = (random.list(70, 0.0, 13.0), random.list(50, 1.0, 12.0));
        let mut count = |x: f64| (2.5 + 0.15 * x + 0.6 * random.normal()).exp().round();
        let fit = smooth_counts(&x, &map(&x, &mut count)).unwrap();
        // The mean of a log-normal number exceeds its median by exp(σ²/2).
        new.iter().for_each(|&x| close(fit.rate(x).ln(), 2.5 + 0.15 * x + 0.18, 1.0));
        let holds = |&&x: &&f64| {
            let (low, high) = fit.prediction_band(x, 1.0, 1.96);
            (low..=high).contains(&count(x))
        };
        covered += new.iter().filter(holds).count() as f64 / 2000.0;
    }
    within(covered, 0.92..=0.98);
}

#[test]
fn the_band_of_a_count_has_whole_ends() {
    use rand_distr::Distribution;
    let (x, mut random) = (indices(2000), Random::new(6));
    let counts = map(&x, |_| rand_distr::Poisson::new(1.2).unwrap().sample(&mut random.0));
    // P(N ≤ 3) = 0.966 and P(N ≤ 4) = 0.992.
    assert_eq!(smooth_counts(&x, &counts).unwrap().prediction_band(1000.0, 1.0, 1.96), (0.0, 4.0));
}

#[test]
fn a_record_may_end_in_sentinels() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    let mut y = Random::new(0).noisy(&x, 0.1, wave);
    y[160..].fill(-9999.0);
    let fit = Smoother::<f64, 4>::new().robust().fit(&Samples::new(&x, &y)?)?;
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
        for smoother in
            [Smoother::<f64, 4>::new().robust(), Smoother::<f64, 4>::new().robust().varying_noise()]
        {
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
        for smoother in [Smoother::<f64, 4>::new(), Smoother::<f64, 4>::new().varying_noise()] {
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
        let serial = Smoother::<f64, 4>::new().correlated_noise().fit_counts(&x, &counts, None);
        assert!(matches!(serial, Err(Error::Incompatible { .. })));
    }
    Ok(())
}
