//! Galerkin's method in several variables: the load vector, and the spline of a solution.

use super::TensorSpline;
use crate::{
    basis::{boundary::BoundaryBasis, quadrature::Quadrature},
    error::Error,
    input::{check, lists::AsList},
};
use alloc::{vec, vec::Vec};
use bspline_linalg::{Real, Value};

/// The integral of f times each product of one function from each axis, with the last axis varying fastest.
/// It is the right-hand side that goes with a Kronecker product of bands.
///
/// ```
/// # use bspline_core::*;
/// let hats = SplineBasis::<f64, 2>::uniform(0.0..=1.0, 1)?;
/// let load = tensor_inner_products([&hats.quadrature(); 2], |[_, y]| y)?;
/// assert!((load[0] - 1.0 / 12.0).abs() < 1e-15 && (load[1] - 1.0 / 6.0).abs() < 1e-15);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// If f returns a NaN or an infinity, or an integral overflows; [`Error::TooMany`] if memory is short.
pub fn tensor_inner_products<T: Real, const K: usize, const D: usize, V: Value<T>>(
    axes: [&Quadrature<T, K>; D],
    mut f: impl FnMut([T; D]) -> V,
) -> Result<Vec<V>, Error> {
    let all = axes.iter().fold(1_usize, |all, axis| all.saturating_mul(axis.dim()));
    check::memory("coefficients for the free memory", 2 * size_of::<V>(), all)?;
    let nodes = axes.map(Quadrature::nodes);
    let products = from_axis(&axes, &nodes, &mut [T::zero(); D], 0, &mut f);
    let reason = "the function is not finite at some node, or its integral overflows";
    check::compatible(products.iter().all(|product| product.all_finite()), reason)
        .map(|()| products)
}

/// The integrals over the axes from this one on, with the earlier coordinates as they are in `point`.
fn from_axis<T: Real, const K: usize, const D: usize, V: Value<T>>(
    axes: &[&Quadrature<T, K>; D],
    nodes: &[Vec<(T, T)>; D],
    point: &mut [T; D],
    axis: usize,
    f: &mut dyn FnMut([T; D]) -> V,
) -> Vec<V> {
    let Some(rule) = axes.get(axis) else { return vec![f(*point)] };
    let inner: usize = axes[axis + 1..].iter().map(|axis| axis.dim()).product();
    let mut products = vec![V::nil(); rule.dim() * inner];
    for &(x, weight) in &nodes[axis] {
        point[axis] = x;
        let rest = from_axis(axes, nodes, point, axis + 1, f);
        for (i, b) in rule.splines.indexed(rule.splines.eval(x)) {
            let (function, factor) = rule.part(i);
            products[function * inner..]
                .iter_mut()
                .zip(&rest)
                .for_each(|(sum, value)| *sum += value.times(weight * b * factor));
        }
    }
    products
}

impl<T: Real, const K: usize, const D: usize, V: Value<T>> TensorSpline<T, K, D, V> {
    /// The spline with these coefficients on the products of functions that meet boundary conditions. The
    /// last axis varies fastest.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let hat = BoundaryBasis::new(SplineBasis::<f64, 3>::uniform(0.0..=1.0, 2)?, Boundary::Dirichlet, Boundary::Dirichlet)?;
    /// let bump = TensorSpline::from_boundary_bases([&hat; 2], &[1.0; 4])?;
    /// assert_eq!((bump.eval([0.5, 0.5]), bump.eval([0.0, 0.3])), (1.0, 0.0));
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one finite coefficient for each product.
    pub fn from_boundary_bases(
        bases: [&BoundaryBasis<T, K>; D],
        coefficients: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let c = &*coefficients.as_list();
        check::length(
            "coefficients",
            bases.iter().fold(1_usize, |all, basis| all.saturating_mul(basis.dim())),
            c.len(),
        )?;
        let mut parts = vec![(0, T::one())];
        for basis in bases {
            let joined = |&(i, a): &(usize, T)| {
                basis.parts.iter().map(move |&(j, b)| (i * basis.dim() + j, a * b))
            };
            parts = parts.iter().flat_map(joined).collect();
        }
        let all = parts.into_iter().map(|(i, factor)| c[i].times(factor)).collect();
        Self::new(bases.map(|basis| basis.splines.clone()), all)
    }
}
