//! Identities between a spline and those derived from it.

use crate::evaluation::MODES;
use crate::every_fit::near;
use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;

/// Asserts agreement on [0, 1] to so many ε.
#[track_caller]
fn same<const K: usize>(f: &Spline<f64, K>, g: impl Fn(f64) -> f64, epsilons: f64) {
    let (a, b) = f.domain().into_inner();
    for x in linspace(a + 1e-3, b - 2e-3, 41) {
        close(f.eval(x), g(x), epsilons * EPS);
    }
}

fn check_calculus<const K: usize, const L: usize, const M: usize>(random: &mut Random) {
    let f = random.spline::<f64, K>().with_extrapolation(MODES[random.below(MODES.len())]);
    let (first, [a, b]) = (f.antiderivative_as::<L>(), [(); 2].map(|()| random.uniform(-2.5, 3.5)));
    let second = first.antiderivative_as::<M>();
    // Extrapolation magnifies the rounding of the coefficients.
    let open = SplineBasis::<f64, M>::from_knots(second.basis().knots().to_vec()).unwrap();
    let growth = if f.basis().is_periodic() {
        1e3
    } else {
        open.dense_row(-2.5, 0).lp_norm(1) + open.dense_row(3.5, 0).lp_norm(1)
    };
    let tolerance = 16.0 * EPS * growth;
    close(first.eval(b) - first.eval(a), f.integral(a, b), tolerance);
    close(second.eval(b) - second.eval(a), first.integral(a, b), tolerance);
    close(f.to_piecewise().unwrap().integral(a, b), f.integral(a, b), tolerance);
    close(first.eval(0.0), 0.0, 4.0 * EPS);
    close(first.eval_derivative(a, 1), f.eval(a), tolerance);
    close(second.derivative_as::<L>().derivative_as::<K>().eval(a), f.eval(a), tolerance);
    assert_eq!(f.integral(a, b), -f.integral(b, a));
}

fn check_algebra<const K: usize, const L: usize, const M: usize>(random: &mut Random) -> Outcome {
    let open = |f: Spline<f64, K>, g: &Spline<f64, K>| {
        if f.extrapolation() == g.extrapolation() {
            f
        } else {
            f.with_extrapolation(Extrapolation::Periodic)
        }
    };
    let (f, g) = (random.spline::<f64, K>(), random.spline::<f64, K>());
    let (f, g, k) = (open(f.clone(), &g), open(g, &f), 8.0 * K as f64);
    let knots = random.list(5, 0.0, 1.0);
    let refined = f.insert_knots(&knots)?;
    assert_eq!(refined.basis().dim(), f.basis().dim() + 5);
    same(&refined, |x| f.eval(x), k);
    same(&f.subdivide(3)?, |x| f.eval(x), k);
    same(&f.raise_order::<M>()?, |x| f.eval(x), 2.0 * k);
    same(&f.restrict(0.21..=0.83)?, |x| f.eval(x), 8.0 * k);
    same(&f.add_scaled(-2.0, &g.scaled(0.5)?)?.sum(&g)?, |x| f.eval(x), 4.0 * k);
    same(&f.product::<L, _, _>(&g)?, |x| f.eval(x) * g.eval(x), k * 4.0_f64.powi(K as i32));

    // The power form about an end of a piece magnifies by up to 3ᴷ⁻¹.
    let (pp, power) = (f.to_piecewise()?, k * 3.0_f64.powi(K as i32));
    same(&f, |x| pp.eval(x), power);
    same(&pp.to_spline()?, |x| f.eval(x), power);
    same(&pp.to_spline_on(refined.basis().clone())?, |x| f.eval(x), power * 1e3);
    for piece in f.bezier_pieces() {
        close(piece.eval_local(0.3), f.eval(0.7 * piece.start + 0.3 * piece.end), 16.0 * k * EPS);
        let (taylor, step) = (f.taylor_coefficients(piece.start), 0.5 * (piece.end - piece.start));
        close(
            taylor.iter().rev().fold(0.0, |sum, a| sum * step + a),
            f.eval(piece.start + step),
            power * EPS,
        );
    }

    let lean = refined.remove_knots(1e-10)?;
    assert!(lean.basis().dim() <= f.basis().dim().max(K + 1),);
    same(&lean, |x| f.eval(x), 1e-10 / EPS);
    same(&refined.remove_knots(0.3)?, |x| f.eval(x), 0.3 / EPS);
    Ok(())
}

