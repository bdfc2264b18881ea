//! Band matrices as containers.

pub(crate) mod general;
#[cfg(feature = "std")]
mod sparse;
pub(crate) mod storage;
pub(crate) mod symmetric;
