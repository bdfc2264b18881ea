//! Gaussian elimination with partial pivoting on an open band, and its substitutions.

use super::sweep::{self, Step, flush_rows, flush_window};
use crate::{
    BandMatrix, Element, LinalgError,
    internal::{Linear, filled, mul_add},
};
use alloc::{vec, vec::Vec};
use core::hint::select_unpredictable;
use nalgebra::ComplexField;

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

/// Adds the magnitudes in row i to the sums of its columns, which are then moved on by one. Returns the sum
/// of the column that this completes.
#[inline(always)]
fn sum_columns<S: Element>(
    i: usize,
    row: &[S],
    sums: &mut [S],
) -> Result<S::RealField, LinalgError> {
    let (complete, mut total) = (sums[0].real() + row[0].modulus(), row[0].modulus());
    for c in 1..row.len() {
        total += row[c].modulus();
        sums[c - 1] = S::from_real(sums[c].real() + row[c].modulus());
    }
    if total.is_finite() { Ok(complete) } else { Err(LinalgError::NotFinite { row: i }) }
}

impl<S: Element> Pivoted<S> {
    /// The factors, and the 1-norm of the matrix. That is summed while the elimination waits for its pivots.
    pub(super) fn new(matrix: BandMatrix<S>) -> Result<(Self, S::RealField), LinalgError> {
        let BandMatrix { n, lower, upper, data, .. } = matrix;
        let mut factors =
            Self { n, lower, upper, rows: data, exchanges: Vec::new(), fill: Vec::new() };
        eliminate(&mut factors).map(|norm| (factors, norm))
    }

    /// `window` holds the rows from the pivot's down, each from the pivot's column on.
    #[inline(always)]
    fn eliminate(
        &mut self,
        fused: bool,
        lower: usize,
        upper: usize,
        window: &mut [S],
    ) -> Result<S::RealField, LinalgError> {
        let (n, w) = (self.n, lower + upper + 1);
        let (sums, window) = window[..(lower + 3) * w].split_at_mut(w);
        let ((top, window), mut norm) = (window.split_at_mut(w), nalgebra::zero());
        for r in 0..lower {
            sum_columns(r, &self.rows[r * w..][..w], sums)?;
            for c in 0..r + upper + 1 {
                window[r * w + c] = self.rows[r * w + lower - r + c];
            }
        }
        for i in 0..n {
            for c in 0..w {
                window[lower * w + c] =
                    if i + lower < n { self.rows[(i + lower) * w + c] } else { S::zero() };
            }
            let sum = sum_columns(i + lower, &window[lower * w..][..w], sums)?;
            norm = if sum > norm { sum } else { norm };
            let (mut best, mut largest) = (0, window[0].norm1());
            for r in 1..lower + 1 {
                let size = window[r * w].norm1();
                (best, largest) = select_unpredictable(size > largest, (r, size), (best, largest));
            }
            if self.exchanges.is_empty() && best > 0 {
                self.fill = filled(n, lower, S::zero())?;
                self.exchanges = vec![0; n];
            }
            if let Some(exchange) = self.exchanges.get_mut(i) {
                *exchange = best as u32;
                // Fixed subscripts let an unrolled window stay in registers.
                for r in 1..lower + 1 {
                    for c in 0..w {
                        let (a, b) = (window[c], window[r * w + c]);
                        window[c] = select_unpredictable(r == best, b, a);
                        window[r * w + c] = select_unpredictable(r == best, a, b);
                    }
                }
            }
            if i % super::FLUSH_PERIOD == super::FLUSH_PERIOD - 1 {
                for r in 0..lower + 1 {
                    flush_window::<S, S>(i, &mut window[r * w..][..w]);
                }
            }
            let inverse = window[0].recip_scaled();
            if !inverse.is_finite() {
                return Err(LinalgError::Singular { pivot: i });
            }
            top.iter_mut().zip(&*window).for_each(|(top, &entry)| *top = entry);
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
        }
        Ok(norm)
    }

    /// X ← A⁻¹X, where X has `columns` entries in each row.
    pub(super) fn solve<X: Linear<S>>(&self, x: &mut [X], columns: usize) {
        substitute(self, x, columns);
    }

