//! Additive fits, proportions and densities, beside R on the data of `make_models.R`.

use bspline_tests::*;
use nalgebra_bspline::{nalgebra::DMatrix, *};
use std::f64::consts::TAU;

/// The generator of that script.
struct Lehmer(u64);

impl Lehmer {
    fn new(seed: usize) -> Self {
        let mut generator = Self(seed as u64);
        generator.uniform(5);
        generator
    }

    fn uniform(&mut self, n: usize) -> Vec<f64> {
        let next = |_| {
            self.0 = 48271 * self.0 % 2147483647;
            self.0 as f64 / 2147483647.0
        };
        (0..n).map(next).collect()
    }

    fn normal(&mut self, n: usize) -> Vec<f64> {
        self.uniform(2 * n)
            .chunks(2)
            .map(|u| (-2.0 * u[0].ln()).sqrt() * (TAU * u[1]).cos())
            .collect()
    }
}

/// Our error on each data set, and the share of its points that our band covers.
#[derive(Default)]
struct Scores(Vec<(f64, f64)>);

impl Scores {
    /// Each point has an estimate, a band and the truth. A band counts where the truth is above `least`.
    fn add(&mut self, points: impl Iterator<Item = (f64, (f64, f64), f64)>, least: f64) {
        let points: Vec<_> = points.collect();
        let squares: f64 = points.iter().map(|(value, _, truth)| (value - truth).powi(2)).sum();
        let counted = || points.iter().filter(|point| point.2 > least);
        let covered =
            counted().filter(|(_, (low, high), truth)| low <= truth && truth <= high).count();
        self.0.push((
            (squares / points.len() as f64).sqrt(),
            covered as f64 / counted().count() as f64,
        ));
    }

    /// The logarithm of our error over R's on the sets from `first` on, with its standard error. It
    /// asserts that the bands cover.
    fn log_ratio(&self, name: &str, first: usize) -> (f64, f64) {
        let (ours, theirs) = (&self.0[first..], &numbers(&reference("models")[name])[first..]);
        let logs: Vec<f64> =
            ours.iter().zip(theirs).map(|(ours, theirs)| (ours.0 / theirs).ln()).collect();
        let sets = logs.len() as f64;
        let mean = logs.iter().sum::<f64>() / sets;
        let error =
            (logs.iter().map(|log| (log - mean).powi(2)).sum::<f64>() / (sets - 1.0) / sets).sqrt();
        let coverage: f64 = ours.iter().map(|set| set.1 / sets).sum();
        println!(
            "{name} from {first}: {:.3} ± {error:.3} of R's error; coverage {coverage:.3}",
            mean.exp()
        );
        assert!((0.92..=0.98).contains(&coverage), "{name}: {coverage}");
        (mean, error)
    }
}

/// The sets of the first five functions of a kind, which set its constants.
const TUNED: usize = 40;

#[test]
fn proportions_at_a_fixed_lambda_agree_with_mgcv() -> Outcome {
    let data = reference("models");
    let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 6)?)
        .penalty(Penalty::Difference(2), Lambda::Fixed(0.7));
    let fit = solver.fit_proportions(
        &linspace(0.0, 1.0, 30),
        &numbers(&data["successes"]),
        &[20.0; 30],
    )?;
    // The iteration ends within √ε.
    all_close(
        fit.log_odds().spline().coefficients(),
        &numbers(&data["coefficients"]),
        10.0 * EPS.sqrt(),
    );
    all_close(
        fit.log_odds().dense_covariance()?.diagonal().map(f64::sqrt).as_slice(),
        &numbers(&data["errors"]),
        10.0 * EPS.sqrt(),
    );
    Ok(())
}

