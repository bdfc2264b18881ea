//! Differential equations from bands, and the bases of a regression.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector},
    nalgebra_sparse::{CscMatrix, factorization::CscCholesky},
    *,
};
use std::f64::consts::PI;

type C = Complex<f64>;

fn pinned<const K: usize>(end: f64, intervals: usize) -> Result<BoundaryBasis<f64, K>, Error> {
    BoundaryBasis::new(
        SplineBasis::uniform(0.0..=end, intervals)?,
        Boundary::Dirichlet,
        Boundary::Dirichlet,
    )
}

#[test]
fn crank_nicolson_keeps_the_norm_until_an_absorber_takes_it() -> Outcome {
    let basis = pinned::<6>(30.0, 150)?;
    let (overlap, kinetic) = (basis.gram(0)?, 0.5 * basis.gram(1)?);
    let packet = basis.inner_products(|x| C::new(-0.25 * (x - 10.0).powi(2), 3.0 * x).exp())?;
    let factors = overlap.clone().cholesky()?;
    let start = DVector::from_vec(factors.solve_list(&packet)?);
    assert_eq!(factors.solve_complex(&DVector::from_vec(packet))?, start);
    let norm = |psi: &DVector<C>| psi.dotc(&(&overlap * psi)).re;
    let evolved = |hamiltonian: BandMatrix<C>, steps: usize| {
        let half_step = hamiltonian * C::new(0.0, 0.01);
        let (implicit, explicit) =
            ((overlap.to_complex() + &half_step).lu()?, overlap.to_complex() - half_step);
        (0..steps).try_fold(start.clone(), |psi, _| implicit.solve(&(&explicit * psi)))
    };
    let free = evolved(kinetic.to_complex().to_band()?, 100)?;
    close(norm(&free), norm(&start), 100.0 * 16.0 * EPS);
    // The scheme slows the wave k by 1 + (E·dt/2)², with E = k²/2. Here k is normal, with mean 3 and
    // variance 1/4, so the means of k⁵ and k⁹ are 313.3 and 46,000. The second sets the tolerance.
    let position = free.dotc(&(basis.symmetric_galerkin(0, |x| x)? * &free)).re / norm(&free);
    assert!((position - (16.0 - 2.0 * 313.3125 / 4e4)).abs() < 2.0 * 5e4 / 16e8, "{position}");
    let absorber =
        basis.quadrature().galerkin(0, 0, |x| C::new(0.0, -0.05 * (x - 20.0).max(0.0).powi(2)))?;
    assert!(norm(&evolved(kinetic.to_complex() + absorber, 700)?) < 1e-3 * norm(&start));
    Ok(())
}

#[test]
fn poisson_in_two_variables_converges_at_its_order() -> Outcome {
    let truth = |[x, y]: [f64; 2]| (PI * x).sin() * (PI * y).sin();
    let error = |intervals: usize| {
        let (u, v) = (pinned::<4>(1.0, intervals)?, pinned::<4>(2.0, 3 * intervals)?);
        let stiffness = u.gram(1)?.kronecker(&v.gram(0)?)? + u.gram(0)?.kronecker(&v.gram(1)?)?;
        let load = tensor_inner_products([&u.quadrature(), &v.quadrature()], |p| {
            2.0 * PI * PI * truth(p)
        })?;
        let solution = CscCholesky::factor(&CscMatrix::from(&stiffness))
            .unwrap()
            .solve(&DVector::from_vec(load));
        let surface = TensorSpline::from_boundary_bases([&u, &v], solution.as_slice())?;
        let square = |k: usize| [(k / 47) as f64 / 46.0, (k % 47) as f64 / 23.0];
        Ok::<f64, Error>(
            (0..47 * 47)
                .map(square)
                .map(|p| (surface.eval(p) - truth(p)).powi(2))
                .sum::<f64>()
                .sqrt(),
        )
    };
    // The next term of the error is h² smaller, so the order is within about (π/12)² of 4.
    assert!(((error(12)? / error(24)?).log2() - 4.0).abs() < (PI / 12.0).powi(2));
    Ok(())
}

