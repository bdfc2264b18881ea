//! What a fit returns: the spline, and what the data say of its accuracy.

pub(crate) mod counts;
pub(crate) mod dynamic;
pub(crate) mod fit;
pub(crate) mod grid;
mod negative_binomial;
pub(crate) mod scattered;
pub(crate) mod statistics;
#[cfg(feature = "serde")]
mod storage;
mod summary;
