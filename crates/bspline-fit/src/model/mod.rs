//! What is asked of a fit, without its data: a basis, a penalty, constraints and shapes, and each
//! of them as rows on the coefficients.

pub(crate) mod constraint;
mod differences;
pub(crate) mod functional;
pub(crate) mod knots;
pub(crate) mod lambda;
pub(crate) mod lattice;
pub(crate) mod local;
pub(crate) mod loss;
pub(crate) mod observations;
pub(crate) mod penalty;
pub(crate) mod root;
pub(crate) mod roughness;
pub(crate) mod rows;
pub(crate) mod shape;

use crate::data::scaling::Scaling;
use bspline_core::{
    Error, Real, Value,
    internal::{Knots, check},
};
use constraint::Constraint;
use lambda::Lambda;
use penalty::Penalty;
use shape::Shape;

const MAX_CONSTRAINTS: usize = 1000;

/// All that is asked beside the basis, so that nothing here depends on the order.
#[derive(Clone, Debug)]
pub(crate) struct Model<T, V> {
    pub(crate) penalty: Option<(Penalty<T>, Lambda<T>)>,
    /// Whether a λ of zero stands for the limit, in which the penalty still settles what the data
    /// leave open.
    pub(crate) vanishing: bool,
    pub(crate) constraints: Vec<Constraint<T, V>>,
    /// Any may cost a dense row, unless they are known to be narrow and independent.
    pub(crate) most_constraints: usize,
    pub(crate) shapes: Vec<Shape<T>>,
}

impl<T: Real, V: Value<T>> Model<T, V> {
    /// Plain least squares.
    pub(crate) fn plain() -> Self {
        Self {
            penalty: None,
            vanishing: false,
            constraints: Vec::new(),
            most_constraints: MAX_CONSTRAINTS,
            shapes: Vec::new(),
        }
    }

    pub(crate) fn rule(&self) -> Lambda<T> {
        self.penalty.as_ref().map_or(Lambda::Fixed(T::zero()), |penalty| penalty.1)
    }

    pub(crate) fn is_penalised(&self) -> bool {
        self.vanishing || self.rule() != Lambda::Fixed(T::zero())
    }

    /// Whether the data alone must determine the fit.
    pub(crate) fn is_plain(&self) -> bool {
        !self.is_penalised() && self.constraints.is_empty()
    }

    /// Whether an offset can be taken from the data and added to the result.
    pub(crate) fn ignores_constants(&self) -> bool {
        !self.is_penalised() || self.penalty.iter().all(|penalty| penalty.0.ignores_constants())
    }

    /// Fails for a bad option, or if so many points cannot be enough.
    pub(crate) fn check(&self, knots: &Knots<T>, points: u64) -> Result<(), Error> {
        Shape::check_all::<V>(&self.shapes, knots.periodic)?;
        self.rule().check()?;
        check::at_most("constraints", self.most_constraints, self.constraints.len())?;
        let free = knots.dim().saturating_sub(self.constraints.len());
        let (what, needed) = if self.is_penalised() || free <= 1 {
            ("points", 1)
        } else {
            ("points (one for each coefficient, unless there is a penalty)", free)
        };
        check::at_least(what, needed, points.try_into().unwrap_or(usize::MAX))
    }

    pub(crate) fn check_unconstrained(&self) -> Result<(), Error> {
        let reason = "constraints and shapes apply to one series at a time; use `fit`";
        check::compatible(self.constraints.is_empty() && self.shapes.is_empty(), reason)
    }

    /// The scaling of the data, with room for what the fit is forced to do, which can be far larger.
    pub(crate) fn scaling(&self, knots: &Knots<T>, data: Scaling<T, V>) -> Scaling<T, V> {
        let scaling = if self.ignores_constants() { data } else { data.with_offset(V::nil()) };
        let scaling = self.constraints.iter().fold(scaling, |scaling, c| c.widen(knots, scaling));
        self.shapes
            .iter()
            .fold(scaling, |scaling, shape| shape.widen(knots.end - knots.start, scaling))
    }
}
