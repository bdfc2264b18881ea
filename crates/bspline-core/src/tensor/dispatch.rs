//! Evaluation at run-time orders, which picks a kernel by them.

use super::{dynamic::DynTensorSpline, jet::Jet, methods::tensor_methods};
use crate::{
    error::Error,
    extrapolation::Extrapolation,
    input::{check, lists::AsList, slices::AsMutSlice},
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value};

/// Evaluates `$kernel` with the narrowest kernel that holds these orders, or else `$general`.
macro_rules! by_orders {
    ($orders:expr, $w:ident, $full:ident => $kernel:expr, $general:expr) => {{
        let orders = $orders;
        macro_rules! with {
            ($width:literal, $all:literal) => {{
                const $w: usize = $width;
                const $full: bool = $all;
                $kernel
            }};
        }
        match orders.into_iter().fold(0, usize::max) {
            _ if orders == [4; D] => with!(4, true),
            _ if orders == [2; D] => with!(2, true),
            ..=4 => with!(4, false),
            ..=6 => with!(6, false),
            _ => $general,
        }
    }};
}

impl<T: Real, const D: usize, V: Value<T>> DynTensorSpline<T, D, V> {
    tensor_methods!();

    fn general(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn jet<const Q: usize>(&self, x: [T; D], q: [usize; D]) -> Jet<V, D> {
        by_orders!(self.orders(), W, FULL => self.single::<W, FULL, Q>(x, q), self.anywhere::<Q>(x, q))
    }

    fn jets<const Q: usize, X: Send>(
        &self,
        points: &[[T; D]],
        out: &mut [X],
        pick: impl Fn(Jet<V, D>) -> X + Sync + Copy,
    ) {
        by_orders!(self.orders(), W, FULL => self.batch::<W, FULL, Q, X>(points, out, pick), {
            out.iter_mut().zip(points).for_each(|(out, &x)| *out = pick(self.anywhere::<Q>(x, [0; D])))
        })
    }
}
