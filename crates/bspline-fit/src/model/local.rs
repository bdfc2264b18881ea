//! The rows of a penalty whose weight varies along the curve.
//!
//! Derivative q of a spline is a spline of order K − q, whose coefficients aⱼ are repeated divided
//! differences of c (de Boor's (14)). With hⱼ the integral of B-spline j of that order, Σ hⱼ·aⱼ² is
//! close to ∫ (f⁽ᵠ⁾)², and each term can have a weight of its own. For q = K, aⱼ is the jump of
//! derivative K − 1 over the mean length of the pieces beside it.

use bspline_core::{
    Error, Real,
    internal::{Knots, check, count, to_f64},
};

/// The rows of derivative q, each of q + 1 entries. Row j begins at coefficient j.
pub(crate) struct LocalRows<T> {
    pub(crate) q: usize,
    /// The entries of each row in turn. The largest of a row is 1.
    pub(crate) entries: Vec<T>,
    /// The factor that turns the square of each row into hⱼ·aⱼ², with x in units of the domain.
    pub(crate) sizes: Vec<f64>,
    /// Each hⱼ.
    pub(crate) spacings: Vec<T>,
}

/// The number of rows for derivative q.
pub(crate) fn row_count<T: Real>(knots: &Knots<T>, q: usize) -> usize {
    if knots.periodic { knots.dim() } else { knots.dim().saturating_sub(q) }
}

impl<T: Real> LocalRows<T> {
    pub(crate) fn check(knots: &Knots<T>, q: usize) -> Result<(), Error> {
        let allowed = (1..=knots.order).contains(&q);
        check::integer("the derivative of the penalty", q, "from 1 to the order", allowed)
    }

    pub(crate) fn new(knots: &Knots<T>, q: usize) -> Result<Self, Error> {
        Self::check(knots, q)?;
        let (k, length) = (knots.order, knots.end - knots.start);
        // Periodic steps need one knot more than they hold.
        let t =
            |i: usize| knots.t.get(i).copied().unwrap_or_else(|| knots.t[i - knots.dim()] + length);
        // The mean length of the pieces under B-spline j of derivative r.
        let spacing = |j: usize, r: usize| match k - r {
            0 => (t(j + k + 1) - t(j + k - 1)) / count(2),
            order => (t(j + k) - t(j + r)) / count(order),
        };
        let rows = row_count(knots, q);
        let mut all = Self {
            q,
            entries: vec![T::zero(); rows * (q + 1)],
            sizes: Vec::with_capacity(rows),
            spacings: Vec::with_capacity(rows),
        };
        for (j, row) in all.entries.chunks_exact_mut(q + 1).enumerate() {
            let unit = spacing(j, q);
            all.spacings.push(unit);
            row[0] = T::one();
            // Each step rewrites weights on the coefficients of a derivative as weights on those of
            // the one before, in units of this row's spacing.
            for r in (1..=q).rev() {
                let mut carry = T::zero();
                for i in 0..=q - r {
                    let span = spacing(j + i, r);
                    let slope = if span > T::zero() { row[i] * (unit / span) } else { T::zero() };
                    (row[i], carry) = (carry - slope, slope);
                }
                row[q - r + 1] = carry;
            }
            let peak = row.iter().fold(T::zero(), |peak, a| peak.max(a.abs()));
            if peak > T::zero() {
                row.iter_mut().for_each(|a| *a /= peak);
            }
            let size =
                to_f64(peak).powi(2) * (to_f64(unit) / to_f64(length)).powi(1 - 2 * q as i32);
            all.sizes.push(if peak > T::zero() { size } else { 0.0 });
        }
        Ok(all)
    }

    pub(crate) fn row(&self, j: usize) -> &[T] {
        &self.entries[j * (self.q + 1)..][..self.q + 1]
    }
}
