//! Rows 8, 33 and 35. In row 8 both sides overwrite a fresh copy of the matrix, which is made outside the timing.

use super::Bench;
use crate::{
    Result,
    inputs::{Inputs, Spacing},
    measure::{timed, timed_with},
    peers::{checked, gsl, scipy},
};
use nalgebra_bspline::{nalgebra::DVector, *};

pub(super) fn cholesky(bench: &mut Bench) -> Result {
    let (mut inputs, n) = (Inputs::new(), 1_000_000 * bench.scale);
    let (mut band, b) =
        (inputs.uniform(4 * n, -1.0, 1.0), DVector::from(inputs.uniform(n, -1.0, 1.0)));
    band.iter_mut().step_by(4).for_each(|diagonal| *diagonal += 8.0);
    let matrix = SymmetricBand::from_fn(n, 3, |i, j| band[4 * i + j - i])?;
    let (seconds, x) = timed_with(
        || matrix.clone(),
        |a| a.cholesky().and_then(|factors| Ok((factors.solve(&b)?, factors))),
    );
    bench.record("8a. Band Cholesky", n, seconds, 3.0, || {
        checked(
            scipy("cholesky", &[], &[("band", &band), ("b", b.as_slice())])?,
            x?.0.as_slice(),
            1e-12,
        )
    })
}

/// The response to an impulse decays so slowly that, unchecked, it stays subnormal to the end.
pub(super) fn impulse(bench: &mut Bench) -> Result {
    let (n, row) = (1_000_000, [2.05, -1.0, 0.0, 0.0]);
    let (matrix, b) = (
        SymmetricBand::from_fn(n, 3, |i, j| row[j - i])?,
        DVector::from_fn(n, |i, _| f64::from(i == 0)),
    );
    let (seconds, x) = timed_with(
        || matrix.clone(),
        |a| a.cholesky().and_then(|factors| Ok((factors.solve(&b)?, factors))),
    );
    bench.record("Subnormal numbers: band Cholesky", n, seconds, 1.0, || {
        checked(
            scipy("cholesky", &[], &[("band", &row.repeat(n)), ("b", b.as_slice())])?,
            x?.0.as_slice(),
            1e-12,
        )
    })
}

/// A random band with `side` diagonals on each side, and `diagonal` added to the middle one.
pub(super) fn lu(bench: &mut Bench, name: &str, side: usize, diagonal: f64) -> Result {
    let (mut inputs, n, w) = (Inputs::new(), 1_000_000 * bench.scale, 2 * side + 1);
    let (mut band, b) =
        (inputs.uniform(w * n, -1.0, 1.0), DVector::from(inputs.uniform(n, -1.0, 1.0)));
    band.iter_mut().skip(side).step_by(w).for_each(|entry| *entry += diagonal);
    let matrix = BandMatrix::from_fn(n, side, side, |i, j| band[w * j + side + i - j])?;
    let (seconds, x) = timed_with(
        || matrix.clone(),
        |a| a.lu().and_then(|factors| Ok((factors.solve(&b)?, factors))),
    );
    bench.record(name, n, seconds, 3.0, || {
        checked(scipy("lu", &[], &[("band", &band), ("b", b.as_slice())])?, x?.0.as_slice(), 1e-6)
    })
}

/// Row j, column d is entry (j + d, j), as in LAPACK and GSL.
fn listed(band: &SymmetricBand<f64>) -> Vec<f64> {
    let w = band.bandwidth() + 1;
    (0..band.dim() * w).map(|k| band.get(k / w + k % w, k / w).unwrap_or(0.0)).collect()
}

/// The ten lowest levels of hydrogen, on n B-splines of order 8.
pub(super) fn eigenpairs(bench: &mut Bench, name: &str, n: usize) -> Result {
    let splines = SplineBasis::<f64, 8>::uniform(0.0..=400.0, n * bench.scale - 5)?;
    let basis = BoundaryBasis::new(splines, Boundary::Dirichlet, Boundary::Dirichlet)?;
    let (a, b) =
        (0.5 * basis.gram(1)? + basis.symmetric_galerkin(0, |r| -1.0 / r)?, basis.gram(0)?);
    let (seconds, pairs) = timed(|| a.lowest_eigenpairs(&b, 10));
    bench.record(name, a.dim(), seconds, 5.0, || {
        checked(
            scipy("eigenpairs", &[], &[("a", &listed(&a)), ("b", &listed(&b))])?,
            pairs?.0.as_slice(),
            1e-8,
        )
    })
}

pub(super) fn gram(bench: &mut Bench) -> Result {
    let basis = SplineBasis::<f64, 4>::clamped(
        &Inputs::new().breakpoints(997 * bench.scale, Spacing::Jittered),
    )?;
    let (seconds, gram) = timed(|| basis.gram(0));
    bench.record("35. Gram matrix", basis.dim(), seconds, 1.0, || {
        checked(gsl("gram", 4, &[("knots", basis.knots())])?, &listed(&gram?), 1e-11)
    })
}
