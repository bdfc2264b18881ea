//! The automatic smoother on records as they really come: with gaps, seasons, uneven noise,
//! rounding and copies.
//!
//! The expected values are those of the curves that made the data.

use bspline_tests::*;
use nalgebra::Complex;
use nalgebra_bspline::*;
use std::f64::consts::TAU;

/// 0, 1, 2, …
pub(crate) fn indices(m: u32) -> Vec<f64> {
    (0..m).map(f64::from).collect()
}

/// Noise that needs no seed, with a standard deviation of 0.71.
pub(crate) fn jitter(i: f64) -> f64 {
    (i * i).sin()
}

/// The share of the points at which the 95% band holds the truth.
pub(crate) fn coverage(fit: &Fit<f64, 4>, x: &[f64], truth: impl Fn(f64) -> f64) -> f64 {
    let holds = |&&x: &&f64| (fit.eval(x) - truth(x)).abs() <= 1.96 * fit.standard_error(x);
    x.iter().filter(holds).count() as f64 / x.len() as f64
}

/// How many of 40 seeded records have a property.
pub(crate) fn of_forty(has: impl Fn(&mut Random) -> bool) -> usize {
    (0..40).filter(|&seed| has(&mut Random::new(seed))).count()
}

#[track_caller]
pub(crate) fn within(value: f64, range: std::ops::RangeInclusive<f64>) {
    assert!(range.contains(&value), "{value} is not in {range:?}");
}

/// The fit is near the truth at x, and its band says how near.
#[track_caller]
fn finds(fit: &Fit<f64, 4>, x: f64, truth: f64, tolerance: f64) {
    close(fit.eval(x), truth, tolerance);
    within(fit.standard_error(x), (fit.eval(x) - truth).abs() / 3.0..=tolerance);
}

#[test]
fn a_season_is_carried_across_an_outage() {
    let truth = |t: f64| 20.0 + 3.0 * (TAU * t / 24.0).sin();
    let mut t = map(&indices(960), |i| i / 4.0);
    t.retain(|&t| t <= 100.0 || t >= 124.0);
    let fit = smooth(&t, &map(&t, |t| truth(t) + 0.2 * jitter(4.0 * t))).unwrap();
    finds(&fit, 112.0, truth(112.0), 0.2);
    let Some(&Penalty::Seasonal { period, .. }) = fit.penalty() else { panic!("{fit}") };
    close(period, 24.0, 0.05);
}

#[test]
fn a_season_keeps_its_harmonics() {
    let truth = |i: f64| {
        0.01 * i
            + (TAU * i / 12.0).sin()
            + 0.5 * (TAU * i / 6.0).cos()
            + 0.3 * (TAU * i / 4.0).sin()
    };
    let mut x = indices(240);
    x.retain(|x| !(100.0..120.0).contains(x));
    let fit = smooth(&x, &Random::new(1).noisy(&x, 0.2, truth)).unwrap();
    indices(240).into_iter().for_each(|x| close(fit.eval(x), truth(x), 0.25));
}

#[test]
fn a_weak_season_is_kept() {
    let (x, truth) = (indices(168), |i: f64| (TAU * i / 12.0).sin());
    let is_lost = |random: &mut Random| {
        let fit = smooth(&x, &random.noisy(&x, 0.7, truth)).unwrap();
        // A flat curve has a mean square error of 0.5.
        x.iter().map(|&x| (fit.eval(x) - truth(x)).powi(2)).sum::<f64>() / 168.0 > 0.1
    };
    assert_eq!(of_forty(is_lost), 0);
}

#[test]
fn the_band_holds_a_curve_without_a_season_in_a_gap() {
    let mut x = indices(300);
    x.retain(|x| !(130.0..170.0).contains(x));
    let (mut covered, gap) = (0.0, linspace(131.0, 169.0, 20));
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let waves: Vec<(f64, f64)> =
            (0..12).map(|_| (random.normal() / 14.0, random.uniform(0.0, TAU))).collect();
        let truth =
            |x: f64| waves.iter().map(|(rate, phase)| (rate * x + phase).sin()).sum::<f64>();
        covered +=
            coverage(&smooth(&x, &random.noisy(&x, 0.2, truth)).unwrap(), &gap, truth) / 40.0;
    }
    within(covered, 0.85..=0.995);
}

