//! The automatic smoother in several variables.
//!
//! A fit with ν degrees of freedom to m points has an RMS error of about σ·√(ν/m). Each bound below is
//! that, for a ν that the surface may fairly take.

use bspline_tests::*;
use nalgebra_bspline::{nalgebra::DMatrix, *};
use std::f64::consts::TAU;

fn hills([x, y]: [f64; 2]) -> f64 {
    (5.0 * x).sin() * (3.0 * y).cos() + x
}

fn square<const D: usize>(m: usize, seed: u64) -> Vec<[f64; D]> {
    Random::new(seed).list(D * m, 0.0, 1.0).as_chunks().0.to_vec()
}

fn noisy<const D: usize>(points: &[[f64; D]], sigma: f64, f: impl Fn([f64; D]) -> f64) -> Vec<f64> {
    let mut random = Random::new(99);
    points.iter().map(|&p| f(p) + sigma * random.normal()).collect()
}

fn error<const D: usize>(
    fit: &ScatteredFit<f64, 4, D>,
    at: &[[f64; D]],
    f: impl Fn([f64; D]) -> f64,
) -> f64 {
    (at.iter().map(|&p| (fit.eval(p) - f(p)).powi(2)).sum::<f64>() / at.len() as f64).sqrt()
}

#[test]
fn a_hole_is_filled_and_its_errors_grow() -> Outcome {
    let (all, in_hole) = (square(1200, 1), |p: &[f64; 2]| (p[0] - 0.5).hypot(p[1] - 0.5) < 0.25);
    let points: Vec<[f64; 2]> = all.iter().copied().filter(|p| !in_hole(p)).collect();
    let fit = smooth_scattered(&points, &noisy(&points, 0.1, hills))?;
    assert!(error(&fit, &points, hills) < 0.1 * (60.0_f64 / 950.0).sqrt());
    close(fit.noise_level(), 0.1, 0.4 / 1900.0_f64.sqrt());
    assert!(fit.standard_error([0.5, 0.5]) > 2.0 * fit.standard_error([0.2, 0.2]));
    assert!(fit.standard_error([1.3, 0.5]) > 2.0 * fit.standard_error([0.99, 0.5]));
    let covered =
        all.iter().filter(|&&p| (fit.eval(p) - hills(p)).abs() < 1.96 * fit.standard_error(p));
    assert!(covered.count() > 1080);
    Ok(())
}

#[test]
fn units_order_and_masked_rows_change_nothing() -> Outcome {
    let points = square(400, 2);
    let values = noisy(&points, 0.1, hills);
    let show = |[x, y]: [f64; 2]| [1.7e9 - 86_400.0 * y, 1e-9 * x];
    let (mut shown, mut raised): (Vec<_>, Vec<_>) =
        points.iter().zip(&values).rev().map(|(&p, v)| (show(p), 1e3 * v + 1e8)).unzip();
    shown.extend([[0.0, 1.0], [f64::NAN, 0.0]]);
    raised.extend([f64::NAN, 1.0]);
    let (plain, other) = (
        smooth_scattered(&points, &values)?,
        ScatteredSmoother::<f64, 4, 2>::new()
            .fit(&ScatteredSamples::skipping_nan(&shown, &raised)?)?,
    );
    let twice = smooth_scattered(&points.repeat(2), &values.repeat(2))?;
    let single = smooth_scattered(
        &points.iter().map(|p| p.map(|x| x as f32)).collect::<Vec<_>>(),
        &map(&values, |v| v as f32),
    )?;
    for &p in &points {
        // The search stops within 0.2 of the best score, which moves a fit by a fraction of its error.
        let slack = 0.2 * plain.standard_error(p);
        close((other.eval(show(p)) - 1e8) / 1e3, plain.eval(p), slack);
        close(other.standard_error(show(p)) / 1e3, plain.standard_error(p), slack);
        close(twice.eval(p), plain.eval(p), slack);
        close(single.eval(p.map(|x| x as f32)).into(), plain.eval(p), slack);
    }
    Ok(())
}

#[test]
fn each_axis_gets_the_smoothness_and_the_scale_that_it_needs() -> Outcome {
    let (points, ripples) = (square(1500, 3), |[x, y]: [f64; 2]| (60.0 * x).sin() + y);
    let fit = smooth_scattered(&points, &noisy(&points, 0.2, ripples))?;
    assert!(error(&fit, &points, ripples) < 0.2 * (150.0_f64 / 1500.0).sqrt());
    assert!(fit.lambdas()[1] > fit.lambdas()[0].map(|lambda| 1e3 * lambda));

    let decades: Vec<[f64; 2]> = points.iter().map(|&[x, y]| [1e5_f64.powf(x), y]).collect();
    let fit = smooth_scattered(&decades, &noisy(&points, 0.1, hills))?;
    assert!(
        error(&fit, &decades, |[x, y]| hills([x.log10() / 5.0, y]))
            < 0.1 * (80.0_f64 / 1500.0).sqrt()
    );
    Ok(())
}

