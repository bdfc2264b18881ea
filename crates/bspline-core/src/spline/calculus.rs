//! Derivatives and antiderivatives as splines.
//!
//! The derivative has the coefficients (K − 1)·(cᵢ − cᵢ₋₁)/(tᵢ₊ₖ₋₁ − tᵢ) on the same knots (de Boor's
//! (13) and (14)). The antiderivative undoes that, with running sums of cᵢ·(tᵢ₊ₖ − tᵢ)/K.

use super::Spline;
use crate::{basis::basis_from, knots::Knots, numeric::range::without_overflow};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value, internal::count};

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// The derivative, of order L = K − 1; any other L does not compile. Outside generic code,
    /// `derivative()` needs no L.
    ///
    /// Its extrapolation is the derivative of this spline's. Jumps of the spline contribute nothing.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 4)?.project(|x| x * x * x)?;
    /// assert!((cube.derivative_as::<3>().eval(1.5) - 6.75).abs() < 1e-12);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn derivative_as<const L: usize>(&self) -> Spline<T, L, V> {
        const { assert!(L + 1 == K, "a derivative has order K − 1") };
        let ((knots, terms), c) = (self.basis.knots.derivative(), &self.coefficients);
        let slope = |(i, factor): (usize, T)| {
            without_overflow(|scale| (c[i].times(scale) - c[i - 1].times(scale)).times(factor))
        };
        let slopes: Vec<V> = terms.into_iter().map(slope).collect();
        Spline::assemble(basis_from(knots), slopes, self.extrapolation.of_derivative())
    }

    /// The antiderivative that is zero at the start of the domain, of order L = K + 1; any other L
    /// does not compile. Outside generic code, `antiderivative()` needs no L.
    ///
    /// Its extrapolation is the integral of this spline's, so F(b) − F(a) is
    /// [`integral(a, b)`](Self::integral) everywhere. For a periodic spline the basis of F is not
    /// periodic, since F gains the integral over a period in every period.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cube = SplineBasis::<f64, 4>::uniform(0.0..=2.0, 4)?.project(|x| x * x * x)?;
    /// assert!((cube.antiderivative_as::<5>().eval(2.0) - 4.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn antiderivative_as<const L: usize>(&self) -> Spline<T, L, V> {
        const { assert!(L == K + 1, "an antiderivative has order K + 1") };
        let (knots, sums) = running_sums(&self.basis.knots, &self.coefficients);
        let basis = basis_from(knots);
        let mut result = Spline::assemble(basis, sums, self.extrapolation.of_antiderivative());
        let at_start = result.eval(self.basis.knots.start);
        result.coefficients.iter_mut().for_each(|c| *c -= at_start);
        Spline::assemble(result.basis, result.coefficients, result.extrapolation)
    }
}

/// The knots and coefficients of an antiderivative.
pub(crate) fn running_sums<T: Real, V: Value<T>>(knots: &Knots<T>, c: &[V]) -> (Knots<T>, Vec<V>) {
    let (t, k, mut sums) = (&knots.t, knots.order, Vec::with_capacity(knots.t.len()));
    sums.push(V::nil());
    for i in 0..knots.unrolled_dim() {
        sums.push(sums[i] + c[knots.wrap_index(i)].times((t[i + k] - t[i]) / count(k)));
    }
    let t = [t[0]].iter().chain(t).chain(&t[t.len() - 1..]).copied().collect();
    (Knots::trusted(k + 1, t, false), sums)
}
