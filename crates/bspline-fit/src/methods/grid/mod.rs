//! Fits to values on a grid. Each is a one-dimensional fit along one axis after another.

pub(crate) mod least_squares;
mod line;
mod smoothness;
