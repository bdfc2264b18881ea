//! From attitudes to a spline.

mod collocation;
mod descent;
mod flat;
mod guide;
pub(crate) mod interpolate;
mod outliers;
mod pooled;
mod record;
pub(crate) mod report;
mod roughness;
pub(crate) mod smooth;
