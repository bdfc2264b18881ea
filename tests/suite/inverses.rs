//! The inverse of a monotone spline.

use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;

#[test]
fn an_inverse_follows_the_extrapolation_while_that_is_monotone() -> Outcome {
    // 1 − x² on [1, 3] turns at 0.
    let f = SplineBasis::<f64, 4>::uniform(1.0..=3.0, 7)?.project(|x| 1.0 - x * x)?;
    let inverse = f.inverse()?;
    let y = [0.99, 0.0, -3.0, -8.0, -99.0];
    // The projection is good to some hundred ε, and extrapolation over 25 pieces cubes that distance.
    all_close(&inverse.eval_many(&y), &map(&y, |y| (1.0 - y).sqrt()), 1e6 * EPS);
    assert!([1.01, f64::NAN, f64::INFINITY].iter().all(|&y| inverse.eval(y).is_nan()));
    close(
        f.clone().with_extrapolation(Extrapolation::Linear).inverse()?.eval(10.0),
        -4.0,
        1e4 * EPS,
    );
    assert!(f.with_extrapolation(Extrapolation::Constant).inverse()?.eval(0.5).is_nan());

    let rate = Spline::new(SplineBasis::<f64, 2>::uniform_periodic(0.0..=2.0, 2)?, vec![1.0, 3.0])?;
    assert!(matches!(rate.inverse(), Err(Error::NotMonotone { .. })));
    close(rate.antiderivative().inverse()?.eval(-38.0), -19.0, 100.0 * EPS);
    let steps = Spline::new(SplineBasis::<f64, 1>::uniform(0.0..=3.0, 3)?, vec![0.0, 2.0, 5.0])?;
    assert_eq!(steps.inverse()?.eval_many(&[0.0, 1.0, 2.0, 5.0]), [0.0, 1.0, 1.0, 2.0]);
    let plateau = interpolate_pchip(&[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 1.0, 2.0])?;
    assert_eq!(plateau.inverse()?.eval(1.0), 1.0);
    // x³ rises, although its coefficients do not.
    let cube =
        Spline::new(SplineBasis::<f64, 4>::clamped(&[-1.0, 1.0])?, vec![-1.0, 1.0, -1.0, 1.0])?;
    close(cube.inverse()?.eval(0.125), 0.5, 8.0 * EPS);
    Ok(())
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn the_inverse_undoes_the_spline(seed: u64) {
        let random = &mut Random::new(seed);
        let positive = random.spline::<f64, 3>().map_coefficients(|c| c.max(0.0) + 1e-3)?;
        let f = positive.antiderivative() * [-3.0, 1e-9][random.below(2)];
        let inverse = f.inverse()?;
        for x in random.list(20, 0.0, 1.0).into_iter().chain(f.basis().breakpoints()) {
            // Rounding of the value, over the least slope.
            close(inverse.eval(f.eval(x)), x, 16.0 * EPS / 1e-3);
        }
    }
}
