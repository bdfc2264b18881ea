//! Arithmetic on bands, by nalgebra's operators.
//!
//! As in nalgebra, an operator panics if the sizes do not agree. `add_scaled`, `mul_band` and `mul_dense`
//! return an error instead.

use super::general::check_shape;
use crate::{BandMatrix, Element, LinalgError, Real, SymmetricBand, internal::Linear};
use core::ops::{Add, Mul, Neg, Sub};
use nalgebra::{
    Complex, DefaultAllocator, Dim, Matrix, OMatrix, Storage, allocator::Allocator, one,
};

#[track_caller]
fn agreed<X>(result: Result<X, LinalgError>) -> X {
    result.unwrap_or_else(|error| panic!("{error}"))
}

impl<S: Element> BandMatrix<S> {
    fn mapped<U>(&self, f: impl Fn(S) -> U) -> BandMatrix<U> {
        let Self { n, lower, upper, cyclic, .. } = *self;
        BandMatrix {
            n,
            lower,
            upper,
            cyclic,
            data: self.data.iter().map(|&entry| f(entry)).collect(),
        }
    }
}

impl<T: Real> BandMatrix<T> {
    /// The same matrix with complex entries.
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// let a = BandMatrix::<f64>::from_fn(2, 1, 0, |_, _| 3.0)?.to_complex();
    /// assert_eq!(a.get(1, 0), Some(nalgebra::Complex::new(3.0, 0.0)));
    /// # Ok::<(), LinalgError>(())
    /// ```
    #[must_use]
    pub fn to_complex(&self) -> BandMatrix<Complex<T>> {
        self.mapped(|entry| Complex::new(entry, T::zero()))
    }
}

impl<T: Real> SymmetricBand<T> {
    /// The same matrix with complex entries. A complex multiple of it is no longer Hermitian, and so is a
    /// [`BandMatrix`].
    ///
    /// ```
    /// # use bspline_linalg::*;
    /// use nalgebra::Complex;
    ///
    /// let a = SymmetricBand::from_fn(3, 1, |i, j| if i == j { 2.0 } else { -1.0 })?.to_complex();
    /// let implicit = &a + &a * Complex::new(0.0, 0.5);
    /// assert_eq!(implicit.get(1, 0), Some(Complex::new(-1.0, -0.5)));
    /// # Ok::<(), LinalgError>(())
    /// ```
    #[must_use]
    pub fn to_complex(&self) -> SymmetricBand<Complex<T>> {
        SymmetricBand { upper: self.upper.to_complex() }
    }
}

/// An operator between two bands, each by value or by reference.
macro_rules! between {
    ($name:ident $method:ident, $left:ident, $right:ident => $output:ident, |$a:ident, $b:ident| $body:expr) => {
        between!(@one $name $method, $left<S>, $right<S>, $output, |$a, $b| $body);
        between!(@one $name $method, &$left<S>, $right<S>, $output, |$a, $b| $body);
        between!(@one $name $method, $left<S>, &$right<S>, $output, |$a, $b| $body);
        between!(@one $name $method, &$left<S>, &$right<S>, $output, |$a, $b| $body);
    };
    (@one $name:ident $method:ident, $left:ty, $right:ty, $output:ident, |$a:ident, $b:ident| $body:expr) => {
        impl<S: Element> $name<$right> for $left {
            type Output = $output<S>;

            #[track_caller]
            fn $method(self, other: $right) -> $output<S> {
                let ($a, $b) = (&self, &other);
                agreed($body)
            }
        }
    };
}

macro_rules! sums {
    ($($name:ident $method:ident $sign:expr),*) => {$(
        between!($name $method, BandMatrix, BandMatrix => BandMatrix, |a, b| a.add_scaled($sign, b));
        between!($name $method, SymmetricBand, SymmetricBand => SymmetricBand, |a, b| a.add_scaled(S::real($sign), b));
        between!($name $method, BandMatrix, SymmetricBand => BandMatrix, |a, b| a.add_scaled($sign, &agreed(b.to_band())));
        between!($name $method, SymmetricBand, BandMatrix => BandMatrix, |a, b| agreed(a.to_band()).add_scaled($sign, b));
    )*};
}
sums!(Add add one::<S>(), Sub sub -one::<S>());

