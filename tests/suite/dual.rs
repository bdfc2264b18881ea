//! Derivatives through a fit, by dual numbers.

use bspline_tests::*;
use nalgebra_bspline::{nalgebra::convert, *};
use num_dual::Dual64;

/// Results of several fits whose sites, values, weights, knots and λ all depend on p.
fn results<T: Real>(p: T) -> Result<Vec<T>, Error> {
    let (random, c) = (&mut Random::new(1), convert::<f64, T>);
    let x: Vec<T> = map(&random.breakpoints(59), |x| c(x) + p * c(x * (1.0 - x)));
    let y: Vec<T> =
        x.iter().map(|&x| (x * (c(5.0) + p)).sin() + p + c(0.1 * random.normal())).collect();
    let w: Vec<T> = x.iter().map(|&x| c(1.0) + p * x).collect();
    let (data, at) = (Samples::new(&x, &y)?.with_weights(&w)?, c(0.37));
    let plain = LeastSquares::new(SplineBasis::<T, 4>::clamped(&[
        c(0.0),
        c(0.31) + p,
        c(0.5),
        c(0.77),
        c(1.0),
    ])?);
    let penalised =
        plain.clone().penalty(Penalty::Derivative(2), Lambda::Fixed(c(0.01) + p * c(0.02)));
    let pinned = penalised.clone().constraint(Constraint::Value { x: c(0.6), value: p });
    let mut results = Vec::new();
    for solver in [plain.clone(), plain.method(Method::Qr), penalised, pinned] {
        let fit = solver.fit(&data)?;
        results.extend([
            fit.spline().eval(at),
            fit.residual_sum_of_squares(),
            fit.standard_error(at),
            fit.effective_dof(),
        ]);
    }
    for spline in [interpolate(&x, &y)?, Interpolation::natural().fit(&x, &y)?] {
        results.extend([spline.eval_many(&[at; 400])[0], spline.integral(at, c(0.9) + p)]);
    }
    Ok(results)
}

#[test]
fn dual_numbers_agree_with_finite_differences() -> Outcome {
    let h = 1e-6;
    let (dual, above, below) = (results(Dual64::new(0.0, 1.0))?, results(h)?, results(-h)?);
    for (dual, (above, below)) in dual.into_iter().zip(above.into_iter().zip(below)) {
        // The difference has errors h²·f‴/6 and ε·κ/h, both below 1e-6 here.
        close(dual.eps, (above - below) / (2.0 * h), 1e-6 * (1.0 + dual.eps.abs()));
    }
    Ok(())
}
