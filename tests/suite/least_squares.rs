//! Plain least squares against dense algebra and real data.

use crate::every_fit::*;
use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, DVector, Vector2, convert, convert_unchecked},
    *,
};
use proptest::prelude::*;

type Cubic = SplineBasis<f64, 4>;

pub(crate) fn co2() -> [Vec<f64>; 2] {
    columns(include_str!("../../crates/nalgebra-bspline/examples/data/mauna-loa-co2.csv"))
}

#[test]
fn mauna_loa_agrees_with_scipy() -> Outcome {
    let [year, ppm] = co2();
    for (intervals, residual, in_1980) in [
        (100, 1956.9946869759, 337.6791633426),
        (175, 383.3534176171, 337.2876650351),
        (400, 183.1660877598, 337.4787375074),
    ] {
        let solver = LeastSquares::new(SplineBasis::<f64, 4>::uniform(
            year[0]..=year[year.len() - 1],
            intervals,
        )?);
        for method in [Method::Auto, Method::Qr] {
            let fit = solver.clone().method(method).fit(&Samples::new(&year, &ppm)?)?;
            // The table has ten decimals, and a year is known to 2e-13.
            close(fit.residual_sum_of_squares(), residual, 2e-9);
            close(fit.spline().eval(1980.0), in_1980, 1e-10);
        }
    }
    Ok(())
}

