//! The exponential and logarithm of rotations, and their Jacobians (Solà, Deray and Atchuthan 2018).
//!
//! Near zero each is a series in the squared angle. That is faster than the sine, and takes no square
//! root, whose derivative at zero would spoil a dual number.

use bspline_core::{Real, internal::real};
use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};

pub(crate) type Rotation<T> = UnitQuaternion<T>;

/// Enough for `f64` while the square is below 1.
const TERMS: usize = 9;

const INVERSE_FACTORIALS: [f64; 2 * TERMS + 2] = {
    let (mut list, mut n) = ([1.0; 2 * TERMS + 2], 1);
    while n < list.len() {
        list[n] = list[n - 1] / n as f64;
        n += 1;
    }
    list
};

/// Σ (−x²)ᵏ/(2k + FIRST)!: the cosine for 0, sin x/x for 1, and so on.
#[inline(always)]
fn series<T: Real, const FIRST: usize>(square: T, terms: usize) -> T {
    // In pairs, the chain of dependent steps is half as long.
    let term = |k: usize| real::<T>(INVERSE_FACTORIALS[2 * k + FIRST]);
    let pair = |k: usize| {
        if 2 * k + 1 < terms { term(2 * k) - square * term(2 * k + 1) } else { term(2 * k) }
    };
    let pairs = terms.div_ceil(2);
    (0..pairs - 1).rev().fold(pair(pairs - 1), |sum, k| pair(k) + square * square * sum)
}

/// cos x and sin x/x, from x².
#[inline(always)]
fn cos_sinc<T: Real>(square: T) -> (T, T) {
    if square < real(1e-5) {
        (series::<T, 0>(square, 3), series::<T, 1>(square, 3))
    } else if square < real(0.04) {
        (series::<T, 0>(square, 6), series::<T, 1>(square, 6))
    } else if square < T::one() {
        (series::<T, 0>(square, TERMS), series::<T, 1>(square, TERMS))
    } else {
        let (sin, cos) = square.sqrt().sin_cos();
        (cos, sin / square.sqrt())
    }
}

#[inline(always)]
pub(crate) fn exp<T: Real>(v: Vector3<T>) -> Rotation<T> {
    let half = v * real::<T>(0.5);
    let (cos, sinc) = cos_sinc(half.norm_squared());
    Rotation::new_unchecked(Quaternion::from_parts(cos, half * sinc))
}

/// The rotation vector, the short way round.
#[inline(always)]
pub(crate) fn log<T: Real>(q: Rotation<T>) -> Vector3<T> {
    let (v, two) = (q.imag(), real::<T>(2.0));
    let (square, inverse) = (v.norm_squared(), T::one() / q.w);
    let tangent = square * inverse * inverse;
    // atan x/x = Σ (−x²)ᵏ/(2k + 1).
    let ratio = |terms: usize| {
        (0..terms)
            .rev()
            .fold(T::zero(), |sum, k| real::<T>(1.0 / (2 * k + 1) as f64) - tangent * sum)
    };
    v * if tangent < real(1e-6) {
        two * inverse * ratio(3)
    } else if tangent < real(0.01) {
        two * inverse * ratio(8)
    } else {
        let angle = two * square.sqrt().atan2(q.w.abs()) / square.sqrt();
        if q.w < T::zero() { -angle } else { angle }
    }
}

/// The rotation vector that lies nearest to another, whatever its length.
#[inline(always)]
pub(crate) fn log_near<T: Real>(q: Rotation<T>, near: Vector3<T>) -> Vector3<T> {
    let short = log(q);
    if (short - near).norm_squared() < T::pi() * T::pi() || short == Vector3::zeros() {
        return short;
    }
    let (angle, axis) = (short.norm(), short.normalize());
    axis * (angle + T::two_pi() * ((near.dot(&axis) - angle) / T::two_pi()).round())
}

/// J in exp(v + δ) ≈ exp(v)·exp(J·δ).
pub(crate) fn right_jacobian<T: Real>(v: Vector3<T>) -> Matrix3<T> {
    let (square, cross) = (v.norm_squared(), v.cross_matrix());
    let (cos, sinc) = cos_sinc(square * real(0.25));
    let third = if square < T::one() {
        series::<T, 3>(square, TERMS)
    } else {
        (T::one() - sinc * cos) / square
    };
    Matrix3::identity() - cross * (sinc * sinc * real(0.5)) + cross * cross * third
}

pub(crate) fn inverse_right_jacobian<T: Real>(v: Vector3<T>) -> Matrix3<T> {
    let (square, cross) = (v.norm_squared() * real(0.25), v.cross_matrix());
    let (cos, sinc) = cos_sinc(square);
    let gap = if square < T::one() {
        series::<T, 2>(square, TERMS) - series::<T, 3>(square, TERMS)
    } else {
        (sinc - cos) / square
    };
    Matrix3::identity() + cross * real::<T>(0.5) + cross * cross * (gap / (sinc * real(4.0)))
}

pub(crate) fn matrix<T: Real>(q: Rotation<T>) -> Matrix3<T> {
    q.to_rotation_matrix().into_inner()
}
