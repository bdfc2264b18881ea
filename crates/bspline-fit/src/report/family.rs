//! The methods that all the results share, written once. They are macros and not a trait, so that a
//! user has nothing to import.

/// For a result whose [`Statistics`](super::statistics::Statistics) lie at this path.
macro_rules! statistics_methods {
    ($($path:ident).+) => {
        /// Σ wᵢ·|yᵢ − f(xᵢ)|². With sigmas that is χ², and for counts and proportions it is
        /// Pearson's χ². It is infinite if it is too large for `T`.
        ///
        /// See the example of [the type](Self).
        pub fn residual_sum_of_squares(&self) -> T {
            self.$($path).+.residual
        }

        /// The trace of the matrix that maps the data to the fitted values. Without a penalty or
        /// constraints it is the number of coefficients.
        ///
        /// See the example of [the type](Self).
        pub fn effective_dof(&self) -> T {
            self.$($path).+.dof
        }

        /// The number of points that count, less the effective degrees of freedom.
        ///
        /// See the example of [the type](Self).
        pub fn residual_dof(&self) -> T {
            self.$($path).+.residual_dof()
        }

        /// The estimated standard deviation of each real component of a value at weight 1: the root
        /// of the residual sum of squares over its degrees of freedom. It is infinite if there are
        /// none. With correct sigmas, or for Poisson counts, it is near 1.
        ///
        /// See the example of [the type](Self).
        pub fn noise_level(&self) -> T {
            self.$($path).+.noise_level
        }
    };
}

/// For a result with a `spline` of this type, at points of that type, with such orders of derivatives
/// and such rules outside its domain. It must have `derivative_standard_errors`.
macro_rules! spline_methods {
    ($spline:ty, $point:ty, $zero:expr, $rules:ty) => {
        /// The fitted value at x: short for `spline().eval(x)`.
        pub fn eval(&self, x: $point) -> V {
            self.spline.eval(x)
        }

        /// The fitted value at each point: short for `spline().eval_many(x)`.
        pub fn eval_many(&self, x: &(impl AsList<Item = $point> + ?Sized)) -> Vec<V> {
            self.spline.eval_many(x)
        }

        /// The spline. It has the derivatives and integrals.
        pub fn spline(&self) -> &$spline {
            &self.spline
        }

        /// The spline, dropping the rest.
        pub fn into_spline(self) -> $spline {
            self.spline
        }

        /// The same fit with another rule outside its domain, which its standard errors follow too.
        ///
        /// See the example of [the type](Self).
        #[must_use]
        pub fn with_extrapolation(self, extrapolation: $rules) -> Self {
            Self { spline: self.spline.with_extrapolation(extrapolation), ..self }
        }

        /// The standard error of f(x), for each real component. It is infinite if the noise level is.
        /// Outside the domain it is that of the extrapolated value, and says nothing of whether the
        /// extrapolation is right. For the scatter of a new measurement, use
        /// [`prediction_error`](Self::prediction_error).
        pub fn standard_error(&self, x: $point) -> T {
            self.derivative_standard_error(x, $zero)
        }

        /// The [standard error](Self::standard_error) at each point, in any order. For a band to plot,
        /// this is faster than a loop.
        pub fn standard_errors(&self, x: &(impl AsList<Item = $point> + ?Sized)) -> Vec<T> {
            self.derivative_standard_errors(x, $zero)
        }

        /// The standard deviation of a new measurement at x about f(x): the noise and the standard error
        /// together. Its `weight` is 1 if the data had none, and 1/σ² if they had sigmas.
        ///
        /// If the noise level was estimated, this is widened so that 1.96 times it is the half-width of
        /// Student's 95% interval. That is a factor of 6.5 for one residual degree of freedom, and 1.04
        /// for thirty.
        pub fn prediction_error(&self, x: $point, weight: T) -> T {
            let noise = self.statistics.sigma() * self.noise_factor(x) / weight.sqrt();
            self.statistics.prediction_error(noise, self.standard_error(x))
        }
    };
}

/// For such a result with real values.
macro_rules! band_methods {
    ($point:ty, $orders:ty) => {
        /// The lower and upper end of the band at x: z standard errors on each side of the fit. With
        /// z = 1.96 it holds the true value at 95% of the points. It is not cut off at the bounds of a shape.
        ///
        /// A least-squares fit without sigmas has not allowed for the error of its noise level. With few
        /// points, take Student's t for its [residual degrees of freedom](Self::residual_dof) as z.
        ///
        /// See the example of [the type](Self).
        pub fn band(&self, x: $point, z: T) -> (T, T) {
            super::family::about(self.eval(x), z, self.standard_error(x))
        }

        /// The lower and upper end of the [band](Self::band) of derivative q at x.
        ///
        /// See the example of [the type](Self).
        pub fn derivative_band(&self, x: $point, q: $orders, z: T) -> (T, T) {
            super::family::about(
                self.spline.eval_derivative(x, q),
                z,
                self.derivative_standard_error(x, q),
            )
        }

        /// The lower and upper end of the band for a new measurement at x: z times its [prediction
        /// error](Self::prediction_error) on each side of the fit.
        ///
        /// See the example of [the type](Self).
        pub fn prediction_band(&self, x: $point, weight: T, z: T) -> (T, T) {
            super::family::about(self.eval(x), z, self.prediction_error(x, weight))
        }
    };
}

pub(super) use {band_methods, spline_methods, statistics_methods};

pub(super) fn about<T: bspline_core::Real>(centre: T, z: T, error: T) -> (T, T) {
    let reach = crate::solve::covariance::scaled(z.abs(), error);
    (centre - reach, centre + reach)
}
