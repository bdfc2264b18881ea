//! Hager's estimate of the 1-norm of an inverse, with Higham's extra test vector.

use crate::{
    Element,
    internal::{count, real},
};
use alloc::{vec, vec::Vec};
use nalgebra::{ComplexField, RealField, one, zero};

/// A lower bound on ‖A⁻¹‖₁, usually within a factor of 3, from solves with A and with its adjoint.
pub(super) fn inverse_norm<S: Element>(
    n: usize,
    solve: &dyn Fn(&mut [S]),
    solve_adjoint: &dyn Fn(&mut [S]),
) -> S::RealField {
    if n == 0 {
        return zero();
    }
    let image_norm = |x: &mut [S]| {
        solve(x);
        let norm = x.iter().fold(zero::<S::RealField>(), |sum, v| sum + v.modulus());
        if norm.is_finite() { norm } else { real(f64::INFINITY) }
    };
    let mut x: Vec<S> = vec![S::from_real(one::<S::RealField>() / count(n)); n];
    let mut estimate = image_norm(&mut x);
    for _ in 0..4 {
        for v in &mut x {
            *v = if v.is_zero() { S::one() } else { v.unscale(v.modulus()) };
        }
        solve_adjoint(&mut x);
        let steepest =
            (0..n).fold(0, |best, i| if x[i].norm1() > x[best].norm1() { i } else { best });
        x.fill(S::zero());
        x[steepest] = S::one();
        let norm = image_norm(&mut x);
        let gained = norm > estimate * real(1.01);
        estimate = estimate.max(norm);
        if !gained {
            break;
        }
    }
    for (i, v) in x.iter_mut().enumerate() {
        let size = (1.0 + i as f64 / n as f64) / (1.5 * n as f64);
        *v = S::from_real(real(if i % 2 == 0 { size } else { -size }));
    }
    estimate.max(image_norm(&mut x))
}
