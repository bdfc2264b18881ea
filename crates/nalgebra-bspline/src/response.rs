//! A frequency response in one call.
//!
//! The measurements are mapped to the circle with their weights, and a stable polynomial is fitted to
//! them there. Copied rows count once, as in the other fits.

use bspline_core::{
    AsList, Error,
    internal::{check, real, to_f64},
};
use bspline_fit::fit_internal::Copies;
use bspline_fourier::{
    CircleData, CircleMap, Completion, Float,
    fourier_internal::{CircleSamples, complete_samples},
};
use num_complex::Complex;
use std::{cmp::Ordering, ops::RangeInclusive};

/// An interval is a gap between two bands if it is longer than so many on each side together.
const MARGIN: usize = 8;
/// A shorter arc than this lies so far out that the map cannot be meant for these frequencies.
const SHORTEST_ARC: f64 = 0.2;
/// A fit that misses the measurements by this share of the largest is no completion of them.
const MISSED: f64 = 0.25;

/// A stable response that matches measurements, from [`complete_response`].
///
/// ```
/// # use nalgebra_bspline::*;
/// // A low-pass filter, measured up to its corner, has half its gain at √3 times that.
/// let omega: Vec<f64> = (-5..=5).map(|i| f64::from(i) / 5.0).collect();
/// let measured: Vec<_> = omega.iter().map(|&w| 1.0 / Complex::new(1.0, w)).collect();
/// let response = complete_response(&CircleMap::linear(0.0, 2.0), &omega, &measured)?;
/// assert!((response.eval(3.0_f64.sqrt()).norm() - 0.5).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CompletedResponse<T> {
    data: CircleData<T>,
    completion: Completion<T>,
    rms_error: T,
}

/// Extends a measured frequency response beyond its band, by the stable function that matches it. It
/// chooses the degree and the λ that [`complete`](crate::complete) takes from its caller. The rows may come
/// in any order, with repeats and gaps. For sigmas, or to name the bands, see [`ResponseCompleter`].
///
/// Look at [`rms_error`](CompletedResponse::rms_error): it should be near the noise. If it is not, the
/// data may have a delay to remove, or follow the other sign convention and need conjugating.
///
/// ```
/// use nalgebra_bspline::*;
///
/// let truth = |megahertz: f64| 1.0 / Complex::new(2.0, (megahertz - 100.0) / 5.0);
/// let frequencies: Vec<f64> = (0..=200).map(|i| 80.0 + f64::from(i) / 5.0).collect();
/// let measured: Vec<Complex<f64>> = frequencies.iter().map(|&f| truth(f)).collect();
/// let response = complete_response(&CircleMap::linear(100.0, 10.0), &frequencies, &measured)?;
/// assert!(response.rms_error() < 1e-6 && (response.eval(150.0) - truth(150.0)).norm() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// As [`ResponseCompleter::fit`].
pub fn complete_response<T: Float>(
    map: &CircleMap<T>,
    frequencies: &(impl AsList<Item = T> + ?Sized),
    measured: &(impl AsList<Item = Complex<T>> + ?Sized),
) -> Result<CompletedResponse<T>, Error> {
    ResponseCompleter::new(*map).fit(frequencies, measured)
}

/// [`complete_response`] with sigmas, or on some bands only.
///
/// ```
/// # use nalgebra_bspline::*;
/// let omega: Vec<f64> = (-20..=20).map(|i| f64::from(i) / 10.0).collect();
/// let mut measured: Vec<_> = omega.iter().map(|&w| 1.0 / Complex::new(1.0, w)).collect();
/// measured[20] = Complex::new(9.0, 0.0); // the receiver's own offset, at zero frequency
/// let completer = ResponseCompleter::new(CircleMap::linear(0.0, 2.0)).bands([-2.0..=-0.5, 0.5..=2.0]);
/// assert!((completer.fit(&omega, &measured)?.eval(0.0) - 1.0).norm() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ResponseCompleter<T> {
    map: CircleMap<T>,
    sigmas: Option<Vec<T>>,
    bands: Option<Vec<RangeInclusive<T>>>,
}

