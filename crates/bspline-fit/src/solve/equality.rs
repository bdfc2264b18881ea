//! How each exact constraint is met.
//!
//! A few constraints are met by [projection](super::projector). The narrow ones among them also
//! join the band as rows of ordinary weight, which changes no solution and lets them stand in for
//! missing data.
//!
//! Many narrow constraints become rows [so heavy](HEAVY_CONSTRAINT) that they need no projection (the method
//! of weighting; Lawson and Hanson 1974, chapter 22). That takes O(n + c) time, but works only for
//! constraints that are far from linearly dependent. So it is first tested on them, and those that fail the
//! test are projected.

use crate::{
    model::{
        constraint::Condition,
        rows::{Extra, Rows, merge},
    },
    thresholds::{CONSTRAINT_TOLERANCE, HEAVY_CONSTRAINT, REPEATED_CONSTRAINT, SHAPE_ROUNDINGS},
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, Reduction, epsilon, local::combine, real},
};

/// Up to this many constraints, projection costs no more than the factorisation.
const FEW: usize = 12;
/// The most entries of a heavy row. Each widens the whole band.
const NARROW: usize = 48;
/// The most entries of a row that joins the band because the band is singular without it.
const NEEDED: usize = 512;

#[derive(Clone)]
pub(crate) struct Equalities<T, V> {
    /// All the constraints, in the caller's order.
    conditions: Vec<Condition<T, V>>,
    /// The independent ones that are projected: their indices, rows and targets.
    projected: Vec<usize>,
    pub(super) dense: Vec<Vec<T>>,
    pub(super) dense_targets: Vec<V>,
    /// Those that are rows of the band, sorted.
    pub(super) joined: Rows<T>,
    pub(super) joined_targets: Vec<V>,
    /// Whether those rows are heavy, and so not projected.
    pub(super) heavy: bool,
}

impl<T: Real, V: Value<T>> Equalities<T, V> {
    pub(super) fn none(n: usize) -> Self {
        Self {
            conditions: Vec::new(),
            projected: Vec::new(),
            dense: Vec::new(),
            dense_targets: Vec::new(),
            joined: Rows::new(n),
            joined_targets: Vec::new(),
            heavy: false,
        }
    }

    /// `needed` says that the data, the penalty and the narrow constraints do not determine the spline, so
    /// that wide constraints must join the band too.
    pub(super) fn new(
        conditions: Vec<Condition<T, V>>,
        knots: &Knots<T>,
        needed: bool,
    ) -> Result<Self, Error> {
        let (n, width) = (knots.dim(), |r: usize| conditions[r].row.entries.len());
        let within = |most: usize| (0..conditions.len()).filter(|&r| width(r) <= most).collect();
        let mut narrow = served_by_weights(&conditions, within(NARROW), knots)?;
        if needed && narrow.len() < conditions.len() {
            narrow.clear();
        }
        let heavy = !narrow.is_empty();
        let candidates = (0..conditions.len()).filter(|r| narrow.binary_search(r).is_err());
        let projected = independent(&conditions, candidates, n)?;
        let most = if needed { NEEDED } else { knots.order };
        let light: Vec<usize> = projected.iter().copied().filter(|&r| width(r) <= most).collect();
        let (joined, joined_targets) = band(&conditions, if heavy { &narrow } else { &light }, n).0;
        Ok(Self {
            dense: projected.iter().map(|&r| dense_row(&conditions[r], n)).collect(),
            dense_targets: projected.iter().map(|&r| conditions[r].target).collect(),
            conditions,
            projected,
            joined,
            joined_targets,
            heavy,
        })
    }

    /// The number of independent constraints.
    pub(crate) fn rank(&self) -> usize {
        self.dense.len() + if self.heavy { self.joined.len() } else { 0 }
    }

    /// Whether some constraint is not a row of the band.
    pub(super) fn is_beyond_band(&self) -> bool {
        self.joined.len() < self.rank()
    }

    /// The size of the largest value that was given. The targets are known to ε of that.
    pub(super) fn magnitude(&self) -> T {
        self.conditions.iter().fold(T::zero(), |most, condition| most.max(condition.magnitude))
    }

    /// Fails, with an index, unless c meets every constraint. The tolerance is a share of the variation of
    /// the data, which is 1 in these units, plus the size of the curve there.
    pub(crate) fn check(&self, c: &[V]) -> Result<(), usize> {
        let blur = self.magnitude() * epsilon() * real(SHAPE_ROUNDINGS);
        let missed = |condition: &Condition<T, V>| {
            let (mut shortfall, mut size) = (condition.target, T::zero());
            for (j, a) in condition.entries(c.len()) {
                shortfall -= c[j].times(a);
                size += a.abs() * (T::one() + c[j].peak());
            }
            // A row of zeros was dealt with when it was found to be dependent.
            size > T::zero()
                && !(shortfall.peak() <= size * (CONSTRAINT_TOLERANCE.real::<T>() + blur))
        };
        // Heavy rows are consistent among themselves, so if one is missed, a projected constraint is to
        // blame.
        let blamed =
            |index: usize| self.projected.last().copied().filter(|_| self.heavy).unwrap_or(index);
        self.conditions.iter().position(missed).map(blamed).map_or(Ok(()), Err)
    }
}