#[test]
fn a_spike_beside_a_gap_gives_no_sure_swing() {
    let mut x = indices(100);
    x.retain(|x| !(50.0..56.0).contains(x));
    let fit =
        smooth(&x, &map(&x, |x| 0.1 * (1e4 * x * x).sin() + if x == 56.0 { 10.0 } else { 0.0 }))
            .unwrap();
    for x in linspace(49.0, 56.0, 29) {
        let beyond = (fit.eval(x) - 10.1).max(-0.1 - fit.eval(x));
        assert!(
            beyond < 1.0 || beyond < 1.96 * fit.standard_error(x),
            "{x}: {} ± {}",
            fit.eval(x),
            fit.standard_error(x)
        );
    }
}

#[test]
fn the_band_widens_between_precise_sites() {
    for seed in 0..10 {
        let e = Random::new(seed).noisy(&indices(140), 1.0, |_| 0.0);
        let ripple = |i: f64| {
            (-10..=10_i32)
                .map(|k| e[(i as i32 + 10 + k) as usize] * (-f64::from(k * k) / 8.0).exp())
                .sum::<f64>()
        };
        let truth = |i: f64| (i / 10.0).sin() + 0.01 * ripple(i);
        let (new, x): (Vec<f64>, Vec<f64>) =
            indices(120).into_iter().partition(|i| i % 10.0 == 5.0);
        let fit = smooth(&x, &map(&x, truth)).unwrap();
        for x in new {
            // A line between the neighbours would miss the ripple by 0.002. The band is
            // conservative, since the ripple is smoother than any spline prior expects.
            within(fit.standard_error(x), (fit.eval(x) - truth(x)).abs() / 3.0..=0.001);
        }
    }
}

#[test]
fn a_noiseless_stretch_leaves_the_noise_elsewhere() {
    let x = indices(240);
    let solar = map(&x, |i| (TAU * i / 48.0).sin().max(0.0) * (1.0 + 0.14 * jitter(i)));
    for smoother in [Smoother::new(), Smoother::new().varying_noise()] {
        finds(&smoother.fit(&Samples::new(&x, &solar).unwrap()).unwrap(), 108.0, 1.0, 0.07);
    }
    let x = indices(100);
    let hump = map(&x, |i| (1.0 - ((i - 50.0) / 15.0).powi(2)).max(0.0) * (10.0 + 2.0 * jitter(i)));
    finds(&smooth(&x, &hump).unwrap(), 50.0, 10.0, 0.8);
}

#[test]
fn shot_noise_is_not_taken_for_detail() {
    let (x, truth) = (indices(600), |i: f64| 45.0 + 320.0 * (-(i - 240.0).powi(2) / 512.0).exp());
    let peaks = |random: &mut Random| {
        let fit = smooth(&x, &map(&x, |i| truth(i) + truth(i).sqrt() * random.normal())).unwrap();
        let f = fit.eval_many(&x);
        // Ripples of the baseline are within its band.
        (
            f.windows(3).filter(|f| f[1] > 60.0 && f[1] > f[0].max(f[2])).count(),
            f.windows(3).filter(|f| f[1] > f[0].max(f[2])).count(),
        )
    };
    within(of_forty(|random| matches!(peaks(random), (1, ..10))) as f64, 38.0..=40.0);
}

#[test]
fn skewed_noise_does_not_lower_the_curve() {
    let x = indices(365);
    let share = |seed: u64| {
        let mut random = Random::new(seed);
        let y = map(&x, |_| random.normal().powi(2));
        smooth(&x, &y).unwrap().spline().integral(0.0, 364.0)
            / 364.0
            / (y.iter().sum::<f64>() / 365.0)
    };
    // The mean of 365 such values has a standard deviation of 7%, and the bias must be small beside that.
    close((0..20).map(share).sum::<f64>() / 20.0, 1.0, 0.03);
}

#[test]
fn a_season_is_not_guessed_between_short_bursts() {
    let x = map(&indices(600), |i| 3600.0 * (i / 60.0).floor() + i % 60.0);
    let fit =
        smooth(&x, &Random::new(7).noisy(&x, 0.1, |x| 5.0 * (-(x % 3600.0) / 15.0).exp())).unwrap();
    within(fit.spline().maximum().value, 4.5..=15.0);
}

#[test]
fn rounding_erases_no_signal() {
    let truth =
        |i: f64| 20.0 + 5.0 * (13.0 * i / 1e4).sin() + 8.0 * (-(i - 4500.0).powi(2) / 200.0).exp();
    let x = indices(10_000);
    finds(&smooth(&x, &map(&x, |i| truth(i).round())).unwrap(), 4500.0, truth(4500.0), 0.5);

    let (x, square) = (indices(1000), |i: f64| 5.0 * ((i / 100.0).floor() % 2.0));
    let fit = smooth(&x, &map(&x, |i| if i == 437.0 { 5.0 } else { square(i) })).unwrap();
    linspace(70.0, 970.0, 10).into_iter().for_each(|x| close(fit.eval(x), square(x), 0.5));
}

