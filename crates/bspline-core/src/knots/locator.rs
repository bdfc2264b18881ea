//! Finding the piece that holds a point.
//!
//! The domain is cut into as many equal buckets as there are pieces. The bucket of x never
//! decreases as x grows, even with rounding, so every edge in an earlier bucket lies below x.

use alloc::vec::Vec;
use bspline_linalg::{Real, internal::to_f64};

pub(super) struct Locator {
    origin: f64,
    scale: f64,
    last: f64,
    /// The last edge that lies before each bucket. Empty if edge j is always in bucket j − 1 or j,
    /// as with uniform and nearly uniform knots.
    table: Vec<u32>,
}

impl Locator {
    pub(super) fn new<T: Real>(edges: &[T]) -> Self {
        let pieces = edges.len() - 1;
        // Interpolation makes the end pieces longer, so the inner ones set the scale.
        let skip = usize::from(pieces > 2 && edges[1] < edges[pieces - 1]);
        let (low, high) = (to_f64(edges[skip]), to_f64(edges[pieces - skip]));
        let spacing = (high - low) / (pieces - 2 * skip) as f64;
        let origin = (low - skip as f64 * spacing).max(f64::MIN);
        let mut locator = Self {
            origin,
            scale: (1.0 / spacing).min(f64::MAX),
            last: (pieces - 1) as f64,
            table: Vec::new(),
        };
        if !is_regular(&locator, edges) {
            // Count the edges in each bucket, then sum: no branch depends on the knots.
            let mut table = alloc::vec![0_u32; pieces + 1];
            edges[1..pieces].iter().for_each(|&edge| table[locator.bucket(edge) + 1] += 1);
            let mut total = 0;
            for entry in &mut table {
                total += *entry;
                *entry = total;
            }
            locator.table = table;
        }
        locator
    }

    #[inline(always)]
    fn position<T: Real>(&self, x: T) -> f64 {
        let position = (to_f64(x) - self.origin) * self.scale;
        let position = if position > 0.0 { position } else { 0.0 };
        if position < self.last { position } else { self.last }
    }

    #[inline(always)]
    fn bucket<T: Real>(&self, x: T) -> usize {
        // Adding 2⁵² leaves an integer in the low bits. Unlike a cast, this vectorises. Which way a
        // tie rounds does not matter, as the bucket still never decreases.
        (self.position(x) - 0.499_999_999 + (1_u64 << 52) as f64 * 1.5).to_bits() as u32 as usize
    }

    /// The p with edges[p] ≤ x < edges[p + 1], which must exist.
    #[inline(always)]
    pub(super) fn find<T: Real>(&self, edges: &[T], x: T) -> usize {
        let bucket = self.bucket(x);
        if self.table.is_empty() {
            Self::near(edges, bucket, x)
        } else {
            self.search(edges, bucket, x)
        }
    }

    /// The same for several points. In stages, the chains of dependent steps are short, and overlap.
    #[inline(always)]
    pub(super) fn find_all<T: Real>(&self, edges: &[T], x: &[T], pieces: &mut [usize]) {
        for (p, &x) in pieces.iter_mut().zip(x) {
            *p = self.bucket(x);
        }
        if self.table.is_empty() {
            for (p, &x) in pieces.iter_mut().zip(x) {
                *p = Self::near(edges, *p, x);
            }
        } else {
            for (p, &x) in pieces.iter_mut().zip(x) {
                *p = self.search(edges, *p, x);
            }
        }
    }

    #[inline(always)]
    fn near<T: Real>(edges: &[T], bucket: usize, x: T) -> usize {
        let ends = &edges[bucket..bucket + 2];
        bucket + usize::from(ends[1] <= x) - usize::from(x < ends[0])
    }

    #[inline(always)]
    fn search<T: Real>(&self, edges: &[T], bucket: usize, x: T) -> usize {
        let step = |p: usize| p + usize::from(edges[p + 1] <= x);
        if self.table.is_empty() {
            return (bucket + usize::from(edges[bucket + 1] <= x)) - usize::from(x < edges[bucket]);
        }
        let (first, last) = (self.table[bucket] as usize, self.table[bucket + 1] as usize);
        if last - first <= 3 {
            return step(step(step(first)));
        }
        first + edges[first + 1..=last].partition_point(|&edge| edge <= x)
    }
}

bspline_linalg::vectorised! {
    fn is_regular<T: Real>(locator: &Locator, edges: &[T]) -> bool {
        edges[1..edges.len() - 1].iter().enumerate().fold(true, |all, (before, &edge)| {
            all & (locator.bucket(edge).wrapping_sub(before) < 2)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_bisection() {
        let layouts: [fn(f64) -> f64; 6] = [
            |i| 0.1 * i,
            |i| i + 0.4 * (i * i).sin(),
            |i| 1.5_f64.powf(i),
            |i| -(0.5_f64.powf(i)),
            |i| (i / 3.0).ceil(),
            |i| 1.7e9 + i * i * 1e-3,
        ];
        for (layout, pieces) in layouts.iter().flat_map(|f| [1, 2, 3, 4, 7, 100].map(|n| (f, n))) {
            let edges: Vec<f64> = (0..=pieces).map(|i| layout(f64::from(i))).collect();
            let locator = Locator::new(&edges);
            for pair in edges.windows(2).filter(|pair| pair[0] < pair[1]) {
                for x in
                    [pair[0], pair[0].next_up(), pair[0].midpoint(pair[1]), pair[1].next_down()]
                {
                    if x < edges[edges.len() - 1] {
                        assert_eq!(locator.find(&edges, x), edges.partition_point(|&e| e <= x) - 1);
                    }
                }
            }
        }
    }
}