/// The target of each dense row, less its value at c.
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

/// Some of the conditions as sorted rows with their targets, and the index of each.
fn band<T: Real, V: Value<T>>(
    conditions: &[Condition<T, V>],
    chosen: &[usize],
    n: usize,
) -> ((Rows<T>, Vec<V>), Vec<usize>) {
    let mut rows = Rows::new(n);
    for Condition { row, .. } in chosen.iter().map(|&r| &conditions[r]) {
        rows.push(row.first, &row.entries, T::one());
    }
    let indices: Vec<usize> = rows.sort().into_iter().map(|i| chosen[i]).collect();
    ((rows, indices.iter().map(|&r| conditions[r].target).collect()), indices)
}

/// Those of the `chosen` conditions that heavy rows can enforce, or none if there are only a few. They are
/// tested on irregular targets, against a ridge that pulls every coefficient towards zero.
fn served_by_weights<T: Real, V: Value<T>>(
    conditions: &[Condition<T, V>],
    mut chosen: Vec<usize>,
    knots: &Knots<T>,
) -> Result<Vec<usize>, Error> {
    while chosen.len() > FEW {
        let mut pull = Reduction::<T, T>::new(knots.dim(), 0, knots.periodic, 1)?;
        (0..knots.dim()).for_each(|i| pull.add_row(i, &[T::one()], T::one(), &[]));
        let ((rows, _), indices) = band(conditions, &chosen, knots.dim());
        let targets: Vec<T> = (0..rows.len()).map(|r| real(((r * r) as f64).sin())).collect();
        let (weight, tolerance) = (HEAVY_CONSTRAINT.real(), CONSTRAINT_TOLERANCE.real::<T>());
        let heavy = Extra { rows: &rows, factor: &|_| weight, targets: &targets };
        let c = merge(&pull, &pull.rhs, knots.periodic, &[heavy])?.solve()?;
        let met =
            rows.times(&c).zip(targets).map(|(value, target)| (value - target).abs() <= tolerance);
        let mut served: Vec<usize> =
            indices.into_iter().zip(met).filter(|row| row.1).map(|row| row.0).collect();
        if served.len() == chosen.len() {
            return Ok(chosen);
        }
        served.sort_unstable();
        chosen = served;
    }
    Ok(Vec::new())
}

/// The candidates that do not follow from the others, by Gram–Schmidt. It fails for one that
/// contradicts them.
///
/// Each step takes the first row that is at least half as far from the span as any. That keeps the
/// caller's order where it can, and never divides by a short remainder while a long one is left.
fn independent<T: Real, V: Value<T>>(
    conditions: &[Condition<T, V>],
    candidates: impl Iterator<Item = usize>,
    n: usize,
) -> Result<Vec<usize>, Error> {
    // For each row: its index, its remainder, its target's remainder, and the size of the terms that gave
    // that.
    let start =
        |r: usize| (r, dense_row(&conditions[r], n), conditions[r].target, conditions[r].magnitude);
    let (mut left, mut kept): (Vec<_>, _) = (candidates.map(start).collect(), Vec::new());
    let tolerance = REPEATED_CONSTRAINT.real::<T>();
    loop {
        let lengths: Vec<T> =
            left.iter().map(|row| combine::<T, T>(&row.1, &row.1).sqrt()).collect();
        let longest = lengths.iter().fold(T::zero(), |most, &length| most.max(length));
        let next = lengths.iter().position(|&length| length + length >= longest);
        let Some(next) = next.filter(|&next| longest > tolerance && left[next].2.all_finite())
        else {
            break;
        };
        let (index, row, target, magnitude) = left.remove(next);
        for (_, rest, misfit, size) in &mut left {
            let share = combine::<T, T>(&row, rest) / (lengths[next] * lengths[next]);
            rest.iter_mut().zip(&row).for_each(|(r, &a)| *r -= share * a);
            *misfit -= target.times(share);
            *size = size.max(magnitude * share.abs());
        }
        kept.push(index);
    }
    match left
        .iter()
        .find(|(_, _, misfit, size)| !(misfit.all_finite() && misfit.peak() <= *size * tolerance))
    {
        Some(row) => Err(contradiction(row.0, "the other constraints, or what the basis allows")),
        None => {
            kept.sort_unstable();
            Ok(kept)
        }
    }
}
