//! Fits to measurements of functionals, and to bins.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};
use std::f64::consts::TAU;

#[test]
fn mixed_rows_at_a_fixed_lambda_agree_with_dense_algebra() -> Outcome {
    for basis in [
        SplineBasis::<f64, 4>::uniform(0.0..=6.0, 12)?,
        SplineBasis::uniform_periodic(0.0..=6.0, 12)?,
    ] {
        let mut random = Random::new(1);
        let (mut functionals, mut rows) = (Vec::new(), Vec::new());
        for i in 0..60 {
            let [a, b] = [0; 2].map(|_| random.uniform(0.0, 6.0));
            let (functional, row) = match i % 4 {
                0 => (Functional::value(a), basis.dense_row(a, 0)),
                1 => (Functional::derivative(a, 1), basis.dense_row(a, 1)),
                2 => (Functional::integral(a..=b), basis.integrals(a, b)),
                _ => (
                    Functional::value(a) * 3.0 - Functional::value(b),
                    basis.dense_row(a, 0) * 3.0 - basis.dense_row(b, 0),
                ),
            };
            functionals.push(functional);
            rows.push(row);
        }
        let (rows, sigmas) =
            (DMatrix::from_columns(&rows), DVector::from_fn(60, |_, _| random.uniform(0.5, 2.0)));
        let y = rows.row_sum_tr() * 100.0 + DVector::from_fn(60, |_, _| random.normal());
        let weighted = &rows * DMatrix::from_diagonal(&sigmas.map(|s| s.powi(-2)));
        let covariance = (&weighted * rows.transpose() + basis.gram(2)?.to_dense()? * 0.1)
            .try_inverse()
            .unwrap();
        let solver = LeastSquares::new(basis).penalty(Penalty::Derivative(2), Lambda::Fixed(0.1));
        let fit =
            solver.fit_observations(&Observations::new(&functionals, &y)?.with_sigmas(&sigmas)?)?;
        // The normal matrix has a condition near 10³.
        all_close(fit.spline().coefficients(), (&covariance * weighted * y).as_slice(), 1e4 * EPS);
        all_close(fit.dense_covariance()?.as_slice(), covariance.as_slice(), 1e4 * EPS);
    }
    Ok(())
}

#[test]
fn rows_that_leave_the_curve_open_say_what_is_missing() -> Outcome {
    let x = linspace(0.0, 1.0, 30);
    let reason = |functionals: &[Functional<f64>]| match Smoother::<f64, 4>::new()
        .fit_observations(&Observations::new(functionals, &x)?)
    {
        Err(Error::Incompatible { reason }) => Ok::<_, Error>(reason),
        other => panic!("{other:?}"),
    };
    let slopes = map(&x, |x| Functional::derivative(x, 1));
    assert!(reason(&slopes)?.contains("level"));
    assert!(
        reason(&map(&x, |x| Functional::derivative(x, if x > 0.0 { 2 } else { 0 })))?
            .contains("tilt")
    );
    let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 3)?);
    assert!(solver.fit_observations(&Observations::new(&slopes, &x)?).is_err());
    let pinned = solver
        .constraint(Constraint::Value { x: 0.0, value: 1.0 })
        .fit_observations(&Observations::new(&slopes, &x)?)?;
    close(pinned.eval(1.0), 1.5, 1e3 * EPS);
    Ok(())
}

#[test]
fn bands_cover_for_bins_slopes_blurs_and_sums() -> Outcome {
    let mut shares = [0.0; 4];
    for (kind, seed) in (0..4).flat_map(|kind| (0..50).map(move |seed| (kind, seed))) {
        let mut random = Random::new(seed);
        let [centre, width, rate] =
            [(0.3, 0.7), (0.06, 0.15), (2.0, 9.0)].map(|(a, b)| random.uniform(a, b));
        let sites = linspace(-0.3, 1.3, 400);
        let truth = interpolate(
            &sites,
            &map(&sites, |x| {
                50.0 + (-0.5 * ((x - centre) / width).powi(2)).exp() + 0.3 * (rate * x).sin()
            }),
        )?;
        let m = 25 + random.below(60);
        let measure = |i: usize| {
            let (x, next) = (i as f64 / m as f64, (i + 1) as f64 / m as f64);
            let kernel = |u: f64| (-0.5 * (u / 0.04).powi(2)).exp() / 0.04 / TAU.sqrt();
            match kind {
                0 => (Functional::mean(x..=next), 0.02),
                1 if i.is_multiple_of(10) => (Functional::value(x), 0.05),
                1 => (Functional::derivative(x, 1), 0.3),
                2 => (Functional::convolution(x, -0.16..=0.16, kernel), 0.01),
                _ => (Functional::integral(0.0..=next), 0.002),
            }
        };
        let (functionals, sigmas): (Vec<_>, Vec<f64>) = (0..m).map(measure).unzip();
        let exact = LeastSquares::new(truth.basis().clone())
            .fit(&Samples::new(&sites, &truth.eval_many(&sites))?)?;
        let y: Vec<f64> = functionals
            .iter()
            .zip(&sigmas)
            .map(|(f, sigma)| exact.estimate(f).unwrap().0 + sigma * random.normal())
            .collect();
        let data = Observations::new(&functionals, &y)?;
        let fit = Smoother::<f64, 4>::new().fit_observations(&if kind == 1 {
            data.with_sigmas(&sigmas)?
        } else {
            data
        })?;
        let covered = linspace(0.01, 0.95, 40)
            .into_iter()
            .filter(|&x| (fit.eval(x) - truth.eval(x)).abs() < 1.96 * fit.standard_error(x));
        shares[kind] += covered.count() as f64 / 2000.0;
    }
    println!("{shares:.3?}");
    assert!(shares.iter().all(|share| (0.92..=0.98).contains(share)), "{shares:.3?}");
    Ok(())
}

