//! Ways to lay out knots.

use super::{SplineBasis, basis_from};
use crate::{
    error::Error,
    input::{check, lists::AsList},
    knots::Knots,
};
use alloc::vec::Vec;
use bspline_linalg::{
    Real,
    internal::{count, real},
};
use core::{cmp::Ordering, ops::RangeInclusive};

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// Equal intervals on `domain`, with each end repeated K times: `intervals + K − 1` B-splines.
    /// Choose it when the detail is spread evenly.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 4)?;
    /// assert_eq!((basis.breakpoints(), basis.dim()), (vec![0.0, 0.25, 0.5, 0.75, 1.0], 7));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the domain is finite and not empty, and there are from 1 to 2²⁷ intervals whose ends
    /// differ in `T`; [`Error::TooMany`] if memory is short.
    pub fn uniform(domain: RangeInclusive<T>, intervals: usize) -> Result<Self, Error> {
        Self::clamped(&equal_intervals(domain, intervals)?)
    }

    /// Equal intervals on one period: `intervals` B-splines. Choose it for an angle, a season or a
    /// closed curve.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let day = SplineBasis::<f64, 4>::uniform_periodic(0.0..=24.0, 6)?;
    /// assert_eq!((day.dim(), day.eval(25.0)), (6, day.eval(1.0)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`uniform`](Self::uniform).
    pub fn uniform_periodic(period: RangeInclusive<T>, intervals: usize) -> Result<Self, Error> {
        Self::periodic(&equal_intervals(period, intervals)?)
    }

    /// A simple knot at each breakpoint, with each end repeated K times. Choose it over
    /// [`uniform`](Self::uniform) to put the knots where the detail is.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0, 5.0])?;
    /// assert_eq!(basis.knots(), [0.0, 0.0, 0.0, 0.0, 1.0, 5.0, 5.0, 5.0, 5.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there are two or more breakpoints, finite and strictly increasing. For repeated knots
    /// see [`from_continuity`](Self::from_continuity).
    pub fn clamped(breakpoints: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        Self::simple(&breakpoints.as_list(), false)
    }

    /// A simple knot at each breakpoint, repeating with the period from the first to the last.
    /// Choose it over [`uniform_periodic`](Self::uniform_periodic) for unequal intervals.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 2>::periodic(&[0.0, 1.0, 3.0, 6.0])?;
    /// assert_eq!((basis.knots(), basis.dim()), (&[-3.0, 0.0, 1.0, 3.0, 6.0, 7.0][..], 3));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`clamped`](Self::clamped).
    pub fn periodic(breakpoints: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        Self::simple(&breakpoints.as_list(), true)
    }

    fn simple(breakpoints: &[T], periodic: bool) -> Result<Self, Error> {
        check_breakpoints(breakpoints)?;
        Knots::from_edges(K, breakpoints.iter().copied(), periodic).map(basis_from)
    }

    /// Any knot vector: n + K knots give n B-splines on [tₖ₋₁, tₙ]. Choose it for knots from
    /// another library, or for ends that are not clamped.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 4>::from_knots(vec![0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])?;
    /// assert_eq!((basis.dim(), basis.domain()), (4, 3.0..=4.0));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there are at least 2K knots, finite and never decreasing, with none repeated more
    /// than K times and a domain that is not empty. Distances between knots must be zero or normal
    /// numbers.
    pub fn from_knots(knots: Vec<T>) -> Result<Self, Error> {
        Knots::new(K, knots, false).map(basis_from)
    }

    /// A periodic basis from its whole knot vector, as GSL and SciPy hold it. From the breakpoints
    /// alone, choose [`periodic`](Self::periodic).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 2>::from_periodic_knots(vec![-3.0, 0.0, 1.0, 3.0, 6.0, 7.0])?;
    /// assert_eq!(basis, SplineBasis::periodic(&[0.0, 1.0, 3.0, 6.0])?);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`from_knots`](Self::from_knots), and if a knot outside the domain is not, to rounding, a
    /// period away from its partner.
    pub fn from_periodic_knots(knots: Vec<T>) -> Result<Self, Error> {
        Knots::from_periodic(K, knots).map(basis_from)
    }

    /// The piecewise polynomials that meet `continuity[i]` conditions at interior breakpoint i
    /// (Grimm 3.1): 0 allows a jump, 1 a corner, and K − 1 is a simple knot.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 3>::from_continuity(&[0.0, 1.0, 2.0], &[1])?;
    /// assert_eq!(basis.knots(), [0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`clamped`](Self::clamped), and unless each interior breakpoint has a number from 0 to K.
    pub fn from_continuity(
        breakpoints: &(impl AsList<Item = T> + ?Sized),
        continuity: &[usize],
    ) -> Result<Self, Error> {
        let (breakpoints, argument) = (&*breakpoints.as_list(), "continuity");
        check_breakpoints(breakpoints)?;
        check::length(argument, breakpoints.len() - 2, continuity.len())?;
        if let Some(index) = continuity.iter().position(|&conditions| conditions > K) {
            let value = continuity[index] as f64;
            return Err(Error::InvalidEntry {
                argument,
                index,
                value,
                requirement: "at most the order",
            });
        }
        let conditions = [0].iter().chain(continuity).chain(&[0]);
        let breaks: Vec<_> =
            breakpoints.iter().zip(conditions).map(|(&x, &nu)| (x, K - nu)).collect();
        Knots::from_breaks(K, &breaks, false).map(basis_from)
    }

    /// The basis of Hermite interpolation at increasing sites. Each inner site is a knot K/2 times,
    /// so the basis has a B-spline for the value and for each of the first K/2 − 1 derivatives
    /// there.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 4>::hermite(&[0.0, 1.0, 3.0])?;
    /// assert_eq!(basis.knots(), [0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 3.0, 3.0, 3.0, 3.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`clamped`](Self::clamped), and unless K is even.
    pub fn hermite(sites: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        check::integer("the order", K, "even", K.is_multiple_of(2))?;
        let sites = &*sites.as_list();
        Self::from_continuity(sites, &alloc::vec![K / 2; sites.len().saturating_sub(2)])
    }

    /// Clamped knots at the quantiles of the distinct values of x, given in any order, so that each
    /// interval holds about as many of them. Choose it for data so uneven that equal intervals
    /// would be empty.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 4>::quantiles(&[100.0, 0.0, 1.0, 2.0, 10.0], 2)?;
    /// assert_eq!(basis.breakpoints(), [0.0, 2.0, 100.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless x is finite, and has more distinct values than the intervals, which are at least 1.
    pub fn quantiles(
        x: &(impl AsList<Item = T> + ?Sized),
        intervals: usize,
    ) -> Result<Self, Error> {
        let x = &*x.as_list();
        check::finite::<T, T>("x", x)?;
        check::at_least("intervals", 1, intervals)?;
        let mut sites = x.to_vec();
        sites.sort_unstable_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        sites.dedup();
        check::at_least("distinct values of x", intervals.saturating_add(1), sites.len())?;
        let quantile = |i: usize| {
            let (rank, whole) = (i as u64 * (sites.len() - 1) as u64, intervals as u64);
            let (below, part) = ((rank / whole) as usize, rank % whole);
            let gap = if part == 0 { T::zero() } else { sites[below + 1] - sites[below] };
            sites[below] + gap * real(part as f64 / whole as f64)
        };
        let mut breakpoints: Vec<T> = (0..=intervals).map(quantile).collect();
        breakpoints.dedup();
        Self::clamped(&breakpoints)
    }
}

fn check_breakpoints<T: Real>(breakpoints: &[T]) -> Result<(), Error> {
    check::at_least("breakpoints", 2, breakpoints.len())?;
    check::increasing("breakpoints", breakpoints)
}

fn equal_intervals<T: Real>(domain: RangeInclusive<T>, intervals: usize) -> Result<Vec<T>, Error> {
    let (start, end) = domain.into_inner();
    check::interval(start, end)?;
    check::at_least("intervals", 1, intervals)?;
    check::at_most("intervals", check::MAX_COUNT, intervals)?;
    // The breakpoints, the knots and their look-up table.
    check::memory("intervals for the free memory", 2 * size_of::<T>() + 4, intervals)?;
    let step = (end - start) / count(intervals);
    check::no_overflow::<T, T>("the length of the domain", &[step])?;
    let points: Vec<T> = (0..intervals).map(|i| start + step * count(i)).chain([end]).collect();
    let requirement = "small enough for the breakpoints to differ at this precision";
    check::integer(
        "the number of intervals",
        intervals,
        requirement,
        check::is_increasing(&points),
    )?;
    Ok(points)
}
