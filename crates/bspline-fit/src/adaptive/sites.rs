//! Least squares with knots at data sites, stripped down for use in a search.

use crate::{
    Interpolation, data::prepared::Prepared, interpolation::layout::midpoints,
    least_squares::plan::precision, normal::sums::Sums, smoothing::basis_on, solver::reduced,
};
use bspline_core::{
    Error, Real, Spline, SplineBasis, Value,
    internal::{knots_of, spline_from, to_f64},
};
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
        self.len() - if self.period.is_some() { 1 } else { K }
    }

    pub(super) fn basis(&self, knots: &[usize]) -> Result<SplineBasis<T, K>, Error> {
        let x = &self.data.x;
        let positions: Vec<T> = knots.iter().map(|&i| x[i]).collect();
        basis_on(self.period.unwrap_or((x[0], x[x.len() - 1])), &positions, self.period.is_some())
    }

    pub(super) fn interpolation_basis(&self) -> Result<SplineBasis<T, K>, Error> {
        let x = &self.data.x[..];
        let Some(period) = self.period else { return Interpolation::new().basis_for(x) };
        // The seam stands in for the knot of the first site.
        let knots = if K.is_multiple_of(2) { x[1..].to_vec() } else { midpoints(x) };
        basis_on(period, &knots, true)
    }

    /// The distinct interior sites nearest the points, thinned evenly to at most `cap`.
    pub(super) fn nearest(&self, points: &[T], cap: usize) -> Vec<usize> {
        let x = &self.data.x;
        let nearest = |&point: &T| {
            let above = x.partition_point(|&x| x < point).clamp(1, x.len() - 1);
            above - usize::from(point - x[above - 1] < x[above] - point)
        };
        let mut knots: Vec<usize> =
            points.iter().map(nearest).filter(|&i| i > 0 && i < self.end()).collect();
        knots.dedup();
        let kept = knots.len().min(cap).min(self.most_knots());
        (0..kept).map(|i| knots[i * knots.len() / kept]).collect()
    }

    /// Only the residual must be accurate here, so Cholesky serves until its pivots collapse.
    pub(super) fn fit(&self, knots: Vec<usize>) -> Result<Candidate<T, K, V>, Error> {
        let basis = self.basis(&knots)?;
        let t = knots_of(&basis);
        let mut normal = Sums::<T, K, V>::of(t, &self.data).assemble(t)?;
        normal.squares += self.data.tie_residual;
        let sound = normal.reduce(false).filter(|reduced| {
            let pivots = (0..t.dim()).all(|i| {
                to_f64(reduced.reduction.triangle.pivot(i) / reduced.mass[i]) > precision::<T>(0.4)
            });
            pivots
                && to_f64(reduced.reduction.residual)
                    > to_f64(reduced.squares) * precision::<T>(0.45)
        });
        let reduction =
            sound.map_or_else(|| reduced::by_qr::<T, K, V>(t, &self.data), Ok)?.reduction;
        Ok(Candidate {
            knots,
            residual: reduction.residual,
            spline: spline_from(basis.clone(), reduction.solve()?)?,
        })
    }
}
