//! From knots to Greville abscissae, and back.
//!
//! Abscissa i is the mean of the knots tᵢ₊₁, …, tᵢ₊ₖ₋₁, so the way back is banded least squares in
//! the interior knots, subject to their order. Evenly spaced abscissae already need multiple knots.
//! An active-set method finds them: it ties neighbours that meet or cross, solves again with one
//! unknown for each multiple knot, and unties those that pull apart.

use super::{SplineBasis, basis_from};
use crate::{
    error::Error,
    input::{check, lists::AsList},
    knots::Knots,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real,
    internal::{Reduction, count, epsilon, real},
};
use core::ops::Range;

/// Untying could go round in a cycle, so it stops after these rounds. A few are usual.
const UNTYING_ROUNDS: usize = 50;

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The Greville abscissae (tᵢ₊₁ + … + tᵢ₊ₖ₋₁)/(K − 1), which are the coefficients of f(x) = x.
    /// At order 1 they are the midpoints of the intervals. They are good sites for interpolation
    /// and collocation.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let basis = SplineBasis::<f64, 4>::clamped(&[0.0, 3.0, 6.0])?;
    /// let identity = Spline::new(basis.clone(), basis.greville_abscissae())?; // 0, 1, 3, 5, 6
    /// assert!((identity.eval(2.5) - 2.5).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn greville_abscissae(&self) -> Vec<T> {
        let mean =
            |t: &[T]| t[0] + t.iter().fold(T::zero(), |sum, &s| sum + (s - t[0]) / count(t.len()));
        let support = self.knots().windows(K + 1).take(self.dim());
        support.map(|t| mean(if K == 1 { t } else { &t[1..K] })).collect()
    }

    /// The clamped basis whose Greville abscissae are nearest the given ones in least squares, and
    /// the largest distance between the two. Above order 2, few lists can be met exactly.
    /// A knot may come out up to K − 1 times, as it does for evenly spaced abscissae.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let (basis, distance) = SplineBasis::<f64, 3>::from_greville(&[0.0, 0.5, 2.0, 3.0])?;
    /// assert!((basis.knots()[3] - 1.0).abs() + distance < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// At order 1; unless there are K or more abscissae, finite and strictly increasing; and if they
    /// are so uneven that the nearest knots would reach an end, or K of them would coincide.
    pub fn from_greville(abscissae: &(impl AsList<Item = T> + ?Sized)) -> Result<(Self, T), Error> {
        let g = &*abscissae.as_list();
        check::compatible(K > 1, "midpoints do not determine knots; use order 2 or more")?;
        check::at_least("abscissae", K, g.len())?;
        check::increasing("abscissae", g)?;
        let (start, end) = (g[0], g[g.len() - 1]);
        let interior = Inverse::<T, K> { g }.solve()?.into_iter().map(|offset| start + offset);
        let edges: Vec<T> = [start].into_iter().chain(interior).chain([end]).collect();
        let inside = edges[1..edges.len() - 1].iter().all(|&t| t > start && t < end);
        let continuous = edges.windows(K).all(|t| t[0] < t[K - 1]);
        check::compatible(
            inside && continuous,
            "these abscissae are too uneven for the order: the nearest knots would reach an end, or K of them would coincide; lower the order, or choose the knots yourself",
        )?;
        let basis: Self = basis_from(Knots::from_edges(K, edges.into_iter(), false)?);
        let distances = basis.greville_abscissae().into_iter().zip(g).map(|(a, &b)| (a - b).abs());
        let distance = distances.fold(T::zero(), T::max);
        Ok((basis, distance))
    }
}

/// The problem of the interior knots for the abscissae g, as offsets from the first abscissa.
struct Inverse<'a, T, const K: usize> {
    g: &'a [T],
}

impl<T: Real, const K: usize> Inverse<'_, T, K> {
    /// The nearest knots that never decrease.
    fn solve(&self) -> Result<Vec<T>, Error> {
        let (g, n) = (self.g, self.g.len());
        // Each knot follows from those before it, so rounding adds up along the list.
        let noise = g[0].abs().max(g[n - 1].abs()) * epsilon() * count(n) * count(4 * K);
        // Knots that are close because their abscissae are close do not coincide.
        let slack = |j: usize| {
            let gaps = g[j + 1..=j + K].windows(2).map(|pair| pair[1] - pair[0]);
            gaps.fold(noise, |slack, gap| slack.min(gap * real(1.0 / 64.0)))
        };
        // Whether knot j + 1 is held equal to knot j.
        let mut tied = vec![false; (n - K).saturating_sub(1)];
        let mut rounds = 0;
        loop {
            let (t, before) = (self.with_ties(&tied)?, tied.clone());
            (0..tied.len()).for_each(|j| tied[j] |= t[j + 1] - t[j] <= slack(j));
            if tied == before && rounds < UNTYING_ROUNDS {
                rounds += 1;
                // The gradient sums to zero over each multiple knot. Its sum so far is the gain from
                // moving the copies so far to the left.
                let (gradient, mut pull) = (self.gradient(&t), T::zero());
                for j in 0..tied.len() {
                    pull = if tied[j] { pull + gradient[j] } else { T::zero() };
                    tied[j] &= pull <= slack(j) * count(K);
                }
            }
            if tied == before {
                return Ok(t);
            }
        }
    }

    /// For each inner abscissa, the interior knots that it averages and what their sum should be.
    fn equations(&self) -> impl Iterator<Item = (Range<usize>, T)> {
        let (g, n) = (self.g, self.g.len());
        (1..n - 1).filter(move |_| n > K).map(move |i| {
            // Of the knots i + 1..i + K, those in K..n are unknown and the later ones are the end.
            let (first, last) = ((i + 1).max(K), (i + K).min(n));
            let sum = (g[i] - g[0]) * count(K - 1) - (g[n - 1] - g[0]) * count(i + K - last);
            (first - K..last - K, sum)
        })
    }

    /// The least-squares knots, with one unknown for each run of tied ones.
    fn with_ties(&self, tied: &[bool]) -> Result<Vec<T>, Error> {
        let mut unknown = vec![0; self.g.len() - K];
        (1..unknown.len()).for_each(|j| unknown[j] = unknown[j - 1] + usize::from(!tied[j - 1]));
        let size = unknown.last().map_or(0, |last| last + 1);
        let mut problem = Reduction::<T, T>::new(size, K - 2, false, 1)?;
        for (knots, sum) in self.equations() {
            let (first, last) = (unknown[knots.start], unknown[knots.end - 1]);
            let mut row = [T::zero(); K];
            knots.for_each(|j| row[unknown[j] - first] += T::one());
            problem.add_row(first, &row[..=last - first], T::one(), &[sum]);
        }
        let solution = problem.solve()?;
        Ok(unknown.into_iter().map(|i| solution[i]).collect())
    }

    /// The gradient of half the sum of squares.
    fn gradient(&self, t: &[T]) -> Vec<T> {
        let mut gradient = vec![T::zero(); t.len()];
        for (knots, sum) in self.equations() {
            let residual = t[knots.clone()].iter().fold(-sum, |residual, &t| residual + t);
            gradient[knots].iter_mut().for_each(|entry| *entry += residual);
        }
        gradient
    }
}
