//! Constraints that are many, redundant, stiff or just feasible; trajectories; and the corners of adaptive knots.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};

type Cubic = SplineBasis<f64, 4>;

fn solver(intervals: usize) -> LeastSquares<f64, 4> {
    LeastSquares::new(SplineBasis::uniform(0.0..=1.0, intervals).unwrap())
}

fn through(
    solver: LeastSquares<f64, 4>,
    x: &[f64],
    f: impl Fn(f64) -> f64,
) -> LeastSquares<f64, 4> {
    x.iter().fold(solver, |solver, &x| solver.constraint(Constraint::Value { x, value: f(x) }))
}

#[test]
fn slopes_and_a_huge_lambda_leave_the_level_to_the_data() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    let y = Random::new(1).noisy(&x, 0.1, |x| x * x);
    let level = x.iter().zip(&y).map(|(x, y)| y - x * x).sum::<f64>() / 200.0;
    for (intervals, rule) in [20, 60, 200]
        .into_iter()
        .flat_map(|n| [(n, Lambda::Fixed(1e20)), (n, Lambda::Residual(9.0))])
    {
        let slope = |x: f64| Constraint::Derivative { x, q: 1, value: 2.0 * x };
        let fit = solver(intervals)
            .constraint(slope(0.0))
            .constraint(slope(1.0))
            .penalty(Penalty::Derivative(2), rule)
            .fit(&Samples::new(&x, &y)?)?;
        // λ stops at ε^−0.4, which leaves its reciprocal; rounding adds √ε times the conditioning, n.
        [0.0, 0.4, 1.0].into_iter().for_each(|x| {
            close(fit.eval(x), x * x + level, EPS.powf(0.4) + intervals as f64 * EPS.sqrt())
        });
    }
    Ok(())
}

#[test]
fn a_shape_may_just_bind_on_an_offset() -> Outcome {
    let (x, level) = (linspace(0.0, 1.0, 200), 101_325.0);
    let y = Random::new(2).noisy(&x, 0.01, |x| level + (2.0 * x - 1.0).max(0.0));
    for intervals in 8..30 {
        let area = Constraint::Integral { from: 0.0, to: 0.3, value: 0.3 * level };
        for solver in [
            solver(intervals).constraint(area).shape(Shape::AtLeast(level)),
            through(solver(intervals), &[0.0, 0.1, 0.2, 0.3], |x| level + 0.01 * (x - 0.1))
                .shape(Shape::Convex),
        ] {
            close(
                solver.fit(&Samples::new(&x, &y)?)?.eval(0.1),
                level,
                EPS.sqrt() + 16.0 * EPS * level,
            );
        }
    }
    Ok(())
}

#[test]
fn redundant_constraints_are_taken_and_a_wrong_total_is_named() -> Outcome {
    let x = linspace(0.0, 1.0, 200);
    let y = Random::new(3).noisy(&x, 0.01, |x| 1.0 + x * x);
    let data = Samples::new(&x, &y)?;
    for count in [16, 30, 100] {
        let fit = through(solver(20), &linspace(0.0, 0.3, count), |x| 1.0 + x * x).fit(&data)?;
        close(fit.eval(0.123), 1.0 + 0.123 * 0.123, EPS.sqrt());
    }
    let bin = |ends: &[f64]| Constraint::Integral {
        from: ends[0],
        to: ends[1],
        value: ends[1] - ends[0],
    };
    let bins =
        linspace(0.0, 1.0, 21).windows(2).map(bin).fold(solver(80), LeastSquares::constraint);
    let error = bins
        .constraint(Constraint::Integral { from: 0.0, to: 1.0, value: 1.1 })
        .fit(&data)
        .unwrap_err();
    assert!(
        matches!(&error, Error::Contradictory { constraint, .. } if constraint == "constraint 20"),
        "{error}"
    );
    Ok(())
}

