//! Many coefficients at once. The plain version is the direct method.
//!
//! The period is cut into N ≥ max|j| equal cells. Within a cell, with u from −1 to 1, the wave is a
//! phase times e^(−izu), where |z| = π·|j|/N ≤ π. Its Taylor series turns the integral into moments
//! ∫ f·uᵖ of each cell, and the sum over the cells is one FFT for each p.

use super::pieces::{Pieces, legendre_sum};
use crate::scalar::{C64, ZERO, fast_length, fft_lists};
use bspline_core::{
    Error,
    internal::{Gauss, check, mul_add},
};
use rustfft::FftPlanner;
use std::{f64::consts::PI, ops::RangeInclusive};

/// The first omitted term is below πᵖ/(p + 1)! = 6e-14.
const TERMS: usize = 24;
/// The degree that resolves e^(−iπu) to 1e-14.
const WAVE_DEGREE: usize = 20;
/// Gauss nodes that are handled together.
const LANES: usize = 16;
const MAX_INDEX: usize = 1 << 22;
const MAX_PARTS: usize = 1 << 28;

pub(super) struct Grid {
    cells: usize,
    /// Cells per unit of x.
    scale: f64,
    /// Rough nanoseconds.
    pub(super) cost: f64,
}

/// Gauss nodes on [0, 1], and their weights.
type Nodes = [[f64; LANES]; 2];

impl Grid {
    pub(super) fn new(
        f: &Pieces,
        period: f64,
        indices: &RangeInclusive<i64>,
    ) -> Result<Self, Error> {
        let highest =
            indices.start().abs().max(indices.end().abs()).try_into().unwrap_or(usize::MAX);
        check::at_most("harmonics for the fast method", MAX_INDEX, highest)?;
        let cells = fast_length(highest.max(1));
        let (scale, (start, end)) = (cells as f64 / period, f.domain());
        let resolved = (start.abs().max(end.abs()) * scale) < 0.5 / f64::EPSILON;
        let parts = if resolved {
            (((end - start) * scale) as usize).saturating_add(f.intervals.len())
        } else {
            usize::MAX
        };
        check::at_most("cells under the function for the fast method", MAX_PARTS, parts)?;
        // For each cell, its moments, the FFT, and two indices with their phases and two results.
        let bytes = (TERMS + fft_lists(cells) + 5) * size_of::<C64>();
        check::memory("harmonics of the fast method for the free memory", bytes, cells)?;
        Ok(Self { cells, scale, cost: 2e4 + 80.0 * parts as f64 + 200.0 * cells as f64 })
    }

    pub(super) fn coefficients(&self, f: &Pieces, indices: RangeInclusive<i64>) -> Vec<C64> {
        let n = self.cells;
        let rule = Gauss::<f64>::new((f.order + WAVE_DEGREE).div_ceil(2).next_multiple_of(LANES));
        let nodes: Vec<Nodes> = rule
            .points
            .as_chunks::<LANES>()
            .0
            .iter()
            .map(|group| [group.map(|p| p.0), group.map(|p| p.1)])
            .collect();
        // The padding keeps the rows in different cache sets.
        let mut moments = vec![ZERO; TERMS * (n + 4)];
        gather(f, self.scale, n, &nodes, &mut [Sum::default(); TERMS], &mut moments);

        let fft = FftPlanner::new().plan_fft_forward(n);
        let mut scratch = vec![ZERO; fft.get_inplace_scratch_len()];
        let z: Vec<f64> = indices.clone().map(|j| PI * j as f64 / n as f64).collect();
        let mut c = vec![ZERO; z.len()];
        for (p, row) in moments.chunks_exact_mut(n + 4).enumerate().rev() {
            fft.process_with_scratch(&mut row[..n], &mut scratch);
            let (mut done, mut from, inverse) =
                (0, indices.start().rem_euclid(n as i64) as usize, 1.0 / (p + 1) as f64);
            while done < c.len() {
                for ((c, z), moment) in c[done..].iter_mut().zip(&z[done..]).zip(&row[from..n]) {
                    *c = C64::new(c.im, -c.re) * (z * inverse) + moment;
                }
                (done, from) = (done + n - from, 0);
            }
        }
        c.iter().zip(z).map(|(c, z)| c * C64::cis(-z) / n as f64).collect()
    }
}

bspline_linalg::vectorised! {
    fn gather(f: &Pieces, scale: f64, cells: usize, nodes: &[Nodes], sums: &mut [Sum], moments: &mut [C64]) {
        gather_with(bspline_linalg::fused!(), f, scale, cells, nodes, sums, moments)
    }
}

/// Adds the moments of each part of a piece to its cell. Positions are measured in cells.
///
/// The caller supplies `sums`: knowing their number, the compiler would copy them all for each part.
#[inline(always)]
fn gather_with(
    fused: bool,
    f: &Pieces,
    scale: f64,
    cells: usize,
    nodes: &[Nodes],
    sums: &mut [Sum],
    moments: &mut [C64],
) {
    let mut cell = (f.domain().0 * scale).floor();
    let mut slot = cell.rem_euclid(cells as f64) as usize;
    for ((left, right), a) in f.iter() {
        let (left, right) = (left * scale, right * scale);
        let (mut from, inverse_width) = (left, 2.0 / (right - left));
        while from < right {
            if from >= cell + 1.0 {
                flush(sums, &mut moments[slot..], cells + 4);
                (cell, slot) = (cell + 1.0, if slot + 1 == cells { 0 } else { slot + 1 });
            }
            let to = right.min(cell + 1.0);
            for [node, weight] in nodes.iter().filter(|_| inverse_width.is_finite()) {
                let (mut local, mut u, mut weights) = (*node, *node, *weight);
                for i in 0..LANES {
                    local[i] = ((from - left) + node[i] * (to - from)) * inverse_width - 1.0;
                    u[i] = ((from - cell) + node[i] * (to - from)) * 2.0 - 1.0;
                    weights[i] *= to - from;
                }
                add_moments(fused, legendre_sum(a, local), weights, u, sums);
            }
            from = to;
        }
    }
    flush(sums, &mut moments[slot..], cells + 4);
}

/// Partial sums of the real and the imaginary part of one moment.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Sum([[f64; LANES / 2]; 2]);

#[inline(always)]
fn add_moments(
    fused: bool,
    values: [[f64; LANES]; 2],
    mut weights: [f64; LANES],
    u: [f64; LANES],
    sums: &mut [Sum],
) {
    for Sum(sum) in sums {
        for (sum, values) in sum.iter_mut().zip(&values) {
            for (i, j) in (0..LANES / 2).zip(LANES / 2..) {
                sum[i] = mul_add(
                    fused,
                    values[i],
                    weights[i],
                    mul_add(fused, values[j], weights[j], sum[i]),
                );
            }
        }
        for i in 0..LANES {
            weights[i] *= u[i];
        }
    }
}

#[inline(always)]
fn flush(sums: &mut [Sum], moments: &mut [C64], stride: usize) {
    let total =
        |v: [f64; LANES / 2]| ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
    for (Sum(sum), moment) in sums.iter_mut().zip(moments.iter_mut().step_by(stride)) {
        let [re, im] = std::mem::take(sum);
        *moment += C64::new(total(re), total(im));
    }
}
