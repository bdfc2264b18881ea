//! The ends of the domain, and what lies beyond them.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::nalgebra::Vector2;
use nalgebra_bspline::*;

type Cubic = SplineBasis<f64, 4>;

#[test]
fn ends_of_the_domain() -> Outcome {
    assert_eq!(BasisElement::new(&[3.0, 4.0, 4.0, 4.0, 4.0])?.eval(4.0), 1.0);
    let (basis, x) = (Cubic::uniform(0.1..=0.7, 3)?, linspace(0.1, 0.7, 30));
    assert_eq!(basis.knots().last(), Some(&0.7));
    for fit in given_basis_fits(&Samples::new(&x, &x)?, &basis) {
        close(
            fit?.into_spline().with_extrapolation(Extrapolation::Nan).eval_many(&[0.7; 64])[30],
            0.7,
            200.0 * EPS,
        );
    }
    let outside = [&x[..], &[0.8]].concat();
    let fits = given_basis_fits(&Samples::new(&outside, &outside)?, &basis)
        .into_iter()
        .map(Result::unwrap_err);
    for error in fits.chain([basis.design_matrix(&outside, 0).unwrap_err()]) {
        assert_eq!(
            error,
            Error::OutsideDomain { argument: "x", index: 30, x: 0.8, start: 0.1, end: 0.7 }
        );
    }
    let points = [(0.0, 0.0), (1.0, 1.0), (2.0, 1.0), (3.0, 0.0)].map(|(x, y)| Vector2::new(x, y));
    let curve =
        Spline::new(SplineBasis::<f64, 3>::from_knots(linspace(0.0, 6.0, 7))?, points.to_vec())?;
    let refined = curve.insert_knot(4.0)?;
    assert_eq!(refined.coefficients()[3], Vector2::new(2.5, 0.5));
    linspace(2.0, 4.0, 9)
        .into_iter()
        .for_each(|u| close((refined.eval(u) - curve.eval(u)).norm(), 0.0, 8.0 * EPS));
    Ok(())
}

#[test]
fn outside_the_domain() -> Outcome {
    let line = interpolate(&[0.0, 1.0], &[0.0, 1.0])?.with_extrapolation(Extrapolation::Zero);
    assert_eq!([line.integral(2.0, 5.0), line.to_piecewise()?.integral(2.0, 5.0)], [0.0; 2]);
    let one = interpolate(&[1.0, 4.0], &[1.0, 1.0])?.with_extrapolation(Extrapolation::Constant);
    all_close(
        &[one.integral(0.0, 2.0), -one.integral(2.0, 0.0), one.to_piecewise()?.integral(0.0, 2.0)],
        &[2.0; 3],
        8.0 * EPS,
    );
    assert_eq!(
        [
            one.eval_derivative(10.0, 1),
            one.derivative().eval(10.0),
            one.eval_derivative_many(&[10.0], 1)[0]
        ],
        [0.0; 3]
    );
    Ok(())
}

#[test]
fn a_batch_is_exact_at_the_ends() -> Outcome {
    let hill = interpolate_pchip(&[0.0, 1.0, 2.0, 3.0], &[0.0, 9.7, 7.4, 0.0])?;
    let values = hill.eval_many(&linspace(0.0, 3.0, 301));
    assert_eq!((values[0], values[300]), (0.0, 0.0));

    let random = &mut Random::new(5);
    for (start, intervals) in [(0.0, 1), (0.0, 3), (-7.0, 2), (1.7e9, 5), (0.0, 60)] {
        let basis = Cubic::uniform(start..=start + 1.0, intervals)?;
        let c = random.list(basis.dim(), -9.0, 9.0);
        let f = Spline::new(basis, c.clone())?;
        // The start also comes in the middle of a run.
        let within_run = (0..40).map(|i| f64::from((i + 1) % 20) * 1e-4).collect();
        for u in batches().into_iter().chain([within_run]) {
            for (&u, value) in u.iter().zip(f.eval_many(&map(&u, |u| start + u))) {
                assert!(u != 0.0 || value == c[0], "{value} for {} at the start", c[0]);
                assert!(u != 1.0 || value == c[c.len() - 1], "{value} at the end");
            }
        }
    }
    Ok(())
}