fn check_against_dense<T: Real, const K: usize>(random: &mut Random) -> Outcome {
    let basis = random.basis::<T, K>();
    let mut x = random.list(150 * K, 0.0, 1.0);
    if random.below(2) == 0 {
        x.sort_by(f64::total_cmp);
    }
    x.extend_from_within(..20);
    let lists =
        [random.noisy(&x, 0.3, f64::exp), map(&x, |_| random.uniform(-0.5, 2.0).max(0.0)), x];
    let [y, w, x]: [Vec<T>; 3] = lists.map(|list| map(&list, convert));
    let wide = |list: &[T]| -> Vec<f64> { list.iter().map(|&v| convert_unchecked(v)).collect() };
    let design = DMatrix::from(&basis.design_matrix(&x, 0)?).map(convert_unchecked::<T, f64>);
    let weighted = DMatrix::from_fn(basis.dim(), x.len(), |j, i| {
        design[(i, j)] * convert_unchecked::<T, f64>(w[i])
    });
    let normal = &weighted * &design;
    let inverse = normal.clone().cholesky().unwrap().inverse();
    let c = &inverse * (&weighted * DVector::from(wide(&y)));
    // The documented accuracy, and that of the dense solution once its diagonal is scaled to 1.
    let condition = normal.diagonal().dot(&inverse.diagonal());
    let tolerance =
        convert_unchecked::<T, f64>(T::default_epsilon()).powf(0.6) + 100.0 * EPS * condition;
    assert!(tolerance < 1e-4);
    let residuals = DVector::from(wide(&y)) - &design * &c;
    let residual: f64 = residuals.iter().zip(wide(&w)).map(|(r, w)| w * r * r).sum();
    let variance = residual / (w.iter().filter(|&&w| w > T::zero()).count() - basis.dim()) as f64;

    let data = Samples::new(&x, &y)?.with_weights(&w)?;
    let (size, spread) = (DVector::from(wide(&y)).amax(), inverse.diagonal().map(f64::sqrt));
    for method in [Method::Auto, Method::Qr] {
        let fit = LeastSquares::new(basis.clone()).method(method).fit(&data)?;
        let (found, covariance) = (wide(fit.spline().coefficients()), fit.dense_covariance()?);
        for i in 0..basis.dim() {
            // A coefficient that the data hardly determine magnifies their rounding.
            close(found[i], c[i], tolerance * size * spread[i].max(1.0));
            for (j, entry) in wide(covariance.column(i).as_slice()).into_iter().enumerate() {
                close(entry / variance, inverse[(j, i)], tolerance * spread[i] * spread[j]);
            }
        }
        all_close(&wide(&fit.residuals(&data)), residuals.as_slice(), tolerance);
        let error = (design.row(0) * &inverse * design.row(0).transpose() * variance)[0].sqrt();
        let leverage = fit.leverages(&data).into_iter().fold(T::zero(), |sum, h| sum + h);
        each_close(
            &wide(&[
                fit.residual_sum_of_squares(),
                fit.noise_level(),
                fit.standard_error(x[0]),
                leverage,
            ]),
            &[residual, variance.sqrt(), error, basis.dim() as f64],
            tolerance,
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(cases(30))]
    #[test]
    fn both_methods_agree_with_dense_algebra(seed: u64, order in 1..=6_usize) {
        with_order!(order, K in [1, 2, 3, 4, 5, 6] => check_against_dense::<f64, K>(&mut Random::new(seed))?)?;
        check_against_dense::<f32, 3>(&mut Random::new(seed))?;
    }

    #[test]
    fn chunks_columns_and_components_give_the_same_fit(seed: u64) {
        let random = &mut Random::new(seed);
        let (basis, x) = (random.basis::<f64, 4>(), random.list(600, 0.0, 1.0));
        let y = random.noisy(&x, 0.1, |x| 50.0 * x);
        // Chunks of very different weight make the accumulator rescale.
        let w: Vec<f64> = (0..600).map(|i| [1.0, 64.0, 0.01][i / 200]).collect();
        let (data, solver) = (Samples::new(&x, &y)?.with_weights(&w)?, LeastSquares::new(basis.clone()));
        let whole = solver.clone().method(Method::Qr).fit(&data)?;
        let (c, tolerance) = (whole.spline().coefficients(), 200.0 * EPS * whole.condition_estimate());

        let mut sums = [NormalEquations::new(basis.clone()), NormalEquations::new(basis.clone())];
        for i in (0..600).step_by(25) {
            sums[i / 25 % 2].add(&Samples::new(&x[i..i + 25], &y[i..i + 25])?.with_weights(&w[i..i + 25])?)?;
        }
        let [mut sums, other] = sums;
        sums.merge(&other)?;
        let merged = sums.solve()?;
        all_close(merged.spline().coefficients(), c, tolerance);
        // The residual of the sums is a difference of two numbers of this size.
        let squares: f64 = y.iter().zip(&w).map(|(y, w)| w * y * y).sum();
        let residual: f64 = (0..600).map(|i| w[i] * (y[i] - whole.spline().eval(x[i])).powi(2)).sum();
        close(merged.residual_sum_of_squares(), residual, 64.0 * EPS * squares);
        let (matrix, rhs) = sums.system()?;
        all_close(matrix.cholesky()?.solve(&DVector::from(rhs))?.as_slice(), c, tolerance);
        let stiff = solver.clone().penalty(Penalty::Derivative(0), Lambda::Fixed(3.0));
        all_close(stiff.fit_normal_equations(&sums)?.spline().coefficients(), stiff.fit(&data)?.spline().coefficients(), tolerance);

        let units = [(1e12, 3e13), (1.0, 0.0), (-1e-9, 2e-8)];
        let columns = solver.fit_columns(&x, &DMatrix::from_fn(600, 3, |i, j| y[i] * units[j].0 + units[j].1), Some(&w))?;
        assert_eq!(columns.components().count(), 3);
        for (column, (gain, offset)) in columns.components().zip(units) {
            all_close(column.coefficients(), &map(c, |c| c * gain + offset), tolerance);
        }
        let pairs = map(&y, |y| Vector2::new(Complex::new(1.0, y), Complex::new(-y, 0.0)));
        let fit = LeastSquares::new(basis).fit(&Samples::new(&x, &pairs)?.with_weights(&w)?)?;
        all_close(fit.spline().map_coefficients(|v| v[0].im)?.coefficients(), c, tolerance);
        close(fit.residual_sum_of_squares(), 2.0 * residual, 128.0 * EPS * squares);
    }
}

#[test]
fn points_clustered_in_an_interval_switch_to_qr() -> Outcome {
    let (basis, f) = (SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, |x: f64| x * x * x - x);
    let fit_on = |x: Vec<f64>, method| {
        LeastSquares::new(basis.clone()).method(method).fit(&Samples::new(&x, &map(&x, f))?)
    };
    assert_eq!(fit_on(linspace(0.0, 1.0, 50), Method::Auto)?.method(), Method::Cholesky);
    let fit = fit_on(linspace(0.9, 0.91, 50), Method::Auto)?;
    assert_eq!(fit.method(), Method::Qr);
    // Extrapolating a cubic by 180 half-widths magnifies rounding by 4·180³.
    close(fit.spline().eval(0.0), 0.0, 2.4e7 * EPS);
    assert!(matches!(
        fit_on(linspace(0.9, 0.91, 50), Method::Cholesky),
        Err(Error::IllConditioned { .. })
    ));
    Ok(())
}

#[test]
fn single_precision_survives_many_points() -> Outcome {
    let x = map(&linspace(0.0, 1.0, 300_000), |x| x as f32);
    let y: Vec<f32> = x.iter().map(|x| 1.0 + x * x).collect();
    for method in [Method::Cholesky, Method::Qr] {
        let fit = LeastSquares::new(SplineBasis::<f32, 3>::uniform(0.0..=1.0, 2)?)
            .method(method)
            .fit(&Samples::new(&x, &y)?)?;
        // Two levels of sums drift by ε·√m at worst, where one would drift by ε·m.
        close(fit.spline().eval(0.9).into(), 1.81, 550.0 * f64::from(f32::EPSILON));
    }
    Ok(())
}

#[test]
fn a_refused_chunk_leaves_the_accumulator_as_it_was() -> Outcome {
    let mut sums = NormalEquations::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?);
    sums.add(&Samples::new(&[0.0, 1.0], &[1.0, 2.0])?)?;
    let before = sums.clone();
    assert!(sums.add(&Samples::new(&[0.5, 2.0], &[1.0, 9.0])?).is_err());
    assert!(sums.add(&Samples::new(&[0.5], &[9.0])?.with_sigmas(&[0.1])?).is_err());
    assert!(sums.merge(&NormalEquations::new(SplineBasis::clamped(&[0.0, 2.0])?)).is_err());
    assert_eq!(sums, before);
    Ok(())
}

