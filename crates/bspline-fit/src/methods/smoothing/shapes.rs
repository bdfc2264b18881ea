//! The shapes of the automatic smoother.

use super::Smoother;
use crate::{
    data::scaling::Scaling,
    model::shape::Shape,
    solve::problem::{Problem, Trial},
};
use bspline_core::{
    Error, Extrapolation, Real, Value,
    internal::{Knots, check, to_f64},
};

/// What imposes shapes on the last fit. It is passed as a pointer, so that a program which only calls
/// `smooth` does not compile it.
pub(crate) type Imposer<T, V> = fn(
    &Problem<T, V>,
    &[Shape<T>],
    &Knots<T>,
    Scaling<T, V>,
    Trial<T, V>,
) -> Result<Trial<T, V>, Error>;

impl<T: Real, const K: usize> Smoother<T, K> {
    pub(super) fn imposer<V: Value<T>>(&self) -> Option<Imposer<T, V>> {
        (!self.shapes.is_empty()).then_some(Problem::impose)
    }

    pub(crate) fn check_shapes<V: Value<T>>(&self) -> Result<(), Error> {
        Shape::check_all::<V>(&self.shapes, self.period.is_some())
    }

    /// The shapes for the loop of a loss.
    pub(super) fn shapes_in_f64(&self) -> Vec<Shape<f64>> {
        self.shapes.iter().map(|shape| shape.map(to_f64, |bound, _| to_f64(bound))).collect()
    }

    /// The rule beyond the domain. A tangent would break a bound.
    pub(crate) fn beyond(&self) -> Extrapolation {
        let is_bounded = self.shapes.iter().any(|shape| shape.bounds() != (None, None));
        self.extrapolation.unwrap_or(if is_bounded {
            Extrapolation::Constant
        } else {
            Extrapolation::Linear
        })
    }

    /// The same smoother for an increasing function of the values, such as their logarithm. A bound that
    /// the link takes to infinity holds by itself, or else never.
    pub(super) fn through(&self, link: &dyn Fn(T) -> T) -> Result<Self, Error> {
        self.check_shapes::<T>()?;
        let mut shapes = Vec::new();
        for &shape in &self.shapes {
            let (low, high) = (shape.bounds().0.map(link), shape.bounds().1.map(link));
            let is_possible = low.is_none_or(|low| low.is_finite() || low < T::zero())
                && high.is_none_or(|high| high.is_finite() || high > T::zero());
            check::compatible(
                is_possible,
                "a bound leaves no room: a rate or a density is above 0, and a probability also below 1",
            )?;
            shapes.extend(low.filter(T::is_finite).map(Shape::AtLeast));
            shapes.extend(high.filter(T::is_finite).map(Shape::AtMost));
            shapes.extend(low.or(high).is_none().then_some(shape));
        }
        Ok(Self { shapes, ..self.clone() })
    }
}
