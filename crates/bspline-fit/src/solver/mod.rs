//! The penalised, constrained least-squares solver, in scaled units.
//!
//! The data are first [reduced](reduced) to n rows. Each value of λ then costs one QR factorisation
//! of those rows with the rows of the penalty. Nothing here depends on the order at compile time.

pub(crate) mod diagnosis;
pub(crate) mod equality;
pub(crate) mod lambda;
pub(crate) mod problem;
pub(crate) mod reduced;
pub(crate) mod rows;
pub(crate) mod search;
pub(crate) mod shape;
