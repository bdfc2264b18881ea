//! Outliers, correlated and varying noise, quantiles and counts.

use crate::{automatic::drift, smoothing::rms_error};
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};
use rand::Rng;
use std::f64::consts::TAU;

type Cubic = Smoother<f64, 4>;

fn wave(x: f64) -> f64 {
    (TAU * x).sin() + (-((x - 0.6) / 0.08).powi(2)).exp()
}

/// The share of the sites at which the 95% band holds the truth.
fn coverage(fit: &Fit<f64, 4>, x: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    x.iter().filter(|&&x| (fit.eval(x) - f(x)).abs() <= 1.96 * fit.standard_error(x)).count() as f64
        / x.len() as f64
}

fn rejected<V: Value<f64>>(fit: &Fit<f64, 4, V>) -> Vec<usize> {
    fit.weights().unwrap().iter().enumerate().filter(|row| *row.1 == 0.0).map(|row| row.0).collect()
}

#[test]
fn counts_and_quantiles_agree_with_r() -> Outcome {
    let data = reference("noise");
    let list = |name: &str| numbers(&data[name]);
    let (x, plain) = (list("x"), LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 12)?));
    let penalised = plain.clone().penalty(Penalty::Difference(2), Lambda::Fixed(list("lambda")[0]));
    let rate = penalised.fit_counts(&x, &list("counts"), Some(&list("exposures")))?;
    // Scoring stops when its next step is below about √ε; the weights lag one step behind.
    all_close(rate.log_rate().spline().coefficients(), &list("poisson"), EPS.sqrt());
    all_close(&rate.log_rate().standard_errors(&x), &list("poisson_errors"), 10.0 * EPS.sqrt());
    all_close(&[rate.log_rate().effective_dof()], &list("poisson_dof"), 10.0 * EPS.sqrt());

    // The gap closes to √ε/10 at each point, and the nearest free residual is 1e-3 from its kink.
    let (y, weights) = (list("y"), list("weights"));
    let upper = plain.clone().quantile(0.8).fit(&Samples::new(&x, &y)?.with_weights(&weights)?)?;
    all_close(upper.spline().coefficients(), &list("quantile"), 100.0 * EPS.sqrt());
    // This minimum is not unique, so compare its value.
    let rising = list("rising");
    let data = Samples::new(&x, &rising)?;
    let lower = plain.quantile(0.3).shape(Shape::Increasing).fit(&data)?;
    let loss: f64 = lower.residuals(&data).iter().map(|r| r * (0.3 - f64::from(*r < 0.0))).sum();
    all_close(&[loss], &list("monotone_loss"), 10.0 * EPS.sqrt());
    assert!(lower.spline().coefficients().is_sorted());
    Ok(())
}

/// Generalised least squares by dense algebra, with the correlation of each two points.
fn dense_fit(
    basis: &SplineBasis<f64, 4>,
    penalty: &DMatrix<f64>,
    (x, y): (&[f64], &[f64]),
    covariance: &dyn Fn(usize, usize) -> f64,
) -> DVector<f64> {
    let design = DMatrix::from(&basis.design_matrix(x, 0).unwrap());
    let weighted = DMatrix::from_fn(x.len(), x.len(), covariance)
        .cholesky()
        .unwrap()
        .solve(&design)
        .transpose();
    (&weighted * design + penalty).lu().solve(&(weighted * DVector::from_row_slice(y))).unwrap()
}

