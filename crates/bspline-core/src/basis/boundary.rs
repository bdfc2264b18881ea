//! Bases whose functions meet a condition at each end.
//!
//! At a clamped end, the value involves only the first B-spline and the slope only the first two. So
//! one combination of those two meets a·u + b·u′ = 0, and all the others do already (basis
//! recombination; Boyd 2001, chapter 6). Every matrix is that of the B-splines, with the two merged.

use super::SplineBasis;
use crate::{
    error::Error,
    input::{check, lists::AsList},
};
use alloc::vec::Vec;
use bspline_linalg::{BandMatrix, Element, Real, SymmetricBand, Value, internal::count};

/// A condition on a function u at one end of its domain.
///
/// ```
/// # use bspline_core::*;
/// let splines = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
/// let basis = BoundaryBasis::new(splines, Boundary::Robin(2.0, 1.0), Boundary::Dirichlet)?;
/// let u = basis.spline(&[1.0, 5.0])?; // any coefficients meet the conditions
/// assert!((2.0 * u.eval(0.0) + u.eval_derivative(0.0, 1)).abs() + u.eval(1.0).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Boundary<T> {
    /// None.
    Free,
    /// u = 0.
    Dirichlet,
    /// u′ = 0.
    Neumann,
    /// a·u + b·u′ = 0. The derivative is along x at both ends, not outwards.
    Robin(T, T),
}

/// The splines that meet a [`Boundary`] condition at each end, for differential equations. Its matrices
/// have a row and column for each function that is left, and [`spline`](Self::spline) turns a solution
/// into a curve.
///
/// ```
/// # use bspline_core::*;
/// // −u″ = 2 with u(0) = 0 and u′(1) = 0, by Galerkin's method.
/// let splines = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 5)?;
/// let basis = BoundaryBasis::new(splines, Boundary::Dirichlet, Boundary::Neumann)?;
/// let load = nalgebra::DVector::from_vec(basis.inner_products(|_| 2.0)?);
/// let u = basis.spline(&basis.gram(1)?.cholesky()?.solve(&load)?)?;
/// assert!((u.eval(0.5) - 0.75).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct BoundaryBasis<T, const K: usize> {
    pub(crate) splines: SplineBasis<T, K>,
    /// For each B-spline, the function that it is part of, and its factor there.
    pub(crate) parts: Vec<(usize, T)>,
    /// For each end with a condition, what that gives for the outermost B-spline and the next.
    pub(crate) conditions: [Option<[T; 2]>; 2],
}

impl<T: Real, const K: usize> BoundaryBasis<T, K> {
    /// The part of a clamped basis that meets these conditions.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let splines = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 5)?; // 8 B-splines
    /// assert_eq!(BoundaryBasis::new(splines, Boundary::Neumann, Boundary::Free)?.dim(), 7);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] unless the basis is clamped and of order 2 or more.
    /// [`Error::TooFew`] without two B-splines for each condition. [`Error::InvalidArgument`] unless a
    /// and b are finite and not both zero.
    pub fn new(
        splines: SplineBasis<T, K>,
        left: Boundary<T>,
        right: Boundary<T>,
    ) -> Result<Self, Error> {
        let (t, n) = (splines.knots(), splines.dim());
        let reason = "boundary conditions need order 2 or more, and each end knot K times, as `uniform` and `clamped` give";
        check::compatible(
            K >= 2 && !splines.is_periodic() && t[0] == t[K - 1] && t[n] == t[n + K - 1],
            reason,
        )?;
        let condition = |boundary: Boundary<T>, step: T| {
            let (a, b) = match boundary {
                Boundary::Free => return Ok(None),
                Boundary::Dirichlet => (T::one(), T::zero()),
                Boundary::Neumann => (T::zero(), T::one()),
                Boundary::Robin(a, b) => (a, b),
            };
            let slope = b * count(K - 1) / step;
            let requirement = "finite and not zero";
            check::argument(
                "|a| + |b| of a Robin condition",
                a.abs() + slope.abs(),
                requirement,
                a != T::zero() || slope != T::zero(),
            )?;
            Ok::<_, Error>(Some([a - slope, slope]))
        };
        let conditions = [condition(left, t[K] - t[0])?, condition(right, t[n - 1] - t[n])?];
        check::at_least(
            "B-splines (two for each condition)",
            2 * conditions.iter().flatten().count(),
            n,
        )?;
        let first = usize::from(conditions[0].is_some());
        let mut parts: Vec<(usize, T)> =
            (0..n).map(|i| (i.saturating_sub(first), T::one())).collect();
        for (condition, outer, inner) in [(conditions[0], 0, 1), (conditions[1], n - 1, n - 2)] {
            let Some([of_outer, of_inner]) = condition else { continue };
            let size = if of_outer.abs() >= of_inner.abs() { -of_outer } else { of_inner };
            (parts[outer], parts[inner].1) = ((parts[inner].0, of_inner / size), -of_outer / size);
        }
        Ok(Self { splines, parts, conditions })
    }

