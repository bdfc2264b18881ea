//! Values on a grid, checked, and with every axis increasing.

use super::range::{magnitude, range};
use alloc::borrow::Cow;
use bspline_core::{Error, GridValues, Real, Value, internal::check};
use core::array::from_fn;

/// A value at each crossing of D axes.
#[derive(Debug)]
pub struct Grid<'a, T: Clone, const D: usize, V: Clone> {
    /// Each increases.
    pub axes: [Cow<'a, [T]>; D],
    /// The last axis varies fastest.
    pub values: Cow<'a, [V]>,
    /// The least and the greatest of each component.
    pub range: (V, V),
}

/// Whether an axis decreases, if it runs strictly one way. Its ends say which way was meant.
fn descends<T: Real>(x: &[T]) -> Result<bool, Error> {
    check::at_least("points", 1, x.len())?;
    check::finite::<T, T>("x", x)?;
    if x[0] <= x[x.len() - 1] {
        return check::increasing("x", x).map(|()| false);
    }
    match (1..x.len()).find(|&i| x[i] >= x[i - 1]) {
        None => Ok(true),
        Some(index) => Err(Error::NotIncreasing { argument: "x", index }),
    }
}

impl<'a, T: Real, const D: usize, V: Value<T>> Grid<'a, T, D, V> {
    /// Checks the axes and the values, and reverses any axis that decreases.
    pub fn new(
        axes: [&'a [T]; D],
        values: &'a (impl GridValues<D, Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let mut reversed = [false; D];
        for axis in 0..D {
            reversed[axis] = descends(axes[axis]).map_err(check::on_axis(axis))?;
        }
        let values = values.listed("values", axes.map(<[T]>::len))?;
        let mut grid =
            Self { range: range("values", &values)?, axes: from_fn(|a| axes[a].into()), values };
        (0..D).filter(|&axis| reversed[axis]).for_each(|axis| grid.reverse(axis));
        Ok(grid)
    }

    fn reverse(&mut self, axis: usize) {
        let inner: usize = self.axes[axis + 1..].iter().map(|x| x.len()).product();
        for block in self.values.to_mut().chunks_exact_mut(inner * self.axes[axis].len()) {
            block.reverse();
            block.chunks_exact_mut(inner).for_each(<[V]>::reverse);
        }
        self.axes[axis].to_mut().reverse();
    }

    /// The largest magnitude of a component.
    pub fn peak(&self) -> T {
        magnitude(self.range.0, self.range.1).fold_scalars(T::zero(), T::max)
    }
}
