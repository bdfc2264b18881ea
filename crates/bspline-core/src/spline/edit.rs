//! Changing a spline: its coefficients in place, its values by arithmetic, and its variable.

use super::{Spline, are_moderate};
use crate::{
    basis::basis_from,
    error::Error,
    input::{check, lists::AsList},
    knots::Knots,
};
use alloc::vec::Vec;
use bspline_linalg::{Real, Value};
use core::ops::{Add, Mul, Neg, Sub};

impl<T: Real, const K: usize, V: Value<T>> Spline<T, K, V> {
    /// Replaces the coefficients without allocating, as each step of an optimiser needs.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let mut line = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 0.0])?;
    /// line.set_coefficients(&[1.0, 3.0])?;
    /// line.set_coefficient(1, 5.0)?;
    /// assert!(line.set_coefficients(&[0.0, f64::NAN]).is_err());
    /// assert_eq!(line.eval(0.5), 3.0);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one finite coefficient for each B-spline. The spline then stays as it was.
    pub fn set_coefficients(
        &mut self,
        coefficients: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<(), Error> {
        let coefficients = &*coefficients.as_list();
        check::length("coefficients", self.basis.dim(), coefficients.len())?;
        check::finite("coefficients", coefficients)?;
        self.coefficients
            .iter_mut()
            .zip(coefficients.iter().cycle())
            .for_each(|(old, new)| *old = *new);
        self.moderate = are_moderate::<T, V>(coefficients);
        Ok(())
    }

    /// Replaces one coefficient, in O(1). To replace them all, choose
    /// [`set_coefficients`](Self::set_coefficients).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let mut f = Spline::new(SplineBasis::<f64, 2>::uniform(0.0..=3.0, 3)?, vec![0.0; 4])?;
    /// f.set_coefficient(1, 4.0)?;
    /// assert_eq!((f.eval(0.5), f.eval(2.5)), (2.0, 0.0)); // the change is local
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless it exists, and the value is finite. The spline then stays as it was.
    pub fn set_coefficient(&mut self, index: usize, value: V) -> Result<(), Error> {
        let n = self.basis.dim();
        check::integer("the index", index, "less than the number of coefficients", index < n)?;
        if !value.all_finite() {
            return Err(Error::NotFinite { argument: "coefficients", index });
        }
        self.coefficients[index..].iter_mut().step_by(n).for_each(|old| *old = value);
        self.moderate = if self.moderate {
            are_moderate::<T, V>(&[value])
        } else {
            are_moderate::<T, V>(&self.coefficients)
        };
        Ok(())
    }

    /// The same curve in the variable u = scale·x + offset, so that g(u) = f(x). Choose it to change
    /// units or an epoch; a negative scale runs the curve backwards.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let celsius = SplineBasis::<f64, 3>::clamped(&[0.0, 100.0])?.project(|c| c * c)?;
    /// assert!((celsius.map_x(1.8, 32.0)?.eval(68.0) - 400.0).abs() < 1e-10);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless both are finite, the scale is not zero, and the knots stay finite and apart.
    #[doc(alias = "shift", alias = "reverse", alias = "rescale")]
    pub fn map_x(&self, scale: T, offset: T) -> Result<Self, Error> {
        check::argument("the scale", scale, "finite and not zero", scale != T::zero())?;
        check::argument("the offset", offset, "finite", true)?;
        let (old, mut coefficients) = (&*self.basis.knots, self.coefficients.clone());
        let mut t: Vec<T> = old.t.iter().map(|&t| scale * t + offset).collect();
        check::no_overflow::<T, T>("a knot", &t)?;
        let stay_apart = t
            .windows(2)
            .zip(old.t.windows(2))
            .all(|(new, old)| (new[0] == new[1]) == (old[0] == old[1]));
        check::compatible(
            stay_apart,
            "at this scale and offset, rounding would merge two knots; use a smaller offset, or `f64`",
        )?;
        if scale < T::zero() {
            t.reverse();
            coefficients.reverse();
        }
        let knots = if old.periodic {
            Knots::from_edges(K, t[K - 1..=t.len() - K].iter().copied(), true)
        } else {
            Knots::new(K, t, false)
        };
        Ok(Self::assemble(basis_from(knots?), coefficients, self.extrapolation))
    }

    fn each(mut self, f: impl Fn(V) -> V) -> Self {
        self.coefficients.iter_mut().for_each(|c| *c = f(*c));
        Self { moderate: are_moderate::<T, V>(&self.coefficients), ..self }
    }
}

/// Implements an operator for a spline and for a reference to one.
macro_rules! operator {
    ($(#[$doc:meta])* $name:ident$(<$right:ty>)?, $method:ident, |$c:ident $(, $other:ident)?| $value:expr) => {
        $(#[$doc])*
        impl<T: Real, const K: usize, V: Value<T>> $name$(<$right>)? for Spline<T, K, V> {
            type Output = Self;

            fn $method(self $(, $other: $right)?) -> Self {
                self.each(|$c| $value)
            }
        }

        impl<T: Real, const K: usize, V: Value<T>> $name$(<$right>)? for &Spline<T, K, V> {
            type Output = Spline<T, K, V>;

            fn $method(self $(, $other: $right)?) -> Spline<T, K, V> {
                self.clone().each(|$c| $value)
            }
        }
    };
}
operator!(Neg, neg, |c| -c);
operator!(
    /// Adds a constant, on the domain and wherever the extrapolation continues the curve. As with
    /// numbers, a NaN or an overflow carries on into the values; `map_coefficients` and `scaled` check.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let f = Spline::new(SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?, vec![0.0, 1.0])?;
    /// let g = 2.0 * -&f + 3.0;
    /// assert_eq!((g.eval(0.25), (&g - &f)?.eval(0.25)), (2.5, 2.25));
    /// # Ok::<(), Error>(())
    /// ```
    Add<V>, add, |c, constant| c + constant
);
operator!(Sub<V>, sub, |c, constant| c - constant);
operator!(Mul<T>, mul, |c, factor| c.times(factor));

// Without one of these features, the two are not `Real`.
#[cfg(any(feature = "std", feature = "libm"))]
macro_rules! from_the_left {
    ($($scalar:ty),*) => {$(
        impl<const K: usize, V: Value<$scalar>> Mul<Spline<$scalar, K, V>> for $scalar {
            type Output = Spline<$scalar, K, V>;

            fn mul(self, spline: Spline<$scalar, K, V>) -> Self::Output {
                spline * self
            }
        }

        impl<const K: usize, V: Value<$scalar>> Mul<&Spline<$scalar, K, V>> for $scalar {
            type Output = Spline<$scalar, K, V>;

            fn mul(self, spline: &Spline<$scalar, K, V>) -> Self::Output {
                spline * self
            }
        }
    )*};
}
#[cfg(any(feature = "std", feature = "libm"))]
from_the_left!(f32, f64);

/// Two splines can differ in domain, so this gives a `Result`, as [`Spline::sum`] does.
impl<T: Real, const K: usize, V: Value<T>> Add for &Spline<T, K, V> {
    type Output = Result<Spline<T, K, V>, Error>;

    fn add(self, other: Self) -> Self::Output {
        self.sum(other)
    }
}

impl<T: Real, const K: usize, V: Value<T>> Sub for &Spline<T, K, V> {
    type Output = Result<Spline<T, K, V>, Error>;

    fn sub(self, other: Self) -> Self::Output {
        self.add_scaled(-T::one(), other)
    }
}
