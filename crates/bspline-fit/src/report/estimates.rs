//! Linear functionals of a fit with their errors, and draws from its distribution.
//!
//! With the covariance written as RRᵀ, the error of b·c is the length of Rᵀb, and a draw is c plus R
//! times standard normals. Each is one substitution in the fit's triangle.

use super::fit::Fit;
use crate::{model::functional::Functional, solve::covariance::scaled};
use bspline_core::{
    AsList, Error, Real, Spline, Value,
    internal::{check, knots_of, local::combine, real, tiny},
};
use nalgebra::DMatrix;

/// The most functionals at once, times the larger of their number and that of the coefficients.
const MAX_ENTRIES: usize = 1 << 28;

/// The Euclidean length, which does not overflow.
fn length<T: Real>(list: &[T]) -> T {
    let size = list.iter().fold(tiny(), |size: T, a| size.max(a.abs()));
    size * list.iter().fold(T::zero(), |sum, &a| sum + (a / size).powi(2)).sqrt()
}

impl<T: Real, const K: usize, V: Value<T>> Fit<T, K, V> {
    /// The value, and Rᵀb in the solver's units. One more entry stands for the bias that shapes cause.
    fn applied(&self, functional: &Functional<T>, index: usize) -> Result<(V, Vec<T>), Error> {
        functional.check(index)?;
        let b = functional.dense(knots_of(self.spline.basis()), self.spline.extrapolation())?;
        let value: V = combine(&b, self.spline.coefficients());
        let shift = self
            .covariance
            .shift
            .iter()
            .zip(&b)
            .fold(T::zero(), |sum, (&shift, &b)| sum + shift * b);
        let mut root = self.covariance.root_times(b);
        // Noise alone accounts for a shift of about one error. The rest is bias.
        let (shift, error) =
            (shift / self.statistics.error_scale(), length(&root) * real::<T>(2.0).sqrt());
        let bias = (shift.abs() - error).max(T::zero()).sqrt() * (shift.abs() + error).sqrt();
        root.push(if bias.is_finite() { bias.copysign(shift) } else { T::zero() });
        check::no_overflow("the estimate", &[value])?;
        check::no_overflow::<T, T>("the error of the estimate", &root).map(|()| (value, root))
    }

    /// A functional of the curve, and its standard error for each real component. It takes O(n) time,
    /// and allows for any constraints. Outside the domain it follows the fit's extrapolation.
    ///
    /// A [`Shape`](crate::Shape) can bias the value: a bound at zero turns the noise of a baseline into
    /// area. Where shapes moved it by more than √2 standard errors, the error grows to include that.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// // The area under a line is its length times the mean of y, which is known to σ/√m.
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?.with_sigmas(&[0.5; 3])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// let (area, error) = line.estimate(&Functional::integral(0.0..=2.0))?;
    /// assert!((area - 4.0).abs() < 1e-14 && (error - 1.0 / 3.0_f64.sqrt()).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless the functional is finite, and so is the curve wherever it reaches.
    pub fn estimate(&self, functional: &Functional<T>) -> Result<(V, T), Error> {
        let (value, root) = self.applied(functional, 0)?;
        Ok((value, scaled(length(&root), self.statistics.error_scale())))
    }

    /// Several functionals, and their covariance. Choose it for the error of a ratio, or of any other
    /// function of a few of them.
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 1.0, 2.0], &[0.0, 4.0, 2.0])?.with_sigmas(&[1.0; 3])?;
    /// let line = LeastSquares::new(SplineBasis::<f64, 2>::clamped(&[0.0, 2.0])?).fit(&data)?;
    /// let (values, covariance) = line.estimate_jointly(&[Functional::value(0.0), Functional::derivative(0.0, 1)])?;
    /// assert!((values[1] - 1.0).abs() < 1e-14 && (covariance[(0, 1)] + 0.5).abs() < 1e-14); // −mean/Σ(x − mean)²
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`estimate`](Self::estimate); [`Error::Incompatible`] if the noise level is needed and is
    /// infinite.
    pub fn estimate_jointly(
        &self,
        functionals: &[Functional<T>],
    ) -> Result<(Vec<V>, DMatrix<T>), Error> {
        let (scale, m, n) = (self.known_scale()?, functionals.len(), self.spline.basis().dim());
        check::at_most("functionals", MAX_ENTRIES / m.max(n), m)?;
        let (mut values, mut roots) = (Vec::with_capacity(m), Vec::with_capacity(m));
        for (index, functional) in functionals.iter().enumerate() {
            let (value, root) = self.applied(functional, index)?;
            values.push(value);
            roots.push(root.into_iter().map(|r| r * scale).collect::<Vec<T>>());
        }
        let covariance = DMatrix::from_fn(m, m, |i, j| combine::<T, T>(&roots[i], &roots[j]));
        check::no_overflow::<T, T>("the covariance", covariance.as_slice())?;
        Ok((values, covariance))
    }

    /// A curve from the fit's distribution, in O(n) time. The spread of any quantity over a few hundred
    /// draws is its standard error, however nonlinear it is.
    ///
    /// The caller brings the random numbers: a standard normal for each real component of each
    /// coefficient. A draw meets the exact constraints, but need not keep a [`Shape`](crate::Shape).
    ///
    /// ```
    /// # use {bspline_core::*, bspline_fit::*};
    /// let data = Samples::new(&[0.0, 0.5, 0.7, 1.0], &[1.0, 2.0, 2.0, 3.0])?.with_sigmas(&[0.2; 4])?;
    /// let mean = LeastSquares::new(SplineBasis::<f64, 1>::clamped(&[0.0, 1.0])?).fit(&data)?;
    /// assert!((mean.draw(&[1.5])?.eval(0.5) - (2.0 + 1.5 * 0.1)).abs() < 1e-14);
    /// # Ok::<(), Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is one finite normal for each coefficient; [`Error::Incompatible`] if the noise
    /// level is needed and is infinite.
    #[doc(alias = "sample", alias = "simulate")]
    pub fn draw(
        &self,
        normals: &(impl AsList<Item = V> + ?Sized),
    ) -> Result<Spline<T, K, V>, Error> {
        let (normals, c, scale) =
            (&*normals.as_list(), self.spline.coefficients(), self.known_scale()?);
        check::length("normals", c.len(), normals.len())?;
        check::finite("normals", normals)?;
        let deviation = self.covariance.deviation(normals);
        let drawn: Vec<V> = c.iter().zip(deviation).map(|(&c, d)| c + d.times(scale)).collect();
        check::no_overflow("a coefficient", &drawn)?;
        Ok(Spline::new(self.spline.basis().clone(), drawn)?
            .with_extrapolation(self.spline.extrapolation()))
    }
}
