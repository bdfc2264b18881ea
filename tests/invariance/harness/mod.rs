//! Data sets, the running of an entry point on them, and the comparison of the results.

pub(crate) mod case;
pub(crate) mod curve;
pub(crate) mod entry;
pub(crate) mod generate;
pub(crate) mod input;
pub(crate) mod tolerance;
pub(crate) mod trial;
