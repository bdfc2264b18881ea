//! Hermitian Toeplitz matrices (Grimm's section 7).

pub(crate) mod arcs;
pub(crate) mod operator;
mod solve;

use crate::scalar::{C64, Float, RealOrComplex, narrow, narrow_all, widen_all};
use bspline_core::{
    AsList, Error,
    internal::{check, dense_zeros, to_f64},
};
use nalgebra::{Complex, DMatrix};
use operator::Operator;
use std::{fmt, marker::PhantomData};

const MAX_DIM: usize = 1 << 24;

/// An n × n Hermitian matrix whose entry (j, k) depends only on j − k. It takes O(n) memory.
///
/// ```
/// # use bspline_fourier::*;
/// let a = Toeplitz::<f64>::new(&[2.0, 1.0, 0.0])?;
/// let x = a.solve(&[3.0, 4.0, 3.0], 1e-14)?;
/// assert!(x.iter().all(|x| (x - 1.0).norm() < 1e-13));
/// # Ok::<(), bspline_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Toeplitz<T> {
    operator: Operator,
    scalar: PhantomData<T>,
}

impl<T: Float> Toeplitz<T> {
    /// The matrix with this first column, real or complex.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let a = Toeplitz::<f64>::new(&[Complex::new(2.0, 0.0), Complex::new(0.0, 1.0)])?;
    /// assert_eq!(a.get(0, 1), Some(Complex::new(0.0, -1.0))); // the first row is its conjugate
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there are from 1 to 2²⁴ entries, all finite, and the first is real.
    pub fn new<V: RealOrComplex<T>>(
        first_column: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let first_column = &*first_column.as_list();
        check_dim(first_column.len())?;
        let column = widen_all::<T, V>(first_column);
        check::finite::<f64, C64>("first_column", &column)?;
        check::argument(
            "the imaginary part of the diagonal",
            column[0].im,
            "0",
            column[0].im == 0.0,
        )?;
        Ok(Self::from_column(column))
    }

    fn from_column(column: Vec<C64>) -> Self {
        Self { operator: Operator::new(column), scalar: PhantomData }
    }

    /// The number of rows, and of columns.
    pub fn dim(&self) -> usize {
        self.operator.column.len()
    }

    /// Entry (j, k), or `None` outside the matrix.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let a = Toeplitz::<f64>::new(&[3.0, 2.0, 1.0])?;
    /// assert_eq!((a.get(1, 2), a.get(1, 3)), (Some(Complex::new(2.0, 0.0)), None));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn get(&self, j: usize, k: usize) -> Option<Complex<T>> {
        let column = &self.operator.column;
        (j.max(k) < self.dim())
            .then(|| narrow(if j >= k { column[j - k] } else { column[k - j].conj() }))
    }

    /// The same matrix with all n² entries stored. Choose it for what only nalgebra offers, such as
    /// eigenvalues.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Matrix2;
    ///
    /// let dense = Toeplitz::<f64>::new(&[2.0, 1.0])?.to_dense()?;
    /// assert_eq!(dense.map(|entry| entry.re), Matrix2::new(2.0, 1.0, 1.0, 2.0));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Beyond 2²⁸ entries.
    pub fn to_dense(&self) -> Result<DMatrix<Complex<T>>, Error> {
        let (n, mut dense) = (self.dim(), dense_zeros(self.dim(), self.dim())?);
        dense
            .iter_mut()
            .enumerate()
            .for_each(|(i, entry)| *entry = self.get(i % n, i / n).unwrap_or(*entry));
        Ok(dense)
    }

    /// A + factor·B.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let (a, identity) = (Toeplitz::<f64>::new(&[2.0, 1.0])?, Toeplitz::<f64>::new(&[1.0, 0.0])?);
    /// assert_eq!(a.add_scaled(0.5, &identity)?.get(1, 1), Some(Complex::new(2.5, 0.0)));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the sizes differ, or the result is not finite.
    pub fn add_scaled(&self, factor: T, other: &Self) -> Result<Self, Error> {
        check::length("a column of the other matrix", self.dim(), other.dim())?;
        check::argument("the factor", factor, "finite", true)?;
        let sum: Vec<C64> = self
            .operator
            .column
            .iter()
            .zip(&other.operator.column)
            .map(|(a, b)| a + b * to_f64(factor))
            .collect();
        narrow_all::<T>("the sum", &sum).map(|_| Self::from_column(sum))
    }

    /// A·x, by FFT.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// let y = Toeplitz::<f64>::new(&[2.0, -1.0, 0.0])?.mul_vector(&[1.0, 2.0, 3.0])?;
    /// assert!(y.iter().zip([0.0, 0.0, 4.0]).all(|(y, exact)| (y - exact).norm() < 1e-14));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless x has n entries, and it and the result are finite.
    pub fn mul_vector<V: RealOrComplex<T>>(
        &self,
        x: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Vec<Complex<T>>, Error> {
        narrow_all(
            "the product",
            self.operator.apply(&self.vector("x", &x.as_list())?, &mut Vec::new()),
        )
    }

    /// An x with ‖A·x − b‖ ≤ `tolerance`·‖b‖, for positive definite A.
    ///
    /// Preconditioned conjugate gradients take O(n·log n) a step. If they stall, as they can with
    /// eigenvalues near 0, Levinson's O(n²) recursion follows, up to n = 2¹⁴. The residual is that
    /// of x before it is rounded to `T`.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// let x = Toeplitz::<f64>::new(&[2.0, -1.0, 0.0])?.solve(&[0.0, 0.0, 4.0], 1e-14)?;
    /// assert!(x.iter().zip([1.0, 2.0, 3.0]).all(|(x, exact)| (x - exact).norm() < 1e-13));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::NotConverged`] gives the residual that was reached; [`Error::Linalg`] if A proves
    /// not to be positive definite; and unless b has n finite entries and the tolerance is positive.
    pub fn solve<V: RealOrComplex<T>>(
        &self,
        b: &(impl AsList<Item = V> + ?Sized),
        tolerance: T,
    ) -> Result<Vec<Complex<T>>, Error> {
        check::positive("the tolerance", tolerance)?;
        narrow_all(
            "the solution",
            &self.operator.solve(&self.vector("b", &b.as_list())?, to_f64(tolerance), 0.0)?,
        )
    }

    fn vector<V: RealOrComplex<T>>(
        &self,
        argument: &'static str,
        values: &[V],
    ) -> Result<Vec<C64>, Error> {
        check::length(argument, self.dim(), values.len())?;
        check::finite::<T, V>(argument, values).map(|()| widen_all::<T, V>(values))
    }
}

fn check_dim(n: usize) -> Result<(), Error> {
    check::at_least("rows", 1, n)?;
    check::at_most("rows", MAX_DIM, n)?;
    // The column, and for a circulant of up to 2.5·n rows its column, its FFT and its eigenvalues.
    check::memory("rows for the free memory", 13 * size_of::<C64>(), n)
}

impl<T> fmt::Debug for Toeplitz<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Toeplitz").field("first_column", &self.operator.column).finish()
    }
}
