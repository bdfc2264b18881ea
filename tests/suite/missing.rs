//! Rows with missing values.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2},
    *,
};
use std::f64::consts::TAU;

type Cubic = SplineBasis<f64, 4>;

const NAN: f64 = f64::NAN;
/// Without rows 0, 3 and 6, the least-squares line is 0.9 + 1.4x.
const X: [f64; 7] = [NAN, 0.0, 1.0, -9999.0, 2.0, 3.0, NAN];
const Y: [f64; 7] = [1e30, 1.0, 2.0, NAN, 4.0, 5.0, NAN];
const KEPT: [usize; 4] = [1, 2, 4, 5];

fn line<V: Value<f64>>() -> LeastSquares<f64, 2, V> {
    LeastSquares::new(SplineBasis::clamped(&[0.0, 3.0]).unwrap())
}

fn bits(list: &[f64]) -> Vec<u64> {
    map(list, f64::to_bits)
}

#[test]
fn rows_with_nan_are_skipped_but_keep_their_places() -> Outcome {
    let data = Samples::skipping_nan(&X, &Y)?;
    assert_eq!((data.len(), bits(data.x()), bits(data.y())), (7, bits(&X), bits(&Y)));
    let mut sums = NormalEquations::new(SplineBasis::clamped(&[0.0, 3.0])?);
    sums.add(&data)?;
    assert_eq!(sums.point_count(), 4);
    for fit in [line().fit(&data)?, line().method(Method::Qr).fit(&data)?, sums.solve()?] {
        each_close(fit.spline().coefficients(), &[0.9, 5.1], 64.0 * EPS);
        each_close(&[fit.residual_sum_of_squares(), fit.residual_dof()], &[0.2, 2.0], 1e3 * EPS);
        each_close(&fit.leverages(&data), &[0.0, 0.7, 0.3, 0.0, 0.3, 0.7, 0.0], 64.0 * EPS);
        let residuals = fit.residuals(&data);
        assert_eq!(residuals.len(), 7);
        each_close(&KEPT.map(|i| residuals[i]), &[0.1, -0.3, 0.3, -0.1], 1e3 * EPS);
    }
    Ok(())
}

#[test]
fn one_nan_component_skips_the_whole_row() -> Outcome {
    let x = [0.0, 1.0, 1.5, 2.0, 3.0];
    let y = [[1.0, -1.0], [2.0, -2.0], [50.0, NAN], [4.0, -4.0], [5.0, -5.0]].map(Vector2::from);
    let fit = line().fit(&Samples::skipping_nan(&x, &y)?)?;
    each_close(fit.spline().eval(0.0).as_slice(), &[0.9, -0.9], 64.0 * EPS);
    Ok(())
}

#[test]
fn a_nan_weight_or_sigma_skips_its_row() -> Outcome {
    let (x, y) = ([0.0, 1.0, 1.5, 2.0, 3.0, 2.5], [1.0, 2.0, 50.0, 4.0, 5.0, NAN]);
    // The last row stays skipped, though its weight is sound.
    let (data, spread) = (Samples::skipping_nan(&x, &y)?, [2.0, 2.0, NAN, 2.0, 2.0, 2.0]);
    for data in [data.clone().with_weights(&spread)?, data.with_sigmas(&spread)?] {
        let fit = line().fit(&data)?;
        each_close(fit.spline().coefficients(), &[0.9, 5.1], 64.0 * EPS);
        each_close(&fit.leverages(&data), &[0.7, 0.3, 0.0, 0.3, 0.7, 0.0], 64.0 * EPS);
    }
    Ok(())
}

#[test]
fn infinities_are_still_refused() -> Outcome {
    let (good, bad) = ([0.0, 1.0, 2.0], [NAN, 1.0, f64::INFINITY]);
    let data = Samples::skipping_nan(&good, &good)?;
    for (result, argument) in [
        (Samples::skipping_nan(&bad, &good), "x"),
        (Samples::skipping_nan(&good, &bad), "y"),
        (data.clone().with_weights(&bad), "weights"),
        (data.with_sigmas(&bad), "sigmas"),
    ] {
        assert_eq!(result.unwrap_err(), Error::NotFinite { argument, index: 2 });
    }
    Ok(())
}

#[test]
fn the_refusal_of_nan_names_the_remedy() {
    let (good, bad) = ([0.0, 1.0], [0.0, NAN]);
    for (x, y) in [(&bad, &good), (&good, &bad)] {
        let message = Samples::new(x, y).unwrap_err().to_string();
        assert!(message.contains("skipping_nan"), "{message}");
    }
}

