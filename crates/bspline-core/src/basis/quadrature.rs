//! Integrals of a function against B-splines, by Gauss–Legendre rules on panels.
//!
//! At first each piece is one panel. A panel is cut where the caller says that the function jumps, or is
//! halved until the polynomial through its nodes also gives the function at its ends.

use super::{SplineBasis, boundary::BoundaryBasis, evaluate::BasisValues, outer::OuterSum};
use crate::{
    error::Error,
    input::{check, lists::AsList},
    knots::local,
    numeric::gauss::Gauss,
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{
    BandMatrix, Element, Real, SymmetricBand, Value,
    internal::{count, epsilon, real, to_f64},
};

/// Gauss nodes on a panel beyond the K that products of B-splines need.
const EXTRA_NODES: usize = 5;
/// An adaptive rule first looks at so many panels, so that it sees a narrow peak.
const FIRST_PANELS: usize = 256;
const MOST_PANELS: usize = 1 << 18;

/// A piece, and the ends of a part of it.
type Panel<T> = (usize, T, T);

/// A quadrature node.
pub(super) struct Node<'a, T> {
    x: T,
    pub(super) weight: T,
    piece: usize,
    /// The window and the node, both relative to the start of the panel.
    window: &'a [T],
    offset: T,
}

impl<T: Real> Node<'_, T> {
    pub(super) fn basis<const K: usize>(&self, q: usize) -> BasisValues<T, K> {
        BasisValues { first: self.piece, values: local::basis(self.window, self.offset, q) }
    }
}

/// A quadrature rule for integrals against the functions of a basis, from
/// [`SplineBasis::quadrature`] or [`BoundaryBasis::quadrature`]. It has K + 5 Gauss nodes on each
/// panel. The panels start as the pieces of the basis, and [`with_breakpoints`](Self::with_breakpoints) and
/// [`adapted_to`](Self::adapted_to) divide them.
///
/// ```
/// # use bspline_core::*;
/// let (basis, step) = (SplineBasis::<f64, 4>::uniform(0.0..=1.0, 10)?, |x: f64| f64::from(x < 0.333));
/// let named = basis.quadrature().with_breakpoints(&[0.333])?;
/// assert!((named.inner_products(step)?.iter().sum::<f64>() - 0.333).abs() < 1e-15);
/// let found = basis.quadrature().adapted_to(step, 1e-10)?;
/// assert!((found.nodes().iter().map(|&(x, weight)| weight * step(x)).sum::<f64>() - 0.333).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Quadrature<'a, T, const K: usize> {
    pub(crate) splines: &'a SplineBasis<T, K>,
    conditions: Option<&'a BoundaryBasis<T, K>>,
    panels: Vec<Panel<T>>,
}

