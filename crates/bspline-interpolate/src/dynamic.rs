//! A spline whose order is a run-time value.

use crate::{
    data::sites::Sites,
    line::{EndCondition::NotAKnot, Scheme, collocation::Collocation, interpolate},
};
use alloc::{vec, vec::Vec};
use bspline_core::{
    AsList, AsMutSlice, DynSplineBasis, DynTensorSpline, Error, Extrapolation, Real, Spline, Value,
    approximately,
    internal::{
        check, check_order, dyn_knots_of,
        line::{self, Line},
        local, reals,
    },
};
use core::{fmt, ops::RangeInclusive};

/// A [`Spline`] whose order is a run-time value. Choose it to keep a spline from a file in a struct. It
/// reads a stored spline of any order, and converts into a `Spline` for roots, extrema and the rest.
///
/// Up to order 8 it runs on the kernels of a `Spline`, and beyond on a slower one.
///
/// ```
/// # use bspline_interpolate::*;
/// let order = 3; // from a file, say
/// let square: DynSpline<f64> = DynSpline::interpolate(order, &[0.0, 1.0, 2.0, 3.0], &[0.0, 1.0, 4.0, 9.0])?;
/// assert!((square.derivative().eval(2.0) - 4.0).abs() < 1e-14);
/// assert!((square.integral(0.0, 3.0) - 9.0).abs() < 1e-14);
/// assert_eq!(Spline::<f64, 3>::try_from(square)?.maximum().x, 3.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct DynSpline<T, V = T> {
    line: Line<T, V>,
    fixed: Fixed<T, V>,
}

