//! The caller's samples, and the form in which the solvers take them: masked, scaled, and where
//! needed sorted and free of ties.

pub(crate) mod cloud;
pub(crate) mod columns;
pub(crate) mod copies;
pub(crate) mod histogram;
pub(crate) mod neighbours;
pub(crate) mod order;
pub(crate) mod prepared;
pub(crate) mod record;
mod repeats;
pub(crate) mod rounding;
pub(crate) mod samples;
pub(crate) mod scaling;
pub(crate) mod scattered;
pub(crate) mod series;
pub(crate) mod sites;
mod ties;

pub(crate) use bspline_interpolate::interpolate_internal::range;
