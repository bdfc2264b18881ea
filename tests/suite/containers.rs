//! Users' data as they have them.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Matrix2, Point2, Vector3},
    *,
};
use ndarray::{Array2, s};
use std::{borrow::Cow, sync::Arc};

#[test]
fn strided_and_shared_lists_are_read_in_order() -> Outcome {
    let (x, y) = ([0.0, 1.0, 2.0, 4.0, 5.0], [0.0, 1.0, 8.0, 64.0, 125.0]);
    let array = Array2::from_shape_fn((5, 2), |(i, j)| [x, y][j][i]);
    let matrix = DMatrix::from_fn(2, 5, |j, i| [x, y][j][i]);
    for cube in [
        interpolate(&array.column(0), &array.column(1))?,
        interpolate(&array.slice(s![..;-1, 0]), &*array.slice(s![..;-1, 1]))?,
        interpolate(&matrix.row(0), &matrix.row(1))?,
        interpolate(&Arc::<[f64]>::from(x), &Cow::from(&y[..]))?,
        Interpolation::new().fit_columns(&x, &array)?.components().nth(1).unwrap(),
    ] {
        all_close(
            &cube.eval_many(&array.column(0).mapv(|x| x / 2.0)),
            &map(&y, |y| y / 8.0),
            16.0 * EPS,
        );
    }
    let (owned, strided, mut buffer) = (ndarray::arr1(&x), array.column(1), Default::default());
    let samples = Samples::from_lists(&owned, &strided, &mut buffer)?.with_weights(&strided)?;
    assert_eq!(
        (samples.x().as_ptr(), samples.y(), samples.weights()),
        (owned.as_ptr(), &y[..], Some(&y[..]))
    );
    Ok(())
}

#[test]
fn an_array_is_a_grid_whatever_its_memory_order() -> Outcome {
    let (x, y) = ([0.0, 1.0, 2.0], [0.0, 5.0]);
    let swapped = Array2::from_shape_fn((2, 3), |(j, i)| x[i] - y[j]);
    close(interpolate_grid([&x[..], &y[..]], &swapped.t())?.eval([1.5, 1.0]), 0.5, 16.0 * EPS);
    assert!(matches!(
        interpolate_grid([&x[..], &y[..]], &swapped),
        Err(Error::Incompatible { .. })
    ));
    Ok(())
}

#[test]
fn curves_come_from_points_arrays_and_glam() -> Outcome {
    let corners = [[0.0_f32, 0.0], [3.0, 4.0], [3.0, 9.0]];
    for points in [
        to_vectors(&corners),
        to_vectors(&corners.map(Point2::from)),
        mint_to_vectors(&corners.map(glam::Vec2::from)),
    ] {
        let middle = CurveFitter::<f32, 2>::open().interpolate(&points)?.eval(0.25);
        assert_eq!(
            glam::Vec2::from(Into::<mint::Vector2<f32>>::into(middle)),
            glam::vec2(1.5, 2.0)
        );
    }
    assert_eq!(mint_to_vectors(&[glam::dvec3(1.0, 2.0, 3.0)]), [Vector3::new(1.0, 2.0, 3.0)]);
    Ok(())
}

#[test]
fn small_matrices_are_values() -> Outcome {
    let (t, m) = (linspace(0.0, 2.0, 9), |t: f64| Matrix2::new(1.0, t, t * t, t * t * t));
    let cubic = LeastSquares::new(SplineBasis::<f64, 4>::clamped(&[0.0, 2.0])?);
    for f in
        [interpolate(&t, &map(&t, m))?, cubic.fit(&Samples::new(&t, &map(&t, m))?)?.into_spline()]
    {
        all_close(f.eval_derivative(0.7, 1).as_slice(), &[0.0, 1.4, 1.0, 1.47], 1e3 * EPS);
    }
    Ok(())
}

#[test]
fn every_spline_type_can_be_nearly_equal() -> Outcome {
    macro_rules! near {
        ($($make:expr),*) => {$({
            let make = $make;
            approx::assert_relative_eq!(make(1.0)?, make(1.0 + 1e-9)?, max_relative = 1e-8);
            approx::assert_ulps_ne!(make(1.0)?, make(1.0 + 1e-9)?);
        })*};
    }
    let basis = || SplineBasis::<f64, 2>::clamped(&[0.0, 1.0]).unwrap();
    near!(
        |c: f64| Spline::new(basis(), vec![0.0, c]),
        |c: f64| DynSpline::new(basis().into(), vec![0.0, c]),
        |c: f64| VectorSpline::new(basis(), DMatrix::repeat(3, 2, c)),
        |c: f64| PiecewisePolynomial::new(&[0.0, 1.0], vec![[0.0, c]]),
        |c: f64| TensorSpline::new([basis()], vec![0.0, c]),
        |c: f64| DynTensorSpline::new([basis().into()], vec![0.0, c])
    );
    Ok(())
}
