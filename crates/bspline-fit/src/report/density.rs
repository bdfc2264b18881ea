//! The result of estimating a density.

use super::fit::Fit;
use crate::data::histogram::Scale;
use bspline_core::{
    AsList, Error, Real,
    internal::{Gauss, check, nan, real, to_f64},
};

/// Each piece is integrated in so many panels, of so many nodes.
const PANELS: usize = 4;
const NODES: usize = 8;

/// A smooth probability density, from [`smooth_density`](crate::smooth_density). Its integral
/// is 1. It is zero outside its support, and also far from the sample, so it does not extrapolate the
/// tails.
///
/// ```
/// # use {bspline_core::*, bspline_fit::*};
/// let sample: Vec<f64> = (1..500).map(|i| (f64::from(i) / f64::from(500 - i)).ln()).collect();
/// // These are quantiles of the logistic law, whose density at 0 is 1/4.
/// let density = smooth_density(&sample)?;
/// assert!((density.cdf(density.quantile(0.3)) - 0.3).abs() < 1e-12);
/// let (low, high) = density.band(0.0, 1.96);
/// assert!(low < 0.25 && 0.25 < high && high - low < 0.08);
/// assert!((density.pdf(0.0) - 0.25).abs() < 0.02 && density.eval(0.0) == density.pdf(0.0));
/// assert_eq!(density.eval_many(&[0.0, 1e6]), [density.pdf(0.0), 0.0]);
/// let error = density.standard_error(0.0);
/// assert!(((high - low) / 2.0 / error - 1.96).abs() < 0.01 && density.standard_errors(&[0.0]) == [error]);
/// assert!(density.simultaneous_factor(0.95)? > 1.96);
/// assert!((1.9..8.0).contains(&density.effective_dof())); // at least a location and a scale
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DensityFit<T, const K: usize> {
    /// ln of the number of values in a unit of u.
    pub(super) log_rate: Fit<T, K>,
    pub(super) scale: Scale,
    /// The edges of the panels in u, and the number of values below each.
    edges: Vec<f64>,
    below: Vec<f64>,
    /// The nodes and weights of Gauss's rule on a unit interval.
    rule: Vec<(f64, f64)>,
}

impl<T: Real, const K: usize> DensityFit<T, K> {
    pub(crate) fn new(log_rate: Fit<T, K>, scale: Scale) -> Result<Self, Error> {
        let breakpoints: Vec<f64> =
            log_rate.spline.basis().breakpoints().into_iter().map(to_f64).collect();
        let panels = |piece: &[f64]| {
            std::array::from_fn::<f64, PANELS, _>(|i| {
                piece[0] + (piece[1] - piece[0]) * i as f64 / PANELS as f64
            })
        };
        let edges: Vec<f64> =
            breakpoints.windows(2).flat_map(panels).chain(breakpoints.last().copied()).collect();
        let rule = Gauss::<f64>::new(NODES).over(1.0).collect();
        let mut fit = Self { log_rate, scale, edges, below: vec![0.0], rule };
        for i in 1..fit.edges.len() {
            fit.below.push(fit.count_below(i - 1, fit.edges[i]));
        }
        check::no_overflow::<f64, f64>("the density", &[fit.total(), 1.0 / fit.total()])
            .map(|()| fit)
    }

    fn rate(&self, u: f64) -> f64 {
        to_f64(self.log_rate.eval(real(u))).exp()
    }

    fn total(&self) -> f64 {
        self.below[self.below.len() - 1]
    }

    /// The number of values below a point of this panel.
    fn count_below(&self, panel: usize, u: f64) -> f64 {
        let (start, length) = (self.edges[panel], u - self.edges[panel]);
        self.below[panel]
            + length
                * self
                    .rule
                    .iter()
                    .map(|(node, weight)| weight * self.rate(start + node * length))
                    .sum::<f64>()
    }

    /// The u of a point, as the caller's scalar rounds it.
    fn place(&self, x: T) -> f64 {
        to_f64(real::<T>(self.scale.u(to_f64(x))))
    }

