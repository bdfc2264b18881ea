//! The rules for the factor of a penalty.

use bspline_core::{Error, Real, internal::check};

/// How the factor λ of a penalty is set. With m points, ν is the effective degrees of freedom.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lambda<T> {
    /// This value, which is not negative. GSL's manual writes it λ².
    Fixed(T),
    /// The minimum of generalised cross-validation, m·RSS/(m − ν)². In one variable, a minimum with
    /// m − ν < √m is often an accident, and is taken only if GCV falls steadily to it.
    Gcv,
    /// The maximum of the restricted likelihood, which varies less between samples than GCV. With
    /// sigmas, the noise level is taken as known.
    Reml,
    /// The λ that gives this ν.
    EffectiveDof(T),
    /// The largest λ whose weighted residual sum of squares does not exceed this.
    Residual(T),
}

impl<T: Real> Lambda<T> {
    pub(crate) fn check(self) -> Result<(), Error> {
        match self {
            Self::Fixed(lambda) => check::non_negative("lambda", lambda),
            Self::EffectiveDof(dof) => check::non_negative("the number of degrees of freedom", dof),
            Self::Residual(target) => check::non_negative("the target residual", target),
            Self::Gcv | Self::Reml => Ok(()),
        }
    }
}
