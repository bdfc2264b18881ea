//! The library through its public API, one module for each subject.

mod adaptive;
mod api;
mod basis;
mod calculus;
mod circle;
mod curves;
mod dual;
mod edges;
mod engine;
mod evaluation;
mod faults;
mod fourier;
mod grids;
mod gsl;
mod interpolation;
mod least_squares;
mod linalg;
mod missing;
mod papers;
mod penalties;
mod roots;
mod shapes;
mod smoothing;
mod storage;