    /// The density at x.
    ///
    /// See the example of [the type](Self).
    pub fn pdf(&self, x: T) -> T {
        let u = self.place(x);
        if u < self.edges[0] || u > self.edges[self.edges.len() - 1] {
            return T::zero();
        }
        real(self.rate(u) / self.total() / self.scale.stretch(to_f64(x)))
    }

    /// The density at x. It is the same as [`pdf`](Self::pdf), under the name that all fits share.
    ///
    /// See the example of [the type](Self).
    pub fn eval(&self, x: T) -> T {
        self.pdf(x)
    }

    /// The density at each point.
    ///
    /// See the example of [the type](Self).
    pub fn eval_many(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        x.as_list().iter().map(|&x| self.pdf(x)).collect()
    }

    /// The probability of a value up to x.
    ///
    /// See the example of [the type](Self).
    pub fn cdf(&self, x: T) -> T {
        let u = self.place(x);
        match self.edges.partition_point(|&edge| edge <= u) {
            _ if u.is_nan() => nan(),
            0 => T::zero(),
            after if after == self.edges.len() => T::one(),
            after => real((self.count_below(after - 1, u) / self.total()).min(1.0)),
        }
    }

    /// The x at which the [`cdf`](Self::cdf) is p. It is finite even for p = 0 and p = 1, and NaN
    /// for a p outside that range.
    ///
    /// See the example of [the type](Self).
    pub fn quantile(&self, p: T) -> T {
        if !(p >= T::zero() && p <= T::one()) {
            return nan();
        }
        let wanted = to_f64(p) * self.total();
        let panel =
            self.below.partition_point(|&below| below < wanted).clamp(1, self.edges.len() - 1) - 1;
        let (mut low, mut high) = (self.edges[panel], self.edges[panel + 1]);
        for _ in 0..52 {
            let middle = low.midpoint(high);
            *(if self.count_below(panel, middle) < wanted { &mut low } else { &mut high }) = middle;
        }
        real(self.scale.x(low.midpoint(high)))
    }

    /// The standard error of ln pdf. The size of the sample is known, so its variance is taken out.
    fn relative_error(&self, x: T) -> T {
        let variance = self.log_rate.standard_error(real(self.place(x))).powi(2);
        (variance - real::<T>(1.0 / self.total())).max(variance * real(0.25)).sqrt()
    }

    /// The standard error of the density, to first order.
    ///
    /// See the example of [the type](Self).
    pub fn standard_error(&self, x: T) -> T {
        crate::solve::covariance::scaled(self.pdf(x), self.relative_error(x))
    }

    /// The [standard error](Self::standard_error) at each point.
    ///
    /// See the example of [the type](Self).
    pub fn standard_errors(&self, x: &(impl AsList<Item = T> + ?Sized)) -> Vec<T> {
        x.as_list().iter().map(|&x| self.standard_error(x)).collect()
    }

    /// The lower and upper end of a band for the density, where z = 1.96 gives 95%.
    ///
    /// See the example of [the type](Self).
    pub fn band(&self, x: T, z: T) -> (T, T) {
        let (pdf, factor) = (
            self.pdf(x),
            ((z.abs() * self.relative_error(x) * real(0.5)).asinh() * real(2.0)).exp(),
        );
        if pdf == T::zero() { (pdf, pdf) } else { (pdf / factor, pdf * factor) }
    }

    /// The z at which the [band](Self::band) holds the whole density with probability `level`.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// As [`Fit::simultaneous_factor`].
    pub fn simultaneous_factor(&self, level: T) -> Result<T, Error> {
        self.log_rate.simultaneous_factor(level)
    }

    /// The effective degrees of freedom of the log-density, less one for its normalisation.
    ///
    /// See the example of [the type](Self).
    pub fn effective_dof(&self) -> T {
        self.log_rate.effective_dof() - T::one()
    }
}
