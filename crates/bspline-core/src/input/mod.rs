//! Taking and checking the caller's arguments.

pub mod check;
pub(crate) mod grid;
pub(crate) mod slices;