#[test]
fn periodic_standard_errors_wrap() -> Outcome {
    let random = &mut Random::new(3);
    let x = random.list(300, -5.0, 5.0);
    let y = random.noisy(&x, 0.1, |x| (std::f64::consts::TAU * x).sin());
    let fit = LeastSquares::new(SplineBasis::<f64, 4>::uniform_periodic(0.0..=1.0, 12)?)
        .fit(&Samples::new(&x, &y)?)?;
    close(fit.standard_error(0.0), fit.standard_error(1.0), 16.0 * EPS);
    close(fit.standard_error(-2.75), fit.standard_error(0.25), 16.0 * EPS);
    close(fit.spline().eval(0.25), 1.0, 4.0 * fit.standard_error(0.25));
    Ok(())
}

/// The residual variance is 6 on one degree of freedom, and t(0.975) is then tan(0.475π).
#[test]
fn the_prediction_error_of_a_line_gives_students_interval() -> Outcome {
    let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?)
        .fit(&Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?)?;
    let half_width = (0.475 * std::f64::consts::PI).tan() * (6.0_f64 * (1.0 + 1.0 / 3.0)).sqrt();
    close(1.96 * line.prediction_error(1.0, 1.0), half_width, 1e-3);
    Ok(())
}

#[test]
fn zero_and_linear_data_through_every_fit() -> Outcome {
    let x = Random::new(1).breakpoints(59);
    for (slope, offset) in [(0.0, 0.0), (3.0, -1.0)] {
        let y = map(&x, |x| slope * x + offset);
        let data = Samples::new(&x, &y)?;
        for fit in automatic_fits(&data, (0.0, 1.0), 0.1)
            .into_iter()
            .chain(given_basis_fits(&data, &Cubic::uniform(0.0..=1.0, 7)?))
        {
            let fit = fit?;
            let at = linspace(0.0, 1.0, 500);
            all_close(&fit.spline().eval_many(&at), &map(&at, |x| slope * x + offset), 1e4 * EPS);
            let report = [
                fit.residual_sum_of_squares(),
                fit.effective_dof(),
                fit.noise_level(),
                fit.standard_error(0.5),
                fit.condition_estimate(),
            ];
            assert!(
                report
                    .into_iter()
                    .chain(fit.lambda())
                    .chain(fit.criterion())
                    .chain(fit.leverages(&data))
                    .all(f64::is_finite),
                "{fit:?}"
            );
        }
    }
    Ok(())
}

#[test]
fn each_column_is_fitted_as_it_is_alone() -> Outcome {
    let (x, mut random) = (linspace(0.0, 1.0, 80), Random::new(1));
    let mut y =
        DMatrix::from_fn(80, 3, |i, j| (9.0 * j as f64 * x[i]).sin() + 0.1 * random.normal());
    y[(5, 1)] = f64::NAN;
    let (smoother, sigmas) = (Smoother::<f64, 4>::new(), [0.1; 80]);
    for (column, fit) in y.column_iter().zip(smoother.fit_each_column(&x, &y, Some(&sigmas))?) {
        assert_eq!(
            fit.spline(),
            smoother.fit(&Samples::skipping_nan(&x, &column)?.with_sigmas(&sigmas)?)?.spline()
        );
    }
    let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?);
    close(
        mean.fit_each_column(&x, &y, Some(&sigmas))?[1].standard_error(0.5),
        0.1 / 79.0_f64.sqrt(),
        EPS,
    );
    y[(0, 2)] = f64::INFINITY;
    assert!(matches!(mean.fit_each_column(&x, &y, None), Err(Error::Column { column: 2, .. })));
    Ok(())
}
