//! Band matrices built from a basis. Those of a periodic basis are cyclic.
//!
//! Integrals are taken piece by piece with Gauss–Legendre rules. A product of two derivatives q has
//! degree 2(K − 1 − q), so K − q nodes make the Gram matrix exact. The matrices are those of the
//! chapter on basis splines in GSL's manual.

use super::{SplineBasis, evaluate::BasisValues};
use crate::{
    error::Error,
    input::{check, lists::AsList},
    knots::local,
    numeric::gauss::Gauss,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{BandMatrix, Real, SymmetricBand, Value, internal::to_f64};
use core::ops::RangeInclusive;

/// Gauss nodes on a piece beyond the K that products of B-splines need.
const EXTRA_NODES: usize = 5;

/// A quadrature node.
struct Node<'a, T> {
    x: T,
    weight: T,
    piece: usize,
    /// The window and the node, both relative to the start of the piece.
    window: &'a [T],
    offset: T,
}

impl<T: Real> Node<'_, T> {
    fn basis<const K: usize>(&self, q: usize) -> BasisValues<T, K> {
        BasisValues { first: self.piece, values: local::basis(self.window, self.offset, q) }
    }
}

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
        let mut gram = self.knots.symmetric_zeros()?;
        self.quadrature(K.saturating_sub(q), from, to, &mut |node| {
            self.add_outer(&mut gram, node.weight, node.basis(q))
        })?;
        check_entries(gram.entries()).map(|()| gram)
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
        let mut product = self.knots.symmetric_zeros()?;
        self.add_outer(&mut product, T::one(), self.eval_derivative(x, q))?;
        check_entries(product.entries()).map(|()| product)
    }

    /// The Galerkin matrix ∫ w·Bᵢ⁽ᵖ⁾·Bⱼ⁽ᵠ⁾ over the domain, by K + 5 Gauss nodes on each piece:
    /// exact if w has degree at most 11 there. For w = 1 and p = q, choose [`gram`](Self::gram),
    /// which is symmetric.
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
        mut w: impl FnMut(T) -> T,
    ) -> Result<BandMatrix<T>, Error> {
        let zeros = if self.is_periodic() { BandMatrix::cyclic_zeros } else { BandMatrix::zeros };
        let mut matrix = zeros(self.dim(), K - 1, K - 1)?;
        self.quadrature(K + EXTRA_NODES, self.knots.start, self.knots.end, &mut |node| {
            let (weight, right) = (node.weight * sample(&mut w, node.x)?, node.basis(q));
            for (i, a) in self.indexed(node.basis(p)) {
                self.indexed(right).try_for_each(|(j, b)| matrix.add_to(i, j, weight * a * b))?;
            }
            Ok(())
        })?;
        check_entries(matrix.entries()).map(|()| matrix)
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
    pub fn inner_products<V: Value<T>>(&self, mut f: impl FnMut(T) -> V) -> Result<Vec<V>, Error> {
        let mut products = vec![V::nil(); self.dim()];
        self.quadrature(K + EXTRA_NODES, self.knots.start, self.knots.end, &mut |node| {
            let value = sample(&mut f, node.x)?.times(node.weight);
            self.indexed(node.basis(0)).for_each(|(i, b)| products[i] += value.times(b));
            Ok(())
        })?;
        check::no_overflow("an integral", &products).map(|()| products)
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

    fn quadrature(
        &self,
        nodes: usize,
        from: T,
        to: T,
        visit: &mut dyn FnMut(Node<T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let rule = Gauss::new(nodes);
        for (piece, left, right) in self.knots.overlaps(from, to) {
            let window = local::shifted::<T, K>(self.knots.window(piece), left);
            for (offset, weight) in rule.over(right - left) {
                visit(Node {
                    x: left + offset,
                    weight,
                    piece,
                    window: window.as_flattened(),
                    offset,
                })?;
            }
        }
        Ok(())
    }

    fn add_outer(
        &self,
        matrix: &mut SymmetricBand<T>,
        weight: T,
        mut b: BasisValues<T, K>,
    ) -> Result<(), Error> {
        // Periodic repeats are summed first, so that the result is semi-definite despite rounding.
        for r in self.dim()..K {
            let repeat = core::mem::replace(&mut b.values[r], T::zero());
            b.values[r % self.dim()] += repeat;
        }
        self.knots.add_block::<K>(matrix, b.first, |r, s| weight * b.values[r] * b.values[s])
    }
}

fn sample<T: Real, V: Value<T>>(f: &mut impl FnMut(T) -> V, x: T) -> Result<V, Error> {
    let requirement = "a point at which the function is finite";
    Some(f(x)).filter(|value| value.all_finite()).ok_or(Error::InvalidArgument {
        argument: "x",
        value: to_f64(x),
        requirement,
    })
}

fn check_entries<T: Real>(
    mut entries: impl Iterator<Item = (usize, usize, T)>,
) -> Result<(), Error> {
    if entries.all(|entry| entry.2.is_finite()) {
        Ok(())
    } else {
        Err(Error::Overflow { what: "an entry of the matrix" })
    }
}
