//! The two sweeps of the solver in lanes.
//!
//! **Down.** A front holds the rows of the triangle that new rows can still reach. At column i the
//! rows that start there are rotated in (Gentleman 1973), and the first row of the front is final.
//!
//! **Up.** The solution is c in Uc = z + η, where the ηᵢ are independent with variances 1/Dᵢ. The
//! unknowns of the front are carried as V·η′, with V unit upper triangular and η′ independent with
//! variances E. So a row a has the variance Σₗ Eₗ·(aᵀV)ₗ², a sum of positive terms that stays
//! accurate when the weights are huge.
//!
//! The vectors are explicit, since the compiler does not find them in a chain of rotations.

use super::{LaneRows, Layout, Share, Solver, number::Lanes};
use fearless_simd::{Level, Simd, f64x8, prelude::*};

/// The pivot of an empty row. It spares every test for zero, and is far below any true weight.
const EMPTY: f64 = 1e-140;

/// `for $i in $range`. If `$constant`, its steps are written out, so that no loop is left.
macro_rules! unroll {
    ($constant:ident, $i:ident in $range:expr => $body:block) => {
        let range: std::ops::Range<usize> = $range;
        if $constant {
            unroll!(@ $i, range, $body, 0 1 2 3 4 5);
        } else {
            for $i in range $body
        }
    };
    (@ $i:ident, $range:ident, $body:block, $($step:literal)*) => {$(
        if $range.start + $step < $range.end {
            let $i = $range.start + $step;
            $body
        }
    )*};
}

/// Evaluates `$body` with a scratch slice. For a real spline with this window, the layout is
/// `$constant`. An unoptimised build leaves that out, since each step would take stack of its own.
macro_rules! specialised {
    ($simd:ident, $layout:ident as $window:literal, $scratch:ident, $constant:ident => $body:expr) => {
        if !cfg!(debug_assertions)
            && ($layout.window, $layout.border, $layout.columns) == ($window, 0, 1)
        {
            const $constant: bool = true;
            let $layout = Layout { window: $window, border: 0, columns: 1, ..$layout };
            let $scratch = &mut [f64x8::splat($simd, 0.0); ($window + 1) * ($window + 1)][..];
            $body
        } else {
            const $constant: bool = false;
            let size = $layout.window + $layout.border;
            let $scratch =
                &mut vec![f64x8::splat($simd, 0.0); (size + 1) * (size + $layout.columns)][..];
            $body
        }
    };
}

