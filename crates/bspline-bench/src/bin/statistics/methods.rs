//! Our side of each comparison.

use crate::trial::Fitted;
use bspline_bench::Result;
use nalgebra_bspline::*;

/// The 97.5% point of the normal law.
const Z: f64 = 1.96;

fn by(smoother: Smoother<f64, 4>, x: &[f64], y: &[f64]) -> Result<Fitted> {
    let fit = smoother.fit(&Samples::new(x, y)?)?;
    let values = fit.spline().eval_many(x);
    let band =
        values.iter().zip(fit.standard_errors(x)).map(|(f, e)| (f - Z * e, f + Z * e)).collect();
    Ok(Fitted {
        slopes: fit.spline().eval_derivative_many(x, 1),
        values,
        band,
        noise_level: fit.noise_level(),
    })
}

pub(crate) fn automatic(x: &[f64], y: &[f64]) -> Result<Fitted> {
    by(Smoother::new(), x, y)
}

pub(crate) fn robust(x: &[f64], y: &[f64]) -> Result<Fitted> {
    by(Smoother::new().robust(), x, y)
}

pub(crate) fn correlated(x: &[f64], y: &[f64]) -> Result<Fitted> {
    by(Smoother::new().correlated_noise(), x, y)
}

pub(crate) fn varying(x: &[f64], y: &[f64]) -> Result<Fitted> {
    by(Smoother::new().varying_noise(), x, y)
}

pub(crate) fn quantile(x: &[f64], y: &[f64]) -> Result<Fitted> {
    by(Smoother::new().quantile(0.9), x, y)
}

pub(crate) fn counts(x: &[f64], y: &[f64]) -> Result<Fitted> {
    let fit = smooth_counts(x, y)?;
    let (values, log_slopes) =
        (fit.rate_many(x), fit.log_rate().spline().eval_derivative_many(x, 1));
    let slopes = values.iter().zip(log_slopes).map(|(rate, slope)| rate * slope).collect();
    Ok(Fitted {
        band: x.iter().map(|&x| fit.band(x, Z)).collect(),
        values,
        slopes,
        noise_level: 1.0,
    })
}
