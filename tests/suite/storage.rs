//! Serialisation, in JSON and in postcard.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2},
    *,
};
use proptest::prelude::*;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::json;
use std::fmt::Debug;

/// Debug output tells every two floats apart, even 0 and −0.
fn round_trip<X: Serialize + DeserializeOwned + Debug>(value: &X) {
    let text: X = serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap();
    let binary: X = postcard::from_bytes(&postcard::to_allocvec(value).unwrap()).unwrap();
    assert_eq!(
        [format!("{text:?}"), format!("{binary:?}")],
        [(); 2].map(|()| format!("{value:?}"))
    );
}

fn stored(file: &str) -> Vec<u8> {
    std::fs::read(format!("{}/reference/stored/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn opens<X: Serialize + DeserializeOwned + Debug + PartialEq>(name: &str, expected: &X) {
    assert_eq!(
        &serde_json::from_slice::<X>(&stored(&format!("{name}.v1.json"))).unwrap(),
        expected
    );
    assert_eq!(
        &postcard::from_bytes::<X>(&stored(&format!("{name}.v1.postcard"))).unwrap(),
        expected
    );
}

#[test]
fn version_1_files_open() -> Outcome {
    let (open, periodic) = (
        SplineBasis::<f64, 2>::clamped(&[0.0, 0.5, 1.0])?,
        SplineBasis::periodic(&[0.0, 0.1, 2.0])?,
    );
    opens("basis", &periodic);
    let complex = vec![Complex::new(0.1, -0.2), Complex::I, Complex::ONE];
    opens(
        "spline",
        &Spline::new(open.clone(), complex)?.with_extrapolation(Extrapolation::Taylor(3)),
    );
    opens(
        "vector",
        &VectorSpline::new(open.clone(), DMatrix::from_fn(2, 3, |i, j| (i + 2 * j) as f64))?,
    );
    opens(
        "piecewise",
        &PiecewisePolynomial::new(&[0.0_f32, 0.3], vec![[1.0, 0.1, -2.0]])?
            .with_extrapolation(Extrapolation::Nan),
    );
    let points = (0..6).map(|i| Vector2::new(f64::from(i), 0.7)).collect();
    opens(
        "tensor",
        &TensorSpline::new([open.clone(), periodic], points)?
            .with_extrapolation([Extrapolation::Zero; 2]),
    );
    let mut sums = NormalEquations::new(open);
    sums.add(
        &Samples::new(&[0.0, 0.25, 0.5, 1.0], &[1.0, 2.0, 3.0, 8.0])?.with_sigmas(&[0.5; 4])?,
    )?;
    opens("normal-equations", &sums);
    Ok(())
}

proptest! {
    #![proptest_config(cases(40))]
    #[test]
    fn values_come_back_bit_for_bit(seed: u64) {
        let random = &mut Random::new(seed);
        let f = random.spline::<f64, 4>();
        round_trip(&random.spline::<f32, 3>());
        round_trip(f.basis());
        round_trip(&f.derivative());
        round_trip(&f.antiderivative().map_coefficients(|c| Vector2::new(Complex::new(c, -0.0), Complex::new(5e-324, c)))?);
        round_trip(&f.to_piecewise()?);
        round_trip(&TensorSpline::new([f.basis().clone()], f.coefficients().to_vec())?);
        let (x, mut sums) = (random.list(50, 0.0, 1.0), NormalEquations::new(f.basis().clone()));
        round_trip(&sums);
        sums.add(&Samples::new(&x, &f.eval_many(&x))?)?;
        round_trip(&sums);
    }

    #[test]
    fn damaged_bytes_are_an_error_or_a_valid_value(place: usize, byte: u8) {
        let damaged = |file: &str| {
            let mut bytes = stored(file);
            let at = place % bytes.len();
            bytes[at] = byte;
            bytes
        };
        if let Ok(f) = postcard::from_bytes::<Spline<f64, 2, Complex<f64>>>(&damaged("spline.v1.postcard")) {
            assert!(f.basis().knots().is_sorted() && f.eval(*f.domain().start()).is_finite());
        }
        if let Ok(Ok(fit)) = postcard::from_bytes::<NormalEquations<f64, 2>>(&damaged("normal-equations.v1.postcard")).map(|sums| sums.solve()) {
            assert!(fit.residual_sum_of_squares().is_finite());
        }
    }
}

#[test]
fn only_components_of_unlike_sizes_need_version_2() -> Outcome {
    let (x, basis) = ([0.0, 0.25, 0.5, 1.0], SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
    for (small, version) in [(1e-3, 1), (1e-250, 2)] {
        let y = x.map(|x| Complex::new(1e100_f64.powi(version - 1) * x, small * x));
        let mut sums = NormalEquations::new(basis.clone());
        sums.add(&Samples::new(&x, &y)?)?;
        round_trip(&sums);
        let record = serde_json::to_value(&sums).unwrap();
        assert_eq!(record["header"]["version"], version);
        let read: NormalEquations<f64, 2, Complex<f64>> = serde_json::from_value(record).unwrap();
        let end = LeastSquares::new(basis.clone()).fit_normal_equations(&read)?.eval(1.0);
        assert!((end.im / small - 1.0).abs() < 64.0 * f64::EPSILON, "{end}");
    }
    Ok(())
}

#[test]
fn version_2_files_open() -> Outcome {
    let files: [NormalEquations<f64, 2, Complex<f64>>; 2] = [
        serde_json::from_slice(&stored("normal-equations.v2.json")).unwrap(),
        postcard::from_bytes(&stored("normal-equations.v2.postcard")).unwrap(),
    ];
    for sums in files {
        // They hold four points of the line (1e100 + 1e-250·i)·x.
        let end = sums.solve()?.eval(1.0);
        all_close(&[end.re / 1e100, end.im / 1e-250], &[1.0; 2], 64.0 * f64::EPSILON);
        assert_eq!(sums.point_count(), 4);
    }
    Ok(())
}

#[test]
fn reading_validates() {
    let good: serde_json::Value = serde_json::from_slice(&stored("spline.v1.json")).unwrap();
    for (pointer, value, message) in [
        ("/header/version", json!(2), "version 2"),
        ("/header/order", json!(4), "order 4"),
        ("/header/bits", json!(32), "f32"),
        ("/header/kind", json!("basis"), "holds a basis"),
        ("/axes/0/knots/2", json!(7.0), "knots[3]"),
        ("/axes", json!([]), "axes"),
        ("/coefficients", json!([1.0, 2.0]), "has 1 entries"),
    ] {
        let mut bad = good.clone();
        *bad.pointer_mut(pointer).unwrap() = value;
        let error =
            serde_json::from_value::<Spline<f64, 2, Complex<f64>>>(bad).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

/// Loads the stored sums with one of them replaced. Each piece has Σw, Σw·u, Σw·u² and Σw·|y|².
fn load_with(index: usize, value: f64) -> serde_json::Result<NormalEquations<f64, 2>> {
    let mut record = reference("stored/normal-equations.v1");
    record["powers"][index] = json!(value);
    serde_json::from_value(record)
}

#[test]
fn a_negative_stored_sum_of_squares_is_an_error() {
    assert!(load_with(11, 0.015625).is_ok());
    for index in [3, 11, 15] {
        let error = load_with(index, -5.0).unwrap_err().to_string();
        assert!(error.contains("damaged"), "{error}");
    }
}

#[test]
fn stored_sums_that_no_data_could_give_are_an_error() {
    // A negative Σw·u², and a Σw·|y|² of zero beside a Σw·y that is not.
    for (index, value) in [(10, -1.0), (15, 0.0)] {
        let error = load_with(index, value).unwrap_err().to_string();
        assert!(error.contains("damaged"), "{error}");
    }
}
