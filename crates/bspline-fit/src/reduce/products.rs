//! The normal equations of scattered points, in one pass.
//!
//! In the [compact layout](crate::model::lattice) a point adds an outer product, with one factor of
//! K(K + 1)/2 numbers for each axis. Every term is positive, so nothing cancels. The same traversal evaluates
//! a spline or a variance at the points. The plain version is the design matrix.

use crate::{data::cloud::Cloud, model::lattice::Lattice};
use bspline_core::internal::{local, mul_add};

pub(crate) struct Products {
    /// XᵀWX, compact.
    pub(crate) normal: Vec<f64>,
    /// Each column of XᵀWy, in the order of the band.
    pub(crate) rhs: Vec<Vec<f64>>,
    /// yᵀWy.
    pub(crate) squares: f64,
    /// The sum of the weights.
    pub(crate) weight: f64,
}

/// The non-zero B-splines at a point, or their products in pairs, as lines along the last axis.
pub(crate) struct Footprint {
    /// Where each line starts, and the factor of the other axes on it.
    lines: Vec<(usize, f64)>,
    last: Vec<f64>,
}

impl Footprint {
    pub(crate) fn new(k: usize, axes: usize) -> Self {
        Self {
            lines: vec![(0, 0.0); (k * (k + 1) / 2).pow(axes as u32 - 1)],
            last: vec![0.0; k * k],
        }
    }

    /// Sets the footprint of a point. For each axis, `first` holds its first non-zero B-spline, `lengths` the
    /// number of B-splines, and `b` the k non-zero values.
    #[inline(always)]
    pub(crate) fn set<const PAIRS: bool>(
        &mut self,
        k: usize,
        first: &[usize],
        lengths: &[usize],
        b: &[f64],
    ) -> (&[(usize, f64)], &[f64]) {
        let (width, each) = if PAIRS { (k, k * (k + 1) / 2) } else { (1, k) };
        let (last, mut count) = (first.len() - 1, 1);
        self.lines[0] = (first[0] * width, 1.0);
        for a in 0..last {
            let (b, length) = (&b[a * k..][..k], lengths[a + 1] * width);
            // Go backwards, so that each line is read before it is overwritten.
            for line in (0..count).rev() {
                let ((start, factor), mut next) = (self.lines[line], 0);
                let (lines, start) =
                    (&mut self.lines[line * each..][..each], start * length + first[a + 1] * width);
                for r in 0..k {
                    for d in 0..width.min(k - r) {
                        let product = if PAIRS { b[r] * b[r + d] } else { b[r] };
                        lines[next] = (start + (r * width + d) * length, factor * product);
                        next += 1;
                    }
                }
            }
            count *= each;
        }
        let (b, along) = (&b[last * k..][..k], &mut self.last[..k * width]);
        for r in 0..k {
            for d in 0..width {
                along[r * width + d] = if !PAIRS {
                    b[r]
                } else if r + d < k {
                    b[r] * b[r + d]
                } else {
                    0.0
                };
            }
        }
        (&self.lines[..count], along)
    }
}

/// The product of a footprint with an array.
#[inline(always)]
pub(crate) fn read((lines, along): (&[(usize, f64)], &[f64]), array: &[f64]) -> f64 {
    let mut sum = 0.0;
    for &(start, factor) in lines {
        let mut line = 0.0;
        for (entry, b) in array[start..][..along.len()].iter().zip(along) {
            line += entry * b;
        }
        sum += factor * line;
    }
    sum
}

#[inline(always)]
fn add<const N: usize>(
    fused: bool,
    (lines, along): (&[(usize, f64)], &[f64]),
    weight: f64,
    array: &mut [f64],
) {
    // With a length known at compile time, the line stays in registers.
    if let Ok(along) = <[f64; N]>::try_from(along) {
        for &(start, factor) in lines {
            let line = &mut array[start..][..N];
            for r in 0..N {
                line[r] = mul_add(fused, factor * weight, along[r], line[r]);
            }
        }
        return;
    }
    for &(start, factor) in lines {
        for (entry, &b) in array[start..][..along.len()].iter_mut().zip(along) {
            *entry = mul_add(fused, factor * weight, b, *entry);
        }
    }
}