#[test]
fn columns_may_hold_nan_only_in_rows_of_weight_zero() -> Outcome {
    let (x, y) = ([1.5, 0.0, 1.0, 2.0, 3.0], [NAN, 1.0, 2.0, 4.0, 5.0]);
    let columns = DMatrix::from_fn(5, 2, |i, j| y[i] * [1.0, -2.0][j]);
    let fit = line().fit_columns(&x, &columns, Some(&[0.0, 1.0, 1.0, 1.0, 1.0]))?;
    each_close(fit.eval(0.0).as_slice(), &[0.9, -1.8], 64.0 * EPS);
    assert!(matches!(
        line().fit_columns(&x, &columns, Some(&[1.0; 5])),
        Err(Error::NotFinite { argument: "y", index: 0 })
    ));
    Ok(())
}

#[test]
fn skipped_rows_do_not_widen_the_domain() -> Outcome {
    let data = Samples::skipping_nan(&X, &Y)?;
    for fit in [
        Smoother::<f64, 4>::new().fit(&data)?,
        SmoothingSpline::new(Lambda::Reml).fit(&data)?,
        AdaptiveKnots::new(0.1).fit(&data)?,
    ] {
        assert_eq!(fit.spline().domain(), 0.0..=3.0);
        // The four points are symmetric about this one.
        close(fit.spline().eval(1.5), 3.0, EPS.powf(0.6));
    }
    Ok(())
}

#[test]
fn a_masked_row_changes_nothing() -> Outcome {
    let x = [vec![-9999.0], linspace(0.0, 1.0, 100)].concat();
    let y = Random::new(1).noisy(&x, 0.1, |x| (TAU * x).sin());
    let w = map(&x, |x| f64::from(x >= 0.0));
    let (masked, clean) =
        (Samples::new(&x, &y)?.with_weights(&w)?, Samples::new(&x[1..], &y[1..])?);
    let basis = Cubic::uniform(0.0..=1.0, 8)?;
    let all = |data| on_basis(&basis, data).into_iter().chain(splines(automatic(data, 1.2)));
    let pairs: Named<_> = all(&masked)
        .zip(all(&clean))
        .map(|((name, masked), (_, clean))| (name, masked.map(|masked| (masked, clean.unwrap()))))
        .collect();
    // A change of 1e-4 in ln λ moves a fit by less than that share of the noise.
    all_right(&pairs, 1e-5, |(f, g)| worst(0.0, 1.0, |x| f.eval(x) - g.eval(x)));
    all_right(&pairs, 0.0, |(f, _)| f.domain().start().abs() + (f.domain().end() - 1.0).abs());
    let [masked, clean] = [masked, clean].map(|data| Smoother::<f64, 4>::new().fit(&data));
    close(masked?.effective_dof(), clean?.effective_dof(), 1e-3);
    Ok(())
}

#[test]
fn non_finite_data() -> Outcome {
    let good = linspace(1.0, 10.0, 10);
    let (data, solver) =
        (Samples::new(&good, &good)?, LeastSquares::new(Cubic::uniform(1.0..=10.0, 2)?));
    for value in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        let mut bad = good.clone();
        bad[6] = value;
        let at = |argument| Some(Error::NotFinite { argument, index: 6 });
        for (x, y, argument) in [(&bad, &good, "x"), (&good, &bad, "y")] {
            assert!(interpolants(x, y).into_iter().all(|result| result.err() == at(argument)));
            assert_eq!(
                [Samples::new(x, y).err(), smooth(x, y).err()],
                [at(argument), at(argument)]
            );
        }
        assert_eq!(data.clone().with_weights(&bad).err(), at("weights"));
        assert_eq!(data.clone().with_sigmas(&bad).err(), at("sigmas"));
        assert_eq!(Cubic::from_knots(bad.clone()).err(), at("knots"));
        assert_eq!(
            [Cubic::clamped(&bad).err(), Cubic::periodic(&bad).err()],
            [at("breakpoints"), at("breakpoints")]
        );
        assert_eq!(Spline::new(Cubic::uniform(0.0..=1.0, 7)?, bad).err(), at("coefficients"));
        let lambda = Lambda::Fixed(value);
        for fit in [
            solver.clone().penalty(Penalty::Jumps, lambda).fit(&data),
            SmoothingSpline::new(lambda).fit(&data),
        ] {
            assert!(matches!(fit, Err(Error::InvalidArgument { argument: "lambda", .. })));
        }
        assert!(matches!(
            AdaptiveKnots::<f64, 4>::new(value).fit(&data),
            Err(Error::InvalidArgument { argument: "the target residual", .. })
        ));
    }
    assert!(matches!(
        data.with_weights(&map(&good, |x| 3.5 - x)),
        Err(Error::InvalidEntry { argument: "weights", index: 3, .. })
    ));
    Ok(())
}
