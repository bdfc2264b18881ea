//! Eigenpairs of band pencils, against dense algebra and closed forms.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, convert, convert_unchecked},
    *,
};
use proptest::prelude::*;

type C = Complex<f64>;

/// Asserts that these are the pairs from `first` on, to ε times the size of the pencil and the condition of B.
fn check<S: Element>(
    a: &SymmetricBand<S>,
    b: &SymmetricBand<S>,
    first: usize,
    (values, vectors): (nalgebra::DVector<S::RealField>, DMatrix<S>),
) -> Outcome {
    let wide = |z: S| C::new(convert_unchecked(z.real()), convert_unchecked(z.imaginary()));
    let (a, b, x) = (a.to_dense()?.map(wide), b.to_dense()?.map(wide), vectors.map(wide));
    let inverse = b.clone().cholesky().unwrap().l().try_inverse().unwrap();
    let mut expected = (&inverse * &a * inverse.adjoint()).symmetric_eigenvalues();
    expected.as_mut_slice().sort_by(f64::total_cmp);
    let epsilon: f64 = convert_unchecked(<S::RealField as approx::AbsDiffEq>::default_epsilon());
    let tolerance = 64.0 * epsilon * a.nrows() as f64;
    for (k, &value) in values.iter().enumerate() {
        let (value, size): (f64, f64) = (convert_unchecked(value), expected.amax());
        assert!(
            (value - expected[first + k]).abs() <= tolerance * size,
            "{k}: {value} {}",
            expected[first + k]
        );
        assert!(
            (&a * x.column(k) - &b * x.column(k) * C::from(value)).norm() <= 4.0 * tolerance * size
        );
    }
    assert!(
        (x.adjoint() * b * &x - DMatrix::identity(x.ncols(), x.ncols())).norm() <= 4.0 * tolerance
    );
    Ok(())
}

fn random_pencil<S: Element>(random: &mut Random, unit: S) -> Outcome {
    let (n, cyclic, kind) = (1 + random.below(40), random.below(3) == 0, random.below(4));
    let mut band = |bandwidth: usize, diagonal: f64, size: f64| {
        let mut band = if cyclic {
            SymmetricBand::cyclic_zeros(n, bandwidth)
        } else {
            SymmetricBand::zeros(n, bandwidth)
        }?;
        // Small whole numbers give zero pivots, and constant diagonals give multiple eigenvalues.
        let stencil: Vec<f64> = (0..=bandwidth).map(|_| random.below(3) as f64 - 1.0).collect();
        for (i, d) in (0..n)
            .flat_map(|i| (0..=bandwidth.min(n - 1)).map(move |d| (i, d)))
            .filter(|(i, d)| cyclic || i + d < n)
        {
            let [re, im] = [0; 2].map(|_| match kind {
                0 => random.below(3) as f64 - 1.0,
                1 => stencil[d],
                _ => random.uniform(-1.0, 1.0),
            });
            let real = |x: f64| S::from_real(convert(x));
            band.set(
                i,
                (i + d) % n,
                if d == 0 {
                    real(diagonal + size * re)
                } else {
                    real(size * re) + unit * real(size * im)
                },
            )?;
        }
        Ok::<_, Error>(band)
    };
    let (a, b) = (band(n % 6, 0.0, 1.0)?, band(n % 3, 1.0, if kind < 2 { 0.0 } else { 0.07 })?);
    check(&a, &b, 0, a.lowest_eigenpairs(&b, n)?)?;
    let all = a.lowest_eigenpairs(&b, n)?.0;
    // Ranges that end where a matrix of whole numbers has zero pivots.
    for (low, high) in [(0.0, 9.0), (-9.0, 0.0), (-1e-4, 1e-4)] {
        let within = |slack: f64| {
            let range = convert::<f64, S::RealField>(low - slack)..=convert(high + slack);
            all.iter().filter(|&value| range.contains(value)).count()
        };
        let found = a.eigenpairs_in(&b, convert(low)..=convert(high))?.0.len();
        assert!(within(-2e-5) <= found && found <= within(2e-5));
    }
    let (low, high) = (convert(-0.6917), convert(1.1337));
    let found = a.eigenpairs_in(&b, low..=high)?;
    assert_eq!(found.0.len(), all.iter().filter(|value| (low..=high).contains(value)).count());
    check(&a, &b, all.iter().filter(|&&value| value < low).count(), found)
}

proptest! {
    #![proptest_config(cases(150))]
    #[test]
    fn random_pencils_agree_with_dense_algebra(seed: u64) {
        random_pencil::<f64>(&mut Random::new(seed), 0.0)?;
        random_pencil::<f32>(&mut Random::new(seed), 0.0)?;
        random_pencil::<C>(&mut Random::new(seed), C::I)?;
    }
}

