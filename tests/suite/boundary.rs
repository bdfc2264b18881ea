//! Bases with boundary conditions.

use bspline_tests::*;
use nalgebra_bspline::{nalgebra::DVector, *};
use std::f64::consts::PI;

/// The worst error in −u″ + u = 10·sin 3x, whose solution is sin 3x, by Galerkin's method and collocation.
fn errors<const K: usize>(
    intervals: usize,
    [left, right]: [(f64, f64); 2],
) -> Result<[f64; 2], Error> {
    let (u, end) = (
        |x: f64| (3.0 * x + 0.5).sin(),
        |(a, b): (f64, f64)| match (a, b) {
            (1.0, 0.0) => Boundary::Dirichlet,
            (0.0, 1.0) => Boundary::Neumann,
            _ => Boundary::Robin(a, b),
        },
    );
    let value = |(a, b): (f64, f64), x: f64| a * u(x) + b * 3.0 * (3.0 * x + 0.5).cos();
    let basis = BoundaryBasis::new(
        SplineBasis::<f64, K>::uniform(0.0..=1.0, intervals)?,
        end(left),
        end(right),
    )?;
    let (lift, points) =
        (basis.lift(value(left, 0.0), value(right, 1.0))?, basis.collocation_points());
    let load = |x: f64| 10.0 * u(x) + lift.eval_derivative(x, 2) - lift.eval(x);
    let weak = basis.gram(0)?.to_band()?.add_scaled(-1.0, &basis.galerkin(0, 2, |_| 1.0)?)?;
    let strong = basis.collocation_matrix(&points, |_| [1.0, 0.0, -1.0])?;
    let error = |matrix: BandMatrix<f64>, rhs: Vec<f64>| -> Result<f64, Error> {
        let found = basis.spline(&matrix.lu()?.solve(&DVector::from_vec(rhs))?)?.sum(&lift)?;
        Ok(linspace(0.0, 1.0, 999)
            .into_iter()
            .map(|x| (found.eval(x) - u(x)).abs())
            .fold(0.0, f64::max))
    };
    Ok([error(weak, basis.inner_products(load)?)?, error(strong, map(&points, load))?])
}

#[test]
fn a_boundary_value_problem_converges_at_its_order() -> Outcome {
    for ends in [[(1.0, 0.0), (0.0, 1.0)], [(0.0, 1.0), (2.0, 1.0)], [(2.0, -0.5), (1.0, 0.0)]] {
        let cubic = [errors::<4>(32, ends)?, errors::<4>(64, ends)?];
        for (k, [coarse, fine]) in
            [(4.0, cubic), (6.0, [errors::<6>(16, ends)?, errors::<6>(32, ends)?])]
        {
            // Galerkin's method has order K, and collocation at Greville's points K − 2.
            close((coarse[0] / fine[0]).log2(), k, 0.3);
            assert!((coarse[1] / fine[1]).log2() > k - 2.3);
        }
    }
    Ok(())
}

#[test]
fn the_square_well_has_its_levels() -> Outcome {
    for (right, shift) in [(Boundary::Dirichlet, 0.0), (Boundary::Neumann, 0.5)] {
        let basis = BoundaryBasis::new(
            SplineBasis::<f64, 8>::uniform(0.0..=1.0, 40)?,
            Boundary::Dirichlet,
            right,
        )?;
        let root = basis.gram(0)?.to_dense()?.cholesky().unwrap().l().try_inverse().unwrap();
        let mut levels =
            (&root * basis.gram(1)?.to_dense()? * root.transpose()).symmetric_eigenvalues();
        levels.as_mut_slice().sort_by(f64::total_cmp);
        // Rounding of the largest level, which is 10⁵.
        all_close(
            &levels.as_slice()[..5],
            &map(&[1.0, 2.0, 3.0, 4.0, 5.0], |n| ((n - shift) * PI).powi(2)),
            1e5 * EPS,
        );
    }
    let periodic = SplineBasis::<f64, 4>::uniform_periodic(0.0..=1.0, 9)?;
    assert!(BoundaryBasis::new(periodic, Boundary::Dirichlet, Boundary::Free).is_err());
    assert!(
        BoundaryBasis::new(
            SplineBasis::<f64, 4>::uniform(0.0..=1.0, 9)?,
            Boundary::Robin(0.0, 0.0),
            Boundary::Free
        )
        .is_err()
    );
    Ok(())
}