impl<T: Float> ResponseCompleter<T> {
    /// A completer on this map, which takes all the measurements to be equally accurate.
    ///
    /// See the example of [the type](Self).
    pub fn new(map: CircleMap<T>) -> Self {
        Self { map, sigmas: None, bands: None }
    }

    /// The standard deviation of the real part of each measurement, and of its imaginary part. If the
    /// measurements scatter by more than these allow, only their ratios count.
    ///
    /// ```
    /// # use nalgebra_bspline::*;
    /// let omega: Vec<f64> = (-5..=5).map(|i| f64::from(i) / 5.0).collect();
    /// let mut measured: Vec<_> = omega.iter().map(|&w| 1.0 / Complex::new(1.0, w)).collect();
    /// let mut sigmas = [1e-4; 11];
    /// (measured[5].re, sigmas[5]) = (1.1, 0.1);
    /// let completer = ResponseCompleter::new(CircleMap::linear(0.0, 2.0)).with_sigmas(&sigmas);
    /// assert!((completer.fit(&omega, &measured)?.eval(0.0) - 1.0).norm() < 1e-4);
    /// # Ok::<(), Error>(())
    /// ```
    #[must_use]
    pub fn with_sigmas(self, sigmas: &(impl AsList<Item = T> + ?Sized)) -> Self {
        Self { sigmas: Some(sigmas.as_list().into_owned()), ..self }
    }

    /// The ranges of frequency that were measured well. Rows outside them are left out, whatever their
    /// values, and the response there is completed.
    ///
    /// See the example of [the type](Self).
    #[must_use]
    pub fn bands(self, bands: impl IntoIterator<Item = RangeInclusive<T>>) -> Self {
        Self { bands: Some(bands.into_iter().collect()), ..self }
    }

    /// The stable response that matches the measurements.
    ///
    /// See the example of [the type](Self).
    ///
    /// # Errors
    /// - As [`CircleMap::apply`], and unless the sigmas are positive and each band runs upwards.
    /// - [`Error::Incompatible`] if the frequencies lie far from the map's band, as they do in other
    ///   units, or if no stable response comes near the measurements.
    pub fn fit(
        &self,
        frequencies: &(impl AsList<Item = T> + ?Sized),
        measured: &(impl AsList<Item = Complex<T>> + ?Sized),
    ) -> Result<CompletedResponse<T>, Error> {
        let (x, y) = (&*frequencies.as_list(), &*measured.as_list());
        let mut rows = self.rows(x, y)?;
        let data = if rows.len() == x.len() {
            self.map.apply(x, y)?
        } else {
            let (x, y): (Vec<T>, Vec<Complex<T>>) = rows.iter().map(|&i| (x[i], y[i])).unzip();
            self.map.apply(&x, &y)?
        };
        let arc = data.arc();
        let reason = "the frequencies cover almost none of the map's band; give its centre and bandwidth in the units of the frequencies, and near their middle and their range";
        check::compatible(to_f64(*arc.end() - *arc.start()) >= SHORTEST_ARC, reason)?;
        rows.retain(|&i| arc.contains(&data.angle(x[i])));

        let samples = self.on_circle(&data, x, y, &rows);
        let completion = complete_samples(&samples)?;
        let size = rows.iter().fold(f64::MIN_POSITIVE, |size, &i| size.max(modulus(y[i])));
        let square = |&i: &usize| (modulus(at(&data, &completion, x[i]) - y[i]) / size).powi(2);
        let share = (rows.iter().map(square).sum::<f64>() / rows.len() as f64).sqrt();
        let reason = "no stable response comes near these measurements; check the units of the map's centre and bandwidth, remove any delay with `compensation`, or conjugate them";
        check::compatible(share <= MISSED, reason)?;
        Ok(CompletedResponse { data, completion, rms_error: real(share * size) })
    }

    fn sigma(&self, row: usize) -> T {
        self.sigmas.as_ref().map_or(T::one(), |sigmas| sigmas[row])
    }

