//! Statements of de Boor's and Grimm's papers, with their slips corrected.

use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;

#[test]
fn grimm_2_7_uniform_cubic_and_2_24_its_jumps() -> Outcome {
    let b = BasisElement::new(&[1.0, 3.0, 5.0, 7.0, 9.0])?;
    for s in linspace(0.0, 4.0, 33) {
        let pieces = [
            s.powi(3),
            4.0 - 3.0 * (s - 2.0).powi(2) * s,
            4.0 + 3.0 * (s - 2.0).powi(2) * (s - 4.0),
            (4.0 - s).powi(3),
        ];
        close(6.0 * b.eval(1.0 + 2.0 * s), pieces[(s as usize).min(3)], 16.0 * EPS);
    }
    let single = Spline::new(
        SplineBasis::<f64, 4>::uniform(0.0..=6.0, 6)?,
        map(&linspace(0.0, 8.0, 9), |i| f64::from(i == 4.0)),
    )?;
    all_close(
        &single.jumps().iter().map(|jump| jump.1).collect::<Vec<_>>(),
        &[1.0, -4.0, 6.0, -4.0, 1.0],
        4.0 * EPS,
    );
    Ok(())
}

#[test]
fn grimm_2_11_knots_with_holes() -> Outcome {
    let basis =
        SplineBasis::<f64, 4>::clamped(&[0.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 12.0])?;
    for (x, numerators) in [
        (5.5, [1, 23, 23, 1]),
        (6.0, [1, 4, 1, 0]),
        (0.0, [1, 0, 0, 0]),
        (1.0, [9, 37, 23, 3]),
        (2.0, [1, 5, 3, 0]),
        (3.0, [3, 17, 4, 0]),
        (9.0, [4, 17, 3, 0]),
        (10.0, [3, 5, 1, 0]),
        (11.0, [3, 23, 37, 9]),
        (12.0, [0, 0, 0, 1]),
    ] {
        let total = f64::from(numerators.iter().sum::<i32>());
        all_close(&basis.eval(x).values, &numerators.map(|n| f64::from(n) / total), 2.0 * EPS);
    }
    Ok(())
}

fn check_marsden<T: Real, const K: usize>(random: &mut Random) {
    let basis = random.basis::<T, K>();
    let [x, s] = [(); 2].map(|()| nalgebra::convert::<f64, T>(random.uniform(0.0, 1.0)));
    let (b, t) = (basis.eval(x), basis.knots());
    let terms =
        (0..K).map(|r| (1..K).fold(b.values[r], |product, j| product * (s - t[b.first + r + j])));
    let (sum, size) =
        terms.fold((T::zero(), T::one()), |(sum, size), term| (sum + term, size + term.abs()));
    let tolerance = T::default_epsilon() * nalgebra::convert(4.0 * K as f64);
    assert!((sum - (s - x).powi(K as i32 - 1)).abs() <= tolerance * size);
    assert!(b.values.iter().all(|&v| v >= T::zero()));
    assert!((b.values.iter().fold(-T::one(), |sum, &v| sum + v)).abs() <= tolerance);
}

fn last_difference(nodes: &[f64], g: impl Fn(f64) -> f64) -> f64 {
    NewtonPolynomial::<f64>::new(nodes, &map(nodes, g)).unwrap().divided_differences()
        [nodes.len() - 1]
}

/// The sum of the magnitudes of the weights in a divided difference.
fn amplification(t: &[f64]) -> f64 {
    t.iter()
        .map(|a| t.iter().filter(|&b| b != a).map(|b| 1.0 / (a - b).abs()).product::<f64>())
        .sum()
}