macro_rules! orders {
    ($($name:ident $order:literal),*) => {
        /// The same function at its own order, if that is a usual one.
        #[derive(Clone, PartialEq)]
        enum Fixed<T, V> {
            $($name(Spline<T, $order, V>),)*
            Higher,
        }

        impl<T: Real, V: Value<T>> Fixed<T, V> {
            fn of(line: &Line<T, V>) -> Self {
                None$(.or_else(|| line::to_spline(line).map(Self::$name)))*.unwrap_or(Self::Higher)
            }
        }

        impl<T: Real, V: Value<T>> DynSpline<T, V> {
    /// The not-a-knot spline of this order through points in any order, as by
    /// [`Interpolation::new`](crate::Interpolation::new). If the order is known at compile time, choose
    /// `Interpolation`.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let (x, y) = ([0.0, 1.0, 2.0], [0.0, 1.0, 4.0]);
    /// for (order, expected) in [(2, 2.5), (3, 2.25)] {
    ///     assert!((DynSpline::<f64>::interpolate(order, &x, &y)?.eval(1.5) - expected).abs() < 1e-14);
    /// }
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Interpolation::fit`](crate::Interpolation::fit), and for an order of 0.
    pub fn interpolate(
        order: usize,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let (x, y) = (&*x.as_list(), &*y.as_list());
        check_order(order)?;
        if order == 4 {
            return interpolate(x, y).map(Self::from);
        }
        let system = Collocation::new(
            &Scheme::Ends([NotAKnot, NotAKnot]),
            order,
            local::basis_into,
            Sites::new(x)?,
        )?;
        Self::new(system.basis.clone(), system.coefficients(y, &[], &[])?)
    }

            #[inline]
            fn at(&self, x: T, q: usize) -> V {
                match &self.fixed {
                    $(Fixed::$name(spline) => spline.eval_derivative(x, q),)*
                    Fixed::Higher => self.line.eval_derivative([x], [q]),
                }
            }

            fn batch(&self, x: &[T], q: usize, out: &mut [V]) -> Result<(), Error> {
                match &self.fixed {
                    $(Fixed::$name(spline) => spline.eval_derivative_into(x, q, out),)*
                    Fixed::Higher => check::length("out", x.len(), out.len())
                        .map(|()| out.iter_mut().zip(x).for_each(|(out, &x)| *out = self.at(x, q))),
                }
            }
        }
    };
}
orders!(Constant 1, Linear 2, Quadratic 3, Cubic 4, Quartic 5, Quintic 6, Sextic 7, Septic 8);

impl<T: Real, V: Value<T>> DynSpline<T, V> {
    /// The spline with one coefficient for each B-spline.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let basis = DynSplineBasis::from_knots(2, vec![0.0, 0.0, 1.0, 2.0, 2.0])?;
    /// let hat = DynSpline::<f64>::new(basis, vec![0.0, 1.0, 0.0])?;
    /// assert_eq!(hat.eval(1.5), 0.5);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] or [`Error::NotFinite`].
    pub fn new(basis: DynSplineBasis<T>, coefficients: Vec<V>) -> Result<Self, Error> {
        DynTensorSpline::new([basis], coefficients).map(Self::from)
    }

    /// The same spline with another rule outside its domain.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = DynSpline::<f64>::interpolate(3, &[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// let tangent = square.with_extrapolation(Extrapolation::Linear);
    /// assert!((tangent.eval(3.0) - (4.0 + 4.0)).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_extrapolation(self, extrapolation: Extrapolation) -> Self {
        self.line.with_extrapolation([extrapolation]).into()
    }

    /// The degree plus one.
    pub fn order(&self) -> usize {
        self.basis().order()
    }

    /// The basis.
    pub fn basis(&self) -> &DynSplineBasis<T> {
        &self.line.bases()[0]
    }

    /// One for each B-spline.
    pub fn coefficients(&self) -> &[V] {
        self.line.coefficients()
    }

    /// The domain of the basis.
    pub fn domain(&self) -> RangeInclusive<T> {
        self.basis().domain()
    }

    /// The rule outside the domain.
    pub fn extrapolation(&self) -> Extrapolation {
        self.line.extrapolation()[0]
    }

    /// f(x). To refuse points outside the domain, choose [`try_eval`](Self::try_eval).
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = DynSpline::<f64>::interpolate(3, &[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// assert!((square.eval(1.5) - 2.25).abs() < 1e-14 && (square.eval(3.0) - 9.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, x: T) -> V {
        self.at(x, 0)
    }

    /// f(x), if x lies in the domain.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = DynSpline::<f64>::interpolate(3, &[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// assert!((square.try_eval(1.5)? - 2.25).abs() < 1e-14);
    /// assert!(square.try_eval(3.0).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Spline::try_eval`].
    pub fn try_eval(&self, x: T) -> Result<V, Error> {
        dyn_knots_of(self.basis()).check_points("x", &[x]).map(|()| self.at(x, 0))
    }

    /// Derivative q at x.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = DynSpline::<f64>::interpolate(3, &[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// assert!((square.eval_derivative(1.5, 1) - 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivative(&self, x: T, q: usize) -> V {
        self.at(x, q)
    }

    /// Writes f(xᵢ) to `out[i]`. Choose it over [`eval_many`](Self::eval_many) to reuse a buffer.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let line = DynSpline::<f64>::interpolate(2, &[0.0, 4.0], &[0.0, 8.0])?;
    /// let mut out = [0.0; 2];
    /// line.eval_into(&[1.0, 3.0], &mut out)?;
    /// assert_eq!(out, [2.0, 6.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`], leaving `out` as it was.
    pub fn eval_into(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        self.batch(&x.as_list(), 0, out.items_mut())
    }

    /// f(xᵢ) for each point.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let line = DynSpline::<f64>::interpolate(2, &[0.0, 4.0], &[0.0, 8.0])?;
    /// assert_eq!(line.eval_many(&[3.0, 1.0]), [6.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<V> {
        self.eval_derivative_many(x, 0)
    }

    /// The value at each point, where every point must pass the check of
    /// [`try_eval`](Self::try_eval).
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let line = DynSpline::<f64>::interpolate(2, &[0.0, 4.0], &[0.0, 8.0])?;
    /// assert_eq!(line.try_eval_many(&[3.0, 1.0])?, [6.0, 2.0]);
    /// assert!(line.try_eval_many(&[3.0, 5.0]).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`try_eval`](Self::try_eval). The error names the first point that fails.
    pub fn try_eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Result<Vec<V>, Error> {
        let x = &*x.as_list();
        dyn_knots_of(self.basis()).check_points("x", x).map(|()| self.eval_many(x))
    }

    /// Writes derivative q at each point to `out`.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let line = DynSpline::<f64>::interpolate(2, &[0.0, 4.0], &[0.0, 8.0])?;
    /// let mut slopes = [0.0; 2];
    /// line.eval_derivative_into(&[3.0, 1.0], 1, &mut slopes)?;
    /// assert_eq!(slopes, [2.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::LengthMismatch`] unless the two lists have one length.
    pub fn eval_derivative_into(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        q: usize,
        out: &mut (impl AsMutSlice<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        self.batch(&x.as_list(), q, out.items_mut())
    }

    /// Derivative q at each point.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let hat = DynSpline::<f64>::interpolate(2, &[0.0, 1.0, 2.0], &[0.0, 3.0, 0.0])?;
    /// assert_eq!(hat.eval_derivative_many(&[0.5, 1.5], 1), [3.0, -3.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivative_many(&self, x: &(impl AsList<Item = T> + ?Sized), q: usize) -> Vec<V> {
        let x = x.as_list();
        let mut out = vec![V::nil(); x.len()];
        // The lengths are equal.
        self.batch(&x, q, &mut out).unwrap_or(());
        out
    }

    /// The integral from a to b, in either order.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = DynSpline::<f64>::interpolate(3, &[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// assert!((square.integral(2.0, 1.0) + 7.0 / 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn integral(&self, a: T, b: T) -> V {
        self.line.integral([a], [b])
    }

    /// The derivative, whose order is one less. At order 1 it is zero. For its values alone,
    /// [`eval_derivative`](Self::eval_derivative) builds no spline.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = DynSpline::<f64>::interpolate(3, &[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// let slope = square.derivative();
    /// assert!(slope.order() == 2 && (slope.eval(1.5) - 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn derivative(&self) -> Self {
        line::derivative(&self.line).into()
    }

    /// The antiderivative that is zero at the start of the domain. Choose it over
    /// [`integral`](Self::integral) for a running total at many points.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = DynSpline::<f64>::interpolate(3, &[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// assert!((square.antiderivative().eval(1.5) - 1.5_f64.powi(3) / 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn antiderivative(&self) -> Self {
        line::antiderivative(&self.line).into()
    }
}

