//! A − σB for two Hermitian bands, and its LDLᴴ factors.
//!
//! By Sylvester's law of inertia, the negative pivots count the eigenvalues below σ. Without pivoting the
//! band stays as narrow as it was, and the same factors serve for inverse iteration.

use crate::{
    Element, LinalgError, SymmetricBand,
    dispatch::unrolled,
    factor::lu::fold,
    internal::{epsilon, filled, real, tiny},
};
use alloc::vec::Vec;
use nalgebra::{ComplexField, RealField, one, zero};

/// The pencil on an open band, scaled so that B has a unit diagonal and A a least row sum of 1. The rows
/// of a graded grid differ by many decades, and its low eigenvalues belong to the small ones.
pub(super) struct Pencil<S: Element> {
    pub(super) a: SymmetricBand<S>,
    pub(super) b: SymmetricBand<S>,
    /// The place here of each of the caller's unknowns, and the factor that takes it back.
    pub(super) unknowns: Vec<(usize, S::RealField)>,
    /// The caller's eigenvalues over these.
    pub(super) unit: S::RealField,
    /// No eigenvalue lies beyond this, unless B is singular to rounding.
    pub(super) far: S::RealField,
    /// The sum of the magnitudes in each row of A, but at least 1; and that of B.
    sizes: [Vec<S::RealField>; 2],
    /// Each row holds one over its pivot, and then the rest of its row of Lᴴ.
    factors: Vec<S>,
}

fn row_sums<S: Element>(band: &SymmetricBand<S>) -> Vec<S::RealField> {
    let (w, mut sums) = (band.bandwidth() + 1, alloc::vec![zero(); band.dim()]);
    for (i, row) in band.upper.data.chunks_exact(w).enumerate() {
        for (d, entry) in row.iter().enumerate().take(band.dim() - i) {
            sums[i] += entry.norm1();
            sums[i + d] += if d > 0 { entry.norm1() } else { zero() };
        }
    }
    sums
}

impl<S: Element> Pencil<S> {
    pub(super) fn new(a: &SymmetricBand<S>, b: &SymmetricBand<S>) -> Result<Self, LinalgError> {
        let (n, folded) = (a.dim(), a.is_cyclic() || b.is_cyclic());
        b.clone().cholesky()?;
        let unknown = |i: usize| {
            (
                if folded { fold(n, i) } else { i },
                b.get(i, i).map_or(one(), |d| d.real().sqrt().recip()),
            )
        };
        let unknowns: Vec<(usize, S::RealField)> = (0..n).map(unknown).collect();
        let bandwidth = a.bandwidth().max(b.bandwidth()) * if folded { 2 } else { 1 };
        let scaled = |band: &SymmetricBand<S>| {
            let mut open = SymmetricBand::zeros(n, bandwidth)?;
            for (i, j, entry) in band.upper.entries() {
                let ((row, left), (column, right)) = (unknowns[i], unknowns[j]);
                if !entry.is_finite() {
                    return Err(LinalgError::NotFinite { row: i });
                }
                open.set(row, column, entry.scale(left).scale(right))?;
            }
            Ok(open)
        };
        let (a, b) = (scaled(a)?, scaled(b)?);
        let mut sizes = [row_sums(&a), row_sums(&b)];
        let most = sizes[0].iter().fold(zero(), |most: S::RealField, &size| most.max(size));
        if !most.is_finite() {
            return Err(LinalgError::NotFinite { row: 0 });
        }
        let least =
            sizes[0].iter().copied().filter(|&size| size > zero()).fold(most, RealField::min);
        // The range of the scalar must also hold the products of these sizes with 1/ε.
        let unit = if most > tiny() {
            least.max(most * epsilon::<S::RealField>().powi(3)).max(tiny())
        } else {
            one()
        };
        sizes[0].iter_mut().for_each(|size| *size = (*size / unit).max(one()));
        let far = (most / unit).max(one()) / epsilon() * real(16.0);
        let factors = filled(n, a.bandwidth() + 1, S::zero())?;
        Ok(Self { a: a.scaled(unit.recip()), b, unknowns, unit, far, sizes, factors })
    }

    /// Factors A − σB. Returns the number of eigenvalues below σ, and the most by which a row grew.
    pub(super) fn factor(&mut self, sigma: S::RealField) -> (usize, S::RealField) {
        let w = self.a.bandwidth() + 1;
        unrolled!(w in [2, 4, 6, 8] => factor([&self.a.upper.data, &self.b.upper.data], &self.sizes, sigma, w, &mut self.factors))
    }

