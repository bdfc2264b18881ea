//! Cholesky's factorisation of a wide band, and the band of its inverse, in tiles of 8 × 8.
//!
//! A row of tiles is contiguous, so all the work is one product of two such rows, which streams
//! through the cache and keeps its sum in registers. The inverse follows from the factor by the
//! recurrence of Takahashi, Fagan and Chen (1973), from the last column backwards. The plain version
//! is nalgebra's dense factorisation.

use bspline_core::internal::mul_add;

const SIDE: usize = 8;
type Column = [f64; SIDE];
type Tile = [Column; SIDE];
const ZERO: Tile = [[0.0; SIDE]; SIDE];

/// The lower half of a symmetric band matrix, or its factor L with the reciprocals of the diagonal.
#[derive(Clone)]
pub(crate) struct Tiles {
    /// The tiles left of the diagonal in each row.
    reach: usize,
    rows: usize,
    tiles: Vec<Tile>,
}

impl Tiles {
    /// A matrix of zeros, with ones on the part of the diagonal that pads the last tile.
    pub(crate) fn zeros(n: usize, bandwidth: usize) -> Self {
        let (reach, rows) = (bandwidth.div_ceil(SIDE), n.div_ceil(SIDE));
        let mut matrix = Self { reach, rows, tiles: vec![ZERO; rows * (reach + 1)] };
        for i in n..rows * SIDE {
            matrix.entries_mut()[Self::place(bandwidth, i, i)] = 1.0;
        }
        matrix
    }

    /// Where entry (i, j) with j ≤ i lies among the [entries](Self::entries).
    pub(crate) fn place(bandwidth: usize, i: usize, j: usize) -> usize {
        let tile = (i / SIDE + 1) * bandwidth.div_ceil(SIDE) + j / SIDE;
        (tile * SIDE + j % SIDE) * SIDE + i % SIDE
    }

    pub(crate) fn entries(&self) -> &[f64] {
        self.tiles.as_flattened().as_flattened()
    }

    pub(crate) fn entries_mut(&mut self) -> &mut [f64] {
        self.tiles.as_flattened_mut().as_flattened_mut()
    }

    #[inline(always)]
    fn index(&self, i: usize, j: usize) -> usize {
        (i + 1) * self.reach + j
    }

    /// The factor L, or else the row whose pivot is not positive.
    pub(crate) fn factor(mut self) -> Result<Factor, usize> {
        factor(&mut self).map(|()| Factor(self))
    }
}

pub(crate) struct Factor(Tiles);

impl Factor {
    pub(crate) fn log_determinant(&self) -> f64 {
        let Self(l) = self;
        let tile = |i: usize| (0..SIDE).map(|r| l.tiles[l.index(i, i)][r][r]).product::<f64>();
        -2.0 * (0..l.rows).map(|i| tile(i).ln()).sum::<f64>()
    }

    /// Solves L·Lᵀ·x = b in place.
    pub(crate) fn solve(&self, b: &mut [f64]) {
        let mut x = vec![[0.0; SIDE]; self.0.rows];
        x.as_flattened_mut()[..b.len()].copy_from_slice(b);
        substitute(&self.0, &mut x);
        b.copy_from_slice(&x.as_flattened()[..b.len()]);
    }

    /// The entries of the inverse that lie within the band.
    pub(crate) fn inverse(&self) -> Tiles {
        invert(&self.0)
    }
}

/// start − Σ aₖ·bₖᵀ. Half a tile fills the eight registers of AVX2 that the operands leave.
#[inline(always)]
fn less_products(fused: bool, mut start: Tile, a: &[Tile], b: &[Tile]) -> Tile {
    for half in 0..2 {
        let mut sums: [Column; 4] = std::array::from_fn(|c| start[4 * half + c]);
        for (a, b) in a.as_flattened().iter().zip(b.as_flattened()) {
            for c in 0..4 {
                let factor = b[4 * half + c];
                for r in 0..SIDE {
                    sums[c][r] = mul_add(fused, -a[r], factor, sums[c][r]);
                }
            }
        }
        start[4 * half..][..4].copy_from_slice(&sums);
    }
    start
}

