//! How often each kind of 95% interval holds the truth, and the shapes of the automatic smoother.

use bspline_tests::*;
use nalgebra_bspline::*;
use rand::Rng;
use std::collections::BTreeMap;

/// The hits and the trials of each kind of interval.
#[derive(Default)]
struct Tally(BTreeMap<&'static str, (f64, f64)>);

impl Tally {
    fn add(&mut self, kind: &'static str, holds: bool) {
        let counts = self.0.entry(kind).or_default();
        *counts = (counts.0 + f64::from(holds), counts.1 + 1.0);
    }

    fn within(&mut self, kind: &'static str, (low, high): (f64, f64), truth: f64) {
        self.add(kind, low <= truth && truth <= high);
    }

    fn near(&mut self, kind: &'static str, (value, error): (f64, f64), truth: f64) {
        self.add(kind, (value - truth).abs() <= 1.96 * error);
    }

    fn assert_honest(&self) {
        let shares: Vec<(&str, f64)> =
            self.0.iter().map(|(&kind, (hits, all))| (kind, hits / all)).collect();
        println!("{shares:.3?}");
        assert!(shares.iter().all(|share| (0.92..=0.98).contains(&share.1)), "{shares:.3?}");
    }
}

fn fits() -> u64 {
    u64::from(cases(600).cases)
}

/// A peak on a slope and a wave, each of a random size.
fn peaked(random: &mut Random) -> Spline<f64, 6> {
    let [centre, width, slope, wave, rate] =
        [(0.3, 0.7), (0.05, 0.2), (-0.5, 0.5), (0.0, 0.2), (3.0, 12.0)]
            .map(|(a, b)| random.uniform(a, b));
    let f = |x: f64| {
        (1.0 + 0.25 * ((x - centre) / width).powi(2)).powi(-2) + slope * x + wave * (rate * x).sin()
    };
    let x = linspace(0.0, 1.0, 200);
    Interpolation::new().fit(&x, &map(&x, f)).unwrap()
}

#[test]
fn what_is_computed_from_a_smooth_is_covered() -> Outcome {
    let mut tally = Tally::default();
    for seed in 0..fits() {
        let mut random = Random::new(seed);
        let (truth, x) = (peaked(&mut random), linspace(0.0, 1.0, 60 + random.below(300)));
        let sigma = random.uniform(0.02, 0.15);
        let fit = smooth(&x, &random.noisy(&x, sigma, |x| truth.eval(x)))?;
        let [a, b] = [0; 2].map(|_| random.uniform(0.0, 1.0));
        tally.near("integral", fit.estimate(&Functional::integral(a..=b))?, truth.integral(a, b));
        let rise = Functional::value(b) - Functional::value(a);
        tally.near("difference", fit.estimate(&rise)?, truth.eval(b) - truth.eval(a));
        for (q, point, whole) in [(0, "band", "whole band"), (1, "slope", "whole slope")] {
            let holds = |x: f64, z: f64| {
                let (low, high) = fit.derivative_band(x, q, z);
                (low..=high).contains(&truth.eval_derivative(x, q))
            };
            [a, b].into_iter().for_each(|x| tally.add(point, holds(x, 1.96)));
            let z = fit.simultaneous_factor_over(0.0..=1.0, q, 0.95)?;
            tally.add(whole, linspace(0.0, 1.0, 150).into_iter().all(|x| holds(x, z)));
        }
        if let Ok(position) = fit.maximum_position(0.0..=1.0) {
            tally.near("peak", position, truth.maximum().x);
        }
    }
    tally.assert_honest();
    Ok(())
}

#[test]
fn calibrations_are_covered_on_slopes_and_plateaus() -> Outcome {
    let mut tally = Tally::default();
    for seed in 0..fits() {
        let mut random = Random::new(seed);
        let [middle, width, sigma] =
            [(0.3, 0.6), (0.04, 0.2), (0.02, 0.1)].map(|(a, b)| random.uniform(a, b));
        let truth = |x: f64| 1.0 / (1.0 + ((middle - x) / width).exp());
        let x = linspace(0.0, 1.0, 40 + random.below(200));
        let y = random.noisy(&x, sigma, truth);
        let fit = Smoother::<f64, 4>::new().shape(Shape::Increasing).fit(&Samples::new(&x, &y)?)?;
        for _ in 0..3 {
            let (at, nowhere) = (random.uniform(0.0, 1.0), (f64::NAN, f64::NAN));
            tally.within("monotone band", fit.band(at, 1.96), truth(at));
            tally.within("inverse", fit.inverse_interval(truth(at), 1.96).unwrap_or(nowhere), at);
            let reading = truth(at) + sigma * random.normal();
            tally.within(
                "reading",
                fit.inverse_prediction_interval(reading, 1.0, 1.96).unwrap_or(nowhere),
                at,
            );
        }
    }
    tally.assert_honest();
    Ok(())
}

#[test]
fn a_band_keeps_its_width_where_a_bound_binds() -> Outcome {
    let (truth, x) = (|x: f64| 0.01 + (-0.5 * (x - 5.0).powi(2)).exp(), linspace(0.0, 10.0, 60));
    let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=10.0, 20)?)
        .penalty(Penalty::Derivative(2), Lambda::Reml)
        .shape(Shape::AtLeast(0.0));
    let mut tally = Tally::default();
    for seed in 0..fits() {
        let fit = solver.fit(&Samples::new(&x, &Random::new(seed).noisy(&x, 0.1, truth))?)?;
        tally.within("at the end", fit.band(0.0, 1.96), truth(0.0));
        x.iter().for_each(|&x| tally.within("all along", fit.band(x, 1.96), truth(x)));
    }
    tally.assert_honest();
    Ok(())
}

