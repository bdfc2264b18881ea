//! The batch path against single points, for every kind of value.

use bspline_tests::*;
use nalgebra_bspline::{
    nalgebra::{DMatrix, Vector2, Vector3, convert},
    *,
};
use proptest::prelude::*;

pub(crate) const MODES: [Extrapolation; 7] = [
    Extrapolation::Polynomial,
    Extrapolation::Linear,
    Extrapolation::Constant,
    Extrapolation::Zero,
    Extrapolation::Periodic,
    Extrapolation::Taylor(2),
    Extrapolation::PeriodicDerivative(2),
];

/// Sorted, reversed, nearly sorted or random points, with knots and outside points among them.
fn points<T: Real>(random: &mut Random, knots: &[T]) -> Vec<T> {
    let count = [3, 16, 47, 700][random.below(4)];
    let mut x: Vec<T> = map(&random.list(count, -0.1, 1.1), convert);
    x.extend(knots.iter().filter(|&&t| t >= T::zero() && t <= T::one()));
    let layout = random.below(4);
    if layout > 0 {
        x.sort_by(|a, b| if layout == 1 { b.partial_cmp(a) } else { a.partial_cmp(b) }.unwrap());
    }
    (0..count / 40)
        .filter(|_| layout == 2)
        .for_each(|_| x.swap(random.below(count), random.below(count)));
    x
}

/// The largest coefficient of derivative q on a piece. At high orders it far exceeds the values.
fn largest_difference<T: Real, const K: usize>(f: &Spline<T, K>, first: usize, q: usize) -> T {
    let (t, c) = (&f.basis().knots()[first..], f.coefficients());
    let mut d: Vec<T> = (first..first + K).map(|i| c[i % c.len()]).collect();
    for j in 1..=q {
        let factor = |i: usize| convert::<f64, T>((K - j) as f64) / (t[i + K] - t[i + j]);
        d = (0..K - j).map(|i| (d[i + 1] - d[i]) * factor(i)).collect();
    }
    d.into_iter().fold(T::zero(), |largest, d| largest.max(d.abs()))
}

fn check_batch<T: Real, const K: usize>(random: &mut Random) {
    let f = random.spline::<T, K>().with_extrapolation(MODES[random.below(MODES.len())]);
    let (x, q) = (points(random, f.basis().knots()), [0, 1, 2, K.min(11)][random.below(4)]);
    for (&x, batch) in x.iter().zip(f.eval_derivative_many(&x, q)) {
        let weights = f.basis().eval_derivative(x, q);
        let mut size = weights.values.iter().fold(T::one(), |sum, b| sum + b.abs());
        if q > 2 {
            size = size.max(largest_difference(&f, weights.first, q));
        }
        // Up to order 10, Horner's rule can lose 2ᴷ⁻¹. Above, each of K steps rounds a few times.
        let loss = if K <= 10 { 2.0_f64.powi(K as i32) } else { K as f64 };
        let tolerance = T::default_epsilon() * size * convert(4.0 * loss);
        let single = f.eval_derivative(x, q);
        assert!((batch - single).abs() <= tolerance, "derivative {q} at {x}: {batch} for {single}");
    }
}

proptest! {
    #![proptest_config(cases(150))]
    #[test]
    fn batches_agree_with_single_points(seed: u64, order in prop::sample::select(vec![1, 2, 3, 4, 6, 10, 11, 32])) {
        with_order!(order, K in [1, 2, 3, 4, 6, 10, 11, 32] => {
            check_batch::<f64, K>(&mut Random::new(seed));
            check_batch::<f32, K>(&mut Random::new(seed));
        })?;
    }

    #[test]
    fn every_kind_of_value_acts_by_components(seed: u64) {
        let random = &mut Random::new(seed);
        let f = random.spline::<f64, 4>().with_extrapolation(MODES[random.below(MODES.len())]);
        let x = points(random, f.basis().knots());
        let complex = |v: f64| Complex::new(v, -2.0 * v);
        let (vector, both) = (|v: f64| Vector3::new(v, 0.0, 4.0 * v), |v: f64| Vector2::new(complex(v), complex(-v)));
        let values = f.eval_many(&x);
        assert_eq!(f.map_coefficients(complex)?.eval_many(&x), map(&values, complex));
        assert_eq!(f.map_coefficients(vector)?.eval_many(&x), map(&values, vector));
        assert_eq!(f.map_coefficients(both)?.eval_many(&x), map(&values, both));
        assert_eq!(f.map_coefficients(both)?.integral(-0.5, 1.5), both(f.integral(-0.5, 1.5)));

        let rows = DMatrix::from_fn(2, f.basis().dim(), |i, j| complex(f.coefficients()[j] * i as f64));
        let long = VectorSpline::new(f.basis().clone(), rows)?.with_extrapolation(f.extrapolation());
        let (x, mut out) = (x[0], [Complex::ONE; 2]);
        let tolerance = 64.0 * EPS * (1.0 + f.basis().dense_row(x, 0).lp_norm(1)) * (1.0 + f.basis().dense_row(1.0, 2).lp_norm(1));
        long.write_derivative(x, 1, &mut out)?;
        close(out[1].re, f.eval_derivative(x, 1), tolerance);
        close(long.derivative().eval(x)[1].re, f.eval_derivative(x, 1), tolerance);
        close(long.antiderivative().eval(x)[1].re, f.integral(0.0, x), tolerance);
        close(long.integral(0.3, x)[1].im, -2.0 * f.integral(0.3, x), tolerance);
    }
}

