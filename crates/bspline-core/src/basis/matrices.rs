//! Band matrices built from a basis. Those of a periodic basis are cyclic.
//!
//! Integrals are taken piece by piece with Gauss–Legendre rules. A product of two derivatives q has
//! degree 2(K − 1 − q), so K − q nodes make the Gram matrix exact. The matrices are those of the
//! chapter on basis splines in GSL's manual.

use super::{SplineBasis, outer::OuterSum, quadrature::Node};
use crate::{
    error::Error,
    input::{check, lists::AsList},
    numeric::gauss::Gauss,
};
use alloc::vec::Vec;
use bspline_linalg::{BandMatrix, Real, SymmetricBand, Value};
use core::ops::RangeInclusive;

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The Gram matrix ∫ Bᵢ⁽ᵠ⁾·Bⱼ⁽ᵠ⁾ over the domain, exact to rounding.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let stiffness = SplineBasis::<f64, 2>::uniform(0.0..=3.0, 3)?.gram(1)?;
    /// assert_eq!((stiffness.get(1, 1), stiffness.get(1, 2)), (Some(2.0), Some(-1.0)));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Overflow`] if an entry is too large for `T`.
    pub fn gram(&self, q: usize) -> Result<SymmetricBand<T>, Error> {
        self.gram_over(self.domain(), q)
    }

    /// The same over part of the domain. Choose it to penalise roughness only there.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let stiffness = hats.gram_over(0.0..=0.5, 1)?;
    /// assert!((stiffness.get(1, 1).unwrap() - 0.5).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`gram`](Self::gram), and unless the interval is not empty and lies in the domain.
    pub fn gram_over(
        &self,
        interval: RangeInclusive<T>,
        q: usize,
    ) -> Result<SymmetricBand<T>, Error> {
        let (from, to) = self.knots.check_interval(interval)?;
        let mut gram = OuterSum::new(self)?;
        let mut add = |node: Node<T>| gram.add(node.weight, node.basis(q));
        self.visit(&Gauss::new(K.saturating_sub(q)), self.knots.overlaps(from, to), &mut add)?;
        gram.total()
    }

    /// The outer product Bᵢ⁽ᵠ⁾(x)·Bⱼ⁽ᵠ⁾(x). Choose it to penalise a derivative at one point, or for
    /// a boundary term.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let product = hats.outer_product(0.25, 0)?;
    /// assert_eq!(product.get(0, 1), Some(0.75 * 0.25));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If x is not finite or lies outside a domain that is not periodic, or an entry overflows.
    pub fn outer_product(&self, x: T, q: usize) -> Result<SymmetricBand<T>, Error> {
        self.knots.check_points("x", &[x])?;
        let mut product = OuterSum::new(self)?;
        product.add(T::one(), self.eval_derivative(x, q))?;
        product.total()
    }

    /// The Galerkin matrix ∫ w·Bᵢ⁽ᵖ⁾·Bⱼ⁽ᵠ⁾ over the domain, by K + 5 Gauss nodes on each piece:
    /// exact if w has degree at most 11 there. For w = 1 and p = q, choose [`gram`](Self::gram),
    /// which is symmetric. For a w that jumps, has a narrow peak or is complex, use the
    /// [`quadrature`](Self::quadrature).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::clamped(&[0.0, 1.0])?; // 1 − x and x
    /// let matrix = hats.galerkin(0, 1, |x| x)?;
    /// assert!((matrix.get(1, 0).unwrap() + 1.0 / 3.0).abs() < 1e-15); // ∫ x·x·(−1)
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If w returns a NaN or an infinity, or an entry overflows.
    pub fn galerkin(
        &self,
        p: usize,
        q: usize,
        w: impl FnMut(T) -> T,
    ) -> Result<BandMatrix<T>, Error> {
        self.quadrature().galerkin(p, q, w)
    }

    /// ∫ f·Bᵢ over the domain for each i, by K + 5 Gauss nodes on each piece. For the spline
    /// nearest f, choose [`project`](Self::project).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let moments = SplineBasis::<f64, 4>::uniform(0.0..=3.0, 5)?.inner_products(|x| x * x)?;
    /// assert!((moments.iter().sum::<f64>() - 9.0).abs() < 1e-13); // the B-splines sum to 1
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If f returns a NaN or an infinity, or an integral overflows.
    pub fn inner_products<V: Value<T>>(&self, f: impl FnMut(T) -> V) -> Result<Vec<V>, Error> {
        self.quadrature().inner_products(f)
    }

    /// The symmetric matrix ∫ w·Bᵢ⁽ᵠ⁾·Bⱼ⁽ᵠ⁾, such as that of a potential. It is short for
    /// [`quadrature().symmetric_galerkin(q, w)`](crate::Quadrature::symmetric_galerkin).
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?;
    /// assert!((hats.symmetric_galerkin(0, |x| x)?.get(1, 1).unwrap() - 0.25).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`galerkin`](Self::galerkin).
    pub fn symmetric_galerkin(
        &self,
        q: usize,
        w: impl FnMut(T) -> T,
    ) -> Result<SymmetricBand<T>, Error> {
        self.quadrature().symmetric_galerkin(q, w)
    }

    /// The square matrix Bⱼ(xᵢ), in the narrowest band that holds it. For any other number of
    /// points, choose `design_matrix`.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Vector3;
    ///
    /// let basis = SplineBasis::<f64, 3>::clamped(&[0.0, 1.0])?;
    /// let lu = basis.collocation_matrix(&[0.0, 0.5, 1.0])?.lu()?;
    /// let c = lu.solve(&Vector3::new(0.0, 0.25, 1.0))?; // interpolates x²
    /// assert!((c - Vector3::new(0.0, 0.0, 1.0)).norm() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one site for each B-spline, finite, strictly increasing and within the domain.
    pub fn collocation_matrix(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<BandMatrix<T>, Error> {
        let x = &*x.as_list();
        check::length("x", self.dim(), x.len())?;
        check::increasing("x", x)?;
        self.knots.check_points("x", x)?;
        self.knots.square_matrix(|i, entries| {
            let b = self.eval(x[i]);
            entries.copy_from_slice(&b.values);
            b.first
        })
    }
}
