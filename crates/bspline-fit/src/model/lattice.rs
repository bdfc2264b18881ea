//! A tensor basis, and the two layouts of a symmetric matrix on it.
//!
//! An entry of the normal matrix or of a penalty is a sum of products Π Bᵢ·Bⱼ with one factor for each
//! axis, and each factor is symmetric in i and j. So the entry depends only on the lesser index and the
//! distance along each axis. The **compact** layout keeps just those: place i·K + d on each axis, with
//! periodic repeats unrolled, and the last axis fastest. The solver needs the **band** layout, in which
//! the longest axis varies slowest.

use bspline_core::{
    Error,
    internal::{Knots, check},
};

/// The most entries of a band. The solver holds two such bands of `f64`, and a little more.
const MAX_BAND: usize = 1 << 26;

pub(crate) struct Lattice {
    pub(crate) axes: Vec<Knots<f64>>,
    pub(crate) order: usize,
    /// What each B-spline of each axis adds to the index of a coefficient in the band.
    pub(crate) places: Vec<Vec<usize>>,
    pub(crate) dim: usize,
    pub(crate) bandwidth: usize,
}

/// An entry of the band's lower half, and a compact entry that adds to it.
pub(crate) struct Link {
    pub(crate) compact: u32,
    pub(crate) row: u32,
    pub(crate) column: u32,
}

/// Each sum of one number from every list, with the last list varying fastest.
pub(crate) fn sums<'a>(lists: impl Iterator<Item = &'a [usize]>) -> Vec<usize> {
    lists.fold(vec![0], |all, list| {
        all.iter().flat_map(|a| list.iter().map(move |b| a + b)).collect()
    })
}

impl Lattice {
    pub(crate) fn new(axes: Vec<Knots<f64>>) -> Result<Self, Error> {
        let order = axes[0].order;
        let product =
            |of: &dyn Fn(&Knots<f64>) -> usize| axes.iter().map(of).fold(1, usize::saturating_mul);
        let what = "entries in the band of the basis (the coefficients, times K − 1 times those that share an index on the longest axis)";
        check::at_most(
            what,
            4 * MAX_BAND,
            product(&|knots| knots.unrolled_dim() * (2 * order - 1)),
        )?;
        // A periodic axis is folded, 0, n − 1, 1, n − 2 and so on, which doubles its bandwidth.
        let mut ranked: Vec<usize> = (0..axes.len()).collect();
        ranked.sort_by_key(|&a| axes[a].dim() * if axes[a].periodic { 1 } else { 2 });
        let (mut places, mut dim, mut bandwidth) = (vec![Vec::new(); axes.len()], 1, 0);
        for a in ranked {
            let (knots, n) = (&axes[a], axes[a].dim());
            let fold = |i: usize| if knots.periodic { (2 * i).min(2 * (n - i) - 1) } else { i };
            places[a] =
                (0..knots.unrolled_dim()).map(|i| fold(knots.wrap_index(i)) * dim).collect();
            bandwidth += ((order - 1) * if knots.periodic { 2 } else { 1 }).min(n - 1) * dim;
            dim *= n;
        }
        check::at_most(what, MAX_BAND, dim.saturating_mul(bandwidth + 1))?;
        check::memory("coefficients for the free memory", 24 * (bandwidth + 16), dim)?;
        Ok(Self { axes, order, places, dim, bandwidth })
    }

    /// The length of the compact layout.
    pub(crate) fn compact_len(&self) -> usize {
        self.places.iter().map(|places| places.len() * self.order).product()
    }

    /// The band's index of each B-spline, with or without the periodic repeats, last axis fastest.
    pub(crate) fn indices(&self, repeats: bool) -> Vec<usize> {
        let length = |a: usize| if repeats { self.places[a].len() } else { self.axes[a].dim() };
        sums((0..self.axes.len()).map(|a| &self.places[a][..length(a)]))
    }

    pub(crate) fn links(&self) -> Vec<Link> {
        let (k, mut links) = (self.order, vec![Link { compact: 0, row: 0, column: 0 }]);
        for (a, places) in self.places.iter().enumerate() {
            let near =
                |i: usize| (i.saturating_sub(k - 1)..places.len().min(i + k)).map(move |j| (i, j));
            let pairs: Vec<(usize, usize)> = (0..places.len()).flat_map(near).collect();
            let (is_last, mut longer) = (a + 1 == self.axes.len(), Vec::new());
            for link in &links {
                let joined = pairs.iter().map(|&(i, j)| Link {
                    compact: link.compact * (places.len() * k) as u32
                        + (i.min(j) * k + i.abs_diff(j)) as u32,
                    row: link.row + places[i] as u32,
                    column: link.column + places[j] as u32,
                });
                longer.extend(joined.filter(|link| !is_last || link.row >= link.column));
            }
            links = longer;
        }
        links
    }

    /// The error for a coefficient of the band that is not determined.
    pub(crate) fn undetermined(&self, index: usize) -> Error {
        let mut rest = self.indices(false).iter().position(|&i| i == index).unwrap_or(0);
        let mut point = vec![0.0; self.axes.len()];
        for (a, knots) in self.axes.iter().enumerate().rev() {
            let inner = &knots.t[rest % knots.dim() + 1..][..(self.order - 1).max(1)];
            point[a] = inner[0].midpoint(inner[inner.len() - 1]).clamp(knots.start, knots.end);
            rest /= knots.dim();
        }
        Error::NoDataNear { point }
    }
}
