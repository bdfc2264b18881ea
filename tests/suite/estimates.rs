//! Functionals, draws and bands against dense algebra and closed forms.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    *,
};

const LAMBDA: f64 = 1e-3;
const SIGMA: f64 = 0.1;

/// A penalised fit with this many constraints, and its covariance from the bordered normal equations.
fn constrained(periodic: bool, constraints: usize) -> Result<(Fit<f64, 4>, DMatrix<f64>), Error> {
    let basis = if periodic {
        SplineBasis::uniform_periodic(0.0..=6.0, 24)
    } else {
        SplineBasis::uniform(0.0..=6.0, 24)
    }?;
    let (x, n) = (linspace(0.0, 5.9, 80), basis.dim());
    let y = Random::new(1).noisy(&x, SIGMA, f64::sin);
    let mut solver =
        LeastSquares::new(basis.clone()).penalty(Penalty::Derivative(2), Lambda::Fixed(LAMBDA));
    let design = DMatrix::from(&basis.design_matrix(&x, 0)?) / SIGMA;
    let normal = design.transpose() * design + basis.gram(2)?.to_dense()? * LAMBDA;
    let mut bordered = normal.resize(n + constraints, n + constraints, 0.0);
    for r in 0..constraints {
        let x = 0.4 * r as f64;
        let (constraint, row) = match r {
            0 => {
                (Constraint::Integral { from: 1.0, to: 4.0, value: 1.2 }, basis.integrals(1.0, 4.0))
            }
            _ => (Constraint::Value { x, value: x.sin() }, basis.dense_row(x, 0)),
        };
        solver = solver.constraint(constraint);
        (0..n).for_each(|j| (bordered[(n + r, j)], bordered[(j, n + r)]) = (row[j], row[j]));
    }
    let fit = solver.fit(&Samples::new(&x, &y)?.with_sigmas(&[SIGMA; 80])?)?;
    Ok((fit, bordered.try_inverse().unwrap().resize(n, n, 0.0)))
}

#[test]
fn estimates_and_draws_agree_with_dense_algebra() -> Outcome {
    for (periodic, constraints) in [(false, 0), (true, 0), (false, 3), (true, 2), (false, 14)] {
        let (fit, dense) = constrained(periodic, constraints)?;
        // The bordered matrix has a condition near 10⁶. Many constraints are rows of weight ε^−0.75.
        let tolerance =
            if constraints > 12 { EPS.powf(0.75) } else { 0.0 } + 1e6 * EPS * dense.amax();
        let (basis, c) =
            (fit.spline().basis(), DVector::from_column_slice(fit.spline().coefficients()));
        let functionals = [
            Functional::integral(5.0..=0.5),
            Functional::value(5.5) - Functional::mean(0.0..=2.0),
            2.0 * Functional::derivative(3.3, 1) + &Functional::value(0.1),
        ];
        let rows = DMatrix::from_columns(&[
            -basis.integrals(0.5, 5.0),
            basis.dense_row(5.5, 0) - basis.integrals(0.0, 2.0) / 2.0,
            basis.dense_row(3.3, 1) * 2.0 + basis.dense_row(0.1, 0),
        ]);
        let (values, covariance) = fit.estimate_jointly(&functionals)?;
        let expected = rows.transpose() * &dense * &rows;
        all_close(&values, (rows.transpose() * &c).as_slice(), 64.0 * EPS);
        close((covariance - &expected).amax(), 0.0, 100.0 * tolerance);
        for (i, functional) in functionals.iter().enumerate() {
            close(fit.estimate(functional)?.1.powi(2), expected[(i, i)], 100.0 * tolerance);
        }

        let mut root = DMatrix::zeros(c.len(), c.len());
        for j in 0..c.len() {
            let drawn = fit.draw(&DVector::from_fn(c.len(), |i, _| f64::from(i == j)))?;
            root.set_column(j, &(DVector::from_column_slice(drawn.coefficients()) - &c));
            if constraints > 0 {
                close(
                    drawn.integral(1.0, 4.0),
                    1.2,
                    if constraints > 12 { EPS.powf(0.375) } else { 1e3 * EPS },
                );
            }
        }
        close((&root * root.transpose() - dense).amax(), 0.0, tolerance);
    }
    let pinned = constrained(false, 3)?.0.estimate(&Functional::mean(1.0..=4.0))?;
    assert!(pinned.1 < 1e3 * EPS, "{pinned:?}");
    Ok(())
}

