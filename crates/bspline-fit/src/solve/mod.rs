//! From a triangle and rows to coefficients, in the solvers' units.
//!
//! For a curve, each value of λ costs one QR factorisation of the reduced data with the rows of the penalty.
//! Only the standard errors in [`covariance`] are generic over the order.

pub(crate) mod bordered;
mod bounds;
pub(crate) mod covariance;
pub(crate) mod determinacy;
pub(crate) mod equality;
pub(crate) mod field;
mod interior;
pub(crate) mod lanes;
pub(crate) mod problem;
mod projector;
mod prop;
pub(crate) mod shapes;
pub(crate) mod tiles;
