//! Choosing one λ, or one for each axis: the criteria, a minimiser, and a solver for a target.

mod batch;
pub(crate) mod criterion;
pub(crate) mod descent;
pub(crate) mod lambda;
pub(crate) mod minimise;
mod range;
pub(crate) mod target;
