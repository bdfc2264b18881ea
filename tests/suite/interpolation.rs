//! Interpolation against SciPy and against closed forms.

use bspline_tests::*;
use nalgebra_bspline::nalgebra::DMatrix;
use nalgebra_bspline::nalgebra::DVector;
use nalgebra_bspline::{nalgebra::Vector2, *};
use proptest::prelude::*;
use std::f64::consts::TAU;

#[test]
fn agrees_with_scipy_at_each_order_and_end_condition() -> Outcome {
    let data = &reference("scipy")["interpolation"];
    let [x, y, at, steps] = ["x", "y", "at", "steps"].map(|name| numbers(&data[name]));
    for case in items(&data["cases"]) {
        let (left, right) = (numbers(&case["left"]), numbers(&case["right"]));
        let first = |count: usize| EndCondition::Derivatives((1..=count).collect());
        with_order!(integer(&case["order"]), K in [2, 3, 4, 5, 6, 7, 8] => {
            let scheme = match case["ends"].as_str().unwrap() {
                "not-a-knot" => Interpolation::<f64, K>::new(),
                "periodic" => Interpolation::periodic(x[14] - x[0]),
                "natural" => Interpolation::natural(),
                "clamped" => Interpolation::clamped(),
                _ => Interpolation::from_ends(first(left.len()), first(right.len())),
            };
            let tolerance = 64.0 * EPS * scheme.factor(&x)?.condition_estimate();
            all_close(&scheme.fit_with_ends(&x, &y, &left, &right)?.eval_many(&at), &numbers(&case["values"]), tolerance);
        })?;
    }
    for (y, expected) in [y, steps].iter().zip(items(&data["pchip"])) {
        all_close(&interpolate_pchip(&x, y)?.eval_many(&at), &numbers(expected), 32.0 * EPS);
    }
    Ok(())
}

fn rate<const K: usize>(scheme: Interpolation<f64, K>) -> Result<f64, Error> {
    let (f, at) = (|x: f64| (x + 1.0).sin(), linspace(0.0, TAU, 1777));
    let error = |m: usize| -> Result<f64, Error> {
        let x = linspace(0.0, TAU, m + 1);
        let spline = scheme.fit(&x, &map(&x, f))?;
        Ok(at.iter().map(|&x| (spline.eval(x) - f(x)).abs()).fold(0.0, f64::max))
    };
    Ok((error(32)? / error(64)?).log2())
}

#[test]
fn converges_at_rate_k() -> Outcome {
    (1..=8).try_for_each(|order| with_order!(order, K in [1, 2, 3, 4, 5, 6, 7, 8] => {
        for scheme in [Interpolation::<f64, K>::new(), Interpolation::periodic(TAU), Interpolation::averaged()] {
            close(rate(scheme)?, K as f64, 0.6);
        }
    }))
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn the_tridiagonal_cubic_agrees_with_the_general_solver(seed: u64, m in 2..100_usize) {
        let random = &mut Random::new(seed);
        let (x, y) = (map(&random.breakpoints(m - 1), |x| x * x), random.list(m, -1.0, 1.0));
        let plain = Interpolation::<f64, 4>::new().factor(&x)?;
        let (fast, tolerance) = (interpolate(&x, &y)?, 16.0 * plain.condition_estimate());
        assert_eq!(fast.basis(), plain.basis());
        all_close(fast.coefficients(), plain.fit(&y)?.coefficients(), tolerance * EPS);
        let (x32, y32) = (map(&x, |x| x as f32), map(&y, |y| Vector2::new(Complex::new(0.0, y as f32), Complex::ONE)));
        let single: Vec<f64> = interpolate(&x32, &y32)?.eval_many(&x32).iter().map(|v| v[0].im.into()).collect();
        all_close(&single, &y, tolerance * f64::from(f32::EPSILON));
    }

    #[test]
    fn every_scheme_passes_through_its_points(seed: u64, order in 1..=7_usize, m in 4..25_usize) {
        let random = &mut Random::new(seed);
        let (mut x, mut y) = (random.breakpoints(m - 1), random.list(m, -1.0, 1.0));
        y[m - 1] = y[0];
        x.swap(0, 2);
        y.swap(0, 2);
        with_order!(order, K in [1, 2, 3, 4, 5, 6, 7] => {
            let mixed = Interpolation::<f64, K>::from_ends(EndCondition::NotAKnot, EndCondition::Natural);
            let own = Interpolation::from_basis(Interpolation::periodic(1.0).factor(&x)?.basis().clone());
            for scheme in [Interpolation::new(), Interpolation::natural(), Interpolation::periodic(1.0), Interpolation::averaged(), mixed, own] {
                let sites = scheme.factor(&x)?;
                all_close(&sites.fit(&y)?.eval_many(&x), &y, 64.0 * EPS * sites.condition_estimate());
            }
        })?;
    }

    #[test]
    fn hermite_matches_every_derivative(seed: u64) {
        let random = &mut Random::new(seed);
        let x = map(&random.breakpoints(5), |x| -5.0 * x);
        let given = [(); 4].map(|()| random.list(6, -1.0, 1.0));
        let f: Spline<f64, 8> = interpolate_hermite(&x, given.each_ref().map(|list| &list[..]))?;
        for q in 0..4 {
            // Each derivative divides by a spacing of at least 0.2, and multiplies by at most 14.
            all_close(&map(&x, |x| f.eval_derivative(x, q)), &given[q], 16.0 * EPS * 70.0_f64.powi(q as i32));
        }
    }
}