#[test]
fn bins_keep_the_height_of_a_peak() -> Outcome {
    // The mean of 1/(1 + x²) over the middle bin is 0.927.
    let (edges, mut random) = (linspace(-10.5, 10.5, 22), Random::new(0));
    let means: Vec<f64> = edges
        .windows(2)
        .map(|bin| bin[1].atan() - bin[0].atan() + 0.002 * random.normal())
        .collect();
    let fit = smooth_bins(&edges, &means)?;
    assert!(
        (fit.eval(0.0) - 1.0).abs() < 0.02f64.max(2.0 * fit.standard_error(0.0))
            && fit.eval(0.0) > 0.96,
        "{fit:?}"
    );
    Ok(())
}

#[test]
fn interpolated_bins_keep_every_mean_and_any_bound() -> Outcome {
    for (seed, m) in [1, 2, 3, 12, 13, 100, 3000].into_iter().enumerate() {
        let (mut random, mut edge) = (Random::new(seed as u64), 0.0);
        let edges = map(&vec![0.0; m + 1], |_| {
            edge += random.uniform(0.1, 3.0);
            edge
        });
        let rain = map(&edges[1..], |_| random.normal().max(0.0).powi(3));
        let (plain, most) =
            (BinInterpolation::<f64, 4>::new(), rain.iter().copied().fold(1.0, f64::max));
        let bounded = plain.clone().shape(Shape::AtLeast(0.0));
        for (i, scheme) in [plain.clone(), plain.periodic(), bounded.clone(), bounded.periodic()]
            .iter()
            .enumerate()
        {
            let curve = scheme.fit(&edges, &rain)?;
            let means: Vec<f64> = edges
                .windows(2)
                .map(|bin| curve.integral(bin[0], bin[1]) / (bin[1] - bin[0]))
                .collect();
            assert!(
                means.iter().zip(&rain).all(|(a, b)| (a - b).abs() < 256.0 * EPS * most),
                "{m}, {i}"
            );
            assert!(i < 2 || curve.coefficients().iter().all(|&c| c >= 0.0));
        }
    }
    let line = interpolate_bins(&[0.0, 1.0, 3.0, 7.0], &[0.5, 2.0, 5.0])?;
    close(line.eval(6.0), 6.0, 1e3 * EPS);
    let refused = BinInterpolation::<f64, 4>::new()
        .shape(Shape::AtLeast(0.0))
        .fit(&[0.0, 1.0, 2.0], &[1.0, -1.0]);
    assert!(matches!(refused, Err(Error::InvalidEntry { index: 1, .. })));
    Ok(())
}

#[test]
fn running_totals_show_their_cycles_or_are_refused() -> Outcome {
    for days in [120, 200, 1000] {
        let (ends, mut random) = (linspace(1.0, days as f64, days), Random::new(1));
        let totals: Vec<_> = ends.iter().map(|&end| Functional::integral(0.0..=end)).collect();
        let y = map(&ends, |x| {
            2.0 * x + (1.0 - (TAU * x / 7.0).cos()) * 7.0 / TAU + 0.05 * random.normal()
        });
        match Smoother::<f64, 4>::new().fit_observations(&Observations::new(&totals, &y)?) {
            Ok(rate) => {
                assert!((rate.eval(71.75) - 3.0).abs() < 4.0 * rate.standard_error(71.75), "{days}")
            }
            Err(error) => {
                assert!(days > 200 && matches!(error, Error::Incompatible { .. }), "{days}")
            }
        }
    }
    Ok(())
}