#[test]
fn detail_that_the_first_basis_cannot_see_is_found() -> Outcome {
    let (points, fine) = (square(5000, 4), |[x, y]: [f64; 2]| (50.0 * x).sin() * (50.0 * y).sin());
    assert!(
        error(&smooth_scattered(&points, &noisy(&points, 0.1, fine))?, &points, fine)
            < 0.1 * 0.4_f64.sqrt()
    );
    Ok(())
}

#[test]
fn exact_values_are_followed() -> Outcome {
    let (points, plane) = (square(300, 5), |[x, y]: [f64; 2]| 3.0 * x - y);
    assert!(
        error(&smooth_scattered(&points, &noisy(&points, 0.0, plane))?, &square(50, 6), plane)
            < 1e3 * EPS
    );
    close(smooth_scattered(&points, &[7.0; 300])?.eval([0.5; 2]), 7.0, 7.0 * 8.0 * EPS);
    // Linear interpolation between points 0.06 apart would be off by h²·f″/8 = 0.015.
    for smoother in [ScatteredSmoother::new(), ScatteredSmoother::new().robust()] {
        let fit = smoother.fit(&ScatteredSamples::new(&points, &noisy(&points, 0.0, hills))?)?;
        assert!(error(&fit, &square(200, 6), hills) < 0.005);
    }
    Ok(())
}

#[test]
fn outliers_and_sentinels_go_and_a_peak_stays() -> Outcome {
    let peaked =
        |p: [f64; 2]| hills(p) + 2.0 * (-((p[0] - 0.7).hypot(p[1] - 0.3) / 0.08).powi(2)).exp();
    let points = square(1200, 7);
    let mut values = noisy(&points, 0.1, peaked);
    let is_bad = |i: usize| i.is_multiple_of(10) || (points[i][0] < 0.15 && points[i][1] > 0.85);
    for i in (0..1200).filter(|&i| is_bad(i)) {
        values[i] = if i % 10 == 0 { values[i] + 2.0 + points[i][0] } else { -9999.0 };
    }
    let fit = ScatteredSmoother::new().robust().fit(&ScatteredSamples::new(&points, &values)?)?;
    let weights = fit.weights().unwrap();
    assert!((0..1200).all(|i| is_bad(i) == (weights[i] == 0.0)));
    assert!(error(&fit, &points, peaked) < 0.1 * (400.0_f64 / 1000.0).sqrt());
    Ok(())
}

#[test]
fn a_complex_field_in_three_variables_with_a_period() -> Outcome {
    let field = |[x, y, z]: [f64; 3]| Complex::new((TAU * x).cos() * y, z * z - y);
    let (points, mut random) = (square::<3>(700, 8), Random::new(1));
    let values: Vec<_> = points
        .iter()
        .map(|&p| field(p) + Complex::new(random.normal(), random.normal()) * 0.05)
        .collect();
    let turned: Vec<[f64; 3]> =
        points.iter().zip(0..).map(|(&[x, y, z], i)| [x + f64::from(i % 3), y, z]).collect();
    let samples = ScatteredSamples::new(&turned, &values)?.with_sigmas(&[0.05; 700])?;
    let fit = ScatteredSmoother::<f64, 4, 3>::new().periodic(0, 0.0..=1.0).fit(&samples)?;
    let squares: f64 = points.iter().map(|&p| (fit.eval(p) - field(p)).norm_sqr()).sum();
    assert!(squares < 2.0 * 0.05 * 0.05 * 80.0);
    close(fit.noise_level(), 1.0, 4.0 / 2800.0_f64.sqrt());
    Ok(())
}

#[test]
fn a_grid_may_have_missing_and_weighted_cells() -> Outcome {
    let (x, y, mut random) = (linspace(1.0, 0.0, 30), linspace(0.0, 1.0, 25), Random::new(9));
    let sigmas = DMatrix::from_fn(30, 25, |i, _| if i % 2 == 0 { 0.05 } else { 5.0 });
    let mut cells =
        DMatrix::from_fn(30, 25, |i, j| hills([x[i], y[j]]) + sigmas[(i, j)] * random.normal());
    cells.column_mut(24).fill(f64::NAN);
    let samples = ScatteredSamples::from_grid([&x, &y], &cells)?.with_sigmas(&sigmas)?;
    let fit = ScatteredSmoother::new().fit(&samples)?;
    assert!(error(&fit, samples.points(), hills) < 0.05 * (100.0_f64 / 360.0).sqrt());
    assert_eq!(smooth_grid([&x, &y], &cells)?.spline().bases()[1].domain(), 0.0..=1.0);
    Ok(())
}

