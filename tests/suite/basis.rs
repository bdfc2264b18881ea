//! Constructors of bases, and the matrices built on them.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};
use proptest::prelude::*;

type Cubic = SplineBasis<f64, 4>;

#[test]
fn knots_from_continuity_quantiles_and_abscissae() -> Outcome {
    let basis = SplineBasis::<f64, 3>::from_continuity(&[0.0, 1.0, 2.0, 3.0, 4.0], &[0, 3, 2])?;
    assert_eq!(basis.knots(), [0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 3.0, 4.0, 4.0, 4.0]);
    let quantiles = SplineBasis::<f64, 2>::quantiles(&[9.0, 0.0, 1.0, 1.0, 1.0, 4.0], 2)?;
    assert_eq!(quantiles.breakpoints(), [0.0, 2.5, 9.0]);
    let quintic = SplineBasis::<f64, 6>::clamped(&Random::new(1).breakpoints(7))?;
    let (recovered, distance) =
        SplineBasis::<f64, 6>::from_greville(&quintic.greville_abscissae())?;
    all_close(recovered.knots(), quintic.knots(), 64.0 * EPS);
    close(distance, 0.0, 8.0 * EPS);
    // Without interior knots, the abscissae are 0, 1.5 and 3.
    assert_eq!(SplineBasis::<f64, 3>::from_greville(&[0.0, 1.0, 3.0])?.1, 0.5);
    Ok(())
}

#[test]
fn bad_knots_are_named() {
    let read = |knots: &[f64]| SplineBasis::<f64, 2>::from_knots(knots.to_vec()).unwrap_err();
    assert_eq!(
        read(&[0.0, 0.0, 2.0, 1.0, 3.0]),
        Error::NotIncreasing { argument: "knots", index: 3 }
    );
    assert_eq!(read(&[0.0, 1.0, 1.0, 1.0, 3.0]), Error::KnotMultiplicity { knot: 1.0, order: 2 });
    assert!(matches!(read(&[0.0, 1.0, 1.0, 3.0]), Error::InvalidArgument { .. }));
    assert!(matches!(read(&[-1e308, -1e308, 1e308, 1e308]), Error::Overflow { .. }));
    let skewed = SplineBasis::<f64, 2>::from_periodic_knots(vec![-1.0, 0.0, 1.0, 3.0, 4.0]);
    assert!(matches!(skewed, Err(Error::InvalidEntry { index: 0, .. })));
}

fn check_matrices<const K: usize>(random: &mut Random) -> Outcome {
    let f = random.spline::<f64, K>();
    let (basis, c) = (f.basis(), DVector::from(f.coefficients().to_vec()));
    let x = random.list(9, 0.0, 1.0);
    all_close(
        (DMatrix::from(&basis.design_matrix(&x, 0)?) * &c).as_slice(),
        &f.eval_many(&x),
        200.0 * EPS,
    );
    close(
        c.dot(&basis.integrals(-0.1, 0.7)),
        f.integral(-0.1, 0.7),
        16.0 * EPS * basis.integrals(-0.1, 0.7).lp_norm(1),
    );
    // Simpson's rule on each piece; its error is below 1e-9 at these orders.
    let simpson = |g: &dyn Fn(f64) -> f64| -> f64 {
        let piece = |ends: &[f64]| {
            let sum: f64 = (0..)
                .zip(linspace(ends[0], ends[1].next_down(), 1001))
                .map(|(i, x)| g(x) * [2.0, 4.0][i % 2] / if i % 1000 == 0 { 2.0 } else { 1.0 })
                .sum();
            sum * (ends[1] - ends[0]) / 3000.0
        };
        basis.breakpoints().windows(2).map(piece).sum()
    };
    close(c.dot(&basis.gram(0)?.mul_dense(&c)?), simpson(&|x| f.eval(x).powi(2)), 1e-9);
    close(
        c.dot(&basis.galerkin(0, 1, f64::exp)?.mul_dense(&c)?),
        simpson(&|x| x.exp() * f.eval(x) * f.eval_derivative(x, 1)),
        1e-8,
    );
    close(c.dot(&basis.outer_product(x[0], 0)?.mul_dense(&c)?), f.eval(x[0]).powi(2), 16.0 * EPS);
    let condition = basis.gram(0)?.cholesky()?.condition_estimate();
    all_close(
        basis.project(|x| f.eval(x))?.coefficients(),
        f.coefficients(),
        64.0 * EPS * condition,
    );
    Ok(())
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn matrices_agree_with_the_spline(seed: u64, order in 1..=5_usize) {
        with_order!(order, K in [1, 2, 3, 4, 5] => check_matrices::<K>(&mut Random::new(seed))?)?;
    }
}