    /// The sum of the magnitudes in each row of A − σB, at most.
    pub(super) fn row_sizes(&self, sigma: S::RealField) -> impl Iterator<Item = S::RealField> {
        self.sizes[0].iter().zip(&self.sizes[1]).map(move |(&a, &b)| a + sigma.abs() * b)
    }

    /// Solves with the last factors.
    pub(super) fn solve(&self, x: &mut [S]) {
        let w = self.a.bandwidth() + 1;
        unrolled!(w in [2, 4, 6, 8] => solve(&self.factors, w, x));
    }
}

/// out ← band·x.
pub(super) fn multiply<S: Element>(band: &SymmetricBand<S>, x: &[S], out: &mut [S]) {
    let w = band.bandwidth() + 1;
    unrolled!(w in [2, 4, 6, 8] => product(&band.upper.data, w, x, out));
}

/// Lists of n unknowns have so many zeros before and after them, which spares the loops their edge cases.
pub(super) fn padding<S: Element>(band: &SymmetricBand<S>) -> usize {
    band.bandwidth()
}

#[inline(always)]
fn product<S: Element>(band: &[S], w: usize, x: &[S], out: &mut [S]) {
    let n = band.len() / w;
    for i in 0..n {
        let (row, ahead) = (&band[i * w..][..w], &x[i + w - 1..][..w]);
        let mut sum = (0..w).fold(S::zero(), |sum, d| sum + row[d] * ahead[d]);
        if i >= w - 1 {
            let (above, behind) = (&band[(i + 1 - w) * w..][..(w - 1) * w], &x[i..][..w - 1]);
            sum += (0..w - 1)
                .fold(S::zero(), |sum, r| sum + above[r * w + w - 1 - r].conjugate() * behind[r]);
        } else {
            (1..=i).for_each(|d| sum += band[(i - d) * w + d].conjugate() * x[i + w - 1 - d]);
        }
        out[i + w - 1] = sum;
    }
}

#[inline(always)]
fn factor<S: Element>(
    [a, b]: [&[S]; 2],
    sizes: &[Vec<S::RealField>; 2],
    sigma: S::RealField,
    w: usize,
    factors: &mut [S],
) -> (usize, S::RealField) {
    factors
        .iter_mut()
        .zip(a.iter().zip(b))
        .for_each(|(entry, (&a, &b))| *entry = a - b.scale(sigma));
    let (mut below, mut growth, n) = (0, zero::<S::RealField>(), a.len() / w);
    for i in 0..n {
        let (row, rest) = factors[i * w..].split_at_mut(w);
        let size = sizes[0][i] + sizes[1][i] * sigma.abs();
        // A pivot that is lost in the rounding of its row counts as just positive.
        let least = size * epsilon() * real(1.0 / 16.0);
        let pivot = if row[0].real().abs() < least { least } else { row[0].real() };
        below += usize::from(pivot < zero());
        if pivot.abs() > growth * size {
            growth = pivot.abs() / size;
        }
        let inverse = pivot.recip();
        let update = |d: usize, target: &mut [S]| {
            let multiplier = row[d].conjugate().scale(inverse);
            (0..w - d).for_each(|e| target[e] -= multiplier * row[d + e]);
        };
        if let Some(rest) = rest.get_mut(..(w - 1) * w) {
            (1..w).for_each(|d| update(d, &mut rest[(d - 1) * w..][..w]));
        } else {
            rest.chunks_exact_mut(w).enumerate().for_each(|(r, target)| update(r + 1, target));
        }
        row[0] = S::from_real(inverse);
        row[1..].iter_mut().for_each(|entry| *entry = entry.scale(inverse));
    }
    (below, growth)
}

#[inline(always)]
fn solve<S: Element>(factors: &[S], w: usize, x: &mut [S]) {
    let n = factors.len() / w;
    for i in 0..n {
        // The nearest unknown comes last, so that the others need not wait for it.
        let mut value = x[i + w - 1];
        if i >= w - 1 {
            let (above, behind) = (&factors[(i + 1 - w) * w..][..(w - 1) * w], &x[i..][..w - 1]);
            (0..w - 1).for_each(|r| value -= above[r * w + w - 1 - r].conjugate() * behind[r]);
        } else {
            (1..=i).for_each(|d| value -= factors[(i - d) * w + d].conjugate() * x[i + w - 1 - d]);
        }
        x[i + w - 1] = value;
    }
    for i in (0..n).rev() {
        let (row, ahead) = (&factors[i * w..][..w], &mut x[i + w - 1..][..w]);
        ahead[0] =
            (1..w).rev().fold(ahead[0].scale(row[0].real()), |value, d| value - row[d] * ahead[d]);
    }
}
