//! Choosing the smoothness of a fit in several variables.
//!
//! [`search`] finds the λ of each axis on one basis. [`growth`] chooses the basis and the penalty too,
//! on the knots that [`layout`] offers. [`robust`] reweights round that, and [`doubt`] widens the errors.

pub(crate) mod doubt;
pub(crate) mod growth;
pub(crate) mod layout;
pub(crate) mod robust;
pub(crate) mod search;
mod structure;
mod work;
