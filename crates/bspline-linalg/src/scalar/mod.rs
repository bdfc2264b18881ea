//! The kinds of number and value that the algorithms are generic over.

pub(crate) mod linear;
pub(crate) mod real;
pub(crate) mod value;
