//! The checks that entry points share.

use crate::error::Error;
use alloc::vec::Vec;
use bspline_linalg::{Real, Value, internal::to_f64};

/// The most intervals, or points, that a caller may ask for by number.
pub const MAX_COUNT: usize = 1 << 27;

/// The first index at which `good` fails.
#[inline(always)]
pub fn first_failure<X: Copy>(items: &[X], good: impl Fn(X) -> bool) -> Option<usize> {
    // Without an early exit the common case vectorises.
    if items.iter().fold(true, |all, &item| all & good(item)) {
        return None;
    }
    items.iter().position(|&item| !good(item))
}

bspline_linalg::vectorised! {
    /// No entry is NaN or infinite.
    pub fn finite<T: Real, V: Value<T>>(argument: &'static str, values: &[V]) -> Result<(), Error> {
        let failure = first_failure(values, |value| value.all_finite());
        failure.map_or(Ok(()), |index| Err(Error::NotFinite { argument, index }))
    }
}

/// A result computed from finite input is finite.
pub fn no_overflow<T: Real, V: Value<T>>(what: &'static str, values: &[V]) -> Result<(), Error> {
    finite(what, values).map_err(|_| Error::Overflow { what })
}

/// Every entry is finite and `good`.
#[inline(always)]
pub fn entries<T: Real>(
    argument: &'static str,
    values: &[T],
    requirement: &'static str,
    good: impl Fn(T) -> bool,
) -> Result<(), Error> {
    match first_failure(values, |value| value.is_finite() & good(value)) {
        None => Ok(()),
        Some(index) if !values[index].is_finite() => Err(Error::NotFinite { argument, index }),
        Some(index) => {
            Err(Error::InvalidEntry { argument, index, value: to_f64(values[index]), requirement })
        }
    }
}

/// The entries are finite and strictly increasing.
pub fn increasing<T: Real>(argument: &'static str, x: &[T]) -> Result<(), Error> {
    finite::<T, T>(argument, x)?;
    if is_increasing(x) {
        return Ok(());
    }
    let index = x.windows(2).take_while(|pair| pair[0] < pair[1]).count() + 1;
    Err(Error::NotIncreasing { argument, index })
}

bspline_linalg::vectorised! {
    /// Whether each entry exceeds the one before.
    pub fn is_increasing<T: Real>(x: &[T]) -> bool {
        x.iter().zip(x.iter().skip(1)).fold(true, |all, (a, b)| all & (a < b))
    }
}

bspline_linalg::vectorised! {
    /// Every entry lies in the closed interval.
    pub fn inside<T: Real>(argument: &'static str, x: &[T], domain: (T, T)) -> Result<(), Error> {
        match first_failure(x, |x| (x >= domain.0) & (x <= domain.1)) {
            None => Ok(()),
            Some(index) if !x[index].is_finite() => Err(Error::NotFinite { argument, index }),
            Some(index) => {
                let [x, start, end] = [x[index], domain.0, domain.1].map(to_f64);
                Err(Error::OutsideDomain { argument, index, x, start, end })
            }
        }
    }
}

/// A list has the length expected.
pub fn length(argument: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found {
        Ok(())
    } else {
        Err(Error::LengthMismatch { argument, expected, found })
    }
}

/// There are at least `needed`.
pub fn at_least(what: &'static str, needed: usize, found: usize) -> Result<(), Error> {
    if found >= needed { Ok(()) } else { Err(Error::TooFew { what, needed, found }) }
}

/// There are at most `limit`.
pub fn at_most(what: &'static str, limit: usize, found: usize) -> Result<(), Error> {
    if found <= limit { Ok(()) } else { Err(Error::TooMany { what, limit, found }) }
}

/// There is memory for `found` items, each of which takes `bytes` at the peak of the work.
///
/// A failed allocation aborts, and not all can be made fallible: those of a sort or an FFT cannot.
/// So a call whose size is a mere number first asks for all that it needs, and gives it back unused.
pub fn memory(what: &'static str, bytes: usize, found: usize) -> Result<(), Error> {
    let fits = |items: usize| {
        // An eighth more, for what the allocator wastes.
        let (size, mut trial) = (items.saturating_mul(bytes), Vec::<u8>::new());
        let granted = trial.try_reserve_exact(size.saturating_add(size / 8)).is_ok();
        // The compiler may assume that an unused allocation succeeds.
        core::hint::black_box(&mut trial);
        granted
    };
    if fits(found) {
        return Ok(());
    }
    let (mut limit, mut refused) = (0, found);
    while refused - limit > 1 {
        let middle = limit.midpoint(refused);
        *(if fits(middle) { &mut limit } else { &mut refused }) = middle;
    }
    Err(Error::TooMany { what, limit, found })
}

/// A single number is finite and `good`.
pub fn argument<T: Real>(
    argument: &'static str,
    value: T,
    requirement: &'static str,
    good: bool,
) -> Result<(), Error> {
    if good && value.is_finite() {
        Ok(())
    } else {
        Err(Error::InvalidArgument { argument, value: to_f64(value), requirement })
    }
}

/// A whole number is `good`.
pub fn integer(
    argument: &'static str,
    value: usize,
    requirement: &'static str,
    good: bool,
) -> Result<(), Error> {
    if good {
        Ok(())
    } else {
        Err(Error::InvalidArgument { argument, value: value as f64, requirement })
    }
}

/// A single number is finite and above zero.
pub fn positive<T: Real>(name: &'static str, value: T) -> Result<(), Error> {
    argument(name, value, "finite and positive", value > T::zero())
}

/// A single number is finite and not below zero.
pub fn non_negative<T: Real>(name: &'static str, value: T) -> Result<(), Error> {
    argument(name, value, "finite and not negative", value >= T::zero())
}

/// An interval is finite and not empty.
pub fn interval<T: Real>(start: T, end: T) -> Result<(), Error> {
    argument("the start of the interval", start, "finite", true)?;
    argument("the end of the interval", end, "finite and above its start", end > start)
}

/// Options or arguments go together.
pub fn compatible(good: bool, reason: &'static str) -> Result<(), Error> {
    if good { Ok(()) } else { Err(Error::Incompatible { reason }) }
}

/// An axis is one of so many.
pub fn axis(axis: usize, axes: usize) -> Result<(), Error> {
    integer("the axis", axis, "less than the number of axes, as they count from 0", axis < axes)
}

/// Marks an error as belonging to one axis of a grid.
pub fn on_axis(axis: usize) -> impl Fn(Error) -> Error {
    move |error| Error::Axis { axis, error: error.into() }
}
