//! Measurements at scattered points, with their weights.

use bspline_core::{
    AsList, Error, GridValues, Real, Value,
    internal::{check, tiny},
};
use std::borrow::Cow;

/// Measurements at points in D variables, in any order and with ties allowed. It is to
/// [`ScatteredSmoother`](crate::ScatteredSmoother) what [`Samples`](crate::Samples) is to one variable.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let points = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
/// let data = ScatteredSamples::new(&points, &[4.1, 0.2, 0.9])?.with_sigmas(&[0.1, 0.2, 0.1])?;
/// assert_eq!(data.len(), 3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ScatteredSamples<'a, T: Clone, const D: usize, V: Clone = T> {
    pub(crate) points: Cow<'a, [[T; D]]>,
    pub(crate) values: Cow<'a, [V]>,
    pub(crate) weights: Option<Cow<'a, [T]>>,
    /// Whether the weights are 1/σ².
    pub(crate) absolute: bool,
    skips_nan: bool,
    /// The length of each axis, if the points are a grid. A fit then covers its missing cells too.
    pub(crate) grid: Option<[usize; D]>,
}

fn is_nan<T: Real>(x: T) -> bool {
    x.partial_cmp(&x).is_none()
}

impl<'a, T: Real, const D: usize, V: Value<T>> ScatteredSamples<'a, T, D, V> {
    /// Samples of equal weight, whose noise level will be estimated.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::NotFinite`].
    pub fn new(
        points: &'a (impl AsList<Item = [T; D]> + ?Sized),
        values: &'a (impl AsList<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        Self::checked(points.as_list(), values.as_list(), false)
    }

    /// Samples in which NaN marks a missing row, as in
    /// [`Samples::skipping_nan`](crate::Samples::skipping_nan).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let points = [[0.0, 0.0], [1.0, f64::NAN], [0.0, 1.0]];
    /// let data = ScatteredSamples::skipping_nan(&points, &[4.1, 0.2, f64::NAN])?;
    /// assert_eq!(data.weights().unwrap(), [1.0, 0.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`]; [`Error::NotFinite`] for an infinity in a row that is not skipped.
    pub fn skipping_nan(
        points: &'a (impl AsList<Item = [T; D]> + ?Sized),
        values: &'a (impl AsList<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        Self::checked(points.as_list(), values.as_list(), true)
    }