    /// The rows within the bands, checked, in an order that does not depend on the caller's.
    fn rows(&self, x: &[T], y: &[Complex<T>]) -> Result<Vec<usize>, Error> {
        check::length("values", x.len(), y.len())?;
        check::finite::<T, T>("frequencies", x)?;
        if let Some(sigmas) = &self.sigmas {
            check::length("sigmas", x.len(), sigmas.len())?;
            check::entries("sigmas", sigmas, "positive and finite", |s| s > T::zero())?;
        }
        for band in self.bands.iter().flatten() {
            let width = *band.end() - *band.start();
            check::argument(
                "the width of a band",
                width,
                "positive and finite",
                width > T::zero(),
            )?;
        }
        let counts = |&i: &usize| {
            self.bands.as_ref().is_none_or(|bands| bands.iter().any(|band| band.contains(&x[i])))
        };
        let mut rows: Vec<usize> = (0..x.len()).filter(counts).collect();
        if let Some(&index) = rows.iter().find(|&&i| !(y[i].re.is_finite() && y[i].im.is_finite()))
        {
            return Err(Error::NotFinite { argument: "values", index });
        }
        let key = |i: usize| (x[i], y[i].re, y[i].im, self.sigma(i));
        rows.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap_or(Ordering::Equal));
        Ok(rows)
    }

    /// The rows on the circle, without copies. The map multiplies the noise as it does the response.
    fn on_circle(
        &self,
        data: &CircleData<T>,
        x: &[T],
        y: &[Complex<T>],
        rows: &[usize],
    ) -> CircleSamples {
        let copies = Copies::among(rows.len(), &|r| x[rows[r]] == x[rows[r - 1]], &|r| {
            y[rows[r]] == y[rows[r - 1]]
        });
        let rows =
            copies.map_or(rows.to_vec(), |copies| copies.kept.iter().map(|&r| rows[r]).collect());
        let wide = |z: Complex<T>| Complex::new(to_f64(z.re), to_f64(z.im));
        let back = |i: usize| wide(data.response(x[i], T::one().into()));
        CircleSamples {
            angles: rows.iter().map(|&i| to_f64(data.angle(x[i]))).collect(),
            values: rows.iter().map(|&i| wide(y[i]) / back(i)).collect(),
            precisions: rows.iter().map(|&i| back(i).norm() / to_f64(self.sigma(i))).collect(),
            absolute: self.sigmas.is_some(),
            arcs: self.arcs(data),
        }
    }

    /// The arcs that were measured: the runs of angles that share a band, or that no gap parts.
    fn arcs(&self, data: &CircleData<T>) -> Vec<RangeInclusive<f64>> {
        let (theta, last) = (data.angles(), data.angles().len() - 1);
        let is_measured = |&i: &usize| match &self.bands {
            Some(bands) => {
                let middle = data.frequency((theta[i] + theta[i + 1]) * real(0.5));
                bands.iter().any(|band| band.contains(&middle))
            }
            None if i < MARGIN || i + MARGIN >= last => true,
            None => {
                let beside =
                    (theta[i] - theta[i - MARGIN]).max(theta[i + 1 + MARGIN] - theta[i + 1]);
                theta[i + 1] - theta[i] <= beside
            }
        };
        let measured: Vec<usize> = (0..last).filter(is_measured).collect();
        let runs = measured.chunk_by(|a, b| a + 1 == *b);
        runs.map(|run| to_f64(theta[run[0]])..=to_f64(theta[run[0] + run.len()])).collect()
    }
}

fn modulus<T: Float>(z: Complex<T>) -> f64 {
    to_f64(z.re).hypot(to_f64(z.im))
}

fn at<T: Float>(data: &CircleData<T>, completion: &Completion<T>, frequency: T) -> Complex<T> {
    data.response(frequency, completion.polynomial().eval(data.angle(frequency)))
}

impl<T: Float> CompletedResponse<T> {
    /// The response at a physical frequency, within the measured band or beyond it.
    ///
    /// ```
    /// # use nalgebra_bspline::*;
    /// let omega: Vec<f64> = (-5..=5).map(|i| f64::from(i) / 5.0).collect();
    /// let measured: Vec<_> = omega.iter().map(|&w| 1.0 / Complex::new(1.0, w)).collect();
    /// let response = complete_response(&CircleMap::linear(0.0, 2.0), &omega, &measured)?;
    /// assert!((response.eval(3.0) - Complex::new(0.1, -0.3)).norm() < 1e-6); // 1/(1 + 3i)
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval(&self, frequency: T) -> Complex<T> {
        at(&self.data, &self.completion, frequency)
    }