fn coverage<const D: usize>(
    fit: &ScatteredFit<f64, 4, D>,
    at: &[[f64; D]],
    f: impl Fn([f64; D]) -> f64,
) -> f64 {
    let covered = at.iter().filter(|&&p| (fit.eval(p) - f(p)).abs() < 1.96 * fit.standard_error(p));
    covered.count() as f64 / at.len() as f64
}

#[test]
fn many_cycles_along_tracks_are_followed_between_them() -> Outcome {
    let points: Vec<[f64; 2]> =
        (0..3000).map(|i| [f64::from(i / 600) / 4.0, f64::from(i % 600) / 599.0]).collect();
    for cycles in [15.0, 40.0] {
        let f = |[x, y]: [f64; 2]| x + (TAU * cycles * y).sin();
        assert!(
            error(&smooth_scattered(&points, &noisy(&points, 0.05, f))?, &square(200, 1), f)
                < 0.05 * 0.3_f64.sqrt()
        );
    }
    Ok(())
}

#[test]
fn distant_sites_and_rounded_copies_are_fitted_as_they_are() -> Outcome {
    let points = square(600, 10);
    let values = noisy(&points, 0.05, hills);
    let moved: Vec<[f64; 2]> =
        points.iter().zip(0..).map(|(p, i)| p.map(|x| x + f64::from(i % 2) * 3e3)).collect();
    assert!(
        error(&smooth_scattered(&moved, &values)?, &moved, |p| hills(p.map(f64::fract)))
            < 0.05 * 0.3_f64.sqrt()
    );
    let rounded = |x: f64| f64::from(x as f32);
    let both = [points.clone(), points.iter().map(|p| p.map(rounded)).collect()].concat();
    assert!(
        smooth_scattered(&both, &[values.clone(), map(&values, rounded)].concat())?.effective_dof()
            < 100.0
    );
    Ok(())
}

#[test]
fn a_patch_just_beyond_the_range_is_a_sentinel() -> Outcome {
    let (points, height) = (square(600, 11), |p: [f64; 2]| 500.0 + 300.0 * hills(p));
    let mut values = noisy(&points, 5.0, height);
    points
        .iter()
        .zip(&mut values)
        .filter(|(p, _)| (p[0] - 0.5).hypot(p[1] - 0.5) < 0.15)
        .for_each(|(_, v)| *v = -999.0);
    assert!(
        error(
            &ScatteredSmoother::new().robust().fit(&ScatteredSamples::new(&points, &values)?)?,
            &points,
            height
        ) < 5.0
    );
    Ok(())
}

#[test]
fn detail_that_no_basis_can_follow_is_reported() -> Outcome {
    let strip: Vec<[f64; 2]> =
        square::<2>(600, 12).iter().map(|&[u, v]| [u, u + 0.002 * v]).collect();
    let f = |[x, y]: [f64; 2]| (6.0 * x).sin() + (1500.0 * (y - x)).sin();
    let fit = smooth_scattered(&strip, &noisy(&strip, 0.05, f))?;
    assert!(fit.unresolved() > 0.2 && coverage(&fit, &strip, f) > 0.85, "{fit:?}");
    Ok(())
}

#[test]
fn rounded_values_are_smoothed() -> Outcome {
    let (points, f) = (square(600, 13), |p: [f64; 2]| 3.0 * hills(p));
    let fit = smooth_scattered(&points, &noisy(&points, 0.0, |p| f(p).round()))?;
    // Rounding alone leaves 1/√12.
    assert!(error(&fit, &points, f) < 0.7 / 12.0_f64.sqrt() && fit.effective_dof() < 300.0);
    Ok(())
}

#[test]
fn a_cliff_gets_no_more_knots_than_its_points_can_use() -> Outcome {
    let points = square(200, 14);
    let fit = smooth_scattered(&points, &noisy(&points, 0.0, |p| (hills(p) > 0.5).into()))?;
    assert!(fit.spline().coefficients().len() < 10 * points.len(), "{:?}", fit.spline().bases());
    Ok(())
}

