//! Measurements, from physical frequencies to the circle and back (Grimm 6.2).

use super::moebius;
use crate::scalar::{C64, Float, narrow, narrow_all, widen};
use bspline_core::{
    AsList, Error,
    internal::{check, epsilon, real, to_f64},
};
use num_complex::Complex;
use std::{
    f64::consts::{PI, TAU},
    marker::PhantomData,
    ops::RangeInclusive,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Normalisation {
    Linear,
    BandPass,
    OnCircle,
}

/// What to do with an arc that is not symmetric about π.
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
/// use std::f64::consts::PI;
///
/// let (x, f) = ([-1.0, 0.0, 1.0, 5.0], [Complex::ONE; 4]);
/// let data = CircleMap::<f64>::linear(0.0, 2.0).symmetry(Symmetry::Truncate).apply(&x, &f)?;
/// assert_eq!(data.angles(), [PI / 2.0, PI, 3.0 * PI / 2.0]); // x = 5 is dropped
/// # Ok::<(), bspline_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Symmetry {
    /// Nothing. [`complete`](crate::complete) takes any arc.
    #[default]
    Keep,
    /// Drop the points that lie further from π than the nearer end does.
    Truncate,
    /// Turn the circle so that the middle of the arc is at π.
    Shift,
}

/// Takes a response f, measured at frequencies x, to g(θ) = f·((1 + iω)/2)ⁿ·e^(it) on the circle.
///
/// ω is the normalised frequency, θ its [angle](moebius::angle), n the order at infinity, and t the
/// compensation of delay and phase.
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
/// use std::f64::consts::PI;
///
/// let one = Complex::new(1.0, 0.0);
/// let data = CircleMap::linear(10.0, 2.0).apply(&[9.0, 10.0, 11.0], &[one; 3])?;
/// assert_eq!(data.angles(), [PI / 2.0, PI, 3.0 * PI / 2.0]);
/// assert!((data.frequency(PI / 2.0) - 11.0).abs() < 1e-14);
/// assert!((data.response(11.0, data.values()[0]) - one).norm() < 1e-15);
/// # Ok::<(), bspline_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CircleMap<T> {
    pub(crate) normalisation: Normalisation,
    pub(crate) centre: f64,
    pub(crate) bandwidth: f64,
    pub(crate) order: i32,
    pub(crate) delay: f64,
    pub(crate) phase: f64,
    /// The origin and unit of frequency for the delay.
    pub(crate) delay_scale: Option<(f64, f64)>,
    pub(crate) symmetry: Symmetry,
    pub(crate) scalar: PhantomData<T>,
}

impl<T: Float> CircleMap<T> {
    fn new(normalisation: Normalisation, centre: T, bandwidth: f64, order: i32) -> Self {
        let (centre, symmetry) = (to_f64(centre), Symmetry::Keep);
        Self {
            normalisation,
            centre,
            bandwidth,
            order,
            delay: 0.0,
            phase: 0.0,
            delay_scale: None,
            symmetry,
            scalar: PhantomData,
        }
    }