#[test]
fn a_tolerance_finds_jumps_peaks_and_singular_ends() -> Outcome {
    let basis = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 10)?;
    let integral = |f: &dyn Fn(f64) -> f64| {
        let rule = basis.quadrature().adapted_to(f, 1e-9)?;
        let matrix: f64 = rule.symmetric_galerkin(0, f)?.entries().map(|entry| entry.2).sum();
        close(rule.inner_products(f)?.iter().sum(), matrix, 1e3 * EPS);
        Ok::<f64, Error>(matrix)
    };
    for edge in [0.333, 0.5001, 0.07] {
        close(integral(&|x| f64::from(x < edge))?, edge, 1e-9);
    }
    close(
        integral(&|x| (-0.5 * ((x - 0.5177) / 1e-3).powi(2)).exp() / (2e-6 * PI).sqrt())?,
        1.0,
        1e-9,
    );
    close(integral(&|x| x.powf(-0.5))?, 2.0, 1e-9);
    // Planck's integrand cancels near 0. What lies beyond 50 is below 1e-20.
    close(integral(&|x| 2500.0 * x / ((50.0 * x).exp() - 1.0))?, PI * PI / 6.0, 1e-9);
    assert!(matches!(integral(&|x| (1.0 - x).powf(-0.75)), Err(Error::NotConverged { .. })));
    assert!(matches!(integral(&|x| (1e12 * x).sin()), Err(Error::NotConverged { .. })));
    Ok(())
}

#[test]
fn operators_agree_with_dense_algebra() -> Outcome {
    let basis = SplineBasis::<f64, 3>::uniform_periodic(0.0..=1.0, 7)?;
    let (a, b, x) = (
        basis.gram(1)?,
        basis.galerkin(0, 1, |x| x)?,
        DVector::from_fn(7, |i, _| (i as f64).sin()),
    );
    let (dense_a, dense_b) = (a.to_dense()?, b.to_dense()?);
    let found: DVector<f64> = (2.0 * &a - &b * 3.0 + -&a) * &x;
    all_close(found.as_slice(), ((dense_a - &dense_b * 3.0) * x).as_slice(), 64.0 * EPS);
    assert_eq!(DMatrix::from(&b.kronecker(&b)?), dense_b.kronecker(&dense_b));
    Ok(())
}

#[test]
fn regression_bases_agree_with_r() -> Outcome {
    let (data, basis) =
        (reference("bases"), SplineBasis::<f64, 4>::clamped(&[0.0, 1.0, 1.5, 3.0, 5.0])?);
    let x = numbers(&data["x"]);
    for (name, matrix) in [
        ("bs", basis.feature_matrix(&x, Extrapolation::Polynomial)?),
        ("ns", basis.natural_matrix(&x, false)?),
        ("ns_intercept", basis.natural_matrix(&x, true)?),
        ("m", basis.m_spline_matrix(&x)?),
        ("i", basis.i_spline_matrix(&x)?),
    ] {
        all_close(matrix.as_slice(), &numbers(&data[name]), 64.0 * EPS);
    }
    Ok(())
}

#[test]
fn penalties_and_jumps_as_matrices() -> Outcome {
    for basis in [
        SplineBasis::<f64, 4>::clamped(&[0.0, 1.0, 1.5, 3.0, 5.0])?,
        SplineBasis::periodic(&[0.0, 1.0, 1.5, 3.0, 5.0, 6.0, 8.0, 8.5, 9.0])?,
    ] {
        all_close(
            Penalty::Derivative(2).matrix(&basis)?.to_dense()?.as_slice(),
            basis.gram(2)?.to_dense()?.as_slice(),
            256.0 * EPS,
        );
        // Grimm's 2.24 for B-spline 3 at its middle knot, with the sign of the errata.
        let (t, jumps) = (&basis.knots()[3..8], DMatrix::from(&basis.jump_matrix()?));
        close(
            jumps[(1, 3)],
            6.0 * (t[4] - t[0]) / [0, 1, 3, 4].map(|l| t[2] - t[l]).iter().product::<f64>(),
            64.0 * EPS,
        );
        let [_, hats, _, cubics] = basis.eval_all_orders(2.0);
        all_close(&hats.values, &[0.0, 0.0, 2.0 / 3.0, 1.0 / 3.0], 4.0 * EPS);
        all_close(&cubics.values, &basis.eval_derivatives::<1>(2.0)[0].values, 4.0 * EPS);
    }
    Ok(())
}
