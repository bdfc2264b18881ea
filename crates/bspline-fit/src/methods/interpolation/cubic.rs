//! The not-a-knot cubic, without storing its matrix. The plain version is the `Interpolator`.
//!
//! At a knot only three B-splines are non-zero, so the matrix is tridiagonal but for two rows. It
//! is totally positive, so it needs no pivoting.

use crate::thresholds::SAFE_PIVOT;
use bspline_core::{
    Real, Spline, Value,
    internal::{Knots, basis_from, local, mul_add, spline_from},
};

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
    scratch.extend([x[0]; 4].iter().chain(&x[2..m - 2]).chain(&[x[m - 1]; 4]));
    // The general solver also scales values that would overflow here.
    Knots::new(K, scratch, false).and_then(|knots| spline_from(basis_from(knots), c)).ok()
}

bspline_linalg::vectorised! {
    fn solve<T: Real, V: Value<T>>(x: &[T], upper: &mut [T], c: &mut [V]) -> bool {
        solve_with(bspline_linalg::fused!(), x, upper, c)
    }
}

/// Turns the values in c into coefficients. Returns whether every pivot was safely large.
#[inline(always)]
fn solve_with<T: Real, V: Value<T>>(fused: bool, x: &[T], upper: &mut [T], c: &mut [V]) -> bool {
    let (m, one, small) = (x.len(), T::one(), SAFE_PIVOT.real::<T>());
    let (upper, c) = (&mut upper[..m], &mut c[..m]);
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
        local::basis::<T, 4>(&std::array::from_fn::<T, 8, _>(|j| knot(p + j)), x, 0)
    };
    // The outer two B-splines at the middle one of five knots.
    let sides = |[a, b, t, d, e]: [T; 5]| {
        let share = one / (d - b);
        ((d - t) * share * ((d - t) / (d - a)), (t - b) * share * ((t - b) / (e - b)))
    };
    let row = |i: usize| sides(std::array::from_fn(|j| knot(i + j)));

    // Row 1 also reaches column 3, by `extra`.
    let b = end_row(0, x[1]);
    let (extra, mut safe) = (b[3] / b[1], b[1] > small);
    (upper[1], c[1]) = (b[2] / b[1], (c[1] - c[0].times(b[0])).over(b[1]));
    let (mut last_upper, mut last_c) = (upper[1], c[1]);
    for i in 2..m - 2 {
        let inner = i >= 4 && i + 4 < m;
        let (left, right) =
            if inner { sides([x[i - 2], x[i - 1], x[i], x[i + 1], x[i + 2]]) } else { row(i) };
        let pivot = mul_add(fused, -left, last_upper, one - left - right);
        safe &= pivot > small;
        last_upper = if i == 2 { right - left * extra } else { right } / pivot;
        last_c = last_c.times_plus(fused, -left, c[i]).times(one / pivot);
        (upper[i], c[i]) = (last_upper, last_c);
    }
    // Row m − 2 starts in column m − 4.
    let b = end_row(m - 4, x[m - 2]);
    let left = b[1] - b[0] * upper[m - 4];
    let pivot = b[2] - left * upper[m - 3];
    let mut next =
        (c[m - 2] - c[m - 4].times(b[0]) - c[m - 3].times(left) - c[m - 1].times(b[3])).over(pivot);
    c[m - 2] = next;
    for i in (1..m - 2).rev() {
        next = next.times_plus(fused, -upper[i], c[i]);
        c[i] = next;
    }
    let reach = c[3].times(extra);
    c[1] -= reach;
    safe && pivot > small
}
