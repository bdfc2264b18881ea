//! Hostile numbers through every constructor and fit. The outcome must be an error or a valid
//! result, never a panic or a hang. `cargo xtask test` runs this in debug and in release.

mod dense_model;
mod fits;
mod functions;
mod hostile;
