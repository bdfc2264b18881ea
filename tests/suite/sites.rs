//! Sites that are unsorted, tied, copied or far from the rest.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::nalgebra::Vector2;
use nalgebra_bspline::*;

#[test]
fn unsorted_or_tied_x() -> Outcome {
    let tied = Samples::new(&[-1.0, 0.0, 1.0, -1.0, 0.0, 1.0], &[-0.5, 0.5, 1.5, -1.5, -0.5, 0.5])?;
    for method in [Method::Cholesky, Method::Qr] {
        let fit = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[-1.0, 0.0, 1.0])?)
            .method(method)
            .fit(&tied)?;
        all_close(fit.spline().coefficients(), &[-1.0, 0.0, 1.0], 8.0 * EPS);
        close(fit.residual_sum_of_squares(), 1.5, 64.0 * EPS);
    }
    let (up, down) = (linspace(0.0, 9.0, 10), linspace(9.0, 0.0, 10));
    assert_eq!(interpolants(&up, &map(&up, f64::sin)), interpolants(&down, &map(&down, f64::sin)));
    for result in interpolants(&[3.0, 1.0, 2.0, 1.0], &[0.0; 4]) {
        assert_eq!(result, Err(Error::Repeated { argument: "x", first: 1, second: 3 }));
    }
    let stalled = [0.0, 1.0, 1.0, 2.0].map(|x| Vector2::new(x, x * x));
    assert_eq!(
        CurveFitter::<f64, 4>::open().interpolate(&stalled),
        Err(Error::Repeated { argument: "points", first: 1, second: 2 })
    );
    let twice =
        Samples::new(&[1.0, 2.0, 5.0, 3.0, 5.0, 7.0, 8.0], &[0.0, 1.0, 1.0, 0.0, 3.0, 1.0, 0.0])?;
    assert!(matches!(
        AdaptiveKnots::<f64, 4>::new(1.0).fit(&twice),
        Err(Error::Unreachable { target: 1.0, nearest: 2.0, .. })
    ));

    let random = &mut Random::new(7);
    let mut x = random.list(180, 0.0, 1.0);
    x.extend_from_within(..20);
    let y = random.noisy(&x, 0.1, |x| (7.0 * x).sin());
    let near: Vec<f64> =
        x.iter().enumerate().map(|(i, x)| x + if i >= 180 { 1e-9 } else { 0.0 }).collect();
    let [tied, near] =
        [&x, &near].map(|x| automatic_fits(&Samples::new(x, &y).unwrap(), (0.0, 1.0), 0.11));
    for (i, (tied, near)) in tied.into_iter().zip(near).enumerate() {
        // Adaptive knots count sites, so theirs move, and the two fits differ by part of their error.
        all_close(
            &near?.spline().eval_many(&x),
            &tied?.spline().eval_many(&x),
            if i == 2 { 0.05 } else { 1e-4 },
        );
    }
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
        for smoother in smoothers() {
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
    for smoother in smoothers() {
        assert!(smoother.fit(&Samples::new(&x, &y)?)?.effective_dof() < 25.0, "{smoother:?}");
    }
    Ok(())
}
