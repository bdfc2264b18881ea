//! Numerical tools that know no splines.

pub(crate) mod bernstein;
pub(crate) mod gauss;
pub(crate) mod newton;
pub(crate) mod range;
pub(crate) mod rational;
pub(crate) mod taylor;
