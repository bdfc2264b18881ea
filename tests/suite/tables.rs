//! Look-up tables: an order for each axis, derivatives in one pass, and sections as splines.

use crate::evaluation::MODES;
use bspline_tests::*;
use nalgebra_bspline::{nalgebra::DMatrix, *};
use proptest::prelude::*;
use serde_json::Value as Json;
use std::array::from_fn;

fn against_scipy<const D: usize>(case: &Json) -> Outcome {
    let axes: [Vec<f64>; D] = from_fn(|a| numbers(&case["axes"][a]));
    let table = GridInterpolation::new(axes.each_ref().map(|x| &x[..]))
        .orders(from_fn(|a| integer(&case["orders"][a])))
        .fit(&numbers(&case["values"]))?;
    // Repeated, the points are enough for the batch to build its tables.
    let at = numbers(&case["at"]).as_chunks::<D>().0.repeat(30);
    // The condition numbers of the axes multiply, and that of order 8 is in the hundreds.
    let agree =
        |ours: Vec<f64>, name: &str| all_close(&ours, &numbers(&case[name]).repeat(30), 4e3 * EPS);
    for jets in [
        table.eval_with_hessian_many(&at),
        at.iter().map(|&x| table.eval_with_hessian(x)).collect(),
    ] {
        agree(jets.iter().map(|jet| jet.0).collect(), "value");
        agree(jets.iter().flat_map(|jet| jet.1).collect(), "gradient");
        agree(jets.iter().flat_map(|jet| jet.2).flatten().collect(), "hessian");
    }
    agree(table.eval_many(&at), "value");
    agree(table.eval_with_gradient_many(&at).iter().flat_map(|pair| pair.1).collect(), "gradient");
    let partials = (0..D).map(|a| table.partial_derivative(a)).collect::<Result<Vec<_>, _>>()?;
    agree(at.iter().flat_map(|&x| partials.iter().map(move |f| f.eval(x))).collect(), "gradient");
    Ok(())
}

#[test]
fn mixed_orders_agree_with_nd_b_spline() -> Outcome {
    items(&reference("surfaces")["tables"]).iter().try_for_each(|case| {
        match items(&case["orders"]).len() {
            2 => against_scipy::<2>(case),
            _ => against_scipy::<3>(case),
        }
    })
}

/// Every way to evaluate the product of three splines gives the product of their derivatives.
fn products<const A: usize, const B: usize, const C: usize>(random: &mut Random) -> Outcome {
    let modes = [(); 3].map(|()| MODES[random.below(MODES.len())]);
    let f = random.spline::<f64, A>().with_extrapolation(modes[0]);
    let g = random.spline::<f64, B>().with_extrapolation(modes[1]);
    // An even axis, long enough to have even pieces.
    let even = SplineBasis::<f64, C>::uniform(0.0..=1.0, [15, 80][random.below(2)])?;
    let h =
        Spline::new(even.clone(), random.list(even.dim(), -1.0, 1.0))?.with_extrapolation(modes[2]);
    let outer =
        |a: &[f64], b: &[f64]| a.iter().flat_map(|a| map(b, |b| a * b)).collect::<Vec<f64>>();
    let coefficients = outer(&outer(f.coefficients(), g.coefficients()), h.coefficients());
    let bases = [f.basis().clone().into(), g.basis().clone().into(), even.into()];
    let field = DynTensorSpline::new(bases, coefficients)?.with_extrapolation(modes);
    let mut points = random.list(600, -0.03, 1.03).as_chunks::<3>().0.to_vec();
    points.extend(f.basis().breakpoints().iter().map(|&x| [x, 1.0, 0.4]));
    let expected = |[x, y, z]: [f64; 3], q: [usize; 3]| {
        // Each derivative can multiply rounding by 2K over the shortest piece, which is 1/80.
        let tolerance = 1e3 * EPS * 800.0_f64.powi(q.iter().sum::<usize>() as i32);
        (
            f.eval_derivative(x, q[0]) * g.eval_derivative(y, q[1]) * h.eval_derivative(z, q[2]),
            tolerance,
        )
    };
    let check = |actual: f64, x: [f64; 3], along: &[usize]| {
        let (expected, tolerance) =
            expected(x, from_fn(|a| along.iter().filter(|&&b| a == b).count()));
        if !(expected.is_nan() && actual.is_nan()) {
            close(actual, expected, tolerance);
        }
    };
    let (values, jets) = (field.eval_many(&points), field.eval_with_hessian_many(&points));
    let partial = if A > 1 { field.partial_derivative(0)? } else { field.partial_derivative(1)? };
    for (i, &x) in points.iter().enumerate() {
        check(values[i], x, &[]);
        check(partial.eval(x), x, &[usize::from(A == 1)]);
        for (value, gradient, hessian) in [jets[i], field.eval_with_hessian(x)] {
            check(value, x, &[]);
            (0..3).for_each(|a| check(gradient[a], x, &[a]));
            (0..9).for_each(|e| check(hessian[e / 3][e % 3], x, &[e / 3, e % 3]));
        }
    }
    let slice = field.slice(1, 0.3)?;
    points.iter().for_each(|&[x, _, z]| check(slice.eval([x, z]), [x, 0.3, z], &[]));
    Ok(())
}

