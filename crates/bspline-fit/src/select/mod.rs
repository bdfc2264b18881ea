//! Choosing the smoothness: the criteria, and the searches that minimise them.

pub(crate) mod criterion;
pub(crate) mod lambda;
pub(crate) mod range;
pub(crate) mod search;
