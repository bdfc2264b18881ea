//! Sites and knots that wrap round a period.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::nalgebra::Vector2;
use nalgebra_bspline::*;
use std::f64::consts::TAU;

type Cubic = SplineBasis<f64, 4>;

/// Ten years of months, and the mean of each month.
fn months() -> (Vec<f64>, Vec<f64>) {
    let y = map(&linspace(0.0, 119.0, 120), |i| (TAU * i / 12.0).sin() + 0.1 * (i * i).sin());
    let means = (0..12).map(|month| y[month..].iter().step_by(12).sum::<f64>() / 10.0).collect();
    (y, means)
}

#[test]
fn sites_that_wrap_to_within_rounding_leave_a_residual() -> Outcome {
    let (y, means) = months();
    let least: f64 = (0..120).map(|i| (y[i] - means[i % 12]).powi(2)).sum();
    close(least, 0.548, 1e-3);
    for (step, period) in [(1.0, 12.0), (0.1, 1.2)] {
        let x: Vec<f64> = (0..120).map(|i| step * f64::from(i)).collect();
        let aim = AdaptiveKnots::<f64, 4>::from_rms(0.05).periodic(0.0..=period);
        all_refused(
            vec![("AdaptiveKnots", aim.fit(&Samples::new(&x, &y)?))],
            |error| matches!(error, Error::Unreachable { nearest, .. } if (nearest - least).abs() < solved::<f64>()),
        );
    }
    Ok(())
}

#[test]
fn sites_that_wrap_to_within_rounding_smooth_as_ties() -> Outcome {
    let (y, means) = months();
    let x: Vec<f64> = (0..120).map(|i| 0.1 * f64::from(i)).collect();
    let data = Samples::new(&x, &y)?;
    let error = |fit: &Fit<f64, 4>| {
        let misses = (0..12).map(|month| (fit.spline().eval(x[month]) - means[month]).abs());
        misses.max_by(f64::total_cmp).unwrap()
    };
    let through = SmoothingSpline::new(Lambda::Fixed(0.0)).periodic(0.0..=1.2).fit(&data);
    let mut fits = vec![("SmoothingSpline", through)];
    all_right(&fits, solved::<f64>(), error);
    fits.push(("Smoother", Smoother::new().periodic(0.0..=1.2).fit(&data)));
    fits.push(("AdaptiveKnots", AdaptiveKnots::new(0.56).periodic(0.0..=1.2).fit(&data)));
    // The noise is at most 0.1.
    all_right(&fits, 0.1, |fit| worst(0.0, 1.2, |x| fit.spline().eval(x) - (TAU * x / 1.2).sin()));
    Ok(())
}

#[test]
fn periodic_splines_wrap() -> Outcome {
    let (x, y) = (linspace(0.0, 5.0, 6), [1.0, 1.5, 2.5, 2.0, 0.5, 1.0]);
    for order in 1..=8 {
        with_order!(order, K in [1, 2, 3, 4, 5, 6, 7, 8] => {
            let f = Interpolation::<f64, K>::periodic(5.0).fit(&x, &y)?;
            for shift in [0.0, 5.0, -5.0, 5e6, -1e-300] {
                all_close(&f.eval_many(&map(&x, |x| x + shift)), &y, 1e3 * EPS);
            }
            // One interval is fewer than the order, and gives a constant.
            close(Spline::new(SplineBasis::<f64, K>::periodic(&[0.0, 1.0])?, vec![2.0])?.eval(-3.3), 2.0, 8.0 * EPS);
        })?;
    }
    let (x, y) = (linspace(0.0, 4.0, 5), [1.0, 2.0, 0.0, 3.0, 1.0]);
    all_close(&Interpolation::<f64, 3>::periodic(4.0).fit(&x, &y)?.eval_many(&x), &y, 32.0 * EPS);
    assert!(matches!(
        Interpolation::from_basis(SplineBasis::<f64, 3>::periodic(&x)?).fit(&x, &y),
        Err(Error::IllConditioned { .. })
    ));
    Ok(())
}

#[test]
fn periodic_repeats_may_differ_by_rounding() -> Outcome {
    // SciPy's periodic cubic through (0, 1), (1, 2) and (2, 1).
    let basis = Cubic::from_periodic_knots(linspace(-3.0, 5.0, 9))?;
    let c = vec![2.9999999999999996, -4.440892098500626e-16, 3.0, 0.0, 3.0000000000000004];
    close(Spline::new(basis.clone(), c)?.eval(0.5), 1.5, 8.0 * EPS);

    // Neither an offset nor a larger component hides a real difference.
    let wrong = [3.0, 0.0, 3.0, 0.0, 3.01];
    let offset = Spline::new(basis.clone(), map(&wrong, |c| 1.7e9 + c));
    assert!(matches!(offset, Err(Error::Incompatible { .. })));
    let beside = Spline::new(basis, map(&wrong, |c| Vector2::new(1e20, c)));
    assert!(matches!(beside, Err(Error::Incompatible { .. })));

    // SciPy's periodic line has clamped knots.
    let error = SplineBasis::<f64, 2>::from_periodic_knots(vec![0.0, 0.0, 1.0, 2.0, 2.0]);
    assert!(error.unwrap_err().to_string().contains("Extrapolation::Periodic"));
    Ok(())
}
