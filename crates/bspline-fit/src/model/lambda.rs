//! The rules for the factor of a penalty.

use bspline_core::{
    Error, Real,
    internal::{check, to_f64},
};

/// How the factor λ of a penalty is set. With m points, ν is the effective degrees of freedom.
/// [`Reml`](Self::Reml) is the usual choice.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// // Three ways to halve the bump in these data, which λ divides by 1 + 9λ.
/// let data = Samples::new(&[0.0, 1.0, 2.0], &[-1.0, 2.0, -1.0])?;
/// for rule in [Lambda::Fixed(1.0 / 9.0), Lambda::EffectiveDof(2.5), Lambda::Residual(1.5)] {
///     assert!((SmoothingSpline::<f64, 4>::new(rule).fit(&data)?.eval(1.0) - 1.0).abs() < 1e-6);
/// }
/// # Ok::<(), Error>(())
/// ```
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
    /// The one rule of several axes that choose their λ together, if there are any.
    pub(crate) fn common(mut rules: impl Iterator<Item = Self>) -> Result<Option<Self>, Error> {
        let first = rules.next();
        let reason = "this rule for λ concerns the whole fit; give the same one, with the same target, to each axis whose λ it is to set";
        check::compatible(rules.all(|rule| Some(rule) == first), reason).map(|()| first)
    }

    pub(crate) fn in_f64(self) -> Lambda<f64> {
        match self {
            Self::Fixed(lambda) => Lambda::Fixed(to_f64(lambda)),
            Self::Gcv => Lambda::Gcv,
            Self::Reml => Lambda::Reml,
            Self::EffectiveDof(dof) => Lambda::EffectiveDof(to_f64(dof)),
            Self::Residual(target) => Lambda::Residual(to_f64(target)),
        }
    }

    pub(crate) fn check(self) -> Result<(), Error> {
        match self {
            Self::Fixed(lambda) => check::non_negative("lambda", lambda),
            Self::EffectiveDof(dof) => check::non_negative("the number of degrees of freedom", dof),
            Self::Residual(target) => check::non_negative("the target residual", target),
            Self::Gcv | Self::Reml => Ok(()),
        }
    }
}