#[test]
fn terraces_are_not_followed() {
    let (x, truth) = (indices(3000), |i: f64| 2.0 + 0.03 * (i / 300.0).sin());
    let printed = |i: f64| (1e3 * (truth(i) * 1023.0 / 5.0).round() * 5.0 / 1023.0).round() / 1e3;
    let fit = smooth(&x, &map(&x, printed)).unwrap();
    within(fit.effective_dof(), 4.0..=20.0);
    within(coverage(&fit, &x, truth), 0.9..=1.0);
    // The band is no wider than the error of one reading, a step over √12.
    within(fit.standard_error(1500.0), 1e-4..=1.4e-3);

    let turning = |i: f64| Complex::from_polar(6.0, i / 300.0);
    let fit = smooth(&x, &map(&x, |i| Complex::new(turning(i).re.round(), turning(i).im.round())))
        .unwrap();
    within(fit.effective_dof(), 4.0..=20.0);
    let covered =
        x.iter().filter(|&&x| (fit.eval(x) - turning(x)).re.abs() < 1.96 * fit.standard_error(x));
    within(covered.count() as f64 / 3000.0, 0.9..=1.0);
}

/// An AR(1) process with a standard deviation of 1.
fn drift(random: &mut Random, m: usize, rho: f64) -> Vec<f64> {
    let mut state = random.normal();
    (0..m)
        .map(|_| {
            state = rho * state + (1.0 - rho * rho).sqrt() * random.normal();
            state
        })
        .collect()
}

#[test]
fn only_mild_correlation_is_assumed_unasked() {
    for (seed, rho) in [0.3, 0.6, 0.8, 0.95].into_iter().enumerate() {
        let fit = smooth(&indices(500), &drift(&mut Random::new(seed as u64), 500, rho)).unwrap();
        within(fit.correlation().unwrap_or(0.0), if rho < 0.4 { 0.2 } else { 0.0 }..=0.4);
    }
}

#[test]
fn the_band_allows_for_a_drift_under_white_noise() {
    let (x, truth) = (indices(600), |i: f64| 2.0 * (i / 130.0).sin());
    for (rho, white) in [(0.9, 0.3), (0.95, 0.3), (0.8, 0.5), (0.7, 0.0)] {
        let mut covered = 0.0;
        for seed in 0..30 {
            let mut random = Random::new(seed);
            let slow = drift(&mut random, 600, rho);
            let y = random.noisy(&x, white, |i| truth(i) + 0.3 * slow[i as usize]);
            let fit =
                Smoother::new().correlated_noise().fit(&Samples::new(&x, &y).unwrap()).unwrap();
            covered += coverage(&fit, &x, truth) / 30.0;
        }
        within(covered, 0.9..=0.99);
    }
}

#[test]
fn beyond_the_data_the_curve_is_a_line() {
    let is_far_off = |random: &mut Random| {
        let x = map(&indices(200), |_| (0.45 * random.normal()).exp());
        let y = map(&x, |x| x * (1.0 + 0.15 * random.normal()));
        let (data, last) = (Samples::new(&x, &y).unwrap(), x.iter().copied().fold(0.0, f64::max));
        let fits = [Smoother::<f64, 4>::new(), Smoother::new().domain(0.0..=2.0 * last)]
            .map(|smoother| smoother.fit(&data).unwrap());
        for fit in &fits {
            let bend = fit.eval(1.5 * last) - fit.eval(1.2 * last).midpoint(fit.eval(1.8 * last));
            assert!(bend.abs() < EPS.sqrt() * last, "{fit}");
        }
        fits.iter().any(|fit| (fit.eval(1.5 * last) / (1.5 * last) - 1.0).abs() > 1.0)
    };
    assert_eq!(of_forty(is_far_off), 0);
}

#[test]
fn a_stray_time_stamp_moves_nothing() {
    let (mut x, mut y) = (
        map(&indices(1000), |i| 1.7e9 + i),
        map(&indices(1000), |i| (i / 30.0).sin() + 0.07 * jitter(i)),
    );
    x.push(0.0);
    y.push(0.0);
    finds(&smooth(&x, &y).unwrap(), 1.7e9, 0.0, 0.06);
}