/// No move of one knot that keeps their order brings the abscissae nearer, nor does one of several
/// adjacent copies. The problem is convex, so such knots are the nearest.
fn check_nearest_knots<const K: usize>(g: &[f64]) -> Outcome {
    let (basis, _) = SplineBasis::<f64, K>::from_greville(g)?;
    let (t, n) = (basis.knots(), g.len());
    let residual = |i: usize| t[i + 1..i + K].iter().sum::<f64>() / (K - 1) as f64 - g[i];
    let slope = |j: usize| (j + 1 - K..j).map(residual).sum::<f64>();
    let tolerance = 8.0 * (n * K * K) as f64 * EPS * g[n - 1];
    let mut pull = 0.0;
    for j in K..n {
        pull += slope(j);
        assert!(pull <= tolerance, "knot {j} of {t:?} should be further left");
        if t[j + 1] > t[j] {
            close(std::mem::take(&mut pull), 0.0, tolerance);
            assert!(t[j + 1] - t[j] > tolerance, "knot {j} of {t:?} is split by rounding");
        }
    }
    Ok(())
}

#[test]
fn even_abscissae_give_multiple_knots() -> Outcome {
    let (basis, distance) = Cubic::from_greville(&linspace(1.0, 7.0, 7))?;
    all_close(basis.knots(), &[1.0, 1.0, 1.0, 1.0, 4.0, 4.0, 4.0, 7.0, 7.0, 7.0, 7.0], 8.0 * EPS);
    assert_eq!(basis.breakpoints().len(), 3);
    close(distance, 0.0, 7.0 * 8.0 * EPS);
    for n in 8..60 {
        for g in [linspace(0.0, 1.0, n), linspace(100.1, 107.3, n)] {
            check_nearest_knots::<2>(&g)?;
            check_nearest_knots::<3>(&g)?;
            check_nearest_knots::<4>(&g)?;
            check_nearest_knots::<6>(&g)?;
            check_nearest_knots::<8>(&g)?;
        }
    }
    // Knots that are merely close stay apart.
    let graded = [0.0, 1e-30, 1e-20, 1.0];
    assert_eq!(SplineBasis::<f64, 2>::from_greville(&graded)?.0.breakpoints(), graded);
    // The one interior knot would be the mean of 0.3, −9.4 and −19.1.
    let error = Cubic::from_greville(&[0.0, 0.1, 0.2, 0.3, 10.0]).unwrap_err();
    assert!(error.to_string().contains("would reach an end"), "{error}");
    Ok(())
}

#[test]
fn repeated_breakpoints_are_said_to_repeat() {
    let error = Cubic::clamped(&[0.0, 0.0, 1.0, 1.0]).unwrap_err();
    assert_eq!(error, Error::NotIncreasing { argument: "breakpoints", index: 1 });
    assert!(error.to_string().starts_with("breakpoints[1] repeats the entry before it"), "{error}");
    // Knots may repeat, so that is never their fault.
    let error = SplineBasis::<f64, 1>::from_knots(vec![0.0, 2.0, 1.0]).unwrap_err();
    assert!(!error.to_string().contains("repeat"), "{error}");
}
