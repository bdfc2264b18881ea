//! What a fit returns: the spline, and what the data say of its accuracy.

pub(crate) mod additive;
mod bands;
pub(crate) mod counts;
pub(crate) mod density;
mod estimates;
mod family;
pub(crate) mod fit;
pub(crate) mod grid;
mod negative_binomial;
mod positions;
pub(crate) mod proportions;
pub(crate) mod scattered;
pub(crate) mod statistics;
#[cfg(feature = "serde")]
mod storage;
mod summary;
mod tube;
