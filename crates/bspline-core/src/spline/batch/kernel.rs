//! The batch kernel: one polynomial for each run of points in a piece, and a look-up for the others.
//! The plain version is [`Spline::eval_derivative`].
//!
//! The ends of the domain go to the plain version, which gives a clamped end its coefficient exactly.

use super::polynomial::{MAX_ORDER, Polynomial};
use crate::{
    knots::{Knots, all_within, local},
    spline::Spline,
};
use bspline_linalg::{
    Real, Value,
    internal::{epsilon, tiny},
};

const LANES: usize = 16;
/// Scattered points between two attempts to start a run.
const BLOCK: usize = 128;

bspline_linalg::vectorised! {
    pub(super) fn evaluate<T: Real, const K: usize, V: Value<T>>(
        spline: &Spline<T, K, V>,
        table: &[Polynomial<T, K, V>],
        q: usize,
        x: &[T],
        out: &mut [V],
    ) {
        evaluate_with(bspline_linalg::fused!(), spline, table, q, x, out)
    }
}

#[inline(always)]
fn evaluate_with<T: Real, const K: usize, V: Value<T>>(
    fused: bool,
    spline: &Spline<T, K, V>,
    table: &[Polynomial<T, K, V>],
    q: usize,
    x: &[T],
    out: &mut [V],
) {
    let knots = &*spline.basis.knots;
    let (edges, interior) = (knots.edges(), interior(knots));
    let (mut done, mut pieces) = (0, [0; BLOCK]);
    while done < x.len() {
        let (x, out) = (&x[done..], &mut out[done..]);
        if K <= MAX_ORDER && x.len() >= LANES && all_within(&x[..1], interior) {
            let p = knots.locate_inside(edges, x[0]);
            let piece = (if p == knots.first_piece { interior.0 } else { edges[p] }, edges[p + 1]);
            if all_within(&x[3..4], piece) && all_within(&x[7..8], piece) {
                let polynomial = table.get(p).copied().or_else(|| Polynomial::sound(spline, p, q));
                if let Some(polynomial) = polynomial {
                    done += run(fused, polynomial, piece, x, out);
                    continue;
                }
            }
        }
        // Sorted points often begin at the start, which should not cost them a whole block.
        if x[0] == knots.start {
            singly(spline, table, q, &x[..1], out);
            done += 1;
            continue;
        }
        let x = &x[..BLOCK.min(x.len())];
        done += x.len();
        if (table.is_empty() && (q > 0 || !spline.moderate))
            || !knots.locate_all_within(interior, x, &mut pieces)
        {
            singly(spline, table, q, x, out);
        } else if table.is_empty() {
            for ((out, &x), &p) in out.iter_mut().zip(x).zip(&pieces) {
                let (t, c) = spline.local(p);
                *out = local::value::<T, K, V>(t, c, x, 0);
            }
        } else {
            for ((out, &x), &p) in out.iter_mut().zip(x).zip(&pieces) {
                *out = table[p].eval(fused, x);
            }
        }
    }
}

/// The domain from just after its start. The test for a half-open interval then excludes both ends.
#[inline(always)]
fn interior<T: Real>(knots: &Knots<T>) -> (T, T) {
    (knots.start + (knots.start.abs() * epsilon()).max(tiny()), knots.end)
}

#[inline(never)]
fn singly<T: Real, const K: usize, V: Value<T>>(
    spline: &Spline<T, K, V>,
    table: &[Polynomial<T, K, V>],
    q: usize,
    x: &[T],
    out: &mut [V],
) {
    let knots = &*spline.basis.knots;
    for (out, &x) in out.iter_mut().zip(x) {
        let tabled = !table.is_empty() && x > knots.start && x < knots.end;
        *out = if tabled {
            table[knots.locate(x)].eval(false, x)
        } else {
            spline.eval_derivative(x, q)
        };
    }
}

/// Evaluates while the points stay in the piece, and returns how many did. It may write a few more.
#[inline(always)]
fn run<T: Real, const K: usize, V: Value<T>>(
    fused: bool,
    polynomial: Polynomial<T, K, V>,
    piece: (T, T),
    x: &[T],
    out: &mut [V],
) -> usize {
    let mut done = 0;
    for (x, out) in x.as_chunks::<LANES>().0.iter().zip(out.as_chunks_mut::<LANES>().0) {
        let x = *x;
        for lane in 0..LANES {
            out[lane] = polynomial.eval(fused, x[lane]);
        }
        if !all_within(&x, piece) {
            return done + x.iter().take_while(|&&x| all_within(&[x], piece)).count();
        }
        done += LANES;
    }
    done
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basis::SplineBasis;
    use alloc::{vec, vec::Vec};

    /// The version without run-time dispatch, which a CPU with AVX2 would never choose.
    #[test]
    fn portable_kernel_matches_de_boor() {
        let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 0.1, 0.5, 0.6, 1.0]).unwrap();
        let spline = Spline::new(basis, vec![1.0, -1.0, 0.5, 0.0, 1.0, -0.7, 0.2]).unwrap();
        let sorted = (0..=500).map(|i| f64::from(i) / 500.0);
        let x: Vec<f64> = sorted.chain((0..300).map(|i| f64::from(i * i).sin().abs())).collect();
        for table in [Vec::new(), super::super::Table::new(&spline, x.len(), 0).polynomials] {
            let mut out = vec![f64::NAN; x.len()];
            evaluate_with(false, &spline, &table, 0, &x, &mut out);
            assert!(
                x.iter().zip(out).all(|(&x, y)| (y - spline.eval(x)).abs() <= 8.0 * f64::EPSILON)
            );
        }
    }
}
