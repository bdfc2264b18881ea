//! Splines of rotations and poses.
//!
//! | You have | Use |
//! |---|---|
//! | Exact attitudes | [`interpolate_rotations`], [`RotationInterpolation`] |
//! | Exact poses | [`interpolate_poses`] |
//! | Noisy attitudes | [`smooth_rotations`], [`RotationSmoother`] |
//! | An optimiser of your own | [`RotationSpline::new`], [`RotationSpline::jacobian`] |
//!
//! A rotation takes the body's coordinates to the world's. Rates are in radians and in the body's frame,
//! unless their name says otherwise. q and −q are one rotation, and each step from one attitude to the
//! next is taken the short way round.
#![cfg_attr(docsrs, feature(doc_cfg))]

mod fit;
mod so3;
mod spline;
#[cfg(feature = "serde")]
mod storage;

pub use fit::{
    interpolate::{RotationInterpolation, interpolate_poses, interpolate_rotations},
    report::RotationFit,
    smooth::{RotationSmoother, smooth_rotations},
};
pub use spline::{
    RotationSpline,
    jacobian::RotationJacobian,
    pose::{ImuReading, PoseSpline},
    rates::RotationState,
};
