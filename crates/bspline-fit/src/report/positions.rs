//! Where a fitted curve takes a value, and where it peaks, with the doubt about each.
//!
//! Both invert a band, as Fieller's interval does for a line: the answer is the set of x at which the
//! band of the curve holds the value, or that of its slope holds zero. Dividing an error by a slope
//! would fail on a plateau, where these sets simply grow.

use super::fit::Fit;
use bspline_core::{
    Error, ExtremumKind, Real,
    internal::{check, knots_of, real, to_f64},
};
use std::ops::RangeInclusive;

/// The points of each piece at which a band is looked at.
const PROBES: usize = 8;
/// The band whose width gives the error of a position.
const Z: f64 = 1.96;

/// The point between one that is inside and one that is not, at which that changes.
fn boundary<T: Real>(mut inside: T, mut outside: T, is_inside: &dyn Fn(T) -> bool) -> T {
    for _ in 0..64 {
        let middle = inside + (outside - inside) * real(0.5);
        *(if is_inside(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

impl<T: Real, const K: usize> Fit<T, K> {
    /// Increasing points all over the domain.
    fn probes(&self) -> Vec<T> {
        let knots = knots_of(self.spline.basis());
        let within = |p: usize| {
            let (left, right) = knots.piece(p);
            (0..PROBES).map(move |i| left + (right - left) * real(i as f64 / PROBES as f64))
        };
        knots.pieces().flat_map(within).chain([knots.end]).collect()
    }

    /// On a periodic curve, those points in the period before and the period after too.
    fn repeated(&self, probes: &[T]) -> Vec<T> {
        let knots = knots_of(self.spline.basis());
        let period = knots.end - knots.start;
        let shifts = if knots.periodic { &[-period, T::zero(), period][..] } else { &[T::zero()] };
        shifts.iter().flat_map(|&shift| probes.iter().map(move |&x| x + shift)).collect()
    }

    /// The least and the greatest x at which y lies within `reach` of the curve.
    pub(super) fn holding(&self, y: T, z: T, reach: &dyn Fn(T) -> T) -> Result<(T, T), Error> {
        check::argument("the value", y, "finite", true)?;
        check::non_negative("z", z)?;
        let (mut probes, is_inside) = (self.probes(), |x: T| (self.eval(x) - y).abs() <= reach(x));
        // A narrow band can pass y between two probes, or touch it at a turn.
        let turns = self.spline.extrema().into_iter().map(|turn| turn.x);
        let inside = probes.iter().copied().chain(turns).filter(|&x| is_inside(x));
        let mut inside: Vec<T> = inside.chain(self.spline.solve(y)).collect();
        inside.sort_by(|a, b| to_f64(*a).total_cmp(&to_f64(*b)));
        let Some((&(mut low), &(mut high))) = inside.first().zip(inside.last()) else {
            let nearest = y.clamp(self.spline.minimum().value, self.spline.maximum().value);
            return Err(Error::Unreachable {
                what: "a value",
                target: to_f64(y),
                nearest: to_f64(nearest),
            });
        };
        let knots = knots_of(self.spline.basis());
        if knots.periodic && !probes.iter().all(|&x| is_inside(x)) {
            // Round a circle, the interval leaves out the longest gap, which need not be at the seam.
            let period = knots.end - knots.start;
            for gap in inside.windows(2) {
                if gap[0] + period - gap[1] < high - low {
                    (low, high) = (gap[1], gap[0] + period);
                }
            }
            probes = self.repeated(&probes);
        }
        let (below, above) =
            (probes.iter().rfind(|&&x| x < low), probes.iter().find(|&&x| x > high));
        let widened =
            |end: T, beyond: Option<&T>| beyond.map_or(end, |&x| boundary(end, x, &is_inside));
        Ok((widened(low, below), widened(high, above)))
    }

    /// A confidence interval for the x at which the true curve equals y, such as the dose that
    /// gives half the effect. Its ends are the least and the greatest x at which the
    /// [band](Self::band) holds y. With the z of a 95% band it is a 95% interval.
    ///
    /// y is taken as exact. For a reading with noise of its own, use
    /// [`inverse_prediction_interval`](Self::inverse_prediction_interval).
    ///
    /// If the curve crosses y several times, the interval spans all the crossings, and it spans the
    /// whole of a plateau. If it reaches an end of the domain, the data set no limit on that side.
    /// On a periodic curve it may run on past the end of the period, as from 23 to 25 hours.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 20.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| (x - 3.0).tanh() + 0.05 * (1e4 * x * x).sin()).collect();
    /// let fit = smooth(&x, &y)?;
    /// let (low, high) = fit.inverse_interval(0.0, 1.96)?;
    /// assert!(low < 3.0 && 3.0 < high && high - low < 0.1);
    /// assert!(fit.inverse_interval(1.0, 1.96)?.1 == x[199]); // on the plateau
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Unreachable`] if the band holds y nowhere in the domain; [`Error::InvalidArgument`].
    #[doc(alias = "calibration", alias = "ED50")]
    pub fn inverse_interval(&self, y: T, z: T) -> Result<(T, T), Error> {
        self.holding(y, z, &|x| super::family::about(T::zero(), z, self.standard_error(x)).1)
    }

    /// A calibration interval for the x at which a new reading y was taken. It is as
    /// [`inverse_interval`](Self::inverse_interval), but uses the [prediction
    /// band](Self::prediction_band). The `weight` of the reading is 1 if the data had none, k for
    /// the mean of k readings, and 1/σ² if the data had sigmas.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..100).map(f64::from).collect();
    /// let data = Samples::new(&x, &x)?.with_sigmas(&[1.0; 100])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 99.0])?).fit(&data)?;
    /// let (low, high) = line.inverse_prediction_interval(49.5, 1.0, 2.0)?;
    /// assert!(((high - low) / 2.0 - 2.0 * 1.01_f64.sqrt()).abs() < 1e-3);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`inverse_interval`](Self::inverse_interval), and unless the weight is positive.
    pub fn inverse_prediction_interval(&self, y: T, weight: T, z: T) -> Result<(T, T), Error> {
        check::positive("the weight", weight)?;
        self.holding(y, z, &|x| {
            super::family::about(T::zero(), z, self.prediction_error(x, weight)).1
        })
    }

    /// The position of the highest peak within a range, and its standard error. For the error of its
    /// height, use [`standard_error`](Self::standard_error) there.
    ///
    /// The error comes from the stretch round the peak on which the slope may be zero, so it is large for
    /// a flat top. It concerns this peak, and not whether another is really higher.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 20.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.sin() + 0.1 * (1e4 * x * x).sin()).collect();
    /// let (position, error) = smooth(&x, &y)?.maximum_position(0.0..=4.0)?;
    /// assert!((position - std::f64::consts::FRAC_PI_2).abs() < 3.0 * error && error < 0.05);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Incompatible`] if the curve has no peak within the range, or its order is below 3.
    #[doc(alias = "peak", alias = "argmax")]
    pub fn maximum_position(&self, range: RangeInclusive<T>) -> Result<(T, T), Error> {
        self.position(range, ExtremumKind::Maximum)
    }

    /// The position of the lowest dip within a range, and its standard error, as
    /// [`maximum_position`](Self::maximum_position) gives them for a peak.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let x: Vec<f64> = (0..200).map(|i| f64::from(i) / 20.0).collect();
    /// let y: Vec<f64> = x.iter().map(|x| x.cos() + 0.1 * (1e4 * x * x).sin()).collect();
    /// let (position, error) = smooth(&x, &y)?.minimum_position(0.0..=6.0)?;
    /// assert!((position - std::f64::consts::PI).abs() < 3.0 * error && error < 0.05);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`maximum_position`](Self::maximum_position).
    pub fn minimum_position(&self, range: RangeInclusive<T>) -> Result<(T, T), Error> {
        self.position(range, ExtremumKind::Minimum)
    }

    fn position(&self, range: RangeInclusive<T>, kind: ExtremumKind) -> Result<(T, T), Error> {
        check::compatible(
            K > 2,
            "the position of a corner has no standard error; use order 3 or more",
        )?;
        check::interval(*range.start(), *range.end())?;
        let knots = knots_of(self.spline.basis());
        let period = if knots.periodic { knots.end - knots.start } else { T::zero() };
        // On a periodic curve, each turn has a repeat that is the first in the range.
        let first = |x: T| {
            if knots.periodic { x + period * ((*range.start() - x) / period).ceil() } else { x }
        };
        let turns = self
            .spline
            .extrema()
            .into_iter()
            .filter(|turn| turn.kind == kind && range.contains(&first(turn.x)));
        let reason = "the curve does not turn that way within the range, so its extreme there is an end; widen the range";
        let turn = turns
            .reduce(
                |a, b| if (b.value > a.value) == (kind == ExtremumKind::Maximum) { b } else { a },
            )
            .ok_or(Error::Incompatible { reason })?;

        let is_level = |x: T| {
            let (low, high) = self.derivative_band(x, 1, real::<T>(Z) * self.statistics.lacking());
            low <= T::zero() && T::zero() <= high
        };
        let probes = self.repeated(&self.probes());
        let (before, after) = probes.split_at(probes.partition_point(|&x| x < turn.x));
        let end = |side: &mut dyn Iterator<Item = &T>| {
            let mut last = turn.x;
            for &x in side {
                if !is_level(x) {
                    return boundary(last, x, &is_level);
                }
                last = x;
            }
            last
        };
        let width = end(&mut after.iter()) - end(&mut before.iter().rev());
        Ok((first(turn.x), width / real(2.0 * Z)))
    }
}