#[test]
fn proportions_err_as_little_as_mgcv() -> Outcome {
    let odds: [fn(f64) -> f64; 10] = [
        |x| 6.0 * x - 3.0,
        |x| 2.0 * (7.0 * x).sin(),
        |x| 4.0 * (-60.0 * (x - 0.4).powi(2)).exp() - 2.0,
        |x| 3.0 * (12.0 * (x - 0.6)).tanh(),
        |x| -2.5 - 8.0 * (x - 0.5).powi(2) + x,
        |x| 1.5 * (x + 0.02).ln() + 2.0,
        |x| 4.0 * x.powi(3) - 2.5,
        |x| 2.0 - 7.0 * (x - 0.45).abs(),
        |x| 2.0 * x * (11.0 * x).cos(),
        |x| 5.0 * (-8.0 * x).exp() + 3.0 * x - 3.0,
    ];
    let mut scores = Scores::default();
    for (f, r) in (1..=10).flat_map(|f| (1..=8).map(move |r| (f, r))) {
        let (mut random, (trials, m)) = (
            Lehmer::new(100 * f + r),
            if r % 2 == 0 { (1, 100 * r + 100) } else { (15, 10 * r + 10) },
        );
        let (x, p) = (linspace(0.0, 1.0, m), |x: f64| 1.0 / (1.0 + (-odds[f - 1](x)).exp()));
        let successes =
            map(&x, |x| random.uniform(trials).iter().filter(|&&u| u < p(x)).count() as f64);
        let fit = smooth_proportions(&x, &successes, &vec![trials as f64; m])?;
        scores.add(x.iter().map(|&x| (fit.probability(x), fit.band(x, 1.96), p(x))), 0.0);
    }
    for (mean, error) in [0, TUNED].map(|first| scores.log_ratio("proportions", first)) {
        assert!(mean < 2.0 * error);
    }
    Ok(())
}

#[test]
fn separated_outcomes_keep_a_probability_and_a_band() -> Outcome {
    for m in [6, 40, 1000] {
        let (x, trials) = (linspace(0.0, 1.0, m), vec![1.0; m]);
        let successes = map(&x, |x| f64::from(x > 0.5));
        let fit = smooth_proportions(&x, &successes, &trials)?;
        assert!(fit.probability(0.0) < 0.2 && fit.probability(1.0) > 0.8, "{m}");
        assert!(
            [-1e3, 0.0, 1.0, 1e3]
                .iter()
                .all(|&x| fit.probability(x) > 0.0 && fit.probability(x) < 1.0)
        );
        let (low, high) = fit.inverse_interval(0.5, 1.96)?;
        assert!(low < 0.5 && high > 0.5 && high - low > 0.9 / m as f64, "{m}: {low}, {high}");
        assert!(smooth_proportions(&x, &vec![0.0; m], &trials)?.probability(0.5) < 2.0 / m as f64);
        let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
        assert!(
            matches!(
                line.fit_proportions(&x, &successes, &trials),
                Err(Error::Incompatible { .. })
            ),
            "{m}"
        );
    }
    assert!(matches!(
        smooth_proportions(&[0.0, 1.0], &[1.0, 3.0], &[2.0, 2.0]),
        Err(Error::InvalidEntry { index: 1, .. })
    ));
    Ok(())
}

