//! The knots and end conditions of each scheme.

use super::{EndCondition, Scheme};
use crate::thresholds::CLOSING_ROUNDINGS;
use alloc::{vec, vec::Vec};
use bspline_core::{
    DynSplineBasis, Error, Real,
    internal::{Knots, check, count, dyn_basis_from, dyn_knots_of, epsilon, real},
};

pub(super) struct Layout<T> {
    pub(super) basis: DynSplineBasis<T>,
    /// The derivatives that are fixed at each end.
    pub(super) conditions: [Vec<usize>; 2],
    /// How many of those, from the first, take values from the caller.
    pub(super) given: [usize; 2],
    /// Whether the last site repeats the first, a period later.
    pub(super) closed: bool,
}

fn breakpoints<T: Real>(x: &[T], interior: &[T]) -> Vec<T> {
    [&x[..1], interior, &x[x.len() - 1..]].concat()
}

fn simple<T: Real>(
    k: usize,
    periodic: bool,
    breakpoints: &[T],
) -> Result<DynSplineBasis<T>, Error> {
    check::at_least("breakpoints", 2, breakpoints.len())?;
    check::increasing("breakpoints", breakpoints)?;
    Knots::from_edges(k, breakpoints.iter().copied(), periodic).map(dyn_basis_from)
}

/// Whether the last site is a period after the first, to the rounding of the sites and of `size`.
fn closes<T: Real>(x: &[T], period: T, size: T) -> Result<bool, Error> {
    let (first, last) = (x[0], x[x.len() - 1]);
    let (excess, slack) = (
        (last - first) - period,
        (size + first.abs() + last.abs()) * epsilon() * real(CLOSING_ROUNDINGS),
    );
    check::compatible(excess <= slack, "the sites must lie within one period")
        .map(|()| x.len() > 1 && excess >= -slack)
}

/// For sites whose last repeats the first.
fn periodic_basis<T: Real>(k: usize, x: &[T]) -> Result<DynSplineBasis<T>, Error> {
    let (m, middles) = (x.len(), midpoints(x));
    simple(
        k,
        true,
        &match k {
            _ if k.is_multiple_of(2) => x.to_vec(),
            1 => [&[x[0] - (x[m - 1] - middles[m - 2])], &middles[..]].concat(),
            // Knots at the sites would be singular for an even count (Grimm 1.1). The seam takes the
            // place of the last midpoint, so that the domain starts at the first site.
            _ => breakpoints(x, &middles[..m - 2]),
        },
    )
}

impl<T: Real> Layout<T> {
    /// For two or more increasing sites.
    pub(super) fn new(scheme: &Scheme<T>, k: usize, x: &[T]) -> Result<Self, Error> {
        let m = x.len();
        check::no_overflow::<T, T>("the range of x", &[x[m - 1] - x[0]])?;
        let plain = |basis: DynSplineBasis<T>, closed: bool| {
            Ok(Self { basis, conditions: [vec![], vec![]], given: [0, 0], closed })
        };
        match scheme {
            Scheme::Ends(ends) => Self::from_ends(ends, k, x),
            Scheme::Averaged if k == 1 || m <= k => {
                Self::from_ends(&[EndCondition::NotAKnot, EndCondition::NotAKnot], k, x)
            }
            Scheme::Averaged => {
                let mean = |w: &[T]| {
                    w[0] + w.iter().fold(T::zero(), |sum, &s| sum + (s - w[0])) / count(k - 1)
                };
                let interior: Vec<T> = x[1..m - 1].windows(k - 1).map(mean).collect();
                plain(simple(k, false, &breakpoints(x, &interior))?, false)
            }
            Scheme::Periodic(period) => {
                check::positive("the period", *period)?;
                let closed = closes(x, *period, T::zero())?;
                let around = if closed { x.to_vec() } else { [x, &[x[0] + *period]].concat() };
                plain(periodic_basis(k, &around)?, closed)
            }
            Scheme::Basis(basis) => {
                let (start, end) = dyn_knots_of(basis).domain();
                let closed =
                    basis.is_periodic() && closes(x, end - start, start.abs() + end.abs())?;
                check::length("x", basis.dim() + usize::from(closed), m)?;
                plain(basis.clone(), closed)
            }
        }
    }

    fn from_ends(ends: &[EndCondition; 2], k: usize, x: &[T]) -> Result<Self, Error> {
        let (m, slots) = (x.len(), (k - 1) / 2);
        let mut conditions = [orders(k, &ends[0])?, orders(k, &ends[1])?];
        let given = [0, 1].map(|side| {
            if let EndCondition::Derivatives(orders) = &ends[side] { orders.len() } else { 0 }
        });
        let (left, right) = (conditions[0].len(), conditions[1].len());
        let interior = if left + right + 2 == k {
            x[1..m - 1].to_vec()
        } else {
            let reason = "too many end conditions for the order: give at most (K − 1)/2 at each end, or K − 2 in all";
            check::compatible(left.max(right) <= slots, reason)?;
            let candidates = if k.is_multiple_of(2) { x[1..m - 1].to_vec() } else { midpoints(x) };
            candidates
                .get(slots - left..candidates.len().saturating_sub(slots - right))
                .unwrap_or(&[])
                .to_vec()
        };
        if m + left + right < k {
            // Too little is given for one full piece: its highest derivatives are zero.
            let needed = conditions.iter().flatten().all(|&q| q < m + left + right);
            check::at_least(
                "points for these end conditions",
                if needed { 0 } else { k - left - right },
                m,
            )?;
            conditions[0].extend(m + left + right..k);
        }
        if ends.iter().all(|end| *end == EndCondition::Natural) {
            check::at_least("points for natural ends", k.div_ceil(2), m)?;
        }
        Ok(Self {
            basis: simple(k, false, &breakpoints(x, &interior))?,
            conditions,
            given,
            closed: false,
        })
    }
}

fn orders(k: usize, end: &EndCondition) -> Result<Vec<usize>, Error> {
    match end {
        EndCondition::NotAKnot => Ok(Vec::new()),
        EndCondition::Natural => Ok((k.div_ceil(2)..).take((k - 1) / 2).collect()),
        EndCondition::Derivatives(orders) => match (0..orders.len())
            .find(|&i| !(1..k).contains(&orders[i]) || orders[..i].contains(&orders[i]))
        {
            None => Ok(orders.clone()),
            Some(index) => Err(Error::InvalidEntry {
                argument: "the derivatives at an end",
                index,
                value: orders[index] as f64,
                requirement: "from 1 to K − 1, and given once",
            }),
        },
    }
}

/// The middle between each two of the increasing sites.
pub fn midpoints<T: Real>(x: &[T]) -> Vec<T> {
    // Between adjacent floats, the right one still separates two right-continuous pieces.
    let middle = |pair: &[T]| {
        Some(pair[0] + (pair[1] - pair[0]) * real(0.5)).filter(|&m| m > pair[0]).unwrap_or(pair[1])
    };
    x.windows(2).map(middle).collect()
}
