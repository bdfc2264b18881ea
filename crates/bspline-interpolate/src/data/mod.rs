//! The caller's points and values, checked and put in order.

pub(crate) mod grid;
pub mod order;
pub mod range;
pub(crate) mod sites;
