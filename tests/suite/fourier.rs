//! Fourier coefficients and series.

use bspline_tests::*;
use nalgebra_bspline::*;
use proptest::prelude::*;
use std::f64::consts::TAU;

fn by<T: Float>(method: FourierMethod) -> FourierTransform<T> {
    FourierTransform::new().method(method)
}

#[test]
fn both_methods_agree_with_mpmath() -> Outcome {
    let data = reference("mpmath");
    for case in items(&data["fourier"]) {
        with_order!(integer(&case["order"]), K in [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] => {
            let f = Spline::new(SplineBasis::<f64, K>::from_knots(numbers(&case["knots"]))?, numbers(&case["coefficients"]))?;
            let (length, fast) = (*f.domain().end(), by(FourierMethod::Fast).coefficients(&f, -999..=10_000)?);
            for (j, exact) in numbers(&data["indices"]).into_iter().zip(numbers(&case["fourier"]).chunks(2)) {
                let (index, exact) = (j as i64, Complex::new(exact[0], exact[1]));
                // |f| ≤ 1. The rounding of a phase, ε·jθ, acts on terms of size 1/j.
                let tolerance = 4.0 * EPS * length;
                close((by(FourierMethod::Direct).coefficients(&f, index..=index)?.coefficient(index) - exact).norm(), 0.0, tolerance);
                close((fourier_integral(&f, j)? / TAU - exact).norm(), 0.0, tolerance);
                close((fourier_integral(&f.to_piecewise()?, j)? / TAU - exact).norm(), 0.0, tolerance * 3.0_f64.powi(K as i32));
                close((fast.coefficient(index) - exact).norm(), 0.0, 1e-12 * length / TAU);
            }
        })?;
    }
    Ok(())
}

#[test]
fn the_moment_that_the_papers_recurrence_gets_wrong() -> Outcome {
    let delta = 1e-4_f64;
    let cube = PiecewisePolynomial::new(
        &[-delta, delta],
        vec![[-delta.powi(3), 3.0 * delta * delta, -3.0 * delta, 1.0]],
    )?;
    close(fourier_coefficients(&cube, 1..=1)?.coefficient(1).im, -6.3662e-22, 5e-27);
    Ok(())
}

proptest! {
    #![proptest_config(cases(50))]
    #[test]
    fn fast_agrees_with_direct(seed: u64, first in -300..300_i64, count in 0..40_i64, period in 0.3..3.0, order in 1..=5_usize, uniform: bool) {
        with_order!(order, K in [1, 2, 3, 4, 5] => {
            let random = &mut Random::new(seed);
            let basis = if uniform { SplineBasis::<f64, K>::uniform_periodic(-0.7..=period - 0.7, 1 + random.below(12))? } else { random.basis() };
            let f = Spline::new(basis.clone(), (0..basis.dim()).map(|_| Complex::cis(random.uniform(0.0, TAU))).collect())?;
            let [fast, direct] = [FourierMethod::Fast, FourierMethod::Direct].map(|method| by(method).period(period).coefficients(&f, first..=first + count).unwrap());
            fast.indices().for_each(|j| close((fast.coefficient(j) - direct.coefficient(j)).norm(), 0.0, 1e-12));
        })?;
    }
}

#[test]
fn parseval_and_the_series_as_a_function() -> Outcome {
    let random = &mut Random::new(1);
    let basis = SplineBasis::<f64, 6>::periodic(&map(&random.breakpoints(8), |x| TAU * x))?;
    let f = Spline::new(basis, random.list(8, -1.0, 1.0))?;
    // The coefficients fall like j⁻⁶, so the tail beyond 2000 is below rounding.
    let series = fourier_coefficients(&f, -2000..=2000)?;
    close(series.norm().powi(2), f.product::<11, _, _>(&f)?.integral(0.0, TAU) / TAU, 1e-12);
    close((series.eval(1.234) - f.eval(1.234)).norm(), 0.0, 1e-10);
    for (k, value) in series.eval_grid(7)?.into_iter().enumerate() {
        close((value - f.eval(TAU * k as f64 / 7.0)).norm(), 0.0, 1e-10);
    }
    let (stable, rest) = (series.analytic_part(), series.anti_analytic_part());
    assert_eq!((stable.indices(), rest.indices()), (0..=2000, -2000..=-1));
    close(
        (stable.eval(2.0) + rest.eval_complex(Complex::cis(2.0)) - f.eval(2.0)).norm(),
        0.0,
        1e-10,
    );

    let single = Spline::new(SplineBasis::<f32, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 1.0])?;
    let ramp = FourierTransform::new().period(1.0).coefficients(&single, -500..=500)?;
    close(f64::from(ramp.coefficient(5).im) * TAU * 5.0, 1.0, f32::EPSILON.into());
    Ok(())
}