    #[inline(always)]
    fn steps(&self, lower: usize, w: usize, exchanged: bool) -> impl Iterator<Item = Step<'_, S>> {
        self.rows.chunks_exact(w).enumerate().map(
            #[inline(always)]
            move |(i, row)| Step {
                exchange: if exchanged { self.exchanges[i] as usize } else { 0 },
                multipliers: &row[..lower],
                conjugate: false,
                scale: row[lower],
            },
        )
    }

    /// The rows of U from the last, with `fill` further entries in each.
    #[inline(always)]
    fn upper_rows(
        &self,
        lower: usize,
        w: usize,
        fill: usize,
    ) -> impl Iterator<Item = (&[S], &[S])> {
        self.rows.chunks_exact(w).enumerate().rev().map(
            #[inline(always)]
            move |(i, row)| (&row[lower + 1..], &self.fill[i * fill..][..fill]),
        )
    }

    /// `window` has a place for each diagonal.
    #[inline(always)]
    fn substitute<X: Linear<S>>(
        &self,
        fused: bool,
        lower: usize,
        exchanged: bool,
        x: &mut [X],
        window: &mut [X],
    ) {
        let (w, fill) = (window.len(), if exchanged { lower } else { 0 });
        sweep::down(fused, self.steps(lower, w, exchanged), x, &mut window[..lower + 1]);
        window.fill(X::nil());
        sweep::up(fused, self.upper_rows(lower, w, fill), x, &mut window[..w - 1 - lower + fill]);
    }

    /// x ← A⁻ᴴx.
    pub(super) fn solve_adjoint(&self, x: &mut [S]) {
        let (lower, w) = (self.lower, self.lower + self.upper + 1);
        for (i, row) in self.rows.chunks_exact(w).enumerate() {
            flush_rows::<S, S>(i, w, &mut x[i..=i]);
            let (known, fill) = (x[i], self.fill.iter().skip(i * lower).take(lower));
            x[i + 1..]
                .iter_mut()
                .zip(row[lower + 1..].iter().chain(fill))
                .for_each(|(x, u)| *x -= u.conjugate() * known);
        }
        for (i, row) in self.rows.chunks_exact(w).enumerate().rev() {
            let later = x[i + 1..].iter().zip(&row[..lower]);
            x[i] =
                later.fold(x[i] * row[lower].conjugate(), |sum, (&x, l)| sum - l.conjugate() * x);
            flush_rows::<S, S>(i, w, &mut x[i..=i]);
            x.swap(i, i + self.exchanges.get(i).map_or(0, |&distance| distance as usize));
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
    fn eliminate<S: Element>(factors: &mut Pivoted<S>) -> Result<S::RealField, LinalgError> {
        let (fused, lower, upper) = (crate::fused!(), factors.lower, factors.upper);
        // The bands of linear, quadratic and cubic splines are unrolled.
        match (lower, upper) {
            (1, 1) => factors.eliminate(fused, 1, 1, &mut [S::zero(); 12]),
            (2, 2) => factors.eliminate(fused, 2, 2, &mut [S::zero(); 25]),
            (3, 3) => factors.eliminate(fused, 3, 3, &mut [S::zero(); 42]),
            _ => factors.eliminate(fused, lower, upper, &mut filled(lower + 3, lower + upper + 1, S::zero())?),
        }
    }
}

crate::vectorised! {
    fn substitute<S: Element, X: Linear<S>>(factors: &Pivoted<S>, x: &mut [X], columns: usize) {
        let (fused, lower, exchanged) = (crate::fused!(), factors.lower, !factors.exchanges.is_empty());
        let w = lower + factors.upper + 1;
        match (columns, lower, w, exchanged) {
            (1, 1, 3, false) => factors.substitute(fused, 1, false, x, &mut [X::nil(); 3]),
            (1, 2, 5, false) => factors.substitute(fused, 2, false, x, &mut [X::nil(); 5]),
            (1, 3, 7, false) => factors.substitute(fused, 3, false, x, &mut [X::nil(); 7]),
            (1, 3, 7, true) => factors.substitute(fused, 3, true, x, &mut [X::nil(); 7]),
            (1, ..) => factors.substitute(fused, lower, exchanged, x, &mut vec![X::nil(); w]),
            _ => {
                sweep::down_rows(fused, factors.steps(lower, w, exchanged), x, columns);
                sweep::up_rows(fused, factors.upper_rows(lower, w, if exchanged { lower } else { 0 }), x, columns);
            }
        }
    }
}
