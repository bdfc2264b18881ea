//! Splines whose order is a run-time value.

use crate::evaluation::MODES;
use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;

fn dynamic<const K: usize, const L: usize>(random: &mut Random) -> Outcome {
    let f = random.spline::<f64, K>().with_extrapolation(MODES[random.below(MODES.len())]);
    let (any, x) = (DynSpline::from(f.clone()), random.list(9, -0.02, 1.02));
    assert_eq!((any.order(), &Spline::try_from(any.clone())?), (K, &f));
    for (&x, value) in x.iter().zip(any.eval_many(&x)) {
        // Beyond a piece of 1/40, high orders magnify rounding by up to 3ᴷ.
        let tolerance = 3.0_f64.powi(K as i32) * 64.0 * EPS;
        near(value, f.eval(x), tolerance);
        near(any.derivative().eval(x), f.eval_derivative(x, 1), 1e3 * tolerance);
        near(any.antiderivative().eval(x), f.antiderivative_as::<L>().eval(x), tolerance);
        near(any.integral(0.5, x), f.integral(0.5, x), tolerance);
        assert_eq!(any.try_eval(x).is_ok(), f.basis().is_periodic() || (0.0..=1.0).contains(&x));
    }
    let (sites, y) = (random.breakpoints(14), random.list(15, -1.0, 1.0));
    approx::assert_abs_diff_eq!(
        DynSpline::interpolate(K, &sites, &y)?,
        Interpolation::<f64, K>::new().fit(&sites, &y)?.into()
    );
    Ok(())
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn a_run_time_order_gives_what_a_fixed_one_does(seed: u64) {
        let random = &mut Random::new(seed);
        dynamic::<1, 2>(random)?;
        dynamic::<4, 5>(random)?;
        dynamic::<10, 11>(random)?;
    }
}