#[test]
fn an_estimate_follows_the_extrapolation_or_says_why_not() -> Outcome {
    let fit = constrained(false, 0)?.0;
    for mode in [Extrapolation::Linear, Extrapolation::Constant, Extrapolation::Periodic] {
        let fit = fit.clone().with_extrapolation(mode);
        close(
            fit.estimate(&Functional::integral(-2.0..=9.0))?.0,
            fit.spline().integral(-2.0, 9.0),
            1e3 * EPS,
        );
        close(fit.estimate(&Functional::value(7.0))?.1, fit.standard_error(7.0), 1e3 * EPS);
    }
    assert!(matches!(fit.estimate(&Functional::value(f64::NAN)), Err(Error::NotFinite { .. })));
    assert!(fit.draw(&[0.0; 3]).is_err() && fit.simultaneous_factor(95.0).is_err());
    let beyond = fit.with_extrapolation(Extrapolation::Nan).estimate(&Functional::value(7.0));
    assert!(matches!(beyond, Err(Error::Incompatible { .. })));
    Ok(())
}

#[test]
fn the_simultaneous_band_holds_that_share_of_the_draws() -> Outcome {
    for (periodic, constraints, q, end) in
        [(false, 0, 0, 6.0), (true, 0, 1, 6.0), (false, 3, 0, 2.0)]
    {
        let (fit, mut random) = (constrained(periodic, constraints)?.0, Random::new(2));
        let (z, at) = (fit.simultaneous_factor_over(0.0..=end, q, 0.95)?, linspace(0.0, end, 233));
        let (centre, errors) =
            (fit.spline().eval_derivative_many(&at, q), fit.derivative_standard_errors(&at, q));
        let mut held = 0.0;
        for _ in 0..3000 {
            let normals: Vec<f64> =
                fit.spline().coefficients().iter().map(|_| random.normal()).collect();
            let drawn = fit.draw(&normals)?.eval_derivative_many(&at, q);
            held += f64::from(
                (0..at.len()).all(|i| (drawn[i] - centre[i]).abs() <= z * errors[i] + 1e3 * EPS),
            ) / 3000.0;
        }
        // Three standard deviations of a share of 3,000; the tube's bound may add half a percent.
        assert!((0.95 - 0.012..0.955 + 0.012).contains(&held), "{periodic}, {constraints}: {held}");
    }
    Ok(())
}

#[test]
fn a_line_has_students_factor_and_fiellers_interval() -> Outcome {
    let (x, y) = ([0.0, 1.0, 2.0, 3.0, 4.0], [0.1, 0.9, 2.2, 2.9, 3.9]);
    let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 4.0])?)
        .fit(&Samples::new(&x, &y)?)?;
    // Student's t at 97.5% for three degrees of freedom.
    let t = 3.182446;
    close(line.simultaneous_factor_over(0.0..=4.0, 1, 0.95)?, t, 1e-5);
    // With u = x − 2, the ends solve (0.96·u − 0.5)² = t²s²·(1/5 + u²/10).
    let (k, (low, high)) = ((t * line.noise_level()).powi(2), line.inverse_interval(2.5, t)?);
    let (a, b, c) = (0.96 * 0.96 - k / 10.0, 0.96 * 0.5, 0.25 - k / 5.0);
    all_close(
        &[low, high],
        &[-1.0, 1.0].map(|sign| 2.0 + (b + sign * (b * b - a * c).sqrt()) / a),
        1e3 * EPS,
    );
    assert!(matches!(line.inverse_interval(9.0, t), Err(Error::Unreachable { .. })));
    Ok(())
}

#[test]
fn a_peak_on_the_seam_of_a_period_has_the_error_of_any_other() -> Outcome {
    let x = linspace(0.0, 0.995, 200);
    let error = |shift: f64| {
        let y = Random::new(3).noisy(&x, 0.1, |x| (std::f64::consts::TAU * (x - shift)).cos());
        let fit = Smoother::<f64, 4>::new().periodic(0.0..=1.0).fit(&Samples::new(&x, &y)?)?;
        let (position, error) = fit.maximum_position(shift - 0.3..=shift + 0.3)?;
        assert!(
            (position - shift).abs() < 3.0 * error
                && fit.minimum_position(shift - 0.3..=shift + 0.3).is_err()
        );
        Ok::<f64, Error>(error)
    };
    assert!((0.5..2.0).contains(&(error(0.0)? / error(0.5)?)));
    Ok(())
}
