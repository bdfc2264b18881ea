//! The properties, each over all the entry points for which it has a meaning.

mod accuracy;
mod counts;
mod refusals;
mod restrictions;
mod rows;
mod series;
mod swing;
mod units;
