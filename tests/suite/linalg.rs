//! The band solvers against nalgebra's dense ones.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector, convert, convert_unchecked},
    nalgebra_sparse::{CscMatrix, CsrMatrix},
    *,
};
use proptest::prelude::*;

trait Entry: Element {
    const EPS: f64;
    fn random(random: &mut Random) -> Self;
}
impl Entry for f32 {
    const EPS: f64 = f32::EPSILON as f64;
    fn random(random: &mut Random) -> Self {
        random.uniform(-1.0, 1.0) as f32
    }
}
impl Entry for f64 {
    const EPS: f64 = EPS;
    fn random(random: &mut Random) -> Self {
        random.uniform(-1.0, 1.0)
    }
}
impl Entry for Complex<f64> {
    const EPS: f64 = EPS;
    fn random(random: &mut Random) -> Self {
        Complex::new(f64::random(random), f64::random(random))
    }
}

fn norm<S: Entry>(a: &DMatrix<S>) -> f64 {
    a.column_iter()
        .map(|c| c.iter().map(|v| convert_unchecked::<_, f64>(v.modulus())).sum())
        .fold(0.0, f64::max)
}

#[track_caller]
fn same<S: Entry>(actual: &DMatrix<S>, expected: &DMatrix<S>, condition: f64) {
    close(
        norm(&(actual - expected)),
        0.0,
        8.0 * expected.nrows() as f64 * S::EPS * condition * norm(expected),
    );
}

fn random_band<S: Entry>(random: &mut Random, n: usize, cyclic: bool) -> BandMatrix<S> {
    let zeros = if cyclic { BandMatrix::cyclic_zeros } else { BandMatrix::zeros };
    let lower = random.below(5);
    let upper = if random.below(2) == 0 { lower } else { random.below(5) };
    let mut a = zeros(n, lower, upper).unwrap();
    for (i, j, _) in a.clone().entries() {
        a.set(i, j, S::random(random)).unwrap();
    }
    a
}

fn check_containers<S: Entry>(random: &mut Random, n: usize, cyclic: bool) -> Outcome {
    let (a, b, s) = (
        random_band::<S>(random, n, cyclic),
        random_band::<S>(random, n, false),
        S::random(random),
    );
    let (dense, other) = (a.to_dense()?, b.to_dense()?);
    same(&a.mul_band(&b)?.to_dense()?, &(&dense * &other), 8.0);
    same(&a.mul_dense(&other)?, &(&dense * &other), 8.0);
    assert_eq!(a.add_scaled(s, &b)?.to_dense()?, &dense + &other * s);
    assert_eq!(a.clone().scaled(s).adjoint().to_dense()?, (&dense * s).adjoint());
    assert_eq!(BandMatrix::from_dense(&dense)?.to_dense()?, dense);
    assert_eq!(DMatrix::from(&CsrMatrix::from(&a)), dense);
    assert_eq!(BandMatrix::try_from(&CscMatrix::from(&a))?.to_dense()?, dense);
    let half = SymmetricBand::from_band(&a.add_scaled(S::one(), &a.adjoint())?)?;
    let full = &dense + dense.adjoint();
    assert_eq!(SymmetricBand::try_from(&CsrMatrix::from(&half))?.to_dense()?, full);
    assert_eq!(
        half.add_scaled(convert(1.0), &half)?.to_dense()?,
        half.clone().scaled(convert(2.0)).to_dense()?
    );
    same(&half.mul_dense(&other)?, &(full * other), 8.0);
    Ok(())
}

