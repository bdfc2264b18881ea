//! Copied rows and repeated values among scattered points. They are treated as they are along a curve.

use super::{cloud::Cloud, copies::Copies, neighbours::nearest, rounding::Resolution};
use crate::thresholds::COPIED_VALUE;
use std::cmp::Ordering;

impl Cloud {
    /// The points in an order that does not depend on the caller's, with ties together.
    fn order(&self) -> Vec<usize> {
        let rest = |i: usize| (self.point(i), self.value(i));
        let mut order: Vec<(f64, usize)> = self.along(0).zip(0..).collect();
        order.sort_unstable_by(|a, b| {
            let tie = || rest(a.1).partial_cmp(&rest(b.1)).unwrap_or(Ordering::Equal);
            a.0.total_cmp(&b.0).then_with(tie).then(a.1.cmp(&b.1))
        });
        order.into_iter().map(|(_, i)| i).collect()
    }

    /// Sets the least variance from the [resolution](Resolution) of the values. A value counts as repeated if
    /// a point shares it with its nearest neighbours, two for each axis. The steps are those between the
    /// sorted values.
    pub(crate) fn allowing_for_rounding(self) -> Self {
        let (m, count) = (self.len(), 2 * self.axes);
        let mut levels: Vec<f64> = self.y.iter().step_by(self.columns.max(1)).copied().collect();
        levels.sort_unstable_by(f64::total_cmp);
        // Values that differ only by their own rounding are one level.
        for i in 1..m {
            levels[i] =
                if levels[i] - levels[i - 1] <= COPIED_VALUE { levels[i - 1] } else { levels[i] };
        }
        if !levels.chunk_by(|a, b| a == b).any(|run| run.len() > count) {
            return self;
        }
        let Some(Resolution { steps, .. }) = Resolution::of(&levels, 1, None) else { return self };
        let (order, ranges): (_, Vec<(f64, f64)>) =
            (self.order(), (0..self.axes).map(|a| self.range(a)).collect());
        let shares = |&i: &usize| {
            self.point(i).iter().zip(&ranges).map(|(x, (low, high))| (x - low) / (high - low))
        };
        let neighbours =
            nearest(&order.iter().flat_map(shares).collect::<Vec<f64>>(), self.axes, count);
        let mut squares = 0.0;
        for (&i, near) in order.iter().zip(neighbours.chunks(count)) {
            let value = self.value(i)[0];
            if near.iter().all(|&j| self.value(order[j as usize])[0] == value) {
                squares += steps[levels.partition_point(|&level| level <= value) - 1].powi(2);
            }
        }
        Self { least_variance: squares / (12.0 * m as f64), ..self }
    }

    /// A pair (original, copy) for each row that is an [exact copy](Copies).
    fn exact_copies(&self) -> Vec<(usize, usize)> {
        let order = self.order();
        let same_site = |r: usize| self.point(order[r]) == self.point(order[r - 1]);
        let same_value = |r: usize| self.value(order[r]) == self.value(order[r - 1]);
        let Some(copies) = Copies::among(self.len(), &same_site, &same_value) else {
            return Vec::new();
        };
        let pairs = copies.originals.iter().zip(&order).map(|(&o, &i)| (order[copies.kept[o]], i));
        pairs.filter(|(first, copy)| first != copy).collect()
    }

    /// Pairs of rows that differ only as rounding in a file would make them: they lie close together, and
    /// share a value that hardly any other row has. Empty unless there are too many such pairs for chance.
    fn rounded_copies(&self) -> Vec<(usize, usize)> {
        let mut order: Vec<(f64, usize)> =
            self.y.iter().step_by(self.columns.max(1)).copied().zip(0..).collect();
        order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let reach = |axis: usize| {
            (self.range(axis).1 - self.range(axis).0) * 0.1 / (self.len() as f64).sqrt()
        };
        let reach: Vec<f64> = (0..self.axes).map(reach).collect();
        let is_copy = |&(a, b): &(usize, usize)| {
            (0..self.axes).all(|k| (self.point(a)[k] - self.point(b)[k]).abs() <= reach[k])
                && self
                    .value(a)
                    .iter()
                    .zip(self.value(b))
                    .all(|(a, b)| (a - b).abs() <= COPIED_VALUE)
        };
        let runs = order.chunk_by(|a, b| b.0 - a.0 <= COPIED_VALUE).filter(|run| run.len() <= 4);
        let pairs = runs.flat_map(|run| run.windows(2).map(|pair| (pair[0].1, pair[1].1)));
        let pairs: Vec<(usize, usize)> = pairs.filter(is_copy).collect();
        if 5 * pairs.len() >= self.len() { pairs } else { Vec::new() }
    }

    /// Without the rows that copy another. A likelihood would take them for proof that there is no noise.
    pub(crate) fn without_copies(self) -> Self {
        if self.variance.is_some() {
            return self;
        }
        let ties = Some(self.exact_copies())
            .filter(|ties| !ties.is_empty())
            .unwrap_or_else(|| self.rounded_copies());
        if ties.is_empty() {
            return self;
        }
        let (mut weights, mut original): (_, Vec<usize>) =
            (self.weights.clone(), (0..self.len()).collect());
        for &(first, copy) in &ties {
            let first = original[first];
            (original[copy], weights[first]) = (first, weights[first].max(weights[copy]));
        }
        let kept: Vec<usize> = (0..self.len()).filter(|&i| original[i] == i).collect();
        let copy =
            |&(_, i): &(usize, usize)| (self.rows[i], kept.partition_point(|&k| k < original[i]));
        Self {
            x: kept.iter().flat_map(|&i| self.point(i)).copied().collect(),
            y: kept.iter().flat_map(|&i| self.value(i)).copied().collect(),
            rows: kept.iter().map(|&i| self.rows[i]).collect(),
            weights: kept.iter().map(|&i| weights[i]).collect(),
            copies: ties.iter().map(copy).collect(),
            ..self
        }
    }
}
