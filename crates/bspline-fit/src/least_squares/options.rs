//! The choices that a least-squares fit offers.

use bspline_core::{Error, Real, Value, internal::check};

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

/// How the data are reduced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Cholesky, or QR if that would lose more than about 40% of the digits.
    #[default]
    Auto,
    /// Band Cholesky of the normal equations. It is an error if 75% of the digits would be lost.
    Cholesky,
    /// Givens QR of the design matrix, which is slower and does not square the condition number.
    Qr,
}

/// A linear condition that a fit meets exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Constraint<T, V = T> {
    /// f(x) = value.
    Value {
        /// The point.
        x: T,
        /// The value there.
        value: V,
    },
    /// A derivative at x equals `value`.
    Derivative {
        /// The point.
        x: T,
        /// Which derivative.
        q: usize,
        /// Its value there.
        value: V,
    },
    /// The integral of f equals `value`.
    Integral {
        /// The lower limit.
        from: T,
        /// The upper limit.
        to: T,
        /// The integral.
        value: V,
    },
}

/// A shape that a real fit keeps over its whole domain.
///
/// The constraint is put on the coefficients. That guarantees the shape, but asks a little more:
/// from order 4 for monotony, order 5 for convexity and order 3 for bounds, some splines that have
/// the shape are ruled out. More knots narrow the gap.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape<T> {
    /// Never falling.
    Increasing,
    /// Never rising.
    Decreasing,
    /// With a slope that never falls.
    Convex,
    /// With a slope that never rises.
    Concave,
    /// Never below this.
    AtLeast(T),
    /// Never above this.
    AtMost(T),
    /// Never below the first nor above the second.
    Between(T, T),
}

impl<T: Real> Shape<T> {
    pub(crate) fn bounds(self) -> (Option<T>, Option<T>) {
        match self {
            Self::AtLeast(low) => (Some(low), None),
            Self::AtMost(high) => (None, Some(high)),
            Self::Between(low, high) => (Some(low), Some(high)),
            _ => (None, None),
        }
    }

    pub(crate) fn check_all<V: Value<T>>(shapes: &[Self], periodic: bool) -> Result<(), Error> {
        for &shape in shapes {
            check::compatible(
                V::COMPONENTS == 1,
                "shapes apply to real values; fit each component by itself",
            )?;
            let (low, high) = shape.bounds();
            low.into_iter()
                .chain(high)
                .try_for_each(|bound| check::argument("a bound", bound, "finite", true))?;
            if let (Some(low), Some(high)) = (low, high) {
                check::argument(
                    "the upper bound of Shape::Between",
                    high,
                    "at least the lower",
                    high >= low,
                )?;
            }
            let conflict = |others: String| {
                Err(Error::Contradictory { constraint: format!("Shape::{shape:?}"), others })
            };
            if periodic && low.or(high).is_none() {
                return conflict("the periodic basis".into());
            }
            let opposed = |other: &&Self| {
                matches!(
                    (shape, **other),
                    (Self::Increasing, Self::Decreasing) | (Self::Convex, Self::Concave)
                ) || low.zip(other.bounds().1).is_some_and(|(low, high)| low > high)
            };
            if let Some(other) = shapes.iter().find(opposed) {
                return conflict(format!("Shape::{other:?}"));
            }
        }
        Ok(())
    }

    /// Removes the violations of order and of bounds that rounding leaves.
    pub(crate) fn tidy<V: Value<T>>(shapes: &[Self], coefficients: &mut [V]) {
        let ordering =
            shapes.iter().filter(|shape| matches!(shape, Self::Increasing | Self::Decreasing));
        for &shape in ordering.chain(shapes) {
            let (mut low, mut high) = shape.bounds();
            for c in coefficients.iter_mut() {
                let raised = low.map_or(c.component(0), |low| low.max(c.component(0)));
                let value = high.map_or(raised, |high| high.min(raised));
                *c = V::from_components(|_| value);
                low = if shape == Self::Increasing { Some(value) } else { low };
                high = if shape == Self::Decreasing { Some(value) } else { high };
            }
        }
    }
}
