//! One B-spline by itself, and the conditioning of the uniform basis.
//!
//! With its end knots repeated, the B-spline is one of a clamped basis, and de Boor's recurrence
//! (10) evaluates it. The condition number is that of his (31).

use crate::{
    error::Error,
    input::{check, lists::AsList},
    knots::local,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    Real,
    internal::{count, nan},
};
use core::iter::repeat_n;

/// The B-spline N of order k on k + 1 knots. It is zero outside them, and takes its left limit at
/// the last. Choose it for a kernel or a window; for a sum of B-splines, choose a
/// [`Spline`](crate::Spline).
///
/// ```
/// # use bspline_core::*;
/// let hat = BasisElement::new(&[0.0, 1.0, 4.0])?;
/// assert_eq!((hat.eval(1.0), hat.eval(5.0), hat.eval_m(1.0)), (1.0, 0.0, 0.25));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BasisElement<T> {
    order: usize,
    /// The knots, with k − 1 more copies of each end so that every piece has a full window.
    padded: Vec<T>,
}

impl<T: Real> BasisElement<T> {
    /// The B-spline on these knots, of order one less than their number.
    ///
    /// # Errors
    /// Unless there are two or more knots, finite, never decreasing and not all equal.
    pub fn new(knots: &(impl AsList<Item = T> + ?Sized)) -> Result<Self, Error> {
        let t = &*knots.as_list();
        check::at_least("knots", 2, t.len())?;
        check::finite::<T, T>("knots", t)?;
        let k = t.len() - 1;
        if let Some(index) = (1..=k).find(|&i| t[i] < t[i - 1]) {
            return Err(Error::NotIncreasing { argument: "knots", index });
        }
        check::positive("the distance from the first knot to the last", t[k] - t[0])?;
        let padded = repeat_n(t[0], k - 1).chain(t.iter().copied()).chain(repeat_n(t[k], k - 1));
        Ok(Self { order: k, padded: padded.collect() })
    }

    /// The k + 1 knots.
    pub fn knots(&self) -> &[T] {
        &self.padded[self.order - 1..2 * self.order]
    }

    /// N(x), normalised so that the B-splines of a basis sum to 1.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cubic = BasisElement::<f64>::new(&[0.0, 1.0, 2.0, 3.0, 4.0])?;
    /// assert!((cubic.eval(2.0) - 2.0 / 3.0).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, x: T) -> T {
        self.eval_derivative(x, 0)
    }

    /// De Boor's M(x) = N(x)/(tₖ − t₀), whose integral is 1/k. Choose k·M for a probability
    /// density.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let uniform = BasisElement::<f64>::new(&[1.0, 5.0])?;
    /// assert_eq!((uniform.eval(2.0), uniform.eval_m(2.0)), (1.0, 0.25));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_m(&self, x: T) -> T {
        self.eval(x) / (self.knots()[self.order] - self.knots()[0])
    }

    /// Derivative q of N at x.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let cubic = BasisElement::<f64>::new(&[0.0, 1.0, 2.0, 3.0, 4.0])?;
    /// assert!((cubic.eval_derivative(2.0, 2) + 2.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivative(&self, x: T, q: usize) -> T {
        let (t, k) = (self.knots(), self.order);
        if !(x >= t[0] && x <= t[k]) {
            return if x < t[0] || x > t[k] { T::zero() } else { nan() };
        }
        let p = t.partition_point(|&knot| knot <= x && knot < t[k]) - 1;
        let mut b = vec![T::zero(); k];
        local::basis_into(&self.padded[p..], x, q, T::one(), &mut b);
        b[k - 1 - p]
    }

    /// The integral of N over its whole support: (tₖ − t₀)/k.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hat = BasisElement::<f64>::new(&[0.0, 1.0, 6.0])?; // a triangle of base 6 and height 1
    /// assert_eq!(hat.area(), 3.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn area(&self) -> T {
        (self.knots()[self.order] - self.knots()[0]) / count(self.order)
    }
}

/// De Boor's κ(k): on uniform knots, the most by which the largest coefficient of a spline of this
/// order can exceed its largest value. It approaches (π/2)ᵏ/2.
///
/// ```
/// assert!((bspline_core::uniform_condition_number(4)? - 3.0).abs() < 1e-15);
/// # Ok::<(), bspline_core::Error>(())
/// ```
///
/// # Errors
/// Unless the order is from 1 to 1000.
pub fn uniform_condition_number(order: usize) -> Result<f64, Error> {
    check::integer("the order", order, "from 1 to 1000", (1..=1000).contains(&order))?;
    // 1/κ is Taylor coefficient k − 1 of y = sec + tan. All terms of 2y′ = 1 + y² are positive,
    // where de Boor's alternating sum would cancel.
    let mut y = vec![1.0_f64];
    for n in 0..order - 1 {
        let square: f64 = (0..=n).map(|i| y[i] * y[n - i]).sum();
        y.push((square + f64::from(n == 0)) / (2 * (n + 1)) as f64);
    }
    Ok(1.0 / y[order - 1])
}