/// An operator on a band by value, and the same by reference.
macro_rules! scaling {
    ([$($generics:tt)*] $band:ty, $factor:ty => $output:ty, |$a:ident, $x:ident| $body:expr) => {
        impl<$($generics)*> Mul<$factor> for $band {
            type Output = $output;

            fn mul(self, $x: $factor) -> $output {
                let $a = self;
                $body
            }
        }

        impl<$($generics)*> Mul<$factor> for &$band {
            type Output = $output;

            fn mul(self, factor: $factor) -> $output {
                self.clone() * factor
            }
        }
    };
}
scaling!([S: Element] BandMatrix<S>, S => BandMatrix<S>, |a, x| a.scaled(x));
scaling!([T: Real] BandMatrix<Complex<T>>, T => BandMatrix<Complex<T>>, |a, x| a.scaled(Complex::new(x, T::zero())));
// A generic impl would overlap with that for a complex factor, as far as the compiler can tell.
#[cfg(any(feature = "std", feature = "libm"))]
scaling!([] SymmetricBand<f32>, f32 => SymmetricBand<f32>, |a, x| a.scaled(x));
#[cfg(any(feature = "std", feature = "libm"))]
scaling!([] SymmetricBand<f64>, f64 => SymmetricBand<f64>, |a, x| a.scaled(x));
scaling!([T: Real] SymmetricBand<Complex<T>>, T => SymmetricBand<Complex<T>>, |a, x| a.scaled(x));
scaling!([T: Real] SymmetricBand<Complex<T>>, Complex<T> => BandMatrix<Complex<T>>, |a, x| agreed(a.to_band()).scaled(x));

/// A real number times a band.
#[cfg(any(feature = "std", feature = "libm"))]
macro_rules! from_the_left {
    ($($scalar:ty: $band:ty),*) => {$(
        impl Mul<$band> for $scalar {
            type Output = $band;

            fn mul(self, band: $band) -> $band {
                band * self
            }
        }

        impl Mul<&$band> for $scalar {
            type Output = $band;

            fn mul(self, band: &$band) -> $band {
                band * self
            }
        }
    )*};
}
#[cfg(any(feature = "std", feature = "libm"))]
from_the_left!(f32: BandMatrix<f32>, f64: BandMatrix<f64>, f32: SymmetricBand<f32>, f64: SymmetricBand<f64>);

/// The matrix of the same shape as x whose columns are the band times those of x.
#[track_caller]
fn product<S: Element, X: Linear<S>, R: Dim, C: Dim>(
    n: usize,
    entries: impl Iterator<Item = (usize, usize, S)>,
    x: &Matrix<X, R, C, impl Storage<X, R, C>>,
) -> OMatrix<X, R, C>
where
    DefaultAllocator: Allocator<R, C>,
{
    agreed(check_shape((n, x.ncols()), x.shape()));
    let mut product = x.map(|_| X::nil());
    entries
        .for_each(|(i, j, a)| (0..x.ncols()).for_each(|k| product[(i, k)] += x[(j, k)].times(a)));
    product
}

/// A band times a vector or a matrix. A real band takes a complex one too.
macro_rules! products {
    ($band:ident, [$($generics:tt)*] $entry:ty, $value:ty) => {
        products!(@one [$($generics)*] &$band<$entry>, $entry, $value, &Matrix<$value, R, C, D>);
        products!(@one [$($generics)*] &$band<$entry>, $entry, $value, Matrix<$value, R, C, D>);
        products!(@one [$($generics)*] $band<$entry>, $entry, $value, &Matrix<$value, R, C, D>);
        products!(@one [$($generics)*] $band<$entry>, $entry, $value, Matrix<$value, R, C, D>);
    };
    (@one [$($generics:tt)*] $band:ty, $entry:ty, $value:ty, $matrix:ty) => {
        impl<$($generics)*, R: Dim, C: Dim, D: Storage<$value, R, C>> Mul<$matrix> for $band
        where
            DefaultAllocator: Allocator<R, C>,
        {
            type Output = OMatrix<$value, R, C>;

            #[track_caller]
            fn mul(self, x: $matrix) -> Self::Output {
                product::<$entry, $value, R, C>(self.dim(), self.entries(), &x)
            }
        }
    };
}
products!(BandMatrix, [S: Element] S, S);
products!(BandMatrix, [T: Real] T, Complex<T>);
products!(SymmetricBand, [S: Element] S, S);
products!(SymmetricBand, [T: Real] T, Complex<T>);

macro_rules! negations {
    ($($band:ident: $one:ty),*) => {$(
        impl<S: Element> Neg for $band<S> {
            type Output = Self;

            fn neg(self) -> Self {
                self.scaled(-one::<$one>())
            }
        }

        impl<S: Element> Neg for &$band<S> {
            type Output = $band<S>;

            fn neg(self) -> $band<S> {
                -self.clone()
            }
        }
    )*};
}
negations!(BandMatrix: S, SymmetricBand: S::RealField);