    /// ω = 2·(x − centre)/bandwidth, so the edges of the band are at ω = ±1. Centre 0 and bandwidth
    /// 2 leave frequencies as they are. Choose it for a low-pass response or a narrow band.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let data = CircleMap::<f64>::linear(10.0, 2.0).apply(&[9.0, 11.0], &[Complex::ONE; 2])?;
    /// assert_eq!(data.arc(), PI / 2.0..=3.0 * PI / 2.0);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn linear(centre: T, bandwidth: T) -> Self {
        Self::new(Normalisation::Linear, centre, to_f64(bandwidth), 1)
    }

    /// ω = (x/centre − centre/x)·centre/bandwidth, for positive x. With the geometric mean of the
    /// edges as the centre, they are at ω = ±1. Choose it over [`linear`](Self::linear) for a
    /// band-pass filter made from a low-pass prototype.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let data = CircleMap::<f64>::band_pass(2.0, 3.0).apply(&[1.0, 4.0], &[Complex::ONE; 2])?;
    /// assert_eq!(data.arc(), PI / 2.0..=3.0 * PI / 2.0);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn band_pass(centre: T, bandwidth: T) -> Self {
        Self::new(Normalisation::BandPass, centre, to_f64(bandwidth), 1)
    }

    /// For data already on the circle: θ = x − centre + π, and the order at infinity is 0.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let data = CircleMap::<f64>::on_circle(0.0).apply(&[-1.0, 1.0], &[Complex::ONE; 2])?;
    /// assert_eq!(data.angles(), [PI - 1.0, PI + 1.0]);
    /// assert_eq!(data.values(), [Complex::ONE; 2]);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn on_circle(centre: T) -> Self {
        Self::new(Normalisation::OnCircle, centre, 2.0, 0)
    }

    /// Sets n. The default of 1 suits an f that decays like 1/ω, or faster. Use 0 for one that tends
    /// to a constant, as a reflection coefficient does.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let map = CircleMap::<f64>::linear(0.0, 2.0).order_at_infinity(2);
    /// let data = map.apply(&[-1.0, 1.0], &[Complex::ONE; 2])?;
    /// assert_eq!(data.values()[0], Complex::new(0.0, 0.5)); // ((1 + i)/2)² at ω = 1
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    #[must_use]
    pub fn order_at_infinity(self, order: i32) -> Self {
        Self { order, ..self }
    }

    /// Sets t = delay·2·(x − centre)/bandwidth + phase, in radians. A positive delay removes a
    /// lag from f.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let x = [-1.0_f64, 0.5];
    /// let map = CircleMap::linear(0.0, 2.0).order_at_infinity(0).compensation(3.0, 0.0);
    /// let data = map.apply(&x, &x.map(|x| Complex::cis(-3.0 * x)))?; // a pure lag
    /// assert!(data.values().iter().all(|g| (g - 1.0).norm() < 1e-15));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    #[must_use]
    pub fn compensation(self, delay: T, phase: T) -> Self {
        Self { delay: to_f64(delay), phase: to_f64(phase), ..self }
    }

    /// Makes that t = delay·(x − origin)/unit + phase. For a delay in seconds and x in hertz, the
    /// unit is 1/2π.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// # use nalgebra::Complex;
    /// # use std::f64::consts::TAU;
    /// let (hertz, lag) = ([90.0_f64, 110.0], 0.002);
    /// let map = CircleMap::linear(100.0, 20.0).order_at_infinity(0).compensation(lag, 0.0);
    /// let f = hertz.map(|x| Complex::cis(-TAU * x * lag));
    /// let data = map.compensation_scale(0.0, 1.0 / TAU).apply(&hertz, &f)?;
    /// assert!(data.values().iter().all(|g| (g - 1.0).norm() < 1e-14));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    #[must_use]
    pub fn compensation_scale(self, origin: T, unit: T) -> Self {
        Self { delay_scale: Some((to_f64(origin), to_f64(unit))), ..self }
    }

    /// Makes the arc symmetric about π.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let map = CircleMap::<f64>::on_circle(0.0).symmetry(Symmetry::Shift);
    /// let data = map.apply(&[0.0, 2.0], &[Complex::ONE; 2])?;
    /// assert!((data.angles()[0] - (PI - 1.0)).abs() + (data.angles()[1] - (PI + 1.0)).abs() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    #[must_use]
    pub fn symmetry(self, symmetry: Symmetry) -> Self {
        Self { symmetry, ..self }
    }

    /// Maps measurements given in any order. They come out in order of increasing θ. Those at
    /// the same frequency are averaged into one.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let x = [0.0_f64, 2.0, -1.0];
    /// let f = x.map(|x| 1.0 / Complex::new(1.0, x)); // 1/(1 + s), for which g = 1/2
    /// let data = CircleMap::linear(0.0, 2.0).apply(&x, &f)?;
    /// assert!(data.values().iter().all(|g| (g - 0.5).norm() < 1e-15));
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// - [`Error::InvalidArgument`] for a bad centre, bandwidth or compensation.
    /// - [`Error::InvalidEntry`] for a frequency that is not positive in the band-pass map, or is
    ///   more than π from the centre on the circle.
    /// - [`Error::Repeated`] if different frequencies have the same angle at this precision, as
    ///   they do far outside the band.
    /// - [`Error::TooFew`] unless two frequencies remain; [`Error::LengthMismatch`],
    ///   [`Error::NotFinite`] or [`Error::Overflow`].
    pub fn apply(
        &self,
        frequencies: &(impl AsList<Item = T> + ?Sized),
        values: &(impl AsList<Item = Complex<T>> + ?Sized),
    ) -> Result<CircleData<T>, Error> {
        let (x, f) = (&*frequencies.as_list(), &values.as_list());
        self.check(x)?;
        check::length("values", x.len(), f.len())?;
        check::finite::<T, _>("values", f)?;
        let mut points: Vec<(f64, usize)> =
            x.iter().map(|&x| self.angle(to_f64(x))).zip(0..).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (low, high) = (points[0].0, points[x.len() - 1].0);
        if self.symmetry == Symmetry::Truncate {
            let reach = (PI - low).min(high - PI) + TAU * to_f64(epsilon::<T>());
            points.retain(|point| (point.0 - PI).abs() <= reach);
            check::at_least("points within the symmetric part of the band", 2, points.len())?;
        }
        let shift = if self.symmetry == Symmetry::Shift { PI - 0.5 * (low + high) } else { 0.0 };
        let angle = |point: &(f64, usize)| real::<T>(point.0 + shift);
        let (mut angles, mut g) = (Vec::new(), Vec::new());
        for repeats in points.chunk_by(|a, b| angle(a) == angle(b)) {
            let first = repeats[0].1;
            // Near the centre, an angle rounds by more than a small frequency does.
            let slack = (x[first].abs() + real(self.bandwidth)) * epsilon() * real(4.0);
            if let Some(&(_, i)) =
                repeats.iter().find(|point| (x[point.1] - x[first]).abs() > slack)
            {
                let (first, second) = (first.min(i), first.max(i));
                return Err(Error::Repeated { argument: "frequencies", first, second });
            }
            let share = |&(_, i): &(f64, usize)| {
                widen::<T, _>(f[i]) / repeats.len() as f64 * self.factor(to_f64(x[i]))
            };
            angles.push(angle(&repeats[0]));
            g.push(repeats.iter().map(share).sum::<C64>());
        }
        check::at_least("different frequencies", 2, angles.len())?;
        Ok(CircleData { map: *self, shift, angles, values: narrow_all("a transformed value", &g)? })
    }

    pub(crate) fn check(&self, x: &[T]) -> Result<(), Error> {
        let band_pass = self.normalisation == Normalisation::BandPass;
        check::argument(
            "the centre",
            self.centre,
            "finite, and positive in a band-pass map",
            !band_pass || self.centre > 0.0,
        )?;
        check::positive("the bandwidth", self.bandwidth)?;
        check::argument("the delay", self.delay, "finite", true)?;
        check::argument("the phase", self.phase, "finite", true)?;
        if let Some((origin, unit)) = self.delay_scale {
            check::argument("the origin of the delay", origin, "finite", true)?;
            check::positive("the unit of the delay", unit)?;
        }
        check::at_least("frequencies", 2, x.len())?;
        let slack = 4.0 * to_f64(epsilon::<T>()) * (PI + self.centre.abs());
        match self.normalisation {
            Normalisation::Linear => check::finite::<T, T>("frequencies", x),
            Normalisation::BandPass => {
                check::entries("frequencies", x, "positive in a band-pass map", |x| x > T::zero())
            }
            Normalisation::OnCircle => {
                check::entries("frequencies", x, "within π of the centre", |x| {
                    (to_f64(x) - self.centre).abs() <= PI + slack
                })
            }
        }
    }

    fn omega(&self, x: f64) -> f64 {
        match self.normalisation {
            Normalisation::Linear => 2.0 * (x - self.centre) / self.bandwidth,
            // This form does not cancel in a narrow band.
            Normalisation::BandPass => (x - self.centre) / self.bandwidth * (1.0 + self.centre / x),
            Normalisation::OnCircle => moebius::frequency(self.angle(x)),
        }
    }

    fn angle(&self, x: f64) -> f64 {
        if self.normalisation == Normalisation::OnCircle {
            x - self.centre + PI
        } else {
            moebius::angle(self.omega(x))
        }
    }

    /// g/f.
    fn factor(&self, x: f64) -> C64 {
        let (origin, unit) = self.delay_scale.unwrap_or((self.centre, 0.5 * self.bandwidth));
        C64::new(0.5, 0.5 * self.omega(x)).powi(self.order.max(-i32::MAX))
            * C64::cis(self.delay * ((x - origin) / unit) + self.phase)
    }
}

