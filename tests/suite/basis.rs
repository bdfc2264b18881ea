//! Constructors of bases, and the matrices built on them.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};
use proptest::prelude::*;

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
