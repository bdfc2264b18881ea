//! From knots to Greville abscissae, and back.

use super::SplineBasis;
use crate::{
    error::Error,
    input::{check, slices::AsSlice},
};
use alloc::vec::Vec;
use bspline_linalg::{
    Real,
    internal::{Reduction, count, real},
};

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The Greville abscissae (tᵢ₊₁ + … + tᵢ₊ₖ₋₁)/(K − 1), which are the coefficients of f(x) = x.
    /// At order 1 they are the midpoints of the intervals.
    pub fn greville_abscissae(&self) -> Vec<T> {
        let mean =
            |t: &[T]| t[0] + t.iter().fold(T::zero(), |sum, &s| sum + (s - t[0]) / count(t.len()));
        let support = self.knots().windows(K + 1).take(self.dim());
        support.map(|t| mean(if K == 1 { t } else { &t[1..K] })).collect()
    }

    /// The clamped basis whose Greville abscissae are nearest the given ones in least squares, and
    /// the largest distance between the two. Above order 2, few lists can be met exactly.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let (basis, distance) = SplineBasis::<f64, 3>::from_greville(&[0.0, 0.5, 2.0, 3.0])?;
    /// assert!((basis.knots()[3] - 1.0).abs() + distance < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// At order 1; unless there are K or more abscissae, finite and strictly increasing; and if the
    /// nearest knots would not increase.
    pub fn from_greville(
        abscissae: &(impl AsSlice<Item = T> + ?Sized),
    ) -> Result<(Self, T), Error> {
        let g = abscissae.items();
        check::compatible(K > 1, "midpoints do not determine knots; use order 2 or more")?;
        check::at_least("abscissae", K, g.len())?;
        check::increasing("abscissae", g)?;
        let (n, start, end) = (g.len(), g[0], g[g.len() - 1]);
        let mut problem = Reduction::<T, T>::new(n - K, K - 2, false, 1)?;
        for i in (1..n - 1).filter(|_| n > K) {
            // Knots i + 1..i + K, of which K..n are unknown and the later ones are `end`.
            let unknown = (i + 1).max(K)..(i + K).min(n);
            let sum = (g[i] - start) * count(K - 1) - (end - start) * count(i + K - unknown.end);
            problem.add_row(unknown.start - K, &[real(1.0); K][..unknown.len()], T::one(), &[sum]);
        }
        let interior = problem.solve()?.into_iter().map(|offset| start + offset);
        let breakpoints: Vec<T> = [start].into_iter().chain(interior).chain([end]).collect();
        let reason =
            "no increasing knots have Greville abscissae near these; space them more evenly";
        check::compatible(check::is_increasing(&breakpoints), reason)?;
        let basis = Self::clamped(&breakpoints)?;
        let distances = basis.greville_abscissae().into_iter().zip(g).map(|(a, &b)| (a - b).abs());
        let distance = distances.fold(T::zero(), T::max);
        Ok((basis, distance))
    }
}
