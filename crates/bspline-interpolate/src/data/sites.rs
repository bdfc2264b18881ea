//! Distinct sites, in increasing order.

use super::order::ascending_order;
use alloc::borrow::Cow;
use alloc::vec::Vec;
use bspline_core::{Error, Real, Value, internal::check};

pub(crate) struct Sites<'a, T: Clone> {
    pub(crate) x: Cow<'a, [T]>,
    pub(crate) order: Order,
}

/// The caller's index of each site. It is empty if they came in order.
#[derive(Clone, Debug)]
pub(crate) struct Order(Vec<usize>);

impl<'a, T: Real> Sites<'a, T> {
    pub(crate) fn new(x: &'a [T]) -> Result<Self, Error> {
        check::at_least("points", 2, x.len())?;
        if check::is_increasing(x) && x[0].is_finite() && x[x.len() - 1].is_finite() {
            return Ok(Self { x: x.into(), order: Order(Vec::new()) });
        }
        check::finite::<T, T>("x", x)?;
        let order = ascending_order(x);
        let sorted: Vec<T> = order.iter().map(|&i| x[i]).collect();
        match sorted.windows(2).position(|pair| pair[0] == pair[1]) {
            Some(i) => {
                Err(Error::Repeated { argument: "x", first: order[i], second: order[i + 1] })
            }
            None => Ok(Self { x: sorted.into(), order: Order(order) }),
        }
    }

    /// One site alone, which must be finite.
    pub(crate) fn lone(x: &'a [T]) -> Self {
        Self { x: x.into(), order: Order(Vec::new()) }
    }

    /// Checks values that go with the sites, and puts them in their order.
    pub(crate) fn arrange<'b, V: Value<T>>(
        &self,
        argument: &'static str,
        values: &'b [V],
    ) -> Result<Cow<'b, [V]>, Error> {
        check::length(argument, self.x.len(), values.len())?;
        check::finite(argument, values)?;
        Ok(self.order.arrange(values))
    }
}

impl Order {
    pub(crate) fn original(&self, i: usize) -> usize {
        self.0.get(i).copied().unwrap_or(i)
    }

    pub(crate) fn arrange<'b, V: Copy>(&self, values: &'b [V]) -> Cow<'b, [V]> {
        if self.0.is_empty() { values.into() } else { self.0.iter().map(|&i| values[i]).collect() }
    }
}
