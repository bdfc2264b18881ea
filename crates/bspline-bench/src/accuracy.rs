//! The worst error of each fast path against mpmath, next to SciPy's on the same inputs.

use crate::{
    Result,
    inputs::{Inputs, Spacing, map, reals, sorted},
    measure::difference,
    peers::{Arrays, python},
    table::{header, rounded},
};
use nalgebra_bspline::{nalgebra::DVector, *};

fn compare(name: &str, ours: &[f64], task: &str, numbers: &[f64], arrays: Arrays) -> Result {
    let answers = python("accuracy.py", task, numbers, arrays)?;
    let error = |values: &[f64]| rounded(difference(values, &answers[0].values) / f64::EPSILON);
    println!("| {name} | {} | {} | {} |", error(ours), error(&answers[1].values), answers[1].name);
    Ok(())
}

fn at_order<const K: usize>(inputs: &mut Inputs) -> Result {
    let basis = SplineBasis::<f64, K>::clamped(&inputs.breakpoints(30, Spacing::Jittered))?;
    let (c, x) = (inputs.uniform(basis.dim(), -1.0, 1.0), sorted(inputs.uniform(3000, 0.0, 1.0)));
    let (spline, t) = (Spline::new(basis.clone(), c.clone())?, basis.knots());
    let values = spline.eval_many(&x);
    compare(
        &format!("Batch evaluation, order {K}"),
        &values,
        "evaluate",
        &[K as f64],
        &[("knots", t), ("coefficients", &c), ("x", &x)],
    )?;
    let y = inputs.noisy(&values, 0.1);
    for method in [Method::Auto, Method::Qr] {
        let fit = LeastSquares::new(basis.clone()).method(method).fit(&Samples::new(&x, &y)?)?;
        let name = format!("Least squares by {:?}, order {K}", fit.method());
        compare(
            &name,
            fit.spline().coefficients(),
            "least_squares",
            &[K as f64],
            &[("knots", t), ("x", &x), ("y", &y)],
        )?;
    }
    Ok(())
}

pub(crate) fn report() -> Result {
    header(
        "Worst error, in ε times the largest result",
        &["Path", "Ours", "SciPy", "SciPy's method"],
    );
    let inputs = &mut Inputs::new();
    at_order::<4>(inputs)?;
    at_order::<10>(inputs)?;
    at_order::<14>(inputs)?;

    let (x, y) = (inputs.breakpoints(79, Spacing::Jittered), inputs.uniform(80, -1.0, 1.0));
    let spline = interpolate(&map(&x, |x| 6.0 * x), &y)?;
    compare(
        "Cubic interpolation",
        interpolate(&x, &y)?.coefficients(),
        "interpolate",
        &[],
        &[("x", &x), ("y", &y)],
    )?;
    for method in [FourierMethod::Direct, FourierMethod::Fast] {
        let series = FourierTransform::new().method(method).coefficients(&spline, -48..=48)?;
        let arrays = [("knots", spline.basis().knots()), ("coefficients", spline.coefficients())];
        compare(
            &format!("Fourier coefficients, {method:?}"),
            &reals::<f64, _>(series.coefficients()),
            "fourier",
            &[48.0],
            &arrays,
        )?;
    }

    let gram = spline.basis().gram(0)?;
    let solution = gram.clone().cholesky()?.solve(&DVector::from(y.clone()))?;
    compare(
        "Band Cholesky",
        solution.as_slice(),
        "cholesky",
        &[],
        &[("a", gram.to_dense()?.as_slice()), ("b", &y)],
    )?;
    let (arc, b) = (Arcs::symmetric(0.5, 2.5)?, inputs.uniform(140, -1.0, 1.0));
    let matrix = arc.toeplitz(140)?.add_scaled(0.1, &arc.complement().toeplitz(140)?)?;
    let solution: Vec<f64> = matrix.solve(&b, 1e-14)?.iter().map(|z| z.re).collect();
    compare(
        "Toeplitz solve to 1e-14",
        &solution,
        "toeplitz",
        &[],
        &[("a", matrix.to_dense()?.map(|z| z.re).as_slice()), ("b", &b)],
    )
}