/// a ← a − b·factor
#[inline(always)]
fn subtract(fused: bool, a: &mut Column, b: Column, factor: f64) {
    for r in 0..SIDE {
        a[r] = mul_add(fused, -b[r], factor, a[r]);
    }
}

#[inline(always)]
fn scaled(mut column: Column, factor: f64) -> Column {
    for entry in &mut column {
        *entry *= factor;
    }
    column
}

/// tile·L⁻ᵀ, for a tile L of the diagonal.
#[inline(always)]
fn divided(fused: bool, mut tile: Tile, l: &Tile) -> Tile {
    for c in 0..SIDE {
        let done = scaled(tile[c], l[c][c]);
        tile[c] = done;
        for later in c + 1..SIDE {
            subtract(fused, &mut tile[later], done, l[c][later]);
        }
    }
    tile
}

#[inline(always)]
fn transposed(tile: &Tile) -> Tile {
    let mut result = ZERO;
    for c in 0..SIDE {
        for r in 0..SIDE {
            result[c][r] = tile[r][c];
        }
    }
    result
}

bspline_linalg::vectorised! {
    fn factor(a: &mut Tiles) -> Result<(), usize> {
        let fused = bspline_linalg::fused!();
        for i in 0..a.rows {
            let first = i.saturating_sub(a.reach);
            for j in first..=i {
                let (own, diagonal) = (a.index(i, j), a.index(j, j));
                let (left, above) = (&a.tiles[own - (j - first)..own], &a.tiles[diagonal - (j - first)..diagonal]);
                let mut tile = less_products(fused, a.tiles[own], left, above);
                if j < i {
                    a.tiles[own] = divided(fused, tile, &a.tiles[diagonal]);
                    continue;
                }
                for c in 0..SIDE {
                    if !(tile[c][c] > 0.0) {
                        return Err(i * SIDE + c);
                    }
                    let reciprocal = 1.0 / tile[c][c].sqrt();
                    let done = scaled(tile[c], reciprocal);
                    for later in c + 1..SIDE {
                        subtract(fused, &mut tile[later], done, done[later]);
                    }
                    tile[c] = done;
                    tile[c][..c].fill(0.0);
                    tile[c][c] = reciprocal;
                }
                a.tiles[own] = tile;
            }
        }
        Ok(())
    }
}

bspline_linalg::vectorised! {
    fn substitute(l: &Tiles, x: &mut [Column]) {
        let fused = bspline_linalg::fused!();
        for i in 0..l.rows {
            let (mut rest, diagonal) = (x[i], &l.tiles[l.index(i, i)]);
            for j in i.saturating_sub(l.reach)..i {
                let (tile, mut part) = (&l.tiles[l.index(i, j)], [0.0; SIDE]);
                for c in 0..SIDE {
                    subtract(fused, &mut part, tile[c], x[j][c]);
                }
                subtract(false, &mut rest, part, -1.0);
            }
            for c in 0..SIDE {
                x[i][c] = rest[c] * diagonal[c][c];
                subtract(fused, &mut rest, diagonal[c], x[i][c]);
            }
        }
        for i in (0..l.rows).rev() {
            let (mut own, diagonal) = (x[i], &l.tiles[l.index(i, i)]);
            for c in (0..SIDE).rev() {
                let known: f64 = (c + 1..SIDE).map(|r| diagonal[c][r] * own[r]).sum();
                own[c] = (own[c] - known) * diagonal[c][c];
            }
            x[i] = own;
            for j in i.saturating_sub(l.reach)..i {
                let tile = &l.tiles[l.index(i, j)];
                for r in 0..SIDE {
                    for c in 0..SIDE {
                        x[j][c] = mul_add(fused, -tile[c][r], own[r], x[j][c]);
                    }
                }
            }
        }
    }
}