    /// The number of functions: that of the B-splines, less one for each condition.
    pub fn dim(&self) -> usize {
        self.parts[self.parts.len() - 1].0 + 1
    }

    /// The B-splines.
    pub fn splines(&self) -> &SplineBasis<T, K> {
        &self.splines
    }

    /// The matrix ∫ φᵢ⁽ᵠ⁾·φⱼ⁽ᵠ⁾ of these functions: for q = 0 the mass, and for q = 1 the stiffness. With a
    /// Robin condition that lacks the end's own term; `galerkin(0, 2, …)` has it.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Matrix2;
    ///
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let basis = BoundaryBasis::new(hats, Boundary::Dirichlet, Boundary::Free)?;
    /// assert!((basis.gram(1)?.to_dense()? - Matrix2::new(2.0, -1.0, -1.0, 1.0)).norm() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`SplineBasis::gram`].
    pub fn gram(&self, q: usize) -> Result<SymmetricBand<T>, Error> {
        self.merged_symmetric(&self.splines.gram(q)?)
    }

    /// The symmetric matrix ∫ w·φᵢ⁽ᵠ⁾·φⱼ⁽ᵠ⁾, such as that of a potential.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let splines = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
    /// let bumps = BoundaryBasis::new(splines, Boundary::Dirichlet, Boundary::Dirichlet)?; // 3x(1 − x)² and 3x²(1 − x)
    /// assert!((bumps.symmetric_galerkin(0, |x| x)?.get(0, 0).unwrap() - 9.0 / 280.0).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`SplineBasis::galerkin`].
    pub fn symmetric_galerkin(
        &self,
        q: usize,
        w: impl FnMut(T) -> T,
    ) -> Result<SymmetricBand<T>, Error> {
        self.quadrature().symmetric_galerkin(q, w)
    }

    /// The matrix ∫ w·φᵢ⁽ᵖ⁾·φⱼ⁽ᵠ⁾. Choose it over [`gram`](Self::gram) for a coefficient that
    /// varies, or for p ≠ q.
    ///
    /// ```
    /// # use bspline_core::*;
    /// use nalgebra::Matrix2;
    ///
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let basis = BoundaryBasis::new(hats, Boundary::Dirichlet, Boundary::Free)?;
    /// let stiffness = basis.galerkin(1, 1, |x| x)?; // of −(x·u′)′
    /// assert!((stiffness.to_dense()? - Matrix2::new(2.0, -1.5, -1.5, 1.5)).norm() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`SplineBasis::galerkin`].
    pub fn galerkin(
        &self,
        p: usize,
        q: usize,
        w: impl FnMut(T) -> T,
    ) -> Result<BandMatrix<T>, Error> {
        self.quadrature().galerkin(p, q, w)
    }

    /// The matrix of these functions, from that of the B-splines.
    pub(super) fn merged<S: Element<RealField = T>>(
        &self,
        whole: &BandMatrix<S>,
    ) -> Result<BandMatrix<S>, Error> {
        let mut matrix = BandMatrix::zeros(self.dim(), K - 1, K - 1)?;
        whole
            .entries()
            .map(|entry| self.moved(entry))
            .try_for_each(|(i, j, entry)| matrix.add_to(i, j, entry))?;
        Ok(matrix)
    }

