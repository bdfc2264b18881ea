//! The nearest neighbours of each point, by a k-d tree (Friedman, Bentley and Finkel 1977).
//!
//! The tree is implicit in the order of the points: the middle point of each range splits it, along each axis
//! in turn.

/// Ranges this short are searched point by point.
const LEAF: usize = 12;

struct Tree<'a> {
    x: &'a [f64],
    axes: usize,
    order: Vec<u32>,
}

/// The `count` nearest other points of each point in turn. There must be more points than that.
pub(crate) fn nearest(x: &[f64], axes: usize, count: usize) -> Vec<u32> {
    let mut order: Vec<u32> = (0..(x.len() / axes) as u32).collect();
    split(x, axes, &mut order, 0);
    let (tree, mut found) = (Tree { x, axes, order }, Vec::new());
    let mut all = vec![0; tree.order.len() * count];
    for &i in &tree.order {
        found.clear();
        found.resize(count, (f64::INFINITY, i));
        tree.search(i, &tree.order, 0, &mut found);
        all[i as usize * count..].iter_mut().zip(&found).for_each(|(slot, near)| *slot = near.1);
    }
    all
}

fn split(x: &[f64], axes: usize, order: &mut [u32], axis: usize) {
    if order.len() > LEAF {
        let key = |i: &u32| x[*i as usize * axes + axis];
        let (low, _, high) =
            order.select_nth_unstable_by(order.len() / 2, |a, b| key(a).total_cmp(&key(b)));
        [low, high].into_iter().for_each(|half| split(x, axes, half, (axis + 1) % axes));
    }
}

impl Tree<'_> {
    fn point(&self, i: u32) -> &[f64] {
        &self.x[i as usize * self.axes..][..self.axes]
    }

    /// Keeps the nearest points in `found`, with their squared distances, in order.
    fn search(&self, own: u32, range: &[u32], axis: usize, found: &mut [(f64, u32)]) {
        let (middle, last, here) = (range.len() / 2, found.len() - 1, self.point(own));
        for &i in if range.len() > LEAF { &range[middle..=middle] } else { range } {
            let distance = self.point(i).iter().zip(here).map(|(a, b)| (a - b) * (a - b)).sum();
            if distance < found[last].0 && i != own {
                let place = found.partition_point(|near| near.0 <= distance);
                found.copy_within(place..last, place + 1);
                found[place] = (distance, i);
            }
        }
        if range.len() > LEAF {
            let (gap, next) =
                (here[axis] - self.point(range[middle])[axis], (axis + 1) % self.axes);
            let (low, high) = (&range[..middle], &range[middle + 1..]);
            self.search(own, if gap < 0.0 { low } else { high }, next, found);
            if gap * gap < found[last].0 {
                self.search(own, if gap < 0.0 { high } else { low }, next, found);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn agrees_with_sorting() {
        let x: Vec<f64> = (0..900).map(|i| f64::from(i * i).sin()).collect();
        for (i, found) in super::nearest(&x, 3, 5).chunks(5).enumerate() {
            let apart = |j: &u32| {
                (0..3).map(|a| (x[3 * i + a] - x[3 * *j as usize + a]).powi(2)).sum::<f64>()
            };
            let mut all: Vec<u32> = (0..300).collect();
            all.sort_by(|a, b| apart(a).total_cmp(&apart(b)));
            assert_eq!(found, &all[1..6]);
        }
    }
}
