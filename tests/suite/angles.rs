//! Angles that wrap.

use bspline_tests::*;
use nalgebra_bspline::*;

/// The difference of two angles in degrees, the shorter way.
fn apart(a: f64, b: f64) -> f64 {
    (a - b + 180.0).rem_euclid(360.0) - 180.0
}

#[test]
fn a_steady_spin_is_interpolated_in_any_order() -> Outcome {
    let x = [3.0, 0.0, 4.0, 1.0, 2.0, 5.0];
    let spin = interpolate_angles(&x, &map(&x, |x| (150.0 * x) % 360.0), 360.0)?;
    for x in linspace(0.0, 5.0, 23) {
        close(spin.eval(x), (150.0 * x) % 360.0, 3e3 * EPS);
    }
    close(interpolate_angles(&[0.0, 1.0], &[2.0, 356.0], 360.0)?.eval(0.5), 359.0, 4.0 * EPS);
    assert!(interpolate_angles(&x, &x, 0.0).is_err());
    Ok(())
}

/// With 50° of noise, some steps are more than half a turn. With 140° a step, the points on the
/// circle look like noise.
#[test]
fn noisy_angles_gain_and_lose_no_turns() -> Outcome {
    let x = linspace(0.0, 499.0, 500);
    for (seed, rate, sigma) in [(1, 0.0, 50.0), (2, 2.0, 50.0), (3, 140.0, 5.0)] {
        let truth = |x: f64| rate * x + 60.0 * (x / 40.0).sin();
        let angles = map(&Random::new(seed).noisy(&x, sigma, truth), |a| a.rem_euclid(360.0));
        let fit = smooth_angles(&x, &angles, 360.0)?;
        let squares: f64 = x.iter().map(|&x| apart(fit.eval(x), truth(x)).powi(2) / 500.0).sum();
        // Some twenty numbers describe the curve, which leaves a fifth of the noise.
        assert!(squares.sqrt() < 0.3 * sigma, "{seed}: {squares}");
        assert!(x.iter().all(|&x| (0.0..360.0).contains(&fit.eval(x))));
    }
    Ok(())
}

#[test]
fn a_wild_reading_adds_no_turn() -> Outcome {
    let x = linspace(0.0, 199.0, 200);
    let mut angles = Random::new(1).noisy(&x, 5.0, |_| 90.0);
    angles[99..=101].copy_from_slice(&[85.0, 270.0, 95.0]);
    let fit = smooth_angles(&x, &angles, 360.0)?;
    let (curve, noise) = (fit.unwrapped().spline(), 5.0);
    assert!(curve.maximum().value - curve.minimum().value < noise);
    Ok(())
}
