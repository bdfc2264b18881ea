//! What a fit returns: the spline, and what the data say of its accuracy.

pub(crate) mod counts;
mod errors;
pub(crate) mod fit;
pub(crate) mod grid;
pub(crate) mod statistics;
