//! The properties, each over all the entry points for which it has a meaning.

mod accuracy;
mod bands;
mod counts;
mod motion;
mod outcomes;
mod refusals;
mod response;
mod restrictions;
mod rows;
mod series;
mod swing;
mod units;
