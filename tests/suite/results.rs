//! Stored results, and stored splines of any order.

use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

fn path(name: &str, format: &str) -> String {
    let version = if ["overdispersed-counts", "rotation-errors"].contains(&name) { 3 } else { 1 };
    format!("{}/reference/stored/{name}.v{version}.{format}", env!("CARGO_MANIFEST_DIR"))
}

/// Asserts that both stored files, and the value after a round trip, give these numbers. A missing file
/// is written if `BSPLINE_TEST_STORE` is set.
fn opens<X: Serialize + DeserializeOwned>(
    name: &str,
    value: &X,
    numbers: impl Fn(&X) -> Vec<f64>,
    expected: &[f64],
) {
    let written = [serde_json::to_vec(value).unwrap(), postcard::to_allocvec(value).unwrap()];
    let stored = [0, 1].map(|i| {
        let path = path(name, ["json", "postcard"][i]);
        if std::env::var_os("BSPLINE_TEST_STORE").is_some() && !std::fs::exists(&path).unwrap() {
            std::fs::write(&path, &written[i]).unwrap();
        }
        std::fs::read(path).unwrap()
    });
    let read = |[text, binary]: &[Vec<u8>; 2]| -> [X; 2] {
        [serde_json::from_slice(text).unwrap(), postcard::from_bytes(binary).unwrap()]
    };
    read(&written).iter().for_each(|again| assert_eq!(numbers(again), numbers(value)));
    for old in read(&stored) {
        // The least accurate of them is the iteration for counts.
        all_close(&numbers(&old), expected, 1e-6);
        assert_eq!(postcard::to_allocvec(&old).unwrap(), stored[1]);
    }
}

