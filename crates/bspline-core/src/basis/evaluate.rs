//! The values, derivatives and integrals of the B-splines.
//!
//! Values come from de Boor's recurrence (10), which raises the order one step at a time, and
//! derivatives from taking its last steps by Grimm's 2.20.

use super::{SplineBasis, functional::Functional};
use crate::{
    extrapolation::{Extrapolation, periodic::wrap},
    knots::local,
};
use bspline_linalg::{Real, internal::nan};
use nalgebra::DVector;

/// The K B-splines that can be non-zero at a point.
///
/// ```
/// # use bspline_core::*;
/// let b: BasisValues<f64, 4> = SplineBasis::uniform(0.0..=8.0, 8)?.eval(4.0);
/// assert_eq!(b.first, 4);
/// assert!(b.values.iter().zip([1.0, 4.0, 1.0, 0.0]).all(|(b, sixths)| (b - sixths / 6.0).abs() < 1e-15));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BasisValues<T, const K: usize> {
    /// The index of the first. In a periodic basis the next ones continue modulo its dimension.
    pub first: usize,
    /// Their values, or their derivatives.
    pub values: [T; K],
}

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The non-zero B-splines at x, with no allocation. Outside the domain the nearest piece is
    /// continued, or x is wrapped if the basis is periodic.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let b = SplineBasis::<f64, 2>::uniform(0.0..=4.0, 4)?.eval(2.25);
    /// assert_eq!((b.first, b.values), (2, [0.75, 0.25]));
    /// # Ok::<(), Error>(())
    /// ```
    #[inline(always)]
    pub fn eval(&self, x: T) -> BasisValues<T, K> {
        self.eval_derivative(x, 0)
    }

    /// Derivative q of the non-zero B-splines at x. It is zero from q = K on.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let b = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 4)?.eval_derivative(1.25, 1);
    /// assert_eq!((b.first, b.values), (2, [-2.0, 2.0]));
    /// # Ok::<(), Error>(())
    /// ```
    #[inline(always)]
    pub fn eval_derivative(&self, x: T, q: usize) -> BasisValues<T, K> {
        let (first, x) = self.located(x);
        let values =
            if x.is_finite() { local::basis(&self.knots.t[first..], x, q) } else { [nan(); K] };
        BasisValues { first, values }
    }

    /// The values and the first N − 1 derivatives of the B-splines at x, with one search for its piece.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let [values, slopes] = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?.eval_derivatives(1.25);
    /// assert_eq!((values.first, values.values, slopes.values), (1, [0.75, 0.25], [-1.0, 1.0]));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_derivatives<const N: usize>(&self, x: T) -> [BasisValues<T, K>; N] {
        let (first, x) = self.located(x);
        core::array::from_fn(|q| BasisValues {
            first,
            values: if x.is_finite() {
                local::basis(self.knots.window(first), x, q)
            } else {
                [nan(); K]
            },
        })
    }

    /// De Boor's table: for each order from 1 to K, the B-splines of that order on the same knots at x.
    /// All share one `first`, so those of order j are the last j of their K values.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let [steps, hats, parabolas] = SplineBasis::<f64, 3>::uniform(0.0..=1.0, 1)?.eval_all_orders(0.5);
    /// assert_eq!([steps.values, hats.values, parabolas.values], [[0.0, 0.0, 1.0], [0.0, 0.5, 0.5], [0.25, 0.5, 0.25]]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_all_orders(&self, x: T) -> [BasisValues<T, K>; K] {
        let ((first, x), mut b) = (self.located(x), [T::zero(); K]);
        b[0] = T::one();
        core::array::from_fn(|j| {
            if j > 0 {
                local::raise(self.knots.window(first), j, x, &mut b);
            }
            let mut values = b;
            values.rotate_right(K - 1 - j);
            BasisValues { first, values }
        })
    }

    /// The piece of x, and x within any period.
    #[inline(always)]
    fn located(&self, x: T) -> (usize, T) {
        let x = if self.is_periodic() { wrap(self.knots.domain(), x).0 } else { x };
        (self.knots.locate(x), x)
    }

    /// The jump of derivative K − 1 of each B-spline, right minus left, with a row for each inner
    /// breakpoint (Grimm 2.24). On a periodic basis the seam is the last row.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let jumps = SplineBasis::<f64, 4>::uniform_periodic(0.0..=8.0, 8)?.jump_matrix()?;
    /// assert!(jumps.row(0).values().iter().zip([1.0, -4.0, 6.0, -4.0, 1.0]).all(|(a, b)| (a - b).abs() < 1e-14));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Overflow`](crate::Error::Overflow) if a jump is too large for `T`.
    #[cfg(feature = "std")]
    pub fn jump_matrix(&self) -> Result<nalgebra_sparse::CsrMatrix<T>, crate::error::Error> {
        let mut triplets = nalgebra_sparse::CooMatrix::new(self.knots.joints().count(), self.dim());
        for (i, row) in self.knots.jump_rows(T::one()).enumerate() {
            crate::input::check::no_overflow::<T, T>("a jump", &row.entries)?;
            (row.first..)
                .zip(row.entries)
                .for_each(|(j, jump)| triplets.push(i, j % self.dim(), jump));
        }
        Ok((&triplets).into())
    }

    /// Derivative q of every B-spline at x: a dense row of the design matrix, as a column vector.
    /// For the K that can be non-zero, [`eval_derivative`](Self::eval_derivative) does not
    /// allocate.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// assert_eq!(hats.dense_row(1.25, 0).as_slice(), [0.0, 0.75, 0.25]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn dense_row(&self, x: T, q: usize) -> DVector<T> {
        self.dense(self.knots.point_functional(Extrapolation::Polynomial, x, q))
    }

    /// The integral of each B-spline from a to b. Beyond the domain they continue as in
    /// [`eval`](Self::eval). Choose it for quadrature weights, or a constraint on an area.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// assert_eq!(hats.integrals(0.0, 2.0).as_slice(), [0.5, 1.0, 0.5]); // the trapezium rule
    /// # Ok::<(), Error>(())
    /// ```
    pub fn integrals(&self, a: T, b: T) -> DVector<T> {
        self.dense(self.knots.integral_functional(Extrapolation::Polynomial, a, b))
    }

    /// The matrix of Bⱼ⁽ᵠ⁾(xᵢ), with a row for each point. Choose it to build a model of your own
    /// on the basis.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let matrix = hats.design_matrix(&[0.5, 1.25], 0)?;
    /// assert_eq!(matrix.col_indices(), [0, 1, 1, 2]);
    /// assert_eq!(matrix.values(), [0.5, 0.5, 0.75, 0.25]);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If a point is not finite, or lies outside the domain of a basis that is not periodic.
    #[cfg(feature = "std")]
    pub fn design_matrix(
        &self,
        x: &(impl crate::input::lists::AsList<Item = T> + ?Sized),
        q: usize,
    ) -> Result<nalgebra_sparse::CsrMatrix<T>, crate::error::Error> {
        let x = &*x.as_list();
        self.knots.check_points("x", x)?;
        let mut triplets = nalgebra_sparse::CooMatrix::new(x.len(), self.dim());
        triplets.reserve(x.len() * K);
        for (i, &x) in x.iter().enumerate() {
            self.indexed(self.eval_derivative(x, q)).for_each(|(j, b)| triplets.push(i, j, b));
        }
        Ok((&triplets).into())
    }

    /// Each value with the index of its coefficient.
    pub(crate) fn indexed(&self, b: BasisValues<T, K>) -> impl Iterator<Item = (usize, T)> + Clone {
        (0..K).map(move |r| (self.knots.wrap_index(b.first + r), b.values[r]))
    }

    fn dense(&self, functional: Functional<T>) -> DVector<T> {
        let mut dense = DVector::zeros(self.dim());
        functional.into_iter().for_each(|(i, weight)| dense[i] += weight);
        dense
    }
}
