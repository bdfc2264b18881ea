//! What must hold of every fit, on ordinary scientific data, in `f32` and `f64`.
//!
//! Each row of [`table`] meets every property that has a meaning for it. A failure lists the rows
//! and data sets concerned, and `BSPLINE_TEST_ENTRY` keeps only the rows whose name contains it.

mod harness;
mod properties;
mod table;