#[test]
fn hydrogen_has_its_levels() -> Outcome {
    let edges = map(&linspace(0.0, 1.0, 201), |u| 300.0 * u * u);
    let basis = BoundaryBasis::new(
        SplineBasis::<f64, 8>::clamped(&edges)?,
        Boundary::Dirichlet,
        Boundary::Dirichlet,
    )?;
    for l in [0.0, 2.0] {
        let hamiltonian = 0.5 * basis.gram(1)?
            + basis.symmetric_galerkin(0, |r| 0.5 * l * (l + 1.0) / (r * r) - 1.0 / r)?;
        let (levels, states) = hamiltonian.lowest_eigenpairs(&basis.gram(0)?, 5)?;
        // Rounding scales with the kinetic energy of the first pieces, weighted by the state there.
        all_close(
            levels.as_slice(),
            &map(&linspace(1.0, 5.0, 5), |n| -0.5 / (n + l).powi(2)),
            1e4 * EPS,
        );
        if l == 0.0 {
            close(basis.spline(&states.column(0))?.eval(1.0), 2.0 / 1.0_f64.exp(), 1e-9);
        }
    }
    Ok(())
}

#[test]
fn a_ring_has_double_levels_and_a_double_well_nearly_so() -> Outcome {
    let ring = SplineBasis::<f64, 6>::uniform_periodic(0.0..=std::f64::consts::TAU, 100)?;
    let (a, b) = (ring.gram(1)?, ring.gram(0)?);
    let pairs = a.lowest_eigenpairs(&b, 7)?;
    all_close(pairs.0.as_slice(), &[0.0, 1.0, 1.0, 4.0, 4.0, 9.0, 9.0], 1e-10);
    check(&a, &b, 0, pairs)?;
    let line = SplineBasis::<f64, 4>::uniform(-9.0..=9.0, 90)?;
    let (a, b) =
        (line.gram(1)? + line.symmetric_galerkin(0, |x| (x.abs() - 5.0).powi(2))?, line.gram(0)?);
    check(&a, &b, 0, a.lowest_eigenpairs(&b, 8)?)?;
    assert!(matches!(a.lowest_eigenpairs(&b, 94), Err(LinalgError::TooManyEigenpairs { .. })));
    assert!(matches!(b.lowest_eigenpairs(&-&b, 1), Err(LinalgError::NotPositiveDefinite { .. })));
    assert!(
        a.eigenpairs_in(&b, 0.0..=f64::NAN).is_err()
            && (&a * f64::NAN).lowest_eigenpairs(&b, 1).is_err()
    );
    Ok(())
}

fn graded_hydrogen<T: Real>(innermost: f64) -> Result<Vec<f64>, Error> {
    let outwards = linspace(innermost.ln(), 200.0_f64.ln(), 200).into_iter().map(f64::exp);
    let edges: Vec<T> = [0.0].into_iter().chain(outwards).map(convert).collect();
    let basis = BoundaryBasis::new(
        SplineBasis::<T, 6>::clamped(&edges)?,
        Boundary::Dirichlet,
        Boundary::Dirichlet,
    )?;
    let twice = basis.gram(1)? + basis.symmetric_galerkin(0, |r| convert::<f64, T>(-2.0) / r)?;
    let levels = twice.eigenpairs_in(&basis.gram(0)?, convert(-2.0)..=convert(-0.05))?.0;
    Ok(levels.iter().map(|&level| convert_unchecked(level)).collect())
}

#[test]
fn rows_that_differ_by_many_decades_keep_the_low_levels() -> Outcome {
    let levels = [-1.0, -0.25, -1.0 / 9.0, -1.0 / 16.0];
    all_close(&graded_hydrogen::<f64>(1e-14)?, &levels, 1e-7);
    all_close(&graded_hydrogen::<f32>(1e-6)?, &levels, 1e3 * f64::from(f32::EPSILON));
    Ok(())
}

#[test]
fn a_flat_band_has_all_its_states() -> Outcome {
    let hop = |i: usize, j: usize| match i.abs_diff(j) {
        1 => std::f64::consts::SQRT_2,
        d => f64::from(d == 2 && i.is_multiple_of(2)),
    };
    for n in (39..53).step_by(2) {
        let (a, b) =
            (SymmetricBand::from_fn(n, 2, hop)?, SymmetricBand::from_fn(n, 0, |_, _| 1.0)?);
        check(&a, &b, 0, a.lowest_eigenpairs(&b, n)?)?;
    }
    Ok(())
}
