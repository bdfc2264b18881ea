//! Factorisations. Cholesky and QR both produce a [`Triangle`](triangle::Triangle).

pub(crate) mod cholesky;
mod columns;
pub(crate) mod condition;
mod elimination;
mod inverse;
pub(crate) mod lu;
mod pivoting;
pub(crate) mod qr;
pub(crate) mod reduction;
mod rotation;
pub(crate) mod staircase;
mod substitution;
mod sweep;
pub(crate) mod triangle;

/// The rows between two flushes of subnormal numbers in a recurrence.
const FLUSH_PERIOD: usize = 256;
