//! The factored band system of an interpolation, at any order.

use super::{Scheme, factors::Factors, layout::Layout};
use crate::data::sites::{Order, Sites};
use crate::{data::range::peak, thresholds::PERIODIC_ENDS};
use alloc::{vec, vec::Vec};
use bspline_core::{
    DynSplineBasis, Error, Real, Value,
    internal::{Knots, check, count, dyn_knots_of, epsilon, local, real, to_f64, wrap},
};

/// [`local::basis_into`], or a version of it that is unrolled for one order.
pub(crate) type BSplines<T> = fn(&[T], T, usize, T, &mut [T]);

#[derive(Clone, Debug)]
pub(crate) struct Collocation<T: Real> {
    pub(crate) basis: DynSplineBasis<T>,
    factors: Factors<T>,
    pub(super) condition: T,
    order: Order,
    sites: usize,
    /// The derivatives fixed at each end, how many the caller gives, and their unit of length.
    ends: [(Vec<usize>, usize, T); 2],
    closed: bool,
    /// The row of the first site. In a periodic problem the rows continue cyclically.
    first_row: usize,
}

impl<T: Real> Collocation<T> {
    pub(crate) fn new(
        scheme: &Scheme<T>,
        k: usize,
        b_splines: BSplines<T>,
        sites: Sites<T>,
    ) -> Result<Self, Error> {
        let Layout { basis, conditions: [left, right], given, closed } =
            Layout::new(scheme, k, &sites.x)?;
        let (knots, x, n) =
            (dyn_knots_of(&basis), &sites.x[..sites.x.len() - usize::from(closed)], basis.dim());
        check_sites(knots, x, &sites.order, left.len() + right.len() == 0)?;
        let first_row = if knots.periodic {
            (knots.locate(wrap(knots.domain(), x[0]).0) + (k - 1) / 2) % n
        } else {
            left.len()
        };
        let [left_unit, right_unit] =
            [knots.first_piece, knots.last_piece].map(|p| knots.piece(p).1 - knots.piece(p).0);
        let row = |row: usize, b: &mut [T]| {
            let (x, q, unit) = match row.checked_sub(first_row) {
                _ if knots.periodic => {
                    (wrap(knots.domain(), x[(row + n - first_row) % n]).0, 0, T::one())
                }
                None => (knots.start, left[row], left_unit),
                Some(i) if i < x.len() => (x[i], 0, T::one()),
                Some(i) => (knots.end, right[i - x.len()], right_unit),
            };
            let p = knots.locate(x);
            b_splines(knots.window(p), x, q, unit, b);
            // Each derivative row gets the size of a row of values.
            let size = (0..q).fold(T::one(), |size, j| size * real(2.0 * (k - 1 - j) as f64));
            b.iter_mut().filter(|_| q > 0).for_each(|b| *b /= size);
            p
        };
        let (factors, condition) = Factors::new(knots, [left.len(), right.len()], &row)?;
        let ends = [(left, given[0], left_unit), (right, given[1], right_unit)];
        Ok(Self {
            basis,
            factors,
            condition,
            sites: sites.x.len(),
            order: sites.order,
            ends,
            closed,
            first_row,
        })
    }

    /// The constant through one site. A periodic basis of one B-spline holds nothing else, however
    /// far from the site it is read.
    pub(crate) fn constant(k: usize, x: T) -> Result<Self, Error> {
        let period = Scheme::Periodic((x.abs() / count(4 * k)).max(T::one()));
        Self::new(&period, k, local::basis_into, Sites::lone(&[x]))
    }

