//! Choosing the smoothness of a fit in several variables.
//!
//! [`search`] finds the λ of each axis on one basis. [`growth`] also chooses the basis and the penalty, with
//! knots from [`layout`]. [`robust`] repeats that choice to find outliers, and [`doubt`] widens the standard
//! errors.

pub(crate) mod doubt;
pub(crate) mod growth;
pub(crate) mod layout;
pub(crate) mod robust;
pub(crate) mod search;
mod structure;
mod work;