#[test]
fn symmetric_data_give_a_symmetric_surface() -> Outcome {
    let ring = (0..36).filter(|k| k / 6 % 5 == 0 || k % 6 % 5 == 0);
    let border: Vec<[f64; 2]> = ring.map(|k| [k / 6, k % 6].map(|i| f64::from(i) / 5.0)).collect();
    let lake = ([&border[..], &[[0.5; 2]]].concat(), [vec![0.0; 20], vec![1.0]].concat());
    let mut random = Random::new(3);
    let (mut points, mut values) = (Vec::new(), Vec::new());
    for _ in 0..150 {
        let [x, y] = [0; 2].map(|_| random.uniform(0.0, 1.0));
        points.extend([[x, y], [y, x]]);
        values.extend([(14.0 * x).sin() + (14.0 * y).sin() + 0.1 * random.normal(); 2]);
    }
    for (points, values) in [&lake, &(points, values)] {
        let fit = smooth_scattered(points, values)?;
        for [x, y] in [[0.0, 0.5], [0.3, 0.8], [0.45, 0.1]] {
            close(fit.eval([x, y]), fit.eval([y, x]), 1e-3 * fit.standard_error([x, y]));
        }
    }
    assert!(smooth_scattered(&lake.0, &lake.1)?.eval([0.0, 0.5]).abs() < 0.1);
    Ok(())
}

/// A lake with a dry shore.
fn depth([x, y]: [f64; 2]) -> f64 {
    (1.0 - 8.0 * ((x - 0.5).powi(2) + (y - 0.5).powi(2))).max(0.0)
}

/// Noisy soundings of it.
fn soundings() -> (Vec<[f64; 2]>, Vec<f64>) {
    let mut random = Random::new(5);
    let points: Vec<[f64; 2]> =
        (0..300).map(|_| [0; 2].map(|_| random.uniform(0.0, 1.0))).collect();
    let values = points.iter().map(|&p| depth(p) + 0.03 * random.normal()).collect();
    (points, values)
}

#[test]
fn bounds_hold_everywhere_and_bring_the_fit_nearer() -> Outcome {
    let (points, values) = soundings();
    let (data, smoother) =
        (ScatteredSamples::new(&points, &values)?, ScatteredSmoother::<f64, 4, 2>::new());
    let (free, bounded) =
        (smoother.fit(&data)?, smoother.clone().shape(Shape::AtLeast(0.0)).fit(&data)?);
    let at: Vec<[f64; 2]> =
        (0..1600).map(|k| [k / 40, k % 40].map(|i| f64::from(i) / 30.0 - 0.15)).collect();
    assert!(at.iter().any(|&p| free.eval(p) < -0.01) && at.iter().all(|&p| bounded.eval(p) >= 0.0));
    let error = |fit: &ScatteredFit<f64, 4, 2>| {
        points.iter().map(|&p| (fit.eval(p) - depth(p)).powi(2)).sum::<f64>()
    };
    assert!(error(&bounded) < error(&free));
    let squares: f64 = bounded.residuals(&data).iter().map(|r| r * r).sum();
    close(bounded.residual_sum_of_squares(), squares, 1e3 * EPS);
    assert_eq!(
        smoother.clone().shape(Shape::AtMost(9.0)).fit(&data)?.eval([0.4; 2]),
        free.eval([0.4; 2])
    );
    assert!(matches!(smoother.shape(Shape::Convex).fit(&data), Err(Error::Incompatible { .. })));
    Ok(())
}

#[test]
fn a_domain_keeps_a_period_and_a_copy_shares_its_verdict() -> Outcome {
    let (points, mut values) = soundings();
    values[7] += 5.0;
    let smoother =
        ScatteredSmoother::<f64, 4, 2>::new().periodic(0, 0.0..=1.0).domain(0, 0.0..=1.0);
    let fit =
        smoother.robust().fit(&ScatteredSamples::new(&points.repeat(2), &values.repeat(2))?)?;
    assert!(fit.spline().bases()[0].is_periodic());
    let (first, second) = fit.weights().unwrap().split_at(300);
    assert!(first[7] == 0.0 && first == second);
    Ok(())
}

#[test]
fn a_hill_on_a_plain_is_no_patch_of_outliers() -> Outcome {
    let points: Vec<[f64; 2]> =
        (0..625).map(|k| [k / 25, k % 25].map(|i| f64::from(i) / 24.0)).collect();
    for (square, sigma) in [(0.16, 0.0), (0.06, 0.0), (0.1, 1e-3)] {
        let mut random = Random::new(2);
        let height = |&[x, y]: &[f64; 2]| {
            (1.0 - ((x - 0.5).powi(2) + (y - 0.5).powi(2)) / square).max(0.0)
                + sigma * random.normal()
        };
        let values: Vec<f64> = points.iter().map(height).collect();
        let fit = ScatteredSmoother::<f64, 4, 2>::new()
            .robust()
            .fit(&ScatteredSamples::new(&points, &values)?)?;
        close(fit.eval([0.5; 2]), 1.0, 0.03);
    }
    Ok(())
}
