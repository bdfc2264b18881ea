//! Measurements with their weights.

use bspline_core::{
    AsSlice, Error, Real, Value,
    internal::{check, map_tasks, tiny},
};
use std::borrow::Cow;

/// Borrowed measurements (xᵢ, yᵢ), in any order and with ties allowed. Each has weight 1 unless
/// given another.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let data = Samples::new(&[2.0, 0.0, 1.0], &[4.1, 0.2, 0.9])?.with_sigmas(&[0.1, 0.2, 0.1])?;
/// assert_eq!(data.len(), 3);
/// assert!(Samples::new(&[0.0], &[f64::NAN]).is_err());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Samples<'a, T: Clone, V = T> {
    pub(crate) x: &'a [T],
    pub(crate) y: &'a [V],
    pub(crate) weights: Option<Cow<'a, [T]>>,
    /// Whether the weights are 1/σ².
    pub(crate) absolute: bool,
    pub(crate) x_range: (T, T),
    pub(crate) y_peak: T,
    pub(crate) weight_range: (T, T),
}

impl<'a, T: Real, V: Value<T>> Samples<'a, T, V> {
    /// Samples of equal weight, whose noise level will be estimated.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::NotFinite`].
    pub fn new(
        x: &'a (impl AsSlice<Item = T> + ?Sized),
        y: &'a (impl AsSlice<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let (x, y) = (x.items(), y.items());
        check::length("y", x.len(), y.len())?;
        let (x_range, y_peak) = (range::<T, T>("x", x)?, peak("y", y)?);
        Ok(Self {
            x,
            y,
            weights: None,
            absolute: false,
            x_range,
            y_peak,
            weight_range: (T::one(), T::one()),
        })
    }

    /// Relative weights, which multiply the **squared** residuals. The noise level is estimated. A
    /// weight of zero drops its point. They replace any earlier weights or sigmas.
    ///
    /// # Errors
    /// Unless there is one weight for each point, finite and not negative.
    pub fn with_weights(
        self,
        weights: &'a (impl AsSlice<Item = T> + ?Sized),
    ) -> Result<Self, Error> {
        self.weighted(Cow::Borrowed(weights.items()), false)
    }

    /// Known standard deviations of each real component of y. The weights are 1/σ², and standard
    /// errors are not rescaled by the residuals.
    ///
    /// # Errors
    /// Unless there is one σ for each point, positive and with a square that `T` can hold.
    pub fn with_sigmas(self, sigmas: &(impl AsSlice<Item = T> + ?Sized)) -> Result<Self, Error> {
        let sigmas = sigmas.items();
        check::length("sigmas", self.len(), sigmas.len())?;
        let usable = |s: T| s > T::zero() && s * s >= tiny() && (s * s).is_finite();
        check::entries(
            "sigmas",
            sigmas,
            "positive, with a square in the range of the scalar type",
            usable,
        )?;
        self.weighted(sigmas.iter().map(|&s| T::one() / (s * s)).collect(), true)
    }

    fn weighted(self, weights: Cow<'a, [T]>, absolute: bool) -> Result<Self, Error> {
        check::length("weights", self.len(), weights.len())?;
        let weight_range = range::<T, T>("weights", &weights)?;
        if weight_range.0 < T::zero() {
            check::entries("weights", &weights, "at least 0", |w| w >= T::zero())?;
        }
        Ok(Self { weights: Some(weights), absolute, weight_range, ..self })
    }

    /// The number of points, those of zero weight included.
    pub fn len(&self) -> usize {
        self.x.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.x.is_empty()
    }

    /// The abscissae, in the caller's order.
    pub fn x(&self) -> &'a [T] {
        self.x
    }

    /// The values, in the caller's order.
    pub fn y(&self) -> &'a [V] {
        self.y
    }

    /// The weights, if any were given.
    pub fn weights(&self) -> Option<&[T]> {
        self.weights.as_deref()
    }
}

/// The largest magnitude of a component, if all are finite.
pub(crate) fn peak<T: Real, V: Value<T>>(argument: &'static str, values: &[V]) -> Result<T, Error> {
    range(argument, values).map(|(low, high): (T, T)| high.max(-low))
}

/// The least and greatest component, if all are finite.
fn range<T: Real, V: Value<T>>(argument: &'static str, values: &[V]) -> Result<(T, T), Error> {
    const TASK: usize = 1 << 18;
    let part = |task: usize| {
        finite_range::<T, V>(&values[task * TASK..values.len().min((task + 1) * TASK)])
    };
    let parts = map_tasks(values.len().div_ceil(TASK), part);
    if parts.contains(&None) {
        check::finite(argument, values)?;
    }
    Ok(parts
        .into_iter()
        .flatten()
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        .unwrap_or((T::zero(), T::zero())))
}

bspline_linalg::vectorised! {
    fn finite_range<T: Real, V: Value<T>>(values: &[V]) -> Option<(T, T)> {
        const LANES: usize = 32;
        let first = values.first().copied().unwrap_or(V::nil());
        let (mut low, mut high, mut poison) = ([first; LANES], [first; LANES], [V::nil(); LANES]);
        let (chunks, rest) = values.as_chunks::<LANES>();
        let tail: [V; LANES] = std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(first));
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
        let start = if V::COMPONENTS == 0 { T::zero() } else { first.component(0) };
        let extreme = |lanes: [V; LANES], pick: fn(T, T) -> T| lanes.iter().fold(start, |best, v| v.fold_scalars(best, pick));
        finite.then(|| (extreme(low, T::min), extreme(high, T::max)))
    }
}
