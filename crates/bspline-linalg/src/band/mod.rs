//! Band matrices as containers.

pub(crate) mod general;
mod operators;
#[cfg(feature = "std")]
mod sparse;
pub(crate) mod storage;
pub(crate) mod symmetric;
