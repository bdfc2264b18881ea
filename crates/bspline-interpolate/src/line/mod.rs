//! Splines through given points.
//!
//! A [layout](layout) places the knots, and the [collocation] solves the band system of the
//! B-splines at the sites, with a row for each end condition (de Boor 1978, chapter XIII).

pub(crate) mod akima;
pub(crate) mod collocation;
mod columns;
mod cubic;
mod factors;
pub(crate) mod hermite;
pub(crate) mod interpolator;
pub(crate) mod layout;
pub(crate) mod pchip;

use crate::data::sites::Sites;
use alloc::{vec, vec::Vec};
use bspline_core::{
    AsList, DynSplineBasis, Error, Real, Spline, SplineBasis, Value, internal::check,
};
use interpolator::Interpolator;

/// The not-a-knot cubic through points given in any order. Two points give a line, and three a
/// parabola.
///
/// ```
/// # use bspline_interpolate::*;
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
///
/// ```
/// # use bspline_interpolate::*;
/// // x² has a level start, but it bends at its other end, where a natural spline cannot.
/// let (x, y, level) = ([0.0, 1.0, 2.0], [0.0, 1.0, 4.0], EndCondition::Derivatives(vec![1]));
/// let ending = |right| Interpolation::<f64, 4>::from_ends(level.clone(), right).fit(&x, &y);
/// assert!((ending(EndCondition::NotAKnot)?.eval_derivative(2.0, 2) - 2.0).abs() < 1e-13);
/// assert!(ending(EndCondition::Natural)?.eval_derivative(2.0, 2).abs() < 1e-13);
/// # Ok::<(), Error>(())
/// ```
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
    /// conditions between them, however shared, the knots are the sites. Share them evenly: with
    /// more at one end, errors grow along the sites, and all but a few sites are refused.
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
/// # use bspline_interpolate::*;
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
    /// Not-a-knot ends. Fewer than K points give the polynomial of least degree. Choose these ends if
    /// nothing is known of the derivatives there.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let square = Interpolation::<f64, 4>::new().fit(&[0.0, 1.0, 2.0], &[0.0, 1.0, 4.0])?;
    /// assert!((square.eval(1.5) - 2.25).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new() -> Self {
        Self::from_ends(EndCondition::NotAKnot, EndCondition::NotAKnot)
    }

    /// [Natural](EndCondition::Natural) ends. They give the smoothest curve, but a cubic is then only
    /// O(h²) accurate near them.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let arch = Interpolation::<f64, 4>::natural().fit(&[0.0, 1.0, 2.0], &[0.0, 1.0, 0.0])?;
    /// assert!((arch.eval(0.5) - 0.6875).abs() < 1e-14); // (3x − x³)/2
    /// # Ok::<(), Error>(())
    /// ```
    pub fn natural() -> Self {
        Self::from_ends(EndCondition::Natural, EndCondition::Natural)
    }

    /// A condition for the end with the least x, and one for the other.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// // x³ has no curvature at 0, and a slope of 3 at 1.
    /// let slope = EndCondition::Derivatives(vec![1]);
    /// let scheme = Interpolation::<f64, 4>::from_ends(EndCondition::Natural, slope);
    /// assert!((scheme.fit_with_ends(&[0.0, 1.0], &[0.0, 1.0], &[], &[3.0])?.eval(0.5) - 0.125).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_ends(left: EndCondition, right: EndCondition) -> Self {
        Self { scheme: Scheme::Ends([left, right]) }
    }

    /// Given slopes at both ends: zero, unless passed to [`fit_with_ends`](Self::fit_with_ends).
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let step = Interpolation::<f64, 4>::clamped().fit(&[0.0, 1.0], &[0.0, 1.0])?;
    /// assert!((step.eval(0.25) - 5.0 / 32.0).abs() < 1e-14); // 3x² − 2x³
    /// # Ok::<(), Error>(())
    /// ```
    pub fn clamped() -> Self {
        Self::from_ends(EndCondition::Derivatives(vec![1]), EndCondition::Derivatives(vec![1]))
    }

    /// A spline with this period, whose domain starts at the least x. The sites lie within one
    /// period. The first may be repeated at its end, if the values agree to √ε of the largest.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let degrees: Vec<f64> = (0..12).map(|i| 30.0 * f64::from(i)).collect();
    /// let y: Vec<f64> = degrees.iter().map(|a| a.to_radians().cos()).collect();
    /// let cosine = Interpolation::<f64, 4>::periodic(360.0).fit(&degrees, &y)?;
    /// assert!((cosine.eval(-45.0) - 0.5_f64.sqrt()).abs() < 1e-3); // 5h⁴/384
    /// # Ok::<(), Error>(())
    /// ```
    pub fn periodic(period: T) -> Self {
        Self { scheme: Scheme::Periodic(period) }
    }

    /// Each interior knot is the mean of K − 1 adjacent sites, as in GSL. Choose it to reproduce GSL's
    /// results.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let spline = Interpolation::<f64, 4>::averaged().fit(&[0.0, 1.0, 2.0, 6.0, 7.0], &[1.0; 5])?;
    /// assert!((spline.basis().breakpoints()[1] - (1.0 + 2.0 + 6.0) / 3.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn averaged() -> Self {
        Self { scheme: Scheme::Averaged }
    }

    /// The caller's knots, with one site for each B-spline. A periodic basis also takes one more
    /// site, which repeats the first a period later. Choose your own knots to put one where the function
    /// has a corner or a jump.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let corner = Interpolation::from_basis(SplineBasis::<f64, 2>::clamped(&[-2.0, 0.0, 2.0])?);
    /// let magnitude = corner.fit(&[-2.0, -1.0, 2.0], &[2.0, 1.0, 2.0])?;
    /// assert!(magnitude.eval(0.0).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_basis(basis: SplineBasis<T, K>) -> Self {
        Self { scheme: Scheme::Basis(basis.into()) }
    }

    /// The spline through the points, which may come in any order. For many sets of values on the same
    /// sites, choose [`factor`](Self::factor) or [`fit_columns`](Self::fit_columns).
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let polyline = Interpolation::<f64, 2>::new().fit(&[2.0, 0.0, 1.0], &[4.0, 0.0, 1.0])?;
    /// assert!((polyline.eval(1.5) - 2.5).abs() < 1e-15);
    /// # Ok::<(), Error>(())
    /// ```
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
    /// ```
    /// # use bspline_interpolate::*;
    /// let scheme = Interpolation::<f64, 4>::clamped();
    /// let cube = scheme.fit_with_ends(&[1.0, 3.0], &[1.0, 27.0], &[3.0], &[27.0])?;
    /// assert!((cube.eval(2.0) - 8.0).abs() < 1e-13);
    /// # Ok::<(), Error>(())
    /// ```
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

    /// Factors the problem once, for any number of sets of values on the same sites. If the values are
    /// all at hand, [`fit_columns`](Self::fit_columns) takes them at once.
    ///
    /// ```
    /// # use bspline_interpolate::*;
    /// let x = [0.0_f64, 1.0, 3.0, 4.0];
    /// let sites = Interpolation::<f64, 4>::new().factor(&x)?;
    /// for power in 0..4 {
    ///     assert!((sites.fit(&x.map(|x| x.powi(power)))?.eval(2.0) - 2.0_f64.powi(power)).abs() < 1e-13);
    /// }
    /// # Ok::<(), Error>(())
    /// ```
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