#[test]
fn many_local_constraints_agree_with_dense_algebra() -> Outcome {
    let random = &mut Random::new(4);
    let (x, basis) = (random.list(600, 0.0, 1.0), SplineBasis::<f64, 4>::uniform(0.0..=1.0, 100)?);
    let (y, mut sites) = (random.noisy(&x, 0.1, f64::exp), random.list(30, 0.0, 1.0));
    // A pair that is too close for heavy rows.
    sites.push(sites[0] + 2e-5);
    let pinned = through(LeastSquares::new(basis.clone()), &sites, f64::exp)
        .penalty(Penalty::Derivative(2), Lambda::Fixed(1e-5));
    let fit = pinned.fit(&Samples::new(&x, &y)?.with_sigmas(&[1.0; 600])?)?;
    let (n, design, rows) = (
        basis.dim(),
        DMatrix::from(&basis.design_matrix(&x, 0)?),
        DMatrix::from(&basis.design_matrix(&sites, 0)?),
    );
    let normal = design.transpose() * &design;
    let mut system = (&normal + basis.gram(2)?.to_dense()? * 1e-5).resize(n + 31, n + 31, 0.0);
    system.view_mut((n, 0), (31, n)).copy_from(&rows);
    system.view_mut((0, n), (n, 31)).copy_from(&rows.transpose());
    let rhs: Vec<f64> = (design.transpose() * DVector::from(y))
        .iter()
        .copied()
        .chain(map(&sites, f64::exp))
        .collect();
    let inverse = system.full_piv_lu().try_inverse().unwrap();
    all_close(
        fit.spline().coefficients(),
        &(&inverse * DVector::from(rhs)).as_slice()[..n],
        EPS.sqrt(),
    );
    // The bias of the weights is √ε at most, over the square of the pair's distance in intervals.
    close(fit.effective_dof(), (inverse.view((0, 0), (n, n)) * normal).trace(), EPS.sqrt() / 4e-6);
    Ok(())
}

#[test]
fn close_sites_that_disagree_cost_a_few_knots_each() -> Outcome {
    for (gap, order) in
        [1e-3, 1e-6, 1e-9].into_iter().flat_map(|gap| [(gap, 3), (gap, 4), (gap, 6)])
    {
        let x: Vec<f64> = (0..40).map(|i| f64::from(i / 2) + gap * f64::from(i % 2)).collect();
        let y = Random::new(5).noisy(&x, 0.1, |x| (x / 3.0).sin());
        with_order!(order, K in [3, 4, 6] => {
            let fit = AdaptiveKnots::<f64, K>::new(0.02).fit(&Samples::new(&x, &y)?)?;
            close(fit.residual_sum_of_squares(), 0.02, 2e-5);
            let f = fit.spline();
            assert!(f.basis().dim() <= 40 * K && f.minimum().value > -3.0 && f.maximum().value < 3.0);
        })?;
    }
    let (x, y) = ([0.0, 0.01, 0.02, 0.06, 10.0, 10.003], [0.01, -0.01, 0.0, -0.05, -0.04, 0.98]);
    assert!(
        AdaptiveKnots::<f64, 4>::new(0.066).fit(&Samples::new(&x, &y)?)?.spline().minimum().value
            > -1.08
    );
    Ok(())
}

/// The least ∫f″² with the integrals of x + 1 over some bins is that line, whatever their width.
#[test]
fn integrals_of_any_width_hold_what_the_penalty_leaves_free() -> Outcome {
    let narrow = (2..=14).map(|bins| (bins, 2 * bins));
    for (bins, intervals) in narrow.chain([(3, 300), (2, 1200), (3, 3000)]) {
        let edges = linspace(0.0, 1.0, bins + 1);
        let bin = |solver: LeastSquares<f64, 4>, ends: &[f64]| {
            let value = (ends[1] - ends[0]) * (1.0 + (ends[0] + ends[1]) / 2.0);
            solver.constraint(Constraint::Integral { from: ends[0], to: ends[1], value })
        };
        let penalised = solver(intervals).penalty(Penalty::Derivative(2), Lambda::Fixed(1.0));
        let solver = edges.windows(2).fold(penalised, bin);
        let at = linspace(0.0, 1.0, 50);
        // The root of the penalty has a condition number of the square of the intervals.
        let tolerance = 100.0 * (intervals * intervals) as f64 * EPS;
        all_close(&solver.fit_without_data()?.eval_many(&at), &map(&at, |x| x + 1.0), tolerance);
        // One point does not determine a line either.
        let fit = solver.fit(&Samples::new(&[0.25], &[1.25])?.with_sigmas(&[1.0])?)?;
        all_close(&fit.eval_many(&at), &map(&at, |x| x + 1.0), tolerance);
    }
    Ok(())
}

