//! Splines through given points.
//!
//! A [layout](layout) places the knots, and the [collocation] solves the band system of the
//! B-splines at the sites, with a row for each end condition (de Boor 1978, chapter XIII).

pub(crate) mod akima;
pub(crate) mod collocation;
mod columns;
mod cubic;
pub(crate) mod hermite;
pub(crate) mod interpolator;
pub(crate) mod layout;
pub(crate) mod pchip;
pub(crate) mod sites;

use bspline_core::{
    AsList, DynSplineBasis, Error, Real, Spline, SplineBasis, Value, internal::check,
};
use interpolator::Interpolator;
use sites::Sites;

/// The not-a-knot cubic through points given in any order. Two points give a line, and three a
/// parabola.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let cube = interpolate(&[0.0_f64, 1.0, 2.0, 4.0, 5.0], &[0.0, 1.0, 8.0, 64.0, 125.0])?;
/// assert!((cube.eval(3.0) - 27.0).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`Interpolation::fit`].
#[doc(alias = "CubicSpline", alias = "make_interp_spline")]
pub fn interpolate<T: Real, V: Value<T>>(
    x: &(impl AsList<Item = T> + ?Sized),
    y: &(impl AsList<Item = V> + ?Sized),
) -> Result<Spline<T, 4, V>, Error> {
    Interpolation::new().fit(x, y)
}

/// What holds at one end of an interpolant. An end takes up to (K − 1)/2 conditions, rounded down;
/// for each that it lacks, the knot nearest to it is left out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EndCondition {
    /// No condition. It keeps the full order of accuracy.
    NotAKnot,
    /// The derivatives from K/2, rounded up, are zero: the second for a cubic. For even K this gives
    /// the smoothest interpolant.
    Natural,
    /// The derivatives of these orders take the values given to
    /// [`fit_with_ends`](Interpolation::fit_with_ends), or else zero. If the two ends have K − 2
    /// conditions between them, however shared, the knots are the sites.
    Derivatives(Vec<usize>),
}

#[derive(Clone, Debug)]
pub(crate) enum Scheme<T> {
    Ends([EndCondition; 2]),
    Periodic(T),
    Averaged,
    Basis(DynSplineBasis<T>),
}

/// Interpolation at any order, with a choice of ends or knots. It takes O(m·K²) time.
///
/// Knots lie at the sites for even K, and midway between them for odd K.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let (x, y) = ([0.0, 1.0, 3.0], [0.0, 1.0, 0.0]);
/// let slope = EndCondition::Derivatives(vec![1]);
/// let scheme = Interpolation::<f64, 4>::from_ends(slope, EndCondition::Natural);
/// let spline = scheme.fit_with_ends(&x, &y, &[2.0], &[])?;
/// assert!((spline.eval_derivative(0.0, 1) - 2.0).abs() < 1e-14);
/// assert!(spline.eval_derivative(3.0, 2).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interpolation<T, const K: usize> {
    scheme: Scheme<T>,
}

impl<T: Real, const K: usize> Default for Interpolation<T, K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, const K: usize> Interpolation<T, K> {
    /// Not-a-knot ends. Fewer than K points give the polynomial of least degree.
    pub fn new() -> Self {
        Self::from_ends(EndCondition::NotAKnot, EndCondition::NotAKnot)
    }

    /// [Natural](EndCondition::Natural) ends.
    pub fn natural() -> Self {
        Self::from_ends(EndCondition::Natural, EndCondition::Natural)
    }

    /// A condition for the end with the least x, and one for the other.
    pub fn from_ends(left: EndCondition, right: EndCondition) -> Self {
        Self { scheme: Scheme::Ends([left, right]) }
    }

    /// Given slopes at both ends: zero, unless passed to [`fit_with_ends`](Self::fit_with_ends).
    pub fn clamped() -> Self {
        Self::from_ends(EndCondition::Derivatives(vec![1]), EndCondition::Derivatives(vec![1]))
    }

    /// A spline with this period, whose domain starts at the least x. The sites lie within one
    /// period. The first may be repeated at its end, if the values agree to √ε of the largest.
    pub fn periodic(period: T) -> Self {
        Self { scheme: Scheme::Periodic(period) }
    }

    /// Each interior knot is the mean of K − 1 adjacent sites, as in GSL.
    pub fn averaged() -> Self {
        Self { scheme: Scheme::Averaged }
    }

    /// The caller's knots, with one site for each B-spline. A periodic basis also takes one more
    /// site, which repeats the first a period later.
    pub fn from_basis(basis: SplineBasis<T, K>) -> Self {
        Self { scheme: Scheme::Basis(basis.into()) }
    }

    /// The spline through the points, which may come in any order.
    ///
    /// # Errors
    /// - [`Error::LengthMismatch`], [`Error::NotFinite`], or [`Error::TooFew`].
    /// - [`Error::Repeated`] names two equal sites.
    /// - [`Error::SchoenbergWhitney`] or [`Error::OutsideDomain`] names a site that does not suit
    ///   the caller's knots.
    /// - [`Error::Incompatible`] for end conditions that do not suit the order, or periodic values
    ///   whose ends differ.
    /// - [`Error::IllConditioned`] if fewer than two digits could be trusted.
    pub fn fit<V: Value<T>>(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Spline<T, K, V>, Error> {
        self.fit_with_ends(x, y, &[], &[])
    }

    /// The same, with the values of the [derivatives](EndCondition::Derivatives) at each end. An
    /// empty list means zeros.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_with_ends<V: Value<T>>(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
        y: &(impl AsList<Item = V> + ?Sized),
        left: &[V],
        right: &[V],
    ) -> Result<Spline<T, K, V>, Error> {
        let (x, y) = (&*x.as_list(), &y.as_list());
        check::length("y", x.len(), y.len())?;
        let sites = Sites::new(x)?;
        let plain =
            matches!(&self.scheme, Scheme::Ends([EndCondition::NotAKnot, EndCondition::NotAKnot]));
        if K == 4
            && plain
            && left.len() + right.len() == 0
            && let Some(spline) = cubic::not_a_knot(&sites.x, &sites.arrange("y", y)?)
        {
            return Ok(spline);
        }
        Interpolator::new(self, sites)?.fit_with_ends(y, left, right)
    }

    /// Factors the problem once, for any number of sets of values on the same sites.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), for the faults of x.
    pub fn factor(
        &self,
        x: &(impl AsList<Item = T> + ?Sized),
    ) -> Result<Interpolator<T, K>, Error> {
        Interpolator::new(self, Sites::new(&x.as_list())?)
    }
}