    /// The coefficients for these values, and these derivatives at the ends.
    pub(crate) fn coefficients<V: Value<T>>(
        &self,
        y: &[V],
        left: &[V],
        right: &[V],
    ) -> Result<Vec<V>, Error> {
        let k = self.basis.order();
        check::length("y", self.sites, y.len())?;
        let size = peak("y", y)?;
        let (y, mut rows) = (self.order.arrange(y), Vec::new());
        self.place(&|i| &y[i..=i], 1, size, &mut rows)?;
        for (side, argument, values) in [(0, "left", left), (1, "right", right)] {
            let (orders, given, unit) = &self.ends[side];
            let reason = "values were given for an end that takes none; use `Interpolation::clamped` or `EndCondition::Derivatives`";
            check::compatible(values.is_empty() || *given > 0, reason)?;
            check::length(argument, if values.is_empty() { 0 } else { *given }, values.len())?;
            check::finite(argument, values)?;
            let first = if side == 0 { 0 } else { rows.len() - orders.len() };
            for (i, (&value, &q)) in values.iter().zip(orders).enumerate() {
                rows[first + i] = (0..q)
                    .fold(value, |value, j| value.times(*unit / real(2.0 * (k - 1 - j) as f64)));
            }
        }
        // Near the largest number, elimination would overflow where its result does not.
        let huge = !(size / epsilon()).is_finite();
        rows.iter_mut().filter(|_| huge).for_each(|y| *y = y.times(epsilon()));
        self.solve(&mut rows, 1);
        rows.iter_mut().filter(|_| huge).for_each(|c| *c = c.over(epsilon()));
        Ok(rows)
    }

    /// The coefficients for several series, from `columns` values at each site in the caller's order.
    pub(super) fn columns<V: Value<T>>(&self, y: &[V], columns: usize) -> Result<Vec<V>, Error> {
        let (size, mut rows) = (peak("y", y)?, Vec::new());
        self.place(
            &|i| &y[self.order.original(i) * columns..][..columns],
            columns,
            size,
            &mut rows,
        )?;
        self.solve(&mut rows, columns);
        check::no_overflow("a coefficient", &rows).map(|()| rows)
    }

    /// Lays out the right-hand sides, from the `columns` values at each site, which are at most
    /// `size`.
    pub(crate) fn place<'a, V: Value<T>>(
        &self,
        values: &dyn Fn(usize) -> &'a [V],
        columns: usize,
        size: T,
        rows: &mut Vec<V>,
    ) -> Result<(), Error> {
        if self.closed {
            let meets = values(0)
                .iter()
                .zip(values(self.sites - 1))
                .all(|(&a, &b)| (a - b).peak() <= size * PERIODIC_ENDS.real());
            check::compatible(
                meets,
                "the last site is one period after the first, but its value differs; drop it, or check the period",
            )?;
        }
        rows.clear();
        rows.resize(if self.basis.is_periodic() { 0 } else { self.first_row * columns }, V::nil());
        (0..self.sites - usize::from(self.closed)).for_each(|i| rows.extend_from_slice(values(i)));
        if self.basis.is_periodic() {
            rows.rotate_right(self.first_row * columns);
        }
        rows.resize(self.basis.dim() * columns, V::nil());
        Ok(())
    }

    pub(crate) fn solve<V: Value<T>>(&self, rows: &mut [V], columns: usize) {
        self.factors.solve(rows, columns);
    }
}

/// The sites lie in the domain, and B-spline i is not zero at site i if that is all there is to meet.
fn check_sites<T: Real>(
    knots: &Knots<T>,
    x: &[T],
    order: &Order,
    square: bool,
) -> Result<(), Error> {
    if let Err(mut error) = knots.check_points("x", x) {
        if let Error::OutsideDomain { index, .. } = &mut error {
            *index = order.original(*index);
        }
        return Err(error);
    }
    let (t, k) = (&knots.t, knots.order);
    let misses = |&i: &usize| {
        let inside = t[i] < x[i] && x[i] < t[i + k];
        !inside && {
            let (p, mut b) = (knots.locate(x[i]), vec![T::zero(); k]);
            local::basis_into(knots.window(p), x[i], 0, T::one(), &mut b);
            !b.get(i.wrapping_sub(p)).is_some_and(|&value| value > T::zero())
        }
    };
    match (0..x.len()).filter(|_| square && !knots.periodic).find(misses) {
        None => Ok(()),
        Some(i) => Err(Error::SchoenbergWhitney {
            index: order.original(i),
            x: to_f64(x[i]),
            start: to_f64(t[i]),
            end: to_f64(t[i + k]),
        }),
    }
}