proptest! {
    #![proptest_config(cases(80))]
    #[test]
    fn integrals_and_derived_splines_agree(seed: u64) {
        let random = &mut Random::new(seed);
        check_calculus::<1, 2, 3>(random);
        check_calculus::<2, 3, 4>(random);
        check_calculus::<4, 5, 6>(random);
    }

    #[test]
    fn new_forms_are_the_same_function(seed: u64) {
        let random = &mut Random::new(seed);
        check_algebra::<1, 1, 2>(random)?;
        check_algebra::<2, 3, 4>(random)?;
        check_algebra::<3, 5, 4>(random)?;
        check_algebra::<4, 7, 6>(random)?;
        check_algebra::<6, 11, 7>(random)?;
    }

    #[test]
    fn derivatives_survive_multiple_knots(seed: u64, copies in 0..=3_usize, seam: bool) {
        let random = &mut Random::new(seed);
        let f = random.spline::<f64, 4>();
        let knot = if seam && f.basis().is_periodic() { 1.0 } else { 0.123 };
        let basis = f.insert_knots(&vec![knot; copies])?.basis().clone();
        let f = Spline::new(basis.clone(), random.list(basis.dim(), -1.0, 1.0))?;
        let (slope, size) = (f.derivative(), 1.0 / basis.breakpoints().windows(2).map(|w| w[1] - w[0]).fold(1.0, f64::min));
        assert_eq!(slope.basis().is_periodic(), basis.is_periodic());
        same(&slope, |x| f.eval_derivative(x, 1), 64.0 * size);
        same(&f.raise_order::<5>()?, |x| f.eval(x), 64.0);
        same(&f.restrict(0.1..=1.0)?, |x| f.eval(x), 64.0 * size);
    }
}

#[test]
fn a_periodic_antiderivative_gains_its_mean_each_period() -> Outcome {
    let f = Spline::new(SplineBasis::<f64, 2>::periodic(&[0.0, 1.0, 3.0])?, vec![1.0, 2.0])?;
    close(f.antiderivative().eval(3000.0), 4500.0, 4500.0 * 4.0 * EPS);
    close(f.integral(-3000.5, 2999.5), 9000.0, 9000.0 * 4.0 * EPS);
    same(&f.restrict(-4.0..=7.5)?, |x| f.eval(x), 16.0);
    Ok(())
}

#[test]
fn one_sided_limits() -> Outcome {
    let basis = SplineBasis::<f64, 2>::from_continuity(&[0.0, 1.0, 2.0], &[0])?;
    let f = Spline::new(basis, vec![1.0, 2.0, 5.0, 3.0])?.with_extrapolation(Extrapolation::Zero);
    assert_eq!(
        [f.left_limit(1.0, 0), f.right_limit(1.0, 0), f.eval(1.0), f.left_limit(1.0, 1)],
        [2.0, 5.0, 5.0, 1.0]
    );
    assert_eq!([f.left_limit(0.0, 0), f.right_limit(2.0, 0), f.eval(2.0)], [0.0, 0.0, 3.0]);
    assert_eq!(f.jumps(), [(1.0, -3.0)]);
    close(f.integral(f64::NEG_INFINITY, f64::INFINITY), 5.5, 8.0 * EPS);
    let f = f.with_extrapolation(Extrapolation::Periodic);
    assert_eq!(
        [f.left_limit(0.0, 0), f.right_limit(2.0, 0), f.left_limit(5.0, 0), f.left_limit(4.0, 0)],
        [3.0, 1.0, 2.0, 3.0]
    );
    Ok(())
}

#[test]
fn short_integrals_keep_their_digits() -> Outcome {
    let f = SplineBasis::<f64, 4>::uniform(0.0..=1e6, 50)?.project(|x| x)?;
    let (a, h) = (7e5, 2.0_f64.powi(-30));
    close(f.integral(a, a + h) / (a * h), 1.0, 200.0 * EPS);
    Ok(())
}

#[test]
fn operands_that_do_not_match_are_refused() -> Outcome {
    let f = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0, 2.0])?, vec![0.0, 1.0, 0.0])?;
    let linear = f.clone().with_extrapolation(Extrapolation::Linear);
    assert!(f.sum(&linear).is_err() && f.sum(&f.restrict(0.0..=1.0)?).is_err());
    assert!(linear.product::<3, _, _>(&linear).is_err());
    assert!(matches!(f.insert_knots(&[1.0, 1.0]), Err(Error::KnotMultiplicity { .. })));
    assert!(matches!(f.insert_knot(3.0), Err(Error::OutsideDomain { .. })));
    let cornered = f.raise_order::<3>()?.to_piecewise()?;
    assert!(cornered.to_spline_on(SplineBasis::clamped(&[0.0, 1.0, 2.0])?).is_err());
    Ok(())
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn edits_are_what_they_say(seed: u64) {
        let random = &mut Random::new(seed);
        let mut f = random.spline::<f64, 4>().with_extrapolation(MODES[random.below(MODES.len())]);
        let (scale, c) = ([-2.0, 0.5][random.below(2)], random.list(f.basis().dim(), -1.0, 1.0));
        let g = f.map_x(scale, 3.0)?;
        for x in random.list(9, -0.01, 1.01) {
            // x is rounded at 4, and the slope can be 250.
            near(g.eval(scale * x + 3.0), f.eval(x), 1e4 * EPS);
        }
        near((2.0 * -&f + 3.0 - 1.0).eval(0.3), 2.0 - 2.0 * f.eval(0.3), 16.0 * EPS);
        near((&f + &(&f * 0.5))?.eval(0.3), 1.5 * f.eval(0.3), 16.0 * EPS);
        f.set_coefficients(&c)?;
        f.set_coefficient(0, 7.0)?;
        assert!(f.set_coefficient(0, f64::NAN).is_err() && f.set_coefficient(c.len(), 0.0).is_err() && f.set_coefficients(&c[1..]).is_err());
        assert_eq!(f, Spline::new(f.basis().clone(), [&[7.0], &c[1..]].concat())?.with_extrapolation(f.extrapolation()));
    }
}