#[test]
fn correlated_noise_is_generalised_least_squares_as_in_bam() -> Outcome {
    // The dense solution is R's model.
    let data = reference("noise");
    let [x, y, expected] = ["x", "drifting", "serial"].map(|name| numbers(&data[name]));
    let d = DMatrix::from_fn(13, 15, |i, j| {
        [1.0, -2.0, 1.0].get(j.wrapping_sub(i)).copied().unwrap_or(0.0)
    });
    let penalty = d.transpose() * d * numbers(&data["lambda"])[0];
    let dense = dense_fit(&SplineBasis::uniform(0.0..=1.0, 12)?, &penalty, (&x, &y), &|i, j| {
        0.6_f64.powi(i.abs_diff(j) as i32)
    });
    all_close(dense.as_slice(), &expected, EPS.sqrt());

    // And ours is the dense solution: with weights, on uneven x, and over several periods.
    let random = &mut Random::new(1);
    for (period, m) in [(None, 400), (Some(0.3), 150)] {
        let (x, w) = (random.breakpoints(m), random.list(m + 1, 0.5, 2.0));
        let y = random.noisy(&x, 0.1, |x| (TAU * x / 0.3).sin());
        let smoother = period
            .into_iter()
            .fold(Cubic::new().correlation(0.6), |s, period| s.periodic(0.0..=period));
        let fit = smoother.fit(&Samples::new(&x, &y)?.with_weights(&w)?)?;
        // The penalty's matrix is what it adds to the precision of a fit to the same sites.
        let (basis, ones) = (fit.spline().basis(), vec![1.0; x.len()]);
        let white = LeastSquares::new(basis.clone())
            .penalty(fit.penalty().unwrap().clone(), Lambda::Fixed(fit.lambda().unwrap()));
        let white = white.fit(&Samples::new(&x, &y)?.with_sigmas(&ones)?)?;
        let design = DMatrix::from(&basis.design_matrix(&x, 0)?);
        let penalty =
            white.dense_covariance()?.try_inverse().unwrap() - design.transpose() * design;
        let mut gaps: Vec<f64> = x.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_by(f64::total_cmp);
        let spacing = gaps[m / 2 - 1].midpoint(gaps[m / 2]);
        let covariance =
            |i: usize, j: usize| 0.6_f64.powf((x[i] - x[j]).abs() / spacing) / (w[i] * w[j]).sqrt();
        all_close(
            fit.spline().coefficients(),
            dense_fit(basis, &penalty, (&x, &y), &covariance).as_slice(),
            EPS.powf(0.6) * white.condition_estimate(),
        );
        assert_eq!(fit.correlation(), Some(0.6));
    }
    Ok(())
}

#[test]
fn the_correlation_is_estimated_and_the_band_covers() -> Outcome {
    let (x, random) = (linspace(0.0, 1.0, 1000), &mut Random::new(2));
    for rho in [0.0, 0.6, 0.9] {
        let (mut estimate, mut covered) = (0.0, 0.0);
        for _ in 0..20 {
            let y: Vec<f64> =
                x.iter().zip(drift(random, 1000, rho)).map(|(&x, e)| wave(x) + 0.2 * e).collect();
            let fit = Cubic::new().correlated_noise().fit(&Samples::new(&x, &y)?)?;
            (estimate, covered) = (
                estimate + fit.correlation().unwrap() / 20.0,
                covered + coverage(&fit, &x, wave) / 20.0,
            );
        }
        close(estimate, rho, 0.04);
        // About 200 independent trials have a standard error of 0.015.
        assert!((0.89..0.995).contains(&covered), "{covered} at {rho}");
    }
    Ok(())
}

/// A logger's clock is coarser than its readings, or stamps them as they arrive in bursts.
#[test]
fn readings_with_one_time_stamp_share_their_drift() -> Outcome {
    let (plain, random) = (Cubic::new().correlated_noise(), &mut Random::new(3));
    let mut overall = 0.0;
    for (smoother, jitter) in
        [(plain.clone(), 0.0), (plain.clone().robust(), 3e-3), (plain.periodic(0.0..=0.5), 0.0)]
    {
        for readings in [1.3, 2.5] {
            let stamp = |i: f64| (i / readings).floor() * readings * (1.0 - jitter) + i * jitter;
            let x: Vec<f64> = (0..600).map(|i| stamp(f64::from(i)) / 600.0).collect();
            let (f, mut covered, mut noise) = (|x: f64| (2.0 * TAU * x).sin(), 0.0, 0.0);
            for _ in 0..8 {
                let y: Vec<f64> =
                    x.iter().zip(drift(random, 600, 0.9)).map(|(&x, e)| f(x) + 0.2 * e).collect();
                let fit = smoother.fit(&Samples::new(&x, &y)?)?;
                covered += coverage(&fit, &x, f) / 8.0;
                noise += fit.noise_level() / 8.0;
            }
            // A curve that follows the drift covers a third. About 50 independent trials have a
            // standard error of 0.03, and 250 independent readings one of 5% in σ.
            assert!(covered > 0.95 - 4.0 * 0.03, "{covered} for {readings} by {smoother:?}");
            overall += covered / 6.0;
            close(noise, 0.2, 0.2 * 4.0 * 0.05);
        }
    }
    assert!(overall < 0.995, "the bands are too wide: {overall}");
    Ok(())
}

