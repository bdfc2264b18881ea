//! How each exact constraint is met.
//!
//! A few constraints are met by [projection](super::projector). The narrow ones among them also
//! join the band as rows of ordinary weight, which changes no solution and lets them stand in for
//! missing data.
//!
//! Many narrow constraints are rows [so heavy](HEAVY_CONSTRAINT) that they need no projection (the
//! method of weighting; Lawson and Hanson 1974, chapter 22). That takes O(n + c) time, but only
//! serves constraints that are well apart from depending on each other, so it is tried on them first.

use crate::{
    model::{
        constraint::Condition,
        rows::{Extra, Rows, merge},
    },
    thresholds::{CONSTRAINT_TOLERANCE, HEAVY_CONSTRAINT, REPEATED_CONSTRAINT},
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, local::combine, real},
};

/// Up to this many constraints, projection costs no more than the factorisation.
const FEW: usize = 12;
/// The most entries of a heavy row. Each widens the whole band.
const NARROW: usize = 48;
/// The most entries of a row that joins the band because nothing else holds some B-spline.
const NEEDED: usize = 512;

#[derive(Clone)]
pub(crate) struct Equalities<T, V> {
    /// All of them, in the caller's order.
    conditions: Vec<Condition<T, V>>,
    /// The independent ones that are projected.
    pub(super) dense: Vec<Vec<T>>,
    pub(super) dense_targets: Vec<V>,
    /// Those that are rows of the band, sorted.
    pub(super) joined: Rows<T>,
    pub(super) joined_targets: Vec<V>,
    /// Whether those rows are heavy, and so not projected.
    pub(super) heavy: bool,
}

impl<T: Real, V: Value<T>> Equalities<T, V> {
    /// If `needed`, some B-spline has neither data nor a penalty.
    pub(super) fn new(
        conditions: Vec<Condition<T, V>>,
        knots: &Knots<T>,
        needed: bool,
    ) -> Result<Self, Error> {
        let (n, width) = (knots.dim(), |r: usize| conditions[r].row.entries.len());
        let within = |most: usize| (0..conditions.len()).filter(|&r| width(r) <= most).collect();
        let narrow: Vec<usize> = within(NARROW);
        let heavy = narrow.len() > FEW && are_independent(&band(&conditions, &narrow, n).0, knots)?;
        let candidates = (0..conditions.len()).filter(|&r| !heavy || width(r) > NARROW);
        let projected = independent(&conditions, candidates, n)?;
        let most = if needed { NEEDED } else { knots.order };
        let light: Vec<usize> = projected.iter().copied().filter(|&r| width(r) <= most).collect();
        let (joined, joined_targets) = band(&conditions, if heavy { &narrow } else { &light }, n);
        Ok(Self {
            dense: projected.iter().map(|&r| dense_row(&conditions[r], n)).collect(),
            dense_targets: projected.iter().map(|&r| conditions[r].target).collect(),
            conditions,
            joined,
            joined_targets,
            heavy,
        })
    }

    /// The number of independent constraints.
    pub(crate) fn rank(&self) -> usize {
        self.dense.len() + if self.heavy { self.joined.len() } else { 0 }
    }

    /// Fails unless c meets every constraint, to a share of the variation of the data, which is 1
    /// in these units, and of the curve there.
    pub(crate) fn check(&self, c: &[V]) -> Result<(), usize> {
        let missed = |condition: &Condition<T, V>| {
            let (mut shortfall, mut size) = (condition.target, T::zero());
            for (j, a) in condition.entries(c.len()) {
                shortfall -= c[j].times(a);
                size += a.abs() * (T::one() + c[j].peak());
            }
            // A row of zeros was dealt with when it was found to be dependent.
            size > T::zero() && !(shortfall.peak() <= size * CONSTRAINT_TOLERANCE.real())
        };
        self.conditions.iter().position(missed).map_or(Ok(()), Err)
    }
}

/// What each of the dense rows still lacks at c.
pub(super) fn shortfalls<T: Real, V: Value<T>>(rows: &[Vec<T>], targets: &[V], c: &[V]) -> Vec<V> {
    rows.iter().zip(targets).map(|(row, &target)| target - combine(row, c)).collect()
}

/// The error for a constraint that cannot hold beside these others.
pub(crate) fn contradiction(index: usize, others: &str) -> Error {
    Error::Contradictory { constraint: format!("constraint {index}"), others: others.into() }
}

fn dense_row<T: Real, V: Value<T>>(condition: &Condition<T, V>, n: usize) -> Vec<T> {
    let mut row = vec![T::zero(); n];
    condition.entries(n).for_each(|(j, a)| row[j] = a);
    row
}

/// Some of the conditions as sorted rows, with their targets.
fn band<T: Real, V: Value<T>>(
    conditions: &[Condition<T, V>],
    chosen: &[usize],
    n: usize,
) -> (Rows<T>, Vec<V>) {
    let mut rows = Rows::new(n);
    for Condition { row, .. } in chosen.iter().map(|&r| &conditions[r]) {
        rows.push(row.first, &row.entries, T::one());
    }
    let targets = rows.sort().into_iter().map(|i| conditions[chosen[i]].target).collect();
    (rows, targets)
}

/// Whether heavy rows would meet any targets: they are tried on irregular ones, against a pull of
/// every coefficient towards zero.
fn are_independent<T: Real>(rows: &Rows<T>, knots: &Knots<T>) -> Result<bool, Error> {
    let mut pull = Reduction::<T, T>::new(knots.dim(), 0, knots.periodic, 1)?;
    (0..knots.dim()).for_each(|i| pull.add_row(i, &[T::one()], T::one(), &[]));
    let targets: Vec<T> = (0..rows.len()).map(|r| real(((r * r) as f64).sin())).collect();
    let weight = HEAVY_CONSTRAINT.real();
    let heavy = Extra { rows, factor: &|_| weight, targets: &targets };
    let c = merge(&pull, &pull.rhs, knots.periodic, &[heavy])?.solve()?;
    let tolerance = CONSTRAINT_TOLERANCE.real::<T>();
    Ok(rows.times(&c).zip(targets).all(|(value, target)| (value - target).abs() <= tolerance))
}

/// The candidates that do not follow from earlier ones, by Gram–Schmidt. It fails for one that
/// contradicts them.
fn independent<T: Real, V: Value<T>>(
    conditions: &[Condition<T, V>],
    candidates: impl Iterator<Item = usize>,
    n: usize,
) -> Result<Vec<usize>, Error> {
    // An orthonormal basis of the rows so far, with the targets that go with it.
    let (mut span, mut kept) = (Vec::<(Vec<T>, V)>::new(), Vec::new());
    for index in candidates {
        let Condition { target, mut magnitude, .. } = conditions[index];
        let (mut rest, mut misfit) = (dense_row(&conditions[index], n), target);
        for (unit, unit_target) in span.iter().chain(&span) {
            let overlap: T = combine(unit, &rest);
            rest.iter_mut().zip(unit).for_each(|(r, &u)| *r -= overlap * u);
            misfit -= unit_target.times(overlap);
            magnitude += unit_target.peak() * overlap.abs();
        }
        let (length, tolerance) =
            (combine::<T, T>(&rest, &rest).sqrt(), REPEATED_CONSTRAINT.real());
        if length > tolerance && target.all_finite() {
            span.push((rest.iter().map(|&r| r / length).collect(), misfit.over(length)));
            kept.push(index);
        } else if !(misfit.all_finite() && misfit.peak() <= magnitude * tolerance) {
            return Err(contradiction(index, "the earlier constraints, or what the basis allows"));
        }
    }
    Ok(kept)
}
