//! The not-a-knot cubic, without storing its matrix. The plain version is the `Interpolator`.
//!
//! At a knot only three B-splines are non-zero, so the matrix is tridiagonal but for two rows. It
//! is totally positive, so it needs no pivoting.

use crate::thresholds::SAFE_PIVOT;
use alloc::vec::Vec;
use bspline_core::{
    Real, Spline, Value,
    internal::{Knots, basis_from, epsilon, local, mul_add, spline_from, tiny},
};

/// Rows that are eliminated together. The product of their pivots must not underflow.
const BLOCK: usize = 32;

/// The spline of order K = 4 through increasing sites. `None` leaves small or delicate problems to
/// the general solver.
pub(super) fn not_a_knot<T: Real, const K: usize, V: Value<T>>(
    x: &[T],
    y: &[V],
) -> Option<Spline<T, K, V>> {
    let m = x.len();
    if m < 8 {
        return None;
    }
    // The knots take over the scratch space: fresh pages cost as much as the arithmetic.
    let (mut scratch, mut c) = (Vec::with_capacity(m + 4), y.to_vec());
    scratch.resize(m, T::zero());
    if !solve(x, &mut scratch, &mut c) {
        return None;
    }
    scratch.clear();
    [&[x[0]; 4], &x[2..m - 2], &[x[m - 1]; 4]].iter().for_each(|t| scratch.extend_from_slice(t));
    // The general solver also scales values that would overflow here.
    Knots::new(K, scratch, false).and_then(|knots| spline_from(basis_from(knots), c)).ok()
}

bspline_linalg::vectorised! {
    fn solve<T: Real, V: Value<T>>(x: &[T], upper: &mut [T], c: &mut [V]) -> bool {
        solve_with(bspline_linalg::fused!(), x, upper, c)
    }
}

/// Turns the values in c into coefficients. Returns whether rounding was safely magnified.
#[inline(always)]
fn solve_with<T: Real, V: Value<T>>(fused: bool, x: &[T], upper: &mut [T], c: &mut [V]) -> bool {
    let (m, one, small) = (x.len(), T::one(), SAFE_PIVOT.real::<T>());
    let (upper, c, least) = (&mut upper[..m], &mut c[..m], tiny::<T>() / epsilon());
    let knot = |j: usize| {
        x[if j < 4 {
            0
        } else if j >= m {
            m - 1
        } else {
            j - 2
        }]
    };
    let end_row = |p: usize, x: T| {
        local::basis::<T, 4>(&core::array::from_fn::<T, 8, _>(|j| knot(p + j)), x, 0)
    };
    // The outer two B-splines at the middle one of five knots.
    let sides = |[a, b, t, d, e]: [T; 5]| {
        let share = one / (d - b);
        ((d - t) * share * ((d - t) / (d - a)), (t - b) * share * ((t - b) / (e - b)))
    };
    let row = |i: usize| sides(core::array::from_fn(|j| knot(i + j)));

    // Row 1 also reaches column 3, by `extra`.
    let b = end_row(0, x[1]);
    let (extra, mut safe) = (b[3] / b[1], b[1] > small);
    (upper[1], c[1]) = (b[2] / b[1], (c[1] - c[0].times(b[0])).over(b[1]));
    let (mut last_upper, mut last_c) = (upper[1], c[1]);
    // Each sweep also carries an error of 1 in every row, with the worst signs.
    let larger = |a: T, b: T| if a > b { a } else { b };
    let (mut error, mut downwards) = (one / b[1], one / b[1]);
    let (mut lefts, mut rights) = ([T::zero(); BLOCK], [T::zero(); BLOCK]);
    for from in (2..m - 2).step_by(BLOCK) {
        // The entries need no earlier row, so they are vectorised apart from the elimination.
        let to = (from + BLOCK).min(m - 2);
        let (first, end) = (from.max(4), to.min(m - 4));
        for i in (from..first).chain(end.max(from)..to) {
            (lefts[i - from], rights[i - from]) = row(i);
        }
        let inner = lefts[first - from..].iter_mut().zip(&mut rights[first - from..]);
        for ((left, right), x) in inner.zip(x[first - 2..end + 2].windows(5)) {
            (*left, *right) = sides([x[0], x[1], x[2], x[3], x[4]]);
        }
        // Each pivot is a ratio of two leading minors, whose recurrence waits for no division.
        let (mut minors, mut reach) = ([one; BLOCK + 1], last_upper);
        let diagonal = |i: usize| one - lefts[i] - rights[i];
        let (mut minor, shortened) = (one, rights[0] - lefts[0] * extra);
        let mut diagonals = [one; BLOCK];
        (0..to - from).for_each(|i| diagonals[i] = diagonal(i));
        if from == 2 {
            rights[0] = shortened;
        }
        for i in 0..to - from {
            (minor, reach) =
                (mul_add(fused, diagonals[i], minor, -lefts[i] * reach), rights[i] * minor);
            minors[i + 1] = minor;
        }
        let rows = upper[from..to].iter_mut().zip(&mut c[from..to]).zip(&mut lefts).zip(&rights);
        let mut inverses = [one; BLOCK];
        for (((((upper, c), left), &right), minors), kept) in
            rows.zip(minors.windows(2)).zip(&mut inverses)
        {
            let inverse = minors[0] / minors[1];
            *kept = inverse;
            safe &= (minors[1] > minors[0] * small) & (minors[1] > least);
            (*upper, *c, *left) = (right * inverse, c.times(inverse), *left * inverse);
        }
        for ((c, &left), &inverse) in c[from..to].iter_mut().zip(&lefts).zip(&inverses) {
            last_c = last_c.times_plus(fused, -left, *c);
            error = mul_add(fused, left, error, inverse);
            (*c, downwards) = (last_c, larger(error, downwards));
        }
        last_upper = upper[to - 1];
    }
    // Row m − 2 starts in column m − 4.
    let b = end_row(m - 4, x[m - 2]);
    let left = b[1] - b[0] * upper[m - 4];
    let pivot = b[2] - left * upper[m - 3];
    let mut next =
        (c[m - 2] - c[m - 4].times(b[0]) - c[m - 3].times(left) - c[m - 1].times(b[3])).over(pivot);
    c[m - 2] = next;
    let (mut error, mut upwards) = (one / pivot, one / pivot);
    for i in (1..m - 2).rev() {
        next = next.times_plus(fused, -upper[i], c[i]);
        error = mul_add(fused, upper[i].abs(), error, one);
        (c[i], upwards) = (next, larger(error, upwards));
    }
    let reach = c[3].times(extra);
    c[1] -= reach;
    safe && pivot > small && downwards * upwards * (one + extra) * small < one
}