#[test]
fn shapes_hold_with_outliers_quantiles_and_counts() -> Outcome {
    let (x, mut random) = (linspace(0.0, 1.0, 200), Random::new(1));
    let truth = |x: f64| 4.0 * (x - 0.5).max(0.0).powi(2);
    let mut y = random.noisy(&x, 0.05, truth);
    let smoother = Smoother::<f64, 4>::new().shape(Shape::Increasing).shape(Shape::Convex);
    let has_shapes = |fit: &Fit<f64, 4>| {
        let bends = fit.spline().eval_derivative_many(&x, 2);
        fit.spline().coefficients().is_sorted() && bends.iter().all(|&bend| bend > -EPS.sqrt())
    };
    let quantiles = smoother.fit_quantiles(&Samples::new(&x, &y)?, &[0.1, 0.9])?;
    let below = |fit: &Fit<f64, 4>| {
        x.iter().zip(&y).filter(|&(&x, &y)| y < fit.eval(x)).count() as f64 / 200.0
    };
    assert!(quantiles.iter().all(has_shapes));
    all_close(&[below(&quantiles[0]), below(&quantiles[1])], &[0.1, 0.9], 0.04);

    y[70] = -5.0;
    let fit = smoother.robust().shape(Shape::AtLeast(0.0)).fit(&Samples::new(&x, &y)?)?;
    assert!(has_shapes(&fit) && fit.eval(-3.0) >= 0.0 && fit.weights().unwrap()[70] == 0.0);
    assert!(x.iter().all(|&x| (fit.eval(x) - truth(x)).abs() < 0.06));

    // Counts that fall have no rise to follow, so the best rising rate is their mean.
    let counts = map(&x, |x| random.0.sample(rand_distr::Poisson::new(30.0 - 20.0 * x).unwrap()));
    let rate = |shape| Smoother::<f64, 4>::new().shape(shape).fit_counts(&x, &counts, None);
    close(rate(Shape::Increasing)?.rate(0.5), counts.iter().sum::<f64>() / 200.0, 0.2);
    close(rate(Shape::Between(0.0, 25.0))?.rate(0.0), 25.0, 0.5);
    Ok(())
}

#[test]
fn an_area_allows_for_the_noise_that_a_bound_clips() -> Outcome {
    let (x, area) = (linspace(0.0, 100.0, 600), Functional::integral(0.0..=100.0));
    let peaks = |x: f64| {
        [20.0, 35.0, 50.0, 65.0, 80.0]
            .map(|at| (-0.5 * (x - at) * (x - at)).exp())
            .iter()
            .sum::<f64>()
    };
    for seed in 0..10 {
        let mut random = Random::new(seed);
        let y = map(&x, |x| peaks(x) + 0.1 * random.normal());
        let fit =
            Smoother::<f64, 4>::new().shape(Shape::AtLeast(0.0)).fit(&Samples::new(&x, &y)?)?;
        let (found, error) = fit.estimate(&area)?;
        let miss = (found - 5.0 * std::f64::consts::TAU.sqrt()).abs();
        assert!(miss < 1.96 * error && error < 2.5 * miss, "{found} ± {error}");
        let stored: Fit<f64, 4> =
            serde_json::from_str(&serde_json::to_string(&fit).unwrap()).unwrap();
        assert_eq!(stored.estimate(&area)?, (found, error));
    }
    Ok(())
}

#[test]
fn an_inverse_interval_crosses_midnight() -> Outcome {
    let (x, mut random) = (linspace(0.0, 23.9, 200), Random::new(0));
    let y = map(&x, |x| (x * std::f64::consts::TAU / 24.0).cos() + 0.1 * random.normal());
    let fit = Smoother::<f64, 4>::new().periodic(0.0..=24.0).fit(&Samples::new(&x, &y)?)?;
    let (low, high) = fit.inverse_interval(0.99, 1.96)?;
    assert!((22.0..23.46).contains(&low) && (24.54..26.0).contains(&high), "{low}, {high}");
    Ok(())
}
