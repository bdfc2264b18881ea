//! Our side of each comparison, in one form.

use crate::sets::Site;
use bspline_bench::Result;
use nalgebra_bspline::*;

/// The 97.5% point of the normal law.
pub(crate) const Z: f64 = 1.96;

pub(crate) type Method = fn(&[Site], &[f64]) -> Result<Fitted>;

/// A value, and the band that should hold a new reading.
#[derive(Clone, Copy, Default)]
pub(crate) struct Prediction {
    pub(crate) value: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Prediction {
    fn normal(value: f64, error: f64) -> Self {
        Self { value, low: value - Z * error, high: value + Z * error }
    }

    pub(crate) fn is_finite(&self) -> bool {
        [self.value, self.low, self.high].into_iter().all(f64::is_finite)
    }
}

/// What the automatic fit chose.
pub(crate) struct Choice {
    pub(crate) dof: f64,
    pub(crate) b_splines: usize,
    pub(crate) correlation: Option<f64>,
}

impl Choice {
    fn of(fit: &Fit<f64, 4>) -> Self {
        Self {
            dof: fit.effective_dof(),
            b_splines: fit.spline().coefficients().len(),
            correlation: fit.correlation(),
        }
    }
}

pub(crate) struct Fitted {
    pub(crate) choice: Choice,
    pub(crate) predict: Box<dyn Fn(Site) -> Prediction>,
}

fn abscissae(sites: &[Site]) -> Vec<f64> {
    sites.iter().map(|site| site[0]).collect()
}

fn curve(fit: Fit<f64, 4>) -> Fitted {
    let choice = Choice::of(&fit);
    let predict = move |[x, _]: Site| Prediction::normal(fit.eval(x), fit.prediction_error(x, 1.0));
    Fitted { choice, predict: Box::new(predict) }
}

pub(crate) fn automatic(sites: &[Site], y: &[f64]) -> Result<Fitted> {
    Ok(curve(smooth(&abscissae(sites), y)?))
}

pub(crate) fn robust(sites: &[Site], y: &[f64]) -> Result<Fitted> {
    let x = abscissae(sites);
    Ok(curve(Smoother::new().robust().fit(&Samples::new(&x, y)?)?))
}

/// The median, with the 0.1 and 0.9 curves as its band.
pub(crate) fn quantiles(sites: &[Site], y: &[f64]) -> Result<Fitted> {
    let x = abscissae(sites);
    let fits = Smoother::new().fit_quantiles(&Samples::new(&x, y)?, &[0.1, 0.5, 0.9])?;
    let choice = Choice::of(&fits[1]);
    let predict = move |[x, _]: Site| Prediction {
        low: fits[0].eval(x),
        value: fits[1].eval(x),
        high: fits[2].eval(x),
    };
    Ok(Fitted { choice, predict: Box::new(predict) })
}

pub(crate) fn counts(sites: &[Site], y: &[f64]) -> Result<Fitted> {
    let fit = smooth_counts(&abscissae(sites), y)?;
    let choice = Choice::of(fit.log_rate());
    let predict = move |[x, _]: Site| {
        let (low, high) = fit.prediction_band(x, 1.0, Z);
        Prediction { value: fit.rate(x), low, high }
    };
    Ok(Fitted { choice, predict: Box::new(predict) })
}

pub(crate) fn scattered(sites: &[Site], y: &[f64]) -> Result<Fitted> {
    let fit = smooth_scattered(sites, y)?;
    let b_splines = fit.spline().coefficients().len();
    let choice = Choice { dof: fit.effective_dof(), b_splines, correlation: None };
    let predict = move |site| Prediction::normal(fit.eval(site), fit.prediction_error(site, 1.0));
    Ok(Fitted { choice, predict: Box::new(predict) })
}
