//! The correlation of noise in time.

use crate::data::order::{median, quantile};
use bspline_core::{
    Real,
    internal::{epsilon, real, to_f64},
};

/// Spacings that agree to this share count as equal in computing correlations.
const EVEN_SPACING: f64 = 1e-3;
/// A correlation below this is taken as zero, so that the rows beside a gap stay narrow.
const NEGLIGIBLE: f64 = 1e-10;
/// Without white noise, two readings count as at least this many spacings apart, since a correlation of 1
/// would make the likelihood singular.
const LEAST_LAG: f64 = 0.01;

/// Noise that is an AR(1) process in continuous time, with white noise on top.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Drift {
    /// The correlation of the AR(1) part at the median spacing.
    pub(crate) rho: f64,
    /// The share of the variance that is white.
    pub(crate) white: f64,
}

impl Drift {
    pub(crate) const NONE: Self = Self { rho: 0.0, white: 0.0 };

    /// About the factor by which whitening raises the variance of noise that was white already.
    pub(crate) fn gain(self) -> f64 {
        1.0 / (self.white
            + (1.0 - self.white) * (1.0 - self.rho * self.rho) / (1.0 + self.rho * self.rho))
    }

    /// The correlation of the whole noise at the median spacing.
    pub(crate) fn correlation(self) -> f64 {
        (1.0 - self.white) * self.rho
    }
}

/// A [`Drift`] at the points of a series.
pub(crate) struct Correlation<T> {
    /// The correlation of the AR(1) part between each point and the one before. Empty if all equal
    /// `constant`.
    pub(super) each: Vec<T>,
    constant: T,
    pub(super) white: T,
}

impl<T: Real> Correlation<T> {
    pub(crate) fn none() -> Self {
        Self { each: Vec::new(), constant: T::zero(), white: T::zero() }
    }

    pub(super) fn is_none(&self) -> bool {
        self.constant == T::zero()
    }

    #[inline(always)]
    pub(super) fn at(&self, i: usize) -> T {
        if i == 0 { T::zero() } else { self.each.get(i).copied().unwrap_or(self.constant) }
    }
}

/// The distance of each point from the one before, in median spacings.
pub(crate) struct Lags {
    /// Empty if the times are evenly spaced.
    each: Vec<f64>,
}

impl Lags {
    /// For sorted times, which are not all equal. No lag is less than `least`.
    pub(crate) fn new(times: &[f64], least: f64) -> Self {
        let gaps = || times.windows(2).map(|pair| pair[1] - pair[0]);
        let first = times[1] - times[0];
        if gaps().all(|gap| (gap / first - 1.0).abs() < EVEN_SPACING) {
            return Self { each: Vec::new() };
        }
        let spacing = median(&mut gaps().filter(|&gap| gap > 0.0).collect::<Vec<f64>>());
        let lags = gaps().map(|gap| (gap / spacing).max(least));
        Self { each: std::iter::once(0.0).chain(lags).collect() }
    }

    /// The mean lag, with the longest eighth of the gaps capped. It is large where readings come in short
    /// bursts.
    pub(crate) fn usual(&self) -> f64 {
        if self.each.is_empty() {
            return 1.0;
        }
        let longest = quantile(&mut self.each.clone(), 0.875).max(1.0);
        self.each.iter().map(|lag| lag.min(longest)).sum::<f64>() / self.each.len() as f64
    }

    /// Whether any two points have the same time.
    pub(crate) fn has_ties(&self) -> bool {
        self.each.iter().skip(1).any(|&lag| lag == 0.0)
    }

    pub(crate) fn correlation<T: Real>(&self, Drift { rho, white }: Drift) -> Correlation<T> {
        let (rate, most) = (rho.abs().ln(), 1.0 - 4.0 * to_f64(epsilon::<T>()));
        let least_lag = if white > 0.0 { 0.0 } else { LEAST_LAG };
        let over = |&lag: &f64| {
            let size = (rate * lag.max(least_lag)).exp().min(most);
            real(if size < NEGLIGIBLE {
                0.0
            } else if lag > 0.0 {
                size.copysign(rho)
            } else {
                size
            })
        };
        let each = if rho == 0.0 { Vec::new() } else { self.each.iter().map(over).collect() };
        Correlation { each, constant: real(rho), white: real(if rho == 0.0 { 0.0 } else { white }) }
    }
}
