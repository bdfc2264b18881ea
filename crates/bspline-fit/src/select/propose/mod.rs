//! Candidates for the score to choose among. Tests on residuals live here: they save the time of
//! trying everything, and never choose.

pub(super) mod detail;
pub(super) mod drift;
pub(super) mod mesh;
pub(super) mod noise;
pub(super) mod season;
mod spectrum;
