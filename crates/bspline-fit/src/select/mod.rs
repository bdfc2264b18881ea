//! Choosing from the data: the smoothness, the basis, the noise, and the weights of a loss.
//!
//! The automatic smoother is a [model] with one score. [Tests on residuals](propose) offer candidates,
//! the score [chooses](choose) among them, and [uncertainty] says what the band must allow for.

pub(crate) mod additive;
pub(crate) mod choose;
pub(crate) mod field;
pub(crate) mod loss;
pub(crate) mod model;
mod propose;
pub(crate) mod search;
pub(crate) mod selected;
pub(crate) mod uncertainty;
