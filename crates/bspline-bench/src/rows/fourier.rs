//! Rows 11 and 12.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, Spacing, map, reals, typed},
    measure::timed,
    peers::{checked, scipy},
};
use nalgebra_bspline::*;
use std::f64::consts::TAU;

pub(super) fn coefficients(bench: &mut Bench) -> Result {
    let (mut inputs, pieces, highest) =
        (Inputs::new(), 10_000 * bench.scale, 4096 * bench.scale as i64);
    let basis = SplineBasis::<f64, 4>::clamped(&map(
        &inputs.breakpoints(pieces, Spacing::Jittered),
        |x| TAU * x,
    ))?;
    let spline = Spline::new(basis, inputs.uniform(pieces + 3, -1.0, 1.0))?;
    let (seconds, series) = timed(|| fourier_coefficients(&spline, -highest..=highest));
    bench.record("11. Fourier coefficients", pieces, seconds, 3.0, || {
        let answers = scipy(
            "fourier",
            &[highest as f64],
            &[("knots", spline.basis().knots()), ("coefficients", spline.coefficients())],
        )?;
        // The largest coefficient is about 0.01·max|f|.
        checked(answers, &reals::<f64, _>(series?.coefficients()), 2e-10)
    })
}

/// V + 0.1·U for an arc, which has condition number 10.
pub(super) fn toeplitz(bench: &mut Bench, name: &str, complex: bool) -> Result {
    let n = 4096 * bench.scale;
    let arc = if complex { Arcs::new([0.5..=5.0]) } else { Arcs::symmetric(0.5, 2.5) }?;
    let matrix = arc.toeplitz(n)?.add_scaled(0.1, &arc.complement().toeplitz(n)?)?;
    let column: Vec<Complex<f64>> = (0..n).filter_map(|j| matrix.get(j, 0)).collect();
    let mut b: Vec<Complex<f64>> = typed::<f64, _>(&Inputs::new().uniform(2 * n, -1.0, 1.0));
    b.iter_mut().for_each(|b| b.im *= f64::from(complex));
    let (seconds, x) = timed(|| Toeplitz::<f64>::new(&column)?.solve(&b, 1e-12));
    bench.record(name, n, seconds, 10.0, || {
        checked(
            scipy(
                "toeplitz",
                &[],
                &[("column", &reals::<f64, _>(&column)), ("b", &reals::<f64, _>(&b))],
            )?,
            &reals::<f64, _>(&x?),
            1e-10,
        )
    })
}