#[test]
fn additive_fits_err_less_than_mgcv() -> Outcome {
    let trends: [fn(f64) -> f64; 4] =
        [|x| 0.3 * x, |x| (x / 1.5).sin(), |x| 2.0 * (x - 6.0).tanh(), |x| (x / 5.0).exp()];
    let seasons: [fn(f64) -> f64; 3] =
        [f64::sin, |a| (2.0 * a.cos()).exp() / 3.0, |a| 0.3 * a.sin() + 0.2 * (3.0 * a).cos()];
    let (mut scores, mut effects) = (Scores::default(), 0.0);
    for (f, r) in (1..=4).flat_map(|f| (1..=8).map(move |r| (f, r))) {
        let (mut random, m) = (Lehmer::new(1000 + 100 * f + r), 60 * r + 60);
        let x = map(&random.uniform(m), |u| 10.0 * u);
        let z =
            DMatrix::from_iterator(m, 1, random.normal(m).iter().zip(&x).map(|(e, x)| e + x / 5.0));
        let truth = |i: usize| trends[f - 1](x[i]) + seasons[r % 3](TAU * x[i]) + 0.5 * z[i];
        let y: Vec<f64> = random
            .normal(m)
            .iter()
            .enumerate()
            .map(|(i, e)| truth(i) + 0.1 * (1 + r % 4) as f64 * e)
            .collect();
        let fit =
            Additive::<f64, 4>::new().season(1.0).covariates(&z).fit(&Samples::new(&x, &y)?)?;
        let point = |i: usize| {
            let (value, error) = fit.predict(x[i], &[z[i]]).unwrap();
            (value, (value - 1.96 * error, value + 1.96 * error), truth(i))
        };
        scores.add((0..m).map(point), f64::MIN);
        effects += ((fit.effect(0).0 - 0.5) / fit.effect(0).1).powi(2);
        close(fit.season(0).spline().integral(0.0, 1.0), 0.0, EPS.sqrt());
    }
    assert!(scores.log_ratio("additive", 0).0 <= 0.0);
    // The 0.1% and 99.9% points of χ² for 32 degrees of freedom.
    assert!((12.8..62.5).contains(&effects), "{effects}");
    Ok(())
}

#[test]
fn an_additive_fit_takes_outliers_drift_and_two_seasons() -> Outcome {
    let (day, mut random, mut drift) = (linspace(0.0, 1094.0, 1095), Random::new(1), 0.0);
    let batch = DMatrix::from_fn(1095, 1, |i, _| f64::from(i / 10 % 7 == 3));
    let (weekly, yearly) =
        (|day: f64| f64::from(day % 7.0 > 4.5) - 2.0 / 7.0, |day: f64| (TAU * day / 365.0).cos());
    let read = |(i, &day): (usize, &f64)| {
        drift = 0.7 * drift + 0.1 * random.normal();
        day / 500.0 + weekly(day) + yearly(day) + 3.0 * batch[i] + drift
    };
    let mut y: Vec<f64> = day.iter().enumerate().map(read).collect();
    (y[100], y[700]) = (-9999.0, 6.0);
    let model = Additive::<f64, 4>::new()
        .season(7.0)
        .season(365.0)
        .covariates(&batch)
        .robust()
        .correlated_noise();
    let fit = model.shape(Shape::Increasing).fit(&Samples::new(&day, &y)?)?;
    let dropped: Vec<usize> = (0..1095).filter(|&i| fit.weights().unwrap()[i] == 0.0).collect();
    // A slow drift can carry a clean point past four deviations.
    assert!(dropped.contains(&100) && dropped.contains(&700) && dropped.len() <= 4, "{dropped:?}");
    close(fit.correlation().unwrap(), 0.7, 3.0 * (0.51_f64 / 1095.0).sqrt());
    assert!(
        (fit.effect(0).0 - 3.0).abs() < 3.0 * fit.effect(0).1
            && fit.trend().spline().coefficients().is_sorted()
    );
    let (rise, error) =
        fit.season(0).estimate(&(Functional::value(6.0) - Functional::value(2.0)))?;
    assert!((rise - 1.0).abs() < 3.0 * error && error < 0.03, "{rise} ± {error}");
    assert!((fit.season(1).eval(0.0) - 1.0).abs() < 3.0 * fit.season(1).standard_error(0.0));
    Ok(())
}

