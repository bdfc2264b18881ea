//! Taking and checking the caller's arguments.

#[cfg(feature = "ndarray")]
mod arrays;
pub mod check;
pub(crate) mod columns;
pub(crate) mod grid;
pub(crate) mod lists;
pub(crate) mod points;
pub(crate) mod slices;
