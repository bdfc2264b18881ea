//! Forward and back substitution with a [`Triangle`].

use super::{FLUSH_PERIOD, triangle::Triangle};
use crate::{Element, dispatch::unrolled, internal::Linear};

impl<S: Element> Triangle<S> {
    /// x ← A⁻¹x.
    pub fn solve<X: Linear<S>>(&self, x: &mut [X]) {
        self.forward(x);
        self.backward(x, 1);
    }

    /// x ← (UᴴD)⁻¹x.
    pub fn forward<X: Linear<S>>(&self, x: &mut [X]) {
        let (lead, b, m) = (self.lead(), self.bandwidth, self.border_width);
        forward_band(&self.band[..lead * (b + 1)], b, &mut x[..lead]);
        if m == 0 {
            return;
        }
        for i in 0..self.n {
            let pivot = S::from_real(self.pivot(i));
            if i >= lead {
                x[i] = x[i].over(pivot);
            }
            let known = x[i].times(pivot);
            for k in (i + 1).saturating_sub(lead)..m {
                x[lead + k] -= known.times(self.border[i * m + k].conjugate());
            }
        }
    }

    /// X ← U⁻¹X, where X has `columns` entries in each row.
    pub fn backward<X: Linear<S>>(&self, x: &mut [X], columns: usize) {
        let (lead, b, m) = (self.lead(), self.bandwidth, self.border_width);
        if m > 0 {
            for i in (0..self.n).rev() {
                for k in (i + 1).saturating_sub(lead)..m {
                    subtract_row(false, x, columns, i, self.border[i * m + k], lead + k);
                }
            }
        }
        backward_band(&self.band[..lead * (b + 1)], b, &mut x[..lead * columns], columns);
    }
}

/// Row `target` of X loses `factor` times row `source`.
#[inline(always)]
pub(super) fn subtract_row<S: Element, X: Linear<S>>(
    fused: bool,
    x: &mut [X],
    columns: usize,
    target: usize,
    factor: S,
    source: usize,
) {
    if columns == 1 {
        x[target] = x[source].times_plus(fused, -factor, x[target]);
        return;
    }
    let (low, high) = x.split_at_mut(target.max(source) * columns);
    let (low, high) = (&mut low[target.min(source) * columns..][..columns], &mut high[..columns]);
    let (target, source) = if target < source { (low, high) } else { (high, low) };
    for (t, s) in target.iter_mut().zip(source) {
        *t = s.times_plus(fused, -factor, *t);
    }
}

/// At every [`FLUSH_PERIOD`]th step i, flushes the `rows` rows of X from `first` on.
#[inline(always)]
pub(super) fn flush<S: Element, X: Linear<S>>(
    i: usize,
    x: &mut [X],
    columns: usize,
    first: usize,
    rows: usize,
) {
    #[cold]
    fn flush_all<S: Element, X: Linear<S>>(x: &mut [X], most: usize) {
        x.iter_mut().take(most).for_each(|v| *v = v.flushed());
    }
    if i % FLUSH_PERIOD == FLUSH_PERIOD - 1 {
        flush_all(&mut x[first * columns..], rows * columns);
    }
}

crate::vectorised! {
    fn forward_band<S: Element, X: Linear<S>>(band: &[S], b: usize, x: &mut [X]) {
        unrolled!(b => forward(crate::fused!(), band, b, x))
    }
}

#[inline(always)]
fn forward<S: Element, X: Linear<S>>(fused: bool, band: &[S], b: usize, x: &mut [X]) {
    let n = x.len();
    for (i, row) in band.chunks_exact(b + 1).enumerate() {
        flush(i, x, 1, i, b);
        let known = x[i];
        x[i] = known.times(S::from_real(nalgebra::one::<S::RealField>() / row[0].real()));
        for p in 1..b + 1 {
            if i + p < n {
                x[i + p] = known.times_plus(fused, -row[p].conjugate(), x[i + p]);
            }
        }
    }
}

crate::vectorised! {
    fn backward_band<S: Element, X: Linear<S>>(band: &[S], b: usize, x: &mut [X], columns: usize) {
        if columns == 1 {
            unrolled!(b => backward(crate::fused!(), band, b, x, 1))
        } else {
            backward(crate::fused!(), band, b, x, columns)
        }
    }
}

#[inline(always)]
fn backward<S: Element, X: Linear<S>>(
    fused: bool,
    band: &[S],
    b: usize,
    x: &mut [X],
    columns: usize,
) {
    let n = band.len() / (b + 1);
    for (i, row) in band.chunks_exact(b + 1).enumerate().rev() {
        // The newest unknown comes last, so that the other terms need not wait for it.
        for p in (1..b + 1).rev() {
            if i + p < n {
                subtract_row(fused, x, columns, i, row[p], i + p);
            }
        }
        flush(i, x, columns, i, b);
    }
}