#[test]
fn independent_replicates_lose_nothing_by_being_pooled() -> Outcome {
    let (x, random): (Vec<f64>, _) =
        ((0..600).map(|i| f64::from(i / 10) / 60.0).collect(), &mut Random::new(5));
    let (y, sigmas) = (random.noisy(&x, 0.3, wave), [0.3; 600]);
    let counts = map(&y, |y| (20.0 + 15.0 * y).round().max(0.0));
    let data = Samples::new(&x, &y)?;
    let spreads = |smoother: Cubic| -> Result<[f64; 3], Error> {
        let fits = [
            smoother.fit(&data.clone().with_sigmas(&sigmas)?)?,
            smoother.clone().quantile(0.5).fit(&data)?,
            smoother.fit_counts(&x, &counts, None)?.log_rate().clone(),
        ];
        Ok(fits.map(|fit| fit.standard_errors(&x).iter().sum()))
    };
    // The level of the noise now comes from 60 means, to about 10%.
    for (asked, plain) in
        spreads(Cubic::new().correlation(0.01))?.into_iter().zip(spreads(Cubic::new())?)
    {
        close(asked / plain, 1.0, 0.3);
    }
    Ok(())
}

#[test]
fn copies_of_a_drifting_record_change_nothing() -> Outcome {
    let x = linspace(0.0, 1.0, 300);
    let y: Vec<f64> = x
        .iter()
        .zip(drift(&mut Random::new(6), 300, 0.8))
        .map(|(&x, e)| wave(x) + 0.3 * e)
        .collect();
    let plain = Cubic::new().correlated_noise();
    for smoother in [plain.clone(), plain.clone().varying_noise(), plain.quantile(0.5)] {
        let once = smoother.fit(&Samples::new(&x, &y)?)?;
        let thrice = smoother.fit(&Samples::new(&x.repeat(3), &y.repeat(3))?)?;
        all_close(&thrice.eval_many(&x), &once.eval_many(&x), EPS.sqrt());
        all_close(&thrice.standard_errors(&x), &once.standard_errors(&x), EPS.sqrt());
        assert_eq!(thrice.weights().map(<[f64]>::to_vec), once.weights().map(|w| w.repeat(3)));
    }
    Ok(())
}

#[test]
fn short_runs_far_apart_keep_their_signal() -> Outcome {
    let decay = |x: f64| 5.0 * (-(x % 3600.0) / 15.0).exp();
    let x: Vec<f64> = (0..1200).map(|i| f64::from(i / 60 * 3600 + i % 60)).collect();
    for (smoother, rho) in [(Cubic::new(), 0.0), (Cubic::new().correlated_noise(), 0.5)] {
        let noise = drift(&mut Random::new(7), 1200, rho);
        let y: Vec<f64> = x.iter().zip(noise).map(|(&x, e)| decay(x) + 0.1 * e).collect();
        let spline = smoother.fit(&Samples::new(&x, &y)?)?.into_spline();
        assert!(rms_error(&spline, &x, decay) < 0.1, "{smoother:?}");
        assert!(spline.minimum().value > -5.0 && spline.maximum().value < 10.0, "{smoother:?}");
    }
    Ok(())
}

