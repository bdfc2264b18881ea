//! Divided differences and the Newton form.
//!
//! The table is built in place by [τᵢ, …, τⱼ]g = ([τᵢ₊₁, …, τⱼ]g − [τᵢ, …, τⱼ₋₁]g)/(τⱼ − τᵢ). On
//! j + 1 equal nodes the difference is the limit g⁽ʲ⁾/j! (Grimm 1.2 to 1.4).

use crate::{
    error::Error,
    input::{check, lists::AsList},
};
use alloc::vec::Vec;
use bspline_linalg::{
    Real, Value,
    internal::{count, to_f64},
};

/// The polynomial Σⱼ [τ₀, …, τⱼ]g · (x − τ₀)⋯(x − τⱼ₋₁) that agrees with g at the nodes τ. Choose
/// it for a few nodes; through many, a spline oscillates less.
///
/// ```
/// # use bspline_core::*;
/// // g = x³, from g(0), g(1), g′(1) and g″(1).
/// let p = NewtonPolynomial::<f64>::new(&[0.0, 1.0, 1.0, 1.0], &[0.0, 1.0, 3.0, 6.0])?;
/// assert_eq!(p.divided_differences(), [0.0, 1.0, 2.0, 1.0]);
/// assert_eq!(p.eval(2.0), 8.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct NewtonPolynomial<T, V = T> {
    nodes: Vec<T>,
    differences: Vec<V>,
}

impl<T: Real, V: Value<T>> NewtonPolynomial<T, V> {
    /// Interpolates in O(n²). Equal nodes must be adjacent; their values are g, g′, g″, … there.
    ///
    /// # Errors
    /// If the lists are empty, differ in length or are not finite, if equal nodes are apart, or if
    /// a difference overflows.
    pub fn new(
        nodes: &(impl AsList<Item = T> + ?Sized),
        values: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Self, Error> {
        let (nodes, values) = (&*nodes.as_list(), &values.as_list());
        check::at_least("nodes", 1, nodes.len())?;
        check::length("values", nodes.len(), values.len())?;
        check::finite::<T, T>("nodes", nodes)?;
        check::finite("values", values)?;
        let mut run_start = alloc::vec![0; nodes.len()];
        (1..nodes.len()).for_each(|i| {
            run_start[i] = if nodes[i] == nodes[i - 1] { run_start[i - 1] } else { i }
        });
        let mut d: Vec<V> = run_start.iter().map(|&i| values[i]).collect();
        let mut factorial = T::one();
        for j in 1..d.len() {
            factorial *= count(j);
            for i in (j..d.len()).rev() {
                let gap = nodes[i] - nodes[i - j];
                check::compatible(gap.is_finite(), "the nodes are too far apart; rescale them")?;
                d[i] = if run_start[i] <= i - j {
                    values[run_start[i] + j].over(factorial)
                } else if gap == T::zero() {
                    let requirement = "next to the nodes that it equals";
                    let value = to_f64(nodes[i]);
                    return Err(Error::InvalidEntry {
                        argument: "nodes",
                        index: i,
                        value,
                        requirement,
                    });
                } else {
                    (d[i] - d[i - 1]).over(gap)
                };
            }
        }
        check::no_overflow("a divided difference", &d)?;
        Ok(Self { nodes: nodes.to_vec(), differences: d })
    }

    /// The nodes τ.
    pub fn nodes(&self) -> &[T] {
        &self.nodes
    }

    /// \[τ₀\]g, \[τ₀, τ₁\]g, …; the last is the divided difference on all the nodes.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = NewtonPolynomial::<f64>::new(&[0.0, 1.0, 3.0, 4.0], &[0.0, 1.0, 9.0, 16.0])?;
    /// assert_eq!(square.divided_differences(), [0.0, 1.0, 1.0, 0.0]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn divided_differences(&self) -> &[V] {
        &self.differences
    }

    /// The value at x.
    ///
    /// ```
    /// # use bspline_core::*;
    /// let square = NewtonPolynomial::<f64>::new(&[0.0, 1.0, 3.0], &[0.0, 1.0, 9.0])?;
    /// assert_eq!(square.eval(5.0), 25.0);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, x: T) -> V {
        let terms = self.nodes.iter().zip(&self.differences).rev();
        terms.fold(V::nil(), |sum, (&node, &d)| sum.times(x - node) + d)
    }
}