impl<T: Real, const K: usize> SplineBasis<T, K> {
    /// The quadrature rule that [`galerkin`](Self::galerkin) and
    /// [`inner_products`](Self::inner_products) use. Choose it to refine the rule, or to read its
    /// nodes.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?; // 1 − x and x
    /// let integral: f64 = hats.quadrature().nodes().iter().map(|&(x, weight)| weight * x.powi(3)).sum();
    /// assert!((integral - 0.25).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn quadrature(&self) -> Quadrature<'_, T, K> {
        let panels = self.knots.overlaps(self.knots.start, self.knots.end).collect();
        Quadrature { splines: self, conditions: None, panels }
    }

    pub(super) fn visit(
        &self,
        rule: &Gauss<T>,
        panels: impl Iterator<Item = Panel<T>>,
        visit: &mut dyn FnMut(Node<T>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for (piece, left, right) in panels {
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
}

impl<T: Real, const K: usize> BoundaryBasis<T, K> {
    /// The quadrature rule for integrals against these functions, as [`SplineBasis::quadrature`].
    ///
    /// ```
    /// # use bspline_core::*;
    /// let splines = SplineBasis::<f64, 4>::clamped(&[0.0, 1.0])?;
    /// let bumps = BoundaryBasis::new(splines, Boundary::Dirichlet, Boundary::Dirichlet)?; // 3x(1 − x)² and 3x²(1 − x)
    /// assert!((bumps.quadrature().inner_products(|_| 1.0)?[0] - 0.25).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn quadrature(&self) -> Quadrature<'_, T, K> {
        Quadrature { conditions: Some(self), ..self.splines.quadrature() }
    }
}

impl<T: Real, const K: usize> Quadrature<'_, T, K> {
    /// Cuts the panels at points where a function jumps or has a corner.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// Unless the points lie in the domain.
    pub fn with_breakpoints(
        mut self,
        points: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<Self, Error> {
        let points = &*points.as_list();
        check::inside("breakpoints", points, self.splines.knots.domain())?;
        for &x in points {
            let place = self.panels.partition_point(|panel| panel.2 <= x);
            if let Some(&(piece, left, right)) = self.panels.get(place).filter(|panel| panel.1 < x)
            {
                self.panels.splice(place..=place, [(piece, left, x), (piece, x, right)]);
            }
        }
        Ok(self)
    }

    /// Halves the panels until the error in the integral of f is at most `tolerance` times ∫ |f|.
    /// This finds jumps, corners and singularities at the ends. It can miss a peak that is narrower
    /// than about 1/5,000 of the domain, so first give [`with_breakpoints`](Self::with_breakpoints) on both
    /// sides of such a peak.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// Unless the tolerance is positive and f is finite; [`Error::NotConverged`] beyond 2¹⁸ panels, or
    /// where a pole holds more of the integral within the rounding of x than the tolerance allows.
    pub fn adapted_to<V: Value<T>>(
        mut self,
        mut f: impl FnMut(T) -> V,
        tolerance: T,
    ) -> Result<Self, Error> {
        check::positive("the tolerance", tolerance)?;
        let (parts, most) =
            (FIRST_PANELS.div_ceil(self.panels.len()), MOST_PANELS + 2 * self.panels.len());
        let part = move |(piece, left, right): Panel<T>, i: usize| {
            let at = |i: usize| {
                if i == parts { right } else { left + (right - left) * count(i) / count(parts) }
            };
            (piece, at(i), at(i + 1))
        };
        self.panels = self
            .panels
            .iter()
            .flat_map(|&panel| (0..parts).map(move |i| part(panel, i)))
            .filter(|panel| panel.1 < panel.2)
            .collect();
        let mut total = T::zero();
        self.visit(&mut |node| {
            sample(&mut f, node.x).map(|value| total += node.weight * value.peak())
        })?;

        let nodes: Vec<T> =
            Gauss::<T>::new(K + EXTRA_NODES).over(T::one()).map(|node| node.0).collect();
        // Just inside its ends, f is that of this panel even at a jump, and finite even at a pole.
        let inset = epsilon::<T>().powf(real(0.75));
        let lagrange = |end: T| -> Vec<T> {
            let others = |own: T| {
                nodes
                    .iter()
                    .filter(move |&&node| node != own)
                    .map(move |&node| (end - node) / (own - node))
            };
            nodes
                .iter()
                .map(|&own| others(own).fold(T::one(), |product, factor| product * factor))
                .collect()
        };
        let length = self.splines.knots.end - self.splines.knots.start;
        let mut ahead: Vec<Panel<T>> = self.panels.drain(..).rev().collect();
        // The error of the panels that are too short to halve.
        let mut unresolved = T::zero();
        while let Some((piece, left, right)) = ahead.pop() {
            let (width, grain) =
                (right - left, left.abs().max(right.abs()).max(length * inset) * epsilon());
            let values = nodes
                .iter()
                .map(|&u| sample(&mut f, left + width * u))
                .collect::<Result<Vec<V>, Error>>()?;
            // A jump can hide between an end and the nearest node. A probe nearer the end speaks for less of
            // the panel, so noise in f there, as from eˣ − 1, does not count.
            let (nearest, mut misfit) = (inset.max(grain / width), T::zero());
            let (mut near, mut share) = (real::<T>(1e-3).max(nearest), T::one());
            while share > nearest {
                for end in [near, T::one() - near] {
                    let gap = f(left + width * end) - local::combine(&lagrange(end), &values);
                    misfit = misfit.max(gap.peak() * share);
                }
                (near, share) = ((near * real(0.01)).max(nearest), near);
            }
            let size = values.iter().fold(T::zero(), |size, value| size.max(value.peak()));
            let allowed = tolerance * total / length.min(width * count(FIRST_PANELS))
                + size * tolerance.max(epsilon::<T>() * real(256.0));
            if misfit <= allowed || width < grain * real(512.0) {
                unresolved += if misfit <= allowed {
                    T::zero()
                } else {
                    misfit.min(size) * width / real(8.0)
                };
                self.panels.push((piece, left, right));
            } else if self.panels.len() + ahead.len() < most {
                let middle = left + width * real(0.5);
                ahead.extend([(piece, middle, right), (piece, left, middle)]);
            } else {
                return Err(Error::NotConverged {
                    what: "the quadrature",
                    error: to_f64(misfit / size),
                });
            }
        }
        if unresolved > total * tolerance.max(epsilon::<T>() * real(1024.0)) {
            return Err(Error::NotConverged {
                what: "the quadrature",
                error: to_f64(unresolved / total),
            });
        }
        Ok(self)
    }

    fn visit(&self, visit: &mut dyn FnMut(Node<T>) -> Result<(), Error>) -> Result<(), Error> {
        self.splines.visit(&Gauss::new(K + EXTRA_NODES), self.panels.iter().copied(), visit)
    }

    /// Each node with its weight, in increasing order. Choose it to integrate anything else, such as a
    /// nonlinear term.
    ///
    /// See the example of [the type](Self).
    pub fn nodes(&self) -> Vec<(T, T)> {
        let rule = Gauss::new(K + EXTRA_NODES);
        let within = |&(_, left, right): &Panel<T>| {
            rule.over(right - left).map(move |(offset, weight)| (left + offset, weight))
        };
        self.panels.iter().flat_map(within).collect()
    }

    /// The number of functions in the basis.
    pub(crate) fn dim(&self) -> usize {
        self.conditions.map_or(self.splines.dim(), BoundaryBasis::dim)
    }

    /// The function that B-spline i is part of, and its factor there.
    pub(crate) fn part(&self, i: usize) -> (usize, T) {
        self.conditions.map_or((i, T::one()), |basis| basis.parts[i])
    }

    /// The matrix ∫ w·φᵢ⁽ᵖ⁾·φⱼ⁽ᵠ⁾. The weight may be complex, as an absorbing potential is.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?;
    /// let absorber = hats.quadrature().galerkin(0, 0, |x| nalgebra::Complex::new(0.0, -x))?;
    /// assert!((absorber.get(1, 1).unwrap().im + 0.25).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// If w returns a NaN or an infinity, or an entry overflows.
    pub fn galerkin<S: Element<RealField = T>>(
        &self,
        p: usize,
        q: usize,
        mut w: impl FnMut(T) -> S,
    ) -> Result<BandMatrix<S>, Error> {
        let basis = self.splines;
        let zeros = if basis.is_periodic() { BandMatrix::cyclic_zeros } else { BandMatrix::zeros };
        let mut matrix = zeros(basis.dim(), K - 1, K - 1)?;
        self.visit(&mut |node| {
            let value = w(node.x);
            let (weight, right) = (
                if value.is_finite() {
                    value.scale(node.weight)
                } else {
                    return Err(not_finite(node.x));
                },
                node.basis(q),
            );
            for (i, a) in basis.indexed(node.basis(p)) {
                basis
                    .indexed(right)
                    .try_for_each(|(j, b)| matrix.add_to(i, j, weight.scale(a).scale(b)))?;
            }
            Ok(())
        })?;
        check_entries(matrix.entries())?;
        match self.conditions {
            Some(conditions) => conditions.merged(&matrix),
            None => Ok(matrix),
        }
    }

    /// The symmetric matrix ∫ w·φᵢ⁽ᵠ⁾·φⱼ⁽ᵠ⁾, for a real weight.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?; // 1 − x and x
    /// let stiffness = hats.quadrature().with_breakpoints(&[0.25])?.symmetric_galerkin(1, |x| f64::from(x < 0.25))?;
    /// assert!((stiffness.get(0, 1).unwrap() + 0.25).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`galerkin`](Self::galerkin).
    pub fn symmetric_galerkin(
        &self,
        q: usize,
        mut w: impl FnMut(T) -> T,
    ) -> Result<SymmetricBand<T>, Error> {
        let mut sum = OuterSum::new(self.splines)?;
        self.visit(&mut |node| sum.add(node.weight * sample(&mut w, node.x)?, node.basis(q)))?;
        let matrix = sum.total()?;
        match self.conditions {
            Some(conditions) => conditions.merged_symmetric(&matrix),
            None => Ok(matrix),
        }
    }

    /// The integral ∫ f·φᵢ for each function φᵢ of the basis.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// If f returns a NaN or an infinity, or an integral overflows.
    pub fn inner_products<V: Value<T>>(&self, mut f: impl FnMut(T) -> V) -> Result<Vec<V>, Error> {
        let mut products = vec![V::nil(); self.dim()];
        self.visit(&mut |node| {
            let value = sample(&mut f, node.x)?.times(node.weight);
            for (i, b) in self.splines.indexed(node.basis(0)) {
                let (function, factor) = self.part(i);
                products[function] += value.times(b * factor);
            }
            Ok(())
        })?;
        check::no_overflow("an integral", &products).map(|()| products)
    }
}

fn not_finite<T: Real>(x: T) -> Error {
    Error::InvalidArgument {
        argument: "x",
        value: to_f64(x),
        requirement: "a point at which the function is finite",
    }
}

fn sample<T: Real, V: Value<T>>(f: &mut impl FnMut(T) -> V, x: T) -> Result<V, Error> {
    Some(f(x)).filter(|value| value.all_finite()).ok_or_else(|| not_finite(x))
}

pub(super) fn check_entries<S: Element>(
    mut entries: impl Iterator<Item = (usize, usize, S)>,
) -> Result<(), Error> {
    if entries.all(|entry| entry.2.is_finite()) {
        Ok(())
    } else {
        Err(Error::Overflow { what: "an entry of the matrix" })
    }
}
