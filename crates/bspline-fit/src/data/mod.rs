//! The caller's samples, and the form in which the solvers take them: masked, scaled, and where
//! needed sorted and free of ties.

pub(crate) mod columns;
pub(crate) mod order;
pub(crate) mod prepared;
pub(crate) mod range;
pub(crate) mod record;
pub(crate) mod rounding;
pub(crate) mod samples;
pub(crate) mod scaling;
pub(crate) mod sites;
mod ties;