/// Runs `$body` for each point `$i`, with `$at::<PAIRS>()` as its footprint. Cubics are unrolled.
macro_rules! for_each_point {
    ($lattice:ident, $cloud:ident, $i:ident, $at:ident => $body:block) => {
        match ($lattice.order, $cloud.axes) {
            (4, 2) => for_each_point!(@with 4, 2, $lattice, $cloud, $i, $at => $body),
            (4, axes) => for_each_point!(@with 4, axes, $lattice, $cloud, $i, $at => $body),
            (k, axes) => for_each_point!(@with k, axes, $lattice, $cloud, $i, $at => $body),
        }
    };
    (@with $k:expr, $axes:expr, $lattice:ident, $cloud:ident, $i:ident, $at:ident => $body:block) => {{
        let lengths: Vec<usize> = $lattice.places.iter().map(Vec::len).collect();
        let (mut footprint, mut first, mut b) = (Footprint::new($k, $axes), vec![0; $axes], vec![0.0; $k * $axes]);
        for ($i, point) in $cloud.x.chunks_exact($axes).enumerate() {
            for a in 0..$axes {
                let knots = &$lattice.axes[a];
                first[a] = knots.locate(point[a]);
                local::basis_into(&knots.t[first[a]..], point[a], 0, 1.0, &mut b[a * $k..][..$k]);
            }
            macro_rules! $at {
                ($pairs:literal) => { footprint.set::<$pairs>($k, &first[..$axes], &lengths, &b) };
            }
            $body
        }
    }};
}

impl Products {
    /// The normal equations of the points of a cloud, with these weights and values.
    pub(crate) fn new(lattice: &Lattice, cloud: &Cloud, weights: &[f64], y: &[f64]) -> Self {
        let indices = lattice.indices(true);
        let mut normal = vec![0.0; lattice.compact_len()];
        let mut unrolled = vec![vec![0.0; indices.len()]; cloud.columns];
        let (squares, weight) = gather(lattice, cloud, weights, y, &mut normal, &mut unrolled);
        let fold = |unrolled: Vec<f64>| {
            let mut column = vec![0.0; lattice.dim];
            indices.iter().zip(unrolled).for_each(|(&i, sum)| column[i] += sum);
            column
        };
        Self { normal, rhs: unrolled.into_iter().map(fold).collect(), squares, weight }
    }
}

bspline_linalg::vectorised! {
    fn gather(lattice: &Lattice, cloud: &Cloud, weights: &[f64], y: &[f64], normal: &mut [f64], rhs: &mut [Vec<f64>]) -> (f64, f64) {
        let (fused, mut squares, mut total) = (bspline_linalg::fused!(), 0.0, 0.0);
        for_each_point!(lattice, cloud, i, at => {
            add::<16>(fused, at!(true), weights[i], normal);
            let footprint = at!(false);
            for (rhs, y) in rhs.iter_mut().zip(&y[i * cloud.columns..]) {
                add::<4>(fused, footprint, weights[i] * y, rhs);
                squares += weights[i] * y * y;
            }
            total += weights[i];
        });
        (squares, total)
    }
}

/// y − f at each point, for columns of coefficients in the order of the band.
pub(crate) fn residuals(lattice: &Lattice, cloud: &Cloud, coefficients: &[Vec<f64>]) -> Vec<f64> {
    let (indices, mut residuals) = (lattice.indices(true), cloud.y.clone());
    let unrolled: Vec<Vec<f64>> =
        coefficients.iter().map(|c| indices.iter().map(|&i| c[i]).collect()).collect();
    for_each_point!(lattice, cloud, i, at => {
        let footprint = at!(false);
        for (column, residual) in unrolled.iter().zip(&mut residuals[i * cloud.columns..]) {
            *residual -= read(footprint, column);
        }
    });
    residuals
}

/// The variance of the fit at each point, from its compact covariance.
pub(crate) fn variances(lattice: &Lattice, cloud: &Cloud, covariance: &[f64]) -> Vec<f64> {
    let mut variances = vec![0.0; cloud.len()];
    for_each_point!(lattice, cloud, i, at => {
        variances[i] = read(at!(true), covariance).max(0.0);
    });
    variances
}
