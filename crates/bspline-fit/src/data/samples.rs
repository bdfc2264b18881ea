//! Measurements with their weights.

use super::range::range;
use bspline_core::{
    AsList, AsSlice, Error, Real, Value,
    internal::{Knots, check, tiny},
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
    /// Whether NaN marks a missing row, which then has weight zero.
    skips_nan: bool,
    /// If any weight is zero, these ranges may be wrong for the rows of positive weight, and must be
    /// recomputed.
    pub(super) x_range: (T, T),
    pub(super) y_range: (V, V),
    pub(super) weight_range: (T, T),
}

/// Borrows a list as a slice. If the list is an owned copy, it is moved into `buffer` first.
fn kept<'a, X: Clone>(list: Cow<'a, [X]>, buffer: &'a mut Vec<X>) -> &'a [X] {
    match list {
        Cow::Borrowed(slice) => slice,
        Cow::Owned(copy) => {
            *buffer = copy;
            buffer
        }
    }
}

impl<'a, T: Real, V: Value<T>> Samples<'a, T, V> {
    /// Samples of equal weight, whose noise level will be estimated.
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::NotFinite`]. If NaN marks missing values, use
    /// [`skipping_nan`](Self::skipping_nan).
    pub fn new(
        x: &'a (impl AsSlice<Item = T> + ?Sized),
        y: &'a (impl AsSlice<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let samples = Self::unchecked(x.items(), y.items())?;
        let (x_range, y_range) = (range::<T, T>("x", samples.x)?, range("y", samples.y)?);
        Ok(Self { x_range, y_range, ..samples })
    }

    /// Samples in which NaN marks a missing value. A row gets weight zero if its x or any component
    /// of its y is NaN, or the weight or sigma that it is then given. Results that have an entry for
    /// each row still follow the caller's rows.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::skipping_nan(&[0.0, 1.0, 2.0, 3.0], &[1.0, f64::NAN, 5.0, 7.0])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 3.0])?).fit(&data)?;
    /// assert!((line.spline().eval(1.0) - 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`]; [`Error::NotFinite`] for an infinity in a row that is not skipped.
    pub fn skipping_nan(
        x: &'a (impl AsSlice<Item = T> + ?Sized),
        y: &'a (impl AsSlice<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        if let Ok(complete) = Self::new(x, y) {
            return Ok(Self { skips_nan: true, ..complete });
        }
        let samples = Self { skips_nan: true, ..Self::unchecked(x.items(), y.items())? };
        let ones = vec![T::one(); samples.len()];
        samples.weighted(ones.into(), false)?.checked()
    }

    /// As [`new`](Self::new), for lists whose entries may not be adjacent: a row of a matrix, or an
    /// ndarray. A list that is not contiguous is copied into `buffer`.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let table = nalgebra::DMatrix::from_row_slice(2, 3, &[0.0, 1.0, 2.0, 5.0, 6.0, 7.0]);
    /// let (x, y, mut buffer) = (table.row(0), table.row(1), Default::default());
    /// assert_eq!(Samples::from_lists(&x, &y, &mut buffer)?.y(), [5.0, 6.0, 7.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new).
    pub fn from_lists(
        x: &'a (impl AsList<Item = T> + ?Sized),
        y: &'a (impl AsList<Item = V> + ?Sized),
        buffer: &'a mut (Vec<T>, Vec<V>),
    ) -> Result<Self, Error> {
        Self::new(kept(x.as_list(), &mut buffer.0), kept(y.as_list(), &mut buffer.1))
    }

    /// As [`skipping_nan`](Self::skipping_nan), for the lists of [`from_lists`](Self::from_lists).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let table = nalgebra::DMatrix::from_row_slice(2, 3, &[0.0, 1.0, 2.0, 5.0, f64::NAN, 7.0]);
    /// let (x, y, mut buffer) = (table.row(0), table.row(1), Default::default());
    /// let data = Samples::from_lists_skipping_nan(&x, &y, &mut buffer)?;
    /// assert_eq!(data.weights().unwrap(), [1.0, 0.0, 1.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`skipping_nan`](Self::skipping_nan).
    pub fn from_lists_skipping_nan(
        x: &'a (impl AsList<Item = T> + ?Sized),
        y: &'a (impl AsList<Item = V> + ?Sized),
        buffer: &'a mut (Vec<T>, Vec<V>),
    ) -> Result<Self, Error> {
        Self::skipping_nan(kept(x.as_list(), &mut buffer.0), kept(y.as_list(), &mut buffer.1))
    }

    /// Weighted samples, of which only the rows that count need be finite.
    pub(crate) fn masked(x: &'a [T], y: &'a [V], weights: Option<&'a [T]>) -> Result<Self, Error> {
        match (Self::new(x, y), weights) {
            (samples, None) => samples,
            (samples, Some(weights)) => samples
                .or_else(|_| Self::unchecked(x, y))?
                .weighted(weights.into(), false)?
                .checked(),
        }
    }

    /// The same x with other values and weights. Only the rows that count need be finite.
    pub(crate) fn with_response<'b, W: Value<T>>(
        &'b self,
        y: &'b [W],
        weights: Option<&'b [T]>,
        absolute: bool,
    ) -> Result<Samples<'b, T, W>, Error> {
        Ok(Samples { absolute, ..Samples::masked(self.x, y, weights)? })
    }

    fn unchecked(x: &'a [T], y: &'a [V]) -> Result<Self, Error> {
        check::length("y", x.len(), y.len())?;
        Ok(Self {
            x,
            y,
            weights: None,
            absolute: false,
            skips_nan: false,
            x_range: (T::zero(), T::zero()),
            y_range: (V::nil(), V::nil()),
            weight_range: (T::one(), T::one()),
        })
    }

    /// Fails unless the rows that count are finite.
    fn checked(self) -> Result<Self, Error> {
        let bad_x = self.counted().find(|&i| !self.x[i].is_finite()).map(|i| ("x", i));
        let bad_y = self.counted().find(|&i| !self.y[i].all_finite()).map(|i| ("y", i));
        bad_x
            .or(bad_y)
            .map_or(Ok(self), |(argument, index)| Err(Error::NotFinite { argument, index }))
    }

    /// Relative weights, which multiply the **squared** residuals. The noise level is estimated. A
    /// weight of zero drops its row, whatever its x and y. They replace any earlier weights or
    /// sigmas. If the errors are known in the units of y, choose [`with_sigmas`](Self::with_sigmas).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0], &[1.0, 5.0])?.with_weights(&[3.0, 1.0])?;
    /// let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?).fit(&data)?;
    /// assert!((mean.eval(0.5) - (3.0 * 1.0 + 5.0) / 4.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one weight for each point, finite and not negative.
    pub fn with_weights(
        self,
        weights: &'a (impl AsList<Item = T> + ?Sized),
    ) -> Result<Self, Error> {
        self.weighted(weights.as_list(), false)
    }

    /// Known standard deviations of each real component of y. The weights are 1/σ², and standard
    /// errors are not rescaled by the residuals. If only their ratios are known, choose
    /// [`with_weights`](Self::with_weights).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0], &[1.0, 50.0])?.with_sigmas(&[3.0, 4.0])?;
    /// let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?).fit(&data)?;
    /// assert!((mean.standard_error(0.5) - 2.4).abs() < 1e-14); // 1/√(1/3² + 1/4²)
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one σ for each point, positive and with a square that `T` can hold.
    pub fn with_sigmas(self, sigmas: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        let sigmas = &*sigmas.as_list();
        check::length("sigmas", self.len(), sigmas.len())?;
        let usable = |s: T| s > T::zero() && s * s >= tiny() && (s * s).is_finite();
        check::entries(
            "sigmas",
            &self.where_skipped(sigmas.into(), T::one()),
            "positive, with a square in the range of the scalar type",
            usable,
        )?;
        self.weighted(sigmas.iter().map(|&s| T::one() / (s * s)).collect(), true)
    }

    fn weighted(self, weights: Cow<'a, [T]>, absolute: bool) -> Result<Self, Error> {
        check::length("weights", self.len(), weights.len())?;
        let weights = self.where_skipped(weights, T::zero());
        let weight_range = range::<T, T>("weights", &weights)?;
        if weight_range.0 < T::zero() {
            check::entries("weights", &weights, "at least 0", |w| w >= T::zero())?;
        }
        Ok(Self { weights: Some(weights), absolute, weight_range, ..self })
    }

    /// A list with an entry for each row, with `filler` in the rows that NaN marks.
    fn where_skipped<'b>(&self, mut list: Cow<'b, [T]>, filler: T) -> Cow<'b, [T]> {
        let is_nan = |value: T| value.partial_cmp(&value).is_none();
        for i in (0..self.len()).filter(|_| self.skips_nan) {
            let in_y = self.y[i].fold_scalars(false, |any, y| any || is_nan(y));
            if in_y || is_nan(self.x[i]) || is_nan(list[i]) {
                list.to_mut()[i] = filler;
            }
        }
        list
    }

    /// The weight of row i.
    pub(crate) fn weight(&self, i: usize) -> T {
        self.weights.as_deref().map_or(T::one(), |w| w[i])
    }

    /// The rows of positive weight.
    pub(crate) fn counted(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).filter(|&i| self.weight(i) > T::zero())
    }

    /// Fails at the first row of positive weight that the knots do not reach.
    pub(crate) fn check_domain(&self, knots: &Knots<T>) -> Result<(), Error> {
        if self.weight_range.0 > T::zero() {
            return knots.check_points("x", self.x);
        }
        let mut x = vec![knots.start; self.len()];
        self.counted().for_each(|i| x[i] = self.x[i]);
        knots.check_points("x", &x)
    }

    /// Whether a masked row lies outside `start..=end`, the range of the rows of positive weight.
    pub(crate) fn masks_beyond(&self, (start, end): (T, T)) -> bool {
        self.weight_range.0 == T::zero() && self.x.iter().any(|&x| x < start || x > end)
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

    /// The weights, if any were given or any row is skipped.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0], &[1.0, 5.0])?;
    /// assert_eq!(data.weights(), None);
    /// assert_eq!(data.with_sigmas(&[0.5, 2.0])?.weights().unwrap(), [4.0, 0.25]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn weights(&self) -> Option<&[T]> {
        self.weights.as_deref()
    }
}
