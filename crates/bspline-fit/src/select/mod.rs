//! Choosing the smoothness: the criteria, and the searches that minimise them.

mod batch;
pub(crate) mod criterion;
pub(crate) mod field;
pub(crate) mod lambda;
pub(crate) mod local;
pub(crate) mod range;
pub(crate) mod reweight;
pub(crate) mod search;
pub(crate) mod smoother;
pub(crate) mod target;
