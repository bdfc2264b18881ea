//! Longer guides. These modules hold documentation only.
//!
//! # In the repository
//!
//! The guides also link to these files, which are in the source repository and not in this crate.
//!
//! | File | Subject |
//! |---|---|
//! | `docs/gallery.md` | Each example with its picture |
//! | `docs/conventions.md` | Conventions, accuracy and the limits on sizes |
//! | `docs/performance.md` | Measured speed, accuracy and statistical quality |
//! | `docs/architecture.md` | The crates, the algorithms, and the misprints in the papers |
//! | `tests/suite/gsl.rs` | The examples of GSL's manual, as tests |

// Each page is a symbolic link into `docs`, and defines its links at its foot as paths to files.
// `links.md` defines the same labels for rustdoc. It comes first, since the first definition wins.

/// Which fit suits your data, and what to do about each error.
///
#[doc = include_str!("links.md")]
#[doc = include_str!("choosing.md")]
pub mod choosing {}

/// The model behind the automatic fits, and its limits.
///
#[doc = include_str!("links.md")]
#[doc = include_str!("method.md")]
pub mod method {}

/// The equivalents of calls in GSL, SciPy, FITPACK and R, and of formulas in two papers.
///
#[doc = include_str!("links.md")]
#[doc = include_str!("migrating.md")]
pub mod migrating {}

/// Fourier coefficients, and the completion of a measured frequency response.
///
#[doc = include_str!("links.md")]
#[doc = include_str!("circle.md")]
pub mod circle {}
