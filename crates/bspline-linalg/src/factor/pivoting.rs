//! Gaussian elimination with partial pivoting on an open band, and its substitutions.

use super::substitution::{flush, subtract_row};
use crate::{
    BandMatrix, Element, LinalgError,
    dispatch::unrolled,
    internal::{Linear, filled, mul_add},
};
use alloc::{vec, vec::Vec};

/// The row operations and the U that they leave, in the storage of the matrix.
#[derive(Clone, Debug)]
pub(super) struct Pivoted<S> {
    pub(super) n: usize,
    lower: usize,
    upper: usize,
    /// Row i holds the multipliers of step i, then 1/Uᵢᵢ, then the next entries of U over Uᵢᵢ.
    rows: Vec<S>,
    /// How far below row i its pivot was. Empty if no rows were exchanged.
    exchanges: Vec<u32>,
    /// The `lower` further entries of each row of U that exchanges bring. Empty likewise.
    fill: Vec<S>,
}

impl<S: Element> Pivoted<S> {
    pub(super) fn new(matrix: BandMatrix<S>) -> Result<Self, LinalgError> {
        let BandMatrix { n, lower, upper, data, .. } = matrix;
        let mut factors =
            Self { n, lower, upper, rows: data, exchanges: Vec::new(), fill: Vec::new() };
        eliminate(&mut factors)?;
        Ok(factors)
    }

