//! What a fit minimises at the points, beside squares.

use bspline_core::{Error, Real, Value, internal::check};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Noise<T> {
    pub(crate) robust: bool,
    pub(crate) varying: bool,
    /// The share of the data that should lie below the curve.
    pub(crate) quantile: Option<T>,
}

impl<T: Real> Noise<T> {
    pub(crate) const PLAIN: Self = Self { robust: false, varying: false, quantile: None };

    /// Whether one fit by least squares is all that it asks for.
    pub(crate) fn is_plain(&self) -> bool {
        !self.robust && !self.varying && self.quantile.is_none()
    }

    pub(crate) fn check<V: Value<T>>(&self) -> Result<(), Error> {
        let Some(tau) = self.quantile else { return Ok(()) };
        check::argument(
            "the quantile τ",
            tau,
            "between 0 and 1, and neither of them",
            tau > T::zero() && tau < T::one(),
        )?;
        check::compatible(
            V::COMPONENTS == 1,
            "quantiles apply to real values; fit each component by itself",
        )
    }
}
