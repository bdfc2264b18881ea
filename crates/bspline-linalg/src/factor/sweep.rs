//! The two sweeps of a triangular band solve, for Cholesky, QR and LU alike.
//!
//! With one right-hand side each step waits for the one before, so the unknowns in reach are kept
//! in a `window`, which an unrolled sweep holds in registers. With several, the inner loop runs
//! across them.

use super::FLUSH_PERIOD;
use crate::{Element, internal::Linear};
use core::hint::select_unpredictable;

/// Step i of a downward sweep: exchange row i with the one `exchange` below it, subtract its
/// multiples from the next rows, and scale it.
pub(super) struct Step<'a, S> {
    pub(super) exchange: usize,
    pub(super) multipliers: &'a [S],
    pub(super) conjugate: bool,
    pub(super) scale: S,
}

impl<S: Element> Step<'_, S> {
    #[inline(always)]
    fn multiplier(&self, r: usize) -> S {
        if self.conjugate { self.multipliers[r].conjugate() } else { self.multipliers[r] }
    }
}

/// `window` has one more place than a step has multipliers.
#[inline(always)]
pub(super) fn down<'a, S: Element, X: Linear<S>>(
    fused: bool,
    steps: impl Iterator<Item = Step<'a, S>>,
    x: &mut [X],
    window: &mut [X],
) {
    let b = window.len() - 1;
    for r in 0..b {
        window[r] = x.get(r).copied().unwrap_or(X::nil());
    }
    for (i, step) in steps.enumerate() {
        window[b] = x.get(i + b).copied().unwrap_or(X::nil());
        let (top, mut known) = (window[0], window[0]);
        for r in 1..b + 1 {
            (known, window[r]) =
                select_unpredictable(r == step.exchange, (window[r], top), (known, window[r]));
        }
        for r in 0..b {
            window[r] = known.times_plus(fused, -step.multiplier(r), window[r + 1]);
        }
        x[i] = known.times(step.scale);
        flush_window(i, window);
    }
}

/// Each row of U comes as its entries beside the diagonal, in two parts. Together they are as long
/// as `window`, or shorter. The rows come from the last to the first.
#[inline(always)]
pub(super) fn up<'a, S: Element, X: Linear<S>>(
    fused: bool,
    rows: impl Iterator<Item = (&'a [S], &'a [S])>,
    x: &mut [X],
    window: &mut [X],
) {
    for (i, ((near, far), x)) in rows.zip(x.iter_mut().rev()).enumerate() {
        // The newest unknown comes last, so that the other terms need not wait for it.
        let mut sum = *x;
        for c in (0..far.len()).rev() {
            sum = window[near.len() + c].times_plus(fused, -far[c], sum);
        }
        for c in (0..near.len()).rev() {
            sum = window[c].times_plus(fused, -near[c], sum);
        }
        for c in (0..window.len()).rev() {
            window[c] = if c > 0 { window[c - 1] } else { sum };
        }
        *x = sum;
        flush_window(i, window);
    }
}

#[inline(always)]
pub(super) fn flush_window<S: Element, X: Linear<S>>(i: usize, window: &mut [X]) {
    if i % FLUSH_PERIOD == FLUSH_PERIOD - 1 {
        rarely();
        for value in window {
            *value = value.flushed();
        }
    }
}

/// Keeps the compiler from turning a rare branch into work at every step.
#[cold]
#[inline(never)]
fn rarely() {
    core::hint::black_box(());
}

/// [`down`] for `columns` entries in each row.
#[inline(always)]
pub(super) fn down_rows<'a, S: Element, X: Linear<S>>(
    fused: bool,
    steps: impl Iterator<Item = Step<'a, S>>,
    x: &mut [X],
    columns: usize,
) {
    for (i, step) in steps.enumerate() {
        let (row, below) = x[i * columns..].split_at_mut(columns);
        if step.exchange > 0 {
            row.swap_with_slice(&mut below[(step.exchange - 1) * columns..][..columns]);
        }
        flush_rows(i, step.multipliers.len(), row);
        for (r, target) in below.chunks_exact_mut(columns).take(step.multipliers.len()).enumerate()
        {
            subtract(fused, target, step.multiplier(r), row);
        }
        row.iter_mut().for_each(|value| *value = value.times(step.scale));
    }
}

/// [`up`] for `columns` entries in each row.
#[inline(always)]
pub(super) fn up_rows<'a, S: Element, X: Linear<S>>(
    fused: bool,
    rows: impl Iterator<Item = (&'a [S], &'a [S])>,
    x: &mut [X],
    columns: usize,
) {
    for (i, (near, far)) in (0..x.len() / columns).rev().zip(rows) {
        let (row, below) = x[i * columns..].split_at_mut(columns);
        for (&u, source) in near.iter().chain(far).zip(below.chunks_exact(columns)) {
            subtract(fused, row, u, source);
        }
        flush_rows(i, near.len() + far.len(), row);
    }
}

/// Flushes more than `reach` rows in a row, once in each period.
#[inline(always)]
pub(super) fn flush_rows<S: Element, X: Linear<S>>(i: usize, reach: usize, row: &mut [X]) {
    if i >= FLUSH_PERIOD && i % FLUSH_PERIOD <= reach {
        row.iter_mut().for_each(|value| *value = value.flushed());
    }
}

#[inline(always)]
pub(super) fn subtract<S: Element, X: Linear<S>>(
    fused: bool,
    target: &mut [X],
    factor: S,
    source: &[X],
) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = source.times_plus(fused, -factor, *target);
    }
}