#[test]
fn collinear_covariates_are_named() -> Outcome {
    let (x, mut random) = (linspace(0.0, 5.0, 60), Random::new(2));
    let (y, a, b) = (
        random.noisy(&x, 0.1, f64::sin),
        map(&x, |_| random.normal()),
        map(&x, |_| random.normal()),
    );
    let fit = |last: &dyn Fn(usize) -> f64| {
        let z = DMatrix::from_fn(60, 3, |i, k| [a[i], b[i], last(i)][k]);
        Additive::<f64, 4>::new().covariates(&z).fit(&Samples::new(&x, &y)?)
    };
    assert_eq!(
        fit(&|i| -2.0 * b[i]).err(),
        Some(Error::Collinear { column: 2, others: "column 1".into() })
    );
    assert!(
        matches!(fit(&|i| 1.0 + x[i] + a[i]), Err(Error::Collinear { column: 2, others }) if others.starts_with("column 0 and the trend"))
    );
    assert!(fit(&|i| x[i] * x[i])?.effect(2).1.is_finite());
    Ok(())
}

#[test]
fn densities_err_less_than_sheather_and_jones() -> Outcome {
    let mixtures: [&[[f64; 3]]; 10] = [
        &[[1.0, 0.0, 1.0]],
        &[[0.5, -1.5, 0.5], [0.5, 1.5, 0.5]],
        &[[2.0 / 3.0, 0.0, 1.0], [1.0 / 3.0, 0.0, 0.1]],
        &[[0.75, 0.0, 1.0], [0.25, 1.5, 1.0 / 3.0]],
        &[[1.0, 0.0, 0.7]],
        &[[0.5, -1.0, 2.0 / 3.0], [0.5, 1.0, 2.0 / 3.0]],
        &[[0.1, 0.0, 1.0], [0.9, 0.0, 0.3]],
        &[[0.6, -1.0, 0.4], [0.4, 1.0, 1.2]],
        &[[0.9, 0.0, 0.8], [0.1, 4.0, 0.3]],
        &[[0.5, 0.0, 0.3], [0.5, 0.8, 0.4]],
    ];
    let mut scores = Scores::default();
    for (f, r) in (1..=10).flat_map(|f| (1..=8).map(move |r| (f, r))) {
        let (mut random, parts, n) =
            (Lehmer::new(2000 + 100 * f + r), mixtures[f - 1], 25 * r * r + 25);
        let chosen = map(&random.uniform(n), |u| parts[usize::from(u > parts[0][0])]);
        let sample: Vec<f64> =
            chosen.iter().zip(random.normal(n)).map(|(part, e)| part[1] + part[2] * e).collect();
        let mixture = |x: f64| {
            parts
                .iter()
                .map(|[w, mean, s]| w * (-0.5 * ((x - mean) / s).powi(2)).exp() / s / TAU.sqrt())
                .sum::<f64>()
        };
        let truth = |x: f64| {
            if f % 5 > 0 {
                mixture(x)
            } else if x > 0.0 {
                mixture(x.ln()) / x
            } else {
                0.0
            }
        };
        let fit = smooth_density(&map(&sample, |x| if f % 5 > 0 { x } else { x.exp() }))?;
        scores.add(
            linspace(-3.99, 5.99, 500)
                .into_iter()
                .map(|x| (fit.pdf(x), fit.band(x, 1.96), truth(x))),
            0.01,
        );
    }
    assert!([0, TUNED].iter().all(|&first| scores.log_ratio("densities", first).0 <= 0.0));
    Ok(())
}