#[test]
fn copied_rows_count_once() {
    let x = indices(150);
    let y = Random::new(2).noisy(&x, 0.2, |i| (i / 20.0).sin());
    let plain = Smoother::<f64, 4>::new();
    for smoother in [
        plain.clone(),
        plain.clone().robust(),
        plain.clone().varying_noise(),
        plain.clone().correlated_noise(),
        plain.quantile(0.7),
    ] {
        let [once, twice] = [1, 2]
            .map(|n| smoother.fit(&Samples::new(&x.repeat(n), &y.repeat(n)).unwrap()).unwrap());
        all_close(&twice.eval_many(&x), &once.eval_many(&x), 1e-9);
        all_close(&twice.standard_errors(&x), &once.standard_errors(&x), 1e-9);
    }
}

#[test]
fn a_plateau_seldom_turns_up() {
    let x: Vec<f64> = [0.0, 10.0, 20.0, 40.0, 80.0, 160.0, 320.0].repeat(4);
    let turns_up = |random: &mut Random| {
        let fit =
            smooth(&x, &random.noisy(&x, 0.4, |x| 0.9 + 3.1 / (1.0 + (x / 60.0).powi(2)))).unwrap();
        fit.eval(320.0)
            - fit.eval_many(&linspace(80.0, 320.0, 49)).into_iter().fold(f64::MAX, f64::min)
            > 0.15
    };
    // mgcv's `gam(y ~ s(x, k = 7), method = "REML")` does so in 22% of such records. Over 400 of them
    // the share has a standard deviation of 2%.
    within(
        (0..400).filter(|&seed| turns_up(&mut Random::new(seed))).count() as f64 / 400.0,
        0.0..=0.28,
    );
}

#[test]
fn a_long_record_full_of_detail_is_followed() {
    let pulse =
        |i: f64, centre: f64, width: f64| (-0.5 * ((i % 200.0 - centre) / width).powi(2)).exp();
    let (x, truth) = (indices(100_000), |i: f64| pulse(i, 60.0, 2.0) + 0.3 * pulse(i, 120.0, 10.0));
    let fit = smooth(&x, &Random::new(3).noisy(&x, 0.02, truth)).unwrap();
    assert!(fit.spline().coefficients().len() > 1 << 14);
    let squares: f64 = fit.eval_many(&x).iter().zip(&x).map(|(f, &x)| (f - truth(x)).powi(2)).sum();
    // The noise of a curve with ν degrees of freedom.
    within((squares / 1e5).sqrt(), 0.0..=0.02 * (fit.effective_dof() / 1e5).sqrt() * 1.2);
    within(fit.effective_dof(), 5e3..=3e4);
    close(fit.noise_level(), 0.02, 0.001);
}

#[test]
fn the_reported_choice_gives_the_same_curve() {
    let (x, mut random) = (indices(400), Random::new(4));
    let slow = drift(&mut random, 400, 0.35);
    let gapped = map(&x, |i| if i < 200.0 { i } else { i + 150.0 });
    let records = [
        (x.clone(), random.noisy(&x, 0.3, |i| (TAU * i / 25.0).sin())),
        (x.clone(), map(&x, |i| (i / 60.0).sin() + 0.01 * (i / 80.0).exp() * jitter(i))),
        (x.clone(), map(&x, |i| (i / 60.0).sin() + 0.2 * slow[i as usize])),
        (x.clone(), map(&x, |i| (4.0 * (i / 160.0).sin()).round())),
        (gapped.clone(), random.noisy(&gapped, 0.1, |i| (i / 90.0).sin())),
        (x.repeat(2), random.noisy(&x, 0.1, |i| (i / 90.0).sin()).repeat(2)),
    ];
    for ((x, y), smoother) in records.iter().flat_map(|record| {
        [
            (record, Smoother::<f64, 4>::new()),
            (record, Smoother::new().robust().domain(-50.0..=700.0)),
        ]
    }) {
        let data = Samples::new(x, y).unwrap();
        let fit = smoother.fit(&data).unwrap();
        let solver = LeastSquares::new(fit.spline().basis().clone())
            .penalty(fit.penalty().unwrap().clone(), Lambda::Fixed(fit.lambda().unwrap()));
        let ones = vec![1.0; x.len()];
        let again = solver
            .method(Method::Qr)
            .fit(&data.with_weights(fit.weights().unwrap_or(&ones)).unwrap())
            .unwrap();
        all_close(again.spline().coefficients(), fit.spline().coefficients(), EPS.sqrt());
    }
}