proptest! {
    #![proptest_config(cases(12))]
    #[test]
    fn every_kernel_agrees_with_its_factors(seed: u64) {
        let random = &mut Random::new(seed);
        products::<4, 4, 4>(random)?;
        products::<2, 2, 2>(random)?;
        products::<1, 4, 3>(random)?;
        products::<5, 2, 6>(random)?;
        products::<3, 7, 2>(random)?;
    }
}

#[test]
fn axes_may_descend_and_a_matrix_keeps_its_rows() -> Outcome {
    let f = |x: f64, y: f64| x * x * x - 2.0 * x * y + y;
    let (x, y) = ([5.0, 4.0, 2.5, 1.0, 0.0], [0.0, 1.0, 2.0, 4.0]);
    let matrix = DMatrix::from_fn(5, 4, |i, j| f(x[i], y[j]));
    let tolerance = 125.0 * 16.0 * EPS;
    close(interpolate_grid([&x[..], &y[..]], &matrix)?.eval([3.0, 0.5]), f(3.0, 0.5), tolerance);
    let swapped = GridInterpolation::new([&y[..], &x[..]]).orders([2, 4]);
    close(swapped.fit(&matrix.transpose())?.eval([0.5, 3.0]), f(3.0, 0.5), tolerance);
    assert!(swapped.fit(&matrix).unwrap_err().to_string().contains("transpose"));
    let square = interpolate_grid([&x[..4], &y[..]], &matrix.rows(0, 4))?;
    close(square.slice(1, 0.5)?.eval(3.0), f(3.0, 0.5), tolerance);
    let whole = |to: f64| LeastSquares::new(SplineBasis::<f64, 4>::clamped(&[0.0, to]).unwrap());
    close(
        fit_grid([whole(5.0), whole(4.0)], [&x, &y], &matrix)?.eval([3.0, 0.5]),
        f(3.0, 0.5),
        8.0 * tolerance,
    );
    Ok(())
}

#[test]
fn a_linear_table_is_exact_at_its_nodes() -> Outcome {
    let (x, values) = (linspace(0.0, 0.7, 30), Random::new(1).list(900, -1.0, 1.0));
    let nodes: Vec<[f64; 2]> = (0..900).map(|i| [x[i / 30], x[i % 30]]).collect();
    for order in [1, 2] {
        let table = GridInterpolation::new([&x[..]; 2]).orders([order, 2]).fit(&values)?;
        assert_eq!(table.eval_many(&nodes), values);
    }
    Ok(())
}

#[test]
fn bad_options_say_what_to_change() -> Outcome {
    let (x, values) = ([0.0, 1.0, 2.0], [0.0; 9]);
    let scheme = GridInterpolation::new([&x[..]; 2]);
    assert!(matches!(scheme.clone().orders([2, 0]).fit(&values), Err(Error::Axis { axis: 1, .. })));
    assert!(matches!(
        scheme.clone().periodic(2, 3.0).fit(&values),
        Err(Error::InvalidArgument { .. })
    ));
    let table = scheme.orders([2, 3]).fit(&values)?;
    assert!(
        table.slice(2, 0.0).is_err()
            && table.slice(0, f64::NAN).is_err()
            && table.partial_derivative(2).is_err()
    );
    assert!(matches!(TensorSpline::<f64, 2, 2>::try_from(table), Err(Error::Axis { axis: 1, .. })));
    Ok(())
}

#[test]
fn a_table_is_constant_along_an_axis_of_one_point() -> Outcome {
    let (x, squares) = ([0.0, 1.0, 2.0, 3.0], [0.0, 1.0, 4.0, 9.0]);
    for lone in [0.0, -7.5, 1e18] {
        let cubic = interpolate_grid([&[lone][..], &x[..]], &squares)?;
        let mixed = GridInterpolation::new([&x[..], &[lone][..]]).orders([4, 2]).fit(&squares)?;
        for anywhere in [lone, 0.3, -1e9] {
            close(cubic.eval([anywhere, 1.5]), 2.25, 16.0 * EPS);
            close(mixed.eval([1.5, anywhere]), 2.25, 16.0 * EPS);
            all_close(&mixed.gradient([1.5, anywhere]), &[3.0, 0.0], 16.0 * EPS);
        }
    }
    close(interpolate_grid([&[1.0][..], &[2.0][..]], &[5.0])?.eval([0.0, 9.0]), 5.0, 16.0 * EPS);
    assert!(interpolate_grid::<f64, 2, f64>([&[][..], &x[..]], &[]).is_err());
    Ok(())
}

#[test]
fn a_point_outside_a_table_is_named() -> Outcome {
    let x = [0.0, 1.0];
    let refusal =
        interpolate_grid([&x[..]; 2], &[0.0; 4])?.try_eval_many(&[[0.5, 0.5], [0.5, 9.0]]);
    assert!(refusal.unwrap_err().to_string().starts_with("axis 1: x[1] = 9"));
    Ok(())
}
