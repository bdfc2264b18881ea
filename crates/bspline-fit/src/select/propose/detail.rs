//! A test for signal that is left in the residuals. It proposes knots.
//!
//! The residuals are whitened for their lag-one correlation, up to what is plausible for noise, and are
//! summed in blocks of 1, 2, 4, … points. A narrow feature makes one block large. An oscillation, however
//! fast, makes neighbouring blocks correlated at some block size. That correlation is normalised by the
//! products of neighbours themselves, so uneven noise does not trigger the test.

use crate::solve::lanes::number::{LANES, Lanes};

/// A correlation of more than this many standard deviations is significant.
const SIGNIFICANT: f64 = 4.0;
/// The largest of m squared normal numbers is about 2·ln m. A peak must exceed that by this much.
const PEAK_MARGIN: f64 = 3.0;
/// Residuals that are more correlated than this may be an oscillation.
const PLAUSIBLE_CORRELATION: f64 = 0.5;

pub(crate) struct Detail {
    /// Into how many parts each piece should be cut.
    pub(crate) parts: Vec<usize>,
    /// Whether the cuts are for an oscillation all along the record.
    pub(crate) oscillates: bool,
}

/// Sums over the neighbours (a, b) in a list.
#[derive(Default)]
struct Pairs {
    /// Σ a·b, Σ (a·b)² and Σ a².
    products: f64,
    squared_products: f64,
    squares: f64,
    /// The greatest a², or (a + b)²/2.
    peak: f64,
}

impl Detail {
    pub(crate) fn new(intervals: usize) -> Self {
        Self { parts: vec![1; intervals], oscillates: false }
    }

    /// Records an oscillation, and asks for a knot every `size` sites.
    fn resolve(&mut self, places: &[usize], size: usize) {
        self.oscillates = true;
        for (parts, ends) in self.parts.iter_mut().zip(places.windows(2)) {
            *parts = (*parts).max((ends[1] - ends[0]).div_ceil(size));
        }
    }

    /// Tests the residuals of one column, passed as `blocks`. `rho` is the known correlation of the noise.
    /// `places` holds the first site of each piece, and then the number of sites.
    pub(crate) fn add(&mut self, mut blocks: Vec<f64>, places: &[usize], rho: f64) {
        let (m, raw) = (blocks.len(), pairs(&blocks));
        if !(raw.squares > 0.0) {
            return;
        }
        whiten(
            &mut blocks,
            (raw.products / raw.squares).clamp(0.0, PLAUSIBLE_CORRELATION).max(rho),
        );
        let (mut size, mut limit, mut coarsest) = (1, None, None);
        while blocks.len() >= places.len() || size == 1 {
            let sums = pairs(&blocks);
            let unit = *limit
                .get_or_insert(sums.squares / m as f64 * (2.0 * (m as f64).ln() + PEAK_MARGIN));
            if sums.peak > unit * size as f64 {
                self.mark_peaks(&blocks, places, size, unit * size as f64);
            }
            // Blocks longer than a period can be correlated again by aliasing, so only the first unbroken run
            // of significant sizes counts.
            if sums.products > SIGNIFICANT * sums.squared_products.sqrt()
                && coarsest.is_none_or(|last| 2 * last == size)
            {
                coarsest = Some(size);
            }
            halve(&mut blocks);
            size *= 2;
        }
        if let Some(size) = coarsest {
            self.resolve(places, size.max(2));
        }
    }

    /// Asks for the pieces round each block whose square exceeds `limit` to be cut in four.
    fn mark_peaks(&mut self, blocks: &[f64], places: &[usize], size: usize, limit: f64) {
        for (b, pair) in blocks.windows(2).enumerate() {
            if pair[0].powi(2).max(0.5 * (pair[0] + pair[1]).powi(2)) > limit {
                let after = places.partition_point(|&i| i <= (b + 1) * size).min(self.parts.len());
                let around = after.saturating_sub(2)..self.parts.len().min(after + 1);
                self.parts[around].iter_mut().for_each(|parts| *parts = (*parts).max(4));
            }
        }
    }
}

bspline_linalg::vectorised! {
    fn pairs(list: &[f64]) -> Pairs {
        let [mut products, mut squared_products, mut squares, mut peak] = [Lanes::ZERO; 4];
        let whole = (list.len() - 1) / LANES * LANES;
        let mut tail = [0.0; LANES + 1];
        tail[..list.len() - whole].copy_from_slice(&list[whole..]);
        for list in [&list[..=whole], &tail[..]] {
            for (&a, &b) in list.as_chunks().0.iter().zip(list[1..].as_chunks().0) {
                let (a, b) = (Lanes(a), Lanes(b));
                products += a * b;
                squared_products += (a * b) * (a * b);
                squares += a * a;
                peak = peak.max((a * a).max((a + b) * (a + b) * 0.5));
            }
        }
        let [products, squared_products, squares] = [products, squared_products, squares].map(|lanes| lanes.0.iter().sum());
        Pairs { products, squared_products, squares, peak: peak.0.into_iter().fold(0.0, f64::max) }
    }
}

bspline_linalg::vectorised! {
    /// Subtracts from each number ρ times the next. That whitens AR(1) noise, which is the same run
    /// backwards.
    fn whiten(list: &mut [f64], rho: f64) {
        for i in 1..list.len() {
            list[i - 1] -= rho * list[i];
        }
    }
}

/// The lag-one correlation of the residuals, pooled over their columns.
pub(crate) fn correlation(columns: impl Iterator<Item = Vec<f64>>) -> f64 {
    let (products, squares) = columns
        .map(|column| pairs(&column))
        .fold((0.0, 0.0), |sum, own| (sum.0 + own.products, sum.1 + own.squares));
    if squares > 0.0 { products / squares } else { 0.0 }
}

fn halve(blocks: &mut Vec<f64>) {
    *blocks = blocks.as_chunks::<2>().0.iter().map(|[a, b]| a + b).collect();
}