    /// The cells of a grid, of which NaN marks the missing ones. The axes may be in any order. The
    /// values, and any weights, are a matrix or a list with the last axis varying fastest.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let (x, y) = ([0.0, 1.0], [5.0, 6.0, 7.0]);
    /// let cells = ScatteredSamples::from_grid([&x[..], &y[..]], &[1.0, 2.0, 3.0, 2.0, f64::NAN, 4.0])?;
    /// assert_eq!((cells.points()[4], cells.weights().unwrap()[4]), ([1.0, 6.0], 0.0));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`skipping_nan`](Self::skipping_nan); [`Error::Axis`] if a coordinate is not finite.
    pub fn from_grid(
        axes: [&[T]; D],
        values: &'a (impl GridValues<D, Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        for (axis, x) in axes.iter().enumerate() {
            check::finite::<T, T>("the coordinates", x).map_err(check::on_axis(axis))?;
        }
        let shape = axes.map(<[T]>::len);
        let values = values.listed("values", shape)?;
        let point = |mut cell: usize| {
            let mut point = [T::zero(); D];
            for axis in (0..D).rev() {
                (point[axis], cell) = (axes[axis][cell % shape[axis]], cell / shape[axis]);
            }
            point
        };
        let points = (0..values.len()).map(point).collect();
        Ok(Self { grid: Some(shape), ..Self::checked(points, values, true)? })
    }

    fn checked(
        points: Cow<'a, [[T; D]]>,
        values: Cow<'a, [V]>,
        skips_nan: bool,
    ) -> Result<Self, Error> {
        const { assert!(D >= 1, "a point has at least one coordinate") };
        check::length("values", points.len(), values.len())?;
        let samples =
            Self { points, values, weights: None, absolute: false, skips_nan, grid: None };
        let complete = check::finite::<T, T>("points", samples.points.as_flattened()).is_ok()
            && check::finite("values", &samples.values).is_ok();
        if complete {
            return Ok(samples);
        }
        for index in (0..samples.len()).filter(|&i| !samples.is_missing(i)) {
            if !samples.points[index].iter().all(|x| x.is_finite()) {
                return Err(Error::NotFinite { argument: "points", index });
            } else if !samples.values[index].all_finite() {
                return Err(Error::NotFinite { argument: "values", index });
            }
        }
        let ones = vec![T::one(); samples.len()];
        samples.weighted(ones.into(), false)
    }

    fn is_missing(&self, i: usize) -> bool {
        let in_value = || self.values[i].fold_scalars(false, |any, y| any || is_nan(y));
        self.skips_nan && (self.points[i].into_iter().any(is_nan) || in_value())
    }

    /// A number for each row, with `filler` in the rows that NaN marks.
    fn for_each_row(
        &self,
        name: &'static str,
        given: &'a (impl GridValues<D, Item = T> + ?Sized),
        filler: T,
    ) -> Result<Cow<'a, [T]>, Error> {
        let in_a_row = std::array::from_fn(|axis| if axis == 0 { self.len() } else { 1 });
        Ok(self.filled(given.listed(name, self.grid.unwrap_or(in_a_row))?, filler))
    }

    fn filled(&self, mut list: Cow<'a, [T]>, filler: T) -> Cow<'a, [T]> {
        for i in (0..self.len()).filter(|_| self.skips_nan) {
            if self.is_missing(i) || is_nan(list[i]) {
                list.to_mut()[i] = filler;
            }
        }
        list
    }

    /// Relative weights, which multiply the **squared** residuals. A weight of zero drops its row. If
    /// the errors are known in the units of the values, choose [`with_sigmas`](Self::with_sigmas).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = ScatteredSamples::new(&[[0.0, 0.0], [1.0, 1.0]], &[1.0, 5.0])?.with_weights(&[3.0, 1.0])?;
    /// let axis = SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?;
    /// let mean = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((mean.eval([0.5, 0.5]) - (3.0 * 1.0 + 5.0) / 4.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one weight for each point, finite and not negative.
    pub fn with_weights(
        self,
        weights: &'a (impl GridValues<D, Item = T> + ?Sized),
    ) -> Result<Self, Error> {
        let weights = self.for_each_row("weights", weights, T::zero())?;
        self.weighted(weights, false)
    }

    /// Known standard deviations of each real component. The weights are 1/σ², and standard errors
    /// are not rescaled by the residuals. If only their ratios are known, choose
    /// [`with_weights`](Self::with_weights).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = ScatteredSamples::new(&[[0.0, 0.0], [1.0, 1.0]], &[1.0, 50.0])?.with_sigmas(&[3.0, 4.0])?;
    /// let axis = SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?;
    /// let mean = ScatteredLeastSquares::new([axis.clone(), axis]).fit(&data)?;
    /// assert!((mean.standard_error([0.5, 0.5]) - 2.4).abs() < 1e-14); // 1/√(1/3² + 1/4²)
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one σ for each point, positive and with a square that `T` can hold.
    pub fn with_sigmas(
        self,
        sigmas: &'a (impl GridValues<D, Item = T> + ?Sized),
    ) -> Result<Self, Error> {
        let usable = |s: T| s > T::zero() && s * s >= tiny() && (s * s).is_finite();
        let requirement = "positive, with a square in the range of the scalar type";
        check::entries(
            "sigmas",
            &self.for_each_row("sigmas", sigmas, T::one())?,
            requirement,
            usable,
        )?;
        let sigmas = self.for_each_row("sigmas", sigmas, T::one() / T::zero())?;
        self.weighted(sigmas.iter().map(|&s| T::one() / (s * s)).collect(), true)
    }

    fn weighted(self, weights: Cow<'a, [T]>, absolute: bool) -> Result<Self, Error> {
        let weights = self.filled(weights, T::zero());
        check::entries("weights", &weights, "at least 0", |w| w >= T::zero())?;
        Ok(Self { weights: Some(weights), absolute, ..self })
    }

    /// The number of points, those of zero weight included.
    pub fn len(&self) -> usize {
        self.points.len()
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// The points, in the caller's order.
    pub fn points(&self) -> &[[T; D]] {
        &self.points
    }

    /// The values, in the caller's order.
    pub fn values(&self) -> &[V] {
        &self.values
    }

    /// The weights, if any were given or any row is skipped.
    pub fn weights(&self) -> Option<&[T]> {
        self.weights.as_deref()
    }
}
