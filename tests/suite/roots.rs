//! Roots and extrema.

use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;
use std::f64::consts::{PI, TAU};

#[test]
fn a_thousand_roots_and_their_extrema() -> Outcome {
    let x = linspace(0.0, 1000.0 * PI, 8001);
    let sine = Interpolation::<f64, 8>::new().fit(&x, &map(&x, f64::sin))?;
    // The spline is within h⁸ = 6e-4 times a small constant of the sine.
    let roots = sine.restrict(0.0..=3140.0)?.roots();
    all_close(&roots, &linspace(0.0, 999.0 * PI, 1000), 1e-9);
    assert_eq!(sine.solve(0.5).len(), 1000);
    let extrema = sine.extrema();
    assert_eq!(extrema.len(), 1000);
    for (i, turn) in extrema.iter().enumerate() {
        close(turn.x, (i as f64 + 0.5) * PI, 1e-4);
        assert_eq!(turn.kind, [ExtremumKind::Maximum, ExtremumKind::Minimum][i % 2]);
    }
    Ok(())
}

#[test]
fn all_roots_of_one_piece_of_high_order() -> Outcome {
    let chebyshev =
        SplineBasis::<f64, 12>::clamped(&[-1.0, 1.0])?.project(|x| (11.0 * x.acos()).cos())?;
    let expected: Vec<f64> = (0..11).map(|i| -((f64::from(i) + 0.5) * PI / 11.0).cos()).collect();
    // The Gram matrix has condition number C(23, 11) = 1.4e6.
    all_close(&chebyshev.roots(), &expected, 1.4e6 * EPS);
    Ok(())
}

#[test]
fn the_seam_jumps_and_corners() -> Outcome {
    let x = linspace(0.0, TAU, 17);
    let sine = Interpolation::<f64, 4>::periodic(TAU).fit(&x, &map(&x, f64::sin))?;
    all_close(&sine.roots(), &[0.0, PI], 8.0 * EPS);
    let turns = sine.derivative().extrema();
    assert_eq!(turns.len(), 2);
    close(turns.iter().map(|turn| turn.x.cos()).product(), -1.0, 1e-12);
    let step = Spline::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0, 2.0])?, vec![-1.0, 1.0])?;
    assert!(step.roots().is_empty() && step.solve(f64::NAN).is_empty());
    assert_eq!(step.level_intervals(1.0), [1.0..=2.0]);
    let vee = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0, 2.0])?, vec![3.0, 1.0, 2.0])?;
    assert_eq!((vee.extrema()[0].x, vee.minimum().value, vee.maximum().x), (1.0, 1.0, 0.0));
    assert!(SplineBasis::<f64, 4>::uniform(0.0..=1.0, 9)?.project(|x| x)?.extrema().is_empty());
    Ok(())
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn no_sign_change_is_missed(seed: u64, order in 2..=7_usize, y in -0.3..0.3) {
        with_order!(order, K in [2, 3, 4, 5, 6, 7] => {
            let random = &mut Random::new(seed);
            let f = Spline::new(SplineBasis::<f64, K>::clamped(&random.breakpoints(6))?, random.list(5 + K, -1.0, 1.0))?;
            let (roots, x) = (f.solve(y), linspace(0.0, 1.0, 500));
            assert!(roots.is_sorted_by(|a, b| a < b));
            roots.iter().for_each(|&x| close(f.eval(x), y, 16.0 * EPS * (1.0 + f.eval_derivative(x, 1).abs())));
            for pair in x.windows(2).filter(|pair| (f.eval(pair[0]) - y) * (f.eval(pair[1]) - y) < 0.0) {
                assert!(roots.iter().any(|root| (pair[0]..=pair[1]).contains(root)));
            }
            let range = f.minimum().value - 8.0 * EPS..=f.maximum().value + 8.0 * EPS;
            assert!(x.iter().all(|&x| range.contains(&f.eval(x))));
        })?;
    }
}

#[test]
fn roots_appear_once() -> Outcome {
    let f = Spline::new(
        SplineBasis::<f64, 2>::uniform(0.0..=7.0, 7)?,
        vec![0.0, 1.0, 0.0, -1.0, 0.0, 0.0, 2.0, 0.0],
    )?;
    assert_eq!((f.roots(), f.zero_intervals()), (vec![0.0, 2.0, 7.0], vec![4.0..=5.0]));
    for m in [5, 4, 9, 30] {
        let x = linspace(0.0, 1.0, m);
        let roots = interpolate(&x, &map(&x, |x| (x - 0.5).powi(2)))?.roots();
        assert!(
            roots.len() <= 1 && roots.iter().all(|root| (root - 0.5).abs() < EPS.sqrt()),
            "{roots:?}"
        );
    }
    Ok(())
}