/// Measurements on the circle, with the way back to physical frequencies; from
/// [`CircleMap::apply`].
///
/// ```
/// # use bspline_fourier::*;
/// use nalgebra::Complex;
/// use std::f64::consts::PI;
///
/// let data = CircleMap::<f64>::linear(10.0, 2.0).apply(&[9.0, 11.0], &[Complex::ONE; 2])?;
/// assert_eq!(data.angles(), [PI / 2.0, 3.0 * PI / 2.0]); // the higher frequency comes first
/// assert_eq!(data.values(), [Complex::new(0.5, 0.5), Complex::new(0.5, -0.5)]);
/// # Ok::<(), bspline_core::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CircleData<T> {
    pub(crate) map: CircleMap<T>,
    pub(crate) shift: f64,
    pub(crate) angles: Vec<T>,
    pub(crate) values: Vec<Complex<T>>,
}

impl<T: Float> CircleData<T> {
    /// The angles θ, strictly increasing.
    pub fn angles(&self) -> &[T] {
        &self.angles
    }

    /// The values g at those angles.
    pub fn values(&self) -> &[Complex<T>] {
        &self.values
    }

    /// The measured arc I.
    pub fn arc(&self) -> RangeInclusive<T> {
        self.angles[0]..=self.angles[self.angles.len() - 1]
    }