/// Evaluates `$body` on the best vectors that the CPU has. On x86 only three levels are compiled.
macro_rules! on_vectors {
    ($simd:ident => $body:expr) => {{
        let level = if cfg!(bspline_portable) { Level::baseline() } else { Level::new() };
        #[cfg(target_arch = "x86_64")]
        let result = match (level.as_avx512().filter(|_| !cfg!(bspline_avx2)), level.as_avx2(), level.as_sse2()) {
            (Some($simd), ..) => $simd.vectorize(#[inline(always)] || $body),
            (_, Some($simd), _) => $simd.vectorize(#[inline(always)] || $body),
            (.., Some($simd)) => $simd.vectorize(#[inline(always)] || $body),
            _ => unreachable!("every x86-64 CPU has SSE2"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = fearless_simd::dispatch!(level, $simd => $body);
        result
    }};
}

/// A stored number: the same in every lane, or one for each.
trait Load: Copy {
    fn load<S: Simd>(self, simd: S) -> f64x8<S>;
}

impl Load for f64 {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S) -> f64x8<S> {
        f64x8::splat(simd, self)
    }
}

impl Load for Lanes {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S) -> f64x8<S> {
        self.0.simd_into(simd)
    }
}

#[inline(always)]
fn stored<S: Simd>(vector: f64x8<S>) -> Lanes {
    Lanes(vector.into())
}

pub(super) fn with_lambda(
    solver: &mut Solver,
    data: &LaneRows<f64>,
    penalty: &LaneRows<f64>,
    lambda: Lanes,
) -> Share {
    let (layout, factor) = (solver.layout, &mut solver.factor[..]);
    on_vectors!(simd => {
        solver.objective = specialised!(simd, layout as 4, scratch, U => down::<_, _, U>(simd, layout, scratch, factor, [data, penalty], &[lambda]));
        specialised!(simd, layout as 4, scratch, U => up::<_, _, U, true>(simd, layout, scratch, factor, data, &[], &mut []))
    })
}

pub(super) fn with_weights(
    solver: &mut Solver,
    rows: [&LaneRows<Lanes>; 2],
    weights: &[Lanes],
    shares: &mut [Share],
) {
    let (layout, factor) = (solver.layout, &mut solver.factor[..]);
    on_vectors!(simd => {
        solver.objective = specialised!(simd, layout as 5, scratch, U => down::<_, _, U>(simd, layout, scratch, factor, rows, weights));
        specialised!(simd, layout as 5, scratch, U => up::<_, _, U, false>(simd, layout, scratch, factor, rows[1], weights, shares));
    });
}

/// Replaces the weights d and w of a kept and a new row, which starts with x, and returns the shares
/// of the two in the kept one.
#[inline(always)]
fn rotation<S: Simd>(d: &mut f64x8<S>, w: &mut f64x8<S>, x: f64x8<S>) -> (f64x8<S>, f64x8<S>) {
    let sum = w.mul_add(x * x, *d);
    let inverse = f64x8::splat(x.simd, 1.0) / sum;
    let (keep, take) = (*d * inverse, *w * x * inverse);
    (*d, *w) = (sum, *w * keep);
    (keep, take)
}

/// Factors, and returns the least objective. The last of `weights` serves all later rows.
#[inline(always)]
fn down<S: Simd, X: Load, const U: bool>(
    simd: S,
    layout: Layout,
    scratch: &mut [f64x8<S>],
    factor: &mut [Lanes],
    [data, penalty]: [&LaneRows<X>; 2],
    weights: &[Lanes],
) -> Lanes {
    let (w, size) = (layout.window, layout.window + layout.border);
    let (stride, zero, empty) = (size + layout.columns, 0.0.load(simd), EMPTY.load(simd));
    let (front, row) = scratch.split_at_mut(size * stride);
    unroll!(U, k in 0..size => { front[k * stride + k] = empty; });
    let (mut objective, mut next_data, mut next_penalty) = (zero, 0, 0);
    for (i, finished) in factor.chunks_exact_mut(stride).take(layout.lead()).enumerate() {
        while let Some(&r) = data.order.get(next_data)
            && data.starts[r] == i
        {
            let numbers = &data.numbers[r * (1 + stride)..][..1 + stride];
            unroll!(U, p in 0..stride => { row[p] = numbers[1 + p].load(simd); });
            objective += absorb::<S, U>(size, stride, front, row, numbers[0].load(simd));
            next_data += 1;
        }
        while let Some(&r) = penalty.order.get(next_penalty)
            && penalty.starts[r] == i
        {
            let numbers = &penalty.numbers[r * (1 + size)..][..1 + size];
            unroll!(U, p in 0..stride => { row[p] = if p < size { numbers[1 + p].load(simd) } else { zero }; });
            let weight = weights[r.min(weights.len() - 1)].load(simd) * numbers[0].load(simd);
            objective += absorb::<S, U>(size, stride, front, row, weight);
            next_penalty += 1;
        }
        // The window moves on by one column, and the border stays.
        unroll!(U, p in 0..stride => { finished[p] = stored(front[p]); });
        unroll!(U, k in 0..w => {
            unroll!(U, p in k..stride => {
                front[k * stride + p] = if k + 1 == w || p + 1 == w {
                    if p == k { empty } else { zero }
                } else if p >= w && p < size {
                    // The border decays along the band, and must not linger among subnormal numbers.
                    (front[(k + 1) * stride + p] + empty) - empty
                } else {
                    front[(k + 1) * stride + p + usize::from(p < w)]
                };
            });
        });
    }
    for (finished, &entry) in factor[layout.lead() * stride..].iter_mut().zip(&front[w * stride..])
    {
        *finished = stored(entry);
    }
    stored(objective)
}

/// Rotates a row into the front, and returns the weighted squares that it leaves.
#[inline(always)]
fn absorb<S: Simd, const U: bool>(
    size: usize,
    stride: usize,
    front: &mut [f64x8<S>],
    row: &mut [f64x8<S>],
    mut weight: f64x8<S>,
) -> f64x8<S> {
    unroll!(U, k in 0..size => {
        let (kept, x) = (&mut front[k * stride..][..stride], row[k]);
        let (keep, take) = rotation(&mut kept[k], &mut weight, x);
        unroll!(U, p in k + 1..stride => {
            (kept[p], row[p]) = (row[p].mul_add(take, kept[p] * keep), kept[p].mul_add(-x, row[p]));
        });
    });
    let mut squares = 0.0.load(weight.simd);
    for p in size..stride {
        squares += row[p] * row[p];
    }
    squares * weight
}

/// Solves, and returns the sum of the shares of `rows`. Unless they are the `DATA`, each has a factor
/// in `weights`, and its share is written.
#[inline(always)]
fn up<S: Simd, X: Load, const U: bool, const DATA: bool>(
    simd: S,
    layout: Layout,
    scratch: &mut [f64x8<S>],
    factor: &mut [Lanes],
    rows: &LaneRows<X>,
    weights: &[Lanes],
    shares: &mut [Share],
) -> Share {
    let (w, size) = (layout.window, layout.window + layout.border);
    let (stride, zero) = (size + layout.columns, 0.0.load(simd));
    // Row p holds Eₚ in its diagonal place, then V, then the solution for the unknown in place p.
    let (block, spare) = scratch.split_at_mut(size * stride);
    unroll!(U, k in 0..w => { block[k * stride + k] = EMPTY.load(simd); });
    let (band, border) = factor.split_at_mut(layout.lead() * stride);
    for (k, finished) in border.chunks_exact_mut(stride).enumerate().rev() {
        prepend::<S, U>(simd, w + k, size, stride, block, finished);
    }
    let (mut all_leverage, mut all_squares, mut next) = (zero, zero, rows.order.len());
    let length = 1 + if DATA { stride } else { size };
    for (i, finished) in band.chunks_exact_mut(stride).enumerate().rev() {
        prepend::<S, U>(simd, 0, size, stride, block, finished);
        while next > 0 && rows.starts[rows.order[next - 1]] == i {
            next -= 1;
            let r = rows.order[next];
            let numbers = &rows.numbers[r * length..][..length];
            let (mut leverage, mut squares) = (zero, zero);
            unroll!(U, l in 0..stride => {
                let mut sum = if l < size || DATA { numbers[1 + l].load(simd) } else { zero };
                sum = if l < size { sum } else { -sum };
                unroll!(U, p in 0..l.min(size) => { sum = block[p * stride + l].mul_add(numbers[1 + p].load(simd), sum); });
                if l < size {
                    leverage = (sum * sum).mul_add(block[l * stride + l], leverage);
                } else {
                    squares = sum.mul_add(sum, squares);
                }
            });
            let weight =
                numbers[0].load(simd) * if DATA { 1.0.load(simd) } else { weights[r].load(simd) };
            all_leverage += leverage * weight;
            all_squares += squares * weight;
            if !DATA {
                shares[r] = Share {
                    leverage: stored(leverage * weight),
                    squares: stored(squares * weight),
                };
            }
        }
        forget_last::<S, U>(w, stride, block, spare);
    }
    Share { leverage: stored(all_leverage), squares: stored(all_squares) }
}

/// Puts in place k the unknown that a row of the factor defines from the later ones, and writes its
/// solution into that row.
#[inline(always)]
fn prepend<S: Simd, const U: bool>(
    simd: S,
    k: usize,
    size: usize,
    stride: usize,
    block: &mut [f64x8<S>],
    finished: &mut [Lanes],
) {
    block[k * stride + k] = 1.0.load(simd) / finished[k].load(simd);
    unroll!(U, l in k + 1..stride => {
        let mut sum = if l < size { -finished[l].load(simd) } else { finished[l].load(simd) };
        unroll!(U, p in k + 1..l.min(size) => { sum = block[p * stride + l].mul_add(-finished[p].load(simd), sum); });
        block[k * stride + l] = sum;
    });
    for l in size..stride {
        finished[l] = stored(block[k * stride + l]);
    }
}

/// Drops the last unknown of the window, whose column is rotated into the earlier ones, and moves
/// the others one place on.
#[inline(always)]
fn forget_last<S: Simd, const U: bool>(
    w: usize,
    stride: usize,
    block: &mut [f64x8<S>],
    column: &mut [f64x8<S>],
) {
    let mut weight = block[(w - 1) * stride + w - 1];
    unroll!(U, p in 0..w - 1 => { column[p] = block[p * stride + w - 1]; });
    unroll!(U, back in 2..w + 1 => {
        let (k, x) = (w - back, column[w - back]);
        let (keep, take) = rotation(&mut block[k * stride + k], &mut weight, x);
        unroll!(U, p in 0..k => {
            let kept = block[p * stride + k];
            (block[p * stride + k], column[p]) = (column[p].mul_add(take, kept * keep), kept.mul_add(-x, column[p]));
        });
    });
    unroll!(U, back in 1..w => {
        let k = w - back;
        unroll!(U, l in k..stride => { block[k * stride + l] = block[(k - 1) * stride + l - usize::from(l < w)]; });
    });
}
