//! A frequency response in one call. It joins the fits with the circle, which do not know each other.
//!
//! The measurements are mapped to the circle and interpolated. For each degree λ is swept downwards by
//! half decades, and the largest is taken whose error against the measurements is near the least. The
//! degree grows by halves for as long as that error falls by more than fitting the noise would explain.

use bspline_core::{
    AsList, Error,
    internal::{check, real, to_f64},
};
use bspline_fit::interpolate;
use bspline_fourier::{CircleData, CircleMap, Completion, Float, Regularization, complete};
use nalgebra::Complex;
use std::f64::consts::TAU;

/// An error within this factor of the least is as good.
const NEAR: f64 = 1.2;
const DEGREES: [usize; 16] = [1, 2, 3, 5, 7, 10, 15, 22, 32, 47, 70, 105, 150, 225, 340, 511];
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
/// chooses the degree and the λ that [`complete`] takes from its caller.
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
/// As [`CircleMap::apply`]. [`Error::Incompatible`] if the frequencies lie far from the map's band, as
/// they do in other units, or if no stable response comes near the measurements.
pub fn complete_response<T: Float>(
    map: &CircleMap<T>,
    frequencies: &(impl AsList<Item = T> + ?Sized),
    measured: &(impl AsList<Item = Complex<T>> + ?Sized),
) -> Result<CompletedResponse<T>, Error> {
    let (x, y) = (&*frequencies.as_list(), &*measured.as_list());
    let data = map.apply(x, y)?;
    let (arc, sites) = (data.arc(), data.angles().len());
    let share = to_f64(*arc.end() - *arc.start()) / TAU;
    let reason = "the frequencies cover almost none of the map's band; give its centre and bandwidth in the units of the frequencies, and near their middle and their range";
    check::compatible(share * TAU >= SHORTEST_ARC, reason)?;
    let g = interpolate(data.angles(), data.values())?;
    let counted: Vec<usize> = (0..x.len()).filter(|&i| arc.contains(&data.angle(x[i]))).collect();
    let size = y.iter().fold(f64::MIN_POSITIVE, |size, y| size.max(to_f64(y.re.hypot(y.im))));
    let error = |completion: &Completion<T>| {
        let off = |&i: &usize| at(&data, completion, x[i]) - y[i];
        let squares =
            counted.iter().map(off).map(|off| (to_f64(off.re.hypot(off.im)) / size).powi(2));
        size * (squares.sum::<f64>() / counted.len() as f64).sqrt()
    };

    // Each degree with its choice, that choice's error, and its least error over the share of the noise
    // that its terms leave.
    let mut choices: Vec<(Completion<T>, f64, f64)> = Vec::new();
    for degree in DEGREES
        .into_iter()
        .filter(|&degree| degree == 1 || share * degree as f64 <= 0.4 * sites as f64)
    {
        let lambdas = (-20..=2).rev().map(|k| real(10.0_f64.powf(0.5 * f64::from(k))));
        let sweep = lambdas.map(|lambda| complete(&g, degree, Regularization::Lambda(lambda)));
        let mut trials = Vec::new();
        for completion in sweep {
            match completion {
                Ok(completion) => trials.push((error(&completion), completion)),
                Err(error) if trials.is_empty() => return Err(error),
                Err(_) => break,
            }
        }
        let least = trials.iter().map(|trial| trial.0).fold(f64::INFINITY, f64::min);
        let score = least / (1.0 - share * degree as f64 / sites as f64);
        choices.extend(
            trials
                .into_iter()
                .find(|trial| trial.0 <= NEAR * least)
                .map(|trial| (trial.1, trial.0, score)),
        );
    }
    let least = choices.iter().map(|choice| choice.2).fold(f64::INFINITY, f64::min);
    let chosen = choices.into_iter().find(|choice| choice.2 <= NEAR.sqrt() * least);
    let (completion, rms_error, _) =
        chosen.ok_or(Error::Overflow { what: "the completed response" })?;
    let reason = "no stable response comes near these measurements; check the units of the map's centre and bandwidth, remove any delay with `compensation`, or conjugate them";
    check::compatible(rms_error <= MISSED * size, reason)?;
    Ok(CompletedResponse { data, completion, rms_error: real(rms_error) })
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
