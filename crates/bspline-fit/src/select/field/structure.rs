//! A test for detail that is left in the residuals.
//!
//! If the residuals are noise, the square of their sum in a cell, over their sum of squares there, has a mean
//! of 1 whatever their size. Residuals of one sign raise it. Cells are made finer than the knots, along all
//! axes and along each alone, so the test also says what basis would resolve the detail.

use super::layout::Layout;
use crate::{data::cloud::Cloud, solve::field::dot};

/// A statistic of more than this many standard deviations is significant.
const SIGNIFICANT: f64 = 3.5;
/// A grid of cells resolves the detail if it shows this share of the greatest variance that any grid shows.
const MOST: f64 = 0.6;
const THINNEST: f64 = 0.015;
const MAX_CELLS: usize = 1 << 20;

pub(crate) struct Detail {
    /// The fewest cells along each axis that resolve it.
    pub(crate) cells: Vec<usize>,
    /// Its variance, in each column.
    pub(crate) variance: f64,
    /// Whether the occupied cells hold three points or more on average, however many others are empty.
    pub(crate) crowded: bool,
}

/// Sums over the points of a cell: of w·r, of its square and fourth power, and of w and w².
type Sums = [f64; 5];

struct Test {
    strength: f64,
    variance: f64,
    filled: usize,
}

fn test(
    cloud: &Cloud,
    shares: &[f64],
    weights: &[f64],
    residuals: &[f64],
    sizes: &[usize],
) -> Test {
    let columns = cloud.columns;
    let mut cells: Vec<Sums> = vec![[0.0; 5]; sizes.iter().product::<usize>() * columns];
    for (i, point) in shares.chunks_exact(cloud.axes).enumerate() {
        let place =
            |cell: usize, (u, &n): (&f64, &usize)| cell * n + ((u * n as f64) as usize).min(n - 1);
        let (cell, w) = (point.iter().zip(sizes).fold(0, place), weights[i]);
        for (sums, r) in
            cells[cell * columns..].iter_mut().zip(&residuals[i * columns..][..columns])
        {
            let terms = [w * r, (w * r).powi(2), (w * r).powi(4), w, w * w];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }
    let (mut excess, mut spread, mut worst, mut filled) = (0.0, 0.0, 0.0_f64, 0);
    let (mut products, mut pairs) = (0.0, 0.0);
    for &[sum, squares, fourths, weight, weight_squares] in
        cells.iter().filter(|sums| sums[2] > 0.0)
    {
        excess += sum * sum / squares - 1.0;
        spread += 2.0 * (1.0 - fourths / (squares * squares));
        (worst, filled) = (worst.max(sum * sum / squares), filled + 1);
        (products, pairs) =
            (products + (sum * sum - squares) / weight, pairs + weight - weight_squares / weight);
    }
    // One cell that stands out counts by how far it is beyond the largest that chance would give.
    let alone = SIGNIFICANT + 0.5 * (worst - 2.0 * (1.0 + filled as f64).ln() - 10.0).min(2.0);
    let strength = alone.max(excess / spread.max(1.0).sqrt());
    Test {
        strength,
        variance: if pairs > 0.0 { products / pairs } else { 0.0 },
        filled: filled / columns.max(1),
    }
}

/// If the points lie in a thin oblique strip: their coordinates sheared to fill the unit box, and the width
/// of the strip. Square cells would be too wide to resolve the strip, or too small to hold two points.
fn across_a_strip(shares: &[f64], axes: usize) -> Option<(Vec<f64>, f64)> {
    let (mut columns, mut width): (Vec<Vec<f64>>, f64) = (Vec::new(), 1.0);
    for axis in 0..axes {
        let mut column: Vec<f64> = shares[axis..].iter().step_by(axes).copied().collect();
        let mean = column.iter().sum::<f64>() / column.len() as f64;
        column.iter_mut().for_each(|u| *u -= mean);
        for earlier in &columns {
            let share = dot(earlier, &column) / dot(earlier, earlier);
            column.iter_mut().zip(earlier).for_each(|(u, earlier)| *u -= share * earlier);
        }
        columns.push(column);
    }
    let mut sheared = vec![0.0; shares.len()];
    for (axis, column) in columns.iter().enumerate() {
        let (low, high) =
            column.iter().fold((0.0, 0.0), |(low, high): (f64, f64), &u| (low.min(u), high.max(u)));
        sheared[axis..]
            .iter_mut()
            .step_by(axes)
            .zip(column)
            .for_each(|(share, u)| *share = (u - low) / (high - low));
        width = width.min(high - low);
    }
    (width < 0.15).then_some((sheared, width))
}

/// The detail that a basis with these intervals has left, if any.
pub(crate) fn detail(
    cloud: &Cloud,
    weights: &[f64],
    residuals: &[f64],
    layouts: &[Layout],
    intervals: &[usize],
) -> Option<Detail> {
    let shares: Vec<f64> =
        cloud.x.iter().zip(layouts.iter().cycle()).map(|(&x, layout)| layout.share(x)).collect();
    let mut seen: Vec<Detail> = Vec::new();
    let directions = (0..cloud.axes).map(Some).filter(|_| cloud.axes > 1).chain([None]);
    for alone in directions {
        for split in (1..8).map(|power| 1 << power) {
            let size = |(a, &n): (usize, &usize)| {
                if alone.is_none_or(|alone| alone == a) { n * split } else { n }
            };
            let sizes: Vec<usize> = intervals.iter().enumerate().map(size).collect();
            if sizes.iter().fold(1, |all: usize, &n| all.saturating_mul(n))
                > MAX_CELLS.min(cloud.len().saturating_mul(512))
            {
                break;
            }
            let found = test(cloud, &shares, weights, residuals, &sizes);
            if found.strength > SIGNIFICANT {
                let crowded = 3 * found.filled <= cloud.len();
                seen.push(Detail { cells: sizes, variance: found.variance.max(0.0), crowded });
            }
            // Finer cells would hold too few points for the test.
            if 3 * found.filled > cloud.len() {
                break;
            }
        }
    }
    if let Some((sheared, width)) = across_a_strip(&shares, cloud.axes) {
        let found = test(cloud, &sheared, weights, residuals, &vec![6; cloud.axes]);
        // No basis within reach resolves a very thin strip, so its detail is only reported.
        let cells = intervals
            .iter()
            .map(|&n| if width > THINNEST { n.max((2.0 / width) as usize) } else { n });
        seen.extend((found.strength > SIGNIFICANT).then(|| Detail {
            cells: cells.collect(),
            variance: found.variance.max(0.0),
            crowded: true,
        }));
    }
    // Ignore detail that may be only the terraces left by rounding, whose variance is up to about step²/8.
    seen.retain(|detail| detail.variance >= 3.0 * cloud.least_variance);
    let variance = seen.iter().map(|detail| detail.variance).fold(0.0, f64::max);
    seen.retain(|detail| detail.variance >= MOST * variance);
    let size = |detail: &Detail| detail.cells.iter().product::<usize>();
    let fewest = seen.iter().map(size).min()?;
    // Where two axes tie, both get the cells.
    let both = |a: Detail, b: Detail| Detail {
        cells: a.cells.iter().zip(b.cells).map(|(&a, b)| a.max(b)).collect(),
        crowded: a.crowded && b.crowded,
        variance,
    };
    let tied = seen.into_iter().filter(|detail| size(detail) == fewest);
    tied.map(|detail| Detail { variance, ..detail }).reduce(both)
}