fn check_factors<S: Entry>(random: &mut Random, n: usize, cyclic: bool) -> Outcome {
    let a = random_band::<S>(random, n, cyclic);
    let mut storage = DMatrix::from_fn(2 * n, 3, |_, _| S::random(random));
    let b = storage.rows_with_step(0, n, 1).into_owned();
    let dense = a.to_dense()?;
    if let Some(inverse) =
        dense.clone().try_inverse().filter(|inverse| norm(inverse) * norm(&dense) * S::EPS < 1e-3)
    {
        let (lu, condition) = (a.clone().lu()?, norm(&inverse) * norm(&dense));
        same(&lu.solve(&b)?, &dense.clone().lu().solve(&b).unwrap(), condition);
        let ratio = convert_unchecked::<_, f64>(lu.condition_estimate()) / condition;
        assert!(ratio > 0.1 && ratio < 1.01, "{ratio}");
    }

    let hermitian = SymmetricBand::from_band(&a.add_scaled(S::one(), &a.adjoint())?)?;
    let a = hermitian.add_scaled(
        convert(1.2 * norm(&hermitian.to_dense()?)),
        &SymmetricBand::from_fn(n, 0, |_, _| S::one())?,
    )?;
    let (dense, cholesky) = (a.to_dense()?, a.clone().cholesky()?);
    let inverse = dense.clone().cholesky().unwrap().inverse();
    let condition = norm(&inverse) * norm(&dense);
    cholesky.solve_mut(&mut storage.rows_with_step_mut(0, n, 1))?;
    same(&storage.rows_with_step(0, n, 1).into_owned(), &(&inverse * &b), condition);
    same(&cholesky.inverse()?, &inverse, condition);
    let mut banded = DMatrix::zeros(n, n);
    a.entries().for_each(|(i, j, _)| banded[(i, j)] = inverse[(i, j)]);
    same(&cholesky.inverse_band()?.to_dense()?, &banded, condition);
    let expected: f64 = convert_unchecked(dense.cholesky().unwrap().ln_determinant());
    close(
        convert_unchecked(cholesky.log_determinant()),
        expected,
        8.0 * n as f64 * S::EPS * (condition + expected.abs()),
    );
    let ratio = convert_unchecked::<_, f64>(cholesky.condition_estimate()) / condition;
    assert!(ratio > 0.3 && ratio < 1.01, "{ratio}");
    Ok(())
}

fn check_qr<S: Entry>(random: &mut Random, n: usize, cyclic: bool) -> Outcome {
    let (width, m, shuffled) = ((1 + random.below(5)).min(n), 6 * n, random.below(2) == 0);
    let mut qr = if cyclic { BandQr::cyclic(n, width, 2) } else { BandQr::new(n, width, 2) }?;
    let (mut a, y) = (DMatrix::<S>::zeros(m, n), DMatrix::from_fn(m, 2, |_, _| S::random(random)));
    for i in 0..m {
        let first =
            if shuffled { (m - 1 - i) % n } else { i / 6 }.min(if cyclic { n } else { n - width });
        let entries: Vec<S> = (0..width).map(|_| S::random(random)).collect();
        entries.iter().enumerate().for_each(|(j, &v)| a[(i, (first + j) % n)] += v);
        qr.add_row(first, &entries, &y.row(i))?;
    }
    let normal = a.adjoint() * &a;
    let inverse = normal.clone().cholesky().unwrap().inverse();
    let (x, condition) = (&inverse * a.adjoint() * &y, 4.0 * norm(&normal) * norm(&inverse));
    same(&qr.solve()?, &x, condition);
    close(
        convert_unchecked(qr.residual_norm()),
        convert_unchecked((&a * x - &y).norm()),
        m as f64 * S::EPS * condition,
    );
    let (mut r, border) = (qr.r()?.to_dense()?, qr.r_border()?);
    r.columns_mut(n - border.ncols(), border.ncols()).copy_from(&border);
    same(&(r.adjoint() * &r), &normal, 4.0);
    same(&(r.adjoint() * qr.qty()), &(a.adjoint() * y), condition);
    Ok(())
}

fn check<S: Entry>(seed: u64, n: usize, cyclic: bool) -> Outcome {
    let random = &mut Random::new(seed);
    check_containers::<S>(random, n, cyclic)
        .and(check_factors::<S>(random, n, cyclic))
        .and(check_qr::<S>(random, n, cyclic))
}

