//! Eight penalised problems of one shape, solved at once.
//!
//! A search tries many weights on the same rows, and wants only a few numbers from each trial. This
//! is the fast path for that: the rotations of [`Problem::solve`](super::problem::Problem::solve),
//! which is its plain version, on SIMD lanes. It runs in `f64` for every scalar, so it is compiled
//! once; what a search finds is then solved again in the caller's scalar.

mod kernel;
pub(crate) mod number;

use bspline_core::{
    Real, Value,
    internal::{Reduction, to_f64},
};
use number::{Lanes, Product};

/// Where the entries of a row lie: in a window on the band, and in a border of last columns.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Layout {
    n: usize,
    window: usize,
    border: usize,
    /// The reals on the right of a row.
    pub(crate) columns: usize,
}

impl Layout {
    pub(crate) fn new(n: usize, bandwidth: usize, periodic: bool, columns: usize) -> Self {
        let bandwidth = bandwidth.min(n - 1);
        Self { n, window: bandwidth + 1, border: if periodic { bandwidth } else { 0 }, columns }
    }

    /// The number of columns before the border.
    fn lead(self) -> usize {
        self.n - self.border
    }

    /// The column at which the window of a row begins, if its least column is `first`.
    fn start_of(self, first: usize) -> usize {
        if first < self.lead() { first } else { 0 }
    }

    /// The place of a column in a row whose window begins at `start`.
    fn place(self, start: usize, column: usize) -> usize {
        if column < self.lead() { column - start } else { self.window + column - self.lead() }
    }
}

/// Weighted rows, the same in every lane if `X` is `f64`.
pub(crate) struct LaneRows<X> {
    layout: Layout,
    /// The numbers of a row: its weight, its window, its border, and any right-hand sides.
    stride: usize,
    numbers: Vec<X>,
    starts: Vec<usize>,
    /// The rows in order of their starts.
    order: Vec<usize>,
}

impl<X: Copy + From<f64>> LaneRows<X> {
    /// Rows of zeros, with these least columns, and with right-hand sides if they are `data`.
    pub(crate) fn zeros(layout: Layout, firsts: impl Iterator<Item = usize>, data: bool) -> Self {
        let starts: Vec<usize> = firsts.map(|first| layout.start_of(first)).collect();
        let mut order: Vec<usize> = (0..starts.len()).collect();
        order.sort_by_key(|&r| starts[r]);
        let stride = 1 + layout.window + layout.border + if data { layout.columns } else { 0 };
        Self { layout, stride, numbers: vec![X::from(0.0); stride * starts.len()], starts, order }
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len()
    }

    /// Adds to row r its weight, its entries and its right-hand sides, by `add(number, value)`.
    pub(crate) fn fill(
        &mut self,
        r: usize,
        (weight, entries): (f64, impl Iterator<Item = (usize, f64)>),
        right: impl Iterator<Item = f64>,
        add: impl Fn(&mut X, f64),
    ) {
        let (layout, row) = (self.layout, &mut self.numbers[r * self.stride..][..self.stride]);
        add(&mut row[0], weight);
        entries.for_each(|(j, a)| add(&mut row[1 + layout.place(self.starts[r], j)], a));
        row[1 + layout.window + layout.border..]
            .iter_mut()
            .zip(right)
            .for_each(|(z, value)| add(z, value));
    }

    /// Adds the rows of reduced data to rows that were made for `0..n`.
    pub(crate) fn fill_data<T: Real, V: Value<T>>(
        &mut self,
        data: &Reduction<T, V>,
        add: impl Fn(&mut X, f64),
    ) {
        for (i, rhs) in data.rhs.chunks_exact(data.columns()).enumerate() {
            let entries = data.triangle.row(i).map(|(j, u)| (j, to_f64(u)));
            let right = rhs.iter().flat_map(|z| (0..V::COMPONENTS).map(|k| to_f64(z.component(k))));
            self.fill(i, (to_f64(data.triangle.pivot(i)), entries), right, &add);
        }
    }
}

/// What a solution says of one row, or of a set of them in sum.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    /// w·aᵀH⁻¹a. Over all rows of data and penalty it sums to n.
    pub(crate) leverage: Lanes,
    /// w·|z − a·c|².
    pub(crate) squares: Lanes,
}

impl Share {
    pub(crate) const ZERO: Self = Self { leverage: Lanes::ZERO, squares: Lanes::ZERO };
}

/// The factors of H = XᵀWX + P, and then the solutions.
pub(crate) struct Solver {
    layout: Layout,
    /// Row i holds Dᵢ, the window and border of U, and z, which back substitution turns into c. In
    /// the rows of the border, Dᵢ is in the place of its column.
    factor: Vec<Lanes>,
    /// The least value of the objective, less the residual of the reduced data.
    pub(crate) objective: Lanes,
}

impl Solver {
    pub(crate) fn new(layout: Layout) -> Self {
        let factor = vec![Lanes::ZERO; layout.n * (layout.window + layout.border + layout.columns)];
        Self { layout, factor, objective: Lanes::ZERO }
    }

    /// Solves with the penalty times λ, and returns the share of the data: their degrees of freedom,
    /// and their residual less that of the reduction.
    pub(crate) fn with_lambda(
        &mut self,
        data: &LaneRows<f64>,
        penalty: &LaneRows<f64>,
        lambda: Lanes,
    ) -> Share {
        kernel::with_lambda(self, data, penalty, lambda)
    }

    /// Solves with a factor on each row of the penalty, and writes the share of each.
    pub(crate) fn with_weights(
        &mut self,
        data: &LaneRows<Lanes>,
        penalty: &LaneRows<Lanes>,
        weights: &[Lanes],
        shares: &mut [Share],
    ) {
        kernel::with_weights(self, [data, penalty], weights, shares);
    }

    fn rows(&self) -> impl Iterator<Item = &[Lanes]> {
        self.factor.chunks_exact(self.layout.window + self.layout.border + self.layout.columns)
    }

    /// ln det H.
    pub(crate) fn log_determinant(&self) -> Lanes {
        let mut product = Product::ONE;
        for (i, row) in self.rows().enumerate() {
            product.times(row[self.layout.place(i, i)]);
        }
        product.ln()
    }

    /// The reals of each coefficient in turn.
    pub(crate) fn coefficients(&self, lane: usize) -> Vec<f64> {
        let right = self.layout.window + self.layout.border;
        self.rows().flat_map(|row| &row[right..]).map(|c| c.0[lane]).collect()
    }
}
