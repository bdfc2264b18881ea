//! What the benchmarks of speed and of statistical quality share.
#![allow(missing_docs, missing_debug_implementations, clippy::new_without_default)]

pub mod inputs;
pub mod measure;
pub mod peers;
pub mod table;

pub type Result<X = ()> = std::result::Result<X, Box<dyn std::error::Error>>;