#[test]
fn results_open_with_their_error_bars() -> Outcome {
    // The line through these has slope 0, and residuals of ±1.
    let (x, y, line) =
        ([0.0, 0.0, 1.0, 1.0], [1.0, 3.0, 3.0, 1.0], SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
    let penalty = Penalty::Jumps.plus(0.0, Penalty::Matrix(line.gram(1)?));
    let fit = LeastSquares::new(line.clone())
        .penalty(penalty.clone(), Lambda::Fixed(1.0))
        .constraint(Constraint::Value { x: 0.0, value: 2.0 });
    let numbers = |fit: &Fit<f64, 2>| {
        assert_eq!(fit.penalty(), Some(&penalty));
        vec![fit.eval(0.5), fit.standard_error(1.0), fit.dense_covariance().unwrap()[(1, 1)]]
    };
    opens(
        "fit",
        &fit.fit(&Samples::new(&x, &y)?)?,
        numbers,
        &[2.0, (2.0_f64 / 3.0).sqrt(), 2.0 / 3.0],
    );
    let counts = LeastSquares::new(line.clone()).fit_counts(&x, &y, None)?;
    opens(
        "counts",
        &counts,
        |fit| vec![fit.rate(0.5), fit.log_rate().standard_error(0.0)],
        &[2.0, 0.5],
    );

    let (axis, cells) = ([0.0, 1.0], [1.0, 3.0, 3.0, 1.0]);
    let mean = SplineBasis::<f64, 1>::clamped(&axis)?;
    let grid = fit_grid([(); 2].map(|()| LeastSquares::new(mean.clone())), [&axis, &axis], &cells)?;
    let expected = [2.0, (1.0_f64 / 3.0).sqrt()];
    opens(
        "grid-fit",
        &grid,
        |fit| vec![fit.eval([0.5; 2]), fit.standard_error([0.5; 2])],
        &expected,
    );
    let scattered = ScatteredLeastSquares::new([mean.clone(), mean])
        .fit(&ScatteredSamples::from_grid([&axis, &axis], &cells)?)?;
    opens(
        "scattered-fit",
        &scattered,
        |fit| vec![fit.eval([0.5; 2]), fit.standard_error([0.5; 2])],
        &expected,
    );
    let table = GridInterpolation::new([&axis[..]; 2]).orders([1, 2]).fit(&cells)?;
    opens("table", &table, |table| vec![table.eval([0.2, 0.25])], &[1.5]);

    let poses = [0.0, 1.0]
        .map(|t| nalgebra::Isometry3::new(nalgebra::Vector3::x() * t, nalgebra::Vector3::z() * t));
    let pose = interpolate_poses(&axis, &poses)?.with_extrapolation(Extrapolation::Constant)?;
    opens(
        "pose",
        &pose,
        |pose| vec![pose.eval(0.5).rotation.angle(), pose.eval(7.0).translation.x],
        &[0.5, 1.0],
    );
    let turns = y.map(|y| nalgebra::UnitQuaternion::from_euler_angles(0.1 * y, 0.0, 0.0));
    let fit = smooth_rotations(&x, &turns)?;
    opens(
        "rotation-fit",
        &fit,
        |fit| vec![fit.eval(0.5).angle(), fit.residual_sum_of_squares()],
        &[0.2, 0.04],
    );
    // Each end is the mean of two readings of sigma 0.5.
    let fit = RotationSmoother::<f64, 2>::new().with_sigmas(&[0.5; 4]).robust().fit(&x, &turns)?;
    opens(
        "rotation-errors",
        &fit,
        |fit| vec![fit.standard_error(0.0).x, fit.weights().map_or(0.0, |weights| weights[3])],
        &[0.125_f64.sqrt(), 4.0],
    );

    let odds = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    let fit = odds.fit_proportions(&[0.0, 1.0], &[1.0, 3.0], &[10.0, 10.0])?;
    opens(
        "proportion-fit",
        &fit,
        |fit| vec![fit.probability(0.5), fit.standard_error(0.5)],
        &[0.2, 0.008_f64.sqrt()],
    );
    // A falling sample has no rise to show, so the best rising density is even.
    let even = DensitySmoother::<f64, 2>::new()
        .support(-1.0..=1.0)
        .shape(Shape::Increasing)
        .shape(Shape::Concave);
    let density = even.fit(&[-0.9, -0.7, -0.3])?;
    opens("density", &density, |fit| vec![fit.cdf(0.0), fit.pdf(0.3)], &[0.5, 0.5]);
    // A line and an effect from four corners: each contrast of two sigmas of 1 has the variance 1.
    let z = nalgebra::DMatrix::from_column_slice(4, 1, &[0.0, 1.0, 0.0, 1.0]);
    let corners = Samples::new(&x, &[1.0, 3.0, 2.0, 4.0])?.with_sigmas(&[1.0; 4])?;
    let fit = Additive::<f64, 2>::new().covariates(&z).fit(&corners)?;
    opens(
        "additive-fit",
        &fit,
        |fit| {
            vec![
                fit.effect(0).0,
                fit.effect(0).1,
                fit.trend().standard_error(0.0),
                fit.predict(1.0, &[0.5]).unwrap().1,
            ]
        },
        &[2.0, 1.0, 0.75_f64.sqrt(), 0.5_f64.sqrt()],
    );

    let frequencies = linspace(-1.0, 1.0, 5);
    let response = complete_response(
        &CircleMap::linear(0.0, 2.0),
        &frequencies,
        &map(&frequencies, |w| 1.0 / Complex::new(1.0, w)),
    )?;
    opens(
        "response",
        &response,
        |response| vec![response.eval(2.0).re, response.eval(2.0).im],
        &[0.2, -0.4],
    );
    Ok(())
}

#[test]
fn seasons_and_overdispersed_counts_open() -> Outcome {
    // A penalty leaves a constant free, so the fit to one is that constant.
    let x = linspace(0.0, 4.0, 20);
    let penalty =
        Penalty::Seasonal { period: 3.0, harmonics: 1, trend: 1, weights: vec![1.0, 2.0] };
    let basis = SplineBasis::<f64, 2>::from_knots(linspace(-1.0, 5.0, 7))?;
    let fit = LeastSquares::new(basis)
        .penalty(penalty.clone(), Lambda::Fixed(1.0))
        .fit(&Samples::new(&x, &[5.0; 20])?)?;
    let numbers = |fit: &Fit<f64, 2>| {
        assert_eq!(fit.penalty(), Some(&penalty));
        vec![fit.eval(1.5)]
    };
    opens("seasonal-fit", &fit, numbers, &[5.0]);

    // Counts of 10 and 90 at each site have the mean 50. A Poisson band would hold neither.
    let x: Vec<f64> = (0..16).map(|i| f64::from(i / 2)).collect();
    let numbers = |fit: &CountFit<f64, 4>| {
        let (low, high) = fit.prediction_band(3.0, 1.0, 1.96);
        vec![fit.rate(3.0).round(), f64::from(low < 10.0 && high > 90.0)]
    };
    opens(
        "overdispersed-counts",
        &smooth_counts(&x, &[10.0, 90.0].repeat(8))?,
        numbers,
        &[50.0, 1.0],
    );
    Ok(())
}

#[test]
fn every_part_of_a_fit_comes_back() -> Outcome {
    let x = linspace(0.0, 1.0, 60);
    let y = Random::new(0).noisy(&x, 0.1, |x| (6.0 * x).sin());
    let (data, smoother) = (Samples::new(&x, &y)?, Smoother::<f64, 4>::new());
    for fit in [
        smoother
            .clone()
            .robust()
            .varying_noise()
            .correlation(0.3)
            .periodic(0.0..=1.1)
            .fit(&data)?,
        AdaptiveKnots::new(0.6).fit(&data)?,
        LeastSquares::new(SplineBasis::uniform_periodic(0.0..=1.0, 2)?).fit(&data)?,
        smoother.fit(&Samples::new(&x[..2], &y[..2])?)?,
    ] {
        let read: Fit<f64, 4> =
            serde_json::from_str(&serde_json::to_string(&fit).unwrap()).unwrap();
        let all = |f: &Fit<f64, 4>| {
            format!(
                "{:?}",
                (
                    f,
                    f.standard_errors(&x),
                    f.prediction_error(0.3, 1.0),
                    f.covariance(),
                    f.condition_estimate(),
                    f.weights(),
                    f.correlation(),
                    f.penalty(),
                    f.criterion(),
                    f.method()
                )
            )
        };
        assert_eq!(all(&read), all(&fit));
    }
    Ok(())
}

#[test]
fn a_run_time_order_reads_every_stored_spline() -> Outcome {
    let released = std::fs::read(path("spline", "postcard")).unwrap();
    let any: DynSpline<f64, Complex<f64>> = postcard::from_bytes(&released).unwrap();
    assert_eq!(
        (any.order(), any.eval(0.5), postcard::to_allocvec(&any).unwrap()),
        (2, Complex::I, released)
    );
    let high = Random::new(0).spline::<f64, 40>();
    let any: DynSpline<f64> = serde_json::from_str(&serde_json::to_string(&high).unwrap()).unwrap();
    assert_eq!(Spline::try_from(any)?, high);
    assert!(
        serde_json::from_str::<DynSpline<f32>>(&serde_json::to_string(&high).unwrap()).is_err()
    );
    Ok(())
}

proptest! {
    #![proptest_config(cases(300))]
    #[test]
    fn a_damaged_result_is_an_error_or_usable(place: usize, byte: u8) {
        let damaged = |name: &str| {
            let mut bytes = std::fs::read(path(name, "postcard")).unwrap();
            let at = place % bytes.len();
            bytes[at] = byte;
            bytes
        };
        if let Ok(fit) = postcard::from_bytes::<Fit<f64, 2>>(&damaged("fit")) {
            assert!(!(fit.standard_error(0.5) < 0.0));
            let _ = (fit.dense_covariance(), fit.condition_estimate());
        }
        if let Ok(fit) = postcard::from_bytes::<ScatteredFit<f64, 1, 2>>(&damaged("scattered-fit")) {
            assert!(!(fit.standard_error([0.5; 2]) < 0.0));
        }
    }
}

#[test]
fn a_fit_that_is_read_as_a_spline_says_what_it_is() -> Outcome {
    let stored = serde_json::to_string(&smooth(&[0.0, 1.0, 2.0], &[1.0, 3.0, 4.0])?).unwrap();
    let error = serde_json::from_str::<Spline<f64, 4>>(&stored).unwrap_err().to_string();
    assert!(error.contains("holds a fit"), "{error}");
    Ok(())
}

#[test]
fn angles_open_and_still_wrap() -> Outcome {
    let heading = interpolate_angles(&[0.0, 1.0], &[2.0, 356.0], 360.0)?;
    opens("angles", &heading, |heading| heading.eval_many(&[0.0, 0.5]), &[2.0, 359.0]);
    let wheel = smooth_angles(&[0.0, 1.0, 2.0, 3.0], &[100.0, 170.0, -120.0, -50.0], 360.0)?;
    opens("angle-fit", &wheel, |wheel| wheel.eval_many(&[0.5, 1.5]), &[135.0, -155.0]);
    Ok(())
}
