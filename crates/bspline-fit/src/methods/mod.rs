//! The public builders. Only these know all the floors below.

pub(crate) mod adaptive;
pub(crate) mod additive;
pub(crate) mod angles;
pub(crate) mod bins;
pub(crate) mod curve;
pub(crate) mod density;
mod engine;
pub(crate) mod grid;
pub(crate) mod least_squares;
mod losses;
pub(crate) mod normal;
pub(crate) mod scattered;
mod series;
pub(crate) mod smoothing;
