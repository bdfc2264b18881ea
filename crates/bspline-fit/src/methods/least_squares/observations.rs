//! The caller's own basis, penalty, constraints and shapes, for measurements of functionals.

use super::LeastSquares;
use crate::{
    data::prepared::Prepared,
    methods::engine::Plan,
    model::observations::Observations,
    reduce::functionals::{determined_terms, reduce},
    report::fit::Fit,
};
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, knots_of, to_f64},
};

impl<T: Real, const K: usize, V: Value<T>> LeastSquares<T, K, V> {
    /// Fits measurements of functionals, by QR. For m rows that each span at most w B-splines it takes
    /// O(m·w²) time, and m·w² may be up to 2·10⁹.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let functionals = [Functional::derivative(0.5, 1), Functional::mean(0.0..=2.0)];
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?);
    /// let fit = line.fit_observations(&Observations::new(&functionals, &[3.0, 5.0])?)?;
    /// assert!((fit.eval(0.0) - 2.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] says what is missing if the measurements do not determine the level
    /// of the curve, as with slopes alone. [`Error::TooMany`] if m·w² is too large. Otherwise as
    /// [`fit`](Self::fit).
    pub fn fit_observations(
        &self,
        observations: &Observations<T, V>,
    ) -> Result<Fit<T, K, V>, Error> {
        self.check_squares()?;
        let knots = knots_of(&self.basis);
        observations.check_within(knots)?;
        let rows = observations.arranged(false, None)?;
        if self.model.constraints.is_empty() && self.model.ignores_constants() {
            determined_terms(&rows.functionals, rows.span, 1)?;
        }
        let samples = rows.samples()?;
        let mut data = Prepared::new(&samples)?;
        let plan = Plan::for_data(&self.model, knots, &mut data)?;
        let wide = Knots::new(K, knots.t.iter().map(|&t| to_f64(t)).collect(), knots.periodic)?;
        let solution =
            plan.by_functionals(&|base| reduce(&wide, &rows.functionals, &data, base))?;
        plan.into_fit(&self.basis, solution, None)
    }
}
