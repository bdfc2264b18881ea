//! From attitudes to a spline.

mod collocation;
mod descent;
pub(crate) mod interpolate;
mod record;
mod roughness;
pub(crate) mod smooth;