    /// The response at each frequency.
    ///
    /// ```
    /// # use nalgebra_bspline::*;
    /// let omega: Vec<f64> = (-5..=5).map(|i| f64::from(i) / 5.0).collect();
    /// let measured: Vec<_> = omega.iter().map(|&w| 1.0 / Complex::new(1.0, w)).collect();
    /// let response = complete_response(&CircleMap::linear(0.0, 2.0), &omega, &measured)?;
    /// let values = response.eval_many(&[0.0, 2.0]);
    /// assert!((values[0] - 1.0).norm() < 1e-6 && (values[1] - Complex::new(0.2, -0.4)).norm() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn eval_many(&self, frequencies: &(impl AsList<Item = T> + ?Sized)) -> Vec<Complex<T>> {
        frequencies.as_list().iter().map(|&frequency| self.eval(frequency)).collect()
    }

    /// The root mean square of |response − measurement|, in the units of the measurements.
    ///
    /// ```
    /// # use nalgebra_bspline::*;
    /// let omega: Vec<f64> = (-15..=15).map(|i| f64::from(i) / 15.0).collect();
    /// let noise = |w: f64| Complex::from_polar(0.01, 1e4 * (w + 2.0).powi(2));
    /// let measured: Vec<_> = omega.iter().map(|&w| 1.0 / Complex::new(1.0, w) + noise(w)).collect();
    /// let response = complete_response(&CircleMap::linear(0.0, 2.0), &omega, &measured)?;
    /// assert!((response.rms_error() - 0.01).abs() < 0.002);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rms_error(&self) -> T {
        self.rms_error
    }

    /// The degree that was chosen.
    ///
    /// ```
    /// # use nalgebra_bspline::*;
    /// // On the circle, 1/(1 + iω)² is (1 − z)/4.
    /// let omega: Vec<f64> = (-5..=5).map(|i| f64::from(i) / 5.0).collect();
    /// let noise = |w: f64| Complex::from_polar(1e-3, 1e4 * (w + 2.0).powi(2));
    /// let measured: Vec<_> = omega.iter().map(|&w| Complex::new(1.0, w).powi(-2) + noise(w)).collect();
    /// assert_eq!(complete_response(&CircleMap::linear(0.0, 2.0), &omega, &measured)?.degree(), 1);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn degree(&self) -> usize {
        self.completion.polynomial().coefficients().len().saturating_sub(1)
    }

    /// The polynomial on the circle, with the λ that was chosen.
    ///
    /// ```
    /// # use nalgebra_bspline::*;
    /// // On the circle, 1/(1 + iω) is the constant 1/2.
    /// let omega: Vec<f64> = (-5..=5).map(|i| f64::from(i) / 5.0).collect();
    /// let measured: Vec<_> = omega.iter().map(|&w| 1.0 / Complex::new(1.0, w)).collect();
    /// let response = complete_response(&CircleMap::linear(0.0, 2.0), &omega, &measured)?;
    /// assert!((response.completion().polynomial().coefficients()[0] - 0.5).norm() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn completion(&self) -> &Completion<T> {
        &self.completion
    }

    /// The measurements on the circle.
    pub fn data(&self) -> &CircleData<T> {
        &self.data
    }
}

#[cfg(feature = "serde")]
mod storage {
    use super::*;
    use bspline_core::{internal::Header, stored_as};

    #[derive(serde::Serialize, serde::Deserialize)]
    struct Record<T, D, C> {
        header: Header,
        data: D,
        completion: C,
        rms_error: T,
    }

    stored_as!(Header::of_order::<T, Complex<T>>("completed response", 0), [] CompletedResponse<T>, Record<T, CircleData<T>, Completion<T>>,
        |response, header| Record { header, data: &response.data, completion: &response.completion, rms_error: response.rms_error },
        |record| {
            let Record { data, completion, rms_error, .. } = record;
            check::non_negative("the RMS error", rms_error).map(|()| CompletedResponse { data, completion, rms_error })
        }
    );
}
