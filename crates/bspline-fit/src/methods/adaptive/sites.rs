//! Least squares with knots at data sites, stripped down for use in a search.
//!
//! Every knot is one of the not-a-knot interpolant's: at a site for even K, midway before it for odd
//! K, and never among the K/2 sites at either end. So every fit is the interpolant of its own fitted
//! values, and is as calm between the sites as interpolation is. A knot on the site next to an end
//! would let a run of knots magnify an error by 3.7 at each step of a cubic.

use crate::{
    data::prepared::Prepared,
    model::knots::basis_on,
    reduce::{qr::Located, sums::Sums},
    thresholds::{CHOLESKY_PREFERRED, RESIDUAL_CHOOSES},
};
use bspline_core::{
    Error, Real, Spline, SplineBasis, Value,
    internal::{Reduction, knots_of, spline_from},
};
use bspline_interpolate::interpolate_internal::midpoints;
use std::ops::Range;

/// Data whose ties are merged. A knot is the index of its site.
pub(super) struct Sites<'a, T: Clone, const K: usize, V: Clone> {
    pub(super) data: Prepared<'a, T, V>,
    period: Option<(T, T)>,
}

/// A least-squares spline, in the solver's units.
pub(super) struct Candidate<T, const K: usize, V> {
    pub(super) knots: Vec<usize>,
    pub(super) spline: Spline<T, K, V>,
    pub(super) residual: T,
    sums: Sums<T, K, V>,
}

impl<'a, T: Real, const K: usize, V: Value<T>> Sites<'a, T, K, V> {
    pub(super) fn new(data: &'a Prepared<T, V>, period: Option<(T, T)>) -> Self {
        Self { data: data.view(), period }
    }

    /// Some of the sites, as an open problem of their own.
    pub(super) fn part(&self, range: Range<usize>) -> Sites<'_, T, K, V> {
        Sites { data: self.data.part(range), period: None }
    }

    pub(super) fn len(&self) -> usize {
        self.data.x.len()
    }

    /// The site that closes the last interval. In a periodic problem it is one past the last.
    pub(super) fn end(&self) -> usize {
        self.len() - usize::from(self.period.is_none())
    }

    /// The interior knots of an interpolant.
    pub(super) fn most_knots(&self) -> usize {
        self.places().len()
    }

    /// The sites that can have a knot. In a periodic problem the seam stands in for the first.
    pub(super) fn places(&self) -> Range<usize> {
        match self.period {
            Some(_) => 1..self.len(),
            None => K.div_ceil(2)..self.len().saturating_sub(K / 2),
        }
    }

    pub(super) fn basis(&self, knots: &[usize]) -> Result<SplineBasis<T, K>, Error> {
        let x = &self.data.x;
        let position =
            |&i: &usize| if K.is_multiple_of(2) { x[i] } else { midpoints(&x[i - 1..=i])[0] };
        let positions: Vec<T> = knots.iter().map(position).collect();
        basis_on(self.period.unwrap_or((x[0], x[x.len() - 1])), &positions, self.period.is_some())
    }

    pub(super) fn interpolation_basis(&self) -> Result<SplineBasis<T, K>, Error> {
        self.basis(&self.places().collect::<Vec<usize>>())
    }

    /// The distinct places nearest the points, thinned evenly to at most `cap`.
    pub(super) fn nearest(&self, points: &[T], cap: usize) -> Vec<usize> {
        let x = &self.data.x;
        let nearest = |&point: &T| {
            let above = x.partition_point(|&x| x < point).clamp(1, x.len() - 1);
            above - usize::from(K.is_multiple_of(2) && point - x[above - 1] < x[above] - point)
        };
        let mut knots: Vec<usize> =
            points.iter().map(nearest).filter(|i| self.places().contains(i)).collect();
        knots.dedup();
        let kept = knots.len().min(cap) as u64;
        (0..kept).map(|i| knots[(i * knots.len() as u64 / kept) as usize]).collect()
    }

    pub(super) fn fit(&self, knots: Vec<usize>) -> Result<Candidate<T, K, V>, Error> {
        let basis = self.basis(&knots)?;
        self.solve(knots, Sums::of(knots_of(&basis), &self.data), basis)
    }

    /// The same, reading only the data of the pieces that an earlier fit lacks.
    pub(super) fn refit(
        &self,
        earlier: &Candidate<T, K, V>,
        knots: Vec<usize>,
    ) -> Result<Candidate<T, K, V>, Error> {
        let basis = self.basis(&knots)?;
        let known = (knots_of(earlier.spline.basis()), &earlier.sums);
        self.solve(knots, Sums::reusing(known, knots_of(&basis), &self.data), basis)
    }

    /// Only the residual must be accurate here, so Cholesky serves until its pivots collapse.
    fn solve(
        &self,
        knots: Vec<usize>,
        sums: Sums<T, K, V>,
        basis: SplineBasis<T, K>,
    ) -> Result<Candidate<T, K, V>, Error> {
        let t = knots_of(&basis);
        let mut normal = sums.assemble(t)?;
        normal.squares += self.data.tie_residual;
        let sound = normal.reduce(false).filter(|reduced| {
            let Reduction { triangle, residual, .. } = &reduced.reduction;
            let limit = CHOLESKY_PREFERRED.real::<T>();
            (0..t.dim()).all(|i| triangle.pivot(i) * limit > reduced.mass[i])
                && *residual > reduced.squares * RESIDUAL_CHOOSES.real()
        });
        let stable = || Located::new(t, &self.data.x).by_qr::<K, V>(&self.data, None);
        let reduction = sound.map_or_else(stable, Ok)?.reduction;
        Ok(Candidate {
            knots,
            sums,
            residual: reduction.residual,
            spline: spline_from(basis.clone(), reduction.solve()?)?,
        })
    }
}