#[test]
fn unsuitable_knots_and_ends_are_named() -> Outcome {
    let own = Interpolation::from_basis(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0, 2.0, 3.0])?);
    let error = own.fit(&[3.0, 0.9, 0.0, 0.5], &[0.0; 4]).unwrap_err();
    assert_eq!(error, Error::SchoenbergWhitney { index: 1, x: 0.9, start: 1.0, end: 3.0 });
    assert!(matches!(
        own.fit(&[4.0, 2.0, 0.0, 1.0], &[0.0; 4]),
        Err(Error::OutsideDomain { index: 0, .. })
    ));
    let x = [0.0, 1.0, 2.0, 3.0];
    assert!(matches!(
        Interpolation::<f64, 4>::periodic(3.0).fit(&x, &x),
        Err(Error::Incompatible { .. })
    ));
    let two = EndCondition::Derivatives(vec![1, 2]);
    assert!(matches!(
        Interpolation::<f64, 4>::from_ends(two.clone(), two).fit(&x, &x),
        Err(Error::Incompatible { .. })
    ));
    Ok(())
}

/// With a site in each decade, no pivot is small, and yet errors grow from one to the next.
#[test]
fn graded_sites_give_the_line_or_an_error() {
    let mut refused = 0;
    for m in 4..36 {
        let x: Vec<f64> = (0..m).map(|i| 10.0_f64.powi(-i)).collect();
        for scheme in [Interpolation::<f64, 4>::new(), Interpolation::natural()] {
            match scheme.fit(&x, &map(&x, |x| 1.0 + x)) {
                // Two digits remain.
                Ok(line) => close(line.eval(0.5), 1.5, 0.02),
                Err(error) => {
                    assert!(
                        m > 12 && matches!(error, Error::IllConditioned { .. }),
                        "{m}: {error}"
                    );
                    refused += 1;
                }
            }
        }
    }
    assert!(refused > 0);
}

#[test]
fn the_condition_number_is_that_of_the_dense_matrix() -> Outcome {
    for seed in 0..20 {
        let x = map(&Random::new(seed).breakpoints(24), |x| x * x);
        let sites = Interpolation::<f64, 6>::new().factor(&x)?;
        let dense = sites.basis().collocation_matrix(&x)?.to_dense()?;
        let inverse = dense.clone().try_inverse().unwrap();
        let expected = dense.abs().row_sum().max() * inverse.abs().row_sum().max();
        close(sites.condition_estimate(), expected, 0.01 * expected);
    }
    Ok(())
}

#[test]
fn interpolants_differ_from_scipy_as_documented() -> Outcome {
    let flat = EndCondition::Derivatives(vec![1]);
    let parabola = Interpolation::<f64, 4>::from_ends(flat, EndCondition::NotAKnot);
    close(parabola.fit(&[0.0, 1.0], &[0.0, 1.0])?.eval(0.5), 0.25, 8.0 * EPS);
    let steps = Interpolation::<f64, 1>::new().fit(&[0.0, 1.0, 2.0], &[1.0, 2.0, 5.0])?;
    assert_eq!(steps.eval_many(&[0.25, 0.75, 1.9]), [1.0, 2.0, 5.0]);
    Ok(())
}

#[test]
fn local_interpolants_and_columns_agree_with_scipy() -> Outcome {
    for case in items(&reference("everyday")["local"]) {
        let [x, flat, at] = ["x", "y", "at"].map(|name| numbers(&case[name]));
        let agree =
            |ours: Vec<f64>, name: &str| all_close(&ours, &numbers(&case[name]), 100.0 * EPS);
        let y = to_vectors(flat.as_chunks::<2>().0);
        for (name, spline) in [
            ("akima", interpolate_akima(&x, &y)?),
            ("makima", interpolate_makima(&x, &y)?),
            ("pchip", interpolate_pchip_components(&x, &y)?),
        ] {
            agree(spline.eval_many(&at).iter().flat_map(|v| [v.x, v.y]).collect(), name);
        }
        let (backwards, scheme): (Vec<f64>, _) =
            (x.iter().rev().copied().collect(), Interpolation::<f64, 4>::new());
        let vectors: Vec<DVector<f64>> =
            flat.chunks(2).rev().map(DVector::from_column_slice).collect();
        for spline in [
            scheme.fit_columns(&x, &DMatrix::from_row_slice(x.len(), 2, &flat))?,
            scheme.fit_columns(&backwards, &vectors)?,
        ] {
            agree(at.iter().flat_map(|&x| spline.eval(x).as_slice().to_vec()).collect(), "cubic");
        }
    }
    Ok(())
}