proptest! {
    #![proptest_config(cases(60))]
    #[test]
    fn bands_agree_with_dense_matrices(seed: u64, n in 1..20_usize, cyclic: bool) {
        check::<f32>(seed, n, cyclic)?;
        check::<f64>(seed, n, cyclic)?;
        check::<Complex<f64>>(seed, n, cyclic)?;
    }
}

#[test]
fn errors_name_the_place_and_change_nothing() -> Outcome {
    let diagonal =
        |d: [f64; 3]| SymmetricBand::from_fn(3, 1, |i, j| if i == j { d[i] } else { 0.0 });
    assert_eq!(
        diagonal([1.0, -1.0, 1.0])?.cholesky().unwrap_err(),
        LinalgError::NotPositiveDefinite { pivot: 1 }
    );
    assert_eq!(
        diagonal([1.0, 1.0, 0.0])?.to_band()?.lu().unwrap_err(),
        LinalgError::Singular { pivot: 2 }
    );
    assert_eq!(
        diagonal([1.0, f64::NAN, 1.0])?.cholesky().unwrap_err(),
        LinalgError::NotFinite { row: 1 }
    );
    assert_eq!(
        diagonal([1.0, f64::NAN, 1.0])?.to_band()?.lu().unwrap_err(),
        LinalgError::NotFinite { row: 1 }
    );
    let cholesky = diagonal([2.0; 3])?.cholesky()?;
    assert_eq!(
        cholesky.solve(&DVector::zeros(4)),
        Err(LinalgError::ShapeMismatch { expected: (3, 1), found: (4, 1) })
    );
    let mut b = DVector::from_vec(vec![1.0, 1.0, f64::INFINITY]);
    assert_eq!(cholesky.solve_mut(&mut b), Err(LinalgError::NotFinite { row: 2 }));
    assert_eq!(b[0], 1.0);
    let skew = DMatrix::from_vec(2, 2, vec![1.0, 2.0, 3.0, 4.0]);
    assert_eq!(
        SymmetricBand::from_dense(&skew),
        Err(LinalgError::NotHermitian { row: 0, column: 1 })
    );
    let mut qr = BandQr::new(2, 2, 0)?;
    (1..4).try_for_each(|i| {
        qr.add_row(0, &[0.1 * f64::from(i), 0.7 * f64::from(i)], &DVector::zeros(0))
    })?;
    assert_eq!(qr.solve(), Err(LinalgError::Singular { pivot: 1 }));
    Ok(())
}

#[test]
fn long_solves_do_not_stick_among_subnormal_numbers() -> Outcome {
    let a = SymmetricBand::from_fn(20_000, 1, |i, j| if i == j { 2.05 } else { -1.0 })?;
    let impulse = DVector::from_fn(20_000, |i, _| f64::from(i == 10_000));
    for x in [a.to_band()?.lu()?.solve(&impulse)?, a.cholesky()?.solve(&impulse)?] {
        close(x[10_000], 1.0 / (2.05_f64 * 2.05 - 4.0).sqrt(), 100.0 * EPS);
        assert!(x.iter().filter(|v| v.is_subnormal()).count() < 1000);
    }
    Ok(())
}

#[test]
fn a_band_that_is_symmetric_to_rounding_is_accepted() -> Outcome {
    let stiffness = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 10)?.galerkin(1, 1, |x| 1.0 + x)?;
    let (dense, half) = (stiffness.to_dense()?, SymmetricBand::from_band(&stiffness)?);
    all_close(half.to_dense()?.as_slice(), dense.as_slice(), 64.0 * EPS);
    let skewed = DMatrix::from_row_slice(2, 2, &[1.0, 1.0, 1.0 + 1e-12, 1.0]);
    assert!(matches!(SymmetricBand::from_dense(&skewed), Err(LinalgError::NotHermitian { .. })));
    Ok(())
}