#[test]
fn a_density_is_not_misled_by_rounding_copies_or_a_far_value() -> Outcome {
    let sample = Lehmer::new(7).normal(2000);
    let (at, normal) = (linspace(-3.0, 3.0, 121), |x: f64| (-0.5 * x * x).exp() / TAU.sqrt());
    let rounded = |step: f64| map(&sample, |x| (x / step).round() * step);
    let variants = [
        sample.clone(),
        rounded(0.1),
        rounded(0.5),
        [&rounded(0.5)[..], &[0.123]].concat(),
        [&sample[..], &[1e9]].concat(),
        sample.repeat(3),
    ];
    for (i, sample) in variants.iter().enumerate() {
        let fit = smooth_density(sample)?;
        // A histogram of 2,000 values with bins of 0.5 has a standard error of 0.02 at its peak.
        assert!(at.iter().all(|&x| (fit.pdf(x) - normal(x)).abs() < 0.03), "{i}");
        let area: f64 = linspace(-2.9995, 0.9995, 4000).iter().map(|&x| fit.pdf(x) * 1e-3).sum();
        close(fit.cdf(1.0) - fit.cdf(-3.0), area, 1e-6);
        close(fit.quantile(fit.cdf(0.7)), 0.7, 1e4 * EPS);
    }
    // Weights of eˣ tilt the normal law to a mean of 1.
    let tilted =
        DensitySmoother::<f64, 4>::new().with_weights(&map(&sample, f64::exp)).fit(&sample)?;
    close(tilted.quantile(0.5), 1.0, 0.12);
    let half = DensitySmoother::<f64, 4>::new()
        .support(0.0..=f64::INFINITY)
        .shape(Shape::Decreasing)
        .fit(&map(&sample, f64::abs))?;
    assert!(
        half.eval_many(&linspace(0.0, 5.0, 99)).is_sorted_by(|a, b| a * (1.0 + 8.0 * EPS) >= *b)
            && half.cdf(0.0) == 0.0
    );
    close(half.pdf(0.0), 2.0 * normal(0.0), 0.08);
    Ok(())
}

#[test]
fn a_season_keeps_its_high_harmonics() -> Outcome {
    let (x, mut random) = (linspace(0.0, 1343.0, 1344), Random::new(1));
    let office = |x: f64| 3.0 * f64::from((8.0..18.0).contains(&(x % 24.0)) && x % 168.0 < 120.0);
    let (day, week) =
        (Additive::<f64, 4>::new().season(24.0), Additive::<f64, 4>::new().season(168.0));
    let cases: [(_, &dyn Fn(f64) -> f64, f64); 3] = [
        (week.clone(), &|x| (TAU * x / 12.0).sin(), 0.1),
        (week, &|x| (TAU * x / 6.0).sin(), 0.1),
        // No smooth season has these steps. The error of mgcv's is 0.37.
        (day.season(168.0), &office, 0.37),
    ];
    for (model, truth, allowed) in cases {
        let y = map(&x, |x| truth(x) + 0.2 * random.normal());
        let fit = model.fit(&Samples::new(&x, &y)?)?;
        let next_week = (1344..1512)
            .map(|hour| Ok((fit.predict(hour.into(), &[])?.0 - truth(hour.into())).powi(2)));
        let error = (next_week.sum::<Result<f64, Error>>()? / 168.0).sqrt();
        assert!(error < allowed, "{error}");
    }
    Ok(())
}

#[test]
fn a_peak_in_every_december_is_no_outlier() -> Outcome {
    for (seed, height) in [(1, 5.0), (2, 5.0), (3, 2.0), (4, 2.0)] {
        let (x, mut random) = (linspace(0.0, 119.0, 120), Random::new(seed));
        let truth = |x: f64| (x / 30.0).sin() + height * f64::from(x % 12.0 == 11.0);
        let mut y = map(&x, |x| truth(x) + 0.2 * random.normal());
        y[40] += 9.0;
        let fit = Additive::<f64, 4>::new().season(12.0).robust().fit(&Samples::new(&x, &y)?)?;
        for x in [40.0, 59.0] {
            let (value, error) = fit.predict(x, &[])?;
            assert!(
                (value - truth(x)).abs() < 4.0 * error && error < 0.15,
                "{seed}: {value} ± {error}"
            );
        }
    }
    Ok(())
}