    /// `window` holds the rows from the pivot's down, each from the pivot's column on.
    #[inline(always)]
    fn eliminate(
        &mut self,
        fused: bool,
        lower: usize,
        upper: usize,
        window: &mut [S],
    ) -> Result<(), LinalgError> {
        let (n, w) = (self.n, lower + upper + 1);
        let (top, window) = window[..(lower + 2) * w].split_at_mut(w);
        for r in 0..lower {
            for c in 0..r + upper + 1 {
                window[r * w + c] = self.rows[r * w + lower - r + c];
            }
        }
        for i in 0..n {
            for c in 0..w {
                window[lower * w + c] =
                    if i + lower < n { self.rows[(i + lower) * w + c] } else { S::zero() };
            }
            let (mut best, mut largest) = (0, window[0].norm1());
            for r in 1..lower + 1 {
                if window[r * w].norm1() > largest {
                    (best, largest) = (r, window[r * w].norm1());
                }
            }
            if best > 0 {
                self.record_exchange(i, best)?;
                // Fixed subscripts let an unrolled window stay in registers.
                for r in 1..lower + 1 {
                    for c in 0..w {
                        let (a, b) = (window[c], window[r * w + c]);
                        (window[c], window[r * w + c]) = if r == best { (b, a) } else { (a, b) };
                    }
                }
            }
            let inverse = window[0].recip_scaled();
            if !inverse.is_finite() {
                return Err(LinalgError::Singular { pivot: i });
            }
            top.copy_from_slice(&window[..w]);
            let row = &mut self.rows[i * w..][..w];
            for r in 0..lower {
                let multiplier = window[(r + 1) * w] * inverse;
                row[r] = multiplier;
                for c in 1..w {
                    window[r * w + c - 1] =
                        mul_add(fused, -multiplier, top[c], window[(r + 1) * w + c]);
                }
                window[r * w + w - 1] = S::zero();
            }
            row[lower] = inverse;
            for c in 1..upper + 1 {
                row[lower + c] = top[c] * inverse;
            }
            if !self.fill.is_empty() {
                for c in 0..lower {
                    self.fill[i * lower + c] = top[upper + 1 + c] * inverse;
                }
            }
            if i % super::FLUSH_PERIOD == 0 {
                window.iter_mut().for_each(|v| *v = v.flushed());
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn record_exchange(&mut self, i: usize, distance: usize) -> Result<(), LinalgError> {
        if self.exchanges.is_empty() {
            self.fill = filled(self.n, self.lower, S::zero())?;
            self.exchanges = vec![0; self.n];
        }
        self.exchanges[i] = distance as u32;
        Ok(())
    }

    #[inline(always)]
    fn pivot_row(&self, i: usize) -> usize {
        i + self.exchanges.get(i).map_or(0, |&distance| distance as usize)
    }

    /// X ← A⁻¹X, where X has `columns` entries in each row.
    pub(super) fn solve<X: Linear<S>>(&self, x: &mut [X], columns: usize) {
        substitute(self, x, columns);
    }

    #[inline(always)]
    fn substitute<X: Linear<S>>(
        &self,
        fused: bool,
        lower: usize,
        upper: usize,
        x: &mut [X],
        columns: usize,
    ) {
        let (n, w) = (self.n, lower + upper + 1);
        for (i, row) in self.rows.chunks_exact(w).enumerate() {
            if !self.exchanges.is_empty() {
                let other = self.pivot_row(i);
                (0..columns).for_each(|k| x.swap(i * columns + k, other * columns + k));
            }
            flush(i, x, columns, i, lower + 1);
            for r in 0..lower {
                if i + r + 1 < n {
                    subtract_row(fused, x, columns, i + r + 1, row[r], i);
                }
            }
            x[i * columns..][..columns].iter_mut().for_each(|v| *v = v.times(row[lower]));
        }
        for (i, row) in self.rows.chunks_exact(w).enumerate().rev() {
            for c in (0..lower).rev() {
                if !self.fill.is_empty() && i + upper + 1 + c < n {
                    subtract_row(fused, x, columns, i, self.fill[i * lower + c], i + upper + 1 + c);
                }
            }
            for c in (1..upper + 1).rev() {
                if i + c < n {
                    subtract_row(fused, x, columns, i, row[lower + c], i + c);
                }
            }
            flush(i, x, columns, i, w);
        }
    }

    /// x ← A⁻ᴴx.
    pub(super) fn solve_adjoint(&self, x: &mut [S]) {
        let (lower, w) = (self.lower, self.lower + self.upper + 1);
        for (i, row) in self.rows.chunks_exact(w).enumerate() {
            flush(i, x, 1, i, w);
            let fill = self.fill.iter().skip(i * lower).take(lower);
            for (j, u) in (i + 1..self.n).zip(row[lower + 1..].iter().chain(fill)) {
                subtract_row(false, x, 1, j, u.conjugate(), i);
            }
        }
        for (i, row) in self.rows.chunks_exact(w).enumerate().rev() {
            x[i] *= row[lower].conjugate();
            for (j, multiplier) in (i + 1..self.n).zip(&row[..lower]) {
                subtract_row(false, x, 1, i, multiplier.conjugate(), j);
            }
            x.swap(i, self.pivot_row(i));
            flush(i, x, 1, i, w);
        }
    }
}

trait Reciprocal: Element {
    /// 1/z. The plain formula squares a complex z, which can overflow or vanish.
    #[inline(always)]
    fn recip_scaled(self) -> Self {
        if self.imaginary() == nalgebra::zero() {
            return Self::from_real(nalgebra::one::<Self::RealField>() / self.real());
        }
        self.unscale(self.norm1()).recip().unscale(self.norm1())
    }
}
impl<S: Element> Reciprocal for S {}

crate::vectorised! {
    fn eliminate<S: Element>(factors: &mut Pivoted<S>) -> Result<(), LinalgError> {
        let (fused, lower, upper) = (crate::fused!(), factors.lower, factors.upper);
        match (lower, upper) {
            (1, 1) => factors.eliminate(fused, 1, 1, &mut [S::zero(); 9]),
            (2, 2) => factors.eliminate(fused, 2, 2, &mut [S::zero(); 20]),
            (3, 3) => factors.eliminate(fused, 3, 3, &mut [S::zero(); 35]),
            _ => factors.eliminate(fused, lower, upper, &mut filled(lower + 2, lower + upper + 1, S::zero())?),
        }
    }
}

crate::vectorised! {
    fn substitute<S: Element, X: Linear<S>>(factors: &Pivoted<S>, x: &mut [X], columns: usize) {
        let (fused, b) = (crate::fused!(), factors.lower);
        if columns == 1 && b == factors.upper {
            unrolled!(b => factors.substitute(fused, b, b, x, 1))
        } else {
            factors.substitute(fused, b, factors.upper, x, columns)
        }
    }
}