#[test]
fn three_bins_give_a_symmetric_curve() -> Outcome {
    let mut solver = LeastSquares::<f64, 4>::new(SplineBasis::uniform(0.0..=3.0, 6)?)
        .penalty(Penalty::Derivative(2), Lambda::Fixed(1.0));
    let bins = [(0.0, 1.0), (1.0, 2.0), (2.0, 1.0)];
    for (from, value) in bins {
        solver = solver.constraint(Constraint::Integral { from, to: from + 1.0, value });
    }
    let curve = solver.fit_without_data()?;
    for (from, value) in bins {
        close(curve.integral(from, from + 1.0), value, 100.0 * EPS);
        close(curve.eval(from + 0.3), curve.eval(2.7 - from), 1e3 * EPS);
    }
    Ok(())
}

#[test]
fn sums_of_zeros_take_a_constraint() -> Outcome {
    let (x, basis) = (linspace(0.0, 1.0, 50), Cubic::uniform(0.0..=1.0, 5)?);
    // The least cᵀNc with aᵀc = 1 is N⁻¹a over aᵀN⁻¹a.
    let (design, a) = (DMatrix::from(&basis.design_matrix(&x, 0)?), basis.integrals(0.0, 1.0));
    let direction = design.tr_mul(&design).cholesky().unwrap().solve(&a);
    let expected = Spline::new(basis.clone(), (&direction / a.dot(&direction)).data.into())?;
    let area = Constraint::Integral { from: 0.0, to: 1.0, value: 1.0 };
    let fits = every_method(&basis, |s| s.constraint(area), &Samples::new(&x, &[0.0; 50])?);
    all_right(&fits, solved::<f64>(), |fit| {
        worst(0.0, 1.0, |x| fit.spline().eval(x) - expected.eval(x))
    });
    Ok(())
}

#[test]
fn the_trajectory_of_minimum_jerk() -> Outcome {
    for (duration, distance, intervals) in [(1.0, 1.0, 1), (2e3, -1e-6, 40), (1e-3, 5e6, 300)] {
        let basis = SplineBasis::<f64, 6>::uniform(0.0..=duration, intervals)?;
        let mut path = LeastSquares::new(basis).penalty(Penalty::Derivative(3), Lambda::Reml);
        assert!(matches!(path.fit_without_data(), Err(Error::Incompatible { .. })));
        for (x, q) in [0.0, duration].into_iter().flat_map(|x| [(x, 0), (x, 1), (x, 2)]) {
            path = path.constraint(Constraint::Derivative {
                x,
                q,
                value: if q == 0 { distance * x / duration } else { 0.0 },
            });
        }
        let (s, f) = (linspace(0.0, 1.0, 11), path.fit_without_data()?);
        let expected = map(&s, |s| distance * s.powi(3) * (10.0 - 15.0 * s + 6.0 * s * s));
        // ε·n³, for a penalty on the third derivative.
        all_close(
            &map(&s, |s| f.eval(s * duration)),
            &expected,
            (100.0 + (intervals as f64).powi(3)) * EPS,
        );
        let limited = |share: f64| {
            let speed = share * distance.abs() / duration;
            path.clone().shape(Shape::DerivativeBetween(1, -speed, speed)).fit_without_data()
        };
        assert!(limited(0.9).is_err());
        if intervals > 1 {
            close(
                limited(1.5)?.eval_derivative(0.5 * duration, 1) * duration / distance,
                1.5,
                1e-3,
            );
        }
    }
    Ok(())
}

#[test]
fn a_trajectory_far_from_the_origin_is_the_same() -> Outcome {
    let from = |origin: f64| {
        let mut path = LeastSquares::new(SplineBasis::<f64, 6>::uniform(0.0..=10.0, 50)?)
            .penalty(Penalty::Derivative(3), Lambda::Reml);
        for (x, q) in [0.0, 10.0].into_iter().flat_map(|x| [(x, 0), (x, 1), (x, 2)]) {
            path = path.constraint(Constraint::Derivative {
                x,
                q,
                value: if q == 0 { origin + x / 10.0 } else { 0.0 },
            });
        }
        path.shape(Shape::DerivativeBetween(1, -0.17, 0.17)).fit_without_data()
    };
    // The constraints may be relaxed by a few hundred roundings of the offset.
    all_close((from(5e6)? - 5e6).coefficients(), from(0.0)?.coefficients(), 5e6 * 1e3 * EPS);
    Ok(())
}