#[test]
fn the_curve_of_a_small_table_is_not_taken_for_scatter() -> Outcome {
    let tables: [(&[f64], &[f64]); 4] = [
        (&[0.0, 1.0, 10.0, 100.0, 1000.0], &[2.0, 10.0, 50.0, 90.0, 98.0]),
        (&[0.0, 0.01, 0.1, 1.0, 10.0, 100.0, 1000.0], &[2.0, 5.0, 20.0, 50.0, 80.0, 95.0, 99.0]),
        (&[0.0, 5.0, 10.0, 20.0, 40.0], &[5.0, 40.0, 70.0, 80.0, 82.0]),
        (&[0.0, 1.0, 2.0, 3.0, 4.0], &[70.0, 27.0, 11.0, 24.0, 75.0]),
    ];
    for (doses, successes) in tables {
        let fit = smooth_proportions(doses, successes, &vec![100.0; doses.len()])?;
        // Two binomial standard deviations are at most 0.1.
        let fitted = fit.eval_many(doses);
        assert!(
            fitted.iter().zip(successes).all(|(p, s)| (p - s / 100.0).abs() < 0.1),
            "{fitted:?}"
        );
    }
    Ok(())
}

#[test]
fn dry_days_and_dust_do_not_move_a_distribution() -> Outcome {
    let mut random = Random::new(1);
    for (dry, n) in [(0.1, 3650), (0.1, 30000), (0.3, 365), (0.6, 3650), (0.6, 30000)] {
        let day =
            |_| -5.0 * random.uniform(0.0, 1.0).ln() * f64::from(random.uniform(0.0, 1.0) > dry);
        let rain: Vec<f64> = (0..n).map(day).collect();
        let fit = DensitySmoother::<f64, 4>::new().support(0.0..=f64::INFINITY).fit(&rain)?;
        for x in [0.1, 1.0, 10.0] {
            let share = rain.iter().filter(|&&rain| rain < x).count() as f64 / f64::from(n);
            assert!(
                (fit.cdf(x) - share).abs() < 0.01 + 1.0 / f64::from(n).sqrt(),
                "{dry}, {n}: {} {share}",
                fit.cdf(x)
            );
        }
    }
    for n in [300, 30000] {
        let duration = |_| {
            let start = random.uniform(0.0, 1e4).round() / 10.0;
            (start + (50.0 + 10.0 * random.normal()).round() / 10.0) - start
        };
        let fit = smooth_density(&(0..n).map(duration).collect::<Vec<f64>>())?;
        assert!((fit.pdf(5.0) - 1.0 / TAU.sqrt()).abs() < 3.0 * fit.standard_error(5.0), "{n}");
    }
    Ok(())
}

#[test]
fn the_interval_of_a_step_covers() -> Outcome {
    let (x, z) = (linspace(0.0, 119.0, 120), DMatrix::from_fn(120, 1, |i, _| f64::from(i > 70)));
    let mut covered = 0;
    for seed in 0..200 {
        let mut random = Random::new(seed);
        let y = map(&x, |x| {
            (x / 30.0).sin() + (TAU * x / 12.0).sin() + f64::from(x > 70.5) + 0.3 * random.normal()
        });
        let (step, error) = Additive::<f64, 4>::new()
            .season(12.0)
            .covariates(&z)
            .fit(&Samples::new(&x, &y)?)?
            .effect(0);
        covered += usize::from((step - 1.0).abs() < 1.96 * error);
    }
    assert!((184..=196).contains(&covered), "{covered}");
    Ok(())
}

#[test]
fn rounded_readings_give_one_additive_fit_at_any_level() -> Outcome {
    let x = linspace(0.0, 1.0, 400);
    for seed in 0..6 {
        let y = Random::new(seed).noisy(&x, 0.05, |x| ((3.0 + seed as f64) * x).sin());
        let fit = |level: f64| {
            let rounded = map(&y, |y| (4.0 * y).round() / 4.0 + level);
            Additive::<f64, 4>::new().season(0.09).fit(&Samples::new(&x, &rounded)?)
        };
        let (low, high) = (fit(0.0)?, fit(100.0)?);
        for &x in &x {
            close(high.trend().eval(x) - 100.0, low.trend().eval(x), 100.0 * EPS.sqrt());
        }
    }
    Ok(())
}
