//! Forward and back substitution with a [`Triangle`].

use super::{
    sweep::{self, Step},
    triangle::Triangle,
};
use crate::{Element, dispatch::with_window, internal::Linear};
use nalgebra::one;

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
        for i in 0..if m > 0 { self.n } else { 0 } {
            let pivot = S::from_real(self.pivot(i));
            if i >= lead {
                x[i] = x[i].times(S::from_real(one::<S::RealField>() / self.pivot(i)));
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
        if columns == 0 {
            return;
        }
        for i in (0..if m > 0 { self.n } else { 0 }).rev() {
            let (row, below) = x[i * columns..].split_at_mut(columns);
            for k in (i + 1).saturating_sub(lead)..m {
                sweep::subtract(
                    false,
                    row,
                    self.border[i * m + k],
                    &below[(lead + k - i - 1) * columns..],
                );
            }
        }
        backward_band(&self.band[..lead * (b + 1)], b, &mut x[..lead * columns], columns);
    }
}

crate::vectorised! {
    fn forward_band<S: Element, X: Linear<S>>(band: &[S], b: usize, x: &mut [X]) {
        with_window!(b in [3], window = [X::nil(); b + 1] => forward(crate::fused!(), band, x, window))
    }
}

#[inline(always)]
fn forward<S: Element, X: Linear<S>>(fused: bool, band: &[S], x: &mut [X], window: &mut [X]) {
    let steps = band.chunks_exact(window.len()).map(
        #[inline(always)]
        |row| Step {
            exchange: 0,
            multipliers: &row[1..],
            conjugate: true,
            scale: S::from_real(one::<S::RealField>() / row[0].real()),
        },
    );
    sweep::down(fused, steps, x, window);
}

crate::vectorised! {
    fn backward_band<S: Element, X: Linear<S>>(band: &[S], b: usize, x: &mut [X], columns: usize) {
        if columns == 1 {
            with_window!(b in [3], window = [X::nil(); b] => sweep::up(crate::fused!(), upper_rows(band, b), x, window))
        } else {
            sweep::up_rows(crate::fused!(), upper_rows(band, b), x, columns)
        }
    }
}

#[inline(always)]
fn upper_rows<S>(band: &[S], b: usize) -> impl Iterator<Item = (&[S], &[S])> {
    band.rchunks_exact(b + 1).map(
        #[inline(always)]
        |row| (&row[1..], &[][..]),
    )
}
