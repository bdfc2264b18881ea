//! From the line of frequencies to the unit circle (Grimm's section 6).

pub(crate) mod map;
pub mod moebius;
