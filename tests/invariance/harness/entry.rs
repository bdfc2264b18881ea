//! An entry point, and what may be asked of it.

use super::{
    case::{Case, Precision, Weighting},
    curve::Curve,
    input::Input,
};
use nalgebra_bspline::{Constraint, Error, Shape};

pub(crate) type Fitted = Result<Curve, Error>;

/// One call in both precisions, as `call!` writes it.
pub(crate) struct Call(pub(crate) fn(&Input<f32>) -> Fitted, pub(crate) fn(&Input<f64>) -> Fitted);

/// What an entry point decides for itself, which sets how closely two of its results agree.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Choice {
    Nothing,
    Lambda,
    Knots,
    Everything,
}

/// Whether the number of rows enters the rule, beyond their weights.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Counts {
    Never,
    WithoutSigmas,
    Always,
}

pub(crate) struct Entry {
    pub(crate) name: &'static str,
    call: Call,
    /// Whether it takes weights, and so masked rows and ties.
    pub(crate) takes_weights: bool,
    pub(crate) any_order: bool,
    /// Whether it reads x at all.
    pub(crate) takes_x: bool,
    pub(crate) periodic: bool,
    pub(crate) choice: Choice,
    pub(crate) counts: Counts,
    /// Whether it should come within the noise of a smooth function.
    pub(crate) follows: bool,
    /// Whether it should stay near the range of y between the sites.
    pub(crate) calm: bool,
    /// The entry that fits each of its series by itself.
    pub(crate) alone: Option<&'static str>,
    /// In plain units. `Input::solver` imposes them.
    pub(crate) shapes: Vec<Shape<f64>>,
    pub(crate) constraints: Vec<Constraint<f64>>,
}

impl Entry {
    /// A fit of weighted rows in any order.
    pub(crate) fn samples(name: &'static str, call: Call) -> Self {
        Self {
            name,
            call,
            takes_weights: true,
            any_order: true,
            takes_x: true,
            periodic: false,
            choice: Choice::Nothing,
            counts: Counts::Never,
            follows: false,
            calm: false,
            alone: None,
            shapes: Vec::new(),
            constraints: Vec::new(),
        }
    }

    /// A fit of distinct sites in any order.
    pub(crate) fn sites(name: &'static str, call: Call) -> Self {
        Self { takes_weights: false, ..Self::samples(name, call) }
    }

    /// A fit of increasing sites.
    pub(crate) fn grid(name: &'static str, call: Call) -> Self {
        Self { any_order: false, ..Self::sites(name, call) }
    }

    /// A fit of the points that the two series trace.
    pub(crate) fn path(name: &'static str, call: Call) -> Self {
        Self { takes_x: false, ..Self::grid(name, call) }
    }

    pub(crate) fn periodic(self) -> Self {
        Self { periodic: true, ..self }
    }

    pub(crate) fn chooses(self, choice: Choice, counts: Counts) -> Self {
        Self { choice, counts, ..self }
    }

    pub(crate) fn follows(self) -> Self {
        Self { follows: true, ..self }
    }

    pub(crate) fn calm(self) -> Self {
        Self { calm: true, ..self }
    }

    pub(crate) fn each_as(self, alone: &'static str) -> Self {
        Self { alone: Some(alone), ..self }
    }

    pub(crate) fn shape(mut self, shape: Shape<f64>) -> Self {
        self.shapes.push(shape);
        self
    }

    pub(crate) fn constraint(mut self, constraint: Constraint<f64>) -> Self {
        self.constraints.push(constraint);
        self
    }

    pub(crate) fn counts_rows(&self, case: &Case) -> bool {
        self.counts == Counts::Always
            || (self.counts == Counts::WithoutSigmas && case.weighting != Weighting::Sigmas)
    }

    pub(crate) fn fit(&self, case: &Case) -> Fitted {
        match case.precision {
            Precision::F32 => self.call.0(&Input::new(self, case)),
            Precision::F64 => self.call.1(&Input::new(self, case)),
        }
    }
}
