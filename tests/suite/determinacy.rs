//! Data that leave a fit open: gaps, and too few points.

use crate::every_fit::*;
use crate::smoothing::rms_error;
use bspline_tests::*;
use nalgebra_bspline::nalgebra::Vector2;
use nalgebra_bspline::*;
use std::f64::consts::TAU;

type Cubic = SplineBasis<f64, 4>;

fn sites_with_a_gap() -> Vec<f64> {
    [linspace(0.0, 0.29, 60), linspace(0.71, 1.0, 60)].concat()
}

fn names_the_gap(error: &Error) -> bool {
    match error {
        Error::Axis { axis: 0, error } => names_the_gap(error),
        Error::NoData { start, end } => (0.25..0.5).contains(start) && (0.5..=0.75).contains(end),
        _ => false,
    }
}

#[test]
fn a_constraint_elsewhere_does_not_fill_a_gap() -> Outcome {
    let (x, basis) = (sites_with_a_gap(), Cubic::uniform(0.0..=1.0, 20)?);
    let pinned = |s: LeastSquares<f64, 4>| s.constraint(Constraint::Value { x: 0.0, value: 0.0 });
    let y = map(&x, |x| 10.0 * x);
    all_refused(every_method(&basis, pinned, &Samples::new(&x, &y)?), names_the_gap);
    Ok(())
}

#[test]
fn only_a_penalty_that_covers_a_gap_fills_it() -> Outcome {
    let (x, basis) = (sites_with_a_gap(), Cubic::uniform(0.0..=1.0, 20)?);
    let y = map(&x, |x| 10.0 * x);
    let data = Samples::new(&x, &y)?;
    let fits = |penalty: Penalty<f64>| {
        let options = |s: LeastSquares<f64, 4>| s.penalty(penalty.clone(), Lambda::Fixed(1e-3));
        let solver = options(LeastSquares::new(basis.clone()));
        let mut fits = splines(every_method(&basis, options, &data));
        fits.push(("fit_columns", as_column(&solver, &data)));
        let grid = fit_grid([solver], [&x], &y).map(|grid| grid.spline().coefficients().to_vec());
        fits.push(("fit_grid", grid.and_then(|c| Spline::new(basis.clone(), c))));
        fits
    };
    all_right(&fits(Penalty::DerivativeOver(0.2..=0.8, 2)), 10.0 * solved::<f64>(), |f| {
        worst(0.0, 1.0, |x| f.eval(x) - 10.0 * x)
    });
    all_refused(fits(Penalty::DerivativeOver(0.0..=0.2, 2)), names_the_gap);
    all_refused(fits(Penalty::DerivativeAt(0.1, 1)), names_the_gap);
    Ok(())
}

#[test]
fn smoothing_one_point_many_times_says_that_they_coincide() {
    let points = [Vector2::new(1.0, 2.0); 8];
    for fitter in [CurveFitter::<f64, 4>::open(), CurveFitter::closed()] {
        for fit in [fitter.smooth(&points), fitter.adaptive(&points, AdaptiveKnots::new(1.0))] {
            let message = fit.unwrap_err().to_string();
            assert!(
                message.contains("coincide") && !message.contains("interpolating"),
                "{message}"
            );
        }
    }
}

#[test]
fn too_few_points() -> Outcome {
    assert!(matches!(
        Cubic::from_knots(linspace(0.0, 6.0, 7)),
        Err(Error::TooFew { needed: 4, found: 3, .. })
    ));
    assert!(matches!(
        Spline::new(Cubic::clamped(&[0.0, 1.0])?, vec![0.0; 3]),
        Err(Error::LengthMismatch { expected: 4, found: 3, .. })
    ));
    let empty = Samples::<f64>::new(&[], &[])?;
    let fits = automatic_fits(&empty, (0.0, 1.0), 1.0)
        .into_iter()
        .chain(given_basis_fits(&empty, &Cubic::uniform(0.0..=1.0, 3)?));
    let errors = fits
        .map(Result::unwrap_err)
        .chain(interpolants(&[], &[]).into_iter().map(Result::unwrap_err));
    for error in errors.chain([CurveFitter::<f64, 4>::closed().interpolate::<2>(&[]).unwrap_err()])
    {
        assert!(matches!(error, Error::TooFew { needed: 1.., found: 0, .. }), "{error}");
    }
    close(interpolate(&[0.0, 2.0], &[1.0, 5.0])?.eval(3.0), 7.0, 64.0 * EPS);
    close(interpolate(&[0.0, 1.0, 3.0], &[0.0, 1.0, 9.0])?.eval(2.0), 4.0, 64.0 * EPS);
    all_close(smooth(&[0.0, 1.0, 2.0, 3.0], &[1.0; 4])?.spline().coefficients(), &[1.0; 6], EPS);
    close(smooth(&[0.0, 2.0], &[1.0, 5.0])?.spline().eval(1.0), 3.0, 64.0 * EPS);
    let natural = Interpolation::<f64, 4>::natural().fit(&[0.0, 0.5, 1.0], &[0.0, 1.0, 0.5])?;
    [0.0, 1.0].into_iter().for_each(|x| close(natural.eval_derivative(x, 2), 0.0, 200.0 * EPS));
    Ok(())
}

#[test]
fn a_gap_in_the_data() -> Outcome {
    let (x, basis) =
        ([linspace(0.0, 0.2, 40), linspace(0.8, 1.0, 40)].concat(), Cubic::uniform(0.0..=1.0, 16)?);
    let data = Samples::new(&x, &x)?;
    for error in given_basis_fits(&data, &basis).into_iter().map(Result::unwrap_err) {
        assert_eq!(error, Error::NoData { start: 0.25, end: 0.75 });
        assert!(error.to_string().contains("penalty or use fewer knots"));
    }
    close(
        LeastSquares::new(basis)
            .penalty(Penalty::Derivative(2), Lambda::Fixed(1e-3))
            .fit(&data)?
            .spline()
            .eval(0.5),
        0.5,
        1e-11,
    );
    Ok(())
}

#[test]
fn as_many_coefficients_as_points_is_never_wild() -> Outcome {
    let x = linspace(0.0, TAU, 320);
    for fit in
        given_basis_fits(&Samples::new(&x, &map(&x, f64::sin))?, &Cubic::uniform(0.0..=TAU, 317)?)
    {
        match fit {
            Ok(fit) => assert!(rms_error(fit.spline(), &linspace(0.0, TAU, 5000), f64::sin) < 1e-6),
            Err(error) => assert!(matches!(error, Error::IllConditioned { .. }), "{error}"),
        }
    }
    Ok(())
}