#[test]
fn garbage_at_an_end_is_no_feature() -> Outcome {
    let (x, f) = (linspace(0.0, 1.0, 300), |x: f64| 5.0 + (8.0 * x).sin());
    let starts: [&[f64]; 5] =
        [&[-9999.0, 0.0], &[0.0, -9999.0], &[50.0, 20.0], &[11.0, 7.0], &[9999.0, 85.0, 20.0]];
    for (start, sign) in starts.into_iter().flat_map(|start| [(start, 1.0), (start, -1.0)]) {
        let mut y = Random::new(8).noisy(&x, 0.1, f);
        y[..start.len()].copy_from_slice(start);
        let fit = Cubic::new().robust().fit(&Samples::new(&map(&x, |x| sign * x), &y)?)?;
        assert_eq!(rejected(&fit), Vec::from_iter(0..start.len()), "{start:?}");
        close(fit.eval(0.0), 5.0, 0.2);
    }
    Ok(())
}

#[test]
fn replicated_spikes_make_no_option_swing() -> Outcome {
    let trains = [
        "100001010010011001010",
        "0010010001001000100",
        "1000000001110110011010",
        "01010111000111",
        "0011000101000000100011000010000101100001110001001000011100001",
    ];
    let (plain, random) = (Cubic::new(), &mut Random::new(4));
    for train in trains.repeat(6) {
        let (mut x, mut y) = (Vec::new(), Vec::new());
        for (site, digit) in (0..).zip(train.bytes()) {
            for _ in 0..2 + usize::from(random.normal() > 0.0) {
                x.push(f64::from(site));
                y.push(f64::from(digit - b'0') + 0.01 * random.normal());
            }
        }
        for smoother in
            [plain.clone().robust(), plain.clone().correlated_noise(), plain.clone().quantile(0.7)]
        {
            let spline = smoother.fit(&Samples::new(&x, &y)?)?.into_spline();
            assert!(
                spline.minimum().value > -1.0 && spline.maximum().value < 2.0,
                "{train}: {smoother:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn a_fifth_of_outliers_is_as_good_as_masked() -> Outcome {
    let random = &mut Random::new(3);
    let x = random.list(500, 0.0, 1.0);
    let clean = random.noisy(&x, 0.2, |x| 5.0 + wave(x));
    let within =
        |from: f64, to: f64| (0..500).filter(|&i| (from..to).contains(&x[i])).collect::<Vec<_>>();
    let spikes: Vec<usize> = (0..500).step_by(5).collect();
    #[expect(clippy::type_complexity)]
    let spoilers: [(Vec<usize>, fn(f64, &mut Random) -> f64); 5] = [
        (spikes.clone(), |y, random| y + random.uniform(2.0, 6.0)),
        (spikes, |_, _| 1e30),
        (within(0.1, 0.3), |_, _| 0.0),
        (within(0.8, 0.83), |y, _| y - 3.0),
        (within(0.95, 1.0), |_, _| -9999.0),
    ];
    for (bad, spoil) in spoilers {
        let (mut y, mut mask) = (clean.clone(), vec![1.0; 500]);
        bad.iter().for_each(|&i| (y[i], mask[i]) = (spoil(y[i], random), 0.0));
        let (data, good): (_, Vec<f64>) =
            (Samples::new(&x, &y)?, (0..500).filter(|&i| mask[i] > 0.0).map(|i| x[i]).collect());
        let given = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 30)?)
            .penalty(Penalty::Derivative(2), Lambda::Reml);
        let masked = data.clone().with_weights(&mask)?;
        for (fit, ideal) in [
            (Cubic::new().robust().fit(&data)?, Cubic::new().fit(&masked)?),
            (given.clone().robust().fit(&data)?, given.fit(&masked)?),
        ] {
            assert_eq!(rejected(&fit), bad);
            assert!(rms_error(fit.spline(), &good, |x| ideal.eval(x)) < 0.01);
            close(fit.noise_level(), 0.2, 0.025);
        }
    }
    Ok(())
}

#[test]
fn a_narrow_peak_and_a_step_are_kept() -> Outcome {
    let (x, random) = (linspace(0.0, 1.0, 501), &mut Random::new(4));
    let f = |x: f64| x + 4.0 * (-((x - 0.3) / 0.004).powi(2)).exp() + 2.0 * f64::from(x > 0.601);
    let mut y = random.noisy(&x, 0.1, f);
    let bad: Vec<usize> = (17..501).step_by(50).collect();
    bad.iter().for_each(|&i| y[i] += 4.0);
    let fit = Cubic::new().robust().fit(&Samples::new(&x, &y)?)?;
    assert_eq!(rejected(&fit), bad);
    [0.296, 0.3, 0.6, 0.602].into_iter().for_each(|x| close(fit.eval(x), f(x), 0.4));
    Ok(())
}

#[test]
fn complex_outliers_are_judged_by_their_length_over_a_period() -> Outcome {
    let random = &mut Random::new(5);
    let x = random.list(400, -2.0, 3.0);
    let mut z =
        map(&x, |x| Complex::cis(TAU * x) + Complex::new(random.normal(), random.normal()) * 0.05);
    let bad: Vec<usize> = (3..400).step_by(9).collect();
    bad.iter().for_each(|&i| z[i] += Complex::cis(random.uniform(0.0, TAU)));
    let fit = Cubic::new().robust().periodic(0.0..=1.0).fit(&Samples::new(&x, &z)?)?;
    assert_eq!(rejected(&fit), bad);
    assert!(x.iter().all(|&x| (fit.eval(x) - Complex::cis(TAU * x)).norm() < 0.04));
    Ok(())
}

#[test]
fn varying_noise_is_reported_and_both_bands_cover() -> Outcome {
    let (x, random, sigma) =
        (linspace(0.0, 1.0, 1000), &mut Random::new(6), |x: f64| 0.02 * 30.0_f64.powf(x));
    let (mut mean, mut new) = ([0.0; 2], [0.0; 2]);
    for run in 0..16 {
        let mut y = map(&x, |x| wave(x) + sigma(x) * random.normal());
        // Every second record has glitches too.
        (7..1000).step_by(20).filter(|_| run % 2 == 1).for_each(|i| y[i] += 20.0 * sigma(x[i]));
        let smoother = if run % 2 == 1 { Cubic::new().robust() } else { Cubic::new() };
        let fit = smoother.varying_noise().fit(&Samples::new(&x, &y)?)?;
        [0.1, 0.5, 0.9]
            .into_iter()
            .for_each(|x| close((fit.noise_level_at(x) / sigma(x)).ln(), 0.0, 0.2));
        for (half, x) in x.chunks(500).enumerate() {
            mean[half] += coverage(&fit, x, wave) / 16.0;
            let inside = |&&x: &&f64| {
                (wave(x) + sigma(x) * random.normal() - fit.eval(x)).abs()
                    <= 1.96 * fit.prediction_error(x, 1.0)
            };
            new[half] += x.iter().filter(inside).count() as f64 / 8000.0;
        }
    }
    // About 100 and 8,000 independent trials.
    mean.into_iter().for_each(|covered| assert!((0.89..0.995).contains(&covered), "{covered}"));
    new.into_iter().for_each(|covered| close(covered, 0.95, 0.012));
    Ok(())
}

#[test]
fn quantiles_of_skewed_noise_are_right_and_do_not_cross() -> Outcome {
    let (random, taus) = (&mut Random::new(7), [0.9, 0.1, 0.5, 0.52]);
    let x = random.list(1500, 0.0, 1.0);
    let y = map(&x, |x| wave(x) - (0.1 + 0.3 * x) * random.uniform(0.0, 1.0).ln());
    let fits = Cubic::new().fit_quantiles(&Samples::new(&x, &y)?, &taus)?;
    for (fit, tau) in fits.iter().zip(taus) {
        // The standard error of a quantile of exponential noise, for 15 degrees of freedom.
        let error = 0.27 * (tau / (1.0 - tau) * 15.0 / 1500.0_f64).sqrt();
        assert!(
            rms_error(fit.spline(), &x, |x| wave(x) - (0.1 + 0.3 * x) * (1.0 - tau).ln())
                < 2.0 * error,
            "{tau}"
        );
        close(
            x.iter().zip(&y).filter(|&(&x, &y)| y < fit.eval(x)).count() as f64,
            1500.0 * tau,
            2.0 * fit.effective_dof(),
        );
    }
    for (low, high) in [(1, 2), (2, 3), (3, 0)] {
        assert!(
            fits[low]
                .spline()
                .coefficients()
                .iter()
                .zip(fits[high].spline().coefficients())
                .all(|(a, b)| a <= b)
        );
    }
    Ok(())
}

#[test]
fn a_rate_takes_exposures_and_long_runs_of_zeros() -> Outcome {
    let (x, random) = (linspace(0.0, 1.0, 600), &mut Random::new(8));
    let rate = |x: f64| {
        if (0.4..0.8).contains(&x) { 20.0 * (TAU * (x - 0.4) / 0.8).sin().powi(2) } else { 0.0 }
    };
    let exposures = random.list(600, 0.5, 2.0);
    let counts: Vec<f64> = (0..600)
        .map(|i| {
            rand_distr::Poisson::new(rate(x[i]) * exposures[i])
                .map_or(0.0, |law| random.0.sample(law))
        })
        .collect();
    let fit = Cubic::new().fit_counts(&x, &counts, Some(&exposures))?;
    for at in [0.5, 0.6, 0.7] {
        let (low, high) = fit.band(at, 3.0);
        assert!(low < rate(at) && rate(at) < high && high < 1.6 * low, "{low} {high}");
    }
    for at in [0.0, 0.2, 0.95, 1.0] {
        let (low, high) = fit.band(at, 1.96);
        assert!(low > 0.0 && fit.rate(at) < 0.02 && high < 1.0, "{at} {low} {high}");
    }
    // Half a count in the whole exposure.
    close(smooth_counts(&x, &[0.0; 600])?.rate(0.5), 0.5 / 600.0, 1e-6);

    let mut glitchy: Vec<f64> =
        (0..600).map(|_| random.0.sample(rand_distr::Poisson::new(30.0).unwrap())).collect();
    glitchy[100] = 3000.0;
    let fit = Cubic::new().robust().fit_counts(&x, &glitchy, None)?;
    assert_eq!(rejected(fit.log_rate()), [100]);
    close(fit.rate(x[100]), 30.0, 1.0);
    close(fit.dispersion(), 1.0, 0.2);
    Ok(())
}

#[test]
fn bad_arguments_are_named() -> Outcome {
    let x = linspace(0.0, 1.0, 20);
    let (data, given) =
        (Samples::new(&x, &x)?, LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 2)?));
    for tau in [0.0, 1.0, -0.1, f64::NAN] {
        for error in [Cubic::new().quantile(tau).fit(&data), given.clone().quantile(tau).fit(&data)]
            .map(Result::unwrap_err)
        {
            assert!(
                matches!(error, Error::InvalidArgument { argument: "the quantile τ", .. }),
                "{error}"
            );
        }
    }
    assert!(matches!(
        Cubic::new().fit_quantiles(&data, &[0.5, 2.0]),
        Err(Error::InvalidEntry { index: 1, .. })
    ));
    assert!(matches!(
        Cubic::new().correlation(1.0).fit(&data),
        Err(Error::InvalidArgument { argument: "the correlation", .. })
    ));
    let falling = map(&x, |x| 0.1 - x);
    for error in
        [smooth_counts(&x, &falling), given.fit_counts(&x, &falling, None)].map(Result::unwrap_err)
    {
        assert!(
            matches!(error, Error::InvalidEntry { argument: "counts", index: 2, .. }),
            "{error}"
        );
    }
    let error = Cubic::new().fit_counts(&x, &[1.0; 20], Some(&x)).unwrap_err();
    assert!(
        matches!(error, Error::InvalidEntry { argument: "exposures", index: 0, .. }),
        "{error}"
    );
    let z = map(&x, Complex::cis);
    assert!(matches!(
        Cubic::new().quantile(0.5).fit(&Samples::new(&x, &z)?),
        Err(Error::Incompatible { .. })
    ));
    let columns = given.robust().fit_columns(&x, &DMatrix::repeat(20, 2, 1.0), None);
    assert!(matches!(columns, Err(Error::Incompatible { .. })));
    Ok(())
}
