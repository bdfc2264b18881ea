//! The range of a list, found in the same pass that checks it.

use bspline_core::{
    Error, Real, Value,
    internal::{check, map_tasks},
};

/// The least and the greatest of each component, if all are finite. No values give zeros.
pub fn range<T: Real, V: Value<T>>(argument: &'static str, values: &[V]) -> Result<(V, V), Error> {
    const TASK: usize = 1 << 18;
    const SHORT: usize = 64;
    if let (1..SHORT, Some(&first)) = (values.len(), values.first()) {
        check::finite(argument, values)?;
        let widened = |(low, high): (V, V), &value: &V| {
            let low = low.zip_scalars(value, |a, b| if a < b { a } else { b });
            (low, high.zip_scalars(value, |a, b| if a > b { a } else { b }))
        };
        return Ok(values.iter().fold((first, first), widened));
    }
    let part = |task: usize| {
        finite_range::<T, V>(&values[task * TASK..values.len().min((task + 1) * TASK)])
    };
    let parts = map_tasks(values.len().div_ceil(TASK), part);
    if parts.contains(&None) {
        check::finite(argument, values)?;
    }
    Ok(parts.into_iter().flatten().reduce(union).unwrap_or((V::nil(), V::nil())))
}

/// The largest magnitude of a component, if all are finite.
pub fn peak<T: Real, V: Value<T>>(argument: &'static str, values: &[V]) -> Result<T, Error> {
    range(argument, values)
        .map(|(low, high): (V, V)| magnitude(low, high).fold_scalars(T::zero(), T::max))
}

/// The least range that holds both.
pub fn union<T: Real, V: Value<T>>(a: (V, V), b: (V, V)) -> (V, V) {
    (a.0.zip_scalars(b.0, T::min), a.1.zip_scalars(b.1, T::max))
}

/// The larger magnitude of the two, in each component.
pub fn magnitude<T: Real, V: Value<T>>(a: V, b: V) -> V {
    a.zip_scalars(b, |a, b| a.abs().max(b.abs()))
}

bspline_linalg::vectorised! {
    fn finite_range<T: Real, V: Value<T>>(values: &[V]) -> Option<(V, V)> {
        const LANES: usize = 32;
        let first = values.first().copied().unwrap_or(V::nil());
        let (mut low, mut high, mut poison) = ([first; LANES], [first; LANES], [V::nil(); LANES]);
        let (chunks, rest) = values.as_chunks::<LANES>();
        let tail: [V; LANES] = core::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(first));
        for chunks in [chunks, &[tail]] {
            for chunk in chunks {
                for lane in 0..LANES {
                    low[lane] = low[lane].zip_scalars(chunk[lane], |a, b| if a < b { a } else { b });
                    high[lane] = high[lane].zip_scalars(chunk[lane], |a, b| if a > b { a } else { b });
                    poison[lane] += chunk[lane].times(T::zero());
                }
            }
        }
        // Zero times a NaN or an infinity is NaN.
        let finite = poison.iter().all(|value| value.all_finite());
        low.into_iter().zip(high).reduce(union).filter(|_| finite)
    }
}