bspline_linalg::vectorised! {
    /// With Uₖ = Lₖⱼ·Lⱼⱼ⁻¹, column j of the inverse Z is Zᵢⱼ = −Σ Zᵢₖ·Uₖ below the diagonal, and
    /// (Lⱼⱼ·Lⱼⱼᵀ)⁻¹ − Σ Zⱼₖ·Uₖ on it.
    fn invert(l: &Tiles) -> Tiles {
        let (fused, mut z) = (bspline_linalg::fused!(), l.clone());
        // The tiles right of the diagonal, for the rows that are still needed.
        let (mut upper, mut u) = (vec![ZERO; (l.reach + 1) * l.reach], Vec::new());
        let start = |i: usize| i % (l.reach + 1) * l.reach;
        let mut identity = ZERO;
        (0..SIDE).for_each(|c| identity[c][c] = 1.0);
        for j in (0..l.rows).rev() {
            let below = l.reach.min(l.rows - 1 - j);
            let inverse = divided(fused, identity, &l.tiles[l.index(j, j)]);
            let negated = [inverse.map(|column| scaled(column, -1.0))];
            u.clear();
            for k in j + 1..=j + below {
                u.push(less_products(fused, ZERO, &negated, &l.tiles[l.index(k, j)..][..1]));
            }
            for step in 0..below {
                let (i, own) = (j + 1 + step, z.index(j + 1 + step, j));
                let left = less_products(fused, ZERO, &z.tiles[own + 1..][..=step], &u);
                z.tiles[own] = less_products(fused, left, &upper[start(i)..], &u[step + 1..]);
                upper[start(j) + step] = transposed(&z.tiles[own]);
            }
            let (square, own) = (less_products(fused, ZERO, &negated, &[inverse]), z.index(j, j));
            let mut diagonal = less_products(fused, square, &upper[start(j)..], &u);
            // Rounding leaves it unsymmetric, and the recurrence would magnify that part.
            for c in 0..SIDE {
                for r in c + 1..SIDE {
                    diagonal[c][r] = diagonal[c][r].midpoint(diagonal[r][c]);
                    diagonal[r][c] = diagonal[c][r];
                }
            }
            z.tiles[own] = diagonal;
        }
        z
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nalgebra::{DMatrix, DVector};

    #[test]
    fn agrees_with_dense_algebra() {
        for (n, b) in [(1, 0), (5, 4), (8, 3), (30, 0), (41, 9), (64, 16), (75, 27), (23, 22)] {
            let entry = |i: usize, j: usize| match i.abs_diff(j) {
                0 => 2.0 * b as f64 + 1.0,
                apart if apart <= b => ((i * j + i + j) as f64).sin(),
                _ => 0.0,
            };
            let band =
                || (0..n).flat_map(|i: usize| (i.saturating_sub(b)..=i).map(move |j| (i, j)));
            let mut tiles = Tiles::zeros(n, b);
            band().for_each(|(i, j)| tiles.entries_mut()[Tiles::place(b, i, j)] = entry(i, j));
            let (ours, dense) =
                (tiles.factor().unwrap(), DMatrix::from_fn(n, n, entry).cholesky().unwrap());
            // The matrix is diagonally dominant, so little is lost.
            let tolerance = 64.0 * n as f64 * f64::EPSILON;
            assert!((ours.log_determinant() - dense.ln_determinant()).abs() < tolerance);
            let mut x = DVector::from_fn(n, |i, _| (i as f64).cos());
            let expected = dense.solve(&x);
            ours.solve(x.as_mut_slice());
            assert!((x - expected).amax() < tolerance);
            let (ours, dense) = (ours.inverse(), dense.inverse());
            assert!(
                band().all(|(i, j)| (ours.entries()[Tiles::place(b, i, j)] - dense[(i, j)]).abs()
                    < tolerance)
            );
        }
    }
}
