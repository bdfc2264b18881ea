//! What a solver needs of the entries of a right-hand side.

use super::real::{Element, Real, mul_add, tiny};
use core::ops::{Add, AddAssign, Neg, Sub, SubAssign};
use nalgebra::{ArrayStorage, SMatrix};
use num_complex::Complex;
use simba::scalar::ComplexField;

/// A vector over the scalars `S`. The method names avoid those of `ComplexField`, since a scalar
/// implements both traits.
pub trait Linear<S: Element>:
    nalgebra::Scalar
    + Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
{
    /// The zero vector.
    #[doc(hidden)]
    fn nil() -> Self;

    /// Applies `f` to each pair of scalars.
    #[doc(hidden)]
    fn zip_scalars(self, other: Self, f: impl Fn(S, S) -> S) -> Self;

    /// Folds over the scalars.
    #[doc(hidden)]
    fn fold_scalars<A>(self, start: A, f: impl Fn(A, S) -> A) -> A;

    /// self·s
    #[doc(hidden)]
    #[inline(always)]
    fn times(self, s: S) -> Self {
        self.zip_scalars(self, |a, _| a * s)
    }

    /// self/s
    #[doc(hidden)]
    #[inline(always)]
    fn over(self, s: S) -> Self {
        self.zip_scalars(self, |a, _| a / s)
    }

    /// self·s + addend
    #[doc(hidden)]
    #[inline(always)]
    fn times_plus(self, fused: bool, s: S, addend: Self) -> Self {
        self.zip_scalars(
            addend,
            #[inline(always)]
            |a, c| mul_add(fused, a, s, c),
        )
    }

    /// The squared Euclidean norm.
    #[doc(hidden)]
    #[inline(always)]
    fn squared_length(self) -> S::RealField {
        // Adding to −0 costs nothing, unlike adding to +0.
        let start = -nalgebra::zero::<S::RealField>();
        self.fold_scalars(start, |sum, a| sum + a.modulus_squared())
    }

    /// The largest magnitude of a scalar, which cannot overflow.
    #[doc(hidden)]
    #[inline(always)]
    fn peak(self) -> S::RealField {
        self.fold_scalars(
            nalgebra::zero(),
            |peak, a| {
                if a.norm1() > peak { a.norm1() } else { peak }
            },
        )
    }

    /// Whether no scalar is NaN or infinite.
    #[doc(hidden)]
    #[inline(always)]
    fn all_finite(self) -> bool {
        self.fold_scalars(true, |finite, a| finite & a.is_finite())
    }

    /// Replaces subnormal scalars by zero. A decaying recurrence can stick among them, where many
    /// CPUs are far slower.
    #[doc(hidden)]
    #[inline(always)]
    fn flushed(self) -> Self {
        self.zip_scalars(self, |a, _| {
            let subnormal = a.norm1() < tiny() && a.norm1() > nalgebra::zero();
            if subnormal { S::zero() } else { a }
        })
    }
}

impl<S: Element> Linear<S> for S {
    #[inline(always)]
    fn nil() -> Self {
        S::zero()
    }
    #[inline(always)]
    fn zip_scalars(self, other: Self, f: impl Fn(S, S) -> S) -> Self {
        f(self, other)
    }
    #[inline(always)]
    fn fold_scalars<A>(self, start: A, f: impl Fn(A, S) -> A) -> A {
        f(start, self)
    }
}

impl<T: Real> Linear<T> for Complex<T> {
    #[inline(always)]
    fn nil() -> Self {
        Complex::from_real(T::zero())
    }
    #[inline(always)]
    fn zip_scalars(self, other: Self, f: impl Fn(T, T) -> T) -> Self {
        Complex::new(f(self.re, other.re), f(self.im, other.im))
    }
    #[inline(always)]
    fn fold_scalars<A>(self, start: A, f: impl Fn(A, T) -> A) -> A {
        f(f(start, self.re), self.im)
    }
}

macro_rules! linear_matrix {
    ($entry:ty) => {
        impl<T: Real, const R: usize, const C: usize> Linear<T> for SMatrix<$entry, R, C> {
            #[inline(always)]
            fn nil() -> Self {
                Self::from_array_storage(ArrayStorage([[<$entry as Linear<T>>::nil(); R]; C]))
            }
            #[inline(always)]
            fn zip_scalars(mut self, other: Self, f: impl Fn(T, T) -> T) -> Self {
                for j in 0..C {
                    for i in 0..R {
                        self.data.0[j][i] = self.data.0[j][i].zip_scalars(other.data.0[j][i], &f);
                    }
                }
                self
            }
            #[inline(always)]
            fn fold_scalars<A>(self, mut start: A, f: impl Fn(A, T) -> A) -> A {
                for j in 0..C {
                    for i in 0..R {
                        start = self.data.0[j][i].fold_scalars(start, &f);
                    }
                }
                start
            }
        }
    };
}
linear_matrix!(T);
linear_matrix!(Complex<T>);