    /// The angle of any physical frequency, inside the band or not.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let data = CircleMap::<f64>::linear(10.0, 2.0).apply(&[9.0, 11.0], &[Complex::ONE; 2])?;
    /// assert!((data.angle(10.0 + 3.0_f64.sqrt()) - PI / 3.0).abs() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn angle(&self, frequency: T) -> T {
        real(self.map.angle(to_f64(frequency)) + self.shift)
    }

    /// The physical frequency at an angle.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    /// use std::f64::consts::PI;
    ///
    /// let data = CircleMap::<f64>::linear(10.0, 2.0).apply(&[9.0, 11.0], &[Complex::ONE; 2])?;
    /// assert!((data.frequency(PI / 3.0) - (10.0 + 3.0_f64.sqrt())).abs() < 1e-14);
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn frequency(&self, angle: T) -> T {
        let CircleMap { centre, bandwidth, .. } = self.map;
        let theta = if angle == T::two_pi() { TAU } else { to_f64(angle) } - self.shift;
        let offset = 0.5 * bandwidth * moebius::frequency(theta);
        real(match self.map.normalisation {
            Normalisation::Linear => centre + offset,
            Normalisation::BandPass if offset >= 0.0 => offset + offset.hypot(centre),
            Normalisation::BandPass => centre * (centre / (offset.hypot(centre) - offset)),
            Normalisation::OnCircle => theta + centre - PI,
        })
    }

    /// The physical response f at a frequency, from the value g at its [angle](Self::angle). Choose
    /// it to take a completion back to the measured quantity.
    ///
    /// ```
    /// # use bspline_fourier::*;
    /// use nalgebra::Complex;
    ///
    /// let data = CircleMap::<f64>::linear(10.0, 2.0).apply(&[9.0, 11.0], &[Complex::ONE; 2])?;
    /// let f = data.response(12.0, Complex::new(0.5, 0.0));
    /// assert!((f - Complex::new(0.2, -0.4)).norm() < 1e-15); // 1/(1 + iω) at ω = 2
    /// # Ok::<(), bspline_core::Error>(())
    /// ```
    pub fn response(&self, frequency: T, g: Complex<T>) -> Complex<T> {
        narrow(widen::<T, _>(g) / self.map.factor(to_f64(frequency)))
    }
}