#[test]
fn steep_bins_fit_between_two_bounds() -> Outcome {
    let cover = BinInterpolation::<f64, 4>::new().shape(Shape::Between(0.0, 1.0));
    let rising = BinInterpolation::<f64, 4>::new().shape(Shape::Increasing);
    let cases: [(_, &[f64]); 3] = [
        (&cover, &[0.0, 0.5, 0.0]),
        (&cover, &[0.05, 0.9, 0.05]),
        (&rising, &[1.0, 1.2, 5.0, 5.2, 9.0]),
    ];
    for (scheme, means) in cases {
        let edges = linspace(0.0, means.len() as f64, means.len() + 1);
        let curve = scheme.fit(&edges, means)?;
        all_close(&map(&edges[1..], |end| curve.integral(end - 1.0, end)), means, EPS.sqrt());
    }
    Ok(())
}

#[test]
fn very_narrow_bins_give_what_their_functionals_do() -> Outcome {
    let (edges, mut random) = (linspace(0.0, 1.0, 30_001), Random::new(0));
    let mean = |bin: &[f64]| ((5.0 * bin[1]).sin() - (5.0 * bin[0]).sin()) / (bin[1] - bin[0]);
    let means: Vec<f64> = edges.windows(2).map(|bin| mean(bin) + random.normal()).collect();
    let bins: Vec<_> = edges.windows(2).map(|bin| Functional::mean(bin[0]..=bin[1])).collect();
    let plain = Smoother::<f64, 4>::new().fit_observations(&Observations::new(&bins, &means)?)?;
    let fast = smooth_bins(&edges, &means)?;
    assert!(fast.spline().domain() == (0.0..=1.0) && fast.spline() != plain.spline());
    // Each chooses its own smoothness, so they agree within their errors.
    for x in linspace(0.0, 1.0, 50) {
        assert!((fast.eval(x) - plain.eval(x)).abs() < plain.standard_error(x), "{x}");
    }
    Ok(())
}

#[test]
fn very_narrow_bins_stay_within_their_band_if_precise_or_far_from_zero() -> Outcome {
    let (edges, mut random) = (linspace(0.0, 1.0, 12_001), Random::new(0));
    let mean = |bin: &[f64]| (bin[0] * bin[0] + bin[0] * bin[1] + bin[1] * bin[1]) / 3.0;
    let means: Vec<f64> = edges.windows(2).map(|bin| mean(bin) + 1e-9 * random.normal()).collect();
    let fit = smooth_bins(&edges, &means)?;
    assert!((fit.eval(0.5) - 0.25).abs() < 4.0 * fit.standard_error(0.5));

    // These bins are one unit in the last place wide, so their middles are no numbers of the type.
    let edges: Vec<f32> = (0..=12_000).map(|i| 1e7 + i as f32).collect();
    let wave = |u: f64| (u / 300.0).sin();
    let read = |i: i32| (wave(f64::from(i) + 0.5) + 0.003 * random.normal()) as f32;
    let fit = smooth_bins(&edges, &(0..12_000).map(read).collect::<Vec<f32>>())?;
    for i in (0..12_000).step_by(1000) {
        let error = fit.eval(edges[i]) - wave(i as f64) as f32;
        assert!(error.abs() < 4.0 * fit.standard_error(edges[i]), "{i}");
    }
    Ok(())
}

#[test]
fn rounded_readings_and_empty_bins_are_not_taken_as_exact() -> Outcome {
    let (edges, mut random) = (linspace(0.0, 1.0, 601), Random::new(0));
    let middles = linspace(0.5 / 600.0, 1.0 - 0.5 / 600.0, 600);
    let coverage = |fit: &Fit<f64, 4>, truth: &dyn Fn(f64) -> f64| {
        let is_covered = |&x: &f64| (fit.eval(x) - truth(x)).abs() < 1.96 * fit.standard_error(x);
        linspace(0.4, 0.6, 100).into_iter().filter(is_covered).count()
    };
    let wave = |x: f64| 10.0 * (10.0 * x).sin();
    let rounded = map(&middles, |x| wave(x).round());
    assert!(coverage(&smooth_bins(&edges, &rounded)?, &wave) >= 80);
    let totals: Vec<_> =
        edges.windows(2).map(|bin| Functional::integral(bin[0]..=bin[1])).collect();
    let fit = Smoother::<f64, 4>::new().fit_observations(&Observations::new(&totals, &rounded)?)?;
    assert!(coverage(&fit, &|x| 600.0 * wave(x)) >= 80);

    let (rate, mut covered) = (|x: f64| 20.0 * (-100.0 * (x - 0.5).powi(2)).exp(), 0);
    for _ in 0..5 {
        let hits =
            |x: f64| (0..200).filter(|_| random.uniform(0.0, 200.0) < rate(x)).count() as f64;
        covered += coverage(&smooth_bins(&edges, &map(&middles, hits))?, &rate);
    }
    assert!(covered >= 400, "{covered}");
    Ok(())
}
