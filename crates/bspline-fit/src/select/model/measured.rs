//! Rows that measure a linear functional of the curve, such as its mean over a bin, in the automatic
//! smoother.

use crate::{
    data::prepared::Prepared,
    model::{functional::Functional, observations::Arranged},
    reduce::{
        functionals::{determined_terms, reduce},
        serial::Whitened,
    },
};
use bspline_core::{
    Error, Real,
    internal::{Knots, check, real, to_f64, wrap},
};

/// A mean over less than this share of the shortest piece is scored as the value at its centre. The error is
/// 1/1,500 of the curve's bend within a piece. The last fit always uses the exact mean.
const NARROW: f64 = 1.0 / 8.0;
/// Marks closer than this share of the domain are merged, since they differ only by rounding.
const ONE_MARK: f64 = 1e-9;
/// The limit on the number of B-splines times the squared bandwidth. That is the cost of one solve, and the
/// search takes many.
const MOST_WORK: usize = 1 << 25;

pub(crate) struct Measured<'a> {
    /// Normalised, and sorted as the sites are. The site of a functional is its centre.
    functionals: &'a [Functional<f64>],
    pub(crate) span: (f64, f64),
    /// Whether every row is a mean over a small part of the span, so that the data show the curve's range.
    pub(crate) are_means: bool,
    /// How many terms of a polynomial the rows determine.
    pub(crate) terms: usize,
    widest: f64,
    /// The places where knots may go: the distinct ends and centres of the rows. Centres alone would not do,
    /// since running totals have theirs in one half of the domain. Empty if `are_means`.
    pub(crate) marks: Vec<f64>,
}

impl<'a> Measured<'a> {
    /// Fails unless the rows determine a line, or a constant if the curve is periodic or of order 1.
    pub(crate) fn new<T: Real, V>(
        rows: &'a Arranged<T, V>,
        period: Option<(f64, f64)>,
        order: usize,
    ) -> Result<Self, Error> {
        let (functionals, span) = (&rows.functionals[..], rows.span);
        let reach = |functional: &Functional<f64>| {
            functional.spans().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        let reaches = || functionals.iter().filter_map(reach);
        let widest = reaches().map(|(start, end)| end - start).fold(0.0, f64::max);
        let are_means = widest <= NARROW * (span.1 - span.0)
            && functionals.iter().all(|functional| functional.of_one() > 1.0 - 1e-12);
        let mut marks = Vec::new();
        if !are_means {
            let wrapped = |x: f64| period.map_or(x, |period| wrap(period, x).0);
            let ends = reaches().flat_map(|(start, end)| [start, end]).map(|x| real(wrapped(x)));
            marks.extend(ends.chain(rows.centres.iter().copied()).map(to_f64::<T>));
            marks.sort_by(f64::total_cmp);
            marks.dedup_by(|next, last| *next - *last <= ONE_MARK * (span.1 - span.0));
        }
        let needed = if period.is_some() { 1 } else { order.min(2) };
        Ok(Self {
            functionals,
            span,
            are_means,
            marks,
            terms: determined_terms(functionals, span, needed)?,
            widest,
        })
    }

    /// Whether the functionals must be used on these knots, because values at their centres would be too
    /// inexact.
    pub(super) fn matter(&self, knots: &Knots<f64>) -> bool {
        !self.are_means
            || knots.edges().windows(2).any(|ends| NARROW * (ends[1] - ends[0]) < self.widest)
    }

    pub(super) fn reduce(
        &self,
        knots: &Knots<f64>,
        data: &Prepared<f64, f64>,
    ) -> Result<Whitened<f64, f64>, Error> {
        let reduced = reduce(knots, self.functionals, data, None)?;
        let work = knots.dim().saturating_mul(reduced.reduction.triangle.bandwidth().pow(2));
        let reason = "the curve has more detail than rows this wide can be fitted with; split the record, or take differences of running totals and fit those as bins";
        check::compatible(work <= MOST_WORK, reason)?;
        Ok(Whitened { reduced, log_determinant: 0.0 })
    }

    /// The fitted value of each row, with its columns adjacent, in the solvers' units. The solvers subtract
    /// `offset` from every row, but a functional L sees that constant as `offset`·L(1), so the difference is
    /// added here.
    pub(super) fn fitted(&self, knots: &Knots<f64>, c: &[f64], offset: f64) -> Vec<f64> {
        let columns = c.len() / knots.dim();
        let mut fitted = vec![0.0; self.functionals.len() * columns];
        for (functional, out) in self.functionals.iter().zip(fitted.chunks_exact_mut(columns)) {
            out.fill(offset * (functional.of_one() - 1.0));
            functional.apply(knots, c, out);
        }
        fitted
    }
}