impl<T: Real, V: Value<T>> From<DynTensorSpline<T, 1, V>> for DynSpline<T, V> {
    fn from(line: DynTensorSpline<T, 1, V>) -> Self {
        Self { fixed: Fixed::of(&line), line }
    }
}

impl<T: Real, const K: usize, V: Value<T>> From<Spline<T, K, V>> for DynSpline<T, V> {
    fn from(spline: Spline<T, K, V>) -> Self {
        line::from_spline(&spline).into()
    }
}

impl<T: Real, const K: usize, V: Value<T>> TryFrom<DynSpline<T, V>> for Spline<T, K, V> {
    type Error = Error;

    fn try_from(spline: DynSpline<T, V>) -> Result<Self, Error> {
        spline.line.try_into()
    }
}

impl<T: fmt::Debug, V: fmt::Debug> fmt::Debug for DynSpline<T, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("DynSpline").field(&self.line).finish()
    }
}

approximately!([V: Value<T>] DynSpline<T, V>, |f| (f.basis(), f.extrapolation()), reals(f.coefficients()));

#[cfg(feature = "serde")]
mod storage {
    use super::DynSpline;
    use bspline_core::{
        Real, Value,
        internal::{read_spline, write_spline},
    };
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    impl<T: Real + Serialize, V: Value<T>> Serialize for DynSpline<T, V> {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            write_spline("spline", &self.line, serializer)
        }
    }

    impl<'de, T: Real + Deserialize<'de>, V: Value<T>> Deserialize<'de> for DynSpline<T, V> {
        fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
            read_spline::<T, 1, V, R>("spline", deserializer).map(Self::from)
        }
    }
}