    pub(super) fn merged_symmetric(
        &self,
        whole: &SymmetricBand<T>,
    ) -> Result<SymmetricBand<T>, Error> {
        let mut matrix = SymmetricBand::zeros(self.dim(), K - 1)?;
        let lower =
            whole.entries().map(|entry| self.moved(entry)).filter(|entry| entry.0 >= entry.1);
        lower.into_iter().try_for_each(|(i, j, entry)| matrix.add_to(i, j, entry))?;
        Ok(matrix)
    }

    fn moved<S: Element<RealField = T>>(
        &self,
        (i, j, entry): (usize, usize, S),
    ) -> (usize, usize, S) {
        let ((row, a), (column, b)) = (self.parts[i], self.parts[j]);
        (row, column, entry.scale(a * b))
    }

    /// ∫ f·φᵢ for each i. This is the right-hand side of Galerkin's method.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let basis = BoundaryBasis::new(hats, Boundary::Dirichlet, Boundary::Free)?;
    /// let load = basis.inner_products(|_| 2.0)?;
    /// assert!((load[0] - 2.0).abs() + (load[1] - 1.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`SplineBasis::inner_products`].
    pub fn inner_products<V: Value<T>>(&self, f: impl FnMut(T) -> V) -> Result<Vec<V>, Error> {
        self.quadrature().inner_products(f)
    }

    /// A point for each function: the Greville abscissae, without an end that has a condition.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=2.0, 2)?;
    /// let basis = BoundaryBasis::new(hats, Boundary::Dirichlet, Boundary::Free)?;
    /// assert_eq!(basis.collocation_points(), [1.0, 2.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn collocation_points(&self) -> Vec<T> {
        let first = usize::from(self.conditions[0].is_some());
        self.splines.greville_abscissae()[first..][..self.dim()].to_vec()
    }

    /// The square matrix Σ aᵩ(xᵢ)·φⱼ⁽ᵠ⁾(xᵢ) of a differential operator, whose coefficients a₀, a₁, … at a
    /// point are `operator(x)`. Choose it over [`galerkin`](Self::galerkin) to solve without
    /// integrals.
    ///
    /// ```
    /// # use bspline_core::*;
    /// // u″ = 6x with u(0) = 0 and u(1) = 1.
    /// let splines = SplineBasis::<f64, 4>::uniform(0.0..=1.0, 5)?;
    /// let basis = BoundaryBasis::new(splines, Boundary::Dirichlet, Boundary::Dirichlet)?;
    /// let (x, lift) = (basis.collocation_points(), basis.lift(0.0, 1.0)?);
    /// let rhs = nalgebra::DVector::from_fn(x.len(), |i, _| 6.0 * x[i] - lift.eval_derivative(x[i], 2));
    /// let c = basis.collocation_matrix(&x, |_| [0.0, 0.0, 1.0])?.lu()?.solve(&rhs)?;
    /// assert!((basis.spline(&c)?.sum(&lift)?.eval(0.5) - 0.125).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one point for each function, strictly increasing and within the domain, and
    /// every entry is finite.
    pub fn collocation_matrix<const N: usize>(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        mut operator: impl FnMut(T) -> [T; N],
    ) -> Result<BandMatrix<T>, Error> {
        let (x, mut entries) = (&*x.as_list(), Vec::new());
        check::length("x", self.dim(), x.len())?;
        check::increasing("x", x)?;
        self.splines.knots.check_points("x", x)?;
        for (i, &x) in x.iter().enumerate() {
            for (q, a) in operator(x).into_iter().enumerate() {
                let row = self.splines.indexed(self.splines.eval_derivative(x, q));
                entries.extend(row.map(|(j, b)| (i, self.parts[j].0, a * b * self.parts[j].1)));
            }
        }
        if let Some(&(index, ..)) = entries.iter().find(|entry| !entry.2.is_finite()) {
            return Err(Error::NotFinite { argument: "the operator at x", index });
        }
        let widen = |(lower, upper): (usize, usize), &(i, j, _): &(usize, usize, T)| {
            (lower.max(i.saturating_sub(j)), upper.max(j.saturating_sub(i)))
        };
        let (lower, upper) = entries.iter().fold((0, 0), widen);
        let mut matrix = BandMatrix::zeros(self.dim(), lower, upper)?;
        entries.into_iter().try_for_each(|(i, j, entry)| matrix.add_to(i, j, entry))?;
        Ok(matrix)
    }
}