#[test]
fn each_extrapolation_of_a_cube() -> Outcome {
    let cube = Spline::new(SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0, 0.0, 1.0])?;
    // With f″ = 6·frac(x) and f′ continuous, f(2) = 5, f′(2) = 6 and f(2.5) = 8.125.
    for (mode, expected) in MODES.into_iter().zip([15.625, 5.5, 1.0, 0.0, 0.125, 12.25, 8.125]) {
        let f = cube.clone().with_extrapolation(mode);
        close(f.eval(2.5), expected, 64.0 * EPS);
        close(f.to_piecewise()?.eval(2.5), expected, 64.0 * EPS);
        assert!(
            f.eval(f64::NAN).is_nan()
                && f.eval_many(&[f64::NAN; 40])[20].is_nan()
                && f.integral(0.0, f64::NAN).is_nan()
        );
    }
    let strict = cube.with_extrapolation(Extrapolation::Nan);
    assert!(
        strict.eval(1.1).is_nan()
            && strict.integral(-0.1, 0.5).is_nan()
            && strict.derivative().eval(-1.0).is_nan()
    );
    assert_eq!(strict.eval(1.0), 1.0);
    let mut out = [7.0];
    assert!(strict.eval_into(&[0.0, 1.0], &mut out).is_err() && out == [7.0]);
    Ok(())
}

/// A record of 1,000 points whose domain runs on to `end`, so that one piece is very long.
fn beside_a_long_piece<T: Real>(end: f64) -> Outcome {
    let (to, back) = (convert::<f64, T>, nalgebra::convert_unchecked::<T, f64>);
    let x: Vec<f64> = (0..1000).map(f64::from).collect();
    let y = map(&x, |i| (i / 30.0).sin() + 0.07 * (i * i).sin());
    let [x, y] = [x, y].map(|list| list.into_iter().map(to).collect::<Vec<T>>());
    let fit = Smoother::<T, 4>::new().domain(to(0.0)..=to(end)).fit(&Samples::new(&x, &y)?)?;
    let at: Vec<T> = linspace(0.0, 1010.0, 20_201).into_iter().map(to).collect();
    let (values, errors) = (fit.eval_many(&at), fit.standard_errors(&at));
    // A batch loses at most 64 on a value, and 256 on a variance, of some K roundings each.
    let eps = back(T::default_epsilon());
    for (i, &x) in at.iter().enumerate() {
        close(back(values[i]), back(fit.eval(x)), 256.0 * eps);
        close(back(errors[i] / fit.standard_error(x)), 1.0, 1024.0 * eps);
    }
    let last = back(fit.standard_errors(&x)[999]);
    assert!(0.015 < last && last < 0.035, "{last}");
    Ok(())
}

#[test]
fn batches_agree_with_single_points_beside_a_long_piece() -> Outcome {
    beside_a_long_piece::<f64>(3e4)?;
    beside_a_long_piece::<f64>(1e8)?;
    beside_a_long_piece::<f32>(1500.0)?;
    beside_a_long_piece::<f32>(1e8)
}

#[test]
fn batches_of_a_table_agree_with_single_points_beside_a_long_piece() -> Outcome {
    let (x, y) = ([0.0_f32, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 3e4], [0.0_f32, 1.0, 2.0, 3.0]);
    let basis = SplineBasis::<f32, 4>::clamped(&x)?;
    // The last coefficients are large, as those of a curve that goes on as a parabola are.
    let along = basis.project(|x| x * x)?;
    let coefficients: Vec<f32> = along.coefficients().iter().flat_map(|&c| [c; 6]).collect();
    let table = TensorSpline::new([basis, SplineBasis::clamped(&y)?], coefficients)?;
    let at: Vec<[f32; 2]> = (0..500).map(|i| [6.0 + i as f32 / 100.0, 1.5]).collect();
    for (value, &x) in table.eval_many(&at).into_iter().zip(&at) {
        close(f64::from(value / table.eval(x)), 1.0, 256.0 * f64::from(f32::EPSILON));
    }
    Ok(())
}