proptest! {
    #![proptest_config(cases(100))]
    #[test]
    fn partition_of_unity_and_marsden(seed: u64, order in 1..=12_usize) {
        with_order!(order, K => {
            check_marsden::<f64, K>(&mut Random::new(seed));
            check_marsden::<f32, K>(&mut Random::new(seed));
        })?;
    }

    #[test]
    fn a_b_spline_is_a_divided_difference(seed: u64, k in 1..8_usize, x in -0.2..1.2) {
        let t = Random::new(seed).breakpoints(k);
        let m = last_difference(&t, |s| if s > x { (s - x).powi(k as i32 - 1) } else { 0.0 });
        let b = BasisElement::new(&map(&t, |t| 2.0 * t))?;
        close(2.0 * b.eval_m(2.0 * x), m, 16.0 * EPS * amplification(&t));
        close(b.eval(2.0 * x), m, 16.0 * EPS * amplification(&t));
        close(b.area(), 2.0 / k as f64, EPS);
    }

    #[test]
    fn leibniz_formula(seed: u64, k in 1..7_usize) {
        let t = Random::new(seed).breakpoints(k);
        let sum = (0..=k).map(|r| last_difference(&t[..=r], f64::sin) * last_difference(&t[r..], f64::exp)).sum();
        close(last_difference(&t, |x| x.sin() * x.exp()), sum, 32.0 * EPS * amplification(&t));
    }
}

#[test]
fn grimm_1_5_repeated_node() -> Outcome {
    let (a, b) = (0.5_f64, 2.0_f64);
    let newton = NewtonPolynomial::<f64>::new(&[a, b, b], &[a.sin(), b.sin(), b.cos()])?;
    close(
        newton.divided_differences()[2],
        (a.sin() - b.sin()) / (a - b).powi(2) - b.cos() / (a - b),
        4.0 * EPS,
    );
    assert!(NewtonPolynomial::<f64>::new(&[b, a, b], &[0.0; 3]).is_err());
    Ok(())
}

#[test]
fn condition_of_the_uniform_basis() -> Outcome {
    for (k, kappa) in (1..).zip([1.0, 1.0, 2.0, 3.0, 4.8, 7.5]) {
        close(uniform_condition_number(k)?, kappa, 16.0 * EPS);
    }
    close(uniform_condition_number(10)?, 45.7258064516, 5e-11);
    close(uniform_condition_number(20)?, 4181.84127501, 5e-9);
    close(uniform_condition_number(200)? / std::f64::consts::FRAC_PI_2.powi(200), 0.5, 200.0 * EPS);
    Ok(())
}

#[test]
fn the_error_is_the_rounding_of_the_coefficients_even_at_order_80() -> Outcome {
    for case in items(&reference("mpmath")["values"]) {
        with_order!(integer(&case["order"]), K in [4, 10, 80] => {
            let spline = Spline::new(SplineBasis::<f64, K>::from_knots(numbers(&case["knots"]))?, numbers(&case["coefficients"]))?;
            for (x, exact) in numbers(&case["at"]).into_iter().zip(numbers(&case["values"])) {
                let by_basis = spline.basis().dense_row(x, 0).iter().zip(spline.coefficients()).map(|(b, c)| b * c).sum();
                for value in [spline.eval(x), by_basis, spline.eval_many(&[x; 32])[0]] {
                    close(value, exact, 4.0 * EPS);
                }
            }
        })?;
    }
    Ok(())
}

#[test]
fn grimm_3_2_root_finder() -> Outcome {
    // A Moebius function is solved by the first interpolation.
    let mut calls = 0;
    let f = |p: f64| {
        calls += 1;
        Ok((21.0 - 3.0 * p) / (p + 2.0))
    };
    close(rational_root(f, (0.0, 10.5), (f64::INFINITY, -3.0), 1.0, 1e-13)?, 7.0, 1e-13);
    assert_eq!(calls, 2);
    // A near step, far from the guess, needs the bracket.
    let step = |p: f64| Ok(-(50.0 * (p / 1e-9).ln()).tanh());
    close(rational_root(step, (0.0, 1.0), (f64::INFINITY, -1.0), 1e12, 1e-9)?, 1e-9, 1e-19);
    assert!(matches!(
        rational_root(step, (0.0, 1.0), (2.0, 1.0), 1.0, 1e-9),
        Err(Error::InvalidArgument { .. })
    ));
    let jump = |p: f64| Ok(if p < 3.0 { 1.0 } else { -1.0 });
    assert!(matches!(
        rational_root(jump, (0.0, 1.0), (9.0, -1.0), 1.0, 0.1),
        Err(Error::NotConverged { .. })
    ));
    Ok(())
}
