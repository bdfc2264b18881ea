//! Eight numbers that are computed on together.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// The problems that are solved at once: one AVX-512 register, or two of AVX2.
pub(crate) const LANES: usize = 8;

/// One number of each problem.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(64))]
pub(crate) struct Lanes(pub(crate) [f64; LANES]);

/// Written out, so that it is vectorised at every call and is not slow in a debug build.
macro_rules! each {
    ($i:ident => $value:expr) => {
        each!(@ $i => $value, 0 1 2 3 4 5 6 7)
    };
    (@ $i:ident => $value:expr, $($lane:literal)*) => {
        Lanes([$({
            let $i: usize = $lane;
            $value
        }),*])
    };
}

macro_rules! operators {
    ($($trait:ident $method:ident $operator:tt),*) => {$(
        impl $trait for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each!(i => self.0[i] $operator other.0[i])
            }
        }

        impl $trait<f64> for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                each!(i => self.0[i] $operator other)
            }
        }
    )*};
}
operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        each!(i => -self.0[i])
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; LANES])
    }
}

impl Lanes {
    pub(crate) const ZERO: Self = Self([0.0; LANES]);
    pub(crate) const ONE: Self = Self([1.0; LANES]);

    pub(crate) fn from_fn(f: impl FnMut(usize) -> f64) -> Self {
        Self(std::array::from_fn(f))
    }

    /// The lesser in each lane, or `other` if this is NaN.
    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        each!(i => if self.0[i] < other.0[i] { self.0[i] } else { other.0[i] })
    }

    /// The greater in each lane, or `other` if this is NaN.
    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        each!(i => if self.0[i] > other.0[i] { self.0[i] } else { other.0[i] })
    }

    #[inline(always)]
    pub(crate) fn abs(self) -> Self {
        each!(i => self.0[i].abs())
    }

    /// eˣ for |x| ≤ 700, to 3e-9: a power of two times a Taylor series.
    #[inline(always)]
    pub(crate) fn exp(self) -> Self {
        // Adding 1.5·2⁵² rounds to an integer, and leaves it in the low bits.
        const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
        let rounded = self * std::f64::consts::LOG2_E + ROUNDER;
        let rest = self - (rounded - ROUNDER) * std::f64::consts::LN_2;
        let mut series = Self::from(1.0 / 5040.0);
        for factorial in [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0] {
            series = series * rest + 1.0 / factorial;
        }
        series * each!(i => f64::from_bits(rounded.0[i].to_bits().wrapping_add(1023) << 52))
    }
}

/// A product of positive numbers that is too large or small for a float.
#[derive(Clone, Copy)]
pub(crate) struct Product {
    fraction: Lanes,
    exponent: [i64; LANES],
}

impl Product {
    pub(crate) const ONE: Self = Self { fraction: Lanes::ONE, exponent: [0; LANES] };

    #[inline(always)]
    pub(crate) fn times(&mut self, factor: Lanes) {
        const FRACTION: u64 = (1 << 52) - 1;
        let product = self.fraction * factor;
        for i in 0..LANES {
            self.exponent[i] += (product.0[i].to_bits() >> 52) as i64 - 1023;
        }
        self.fraction = each!(i => f64::from_bits(product.0[i].to_bits() & FRACTION | 1023 << 52));
    }

    pub(crate) fn ln(self) -> Lanes {
        Lanes::from_fn(|i| {
            self.fraction.0[i].ln() + self.exponent[i] as f64 * std::f64::consts::LN_2
        })
    }
}

/// The sum of a list, taken in lanes.
#[inline]
pub(crate) fn sum(list: &[f64]) -> f64 {
    sum_of(list, |entry| entry)
}

/// The same for a function of each entry, which is 0 at 0.
#[inline]
pub(crate) fn sum_of(list: &[f64], term: impl Fn(Lanes) -> Lanes) -> f64 {
    let (whole, rest) = list.as_chunks::<LANES>();
    let rest = term(Lanes::from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0)));
    whole.iter().fold(rest, |sum, &next| sum + term(Lanes(next))).0.iter().sum()
}
